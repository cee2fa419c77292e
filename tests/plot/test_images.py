import matplotlib.pyplot as plt
import numpy as np
import pytest

import invlib


def test_a_flat_masked_model_is_drawn_by_rows_with_depth_downward():
    values = np.ma.masked_equal(np.arange(6), 4)
    ax = invlib.plot.tomogram(values, [0, 1, 2, 3], [0, 1, 2], label="slowness")
    invlib.plot.rays([0, 1], [[3, 0], [3, 2]], ax=ax)
    cells, lines = ax.collections
    assert cells.get_array().tolist() == [[0, 1, 2], [3, None, 5]]
    assert lines.get_segments()[1].tolist() == [[0, 1], [3, 2]]
    assert ax.get_ylim() == (2, 0)
    assert ax.figure.axes[1].get_ylabel() == "slowness"
    plt.close(ax.figure)


def test_a_transposed_image_is_refused():
    with pytest.raises(invlib.InputError, match=r"shape \(3, 2\)"):
        invlib.plot.tomogram(np.ones((3, 2)), [0, 1, 2, 3], [0, 1, 2])
