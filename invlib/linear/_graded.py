"""Rank, dependent rows and the SVD, for matrices whose rows or columns differ hugely in size.

An ordinary factorisation makes errors in proportion to the largest entry, so a column in other
units, or one very accurate datum, can swamp the rest. Elimination with complete pivoting does
not, and it shows which entries are mere rounding (Demmel's route to an accurate SVD). LAPACK's
``dgejsv`` then finds the singular values. Alone, it takes the rounding left by two huge, dependent
columns for a singular value, and ranks that above the true ones of the small columns.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr, solve_triangular
from scipy.linalg.lapack import dgejsv

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.memory import require_room

Indices = NDArray[np.intp]

#: Sizes within this many decades leave an ordinary SVD ten good digits.
EVEN_DECADES = 5
#: Elimination is slow. Beyond this work it needs a sudden drop in size, of this many decades.
SMALL_WORK, SUDDEN_DECADES = 1e7, 4
#: The rounding error of an entry is at most about this many EPSILON for each term in it.
GROWTH = 8
#: A pivot below this would overflow when divided by.
UNDERFLOW = 1e-290
#: Entries of a singular vector that may be below this are recomputed.
TINY = 1e-3
#: A row's share in another is rounding below this.
NO_SHARE = 1e-13
#: Columns are balanced for this many rounds, and tried anew if their scales span this factor.
BALANCING_ROUNDS, UNBALANCED = 50, 1e3


def row_sizes(A: Matrix) -> Vector:
    """The largest magnitude in each row; 1 for a row of zeros."""
    sizes = np.abs(A).max(axis=1, initial=0.0)
    return np.where(sizes > 0, sizes, 1.0)


def is_uneven(sizes: Vector, shape: tuple[int, ...], *, rows: bool) -> bool:
    """Whether these sizes of a matrix's rows, or columns, differ enough to call for elimination.

    That is slow, so in a large matrix only a sudden drop counts, and not a few faint rows.
    """
    decades = np.sort(np.log10(sizes[sizes > 0]))
    if not decades.size or np.ptp(decades) < EVEN_DECADES:
        return False
    if shape[0] * shape[1] * min(shape) <= SMALL_WORK:
        return True
    faint = max(decades.size - 2 * shape[1], 0) // 2 if rows else 0
    return bool(np.diff(decades[faint:]).max(initial=0.0) > SUDDEN_DECADES)


def is_graded(A: Matrix) -> bool:
    """Whether the rows or the columns of A are uneven."""
    size = np.abs(A)
    return any(is_uneven(size.max(axis=k, initial=0.0), A.shape, rows=k == 1) for k in (0, 1))


def eliminate(A: Matrix, size: Matrix | None = None) -> tuple[Matrix, Matrix, Indices, Indices]:
    """A = L U, with as many columns in L as A has rank; then the pivots' rows and columns.

    `size` holds the magnitude of the terms from which each entry was computed, if that is more
    than the entry itself. What falls to rounding error beside it counts as zero.
    """
    rest, size = A.copy(), np.abs(A) if size is None else size.copy()
    tolerance = GROWTH * max(A.shape) * EPSILON
    L, U = np.zeros((len(A), min(A.shape))), np.zeros((min(A.shape), A.shape[1]))
    pivots = []
    for k in range(min(A.shape)):
        rest[np.abs(rest) <= tolerance * size] = 0.0
        i, j = np.unravel_index(np.abs(rest).argmax(), A.shape)
        if abs(rest[i, j]) < UNDERFLOW:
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
        largest = max(s.max(initial=0.0), 0.0 if size is None else GROWTH * size.max(initial=0.0))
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
    U, s = (Q @ U)[np.argsort(order)], s * (scale[0] / scale[1])
    upper = upper / pivots[:, None]
    ratios = s / pivots[:, None]
    from_U, from_V = np.linalg.lstsq(L, U)[0] * ratios, np.linalg.lstsq(upper.T, V)[0] * ratios
    _restore(V, upper, columns, from_U, ratios < TINY)
    _restore(U, L.T, rows, from_V, ratios < TINY)
    return U, s, V


def _restore(V: Matrix, T: Matrix, pivots: Indices, known: Matrix, tiny: NDArray[np.bool_]) -> None:
    """Recompute the `tiny` entries of singular vectors, by back substitution in ``T V = known``.

    They are below rounding error beside the other entries, but they multiply huge numbers.
    """
    for k, j in reversed(list(enumerate(pivots))):
        V[j, tiny[k]] = 0.0
        V[j, tiny[k]] = (known[k] - T[k] @ V)[tiny[k]] / T[k, j]


def null_basis(A: Matrix, V: Matrix) -> Matrix:
    """Columns that span the null space of A, given its V, accurate in their small entries too."""
    if not is_graded(A):
        return complement(V)
    _, U, _, columns = eliminate(A)
    others = np.setdiff1d(np.arange(A.shape[1]), columns)
    basis = np.eye(A.shape[1])[:, others]
    basis[columns] = -solve_triangular(U[:, columns], U[:, others])
    return basis


def balancing_units(A: Matrix) -> Vector:
    """Scales for the columns that, with some for the rows, bring all entries nearest to 1."""
    present = A != 0
    logs = np.log(np.abs(A), where=present, out=np.zeros(A.shape))
    columns = np.zeros(A.shape[1])
    for _ in range(BALANCING_ROUNDS):
        rows = np.sum(logs - columns, axis=1, where=present) / np.maximum(present.sum(axis=1), 1)
        columns = np.sum(logs.T - rows, axis=1, where=present.T) / np.maximum(
            present.sum(axis=0), 1
        )
    return np.exp(columns)


def complement(V: Matrix) -> Matrix:
    """Orthonormal columns that span what the columns of V leave out."""
    advice = (
        "truncated_svd and minimum_length need no null space: their resolution_diagonal and "
        "importance show what it hides."
    )
    require_room("The null space", (len(V), len(V)), advice)
    order = np.argsort(-np.abs(V).max(axis=1, initial=0.0), kind="stable")
    return np.linalg.qr(V[order], mode="complete")[0][np.argsort(order), V.shape[1] :]


def _independent_rows(A: Matrix) -> tuple[Indices, Matrix]:
    sizes = row_sizes(A)
    scaled = A / sizes[:, None]
    if is_graded(scaled):
        L, _, rows, _ = eliminate(scaled)
    else:
        R, order = qr(scaled.T, mode="r", pivoting=True)
        pivots = np.abs(np.diag(R))
        rank = np.sum(pivots > GROWTH / 2 * pivots[0] * max(A.shape) * EPSILON)
        L, rows = R[:rank, np.argsort(order)].T, order[:rank]
    C = solve_triangular(L[rows], L.T, lower=True, trans=1).T if rows.size else L
    C[np.abs(C) < NO_SHARE] = 0.0
    C[rows] = np.eye(rows.size)
    return rows, C * sizes[:, None] / sizes[rows]


def row_basis(A: Matrix) -> tuple[Indices, Matrix]:
    """Independent rows of A, and the matrix C for which ``A = C @ A[rows]``."""
    found = _independent_rows(A)
    if found[0].size < len(A):
        # A row may seem dependent only because a column in other units swamped it.
        units = balancing_units(A)
        if units.max() > UNBALANCED * units.min():
            return max(_independent_rows(A / units), found, key=lambda basis: basis[0].size)
    return found
