"""How far to go along a direction."""

import numpy as np

from invlib.core.arrays import Vector
from invlib.nonlinear.local import Linearisation, Point

__all__ = ["line_search"]


def line_search(
    here: Linearisation, direction: Vector, length: float | None = None
) -> Point | None:
    """The point of least objective along a direction, found by fitting parabolas.

    Without a `length` the search begins at the linearised problem's minimum, which is exact for a
    linear one. A given `length` is kept if it lowers the objective enough. None: nothing is better.
    """
    space = here.space
    blocked = np.where(direction > 0, here.x >= space.upper, here.x <= space.lower)
    direction = np.where(blocked, 0.0, direction)
    rate = 2 * here.downhill @ direction
    if not rate > 0:
        return None
    t = length or rate / (2 * np.sum((here.A @ direction) ** 2))
    best: Point | None = None
    for _ in range(60):
        trial = here.at(here.x + t * direction)
        fall = here.objective - trial.objective
        if rate * t <= 100 * here.slack:  # too small a fall for its shape to be seen
            return best or (trial if here.improves(trial) else None)
        if length and fall >= 0.1 * rate * t:
            return trial
        bend = rate * t - fall
        factor = float(np.clip(rate * t / (2 * bend), 0.1, 4)) if bend > 0 else 4.0
        if trial.objective < (best or here.point).objective:
            best = trial
            if abs(factor - 1) < 0.01:
                break
        elif best is not None:
            break
        t *= factor
    return best
