"""Damping as extra equations: the dense stack of kernel and roughening, and its appraisal."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import pinv

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix
from invlib.core.errors import RankDeficientError
from invlib.core.scaling import column_lengths
from invlib.linear.full_rank import solve_full_rank
from invlib.linear.operators import Operator, dense
from invlib.linear.system import System

__all__ = ["stacked", "stacked_appraisal"]


def stacked(system: System, D: Operator | None, damping: float) -> Matrix:
    """The whitened kernel, with the damping times D (None: the identity) below it."""
    if not damping:
        return system.kernel
    below = np.eye(system.size) if D is None else dense("roughening", D)
    return np.vstack([system.kernel, damping * below])


def stacked_appraisal(
    system: System, D: Operator | None, damping: float, free: NDArray[np.bool_]
) -> DenseAppraisal:
    """The appraisal of a stack, with only the parameters that are `free` allowed to move.

    The errors are those with every parameter free: one that a bound holds is not known exactly.
    What only the bounds determine has an infinite error.
    """
    A, N = stacked(system, D, damping), system.d.size
    inverse, zeros, open_ = np.zeros((system.size, N)), np.zeros(len(A)), None
    if free.any():
        inverse[free] = solve_full_rank(A[:, free], zeros)[1].inverse[:, :N]
    try:
        root = inverse if free.all() else solve_full_rank(A, zeros)[1].inverse[:, :N]
    except RankDeficientError as error:
        units = column_lengths(A)
        root = (pinv(A / units) / units[:, None])[:, :N]
        Z = np.linalg.qr(np.asarray(error.null_space) * units[:, None])[0]
        open_ = Z @ Z.T
    kind = ErrorKind.NOISE_ONLY if damping else ErrorKind.PROPAGATED
    return DenseAppraisal(system.kernel, inverse, kind, root=root, free=open_)
