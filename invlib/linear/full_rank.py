"""Least squares for a kernel of full rank, in whatever units and with whatever weights."""

from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular, svdvals

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError
from invlib.core.scaling import column_lengths, numerical_rank
from invlib.core.summary import counted
from invlib.linear.graded import complement, is_uneven, nonzero_svd
from invlib.linear.spectrum import FilteredAppraisal, Spectrum, undetermined

__all__ = ["FREE_ADVICE", "solve_full_rank"]

FREE_ADVICE = (
    "Fix a parameter with constrained_least_squares, or choose among the fits by damping "
    "(damped_least_squares) or by the SVD (truncated_svd)."
)


def solve_full_rank(A: Matrix, b: Vector) -> tuple[Vector, Appraisal]:
    """Minimise ``|b - A m|`` by QR on scaled columns, or raise if that leaves m open."""
    N, M = A.shape
    lengths = column_lengths(A)
    if is_uneven(np.maximum(A.max(axis=1), -A.min(axis=1)), A.shape, rows=True):
        # A few rows outweigh the rest, whose share QR would lose to rounding.
        U, s, V = nonzero_svd(A)
        if s.size < M:
            raise _rank_error(complement(V) * lengths[:, None], lengths)
        spectrum, filters = Spectrum(U, s, V / s), np.ones(M)
        appraisal = FilteredAppraisal(A, spectrum, filters, ErrorKind.PROPAGATED)
        appraisal.resolution, appraisal.resolution_diagonal = np.eye(M), filters
        return spectrum.solve(b, filters), appraisal

    # With b as a last column, the factorisation leaves Q'b there and Q is never formed.
    both = np.empty((N, M + 1), order="F")
    np.divide(A, lengths, out=both[:, :M])
    both[:, M] = b
    _, triangle = qr(both, mode="raw", overwrite_a=True, check_finite=False)
    R, rotated = triangle[:M, :M], triangle[:M, M]
    rank = numerical_rank(svdvals(R, check_finite=False), A.shape)
    if rank < M:
        raise _rank_error(np.linalg.svd(R)[2][rank:].T, lengths)
    model = solve_triangular(R, rotated, check_finite=False) / lengths
    return model, _QRAppraisal(A, R, lengths)


def _rank_error(free: Matrix, lengths: Vector) -> RankDeficientError:
    size, count = free.shape
    subject = f"G has {counted(size, 'column', 'columns')} but rank {size - count}"
    return undetermined(free, lengths, f"{subject}: the data cannot tell", FREE_ADVICE)


class _QRAppraisal(Appraisal):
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
