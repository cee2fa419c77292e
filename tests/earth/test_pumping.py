import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

from invlib import InputError, check_jacobian
from invlib.datasets import oude_korendijk
from invlib.earth.pumping import fit_theis, theis, theis_problem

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


def test_mixed_units_are_noticed():
    readings = theis(500, 0.01, TIME, 30, 800)
    assert "check the units" in str(fit_theis(1440 * TIME, readings, 30, 800))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_theis([1, 2, 3], [-1, -2, -2.5], 30, 800), "negate"),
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
