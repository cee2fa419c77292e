"""The whole trade-off between misfit and roughness, from one factorisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import ErrorKind
from invlib.core.arrays import Vector
from invlib.core.errors import InversionError
from invlib.core.inputs import as_array, require
from invlib.core.solution import Solution
from invlib.linear import rules
from invlib.linear._full_rank import full_rank_spectrum
from invlib.linear.operators import Operator, dense
from invlib.linear.spectrum import Spectrum, generalised_svd
from invlib.linear.system import System

#: A rule tries at least this many dampings, and this many in each decade, to see every dip.
POINTS, PER_DECADE = 200, 12
#: How far below and above `TradeOff.dampings` chi-squared has reached its limits, to rounding.
BELOW, ABOVE = 1e-8, 1e4
#: A ratio of damping to singular value is cut to this, so that its square does not overflow.
LARGEST_RATIO = 1e150
#: A model is suspect if ten times the damping shortens it by this factor, at little cost in fit.
SWOLLEN = 2.5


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

    Parameters
    ----------
    G, d, sigma, cov, roughening, reference, names
        See :func:`~invlib.damped_least_squares`. Sparse matrices are expanded.

    Returns
    -------
    TradeOff
        The misfit, the length and the model at any damping, and the rules that choose one.

    Examples
    --------
    >>> curve = trade_off([[1]], [2], sigma=1)
    >>> curve.chi2([0, 1]), curve.length([0, 1])
    (array([0., 1.]), array([2., 1.]))
    >>> round(curve.choose("discrepancy"), 6)
    1.0
    """
    system = System.of(G, d, sigma, cov, names, roughening, reference)
    return TradeOff.of(system, system.D, system.reference)


def misfit_and_length(s: Vector, b: Vector, damping: Any, least: float) -> Any:
    """χ² = Σ (1 − f)² b² + χ₀² and L = Σ f² b² / s², with b = Uᵀd, χ₀² = least."""
    f, lost = filters_and_rest(s, damping)  # f and 1 - f
    return lost**2 @ b**2 + least, f**2 @ (b / s) ** 2


def filters_and_rest(s: Vector, damping: ArrayLike) -> tuple[Any, Any]:
    """f = s² / (s² + ε²), and 1 − f without cancellation; a row for each damping."""
    damping = as_array("damping", damping)
    require("damping", damping, damping >= 0, "a damping must be zero or more")
    with np.errstate(over="ignore"):
        ratio = np.minimum(damping[..., None] / s, LARGEST_RATIO) ** 2
    return 1 / (1 + ratio), ratio / (1 + ratio)


def damped_solution(
    system: System, spectrum: Spectrum, m: Vector, damping: float, notes: tuple[str, ...] = ()
) -> Solution:
    """A damped model with its appraisal."""
    if not damping and spectrum.values.size < system.size:
        full_rank_spectrum(system.kernel)  # raises an error that names what is left free
    appraisal = spectrum.appraisal(system.kernel, spectrum.filters(damping), ErrorKind.NOISE_ONLY)
    return system.solution(m, "Damped least squares", appraisal, damping=damping, notes=notes)


@dataclass(frozen=True, eq=False, repr=False)
class TradeOff:
    """A damped problem at every damping; :func:`~invlib.trade_off` makes one.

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
        return np.geomspace(low / 10, high * 10, POINTS)

    def filters(self, damping: ArrayLike) -> Any:
        """Returns the share that is kept of each singular direction; a row for each damping."""
        return filters_and_rest(self._spectrum.values, damping)[0]

    def model(self, damping: ArrayLike) -> Any:
        """Returns the estimate; a row for each damping."""
        return self._reference + (self.filters(damping) * self._coefficients) @ self._spectrum.X.T

    def _curve(self, damping: ArrayLike) -> tuple[Any, Any]:
        return misfit_and_length(
            self._spectrum.values, self._coefficients, damping, self._least_chi2
        )

    def chi2(self, damping: ArrayLike) -> Any:
        """Returns the misfit, ``|(d - G m) / sigma|^2``."""
        return self._curve(damping)[0]

    def length(self, damping: ArrayLike) -> Any:
        """Returns the length or roughness, ``|D (m - reference)|``."""
        return np.sqrt(self._curve(damping)[1])

    def dof(self, damping: ArrayLike) -> Any:
        """Returns N minus the trace of the data resolution."""
        lost = filters_and_rest(self._spectrum.values, damping)[1]
        return self._system.d.size - self._coefficients.size + lost.sum(axis=-1)

    def gcv(self, damping: ArrayLike) -> Any:
        """Returns the generalised cross-validation score, ``N chi2 / dof^2``."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return rules.gcv_score(self.chi2(damping), self.dof(damping), self._system.d.size)

    def curvature(self, damping: ArrayLike) -> Any:
        """Returns that of ``log length`` against ``log sqrt(chi2)``; positive at a corner."""
        kept, lost = filters_and_rest(self._spectrum.values, damping)
        with np.errstate(invalid="ignore", divide="ignore"):
            chi2 = self.chi2(damping)
            flatness = (kept * lost) @ self._coefficients**2 / chi2
            speed = 2 * (kept * lost**2) @ self._coefficients**2 / chi2
            bend = flatness / speed - flatness - 1
            return 2 * flatness * bend / np.hypot(1, flatness) ** 3

    def choose(self, rule: str, *, target: float | None = None) -> float:
        """Returns the damping by ``"gcv"``, ``"l-curve"`` or ``"discrepancy"``.

        See :func:`~invlib.damped_least_squares` for the rules, the `target` and their failures.
        """
        return self._choose(rule, rules.target_for(rule, target, self._system))[0]

    def solution(self, damping: float | str, *, target: float | None = None) -> Solution:
        """Returns the :class:`~invlib.Solution` at a damping, or by a rule."""
        target = rules.target_for(damping, target, self._system)
        if isinstance(damping, str):
            value, notes = self._choose(damping, target)
            notes += self._doubt(value)
        else:
            value, notes = rules.as_damping(damping), ()
        return damped_solution(self._system, self._spectrum, self.model(value), value, notes)

    def _choose(self, rule: str, target: float) -> rules.Choice:
        if not np.isfinite(self._spectrum.values).any():
            raise InversionError(
                "The damping changes nothing here, so no rule can choose it: the data see no part "
                "of the model that the roughening measures. Give the damping as a number."
            )
        low, high = self.dampings[[0, -1]] * ((1, 1) if rule == "l-curve" else (BELOW, ABOVE))
        grid = np.geomspace(low, high, max(POINTS, int(PER_DECADE * np.log10(high / low))))
        if rule == "discrepancy":
            return rules.discrepancy(grid, self.chi2(grid), self.chi2, target)
        if rule == "gcv":
            return rules.gcv(grid, self.gcv(grid), self.gcv)
        bends = self.curvature(grid)
        return rules.corner(grid, self.chi2(grid), self.length(grid), bends, self.curvature)

    def _doubt(self, damping: float) -> tuple[str, ...]:
        """A remark if far more damping fits as well, within the scatter of chi-squared."""
        here, more = self.chi2([damping, 10 * damping])
        variance = 1.0 if self._system.noise.given else more / self.dof(10 * damping)
        scatter = variance * np.sqrt(2 * self._system.d.size)
        if more - here < 2 * scatter and self.length(damping) > SWOLLEN * self.length(10 * damping):
            return ("This model may be mostly noise: ten times the damping fits nearly as well.",)
        return ()

    def __repr__(self) -> str:
        return f"<TradeOff for dampings of about {self.dampings[0]:.3g} to {self.dampings[-1]:.3g}>"
