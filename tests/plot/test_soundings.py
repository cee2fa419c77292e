import matplotlib.pyplot as plt
import numpy as np
from numpy.testing import assert_allclose

from invlib import plot
from invlib.earth.sounding import Sounding, invert_layers


def teardown_function():
    plt.close("all")


def test_segments_are_drawn_apart():
    data = Sounding([10, 3, 10, 30], [1, 1, 1, 1], mn2=[1, 1, 3, 3])
    line = plot.sounding_curve(data, [5, 6, 7, 8]).lines[-1]
    assert_allclose(line.get_xydata().T, [[3, 10, np.nan, 10, 30], [6, 5, np.nan, 7, 8]])


def test_layers_step_at_their_boundaries_and_all_models_stay_in_view():
    ax = plot.layers([[100, 10, 50], [1, 2, 3]], [2, 8])
    assert_allclose(ax.lines[0].get_xydata()[1:-1], [[100, 2], [10, 2], [10, 10], [50, 10]])
    plot.layers([5, 6], [50], ax=ax)
    plot.layers([5], [], ax=ax)
    assert_allclose(ax.get_ylim(), [100, 1])


def test_a_reading_that_was_left_out_is_crossed():
    data = Sounding([1, 3, 10, 30], [50, 52, 99, 49])
    figure = plot.sounding_fit(invert_layers(data, 1, leave_out=[2]))
    (cross,) = [line for line in figure.axes[0].lines if line.get_label() == "left out"]
    assert_allclose(cross.get_xydata(), [[10, 99]])


def test_a_name_stays_text():
    data = Sounding([1, 3, 10], [50, 52, 49], name=r"$\nosuch$")
    figure = plot.sounding_fit(invert_layers(data, 1))
    figure.canvas.draw()
    assert figure.axes[0].get_title() == data.name
