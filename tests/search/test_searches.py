import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import invlib
from invlib import Problem, genetic_algorithm, simulated_annealing, tabu_search
from invlib.search.annealing import very_fast_step
from invlib.search.genetic import crossed, decode, mutated, proportional, tournament
from invlib.search.tabu import tabu_move

SEARCHES = pytest.mark.parametrize("search", [simulated_annealing, genetic_algorithm, tabu_search])
EVERY_SEARCH = [invlib.grid_search] + [
    partial(search, rng=0)
    for search in (invlib.random_search, simulated_annealing, genetic_algorithm, tabu_search)
]
EXAMPLES = {
    "sounding": invlib.datasets.synthetic_sounding(),
    "waveform": invlib.datasets.synthetic_reflection(),
}
T = np.linspace(0, 3, 40)


def wave(m):
    return m[..., :1] * np.sin(m[..., 1:] * T)


def sine(**options):
    options = {"bounds": ([0.1, 0.5], [5, 20]), "vectorized": True} | options
    return Problem(wave, 2 * np.sin(7 * T), **options)


@pytest.mark.full
@SEARCHES
@pytest.mark.parametrize("name", EXAMPLES)
def test_defaults_reach_the_global_minimum(search, name):
    problem = EXAMPLES[name].problem
    least = invlib.marquardt(problem, EXAMPLES[name].truth).chi2
    assert sum(search(problem, rng=seed).chi2 < least + 0.01 for seed in range(20)) >= 18


def test_marquardt_mostly_skips_cycles():
    example = EXAMPLES["waveform"]
    least = invlib.marquardt(example.problem, example.truth).chi2
    with warnings.catch_warnings(action="ignore"):
        starts = invlib.draw_prior(example.problem, 20, rng=0)
        ends = [invlib.marquardt(example.problem, m, max_iterations=40).chi2 for m in starts]
    assert sum(np.less(ends, least + 1)) <= 6


@pytest.mark.parametrize(
    ("search", "options"),
    [
        *[(simulated_annealing, {"method": m}) for m in ("metropolis", "fast", "very-fast")],
        (simulated_annealing, {"method": "heat-bath", "levels": 100}),
        (simulated_annealing, {"method": "metropolis", "cooling": "inverse"}),
        (genetic_algorithm, {}),
        (genetic_algorithm, {"coding": "binary"}),
        (genetic_algorithm, {"coding": "binary", "crossover": "single-point"}),
        (genetic_algorithm, {"selection": "proportional", "crossover": "multi-point"}),
        (genetic_algorithm, {"win_probability": 0.8, "crossover": "single-point"}),
        (tabu_search, {}),
        (invlib.random_search, {}),
    ],
)
def test_each_variant_finds_the_minimum_without_a_descent(search, options):
    found = search(sine(), budget=4000, polish=False, rng=0, **options)
    assert_allclose(found.model, [2, 7], atol=0.12)
    assert_allclose(found.history.best[-1], found.chi2, atol=1e-12)
    assert_allclose(sine().objective(found.history.models), found.history.objective, atol=1e-9)


@SEARCHES
@pytest.mark.parametrize("budget", [40, 333, 1500])
@pytest.mark.filterwarnings("ignore:.*budget ran out")
def test_the_budget_and_the_bounds_are_kept(search, budget):
    seen = []
    problem = Problem(
        lambda m: seen.append(m) or wave(m),
        2 * np.sin(7 * T),
        bounds=([0.1, 0.5], [5, 20]),
        log=True,
    )
    found = search(problem, budget=budget, rng=0)
    assert 0.6 * budget < found.evaluations == len(seen) <= budget
    assert np.all((np.min(seen, axis=0) >= [0.1, 0.5]) & (np.max(seen, axis=0) <= [5, 20]))


@SEARCHES
def test_a_seed_fixes_the_run_and_the_errors_are_marquardts(search):
    first, second = (search(sine(sigma=0.1), budget=2000, rng=5) for _ in range(2))
    assert_array_equal(first.history.models, second.history.models)
    assert_allclose(first.std, invlib.marquardt(sine(sigma=0.1), [2, 7]).std, rtol=1e-5)
    assert first.converged


@SEARCHES
@pytest.mark.parametrize("unit", [1e-21, 1e21])
def test_units_change_nothing(search, unit):
    problem = Problem(
        wave, 2 * unit * np.sin(7 * T), bounds=([0, 0], [5 * unit, 20]), vectorized=True
    )
    assert_allclose(search(problem, budget=2000, rng=0).model, [2 * unit, 7])


