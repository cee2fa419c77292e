"""A roughening, factorised once for all the kernels that it will meet."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, splu

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_matrix
from invlib.linear._graded import complement, nonzero_svd

#: With more parameters than this, a sparse roughening is never made dense.
DENSE = 300
#: Added to D'D, as a share of its largest entry, so that it can be factorised despite rounding.
SHIFT = 1e-13
#: A pattern is smooth if its roughness is below this share of a column's: about √EPSILON, since
#: D'D holds its square.
SMOOTH = 1e-8


class Roughening:
    """A matrix D, the patterns that it does not see (`smooth`), and the means to invert it.

    For a dense D, the columns of `root` are the other patterns, scaled to unit roughness.
    """

    def __init__(self, D: Any) -> None:
        self.D = D
        M = D.shape[1]
        self.root: Matrix | None = None
        if not sparse.issparse(D):
            _, s, V = nonzero_svd(D)
            self.root, self.smooth = V / s, complement(V)
            return
        normal = sparse.csc_array(D.T @ D)
        size = normal.diagonal().max() or 1.0
        self.smooth = _null_space(D, normal, size)
        # Holding one parameter for each smooth pattern makes D'D regular and changes no solution.
        held = np.zeros(M)
        if self.smooth.size:
            held[qr(self.smooth.T, mode="r", pivoting=True)[1][: self.smooth.shape[1]]] = size
        self._factors = _factorise(normal + sparse.diags_array(held))

    @classmethod
    def of(cls, value: Any, size: int) -> "Roughening":
        """Check a solver's `roughening` argument. None stands for the identity."""
        if value is None:
            value = sparse.eye_array(size)
        if isinstance(value, LinearOperator):
            value = sparse.csr_array(value @ np.eye(value.shape[1]))
        if sparse.issparse(value) and value.shape[1:] == (size,) and size > DENSE:
            D = sparse.csc_array(value, dtype=float)
            as_array("roughening.data", D.data)
        else:
            D = as_matrix("roughening", value, size)
        if not abs(D).max() > 0:
            raise InputError("roughening is all zeros. Pass, say, invlib.difference_matrix(M).")
        return cls(D)

    def measure(self, x: Matrix) -> Any:
        """The squared length of D x, for one x or for each of a stack."""
        return np.sum((self.D @ x.T) ** 2, axis=0)

    def solve_normal(self, b: Matrix) -> Matrix:
        """A solution of D'D x = b, where b has no part along the smooth patterns."""
        return self._factors.solve(b) if self.root is None else self.root @ (self.root.T @ b)


def _factorise(symmetric: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(symmetric), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _null_space(D: Any, normal: Any, size: float) -> Vector:
    """An orthonormal basis of what a sparse D takes to zero, by inverse iteration."""
    M = D.shape[1]
    factors = _factorise(normal + SHIFT * size * sparse.eye_array(M))
    width = 8  # room for the usual null spaces; it grows if they fill it
    while True:
        Z = np.random.default_rng(0).standard_normal((M, min(width, M)))
        for _ in range(4):  # each round shrinks the rough part by about SHIFT
            Z = np.linalg.qr(factors.solve(Z))[0]
        _, s, Vt = np.linalg.svd(np.linalg.qr(D @ Z, mode="r"))
        rank = int(np.sum(s > SMOOTH * size**0.5))
        if rank > 0 or width >= M:
            return Z @ Vt[rank:].T
        width *= 4
