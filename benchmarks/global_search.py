"""How often each global search reaches the global minimum, beside scipy's.

Every method gets the same budget of evaluations, with derivatives by differences and paid for,
and scipy's search the same logarithmic parameters. A run succeeds if it evaluates a model whose
chi-squared is within 1 of the least. A method that stops early starts again.
"""

import contextlib
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

import invlib
from invlib.core.arrays import Matrix, Vector

SEEDS, BUDGET = 20, 4000
EXAMPLES = {
    "sounding": invlib.datasets.synthetic_sounding(),
    "waveform": invlib.datasets.synthetic_reflection(),
}


class Over(Exception):
    """The run has reached the goal, or spent its budget."""


def succeeds(
    method: Callable[..., object], problem: invlib.Problem, goal: float, budget: int, seed: int
) -> bool:
    used, reached, sigma = 0, False, problem.noise.sigma

    def forward(m: Matrix) -> Matrix:
        nonlocal used, reached
        predicted = problem.forward(m)
        chi2 = np.sum(np.atleast_2d((problem.d - predicted) / sigma) ** 2, axis=1)
        reached, used = bool(np.any(chi2[: budget - used] < goal)), used + chi2.size
        if reached or used >= budget:
            raise Over
        return predicted

    metered = invlib.Problem(
        forward, problem.d, sigma=sigma, bounds=problem.bounds, log=problem.log, vectorized=True
    )
    rng = np.random.default_rng(seed)
    with contextlib.suppress(Over):
        while True:
            method(metered, rng=rng, budget=max(budget - used, 100))
    return reached


def from_scipy(
    search: Callable[..., Any], problem: invlib.Problem, rng: np.random.Generator, budget: int
) -> None:
    there, back = (np.log, np.exp) if problem.log else (np.array, np.array)

    def chi2(x: Vector) -> float:
        return np.sum(((problem.d - problem.forward(back(x))) / problem.noise.sigma) ** 2)

    search(chi2, there(problem.bounds).T, seed=rng)


def marquardt_anywhere(problem: invlib.Problem, rng: np.random.Generator, budget: int) -> None:
    invlib.marquardt(problem, invlib.draw_prior(problem, 1, rng=rng)[0], max_iterations=50)


def main() -> None:
    warnings.simplefilter("ignore")
    least = {name: invlib.marquardt(e.problem, e.truth).chi2 for name, e in EXAMPLES.items()}
    searches = [invlib.simulated_annealing, invlib.genetic_algorithm, invlib.tabu_search]
    header = " | ".join(EXAMPLES)

    print(f"| Defaults: results within 0.01 of the least chi-squared, of {SEEDS} | {header} |")
    print("|---|---|---|")
    defaults = {search.__name__: search for search in searches}
    defaults["marquardt from one random start"] = lambda problem, rng: invlib.marquardt(
        problem, invlib.draw_prior(problem, 1, rng=rng)[0], max_iterations=200
    )
    for label, method in defaults.items():
        counts = [
            sum(method(e.problem, rng=seed).chi2 < least[name] + 0.01 for seed in range(SEEDS))
            for name, e in EXAMPLES.items()
        ]
        print(f"| {label} | {counts[0]} | {counts[1]} |", flush=True)

    field = {
        "random_search": invlib.random_search,
        "marquardt, restarted": marquardt_anywhere,
        **{search.__name__: search for search in searches},
        **{f"{s.__name__}, no descent": partial(s, polish=False) for s in searches},
        "scipy dual_annealing": partial(from_scipy, optimize.dual_annealing),
        "scipy differential_evolution": partial(from_scipy, optimize.differential_evolution),
    }
    print(f"\n| Successes in {BUDGET} evaluations, of {SEEDS} | {header} |\n|---|---|---|")
    for label, method in field.items():
        counts = [
            sum(succeeds(method, e.problem, least[name] + 1, BUDGET, seed) for seed in range(SEEDS))
            for name, e in EXAMPLES.items()
        ]
        print(f"| {label} | {counts[0]} | {counts[1]} |", flush=True)


if __name__ == "__main__":
    main()
