"""Identities that must hold for kernels of any shape, rank and scale."""

from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import invlib


@st.composite
def problems(draw):
    """A kernel, its rank, its scale and a generator for whatever else is needed."""
    N, M = draw(st.integers(1, 12)), draw(st.integers(3, 12))
    rank, scale = draw(st.integers(1, min(N, M))), 10.0 ** draw(st.integers(-21, 21))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    return scale * rng.normal(size=(N, rank)) @ rng.normal(size=(rank, M)), rank, scale, rng


def close(actual, expected, tolerance=1e-8):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def roughening(order, size):
    return invlib.difference_matrix(size, order) if order else None


@given(problems())
def test_penrose_conditions(problem):
    G = problem[0]
    X = invlib.generalised_inverse(G)
    close(G @ X @ G, G)
    close(X @ G @ X, X)
    close((G @ X).T, G @ X)
    close((X @ G).T, X @ G)


@given(problems())
def test_null_spaces_complete_the_projections(problem):
    G, rank, _, rng = problem
    fit = invlib.truncated_svd(G, rng.normal(size=len(G)))
    V0, U0 = invlib.null_space(G), invlib.data_null_space(G)
    assert fit.rank == rank == G.shape[1] - V0.shape[1] == len(G) - U0.shape[1]
    close(fit.resolution + V0 @ V0.T, np.eye(len(V0)))
    close(fit.data_resolution + U0 @ U0.T, np.eye(len(U0)))


@given(problems(), st.floats(0.03, 30))
def test_damping_in_model_space_and_in_data_space(problem, strength):
    G, _, scale, rng = problem
    (N, M), damping = G.shape, strength * scale
    d, sigma, m0 = scale * rng.normal(size=N), rng.uniform(0.5, 2, N), rng.normal(size=M)
    D = np.eye(M) + 0.3 * np.eye(M, k=1)
    fit = invlib.damped_least_squares(G, d, damping, sigma=sigma, roughening=D, reference=m0)
    GW, prior = G.T / sigma**2, np.linalg.inv(D.T @ D)
    close(fit.model, m0 + np.linalg.solve(GW @ G + damping**2 * D.T @ D, GW @ (d - G @ m0)))
    inner = G @ prior @ G.T + np.diag((damping * sigma) ** 2)
    close(fit.model, m0 + prior @ G.T @ np.linalg.solve(inner, d - G @ m0))


@given(problems(), st.integers(0, 2), st.sampled_from(["damped", "shortest", "truncated"]))
def test_resolution_predicts_the_result(problem, order, method):
    G, rank, scale, rng = problem
    truth, m0 = rng.normal(size=(2, G.shape[1]))
    more = {"sigma": rng.uniform(0.5, 2, len(G)), "reference": m0}
    D = roughening(min(order, rank), truth.size)
    if method == "damped":
        fit = invlib.damped_least_squares(G, G @ truth, scale, roughening=D, **more)
    elif method == "shortest":
        fit = invlib.minimum_length(G, G @ truth, roughening=D, **more)
    else:
        fit = invlib.truncated_svd(G, G @ truth, (rank + 1) // 2, **more)
    close(fit.model, m0 + fit.resolution @ (truth - m0))


@given(problems(), st.integers(0, 2), st.sampled_from([sparse.csr_array, aslinearoperator]))
def test_dense_and_sparse_agree(problem, order, form):
    G, rank, scale, rng = problem
    truth, m0 = rng.normal(size=(2, G.shape[1]))
    d, D = G @ truth, roughening(min(order, rank), m0.size)
    more = {"sigma": rng.uniform(0.5, 2, len(G)), "reference": m0}
    noisy = d + scale * rng.normal(size=d.size)
    for solve, args in [
        (invlib.damped_least_squares, (noisy, scale)),
        (invlib.minimum_length, (d,)),
    ]:
        direct = solve(G, *args, roughening=D, **more)
        iterated = solve(
            form(G), *args, roughening=D if D is None else form(D), solver="iterative", **more
        )
        for name in ("model", "covariance", "resolution", "data_resolution"):
            close(getattr(iterated, name), getattr(direct, name), 1e-6)


def rational_solve(A, b):
    rows = [[*row, value] for row, value in zip(A.tolist(), b.tolist(), strict=True)]
    for k in range(len(rows)):
        for i in range(len(rows)):
            if i != k:
                factor = rows[i][k] / rows[k][k]
                rows[i] = [x - factor * y for x, y in zip(rows[i], rows[k], strict=True)]
    return np.array([float(row[-1] / row[k]) for k, row in enumerate(rows)])


@given(st.integers(0, 10**6), st.integers(0, 1), st.sampled_from([-70, 0, 70]), st.integers(2, 6))
def test_damping_in_mixed_units_matches_exact_arithmetic(seed, order, power, N):
    rng = np.random.default_rng(seed)
    G = (
        rng.integers(1, 99, (N, 2))
        @ rng.integers(1, 99, (2, 4))
        * 2.0 ** rng.choice([-70, 0, 70], 4)
    )
    d, D, damping = rng.normal(size=N), invlib.difference_matrix(4, order), 2.0**power
    A, B, b = (np.vectorize(Fraction)(x) for x in (G, damping * D, d))
    expected = rational_solve(A.T @ A + B.T @ B, A.T @ b)
    fit = invlib.damped_least_squares(G, d, damping, roughening=D if order else None)
    close(fit.model, expected, 1e-7)
    assert_allclose(fit.predicted, G @ expected, atol=1e-7 * (np.abs(G) @ np.abs(expected)).max())
