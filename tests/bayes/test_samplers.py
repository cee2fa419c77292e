import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import invlib
from invlib import Gaussian, Problem, gibbs, metropolis

SAMPLERS = {
    "mixed": lambda problem, start, rng=0: metropolis(problem, start, steps=800, rng=rng),
    "walk": lambda problem, start, rng=0: metropolis(
        problem, start, steps=2500, proposal="walk", rng=rng
    ),
    "prior": lambda problem, start, rng=0: metropolis(
        problem, start, steps=2500, proposal="prior", rng=rng
    ),
    "gibbs": lambda problem, start, rng=0: gibbs(problem, start, steps=700, rng=rng),
}


def direct(d, sigma, **options):
    return Problem(lambda m: m, d, sigma=sigma, vectorized=True, **options)


def assert_follows(samples, j, cdf):
    """The draws' distribution is within what their effective number allows of the exact one."""
    assert stats.kstest(samples.samples[:, j], cdf).statistic < 2.2 / np.sqrt(samples.ess[j])


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_correlated_gaussian(sampler):
    G, d, prior = np.array([[1.0, 1], [1, 0]]), [2, 0], Gaussian([1, 0], [[1, 0.3], [0.3, 2]])
    problem = Problem(lambda m: m @ G.T, d, sigma=[0.6, 1], prior=prior, vectorized=True)
    exact = invlib.gaussian_posterior(G, d, prior.mean, prior.cov, sigma=[0.6, 1])
    samples = SAMPLERS[sampler](problem, [3, 3])
    for j in range(2):
        assert_follows(samples, j, stats.norm(exact.model[j], exact.std[j]).cdf)
    assert_allclose(samples.covariance, exact.covariance, rtol=0.1)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_posterior_cut_by_its_bounds(sampler):
    samples = SAMPLERS[sampler](direct([-0.5], 1, bounds=(0, 3)), [0])
    assert_follows(samples, 0, stats.truncnorm(0.5, 3.5, -0.5).cdf)


@pytest.mark.parametrize("sampler", ["mixed", "prior"])
@pytest.mark.parametrize(
    ("options", "exact"),
    [
        ({"bounds": (0.1, 50)}, stats.loguniform(0.1, 50)),
        ({"prior": Gaussian([2], 1)}, stats.truncnorm(-2, np.inf, 2)),
        ({"prior": Gaussian([0], 1, log=True)}, stats.lognorm(1)),
    ],
)
def test_without_data_a_logarithmic_parameter_follows_its_prior(sampler, options, exact):
    problem = Problem(lambda m: 0 * m, [0], sigma=1, log=True, vectorized=True, **options)
    assert_follows(SAMPLERS[sampler](problem, [1]), 0, exact.cdf)


def two_modes(sigma, **options):
    """Peaks at -1 and 3. The first is a third as wide, and so holds a quarter of the mass."""
    return Problem(lambda m: np.maximum(m, -3 * m), [3], sigma=sigma, vectorized=True, **options)


@pytest.mark.parametrize(
    ("sampler", "sigma"), [("mixed", 0.003), ("prior", 0.6), ("gibbs", 0.6), ("gibbs", 0.003)]
)
def test_two_modes_get_their_right_shares(sampler, sigma):
    samples = SAMPLERS[sampler](two_modes(sigma, bounds=(-3, 6)), [3])
    left, right = stats.norm(-1, sigma / 3), stats.norm(3, sigma)
    assert_follows(samples, 0, lambda m: left.cdf(m) / 4 + 3 * right.cdf(m) / 4)


@pytest.mark.full
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_errors_of_the_mean_are_as_the_effective_size_says(sampler):
    exact, scores = stats.truncnorm(0.5, 3.5, -0.5), []
    for seed in range(20):
        samples = SAMPLERS[sampler](direct([-0.5], 1, bounds=(0, 3)), [1], seed)
        scores.append((samples.mean[0] - exact.mean()) / exact.std() * np.sqrt(samples.ess[0]))
    assert abs(np.mean(scores)) < 0.8
    assert 0.5 < np.std(scores) < 1.7


def test_a_curved_ridge_matches_the_grid():
    def forward(m):
        return m[..., :1] * m[..., 1:]

    problem = Problem(forward, [4], sigma=0.2, bounds=([0.5, 0.5], 6), vectorized=True)
    grid, samples = (
        invlib.grid_posterior(problem, 300),
        metropolis(problem, [1, 1], steps=1500, rng=0),
    )
    assert_allclose([samples.mean, samples.std], [grid.mean, grid.std], rtol=0.04)


@pytest.mark.parametrize("sampler", ["mixed", "gibbs"])
def test_wildly_different_units_need_no_tuning(sampler):
    scale = np.array([1e-21, 1e21])
    samples = SAMPLERS[sampler](direct(5 * scale, scale), [0, 0])
    assert_allclose([samples.mean / scale, samples.std / scale], [[5, 5], [1, 1]], atol=0.06)


