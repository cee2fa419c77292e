import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from invlib.core.errors import describe_direction

ONES, D = np.ones((4, 1)), [1, 2, 3, 6]


def test_intervals_are_gaussian_or_student():
    given, estimated = (invlib.least_squares(ONES, D, sigma=sigma) for sigma in (2, None))
    assert_allclose(given.interval(0.95)[1], 3 + 1.959964)
    assert_allclose(estimated.interval(0.95)[0], 3 - 3.182446 * np.sqrt(14 / 3 / 4), atol=1e-6)
    with pytest.raises(invlib.InputError, match="probability is 95"):
        given.interval(95)


@pytest.mark.parametrize("nonlinear", [False, True])
def test_an_interval_stops_at_the_bounds(nonlinear):
    more = {"sigma": 1, "bounds": (0, 1)}
    fit = invlib.least_squares([[1], [1]], [0.1, 0.3], **more)
    if nonlinear:
        fit = invlib.marquardt(invlib.Problem(lambda m: m[[0, 0]], [0.1, 0.3], **more), [0.5])
    assert_allclose(fit.interval(), [[0], [1]])
    assert_allclose(fit.interval(0.5), [[0], [0.2 + 0.67449 / 2**0.5]], atol=1e-5)
    assert repr(fit).splitlines()[2].split()[-2:] == ["0", "1"]


@pytest.mark.parametrize("solve", [invlib.marquardt, lambda *given: invlib.jumping(*given, 1e-6)])
def test_the_interval_of_a_logarithm_is_a_ratio(solve):
    fit = solve(invlib.Problem(np.log, [np.log(100)], sigma=1, log=True), [50])
    assert_allclose(fit.interval(), 100 * np.exp([[-1.959964], [1.959964]]), rtol=1e-5)
    assert "14.08" in repr(fit) and "709.9" in repr(fit)


def test_a_result_too_large_to_hold_is_refused():
    tall = invlib.least_squares(np.ones((10**6, 1)), np.ones(10**6), sigma=1)
    wide = invlib.minimum_length(np.ones((1, 10**6)), [1], sigma=1)
    for fit, name, way_out in [
        (tall, "data_resolution", "importance"),
        (wide, "covariance", "std"),
        (wide, "resolution", "resolution_diagonal"),
    ]:
        with pytest.raises(invlib.InputError, match=rf"1,000,000 × 1,000,000.*\.{way_out}"):
            getattr(fit, name)
        assert_allclose(getattr(fit, way_out), 1e-6)


def test_the_table_says_where_the_errors_come_from():
    assert "Noise estimated" in repr(invlib.least_squares(ONES, D))
    assert "Noise estimated" not in repr(invlib.least_squares(ONES, D, sigma=1))
    assert "pass sigma" in repr(invlib.least_squares([[1]], [1]))
    damped = repr(invlib.damped_least_squares(ONES, D, 1))
    assert "noise only" in damped and "resolution" in damped.splitlines()[1]


def test_a_long_table_is_cut():
    text = repr(invlib.least_squares(np.eye(500), np.ones(500), sigma=1))
    assert len(text.splitlines()) < 20 and "m[499]" in text


def test_a_solution_and_an_error_survive_pickling():
    fit = invlib.damped_least_squares(ONES, D, 1)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
    error = pickle.loads(pickle.dumps(invlib.RankDeficientError("free", np.eye(2))))
    assert_allclose(error.null_space, np.eye(2))


def test_directions_in_words():
    assert describe_direction(np.array([-0.5, 0.0, 0.25])) == "[1, 0, -0.5]"
    assert describe_direction(np.full(40, -0.2)) == "[1, 1, ..., 1]"
    assert "v[7] = 1 and zeros elsewhere" in describe_direction(np.eye(40)[7])
