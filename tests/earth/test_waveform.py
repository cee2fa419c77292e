import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from invlib.earth.waveform import reflection_gather


def test_the_echo_follows_the_hyperbola():
    times = np.linspace(0, 1, 201)
    gather = reflection_gather([150, 300], [1000, 2000], [0, 400, 800], times, 10)
    assert gather.shape == (2, 3, 201)
    for trace, arrival in [(gather[0, 0], 0.3), (gather[0, 1], 0.5), (gather[1, 2], 0.5)]:
        periods = 10 * (times - arrival)
        assert_allclose(trace, np.cos(2 * np.pi * periods) * np.exp(-(periods**2) / 2), atol=1e-12)


@pytest.mark.parametrize(("depth", "velocity"), [(-1, 1000), (100, 0), ([1, 2], [1, 2, 3])])
def test_impossible_models_are_refused(depth, velocity):
    with pytest.raises(invlib.InputError):
        reflection_gather(depth, velocity, [0], [0.1], 10)
