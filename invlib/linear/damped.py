"""Damped and smoothed least squares."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.solution import Solution
from invlib.linear import rules
from invlib.linear._bounded import Bounds
from invlib.linear._iterative import Settings
from invlib.linear._regularised import Regularised
from invlib.linear._scan import solve_by_rule
from invlib.linear.operators import Operator
from invlib.linear.spectrum import Spectrum, generalised_svd
from invlib.linear.system import System
from invlib.linear.trade_off import TradeOff, damped_solution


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
        See :func:`~invlib.least_squares`.
    damping
        A number, or the rule that chooses one. The value used is the result's `damping`.

        - ``"discrepancy"`` makes chi-squared equal to `target`. It needs `sigma` or `cov`, and is
          only as good as they are.
        - ``"gcv"`` takes the least generalised cross-validation score. It needs independent
          errors, or their `cov` up to a factor.
        - ``"l-curve"`` takes the corner of the curve of log roughness against log misfit.
    roughening
        The matrix D, dense, sparse or an operator; by default the identity. See
        :func:`~invlib.difference_matrix` and :func:`~invlib.grid_differences`.
    reference
        The model to damp toward: M numbers, or one for all. By default zero.
    target
        The chi-squared for the discrepancy rule; by default N.
    bounds, names, solver, tolerance, max_iterations, probes, rng
        See :func:`~invlib.least_squares`.

    Returns
    -------
    Solution
        Its errors show the noise only. Read them beside its resolution, which shows the bias.

    Raises
    ------
    InversionError
        If the L-curve has no corner, cross-validation asks for no damping at all, or no model
        reaches the discrepancy target.
    RankDeficientError
        If a combination of the parameters changes neither the data nor ``D m``. An iteration looks
        only for an untouched parameter and for a shift of all parameters together.

    Warns
    -----
    InversionWarning
        If a rule asks for endless damping, so that the simplest model is returned, or if
        an iteration does not converge.

    See Also
    --------
    trade_off : many dampings from one factorisation.

    Examples
    --------
    >>> damped_least_squares([[1]], [1], 1, reference=[3]).model
    array([2.])
    """
    system = System.of(G, d, sigma, cov, names, roughening, reference)
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    chi2 = rules.target_for(damping, target, system)
    effort = Settings.REUSED if isinstance(damping, str) else 1
    if bounds is not None or settings.iterates(system, effort=effort):
        problem = Regularised(system, settings, bounds)
        if isinstance(damping, str):
            return solve_by_rule(problem, damping, chi2)
        return problem.solution("Damped least squares", rules.as_damping(damping))
    if isinstance(damping, str):
        return TradeOff.of(system, system.D, system.reference).solution(damping, target=target)
    damping = rules.as_damping(damping)
    m, spectrum = damped_solve(
        system.kernel, system.data, damping, system.dense_D, system.reference
    )
    return damped_solution(system, spectrum, m, damping)


def damped_solve(
    G: Matrix, d: Vector, damping: float, D: Matrix | None, m_ref: Vector
) -> tuple[Vector, Spectrum]:
    """m = m_ref + (GᵀG + ε² DᵀD)⁻¹ Gᵀ(d − G m_ref), for whitened G and d.

    The generalised SVD finds patterns X that make both matrices diagonal:
    with G X = U, Xᵀ GᵀG X = I and Xᵀ DᵀD X = diag(1 / s²). The inverse is
    then X diag(f) Xᵀ, with f = 1 / (1 + ε² / s²). Returns m and that SVD.
    """
    spectrum = generalised_svd(G, D).determined()
    U, s, X = spectrum.U, spectrum.values, spectrum.X
    f = (1 / np.hypot(1, damping / s)) ** 2  # hypot cannot overflow
    return m_ref + X @ (f * (U.T @ (d - G @ m_ref))), spectrum
