"""Marquardt's method away from NIST's problems."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks import standard_problems as standard
from benchmarks.nonlinear import at_minimum
from invlib import InversionWarning, Problem, marquardt
from invlib.nonlinear.marquardt import damped_step

RUNS = {run.label: run for run in standard.DEVELOPMENT + standard.UNSEEN}
#: Runs with one isolated minimum near the start.
ISOLATED = ["Rosenbrock x1", "Helical valley x1", "Bard x1", "Brown-Dennis x1", "Wood x1"]
ISOLATED += ["Watson 6 x1", "Theis 1", "Two decays 1", "Hypocentre 1", "Damped wave 1", "Dyke 1"]


def test_the_damped_step_solves_the_damped_normal_equations():
    rng = np.random.default_rng(0)
    G, e = rng.normal(size=(6, 3)), rng.normal(size=6)
    step = damped_step(*np.linalg.svd(G, full_matrices=False), e, 0.7)
    assert_allclose((G.T @ G + 0.49 * np.eye(3)) @ step, G.T @ e)


@given(label=st.sampled_from(ISOLATED), seed=st.integers(0, 10_000))
def test_the_answer_does_not_depend_on_origin_or_unit(label, seed):
    run, rng = RUNS[label], np.random.default_rng(seed)
    plain = marquardt(Problem(run.forward, run.d, sigma=1), run.start)
    M = run.start.size
    # The new origin is the answer, the start, or somewhere up to a million away.
    far = rng.normal(size=M) * 10 ** rng.uniform(-2, 6, M)
    origin = np.choose(rng.integers(3, size=M), [plain.model, run.start, far])
    unit = rng.choice([-1, 1], M) * 10 ** rng.uniform(-15, 15, M)
    problem = Problem(lambda m: run.forward(origin + m * unit), run.d, sigma=1)
    moved = marquardt(problem, (run.start - origin) / unit)
    assert plain.converged
    assert moved.converged
    assert_allclose(origin + moved.model * unit, plain.model, rtol=1e-5, atol=1e-5)
    assert_allclose(moved.std * np.abs(unit), plain.std, rtol=1e-3)


@pytest.mark.parametrize("shift", [0, 100])
def test_a_parameter_crosses_zero(shift):
    problem = Problem(lambda m: standard.brown_dennis(m - shift), np.zeros(20))
    solution = marquardt(problem, np.add([25, 5, -5, -1], shift))
    assert solution.converged
    assert_allclose(solution.chi2, 85822.2, rtol=1e-6)
    assert solution.evaluations < 300


def test_a_minimum_at_which_the_jacobian_is_singular_is_converged_and_stays_so():
    problem = Problem(standard.jennrich_sampson, np.zeros(10))
    solution = marquardt(problem, [0.3, 0.4])
    for result in (solution, marquardt(problem, solution.model)):
        assert result.converged
        assert_allclose(result.chi2, 124.362, rtol=1e-5)


def test_a_valley_that_falls_for_ever_is_no_minimum():
    with pytest.warns(InversionWarning, match="did not converge"):
        marquardt(Problem(standard.powell_badly_scaled, [0, 0]), [0, 100], max_iterations=300)
    with pytest.warns(InversionWarning, match="plateau"):
        marquardt(Problem(lambda m: [1 + 1 / m[0], m[1]], [0, 1]), [1, 0])


def test_more_parameters_than_the_data_need_still_give_a_minimum():
    t = np.linspace(0, 4, 20)
    d = 3 * np.exp(-t) - 0.05 * (t - 2) ** 2  # which a second decay cannot improve
    one = marquardt(Problem(lambda m: m[0] * np.exp(-m[1] * t), d), [1, 2])
    problem = Problem(lambda m: m[:2] @ np.exp(-np.outer(m[2:], t)), d, bounds=(0, np.inf))
    two = marquardt(problem, [1, 1, 0.5, 2])
    assert two.converged
    assert_allclose(two.chi2, one.chi2)


@pytest.mark.full
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("label", RUNS)
def test_the_verdict_agrees_with_other_methods(label):
    run = RUNS[label]
    solution = marquardt(Problem(run.forward, run.d), run.start)
    with np.errstate(all="ignore"):
        assert solution.converged == at_minimum(run, solution.model)
