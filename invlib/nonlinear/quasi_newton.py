"""The BFGS method, which learns the curvature as it goes."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear._line_search import line_search
from invlib.nonlinear._local import Linearisation, Point
from invlib.nonlinear._loop import minimise
from invlib.nonlinear._stopping import Minimum
from invlib.nonlinear.descent import exact_step


def bfgs_update(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """Correct the inverse Hessian B so that B y = s, after a step s changed the gradient by y.

    B becomes P B Pᵀ + s sᵀ / yᵀs, with P = I − s yᵀ / yᵀs. It stays as it is unless yᵀs > 0.
    """
    if not y @ s > 0:
        return B
    P = np.eye(s.size) - np.outer(s, y) / (y @ s)
    return P @ B @ P.T + np.outer(s, s) / (y @ s)


def quasi_newton(
    problem: Problem, start: ArrayLike, *, tolerance: float = 1e-9, max_iterations: int = 1000
) -> Solution:
    """The BFGS method, which learns the Hessian from the way the gradient changes.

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
    >>> quasi_newton(Problem(lambda m: 2 * m**3, [16]), [3]).model.round(6)
    array([2.])
    """
    before: Linearisation | None = None
    B = np.empty((0, 0))

    def step(here: Linearisation) -> Point | None:
        nonlocal before, B
        r, last, before = here.free * here.r, before, here
        if last and (last.free == here.free).all():
            B = bfgs_update(B, here.x - last.x, here.free * last.r - r)
            if there := line_search(here, B @ r, exact_step):
                return there
        B = np.diag(here.scale**-2.0)
        return line_search(here, B @ r, exact_step)

    return minimise("Quasi-Newton (BFGS)", problem, start, step, Minimum(tolerance), max_iterations)
