import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse, stats
from scipy.sparse.linalg import aslinearoperator

import invlib

FORMS = pytest.mark.parametrize("form", ["model", "data"])


def covariance(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T + 0.3 * np.eye(size)


@FORMS
@given(st.integers(1, 7), st.integers(1, 7), st.integers(0, 999))
def test_against_the_textbook_formulas(form, N, M, seed):
    rng = np.random.default_rng(seed)
    G, d, mean = rng.normal(size=(N, M)), rng.normal(size=N), rng.normal(size=M)
    Cd, Cm = covariance(rng, N), covariance(rng, M)
    found = invlib.gaussian_posterior(G, d, mean, Cm, cov=Cd, form=form)
    C = np.linalg.inv(G.T @ np.linalg.solve(Cd, G) + np.linalg.inv(Cm))
    assert_allclose(found.covariance, C, atol=1e-9)
    assert_allclose(found.std, np.sqrt(np.diag(C)))
    assert_allclose(found.model, mean + C @ G.T @ np.linalg.solve(Cd, d - G @ mean), atol=1e-9)
    assert_allclose(found.resolution, np.eye(M) - C @ np.linalg.inv(Cm), atol=1e-9)
    assert_allclose(found.dof, N - np.trace(found.data_resolution), atol=1e-8)
    marginal = stats.multivariate_normal(G @ mean, G @ Cm @ G.T + Cd)
    assert_allclose(found.log_evidence, marginal.logpdf(d))


@FORMS
def test_a_very_wide_prior_gives_least_squares(form):
    G, d = np.vander(np.arange(5.0), 3, increasing=True), [1, 2, 5, 11, 17]
    found = invlib.gaussian_posterior(G, d, 0, 1e20, sigma=0.5, form=form)
    assert_allclose(found.model, [6 / 7, 27 / 70, 13 / 14])
    assert_allclose(found.covariance, np.linalg.inv(G.T @ G) / 4, rtol=1e-6)


@FORMS
def test_a_wide_prior_does_not_drown_what_is_measured(form):
    found = invlib.gaussian_posterior([[1, 0]], [3], 0, 1e18, sigma=1e-3, form=form)
    assert_allclose(found.std, [1e-3, 1e9], rtol=1e-6)


@FORMS
@pytest.mark.parametrize("unit", [1e-21, 1e21])
def test_units_change_nothing(form, unit):
    G, d, Cm = np.array([[1.0, 2], [3, -1], [0, 1]]), [1, 2, 3], np.array([[2, 0.5], [0.5, 1]])
    scale = np.array([unit, 1])
    plain = invlib.gaussian_posterior(G, d, [1, 1], Cm, sigma=1)
    found = invlib.gaussian_posterior(
        G / scale, d, scale, Cm * np.outer(scale, scale), sigma=1, form=form
    )
    assert_allclose([found.model / scale, found.std / scale], [plain.model, plain.std])
    assert_allclose(found.log_evidence, plain.log_evidence)


@FORMS
def test_a_prior_that_is_singular_to_rounding(form):
    z = np.linspace(0, 1, 60)
    Cm, G, d = np.exp(-((z - z[:, None]) ** 2) / 0.1), np.eye(60)[::12], np.arange(5.0)
    found = invlib.gaussian_posterior(G, d, 0, Cm, sigma=0.1, form=form)
    gain = Cm @ G.T @ np.linalg.inv(G @ Cm @ G.T + 0.01 * np.eye(5))
    assert_allclose(found.model, gain @ d, atol=1e-8)
    assert_allclose(found.covariance, Cm - gain @ G @ Cm, atol=1e-8)
    assert np.isfinite(invlib.draw_posterior(found, 3, rng=0)).all()


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, aslinearoperator])
def test_every_kind_of_kernel_is_damping_toward_the_prior(kind):
    G = np.array([[1.0, 2, 0], [0, 1, 1]])
    found = invlib.gaussian_posterior(kind(G), [[1], [2]], [3, 2, 1], 0.25, sigma=[1, 2])
    damped = invlib.damped_least_squares(G, [1, 2], 2, sigma=[1, 2], reference=[3, 2, 1])
    assert_allclose(found.model, damped.model)
    assert "std: posterior" in repr(found)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sigma": None}, "Pass sigma"),
        ({"prior_cov": [[1, 2], [2, 1]]}, "prior_cov is not positive definite.*row 1"),
        ({"prior_cov": [[1, 0.5], [0, 1]]}, r"prior_cov\[0, 1\]"),
        ({"prior_cov": [1, -1]}, r"prior_cov\[1, 1\]"),
        ({"prior_cov": np.eye(3)}, "prior_cov has shape"),
        ({"prior_mean": [0, np.nan]}, r"prior_mean\[1\]"),
        ({"form": "dual"}, "form"),
    ],
)
def test_bad_input(change, words):
    arguments = {"prior_mean": 0, "prior_cov": 1, "sigma": 1} | change
    with pytest.raises(invlib.InputError, match=words):
        invlib.gaussian_posterior([[1, 1]], [1], **arguments)


