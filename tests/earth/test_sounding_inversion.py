import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from invlib import InputError, InversionWarning
from invlib.datasets import myanmar_sounding, synthetic_sounding
from invlib.datasets._field.surveys import MYANMAR
from invlib.earth import sounding
from invlib.earth.sounding import Sounding, apparent_resistivity, invert_layers, invert_smooth

AB2 = np.geomspace(1, 500, 25)


def survey(rho, h, noise=0.0, seed=0):
    scatter = np.exp(np.random.default_rng(seed).normal(0, noise, AB2.size))
    return Sounding(AB2, apparent_resistivity(rho, h, AB2, 0.3) * scatter, mn2=0.3)


@pytest.mark.parametrize(
    "rho", [[100, 10, 1000], [10, 300, 20], [10, 100, 1000], [1000, 100, 10], [50, 500, 20, 300]]
)
def test_each_type_of_curve_comes_back_without_a_start(rho):
    h = [3, 12, 40][: len(rho) - 1]
    fit = invert_layers(survey(rho, h), len(rho), error=0.02)
    assert_allclose(fit.model, [*rho, *h], rtol=1e-4)
    assert_allclose(fit.top, np.cumsum([0, *h]), rtol=1e-4)


@pytest.mark.parametrize("error", [None, 0.02])
@pytest.mark.parametrize(("rho", "h"), [([80], []), ([80, 20], [7]), ([80, 10, 300], [3, 25])])
def test_the_number_of_layers_is_found(rho, h, error):
    assert invert_layers(survey(rho, h, 0.02), error=error).resistivity.size == len(rho)


def test_uniform_ground_comes_back_to_the_edges():
    data = survey([37], [])
    assert_allclose(invert_smooth(data).resistivity, 37, rtol=1e-6)
    assert_allclose(invert_layers(data).resistivity, [37])
    assert_allclose(invert_layers(data, start=[500, 3, 10]).resistivity, 37, rtol=1e-6)


def test_equivalence_is_reported():
    fit = invert_layers(synthetic_sounding().data, 3)
    assert_allclose(fit.thickness[1] / fit.resistivity[1], 12 / 15, rtol=0.05)
    assert any("Layer 2: h / rho" in note for note in fit.notes)
    fit = invert_layers(survey([10, 1000, 10], [5, 3], 0.02), 3, error=0.02)
    assert any("Layer 2: h rho" in note for note in fit.notes)


def test_the_smooth_model_meets_its_target():
    data = survey([120, 15, 400], [4, 20], 0.03)
    fit = invert_smooth(data, error=0.03)
    curve = apparent_resistivity(fit.resistivity, fit.thickness, AB2, 0.3)
    assert_allclose(np.sum((np.log(curve / data.apparent_resistivity) / 0.03) ** 2), 25, rtol=2e-3)
    assert_allclose([fit.apparent_resistivity], [curve])
    assert 4 < fit.top[fit.resistivity.argmin()] < 24
    assert_allclose(invert_smooth(data).sigma, 0.03, rtol=0.25)


def test_errors_that_are_too_small_are_called_out():
    data = survey([120, 15], [4], 0.1)
    with pytest.warns(InversionWarning, match="target was missed"):
        assert not invert_smooth(data, error=0.01).converged
    assert "too large for the stated errors" in str(invert_layers(data, 2, error=0.01))


def test_shifted_segments_are_noticed_and_recovered():
    ab2 = np.r_[np.geomspace(1, 20, 10), np.geomspace(20, 300, 10)]
    mn2, factor = np.repeat([0.3, 4], 10), np.repeat([1.2, 1 / 1.2], 10)
    data = Sounding(ab2, apparent_resistivity([100, 20], [8], ab2, mn2) * factor, mn2=mn2)
    assert "jumps by a factor of 1.4" in str(invert_layers(data, 2, error=0.01))
    fit = invert_layers(data, 2, error=0.01, shift=0.3)
    assert_allclose(fit.shifts, factor, rtol=2e-3)
    assert_allclose(fit.model, [100, 20, 8], rtol=2e-3)
    assert fit.rms < 1e-3
    assert fit.std[0] / fit.model[0] == pytest.approx(0.3 / 2**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: invert_layers(data, 14), "27 unknowns"),
        (lambda data: invert_layers(data, 0), "at least 1"),
        (lambda data: invert_layers(data, 2, error=3), "0.03 for 3 %"),
        (lambda data: invert_layers(data, start=[1, 2, 3, 4]), "start has 4"),
        (lambda data: invert_smooth(data, shift=0.1), "Give error too"),
        (lambda data: invert_smooth(data.ab2), "must be a Sounding"),
        (lambda data: Sounding(AB2, -data.apparent_resistivity), r"apparent_resistivity\[0\]"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(survey([100, 10], [5]))


def test_a_field_sounding_agrees_with_pygimli(data_dir):
    """pyGIMLi 1.6.1 finds this model, which its damping leaves a little short of the minimum."""
    fit = invert_layers(myanmar_sounding("Mawlamyine 3"), 3, error=0.05)
    assert_allclose(fit.model, [858.2, 197.4, 86.3, 4.75, 12.92], rtol=0.05)
    assert fit.chi2 < 108.88


@pytest.mark.full
@pytest.mark.parametrize("site", MYANMAR)
def test_the_defaults_fit_every_field_sounding(data_dir, site):
    data = myanmar_sounding(site)
    assert invert_layers(data).converged
    assert invert_smooth(data).chi2 == pytest.approx(data.ab2.size, rel=2e-3)


@pytest.mark.full
@pytest.mark.parametrize("seed", range(24))
def test_the_search_does_as_well_as_a_start_at_the_truth(seed):
    rng = np.random.default_rng(seed)
    L = 3 + seed % 3
    rho, h = 10 ** rng.uniform(1, 3.3, L), np.diff(np.geomspace(2, 80, L - 1), prepend=0)
    data = survey(rho, h, 0.03, seed)
    problem = sounding.layered_problem(data, L, error=0.03)
    informed = (
        2
        * least_squares(
            lambda x: (problem.forward(np.exp(x)) - problem.d) / 0.03,
            np.log([*rho, *h]),
            max_nfev=40,
            bounds=np.log(problem.bounds),
        ).cost
    )
    assert invert_layers(data, L, error=0.03).chi2 < informed + 1
    assert invert_smooth(data, error=0.03, target=max(25, 1.2 * informed)).converged


def test_no_layers_are_added_to_fit_the_rounding_of_clean_readings():
    ab2 = [1.5, 2, 3, 5, 7, 10, 10, 15, 20, 30, 50, 70, 100]
    mn2 = np.repeat([0.5, 2], [6, 7])
    readings = apparent_resistivity([100, 10], [5], ab2, mn2).round(1)
    assert_allclose(invert_layers(Sounding(ab2, readings, mn2=mn2)).model, [100, 10, 5], rtol=0.01)
