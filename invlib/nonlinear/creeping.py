"""Creeping: small or smooth steps from the start, until the data are fitted."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.linear.spectrum import Spectrum
from invlib.nonlinear._local import Linearisation, Point
from invlib.nonlinear._regularised import TRIALS, Regularised, missed
from invlib.nonlinear._stopping import VANISHED, Stop, advice


def creeping_step(spectrum: Spectrum, e: Vector, damping: float) -> Vector:
    """The step Δm that minimises |e − G Δm|² + ε² |D Δm|².

    The rows of G and e are divided by the data's errors, and `spectrum` is the generalised SVD of
    G and D.
    """
    return spectrum.solve(e, spectrum.filters(damping))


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

    Each step minimises ``|e - G step|² + damping² |D step|²``, where e and G are the residuals
    and sensitivities divided by the data's errors. Whatever the data do not see in the start stays
    in the result. :func:`~invlib.jumping` and :func:`~invlib.occam` forget the start.

    Parameters
    ----------
    problem, start, target, max_iterations
        See :func:`~invlib.occam`.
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
    method = _Creeping(problem, start, roughening, None)
    problem.noise.require("Knowing when to stop creeping")
    method.damping = as_positive("damping", damping)
    method.target = problem.d.size if target is None else as_positive("target", target)
    method.total = np.zeros((method.space.size, problem.d.size))
    return method.run(max_iterations)


class _Creeping(Regularised):
    name = "Creeping"
    target: float
    #: The matrix that takes whitened data to the sum of the steps so far.
    total: Matrix

    def judge(self, here: Linearisation, stalled: bool) -> Stop | None:
        if here.chi2 <= self.target:
            return Stop(True, f"chi-squared is down to its target of {self.target:.6g}.")
        why = f"No step lowers it. {advice(here)}" if here.J.any() else f"Moreover, {VANISHED}"
        return missed(here.chi2, self.target, why) if stalled else None

    def out_of_time(self, here: Linearisation, steps: str) -> Stop:
        return missed(here.chi2, self.target, f"That is after {steps}: try a lighter damping.")

    def step(self, here: Linearisation) -> Point | None:
        def creep(spectrum: Spectrum, G: Matrix, e: Vector, m: Vector) -> tuple[Vector, float]:
            # m is zero, unless a parameter that has met a bound drags its neighbours along.
            return creeping_step(spectrum, e + G @ m, self.damping), self.damping

        goal, _ = self.land(here, creep, here.x)
        inverse, share = super().inverse(here), self.longest(here, goal)
        for _ in range(TRIALS):
            there = here.at(here.x + share * (goal - here.x), self.damping)
            if there.objective < here.objective:
                self.total = self.total + share * (inverse - inverse @ (here.J @ self.total))
                return there
            share /= 2
        return None

    def inverse(self, here: Linearisation) -> Matrix:
        return self.total
