"""The posterior of a linear problem with Gaussian errors and a Gaussian prior."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import qr, solve_triangular

from invlib.bayes.priors import log_gaussian_constant
from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import EPSILON, Matrix, Seed, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import (
    as_array,
    as_choice,
    as_count,
    as_filled,
    as_names,
    as_vector,
    covariance_root,
)
from invlib.core.memory import require_room
from invlib.core.noise import Noise
from invlib.core.solution import Solution
from invlib.linear.operators import Operator, as_operator, dense


def model_space_form(G: Matrix, L: Matrix, e0: Vector) -> tuple[Matrix, Matrix, float]:
    """The posterior for whitened data (C_d = I) and the prior covariance C_m = L L'.

        C_post = (G'G + C_m⁻¹)⁻¹ = L (A'A + I)⁻¹ L',   A = G L
        m_hat = m_ref + C_post G' e0

    Returns the generalised inverse C_post G', a root of C_post, and the log evidence.
    """
    N, M = G.shape
    Q, R, order = _stacked_qr(G @ L)  # A over I is Q R, so R'R = A'A + I
    root = solve_triangular(R, L.T[order], trans="T").T  # L R⁻¹, so C_post = root root'
    inverse = root @ Q[:N].T
    u = np.append(e0, np.zeros(M)) - Q @ (Q[:N].T @ e0)  # u'u is the least Phi
    log_Z = -u @ u / 2 - np.log(np.abs(np.diag(R))).sum() - N / 2 * np.log(2 * np.pi)
    return inverse, root, log_Z


def data_space_form(G: Matrix, L: Matrix, e0: Vector) -> tuple[Matrix, Matrix, float]:
    """The posterior and its evidence, for whitened data (C_d = I) and C_m = L L'.

        C_e = G C_m G' + I,   m_hat = m_ref + C_m G' C_e⁻¹ e0
        ln Z = -e0' C_e⁻¹ e0 / 2 - ln det C_e / 2 - N ln(2 pi) / 2

    Returns the generalised inverse C_m G' C_e⁻¹, a root of C_post, and ln Z.
    """
    N, M = G.shape
    Q, R, order = _stacked_qr((G @ L).T)  # R'R = C_e
    u = solve_triangular(R, e0[order], trans="T")  # u'u = e0' C_e⁻¹ e0
    log_Z = -u @ u / 2 - np.log(np.abs(np.diag(R))).sum() - N / 2 * np.log(2 * np.pi)
    inverse = L @ Q[:M] @ Q[M:].T
    # C_post as unresolved prior plus noise: subtracting from a wide prior would drown it.
    root = np.hstack([L - L @ Q[:M] @ Q[:M].T, inverse])
    return inverse, root, log_Z


def gaussian_posterior(
    G: Operator,
    d: ArrayLike,
    prior_mean: ArrayLike,
    prior_cov: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    form: str | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """The mean and covariance of the posterior of ``d = G m + noise``, and the evidence.

    Parameters
    ----------
    G
        The N × M kernel.
    d
        The N data.
    prior_mean
        The M prior values, or one for all.
    prior_cov
        Their M × M covariance. One variance, or a list of M, stands for a diagonal matrix. It may
        be singular, as that of a very smooth prior is to rounding.
    sigma
        The standard deviation of each datum, or one for all. This or `cov` is needed.
    cov
        The N × N covariance of the data, in place of `sigma`.
    form
        ``"model"`` factorises a matrix of M columns and ``"data"`` one of N. They give the same
        answer, and by default the smaller is used.
    names
        The parameters' names, for the table.

    Returns
    -------
    Solution
        Its `model` is the posterior's mean, which is also its mode. It has a `log_evidence`.

    Examples
    --------
    A prior of 0 ± 2 meets a measurement of 10 ± 1:

    >>> posterior = gaussian_posterior([[1]], [10], [0], [[4]], sigma=1)
    >>> posterior.model.round(6), posterior.covariance.round(6)
    (array([8.]), array([[0.8]]))
    """
    G = dense("G", as_operator("G", G))
    N, M = G.shape
    d = as_vector("d", d, N, "row of G")
    noise = Noise.of(N, sigma, cov)
    noise.require("Weighing the data against a prior")
    prior_mean = as_filled("prior_mean", prior_mean, M, "parameter")
    if form is None:
        form = "model" if M <= N else "data"
    by_model = as_choice("form", form, ("model", "data")) == "model"
    advice = "For a large problem use damped_least_squares, with the prior as its roughening."
    require_room("The stacked kernel", (N + M, M if by_model else max(N, M)), advice)
    L = _semidefinite_root("prior_cov", prior_cov, M)

    kernel, e0 = noise.whiten(G), noise.whiten(d - G @ prior_mean)
    inverse, root, log_Z = (model_space_form if by_model else data_space_form)(kernel, L, e0)
    model = prior_mean + inverse @ e0
    # Whitening changed the data's units, and with them their density.
    log_evidence = log_Z + log_noise_constant(noise) - log_gaussian_constant(np.ones(N))
    predicted = G @ model
    return Solution(
        model=model,
        predicted=predicted,
        residual=d - predicted,
        method="Gaussian posterior",
        names=as_names(names, M),
        log_evidence=float(log_evidence),
        _noise=noise,
        _appraisal=DenseAppraisal(kernel, inverse, ErrorKind.POSTERIOR, root=root),
    )


def draw_posterior(solution: Solution, count: int, *, rng: Seed = None) -> Matrix:
    """Independent models from the Gaussian with a solution's model and covariance, one a row.

    That is the posterior after `gaussian_posterior`, and its linearisation in physical units after
    a nonlinear fit. For the true posterior of a nonlinear problem use `metropolis`.

    Returns
    -------
    numpy.ndarray
        `count` × M, in physical units.

    Examples
    --------
    >>> posterior = gaussian_posterior([[1]], [10], [0], [[4]], sigma=1)
    >>> float(draw_posterior(posterior, 10_000, rng=0).mean().round(1))
    8.0
    """
    if not isinstance(solution, Solution):
        raise InputError(f"solution is a {type(solution).__name__}, but must be a solver's result.")
    count = as_count("count", count)
    require_room("The draws", (count, solution.model.size), "Lower count.")
    if not np.isfinite(solution.std).all():
        j = int(np.argmax(solution.std))
        raise InputError(
            f"The data do not determine m[{j}], so there is no Gaussian to draw from. "
            "Give the problem a prior."
        )
    scale = np.where(solution.std > 0, solution.std, 1.0)
    values, vectors = np.linalg.eigh(solution.covariance / scale / scale[:, None])
    # The symmetric root does not depend on the eigenvectors' signs, so a seed fixes the draws.
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    unit = np.random.default_rng(rng).standard_normal((count, scale.size))
    return solution.model + unit @ root * scale


def log_noise_constant(noise: Noise) -> float:
    """The log of the likelihood of a perfect fit."""
    return log_gaussian_constant(np.diag(noise.root) if noise.correlated else noise.root)


def _stacked_qr(A: Matrix) -> tuple[Matrix, Matrix, np.ndarray]:
    """Q, R and the order of the columns for A over the identity.

    Taking long rows and columns first keeps the identity's digits beside a much larger A.
    """
    stacked = np.vstack([A, np.eye(A.shape[1])])
    rows = np.argsort(-np.abs(stacked).max(axis=1), kind="stable")
    Q, R, order = qr(stacked[rows], mode="economic", pivoting=True)
    return Q[np.argsort(rows)], R, order


def _semidefinite_root(name: str, value: Operator, size: int) -> Matrix:
    """An L with L L' equal to a covariance that may be singular, or given by its diagonal."""
    cov = as_array(name, value.toarray() if sparse.issparse(value) else value)
    if cov.ndim < 2:
        cov = np.diag(as_filled(name, cov, size, "parameter"))
    try:
        return covariance_root(name, cov, size, "parameter")
    except InputError:
        if cov.shape != (size, size) or np.diag(cov).min() <= 0:
            raise
        std = np.sqrt(np.diag(cov))
        correlation = cov / std / std[:, None]
        values, vectors = np.linalg.eigh(correlation)
        rounding = 10 * size * EPSILON * values[-1]
        if values[0] < -rounding or np.abs(correlation - correlation.T).max() > 1e-8:
            raise
        return std[:, None] * vectors * np.sqrt(np.where(values > EPSILON * values[-1], values, 0))
