"""Damping as extra equations: the dense stack of kernel and roughening, and its appraisal."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import pinv

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError
from invlib.core.scaling import column_lengths
from invlib.linear.full_rank import solve_full_rank
from invlib.linear.operators import Operator, dense
from invlib.linear.system import System

__all__ = ["StackedAppraisal", "stacked"]


def stacked(system: System, D: Operator | None, damping: float) -> Matrix:
    """The whitened kernel, with the damping times D (None: the identity) below it."""
    if not damping:
        return system.kernel
    below = np.eye(system.size) if D is None else dense("roughening", D)
    return np.vstack([system.kernel, damping * below])


class StackedAppraisal(Appraisal):
    """The appraisal of a stack, with only the parameters that are `free` allowed to move.

    The errors are those with every parameter free: one that a bound holds is not known exactly.
    What only the bounds determine has an infinite error.
    """

    def __init__(
        self, system: System, D: Operator | None, damping: float, free: NDArray[np.bool_]
    ) -> None:
        super().__init__(system.kernel, ErrorKind.NOISE_ONLY if damping else ErrorKind.PROPAGATED)
        self._stack, self._free = stacked(system, D, damping), free

    def _inverse_with(self, free: NDArray[np.bool_]) -> Matrix:
        inverse = np.zeros(self.kernel.shape[::-1])
        if free.any():
            _, whole = solve_full_rank(self._stack[:, free], np.zeros(len(self._stack)))
            inverse[free] = whole.inverse[:, : len(self.kernel)]
        return inverse

    @cached_property
    def inverse(self) -> Matrix:
        return self._inverse_with(self._free)

    @cached_property
    def _loose(self) -> tuple[Matrix, NDArray[np.bool_]]:
        """The inverse without bounds, and the parameters that are then undetermined."""
        if self._free.all():
            return self.inverse, ~self._free
        try:
            return self._inverse_with(np.ones_like(self._free)), np.zeros_like(self._free)
        except RankDeficientError as error:
            assert error.null_space is not None
            units = column_lengths(self._stack)
            inverse = pinv(self._stack / units) / units[:, None]
            return inverse[:, : len(self.kernel)], np.abs(error.null_space).sum(axis=1) > 0

    @cached_property
    def covariance(self) -> Matrix:
        inverse, unknown = self._loose
        return np.where(np.outer(unknown, unknown), np.inf, inverse @ inverse.T)

    @cached_property
    def variance(self) -> Vector:
        inverse, unknown = self._loose
        return np.where(unknown, np.inf, np.sum(inverse**2, axis=1))
