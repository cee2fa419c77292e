import libdlf
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError, InversionWarning, check_jacobian
from invlib.earth import sounding
from invlib.earth.sounding import apparent_resistivity

AB2 = np.geomspace(0.5, 5000, 9)
seeds = st.integers(0, 2**32 - 1)


def image_series(rho1, rho2, h, ab2, mn2):
    n = np.arange(1, 150_000)[:, None]
    strengths = ((rho2 - rho1) / (rho2 + rho1)) ** n
    if mn2 is None:
        return rho1 * (1 + 2 * np.sum(strengths / (1 + (2 * n * h / ab2) ** 2) ** 1.5, axis=0))
    near, far = (
        1 / r + 2 * np.sum(strengths / np.hypot(r, 2 * n * h), axis=0)
        for r in (ab2 - mn2, ab2 + mn2)
    )
    return rho1 * (near - far) * (ab2**2 - mn2**2) / (2 * mn2)


def random_earth(seed):
    rng = np.random.default_rng(seed)
    layers = rng.integers(2, 8)
    return 10 ** rng.uniform(0, 4, layers), 10 ** rng.uniform(-1, 2, layers - 1)


@pytest.mark.parametrize(
    ("rho", "expected"),
    [
        ([100, 10], [99.85241, 51.55889, 10.33623, 10.01868]),
        ([10, 1000], [10.0231, 19.9066, 91.52357, 296.05557]),
    ],
)
def test_two_layer_values(rho, expected):
    assert_allclose(apparent_resistivity(rho, [5], [1, 10, 50, 200]), expected, atol=1e-5)


@pytest.mark.parametrize("rho", [(1e4, 1), (1, 1e4)])
@pytest.mark.parametrize("mn2", [None, AB2 / 3, AB2 / 100, 0.9 * AB2])
def test_a_contrast_of_ten_thousand_agrees_with_the_image_series(rho, mn2):
    exact = image_series(*rho, 5, AB2, mn2)
    assert_allclose(apparent_resistivity(rho, [5], AB2, mn2), exact, rtol=1e-6)


@pytest.mark.parametrize("rho", [(1e4, 1), (1, 1e4)])
@pytest.mark.parametrize("ab2", [0.01, 3.0, 60.0, 2e4])
def test_a_single_spacing_is_as_accurate(rho, ab2):
    value = apparent_resistivity(rho, 5, ab2)
    assert np.ndim(value) == 0
    assert_allclose(value, image_series(*rho, 5, np.array([ab2]), None)[0], rtol=2e-6)


def test_five_layers_agree_with_pygimli():
    """The values are those of pyGIMLi 1.6.1's VESModelling."""
    expected = [
        115.021377,
        77.548706,
        48.775958,
        83.900441,
        82.17091,
        109.879047,
        72.550944,
        108.610326,
    ]
    ab2, mn2 = [1.5, 4, 10, 25, 25, 60, 150, 500], [0.5, 0.5, 0.5, 0.5, 5, 5, 15, 15]
    curve = apparent_resistivity([120, 30, 400, 15, 250], [2, 6, 15, 40], ab2, mn2)
    assert_allclose(curve, expected, rtol=2e-7)


@given(seeds)
def test_any_earth_agrees_with_andersons_filter(seed):
    rho, h = random_earth(seed)
    base, j0, _ = libdlf.hankel.anderson_801_1982()
    near, far = (sounding.resistivity_transform(rho, h, base / r) @ j0 / r for r in (20, 40))
    assert_allclose(sounding.wenner(rho, h, 20), 40 * (near - far), rtol=1e-4)


@given(seeds)
def test_scaling_and_splitting_a_layer_change_nothing(seed):
    rho, h = random_earth(seed)
    curve = apparent_resistivity(rho, h, AB2, AB2 / 5)
    assert_allclose(apparent_resistivity(1e9 * rho, h / 1e3, AB2 / 1e3, AB2 / 5e3), 1e9 * curve)
    split = apparent_resistivity([rho[0], *rho], [h[0] / 3, 2 * h[0] / 3, *h[1:]], AB2, AB2 / 5)
    assert_allclose(split, curve)


