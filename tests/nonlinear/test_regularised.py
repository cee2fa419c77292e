import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import lsq_linear, minimize

import invlib
from invlib import (
    InputError,
    InversionWarning,
    Problem,
    creeping,
    difference_matrix,
    jumping,
    occam,
)


def blurred(M=20, N=12, seed=0):
    cells = np.linspace(0, 1, M)
    G = np.exp(-((np.linspace(0, 1, N)[:, None] - cells) ** 2) / 0.02) / M
    truth = 2 + np.sin(7 * cells)
    return G, G @ truth + np.random.default_rng(seed).normal(0, 0.005, N)


def linear(G, d, **options):
    return Problem(lambda m: G @ m, d, sigma=0.005, jacobian=lambda m: G, **options)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("M", [20, 400])
def test_a_linear_problem_gives_the_damped_solution_that_meets_the_target(order, M):
    G, d = blurred(M)
    D = difference_matrix(M, order)
    reference = np.linspace(1, 2, M) ** 3
    found = occam(linear(G, d), np.ones(M), sparse.csr_array(D), reference=reference)
    inverse = np.linalg.pinv(np.vstack([G / 0.005, found.damping * D]))[:, :12]
    assert_allclose(found.chi2, 12, rtol=1e-3)
    assert_allclose(found.model, reference + inverse @ (d - G @ reference) / 0.005, rtol=1e-3)
    assert_allclose(found.resolution, inverse @ G / 0.005, atol=1e-5)
    assert_allclose(found.std, np.linalg.norm(inverse, axis=1), rtol=1e-4)
    assert "noise only" in repr(found)


@pytest.mark.parametrize("start", [np.full(20, 0.2), np.full(20, 30.0), np.tile([0.5, 5], 10)])
@pytest.mark.parametrize("bounds", [None, (0.1, 30)])
def test_a_nonlinear_problem_agrees_with_constrained_minimisation_from_any_start(start, bounds):
    G, d = blurred()
    D = difference_matrix(20)
    problem = Problem(lambda m: np.log(G @ m), np.log(d), sigma=0.02, log=True, bounds=bounds)
    fits = {"type": "eq", "fun": lambda x: problem.objective(np.exp(x)) - 12}
    found = occam(problem, start, D)
    expected = minimize(
        lambda x: np.sum((D @ x) ** 2), np.log(found.model) + 0.01, constraints=fits, tol=1e-10
    )
    assert_allclose(found.model, np.exp(expected.x), rtol=5e-3)
    assert_allclose(found.history.roughness[-1], expected.fun, rtol=2e-3)


@pytest.mark.parametrize("start", [np.full(20, 300.0), np.tile([0.5, 5], 10)])
def test_uniform_ground_comes_back(start):
    G, _ = blurred()
    problem = Problem(lambda m: np.log(G @ m), np.log(7 * G.sum(axis=1)), sigma=0.02, log=True)
    found = occam(problem, start, difference_matrix(20))
    assert_allclose(found.model, 7, rtol=1e-5)
    assert "smoothest model possible" in found.stop_reason


@pytest.mark.parametrize(
    "problem",
    [
        Problem(lambda m: m[[0, 0, 1]], [0, 10, 3], sigma=1),
        Problem(lambda m: m[[0, 0, 1]] ** 3, [1, 11, 3], sigma=1, log=True),
        Problem(lambda m: m[[0, 0, 1]], [7, 7, 1], sigma=1, bounds=(0, 2)),
    ],
)
def test_a_target_out_of_reach_is_missed_aloud(problem):
    with pytest.warns(InversionWarning, match=r"missed: chi-squared is 50.*16.7 times the target"):
        assert not occam(problem, [1, 1], [[1, -1]]).converged
    with pytest.warns(InversionWarning, match="target was missed"):
        assert not creeping(problem, [1, 1], 1).converged


def test_a_tight_target_within_reach_is_met():
    problem = Problem(lambda m: m**2, [1, 4, 9], sigma=1)
    assert_allclose(occam(problem, [2, 2, 2], difference_matrix(3), target=1e-8).chi2, 1e-8, 1e-3)


