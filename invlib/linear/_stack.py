"""A kernel with a roughening below it, known only through its products."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from invlib.core.arrays import Vector
from invlib.linear._iterative import Run, Settings, iterate
from invlib.linear.operators import lengths_of, require_adjoint
from invlib.linear.system import System

#: A row is seen by the iteration only if it stands this far above the tolerance.
VISIBLE = 1e4
#: A looser tolerance than this is the user's wish for a rough answer, and no sign of heavy rows.
ROUGH = 1e-8
#: With plain damping, only columns this many times the typical length are scaled.
OUTSIZE = 100


class Stack:
    """The whitened kernel on top of the damping times the roughening D (None: the identity)."""

    def __init__(self, system: System) -> None:
        require_adjoint("G", system.G)
        require_adjoint("roughening", system.D)
        self.system, self.D = system, system.D

    @cached_property
    def seen(self) -> Vector:
        """The length of each column of the whitened kernel."""
        return lengths_of(self.system.G, 1 / self.system.noise.sigma)

    @cached_property
    def rough(self) -> Vector:
        """The length of each column of the roughening."""
        return np.ones(self.system.size) if self.D is None else lengths_of(self.D)

    @cached_property
    def balance(self) -> float:
        """The damping at which the two halves weigh the same."""
        return float(np.linalg.norm(self.seen) or 1.0) / float(np.linalg.norm(self.rough) or 1.0)

    def swamped(self, damping: float, settings: Settings, *, scaled: bool = True) -> bool:
        """Whether some rows are so heavy that the others fall below the tolerance.

        Columns count too, unless the iteration has them `scaled`.
        """
        limit = 1 / (VISIBLE * min(settings.tolerance, ROUGH))

        def uneven(values: Vector) -> bool:
            sizes = np.abs(values[values != 0])
            return bool(
                sizes.size and sizes.max() > limit * np.quantile(sizes, 0.5, method="lower")
            )

        A, trial = self.system.operator, np.random.default_rng(0).normal(size=self.system.size)
        return (
            (self.D is not None and damping > limit * self.balance)
            or uneven(A @ (trial / self.units(0.0)))
            or (uneven(self.system.data) and uneven(A @ trial))
            or (not scaled and uneven(self.seen))
        )

    def roughen(self, x: Vector) -> Vector:
        """D x."""
        return x if self.D is None else self.D @ x

    def units(self, damping: float) -> Vector:
        """Scales for the parameters, which speed the iteration and leave its answer alone."""
        lengths = np.hypot(self.seen, damping * self.rough)
        if damping and self.D is None and self.seen.any():
            # Uneven scales would scatter the equal singular values that plain damping gives.
            typical = np.quantile(lengths[self.seen > 0], 0.5, method="lower")
            return np.maximum(lengths, OUTSIZE * typical)
        return np.where(lengths > 0, lengths, 1.0)

    def _assembled(self, damping: float) -> sparse.csr_array | None:
        """The stack as a fresh sparse matrix, whose products are faster, if it can be one."""
        G, noise = self.system.G, self.system.noise
        D = sparse.eye_array(G.shape[1], format="csr") if self.D is None else self.D
        if noise.correlated or not sparse.issparse(G) or isinstance(D, LinearOperator):
            return None
        matrix = sparse.vstack([G, sparse.csr_array(damping * D)], "csr") if damping else G.copy()
        matrix.data[: G.nnz] /= np.repeat(noise.sigma, np.diff(G.indptr))
        return matrix

    def operator(self, damping: float, scale: Vector) -> LinearOperator:
        """The stack, with its columns times `scale`."""
        if (matrix := self._assembled(damping)) is not None:
            matrix.data *= scale[matrix.indices]
            return LinearOperator(matrix.shape, matrix.dot, matrix.T.dot, dtype=float)
        A, N = self.system.operator, self.system.d.size
        if not damping:
            return A @ aslinearoperator(sparse.diags_array(scale))
        transpose = None if self.D is None else self.D.T

        def forward(x: Vector) -> Vector:
            m = x * scale
            return np.concatenate([A.matvec(m), self.roughen(damping * m)])

        def back(y: Vector) -> Vector:
            below = y[N:] if transpose is None else transpose @ y[N:]
            return (A.rmatvec(y[:N]) + damping * below) * scale

        rows = N + (scale.size if self.D is None else self.D.shape[0])
        return LinearOperator((rows, scale.size), forward, back, dtype=float)

    def unexplained(self, b: Vector, x: Vector, damping: float) -> Vector:
        """What x leaves of whitened data b, and of zeros for the rows of the roughening."""
        left = b - self.system.operator @ x if x.any() else b
        return np.concatenate([left, -damping * self.roughen(x)]) if damping else left

    def solve(
        self, b: Vector, damping: float, settings: Settings, free: Any = True, start: Any = None
    ) -> Run:
        """Minimise ``|b - A x|^2 + damping^2 |D x|^2`` over the parameters that are `free`."""
        scale = free / self.units(damping)
        x = np.zeros(scale.size) if start is None else start
        left = self.unexplained(b, x, damping)
        run = iterate(self.operator(damping, scale), left, settings)
        return replace(run, x=x + run.x * scale)
