"""What an iteration knows where it stands: the misfit, and the problem linearised there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.linearised import determined_svd
from invlib.core.scaling import column_lengths
from invlib.core.workspace import Workspace

__all__ = ["Linearisation", "Mask", "Point"]

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Point:
    """Working parameters, with their prediction and objective (infinite where forward fails)."""

    x: Vector
    predicted: Vector
    objective: float


class Linearisation:
    """The objective near a point, as ``|r - A step|²``.

    `r` holds the whitened residuals and `A` their sensitivities, with a prior's rows last.
    `downhill` is minus half the gradient. A parameter is `free` unless it presses on a bound.
    """

    def __init__(self, space: Workspace, point: Point) -> None:
        self.space, self.point = space, point
        self.x, self.objective = point.x, point.objective
        J, self.error = space.sensitivity(point.x, point.predicted)
        self.broken = ~np.isfinite(J).all(axis=0)
        self.J = np.where(self.broken, 0.0, J) if self.broken.any() else J
        self.A = space.with_prior(point.x, self.J)
        self.r = space.residual(point.x, point.predicted)
        self.downhill = self.r @ self.A
        self.free = ~(
            ((self.x <= space.lower) & (self.downhill < 0))
            | ((self.x >= space.upper) & (self.downhill > 0))
        )

    def at(self, x: Vector) -> Point:
        """Evaluate the model nearest to x that lies inside the bounds."""
        space = self.space
        x = np.minimum(np.maximum(x, space.lower), space.upper)
        # A logarithm beyond ±700 has no physical value in double precision.
        if not np.isfinite(x).all() or (np.abs(x[space.log]) > 700).any():
            return Point(x, self.point.predicted, np.inf)
        predicted = space.predict(x)
        return Point(x, predicted, float(space.misfit(x, predicted)))

    def inside_bounds(self, solve: Callable[[Mask, Vector], Vector]) -> Vector:
        """The next x, where ``solve(free, r)`` gives the free parameters' step for a residual r.

        A parameter that would cross a bound stops on it, and the others are solved for again.
        """
        lower, upper = self.space.lower, self.space.upper
        free, x = self.free.copy(), self.x.copy()
        while free.any():
            x[free] = self.x[free]
            x[free] += solve(free, self.r - self.A @ (x - self.x))
            outside = (x < lower) | (x > upper)
            if not outside.any():
                break
            # Those that cross first are stopped first: the rest may then stay inside.
            clipped = np.clip(x, lower, upper)
            reach = np.divide(clipped - self.x, x - self.x, out=np.ones(x.size), where=outside)
            first = outside & ~(reach > 2 * np.nanmin(reach))
            x[first] = clipped[first]
            free &= ~first
        return x

    @property
    def chi2(self) -> float:
        """The objective without the prior's term."""
        return float(np.sum(self.r[: len(self.J)] ** 2))

    @cached_property
    def lengths(self) -> Vector:
        """The length of each column of A."""
        return np.where(self.A.any(axis=0), column_lengths(self.A), 0.0)

    @cached_property
    def scale(self) -> Vector:
        """Factors that take a step to the units of the residual, whatever the parameters' own.

        They are the columns' lengths. A logarithm has a natural scale, so its factor has a floor:
        however weak its effect, it must not leap.
        """
        scale = np.maximum(self.lengths, self.space.log * self.objective**0.5 / 2)
        return np.where(scale > 0, scale, 1.0)

    @cached_property
    def determined(self) -> tuple[Matrix, Vector, Matrix, Vector]:
        """The SVD of the free parameters' unit columns, as `determined_svd` gives it."""
        return determined_svd(self.A[:, self.free], self.error[self.free])

    @cached_property
    def gradient(self) -> float:
        """The part of the residual's length that a step could remove.

        It is the length of the gradient measured in standard deviations of the parameters, so it
        does not depend on their units, and a long narrow valley cannot hide it.
        """
        return float(np.linalg.norm(self.r @ self.determined[0]))

    @cached_property
    def rounding(self) -> float:
        """The length of the rounding error in the residual."""
        space = self.space
        data = np.hypot.reduce(np.abs(space.problem.noise.whiten(space.problem.d)))
        sizes = np.abs([self.x, space.start]) + space.log
        now, at_first = np.hypot.reduce(sizes @ np.abs(self.J.T), axis=1)
        # A model that has grown until its rounding swamps the data has run away: no allowance.
        return EPSILON * float(data + min(now, max(1e7 * data or np.inf, 100 * at_first)))

    @cached_property
    def slack(self) -> float:
        """The change in the objective that rounding alone could cause."""
        return 4 * self.rounding * self.objective**0.5 + 8 * EPSILON * self.objective

    def improves(self, trial: Point) -> bool:
        """Whether a trial is better, as far as rounding lets one tell."""
        return trial.objective <= self.objective + self.slack

    def promised(self, x: Vector) -> float:
        """The fall in the objective at x that the linearisation predicts."""
        change = self.A @ (x - self.x)
        return float(change @ (2 * self.r - change))
