import numpy as np
import pytest

from invlib import datasets
from invlib.earth import gravity


def test_maps_line_up_and_thickness_becomes_depth(data_dir):
    data = datasets.south_america()
    assert data.gravity.shape == data.topography.shape == data.published_moho.shape == (161, 121)
    assert data.published_moho[0, 0] == pytest.approx(32674.89851)
    assert np.corrcoef(data.topography.ravel(), data.published_moho.ravel())[0, 1] > 0.9
    assert abs(np.mean(data.gravity - gravity.normal_gravity(data.latitude[:, None], 1e4))) < 5
    assert data.seismic_moho.size == 937
    assert data.seismic_moho[[0, 754]] == pytest.approx([34510 - 448, 20000])
