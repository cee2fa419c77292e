import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib


@pytest.mark.parametrize("damping", [0, 3])
def test_against_the_integrals_in_closed_form(damping):
    edges, powers = np.linspace(0, 1, 302) ** 1.2, np.arange(3)
    G = np.diff(edges ** (powers[:, None] + 1)) / (powers[:, None] + 1)
    d, sigma = np.array([1, 0.6, 0.45]), np.array([0.01, 0.02, 0.03])
    fit = invlib.backus_gilbert(G, d, edges, damping, sigma=sigma)
    r0, n, c = edges[200:202].mean(), powers + powers[:, None], 1 / (powers + 1)
    K = 12 * (1 / (n + 3) - 2 * r0 / (n + 2) + r0**2 / (n + 1))
    a = np.linalg.solve(K + np.diag((damping * sigma) ** 2), c)
    a /= a @ c
    assert_allclose(
        [fit.model[200], fit.std[200], invlib.spread(fit.resolution, edges)[200]],
        [a @ d, np.linalg.norm(a * sigma), a @ K @ a],
        rtol=1e-3,
    )
    assert_allclose(fit.resolution.sum(axis=1), 1)


def test_repeated_data_share_the_work():
    fit = invlib.backus_gilbert([[1, 1], [1, 1]], [2, 6], [0, 1, 2], sigma=1)
    assert_allclose([fit.model, fit.std], [[2, 2], [8**-0.5] * 2])


def test_the_spread_of_one_cell_is_its_width():
    assert_allclose(invlib.spread(np.eye(3), [0, 1, 3, 7]), [1, 2, 4])


def test_refusals():
    with pytest.raises(invlib.InversionError, match="sums to zero"):
        invlib.backus_gilbert([[1, -1]], [1], [0, 1, 2])
    with pytest.raises(invlib.InputError, match=r"edges\[2\] is 1"):
        invlib.backus_gilbert([[1, 1]], [1], [0, 1, 1])
    with pytest.raises(invlib.InputError, match="sigma"):
        _ = invlib.backus_gilbert([[1, 1], [1, 2], [3, 1]], [1, 2, 3], [0, 1, 2]).std
