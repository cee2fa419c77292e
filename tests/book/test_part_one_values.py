"""The lecture notes' worked examples in the primers and Part I, by the library and on the pages."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib
from invlib.course.content import ROOT

RISES = [25.42, 10.34, -35.54]
HYPOCENTRE = np.array(
    [
        [0.06, 0.01, 0.01, 0.0],
        [0.01, 0.08, -0.13, 0.01],
        [0.01, -0.13, 1.16, -0.08],
        [0.0, 0.01, -0.08, 0.01],
    ]
)


def test_line_through_3_4():
    line = invlib.constrained_least_squares([[1, 1], [1, 2], [1, 5]], [1, 4, 5], [1, 3], 4)
    assert_allclose([*line.model, *line.multipliers], [4 / 3, 8 / 9, -10 / 9])


def test_levelling_loop():
    sigma = np.sqrt([18.1, 9.4, 14.2])
    loop = invlib.constrained_least_squares(np.eye(3), RISES, [1, 1, 1], 0, sigma=sigma)
    assert_allclose(loop.model, [25.324508, 10.290408, -35.614916], atol=1e-6)
    assert_allclose([loop.residual.sum(), *loop.multipliers], [0.22, 0.005276], atol=1e-6)


def test_levelling_loop_with_rounded_weights():
    sigma = np.array([0.06, 0.11, 0.07]) ** -0.5
    loop = invlib.constrained_least_squares(np.eye(3), RISES, [1, 1, 1], 0, sigma=sigma)
    assert_allclose(loop.model, [25.328432, 10.290054, -35.618486], atol=1e-6)


def test_hypocentre_covariance():
    # A direct measurement of each parameter hands its covariance on unchanged.
    fit = invlib.least_squares(np.eye(4), np.zeros(4), cov=HYPOCENTRE)
    assert_allclose(fit.std, [0.244949, 0.282843, 1.077033, 0.1], atol=1e-6)
    assert fit.covariance[2, 3] / fit.std[2] / fit.std[3] == pytest.approx(-0.74278, abs=1e-5)
    ellipse = invlib.error_ellipse(fit.covariance[:2, :2])
    assert_allclose([ellipse.major, ellipse.minor], [0.290073, 0.236343], atol=1e-6)
    assert ellipse.angle == pytest.approx(67.5)


@pytest.mark.parametrize(
    ("page", "values"),
    [
        ("primers/matrices", [r"5 \pm 2\sqrt3"]),
        ("linear/inverse-problems", ["12,505", "4152"]),
        ("linear/weights", ["67.5°", "0.707"]),
        ("linear/constraints", ["$4/3$", "$8/9$", "$-10/9$", "0.005276", "25.328432", "14.9"]),
    ],
)
def test_the_text_quotes_the_values(page, values):
    text = (ROOT / "book" / f"{page}.md").read_text(encoding="utf-8")
    assert [value for value in values if value not in text] == []
