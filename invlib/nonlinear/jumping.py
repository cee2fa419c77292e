"""Jumping: each linearised problem is solved for a smooth model, not for a step."""

from typing import Any

from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_positive, as_share
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.linear.spectrum import Spectrum
from invlib.nonlinear._local import Linearisation, Point
from invlib.nonlinear._regularised import TRIALS, Regularised
from invlib.nonlinear._stopping import NEGLIGIBLE, VANISHED, Stop, advice

#: Shares of the promised fall. Above the first a jump is taken, and above each of the others the
#: next jump is restrained once less.
ENOUGH, FAIR, GOOD = 0.1, 0.5, 0.9
#: Each restraint doubles the damping of the step. Beyond so many it is only a matter of length.
MOST_RESTRAINT = 12


def jump(spectrum: Spectrum, G: Matrix, e: Vector, m: Vector, damping: float) -> Vector:
    """The next model, which minimises |d̃ − G m|² + ε² |D m|² for the shifted data d̃ = e + G m.

    The rows of G and e are divided by the data's errors. `spectrum` is the generalised SVD of G
    and D, which serves for every damping.
    """
    shifted = e + G @ m
    return spectrum.solve(shifted, spectrum.filters(damping))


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
    :func:`~invlib.damped_least_squares` for a :class:`~invlib.Problem`, and
    :func:`~invlib.occam` also chooses the damping.

    Parameters
    ----------
    problem, start, reference, max_iterations
        See :func:`~invlib.occam`. Here the data's errors need not be given.
    damping
        The weight of roughness against misfit.
    roughening
        The matrix D, by default the identity.
    tolerance
        It has converged once a step could remove no more than this share of the residual's length,
        with the roughness counted among the residuals.

    Returns
    -------
    Solution
        The minimum, with errors that hold the noise only. Read them beside the resolution.

    Examples
    --------
    >>> problem = Problem(lambda m: m[0] * m[1], [6], sigma=0.01)
    >>> jumping(problem, [1, 5], 1, roughening=[1, -1]).model.round(3)
    array([2.449, 2.449])
    """
    method = Jumping(problem, start, roughening, reference)
    method.tolerance = as_share("tolerance", tolerance)
    method.damping = as_positive("damping", damping)
    return method.run(max_iterations)


class Jumping(Regularised):
    name = "Jumping"
    #: The model that the latest linearisation proposes.
    goal: Vector
    #: How often the latest jump had to be restrained, and the share of its promise that it kept.
    restraint, gain = 0, 1.0

    def aim(self, here: Linearisation, damping: float, centre: Vector) -> Vector:
        return self.land(here, lambda s, G, e, m: (jump(s, G, e, m, damping), damping), centre)[0]

    def judge(self, here: Linearisation, stalled: bool) -> Stop | None:
        self.goal = self.aim(here, self.damping, self.reference)
        merit = here.objective + self.damping**2 * self.roughness(here.x)
        promised = self.promised(here, self.goal)
        share = max(self.tolerance, NEGLIGIBLE) if stalled else self.tolerance
        if abs(promised) <= share**2 * merit + here.slack + 4 * here.rounding**2:
            if here.broken.any() or (here.objective > 0 and not here.J.any()):
                return Stop(False, VANISHED)
            return Stop(True, "the gradient of misfit plus roughness vanishes.")
        if stalled:
            return Stop(False, f"no step helps, yet the gradient is not zero. {advice(here)}")
        return None

    def step(self, here: Linearisation) -> Point | None:
        """Go to the goal if that lowers the merit; otherwise damp the step too, ever harder."""
        first, goal = max(self.restraint - (self.gain > FAIR) - (self.gain > GOOD), 0), self.goal
        for attempt in range(TRIALS):
            if restraint := min(first + attempt, MOST_RESTRAINT):
                # Damping the step as well is the same as a heavier damping about a nearer centre.
                centre = here.x + (self.reference - here.x) / 4**restraint
                goal = self.aim(here, self.damping * 2**restraint, centre)
            share = min(0.5 ** max(attempt - 1, 0), self.longest(here, goal))
            there = here.at(goal if share == 1 else here.x + share * (goal - here.x), self.damping)
            fall = here.objective - there.objective + self.smoothing(here, there.x)
            promised = self.promised(here, there.x)
            if fall > ENOUGH * promised > 0 or max(abs(promised), -fall) <= here.slack:
                self.restraint, self.gain = restraint, fall / promised if promised else 0.0
                return there
        return None
