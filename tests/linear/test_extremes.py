import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import invlib

G, D = np.vander(np.arange(5.0), 3, increasing=True), np.array([1, 2, 5, 11, 17])


@pytest.mark.parametrize("bounds", [None, (-100, None)])
@pytest.mark.parametrize("units", [np.ones(3), np.array([1, 1e21, 1e-21])])
def test_the_extremes_lie_two_errors_out(bounds, units):
    fit = invlib.least_squares(G, D, sigma=0.5)
    bounds = bounds and (bounds[0] / units, None)
    models = units * invlib.extreme_models(
        G * units, D, [0, 1, 0], increase=4, sigma=0.5, bounds=bounds
    )
    assert_allclose(models[:, 1], fit.model[1] + 2 * fit.std[1] * np.array([-1, 1]))
    assert_allclose(np.sum((D - models @ G.T) ** 2, axis=1) / 0.25, fit.chi2 + 4)


@given(st.integers(0, 10**6))
def test_against_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    A, truth, c = rng.random((2, 5)), rng.random(5), rng.normal(size=5)
    _, high = invlib.extreme_models(A, A @ truth, c, sigma=0.1, bounds=(0, 1))
    fits = {"type": "ineq", "fun": lambda m: 0.01 - np.sum((A @ (m - truth)) ** 2)}
    best = minimize(lambda m: -c @ m, truth, bounds=[(0, 1)] * 5, constraints=fits, tol=1e-10)
    assert_allclose(c @ high, -best.fun, atol=1e-5)


def test_a_null_space_matters_only_if_the_combination_sees_it():
    assert_allclose(np.sum(invlib.extreme_models([[1, 1]], [4], [1, 1], sigma=1), axis=1), [3, 5])
    for bounds in (None, ([0, -np.inf], None)):
        with pytest.raises(invlib.RankDeficientError, match="no limit"):
            invlib.extreme_models([[1, 1]], [4], [1, 0], sigma=1, bounds=bounds)
