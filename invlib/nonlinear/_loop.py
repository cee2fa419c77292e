"""The one iteration loop. A method adds only its step, and perhaps its own test for stopping."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError, warn
from invlib.core.inputs import as_count, as_share
from invlib.core.linearised import linearised_solution
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.core.summary import counted
from invlib.core.workspace import Workspace
from invlib.nonlinear._local import Linearisation, Point
from invlib.nonlinear._stopping import Minimum, Stop
from invlib.nonlinear.history import History

#: A method's next point, or None if it finds no acceptable one.
Step = Callable[[Linearisation], Point | None]

#: An iteration has stalled after so many steps in a row that change no more than rounding could.
PATIENCE = 5


def begin(problem: Problem, start: ArrayLike) -> Workspace:
    if start is None:
        raise InputError("start is None. Pass a first guess, with a value for each parameter.")
    return Workspace(problem, start)


def minimise(
    name: str, problem: Problem, start: ArrayLike, step: Step, test: Minimum, max_iterations: int
) -> Solution:
    """Take steps to a minimum of the objective, and appraise it."""
    test.tolerance = as_share("tolerance", test.tolerance)
    space = begin(problem, start)
    here, last, outcome = iterate(name, space, step, test, max_iterations)
    return linearised_solution(
        space, last.x, name, predicted=last.predicted, sensitivity=(here.J, here.error), **outcome
    )


def iterate(
    name: str,
    space: Workspace,
    step: Step,
    test: Minimum,
    max_iterations: int,
    roughness: Callable[[Matrix], Any] = lambda path: None,
) -> tuple[Linearisation, Point, dict[str, Any]]:
    """Linearise, test and step until there is a verdict. Warns unless it converged.

    Returns the last linearisation and point, and what a `Solution` tells of the iteration.
    """
    max_iterations = as_count("max_iterations", max_iterations, 0)
    e = space.residual(space.start, space.start_predicted)
    point = Point(space.start, space.start_predicted, e, float(e @ e))
    log, idle = [(point.x, point.objective, space.evaluations, np.nan)], 0
    with np.errstate(all="ignore"):
        here = Linearisation(space, point)
        while True:
            outcome = test.judge(here, stalled=idle >= PATIENCE)
            if len(log) > max_iterations and not isinstance(outcome, Stop) and outcome is not point:
                outcome = test.out_of_time(here, counted(max_iterations, "iteration", "iterations"))
            outcome = outcome or step(here) or test.judge(here, stalled=True)
            if not isinstance(outcome, Point):
                break
            if outcome is point:
                here, idle = Linearisation(space, point, here), 0
                continue
            point, idle = outcome, idle + 1 if test.idle(here, outcome) else 0
            log.append((point.x, point.objective, space.evaluations, point.damping))
            here = Linearisation(space, point, here, test.rough(here, point))
        assert outcome is not None
        if outcome.one_more and len(log) <= max_iterations and (last := step(here)):
            point = last
            log.append((point.x, point.objective, space.evaluations, point.damping))

    if not outcome.converged:
        warn(f"{name} did not converge: {outcome.reason}")
    path, objective, evaluations, damping = map(np.array, zip(*log, strict=True))
    history = History(space.to_physical(path), objective, evaluations, damping, roughness(path))
    fields = {"converged": outcome.converged, "stop_reason": outcome.reason, "history": history}
    return here, point, fields
