"""Gauss-Newton, Newton and quasi-Newton: steps to the bottom of a quadratic bowl."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.linearised import determined_svd
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.line_search import line_search
from invlib.nonlinear.local import Linearisation, Mask, Point
from invlib.nonlinear.loop import Method, iterate

__all__ = ["gauss_newton", "newton", "newton_step", "quasi_newton"]


def gauss_newton(
    problem: Problem, start: ArrayLike, *, tolerance: float = 1e-9, max_iterations: int = 200
) -> Solution:
    """Solve the linearised problem by least squares, take the whole step, and repeat.

    A step is shortened only where the forward model fails or a bound is in the way, so the misfit
    may rise. From a poor start use `marquardt`, whose arguments these are.

    Examples
    --------
    >>> solution = gauss_newton(Problem(lambda m: 2 * m**3, [16]), [1])
    >>> solution.history.models[:5, 0].round(4)
    array([1.    , 3.3333, 2.4622, 2.0813, 2.0031])
    """
    return iterate(_GaussNewton(problem, start, tolerance), max_iterations)


def newton(
    problem: Problem, start: ArrayLike, *, tolerance: float = 1e-9, max_iterations: int = 500
) -> Solution:
    """Newton's method with the full Hessian, which pays where the residuals stay large.

    The forward model's second derivatives come from differences of its Jacobian, at the cost of
    M more Jacobians in each iteration. Negative curvature is turned positive, and a step that does
    not lower the objective is shortened. The arguments are those of `marquardt`.

    Examples
    --------
    >>> newton(Problem(lambda m: 2 * m**3, [16]), [3]).model.round(6)
    array([2.])
    """
    return iterate(_Newton(problem, start, tolerance), max_iterations)


def quasi_newton(
    problem: Problem, start: ArrayLike, *, tolerance: float = 1e-9, max_iterations: int = 1000
) -> Solution:
    """The BFGS method, which learns the Hessian from the way the gradient changes.

    The arguments are those of `marquardt`.

    Examples
    --------
    >>> quasi_newton(Problem(lambda m: 2 * m**3, [16]), [3]).model.round(6)
    array([2.])
    """
    return iterate(_QuasiNewton(problem, start, tolerance), max_iterations)


class _GaussNewton(Method):
    name = "Gauss-Newton"

    def step(self, here: Linearisation) -> Point | None:
        def solve(free: Mask, r: Vector) -> Vector:
            U, s, V, lengths = determined_svd(here.A[:, free], here.error[free])
            return V @ (r @ U / s) / lengths

        x = here.inside_bounds(solve)
        for attempt in range(80):
            trial = here.at(x)
            if np.isfinite(trial.objective):
                return trial
            x = here.x + (x - here.x) / (2 if attempt < 30 else 1e3)
        return None


class _Newton(Method):
    name = "Newton"

    def step(self, here: Linearisation) -> Point | None:
        return newton_step(here)


def newton_step(here: Linearisation) -> Point | None:
    """A step with the full Hessian, its negative curvatures turned positive."""
    free, scale = here.free, here.scale[here.free]
    A = here.A[:, free] / scale
    hessian = A.T @ A - _second_term(here)[np.ix_(free, free)] / scale / scale[:, None]
    curvature, V = np.linalg.eigh(hessian)
    curvature = np.maximum(np.abs(curvature), 1e-14 * np.abs(curvature).max())
    direction = np.zeros(free.size)
    direction[free] = V @ (here.r @ A @ V / curvature) / scale
    downhill = np.where(free, here.downhill / here.scale / here.scale, 0.0)
    return line_search(here, direction, 1.0) or line_search(here, downhill)


def _second_term(here: Linearisation) -> Matrix:
    """The sum over the data of each residual times its prediction's second derivatives."""
    term = np.zeros((here.x.size, here.x.size))
    steps = np.maximum(1e-5 * here.objective**0.5 / here.scale, 4 * np.spacing(np.abs(here.x)))
    steps = np.where(here.x + steps > here.space.upper, -steps, steps)
    for j in np.flatnonzero(here.free & (here.lengths > 0)):
        near = here.at(here.x + steps[j] * (np.arange(steps.size) == j))
        if np.isfinite(near.objective) and near.x[j] != here.x[j]:
            change = Linearisation(here.space, near).A - here.A
            term[j] = here.r @ change / (near.x[j] - here.x[j])
    return np.nan_to_num((term + term.T) / 2, posinf=0.0, neginf=0.0)


class _QuasiNewton(Method):
    name = "Quasi-Newton (BFGS)"
    before: Linearisation | None = None
    inverse: Matrix

    def step(self, here: Linearisation) -> Point | None:
        before, self.before = self.before, here
        downhill = np.where(here.free, here.downhill, 0.0)
        if before is not None and (before.free == here.free).all():
            moved = here.x - before.x
            change = np.where(here.free, before.downhill - here.downhill, 0.0)
            self.inverse = bfgs_update(self.inverse, moved, change)
            if (there := line_search(here, self.inverse @ downhill)) is not None:
                return there
        self.inverse = np.diag(here.scale**-2.0)
        return line_search(here, self.inverse @ downhill)


def bfgs_update(inverse: Matrix, step: Vector, change: Vector) -> Matrix:
    """Correct an inverse Hessian so that it takes the gradient's `change` to the `step` made."""
    curvature = step @ change
    if not curvature > 0:
        return inverse
    P = np.eye(step.size) - np.outer(step, change) / curvature
    return P @ inverse @ P.T + np.outer(step, step) / curvature
