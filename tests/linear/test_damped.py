import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import invlib
from invlib import InputError, InversionError, InversionWarning, damped_least_squares

X = (np.arange(30) + 0.5) / 30
G = np.exp(-(((np.linspace(0, 1, 45)[:, None] - X) / 0.12) ** 2)) / 6
SIGMA = 0.01
D = G @ np.sin(np.pi * X) ** 4 + np.random.default_rng(3).normal(0, SIGMA, 45)
ROUGHENINGS = pytest.mark.parametrize("order", [0, 1, 2])
RULES = pytest.mark.parametrize("rule", ["gcv", "l-curve", "discrepancy"])
either_way = pytest.mark.parametrize("solver", ["direct", "iterative"])


def by_normal_equations(damping, R):
    A = G / SIGMA
    inverse = np.linalg.solve(A.T @ A + damping**2 * R.T @ R, A.T)
    m = inverse @ D / SIGMA
    return m, np.sum((D / SIGMA - A @ m) ** 2), 45 - np.trace(A @ inverse), inverse


@either_way
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_damping_is_toward_the_reference(solver, form):
    fit = damped_least_squares(form([[1]]), [1], 1, reference=[3], solver=solver)
    assert_allclose(fit.model, 2)


@ROUGHENINGS
def test_appraisal_and_curve_against_the_normal_equations(order):
    R = invlib.difference_matrix(30, order)
    m, chi2, dof, inverse = by_normal_equations(7, R)
    fit = damped_least_squares(G, D, 7, sigma=SIGMA, roughening=R)
    assert_allclose(fit.resolution, inverse @ G / SIGMA, atol=1e-10)
    assert_allclose(fit.covariance, inverse @ inverse.T, atol=1e-12)
    curve = invlib.trade_off(G, D, sigma=SIGMA, roughening=R)
    assert_allclose(curve.model([1, 7])[1], m, atol=1e-10)
    assert_allclose(
        [curve.chi2(7), curve.dof(7), curve.length(7), curve.gcv(7)],
        [chi2, dof, np.linalg.norm(R @ m), 45 * chi2 / dof**2],
    )


@ROUGHENINGS
def test_rules_against_a_plain_search(order):
    R, grid = invlib.difference_matrix(30, order), np.geomspace(0.1, 300, 300)
    models, chi2, dof, _ = zip(*(by_normal_equations(e, R) for e in grid), strict=True)
    x, y = np.log(chi2) / 2, np.log(np.linalg.norm(models @ R.T, axis=1))
    dx, dy = np.gradient(x), np.gradient(y)
    bend = (dx * np.gradient(dy) - dy * np.gradient(dx)) / np.hypot(dx, dy) ** 3
    curve = invlib.trade_off(G, D, sigma=SIGMA, roughening=R)
    assert_allclose(curve.curvature(grid)[2:-2], bend[2:-2], atol=0.01 * bend.max())
    assert_allclose(curve.choose("l-curve"), grid[bend.argmax()], rtol=0.03)
    assert_allclose(curve.choose("gcv"), grid[np.argmin(chi2 / np.square(dof))], rtol=0.03)
    assert_allclose(by_normal_equations(curve.choose("discrepancy", target=70), R)[1], 70)


@RULES
@pytest.mark.parametrize("order", [1, 2])
def test_rules_without_a_factorisation(rule, order):
    more = {"sigma": SIGMA, "roughening": invlib.grid_differences(30, order)}
    direct = damped_least_squares(G, D, rule, **more)
    iterated = damped_least_squares(sparse.csr_array(G), D, rule, solver="iterative", **more)
    assert_allclose(iterated.damping, direct.damping, rtol=1e-5 if rule == "discrepancy" else 0.4)


@RULES
def test_rules_within_bounds(rule):
    target = 55 if rule == "discrepancy" else None
    fit = damped_least_squares(G, D, rule, sigma=SIGMA, bounds=(0, None), target=target)
    assert fit.model.min() == 0
    assert np.abs(fit.model - np.sin(np.pi * X) ** 4).max() < 0.2
    if rule == "discrepancy":
        assert_allclose(fit.chi2, 55, rtol=1e-5)


