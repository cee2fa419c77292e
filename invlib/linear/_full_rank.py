"""A kernel that must have full rank, in whatever units and with whatever weights."""

from functools import partial

import numpy as np

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix
from invlib.core.scaling import column_lengths
from invlib.core.summary import counted
from invlib.linear._graded import complement, is_uneven, nonzero_svd
from invlib.linear.spectrum import Spectrum, undetermined

FREE_ADVICE = (
    "Fix a parameter with constrained_least_squares, or choose among the fits by damping "
    "(damped_least_squares) or by the SVD (truncated_svd)."
)


def has_heavy_rows(A: Matrix) -> bool:
    """Whether a few rows outweigh the rest, whose share QR would lose to rounding."""
    return is_uneven(np.maximum(A.max(axis=1), -A.min(axis=1)), A.shape, rows=True)


def full_rank_spectrum(A: Matrix) -> Spectrum:
    """Patterns that span all models, or an error that names a combination which A leaves free."""
    M, lengths = A.shape[1], column_lengths(A)
    units = np.ones(M) if has_heavy_rows(A) else lengths
    U, s, V = nonzero_svd(A / units)
    if s.size < M:
        subject = f"G has {counted(M, 'column', 'columns')} but rank {s.size}: the data cannot tell"
        raise undetermined(
            complement(V) * (lengths / units)[:, None], lengths, subject, FREE_ADVICE
        )
    return Spectrum(U, s, V / s / units[:, None])


def full_rank_appraisal(A: Matrix, X: Matrix) -> DenseAppraisal:
    """That of a least-squares fit whose covariance is X X'."""
    M, inverse, U = len(X), partial(full_rank_inverse, A), partial(_data_patterns, A)
    return DenseAppraisal(A, inverse, ErrorKind.PROPAGATED, root=X, hat_root=U, rank=M, fitted=M)


def full_rank_inverse(A: Matrix) -> Matrix:
    """(A'A)⁻¹ A'."""
    spectrum = full_rank_spectrum(A)
    return spectrum.X @ spectrum.U.T


def _data_patterns(A: Matrix) -> Matrix:
    return full_rank_spectrum(A).U
