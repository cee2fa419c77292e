"""ART and SIRT: reconstruction by spreading each ray's residual back along it."""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from invlib.core.appraisal import DenseAppraisal, ErrorKind, ProbedAppraisal
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count, as_filled, as_number, as_vector
from invlib.core.memory import require_room
from invlib.core.noise import Noise
from invlib.core.solution import Solution
from invlib.earth.tomography.smooth import uniform_model
from invlib.linear.operators import Operator, as_operator, dense

#: One pass over the rays: it takes a model and data (or columns of them) to the next model.
Sweep = Callable[[Matrix, Matrix], Matrix]

_MOST_SWEEPS = 2000  # what needs more is better solved by smooth_inversion
_SETTLED = 1e-9  # of the largest value: a change this small ends a run without errors
_EXACT_WORK = 2e9
_PROBES = 32


def art_sweep(G: sparse.csr_array, t: Matrix, m: Matrix, omega: float) -> Matrix:
    """The model after each ray in turn has been fitted. t and m may hold several columns.

    m ← m + omega (t_i - g_i' m) / (g_i' g_i) g_i
    """
    m = m.copy()
    for i, (begin, end) in enumerate(pairwise(G.indptr.tolist())):
        cells, g = G.indices[begin:end], G.data[begin:end]  # row i without its zeros
        if end > begin:
            m[cells] += np.multiply.outer(g, omega * (t[i] - g @ m[cells]) / (g @ g))
    return m


def sirt_sweep(
    G: sparse.csr_array, t: Matrix, m: Matrix, omega: float, row_sums: Vector, column_sums: Vector
) -> Matrix:
    """The model after all rays have been heard at once. t and m may hold several columns.

    m_j ← m_j + omega (sum_i G_ij (t_i - g_i' m) / sum_l G_il) / sum_i G_ij
    """
    requests = ((t - G @ m).T / row_sums).T
    return m + omega * ((G.T @ requests).T / column_sums).T


def art(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    sweeps: int | None = None,
    start: ArrayLike | None = None,
    relaxation: float = 1.0,
) -> Solution:
    """The algebraic reconstruction technique: fit one ray after another, by the least change.

    On consistent data it tends to the exact fit nearest to `start`. On noisy data it never
    settles unless `relaxation` is small.
    :func:`~invlib.earth.tomography.sirt` describes the arguments.

    Returns
    -------
    Solution
        ``history`` holds chi-squared at the start and after each sweep.

    Examples
    --------
    >>> art([[1, 2]], [5], start=0).model
    array([1., 2.])
    """
    G, relaxation = _as_rays(G), _as_relaxation(relaxation)
    return _iterate("ART", lambda m, t: art_sweep(G, t, m, relaxation), G, d, sigma, sweeps, start)


def sirt(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    sweeps: int | None = None,
    start: ArrayLike | None = None,
    relaxation: float = 1.0,
) -> Solution:
    """The simultaneous iterative reconstruction technique: average what all rays ask of a cell.

    Each ray asks for its residual over its length, and a cell averages these by the lengths that
    the rays have in it.

    Parameters
    ----------
    G, d
        The kernel, dense or sparse, and the travel times.
    sigma
        The times' standard deviations. They do not weight the rays, but stop the iteration once
        chi-squared has fallen to N, before it fits the noise. Without them it runs until the
        model stops changing.
    sweeps
        Make exactly this many passes over the rays, in place of either test.
    start
        The first model, or one value for all cells; by default the best uniform one. Cells that
        no ray meets keep it.
    relaxation
        The fraction of each correction that is made, between 0 and 2.

    Returns
    -------
    Solution
        ``history`` holds chi-squared at the start and after each sweep. The appraisal takes the
        start and the number of sweeps as given.
    """
    G, relaxation = _as_rays(G), _as_relaxation(relaxation)
    size = G if G.data.min() > 0 else abs(G)
    # An infinite sum leaves out a ray that meets no cell, and a cell that no ray meets.
    rows, columns = (np.where(total > 0, total, np.inf) for total in (size.sum(1), size.sum(0)))

    def sweep(m: Matrix, t: Matrix) -> Matrix:
        return sirt_sweep(G, t, m, relaxation, rows, columns)

    return _iterate("SIRT", sweep, G, d, sigma, sweeps, start)