def test_a_contrast_beyond_the_filter_is_not_passed_in_silence():
    with pytest.warns(InversionWarning, match="correct digits"):
        apparent_resistivity([10, 1e-30], [5], 1000)
    assert_allclose(apparent_resistivity([10, 1e30], [5], 1000), 2000, rtol=1e-6)


def test_uniform_ground():
    assert_allclose(apparent_resistivity([42], [], AB2, 0.2), 42, rtol=1e-13)
    assert_allclose(apparent_resistivity([42, 42, 42], [1, 9], AB2), 42, rtol=1e-13)
    assert_allclose(sounding.jacobian(42, [], AB2), np.ones((9, 1)))


def test_repeated_spacings_keep_their_own_mn():
    ab2, mn2 = np.array([40.0, 10, 10]), np.array([5, 1, 5.0])
    curve = apparent_resistivity([100, 10], [5], ab2, mn2)
    assert_allclose(curve, image_series(100, 10, 5, ab2, mn2))
    assert curve[2] > 1.1 * curve[1]


def test_stacks_match_single_models():
    rng = np.random.default_rng(0)
    rho, h = 10 ** rng.uniform(0, 3, (300, 3)), rng.uniform(1, 9, (300, 2))
    curves = apparent_resistivity(rho, h, AB2)
    for k in (0, 127, 128, 299):
        assert_allclose(curves[k], apparent_resistivity(rho[k], h[k], AB2))
    assert_allclose(apparent_resistivity(rho, h[5], AB2)[5], curves[5])
    assert_allclose(apparent_resistivity(rho[5], h, AB2)[5], curves[5])
    nested = apparent_resistivity(rho.reshape(2, 150, 3), h.reshape(2, 150, 2), AB2)
    assert_allclose(nested.reshape(300, -1), curves)
    assert_allclose(sounding.jacobian(rho[:2], h[:2], AB2)[1], sounding.jacobian(rho[1], h[1], AB2))
    assert_allclose(apparent_resistivity(rho[0][:, None], h[0][:, None], AB2[:, None]), curves[0])


@given(seeds)
def test_jacobian_against_differences(seed):
    rho, h = random_earth(seed)
    m, L = np.r_[rho, h], rho.size
    up, down = (m * np.exp(sign * 1e-4 * np.eye(m.size)) for sign in (1, -1))
    high, low = (apparent_resistivity(x[:, :L], x[:, L:], AB2, 0.2) for x in (up, down))
    curve = apparent_resistivity(rho, h, AB2, 0.2)[:, None]
    J = sounding.jacobian(rho, h, AB2, 0.2)
    assert_allclose(J * m / curve, (high - low).T / 2e-4 / curve, atol=2e-6)


def test_the_problems_have_right_jacobians_in_any_order_of_calls():
    data = sounding.Sounding(AB2, np.full(9, 50), mn2=0.1)
    layered, smooth = sounding.layered_problem(data, 3), sounding.smooth_problem(data, [1, 5])
    assert check_jacobian(layered, [100, 10, 300, 2, 9])
    assert check_jacobian(smooth, [100, 10, 300])
    for m in ([100, 10, 300, 2, 9], [100, 10, 300, 3, 9], [90, 10, 300, 3, 9]):
        assert_allclose(np.exp(layered.forward(m)), apparent_resistivity(m[:3], m[3:], AB2, 0.1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([100, -1], [5], [1]), r"resistivity\[1\] is -1"),
        (([100, np.nan], [5], [1]), r"resistivity\[1\] is nan"),
        (([100, 10], [-5], [1]), r"thickness\[0\] is -5"),
        (([100, 10], [5, 5], [1]), "half-space"),
        (([100, 10], [5], [1, 0]), r"ab2\[1\] is 0"),
        (([100, 10], [5], [4, 1], 1), r"mn2\[1\] is 1"),
        (([100, 10], [5], [4, 9], [1, 1, 1]), "mn2 has 3"),
        ((np.ones((3, 2)), np.ones((2, 1)), [1]), "a row for each model"),
        (([], [], [1]), "empty"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        apparent_resistivity(*arguments)
