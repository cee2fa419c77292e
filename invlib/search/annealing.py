"""Simulated annealing: Metropolis, heat bath, fast and very fast."""

import numpy as np

from invlib.bayes.walkers import accepted, draw_index
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_choice, as_count, as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.search.run import Search, reflected

__all__ = ["cooling_schedule", "simulated_annealing"]

#: Each method's name in words, and its usual cooling.
METHODS = {
    "metropolis": ("Metropolis annealing", "geometric"),
    "heat-bath": ("Heat-bath annealing", "geometric"),
    "fast": ("Fast annealing", "inverse"),
    "very-fast": ("Very fast annealing", "very-fast"),
}
COOLINGS = ("geometric", "inverse", "logarithmic", "very-fast")
FINEST = 1e-3  # the last scale of very fast annealing's steps, as a share of the bounds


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
    last = 1e-6 * first if last is None else as_positive("the last temperature", last)
    if last > first:
        raise InputError(f"The last temperature, {last:g}, must not exceed the first, {first:g}.")
    clock = k ** (1 / as_count("parameters", parameters) if cooling == "very-fast" else 1) - 1
    return first * (last / first) ** (clock / (clock[-1] or 1))


def very_fast_step(u: Matrix, scale: float) -> Matrix:
    """Turn uniform numbers into steps between -1 and 1, of every size from `scale` up."""
    return np.sign(u - 0.5) * scale * ((1 + 1 / scale) ** np.abs(2 * u - 1) - 1)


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
        Whether to finish with `marquardt`, from the best model found and from a few runners-up
        that lie far from it. Where positive bounds span decades without `log`, and the fit is not
        known to be good, the lower decades are tried too. This takes at most a fifth of the budget.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    Solution
        With errors linearised at the result, which know nothing of other minima, and a
        `SearchHistory`.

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
    levels = as_count("levels", levels, 2)
    search = Search(problem, name, budget=budget, polish=polish, rng=rng, progress=progress)
    M, rng = search.size, search.rng
    cost = M * levels if method == "heat-bath" else 1
    usual = int(np.clip(search.left // max(100 * M, 30 * cost), 1, 16))
    count = usual if walkers is None else as_count("walkers", walkers)

    pool = search.scatter(max(count, search.left // 20))
    energies = search.evaluate(pool) / 2
    chosen = np.argsort(energies)[:count]
    x, energy = pool[chosen], energies[chosen]
    if temperature is None:
        temperature = _spread(energies)
    if final_temperature is None and cooling in ("geometric", "very-fast") and problem.noise.given:
        final_temperature = min(1e-6 * as_positive("temperature", temperature), 0.1)
    steps = max(search.left // (count * cost), 1)
    schedule = cooling_schedule(cooling, steps, temperature, final_temperature, parameters=M)
    scales = cooling_schedule("very-fast", steps, 1, FINEST, parameters=M)

    reach = np.full((count, 1), 0.25)
    for T, scale in zip(schedule, scales, strict=True):
        if method == "heat-bath":
            x = _sweep(search, x, T, levels)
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
            proposed = reflected(x + step)
            proposed_energy = search.evaluate(proposed) / 2
            with np.errstate(invalid="ignore", over="ignore"):
                moves = accepted((energy - proposed_energy) / T, rng) | np.isinf(energy)
            x = np.where(moves[:, None], proposed, x)
            energy = np.where(moves, proposed_energy, energy)
            reach = np.minimum(reach * np.where(moves[:, None], 1.1, 1.1**-0.5), 1)
        search.states.append(x)
    return search.finish(schedule)


def _spread(energies: Vector) -> float:
    """How far a typical random model lies above the best: a temperature at which all can move."""
    excess = energies[np.isfinite(energies)] - energies.min() if np.isfinite(energies).any() else []
    positive = np.extract(np.greater(excess, 0), excess)
    return float(np.median(positive)) if positive.size else 1.0


def _sweep(search: Search, x: Matrix, temperature: float, levels: int) -> Matrix:
    """Draw each parameter in turn from its levels, by their Boltzmann weights."""
    for j in range(search.size):
        lines = np.repeat(x[:, None], levels, axis=1)
        lines[:, :, j] = np.linspace(0, 1, levels)
        with np.errstate(over="ignore"):
            log_weights = -search.evaluate(lines) / (2 * temperature)
        x = lines[np.arange(len(x)), draw_index(log_weights, search.rng)]
    return x
