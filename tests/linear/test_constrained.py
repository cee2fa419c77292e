import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InversionError, RankDeficientError, constrained_least_squares

G, Y = np.array([[1.0, 1], [1, 2], [1, 5]]), [1, 4, 5]
either_way = pytest.mark.parametrize("solver", ["direct", "iterative"])


@either_way
def test_line_through_a_point(solver):
    fit = constrained_least_squares(G, Y, [[1, 3]], [4], solver=solver)
    assert_allclose([*fit.model, *fit.multipliers], [4 / 3, 8 / 9, -10 / 9])
    assert fit.dof == 2


def test_levelling_loop():
    sigma = np.sqrt([18.1, 9.4, 14.2])
    fit = constrained_least_squares(np.eye(3), [25.42, 10.34, -35.54], [1, 1, 1], 0, sigma=sigma)
    assert_allclose(fit.model, [25.324508, 10.290408, -35.614916], atol=1e-6)
    assert_allclose(fit.multipliers, 0.005276, atol=1e-6)


@either_way
@pytest.mark.parametrize("unit", [1, -2, 1e21, 1e-21, 0])
def test_a_constraint_stated_twice(solver, unit):
    F = np.array([[1, 3], [unit, 3 * unit]])
    fit = constrained_least_squares(G, Y, F, [4, 4 * unit], solver=solver)
    assert_allclose(fit.model, [4 / 3, 8 / 9])
    assert_allclose(F.T @ fit.multipliers, G.T @ fit.residual)
    assert fit.dof == 2


@pytest.mark.parametrize("unit", [1, 1e21, 1e-21])
def test_contradictions_are_named(unit):
    F = [[1, 1, 0], [0, 0, 1], [unit, unit, 0]]
    with pytest.raises(InversionError, match="rows 0 and 2 contradict"):
        constrained_least_squares(np.eye(3), Y, F, [1, 1e30, 1.001 * unit])
    with pytest.raises(InversionError, match="row 0 is all zeros"):
        constrained_least_squares(G, Y, [0, 0], unit)


@either_way
def test_constraints_that_fix_everything(solver):
    fit = constrained_least_squares(G, Y, [[1, 1], [1, -1]], [3, 1], solver=solver)
    assert_allclose(fit.model, [2, 1])
    assert_allclose(fit.std, 0)
    assert fit.dof == 3


@either_way
def test_a_constraint_that_leaves_the_null_space_free(solver):
    with pytest.raises(RankDeficientError, match=r"\[1, 1, 1\]"):
        constrained_least_squares(
            [[0.1, -0.1, 0], [0, 0.3, -0.3]], [1, 2], [0.7, 0, -0.7], 1, solver=solver
        )


@given(st.integers(0, 10**6), st.integers(1, 4), st.booleans())
def test_the_bordered_system_in_any_units(seed, count, unseen):
    rng = np.random.default_rng(seed)
    A, F = rng.normal(size=(7, 5)), rng.normal(size=(count, 5))
    A[:, 0] *= not unseen
    F[:, 1:] *= np.eye(count, 4) + (rng.random((count, 4)) < 0.5)
    d, h = rng.normal(size=7), rng.normal(size=count)
    inverse = np.linalg.inv(np.block([[A.T @ A, F.T], [F, np.zeros((count, count))]]))
    expected = inverse @ np.concatenate([A.T @ d, h])
    columns, rows = (rng.choice([1e-21, 1, 1e21], size) for size in (5, count))
    fit = constrained_least_squares(A * columns, d, F * columns * rows[:, None], h * rows, sigma=1)
    assert_allclose(fit.model * columns, expected[:5], atol=1e-8)
    assert_allclose(fit.multipliers * rows, expected[5:], atol=1e-7)
    assert_allclose(fit.covariance * np.outer(columns, columns), inverse[:5, :5], atol=1e-8)


@pytest.mark.parametrize("unit", [1e21, 1e-21])
def test_independent_constraints_stay_so_whatever_the_kernel(unit):
    F = np.array([[1.0, 1, 1], [2, 1, 1]])
    fit = constrained_least_squares(np.diag([unit, 1, 1]), [0, 1, 0], F, [1, 3])
    assert_allclose(fit.model, [2, 0, -1], atol=1e-12)
