"""What a generalised inverse implies about an estimate: its covariance and its resolution."""

from enum import Enum
from functools import cached_property

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.scaling import scaled_rank


class ErrorKind(Enum):
    """What a solution's covariance stands for, as its table says it."""

    PROPAGATED = "the data's errors carried into the model"
    NOISE_ONLY = "noise only; the bias from imperfect resolution is not in it"
    POSTERIOR = "posterior"
    LINEARISED = "linearised at the result"
    ASYMPTOTIC = "asymptotic, for many data"
    SIMULATED = "the scatter of fits to simulated noise"


class Appraisal:
    """The appraisal of an estimate that is linear in whitened data (errors of unit variance).

    A solver subclasses this and defines `inverse`; everything else follows from that, when first
    read. It overrides whatever it can compute more cheaply or more accurately.
    """

    #: Whether the diagonals are estimates, because the matrices would not fit in memory.
    estimated = False

    def __init__(self, kernel: Matrix, kind: ErrorKind) -> None:
        self.kernel = kernel
        self.kind = kind

    @cached_property
    def inverse(self) -> Matrix:
        """The M × N matrix that takes whitened data to the model."""
        raise NotImplementedError

    @cached_property
    def rank(self) -> int:
        return scaled_rank(self.kernel)

    @cached_property
    def covariance(self) -> Matrix:
        return self.inverse @ self.inverse.T

    @cached_property
    def variance(self) -> Vector:
        return np.einsum("ij,ij->i", self.inverse, self.inverse)

    @cached_property
    def resolution(self) -> Matrix:
        return self.inverse @ self.kernel

    @cached_property
    def resolution_diagonal(self) -> Vector:
        return np.einsum("ij,ji->i", self.inverse, self.kernel)

    @cached_property
    def hat(self) -> Matrix:
        """The data resolution of the whitened problem."""
        return self.kernel @ self.inverse

    @cached_property
    def hat_diagonal(self) -> Vector:
        return np.einsum("ij,ji->i", self.kernel, self.inverse)

    @cached_property
    def fitted(self) -> float:
        """The effective number of parameters: the trace of the data resolution."""
        return float(self.hat_diagonal.sum())
