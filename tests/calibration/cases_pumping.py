"""Pumping tests, with 2 cm of noise whose size is not given."""

import numpy as np

from invlib.earth.pumping import compare_fits, fit_hantush, fit_theis, hantush
from tests.calibration.runner import Case, holds


def case(function, setting, leakance=0.0, count=12, wells=(30, 90), loss=0.0):
    t, r = np.tile(np.geomspace(1e-3, 1, count), len(wells)), np.repeat(wells, count)
    truth = [500, 2e-4, leakance]
    exact = hantush(*truth, t, r, 800) + loss

    def trial(rng):
        fit = function(t, rng.normal(exact, 0.02), r, 800)
        held = holds(fit, truth[: 3 if function is fit_hantush else 2])
        return held[:1] if loss else held

    return Case(function, setting, trial, repeats=100, cautious=function is compare_fits)


CASES = [
    case(fit_theis, "8 readings in one well", count=8, wells=[30]),
    case(fit_theis, "240 readings in two wells", count=120),
    case(fit_theis, "T from the pumped well, with a loss of 2 m", wells=[0.1], loss=2),
    case(fit_hantush, "24 readings in two wells", 1e-3),
    case(fit_hantush, "no leakage, on the bound"),
    case(compare_fits, "a leak that barely shows", 2e-5),
]
