import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

import invlib
from invlib.linear import direct


@given(st.integers(1, 9), st.integers(0, 2**32), st.sampled_from([1e-60, 1.0, 1e60]))
def test_each_agrees_with_lapack(size, seed, scale):
    rng = np.random.default_rng(seed)
    A, b = scale * rng.normal(size=(size, size)), rng.normal(size=size)
    kept = A.copy(), b.copy()
    for solve in (direct.gauss_elimination, direct.cramer):
        assert_allclose(solve(A, b), linalg.solve(A, b), rtol=1e-7)
    rows, L, U = linalg.lu(A, p_indices=True)
    for ours, theirs in zip(direct.lu(A), (np.argsort(rows), L, U), strict=True):
        assert_allclose(ours, theirs, rtol=1e-7)
    assert_allclose(direct.back_substitution(U, b), linalg.solve_triangular(U, b), rtol=1e-7)
    assert_allclose(direct.forward_substitution(L, b), linalg.solve(L, b), rtol=1e-7)
    tall = np.vstack([A, scale * np.eye(size)])
    assert_allclose(direct.cholesky(tall.T @ tall), np.linalg.cholesky(tall.T @ tall), rtol=1e-7)
    Q, R = np.linalg.qr(tall)
    signs = np.sign(np.diag(R))
    assert_allclose(direct.qr(tall)[0], Q * signs, atol=1e-10)
    assert_allclose(direct.qr(tall)[1], R * signs[:, None], rtol=1e-7)
    assert (kept[0] == A).all() and (kept[1] == b).all()


def test_a_tiny_pivot_is_exchanged():
    assert_allclose(direct.gauss_elimination([[1e-20, 1], [1, 1]], [1, 2]), [1, 1])


@pytest.mark.parametrize("solve", [direct.gauss_elimination, direct.cramer])
def test_a_pivot_that_is_large_only_by_its_units(solve):
    assert_allclose(solve([[1, 1e17], [1, 1]], [1e17, 2]), [1, 1])


@given(st.integers(2, 6), st.integers(0, 2**32))
def test_elimination_in_any_units_of_rows_and_columns(size, seed):
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(size, size)), rng.uniform(1, 2, size)
    A[0, 0] *= 1e-17
    rows, columns = 10.0 ** rng.integers(-20, 21, (2, size))
    found = direct.gauss_elimination(A * rows[:, None] * columns, A @ x * rows)
    assert_allclose(found * columns, x, rtol=1e-8)


def test_q_stays_orthogonal_for_nearly_parallel_columns():
    Q, _ = direct.qr(np.vander(np.linspace(0, 1, 40), 15))
    assert_allclose(Q.T @ Q, np.eye(15), atol=1e-14)


@pytest.mark.parametrize("solve", [direct.gauss_elimination, direct.cramer])
def test_units_of_a_row_or_column_do_not_matter(solve):
    assert_allclose(solve([[2e21, 1e21], [1, 3]], [4e21, 7]), [1, 2])
    assert_allclose(solve([[2e21, 1], [1e21, 3]], [4, 7]), [1e-21, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: direct.lu([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]]), "rank 2"),
        (lambda: direct.cramer([[1, 2], [2, 4]], [1, 1]), "rank 1"),
        (lambda: direct.qr([[1, 2, 3]]), "rank 1"),
        (lambda: direct.lu([[1, 2, 3]]), "must be square"),
        (lambda: direct.back_substitution([[1, 2], [3, 4]], [1, 1]), r"U\[1, 0\] is 3"),
        (lambda: direct.forward_substitution([[1, 0], [3, 0]], [1, 1]), r"L\[1, 1\] is 0"),
        (lambda: direct.cholesky([[1, 2], [2, 1]]), "pivot 1 is -3"),
        (lambda: direct.cholesky([[4, 2], [1, 4]]), r"A\[0, 1\] is 2"),
    ],
)
def test_a_system_without_an_answer_is_refused(call, message):
    with pytest.raises(invlib.InversionError, match=message):
        call()
