"""Damped steps inside the bounds, and the classical rules that choose their damping."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.nonlinear._local import Linearisation, Mask, Point

#: The step for an SVD, a residual and a damping.
DampedStep = Callable[[Matrix, Vector, Matrix, Vector, float], Vector]

RULES = ("marquardt", "johansen", "arnason-hersir", "meju", "trace")
#: Marquardt's factor of ten in the square of the damping.
FACTOR = 10**0.5
#: So many failures shorten a step beyond any unit in use.
TRIALS = 100
#: This share of the least singular value is as good as no damping, and quick to rise from.
SLIGHT = 1e-3
#: The trace rule's share of the mean eigenvalue, for each unit of RMS residual.
TRACE_SHARE = 1e-3


class Steps:
    """The damped steps from one point, for sensitivities G and the parameters' scales D."""

    def __init__(self, damped_step: DampedStep, here: Linearisation, G: Matrix, D: Vector) -> None:
        self.damped_step, self.here, self.G, self.D = damped_step, here, G, D
        self.U, self.s, _ = self.svd = self._factorise(here.free)

    def _factorise(self, free: Mask) -> tuple[Matrix, Vector, Matrix]:
        U, s, Vt = np.linalg.svd((self.G / self.D)[:, free], full_matrices=False)
        rank = np.count_nonzero(s > EPSILON * s[0])
        return U[:, :rank], s[:rank], Vt[:rank]

    def goal(self, e: Vector, damping: float) -> Vector:
        """Where the step for a residual e leads."""
        here = self.here
        if here.space.problem.bounds is None:
            return here.x + self.damped_step(*self.svd, e, damping) / self.D

        def solve(free: Mask, x: Vector) -> Vector:
            svd = self.svd if (free == here.free).all() else self._factorise(free)
            step = self.damped_step(*svd, e - self.G @ (x - here.x), damping)
            return x[free] + step / self.D[free]

        return here.inside_bounds(solve)

    def trial(self, damping: float) -> Point:
        return self.here.at(self.goal(self.here.e, damping), damping)


@dataclass
class Classical:
    """Tries the dampings that a rule proposes, then ever heavier ones, until a step succeeds."""

    damped_step: DampedStep
    rule: str
    #: The objective before the last step.
    before: float = np.inf

    def __call__(self, here: Linearisation) -> Point | None:
        steps = Steps(self.damped_step, here, here.G, here.scale)
        if not steps.s.size:
            return None
        if self.rule == "meju" and (best := _meju(here, steps)):
            return best
        proposed, self.before = list(self.proposals(here, steps.s)), here.objective
        for damping in [*proposed, *max(steps.s[-1], *proposed) * FACTOR ** np.arange(1, TRIALS)]:
            if here.improves(there := steps.trial(damping)):
                return there
        return None

    def proposals(self, here: Linearisation, s: Vector) -> Iterable[float]:
        match self.rule:
            case "marquardt":
                last = here.point.damping
                return [s[0] if np.isnan(last) else max(last / FACTOR, SLIGHT * s[-1])]
            case "johansen":
                return s[::-1]
            case "arnason-hersir":
                fall = max(1 - here.objective / self.before, 0.0)
                return s * fall ** (1 / np.arange(1, s.size + 1))
            case "trace":
                rms = here.size / here.e.size**0.5
                return [(min(TRACE_SHARE * rms, 1.0) * np.sum(s**2) / here.free.sum()) ** 0.5]
        return [10 * s[0]]  # where Meju's search began


def _meju(here: Linearisation, steps: Steps) -> Point | None:
    """The last step before the misfit rises again, of eleven with ever lighter damping."""
    a, b, j = steps.s[-1] / 10, 10 * steps.s[0], np.arange(10, 0, -1)
    best = None
    for damping in [*(a + (b - a) * (j**2 - 1) / 99), 0.0]:
        there = steps.trial(damping)
        if best is not None and there.objective > best.objective + here.slack:
            break
        if here.improves(there):
            best = there
    return best
