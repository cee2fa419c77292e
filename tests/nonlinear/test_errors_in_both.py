import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib
from invlib import InputError, InversionError, deming_line, orthogonal_line, york_line

z, y = np.array([1.0, 2, 5]), np.array([1.0, 4, 5])


@pytest.mark.parametrize(
    ("sigma_y", "sigma_z", "line"),
    [
        (1, 0, [1.076923, 0.846154]),
        (0, 1, [0.181818, 1.181818]),
        (1, 1, [2 / 3, 1]),
        (2, 1, [0.933787, 0.899830]),
        (1, 2, [0.369810, 1.111321]),
    ],
)
def test_the_worked_example(sigma_y, sigma_z, line):
    assert_allclose(york_line(z, y, sigma_z=sigma_z, sigma_y=sigma_y).model, line, atol=1e-6)


def test_the_orthogonal_misfit_is_the_smallest_singular_value_squared():
    centred = np.c_[z - z.mean(), y - y.mean()]
    assert_allclose(orthogonal_line(z, y).chi2, np.linalg.svd(centred).S[-1] ** 2)


def test_demings_line_tends_to_least_squares_with_its_errors():
    found, expected = deming_line(z, y, sigma_ratio=1e6), invlib.least_squares(np.c_[z**0, z], y)
    assert_allclose([found.model, found.std], [expected.model, expected.std])


@given(seed=st.integers(0, 10_000), power=st.integers(-21, 21))
def test_it_agrees_with_a_fit_for_the_true_points_too_and_may_be_turned_round(seed, power):
    rng = np.random.default_rng(seed)
    sz, sy = rng.uniform(0.05, 0.4, (2, 6))
    rho, unit = rng.uniform(-0.9, 0.9, 6), 10.0**power
    z, y = np.arange(6) + sz * rng.normal(size=6), 1 + np.arange(6) + sy * rng.normal(size=6)
    cov = np.block(
        [[np.diag(sz**2), np.diag(rho * sz * sy)], [np.diag(rho * sz * sy), np.diag(sy**2)]]
    )
    problem = invlib.Problem(lambda m: np.r_[m[2:], m[0] + m[1] * m[2:]], np.r_[z, y], cov=cov)
    full = invlib.marquardt(problem, np.r_[1, 1, z])
    found = york_line(z * unit, y, sigma_z=sz * unit, sigma_y=sy, correlation=rho)
    assert_allclose(found.model * [1, unit], full.model[:2], atol=1e-6)
    assert_allclose([*found.std * [1, unit], found.chi2], [*full.std[:2], full.chi2], rtol=1e-6)
    turned = york_line(y, z * unit, sigma_z=sy, sigma_y=sz * unit, correlation=rho)
    assert_allclose(turned.model[1] * found.model[1], 1)


def test_exact_level_and_distant_lines():
    assert_allclose(orthogonal_line(z, 3 - 2 * z).model, [3, -2])
    assert_allclose(orthogonal_line(z, [4, 4, 4]).model, [4, 0])
    assert_allclose(orthogonal_line([0, 1, 2], [0, 0.1, 0]).model, [0.1 / 3, 0], atol=1e-12)
    near, far = orthogonal_line(z, y), orthogonal_line(z + 1e9, y)
    assert_allclose([far.model[1], far.std[1]], [near.model[1], near.std[1]], rtol=1e-5)


def test_what_has_no_slope_is_refused():
    with pytest.raises(InversionError, match="vertical"):
        orthogonal_line([0, 0.1, 0], [0, 1, 2])
    with pytest.raises(InversionError, match="Every direction"):
        orthogonal_line([0, 0, 1, 1], [0, 1, 0, 1])
    with pytest.raises(InputError, match="Every z is 2"):
        orthogonal_line([2, 2, 2], y)
    with pytest.raises(InputError, match=r"sigma_y\[1\] is 0"):
        york_line(z, y, sigma_z=0, sigma_y=[1, 0, 1])
    with pytest.raises(InputError, match="correlation"):
        york_line(z, y, sigma_z=1, sigma_y=1, correlation=1)


def test_pearsons_points_give_yorks_line(data_dir):
    points = invlib.datasets.pearson_york()
    found = york_line(points.z, points.y, sigma_z=points.sigma_z, sigma_y=points.sigma_y)
    assert_allclose(found.model, [5.479910, -0.480533], atol=1e-6)
    assert_allclose(found.chi2, 11.866, atol=1e-3)
    assert_allclose(orthogonal_line(points.z, points.y).model, [5.784, -0.546], atol=5e-4)
