"""Least squares for a model that the data determine."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from invlib.core.solution import Solution
from invlib.linear.bounded import Bounds, solve_within
from invlib.linear.full_rank import FullRankAppraisal, solve_by_qr
from invlib.linear.operators import Operator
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
    if bounds is not None:
        return solve_within(system, bounds, "Least squares")
    model, R, lengths = solve_by_qr(system.kernel, system.data)
    return system.solution(model, "Least squares", FullRankAppraisal(system.kernel, R, lengths))
