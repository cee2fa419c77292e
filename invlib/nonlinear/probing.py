"""A look around, where the sensitivities are blind and a zero gradient proves nothing."""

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
    for direction in _blind_directions(here, faded)[:MOST_DIRECTIONS]:
        for move in MOVES:
            for sign in (1, -1):
                trial = here.at(here.x + sign * move * direction)
                if trial.objective < needed:
                    best, needed = trial, trial.objective
    return best


def _blind_directions(here: Linearisation, faded: Mask) -> list[Vector]:
    """Each is scaled so that it changes some parameter by that parameter's own size."""
    size = np.where(here.space.log, 5.0, np.where(here.x == 0, 1.0, np.abs(here.x)))
    directions = []
    for j in np.flatnonzero(faded)[:MOST_DIRECTIONS]:
        axis = np.arange(size.size) == j
        directions.append(axis * size)
        if size[j] < 1e-3:  # it may be zero but for rounding, and then has no size to go by
            directions.append(axis * 1.0)
    _, _, V, lengths = here.determined
    if V.shape[1] < len(V):
        for combination in null_space(V.T).T if V.size else []:
            direction = np.zeros(size.size)
            direction[here.free] = combination / lengths
            if np.abs(combination).max() < 0.999:
                directions.append(direction / np.abs(direction / size).max())
    return directions
