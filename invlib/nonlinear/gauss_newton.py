"""The Gauss-Newton method: linearise, solve by least squares, and repeat."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.linearised import determined_svd
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear._local import Linearisation, Mask, Point
from invlib.nonlinear._loop import minimise
from invlib.nonlinear._stopping import Minimum

#: Where the forward model fails, the step is halved 30 times. If that is not enough it was absurd,
#: and shrinks a thousandfold at a time.
SHARES = np.cumprod([1.0, *30 * [0.5], *50 * [1e-3]])


def gauss_newton_step(G: Matrix, e: Vector, error: Vector | float = EPSILON) -> Vector:
    """The least-squares solution Δm = (GᵀG)⁻¹ Gᵀe of the linearised problem G Δm = e.

    The rows of G and e are divided by the data's errors. The SVD is that of G's columns at unit
    length, less any direction so weak that the columns' relative `error` could explain it.
    """
    U, s, V, lengths = determined_svd(G, np.asarray(error))
    return V @ (U.T @ e / s) / lengths


def gauss_newton(
    problem: Problem, start: ArrayLike, *, tolerance: float = 1e-9, max_iterations: int = 200
) -> Solution:
    """Solve the linearised problem by least squares, take the whole step, and repeat.

    A step is shortened only where the forward model fails or a bound is in the way, so the misfit
    may rise. From a poor start use :func:`~invlib.marquardt`.

    Parameters
    ----------
    problem, start, tolerance, max_iterations
        See :func:`~invlib.marquardt`.

    Returns
    -------
    Solution
        The local minimum, with errors linearised there and a :class:`~invlib.History`.

    Examples
    --------
    >>> solution = gauss_newton(Problem(lambda m: 2 * m**3, [16]), [1])
    >>> solution.history.models[:5, 0].round(4)
    array([1.    , 3.3333, 2.4622, 2.0813, 2.0031])
    """
    return minimise("Gauss-Newton", problem, start, _step, Minimum(tolerance), max_iterations)


def _step(here: Linearisation) -> Point | None:
    def solve(free: Mask, x: Vector) -> Vector:
        e = here.e - here.G @ (x - here.x)
        return x[free] + gauss_newton_step(here.G[:, free], e, here.error[free])

    goal = here.inside_bounds(solve)
    trials = (here.at(goal if share == 1 else here.x + share * (goal - here.x)) for share in SHARES)
    return next((there for there in trials if there.objective < np.inf), None)
