"""Least squares, damped or not, with each parameter between bounds."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_filled, require
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.linear.system import System

__all__ = ["Bounds", "solve_within"]

Bounds = tuple[ArrayLike | None, ArrayLike | None]


def as_bounds(bounds: Bounds, size: int) -> tuple[Vector, Vector]:
    """Check a `bounds` argument."""
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise InputError("bounds must be a pair (lower, upper), such as (0, None).") from None
    lower = as_filled(
        "bounds[0]", -np.inf if low is None else low, size, "parameter", infinite=True
    )
    upper = as_filled(
        "bounds[1]", np.inf if high is None else high, size, "parameter", infinite=True
    )
    possible = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    require("bounds[0]", lower, possible, "a lower bound must not lie above its upper bound")
    return lower, upper


def solve_within(
    system: System,
    bounds: Bounds,
    method: str,
    damping: float | None = None,
    D: Matrix | None = None,
    reference: Vector | None = None,
) -> Solution:
    """The bounded fit and its appraisal."""
    from scipy.optimize import lsq_linear

    lower, upper = as_bounds(bounds, system.size)
    A, b = system.kernel, system.data
    if damping:
        D = damping * (np.eye(system.size) if D is None else D)
        A, b = np.vstack([A, D]), np.concatenate([b, D @ reference])
    units = column_lengths(A) / (np.linalg.norm(b) or 1.0)
    scale = np.linalg.norm(b) or 1.0
    fit = lsq_linear(
        A / units / scale,
        b / scale,
        (lower * units, upper * units),
        "bvls",
        1e-14,
        max_iter=30 * system.size,
    )
    model = np.select([fit.active_mask < 0, fit.active_mask > 0], [lower, upper], fit.x / units)
    free = fit.active_mask == 0
    kind = ErrorKind.NOISE_ONLY if damping else ErrorKind.PROPAGATED
    appraisal = Appraisal(system.kernel, kind)
    N = system.d.size
    appraisal.inverse = np.zeros((system.size, N))
    appraisal.inverse[free] = (np.linalg.pinv(A[:, free] / units[free]) / units[free, None])[:, :N]
    loose = (np.linalg.pinv(A / units) / units[:, None])[:, :N]
    appraisal.covariance = loose @ loose.T
    appraisal.variance = np.diag(appraisal.covariance)
    notes = (f"{np.sum(~free)} on a bound. The errors are those of the fit without bounds.",)
    return system.solution(
        model, method + " within bounds", appraisal, damping=damping, notes=notes
    )
