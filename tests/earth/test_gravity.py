import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import dblquad, quad

from invlib import InputError, InversionError, InversionWarning
from invlib.earth import gravity

X = (np.arange(256) - 127.5) * 2000
BUMP = 8000 * np.exp(-((X / 40e3) ** 2))
CUT = (60e3, 40e3)


def hill(shape, steps, height, width):
    y, x = ((np.arange(n) - (n - 1) / 2) * step for n, step in zip(shape, steps, strict=True))
    return height * np.exp(-(y[:, None] ** 2 + (x - width / 3) ** 2) / width**2)


def test_worked_peak_and_its_sign():
    relief = 8000 * np.exp(-((np.arange(-4096, 4096) / 40) ** 2))

    def column(x):
        return np.log((x**2 + 30**2) / (x**2 + (30 - 8 * np.exp(-((x / 40) ** 2))) ** 2))

    exact = 6.6743e-11 * 400 * 1e8 * quad(column, -300, 300)[0]
    assert exact == pytest.approx(73.49, abs=0.005)
    assert gravity.parker(relief, 1000, 30e3, 400).max() == pytest.approx(exact, rel=1e-7)
    assert gravity.parker(relief, 1000, 30e3, -400).min() == pytest.approx(-exact, rel=1e-7)


@pytest.mark.parametrize("shape", [(50,), (12, 9), (1, 20), (20, 1)])
@pytest.mark.parametrize("padding", ["edge", "periodic"])
def test_uniform_uplift_is_a_slab(shape, padding):
    anomaly = gravity.parker(np.full(shape, 500), 2000, 10e3, 300, padding=padding)
    assert anomaly.shape == shape
    assert_allclose(anomaly, 2 * np.pi * 6.6743e-11 * 300 * 500 * 1e5, rtol=1e-12)


def test_first_term_is_upward_continuation():
    k = 2 * np.pi / 64e3
    relief = 900 * np.cos(k * X)
    anomaly = gravity.parker(relief, 2000, 20e3, 400, padding="periodic", terms=1)
    assert_allclose(anomaly, gravity.slab(relief, 400) * np.exp(-k * 20e3), atol=1e-12)


@pytest.mark.parametrize(
    ("height", "depth"), [(8e3, 30e3), (-40e3, 10e3), (9e3, 10e3), (2e3, 90e3)]
)
def test_profile_agrees_with_prisms(height, depth):
    relief = height * np.exp(-((np.arange(-300, 301) * 400 / 35e3) ** 2))
    direct = gravity.prisms(relief, 400, depth, 400)
    assert_allclose(gravity.parker(relief, 400, depth, 400), direct, atol=3e-4 * abs(direct).max())


def test_map_agrees_with_prisms():
    steps = (2000, 1500)
    relief = hill((30, 42), steps, 6000, 9e3)
    direct = gravity.prisms(relief, steps, 30e3, 400)
    assert_allclose(gravity.parker(relief, steps, 30e3, 400), direct, atol=1e-3 * direct.max())


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_ridge_that_runs_off_the_map_attracts_as_its_profile(turn):
    profile = gravity.parker(BUMP[::2], 4000, 30e3, 400)
    anomaly = turn(gravity.parker(turn(np.tile(BUMP[::2], (12, 1))), 4000, 30e3, 400))
    assert_allclose(anomaly, np.tile(profile, (12, 1)), atol=1e-6)


@pytest.mark.parametrize("speck", [0, 1e-3])
def test_a_millimetre_does_not_move_the_edge_of_a_ramp(speck):
    relief = np.tile(np.linspace(-5000, 5000, 64), (64, 1))
    relief[5, 5] += speck
    assert_allclose(gravity.parker(relief, 5000, 30e3, 400)[:, 0], -66.33, atol=0.005)


