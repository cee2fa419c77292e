import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def test_picard_plot_is_of_the_whitened_problem(ax):
    invlib.plot.picard(np.diag([1, 8]), [-6, 4], sigma=2, ax=ax)
    assert_allclose([line.get_ydata() for line in ax.lines], [[4, 0.5], [2, 3], [0.5, 6], [1, 1]])


def test_a_mark_lies_on_the_trade_off_curve(ax):
    invlib.plot.trade_off(invlib.trade_off([[1]], [5]), {"here": 2}, ax=ax)
    curve, mark = (line.get_xydata() for line in ax.lines)
    assert_allclose(curve.sum(axis=1), 5)
    assert_allclose(mark, [[4, 1]])


def test_averaging_kernels_are_per_unit_length(ax):
    fit = invlib.least_squares(np.eye(2), [1, 2])
    invlib.plot.averaging_kernels(fit, [0, 1, 5], [5], ax=ax)
    assert_allclose(ax.lines[1].get_ydata(), [0, 0.25])
    with pytest.raises(invlib.InputError, match=r"at\[0\] is 6"):
        invlib.plot.averaging_kernels(fit, [0, 1, 5], [6], ax=ax)
