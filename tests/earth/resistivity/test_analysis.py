import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from invlib.earth import resistivity as ert
from invlib.earth.resistivity import _screening as screening

LINE = ert.line_survey("wenner", 12, 2.0)
READINGS = np.repeat([100.0, 70, 50], [9, 6, 3])


def with_reciprocals(survey, normal, reciprocal):
    abmn = np.vstack([survey.abmn, survey.abmn[:, [3, 2, 1, 0]]])
    return ert.Survey(survey.electrodes, abmn, np.append(normal, reciprocal))


def changed(i, factor):
    return READINGS * np.where(np.arange(18) == i, factor, 1)


@pytest.fixture(scope="module")
def without_one():
    return ert.analyse(LINE.with_data(READINGS), leave_out=[4])


@pytest.mark.parametrize("factor", [2, 0.01])
def test_a_bad_reading_is_named_and_has_no_share_in_the_image(without_one, factor):
    found = ert.analyse(LINE.with_data(changed(4, factor)))
    assert list(found.left_out) == [4] and found.fits and "reading 4: the image" in repr(found)
    assert without_one.left_out == {4: "as asked"}
    assert_allclose(found.image.model, without_one.image.model, rtol=1e-6)


def test_a_pair_that_disagrees_is_left_out_and_the_rest_count_once():
    found = ert.analyse(with_reciprocals(LINE, READINGS, changed(4, 1.5)))
    assert found.left_out == {4: "its reciprocal reads 150", 22: "its reciprocal reads 100"}
    assert len(found.image.survey) == 17 and found.fits
    assert_allclose(found.image.sigma, 0.01)


def test_stated_errors_overrule_the_pairs_and_still_test_them():
    survey = with_reciprocals(LINE, np.full(18, 90.0), [110] * 17 + [200])
    found = ert.analyse(survey, error=0.1)
    assert list(found.left_out) == [17, 35]
    assert_allclose(found.image.sigma, 0.1 / np.sqrt(2))
    assert_allclose(found.image.model, np.sqrt(90 * 110), rtol=1e-4)


def test_a_repeat_is_no_reciprocal():
    abmn = np.array([[0, -1, 1, 2], [0, -1, 1, 2], [2, 1, -1, 0], [0, 1, -1, 2]])
    assert screening.reciprocal_pairs(abmn).tolist() == [[0, 2]]


def test_pairs_give_the_errors_that_made_them():
    resistance, found, alarms = np.geomspace(0.01, 10, 300), [], 0
    for seed in range(40):
        sigma = np.hypot(0.02, 0.001 / resistance)
        difference = np.subtract(*np.random.default_rng(seed).normal(0, sigma, (2, 300)))
        difference[100::10] += 0.4
        *model, bad = screening.error_model(difference, resistance)
        assert bad[100::10].all()
        found.append(model)
        alarms += bad.sum() - 20
    assert_allclose(np.mean(found, axis=0), [0.02, 0.001], rtol=0.04)
    assert alarms <= 1


@pytest.mark.parametrize("noise", [0.03, pytest.param(0.09, marks=pytest.mark.full)])
def test_blunders_are_found_and_noise_is_not_even_if_it_is_understated(noise):
    grid = ert.make_grid(LINE)
    G, D = ert.Forward(LINE, grid, order=2).sensitivity(1), grid.roughening()
    rng, alarms, found = np.random.default_rng(0), 0, 0

    def bad(readings):
        d = np.log(readings) + rng.normal(0, noise, 18)
        return np.flatnonzero(screening.blunders(G, d, np.full(18, 0.03), D, 6)).tolist()

    for i in list(range(18)) * 2:
        alarms += bool(bad(READINGS))
        found += bad(changed(i, np.exp(25 * noise))) == [i]
    assert alarms <= 1 and found >= 33


@pytest.mark.full
def test_a_shallow_body_is_not_taken_for_bad_readings():
    survey = ert.line_survey("dipole-dipole", 16, levels=6)
    clean = ert.Forward(survey, ert.Grid([0, 5, 8, 15], [0, 1, 9]))([100, 100, 1000, 100, 100, 100])
    for seed in range(4):
        noisy = clean * np.random.default_rng(seed).lognormal(0, 0.03, clean.size)
        assert not ert.analyse(survey.with_data(noisy)).left_out
        noisy[35] *= 3
        assert list(ert.analyse(survey.with_data(noisy)).left_out) == [35]


@pytest.mark.parametrize(
    ("readings", "heights"),
    [
        (np.full(18, 100.0), 0),
        (np.linspace(105, 138, 18), 0),
        (READINGS, [0, 1, 2, 3, 4, 5, 5, 4, 3, 2, 1, 0]),
    ],
)
def test_the_data_see_the_ground_between_the_electrodes_and_not_beyond(readings, heights):
    found = ert.analyse(ert.line_survey("wenner", 12, 2.0, elevation=heights).with_data(readings))
    seen = found.doubt < 0.2
    assert seen[1:-1, :2].all() and not seen[[0, -1]].any() and not seen[:, -1].any()
    assert not found.left_out


@pytest.mark.full
def test_the_error_of_coarse_elements_under_a_patchy_cover_joins_the_errors():
    survey, grid = ert.line_survey("wenner", 10), ert.Grid([0, 4.5, 9], [0, 0.2, 9])
    survey = survey.with_data(ert.Forward(survey, grid, order=5)([100, 1, 1, 1]))
    found = ert.analyse(survey, grid, error=0.002, keep_all=True)
    assert "added to the errors" in repr(found) and found.error.max() > 0.004


def test_what_leaves_nothing_to_invert_is_refused():
    with pytest.raises(invlib.InputError, match="All 18 readings"):
        ert.analyse(LINE.with_data(READINGS), leave_out=range(18))
    with pytest.raises(invlib.InputError, match="leave_out does not pick from 18"):
        ert.analyse(LINE.with_data(READINGS), leave_out=[18])
