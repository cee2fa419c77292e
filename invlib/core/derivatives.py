"""Derivatives by differences, with steps that suit each parameter whatever its units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import EPSILON, Matrix, Vector

#: The relative steps at which rounding and truncation errors balance: central, and forward.
STEP, SHORT_STEP = EPSILON ** (1 / 3), EPSILON ** (1 / 2)
#: A central difference with a smaller relative error than this is kept without trying another step.
GOOD = 1e-8
#: A forward difference with a larger one would mislead an iteration, and is made central.
POOR = 1e-4
#: The most steps to try for one parameter. Each is 10 to a million times off the last, so these
#: span any unit in use, and the search ends once too long and too short are within `BRACKET`.
ROUNDS, BRACKET = 10, 30
#: The widest step in a logarithm: one per cent.
WIDEST_LOG = 1e-2
#: Rounding in three values, and in the sums that made them, is at most this many times the noise.
ROUNDINGS = 16
#: A number of this share of another, or less, is what is left of it after cancellation.
CANCELLED = 1e-9
#: Noise, as from single precision, lies below this share of the data.
NOISIEST = 1e-5
#: A second difference with no first is real if it is this many times the noise.
CLEAR = 1e3
#: The most by which a step changes. A longer one may leave the model's domain, so it grows warily.
SHRINK, GROW = 1e-6, 1e4
#: The error of a difference that shows nothing: vast, but with a finite square.
HOPELESS = 1e30


class Derivatives(NamedTuple):
    """A Jacobian and each column's relative error.

    Central differences also tell the `curvature`, which is the share by which a column changes
    for a unit change of its own parameter.
    """

    J: Matrix
    error: Vector
    curvature: Vector | None = None


class Differences(NamedTuple):
    """The derivatives at x of a function of stacks, which is never called outside the bounds.

    `value` is the function at x, and `start` where the iteration began.
    `level` is the size of the data. Where they are all zero, `first`
    is that of the first residual, which stands in for it up to the size of their errors.
    """

    function: Callable[[Matrix], Matrix]
    x: Vector
    start: Vector
    value: Vector
    level: float
    first: float
    log: NDArray[np.bool_]
    lower: Vector
    upper: Vector

    def forward(self, guide: Matrix) -> Derivatives:
        """By one evaluation for each parameter, which a `guide` Jacobian helps to place.

        Each step is meant to change the function in its eighth digit, whatever the origin.
        """
        x, slopes = self.x, np.abs(guide).max(axis=0)
        size = terms = max(self.level, min(self.first, 1.0), np.abs(self.value).max())
        if not self.level:  # The function is a residual, and terms that cancel set its rounding.
            terms = max(size, (slopes * np.abs(x)).max())
            size = max(size, min(terms, self.first))
        own = np.where(self.log, 1.0, np.maximum(np.abs(x), np.abs(self.start)))
        h = SHORT_STEP * np.fmin(own, size**0.5 * terms**0.5 / slopes)
        h = np.maximum(h, STEP**2 * np.abs(x))
        moved = np.where(x + h <= self.upper, x + h, np.maximum(x - h, self.lower))
        changes = self.function(np.where(np.eye(x.size, dtype=bool), moved, x)) - self.value
        J, change = changes.T / (moved - x), np.abs(changes).max(axis=1)
        error = EPSILON * (terms / change + np.abs(x) / h) + change / size
        if (poor := np.flatnonzero(~(error < POOR))).size:
            J[:, poor], error[poor], _ = self.central(poor)
        return Derivatives(J, error)

    def central(self, wanted: NDArray[np.intp] | None = None) -> Derivatives:
        """By two evaluations or more, for all parameters or for those `wanted`.

        The first step is in proportion to the parameter. That fails for a parameter near zero,
        whose step is lost in rounding, and for one with a large offset, whose step spans a bend.
        The three values show which has happened, and the step is changed until neither has.
        """
        _, x, start, value, data, residual, log, lower, upper = self
        j = np.arange(x.size) if wanted is None else wanted
        level = max(data, min(residual, 1.0), np.abs(value).max())
        own = np.abs(np.where(np.abs(x) < CANCELLED * np.abs(start), start, x))
        first = STEP * np.where(log | (own == 0), 1.0, own)
        widest = np.minimum(np.where(log, WIDEST_LOG, np.inf), (upper - lower) / 4)
        grain, guessed = EPSILON * np.abs(x), (own == 0) & ~log
        columns = {
            k: _Column(first[k], widest[k], level, EPSILON * level, grain[k], guessed[k]) for k in j
        }
        for round_ in range(ROUNDS):
            h, side = np.array([(min(columns[k].step, widest[k]), columns[k].side) for k in j]).T
            h = np.maximum(h, 4 * np.spacing(np.abs(x[j])))
            side = np.where(x[j] - h < lower[j], 1, np.where(x[j] + h > upper[j], -1, side))
            slopes, bends, failed = self._parabola(j, h, side)
            changes = np.abs(slopes).max(axis=1) * h
            straight = bends < changes / CLEAR
            terms = 0.0 if round_ else (changes / h * np.abs(x[j]))[straight].max(initial=0.0)
            if data < CANCELLED * terms:
                # The function is a residual, and its rounding comes from terms that have cancelled.
                for column in columns.values():
                    column.level, column.noise = max(level, terms), EPSILON * max(level, terms)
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
        J = [np.full(value.size, np.nan) if c.slope is None else c.slope for c in columns.values()]
        error, curvature = np.array([(c.error, c.curvature) for c in columns.values()]).T
        # Of a column that is lost in rounding, all we can suppose is a bend within its own size.
        curvature = np.where(error < 1, curvature, STEP / first[list(columns)])
        return Derivatives(np.transpose(J), error, curvature)

    def _parabola(
        self, j: NDArray[np.intp], h: Vector, side: Vector
    ) -> tuple[Matrix, Vector, NDArray[np.bool_]]:
        """Fit a parabola through x and two neighbours along each parameter in j.

        The neighbours lie on both sides, or both on `side`. Returns the slopes at x, the largest
        second differences, and which of the two neighbours failed.
        """
        function, x, _, value, *_, lower, upper = self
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


@dataclass
class _Column:
    """The search for one parameter's step, and the best slope that it has found."""

    step: float
    widest: float
    level: float
    #: The size of the error in the function's values.
    noise: float
    #: The rounding error of the parameter itself, which a large offset makes coarse.
    grain: float
    #: Whether the first step was a mere guess, because the parameter is zero.
    guessed: bool
    side: int = 0
    too_short: float = 0.0
    too_long: float = np.inf
    slope: Vector | None = None
    error: float = np.inf
    curvature: float = 0.0
    #: The step, change and bend that gave `slope`.
    best: tuple[float, float, float] = (0.0, 0.0, 0.0)
    #: The shortest step that changed the function, and its slope.
    shortest: tuple[float, Vector | float] = (np.inf, 0.0)

    def wants_another(self, h: float, slope: Vector, change: float, bend: float) -> bool:
        """Take note of a trial step h, and set the next one if it is worth trying."""
        if not np.isfinite(change + bend):
            return self._next(h, SHRINK)
        noise = max(self.noise, self.grain * change / h)
        rounding = noise / change if change else HOPELESS
        if change:
            curved = max(bend - ROUNDINGS * noise, 0.0) / change
            self.curvature = curved / h or self.curvature
        else:  # an even function, unless it is only a long sum that rounds differently in a stack
            curved = HOPELESS * (bend > CLEAR * self.noise)
        # An odd function leaves no second difference. It shows by a vast change, or by a slope
        # that drifts as the step grows.
        if self.guessed and self.level:
            curved = max(curved, change / (10 * self.level))
        if change and h > self.shortest[0]:
            drift = np.abs(slope - self.shortest[1]).max() - ROUNDINGS * noise / self.shortest[0]
            curved = max(curved, (max(drift, 0.0) * h / change) ** 0.5)
        elif change:
            self.shortest = (h, slope)
        h_best, change_best, bend_best = self.best
        if (
            h < h_best
            and 100 * self.noise < bend_best < min(change_best / 2, NOISIEST * self.level)
            and (not change or bend / change > bend_best / change_best / 2)
        ):
            # What a shorter step does not straighten is noise, as from single precision.
            self.noise, self.error = bend_best, bend_best / change_best
            self.too_long, self.curvature = np.inf, 0.0
            return self._next(h_best, 100)

        error = min(rounding + curved**2, 1.0)
        if error < self.error:
            self.slope, self.error, self.best = slope, error, (h, change, bend)
        if self.error <= GOOD:
            return False
        if curved**2 > rounding:
            return self._next(h, min(max(STEP / curved, SHRINK), 0.1))
        return h < self.widest and self._next(h, min(max(rounding / STEP**2, 10), GROW))

    def _next(self, h: float, factor: float) -> bool:
        if factor < 1:
            self.too_long = h
        else:
            self.too_short = h
        self.step = h * factor
        if not self.too_short < self.step < self.too_long:
            self.step = self.too_short**0.5 * self.too_long**0.5
        return self.too_long > BRACKET * self.too_short
