import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib
from invlib.earth import time_terms

SURVEY = ("AAABBB", [1, 2, 3, 1, 2, 3], [6, 6.708, 8.485, 7.616, 7, 7.616])
TIMES = [2.322, 2.543, 2.857, 2.640, 2.529, 2.553]


def test_worked_example():
    G = time_terms.kernel(*SURVEY)
    assert np.linalg.matrix_rank(G) == 5
    fit = time_terms.invert(*SURVEY, TIMES, known={"source A": 0.433})
    assert_allclose(fit.model, [0.433, 0.346308, 0.387219, 0.430705, 0.300206, 0.250312], atol=6e-7)
    assert fit.notes[-1] == "Refractor velocity 3.995."
    smooth = invlib.damped_least_squares(G, TIMES, 0.01, roughening=invlib.difference_matrix(6))
    assert_allclose(
        smooth.model, [0.459355, 0.37267, 0.360885, 0.40436, 0.273879, 0.250309], atol=6e-7
    )


def test_each_unjoined_spread_is_balanced_and_says_so():
    source, receiver = "AAABBBCCCDDD", [1, 2, 3] * 2 + [4, 5, 6] * 2
    fit = time_terms.invert(source, receiver, SURVEY[2] * 2, TIMES * 2, known={"receiver 4": 0.3})
    assert fit.model[:2].mean() == pytest.approx(fit.model[4:7].mean())
    assert fit.model[7] == pytest.approx(0.3)
    assert sum("made equal" in note for note in fit.notes) == 1


@given(st.integers(0, 2**32 - 1))
def test_shared_sites_on_a_map_need_no_constraint(seed):
    rng = np.random.default_rng(seed)
    places, delays = rng.uniform(0, 50, (6, 2)), rng.uniform(0.2, 0.6, 6)
    source, receiver = np.triu_indices(6, 1)
    distance = np.linalg.norm(places[source] - places[receiver], axis=1)
    times = delays[source] + delays[receiver] + distance / 6
    fit = time_terms.invert(source, receiver.astype(float), distance, times, shared=True)
    assert_allclose(fit.model, [*delays, 1 / 6], atol=1e-9)
    assert fit.multipliers is None


def test_shots_from_one_side_cannot_give_the_velocity():
    shots, geophones = np.repeat([-10, -5], 3), np.tile([1, 2, 3], 2)
    with pytest.raises(invlib.RankDeficientError):
        time_terms.invert(shots, geophones, geophones - shots, TIMES)


def test_line_kernel_gives_the_times_of_fermat_over_a_flat_refractor():
    G = time_terms.line_kernel([0, 95], [80, 10], [0, 30, 100])
    m = [*time_terms.delay([6, 6, 6], 500, 2000), 1 / 2000]
    sideways = np.linspace(0, 5, 5001)
    fastest = [
        np.min(2 * np.hypot(6, sideways) / 500 + (x - 2 * sideways) / 2000) for x in (80, 85)
    ]
    assert_allclose(G @ m, fastest, rtol=1e-8)
    assert time_terms.depth(m[0], 500, 2000) == pytest.approx(6)


def test_breaks_share_out_the_distance_in_either_direction():
    G = time_terms.line_kernel([0, 90, 45], [90, 0, 55], [0, 100], breaks=[40, 60])
    assert_allclose(G[:, 2:], [[40, 20, 30], [40, 20, 30], [0, 10, 0]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: time_terms.kernel("AB", [1], [3, 4]), "2 labels and receiver 1"),
        (lambda: time_terms.kernel("AB", [1, np.nan], [3, 4]), r"receiver\[1\] is nan"),
        (lambda: time_terms.kernel("AB", [1, 2], [3, -4]), r"distance\[1\] is -4"),
        (lambda: time_terms.invert(*SURVEY, TIMES, known={"A": 1}), "source A"),
        (lambda: time_terms.line_kernel([-1], [5], [0, 10]), "Add a node"),
        (lambda: time_terms.line_kernel([1], [5], [10, 0]), r"nodes\[1\]"),
        (lambda: time_terms.depth(0.01, 2000, 500), "faster"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(invlib.InputError, match=message):
        call()


def test_labels_may_be_columns_floats_or_padded_text():
    names = time_terms.parameter_names([["A"], ["A "]], np.float32([[7], [8]]))
    assert names == ["source A", "receiver 7", "receiver 8", "slowness"]
