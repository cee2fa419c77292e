"""Least squares for a model that the data determine."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr, solve_triangular, svdvals

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.noise import whiten
from invlib.core.scaling import column_lengths, numerical_rank
from invlib.core.solution import Solution
from invlib.linear._bounded import Bounds
from invlib.linear._full_rank import full_rank_appraisal, full_rank_spectrum, has_heavy_rows
from invlib.linear._iterative import Settings
from invlib.linear._regularised import Regularised
from invlib.linear.operators import Operator, dense
from invlib.linear.system import System


def least_squares(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    bounds: Bounds | None = None,
    names: Sequence[str] | None = None,
    solver: str = "auto",
    tolerance: float = 1e-10,
    max_iterations: int | None = None,
    probes: int = 50,
    rng: Seed = 0,
) -> Solution:
    """The model that makes ``|(d - G m) / sigma|`` least.

    Parameters
    ----------
    G
        The N × M kernel, as an array, a sparse matrix or a ``LinearOperator``.
    d
        The N data.
    sigma
        The standard deviation of each datum, or one for all. With neither `sigma` nor `cov`, the
        noise is estimated from the residuals.
    cov
        The N × N covariance of the data, in place of `sigma`.
    bounds
        ``(lower, upper)``, each a number, M numbers or None; ``(0, None)`` forbids negative
        values. A parameter that ends on a bound is not thereby known exactly, so the errors are
        those of the fit without bounds. The resolution and `dof` count that parameter as held.
    names
        A name for each parameter, for the table.
    solver
        ``"direct"`` factorises and ``"iterative"`` uses LSMR. By default only a large problem that
        is sparse or an operator is iterated.
    tolerance, max_iterations
        Where an iteration stops. The model's relative error is the tolerance times the condition
        number, or more.
    probes, rng
        Beyond about 2,000 parameters an iteration's appraisal is estimated from this many random
        solves. Each `std` is then off by about ``1 / sqrt(2 probes)`` of itself, and each entry of
        `resolution_diagonal` by up to about ``0.5 / sqrt(probes)``. The table of a large fit
        shows them only after they have been read.

    Returns
    -------
    Solution
        The estimate, with its errors and its misfit. Print it for a table.

    Raises
    ------
    RankDeficientError
        If the data leave a combination of the parameters free.

    Examples
    --------
    >>> least_squares([[1], [1]], [0, 10], sigma=[1, 2]).model.round(6)
    array([2.])
    >>> least_squares([[1, 0], [1, 1], [1, 2]], [3, 2, 1], bounds=(0, None)).model.round(6)
    array([2., 0.])
    """
    system = System.of(G, d, sigma, cov, names)
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    if bounds is not None or settings.iterates(system, effort=Settings.CHEAP):
        return Regularised(system, settings, bounds).solution("Least squares", None)
    m, X = weighted_solve(dense("G", system.G), system.d, system.noise.root)
    return system.solution(m, "Least squares", full_rank_appraisal(system.kernel, X))


def weighted_solve(G: Matrix, d: Vector, L: Matrix) -> tuple[Vector, Matrix]:
    """m = (GᵀWG)⁻¹ GᵀW d, with the weights W = (L Lᵀ)⁻¹.

    Returns m, and the X for which its covariance (GᵀWG)⁻¹ is X Xᵀ.
    """
    G, d = whiten(G, L), whiten(d, L)
    if has_heavy_rows(G):  # weights so unequal that QR would round the light data away
        spectrum = full_rank_spectrum(G)
        return spectrum.solve(d), spectrum.X
    return qr_solve(G, d)


def qr_solve(G: Matrix, d: Vector) -> tuple[Vector, Matrix]:
    """Solve the normal equations GᵀG m = Gᵀd. With G = Q R they are R m = Qᵀd.

    Returns m, and X = R⁻¹, for which (GᵀG)⁻¹ = X Xᵀ.
    """
    N, M = G.shape
    lengths = column_lengths(G)  # divided out, so that units play no part
    # With d as one more column, the factorisation leaves Qᵀd there.
    both = np.empty((N, M + 1), order="F")  # stored by columns, as LAPACK wants
    np.divide(G, lengths, out=both[:, :M])
    both[:, M] = d
    _, triangle = qr(both, mode="raw", overwrite_a=True, check_finite=False)
    R, Qtd = triangle[:M, :M], triangle[:M, M]
    if numerical_rank(svdvals(R), G.shape) < M:
        full_rank_spectrum(G)  # raises an error that names what the data leave free
    m, X = solve_triangular(R, Qtd), solve_triangular(R, np.eye(M))
    return m / lengths, X / lengths[:, None]
