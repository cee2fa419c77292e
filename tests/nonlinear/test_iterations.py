"""What every local method must do, on the inputs that mislead iterations."""

import math
import warnings
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import invlib
from invlib import Gaussian, InversionWarning, Problem, gauss_newton, marquardt

RULES = ("marquardt", "johansen", "arnason-hersir", "meju", "trace")
METHODS = {
    "trust-region": marquardt,
    **{rule: partial(marquardt, rule=rule) for rule in RULES},
    "gauss-newton": gauss_newton,
    "newton": invlib.newton,
    "quasi-newton": invlib.quasi_newton,
    "steepest": invlib.steepest_descent,
    "polak-ribiere": invlib.conjugate_gradients,
    "fletcher-reeves": partial(invlib.conjugate_gradients, rule="fletcher-reeves"),
}
every_method = pytest.mark.parametrize("solve", METHODS.values(), ids=METHODS)
x = np.linspace(-1, 1, 11)
t = np.arange(6.0)
decay = np.array([8.1, 3.9, 2.1, 1.0, 0.4, 0.35])


def quietly(solve, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InversionWarning)
        return solve(*arguments, **options)


def test_gauss_newton_takes_the_steps_of_the_worked_example():
    problem = Problem(lambda m: 2 * m**3, [16])
    history = gauss_newton(problem, [1]).history
    assert_allclose(
        history.models[1:6, 0], [3.333333, 2.462222, 2.081341, 2.003137, 2.000005], 1e-6
    )
    assert_allclose(history.objective[:5], [196, 3372.6, 191.95, 4.13, 0.0057], rtol=0.005)
    assert_allclose(gauss_newton(problem, [-1]).history.models[1], 2)


@every_method
@pytest.mark.parametrize("unit", [1, 1e-21, 1e21])
@pytest.mark.parametrize("log", [False, True])
def test_a_decay_is_fitted_as_scipy_fits_it_in_any_units(solve, unit, log):
    from scipy.optimize import curve_fit

    expected, cov = curve_fit(
        lambda t, a, b: a * np.exp(-b * t), t, decay, [8, 1], xtol=1e-14, ftol=1e-14
    )
    problem = Problem(lambda m: m[0] * np.exp(-m[1] / unit * t), decay, log=log)
    solution = solve(problem, [5, unit])
    assert solution.converged
    assert_allclose(solution.model / [1, unit], expected, rtol=1e-6)
    assert_allclose(solution.std / [1, unit], np.sqrt(np.diag(cov)), rtol=1e-5)


@every_method
@pytest.mark.parametrize("start", [0, 1e-9, -1e-30, 1e12])
@pytest.mark.parametrize("shift", [0, 3])
def test_a_start_near_zero_is_no_false_success(solve, start, shift):
    assert_allclose(solve(Problem(lambda m: m - shift, [3 - shift]), [start]).model, 3)


@every_method
@pytest.mark.parametrize("jacobian", [None, lambda m: 6 * m**2])
def test_a_flat_start_is_left(solve, jacobian):
    assert_allclose(solve(Problem(lambda m: 2 * m**3, [16], jacobian=jacobian), [0]).model, 2)


@every_method
def test_a_forward_that_ignores_the_model_is_reported(solve):
    with pytest.warns(InversionWarning, match="sensitivity vanished"):
        solution = solve(Problem(lambda m: x, x + 1), [1, 2])
    assert not solution.converged
    assert np.isinf(solution.std).all()


