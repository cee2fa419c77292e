import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from invlib import Gaussian, InputError, Problem, least_squares, marquardt
from invlib.core.workspace import Workspace


def identity(m):
    return m


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": [1, 0]}, r"sigma\[1\] is 0"),
        ({"bounds": ([0, 3], [1, 2])}, r"lower\[1\] is 3"),
        ({"bounds": [(0, 1), (0, 1), (0, 1)]}, "np.transpose"),
        ({"bounds": (-2, -1), "log": True}, "positive"),
        ({"bounds": ([0, 0], [1, 1]), "names": ["a", "b", "c"]}, "names has 3"),
        ({"log": [0, 1]}, "True or False for each"),
        ({"log": ["c"], "names": ["a", "b"]}, "some of the names"),
        ({"prior": ([0, 0], 1), "sigma": 1}, "invlib.Gaussian"),
        ({"prior": Gaussian([0, 0], 1)}, "Pass sigma"),
        ({"prior": Gaussian([0, 0], 1, log=True), "sigma": 1}, "both or neither"),
        ({"jacobian": np.eye(2)}, "must be a function"),
    ],
)
def test_a_bad_problem_says_what_is_wrong(options, message):
    with pytest.raises(InputError, match=message):
        Problem(identity, [1, 2], **options)


@pytest.mark.parametrize(
    ("problem", "start", "message"),
    [
        (Problem(np.log, [1]), [-1], "gives nan for datum 0 at the start"),
        (Problem(np.exp, [1]), [1000], "gives inf for datum 0 at the start"),
        (Problem(lambda m: math.exp(m[0]), [1]), [1000], "fails at the start.*OverflowError"),
        (Problem(lambda m: None, [1]), [1], "returned None"),
        (Problem(identity, [1, 2]), [1], r"must return shape \(2,\)"),
        (Problem(identity, [1], log=True), [0], r"start\[0\] is 0"),
        (Problem(identity, [1], bounds=(0, 1)), [2], "inside the bounds"),
        (Problem(identity, [1], names=["a"]), [1, 2], "start has 2 entries"),
        (Problem(identity, [1]), [np.nan], r"start\[0\] is nan"),
        (Problem(lambda m: m[:2], [1, 2], vectorized=True), [0, 0], "stack of 4 models"),
        (Problem(lambda m: m[:2], [1, 2], jacobian=lambda m: np.eye(3, 2)), [0, 0, 0], r"\(2, 3\)"),
    ],
)
def test_a_bad_start_or_function_says_what_is_wrong(problem, start, message):
    with pytest.raises(InputError, match=message):
        marquardt(problem, start)


def test_the_objective_adds_correlated_data_and_prior():
    cov, prior = np.array([[2, 1], [1, 3.0]]), np.array([[4, -1], [-1, 1.0]])
    problem = Problem(identity, [1, 2], cov=cov, prior=Gaussian([3, 5], prior), log=[False, True])
    m = np.array([0.5, 4])
    e, p = [1, 2] - m, [3, 5] - m
    expected = e @ np.linalg.solve(cov, e) + p @ np.linalg.solve(prior, p)
    assert_allclose(problem.objective(m), expected)
    assert_allclose(problem.objective(np.tile(m, (3, 4, 1))), np.full((3, 4), expected))


@pytest.mark.parametrize("vectorized", [False, True])
def test_one_bad_model_does_not_spoil_a_stack(vectorized):
    def forward(m):
        if np.any(m == 2):
            raise ValueError("impossible")
        return np.sqrt(m)

    problem = Problem(forward, [0], bounds=(-5, 5), vectorized=vectorized)
    assert_allclose(problem.objective([[4], [-1], [2], [9], [1]]), [4, np.inf, np.inf, np.inf, 1])


@pytest.mark.parametrize(
    ("prior", "mean"),
    [(Gaussian(10, 1), 10), (Gaussian(1, 0.25, log=True), np.exp(1 + 0.25 / 2))],
)
def test_the_density_of_a_logarithm_gives_back_the_prior(prior, mean):
    flat = Problem(lambda m: 0 * m, [0], sigma=1, prior=prior, log=True, vectorized=True)
    x = np.linspace(-3, 5, 4001)
    weight = np.exp(Workspace(flat).log_posterior(x[:, None]))
    assert_allclose(np.average(np.exp(x), weights=weight), mean, rtol=1e-6)


def test_a_forward_that_scribbles_or_reuses_its_output_does_no_harm():
    buffer, start = np.zeros(2), np.array([1.0, 1.0])

    def forward(m):
        buffer[:] = m**2
        m[:] = 0
        return buffer

    assert_allclose(marquardt(Problem(forward, [4, 9]), start).model, [2, 3])
    assert_allclose(start, 1)


def test_parameters_at_zero_keep_finite_errors_when_a_stack_rounds_differently():
    def forward(m):
        line = m[..., :1] + m[..., 1:] * np.arange(5.0)
        return line * (1 + 2e-15 * (m.ndim == 2 and len(m) > 1))

    problem = Problem(forward, np.ones(5), sigma=0.1, vectorized=True)
    linear = least_squares(np.vander(np.arange(5.0), 2, True), np.ones(5), sigma=0.1)
    assert_allclose(marquardt(problem, [1, 1e-16]).std, linear.std, rtol=1e-6)


@pytest.mark.parametrize(
    "bounds", [[(1, 5), (10, 100)], [(0, None), (0, None)], [[0, 5], [0, 9]], ((0, 5), (0, 9))]
)
def test_bounds_that_could_be_ranges_are_refused_with_both_readings(bounds):
    with pytest.raises(InputError, match=r"ambiguous.*ranges of two parameters, pass \(\["):
        Problem(identity, [1, 2], bounds=bounds)


@pytest.mark.parametrize("bounds", [([1, 5], [1, 9]), [(5, 1), (9, 3)], ((1, 5), (10, 100))])
def test_other_bounds_are_lower_and_upper(bounds):
    assert_allclose(Problem(identity, [1, 2], bounds=bounds).bounds, bounds)


def test_data_of_a_complex_type_are_real_if_they_can_be():
    assert_allclose(Problem(identity, [1 + 0j, 2]).d, [1, 2])
    with pytest.raises(InputError, match="real numbers"):
        Problem(identity, [1 + 1j, 2])
