import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from invlib.earth import resistivity as ert

ARRAYS = ["wenner", "schlumberger", "dipole-dipole", "pole-dipole"]


@pytest.fixture(scope="module")
def block():
    """Synthetic readings with 2 % noise over a 10 ohm m block in 100 ohm m."""
    survey = ert.line_survey("dipole-dipole", 16, levels=6)
    rho = np.full((3, 3), 100.0)
    rho[1, 1] = 10
    clean = ert.Forward(survey, ert.Grid([0, 5.5, 8.5, 15], [0, 0.8, 2.2, 9]))(rho)
    noisy = clean * np.exp(np.random.default_rng(0).normal(0, 0.02, clean.size))
    return survey.with_data(noisy, 0.02 * noisy)


@pytest.fixture(scope="module")
def image(block):
    return ert.invert(block)


@pytest.mark.parametrize("array", [*ARRAYS, pytest.param("pole-pole", marks=pytest.mark.full)])
def test_uniform_ground_comes_back_to_the_edges(array):
    survey = ert.line_survey(array, 7)
    survey = survey.with_data(np.full(len(survey), 250.0))
    grid = (
        ert.Grid([-20, 0.3, 2.9, 4, 30], [0, 0.7, 3, 40]) if "-" in array else ert.make_grid(survey)
    )
    start = np.random.default_rng(0).lognormal(2, 0.5, grid.size)
    assert_allclose(ert.invert(survey, grid, error=0.03, start=start).model, 250, rtol=1e-3)


def test_a_hill_of_uniform_ground_leaves_no_structure():
    survey = ert.line_survey("wenner", 10, elevation=1.2 * np.exp(-((np.arange(10) - 4) ** 2) / 4))
    readings = ert.Forward(survey, ert.Grid([0, 1], [0, 1]))(80)
    assert np.ptp(readings) > 15
    assert_allclose(
        ert.invert(survey.with_data(readings), error=0.02, start=5).model, 80, rtol=0.01
    )


@pytest.mark.full
def test_uniform_ground_comes_back_in_three_dimensions():
    places = np.indices((4, 2, 1)).reshape(3, -1).T
    survey = ert.Survey(places, [[0, 6, 2, 4], [1, 7, 3, 5], [0, 1, 2, 3], [2, 3, 6, 7]], [40] * 4)
    assert_allclose(ert.invert(survey, error=0.03, start=900).model, 40, rtol=1e-3)


def test_a_block_is_found_where_it_is(block, image):
    assert image.converged
    assert_allclose(image.chi2, len(block), rtol=0.03)
    x, depth = (centre.ravel()[image.model.argmin()] for centre in image.grid.centres)
    assert abs(x - 7) <= 1 and 0.8 < depth < 2.2 and image.model.min() < 25
    assert_allclose(image.column(2)[:2], 100, rtol=0.15)
    assert_allclose(image.apparent_resistivity, block.apparent_resistivity, rtol=0.08)


def test_the_depth_of_investigation_predicts_two_inversions(block, image):
    low, high = (ert.invert(block, reference=rho, start=image.model) for rho in (50, 100))
    measured = np.log(high.resistivity / low.resistivity) / np.log(2)
    index = image.depth_of_investigation()
    assert_allclose(index[1:-1], measured[1:-1], atol=0.15)
    assert np.abs(index[4:-4, 0]).max() < 0.05 and index[:, -1].min() > 0.4


def test_a_target_out_of_reach_is_reported():
    survey = ert.Survey(np.arange(4), [[0, 3, 1, 2], [1, 2, 0, 3]], [100, 200])  # reciprocals
    with pytest.warns(invlib.InversionWarning, match="target was missed"):
        assert not ert.invert(survey, error=0.01).converged


def test_unusable_readings_and_errors_are_named(block, image):
    survey = ert.line_survey("wenner", 5)
    with pytest.raises(invlib.InputError, match="no readings"):
        ert.invert(survey)
    with pytest.raises(invlib.InputError, match="Pass error="):
        ert.invert(survey.with_data([1, 2]))
    with pytest.raises(invlib.InputError, match=r"apparent_resistivity\[1\] is -2"):
        ert.invert(survey.with_data([1, -2]), error=0.03)
    with pytest.raises(invlib.InputError, match="is a fraction"):
        ert.invert(block, error=3)
    with pytest.raises(invlib.InputError, match="the grid runs from"):
        image.column(99)


@pytest.mark.full
def test_the_bedrock_is_near_the_depth_of_the_log(data_dir):
    image = ert.invert(invlib.datasets.read_ert(data_dir / "ert-profiles/bedrock.dat"))
    _, z, rho = np.loadtxt(data_dir / "ert-profiles/bedrock.txt").T
    clay, rock = np.median(rho[(z > -32.75) & (z < -23.75)]), np.median(rho[z < -32.75])
    depth = np.interp(np.sqrt(clay * rock), image.column(155), image.grid.centres[1][0])
    assert image.converged and abs(depth - 32.75) < 7
