"""Dense matrices, sparse matrices and `LinearOperator` objects, behind one set of checks."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_matrix, as_vector

#: Anything array-like, a scipy sparse matrix, or a `scipy.sparse.linalg.LinearOperator`.
Operator: TypeAlias = Any

#: No sparse matrix or operator is expanded to more entries than this (400 MB).
MOST_ENTRIES = 50_000_000
#: Random products that estimate an operator's column lengths to about a fifth, enough for scaling.
LENGTH_PROBES = 12
#: The dot test allows this relative error, so that an operator in single precision passes.
DOT_TEST = 1e-5


def as_operator(name: str, value: Operator, columns: int | None = None) -> Operator:
    """A checked dense matrix, CSR array or `LinearOperator`, whichever kind was given."""
    if not (sparse.issparse(value) or hasattr(value, "matvec")):
        return as_matrix(name, value, columns)
    if len(value.shape) != 2 or 0 in value.shape:
        raise InputError(f"{name} has shape {value.shape}, but must have rows and columns.")
    if columns is not None and value.shape[1] != columns:
        raise InputError(
            f"{name} has {value.shape[1]} columns, but needs {columns}, one for each parameter."
        )
    if np.dtype(getattr(value, "dtype", float)).kind == "c":
        raise InputError(f"{name} is complex. Give its real and imaginary parts as separate rows.")
    if not sparse.issparse(value):
        return aslinearoperator(value)
    matrix = sparse.csr_array(value, dtype=float, copy=True)
    matrix.sum_duplicates()
    if max(matrix.nnz, *matrix.shape) < 2**31:  # short indices make every product faster
        matrix.indices, matrix.indptr = (
            i.astype(np.int32) for i in (matrix.indices, matrix.indptr)
        )
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        k = np.flatnonzero(~np.isfinite(entries.data))[0]
        raise InputError(
            f"{name}[{entries.row[k]}, {entries.col[k]}] is {entries.data[k]:g}, but every entry "
            "must be a finite number. Leave it out or correct it."
        )
    return matrix


def dense(name: str, A: Operator) -> Matrix:
    """The entries of a checked operator."""
    if isinstance(A, np.ndarray):
        return A
    rows, columns = A.shape
    if rows * columns > MOST_ENTRIES:
        raise InputError(
            f"{name} is {rows} × {columns}, but this needs it as a dense matrix, of at most "
            f"{MOST_ENTRIES:,} entries. Use fewer parameters, or damped_least_squares, which "
            "solves large problems by iteration."
        )
    if not isinstance(A, LinearOperator):
        return A.toarray()
    return as_matrix(name, np.column_stack([A @ np.eye(1, columns, j)[0] for j in range(columns)]))


def lengths_of(A: Operator, row_scale: Vector | None = None) -> Vector:
    """The length of each column of A, its rows scaled first; a rough estimate for an operator."""
    scale = np.ones(A.shape[0]) if row_scale is None else row_scale
    if not isinstance(A, LinearOperator):
        return np.sqrt((A**2).T @ scale**2)
    rng = np.random.default_rng(0)
    return np.sqrt(
        np.mean([(A.T @ rng.normal(0, scale)) ** 2 for _ in range(LENGTH_PROBES)], axis=0)
    )


def require_adjoint(name: str, A: Operator) -> None:
    """The dot test: iteration gives a wrong model unless `rmatvec` is the transpose of `matvec`."""
    if not isinstance(A, LinearOperator):
        return
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    try:
        forward, back = (
            as_vector(f"({name} @ x)", A @ x),
            as_vector(f"({name}.T @ y)", A.rmatvec(y)),
        )
    except NotImplementedError:
        raise InputError(
            f"{name} has no rmatvec. Give it one, which applies the transpose."
        ) from None
    if abs(y @ forward - back @ x) > DOT_TEST * (np.linalg.norm(forward) + np.linalg.norm(back)):
        raise InputError(
            f"{name}.rmatvec is not the transpose of {name}.matvec: for random x and y, "
            f"y'({name} x) is {y @ forward:.6g} but ({name}'y)'x is {back @ x:.6g}. Correct it."
        )
