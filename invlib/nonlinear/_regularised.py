"""What creeping, jumping and Occam share: the linearised problem with a penalty on roughness."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_filled, require
from invlib.core.linearised import solution_at
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.linear.roughening import Roughening
from invlib.linear.spectrum import Spectrum, generalised_svd
from invlib.nonlinear._local import Linearisation, Mask, Point
from invlib.nonlinear._loop import begin, iterate
from invlib.nonlinear._stopping import Minimum, Stop

#: Gives a model and its damping, from a spectrum, G, e and the present model.
Jump = Callable[[Spectrum, Matrix, Vector, Vector], tuple[Vector, float]]

#: No step changes a logarithm by more than this, which is a factor of 55.
LONGEST_LOG_STEP = 4
#: So many halvings leave nothing of a step.
TRIALS = 40
#: What is fainter than this share of a Jacobian by differences may be its error.
JACOBIAN_ACCURACY = 1e-9


def missed(chi2: float, target: float, why: str) -> Stop:
    """The verdict on a misfit that stays above its target."""
    return Stop(
        False,
        f"the target was missed: chi-squared is {chi2:.6g}, which is {chi2 / target:.3g} times the "
        f"target of {target:.6g}. {why}",
    )


class Regularised(Minimum):
    """An iteration on ``objective + damping² |D (x - reference)|²``, its *merit*.

    A subclass defines `judge` and `step`.
    """

    name: str
    damping = np.nan

    def __init__(
        self, problem: Problem, start: ArrayLike, roughening: Any, reference: ArrayLike | None
    ) -> None:
        self.space = space = begin(problem, start)
        M = space.varied.size
        self.roughening = whole = Roughening.of(roughening, M)
        log = np.full(M, problem.log)
        model = as_filled("reference", log if reference is None else reference, M, "parameter")
        require("reference", model, ~log | (model > 0), "with log=True it must be positive")
        self.reference, self.least_roughness = space.to_working(model), 0.0
        if space.size < M:  # the smoothest model is one that suits the held parameters
            held = space.to_physical(space.start)
            offset = np.log(held, held.copy(), where=log) - np.log(model, model.copy(), where=log)
            forced = whole.D @ np.where(space.varied, 0.0, offset)
            self.roughening = part = Roughening(whole.D[:, space.varied])
            shift = part.solve_normal(part.D.T @ forced)
            self.reference -= shift
            self.least_roughness = float(np.sum((forced - part.D @ shift) ** 2))
        #: The parameters that the last jump left on a bound.
        self.held = np.zeros(space.size, dtype=bool)
        self._part = (self.held.tobytes(), self.roughening)
        self._spectrum: tuple[Linearisation, bytes, Spectrum] | None = None

    def roughness(self, path: Matrix) -> Any:
        return self.roughening.measure(path - self.reference) + self.least_roughness

    def part(self, held: Mask) -> Roughening:
        """The roughening of the parameters that are not held on a bound."""
        if self._part[0] != held.tobytes():
            part = Roughening(self.roughening.D[:, ~held]) if held.any() else self.roughening
            self._part = (held.tobytes(), part)
        return self._part[1]

    def spectrum(self, here: Linearisation, held: Mask) -> Spectrum:
        """The spectrum of the parameters that are not held on a bound."""
        if self._spectrum is None or self._spectrum[:2] != (here, held.tobytes()):
            spectrum = generalised_svd(here.G[:, ~held], self.part(held), JACOBIAN_ACCURACY)
            self._spectrum = (here, held.tobytes(), spectrum)
        return self._spectrum[2]

    def land(self, here: Linearisation, jump: Jump, centre: Vector) -> tuple[Vector, float]:
        """Where a jump leads inside the bounds, if roughness is measured from a `centre`.

        Returns that with the damping of the jump.
        """
        lower, upper = self.space.lower, self.space.upper
        D, damping = self.roughening.D, self.damping

        def solve(free: Mask, x: Vector) -> Vector:
            nonlocal damping
            origin, e = self._smoothest(here, ~free, x, centre), here.e - here.G @ (x - here.x)
            m, damping = jump(self.spectrum(here, ~free), here.G[:, free], e, x[free] - origin)
            return origin + m

        def pull(x: Vector) -> Vector:
            data = (here.e - here.G @ (x - here.x)) @ here.G
            return data - np.nan_to_num(damping) ** 2 * (D.T @ (D @ (x - centre)))

        x = here.inside_bounds(solve, ~self.held | ((lower < here.x) & (here.x < upper)), pull)
        self.held = (x <= lower) | (x >= upper)
        return x, damping

    def _smoothest(self, here: Linearisation, held: Mask, x: Vector, centre: Vector) -> Vector:
        """The free parameters of least roughness, and of those the nearest to here."""
        part, free = self.part(held), centre[~held]
        if held.any():
            forced = self.roughening.D @ np.where(held, x - centre, 0.0)
            free = free - part.solve_normal(part.D.T @ forced)
        return free + part.smooth @ ((here.x[~held] - free) @ part.smooth)

    def promised(self, here: Linearisation, x: Vector) -> float:
        """The fall in the merit at x that the linearisation predicts."""
        return here.promised(x) + self.smoothing(here, x)

    def smoothing(self, here: Linearisation, x: Vector) -> float:
        D = self.roughening.D
        return float(self.damping**2 * (D @ (here.x - x)) @ (D @ (here.x + x - 2 * self.reference)))

    def longest(self, here: Linearisation, x: Vector) -> float:
        """The share of the way to x that changes no logarithm by too much."""
        return LONGEST_LOG_STEP / np.abs(x - here.x)[self.space.log].max(initial=LONGEST_LOG_STEP)

    def idle(self, here: Linearisation, there: Point) -> bool:
        return abs(self.promised(here, there.x)) <= here.slack

    def inverse(self, here: Linearisation) -> Matrix:
        """The M × N matrix that takes whitened data to the step from here."""
        spectrum = self.spectrum(here, np.zeros_like(self.held))
        return (spectrum.X * spectrum.filters(self.damping)) @ spectrum.U[: len(here.J)].T

    def step(self, here: Linearisation) -> Point | None:
        raise NotImplementedError

    def run(self, max_iterations: int) -> Solution:
        space = self.space
        here, _, outcome = iterate(
            self.name, space, self.step, self, max_iterations, self.roughness
        )
        if outcome["converged"]:
            self.spectrum(here, np.zeros_like(self.held)).determined()
        inverse = self.inverse(here)
        root = space.whole(inverse.T * space.physical_slope(here.x)).T
        kernel, inverse = space.whole(here.J), space.whole(inverse.T).T
        appraisal = DenseAppraisal(kernel, inverse, ErrorKind.NOISE_ONLY, root=root)
        outcome |= {"method": self.name, "damping": float(self.damping)}
        return solution_at(space, here.x, here.point.predicted, appraisal, **outcome)
