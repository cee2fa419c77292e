import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError, Problem, check_jacobian, implicit_jacobian, numerical_jacobian

x = np.linspace(0.1, 1, 7)


@given(power=st.integers(-21, 21), at=st.sampled_from([0, 1e-20, 1e-9, 0.7, -40.0, 1e5]))
def test_differences_hold_in_any_unit_and_at_any_offset(power, at):
    unit = 10.0**power
    problem = Problem(lambda m: 3 + np.sin(m[0] / unit - at + x), 3 + x)
    assert_allclose(numerical_jacobian(problem, [at * unit])[:, 0] * unit, np.cos(x), rtol=1e-5)


@pytest.mark.parametrize("at", [1, 2])
@pytest.mark.parametrize("log", [False, True])
def test_differences_on_a_bound(at, log):
    problem = Problem(lambda m: np.exp(m * x), x, sigma=x, bounds=(1, 2), log=log)
    assert_allclose(numerical_jacobian(problem, [at])[:, 0], x * np.exp(at * x), rtol=1e-8)


@pytest.mark.parametrize("adjoint", [None, False, True])
def test_the_sensitivity_equation_and_the_adjoint_agree_with_differences(adjoint):
    rng = np.random.default_rng(0)
    parts, q, P = rng.normal(size=(3, 5, 5)), rng.normal(size=5), rng.normal(size=(2, 5))

    def K(m):
        return 6 * np.eye(5) + np.tensordot(m, parts, 1)

    m = np.array([0.3, -0.5, 0.8])
    found = implicit_jacobian(K(m), -(parts @ np.linalg.solve(K(m), q)).T, P, adjoint=adjoint)
    problem = Problem(lambda m: P @ np.linalg.solve(K(m), q), [0, 0])
    assert_allclose(found, numerical_jacobian(problem, m), rtol=1e-7)


def test_a_singular_or_misshapen_equation_is_refused():
    with pytest.raises(InputError, match="singular"):
        implicit_jacobian(np.ones((2, 2)), np.eye(2), np.eye(2))
    with pytest.raises(InputError, match=r"\(n, M\)"):
        implicit_jacobian(np.eye(2), np.eye(3), np.eye(2))


@pytest.mark.parametrize(
    ("factor", "passes"), [(1, True), (1.001, False), (0, False), (np.nan, False)]
)
def test_the_derivative_test_finds_a_slip_in_a_tiny_column(factor, passes):
    def forward(m):
        return m[0] * np.exp(-1e-12 * m[1] * x)

    def jacobian(m):
        return np.c_[forward(m) / m[0], -1e-12 * x * forward(m) * factor]

    check = check_jacobian(Problem(forward, x, jacobian=jacobian, names=["a", "b"]), [2, 3e12])
    assert bool(check) == passes
    assert ("FAILED for b." in repr(check)) != passes


def test_a_true_zero_passes_the_derivative_test():
    assert check_jacobian(Problem(lambda m: 2 * m**3, [16], jacobian=lambda m: 6 * m**2), [0])
