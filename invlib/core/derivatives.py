"""Derivatives by differences, with steps that suit each parameter whatever its units."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import EPSILON, Matrix, Vector

__all__ = ["central_differences"]

#: The relative step at which a central difference's rounding and truncation errors balance.
STEP = EPSILON ** (1 / 3)
#: A column with a smaller relative error than this is kept without trying another step.
GOOD = 1e-8
ROUNDS = 10


def central_differences(
    function: Callable[[Matrix], Matrix],
    x: Vector,
    value: Vector,
    *,
    level: float,
    log: NDArray[np.bool_],
    lower: Vector,
    upper: Vector,
) -> tuple[Matrix, Vector]:
    """The Jacobian of a function of stacks at x, and an estimate of each column's relative error.

    The first step is in proportion to the parameter. That fails for a parameter near zero, whose
    step is lost in rounding, and for one with a large offset, whose step spans a bend. The three
    values show which has happened, and the step is changed until neither has. No point lies
    outside the bounds. `value` is the function at x, and `level` the size of the data.
    """
    level = max(level, float(np.abs(value).max()))
    J, error = np.full((x.size, value.size), np.nan), np.full(x.size, np.inf)
    step = STEP * np.where(log | (x == 0), 1.0, np.abs(x))
    widest = np.minimum(np.where(log, 1e-2, np.inf), (upper - lower) / 4)
    too_short, too_long = np.zeros(x.size), np.full(x.size, np.inf)
    side = np.zeros(x.size)
    j = np.arange(x.size)
    for _ in range(ROUNDS):
        h = np.maximum(np.minimum(step[j], widest[j]), 4 * np.spacing(np.abs(x[j])))
        side[j] = np.where(x[j] - h < lower[j], 1, np.where(x[j] + h > upper[j], -1, side[j]))
        slope, bend, failed = _parabola(function, x, value, j, h, side[j], lower, upper)
        change = np.abs(slope).max(axis=1) * h
        broken = ~np.isfinite(change + bend)
        bend = np.maximum(bend - 16 * EPSILON * level, 0.0)
        rounding = np.nan_to_num(EPSILON * level / change, nan=1e30, posinf=1e30)
        curved = np.maximum(
            np.nan_to_num(bend / change, posinf=1e30), change / (10 * level or np.inf)
        )
        estimate = np.where(broken, np.inf, np.minimum(rounding + curved**2, 1.0))
        better = estimate < error[j]
        J[j[better]], error[j[better]] = slope[better], estimate[better]

        # Where the function fails on one side only, the same step is tried on the other.
        turn = (side[j] == 0) & (failed[0] != failed[1])
        side[j[turn]] = np.where(failed[0], -1, 1)[turn]
        shrink = ~turn & (broken | (curved**2 > rounding))
        grow = ~turn & ~shrink
        too_long[j[shrink]], too_short[j[grow]] = h[shrink], h[grow]
        factor = np.where(shrink, np.fmin(STEP / curved, 0.1), np.maximum(rounding / STEP**2, 10))
        wanted = h * np.where(turn, 1.0, np.clip(np.where(broken, 0, factor), 1e-6, 1e4))
        bracketed = (wanted <= too_short[j]) | (wanted >= too_long[j])
        step[j] = np.where(bracketed, np.sqrt(too_short[j]) * np.sqrt(too_long[j]), wanted)
        hopeless = (too_long[j] < 30 * too_short[j]) | (grow & (h >= widest[j]))
        j = j[(error[j] > GOOD) & ~hopeless]
        if not j.size:
            break
    return J.T, error


def _parabola(
    function: Callable[[Matrix], Matrix],
    x: Vector,
    value: Vector,
    j: NDArray[np.intp],
    h: Vector,
    side: Vector,
    lower: Vector,
    upper: Vector,
) -> tuple[Matrix, Vector, NDArray[np.bool_]]:
    """Fit a parabola through x and two neighbours along each parameter in j.

    The neighbours lie on both sides, or both on `side`. Returns the slopes at x, the largest
    second differences, and which of the two neighbours failed.
    """
    offsets = np.where(side == 0, [[1], [-1]], side * [[1], [2]]) * h
    moved = np.clip(x[j] + offsets, lower[j], upper[j])
    points = np.tile(x, (2, j.size, 1))
    points[:, np.arange(j.size), j] = moved
    values = function(points.reshape(-1, x.size)).reshape(2, j.size, -1)
    a, b = (moved - x[j])[:, :, None]
    first, second = (values[0] - value) / a, (values[1] - value) / b
    slope = first + (first - second) * (a / (b - a))
    bend = np.abs((first - second) * (2 * h[:, None] / (a - b))).max(axis=1) * h
    return slope, bend, ~np.isfinite(values).all(axis=2)
