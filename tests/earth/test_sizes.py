"""Forward models refuse what cannot be held or waited for, before they start on it."""

import numpy as np
import pytest

from invlib import InputError
from invlib.core import memory
from invlib.earth import (
    avo,
    borehole,
    deconvolution,
    earthquake,
    gravity,
    pumping,
    tomography,
    waveform,
)

MANY = np.linspace(1, 2, 200_000)
POINTS, ANGLES = np.column_stack([MANY, MANY]), np.arange(180)
TOO_LONG = {
    "prisms on a map": lambda: gravity.prisms(np.zeros((1000, 1000)), 1e3, 1e4, 400),
    "prisms on a profile": lambda: gravity.prisms(MANY, 1e3, 1e4, 400),
    "radon": lambda: tomography.radon(np.zeros((5000, 5000), bool), ANGLES),
    "radon_matrix": lambda: tomography.radon_matrix(10**9, ANGLES),
    "ray_lengths": lambda: tomography.ray_lengths(POINTS, [1, 2], MANY, MANY),
    "filtered_backprojection": lambda: tomography.filtered_backprojection(
        np.zeros((180, 16_000), bool), ANGLES
    ),
}
TOO_LARGE = {
    "prisms_jacobian": lambda: gravity.prisms_jacobian(np.zeros((300, 300)), 1e3, 1e4, 400),
    "radon_matrix": lambda: tomography.radon_matrix(2000, ANGLES),
    "offsets": lambda: tomography.offsets(10**12),
    "backprojection": lambda: tomography.backprojection([MANY], 0),
    "fourier_reconstruction": lambda: tomography.fourier_reconstruction(
        np.zeros((3, 15_000)), [0, 60, 120]
    ),
    "spectrum_slice": lambda: tomography.spectrum_slice(np.eye(1000), 0, MANY),
    "all_pairs": lambda: tomography.all_pairs(POINTS, POINTS),
    "checkerboard": lambda: tomography.checkerboard((10**6, 10**6), 4),
    "reflection_gather": lambda: waveform.reflection_gather(100, 1000, MANY, MANY, 25),
    "history_kernel": lambda: borehole.history_kernel(MANY, MANY),
    "synthetic_log": lambda: borehole.synthetic_log(10**12),
    "convolution_matrix": lambda: deconvolution.convolution_matrix([2, -1], 10**12),
    "inverse_filter": lambda: deconvolution.inverse_filter([2, -1], 10**12, delay=10**12),
    "ricker": lambda: deconvolution.ricker(1e-6, 1e-6),
    "theis": lambda: pumping.theis(MANY[:, None], 1e-4, MANY, 30, 800),
    "arrival_times": lambda: earthquake.arrival_times(np.tile(POINTS, 2), POINTS, 6),
    "earthquake.jacobian": lambda: earthquake.jacobian(np.tile(POINTS, 2), POINTS, 6),
    "zoeppritz": lambda: avo.zoeppritz(2000 * MANY, 1000, 2000, 3000, 1500, 2200, MANY),
}


@pytest.fixture(autouse=True)
def laptop(monkeypatch):
    monkeypatch.setattr(memory, "MEMORY", 16e9)


@pytest.mark.parametrize("name", TOO_LONG)
def test_a_sum_too_long_to_wait_for_is_refused(name):
    with pytest.raises(InputError, match=r"would take about .* Use "):
        TOO_LONG[name]()


@pytest.mark.parametrize("name", TOO_LARGE)
def test_an_array_too_large_to_hold_is_refused(name):
    with pytest.raises(InputError, match="too large to work with in 16 GB"):
        TOO_LARGE[name]()


@pytest.mark.parametrize("method", [gravity.parker, gravity.oldenburg])
@pytest.mark.parametrize(("limit", "message"), [("MEMORY", "too large"), ("LONGEST", "would take")])
def test_the_series_keep_to_both_limits(method, limit, message, monkeypatch):
    monkeypatch.setattr(memory, limit, {"MEMORY": 1e7, "LONGEST": 0}[limit])
    with pytest.raises(InputError, match=message):
        method(MANY, 1e3, 1e4, 400)
