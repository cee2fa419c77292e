from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib

G, D = np.array([[1.0, 0], [1, 1], [1, 2]]), [3, 2, 1.3]


def by_enumeration(A, b, lower, upper):
    """Try every way of putting each parameter on a bound or leaving it free."""
    models = []
    for sides in map(np.array, product((-1, 0, 1), repeat=A.shape[1])):
        m = np.select([sides < 0, sides > 0], [lower, upper], 0.0)
        m[sides == 0] = np.linalg.lstsq(A[:, sides == 0], b - A @ m)[0]
        if np.all((lower <= m) & (m <= upper)):
            models.append(m)
    return min(models, key=lambda m: np.linalg.norm(b - A @ m))


@given(st.integers(0, 10**6), st.sampled_from(["direct", "iterative"]), st.booleans())
def test_against_enumeration(seed, solver, damped):
    rng = np.random.default_rng(seed)
    A, b, m0 = rng.normal(size=(5, 3)), 2 * rng.normal(size=5), rng.normal(size=3)
    lower, upper = np.sort(rng.normal(size=(2, 3)), axis=0)
    if damped:
        R = invlib.difference_matrix(3)
        expected = by_enumeration(np.vstack([A, 2 * R]), [*b, *(2 * R @ m0)], lower, upper)
        model = invlib.damped_least_squares(
            A, b, 2, roughening=R, reference=m0, bounds=(lower, upper), solver=solver
        ).model
    else:
        expected, units = by_enumeration(A, b, lower, upper), rng.choice([1e-21, 1, 1e21], 3)
        bounds = (lower / units, upper / units)
        model = invlib.least_squares(A * units, b, bounds=bounds, solver=solver).model * units
    assert_allclose(model, expected, atol=1e-10 if solver == "direct" else 1e-6)


def test_a_parameter_on_a_bound_is_not_known_exactly():
    fit = invlib.least_squares(G, D, sigma=1, bounds=(0, None), names=["height", "slope"])
    assert fit.model[1] == 0
    assert_allclose(fit.std, invlib.least_squares(G, D, sigma=1).std)
    assert_allclose(fit.resolution, [[1, 1], [0, 0]])
    assert fit.dof == 2
    assert "On a bound" in fit.notes[0] and "slope" in fit.notes[0]


def test_equal_bounds_fix_a_parameter():
    fit = invlib.least_squares(G, D, bounds=([-np.inf, 1], [np.inf, 1]))
    assert_allclose(fit.model, [1.1, 1])


@pytest.mark.parametrize(
    ("kernel", "d", "expected"),
    [([[1, 1]], [-1], [0, 0]), ([[1, 1, 1], [0, 1, 2]], [1, 0], [1, 0, 0])],
)
def test_bounds_can_make_an_undetermined_model_unique(kernel, d, expected):
    fit = invlib.least_squares(kernel, d, sigma=1, bounds=(0, None))
    assert_allclose(fit.model, expected)
    assert np.isinf(fit.std).all()


def test_bounds_that_leave_it_undetermined():
    with pytest.raises(invlib.RankDeficientError, match="within the bounds"):
        invlib.least_squares([[1, 1, 1], [0, 1, 2]], [1, 1], bounds=(0, None))


@pytest.mark.parametrize("row", [[1, 3, 1], [1, 0, 0]])
@pytest.mark.parametrize("sigma", [1e-6, 1e-12])
def test_bounds_with_a_heavy_weight(row, sigma):
    rng = np.random.default_rng(0)
    for _ in range(10):
        A, b = rng.normal(size=(5, 3)), rng.normal(size=5)
        stack, data = np.vstack([A, np.multiply(row, 1e4)]), np.append(b, 1e4)
        expected = by_enumeration(stack, data, np.zeros(3), np.full(3, 50.0))
        fit = invlib.least_squares([*A, row], [*b, 1], sigma=[1] * 5 + [sigma], bounds=(0, 50))
        assert_allclose(fit.model, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (0, "pair"),
        ([(1, 5), (10, 100)], "ambiguous"),
        (((0, 5), (0, 9)), "ambiguous"),
        (([0, 2], 1), r"lower\[1\] is 2"),
        ((np.nan, 1), "lower is nan"),
        ((0, [1] * 3), "upper has 3"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises(invlib.InputError, match=message):
        invlib.least_squares(G, D, bounds=bounds)
