import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from benchmarks.linear import NIST_SETS, nist_digits

Z = np.arange(5.0)
PARABOLA = np.vander(Z, 3, increasing=True)
D = np.array([1.0, 2, 5, 11, 17])


def test_parabola():
    fit = invlib.least_squares(PARABOLA, D)
    assert_allclose(fit.model, [6 / 7, 27 / 70, 13 / 14])
    assert_allclose(fit.chi2, 22 / 35)
    assert_allclose(fit.std, [0.527605, 0.624990, 0.149830], atol=1e-6)
    assert (fit.dof, fit.rank, fit.noise_estimated) == (2, 3, True)


def test_free_combination_is_named():
    with pytest.raises(invlib.RankDeficientError, match=r"\[1, -1\].*damping.*SVD") as caught:
        invlib.least_squares([[1, 1], [2, 2], [3, 3]], [1, 2, 4])
    assert_allclose(np.abs(caught.value.null_space), 2**-0.5)


@pytest.mark.parametrize(
    "G", [[[1, 2]], [[0, 1], [0, 2]], [[0], [0]], [[1e21, 1], [2e21, 2]], [[1e12, 1e12], [1, 1]]]
)
def test_other_undetermined_kernels(G):
    with pytest.raises(invlib.RankDeficientError) as caught:
        invlib.least_squares(G, np.ones(len(G)))
    free = caught.value.null_space
    assert np.all(np.abs(G @ free) <= 1e-12 * (np.abs(G) @ np.abs(free)))


def test_given_errors_are_not_rescaled():
    fit = invlib.least_squares([[1, 0], [1, 1], [1, 2]], [0, 1.01, 2], sigma=1)
    assert_allclose(fit.std[1], 0.5**0.5)


def test_correlated_errors():
    cov = 0.5 ** np.abs(Z - Z[:, None]) * np.outer(1 + Z, 1 + Z)
    W = np.linalg.inv(cov)
    C = np.linalg.inv(PARABOLA.T @ W @ PARABOLA)
    fit = invlib.least_squares(PARABOLA, D, cov=cov)
    assert_allclose(fit.model, C @ PARABOLA.T @ W @ D)
    assert_allclose(fit.covariance, C)
    assert_allclose(fit.data_resolution, PARABOLA @ C @ PARABOLA.T @ W)
    assert_allclose(fit.chi2, fit.residual @ W @ fit.residual)


@pytest.mark.parametrize("sigma", [1e-7, 1e-12, 1e-21])
@pytest.mark.parametrize("row", [[1, 3, 9], [0, 1, 0]])
def test_a_heavy_weight_tends_to_a_constraint(sigma, row):
    heavy = invlib.least_squares(np.vstack([PARABOLA, row]), [*D, 4], sigma=[1] * 5 + [sigma])
    exact = invlib.constrained_least_squares(PARABOLA, D, row, 4, sigma=1)
    assert_allclose(heavy.model, exact.model, rtol=1e-10)
    assert_allclose(heavy.std, exact.std, rtol=1e-10, atol=2 * sigma)


def test_rows_in_other_units():
    G = np.array([[1, 2], [3e13, 5e13], [0, 0]])
    assert_allclose(invlib.least_squares(G, G @ [np.pi, 1]).model, [np.pi, 1], rtol=1e-13)


def test_weights_of_three_sizes():
    G, d = np.vstack([PARABOLA, [1, 3, 9], [1, 1, 0]]), [*D, 4, 2]
    heavy = invlib.least_squares(G, d, sigma=[1] * 5 + [1e-21, 1e-42])
    assert_allclose(heavy.model, invlib.constrained_least_squares(PARABOLA, D, G[5:], d[5:]).model)


@pytest.mark.parametrize("name", NIST_SETS)
def test_certified_values(name, data_dir):
    assert min(nist_digits(data_dir, name)) >= (5.5 if name == "Wampler5" else 7)


@pytest.mark.parametrize("sigma", [0.3, None])
@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("draws", [400, pytest.param(3000, marks=pytest.mark.full)])
def test_intervals_cover_the_truth(sigma, constrained, draws):
    rng, truth = np.random.default_rng(draws), np.array([1.0, -2, 0.5])
    hits = np.zeros((2, 3))
    for _ in range(draws):
        d = PARABOLA @ truth + rng.normal(0, 0.3, 5)
        if constrained:
            fit = invlib.constrained_least_squares(PARABOLA, d, [1, 1, 1], -0.5, sigma=sigma)
        else:
            fit = invlib.least_squares(PARABOLA, d, sigma=sigma)
        for row, level in zip(hits, (0.68, 0.95), strict=True):
            low, high = fit.interval(level)
            row += (low < truth) & (truth < high)
    levels = np.array([[0.68], [0.95]])
    assert np.all(np.abs(hits / draws - levels) < 3.5 * np.sqrt(levels * (1 - levels) / draws))
