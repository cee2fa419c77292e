"""The whole trade-off between misfit and roughness, from one factorisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import ErrorKind
from invlib.core.arrays import Vector
from invlib.core.inputs import as_array, require
from invlib.core.solution import Solution
from invlib.linear import rules
from invlib.linear.full_rank import solve_full_rank
from invlib.linear.operators import Operator, dense
from invlib.linear.spectrum import Spectrum, generalised_svd
from invlib.linear.system import System

__all__ = ["TradeOff", "trade_off"]


def trade_off(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    roughening: Operator | None = None,
    reference: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> "TradeOff":
    """Factorise a damped problem once, so that any number of dampings can be tried.

    The arguments are those of `damped_least_squares`. Sparse matrices are expanded.

    Examples
    --------
    >>> curve = trade_off([[1]], [2], sigma=1)
    >>> curve.chi2([0, 1]), curve.length([0, 1])
    (array([0., 1.]), array([2., 1.]))
    >>> round(curve.choose("discrepancy"), 6)
    1.0
    """
    system = System.of(G, d, sigma, cov, names)
    return TradeOff.of(system, system.roughening(roughening), system.reference(reference))


@dataclass(frozen=True, eq=False, repr=False)
class TradeOff:
    """A damped problem at every damping; `trade_off` makes one.

    `chi2`, `length`, `dof`, `gcv`, `curvature`, `filters` and `model` take one damping or an array
    of them, and give an answer for each.
    """

    _system: System
    _spectrum: Spectrum
    _reference: Vector
    _coefficients: Vector
    _least_chi2: float

    @classmethod
    def of(cls, system: System, D: Operator | None, reference: Vector) -> "TradeOff":
        """The same as `trade_off`, for checked arguments.

        :meta private:
        """
        spectrum = generalised_svd(
            system.kernel, None if D is None else dense("roughening", D)
        ).determined()
        b = system.unexplained(reference)
        coefficients = spectrum.U.T @ b
        beyond = np.sum((b - spectrum.U @ coefficients) ** 2) if coefficients.size < b.size else 0
        return cls(system, spectrum, reference, coefficients, float(beyond))

    @property
    def singular_values(self) -> Vector:
        """Those of ``G / sigma``; with a roughening the generalised ones, some of them infinite."""
        return self._spectrum.values.copy()

    @cached_property
    def dampings(self) -> Vector:
        """200 dampings, from a tenth of the least singular value to ten times the greatest."""
        values = self._spectrum.values[np.isfinite(self._spectrum.values)]
        low, high = (values.min(), values.max()) if values.size else (1.0, 1.0)
        return np.geomspace(low / 10, high * 10, 200)

    def _shares(self, damping: ArrayLike) -> tuple[Any, Any]:
        """The filter factors f, and 1 - f without cancellation."""
        damping = as_array("damping", damping)
        require("damping", damping, damping >= 0, "a damping must be zero or more")
        with np.errstate(over="ignore"):
            ratio = np.minimum(damping[..., None] / self._spectrum.values, 1e150) ** 2
        return 1 / (1 + ratio), ratio / (1 + ratio)

    def filters(self, damping: ArrayLike) -> Any:
        """The share that is kept of each singular direction."""
        return self._shares(damping)[0]

    def model(self, damping: ArrayLike) -> Any:
        """The estimate; a row for each damping."""
        return self._reference + (self.filters(damping) * self._coefficients) @ self._spectrum.X.T

    def chi2(self, damping: ArrayLike) -> Any:
        """The misfit, ``|(d - G m) / sigma|^2``."""
        return self._least_chi2 + self._shares(damping)[1] ** 2 @ self._coefficients**2

    def length(self, damping: ArrayLike) -> Any:
        """The length or roughness, ``|D (m - reference)|``."""
        return np.sqrt(
            self.filters(damping) ** 2 @ (self._coefficients / self._spectrum.values) ** 2
        )

    def dof(self, damping: ArrayLike) -> Any:
        """N minus the trace of the data resolution."""
        return self._system.d.size - self._coefficients.size + self._shares(damping)[1].sum(axis=-1)

    def gcv(self, damping: ArrayLike) -> Any:
        """The generalised cross-validation score, ``N chi2 / dof^2``."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self._system.d.size * self.chi2(damping) / self.dof(damping) ** 2

    def curvature(self, damping: ArrayLike) -> Any:
        """That of the L-curve, ``log length`` against ``log sqrt(chi2)``; positive at a corner."""
        kept, lost = self._shares(damping)
        with np.errstate(invalid="ignore", divide="ignore"):
            chi2 = self.chi2(damping)
            flatness = (kept * lost) @ self._coefficients**2 / chi2
            speed = 2 * (kept * lost**2) @ self._coefficients**2 / chi2
            bend = flatness / speed - flatness - 1
            return 2 * flatness * bend / np.hypot(1, flatness) ** 3

    def choose(self, rule: str, *, target: float | None = None) -> float:
        """The damping by ``"gcv"``, ``"l-curve"`` or ``"discrepancy"``.

        See `damped_least_squares` for the rules, the `target` and what happens if a rule fails.
        """
        return rules.choose(self, rule, rules.target_for(rule, target, self._system))[0]

    def solution(self, damping: float | str, *, target: float | None = None) -> Solution:
        """The estimate with its appraisal, at a damping or by a rule."""
        target = rules.target_for(damping, target, self._system)
        if isinstance(damping, str):
            value, notes = rules.choose(self, damping, target)
            notes += self._doubt(value)
        else:
            value, notes = rules.as_damping(damping), ()
        if not value and self._coefficients.size < self._system.size:
            solve_full_rank(self._system.kernel, self._system.data)  # names what is left free
        appraisal = self._spectrum.appraisal(
            self._system.kernel, self.filters(value), ErrorKind.NOISE_ONLY
        )
        return self._system.solution(
            self.model(value), "Damped least squares", appraisal, damping=value, notes=notes
        )

    def _doubt(self, damping: float) -> tuple[str, ...]:
        """A remark if far more damping fits as well, within the scatter of chi-squared."""
        here, more = self.chi2([damping, 10 * damping])
        variance = 1.0 if self._system.noise.given else more / self.dof(10 * damping)
        scatter = variance * np.sqrt(2 * self._system.d.size)
        if more - here < 2 * scatter and self.length(damping) > 2.5 * self.length(10 * damping):
            return ("This model may be mostly noise: ten times the damping fits nearly as well.",)
        return ()

    def __repr__(self) -> str:
        return f"<TradeOff for dampings of about {self.dampings[0]:.3g} to {self.dampings[-1]:.3g}>"
