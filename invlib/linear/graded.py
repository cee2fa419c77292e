"""Rank, dependent rows and the SVD, for matrices whose rows or columns differ hugely in size.

An ordinary factorisation makes errors in proportion to the largest entry, so a column in other
units, or one very accurate datum, can swamp the rest. Elimination with complete pivoting does
not, and it shows which entries are mere rounding (Demmel's route to an accurate SVD).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr, solve_triangular
from scipy.linalg.lapack import dgejsv

from invlib.core.arrays import EPSILON, Matrix, Vector

__all__ = ["complement", "eliminate", "is_graded", "nonzero_svd", "row_basis", "row_sizes"]

Indices = NDArray[np.intp]


def row_sizes(A: Matrix) -> Vector:
    """The largest magnitude in each row; 1 for a row of zeros."""
    sizes = np.abs(A).max(axis=1, initial=0.0)
    return np.where(sizes > 0, sizes, 1.0)


def is_graded(A: Matrix) -> bool:
    """Whether the rows or the columns differ in size enough to call for elimination.

    That is slow, so a large matrix whose sizes fall away gradually does not count.
    """
    magnitude = np.abs(A)
    small = A.size * min(A.shape) <= 2e7
    for axis in (0, 1):
        sizes = magnitude.max(axis=axis, initial=0.0)
        decades = np.sort(np.log10(sizes[sizes > 0]))
        if decades.size and np.ptp(decades) > 5 and (small or np.diff(decades).max() > 4):
            return True
    return False


def eliminate(A: Matrix, size: Matrix | None = None) -> tuple[Matrix, Matrix, Indices, Indices]:
    """A = L U, with as many columns in L as A has rank; then the pivots' rows and columns.

    `size` holds the magnitude of the terms from which each entry was computed, if that is more
    than the entry itself. What falls to rounding error beside it counts as zero.
    """
    rest, size = A.copy(), np.abs(A) if size is None else size.copy()
    tolerance = 8 * max(A.shape) * EPSILON
    L, U = np.zeros((len(A), min(A.shape))), np.zeros((min(A.shape), A.shape[1]))
    pivots = []
    for k in range(min(A.shape)):
        rest[np.abs(rest) <= tolerance * size] = 0.0
        i, j = np.unravel_index(np.abs(rest).argmax(), A.shape)
        if abs(rest[i, j]) < 1e-290:
            break
        pivots.append((i, j))
        L[:, k], U[k] = rest[:, j] / rest[i, j], rest[i]
        np.maximum(size, np.outer(np.abs(L[:, k]), size[i]), out=size)
        np.maximum(size, np.outer(size[:, j], np.abs(U[k] / U[k, j])), out=size)
        rest -= np.outer(L[:, k], U[k])
        rest[i], rest[:, j] = 0.0, 0.0
    rows, columns = np.array(pivots, dtype=np.intp).reshape(-1, 2).T
    return L[:, : rows.size], U[: rows.size], rows, columns


def nonzero_svd(A: Matrix, size: Matrix | None = None) -> tuple[Matrix, Vector, Matrix]:
    """U, s and V of ``A = U diag(s) V'``, without the singular values that are only rounding."""
    if not is_graded(A if size is None else size):
        U, s, Vt = np.linalg.svd(A, full_matrices=False)
        largest = max(s.max(initial=0.0), 0.0 if size is None else 8 * size.max(initial=0.0))
        kept = s > largest * max(A.shape) * EPSILON
        return U[:, kept], s[kept], Vt[kept].T
    L, upper, rows, columns = eliminate(A, size)
    if not rows.size:
        return L, np.zeros(0), upper.T
    pivots = np.abs(upper[np.arange(rows.size), columns])
    order = np.concatenate([rows, np.setdiff1d(np.arange(len(A)), rows)])
    Q, R, moved = qr(L[order] * pivots, mode="economic", pivoting=True)
    W = R @ (upper / pivots[:, None])[moved]
    s, V, U, scale, _, _ = dgejsv(W.T, joba=2, jobr=0, jobp=1)
    return (Q @ U)[np.argsort(order)], s * (scale[0] / scale[1]), V


def complement(V: Matrix) -> Matrix:
    """Orthonormal columns that span what the columns of V leave out."""
    order = np.argsort(-np.abs(V).max(axis=1, initial=0.0), kind="stable")
    return np.linalg.qr(V[order], mode="complete")[0][np.argsort(order), V.shape[1] :]


def row_basis(A: Matrix) -> tuple[Indices, Matrix]:
    """Independent rows of A, and the matrix C for which ``A = C @ A[rows]``."""
    sizes = row_sizes(A)
    scaled = A / sizes[:, None]
    if is_graded(scaled):
        L, _, rows, _ = eliminate(scaled)
    else:
        R, order = qr(scaled.T, mode="r", pivoting=True)
        pivots = np.abs(np.diag(R))
        rank = np.sum(pivots > 4 * pivots[0] * max(A.shape) * EPSILON)
        L, rows = R[:rank, np.argsort(order)].T, order[:rank]
    C = solve_triangular(L[rows], L.T, lower=True, trans=1).T if rows.size else L
    C[np.abs(C) < 1e-13] = 0.0
    C[rows] = np.eye(rows.size)
    return rows, C * sizes[:, None] / sizes[rows]
