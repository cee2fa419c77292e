import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from invlib.earth import resistivity as ert


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_pseudosection_draws_each_reading_below_its_array():
    survey = ert.line_survey("wenner", 7, 10).with_data([1, 2, 3, 4, 50])
    picture = invlib.plot.pseudosection(survey).images[0]
    left, right, bottom, _ = picture.get_extent()
    rows, columns = picture.get_array().shape
    for x, depth, value in [(15, 5.2, 1), (45, 5.2, 4), (30, 10.4, 50)]:
        pixel = int(depth / bottom * rows), int((x - left) / (right - left) * columns)
        assert picture.get_array()[pixel] == value


def test_a_section_follows_the_ground_and_fades_where_it_is_doubtful():
    survey = ert.line_survey("wenner", 4, elevation=[5, 6, 8, 7])
    grid = ert.Grid(np.arange(4), [0, 1, 3])
    doubt = grid.centres[1] / 3
    ax = invlib.plot.resistivity_section(survey, grid, [[1, 2], [3, 4], [5, 6]], doubt=doubt)
    corners = ax.collections[0].get_coordinates()
    assert_allclose(corners[:, :, 1], np.subtract.outer([5, 6, 8, 7], [0, 1, 3]))
    assert len(ax.collections) == 3


def test_a_volume_is_cut_at_y():
    grid = ert.Grid([0, 3], [0, 1], [-1, 0, 1])
    ax = invlib.plot.resistivity_section(ert.line_survey("wenner", 4), grid, [7, 9], y=0.5)
    assert ax.collections[0].get_array().tolist() == [[9]]


def test_the_panels_of_a_report_line_up_and_a_bad_reading_is_marked():
    survey = ert.line_survey("wenner", 8, 2.0, elevation=[0, 1, 2, 3, 3, 2, 1, 0])
    found = ert.analyse(survey.with_data([-5, *[100] * 6]), error=0.5)
    figure = invlib.plot.resistivity_report(found)
    figure.draw_without_rendering()
    places = [ax.transData.transform([[0, 0], [14, 14]]) for ax in figure.axes]
    assert_allclose(np.array(places)[..., 0], [places[0][:, 0]] * 3, atol=0.5)
    assert_allclose(*np.diff(places[1], axis=0)[0], rtol=0.01)  # true to scale
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes)
    crosses = figure.axes[0].lines[-1]
    assert crosses.get_label() == "left out" and crosses.get_xdata().tolist() == [3]