@pytest.mark.parametrize(
    ("forward", "d", "start"),
    [
        (lambda m: m[0] + m[1] ** 2 * x, 1 + 4 * x, [0, 0]),
        (lambda m: m[0] * m[1] * x, 6 * x, [0, 0]),
        (lambda m: m[0] * m[1] * x + m[2], 1 - 6 * x, [0, 0, 0]),
        (lambda m: m[0] * m[1] * m[2] * x + m[3], 1 + 6 * x, [0, 0, 0, 0]),
        (lambda m: m[0] + (1e-15 * m[1]) ** 2 * x, 1 + 4 * x, [0, 0]),
        (lambda m: m[0] * np.exp(-m[1] * t), 8 * np.exp(-t), [1e-20, 0.5]),
        (lambda m: np.cos(m[0] * x), np.cos(x), [0]),
        (lambda m: np.exp(-m[0] * t) + np.exp(-m[1] * t), np.exp(-t) + np.exp(-t / 3), [1, 1]),
    ],
)
def test_a_saddle_is_left_for_the_minimum(forward, d, start):
    solution = marquardt(Problem(forward, d), start)
    assert solution.converged
    assert solution.chi2 < 1e-20
    undamped = quietly(gauss_newton, Problem(forward, d), start)
    assert undamped.converged == (undamped.chi2 < 1e-20)


@pytest.mark.parametrize("solve", [marquardt, gauss_newton])
def test_a_start_on_a_plateau_is_reported(solve):
    with pytest.warns(InversionWarning, match="plateau"):
        solution = solve(Problem(lambda m: m[0] * np.exp(-m[1] * t), 8 * np.exp(-t)), [1, 900])
    assert not solution.converged


@every_method
def test_errors_are_infinite_on_what_cannot_be_known(solve):
    solution = solve(Problem(lambda m: (m[0] + m[1]) * x + m[2], 2 * x + x**2, sigma=1), [1, 7, 0])
    assert_allclose(solution.std, [np.inf, np.inf, 11**-0.5])
    assert (solution.rank, solution.dof) == (2, 9)
    assert "Not determined by the data: m[0], m[1]" in repr(solution)


@pytest.mark.parametrize(
    "forward",
    [
        lambda m: m[0] * m[1] * x + m[2],
        lambda m: np.exp((m[0] + 1e6 * m[1]) / 1e6 * x) + m[2],
        lambda m: m[0] * np.exp(m[1] + x) + m[2],
    ],
)
def test_nonlinear_trade_offs_have_infinite_errors_too(forward):
    solution = marquardt(Problem(forward, np.exp(x) + 0.01 * np.cos(9 * x)), [2, 0.5, 0])
    assert list(np.isinf(solution.std)) == [True, True, False]


@every_method
@pytest.mark.parametrize("start", [[1, 1], [0, 0], [1, 1e-14]])
def test_errors_are_finite_on_a_parameter_near_zero(solve, start):
    d = 1 + 0.01 * x**3
    solution = solve(Problem(lambda m: m[0] + m[1] * x**2, d), start)
    assert_allclose(solution.std, invlib.least_squares(np.c_[x**0, x**2], d).std, rtol=1e-6)


@every_method
@pytest.mark.parametrize(
    ("forward", "d", "start", "answer"),
    [
        (np.log, -5, 10, math.exp(-5)),
        (lambda m: math.log(m[0]), -5, 10, math.exp(-5)),
        (lambda m: float(m[0]) ** 0.5, 0.1, 9, 0.01),
        (np.sqrt, 2, 0, 4),
    ],
)
def test_a_step_shrinks_where_forward_fails(solve, forward, d, start, answer):
    assert_allclose(solve(Problem(forward, [d]), [start]).model, answer)


def test_a_step_shrinks_where_forward_overflows():
    assert_allclose(marquardt(Problem(np.exp, [1e4]), [-5]).model, np.log(1e4))
    assert_allclose(
        gauss_newton(Problem(np.exp, [1e4]), [-5], max_iterations=400).model, np.log(1e4)
    )


@every_method
def test_running_out_of_iterations_is_said(solve):
    problem = Problem(lambda m: m[0] * np.exp(-m[1] * t), decay)
    with pytest.warns(InversionWarning, match="not yet zero after 1 iteration"):
        solution = solve(problem, [5, 1], max_iterations=1)
    assert (solution.converged, solution.history.iterations) == (False, 1)


def test_a_runaway_is_not_told_to_go_on():
    with pytest.warns(InversionWarning, match="has got worse. Try marquardt"):
        gauss_newton(Problem(np.arctan, [0]), [2], max_iterations=3)
    with pytest.warns(InversionWarning, match="Raise max_iterations"):
        gauss_newton(Problem(np.arctan, [0]), [1], max_iterations=1)


