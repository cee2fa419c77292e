"""Least squares on a network, where each datum joins a few parameters: by sparse elimination."""

# mypy: disable-error-code="override"

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu, splu

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, RankDeficientError
from invlib.core.progress import progress_bar
from invlib.core.solution import Solution
from invlib.linear.constrained import constrained_solve
from invlib.linear.operators import dense
from invlib.linear.system import System

#: Below this share of its diagonal entry, a pivot has lost half its digits.
LEAST_PIVOT = 1e-8
#: The products in an elimination whose errors take about a second, and about a minute.
QUICK, MOST = 1e8, 1e10
SYMMETRIC: dict[str, Any] = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


def network_fit(
    system: System, held: Mapping[int, float], method: str, slides: Any = None
) -> Solution:
    """Solve GᵀWG m = GᵀWd for a sparse G, with the parameters in `held` at their values.

    Each column of the sparse `slides` is a null vector of +1 and −1, on parameters of its own. The
    model slides along it until those two groups have the same mean.
    """
    M = system.size
    V = sparse.csc_array((M, 0) if slides is None else slides)
    up, down = V.maximum(0), -V.minimum(0)
    F = (up * (1 / up.sum(axis=0)) - down * (1 / down.sum(axis=0))).T.tocsr() / 2  # so F V = I
    fixed, m = list(held), np.zeros(M)
    free = np.setdiff1d(np.arange(M), [*fixed, *V.indices[V.indptr[:-1]]])
    A = sparse.diags_array(1 / system.noise.root) @ system.G
    try:
        normal = Elimination(A, free, V, F)
    except RankDeficientError:
        if system.costly:
            raise
        # The dense solver either copes with the weights, or names what is free.
        rows = sparse.vstack([sparse.eye_array(M).tocsr()[fixed], F, sparse.csr_array((1, M))])
        h = np.r_[list(held.values()), np.zeros(V.shape[1] + 1)]
        m, pull, spectrum = constrained_solve(system.kernel, system.data, rows.toarray(), h)
        kept = np.ones(spectrum.values.size)
        appraisal = spectrum.appraisal(system.kernel, kept, ErrorKind.PROPAGATED, rank=None)
        return system.solution(m, method, appraisal, multipliers=pull[:-1])
    m[fixed] = list(held.values())
    for _ in range(2):  # the second pass wins back the digits that GᵀWG loses
        m += normal.solve(A.T @ system.unexplained(m))
    pull = np.append((A.T @ system.unexplained(m))[fixed], np.zeros(V.shape[1]))
    return system.solution(m, method, normal, multipliers=pull if pull.size else None)


