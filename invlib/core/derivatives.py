"""Derivatives by differences, with steps that suit each parameter whatever its units."""

from collections.abc import Callable
from dataclasses import dataclass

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
    data, level = level, max(level, float(np.abs(value).max()))
    first = STEP * np.where(log | (x == 0), 1.0, np.abs(x))
    widest = np.minimum(np.where(log, 1e-2, np.inf), (upper - lower) / 4)
    columns = [
        _Column(first[k], widest[k], level, EPSILON * level, x[k] == 0 and not log[k])
        for k in range(x.size)
    ]
    j = np.arange(x.size)
    for round_ in range(ROUNDS):
        h, side = np.array([(min(columns[k].step, widest[k]), columns[k].side) for k in j]).T
        h = np.maximum(h, 4 * np.spacing(np.abs(x[j])))
        side = np.where(x[j] - h < lower[j], 1, np.where(x[j] + h > upper[j], -1, side))
        slopes, bends, failed = _parabola(function, x, value, j, h, side, lower, upper)
        changes = np.abs(slopes).max(axis=1) * h
        if round_ == 0 and data <= 1e-9 * (terms := np.fmax.reduce(changes / STEP * (x != 0))):
            # The function is a residual, and its rounding comes from terms that have cancelled.
            level = max(level, terms)
            for column in columns:
                column.level, column.noise = level, EPSILON * level
        again = []
        for i, k in enumerate(j):
            if side[i] == 0 and failed[0, i] != failed[1, i]:
                columns[k].side = -1 if failed[0, i] else 1  # it fails on one side only
                again.append(k)
            elif columns[k].wants_another(h[i], slopes[i], changes[i], bends[i]):
                again.append(k)
        if not again:
            break
        j = np.array(again)
    J = [np.full(value.size, np.nan) if c.slope is None else c.slope for c in columns]
    return np.transpose(J), np.array([column.error for column in columns])


@dataclass
class _Column:
    """The search for one parameter's step, and the best slope that it has found."""

    step: float
    widest: float
    level: float
    #: The size of the error in the function's values.
    noise: float
    #: Whether the first step was a mere guess, because the parameter is zero.
    guessed: bool
    side: int = 0
    too_short: float = 0.0
    too_long: float = np.inf
    slope: Vector | None = None
    error: float = np.inf
    #: The step, change and bend that gave `slope`.
    best: tuple[float, float, float] = (0.0, 0.0, 0.0)
    #: The shortest step that changed the function, and its slope.
    shortest: tuple[float, Vector | float] = (np.inf, 0.0)

    def wants_another(self, h: float, slope: Vector, change: float, bend: float) -> bool:
        """Take note of a trial step h, and set the next one if it is worth trying."""
        if not np.isfinite(change + bend):
            return self._next(h, 1e-6)
        rounding = self.noise / change if change else 1e30
        if change:
            curved = max(bend - 16 * self.noise, 0.0) / change
        else:  # an even function, unless it is only a long sum that rounds differently in a stack
            curved = 1e30 * (bend > 1e3 * self.noise)
        # An odd function leaves no second difference. It shows by a vast change, or by a slope
        # that drifts as the step grows.
        if self.guessed and self.level:
            curved = max(curved, change / (10 * self.level))
        if change and h > self.shortest[0]:
            drift = np.abs(slope - self.shortest[1]).max() - 16 * self.noise / self.shortest[0]
            curved = max(curved, (max(drift, 0.0) * h / change) ** 0.5)
        elif change:
            self.shortest = (h, slope)
        h_best, change_best, bend_best = self.best
        if (
            h < h_best
            and 100 * self.noise < bend_best < min(change_best / 2, 1e-5 * self.level)
            and (not change or bend / change > bend_best / change_best / 2)
        ):
            # What a shorter step does not straighten is noise, as from single precision.
            self.noise, self.error = bend_best, bend_best / change_best
            self.too_long = np.inf
            return self._next(h_best, 100)

        error = min(rounding + curved**2, 1.0)
        if error < self.error:
            self.slope, self.error, self.best = slope, error, (h, change, bend)
        if self.error <= GOOD:
            return False
        if curved**2 > rounding:
            return self._next(h, min(max(STEP / curved, 1e-6), 0.1))
        return h < self.widest and self._next(h, min(max(rounding / STEP**2, 10), 1e4))

    def _next(self, h: float, factor: float) -> bool:
        if factor < 1:
            self.too_long = h
        else:
            self.too_short = h
        self.step = h * factor
        if not self.too_short < self.step < self.too_long:
            self.step = self.too_short**0.5 * self.too_long**0.5
        return self.too_long > 30 * self.too_short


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
    return slope, bend, np.asarray(~np.isfinite(values).all(axis=2))
