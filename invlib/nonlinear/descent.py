"""Methods that follow the gradient: steepest descent and nonlinear conjugate gradients."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_choice, as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear._line_search import line_search
from invlib.nonlinear._local import Linearisation, Point
from invlib.nonlinear._loop import minimise
from invlib.nonlinear._stopping import Minimum, Stop

NARROW = "The valley may be too narrow for this method: try marquardt."
#: A fixed step has plainly diverged once the objective is this many times the start's.
DIVERGED = 1e12
#: Conjugacy wears off on a nonlinear problem, so it begins afresh after so many times M steps.
CYCLES = 10


def exact_step(G: Matrix, p: Vector, r: Vector) -> float:
    """How far to go along p to the lowest point of the bowl: α = pᵀr / pᵀHp, with H = GᵀG.

    r = Gᵀe points downhill. The rows of G and e are divided by the data's errors.
    """
    Gp = G @ p
    return float(p @ r / (Gp @ Gp))


def conjugate_direction(
    r: Vector, previous: Vector, p: Vector, rule: str = "fletcher-reeves"
) -> Vector:
    """The next direction r + β p, from the last one p and the `previous` downhill direction r₀.

    Fletcher and Reeves take β = rᵀr / r₀ᵀr₀. Polak and Ribière take rᵀ(r − r₀) / r₀ᵀr₀, or 0 if
    that is negative. On a linear problem the two are the same.
    """
    above = r @ r if rule == "fletcher-reeves" else np.maximum(r @ (r - previous), 0.0)
    beta = above / (previous @ previous)
    return r + beta * p


def steepest_descent(
    problem: Problem,
    start: ArrayLike,
    *,
    step: float | None = None,
    scaled: bool = True,
    tolerance: float = 1e-6,
    max_iterations: int = 5000,
) -> Solution:
    """Walk straight down the gradient of the objective, again and again.

    It is slow in a narrow valley, and is here to be compared with better methods.

    Parameters
    ----------
    problem, start, tolerance, max_iterations
        See :func:`~invlib.marquardt`.
    step
        A fixed factor. The working parameters change by ``-step * gradient``, with no scaling.
        By default each step goes to the lowest point along its line.
    scaled
        Whether the parameters are first scaled to equal sensitivity, so that the path does not
        depend on their units. False gives the textbook's path.

    Returns
    -------
    Solution
        The local minimum, with errors linearised there and a :class:`~invlib.History`.

    Examples
    --------
    >>> steepest_descent(Problem(lambda m: 2 * m**3, [16]), [1]).model.round(6)
    array([2.])
    """
    fixed = None if step is None else as_positive("step", step)

    def descend(here: Linearisation) -> Point | None:
        r, D = here.free * here.r, here.scale if scaled else 1.0
        if fixed is None:
            return line_search(here, r / D / D, exact_step)
        there = here.at(here.x + 2 * fixed * r)  # the gradient of chi-squared is -2 r
        return there if there.objective < DIVERGED * here.first else None

    test = Minimum(tolerance, advice=NARROW) if fixed is None else _FixedStep(tolerance)
    return minimise("Steepest descent", problem, start, descend, test, max_iterations)


def conjugate_gradients(
    problem: Problem,
    start: ArrayLike,
    *,
    rule: str = "polak-ribiere",
    scaled: bool = True,
    tolerance: float = 1e-6,
    max_iterations: int = 5000,
) -> Solution:
    """Descend along the gradient plus a share of the last direction, which stops the zigzag.

    For a matrix kernel use :func:`~invlib.linear_conjugate_gradients`.

    Parameters
    ----------
    problem, start, tolerance, max_iterations
        See :func:`~invlib.marquardt`.
    rule
        The formula for that share is ``"polak-ribiere"``, which is never let fall below zero, or
        ``"fletcher-reeves"``. Both begin afresh after 10 M steps.
    scaled
        Whether the parameters are first scaled to equal sensitivity.

    Returns
    -------
    Solution
        The local minimum, with errors linearised there and a :class:`~invlib.History`.

    Examples
    --------
    >>> problem = Problem(lambda m: [m[0] + m[1], m[0] * m[1]], [5, 6])
    >>> conjugate_gradients(problem, [1, 4]).model.round(6)
    array([2., 3.])
    """
    as_choice("rule", rule, ["polak-ribiere", "fletcher-reeves"])
    run = 0  # the steps since the last fresh beginning, which fixes the scales D
    D = r = p = np.empty(0)

    def step(here: Linearisation) -> Point | None:
        nonlocal run, D, r, p
        if 0 < run < CYCLES * here.x.size:
            run, previous, r = run + 1, r, here.free * here.r / D
            p = conjugate_direction(r, previous, p, rule)
            if there := line_search(here, p / D, exact_step):
                return there
        run, D = 1, here.scale if scaled else np.ones(here.x.size)
        p = r = here.free * here.r / D
        return line_search(here, p / D, exact_step)

    test = Minimum(tolerance, advice=NARROW)
    return minimise("Conjugate gradients", problem, start, step, test, max_iterations)


class _FixedStep(Minimum):
    def judge(self, here: Linearisation, stalled: bool) -> Stop | Point | None:
        if stalled and here.objective >= here.first and here.G.any():
            return Stop(False, "the fixed step does not descend. Change it, or leave it out.")
        return super().judge(here, stalled)
