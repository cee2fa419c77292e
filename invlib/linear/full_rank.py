"""The QR factorisation of a kernel of full rank, in whatever units."""

from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular, svdvals

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError, describe_direction
from invlib.core.scaling import column_lengths, numerical_rank

__all__ = ["FullRankAppraisal", "solve_by_qr"]


def solve_by_qr(A: Matrix, b: Vector) -> tuple[Vector, Matrix, Vector]:
    """Minimise ``|b - A m|``. Returns m, the R of A's scaled columns, and their lengths."""
    N, M = A.shape
    lengths = column_lengths(A)
    # With b as a last column, the factorisation leaves Q'b there and Q is never formed.
    both = np.empty((N, M + 1), order="F")
    np.divide(A, lengths, out=both[:, :M])
    both[:, M] = b
    _, triangle = qr(both, mode="raw", overwrite_a=True, check_finite=False)
    R, rotated = triangle[:M, :M], triangle[:M, M]
    rank = numerical_rank(svdvals(R, check_finite=False), A.shape)
    if rank < M:
        raise _undetermined(R, lengths, rank)
    return solve_triangular(R, rotated, check_finite=False) / lengths, R, lengths


def _undetermined(R: Matrix, lengths: Vector, rank: int) -> RankDeficientError:
    free = np.linalg.svd(R)[2][rank:].T
    free = np.where(np.abs(free) > 1e-10, free, 0.0) / lengths[:, None]
    others = f" (one of {free.shape[1]} free combinations)" if free.shape[1] > 1 else ""
    return RankDeficientError(
        f"G has {lengths.size} columns but rank {rank}: the data cannot tell m from "
        f"m + c * {describe_direction(free[:, -1])}{others}. Fix a parameter with "
        "constrained_least_squares, or choose among the fits by damping (damped_least_squares) "
        "or by the SVD (truncated_svd).",
        free / column_lengths(free),
    )


class FullRankAppraisal(Appraisal):
    """The appraisal of a kernel whose scaled columns factorise as Q R."""

    def __init__(self, kernel: Matrix, R: Matrix, lengths: Vector) -> None:
        super().__init__(kernel, ErrorKind.PROPAGATED)
        self._R, self._lengths = R, lengths
        self.rank = self.fitted = lengths.size
        self.resolution_diagonal = np.ones(lengths.size)

    @cached_property
    def _root(self) -> Matrix:
        return solve_triangular(self._R, np.eye(self.rank)) / self._lengths[:, None]

    @cached_property
    def _factors(self) -> tuple[Matrix, Matrix]:
        return qr(self.kernel / self._lengths, mode="economic")

    @cached_property
    def inverse(self) -> Matrix:
        Q, R = self._factors
        return solve_triangular(R, Q.T) / self._lengths[:, None]

    @cached_property
    def covariance(self) -> Matrix:
        return self._root @ self._root.T

    @cached_property
    def variance(self) -> Vector:
        return np.sum(self._root**2, axis=1)

    @cached_property
    def resolution(self) -> Matrix:
        return np.eye(self.rank)

    @cached_property
    def hat(self) -> Matrix:
        return self._factors[0] @ self._factors[0].T

    @cached_property
    def hat_diagonal(self) -> Vector:
        return np.sum(self._factors[0] ** 2, axis=1)
