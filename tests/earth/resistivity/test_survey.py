import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError
from invlib.earth import resistivity as ert


@pytest.mark.parametrize(
    ("abmn", "factor"),
    [
        ([0, 1, 2, 3], -6),
        ([1, 0, 2, 3], 6),
        ([0, 3, 1, 2], 2),
        ([0, -1, 1, 2], 4),
        ([-1, 0, 1, 2], -4),
        ([0, -1, 3, -1], 6),
    ],
)
def test_the_geometric_factor_keeps_its_sign(abmn, factor):
    assert_allclose(ert.geometric_factor([0, 1, 2, 3], abmn), factor * np.pi)


def test_deep_electrodes_are_in_a_whole_space():
    electrodes = [[0, -1e6], [1, -1e6], [2, -1e6], [3, -1e6]]
    assert_allclose(ert.geometric_factor(electrodes, [0, 3, 1, 2], surface=0), 4 * np.pi)


@given(st.integers(0, 10**6))
def test_the_factor_is_reciprocal_and_scales_with_length(seed):
    electrodes = -np.random.default_rng(seed).uniform(0, 10, (4, 3))
    k = ert.geometric_factor(electrodes, [[0, 1, 2, 3], [2, 3, 0, 1], [1, 0, 2, 3]], surface=0)
    assert_allclose(k, k[0] * np.array([1, 1, -1]))
    assert_allclose(ert.geometric_factor(7 * electrodes, [0, 1, 2, 3], surface=0), 7 * k[0])


@pytest.mark.parametrize(
    ("electrodes", "abmn", "message"),
    [
        ([0, 1, 2, 3], [1, 2, 3, 4], r"abmn\[0, 3\] is 4"),
        ([0, 1, 2, 3], [0, 1.5, 2, 3], r"abmn\[0, 1\] is 1.5"),
        ([0, 1, 2, 3], [0, 1, 2], "A, B, M, N"),
        ([0, 1, 2, 3], [0, 1, 1, 3], "very place"),
        ([0, 1, 2, 3], [1, -1, 0, 2], "at one potential"),
        ([0, 1, 2, 3], [0, 0, 2, 3], "at one potential"),
        ([0, np.nan, 2, 3], [0, 1, 2, 3], r"electrodes\[1\]"),
        ([[0, -1], [0, -2], [2, -1], [2, -2]], [0, 1, 2, 3], "pass surface="),
    ],
)
def test_impossible_surveys_are_named(electrodes, abmn, message):
    with pytest.raises(InputError, match=message):
        ert.Survey(electrodes, abmn)


def test_selecting_keeps_values_with_their_readings():
    values = np.arange(1.0, 6)
    survey = ert.line_survey("wenner", 7).with_data(values, values / 10)
    part = survey.select(values > 3)
    assert part.abmn.tolist() == [[3, 6, 4, 5], [0, 6, 2, 4]]
    assert_allclose([part.apparent_resistivity, part.sigma], [[4, 5], [0.4, 0.5]])
    assert_allclose(part.factor, [2 * np.pi, 4 * np.pi])
    assert values.flags.writeable


def test_median_depths_match_closed_forms_and_the_sensitivities():
    assert_allclose(ert.median_depth(ert.line_survey("pole-pole", 4, levels=1)), np.sqrt(3) / 2)
    survey = ert.line_survey("dipole-dipole", 7).select([-1])
    grid = ert.Grid([0, 1], [0, ert.median_depth(survey)[0], 9])
    assert_allclose(ert.Forward(survey, grid).sensitivity(1), [[0.5, 0.5]], atol=2e-3)


def test_the_ground_is_interpolated_in_three_dimensions():
    plan = np.array([[0, 0], [4, 0], [0, 4], [4, 5.0]])
    survey = ert.Survey(np.column_stack([plan, plan @ [0.1, 0.2]]), [0, 1, 2, 3])
    assert_allclose(survey.elevation([1, -9], [2, -9]), [0.5, 0], atol=1e-12)


def test_roughness_is_the_integral_of_the_squared_slope():
    grid = ert.Grid([0, 1, 4, 6], [0, 2, 3, 7])
    x, depth = grid.centres
    D = grid.roughening(vertical=0.5)
    assert_allclose(np.sum((D @ (3 * x).ravel()) ** 2), 9 * np.ptp(x) * 7)
    assert_allclose(np.sum((D @ (3 * depth).ravel()) ** 2), 9 / 4 * np.ptp(depth) * 6)


def test_grids_and_models_are_checked():
    with pytest.raises(InputError, match=r"x\[2\] is 1"):
        ert.Grid([0, 2, 1], [0, 1])
    with pytest.raises(InputError, match="first edge must be 0"):
        ert.Grid([0, 1], [1, 2])
    grid = ert.Grid([0, 1, 2, 3], [0, 1, 2])
    with pytest.raises(InputError, match=r"needs \(3, 2\)"):
        grid.model(np.ones((2, 3)))
    with pytest.raises(InputError, match="above zero"):
        grid.model(-1)
