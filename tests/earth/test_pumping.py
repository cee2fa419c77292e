import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

from invlib import InputError, check_jacobian
from invlib.datasets import oude_korendijk
from invlib.earth.pumping import compare_fits, fit_hantush, fit_theis, hantush, theis, theis_problem

TIME = np.geomspace(1e-3, 1, 12)


def test_the_cone_holds_the_water_that_was_pumped():
    ring = integrate.quad(lambda r: 2 * np.pi * r * theis(500, 2e-4, 0.1, r, 800), 0, 1e4)
    assert 2e-4 * ring[0] == pytest.approx(800 * 0.1)


def test_drawdown_obeys_the_diffusion_equation():
    t, r, step = 0.002, 60.0, np.array([-1e-3, 0, 1e-3])
    early, _, late = theis(500, 2e-4, t * (1 + step), r, 800)
    inner, here, outer = theis(500, 2e-4, t, r * np.exp(step), 800)
    laplacian = (inner - 2 * here + outer) / (1e-3 * r) ** 2
    assert 2e-4 * (late - early) / (2e-3 * t) == pytest.approx(500 * laplacian, rel=1e-5)


def test_nothing_happens_before_the_pump_starts():
    assert_allclose(theis(500, 2e-4, [-1, 0, 1e-30], 30, 800), 0)


def test_jacobian():
    assert check_jacobian(theis_problem([0, *TIME], np.ones(13), 30, 800), [500, 2e-4])


@given(st.floats(0, 4), st.floats(-5, -1), st.sampled_from([1, 86400]), st.sampled_from([1, -1]))
def test_any_aquifer_in_any_unit_of_time_comes_back(log_T, log_S, unit, sign):
    truth = [10**log_T / unit, 10**log_S]
    readings = theis(*truth, unit * TIME, 10, sign * 800 / unit)
    fit = fit_theis(unit * TIME, readings, 10, sign * 800 / unit)
    assert_allclose(fit.model, truth, rtol=1e-6)


def test_one_time_cannot_give_two_parameters():
    assert np.isinf(fit_theis([1, 1, 1], [1.0, 1.1, 0.9], 30, 800, sigma=0.1).std).all()


@pytest.mark.parametrize("loss", [0, 1, 30])
def test_a_loss_in_the_well_leaves_only_the_transmissivity(loss):
    fit = fit_theis([0.001, 0.01, 0.1, 1], np.add([3.19, 3.48, 3.77, 4.07], loss), 0.1, 800)
    assert fit.model[0] == pytest.approx(500.3, abs=0.05)
    assert fit.std[0] < 5 and np.isinf(fit.std[1]) and "pumped well" in str(fit)


@given(st.floats(-12, 1), st.floats(-9, 1.5))
def test_the_leaky_well_function_against_quadrature(log_u, log_b):
    u, b = 10**log_u, 10**log_b
    exact = integrate.quad(lambda x: np.exp(-np.exp(x) - b / np.exp(x)), np.log(u), 5, epsabs=0)
    assert hantush(1, u, b, 1, 2, 4 * np.pi) == pytest.approx(exact[0], rel=1e-6)


def test_a_leaky_aquifer_starts_as_a_confined_one_and_ends_steady():
    assert_allclose(hantush(500, 2e-4, 0, TIME, 30, 800), theis(500, 2e-4, TIME, 30, 800))
    steady = 800 / (2 * np.pi * 500) * special.k0(30 / np.sqrt(500 * 1000))
    assert_allclose(hantush(500, 2e-4, 1e-3, [-1, 1e4], 30, 800), [0, steady], atol=1e-12)


@pytest.mark.parametrize("leakance", [0, 1e-4, 3e-3, 0.05])
def test_any_leakage_comes_back_and_is_told_from_none(leakance):
    t, r = np.tile(TIME, 2), np.repeat([30, 90], 12)
    readings = hantush(500, 2e-4, leakance, t, r, 800)
    assert_allclose(fit_hantush(t, readings, r, 800).model, [500, 2e-4, leakance], 1e-5, 1e-10)
    result = compare_fits(t, readings.round(3), r, 800, sigma=0.005)
    assert result.preferred == ("Hantush" if leakance else "Theis") and not result.patterned
    assert result.interval()[0][0] < 500 < result.interval()[1][0] < 550


def test_the_pumped_well_does_not_spoil_the_others():
    t, r = np.tile(TIME, 2), np.repeat([0.2, 30], 12)
    result = compare_fits(t, theis(500, 2e-4, t, r, 800) + 0.3 * (r < 1), r, 800, sigma=0.01)
    assert_allclose(result.fits["Theis"].model, [500, 2e-4])
    own = result.fits["Theis, 0.2 m"]
    assert own.model[0] == pytest.approx(500, rel=1e-4) and np.isinf(own.std[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_theis([1, 2, 3], [-1, -2, -2.5], 30, 800), "negate"),
        (lambda: fit_theis(1440 * TIME, theis(500, 0.01, TIME, 30, 800), 30, 800), "the units"),
        (lambda: fit_theis(1.7e9 + 86400 * TIME, np.log(2e3 * TIME), 30, 0.01), "since 1970"),
        (lambda: fit_hantush(45000 + TIME, np.log(2e3 * TIME), 30, 800), "dates"),
        (lambda: fit_theis([1, 2, 3], [3, 2, 1], 30, 800), "do not grow"),
        (lambda: fit_theis([-1, 2, 3], [1, 2, 2.5], 30, 800), r"time\[0\] is -1"),
        (lambda: fit_theis([1, 2, 3], [1, 2, 2.5], 0, 800), "its radius"),
        (lambda: fit_theis([1, 2, 3], [1, 2, 2.5], 30, 0), "rate is 0"),
        (lambda: theis(-5, 1e-4, 1, 30, 800), "transmissivity is -5"),
        (lambda: theis(5, 1e-4, [1, 2, 3], [30, 90], 800), "shapes"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_oude_korendijk_agrees_with_aqtesolv(data_dir):
    test = oude_korendijk()
    fit = fit_theis(test.time, test.drawdown, test.distance, test.rate)
    assert_allclose(fit.model / test.thickness, [66.086, 2.541e-5], rtol=2e-4)
    assert np.sqrt(fit.chi2 / 69) == pytest.approx(0.05006, abs=1e-5)