class Elimination(DenseAppraisal):
    """AᵀA = L D Lᵀ for the `free` columns of A. Only a whole matrix, if read, is ever dense."""

    def __init__(self, A: Any, free: Any, V: Any, F: Any) -> None:
        super().__init__(
            None,
            lambda: self.solve(self.kernel.T),
            ErrorKind.PROPAGATED,
            fitted=free.size,
        )
        del self.kernel  # the property below makes it, if it is ever read
        joined = (abs(A).T @ abs(A))[free][:, free] + sparse.eye_array(free.size)
        joined.setdiag(joined.sum(axis=0))
        # An order that fills in little, from a factorisation that keeps nothing.
        order = np.argsort(spilu(joined.tocsc(), 1, 1, None, "MMD_AT_PLUS_A", **SYMMETRIC).perm_c)
        self._columns, self._work = _fill(sparse.tril(joined[order][:, order], format="csc"))
        self._A, self._order, self._V, self._F = A, free[order], V, F
        N = (A.T @ A)[self._order][:, self._order].tocsc()
        try:
            self._lu = splu(N, "NATURAL", **SYMMETRIC)
        except RuntimeError:  # a pivot of exactly zero
            self._lu = None
        if self._lu is None or np.any(self._lu.U.diagonal() < LEAST_PIVOT * N.diagonal()):
            raise RankDeficientError(
                "The data leave a combination of the parameters free, as when every shot is on one "
                "side of the spread; or some errors are thousands of times smaller than others. "
                "Add data, or hold a parameter."
            )

    @cached_property
    def kernel(self) -> Matrix:
        return dense("G", self._A)

    def _unslid(self, b: Matrix) -> Matrix:
        x = np.zeros(b.shape)
        x[self._order] = self._lu.solve(b[self._order])
        return x

    def solve(self, b: Matrix) -> Matrix:
        """The covariance times b."""
        x = self._unslid(b - self._F.T @ (self._V.T @ b))
        return x - self._V @ (self._F @ x)

    def at_hand(self, name: str) -> bool:
        return name == "fitted" or self._work < QUICK or "_near" in vars(self)

    @cached_property
    def _near(self) -> Any:
        """Z = (AᵀA)⁻¹ wherever L has an entry, from Lᵀ Z = D⁻¹ L⁻¹, last column first."""
        L, D, columns = self._lu.L, self._lu.U.diagonal(), self._columns
        last_use = {rows[1]: j for j, rows in reversed(list(enumerate(columns))) if rows.size > 1}
        blocks: dict[int, Matrix] = {}
        found = [np.empty(0)] * len(columns)
        for j in progress_bar(range(len(columns))[::-1], "Errors", None):
            rows, own = columns[j], slice(*L.indptr[j : j + 2])
            Z, column = np.zeros((rows.size, rows.size)), np.zeros(rows.size)
            column[rows.searchsorted(L.indices[own])] = L.data[own]
            if rows.size > 1:
                at = columns[rows[1]].searchsorted(rows[1:])
                block = blocks.pop(rows[1]) if last_use[rows[1]] == j else blocks[rows[1]]
                Z[1:, 1:] = block[at][:, at]
            Z[0] = Z[:, 0] = found[j] = -Z @ column
            Z[0, 0] = 1 / D[j] - column @ found[j]
            found[j][0] = Z[0, 0] / 2  # the transpose brings the other half
            if j in last_use:
                blocks[j] = Z
        i = self._order[np.concatenate([np.empty(0, int), *columns])]
        k = np.repeat(self._order, [rows.size for rows in columns])
        half = sparse.csr_array((np.concatenate([[], *found]), (i, k)), 2 * self._A.shape[1:])
        return half + half.T

    @cached_property
    def variance(self) -> Vector:
        variance = self._near.diagonal()
        for k in range(self._V.shape[1]):
            v, f = self._V[:, [k]].toarray()[:, 0], self._F[[k]].toarray()[0]
            shared = self._unslid(f)
            variance += v * (v * (f @ shared) - 2 * shared)
        return variance

    @cached_property
    def covariance(self) -> Matrix:
        return self.solve(np.eye(self._A.shape[1]))

    @cached_property
    def hat_diagonal(self) -> Vector:
        """Row a gives a Z aᵀ, summed here over its few pairs of entries."""
        A, hat = self._A.tocsr(), np.zeros(self._A.shape[0])
        counts = np.diff(A.indptr)
        for i, k in np.ndindex(counts.max(), counts.max()):
            has = counts > max(i, k)
            a, b = A.indptr[:-1][has] + i, A.indptr[:-1][has] + k
            hat[has] += A.data[a] * A.data[b] * self._near[A.indices[a], A.indices[b]]
        return hat


def _fill(lower: Any) -> tuple[list[Any], float]:
    """The rows of each column of L, and the work: eliminating one joins all its neighbours."""
    lower.sort_indices()
    columns, work = np.split(lower.indices, lower.indptr[1:])[:-1], 0.0
    for rows in columns:
        if rows.size > 2:
            columns[rows[1]] = np.union1d(columns[rows[1]], rows[1:])
        if (work := work + rows.size**2) > MOST or rows.size**3 > 3 * MOST:
            raise InputError(
                f"This network of {len(columns):,} unknowns is too closely knit to solve exactly: "
                f"{rows.size:,} of them all bear on each other. Split it, or pass a sparse G to "
                "constrained_least_squares, which iterates."
            )
    return columns, work