@pytest.mark.parametrize("name", ["trust-region", "marquardt", "newton", "polak-ribiere"])
def test_small_steps_from_a_wrong_jacobian_are_not_convergence(name):
    problem = Problem(lambda m: m * x, 2 * x, jacobian=lambda m: -x)
    with pytest.warns(InversionWarning, match="did not converge"):
        assert not METHODS[name](problem, [1]).converged


def test_a_minimum_where_one_sensitivity_fades_is_found():
    solution = marquardt(Problem(lambda m: m[0] + m[1] ** 2 * x, 1 - x, sigma=1), [0, 1])
    assert_allclose(solution.model, [1, 0], atol=1e-6)
    assert solution.std[1] > 1e3


def test_a_large_offset_does_not_blunt_the_differences():
    stations = 4e6 + np.array([-30.0, 5, 20, 60])

    def forward(m):
        return np.hypot(stations - m[0], m[1])

    solution = marquardt(Problem(forward, forward([4e6, 10]), sigma=1), [4e6 + 8, 5])
    G = np.c_[4e6 - stations, np.full(4, 10)] / forward([4e6, 10])[:, None]
    assert_allclose(solution.model - [4e6, 0], [0, 10], atol=1e-6)
    assert_allclose(solution.covariance, np.linalg.inv(G.T @ G), rtol=1e-6)


def test_a_forward_in_single_precision_is_fitted():
    exact = marquardt(Problem(lambda m: m[0] * np.exp(-m[1] * t), decay), [5, 1])
    coarse = marquardt(Problem(lambda m: np.float32(m[0] * np.exp(-m[1] * t)), decay), [5, 1])
    assert_allclose(coarse.model, exact.model, rtol=1e-4)
    assert_allclose(coarse.std, exact.std, rtol=1e-2)


@pytest.mark.parametrize("solve", [marquardt, gauss_newton, invlib.newton, invlib.quasi_newton])
@given(seed=st.integers(0, 10_000))
def test_bounded_linear_fits_agree_with_scipy_and_stay_inside(solve, seed):
    rng = np.random.default_rng(seed)
    G, d = rng.normal(size=(7, 4)) + 1, 3 * rng.normal(size=7)
    unit = 10.0 ** rng.integers(-21, 22, 4)

    def forward(m):
        assert np.all(np.abs(m) <= unit)
        return G @ (m / unit)

    start = unit * rng.choice([-1, 0, 0.5, 1], 4)
    solution = solve(Problem(forward, d, bounds=(-unit, unit)), start)
    assert_allclose(solution.model / unit, lsq_linear(G, d, (-1, 1), "bvls").x, atol=1e-6)
    assert ("On a bound" in repr(solution)) == np.any(np.abs(solution.model) == unit)


@pytest.mark.parametrize("log", [False, True, [True, False]])
def test_a_prior_gives_the_gaussian_posterior_whatever_is_stepped(log):
    G, d = np.c_[x**0, x], 3 + 2 * x
    cov, prior = 0.5 ** np.abs(np.subtract.outer(*2 * [np.arange(11)])), [[1, 0.3], [0.3, 0.5]]
    problem = Problem(lambda m: G @ m, d, cov=cov, prior=Gaussian([1, 1], prior), log=log)
    solution = marquardt(problem, [1, 1])
    W = np.linalg.inv(cov)
    posterior = np.linalg.inv(G.T @ W @ G + np.linalg.inv(prior))
    assert_allclose(solution.model, 1 + posterior @ G.T @ W @ (d - G @ [1, 1]), rtol=1e-6)
    assert_allclose(solution.covariance, posterior, rtol=1e-6)  # from finite differences
    assert_allclose(solution.data_resolution, G @ posterior @ G.T @ W, atol=1e-6)
    assert "posterior" in repr(solution)


def test_evaluations_are_counted_and_stacks_are_used():
    sizes = []

    def forward(m):
        sizes.append(len(np.atleast_2d(m)))
        return m[..., :1] * np.exp(-m[..., 1:] * t)

    assert marquardt(Problem(forward, decay, vectorized=True), [5, 1]).evaluations == sum(sizes)
    assert max(sizes) == 4


