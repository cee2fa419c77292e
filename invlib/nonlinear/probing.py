"""A look around, where the sensitivities are blind and a zero gradient proves nothing."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from invlib.core.arrays import Vector
from invlib.nonlinear.local import Linearisation, Mask, Point

__all__ = ["probe"]

MOST_DIRECTIONS = 8
#: Moves, as shares of the parameter's own size.
MOVES = (0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 2.0, 10.0)


def probe(here: Linearisation, faded: Mask) -> Point | None:
    """A clearly better point along a direction that the linearisation cannot see, if there is one.

    Such directions arise on a plateau, at an inflection (2 m³ at 0) and on a line of symmetry.
    `faded` flags the parameters whose sensitivity has all but gone.
    """
    best = None
    needed = here.objective * (1 - 1e-6) - 100 * here.slack
    candidates = np.reshape([*_candidates(here, faded)], (-1, here.x.size))
    # Bounds bring many candidates to the same point, which is evaluated once.
    for x in np.unique(np.clip(candidates, here.space.lower, here.space.upper), axis=0):
        trial = here.at(x)
        if trial.objective < needed:
            best, needed = trial, trial.objective
    return best


def _candidates(here: Linearisation, faded: Mask) -> Iterator[Vector]:
    x, log = here.x, here.space.log
    size = np.where(log, 5.0, np.where(x == 0, 1.0, np.abs(x)))
    for direction in _blind_directions(here, faded, size):
        for move in MOVES:
            yield from (x + move * direction, x - move * direction)
    for j in np.flatnonzero(faded)[:MOST_DIRECTIONS]:
        axis = np.arange(x.size) == j
        yield np.where(axis, here.space.start, x)
        # A parameter that is zero, or has run far out on a plateau, has no size to go by.
        if not log[j] and (x[j] == 0 or not 1e-3 < size[j] < 1e3):
            for value in 10.0 ** np.arange(-24, 25):
                yield from (np.where(axis, value, x), np.where(axis, -value, x))


def _blind_directions(here: Linearisation, faded: Mask, size: Vector) -> Iterator[Vector]:
    """Each is scaled so that it changes some parameter by that parameter's own size."""
    axes = [(np.arange(size.size) == j) * size for j in np.flatnonzero(faded)[:MOST_DIRECTIONS]]
    yield from axes
    if len(axes) > 1:  # a product of parameters that are all zero needs them all to move
        yield from (faded * size, faded * size - 2 * axes[0])
    _, _, V, lengths = here.determined
    if 0 < V.shape[1] < len(V):
        mixed = [v for v in null_space(V.T).T if np.abs(v).max() < 0.999]
        for combination in mixed[:MOST_DIRECTIONS]:
            direction = np.zeros(size.size)
            direction[here.free] = combination / lengths
            yield direction / np.abs(direction / size).max()
