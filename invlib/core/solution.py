"""The result of every solver: an estimate with its appraisal."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from invlib.core import summary
from invlib.core.appraisal import Appraisal
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_number
from invlib.core.noise import Noise


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution:
    """An estimate, how well it fits, how well it is known and how well it is resolved.

    Print it for a table. What is costly is computed when first read.

    Attributes
    ----------
    model
        The estimate of the M parameters.
    predicted
        The N data that the estimate predicts.
    residual
        The data minus `predicted`.
    method
        The name of the method, in words.
    names
        The parameters' names, if they were given.
    notes
        What else the solver has to say about this result. The table prints them.
    damping
        The damping that was used, if any.
    multipliers
        The Lagrange multipliers of equality constraints, if any.
    log_evidence
        The natural logarithm of the evidence, for a Gaussian posterior.
    converged, stop_reason, history, evaluations
        For an iteration: whether it met its test, why it stopped, the way it went and how many
        models it evaluated. A direct solver has converged, and has `None` for the others.
    """

    model: Vector
    predicted: Vector
    residual: Vector
    method: str
    _noise: Noise
    _appraisal: Appraisal
    names: tuple[str, ...] | None = None
    notes: tuple[str, ...] = field(default=())
    damping: float | None = None
    multipliers: Vector | None = None
    log_evidence: float | None = None
    converged: bool = True
    stop_reason: str | None = None
    history: Any = None
    evaluations: int | None = None

    @cached_property
    def chi2(self) -> float:
        """The sum of the squared residuals, each divided by its error (by 1 if none is given)."""
        return float(np.sum(self._noise.whiten(self.residual) ** 2))

    @property
    def dof(self) -> float:
        """Degrees of freedom: N minus the trace of the data resolution."""
        left = self.residual.size - self._appraisal.fitted
        return round(left) if abs(left - round(left)) < 1e-9 else left

    @property
    def rank(self) -> int:
        """How many independent combinations of the parameters the data bear on."""
        return self._appraisal.rank

    @property
    def noise_estimated(self) -> bool:
        """Whether the errors rest on the residuals, since neither `sigma` nor `cov` was given."""
        return not self._noise.given

    @property
    def sigma(self) -> Vector:
        """The standard deviation of each datum: as given, or else estimated from the residuals."""
        return self._noise.sigma * np.sqrt(self._variance_factor)

    @cached_property
    def covariance(self) -> Matrix:
        """The M × M covariance of the model. The table says which kind of error it holds."""
        return self._scaled(self._appraisal.covariance)

    @cached_property
    def std(self) -> Vector:
        """The standard deviation of each parameter."""
        return np.sqrt(self._scaled(self._appraisal.variance))

    @property
    def resolution(self) -> Matrix:
        """The M × M matrix R: noise-free data from m give R m + (I − R) reference."""
        return self._appraisal.resolution

    @property
    def resolution_diagonal(self) -> Vector:
        """The diagonal of `resolution`, also where the matrix would not fit in memory."""
        return self._appraisal.resolution_diagonal

    @cached_property
    def data_resolution(self) -> Matrix:
        """The N × N matrix that says how each prediction draws on the data."""
        coloured = self._noise.colour(self._appraisal.hat)
        return self._noise.whiten(coloured.T, transpose=True).T

    @property
    def importance(self) -> Vector:
        """The diagonal of `data_resolution`: how far each datum decides its own prediction."""
        if self._noise.correlated:
            return np.diag(self.data_resolution)
        return self._appraisal.hat_diagonal

    def interval(self, probability: float = 0.95) -> tuple[Vector, Vector]:
        """The lower and upper ends of each parameter's confidence interval.

        Where the noise was estimated, the width comes from Student's t, and otherwise from the
        Gaussian. The interval holds the same kind of error as `std`.
        """
        probability = as_number("probability", probability)
        if not 0 < probability < 1:
            raise InputError(
                f"probability is {probability:g}, but must lie between 0 and 1: 0.95 for 95 %."
            )
        tail = (1 + probability) / 2
        std = self.std
        factor = special.stdtrit(self.dof, tail) if self.noise_estimated else special.ndtri(tail)
        return self.model - factor * std, self.model + factor * std

    @property
    def _can_tell_noise(self) -> bool:
        return self._noise.given or self.dof > 1e-6

    @property
    def _variance_factor(self) -> float:
        if not self._can_tell_noise:
            raise InputError(
                "The fit uses up all the data, so no residual is left to estimate the noise from. "
                "Pass sigma (or cov) to the solver to get errors."
            )
        return 1.0 if self._noise.given else self.chi2 / self.dof

    def _scaled(self, unit: Matrix) -> Matrix:
        """Variances for the actual noise. What is infinite stays so, even after a perfect fit."""
        return np.multiply(unit, self._variance_factor, out=unit.copy(), where=np.isfinite(unit))

    def __repr__(self) -> str:
        return summary.of_solution(self).text()

    def _repr_html_(self) -> str:
        return summary.of_solution(self).html()
