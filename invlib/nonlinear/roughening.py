"""A roughening, factorised once for all the linearised problems of an iteration."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, splu

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_matrix
from invlib.linear.spectrum import Spectrum

__all__ = ["Roughening"]

#: With more parameters than this, a sparse roughening is never made dense.
DENSE = 300


class Roughening:
    """A matrix D, the patterns that it does not see (`smooth`), and the means to invert it."""

    def __init__(self, D: Any) -> None:
        self.D = D
        M = D.shape[1]
        self._root: Matrix | None = None
        if not sparse.issparse(D):
            _, s, Vt = np.linalg.svd(D, full_matrices=len(D) < M)
            rank = int(np.sum(s > s.max(initial=0.0) * max(D.shape) * EPSILON))
            self._root, self.smooth = Vt[:rank].T / s[:rank], Vt[rank:].T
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
        return self._factors.solve(b) if self._root is None else self._root @ (self._root.T @ b)

    def spectrum(self, A: Matrix) -> Spectrum:
        """The generalised SVD of a kernel and D. Patterns that neither sees are left out."""
        size = np.linalg.norm(A)
        Q, s, Vt = np.linalg.svd(A @ self.smooth, full_matrices=False)
        seen = s > 1e-9 * size
        Q, smooth = Q[:, seen], self.smooth @ Vt[seen].T / s[seen]
        shared = Q.T @ A
        rest = A - Q @ shared
        if self._root is not None:
            U, s, Vt = np.linalg.svd(rest @ self._root, full_matrices=False)
            keep = s > max(
                1e-9 * s.max(initial=0.0), 1e-13 * size * np.abs(self._root).max(initial=0.0)
            )
            U, s = U[:, keep], s[keep]
            rough = self._root @ Vt[keep].T / s
        else:
            # In data space, the cost grows only in proportion to the number of parameters.
            spread = self.solve_normal(rest.T)
            squares, U = np.linalg.eigh(rest @ spread)
            keep = np.flatnonzero(squares > 1e-13 * max(squares[-1], 0.0))[::-1]
            U, s = U[:, keep], np.sqrt(squares[keep])
            rough = spread @ (U / s**2)
        X = np.hstack([smooth, rough - smooth @ (shared @ rough)])
        return Spectrum(np.hstack([Q, U]), np.concatenate([np.full(Q.shape[1], np.inf), s]), X)


def _factorise(symmetric: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(symmetric), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _null_space(D: Any, normal: Any, size: float) -> Vector:
    """An orthonormal basis of what a sparse D takes to zero, by inverse iteration."""
    M = D.shape[1]
    factors = _factorise(normal + 1e-13 * size * sparse.eye_array(M))
    width = 8
    while True:
        Z = np.random.default_rng(0).standard_normal((M, min(width, M)))
        for _ in range(4):
            Z = np.linalg.qr(factors.solve(Z))[0]
        _, s, Vt = np.linalg.svd(np.linalg.qr(D @ Z, mode="r"))
        rank = int(np.sum(s > 1e-8 * size**0.5))
        if rank > 0 or width >= M:
            return Z @ Vt[rank:].T
        width *= 4
