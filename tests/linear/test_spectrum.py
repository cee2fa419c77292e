import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import invlib
from invlib.linear.roughening import Roughening
from invlib.linear.spectrum import generalised_svd

FORMS = pytest.mark.parametrize(
    "form", [np.array, Roughening, lambda D: Roughening(sparse.csc_array(D))]
)
LOOP = np.array([[1.0, -1, 0], [0, 1, -1], [1, 0, -1]])


@FORMS
@pytest.mark.parametrize("N", [5, 20])
def test_every_form_of_roughening_gives_the_damped_model(form, N):
    rng = np.random.default_rng(N)
    A, b, D = rng.normal(size=(N, 12)), rng.normal(size=N), invlib.difference_matrix(12, 2)
    spectrum = generalised_svd(A, form(D)).determined()
    expected = np.linalg.solve(A.T @ A + 4 * D.T @ D, A.T @ b)
    assert_allclose(spectrum.solve(b, spectrum.filters(2)), expected, atol=1e-8)


@FORMS
def test_a_shared_null_space_is_named(form):
    with pytest.raises(invlib.RankDeficientError, match=r"\[1, 1, 1\]"):
        generalised_svd(LOOP, form(invlib.difference_matrix(3)), 1e-9).determined()


@pytest.mark.parametrize("start", [0, 50])
def test_occam_names_it_too(start):
    problem = invlib.Problem(lambda m: LOOP @ m, [1, 2, 3.1], sigma=0.1)
    with pytest.raises(invlib.RankDeficientError, match=r"\[1, 1, 1\]"):
        invlib.occam(problem, np.full(3, start), invlib.difference_matrix(3))
