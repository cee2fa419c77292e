import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib


def test_gains_against_fitting_again():
    G, candidates = np.vander([0.0, 1, 2, 3], 3), np.vander([0.5, 6, -1], 3)
    sigma, c = [1, 5, 1e-7], np.array([1, -1, 2])
    C = invlib.least_squares(G, np.zeros(4), sigma=1).covariance
    after = [
        invlib.least_squares([*G, row], np.zeros(5), sigma=[1, 1, 1, 1, s]).covariance
        for row, s in zip(candidates, sigma, strict=True)
    ]
    volume = invlib.measurement_gains(C, candidates, sigma=sigma)
    assert_allclose(volume[:2] ** 2, np.linalg.det(C) / np.linalg.det(after[:2]))
    one = invlib.measurement_gains(C, candidates, sigma=sigma, combination=c)
    assert_allclose(one**2, (c @ C @ c) / (c @ after @ c))


@pytest.mark.parametrize("C", [[[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [[1, 0]], [[-1, 0], [0, 1]]])
def test_what_is_no_covariance(C):
    with pytest.raises(invlib.InputError, match="covariance"):
        invlib.measurement_gains(C, [[1, 0]], sigma=1)
