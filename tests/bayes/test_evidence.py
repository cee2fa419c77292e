import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import invlib
from invlib.earth.sounding import layered_problem

T = np.array([0.5, 1, 2, 3])
D = np.array([0.70, 0.47, 0.26, 0.10])

PRIORS = {
    "uniform": ({"bounds": (0.1, 3)}, stats.uniform(0.1, 2.9)),
    "log-uniform": ({"bounds": (0.1, 3), "log": True}, stats.loguniform(0.1, 3)),
    "Gaussian": ({"prior": invlib.Gaussian([1], 0.25)}, stats.norm(1, 0.5)),
    "positive Gaussian": (
        {"prior": invlib.Gaussian([0.5], 0.25), "log": True},
        stats.truncnorm(-1, np.inf, 0.5, 0.5),
    ),
    "log-normal": ({"prior": invlib.Gaussian([0], 1, log=True), "log": True}, stats.lognorm(1)),
}


@pytest.mark.parametrize("kind", PRIORS)
def test_every_method_agrees_with_quadrature(kind):
    options, prior = PRIORS[kind]
    problem = invlib.Problem(lambda m: np.exp(-m * T), D, sigma=0.03, vectorized=True, **options)

    def joint(k):
        return stats.norm.pdf(D, np.exp(-k * T), 0.03).prod() * prior.pdf(k)

    exact = np.log(integrate.quad(joint, 0.3, 1.5)[0])
    grid = invlib.grid_posterior(problem, np.linspace(0.3, 1.5, 200))
    assert_allclose(grid.log_evidence, exact, atol=1e-6)
    laplace = invlib.laplace_evidence(problem, [1])
    assert_allclose(laplace.log_evidence, exact, atol=0.02)
    assert_allclose(invlib.tempered_evidence(problem, rng=0).log_evidence, exact, atol=0.12)
    samples = invlib.metropolis(problem, [1], steps=400, rng=0)
    for source, most in [(None, 0.04), (samples, 0.01)]:
        found = invlib.monte_carlo_evidence(problem, source, rng=1)
        assert abs(found.log_evidence - exact) < 4 * found.error < 4 * most
        assert_allclose(found.log_occam_factor, laplace.log_occam_factor, atol=0.12)


def test_laplace_is_exact_for_a_linear_problem():
    G, d = np.array([[1.0, 0], [1, 1], [1, 2]]), np.array([1, 1.5, 3])
    mean, Cm, Cd = [0.5, 0], [[2, 0.6], [0.6, 1]], 0.1 * np.eye(3) + 0.05
    exact = invlib.exact_evidence(G, d, mean, Cm, cov=Cd)
    problem = invlib.Problem(lambda m: m @ G.T, d, cov=Cd, prior=invlib.Gaussian(mean, Cm))
    laplace = invlib.laplace_evidence(problem, [0, 0])
    assert_allclose(laplace.log_evidence, exact.log_evidence)
    assert_allclose(laplace.log_occam_factor, exact.log_occam_factor)
    grid = invlib.grid_posterior(problem, [np.linspace(-2, 3, 41), np.linspace(-1, 3, 31)])
    posterior = invlib.gaussian_posterior(G, d, mean, Cm, cov=Cd)
    assert_allclose([grid.mean, grid.std], [posterior.model, posterior.std], rtol=1e-5)
    assert_allclose(grid.log_evidence, exact.log_evidence, atol=1e-6)


def test_a_correlated_prior_is_normalised_inside_its_bounds():
    prior = invlib.Gaussian([0, 0], [[1, 0.5], [0.5, 1]])  # a third lies in the positive quadrant
    options = {"d": [1, 1], "sigma": 0.1, "prior": prior}
    whole = invlib.laplace_evidence(invlib.Problem(lambda m: m, **options), [1, 1])
    cut = invlib.laplace_evidence(invlib.Problem(lambda m: m, bounds=(0, None), **options), [1, 1])
    assert_allclose(cut.log_evidence - whole.log_evidence, np.log(3), atol=1e-3)


def test_importance_sampling_counts_both_modes():
    problem = invlib.Problem(lambda m: m**2, [4], sigma=0.1, bounds=(-5, 5), vectorized=True)
    samples = invlib.metropolis(problem, [2], steps=500, rng=0)
    found = invlib.monte_carlo_evidence(problem, samples, rng=0)
    assert_allclose(found.log_evidence, np.log(2 / 4 / 10), atol=0.02)


@pytest.mark.full
def test_tempering_agrees_with_importance_sampling_on_the_sounding():
    example = invlib.datasets.synthetic_sounding()
    samples = invlib.metropolis(example.problem, example.truth, steps=3000, rng=0)
    three = invlib.monte_carlo_evidence(example.problem, samples, rng=0).log_evidence
    tempered = invlib.tempered_evidence(example.problem, population=500, rng=0)
    assert_allclose(tempered.log_evidence, three, atol=0.5)
    two = invlib.tempered_evidence(layered_problem(example.data, 2), population=200, rng=0)
    assert two.log_evidence < three - 1000


def test_tempering_counts_every_mode_and_no_failed_model():
    def forward(m):  # four peaks, and no prediction beyond 3
        return np.where(m < 3, m**2, np.nan)

    problem = invlib.Problem(forward, [4, 4], sigma=0.01, bounds=([-5, -5], 5), vectorized=True)
    found = invlib.tempered_evidence(problem, rng=0)
    assert_allclose(found.log_evidence, 2 * np.log(2 / 4 / 10), atol=0.25)


