"""Least squares for a kernel of full rank, in whatever units and with whatever weights."""

from functools import partial

import numpy as np
from scipy.linalg import qr, solve_triangular, svdvals

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError
from invlib.core.scaling import column_lengths, numerical_rank
from invlib.core.summary import counted
from invlib.linear.graded import complement, is_uneven, nonzero_svd
from invlib.linear.spectrum import Spectrum, undetermined

__all__ = ["FREE_ADVICE", "solve_full_rank"]

FREE_ADVICE = (
    "Fix a parameter with constrained_least_squares, or choose among the fits by damping "
    "(damped_least_squares) or by the SVD (truncated_svd)."
)


def solve_full_rank(A: Matrix, b: Vector) -> tuple[Vector, DenseAppraisal]:
    """Minimise ``|b - A m|`` by QR on scaled columns, or raise if that leaves m open."""
    N, M = A.shape
    lengths = column_lengths(A)
    if is_uneven(np.maximum(A.max(axis=1), -A.min(axis=1)), A.shape, rows=True):
        # A few rows outweigh the rest, whose share QR would lose to rounding.
        U, s, V = nonzero_svd(A)
        if s.size < M:
            raise _rank_error(complement(V) * lengths[:, None], lengths)
        spectrum, filters = Spectrum(U, s, V / s), np.ones(M)
        appraisal = spectrum.appraisal(A, filters, ErrorKind.PROPAGATED)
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
    root = solve_triangular(R, np.eye(M)) / lengths[:, None]
    inverse, Q = partial(_inverse, A, lengths), partial(_orthonormal, A, lengths)
    kind = ErrorKind.PROPAGATED
    return model, DenseAppraisal(A, inverse, kind, root=root, hat_root=Q, rank=M, fitted=M)


def _rank_error(free: Matrix, lengths: Vector) -> RankDeficientError:
    size, count = free.shape
    subject = f"G has {counted(size, 'column', 'columns')} but rank {size - count}"
    return undetermined(free, lengths, f"{subject}: the data cannot tell", FREE_ADVICE)


def _orthonormal(A: Matrix, lengths: Vector) -> Matrix:
    return qr(A / lengths, mode="economic")[0]


def _inverse(A: Matrix, lengths: Vector) -> Matrix:
    Q, R = qr(A / lengths, mode="economic")
    return solve_triangular(R, Q.T) / lengths[:, None]
