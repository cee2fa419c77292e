import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import invlib


@pytest.fixture(scope="module")
def run():
    problem = invlib.Problem(
        lambda m: np.stack([np.log(m[..., 0]), m[..., 1]], -1),
        [2, 5],
        sigma=[0.5, 1],
        log=[True, False],
        names=["rho", "z"],
        vectorized=True,
    )
    yield invlib.metropolis(problem, [1, 1], steps=500, rng=0), invlib.marquardt(problem, [1, 1])
    plt.close("all")


def test_the_corner_ellipse_is_gaussian_in_the_logarithm(run):
    samples, fit = run
    pair = invlib.plot.corner(samples, truth=[7, 5], solution=fit).axes[1]
    assert (pair.get_xscale(), pair.get_yscale()) == ("log", "linear")
    assert (pair.get_xlabel(), pair.get_ylabel()) == ("rho", "z")
    x, y = pair.lines[1].get_data()
    assert_allclose(((np.log(x) - 2) / 0.5) ** 2 + (y - 5) ** 2, 5.9915, rtol=1e-4)


def test_a_trace_shows_the_chosen_chains(run):
    (ax,) = invlib.plot.trace(run[0], parameters=[1], labels=["depth (m)"], chains=2).axes
    assert ax.get_ylabel() == "depth (m)"
    assert_allclose([line.get_ydata() for line in ax.lines], run[0].chains[:2, :, 1])


def test_bad_input(run):
    with pytest.raises(invlib.InputError, match="from 0 to 1"):
        invlib.plot.corner(run[0], parameters=[2])
    with pytest.raises(invlib.InputError, match="summarise_chains"):
        invlib.plot.trace(run[0].chains)