def test_posterior_draws_have_its_mean_and_covariance():
    found = invlib.gaussian_posterior([[1, 1e6]], [3], 0, [1, 1e-12], sigma=0.3)
    draws = invlib.draw_posterior(found, 40_000, rng=1)
    assert_allclose(draws.mean(axis=0), found.model, rtol=0.02)
    assert_allclose(np.cov(draws.T), found.covariance, rtol=0.03)


@pytest.mark.parametrize("kind", ["exponential", "matern", "gaussian"])
def test_spatial_covariance_is_a_valid_prior(kind):
    points = np.random.default_rng(0).random((80, 2))
    C = invlib.spatial_covariance(points, 3, [1, 0.2], kind=kind)
    assert_allclose(invlib.Gaussian(np.zeros(80), C).std, 3)
    C = invlib.spatial_covariance([[0, 0], [1, 0], [0, 0.2]], 1, [1, 0.2], kind=kind)
    expected = {"exponential": 0.367879, "matern": 0.483358, "gaussian": 0.606531}[kind]
    assert_allclose(C[0, 1:], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "exact"),
    [
        ({"bounds": (2, 5)}, stats.uniform(2, 3)),
        ({"bounds": (1, 1e3), "log": True}, stats.loguniform(1, 1e3)),
        ({"prior": invlib.Gaussian([1], 4)}, stats.norm(1, 2)),
        ({"prior": invlib.Gaussian([1], 4), "log": True}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"prior": invlib.Gaussian([1], 4, log=True), "log": True}, stats.lognorm(2, scale=np.e)),
        ({"prior": invlib.Gaussian([0], 1), "bounds": (9, 12)}, stats.truncnorm(9, 12)),
    ],
)
def test_prior_draws(options, exact):
    draws = invlib.draw_prior(invlib.Problem(lambda m: m, [1], sigma=1, **options), 3000, rng=0)
    assert stats.kstest(draws[:, 0], exact.cdf).pvalue > 0.001


def test_a_correlated_prior_is_cut_at_the_bounds():
    prior = invlib.Gaussian([0, 0], [[1, 0.8], [0.8, 1]])
    problem = invlib.Problem(lambda m: m, [1, 1], sigma=1, prior=prior, bounds=([0, -np.inf], None))
    mean = invlib.draw_prior(problem, 20_000, rng=0).mean(axis=0)
    assert_allclose(mean, np.sqrt(2 / np.pi) * np.array([1, 0.8]), atol=0.02)


def test_an_improper_prior_cannot_be_drawn_from():
    with pytest.raises(invlib.InputError, match="finite bounds"):
        invlib.draw_prior(invlib.Problem(lambda m: m, [1], bounds=(0, np.inf)), 5)
