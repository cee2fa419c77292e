"""Descents and global searches. A descent promises only the minimum that its start leads to."""

import warnings
from functools import partial

import numpy as np

import invlib
from tests.calibration.runner import Case, holds

SIGMA, T = 0.05, np.linspace(0, 3, 12)
DESCENTS = [
    invlib.marquardt,
    invlib.gauss_newton,
    invlib.newton,
    invlib.quasi_newton,
    invlib.conjugate_gradients,
    invlib.steepest_descent,
]
SEARCHES = [
    invlib.grid_search,
    invlib.random_search,
    invlib.simulated_annealing,
    invlib.genetic_algorithm,
    invlib.tabu_search,
]


def decays(m):
    """A curve of 12 data for each pair of amplitude and rate."""
    return (m[..., ::2, None] * np.exp(-m[..., 1::2, None] * T)).reshape(*m.shape[:-1], -1)


def problem(forward, truth, rng, sigma=SIGMA, **options):
    d = rng.normal(forward(truth), SIGMA)
    return invlib.Problem(forward, d, sigma=sigma, vectorized=True, **options)


def descent(function, curves, options, rng):
    truth = np.tile([2, 0.7], curves)
    return holds(function(problem(decays, truth, rng, **options), 1.2 * truth), truth)


def regularised(function, curves, rng):
    """The errors hold the noise only, so the truth is what exact data give at that damping."""
    truth, D = np.tile([2, 0.7], curves), invlib.difference_matrix(2 * curves)
    noisy, exact = problem(decays, truth, rng), invlib.Problem(decays, decays(truth), sigma=SIGMA)
    with warnings.catch_warnings(action="ignore"):  # a run that misses its target counts too
        if function is invlib.creeping:  # it stops by the misfit, so its own scatter is the measure
            pair = noisy, problem(decays, truth, rng)
            first, second = (function(p, 1.2 * truth, 3) for p in pair)
            return holds(first, first.model + (second.model - first.model) / np.sqrt(2))
        damping = {"damping": 3} if function is invlib.jumping else {}
        fit = function(noisy, truth, roughening=D, **damping)
    return holds(fit, invlib.jumping(exact, truth, fit.damping, roughening=D).model)


def search(function, forward, truth, bounds, rng):
    seed = {} if function is invlib.grid_search else {"rng": rng}
    found = function(problem(forward, truth, rng, bounds=bounds), budget=800 * truth.size, **seed)
    return holds(found, truth)


def cases():
    for function in DESCENTS:
        for words, options in {
            "": {},
            ", noise estimated, logarithms": {"sigma": None, "log": True},
            ", near bounds": {"bounds": ([1.98, 0.69], 9)},
        }.items():
            trial = partial(descent, function, 1, options)
            yield Case(function, f"12 data, 2 parameters{words}", trial, 100, "bounds" in options)
        yield Case(function, "120 data, 20 parameters", partial(descent, function, 10, {}), 20)
    for function in (invlib.jumping, invlib.creeping, invlib.occam):
        for curves, repeats in [(1, 100), (10, 60)]:
            words = f"{12 * curves} data, {2 * curves} parameters, noise only"
            trial = partial(regularised, function, curves)
            yield Case(function, words, trial, repeats, function is not invlib.jumping)
    truth, box = np.array([2, 0.7]), ([0, 0], 5)
    for function in SEARCHES:
        for words, setting in {
            "12 data, 2 parameters": (decays, truth, box),
            "120 data, 2 parameters": (lambda m: np.tile(decays(m), 10), truth, box),
            "12 data, 2 parameters, near bounds": (decays, truth, ([1.98, 0.69], 5)),
            "two equal minima": (np.square, truth[:1], (-5, 5)),
        }.items():
            cautious = setting[2] is not box or function in SEARCHES[:2]
            yield Case(function, words, partial(search, function, *setting), 40, cautious)


CASES = list(cases())