def test_newton_beats_gauss_newton_where_residuals_stay_large():
    problem = Problem(lambda m: [m[0] + 1, 0.9 * m[0] ** 2 + m[0] - 1], [0, 0])
    slow, fast = gauss_newton(problem, [0.1]), invlib.newton(problem, [0.1])
    assert_allclose([slow.model, fast.model], 0, atol=1e-5)
    assert fast.history.iterations < 10 < 50 < slow.history.iterations


def test_each_rule_begins_with_its_own_damping():
    G, d = np.c_[x**0, x + 1], 3 + 2 * x
    s = np.linalg.svd(G / np.linalg.norm(G, axis=0), compute_uv=False)
    trace = (1e-3 * np.mean(s**2) * np.mean(d**2) ** 0.5) ** 0.5
    for rule, damping in zip(RULES, [s[0], s[1], s[0], 0, trace], strict=True):
        history = marquardt(Problem(lambda m: G @ m, d), [0, 0], rule=rule).history
        assert_allclose(history.damping[1], damping, rtol=1e-8)
        normal = G.T @ G + damping**2 * np.diag(np.sum(G**2, axis=0))
        assert_allclose(history.models[1], np.linalg.solve(normal, G.T @ d), rtol=1e-8)
    with pytest.raises(invlib.InputError, match="'johansen'"):
        marquardt(Problem(lambda m: m, [1]), [0], rule="levenberg")


@pytest.mark.parametrize("noise", [0, 1e-9, 0.01])
def test_a_forward_written_as_a_residual_gives_the_same_errors(noise):
    d = 5 * np.exp(x**2) + noise * x**3

    def forward(m):
        return m[0] * np.exp(m[1] * x**2) + m[2] * x**6

    direct = marquardt(Problem(forward, d, sigma=1), [1, 2, 1])
    residual = marquardt(Problem(lambda m: forward(m) - d, np.zeros(11), sigma=1), [1, 2, 1])
    assert_allclose(residual.model, [5, 1, 0], atol=1e-7)
    assert_allclose(residual.std, direct.std, rtol=1e-5)


@pytest.mark.parametrize("depth", [40, 60, 100])
def test_a_runaway_is_not_called_converged(depth):
    event = invlib.datasets.synthetic_earthquake()
    times = partial(invlib.earth.earthquake.arrival_times, stations=event.stations, velocity=6)
    problem = Problem(times, event.times, sigma=0.1)
    undamped, damped = (quietly(f, problem, [0, 0, depth, 0]) for f in (gauss_newton, marquardt))
    assert undamped.converged == (undamped.chi2 < 5)
    assert damped.converged
    assert damped.chi2 < 5


def test_marquardt_does_not_crawl_where_residuals_stay_large():
    times = np.linspace(0, 3, 30)
    problem = Problem(lambda m: m[0] * np.sin(m[1] * times), 2 * np.sin(7 * times))
    for rate in (11, 14, 19):
        solution = marquardt(problem, [1, rate])
        assert solution.converged
        assert solution.history.iterations < 40


def test_data_that_are_zero_but_for_rounding_are_fitted():
    problem = Problem(lambda m: np.hypot(m[0], 9 * x) - np.hypot(3, 9 * x) + m[1] - 5, 1e-16 * x)
    assert_allclose(marquardt(problem, [2, 4]).model, [3, 5])


@pytest.mark.parametrize(
    ("start", "log"),
    [([25.5, 0.12, 1.98], False), ([6, 1, 9.8], False), ([0.43, 17.6, 0.64], True)],
)
def test_a_plateau_is_not_called_a_minimum(start, log):
    x = np.linspace(0.2, 4, 12)

    def bell(m):
        return m[0] * np.exp(-(((x - m[1]) / m[2]) ** 2))

    problem = Problem(bell, bell([3, 2, 0.5]) + 0.002, sigma=0.05, log=log)
    with pytest.warns(InversionWarning, match="plateau|sensitivity vanished"):
        assert not invlib.gauss_newton(problem, start).converged
