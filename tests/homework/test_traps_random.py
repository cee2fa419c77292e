"""Slips and unusual right answers in the assignments on probability and random search."""

import pytest

from tools.trial import answer_cell, checks, examiner, run_cells

PROPOSE = "m + step * rng.standard_normal(len(m))"
DECIDE = "np.log(rng.random()) < new - height"
DRAW = "rng.choice(values, p=weights / weights.sum())"
ENTER = "rng.integers(len(misfit), size"


def changed(name, task, old, new):
    """The verdict on a function's model answer, with one piece replaced."""
    key = checks(name)
    cell = key.solution[answer_cell(key, task)]
    assert old in cell
    space = run_cells(["import numpy as np", cell.replace(old, new)], {})
    return examiner(key, space).verdict(task)


@pytest.mark.parametrize(
    ("name", "task", "old", "new", "words"),
    [
        ("bayes", "weigh_models", "chi2.min()", "chi2.max()", "exponential overflows"),
        ("bayes", "weigh_models", "chi2.min()", "chi2.mean()", "exponential overflows"),
        ("mcmc", "random_walk", "m, height = proposed, new", "m = proposed", "of the start"),
        ("mcmc", "random_walk", "chain[k] = m", "chain[k] = proposed", "the rejected ones"),
        ("mcmc", "random_walk", "new - height", "height - new", "wrong way round"),
        ("mcmc", "random_walk", DECIDE, "new > height", "only climbs"),
        ("mcmc", "random_walk", "standard_normal(len(m))", "normal()", "share one random"),
        ("tomography", "sirt", "coverage > 0", "coverage >= 0", "column sum of 0"),
        ("evidence", "sampled_log_evidence", "logs.max()", "logs.min()", "overflows"),
        ("annealing", "heat_bath", "(2 * T)", "T", "half as hot"),
        ("annealing", "heat_bath", "(2 * T)", "(2 * np.mean(temperatures))", "own temperature"),
        ("genetic", "tournament", ENTER, "rng.integers(len(misfit) - 1, size", "Every index"),
        ("genetic", "tournament", "fitter, weaker)", "fitter, b)", "either entrant"),
        ("resistivity-imaging", "geometric_factor", "b is not None", "b", "position 0"),
    ],
)
def test_a_slip_is_named(name, task, old, new, words):
    found = changed(name, task, old, new)
    assert not found.passed
    assert words in found.explanation


def test_rows_left_at_zero_are_pointed_out():
    key = checks("mcmc")
    cell = key.solution[answer_cell(key, "random_walk")].replace("np.empty", "np.zeros")
    space = run_cells(["import numpy as np", cell.replace("chain[k]", "    chain[k]")], {})
    assert "rows of zeros" in examiner(key, space).verdict("random_walk").explanation


@pytest.mark.parametrize(
    ("name", "task", "old", "new"),
    [
        ("mcmc", "random_walk", PROPOSE, "rng.normal(m, step)"),
        ("mcmc", "random_walk", PROPOSE, "m - step * rng.normal(size=len(m))"),
        ("mcmc", "random_walk", PROPOSE, "np.random.normal(m, step)"),
        ("mcmc", "random_walk", DECIDE, "new >= height or rng.uniform() < np.exp(new - height)"),
        ("mcmc", "random_walk", DECIDE, "np.log(np.random.rand()) < new - height"),
        ("mcmc", "random_walk", DECIDE, "rng.exponential() > height - new"),
        ("mcmc", "random_walk", "return chain", "return np.vstack([start, chain[:-1]])"),
        (
            "annealing",
            "heat_bath",
            DRAW,
            "values[np.argmax(weights / rng.exponential(1 + 0 * row))]",
        ),
    ],
)
def test_any_right_way_of_drawing_passes(name, task, old, new):
    found = changed(name, task, old, new)
    assert found.passed, found