def columns(relief, steps, depth, station, beyond):
    """Newton's law for a vertical line under each point, and by quadrature `beyond` the edges."""
    nodes, weights = np.polynomial.legendre.leggauss(100)
    far = 9 * depth * (1 + nodes) / (1 - nodes), 18 * depth * weights / (1 - nodes) ** 2
    offsets, widths = [], []
    for n, step, i in zip(relief.shape, steps, station, strict=True):
        x = step * (np.arange(-beyond, n + beyond) - i)
        offsets.append(np.r_[x[0] - step / 2 - far[0][::-1], x, x[-1] + step / 2 + far[0]])
        widths.append(np.r_[far[1][::-1], np.full(x.size, step), far[1]])
    top = depth - np.pad(relief, beyond + nodes.size, "edge" if beyond else "constant")
    flat = sum(x**2 for x in np.ix_(*offsets))
    if relief.ndim == 1:
        pull = np.log1p((depth**2 - top**2) / (flat + top**2)) @ widths[0]
    else:
        pull = widths[0] @ ((flat + top**2) ** -0.5 - (flat + depth**2) ** -0.5) @ widths[1]
    return 6.6743e-11 * 400 * 1e5 * pull


@pytest.mark.parametrize(("padding", "beyond"), [("edge", 100), ("zero", 0)])
@pytest.mark.parametrize(
    ("shape", "steps"),
    [((3,), [900]), ((700,), [3000]), ((40, 30), [4000, 4000]), ((4, 90), [500, 5000])],
)
def test_any_edges_agree_with_a_direct_sum(shape, steps, padding, beyond):
    relief = np.random.default_rng(2).normal(size=shape).cumsum(0).cumsum(-1)
    relief *= 6000 / np.abs(relief).max()
    anomaly = gravity.parker(relief, steps, 30e3, 400, padding=padding)
    for station in np.multiply.outer([0, 0.5, 1], np.subtract(shape, 1)).astype(int):
        direct = columns(relief, steps, 30e3, station, beyond)
        assert anomaly[tuple(station)] == pytest.approx(direct, abs=1e-3)


def test_one_padded_term_is_the_pull_of_a_sheet():
    anomaly = gravity.parker(np.where(X > 0, 9000, 0), 2000, 30e3, 400, terms=1)
    assert_allclose(
        anomaly, gravity.slab(9000, 400) * (0.5 + np.arctan(X / 30e3) / np.pi), atol=0.01
    )


def test_many_padded_terms_are_the_whole_series():
    cut, whole = (gravity.parker(X / 30, 2000, 30e3, 400, terms=n) for n in (30, None))
    assert_allclose(cut, whole, atol=1e-8)


def test_zero_padding_ends_the_body_at_the_grid():
    plate = np.full(200, 1000.0)
    direct = gravity.prisms(plate, 500, 20e3, 400)
    assert_allclose(gravity.parker(plate, 500, 20e3, 400, padding="zero"), direct, rtol=1e-3)


def test_one_prism_against_quadrature():
    relief = np.array([[700.0, 0], [0, 0]])

    def column(y, x):
        flat = (x - 900) ** 2 + (y - 600) ** 2
        return (flat + 1300**2) ** -0.5 - (flat + 2000**2) ** -0.5

    expected = 6.6743e-11 * 400 * 1e5 * dblquad(column, -450, 450, -300, 300)[0]
    assert gravity.prisms(relief, (600, 900), 2000, 400)[1, 1] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("shape", [(15,), (4, 5)])
def test_jacobian_leaves_an_error_of_second_order(shape):
    relief, direction = np.random.default_rng(1).normal(0, 500, (2, *shape))
    setting = (1500, 4000, 300)
    slope = gravity.prisms_jacobian(relief, *setting) @ direction.ravel()
    base = gravity.prisms(relief, *setting)
    errors = [
        np.linalg.norm(
            (gravity.prisms(relief + h * direction, *setting) - base).ravel() - h * slope
        )
        for h in (1e-2, 1e-3)
    ]
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.02)


