import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib


def test_the_sum_of_four_cells():
    assert_allclose(invlib.truncated_svd([[1, 1, 1, 1]], [8]).model, 2)
    assert invlib.null_space([[1, 1, 1, 1]]).shape == (4, 3)


def test_four_by_four_tomography():
    G = np.vstack([np.kron(np.eye(4), np.ones(4)), np.kron(np.ones(4), np.eye(4))])
    fit = invlib.truncated_svd(G, np.ones(8))
    assert fit.rank == 7
    assert_allclose(fit.resolution_diagonal, 7 / 16)
    assert_allclose(np.abs(invlib.data_null_space(G)), 8**-0.5)
    assert "arbitrary" in repr(invlib.truncated_svd(G, np.ones(8), 3))


def test_truncation_keeps_the_largest_after_weighting():
    fit = invlib.truncated_svd(np.diag([10, 1]), [10, 1], 1, sigma=[100, 1])
    assert_allclose(fit.model, [0, 1])
    assert_allclose(fit.std, [0, 1])


def test_no_singular_values():
    assert_allclose(invlib.truncated_svd(np.eye(2), [1, 2], 0, reference=5).model, 5)
    assert_allclose(invlib.generalised_inverse(np.zeros((2, 3))), np.zeros((3, 2)))


def test_rank_lost_to_units_is_reported():
    with pytest.warns(invlib.InversionWarning, match="rank=2"):
        assert invlib.truncated_svd([[1, 1e-21], [1, 2e-21]], [1, 2]).rank == 1


@pytest.mark.parametrize(
    ("rank", "message"), [(2, "only 1 singular"), (-1, "at least"), (1.5, "whole")]
)
def test_bad_rank(rank, message):
    with pytest.raises(invlib.InputError, match=message):
        invlib.truncated_svd([[1, 1], [2, 2]], [1, 2], rank)


@pytest.mark.parametrize(
    "call",
    [
        lambda wide: invlib.null_space(wide),
        lambda wide: invlib.data_null_space(wide.T),
        lambda wide: invlib.least_squares(wide, [1]),
        lambda wide: invlib.damped_least_squares(wide, [1], 1, bounds=(0, 1)),
        lambda wide: invlib.backus_gilbert(wide, [1], np.arange(wide.size + 1)),
        lambda wide: invlib.constrained_least_squares(wide, [1], wide, [1]),
        lambda wide: invlib.difference_matrix(wide.size),
    ],
)
def test_a_matrix_too_large_to_hold_is_refused(call):
    with pytest.raises(invlib.InputError, match="too large"):
        call(np.ones((1, 400_000)))


def test_filter_factors_rebuild_the_damped_model():
    G, d = np.array([[3.0, 1], [1, 2], [0, 1]]), np.array([1.0, 2, 3])
    U, s, Vt = np.linalg.svd(G, full_matrices=False)
    model = Vt.T @ (invlib.filter_factors(s, 1.5) * (U.T @ d) / s)
    assert_allclose(model, invlib.damped_least_squares(G, d, 1.5).model)
