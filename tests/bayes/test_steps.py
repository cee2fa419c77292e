"""The steps that the chapters print, against the chapters' pencil examples."""

import numpy as np
from numpy.testing import assert_allclose

from invlib.bayes.gibbs import gibbs_sweep
from invlib.bayes.metropolis import metropolis_step

CROWD = 60_000


def shares(models):
    return np.bincount(models.ravel().astype(int), minlength=3) / CROWD


def test_a_lopsided_proposal_keeps_the_crowd_in_shape():
    rng, p, q = np.random.default_rng(0), np.array([1, 2, 3]) / 6, np.array([0.7, 0.2, 0.1])
    a, b = rng.choice(3, (CROWD, 1), p=p), rng.choice(3, (CROWD, 1), p=q)

    def log_p(m):
        return np.log(p[m[:, 0]])

    m, log_p_m, moved = metropolis_step(log_p, a, log_p(a), b, rng, np.log(q[a] / q[b])[:, 0])
    assert_allclose(shares(m), p, atol=0.008)
    assert_allclose(moved.mean(), np.minimum(np.outer(p, q), np.outer(q, p)).sum(), atol=0.008)
    assert_allclose(log_p_m, log_p(m))


def test_a_sweep_draws_by_the_heat_bath_weights():
    Phi, rng = np.array([10, 12, 16]), np.random.default_rng(0)
    start = np.zeros((CROWD, 1), dtype=int)
    m, _ = gibbs_sweep(lambda m: -Phi[m[..., 0]] / 2, start, lambda m, j: np.arange(3), rng)
    assert_allclose(shares(m), [0.705, 0.260, 0.035], atol=0.008)
