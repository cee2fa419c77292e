import numpy as np
import pytest
from numpy.testing import assert_allclose

from invlib import InputError, difference_matrix, grid_differences


@pytest.mark.parametrize("order", range(4))
def test_a_profile(order):
    m = np.random.default_rng(0).normal(size=7)
    assert_allclose(difference_matrix(7, order, spacing=2) @ m, np.diff(m, order) / 2**order)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", [(3, 4, 5), (4, 1, 3), (2, 2, 6)])
def test_a_grid(shape, order):
    grid, steps = np.random.default_rng(0).normal(size=shape), [1, 2, 5]
    expected = [np.diff(grid, order, axis).ravel() / steps[axis] ** order for axis in range(3)]
    assert_allclose(
        grid_differences(shape, order, spacing=steps) @ grid.ravel(), np.hstack(expected)
    )


def test_too_few_cells():
    with pytest.raises(InputError, match="at least 3"):
        difference_matrix(2, 2)
    with pytest.raises(InputError, match="lower order"):
        grid_differences((2, 2), 2)
