import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib


def test_the_epicentre_ellipse_of_the_notes():
    found = invlib.error_ellipse([[0.06, 0.01], [0.01, 0.08]])
    assert_allclose([found.major, found.minor, found.angle], [0.290073, 0.236343, 67.5], atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_outline_is_a_contour_that_holds_its_share(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(2, 2))
    outline = invlib.error_ellipse(root @ root.T, 0.9).outline([3, 4]) - [[3], [4]]
    radii = np.linalg.norm(np.linalg.solve(root, outline), axis=0)
    assert_allclose(radii, radii[0])
    assert_allclose(np.mean(np.hypot(*rng.normal(size=(2, 20000))) < radii[0]), 0.9, atol=0.01)


@pytest.mark.parametrize(
    "arguments", [(np.eye(3),), ([[1, 2], [2, 1]],), ([[1, 0.5], [0, 1]],), (np.eye(2), 95)]
)
def test_what_is_no_ellipse_is_refused(arguments):
    with pytest.raises(invlib.InputError):
        invlib.error_ellipse(*arguments)