@RULES
@pytest.mark.parametrize("unit", [1e21, 1e-21])
def test_rules_follow_the_units(rule, unit):
    R = invlib.difference_matrix(30)
    plain = damped_least_squares(G, D, rule, sigma=SIGMA, roughening=R)
    scaled = damped_least_squares(G * unit, D, rule, sigma=SIGMA, roughening=R / unit)
    assert_allclose(scaled.damping, plain.damping * unit**2, rtol=1e-4)


@either_way
@pytest.mark.parametrize(
    ("kernel", "d"),
    [
        (np.eye(5), [1, 2, 3, 4, 5]),
        ([[1]], [1]),
        (np.vander([0, 1, 2, 3, 4], 2), [1.1, 2.9, 5.2, 6.9, 9.0]),
        (np.diag([1, 0.8, 0.5]), [3, 1, 2]),
        (G, np.zeros(45)),
    ],
)
def test_no_corner(kernel, d, solver):
    with pytest.raises(InversionError, match="no corner"):
        damped_least_squares(kernel, d, "l-curve", solver=solver)


@either_way
def test_a_target_out_of_reach(solver):
    with pytest.raises(InversionError, match="best possible misfit is chi-squared 50,"):
        damped_least_squares([[1], [1]], [0, 10], "discrepancy", sigma=1, solver=solver)
    with pytest.warns(InversionWarning, match="already fits"):
        fit = damped_least_squares(G, D, "discrepancy", sigma=10, solver=solver)
    assert_allclose(fit.model, 0, atol=1e-4)
    assert "already fits" in repr(fit)


@either_way
@pytest.mark.parametrize("bounds", [None, (-9, 9)])
@pytest.mark.parametrize(
    ("kernel", "d"),
    [
        ([[1], [1], [1]], [2, 2, 2]),
        (np.eye(3), [1, 2, 3]),
        (np.diag([1, 0.5, 0.2]), [1, 0.1, 0.01]),
    ],
)
def test_cross_validation_that_asks_for_no_damping_is_refused(kernel, d, bounds, solver):
    with pytest.raises(InversionError, match="no minimum"):
        damped_least_squares(kernel, d, "gcv", bounds=bounds, solver=solver)


def test_cross_validation_that_finds_only_noise_gives_the_simplest_model():
    with pytest.warns(InversionWarning, match="most damped") as caught:
        assert_allclose(
            damped_least_squares([[1], [1], [1]], [1, -1, 0.1], "gcv").model, 0, atol=1e-9
        )
    assert caught[0].filename == __file__


def test_extreme_dampings_reach_their_limits():
    K, d, flat = [[1, 1], [2, 2], [3, 3]], [1, 2, 4], [[1, -1]]
    assert_allclose(damped_least_squares(K, d, 1e-30).model, 17 / 28)
    assert_allclose(damped_least_squares(np.eye(2), [1, 3], 1e200, roughening=flat).model, 2)


@either_way
def test_what_neither_data_nor_roughening_see(solver):
    with pytest.raises(invlib.RankDeficientError, match=r"roughening.*\[1, 1\]"):
        damped_least_squares([[2, -2]], [1], 1, roughening=[[1, -1]], solver=solver)


def test_no_damping_is_no_way_round_a_null_space():
    with pytest.raises(invlib.RankDeficientError):
        damped_least_squares([[1, 1], [2, 2], [3, 3]], [1, 2, 4], 0)


@pytest.mark.parametrize(
    ("damping", "more", "message"),
    [
        (-1, {}, "zero or more"),
        (np.nan, {}, "damping is nan"),
        ("best", {}, "'gcv'"),
        ("discrepancy", {}, "sigma"),
        (1, {"target": 3}, "target"),
        (1, {"roughening": np.eye(3)}, "roughening has 3 columns"),
        (1, {"reference": [1, 2]}, "reference has 2"),
        (1, {"solver": "lsqr"}, "'iterative'"),
    ],
)
def test_bad_arguments(damping, more, message):
    with pytest.raises(InputError, match=message):
        damped_least_squares(G, D, damping, **more)


def test_a_rule_that_chases_noise_says_so():
    chased = damped_least_squares(G, D, "discrepancy", sigma=SIGMA, target=40)
    sound = damped_least_squares(G, D, "discrepancy", sigma=SIGMA, target=65)
    assert np.abs(chased.model).max() > 10 and "mostly noise" in repr(chased)
    assert "mostly noise" not in repr(sound)