def boxed(forward, d, sigma, reach):
    bounds = np.full(len(d), -reach), reach
    return invlib.Problem(forward, d, sigma=sigma, bounds=bounds, vectorized=True)


def test_tempering_does_not_drift_with_dimension():
    found = invlib.tempered_evidence(boxed(np.positive, [0] * 20, 0.01, 1), rng=0)
    assert abs(found.log_evidence + 20 * np.log(2)) < 3 * found.error < 0.7


@pytest.mark.parametrize(
    ("problem", "exact"),
    [
        (boxed(np.positive, [0], 10, 1), np.log(stats.norm.cdf(0.1) - 0.5)),
        (boxed(np.positive, [1.2], 0.1, 1), np.log(stats.norm.cdf(-2) / 2)),
        (boxed(np.square, [4], 0.1, 5), np.log(2 / 4 / 10)),
        (boxed(np.square, [4, 4, 4], 0.1, 5), 3 * np.log(2 / 4 / 10)),
    ],
)
def test_laplace_heeds_bounds_and_other_peaks(problem, exact):
    found = invlib.laplace_evidence(problem, np.ones(problem.size))
    assert abs(found.log_evidence - exact) < 3 * found.error < 0.08
    assert "corrected" in found.method


def test_samples_that_have_not_converged_are_refused():
    problem = boxed(np.positive, [0], 1, 9)
    with pytest.warns(invlib.InversionWarning, match="too short"):
        samples = invlib.metropolis(problem, [0], steps=3, rng=0)
    with pytest.raises(invlib.InversionError, match="do not describe the posterior"):
        invlib.monte_carlo_evidence(problem, samples, rng=0)


def test_methods_refuse_where_they_fail():
    sharp = boxed(np.positive, [0, 0], 1e-3, 9)
    with pytest.raises(invlib.InversionError, match="rests on about"):
        invlib.monte_carlo_evidence(sharp, rng=0)
    for nodes in (20, 21):  # the peak lies midway between two nodes, or on one
        with pytest.raises(invlib.InversionError, match="too coarse"):
            invlib.grid_posterior(sharp, nodes)
    with pytest.raises(invlib.InversionError, match="cuts off"):
        invlib.grid_posterior(boxed(np.positive, [0], 1, 9), np.linspace(0, 1, 30))
    with pytest.raises(invlib.InversionError, match="go on finding more"):
        invlib.laplace_evidence(boxed(np.square, [4] * 8, 0.1, 5), np.ones(8))
    with pytest.raises(invlib.InversionError, match="far from Gaussian"):
        invlib.laplace_evidence(boxed(np.positive, [1.3] * 6, 0.1, 1), np.ones(6))
    ridge = invlib.Problem(lambda m: [m.sum()], [1], sigma=1, bounds=([-9, -9], 9))
    with pytest.raises(invlib.InversionError, match="ridge"):
        invlib.laplace_evidence(ridge, [0, 0])
    with pytest.raises(invlib.InputError, match="finite bounds"):
        invlib.laplace_evidence(invlib.Problem(lambda m: m, [1], sigma=1), [0])
    with pytest.raises(invlib.InputError, match="Pass sigma"):
        invlib.monte_carlo_evidence(invlib.Problem(lambda m: m, [1], bounds=(0, 1)))
    with pytest.raises(invlib.InputError, match="at most"):
        invlib.grid_posterior(sharp, 10_000)


def test_a_grid_without_data_returns_the_log_uniform_prior():
    problem = invlib.Problem(lambda m: 0 * m, [0], sigma=1, bounds=(0.3, 700), log=True)
    grid = invlib.grid_posterior(problem, 300)
    assert_allclose(grid.density, stats.loguniform(0.3, 700).pdf(grid.axes[0]), rtol=1e-3)


def test_conjunction_does_not_depend_on_the_choice_of_variable():
    rho = np.geomspace(1, 1e4, 2001)
    first, second = stats.lognorm(0.5, scale=50), stats.lognorm(0.5, scale=200)
    both = invlib.conjunction(rho, first.pdf(rho), second.pdf(rho), homogeneous=1 / rho)
    assert_allclose(both.density, stats.lognorm(0.5 / 2**0.5, scale=100).pdf(rho), rtol=1e-4)


def test_conjunction_of_a_measurement_and_a_theory():
    m, d = np.linspace(-4, 8, 121), np.linspace(-3, 11, 141)
    theory = stats.norm.pdf(d, 2 * m[:, None], 0.8)
    both = invlib.conjunction([m, d], stats.norm.pdf(d, 4, 0.6)[None], theory)
    assert_allclose([both.mean[0], both.std[0]], [2, 0.5], rtol=1e-6)


def test_conjunction_refuses_what_has_no_answer():
    with pytest.raises(invlib.InversionError, match="contradict"):
        invlib.conjunction([0, 1, 2], [1, 0, 0], [0, 0, 1])
    with pytest.raises(invlib.InputError, match=r"second\[1\]"):
        invlib.conjunction([0, 1, 2], [1, 1, 1], [1, -1, 1])
    with pytest.raises(invlib.InputError, match="rising"):
        invlib.conjunction([0, 2, 1], 1, 1)
    with pytest.raises(invlib.InputError, match="first has shape"):
        invlib.conjunction([0, 1, 2], [1, 1], 1)
