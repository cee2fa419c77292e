"""Creeping damps each step, and jumping damps the model itself."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.local import Linearisation, Point
from invlib.nonlinear.loop import Stop, iterate
from invlib.nonlinear.regularised import VANISHED, Regularised, missed

__all__ = ["creeping", "jumping"]


def creeping(
    problem: Problem,
    start: ArrayLike,
    damping: float,
    *,
    roughening: Any = None,
    target: float | None = None,
    max_iterations: int = 500,
) -> Solution:
    """Take small or smooth steps from the start, and stop as soon as the data are fitted.

    Each step minimises ``|r - G step|² + damping² |D step|²``, where r and G are the residuals
    and sensitivities divided by the data's errors. Whatever the data do not see in the start stays
    in the result. `jumping` and `occam` forget the start.

    Parameters
    ----------
    problem, start, target, max_iterations
        As for `occam`.
    damping
        How hard each step is damped.
    roughening
        The matrix D, by default the identity.

    Returns
    -------
    Solution
        Converged means that chi-squared is down to the target, not that anything is at a minimum.
        The errors (noise only) and the resolution are those of all the steps together.

    Examples
    --------
    >>> problem = Problem(lambda m: m[0] * m[1], [6], sigma=0.01)
    >>> creeping(problem, [1, 1], 100).model.round(1), creeping(problem, [1, 5], 100).model.round(1)
    (array([2.5, 2.5]), array([1.2, 5. ]))
    """
    method = _Creeping(problem, start, 0.5, roughening, None)
    problem.noise.require("Knowing when to stop creeping")
    method.damping = as_positive("damping", damping)
    method.target = problem.d.size if target is None else as_positive("target", target)
    method.total = np.zeros((method.space.size, problem.d.size))
    return iterate(method, max_iterations)


def jumping(
    problem: Problem,
    start: ArrayLike,
    damping: float,
    *,
    roughening: Any = None,
    reference: ArrayLike | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 500,
) -> Solution:
    """Minimise ``chi-squared + damping² |D (m - reference)|²`` for a nonlinear forward model.

    Each iteration solves the linearised problem for the new model, not for a step. It is
    `damped_least_squares` for a `Problem`; `occam` also chooses the damping.

    Parameters
    ----------
    problem, start, reference, max_iterations
        As for `occam`, except that the data's errors need not be given.
    damping
        The weight of roughness against misfit.
    roughening
        The matrix D, by default the identity.
    tolerance
        As for `marquardt`, with the roughness counted among the residuals.

    Examples
    --------
    >>> problem = Problem(lambda m: m[0] * m[1], [6], sigma=0.01)
    >>> jumping(problem, [1, 5], 1, roughening=[1, -1]).model.round(3)
    array([2.449, 2.449])
    """
    method = _Jumping(problem, start, tolerance, roughening, reference)
    method.damping = as_positive("damping", damping)
    return iterate(method, max_iterations)


class _Jumping(Regularised):
    name = "Jumping"
    goal: Vector

    def judge(self, here: Linearisation, stalled: bool) -> Stop | None:
        self.goal, _ = self.jump(here, lambda *_: self.damping, self.reference)
        merit = here.objective + self.damping**2 * self.roughness(here.x)
        promised = self.promised(here, self.goal)
        share = max(self.tolerance, 1e-3) if stalled else self.tolerance
        if abs(promised) <= share**2 * merit + here.slack + 4 * here.rounding**2:
            if here.broken.any() or (here.objective > 0 and not here.J.any()):
                return Stop(False, VANISHED.lower())
            return Stop(True, "the gradient of misfit plus roughness vanishes.")
        if stalled:
            return Stop(False, f"no step helps, yet the gradient is not zero. {self.advice}")
        return None

    def step(self, here: Linearisation) -> Point | None:
        return self.descend(here, self.goal)


class _Creeping(Regularised):
    name = "Creeping"
    target: float
    #: The matrix that takes whitened data to the sum of the steps so far.
    total: Matrix

    def judge(self, here: Linearisation, stalled: bool) -> Stop | None:
        if here.chi2 <= self.target:
            return Stop(True, f"chi-squared is down to its target of {self.target:.6g}.")
        why = f"No step lowers it. {self.advice}" if here.J.any() else VANISHED
        return missed(here.chi2, self.target, why) if stalled else None

    def out_of_time(self, here: Linearisation, steps: str) -> Stop:
        return missed(here.chi2, self.target, f"That is after {steps}: try a lighter damping.")

    def step(self, here: Linearisation) -> Point | None:
        goal, _ = self.jump(here, lambda *_: self.damping, here.x)
        inverse, share = super().inverse(here), self.longest(here, goal)
        for _ in range(40):
            there = here.at(here.x + share * (goal - here.x))
            if there.objective < here.objective:
                self.total = self.total + share * (inverse - inverse @ (here.J @ self.total))
                return there
            share /= 2
        return None

    def inverse(self, here: Linearisation) -> Matrix:
        return self.total