def _iterate(
    method: str,
    sweep: Sweep,
    G: sparse.csr_array,
    d: ArrayLike,
    sigma: ArrayLike | None,
    sweeps: int | None,
    start: ArrayLike | None,
) -> Solution:
    d = as_vector("d", d, G.shape[0], "ray")
    noise = Noise.of(d.size, sigma)
    if start is None:
        m = uniform_model(G, d, noise)
    else:
        m = as_filled("start", np.ravel(start) if np.ndim(start) else start, G.shape[1], "cell")
    limit = _MOST_SWEEPS if sweeps is None else as_count("sweeps", sweeps, 0)

    def misfit(m: Vector) -> float:
        return float(np.sum(noise.whiten(d - G @ m) ** 2))

    history, settled = [misfit(m)], False
    while True:
        converged = history[-1] <= d.size if noise.given else settled
        if len(history) > limit or (sweeps is None and (converged or settled)):
            break
        m, before = sweep(m, d), m
        settled = bool(np.abs(m - before).max() <= _SETTLED * np.abs(m).max())
        history.append(misfit(m))

    done = len(history) - 1
    if noise.given:
        reason = f"chi-squared is {history[-1]:.4g} after {done} sweeps; the target is {d.size}."
    else:
        reason = f"the model {'has settled' if settled else 'still changes'} after {done} sweeps."
    if sweeps is None and not converged:
        warnings.warn(
            f"{method} has not converged: {reason} Check sigma, lower the relaxation, choose the "
            "number of sweeps, or use smooth_inversion.",
            InversionWarning,
            stacklevel=3,
        )
    predicted = G @ m
    return Solution(
        model=m,
        predicted=predicted,
        residual=d - predicted,
        method=method,
        converged=converged,
        stop_reason=reason,
        history=np.array(history),
        evaluations=len(history),
        _noise=noise,
        _appraisal=_appraisal(G, noise, sweep, done),
    )


def _appraisal(G: sparse.csr_array, noise: Noise, sweep: Sweep, sweeps: int) -> ProbedAppraisal:
    """A fixed number of sweeps is linear in the data, so sweeping unit data gives its inverse.

    Where that would take too long, the diagonals come from a few random data vectors.
    """
    (N, M), kind = G.shape, ErrorKind.NOISE_ONLY
    kernel = sparse.diags_array(1 / noise.sigma) @ G

    def solve(whitened: Matrix) -> Matrix:
        m, d = np.zeros((M, whitened.shape[1])), noise.colour(whitened)
        for _ in range(sweeps):
            m = sweep(m, d)
        return m

    def exact() -> DenseAppraisal:
        advice = "Read std, resolution_diagonal and importance, or use smooth_inversion."
        require_room("The unit data that show the sweeps' inverse", (N, N), advice)
        return DenseAppraisal(dense("G", kernel), lambda: solve(np.eye(N)), kind)

    large = N * max(G.nnz * sweeps, 100 * M) > _EXACT_WORK
    return ProbedAppraisal(kernel, solve, exact, kind, probes=_PROBES * large, costly=large)


def _as_rays(G: Any) -> sparse.csr_array:
    G = as_operator("G", G)
    rays = sparse.csr_array(G if sparse.issparse(G) else dense("G", G))
    rays.sum_duplicates()
    rays.eliminate_zeros()
    if rays.nnz == 0:
        raise InputError("G is zero throughout: no ray meets a cell. Check the coordinates.")
    return rays


def _as_relaxation(value: float) -> float:
    relaxation = as_number("relaxation", value)
    if not 0 < relaxation < 2:
        raise InputError(f"relaxation is {relaxation:g}, but converges only between 0 and 2.")
    return relaxation
