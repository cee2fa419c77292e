import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

import invlib


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_residuals_are_divided_by_their_errors_only_if_those_were_given():
    for sigma, expected in [(None, [-5, 5]), ([1, 2], [-2, 4])]:
        solution = invlib.least_squares([[1], [1]], [0, 10], sigma=sigma)
        assert_allclose(invlib.plot.residuals([0, 1], solution).lines[-1].get_ydata(), expected)


def test_a_fit_is_drawn_in_the_order_of_x():
    solution = invlib.least_squares([[2], [1], [3]], [4, 2, 6])
    assert_allclose(invlib.plot.fit([2, 1, 3], solution).lines[-1].get_ydata(), [2, 4, 6])


def test_a_slider_keeps_its_text_as_text_and_has_a_still():
    def draw(value):
        return plt.figure(figsize=(1, 1))

    slider = invlib.plot.slider(draw, [1, 2], label="<script>", alt='"><b>', start=1)
    html = slider._repr_html_()
    assert "<script>" not in html and "<b>" not in html
    assert html.count("<img") == 2 and html.count("display: none") == 1
    assert slider._repr_png_().startswith(b"\x89PNG")
    assert not plt.get_fignums()
