"""Simulated annealing: Metropolis, heat bath, fast and very fast."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from invlib.bayes.gibbs import gibbs_sweep
from invlib.bayes.metropolis import accepted
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_choice, as_count, as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.search._run import Search, reflected

#: Each method's name in words, and its usual cooling.
METHODS = {
    "metropolis": ("Metropolis annealing", "geometric"),
    "heat-bath": ("Heat-bath annealing", "geometric"),
    "fast": ("Fast annealing", "inverse"),
    "very-fast": ("Very fast annealing", "very-fast"),
}
COOLINGS = ("geometric", "inverse", "logarithmic", "very-fast")
FINEST = 1e-3  # the last scale of very fast annealing's steps, as a share of the bounds
COOLED = 1e-6  # the usual last temperature over the first: it narrows a valley a thousandfold
COLD = 0.1  # with stated errors the end is at most this, well inside the posterior at T = 1
MOST_WALKERS, LEAST_STEPS = 16, 100  # the budget is shared only while each has these steps times M
LEAST_SWEEPS = 30  # and, in the heat bath, these sweeps
SCOUTING = 20  # one in so many evaluations goes to random models, of which the best are the starts
FIRST_REACH = 0.25  # of a Metropolis step, as a share of the bounds
GROWTH = 1.1  # of that reach on success; two failures undo it, so a third of the steps succeed


def annealing_move(
    objective: Callable[[Matrix], Vector],
    m: Matrix,
    Phi: Vector,
    step: Matrix,
    T: float,
    rng: np.random.Generator,
) -> tuple[Matrix, Vector, NDArray[np.bool_]]:
    """Try one step of each walker at the temperature T. Each row of m is a walker.

        alpha = min(1, exp(-(Phi_new - Phi) / (2 T)))

    Returns the new models, their objective Phi, and which walkers moved.
    """
    proposed = reflected(m + step)  # the bounds are mirrors
    Phi_new = objective(proposed)
    with np.errstate(invalid="ignore", over="ignore"):
        moved = accepted(-(Phi_new - Phi) / (2 * T), rng)
    moved |= np.isinf(Phi)  # where the forward model fails, anywhere else is as good
    return np.where(moved[..., None], proposed, m), np.where(moved, Phi_new, Phi), moved


def very_fast_step(u: Matrix, tau: float) -> Matrix:
    """Turn uniform numbers u into steps between -1 and 1, of every size from tau up."""
    return np.sign(u - 0.5) * tau * ((1 + 1 / tau) ** np.abs(2 * u - 1) - 1)


def cooling_schedule(
    cooling: str, steps: int, first: float, last: float | None = None, *, parameters: int = 1
) -> Vector:
    """The temperature at each of `steps` steps, k = 1, 2, ..., beginning with `first`.

    Parameters
    ----------
    cooling
        ``"geometric"`` falls by the same factor at each step. ``"inverse"`` falls as ``1 / k``,
        and ``"logarithmic"`` as ``1 / ln(k + 1)``. ``"very-fast"`` falls as
        ``exp(-c k**(1 / parameters))``.
    steps
        How many temperatures to return.
    first, last
        The first temperature, and the last, which sets the rate of the geometric and the very
        fast schedule; by default it is a millionth of the first. The other two have no rate to set.
    parameters
        The number of parameters, M.

    Returns
    -------
    numpy.ndarray
        The `steps` temperatures.

    Examples
    --------
    >>> cooling_schedule("geometric", 4, 100, 0.1)
    array([100. ,  10. ,   1. ,   0.1])
    >>> cooling_schedule("inverse", 4, 12)
    array([12.,  6.,  4.,  3.])
    """
    as_choice("cooling", cooling, COOLINGS)
    k = np.arange(1.0, as_count("steps", steps) + 1)
    first = as_positive("the first temperature", first)
    if cooling in ("inverse", "logarithmic"):
        if last is not None:
            raise InputError(
                f"With {cooling} cooling the last temperature follows from the first and the "
                "number of steps. Leave it out, or cool geometrically."
            )
        return first / k if cooling == "inverse" else first * np.log(2) / np.log(k + 1)
    last = COOLED * first if last is None else as_positive("the last temperature", last)
    if last > first:
        raise InputError(f"The last temperature, {last:g}, must not exceed the first, {first:g}.")
    clock = k ** (1 / as_count("parameters", parameters) if cooling == "very-fast" else 1) - 1
    return first * (last / first) ** (clock / (clock[-1] or 1))


def simulated_annealing(
    problem: Problem,
    *,
    method: str = "very-fast",
    cooling: str | None = None,
    temperature: float | None = None,
    final_temperature: float | None = None,
    walkers: int | None = None,
    levels: int = 40,
    budget: int | None = None,
    polish: bool = True,
    rng: Seed = None,
    progress: bool | None = None,
) -> Solution:
    """Search the bounds for the global minimum with random walks that slowly cool.

    At the temperature T the walkers sample ``exp(-objective / (2 T))``, which for T = 1 is the
    posterior. No search can prove that it found the global minimum: compare a few seeds.

    Parameters
    ----------
    problem
        It needs finite bounds.
    method
        How a walker moves. ``"metropolis"`` proposes uniform steps, sized so that a third are
        accepted. ``"fast"`` proposes Cauchy steps that shrink with the temperature.
        ``"very-fast"`` moves a few parameters by steps of every size down to a shrinking limit.
        ``"heat-bath"`` draws each parameter in turn from `levels` values across its range.
    cooling
        A schedule of `cooling_schedule`. By default the fast and the very fast method have their
        own, and the others cool geometrically.
    temperature, final_temperature
        The first and the last. By default the first is the spread of half the objective among
        random models, and the last a millionth of that, but at most 0.1 if errors are given.
    walkers
        How many independent walks share the budget. By default 16, or fewer on a small budget.
    levels
        For the heat bath, how many values a parameter may take.
    budget
        The most models to evaluate, the final descent included. By default 4,000 for each
        parameter, and at least 20,000.
    polish
        Every search ends with `marquardt`, from the best model found and from a few runners-up
        that lie far from it. Where positive bounds span decades without `log`, and the fit is not
        known to be good, the lower decades are tried too. This takes at most a fifth of the budget.
        With `polish` the best end is the result; without, the ends serve only as its `rivals`.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    Solution
        With a `std` linearised at the result, and a :class:`~invlib.SearchHistory`. Other minima
        that fit about as well are its `rivals`: the table lists them, and `interval` spans them.

    Warns
    -----
    InversionWarning
        If the final descent did not converge, or left chi-squared over ten times what the stated
        errors allow.

    Examples
    --------
    >>> t = np.linspace(0, 3, 40)
    >>> problem = Problem(lambda m: np.sin(m * t), np.sin(7 * t), bounds=(0, 20), vectorized=True)
    >>> simulated_annealing(problem, budget=2000, rng=0).model.round(6)
    array([7.])
    """
    name, usual_cooling = METHODS[as_choice("method", method, METHODS)]
    cooling = as_choice("cooling", usual_cooling if cooling is None else cooling, COOLINGS)
    search = Search(problem, name, budget=budget, polish=polish, rng=rng, progress=progress)
    M, rng = search.size, search.rng
    cost = M * search.count("levels", levels, 2) if method == "heat-bath" else 1
    usual = int(np.clip(search.left // max(LEAST_STEPS * M, LEAST_SWEEPS * cost), 1, MOST_WALKERS))
    count = usual if walkers is None else search.count("walkers", walkers)

    pool = search.scatter(max(count, search.left // SCOUTING))
    scouted = search.evaluate(pool)
    chosen = np.argsort(scouted)[:count]
    x, Phi = pool[chosen], scouted[chosen]
    if temperature is None:
        temperature = _spread(scouted / 2)
    if final_temperature is None and cooling in ("geometric", "very-fast") and problem.noise.given:
        final_temperature = min(COOLED * as_positive("temperature", temperature), COLD)
    steps = max(search.left // (count * cost), 1)
    schedule = cooling_schedule(cooling, steps, temperature, final_temperature, parameters=M)
    scales = cooling_schedule("very-fast", steps, 1, FINEST, parameters=M)

    def log_boltzmann(lines: Matrix) -> Matrix:
        with np.errstate(over="ignore"):
            return -search.evaluate(lines) / (2 * T)

    reach = np.full((count, 1), FIRST_REACH)
    for T, scale in zip(schedule, scales, strict=True):
        if method == "heat-bath":
            x, _ = gibbs_sweep(log_boltzmann, x, lambda m, j: np.linspace(0, 1, levels), rng)
        else:
            if method == "metropolis":
                step = reach * rng.uniform(-1, 1, x.shape)
            elif method == "fast":
                step = T / schedule[0] * rng.standard_cauchy(x.shape)
            else:
                # Steps of all sizes in all parameters at once would nearly always fail in one.
                lots = rng.random(x.shape)
                few = (lots < 1 / M) | (lots == lots.min(axis=1, keepdims=True))
                step = few * very_fast_step(rng.random(x.shape), scale)
            x, Phi, moved = annealing_move(search.evaluate, x, Phi, step, T, rng)
            reach = np.minimum(reach * np.where(moved[:, None], GROWTH, GROWTH**-0.5), 1)
        search.states.append(x)
    return search.finish(schedule)


def _spread(energies: Vector) -> float:
    """How far a typical random model lies above the best: a temperature at which all can move."""
    excess = energies[np.isfinite(energies)] - energies.min() if np.isfinite(energies).any() else []
    positive = np.extract(np.greater(excess, 0), excess)
    return float(np.median(positive)) if positive.size else 1.0
