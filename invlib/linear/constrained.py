"""Least squares under equations that must hold exactly."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from invlib.core.appraisal import ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_vector
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.linear.exact import consistent_rows
from invlib.linear.graded import complement, eliminate, nonzero_svd, row_sizes
from invlib.linear.operators import Operator, as_operator, dense
from invlib.linear.spectrum import FilteredAppraisal, Spectrum, undetermined
from invlib.linear.system import System

__all__ = ["constrained_least_squares"]


def constrained_least_squares(
    G: Operator,
    d: ArrayLike,
    F: Operator,
    h: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """The best fit among the models for which ``F m = h`` holds exactly.

    Parameters
    ----------
    G, d, sigma, cov, names
        As for `least_squares`.
    F, h
        The constraints, one in each row. A constraint may be stated more than once.

    Returns
    -------
    Solution
        Its `multipliers` are the lambda of ``[[G'WG, F'], [F, 0]] [m, lambda] = [G'Wd, h]``, with
        W the inverse of the data's covariance. Repeated constraints share their multiplier. The
        resolution is that of the data alone: what the constraints fix, the data do not resolve.

    Raises
    ------
    InversionError
        If the constraints contradict each other.
    RankDeficientError
        If data and constraints together leave a combination of the parameters free.

    Examples
    --------
    The best line through the point (3, 4):

    >>> line = constrained_least_squares([[1, 1], [1, 2], [1, 5]], [1, 4, 5], [1, 3], 4)
    >>> line.model.round(4), line.multipliers.round(4)
    (array([1.3333, 0.8889]), array([-1.1111]))
    """
    system = System.of(G, d, sigma, cov, names)
    F = dense("F", as_operator("F", F, system.size))
    h = as_vector("h", h, len(F), "row of F")
    rows, C = consistent_rows(
        F, h, "No model meets the constraints F m = h", "Correct or remove one of these rows."
    )
    units = _units(system.kernel, F)
    A, F = system.kernel / units, F / units
    sizes = row_sizes(F)

    # Each independent constraint gives one parameter in terms of the others: m = start + Z y.
    L, U, order, given = eliminate(F[rows] / sizes[rows, None])
    L, used = L[order], rows[order]
    others = np.setdiff1d(np.arange(system.size), given)
    start, Z = np.zeros(system.size), np.eye(system.size)[:, others]
    start[given] = solve_triangular(
        U[:, given], solve_triangular(L, h[used] / sizes[used], lower=True)
    )
    Z[given] = -solve_triangular(U[:, given], U[:, others])

    Q, s, V = nonzero_svd(A @ Z, np.abs(A) @ np.abs(Z))
    if s.size < others.size:
        raise undetermined(
            Z @ complement(V) / units[:, None],
            "Neither the data nor the constraints tell",
            "Add a constraint, or choose among the fits by damping (damped_least_squares) or by "
            "the SVD (truncated_svd).",
        )
    spectrum, filters = Spectrum(Q, s, Z @ (V / s) / units[:, None]), np.ones(s.size)
    model = start / units + spectrum.solve(system.data - A @ start, filters)

    pull = (A.T @ system.unexplained(model))[given]
    pull = solve_triangular(L, solve_triangular(U[:, given], pull, trans=1), lower=True, trans=1)
    copies = C[:, order] * sizes[used] / sizes[:, None]
    multipliers = np.linalg.lstsq(copies.T, pull)[0] / sizes
    appraisal = _ConstrainedAppraisal(system.kernel, spectrum, filters, ErrorKind.PROPAGATED)
    return system.solution(model, "Constrained least squares", appraisal, multipliers=multipliers)


def _units(A: Matrix, F: Matrix) -> Vector:
    """A scale for each parameter: from the data, or else from the constraints that tie it on."""
    units, known = column_lengths(A), A.any(axis=0)
    while True:
        sizes = np.abs(F[:, known] / units[known]).max(axis=1, initial=0.0)
        tied = np.abs(F[sizes > 0] / sizes[sizes > 0, None]).max(axis=0, initial=0.0)
        new = ~known & (tied > 0)
        if not new.any():
            return units
        units[new], known = tied[new], known | new


class _ConstrainedAppraisal(FilteredAppraisal):
    def __init__(
        self, kernel: Matrix, spectrum: Spectrum, filters: Vector, kind: ErrorKind
    ) -> None:
        super().__init__(kernel, spectrum, filters, kind)
        del self.rank

    @cached_property
    def rank(self) -> int:
        return nonzero_svd(self.kernel / column_lengths(self.kernel))[1].size
