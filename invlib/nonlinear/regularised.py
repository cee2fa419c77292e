"""What creeping, jumping and Occam share: the linearised problem with a penalty on roughness."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_filled, require
from invlib.core.linearised import bound_notes
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.linear.roughening import Roughening
from invlib.linear.spectrum import Spectrum, generalised_svd
from invlib.nonlinear.local import Linearisation, Mask, Point
from invlib.nonlinear.loop import Method, Stop

__all__ = ["VANISHED", "Regularised", "missed"]

#: Picks a damping, given the linearised problem's spectrum and data.
Chooser = Callable[[Spectrum, Vector], float]

#: What is fainter than this share of a Jacobian by differences may be its error.
JACOBIAN_ACCURACY = 1e-9

VANISHED = "The sensitivity vanished or is not finite here, so try another start."


def missed(chi2: float, target: float, why: str) -> Stop:
    """The verdict on a misfit that stays above its target."""
    return Stop(
        False,
        f"the target was missed: chi-squared is {chi2:.6g}, which is {chi2 / target:.3g} times the "
        f"target of {target:.6g}. {why}",
    )


class Regularised(Method):
    """An iteration on ``objective + damping² |D (x - reference)|²``, its *merit*."""

    #: How often the latest step had to be restrained, and the share of its promise that it kept.
    restraint, gain = 0, 1.0

    def __init__(
        self,
        problem: Problem,
        start: ArrayLike,
        tolerance: float,
        roughening: Any,
        reference: ArrayLike | None,
    ) -> None:
        super().__init__(problem, start, tolerance)
        space = self.space
        self.roughening = Roughening.of(roughening, space.size)
        self.reference = np.zeros(space.size)
        if reference is not None:
            model = as_filled("reference", reference, space.size, "parameter")
            require(
                "reference", model, ~space.log | (model > 0), "with log=True it must be positive"
            )
            self.reference = space.to_working(model)
        self.held = np.zeros(space.size, dtype=bool)
        self._part = (self.held.tobytes(), self.roughening)
        self._spectrum: tuple[Linearisation, bytes, Spectrum] | None = None

    def roughness(self, path: Matrix) -> Any:
        return self.roughening.measure(path - self.reference)

    def part(self, held: Mask) -> Roughening:
        """The roughening of the parameters that are not held on a bound."""
        if self._part[0] != held.tobytes():
            part = Roughening(self.roughening.D[:, ~held]) if held.any() else self.roughening
            self._part = (held.tobytes(), part)
        return self._part[1]

    def spectrum(self, here: Linearisation, held: Mask) -> Spectrum:
        """The spectrum of the parameters that are not held on a bound."""
        if self._spectrum is None or self._spectrum[:2] != (here, held.tobytes()):
            spectrum = generalised_svd(here.A[:, ~held], self.part(held), JACOBIAN_ACCURACY)
            self._spectrum = (here, held.tobytes(), spectrum)
        return self._spectrum[2]

    def jump(self, here: Linearisation, choose: Chooser, centre: Vector) -> tuple[Vector, float]:
        """The x inside the bounds that minimises the linearised merit about a `centre`.

        Returns it with the damping chosen. Parameters are held on the bounds that they cross, and
        let go when the merit pulls them back in, until that settles.
        """
        lower, upper, D = self.space.lower, self.space.upper, self.roughening.D
        x = here.x.copy()
        held = self.held & ((x <= lower) | (x >= upper))
        damping = self.damping
        for round_ in range(30):
            if not held.all():
                x[~held] = self._smoothest(here, held, x, centre)
                data = here.r - here.A @ (x - here.x)
                spectrum = self.spectrum(here, held)
                damping = choose(spectrum, data)
                x[~held] += spectrum.solve(data, spectrum.filters(damping))
            outside = (x < lower) | (x > upper)
            x = np.clip(x, lower, upper)
            released = held
            if held.any():
                pull = (here.r - here.A @ (x - here.x)) @ here.A
                pull -= np.nan_to_num(damping) ** 2 * (D.T @ (D @ (x - centre)))
                released = held & np.where(x <= lower, pull > 0, pull < 0) & (round_ < 20)
            if not (outside.any() or released.any()):
                break
            held = (held | outside) if outside.any() else (held & ~released)
        self.held = held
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
        return here.promised(x) + self._smoothing(here, x)

    def _smoothing(self, here: Linearisation, x: Vector) -> float:
        D = self.roughening.D
        return float(self.damping**2 * (D @ (here.x - x)) @ (D @ (here.x + x - 2 * self.reference)))

    def descend(self, here: Linearisation, x: Vector) -> Point | None:
        """Go to x if that lowers the merit; otherwise damp the step too, ever harder."""
        first = max(self.restraint - (self.gain > 0.5) - (self.gain > 0.9), 0)
        for restraint in range(first, first + 40):
            goal = x
            if restraint:
                # Damping the step as well is the same as a heavier damping about a nearer centre.
                factor = 2.0 ** min(restraint, 12)
                centre = here.x + (self.reference - here.x) / factor**2
                heavier = self.damping * factor
                goal = self.jump(here, lambda *_, heavier=heavier: heavier, centre)[0]
            share = min(0.5 ** max(restraint - first - 1, 0), self.longest(here, goal))
            there = here.at(goal if share == 1 else here.x + share * (goal - here.x))
            fall = here.objective - there.objective + self._smoothing(here, there.x)
            promised = self.promised(here, there.x)
            if fall > 0.1 * promised > 0 or max(abs(promised), -fall) <= here.slack:
                self.restraint, self.gain = min(restraint, 12), fall / promised if promised else 0.0
                return there
        return None

    def longest(self, here: Linearisation, x: Vector) -> float:
        """The share of the way to x that changes no logarithm by more than 4."""
        return 4 / np.abs(x - here.x)[self.space.log].max(initial=4.0)

    def idle(self, here: Linearisation, there: Point) -> bool:
        return abs(self.promised(here, there.x)) <= here.slack

    def inverse(self, here: Linearisation) -> Matrix:
        """The M × N matrix that takes whitened data to the step from here."""
        spectrum = self.spectrum(here, np.zeros_like(self.held))
        return (spectrum.X * spectrum.filters(self.damping)) @ spectrum.U[: len(here.J)].T

    def solution(self, here: Linearisation, **outcome: Any) -> Solution:
        space, problem = self.space, self.space.problem
        if outcome["converged"]:
            self.spectrum(here, np.zeros_like(self.held)).determined()
        inverse = self.inverse(here)
        root = inverse * space.physical_slope(here.x)[:, None]
        return Solution(
            model=space.to_physical(here.x),
            predicted=here.point.predicted,
            residual=problem.d - here.point.predicted,
            method=self.name,
            names=problem.names,
            notes=tuple(bound_notes(space, here.x)),
            damping=float(self.damping),
            evaluations=space.evaluations,
            _noise=problem.noise,
            _appraisal=DenseAppraisal(here.J, inverse, ErrorKind.NOISE_ONLY, root=root),
            _bounds=problem.bounds or (-np.inf, np.inf),
            _log=space.log,
            **outcome,
        )
