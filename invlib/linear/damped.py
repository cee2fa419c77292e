"""Damped and smoothed least squares."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from invlib.core.arrays import Seed
from invlib.core.solution import Solution
from invlib.linear import rules
from invlib.linear.bounded import Bounds, Box
from invlib.linear.iterative import Settings
from invlib.linear.operators import Operator
from invlib.linear.regularised import Regularised
from invlib.linear.scan import choose_by_scan
from invlib.linear.stack import Stack
from invlib.linear.system import System
from invlib.linear.trade_off import TradeOff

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
    target: float | None = None,
    names: Sequence[str] | None = None,
    solver: str = "auto",
    tolerance: float = 1e-10,
    max_iterations: int | None = None,
    probes: int = 50,
    rng: Seed = 0,
) -> Solution:
    """Minimise ``|(d - G m) / sigma|^2 + damping^2 |D (m - reference)|^2``.

    Parameters
    ----------
    G, d, sigma, cov
        As for `least_squares`.
    damping
        A number, or the rule that chooses one. The value used is the result's `damping`.

        - ``"discrepancy"``: the damping at which chi-squared equals `target`. It needs `sigma` or
          `cov`, and is only as good as they are.
        - ``"gcv"``: the least generalised cross-validation score. It needs independent errors, or
          their `cov` up to a factor.
        - ``"l-curve"``: the corner of the curve of log roughness against log misfit.
    roughening
        The matrix D, dense, sparse or an operator; by default the identity. See
        `difference_matrix` and `grid_differences`.
    reference
        The model to damp toward: M numbers, or one for all. By default zero.
    target
        The chi-squared for the discrepancy rule; by default N.
    bounds, names, solver, tolerance, max_iterations, probes, rng
        As for `least_squares`.

    Returns
    -------
    Solution
        Its errors show the noise only. Read them beside its resolution, which shows the bias.

    Raises
    ------
    InversionError
        If the L-curve has no corner, or no model reaches the discrepancy target.
    RankDeficientError
        If a combination of the parameters changes neither the data nor ``D m``. An iteration looks
        only for an untouched parameter and for a shift of all parameters together.

    Warns
    -----
    InversionWarning
        If a rule asks for no damping or for endless damping, or an iteration does not converge.

    See Also
    --------
    trade_off : many dampings from one factorisation.

    Examples
    --------
    >>> damped_least_squares([[1]], [1], 1, reference=[3]).model
    array([2.])
    """
    system = System.of(G, d, sigma, cov, names)
    D, reference = system.roughening(roughening), system.reference(reference)
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    chi2 = rules.target_for(damping, target, system)
    by_rule = isinstance(damping, str)
    if bounds is None and not settings.iterates(system.G, D, effort=20 if by_rule else 1):
        return TradeOff.of(system, D, reference).solution(damping, target=target)

    box = None if bounds is None else Box.of(bounds, system.size)
    problem = Regularised(Stack(system, D), reference, box, settings)
    if isinstance(damping, str):
        return problem.solution("Damped least squares", *choose_by_scan(problem, damping, chi2))
    return problem.solution("Damped least squares", rules.as_damping(damping))
