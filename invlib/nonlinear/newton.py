"""Newton's method: steps to the bottom of the bowl that the full Hessian describes."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.derivatives import STEP
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear._line_search import line_search
from invlib.nonlinear._local import Linearisation, Point
from invlib.nonlinear._loop import minimise
from invlib.nonlinear._stopping import Minimum
from invlib.nonlinear.descent import exact_step

#: An eigenvalue below this share of the largest is rounding error.
FLATTEST = 1e-14


def newton_step(H: Matrix, r: Vector) -> Vector:
    """The step that solves H Δm = r, with any negative curvature of the Hessian H turned positive.

    r is minus the gradient. Along an eigenvector of H with eigenvalue μ, the step is r / |μ|.
    """
    mu, V = np.linalg.eigh(H)
    return V @ (V.T @ r / np.maximum(np.abs(mu), FLATTEST * np.abs(mu).max()))


def newton(
    problem: Problem, start: ArrayLike, *, tolerance: float = 1e-9, max_iterations: int = 500
) -> Solution:
    """Newton's method with the full Hessian, which pays where the residuals stay large.

    The forward model's second derivatives come from differences of its Jacobian, at the cost of
    M more Jacobians in each iteration. Negative curvature is turned positive, and a step that does
    not lower the objective is shortened.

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
    >>> newton(Problem(lambda m: 2 * m**3, [16]), [3]).model.round(6)
    array([2.])
    """
    return minimise("Newton", problem, start, _step, Minimum(tolerance), max_iterations)


def _step(here: Linearisation) -> Point | None:
    free, D = here.free, here.scale
    G, p = here.G / D, np.zeros(D.size)
    H = G.T @ G - _second_term(here) / D / D[:, None]
    p[free] = newton_step(H[free][:, free], (here.r / D)[free])
    return line_search(here, p / D) or line_search(here, free * here.r / D / D, exact_step)


def _second_term(here: Linearisation) -> Matrix:
    """The sum over the data of each residual times its prediction's second derivatives."""
    term = np.zeros((here.x.size, here.x.size))
    # Each step is small beside the residual, and beside the distance over which its column changes.
    steps = np.fmin(STEP * here.size / here.scale, STEP**0.5 / np.asarray(here.curvature, float))
    steps = np.maximum(steps, 4 * np.spacing(np.abs(here.x)))
    steps = np.where(here.x + steps > here.space.upper, -steps, steps)
    for j in np.flatnonzero(here.free & (here.lengths > 0)):
        near = here.at(here.x + steps[j] * (np.arange(steps.size) == j))
        if np.isfinite(near.objective) and near.x[j] != here.x[j]:
            change = Linearisation(here.space, near).G - here.G
            term[j] = here.e @ change / (near.x[j] - here.x[j])
    return np.nan_to_num((term + term.T) / 2, posinf=0.0, neginf=0.0)
