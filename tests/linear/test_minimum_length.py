import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib

ENDS = [[1, 0, 0, 0], [0, 0, 0, 1]]
either_way = pytest.mark.parametrize("solver", ["direct", "iterative"])


@either_way
def test_columns_are_not_rescaled(solver):
    assert_allclose(invlib.minimum_length([[1, 2]], [5], solver=solver).model, [1, 2])


@either_way
@pytest.mark.parametrize("unit", [1, 1e21, 1e-21])
def test_the_flattest_model(solver, unit):
    D = unit * invlib.difference_matrix(4)
    fit = invlib.minimum_length(ENDS, [0, 3], roughening=D, solver=solver)
    assert_allclose(fit.model, [0, 1, 2, 3], atol=1e-7)


@either_way
@pytest.mark.parametrize("D", [None, invlib.difference_matrix(2)])
def test_data_that_no_model_fits(solver, D):
    with pytest.raises(invlib.InversionError, match="SVD"):
        invlib.minimum_length([[1, 1], [2, 2]], [1, 3], roughening=D, solver=solver)


@either_way
def test_what_neither_data_nor_roughening_see(solver):
    with pytest.raises(invlib.RankDeficientError, match=r"\[1, 1, 1\]"):
        invlib.minimum_length([[1, -1, 0]], [1], roughening=np.diff(np.eye(3)).T, solver=solver)


def test_rows_in_other_units():
    G, d = np.array([[1.0, 2, 3], [1, 1, 0], [2, 3, 3]]), np.array([1.0, 2, 3])
    units = np.array([1e21, 1, 1e-21])
    fit = invlib.minimum_length(G * units[:, None], d * units)
    assert_allclose(fit.model, np.linalg.pinv(G) @ d)
    with pytest.raises(invlib.InversionError, match="rows 0, 1 and 2"):
        invlib.minimum_length(G * units[:, None], [1, 2, 4] * units)


def test_a_column_in_other_units():
    fit = invlib.minimum_length([[1e21, 1, 1], [1e21, 2, 3]], [0, 5])
    assert_allclose(fit.model, [-3e-21, 1, 2])


def test_covariance():
    G = np.array([[1.0, 2, 3], [1, 1, 0]])
    inner = np.linalg.inv(G @ G.T)
    assert_allclose(
        invlib.minimum_length(G, [1, 2], sigma=3).covariance, 9 * G.T @ inner @ inner @ G
    )


def test_errors_need_sigma():
    with pytest.raises(invlib.InputError, match="sigma"):
        _ = invlib.minimum_length([[1, 2]], [5]).std


def test_a_fit_spoilt_by_rounding_warns():
    with pytest.warns(invlib.InversionWarning, match="nearly dependent"):
        invlib.minimum_length([[0.1, 0.7, 0], [0.1, 0.7 + 3e-13, 0]], [0.3, 1])


def test_a_kernel_of_zeros():
    assert_allclose(invlib.minimum_length([[0, 0]], [0], reference=2, sigma=1).model, 2)
