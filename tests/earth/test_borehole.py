import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import invlib
from invlib.earth import borehole

YEAR = 31_557_600


def test_geotherm_is_recovered():
    z = np.array([50, 120, 300])
    fit = invlib.least_squares(borehole.geotherm_kernel(z), 9 + 0.03 * z)
    assert_allclose(fit.model, [9, 0.03])


@pytest.mark.parametrize("z", [20, 150, 400])
def test_an_entry_is_the_integral_of_the_impulse_response(z):
    kappa = 1.3e-6 * YEAR

    def response(t):
        return z / np.sqrt(4 * np.pi * kappa * t**3) * np.exp(-(z**2) / (4 * kappa * t))

    G = borehole.history_kernel([z], [30, 200, 900], diffusivity=1.3e-6)
    assert_allclose(G[0], [quad(response, 30, 200)[0], quad(response, 200, 900)[0]], rtol=1e-7)


def test_temperatures_obey_the_heat_equation():
    def temperature(z, later):
        return borehole.history_kernel(z, np.array([50, 120, 400]) + later) @ [1, -0.5]

    z = np.array([60.0, 150.0, 300.0])
    warming = (temperature(z, 0.01) - temperature(z, -0.01)) / (0.02 * YEAR)
    curvature = (temperature(z + 0.1, 0) - 2 * temperature(z, 0) + temperature(z - 0.1, 0)) / 0.01
    assert_allclose(warming, 1e-6 * curvature, rtol=1e-4)


def test_the_surface_feels_only_the_present():
    assert_array_equal(borehole.history_kernel([0], [0, 10, 20]), [[1, 0]])
    assert_array_equal(borehole.history_kernel([0], [5, 10]), [[0]])


@given(st.lists(st.floats(0.1, 500), min_size=1, max_size=12), st.floats(0, 1000))
def test_intervals_add_up_and_never_overshoot(lengths, z):
    ages = np.cumsum([0, *lengths])
    G = borehole.history_kernel([z], ages)
    assert G.min() >= 0 and G.sum() <= 1 + 1e-12
    assert G.sum() == pytest.approx(borehole.history_kernel([z], ages[[0, -1]]).item())


@pytest.mark.parametrize(
    ("depth", "ages", "diffusivity", "message"),
    [
        ([10, -20], [0, 1], 1e-6, r"depth\[1\] is -20"),
        ([10], [100], 1e-6, "two ends"),
        ([10], [-100, 0], 1e-6, r"ages\[0\] is -100"),
        ([10], [100, 50, 0], 1e-6, r"ages\[1\] is 50"),
        ([10], [0, 1], 0, "diffusivity is 0"),
    ],
)
def test_bad_input_is_named(depth, ages, diffusivity, message):
    with pytest.raises(invlib.InputError, match=message):
        borehole.history_kernel(depth, ages, diffusivity=diffusivity)


def test_synthetic_log_repeats_and_has_the_stated_noise():
    assert_array_equal(borehole.synthetic_log().d, borehole.synthetic_log().d)
    logs = [borehole.synthetic_log(sigma=0.05, rng=seed) for seed in range(40)]
    noise = np.array([log.d - log.G @ log.truth for log in logs])
    assert noise.std() == pytest.approx(0.05, rel=0.05)


def test_synthetic_log_is_ill_posed():
    log = borehole.synthetic_log()
    with pytest.raises(invlib.RankDeficientError):
        invlib.least_squares(log.G, log.d, sigma=log.sigma)
