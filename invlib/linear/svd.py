"""The singular value decomposition: truncation, the generalised inverse and the null spaces."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import svds

from invlib.core.appraisal import ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, warn
from invlib.core.inputs import as_count, as_vector, require
from invlib.core.scaling import numerical_rank
from invlib.core.solution import Solution
from invlib.core.summary import counted
from invlib.linear._graded import complement, nonzero_svd
from invlib.linear.operators import MOST_ENTRIES, Operator, as_operator, dense, require_adjoint
from invlib.linear.rules import as_damping
from invlib.linear.spectrum import Spectrum
from invlib.linear.system import System

#: A sparse kernel with this many entries is not expanded, if at most this share of its singular
#: values is wanted. Beyond that share, finding them one by one is slower than finding all.
LARGE, FEW = MOST_ENTRIES / 10, 0.25
#: Singular values that differ by less than this share are equal but for rounding.
EQUAL = 1e-9


def truncated_svd(
    G: Operator,
    d: ArrayLike,
    rank: int | None = None,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """The model built from the largest singular values of ``G / sigma``.

    The answer depends on the parameters' units, as every measure of a model's length does.

    Parameters
    ----------
    G, d, sigma, cov, names
        See :func:`~invlib.least_squares`. Of a large sparse G, only the singular values that are
        kept are computed.
    rank
        How many singular values to keep. By default all that stand above rounding error, which
        gives the natural solution: the shortest of the models that fit best.
    reference
        The model that supplies what the kept singular vectors do not; by default zero.

    Returns
    -------
    Solution
        Its `rank` is the number kept. Its errors show the noise only.

    Examples
    --------
    >>> truncated_svd([[1, 1], [2, 2]], [2, 4]).model.round(6)
    array([1., 1.])
    """
    system = System.of(G, d, sigma, cov, names, reference=reference)
    N, M = system.G.shape
    rank = None if rank is None else as_count("rank", rank, 0)
    large = not isinstance(system.G, np.ndarray) and N * M > LARGE
    if large and rank and rank < FEW * min(N, M):
        require_adjoint("G", system.G)
        kernel = system.operator
        U, s, Vt = svds(kernel, rank, v0=np.random.default_rng(0).normal(size=min(N, M)))
        order = np.argsort(-s)[: numerical_rank(s, (N, M))]
        factors = U[:, order], s[order], Vt[order].T
    else:
        kernel = system.kernel
        factors = nonzero_svd(kernel)
    U, s, V, notes = _leading(*factors, rank)

    model = system.reference + truncated_solve(U, s, V, system.unexplained(system.reference))
    spectrum, filters = Spectrum(U, s, V / s), np.ones(s.size)
    notes = (f"Singular values kept: {s.size} of {min(N, M)}.", *notes)
    appraisal = spectrum.appraisal(kernel, filters, ErrorKind.NOISE_ONLY, resolution_root=V)
    return system.solution(model, "Truncated SVD", appraisal, notes=notes)


def truncated_solve(U: Matrix, s: Vector, V: Matrix, d: Vector) -> Vector:
    """m = Σ (uᵢᵀd / sᵢ) vᵢ, over the singular values and vectors that were kept."""
    amplitudes = U.T @ d / s
    return V @ amplitudes


def _leading(
    U: Matrix, s: Vector, V: Matrix, rank: int | None
) -> tuple[Matrix, Vector, Matrix, tuple[str, ...]]:
    """The first `rank` singular triples, and what the user should know about that cut."""
    notes: tuple[str, ...] = ()
    if rank is None:
        rank = numerical_rank(s, (len(U), len(V)))
        if rank < s.size == min(len(U), len(V)):
            notes = (
                f"G has numerical rank {rank} only because its rows or columns differ hugely in "
                f"size. Choose comparable units, or pass rank={s.size} to keep everything.",
            )
            warn(notes[0])
    elif rank > s.size:
        raise InputError(
            f"rank is {rank}, but G has only {counted(s.size, 'singular value', 'singular values')}"
            f" above rounding error. Pass {s.size} or less, or None for the numerical rank."
        )
    elif 0 < rank < s.size and s[rank] > s[rank - 1] * (1 - EQUAL):
        notes = (
            f"Singular values {rank} and {rank + 1} are equal, so which of them is kept is "
            "arbitrary. Cut above or below them.",
        )
    return U[:, :rank], s[:rank], V[:, :rank], notes


def _factors(G: Operator, rank: int | None) -> tuple[Matrix, Vector, Matrix]:
    factors = nonzero_svd(dense("G", as_operator("G", G)))
    return _leading(*factors, None if rank is None else as_count("rank", rank, 0))[:3]


def generalised_inverse(G: Operator, rank: int | None = None) -> Matrix:
    """The Moore-Penrose inverse of G, from its `rank` largest singular values (by default all).

    Returns
    -------
    numpy.ndarray
        The M × N matrix that takes data to the natural solution.

    Examples
    --------
    >>> generalised_inverse([[1, 2]]).round(6)
    array([[0.2],
           [0.4]])
    """
    U, s, V = _factors(G, rank)
    return (V / s) @ U.T


def null_space(G: Operator, rank: int | None = None) -> Matrix:
    """Orthonormal columns that span the models which give no data: ``G v = 0``.

    With a `rank`, the singular values after that many count as zero.

    Returns
    -------
    numpy.ndarray
        M rows, and a column for each null vector; none if G has full rank.

    Examples
    --------
    >>> abs(null_space([[3, 4]])).round(6)
    array([[0.8],
           [0.6]])
    """
    return complement(_factors(G, rank)[2])


def data_null_space(G: Operator, rank: int | None = None) -> Matrix:
    """Orthonormal columns that span the part of the data which no model can fit: ``u'G = 0``.

    With a `rank`, the singular values after that many count as zero.

    Returns
    -------
    numpy.ndarray
        N rows, and a column for each such direction.
    """
    return complement(_factors(G, rank)[0])


def filter_factors(singular_values: ArrayLike, damping: float) -> Vector:
    """The share of each singular direction that damping keeps: ``s^2 / (s^2 + damping^2)``.

    Returns
    -------
    numpy.ndarray
        A number from 0 to 1 for each singular value.

    Examples
    --------
    >>> filter_factors([3, 1, 0], 1).round(6)
    array([0.9, 0.5, 0. ])
    """
    s = as_vector("singular_values", singular_values)
    require("singular_values", s, s >= 0, "a singular value cannot be negative")
    return np.divide(s, np.hypot(s, as_damping(damping)), out=np.zeros(s.size), where=s > 0) ** 2
