"""Least squares for a model that the data determine."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from invlib.core.arrays import Seed
from invlib.core.solution import Solution
from invlib.linear.bounded import Bounds, Box
from invlib.linear.full_rank import solve_full_rank
from invlib.linear.iterative import Settings
from invlib.linear.operators import Operator
from invlib.linear.regularised import Regularised
from invlib.linear.stack import Stack
from invlib.linear.system import System

__all__ = ["least_squares"]


def least_squares(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    bounds: Bounds | None = None,
    names: Sequence[str] | None = None,
    solver: str = "auto",
    tolerance: float = 1e-10,
    max_iterations: int | None = None,
    probes: int = 50,
    rng: Seed = 0,
) -> Solution:
    """The model that makes ``|(d - G m) / sigma|`` least.

    Parameters
    ----------
    G
        The N × M kernel: an array, a sparse matrix or a ``LinearOperator``.
    d
        The N data.
    sigma
        The standard deviation of each datum, or one for all. With neither `sigma` nor `cov`, the
        noise is estimated from the residuals.
    cov
        The N × N covariance of the data, in place of `sigma`.
    bounds
        ``(lower, upper)``, each a number, M numbers or None; ``(0, None)`` forbids negative
        values. A parameter that ends on a bound is not thereby known exactly, so the errors are
        those of the fit without bounds. The resolution and `dof` count that parameter as held.
    names
        A name for each parameter, for the table.
    solver
        ``"direct"`` factorises and ``"iterative"`` uses LSMR. By default only a large problem that
        is sparse or an operator is iterated.
    tolerance, max_iterations
        Where an iteration stops. The model's relative error is the tolerance times the condition
        number, or more.
    probes, rng
        Beyond about 2,000 parameters an iteration's appraisal is estimated from this many random
        solves. Each `std` is then off by about ``1 / sqrt(2 probes)`` of itself, and each entry of
        `resolution_diagonal` by up to about ``0.5 / sqrt(probes)``.

    Raises
    ------
    RankDeficientError
        If the data leave a combination of the parameters free.

    Examples
    --------
    >>> least_squares([[1], [1]], [0, 10], sigma=[1, 2]).model.round(6)
    array([2.])
    >>> least_squares([[1, 0], [1, 1], [1, 2]], [3, 2, 1], bounds=(0, None)).model.round(6)
    array([2., 0.])
    """
    system = System.of(G, d, sigma, cov, names)
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    if bounds is None and not settings.iterates(system.G, effort=4):
        model, appraisal = solve_full_rank(system.kernel, system.data)
        return system.solution(model, "Least squares", appraisal)
    box = None if bounds is None else Box.of(bounds, system.size)
    problem = Regularised(Stack(system), system.reference(None), box, settings)
    return problem.solution("Least squares", None)
