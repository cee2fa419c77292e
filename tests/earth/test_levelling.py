import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib
from invlib.earth import levelling

LOOP = ["A", "B", "C"], ["B", "C", "A"], [25.42, 10.34, -35.54]
LENGTHS = np.array([18.1, 9.4, 14.2])


def random_network(rng, size, extra):
    """A tree through all stations, and `extra` lines more."""
    pairs = [(int(rng.integers(j)), j) for j in range(1, size)]
    pairs += [tuple(rng.choice(size, 2, replace=False)) for _ in range(extra)]
    start, end = np.array(pairs).T
    return start, end, rng.uniform(0, 900, size), rng.uniform(0.001, 0.02, len(pairs))


def test_the_loop_of_three_lines():
    fit = levelling.adjust(*LOOP, {"A": 0}, sigma=np.sqrt(LENGTHS))
    assert_allclose(fit.predicted, [25.324508, 10.290408, -35.614916], atol=1e-6)
    assert_allclose(fit.residual, 0.22 * LENGTHS / LENGTHS.sum())
    assert_allclose(fit.std**2, [0, 18.1 * 23.6 / 41.7, 14.2 * 27.5 / 41.7], atol=1e-12)
    assert fit.dof == 1
    assert_allclose(levelling.normalised_residuals(fit), 0.22 / np.sqrt(41.7))


@given(st.integers(0, 10**6), st.integers(2, 15), st.integers(0, 10))
def test_the_datum_moves_heights_but_not_residuals(seed, size, extra):
    rng = np.random.default_rng(seed)
    start, end, truth, sigma = random_network(rng, size, extra)
    d = rng.normal(truth[end] - truth[start], sigma)
    one = levelling.adjust(start, end, d, {0: truth[0]}, sigma=sigma)
    other = levelling.adjust(end, start, -d, {size - 1: -5.0}, sigma=sigma)
    assert one.dof == extra
    assert_allclose(one.residual, -other.residual, atol=1e-9)
    # The same fit by numpy, with the held station's column left out.
    G = np.eye(size)[end] - np.eye(size)[start]
    above = np.linalg.lstsq(G[:, 1:] / sigma[:, None], d / sigma)[0]
    assert_allclose(one.model, truth[0] + np.append(0, above)[np.array(one.names, int)], atol=1e-8)


def test_normalised_residuals_have_unit_variance():
    rng = np.random.default_rng(1)
    start, end, truth, sigma = random_network(rng, 4, 6)
    draws = rng.normal(truth[end] - truth[start], sigma, (300, sigma.size))
    fits = (levelling.adjust(start, end, d, {0: 0}, sigma=sigma) for d in draws)
    assert_allclose(np.std([levelling.normalised_residuals(fit) for fit in fits], 0), 1, atol=0.13)


def test_a_blunder_has_the_largest_normalised_residual():
    start, end, truth, sigma = random_network(np.random.default_rng(2), 5, 20)
    d = truth[end] - truth[start]
    d[11] += 0.1
    fit = levelling.adjust(start, end, d, {0: 0}, sigma=sigma)
    assert np.nanargmax(np.abs(levelling.normalised_residuals(fit))) == 11


def test_only_a_second_held_station_checks_a_chain():
    chain = ["A", "B"], ["B", "C"], [1.0, 2.0]
    free = levelling.adjust(*chain, {"A": 0}, sigma=0.01)
    tied = levelling.adjust(*chain, {"A": 0, "C": 3.02}, sigma=0.01)
    assert np.isnan(levelling.normalised_residuals(free)).all()
    assert_allclose(tied.model, [0, 1.01, 3.02])
    assert_allclose(levelling.normalised_residuals(tied), -np.sqrt(2))


def test_every_piece_without_a_datum_is_named():
    start, end = ["A", "B", "P", "X"], ["B", "C", "Q", "Y"]
    with pytest.raises(invlib.RankDeficientError, match=r"3 pieces.* 2 of them lack") as caught:
        levelling.adjust(start, end, [1, 2, 3, 4], {"P": 0})
    message, free = str(caught.value), caught.value.null_space
    assert "'A', 'B', 'C'" in message and "'X', 'Y'" in message and "'Q'" not in message
    assert np.linalg.matrix_rank(free) == 2
    assert_allclose(levelling.kernel(start, end) @ free, 0)
    fit = levelling.adjust(start, end, [1, 2, 3, 4], {"P": 0, "B": 10, "Y": 0})
    assert_allclose(fit.model, [9, 10, 12, 0, 3, -4, 0], atol=1e-12)


@pytest.mark.parametrize("held", [{}, None])
def test_no_datum_at_all(held):
    with pytest.raises(invlib.RankDeficientError, match="has no datum"):
        levelling.adjust(*LOOP, held)


def test_names_are_labels_in_any_container():
    fit = levelling.adjust(
        pd.Series([2215.0, 7.0]), np.array([[7], [10]]), [1, 2], pd.Series({"2215": 50})
    )
    assert fit.names == ("2215", "7", "10")
    assert_allclose(fit.model, [50, 51, 53])
    assert levelling.stations(["007"], ["7"]) == ["007", "7"]
    assert levelling.stations("BM1", "BM2") == ["BM1", "BM2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["A"], ["A"], [0], {"A": 0}), r"start\[0\] and end\[0\] are both 'A'"),
        ((["A", "B"], ["B"], [1], {"A": 0}), "start has 2 entries and end has 1"),
        (([], [], [], {}), "at least one line"),
        ((["A", "nan"], ["B", "A"], [1, 1], {"A": 0}), r"start\[1\] is nan"),
        (([["A", "B"]], ["C"], [1], {"C": 0}), r"start\[0\] is \['A', 'B'\]"),
        ((["A", np.nan], ["B", "A"], [1, 1], {"A": 0}), r"start\[1\] is nan"),
        ((["A"], [" "], [1], {"A": 0}), r"end\[0\] is empty"),
        ((["A"], ["B"], [1, 2], {"A": 0}), "one for each line"),
        ((["A"], ["B"], [np.nan], {"A": 0}), r"difference\[0\] is nan"),
        ((*LOOP, {"a": 0}), "'a', which is on no line"),
        ((*LOOP, {"A": np.nan}), r"held\['A'\] is nan"),
        ((*LOOP, "A"), "heights by station"),
        (([1], [2], [1], {1: 0, "1": 5}), "two heights"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(invlib.InputError, match=message):
        levelling.adjust(*arguments)


def test_correlated_data_are_refused():
    fit = invlib.least_squares([[1], [1]], [0, 1], cov=[[1, 0.5], [0.5, 1]])
    with pytest.raises(invlib.InputError, match="independent data"):
        levelling.normalised_residuals(fit)