def test_a_flat_start_is_not_called_converged():
    problem = Problem(lambda m: m**3, [8, 27], sigma=1, jacobian=lambda m: np.diag(3 * m**2))
    for solve, extra in ((occam, [[1, -1]]), (jumping, 1), (creeping, 1)):
        with pytest.warns(InversionWarning, match="sensitivity vanished"):
            solve(problem, [0, 0], extra)


@given(seed=st.integers(0, 10_000), power=st.integers(-21, 21))
def test_bounds_give_the_bounded_damped_solution_in_any_unit(seed, power):
    G, d = blurred(seed=seed)
    D, unit = difference_matrix(20, 1 + seed % 2), 10.0**power
    problem = linear(G / unit, d, bounds=(1.1 * unit, 2.9 * unit))
    found = occam(problem, np.full(20, 2 * unit), D, target=60)
    stacked = np.vstack([G / 0.005, found.damping * unit * D])
    expected = lsq_linear(stacked, np.r_[d / 0.005, np.zeros(len(D))], (1.1, 2.9), "bvls").x
    assert_allclose(found.chi2, 60, rtol=1e-3)
    assert_allclose(found.model / unit, expected, rtol=5e-3)


def test_a_large_grid_in_two_pieces_is_smoothed_without_a_dense_matrix():
    rng = np.random.default_rng(1)
    D = sparse.block_diag(2 * [invlib.grid_differences((15, 15), 2)])
    G = rng.uniform(0, 1, (30, 450)) ** 8
    d = G @ np.sin(np.arange(450) / 40) ** 2
    found = jumping(linear(G, d), np.zeros(450), 300, roughening=D)
    stacked = np.vstack([G / 0.005, 300 * D.toarray()])
    assert_allclose(
        found.model, np.linalg.lstsq(stacked, np.r_[d / 0.005, np.zeros(D.shape[0])])[0], atol=1e-6
    )


def test_jumping_minimises_misfit_plus_roughness():
    G, d = blurred()
    D = difference_matrix(20, 2)
    stacked = Problem(lambda m: np.r_[G @ m**2 / 0.005, 9 * D @ m], np.r_[d / 0.005, np.zeros(18)])
    found = jumping(Problem(lambda m: G @ m**2, d, sigma=0.005), np.ones(20), 9, roughening=D)
    assert_allclose(found.model, invlib.marquardt(stacked, np.ones(20)).model, rtol=1e-5)


def test_creeping_remembers_its_start_as_its_resolution_says():
    G, _ = blurred()
    truth, start = 2 + np.sin(np.arange(20) / 3), np.tile([1.0, 3], 10)
    found = creeping(linear(G, G @ truth), start, 30)
    assert found.history.objective[-2] > 12 >= found.chi2
    assert_allclose(found.model, start + found.resolution @ (truth - start))


def test_a_prior_is_weighed_while_the_target_is_for_the_data_alone():
    G, d = blurred()
    problem = linear(G, d, prior=invlib.Gaussian(np.full(20, 2), 4))
    found = occam(problem, np.ones(20), difference_matrix(20))
    assert_allclose(found.chi2, 12, rtol=1e-3)
    assert found.history.objective[-1] > 13


@pytest.mark.parametrize(
    ("sigma", "options", "message"),
    [
        (None, {"roughening": [[1, -1]]}, "Pass sigma"),
        (1, {"roughening": [[1, -1, 0]]}, "3 columns"),
        (1, {"roughening": [[0, 0]]}, "all zeros"),
        (1, {"roughening": [[1, -1]], "target": 0}, "target is 0"),
        (1, {"roughening": [[1, -1]], "reference": [1, -1]}, r"reference\[1\]"),
    ],
)
def test_bad_arguments(sigma, options, message):
    with pytest.raises(InputError, match=message):
        occam(Problem(lambda m: m, [1, 2], sigma=sigma, log=True), [1, 1], **options)


def test_a_null_space_that_the_roughening_shares_is_named():
    G = np.array([[1, -1, 0], [0, 1, -1], [1, 0, -1]])
    with pytest.raises(invlib.RankDeficientError, match=r"\[1, 1, 1\]"):
        occam(Problem(lambda m: G @ m, [1, 2, 3.1], sigma=0.1), [0, 0, 0], difference_matrix(3))
