"""What an iteration knows where it stands: the misfit, and the problem linearised there."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.linearised import determined_svd
from invlib.core.workspace import Workspace

Mask = NDArray[np.bool_]

#: A logarithm beyond this has no physical value in double precision.
LARGEST_LOG = 700
#: A logarithm has a natural scale: however weak its effect, a change by this much is a long step.
LONG_LOG_STEP = 2
#: Rounding may excuse a residual of this share of the data, or of so many times the start's
#: rounding. A model that has grown until its rounding is more than both has run away.
EXCUSED_SHARE, EXCUSED_GROWTH = 1e-9, 100
#: After so many passes the active set lets nothing go, which ends any cycle.
PASSES = 20


class Point(NamedTuple):
    """Working parameters, with their weighted residuals and the damping that led to them.

    The objective is infinite where the forward model fails.
    """

    x: Vector
    predicted: Vector
    e: Vector
    objective: float
    damping: float = np.nan


class Linearisation:
    """The objective near a point, as ``|e - G step|²``.

    `e` holds the weighted residuals and `G` their sensitivities: the data's rows `J`, and then a
    prior's. ``r = Gᵀe`` points downhill. A parameter is `free` unless it presses on a bound.
    `rough` sensitivities come from forward differences, which are good enough to steer by.
    """

    def __init__(
        self,
        space: Workspace,
        point: Point,
        before: "Linearisation | None" = None,
        rough: bool = False,
    ) -> None:
        self.space, self.point, self.rough = space, point, rough
        self.x, self.e, self.objective = point.x, point.e, point.objective
        #: The length of the residual.
        self.size = self.objective**0.5
        self.J: Matrix
        guide = before.J if before and rough else None
        self.J, self.error, self.curvature = space.derivatives(point.x, point.predicted, guide)
        self.broken = ~np.isfinite(self.J).all(axis=0)
        self.J[:, self.broken] = 0.0
        self.G = space.with_prior(point.x, self.J)
        self.r = self.e @ self.G
        self.free = np.where(self.r < 0, self.x > space.lower, self.x < space.upper) | (self.r == 0)
        self.lengths: Vector = np.hypot.reduce(self.G, initial=0.0)
        #: The objective at the start, its least since, and each column's greatest length.
        self.first: float = before.first if before else self.objective
        self.least: float = min(before.least, self.objective) if before else self.objective
        self.greatest: Vector = np.maximum(before.greatest if before else 0.0, self.lengths)
        data = space.data_length
        terms = float((np.abs(self.x) + space.log) @ self.lengths)
        excused = max(EXCUSED_SHARE / EPSILON * data, EXCUSED_GROWTH * terms)
        self.excused: float = before.excused if before else excused
        #: The length of the rounding error in the residual, and its effect on the objective.
        self.rounding = EPSILON * (data + min(terms, self.excused))
        self.slack = 4 * self.rounding * self.size + 8 * EPSILON * self.objective

    @cached_property
    def scale(self) -> Vector:
        """Factors that take a step to the units of the residual, whatever the parameters' own."""
        scale = np.maximum(self.lengths, self.space.log * (self.size / LONG_LOG_STEP))
        return np.where(scale > 0, scale, 1.0)

    def at(self, x: Vector, damping: float = np.nan) -> Point:
        """Evaluate the model nearest to x that lies inside the bounds."""
        space = self.space
        x = np.minimum(np.maximum(x, space.lower), space.upper)
        if not (np.abs(x) < np.where(space.log, LARGEST_LOG, np.inf)).all():
            return Point(x, self.point.predicted, self.e, np.inf)
        predicted = space.call(space.to_physical(x))
        e = space.residual(x, predicted)
        return Point(x, predicted, e, min(np.inf, float(e @ e)), damping)

    def inside_bounds(
        self,
        solve: Callable[[Mask, Vector], Vector],
        free: Mask | None = None,
        pull: Callable[[Vector], Vector] | None = None,
    ) -> Vector:
        """The next x by the active-set method.

        ``solve(free, x)`` gives the free parameters' values while the others stay as in x. One that
        would cross a bound stops on it, and the rest are solved for again. If `pull` gives the
        downhill direction, a parameter is let go when that points back in.
        """
        lower, upper = self.space.lower, self.space.upper
        free, x = (self.free if free is None else free).copy(), self.x.copy()
        for passes in range(PASSES + x.size + 1):
            if free.any():
                x[free] = solve(free, np.where(free, self.x, x))
            if (outside := (x < lower) | (x > upper)).any():
                # Those that cross in the first stretch are stopped: the rest may then stay inside.
                clipped = np.clip(x, lower, upper)
                reach = np.divide(clipped - self.x, x - self.x, out=np.ones(x.size), where=outside)
                x, free = clipped, free & ~(outside & ~(reach > 2 * np.nanmin(reach)))
                continue
            if pull is None or free.all() or passes >= PASSES:
                break
            if not (released := ~free & (np.where(x <= lower, 1, -1) * pull(x) > 0)).any():
                break
            free |= released
        return x

    @property
    def chi2(self) -> float:
        """The objective without the prior's term."""
        return float(np.sum(self.e[: len(self.J)] ** 2))

    @cached_property
    def determined(self) -> tuple[Matrix, Vector, Matrix, Vector]:
        """The SVD of the free parameters' unit columns, as `determined_svd` gives it."""
        return determined_svd(self.G[:, self.free], self.error[self.free])

    @cached_property
    def gradient(self) -> float:
        """The part of the residual's length that a step could remove.

        It is the length of the gradient measured in standard deviations of the parameters, so it
        does not depend on their units, and a long narrow valley cannot hide it.
        """
        along = self.e @ self.determined[0]
        return float(along @ along) ** 0.5

    def improves(self, trial: Point) -> bool:
        """Whether a trial is better, as far as rounding lets one tell."""
        return trial.objective <= self.objective + self.slack

    def promised(self, x: Vector) -> float:
        """The fall in the objective at x that the linearisation predicts."""
        change = self.G @ (x - self.x)
        return float(change @ (2 * self.e - change))