@SEARCHES
def test_a_prior_gives_the_map(search):
    prior = invlib.Gaussian([0], 4)
    problem = Problem(lambda m: m, [10], sigma=1, prior=prior, bounds=(-20, 20), vectorized=True)
    assert_allclose(search(problem, budget=500, rng=0).model, 8)


@SEARCHES
def test_failures_of_the_forward_model(search):
    mostly = Problem(lambda m: np.sqrt(m), [0.5], bounds=(-30, 1), vectorized=True)
    assert_allclose(search(mostly, budget=1500, rng=0).model, 0.25)
    with pytest.raises(invlib.InputError, match="models tried"):
        search(Problem(np.sqrt, [1], bounds=(-2, -1), vectorized=True), budget=200, rng=0)


@SEARCHES
def test_what_is_wrong_with_a_result_is_said(search):
    def line(m):
        return (m[..., :1] + m[..., 1:]) * T

    free = search(
        Problem(line, T, sigma=1, bounds=([-3, -3], 3), vectorized=True), budget=900, rng=0
    )
    assert np.isinf(free.std).all()
    with pytest.warns(invlib.InversionWarning, match="not the global minimum"):
        missed = search(sine(sigma=0.1, bounds=([0.1, 10], [5, 20])), budget=2000, rng=0)
    assert not missed.converged
    assert "far worse than the errors allow" in repr(missed)
    with pytest.raises(invlib.InputError, match="finite bounds"):
        search(sine(bounds=None))
    with pytest.raises(invlib.InputError, match="budget"):
        search(sine(), budget=3)


@pytest.mark.parametrize("stated", [True, False])
def test_bounds_that_span_decades_are_searched_without_log(stated):
    example = EXAMPLES["sounding"]
    given = example.problem
    sigma = given.noise.sigma if stated else None
    problem = Problem(given.forward, given.d, sigma=sigma, bounds=given.bounds, vectorized=True)
    found = genetic_algorithm(problem, rng=0)
    assert_allclose(found.predicted, invlib.marquardt(given, example.truth).predicted, atol=1e-3)


@SEARCHES
def test_bounds_that_do_not_tell_the_number_of_parameters(search):
    for forward in (lambda m: m[0] + m[1] * T, lambda m: np.vander(T, 2) @ m):
        with pytest.raises(invlib.InputError, match="how many parameters"):
            search(Problem(forward, T, bounds=(0, 5)), budget=100, rng=0)


@pytest.mark.parametrize("search", EVERY_SEARCH)
@pytest.mark.parametrize(("sigma", "reach"), [(0.1, 5), (0.1, 500), (None, 5)])
def test_two_equal_minima_are_both_shown(search, sigma, reach):
    problem = Problem(np.square, [4], sigma=sigma, bounds=(-reach, reach), vectorized=True)
    found = search(problem, budget=2000)
    models = [fit.model[0] for fit in (found, *found.rivals)]
    assert all(np.abs(np.subtract(models, root)).min() < 0.025 for root in (-2, 2))
    assert "ALSO FITS" in repr(found)
    if sigma and reach == 5:
        assert_allclose(found.interval(), [[-2.049], [2.049]], atol=0.02)


@SEARCHES
@pytest.mark.parametrize("sigma", [0.1, None])
def test_one_clear_minimum_has_no_rival(search, sigma):
    assert not search(sine(sigma=sigma), budget=2000, rng=0).rivals


def test_the_interval_of_a_coarse_grid_reaches_the_minimum():
    found = invlib.grid_search(Problem(lambda m: m, [2.4], sigma=0.01, bounds=(-5, 5)), 11)
    assert_allclose([*found.model, *found.interval()[1]], [2, 2.4196], atol=1e-4)


def test_a_descent_that_is_cut_short_warns():
    with pytest.warns(invlib.InversionWarning, match="budget ran out"):
        assert not simulated_annealing(sine(), budget=40, rng=0).converged


def test_grid_search_tries_each_node_once():
    found = invlib.grid_search(sine(bounds=([0, 0], [4, 10])), [3, 11])
    assert_allclose(found.model, [2, 7])
    assert len(np.unique(found.history.models, axis=0)) == len(found.history) == 33
    assert invlib.grid_search(sine(), budget=1000).evaluations <= 1000
    with pytest.raises(invlib.InputError, match="at most"):
        invlib.grid_search(sine(), 100_000)


