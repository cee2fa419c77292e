import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import solve_toeplitz

from invlib import InputError, InversionError
from invlib.earth import deconvolution as decon


@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 20))
def test_matrix_convolves_and_its_transpose_correlates(length, size, samples):
    rng = np.random.default_rng([length, size])
    wavelet, m, d = (rng.normal(size=n) for n in (length, size, length + size - 1))
    G = decon.convolution_matrix(wavelet, size)
    assert_allclose(G @ m, np.convolve(wavelet, m), atol=1e-12)
    assert (G @ m) @ d == pytest.approx(m @ np.correlate(d, wavelet, "valid"))
    recorded = decon.convolution_matrix(wavelet, size, samples=samples) @ m
    assert_allclose(recorded, np.pad(G @ m, (0, samples))[:samples], atol=1e-12)


@pytest.mark.parametrize("prewhitening", [0, 0.01])
def test_filter_solves_the_toeplitz_equations(prewhitening):
    wavelet = np.random.default_rng(0).normal(size=12)
    auto = np.correlate(wavelet, wavelet, "full")[11:19].copy()
    auto[0] *= 1 + prewhitening
    expected = solve_toeplitz(auto, np.pad(wavelet[3::-1], (0, 4)))
    assert_allclose(
        decon.inverse_filter(wavelet, 8, delay=3, prewhitening=prewhitening).model, expected
    )


def test_late_energy_needs_a_delay():
    assert decon.inverse_filter([2, -1], 2).chi2 == pytest.approx(1 / 21)
    assert decon.inverse_filter([-1, 2], 2).chi2 == pytest.approx(16 / 21)
    assert decon.inverse_filter([-1, 2], 2, delay=2).chi2 == pytest.approx(1 / 21)


def test_shaping_finds_the_filter_between_two_signals():
    signal = np.random.default_rng(1).normal(size=30)
    fit = decon.shaping_filter(signal, np.convolve(signal, [0.5, 0, -2]), 5)
    assert_allclose(fit.model, [0.5, 0, -2, 0, 0], atol=1e-12)


def test_ricker_peaks_at_its_frequency():
    wavelet = decon.ricker(25, 0.002)
    assert wavelet[wavelet.size // 2] == 1
    assert np.abs(np.fft.rfft(wavelet, 500)).argmax() == 25


@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
def test_water_level_is_exact_above_the_floor_in_any_unit(scale):
    m, wavelet = np.random.default_rng(2).normal(size=40), scale * np.array([-1, 3, 1])
    found = decon.water_level(np.convolve(wavelet, m), wavelet, 0.1)
    assert_allclose(found, [*m, 0, 0], atol=1e-12)


def test_a_full_water_level_is_cross_correlation_without_wrapping():
    trace, wavelet = np.random.default_rng(3).normal(size=50), np.array([1.0, 2, 1])
    found = decon.water_level(trace, wavelet, 1, origin=1)
    assert_allclose(found, np.correlate(trace, wavelet, "same") / 16, atol=1e-12)


def test_a_hole_in_the_spectrum_needs_water():
    with pytest.raises(InversionError, match=r"no energy at 0\.5 cycles"):
        decon.water_level([1, 2, 1], [1, 1], 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: decon.water_level([1, 2], [0, 0], 0.1), "zero throughout"),
        (lambda: decon.water_level([1, 2], [1], 5), "level is 5"),
        (lambda: decon.water_level([1, np.nan], [1], 0.1), r"trace\[1\]"),
        (lambda: decon.water_level([1, 2], [1], 0.1, origin=1), "origin"),
        (lambda: decon.inverse_filter([2, 1], 2, delay=3), "ends at sample 2"),
        (lambda: decon.ricker(25, 2), "too coarse"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
