from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError, InversionWarning, least_absolute, least_power, least_squares

X = np.linspace(-1, 1, 41)
LINE = np.vander(X, 2, increasing=True)


def small_problem(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(7, 2)), rng.standard_cauchy(7), rng.uniform(0.5, 2, 7)


@pytest.mark.parametrize("p", [1.05, 1.2, 1.5, 2, 3, 10, 100])
@pytest.mark.parametrize("slope", [0.5, 1, 2])
def test_one_parameter_in_closed_form(p, slope):
    expected = 1 / (1 + slope ** (p / (p - 1)))
    assert_allclose(least_power([[1], [slope]], [1, 0], p).model, expected, atol=1e-8)


@given(st.integers(0, 10**6))
def test_l1_is_the_best_fit_through_two_data(seed):
    G, d, sigma = small_problem(seed)
    models = [np.linalg.solve(G[[i, j]], d[[i, j]]) for i, j in combinations(range(7), 2)]
    fit = least_absolute(G, d, sigma=sigma)
    assert_allclose(fit.model, min(models, key=lambda m: np.abs((d - G @ m) / sigma).sum()))
    assert not fit.notes


@given(st.integers(0, 10**6))
def test_the_largest_residual_is_that_of_the_worst_three_data(seed):
    G, d, _ = small_problem(seed)
    triples = [(np.cross(*G[list(k)].T), d[list(k)]) for k in combinations(range(7), 3)]
    expected = max(abs(u @ b) / np.abs(u).sum() for u, b in triples)
    assert_allclose(np.abs(least_power(G, d, np.inf).residual).max(), expected)


@given(st.integers(0, 10**6), st.sampled_from([1.01, 1.3, 1.7, 2.5, 6, 40]))
def test_no_nearby_model_has_a_smaller_norm(seed, p):
    G, d, _ = small_problem(seed)
    r = least_power(G, d, p).residual
    steps = 1e-5 * np.random.default_rng(0).normal(size=(50, 2))
    assert np.linalg.norm(r - steps @ G.T, p, axis=1).min() >= np.linalg.norm(r, p) * (1 - 1e-11)


@pytest.mark.parametrize("size", [1e3, 1e9, 1e30])
def test_the_size_of_an_outlier_does_not_matter(size):
    d = 1 + 2 * X + np.random.default_rng(1).normal(0, 0.01, 41)
    mild, wild = (least_absolute(LINE, np.where(X == 1, value, d)) for value in (10, size))
    assert_allclose(wild.model, mild.model, rtol=1e-9)
    assert_allclose(wild.std, mild.std, rtol=1e-6)


@pytest.mark.parametrize("p", [1, 1.5, np.inf])
def test_a_datum_of_zero_that_is_fitted_exactly(p):
    fit = least_power([[1, 0], [0, 1], [0, 1], [0, 1]], [0, 1, 2, 3], p)
    assert_allclose(fit.model[1], 2)
    assert_allclose(least_absolute([[1, 0], [1, 1], [1, 2]], [0, 3, 2]).model, [0, 1], atol=1e-12)


def test_an_offset_does_not_matter():
    d = np.random.default_rng(1).normal(0, 1, 41)
    moved = least_absolute(LINE, d + 1e9).model - [1e9, 0]
    assert_allclose(moved, least_absolute(LINE, d).model, atol=1e-5)


@pytest.mark.parametrize(
    ("G", "d", "p", "unique"),
    [
        ([[1], [1]], [1, 0], 1, False),
        ([[1]] * 4, [1, 1, 1, 5], 1, True),
        ([[1]] * 4, [1, 2, 3, 5], 1, False),
        ([[1, 0], [1, 0], [0, 1]], [0, 2, 5], np.inf, False),
        ([[1]] * 3, [0, 2, 2], np.inf, True),
    ],
)
def test_ties_are_reported(G, d, p, unique):
    assert ("Not unique" not in " ".join(least_power(G, d, p).notes)) == unique


def test_p_of_two_is_least_squares():
    d = np.cos(5 * X)
    assert_allclose(
        least_power(LINE, d, 2).covariance, least_squares(LINE, d).covariance, atol=1e-14
    )


@pytest.mark.full
@pytest.mark.parametrize("p", [1, 1.5, 3, 10, np.inf])
def test_errors_match_the_scatter(p):
    rng = np.random.default_rng(5)
    noise = rng.normal(size=(400, 41))
    fits = [least_power(LINE, d, p) for d in noise]
    scatter = np.std([fit.model for fit in fits], axis=0)
    assert_allclose(least_power(LINE, noise[0], p, sigma=1).std, scatter, rtol=0.2)
    assert_allclose(np.mean([fit.sigma[0] for fit in fits]), 1, rtol=0.06)


@pytest.mark.parametrize("p", [10, np.inf])
def test_intervals_of_a_high_power_hold_for_gaussian_noise(p):
    noise = np.random.default_rng(6).normal(size=(200, 41))
    first = least_power(LINE, noise[0], p, sigma=1)
    reach = first.interval(0.95)[1] - first.model  # with sigma given, the same for any data
    held = np.mean([np.abs(least_power(LINE, d, p).model) < reach for d in noise])
    assert 0.91 < held < 0.985


def test_limits():
    with pytest.raises(InputError, match=r"p is 0\.5"):
        least_power(LINE, X, 0.5)
    with pytest.warns(InversionWarning, match="max_iterations"):
        assert not least_power(LINE, np.exp(X), 1.1, max_iterations=1).converged