@pytest.mark.parametrize("method", ["very-fast", "fast", "heat-bath"])
def test_at_a_fixed_temperature_annealing_samples_the_boltzmann_density(method):
    problem = Problem(lambda m: m, [0.5], sigma=1, bounds=(-9, 9), vectorized=True)
    fixed = {"temperature": 4, "final_temperature": 4, "cooling": "geometric"}
    run = simulated_annealing(problem, method=method, budget=60_000, walkers=60, rng=0, **fixed)
    states = run.history.states[len(run.history.states) // 3 :]
    assert_allclose([states.mean(), states.std()], [0.5, 2], atol=0.2)


def test_cooling_schedules():
    k = np.arange(1, 10)
    assert_allclose(invlib.cooling_schedule("geometric", 9, 5, 5 * 0.99**8), 5 * 0.99 ** (k - 1))
    assert_allclose(invlib.cooling_schedule("logarithmic", 9, 5)[[0, 2, 6]], [5, 5 / 2, 5 / 3])
    fast = invlib.cooling_schedule("very-fast", 9, 1, np.exp(-2), parameters=2)
    assert_allclose(fast, np.exp(1 - np.sqrt(k)))
    with pytest.raises(invlib.InputError, match="follows from the first"):
        invlib.cooling_schedule("inverse", 9, 5, 1)
    with pytest.raises(invlib.InputError, match="must not exceed"):
        simulated_annealing(sine(), temperature=1, final_temperature=2)


def test_very_fast_steps_invert_their_distribution():
    u = np.linspace(0, 1, 21)
    y = very_fast_step(u, 0.01)
    assert_allclose(
        0.5 + np.sign(y) * np.log1p(np.abs(y) / 0.01) / (2 * np.log(101)), u, atol=1e-12
    )


def test_genetic_operators():
    rng = np.random.default_rng(0)
    assert_allclose(decode(np.array([[0, 0, 0], [1, 1, 0], [1, 1, 1]], bool)), [0, 6 / 7, 1])
    objective = np.tile([0.0, 1, 2], 3000)
    counts = np.bincount(proportional(objective, rng) % 3)
    assert (
        stats.chisquare(counts, 9000 * np.exp([0, -1, -2]) / np.exp([0, -1, -2]).sum()).pvalue
        > 0.001
    )
    assert_allclose(
        np.bincount(tournament(objective, 1, rng) % 3) / 9000, [5 / 9, 3 / 9, 1 / 9], atol=0.02
    )
    assert_allclose(np.bincount(tournament(objective, 0.5, rng) % 3) / 9000, 1 / 3, atol=0.02)
    assert_allclose(mutated(np.zeros((1000, 2, 8), bool), 0.1, rng).mean(), 0.1, atol=0.01)

    parents = np.zeros((400, 3, 4), bool)
    parents[1::2] = True
    for kind, shape in [("single-point", (200, 1, 12)), ("multi-point", (200, 3, 4))]:
        first, second = np.split(crossed(parents, kind, 1, rng), 2)
        assert_array_equal(first, ~second)
        assert np.all(np.diff(first.reshape(shape).astype(int)) >= 0)
        assert len(np.unique(first, axis=0)) > 10
    assert not crossed(parents, "single-point", 0, rng)[:200].any()


@pytest.mark.parametrize(
    ("Phi", "chosen"), [([3.0, 1, 9], 0.51), ([3.0, 2, 9], 0.6), ([1.0, 3, 9], 0.5)]
)
def test_a_return_is_tabu_unless_it_is_better(Phi, chosen):
    neighbours, listed = np.array([[[0.5], [0.51], [0.6]]]), np.array([[[0.505], [0.9]]])
    listed, _ = tabu_move(neighbours, np.array([Phi]), listed, np.array([[2.0, 4]]), 0.02)
    assert listed.ravel().tolist() == [chosen, 0.505]


def test_the_tabu_list_drives_a_walker_out_of_a_minimum():
    problem = Problem(lambda m: m, [0], bounds=(-1, 1), vectorized=True)
    states = tabu_search(problem, radius=0.1, walkers=1, budget=400, rng=0).history.states
    assert np.median(np.abs(states)) > 0.1


@pytest.mark.parametrize(
    ("search", "options"),
    [
        (simulated_annealing, {"method": "slow"}),
        (simulated_annealing, {"temperature": -1}),
        (genetic_algorithm, {"population": 7}),
        (genetic_algorithm, {"mutation_probability": 2}),
        (genetic_algorithm, {"crossover": "blend", "coding": "binary"}),
        (tabu_search, {"tenure": 0}),
    ],
)
def test_bad_options_are_named(search, options):
    with pytest.raises(invlib.InputError, match=next(iter(options))):
        search(sine(), **options)
