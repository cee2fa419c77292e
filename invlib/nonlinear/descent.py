"""Methods that follow the gradient: steepest descent and nonlinear conjugate gradients."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.line_search import line_search
from invlib.nonlinear.local import Linearisation, Point
from invlib.nonlinear.loop import Method, Stop, iterate

__all__ = ["conjugate_gradients", "steepest_descent"]


def steepest_descent(
    problem: Problem,
    start: ArrayLike,
    *,
    step: float | None = None,
    scaled: bool = True,
    tolerance: float = 1e-6,
    max_iterations: int = 5000,
) -> Solution:
    """Walk straight down the gradient of the objective, again and again.

    It is slow in a narrow valley, and is here to be compared with better methods.

    Parameters
    ----------
    problem, start, tolerance, max_iterations
        As for `marquardt`.
    step
        A fixed factor: the working parameters change by ``-step * gradient``, with no scaling.
        By default each step goes to the lowest point along its line.
    scaled
        Whether the parameters are first scaled to equal sensitivity, so that the path does not
        depend on their units. False gives the textbook's path.

    Examples
    --------
    >>> steepest_descent(Problem(lambda m: 2 * m**3, [16]), [1]).model.round(6)
    array([2.])
    """
    method = _Steepest(problem, start, tolerance)
    method.scaled = scaled
    method.fixed = None if step is None else as_positive("step", step)
    return iterate(method, max_iterations)


def conjugate_gradients(
    problem: Problem,
    start: ArrayLike,
    *,
    rule: str = "polak-ribiere",
    scaled: bool = True,
    tolerance: float = 1e-6,
    max_iterations: int = 5000,
) -> Solution:
    """Descend along the gradient plus a share of the last direction, which stops the zigzag.

    For a matrix kernel use `linear_conjugate_gradients`.

    Parameters
    ----------
    problem, start, tolerance, max_iterations
        As for `marquardt`.
    rule
        The formula for that share: ``"polak-ribiere"``, which is never let fall below zero, or
        ``"fletcher-reeves"``. Both begin afresh after 10 M steps.
    scaled
        As for `steepest_descent`.

    Examples
    --------
    >>> problem = Problem(lambda m: [m[0] + m[1], m[0] * m[1]], [5, 6])
    >>> conjugate_gradients(problem, [1, 4]).model.round(6)
    array([2., 3.])
    """
    if rule not in ("polak-ribiere", "fletcher-reeves"):
        raise InputError(f"rule is {rule!r}, but must be 'polak-ribiere' or 'fletcher-reeves'.")
    method = _Conjugate(problem, start, tolerance)
    method.scaled, method.rule = scaled, rule
    return iterate(method, max_iterations)


class _Steepest(Method):
    name = "Steepest descent"
    scaled: bool
    fixed: float | None = None

    def step(self, here: Linearisation) -> Point | None:
        downhill = np.where(here.free, here.downhill, 0.0)
        if self.fixed is None:
            scale = here.scale if self.scaled else 1.0
            return line_search(here, downhill / scale / scale)
        there = here.at(here.x + 2 * self.fixed * downhill)
        return there if there.objective < 1e12 * self.first else None

    def judge(self, here: Linearisation, stalled: bool) -> Stop | Point | None:
        if stalled and self.fixed is not None and here.objective >= self.first and here.A.any():
            reason = f"a fixed step of {self.fixed:g} does not descend. Change it, or leave it out."
            return Stop(False, reason)
        return super().judge(here, stalled)

    @property
    def advice(self) -> str:
        return "The valley may be too narrow for this method: try marquardt."


class _Conjugate(_Steepest):
    name = "Conjugate gradients"
    rule: str
    #: The steps since the last fresh beginning, its scale, and the last gradient and direction.
    run = 0
    scale: Vector
    last: Vector
    direction: Vector

    def step(self, here: Linearisation) -> Point | None:
        if 0 < self.run < 10 * here.x.size:
            downhill, last = np.where(here.free, here.downhill, 0.0) / self.scale, self.last
            if self.rule == "fletcher-reeves":
                beta = downhill @ downhill / (last @ last)
            else:
                beta = np.maximum(downhill @ (downhill - last) / (last @ last), 0.0)
            self.direction, self.last = downhill + beta * self.direction, downhill
            if (there := line_search(here, self.direction / self.scale)) is not None:
                self.run += 1
                return there
        self.run, self.scale = 1, here.scale if self.scaled else np.ones(here.x.size)
        self.direction = self.last = np.where(here.free, here.downhill, 0.0) / self.scale
        return line_search(here, self.direction / self.scale)
