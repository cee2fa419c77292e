import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from invlib import InputError
from invlib.core import inputs
from invlib.core.noise import Noise


@pytest.mark.parametrize("value", [[1, 2], [[1], [2]], [[1, 2]], np.array([1, 2], dtype="u1")])
def test_any_row_or_column_is_a_vector(value):
    vector = inputs.as_vector("d", value)
    assert vector.dtype == float
    assert_array_equal(vector, [1, 2])


def test_the_result_is_a_copy():
    original = np.ones((2, 2))
    assert not np.shares_memory(inputs.as_matrix("G", original), original)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (None, "d is None"),
        ([], "d is empty"),
        ([1, None], r"d\[1\] is nan"),
        ([1, -np.inf], r"d\[1\] is -inf"),
        ([1, np.ma.masked], r"d\[1\] is masked"),
        ([1, 2j], "real numbers"),
        (["one"], "real numbers"),
        ([[1, 2], [3]], "rectangular"),
        (np.array(["2020-01-01"], dtype="datetime64[D]"), "real numbers"),
        (np.eye(2), "single row or column"),
    ],
)
def test_what_is_no_vector(value, message):
    with pytest.raises(InputError, match=message):
        inputs.as_vector("d", value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: inputs.as_matrix("G", [1, 2]), "reshape"),
        (lambda: inputs.as_matrix("F", [1, 2], 3), "F has 2 columns, but needs 3"),
        (lambda: inputs.as_number("x", [1, 2]), "single number"),
        (lambda: inputs.as_positive("x", 0), "above zero"),
        (lambda: inputs.as_count("n", 2.0), "whole number"),
        (lambda: inputs.as_names("ab", 2), "names has 1 entries"),
    ],
)
def test_other_rules(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        ({"sigma": [1, -1]}, r"sigma\[1\] is -1"),
        ({"sigma": [1, 1, 1]}, "sigma has 3 entries"),
        ({"sigma": 1, "cov": np.eye(2)}, "Both"),
        ({"cov": [1, 1]}, "np.diag"),
        ({"cov": [[1, 0], [0, 0]]}, r"cov\[1, 1\] is 0"),
        ({"cov": [[1, 0.5], [0, 1]]}, r"cov\[0, 1\].*mirror"),
        ({"cov": [[1, 2], [2, 1]]}, "not positive definite.*row 1"),
        ({"cov": [[0.1, 0.3], [0.3, 0.9]]}, "not positive definite.*row 1"),
    ],
)
def test_impossible_errors(errors, message):
    with pytest.raises(InputError, match=message):
        Noise.of(2, **errors)


def test_whitening_in_mixed_units():
    std = np.array([1e-21, 1, 1e21])
    cov = np.outer(std, std) * (0.5 + 0.5 * np.eye(3))
    noise = Noise.of(3, cov=cov)
    assert_allclose(noise.whiten(noise.whiten(cov).T), np.eye(3), atol=1e-14)
    assert_allclose([noise.sigma, noise.colour(noise.whiten(std))], [std, std])
