"""Occam's inversion: the smoothest model that fits the data as well as their errors ask."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.inputs import as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.linear.spectrum import Spectrum
from invlib.nonlinear.local import Linearisation, Point
from invlib.nonlinear.loop import Stop, iterate
from invlib.nonlinear.regularised import VANISHED, Regularised, missed

__all__ = ["occam"]


def occam(
    problem: Problem,
    start: ArrayLike,
    roughening: Any,
    *,
    target: float | None = None,
    reference: ArrayLike | None = None,
    tolerance: float = 1e-3,
    max_iterations: int = 100,
) -> Solution:
    """The model of least roughness ``|D (m - reference)|²`` whose chi-squared meets a target.

    Each iteration solves the linearised problem for the model itself, with the damping at which
    that problem's misfit comes down to the target, or part of the way while the target is far.
    The choice needs no forward model, so most iterations cost one evaluation and one Jacobian.

    Parameters
    ----------
    problem
        It must state the data's errors. Where it says `log`, the logarithms are smoothed.
    start
        A first guess at the M parameters, in physical units. A uniform one will usually do.
    roughening
        The matrix D, dense or sparse, with M columns: see `difference_matrix`.
    target
        The chi-squared to reach. By default the number of data, N.
    reference
        The model from which roughness is measured, in physical units. By default zero, or 1 for
        a parameter taken in its logarithm.
    tolerance
        The iteration has converged when chi-squared is within this share of the target, and a
        further step would lower the roughness by less than this share.
    max_iterations
        The most steps to take.

    Returns
    -------
    Solution
        With the final `damping`, and errors that hold the noise only: read them beside the
        resolution. If a model with no roughness at all fits, chi-squared is below the target.

    Warns
    -----
    InversionWarning
        If the target was missed. The `stop_reason` says by how much.

    Examples
    --------
    >>> from invlib import difference_matrix
    >>> problem = Problem(lambda m: m**2, [1, 4, 9], sigma=1)
    >>> solution = occam(problem, [2, 2, 2], difference_matrix(3))
    >>> round(solution.chi2, 1), solution.model.round(1)
    (3.0, array([1.5, 2.1, 2.8]))
    """
    method = _Occam(problem, start, tolerance, roughening, reference)
    problem.noise.require("Occam's inversion")
    method.target = problem.d.size if target is None else as_positive("target", target)
    return iterate(method, max_iterations)


class _Occam(Regularised):
    name = "Occam"
    target: float
    #: The model that the latest linearisation proposes, and each iteration's chi-squared.
    goal: Vector
    misfits: tuple[float, ...] = ()
    #: Whether the damping chosen is the heaviest, or the lightest, that makes any difference.
    heaviest = lightest = False

    def choose(self, spectrum: Spectrum, data: Vector) -> float:
        """The damping at which the linearised misfit meets this iteration's aim."""
        N = self.space.problem.d.size
        finite = spectrum.values[np.isfinite(spectrum.values)]
        if not finite.size:
            self.heaviest = self.lightest = True
            return 1.0
        most = 1e5 * finite[0]
        least = max(1e-5 * finite[-1], 1e-8 * finite[0])
        patterns = spectrum.U[:N] * (data @ spectrum.U)

        def misfits(dampings: Vector) -> Vector:
            left = data[:N, None] - patterns @ (
                1 / (1 + (dampings / spectrum.values[:, None]) ** 2)
            )
            return np.einsum("ij,ij->j", left, left)

        grid = least * (most / least) ** np.linspace(0, 1, 48)
        misfit = misfits(grid)
        # The better the last linearisation held, the further this one is trusted.
        trust = 3 if abs(self.gain - 1) < 0.01 else 1 if self.gain > 0.5 else 0.5
        trust = 1 if not self.steps else trust / (1 + self.restraint)
        aim = max(self.target, misfit[0] + 0.05**trust * (self.misfits[-1] - misfit[0]))
        self.heaviest = misfit[-1] <= aim
        if self.heaviest:
            return most
        k = max(np.flatnonzero(misfit <= aim), default=0)
        grid = grid[k] * (grid[k + 1] / grid[k]) ** np.linspace(0, 1, 32)
        damping = float(np.interp(aim, misfits(grid), grid))
        # The damping falls by stages, counted from where it first makes a difference.
        if self.steps:
            damping = max(damping, min(self.damping, finite[0]) / 6**trust)
        self.lightest = damping <= 1.01 * least
        return damping

    @property
    def steps(self) -> int:
        return len(self.misfits) - 1

    def judge(self, here: Linearisation, stalled: bool) -> Stop | None:
        chi2, target = here.chi2, self.target
        if stalled:
            if chi2 > target * (1 + self.tolerance):
                return missed(chi2, self.target, f"No step lowers it. {self.advice}")
            return Stop(False, f"the model fits, but no step makes it smoother. {self.advice}")
        self.misfits += (chi2,)
        if here.broken.any() or (chi2 > target and not here.J.any()):
            self.damping = np.nan_to_num(self.damping, nan=1.0)
            return (
                missed(chi2, target, VANISHED) if chi2 > target else Stop(False, VANISHED.lower())
            )
        goal, damping = self.jump(here, self.choose, self.reference)
        self.goal, self.damping = goal, np.nan_to_num(damping, nan=1.0)
        promised = self.promised(here, goal)
        if self.heaviest and chi2 <= target:
            if promised <= 1e-3 * self.tolerance**2 * target + here.slack:
                return Stop(
                    True,
                    f"the smoothest model possible fits already, with chi-squared {chi2:.4g} for a "
                    f"target of {target:.4g}.",
                )
        elif abs(chi2 / target - 1) <= self.tolerance:
            if promised <= self.tolerance * self.damping**2 * self.roughness(here.x):
                return Stop(
                    True,
                    f"chi-squared meets its target of {target:.6g}, and no nearby model that "
                    "does is smoother.",
                )
        elif chi2 > target and self.hopeless(here, promised):
            return missed(
                chi2,
                self.target,
                "It has stopped falling: the errors may be larger than stated, or the model too "
                "simple. This model is rougher than it need be, so set a target a little above "
                f"{chi2:.4g} and run again.",
            )
        return None

    def hopeless(self, here: Linearisation, promised: float) -> bool:
        """Whether the misfit has levelled off too far above the target ever to reach it."""
        chi2 = self.misfits[-1]
        if self.lightest and promised <= 1e-6 * chi2:
            return True
        if self.steps < 6:
            return False
        lately = min(self.misfits[:-4]) - min(self.misfits[-4:])
        creeping = 0 <= lately < min(0.01 * chi2, 0.05 * (chi2 - self.target))
        return creeping and (self.restraint > 0 or self.lightest)

    def out_of_time(self, here: Linearisation, steps: str) -> Stop:
        chi2 = here.chi2
        advice = f"It was still changing after {steps}: raise max_iterations."
        if chi2 > self.target * (1 + self.tolerance):
            return missed(chi2, self.target, advice)
        return Stop(False, f"the model fits, but may not be the smoothest that does. {advice}")

    def step(self, here: Linearisation) -> Point | None:
        return self.descend(here, self.goal)