def test_thirty_parameters_need_no_tuning():
    G = np.tril(np.ones((30, 30)))
    problem = Problem(lambda m: m @ G.T, np.ones(30), sigma=0.1, vectorized=True)
    samples = metropolis(problem, np.zeros(30), steps=1200, warmup=300, rng=0)
    assert_allclose(samples.std, invlib.least_squares(G, np.ones(30), sigma=0.1).std, rtol=0.07)


def test_a_forward_model_that_fails_acts_as_a_bound():
    problem = Problem(lambda m: np.sqrt(m) ** 2, [0], sigma=1, vectorized=True)
    assert_follows(metropolis(problem, [1], steps=1500, rng=0), 0, stats.halfnorm.cdf)
    with pytest.raises(invlib.InputError, match="at the start"):
        metropolis(problem, [-1], steps=10)


def test_a_flat_start():
    problem = Problem(lambda m: 2 * m**3, [16], sigma=0.1, vectorized=True)
    assert_allclose(metropolis(problem, [0], steps=500, rng=0).mean, 2, atol=1e-3)


def test_a_plain_forward_model_is_seeded_and_counted():
    calls = []

    def forward(m):
        calls.append(m)
        return [m[0], m[0] + m[1]]

    problem, start = Problem(forward, [1, 2], sigma=1, names=["a", "b"]), np.zeros(2)
    samples = metropolis(problem, start, steps=1000, warmup=200, rng=3)
    assert (samples.chains.shape, samples.samples.shape) == ((4, 1000, 2), (4000, 2))
    assert samples.evaluations == len(calls)
    assert not start.any()
    again = metropolis(problem, start, steps=1000, warmup=200, rng=np.random.default_rng(3))
    assert_array_equal(again.chains, samples.chains)


def test_the_acceptance_of_a_fixed_step_is_as_theory_says():
    samples = metropolis(direct([0], 1), [0], steps=1500, step=2, rng=0)
    assert_allclose(samples.acceptance.mean(), 2 / np.pi * np.arctan(2 / 2), atol=0.01)


@pytest.mark.parametrize(
    ("problem", "start", "options", "words"),
    [
        (direct([0], 1), [0], {"step": 1e9}, "never moved"),
        (Problem(lambda m: np.where(m == 1, m, np.nan), [1], sigma=1), [1], {}, "never moved"),
        (direct([0], 1), [0], {"steps": 10}, "too short"),
        (direct([0], 1), [0], {"steps": 1, "warmup": 0}, "too short"),
        (direct([0], 1), [0], {"step": 1e-3}, "too short"),
        (two_modes(0.01), [[-1], [3], [3]], {"proposal": "walk"}, "different modes"),
        (Problem(lambda m: [m.sum()], [1], sigma=1), [0, 0], {}, "may not determine"),
    ],
)
def test_a_faulty_run_says_what_is_wrong(problem, start, options, words):
    with pytest.warns(invlib.InversionWarning, match=words):
        samples = metropolis(problem, start, **{"steps": 300, "warmup": 300, "rng": 0} | options)
    assert not np.isnan([samples.ess, samples.r_hat]).any()
    assert np.isfinite(samples.samples).all()


def test_chains_that_disagree_are_not_summed_up():
    with pytest.warns(invlib.InversionWarning):
        samples = metropolis(Problem(lambda m: [m.sum()], [1], sigma=1), [0, 0], steps=300, rng=0)
    for summary in ("mean", "std", "covariance", "interval"):
        with pytest.raises(invlib.InversionError, match="give it bounds or a prior"):
            getattr(samples, summary)()
    assert repr(samples).splitlines()[1].split() == ["parameter", "ess", "r_hat"]


@pytest.mark.parametrize("start", [0, -1e6])
def test_gibbs_from_a_far_start(start):
    samples = gibbs(direct([3], 0.01), [start], steps=200, rng=0)
    assert_follows(samples, 0, stats.norm(3, 0.01).cdf)


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (Problem(lambda m: m, [1]), {}, "Pass sigma"),
        (direct([0], 1), {"steps": 0}, "steps"),
        (direct([0], 1), {"step": -1}, "step"),
        (direct([0], 1), {"step": 1, "proposal": "prior"}, "Leave one out"),
        (direct([0], 1), {"proposal": "prior"}, "finite bounds"),
        (direct([0], 1, bounds=(1, 2)), {}, "inside the bounds"),
        (direct([0], 1), {"start": [[0], [1]], "chains": 3}, "2 rows"),
        (direct([0], 1), {"start": None}, "start is None"),
    ],
)
def test_bad_input(problem, options, words):
    with pytest.raises(invlib.InputError, match=words):
        metropolis(problem, **{"start": [0], "steps": 10} | options)


def test_a_progress_bar_on_request(capsys):
    metropolis(direct([0], 1), [0], steps=400, rng=0, progress=True)
    assert "Sampling" in capsys.readouterr().err
