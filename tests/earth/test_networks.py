"""The sparse elimination behind levelling and time terms, against the dense solver."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from benchmarks.networks import levelled, shot
from invlib.earth import levelling, time_terms
from tests.earth.test_levelling import random_network

READ = "model std covariance importance resolution data_resolution dof rank"


def agree(fit, peer):
    for name in READ.split():
        assert_allclose(getattr(fit, name), getattr(peer, name), 1e-7, 1e-7, err_msg=name)
    assert_allclose(fit.multipliers, peer.multipliers, atol=1e-4)


@pytest.mark.parametrize(
    ("size", "extra", "held"), [(2, 1, 2), (9, 0, 1), (60, 15, 1), (60, 90, 4)]
)
def test_levelling_agrees_with_the_dense_solver(size, extra, held):
    start, end, truth, sigma = random_network(rng := np.random.default_rng(size), size, extra)
    d, order = rng.normal(truth[end] - truth[start], sigma), levelling.stations(start, end)
    known = truth[np.array(order[:held], int)]
    fit = levelling.adjust(start, end, d, dict(zip(order, known, strict=False)), sigma=sigma)
    G, F = levelling.kernel(start, end), np.eye(held, size)
    peer = invlib.constrained_least_squares(G, d, F, known, sigma=sigma)
    agree(fit, peer)


def test_two_balanced_spreads_agree_with_the_dense_solver():
    rng = np.random.default_rng(0)
    source, receiver = np.divmod(np.arange(42), 7)
    survey = source, receiver + 7 * (source > 1), rng.uniform(5, 40, 42)
    times = rng.normal(1 + survey[2] / 3, 0.1)
    F = np.zeros((2, 21))
    F[0, :2], F[0, 6:13], F[1, 2:6], F[1, 13:20] = 1 / 2, -1 / 7, 1 / 4, -1 / 7
    peer = invlib.constrained_least_squares(time_terms.kernel(*survey), times, F, [0, 0])
    agree(time_terms.invert(*survey, times), peer)


def test_errors_a_billion_times_apart_still_share_out_a_loop():
    fit = levelling.adjust(
        ["A", "B", "C"], ["B", "C", "A"], [1, 1, -1], {"A": 0}, sigma=[1, 1e-9, 1]
    )
    assert_allclose([fit.model, fit.std], [[0, 0.5, 1.5], [0, 0.5**0.5, 0.5**0.5]], atol=1e-8)


def test_a_long_chain_has_the_errors_of_a_random_walk_and_no_check():
    k = np.arange(3000)
    fit = levelling.adjust(k, k + 1, np.ones(3000), {0: 500}, sigma=0.002)
    assert_allclose(fit.model[1:], 501 + k, rtol=1e-13)
    assert_allclose(fit.std[1:], 0.002 * np.sqrt(k + 1), rtol=1e-8)
    assert np.isnan(levelling.normalised_residuals(fit)).all()


@pytest.mark.full
@pytest.mark.parametrize(
    ("make", "kind", "size"), [(levelled, "grid", 300), (shot, "rolling", 2400)]
)
def test_ten_times_the_data_take_under_twenty_times_the_memory(make, kind, size):
    peaks = []
    for job in (make(kind, size), make(kind, 10 * size)):
        tracemalloc.start()
        fit = job()
        assert "std" in repr(fit) and np.isfinite(fit.importance).all()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 20 * peaks[0]


def test_what_cannot_be_held_is_refused(monkeypatch):
    k = np.arange(20_000)
    with pytest.raises(invlib.InputError, match="dense matrix"):
        time_terms.kernel(k, k, k)
    monkeypatch.setattr("invlib.linear._network.MOST", 1e4)
    with pytest.raises(invlib.InputError, match="too closely knit"):
        levelled("random", 300)()


def test_a_large_survey_from_one_side_is_refused():
    source, receiver = np.divmod(np.arange(3000), 600)
    with pytest.raises(invlib.RankDeficientError, match="one side"):
        time_terms.invert(source, receiver, 0.3 * receiver + 1.1 * source, np.ones(3000))
