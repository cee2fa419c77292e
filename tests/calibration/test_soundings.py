import numpy as np
import pytest

from tests.calibration.runner import LEAST
from tests.calibration.soundings import trial

REPEATS = 16  # `python -m benchmarks.layers` runs 200


@pytest.mark.full
@pytest.mark.parametrize("doubled", [False, True])
def test_layers_could_exist_and_their_ranges_hold(doubled):
    rows = [trial(seed, doubled) for seed in range(REPEATS)]
    share = {name: np.mean([row[name] for row in rows]) for name in rows[0]}
    assert share["basement held"] >= LEAST - 2 * np.sqrt(LEAST * (1 - LEAST) / REPEATS)
    assert share["resistivity held"] >= 0.8  # 0.92 in the long run: see docs/benchmarks.md
    assert share["sliver"] == 0
    assert share["bad reading missed"] + share["good reading left out"] <= 1 / REPEATS
