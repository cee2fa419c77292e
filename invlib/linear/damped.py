"""Damped and smoothed least squares."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from invlib.core.errors import InputError
from invlib.core.inputs import as_number
from invlib.core.solution import Solution
from invlib.linear.bounded import Bounds, solve_within
from invlib.linear.operators import Operator, dense
from invlib.linear.spectrum import FilteredAppraisal, Spectrum
from invlib.linear.system import System

__all__ = ["damped_least_squares"]


def damped_least_squares(
    G: Operator,
    d: ArrayLike,
    damping: float | str,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    roughening: Operator | None = None,
    reference: ArrayLike | None = None,
    bounds: Bounds | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """Minimise ``|(d - G m) / sigma|^2 + damping^2 |D (m - reference)|^2``."""
    system = System.of(G, d, sigma, cov, names)
    D, reference = system.roughening(roughening), system.reference(reference)
    damping = as_number("damping", damping)
    if damping < 0:
        raise InputError(f"damping is {damping:g}, but must be zero or more.")
    D = None if D is None else dense("roughening", D)
    if bounds is not None:
        return solve_within(system, bounds, "Damped least squares", damping, D, reference)
    spectrum = Spectrum.of(system.kernel, D)
    filters = spectrum.filters(damping)
    model = reference + spectrum.solve(system.unexplained(reference), filters)
    appraisal = FilteredAppraisal(system.kernel, spectrum, filters)
    return system.solution(model, "Damped least squares", appraisal, damping=damping)
