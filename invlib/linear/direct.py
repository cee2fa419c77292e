"""The direct solvers of the primer on linear systems, written to be read.

They are here for teaching. For real work, `scipy.linalg` does the same jobs far faster.
"""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.errors import InputError, RankDeficientError
from invlib.core.inputs import as_matrix, as_square, as_vector, require, require_symmetric
from invlib.core.scaling import column_lengths, scaled_rank
from invlib.linear._graded import balancing_units, row_sizes

__all__ = [
    "back_substitution",
    "cholesky",
    "cramer",
    "forward_substitution",
    "gauss_elimination",
    "lu",
    "qr",
]

#: Two corrections bring each equation to its own rounding error, in any units.
ROUNDS = 3
#: The way out for a matrix that is not square.
TALL = "For more equations than unknowns use invlib.least_squares."


def back_substitution(U: ArrayLike, b: ArrayLike) -> Vector:
    """Solve U x = b for an upper triangular U, from the last row up.

    Returns
    -------
    numpy.ndarray
        The solution x.
    """
    U = _triangular("U", U, upper=True)
    x = as_vector("b", b, len(U), "row of U")
    for i in reversed(range(len(U))):
        x[i] = (x[i] - U[i, i + 1 :] @ x[i + 1 :]) / U[i, i]
    return x


def forward_substitution(L: ArrayLike, b: ArrayLike) -> Vector:
    """Solve L x = b for a lower triangular L, from the first row down.

    Returns
    -------
    numpy.ndarray
        The solution x.
    """
    L = _triangular("L", L, upper=False)
    x = as_vector("b", b, len(L), "row of L")
    for i in range(len(L)):
        x[i] = (x[i] - L[i, :i] @ x[:i]) / L[i, i]
    return x


def lu(A: ArrayLike) -> tuple[np.ndarray, Matrix, Matrix]:
    """Factorise a square matrix as ``A[order] = L @ U``.

    Returns
    -------
    order, L, U : numpy.ndarray
        The order of the rows, and the lower and upper triangles.
    """
    U = _invertible(A)
    L, order = np.zeros_like(U), np.arange(len(U))
    for k in range(len(U)):
        pivot = k + int(np.argmax(np.abs(U[k:, k])))
        for rows in (U, L, order):
            rows[[k, pivot]] = rows[[pivot, k]]
        L[k:, k] = U[k:, k] / U[k, k]
        U[k + 1 :] -= np.outer(L[k + 1 :, k], U[k])
    return order, L, np.triu(U)


def gauss_elimination(A: ArrayLike, b: ArrayLike) -> Vector:
    """Solve the square system A x = b by elimination with row exchanges, in any units.

    Returns
    -------
    numpy.ndarray
        The solution x.
    """
    A, b = _level_rows(A, b)
    order, L, U = lu(A)
    x = np.zeros(len(A))
    for _ in range(ROUNDS):  # the first solves; the others solve for what rounding left over
        x += back_substitution(U, forward_substitution(L, (b - A @ x)[order]))
    return x


def cholesky(A: ArrayLike) -> Matrix:
    """The lower triangular L with ``A = L @ L.T``, for a symmetric positive definite A.

    Returns
    -------
    numpy.ndarray
        The factor L.
    """
    A = as_square("A", A, TALL)
    require_symmetric("A", A, ". Use lu")
    L = np.zeros_like(A)
    for j in range(len(A)):
        column = A[j:, j] - L[j:, :j] @ L[j, :j]
        if column[0] <= len(A) * EPSILON * abs(A[j, j]):
            raise InputError(f"A is not positive definite: pivot {j} is {column[0]:.3g}. Use lu.")
        L[j:, j] = column / np.sqrt(column[0])
    return L


def qr(A: ArrayLike) -> tuple[Matrix, Matrix]:
    """Factorise a matrix with independent columns as ``A = Q @ R``.

    Returns
    -------
    Q, R : numpy.ndarray
        Orthonormal columns, and an upper triangle.
    """
    Q = _independent(as_matrix("A", A))
    R = np.zeros((Q.shape[1], Q.shape[1]))
    for j in range(Q.shape[1]):
        for _ in range(2):  # the second pass removes what rounding left behind
            overlap = Q[:, :j].T @ Q[:, j]
            Q[:, j] -= Q[:, :j] @ overlap
            R[:j, j] += overlap
        R[j, j] = np.linalg.norm(Q[:, j])
        Q[:, j] /= R[j, j]
    return Q, R


def cramer(A: ArrayLike, b: ArrayLike) -> Vector:
    """Solve the square system A x = b as ratios of determinants.

    Returns
    -------
    numpy.ndarray
        The solution x.
    """
    A, b = _level_rows(_invertible(A), b)
    # Logarithms, because the determinant of a harmless matrix can overflow.
    sign, log_size = np.linalg.slogdet(A)
    x = np.empty(len(A))
    for i in range(len(A)):
        replaced = A.copy()
        replaced[:, i] = b
        top_sign, top_log_size = np.linalg.slogdet(replaced)
        x[i] = top_sign * sign * np.exp(top_log_size - log_size)
    return x


def _level_rows(value: ArrayLike, b: ArrayLike) -> tuple[Matrix, Vector]:
    """The same equations, in units in which no pivot looks large only because its row is."""
    A = as_square("A", value, TALL)
    sizes = row_sizes(A / balancing_units(A))
    return A / sizes[:, None], as_vector("b", b, len(A), "row of A") / sizes


def _triangular(name: str, value: ArrayLike, *, upper: bool) -> Matrix:
    A = as_square(name, value, TALL)
    outside = np.tril(A, -1) if upper else np.triu(A, 1)
    side = "below" if upper else "above"
    require(name, A, outside == 0, f"all {side} the diagonal must be 0. Use gauss_elimination")
    solvable = (A != 0) | ~np.eye(len(A), dtype=bool)
    require(name, A, solvable, "a zero on the diagonal leaves no unique solution")
    return A


def _independent(A: Matrix) -> Matrix:
    # Neither the units of the unknowns nor those of the equations may decide the rank.
    rank = max(scaled_rank(A), scaled_rank(A / column_lengths(A.T)[:, None]))
    if rank < A.shape[1]:
        raise RankDeficientError(
            f"A has {A.shape[1]} columns but rank {rank}, so A x = b has no unique solution. "
            "invlib.truncated_svd chooses among the best fits."
        )
    return A


def _invertible(value: ArrayLike) -> Matrix:
    return _independent(as_square("A", value, TALL))
