"""Least squares, damped or not, with each parameter between bounds."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError, listed
from invlib.core.inputs import as_bounds, as_filled
from invlib.core.linearised import ON_A_BOUND
from invlib.core.scaling import column_lengths
from invlib.linear._full_rank import full_rank_spectrum
from invlib.linear._iterative import Run, Settings
from invlib.linear._stack import Stack
from invlib.linear._uniqueness import open_direction
from invlib.linear.spectrum import undetermined

#: ``(lower, upper)``: each a number, one number for each parameter, or None.
Bounds = tuple[ArrayLike | None, ArrayLike | None]

#: With columns and data scaled to unit length: how near a bound is on it after rounding, the
#: tolerance that asks the active-set method for full accuracy, and the slope that it may leave.
ON_BOUND, FULL_ACCURACY, LEVEL = 1e-14, 1e-15, 1e-9
#: How near a bound is on it where the fit is not unique, so that rounding moves it further.
NEAR_BOUND = 1e-10
#: Rounding in the objective hides from a quasi-Newton method a slope that is much below this.
FAINTEST_SLOPE = 1e-7


@dataclass(frozen=True, eq=False)
class Box:
    """Checked bounds, and the least-squares problems inside them."""

    lower: Vector
    upper: Vector

    @classmethod
    def of(cls, bounds: Bounds, size: int) -> "Box":
        """Check a solver's `bounds` argument."""
        lower, upper = as_bounds(bounds)
        filled = partial(as_filled, size=size, per="parameter", infinite=True)
        return cls(filled("lower", lower), filled("upper", upper))

    def free(self, model: Vector) -> NDArray[np.bool_]:
        """The parameters that no bound holds."""
        return (model > self.lower) & (model < self.upper)

    def remark(self, model: Vector, names: tuple[str, ...] | None) -> tuple[str, ...]:
        """What the table says about parameters on a bound."""
        held = [names[j] if names else f"m[{j}]" for j in np.flatnonzero(~self.free(model))]
        return (ON_A_BOUND.format(listed(held)),) if held else ()

    def _snapped(self, start: Vector, x: Vector, scale: Vector) -> Vector:
        """The model ``start + scale * x``, exactly on a bound where it is so within rounding."""
        model, slack = start + scale * x, ON_BOUND * scale
        ends = [model <= self.lower + slack, model >= self.upper - slack]
        return np.select(ends, [self.lower, self.upper], model)

    def minimise(self, A: Matrix, b: Vector) -> Run:
        """A model that minimises ``|b - A m|``, by an active-set method."""
        from scipy.optimize import lsq_linear

        start, moving = np.clip(0.0, self.lower, self.upper), self.lower < self.upper
        left = b - A @ start
        length = np.linalg.norm(left)
        if not length or not moving.any():
            return Run(start, True, 0)
        scale = length / column_lengths(A)
        ends = tuple(((end - start) / scale)[moving] for end in (self.lower, self.upper))
        fit = lsq_linear(
            (A * (scale / length))[:, moving], left / length, ends, "bvls", FULL_ACCURACY,
            max_iter=10 * moving.size + 100,  # each parameter may meet its bound a few times
        )  # fmt: skip
        x = np.zeros(moving.size)
        x[moving] = fit.x
        converged = fit.optimality <= LEVEL * max(1.0, np.abs(x).max())
        return Run(self._snapped(start, x, scale), bool(converged), fit.nit)

    def solve(self, A: Matrix, b: Vector) -> Run:
        """Like `minimise`, but to full accuracy, and raising if there are other such models."""
        try:
            model = full_rank_spectrum(A).solve(b)
        except RankDeficientError:
            run = self.minimise(A, b)
            self._require_unique(A, b, run.x)
        else:
            if np.all((model >= self.lower) & (model <= self.upper)):
                return Run(model, True, 0)
            run = self.minimise(A, b)
        model, free = run.x.copy(), self.free(run.x)
        if free.any():
            model[free] = full_rank_spectrum(A[:, free]).solve(b - A[:, ~free] @ model[~free])
        return Run(np.clip(model, self.lower, self.upper), run.converged, run.iterations)

    def _require_unique(self, A: Matrix, b: Vector, model: Vector) -> None:
        units, identity = column_lengths(A), np.eye(model.size)
        slack = NEAR_BOUND * max(np.linalg.norm(b), np.abs(model * units).max()) / units
        low, high = model <= self.lower + slack, model >= self.upper - slack
        inward = identity * (low.astype(float) - high)
        fixed = np.vstack([A / units, identity[low & high]])
        direction = open_direction(fixed, inward[low != high])
        if direction is not None:
            raise undetermined(
                direction[:, None],
                units,
                "Even within the bounds, the data cannot tell",
                "Choose among the fits by damping (damped_least_squares takes bounds too), or see "
                "what is free by the SVD (null_space).",
            )
        model[:] = np.select([low, high], [self.lower, self.upper], model)

    def iterate(self, stack: Stack, damping: float, settings: Settings) -> Run:
        """The same for a large problem, by a projected quasi-Newton method."""
        from scipy.optimize import minimize

        reference = stack.system.reference
        start = np.clip(reference, self.lower, self.upper)
        left = stack.unexplained(stack.system.unexplained(reference), start - reference, damping)
        length = np.linalg.norm(left) or 1.0
        lengths = np.hypot(stack.seen, damping * stack.rough)
        scale = length / np.where(lengths > 0, lengths, 1.0)
        A = stack.operator(damping, scale / length)

        def objective(x: Vector) -> tuple[float, Vector]:
            residual = A.matvec(x) - left / length
            return float(residual @ residual) / 2, A.rmatvec(residual)

        ends = np.column_stack([self.lower - start, self.upper - start]) / scale[:, None]
        limit = settings.limit(start.size)
        options = {"maxiter": limit, "maxfun": 3 * limit, "ftol": 0, "gtol": settings.tolerance}
        x = np.zeros(start.size)
        fit = minimize(objective, x, jac=True, bounds=ends, method="L-BFGS-B", options=options)
        slope = np.abs(np.clip(fit.x - objective(fit.x)[1], *ends.T) - fit.x).max()
        converged = bool(slope <= max(settings.tolerance, FAINTEST_SLOPE))
        return Run(self._snapped(start, fit.x, scale), converged, fit.get("nit", 0))
