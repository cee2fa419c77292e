"""Occam's inversion: the smoothest model that fits the data as well as their errors ask."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_positive, as_share
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.linear.spectrum import Spectrum
from invlib.nonlinear._local import Linearisation
from invlib.nonlinear._regularised import missed
from invlib.nonlinear._stopping import NEGLIGIBLE, VANISHED, Stop, advice
from invlib.nonlinear.jumping import FAIR, Jumping, jump

#: The search for the damping ends when it is known to this share.
PRECISION = 1e-6
#: A damping this many times beyond the spectrum's ends is as good as infinite, or as zero.
BEYOND = 1e5
#: One below this share of the largest value would fit the errors of the Jacobian.
LIGHTEST = 1e-8
#: An iteration of ordinary trust aims to leave this share of the misfit that it could remove, and
#: lightens the damping by this factor at most. Both are raised to the power of the trust.
LEFT, LIGHTER = 0.05, 6
#: The trust after a jump that kept its promise to within `EXACT`, a fair one, and a poor one.
TRUST, EXACT = (3, 1, 0.5), 0.01
#: The misfit has levelled off if its last few iterations gained less than these shares of itself
#: and of the way to the target. That is judged only after a few more.
LATELY, EARLIEST, OF_ITSELF, OF_THE_WAY = 4, 6, 0.01, 0.05


def occam_damping(spectrum: Spectrum, shifted: Vector, target: float, N: int) -> float:
    """The largest damping ε for which the jump meets the target, |d̃ − G m(ε)|² ≤ χ²*.

    `spectrum` is the generalised SVD of G and D. Of the `shifted` data d̃ only the first N count,
    for any others are a prior's. The misfit rises with the damping, so bisection finds it.
    """
    along = spectrum.U.T @ shifted

    def chi2(damping: float) -> float:
        e = shifted[:N] - spectrum.U[:N] @ (spectrum.filters(damping) * along)
        return float(e @ e)

    low, high = _useful_dampings(spectrum)
    if chi2(high) <= target:  # the smoothest model of all fits
        return high
    while high > (1 + PRECISION) * low:
        middle = low * (high / low) ** 0.5
        low, high = (middle, high) if chi2(middle) <= target else (low, middle)
    return low


def _useful_dampings(spectrum: Spectrum) -> tuple[float, float]:
    """The lightest and the heaviest damping that make any difference."""
    s = spectrum.values[np.isfinite(spectrum.values)]
    return (max(s[-1] / BEYOND, LIGHTEST * s[0]), BEYOND * s[0]) if s.size else (1.0, 1.0)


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
        The matrix D, dense or sparse, with M columns. See :func:`~invlib.difference_matrix`.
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
        With the final `damping`, and errors that hold the noise only. Read them beside the
        resolution. If a model with no roughness at all fits, chi-squared is below the target.

    Raises
    ------
    RankDeficientError
        If some combination of the parameters changes neither the data nor the roughness.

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
    method = _Occam(problem, start, roughening, reference)
    problem.noise.require("Occam's inversion")
    method.tolerance = as_share("tolerance", tolerance)
    method.target = problem.d.size if target is None else as_positive("target", target)
    return method.run(max_iterations)


class _Occam(Jumping):
    name = "Occam"
    target: float
    #: Each iteration's chi-squared.
    misfits: tuple[float, ...] = ()

    def choose(self, spectrum: Spectrum, G: Matrix, e: Vector, m: Vector) -> tuple[Vector, float]:
        """The jump that meets this iteration's aim, and its damping."""
        N, (lightest, heaviest) = self.space.problem.d.size, _useful_dampings(spectrum)
        # The better the last linearisation held, the further this one is trusted.
        trust = TRUST[0 if abs(self.gain - 1) < EXACT else 1 if self.gain > FAIR else 2]
        trust = trust / (1 + self.restraint) if self.steps else 1
        least = np.sum((e + G @ (m - jump(spectrum, G, e, m, lightest)))[:N] ** 2)
        aim = max(self.target, least + LEFT**trust * (self.misfits[-1] - least))
        damping = occam_damping(spectrum, e + G @ m, aim, N)
        if self.steps:  # the damping falls by stages, from where it first makes a difference
            damping = max(damping, min(self.damping, heaviest / BEYOND) / LIGHTER**trust)
        return jump(spectrum, G, e, m, damping), damping

    @property
    def steps(self) -> int:
        return len(self.misfits) - 1

    def judge(self, here: Linearisation, stalled: bool) -> Stop | None:
        chi2, target = here.chi2, self.target
        if stalled:
            if chi2 > target * (1 + self.tolerance):
                return missed(chi2, self.target, f"No step lowers it. {advice(here)}")
            return Stop(False, f"the model fits, but no step makes it smoother. {advice(here)}")
        self.misfits += (chi2,)
        if here.broken.any() or (chi2 > target and not here.J.any()):
            self.damping = np.nan_to_num(self.damping, nan=1.0)
            if chi2 > target:
                return missed(chi2, target, f"Moreover, {VANISHED}")
            return Stop(False, VANISHED)
        self.goal, damping = self.land(here, self.choose, self.reference)
        self.damping = np.nan_to_num(damping, nan=1.0)
        lightest, heaviest = np.inf, 0.0  # with every parameter on a bound, any damping is both
        if not self.held.all():
            lightest, heaviest = _useful_dampings(self.spectrum(here, self.held))
        promised = self.promised(here, self.goal)
        if self.damping >= heaviest and chi2 <= target:
            if promised <= NEGLIGIBLE * self.tolerance**2 * target + here.slack:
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
        elif chi2 > target and self.hopeless(promised, self.damping <= (1 + EXACT) * lightest):
            return missed(
                chi2,
                self.target,
                "It has stopped falling: the errors may be larger than stated, or the model too "
                "simple. This model is rougher than it need be, so set a target a little above "
                f"{chi2:.4g} and run again.",
            )
        return None

    def hopeless(self, promised: float, undamped: bool) -> bool:
        """Whether the misfit has levelled off too far above the target ever to reach it."""
        chi2 = self.misfits[-1]
        if undamped and promised <= NEGLIGIBLE**2 * chi2:
            return True
        if self.steps < EARLIEST:
            return False
        lately = min(self.misfits[:-LATELY]) - min(self.misfits[-LATELY:])
        creeping = 0 <= lately < min(OF_ITSELF * chi2, OF_THE_WAY * (chi2 - self.target))
        return creeping and (self.restraint > 0 or undamped)

    def out_of_time(self, here: Linearisation, steps: str) -> Stop:
        chi2 = here.chi2
        why = f"It was still changing after {steps}: raise max_iterations."
        if chi2 > self.target * (1 + self.tolerance):
            return missed(chi2, self.target, why)
        return Stop(False, f"the model fits, but may not be the smoothest that does. {why}")