@given(st.integers(0, 2**32 - 1))
def test_moving_the_reference_depth_only_adds_a_slab(seed):
    rng = np.random.default_rng(seed)
    relief, shift = rng.normal(0, 800, 16), rng.uniform(-2000, 2000)
    moved = gravity.parker(relief + shift, 4000, 9000 + shift, 350)
    assert_allclose(
        moved, gravity.parker(relief, 4000, 9000, 350) + gravity.slab(shift, 350), atol=0.01
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_oldenburg_recovers_a_profile(sign):
    anomaly = gravity.prisms(sign * BUMP, 2000, 30e3, 400)
    fit = gravity.oldenburg(anomaly, 2000, 30e3, 400, high_cut=CUT)
    assert fit.converged
    assert_allclose(fit.relief[40:-40], sign * BUMP[40:-40], atol=0.015 * 8000)
    assert np.abs(fit.residual).max() < 0.05


def test_oldenburg_recovers_a_map_and_predicts_its_mirrored_field():
    steps = (8000, 6000)
    relief = hill((48, 64), steps, 5000, 45e3)
    anomaly = gravity.parker(relief, steps, 25e3, 400)
    fit = gravity.oldenburg(anomaly, steps, 25e3, 400, high_cut=CUT)
    assert_allclose(fit.relief, relief, atol=0.02 * 5000)
    mirrored = np.pad(fit.relief, [(0, 48), (0, 64)], "symmetric")
    field = gravity.parker(mirrored, steps, 25e3, 400, padding="periodic")
    assert_allclose(fit.predicted, field[:48, :64].ravel(), atol=1e-7)


def test_overshooting_steps_are_shortened():
    relief = 2 * BUMP
    fit = gravity.oldenburg(gravity.parker(relief, 2000, 30e3, 400), 2000, 30e3, 400, high_cut=CUT)
    assert fit.converged
    assert fit.relief.max() == pytest.approx(relief.max(), rel=0.02)


@pytest.mark.parametrize("amplitude", [1, 0.01, 1e-5])
@pytest.mark.parametrize("spacing", [100, 1000, 5000])
def test_too_short_a_filter_is_reported_with_the_remedy(amplitude, spacing):
    x = np.arange(-300, 300) * spacing
    anomaly = 20 * np.exp(-((x / 60e3) ** 2)) + amplitude * np.cos(2 * np.pi * x / 10e3)
    with pytest.raises(InversionError, match=r"diverges.*set high_cut=\("):
        gravity.oldenburg(anomaly, spacing, 30e3, 400, high_cut=(6e3, 4e3))


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("noise", [0, 0.01, 0.3])
@pytest.mark.parametrize("stated", [True, False])
def test_a_coarse_grid_gets_a_filter_of_its_own(axes, noise, stated):
    relief = hill((32, 32), (15e3, 15e3), 3000, 50e3)
    relief = relief if axes == 2 else relief[16]
    anomaly = gravity.parker(relief, 15e3, 30e3, 400)
    anomaly += np.random.default_rng(0).normal(0, noise, relief.shape)
    fit = gravity.oldenburg(anomaly, 15e3, 30e3, 400, sigma=noise if stated and noise else None)
    assert_allclose(fit.relief, relief, atol=250)
    again = gravity.oldenburg(anomaly, 15e3, 30e3, 400, high_cut=fit.high_cut)
    assert_allclose(again.relief, fit.relief)


def test_the_chosen_filter_is_nearly_the_best_and_lengthens_with_noise_and_depth():
    def passed(depth, sigma):
        anomaly = gravity.prisms(BUMP / 2, 2000, depth, 400)
        anomaly += np.random.default_rng(0).normal(0, sigma, X.size)
        fit = gravity.oldenburg(anomaly, 2000, depth, 400, sigma=sigma)
        others = [
            gravity.oldenburg(anomaly, 2000, depth, 400, high_cut=(w, w / 1.5))
            for w in (70e3, 90e3, 120e3, 160e3)
        ]
        assert np.std(fit.model - BUMP / 2) < 2 * min(np.std(f.model - BUMP / 2) for f in others)
        return fit.high_cut[0]

    assert passed(10e3, 0.1) < passed(30e3, 0.1) < passed(30e3, 3)


def test_a_chosen_filter_yields_until_the_iteration_converges():
    relief = 2.5 * BUMP
    fit = gravity.oldenburg(gravity.prisms(relief, 2000, 30e3, 400), 2000, 30e3, 400)
    assert fit.converged
    assert_allclose(fit.relief, relief, atol=0.1 * relief.max())


@pytest.mark.parametrize("high_cut", [None, (90e3, 60e3)])
@pytest.mark.parametrize("sigma", [0.1, None])
@pytest.mark.parametrize("rows", [1, 12])
@pytest.mark.parametrize("turn", [np.asarray, np.flip, np.transpose])
def test_the_error_from_a_step_near_the_edge_is_stated(high_cut, sigma, rows, turn):
    x = 4000 * np.arange(-50, 128)
    step = 2500 * np.tanh((x - 30e3) / 25e3)
    anomaly, relief = (
        turn(np.tile(v[50:], (rows, 1))) for v in (gravity.parker(step, 4000, 30e3, 400), step)
    )
    anomaly = anomaly + np.random.default_rng(0).normal(0, 0.1, anomaly.shape)
    fit = gravity.oldenburg(anomaly, 4000, 30e3, 400, high_cut=high_cut, sigma=sigma)
    error = np.abs(fit.model - relief.ravel())
    assert np.all(error < 2.5 * fit.std)
    assert 1000 < fit.std.max() < 3 * error.max()
    assert np.median(fit.std) < 3 * np.median(error)


@pytest.mark.full
def test_noise_grows_where_the_interface_is_deep():
    x = 250 * np.arange(-600, 600)
    relief = -1000 * np.exp(-((x / 8e3) ** 2))
    anomaly = gravity.parker(relief, 250, 1500, 400)
    fits = [
        gravity.oldenburg(anomaly + noise, 250, 1500, 400, high_cut=(6e3, 4e3), sigma=0.3)
        for noise in np.random.default_rng(0).normal(0, 0.3, (150, x.size))
    ]
    scatter = np.std([fit.model for fit in fits], axis=0)
    assert scatter[600] > 2 * scatter[300]
    assert_allclose(fits[0].std[[300, 600]], scatter[[300, 600]], rtol=0.25)


def test_running_out_of_iterations_warns():
    anomaly = gravity.parker(BUMP, 2000, 30e3, 400)
    with pytest.warns(InversionWarning, match="not converged"):
        fit = gravity.oldenburg(anomaly, 2000, 30e3, 400, high_cut=CUT, max_iterations=2)
    assert not fit.converged
    assert len(fit.history) == 2


@pytest.mark.parametrize("shape", [(40,), (6, 9)])
def test_appraisal_matches_the_response_to_small_spikes(shape):
    def invert(anomaly):
        return gravity.oldenburg(anomaly, 10e3, 20e3, 400, high_cut=CUT, sigma=2)

    size = np.prod(shape)
    response = np.array(
        [invert(1e-5 * spike.reshape(shape)).model / 1e-5 for spike in np.eye(size)]
    )
    flat = invert(np.zeros(shape))
    assert_allclose(flat.std, 2 * np.linalg.norm(response, axis=0), rtol=1e-4)
    assert_allclose(np.diag(flat.covariance), flat.std**2)
    assert_allclose(np.diag(flat.resolution), flat.resolution_diagonal)
    assert flat.dof == pytest.approx(size - np.trace(flat.data_resolution))
    assert "beyond the edges" in repr(flat)
    sloping = invert(np.arange(size).reshape(shape))
    assert_allclose(np.diag(sloping.covariance), sloping.std**2)


def test_normal_gravity_has_the_free_air_gradient():
    fall = gravity.normal_gravity(45, -0.5) - gravity.normal_gravity(45, 0.5)
    assert fall == pytest.approx(0.30856, abs=2e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gravity.parker(BUMP, 2000, 30, 400), r"relief\[\d+\].*below the observer"),
        (lambda: gravity.parker([0, np.nan], 2000, 30e3, 400), r"relief\[1\]"),
        (lambda: gravity.parker(BUMP, 0, 30e3, 400), "spacing"),
        (lambda: gravity.parker(np.eye(9), 1, 30e3, 400), "both are in metres"),
        (lambda: gravity.parker(BUMP, 2, 30e3, 400), "both are in metres"),
        (lambda: gravity.parker(BUMP * 3.75, 40, 30e3, 400), "Use prisms"),
        (lambda: gravity.parker(np.zeros((2, 2, 2)), 1, 30, 400), "profile or a map"),
        (lambda: gravity.parker(BUMP, 2000, 30e3, 400, padding="wrap"), "padding"),
        (lambda: gravity.oldenburg(X * 0, 2000, 30e3, 0), "contrast"),
        (lambda: gravity.oldenburg(X * 0, 2000, 30e3, 400, high_cut=(0.01, 0.012)), "wavelengths"),
        (lambda: gravity.oldenburg(X * 0, 2, 30e3, 400, high_cut=CUT), "removes every wave"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_contrast_in_grams_is_caught():
    with pytest.raises(InversionError, match="kg/m³"):
        gravity.oldenburg(np.full(20, 50), 2000, 30e3, 0.4, high_cut=CUT)
