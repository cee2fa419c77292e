import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import invlib
from invlib import InversionWarning, Problem, linear_conjugate_gradients, steepest_descent

bowl = Problem(lambda m: m * [1, 3], [0, 0])


def test_exact_steps_shrink_the_misfit_at_the_rate_of_the_condition_number():
    history = steepest_descent(bowl, [9, 1], scaled=False).history
    assert_allclose(history.objective[1:6] / history.objective[:5], (8 / 10) ** 2)


def test_a_fixed_step_is_the_factor_times_the_gradient():
    assert_allclose(steepest_descent(bowl, [9, 1], step=0.1).history.models[1], [7.2, -0.8])
    with pytest.warns(InversionWarning, match="does not descend"):
        steepest_descent(bowl, [9, 1], step=0.12)


@pytest.mark.parametrize("rule", ["polak-ribiere", "fletcher-reeves"])
def test_conjugate_gradients_end_a_linear_problem_in_as_many_steps_as_parameters(rule):
    rng = np.random.default_rng(0)
    G, d = rng.normal(size=(9, 4)), rng.normal(size=9)
    found = invlib.conjugate_gradients(
        Problem(lambda m: G @ m, d), np.zeros(4), rule=rule, scaled=False
    )
    assert_allclose(
        found.history.models, linear_conjugate_gradients(G, d).history.models, atol=1e-7
    )
    assert found.history.iterations == 4


@pytest.mark.parametrize("solve", [invlib.conjugate_gradients, invlib.quasi_newton, invlib.newton])
def test_rosenbrocks_valley(solve):
    problem = Problem(lambda m: [10 * (m[1] - m[0] ** 2), m[0]], [0, 1])
    assert_allclose(solve(problem, [-1.2, 1]).model, [1, 1])


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, aslinearoperator])
@given(seed=st.integers(0, 10_000), power=st.integers(-21, 21))
def test_linear_conjugate_gradients_agree_with_least_squares(kind, seed, power):
    rng = np.random.default_rng(seed)
    G, d, sigma = rng.normal(size=(12, 5)) * 10.0**power, rng.normal(size=12), rng.uniform(1, 3, 12)
    found = linear_conjugate_gradients(kind(G), d, sigma=sigma)
    expected = invlib.least_squares(G, d, sigma=sigma)
    assert_allclose(found.predicted, expected.predicted, atol=1e-8)
    assert_allclose([*found.std, found.dof], [*expected.std, 7])


def test_linear_conjugate_gradients_keep_what_the_data_do_not_see():
    found = linear_conjugate_gradients([[1, 2]], [5], sigma=1, start=[2, -1])
    assert_allclose(found.model, [3, 1])
    assert np.isinf(found.std).all()


def test_linear_conjugate_gradients_do_not_overlook_a_tiny_column():
    with pytest.warns(InversionWarning, match="scale the columns"):
        linear_conjugate_gradients([[1, 0], [0, 1e-21]], [1, 1], max_iterations=1)
