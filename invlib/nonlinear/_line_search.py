"""How far to go along a direction."""

from collections.abc import Callable

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.nonlinear._local import Linearisation, Point

#: The least and most by which a parabola may change the length, and the most parabolas to fit.
FACTORS, TRIALS = (0.1, 4), 60
#: The search has settled when the length would change by less than this share.
SETTLED = 0.01
#: A whole step is kept if it gains this share of what its slope promises.
ENOUGH = 0.1
#: A fall shows its shape only when it is this many times the rounding error.
VISIBLE = 100


def line_search(
    here: Linearisation, p: Vector, guess: Callable[[Matrix, Vector, Vector], float] | None = None
) -> Point | None:
    """The point of least objective along p, found by fitting parabolas. None if nothing is better.

    The search begins at ``guess(G, p, r)``. Without a guess, p is a step to be kept if it will do.
    """
    p = np.where(np.where(p > 0, here.x >= here.space.upper, here.x <= here.space.lower), 0.0, p)
    if not (rate := 2 * here.r @ p) > 0:
        return None
    alpha = guess(here.G, p, here.r) if guess else 1.0
    best: Point | None = None
    for _ in range(TRIALS):
        trial = here.at(here.x + alpha * p)
        fall = here.objective - trial.objective
        if rate * alpha <= VISIBLE * here.slack:
            return best or (trial if here.improves(trial) else None)
        if not guess and fall >= ENOUGH * rate * alpha:
            return trial
        bend = rate * alpha - fall
        factor = float(np.clip(rate * alpha / (2 * bend), *FACTORS)) if bend > 0 else FACTORS[1]
        if trial.objective < (best or here.point).objective:
            best = trial
            if abs(factor - 1) < SETTLED:
                break
        elif best is not None:
            break
        alpha *= factor
    return best
