"""The one iteration loop. A method adds only its direction and its rule for the step."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count, as_positive
from invlib.core.linearised import determined_svd, linearised_solution, listed
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.core.summary import counted
from invlib.core.workspace import Workspace
from invlib.nonlinear.local import Linearisation, Point
from invlib.nonlinear.probing import probe

__all__ = ["History", "Method", "Stop", "iterate"]

#: Once rounding blocks every step, a gradient below this share of the residual counts as zero.
#: The step not taken would lower the objective by less than a part in a million.
NEGLIGIBLE = 1e-3
#: A parameter without a bound has run away once it is this many times its start.
RUNAWAY = 1e6


@dataclass(frozen=True, eq=False)
class History:
    """The way an iteration went. Row 0 is the start, and row k the state after k steps.

    Attributes
    ----------
    models
        The models, in physical units.
    objective
        Chi-squared, plus the prior's term if there is a prior.
    evaluations
        How many models had been evaluated on arriving there.
    damping
        The damping of the step that led there; NaN at the start and where there was none.
    roughness
        ``|D (m - reference)|²`` in working parameters, for the methods that take a roughening D.
    """

    models: Matrix
    objective: Vector
    evaluations: Vector
    damping: Vector
    roughness: Vector | None = None

    def __len__(self) -> int:
        return len(self.objective)

    @property
    def iterations(self) -> int:
        """The number of steps taken."""
        return len(self) - 1


@dataclass(frozen=True)
class Stop:
    """A verdict, and the reason for it."""

    converged: bool
    reason: str


class Method:
    """An iteration that minimises the objective. A subclass defines `step`."""

    name: str
    #: The damping of the latest step, for the history.
    damping = np.nan
    #: The lowest objective met so far.
    least = np.inf
    #: Whether the objective has risen on the way.
    rose = False
    #: The fewest undetermined directions met so far.
    fewest = np.inf

    def __init__(self, problem: Problem, start: ArrayLike, tolerance: float) -> None:
        if start is None:
            raise InputError("start is None. Pass a first guess, with a value for each parameter.")
        self.tolerance = as_positive("tolerance", tolerance)
        if self.tolerance >= 1:
            raise InputError(f"tolerance is {tolerance:g}, but is a share and must be below 1.")
        self.space = Workspace(problem, start)
        #: The greatest length that each column of sensitivities has had.
        self.greatest = np.zeros(self.space.size)

    def step(self, here: Linearisation) -> Point | None:
        """The next point, or None if no acceptable one can be found."""
        raise NotImplementedError

    def judge(self, here: Linearisation, stalled: bool) -> Stop | Point | None:
        """Say why to stop; or give a way off a flat spot; or return None to go on."""
        lengths = here.lengths
        self.greatest = np.maximum(self.greatest, lengths)
        self.least = min(self.least, here.objective)
        self.rose = self.rose or self.strayed(here)
        size, rounding = here.objective**0.5, here.rounding
        if not self.space.problem.d.any():
            rounding += EPSILON * min(self.first**0.5, 1.0)
        if size <= 2 * rounding or (stalled and size <= 1e3 * rounding):
            return Stop(True, "the data are fitted to rounding error, so the gradient vanishes.")
        level = here.gradient <= self.tolerance * size + rounding
        undetermined = int(here.free.sum()) - here.determined[1].size
        self.fewest = min(self.fewest, undetermined)
        if not (level or stalled):
            return None

        faded = here.free & (lengths <= 1e-4 * self.greatest)
        if (way_out := probe(here, faded)) is not None:
            return way_out
        if here.broken.any():
            names = listed(self.space, np.flatnonzero(here.broken))
            return Stop(False, f"the sensitivity to {names} is not finite here. Try another start.")
        share = here.gradient / size
        effect = lengths * np.where(self.space.log, 1.0, np.abs(here.x))
        if not level and faded.any():
            # Where a column fades away at a minimum (b² at b = 0), it may point anywhere.
            excused = faded & (effect <= NEGLIGIBLE * size)
            rest = here.free & ~excused
            U = determined_svd(here.A[:, rest], here.error[rest])[0]
            share = float(np.linalg.norm(here.r @ U)) / size
        feeble = here.x.all() and effect.max() < EPSILON**2 * size
        if not lengths.any() or ((faded.all() or feeble) and not level):
            return Stop(
                False,
                "the sensitivity vanished: no small change of the model alters the predicted data. "
                "Try another start.",
            )
        if self.strayed(here):
            return Stop(
                False,
                "it strayed to a model that fits worse than one on its way. Try marquardt, or "
                "another start.",
            )
        if undetermined > self.fewest and (self.rose or self.ran_away(here.x)):
            return Stop(
                False,
                "it ran off to a plateau, where the data have lost their hold on some parameters. "
                "Try another start, or set bounds.",
            )
        if level or share <= NEGLIGIBLE:
            return Stop(True, f"the gradient vanishes (to {share:.0e} of the residual).")
        return Stop(
            False, f"no step lowers the misfit, yet the gradient is not zero. {self.advice}"
        )

    def strayed(self, here: Linearisation) -> bool:
        """Whether an earlier model fitted clearly better than this one."""
        return bool(here.objective > 1.001 * self.least + 100 * here.slack)

    def ran_away(self, x: Vector) -> bool:
        """Whether a parameter has gone vastly far from its start, with no bound ahead of it."""
        space = self.space
        far = np.where(space.log, np.log(RUNAWAY), RUNAWAY * np.abs(space.start))
        ahead = np.where(x > space.start, space.upper, space.lower)
        return bool(np.any((np.abs(x - space.start) > far) & (far > 0) & np.isinf(ahead)))

    @property
    def advice(self) -> str:
        """What to try when the iteration is stuck."""
        if self.space.problem.jacobian is not None:
            return "Test the Jacobian with check_jacobian, or try another start."
        return "The forward model may be rough or fail nearby: try another start, or set bounds."

    def out_of_time(self, here: Linearisation, steps: str) -> Stop:
        """The verdict when no iterations are left."""
        if self.strayed(here):
            return Stop(
                False,
                f"the gradient is not yet zero after {steps}, and the fit has got worse. Try "
                "marquardt, or another start.",
            )
        return Stop(
            False,
            f"the gradient is not yet zero after {steps}. Raise max_iterations, or go on from "
            "this model.",
        )

    def idle(self, here: Linearisation, there: Point) -> bool:
        """Whether a step changed nothing that rounding could not have changed."""
        return abs(there.objective - here.objective) <= here.slack

    def roughness(self, path: Matrix) -> Vector | None:
        """The roughness of each of a stack of working models, if the method has such a measure."""
        return None

    def solution(self, here: Linearisation, **outcome: Any) -> Solution:
        """The result, with its appraisal."""
        return linearised_solution(
            self.space,
            here.x,
            self.name,
            predicted=here.point.predicted,
            sensitivity=(here.J, here.error),
            **outcome,
        )

    @property
    def first(self) -> float:
        """The objective at the start."""
        return float(self.space.misfit(self.space.start, self.space.start_predicted))


def iterate(method: Method, max_iterations: int) -> Solution:
    """Linearise, test and step until the method has a verdict. Warns unless it converged."""
    max_iterations = as_count("max_iterations", max_iterations, 0)
    space = method.space
    point = Point(space.start, space.start_predicted, method.first)
    log = [(point.x, point.objective, space.evaluations, np.nan)]
    idle = 0
    with np.errstate(all="ignore"):
        while True:
            here = Linearisation(space, point)
            outcome = method.judge(here, stalled=idle >= 5)
            if not isinstance(outcome, Stop) and len(log) > max_iterations:
                steps = counted(max_iterations, "iteration", "iterations")
                outcome = method.out_of_time(here, steps)
            outcome = outcome or method.step(here) or method.judge(here, stalled=True)
            if not isinstance(outcome, Point):
                break
            idle = idle + 1 if method.idle(here, outcome) else 0
            point = outcome
            log.append((point.x, point.objective, space.evaluations, method.damping))

    assert outcome is not None
    path, objective, evaluations, damping = map(np.array, zip(*log, strict=True))
    history = History(
        space.to_physical(path), objective, evaluations, damping, method.roughness(path)
    )
    if not outcome.converged:
        message = f"{method.name} did not converge: {outcome.reason}"
        warnings.warn(message, InversionWarning, stacklevel=3)
    return method.solution(
        here, converged=outcome.converged, stop_reason=outcome.reason, history=history
    )
