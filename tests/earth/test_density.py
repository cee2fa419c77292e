import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib
from invlib.earth import density

DATA = [density.MASS, density.INERTIA]


@pytest.mark.parametrize("solve", [invlib.least_squares, invlib.minimum_length])
def test_core_and_mantle(solve):
    G = density.kernel([density.CORE_RADIUS, density.RADIUS])
    assert_allclose(solve(G, DATA).model, [12505.1, 4151.9], atol=0.05)


@given(st.lists(st.floats(1, 1e6), min_size=1, max_size=30))
def test_a_uniform_ball_is_the_same_however_it_is_divided(thicknesses):
    radii = np.cumsum(thicknesses)
    mass, inertia = density.kernel(radii).sum(axis=1)
    assert mass == pytest.approx(4 / 3 * np.pi * radii[-1] ** 3)
    assert inertia == pytest.approx(0.4 * mass * radii[-1] ** 2)


def test_a_thin_shell_has_two_thirds_of_m_r_squared():
    mass, inertia = density.kernel([1 - 1e-6, 1])[:, 1]
    assert inertia / mass == pytest.approx(2 / 3, rel=1e-5)


def test_integer_radii_do_not_overflow():
    assert_allclose(density.kernel([3480000, 6371000]), density.kernel([3480e3, 6371e3]))


@pytest.mark.parametrize(
    ("radii", "entry"), [([0, 1], 0), ([2, 1], 1), ([1, 1], 1), ([-1], 0), ([1, np.nan], 1)]
)
def test_bad_radii_are_named(radii, entry):
    with pytest.raises(invlib.InputError, match=rf"radii\[{entry}\]"):
        density.kernel(radii)


def test_prem_has_the_mass_and_inertia_of_the_earth():
    radii = np.linspace(0, density.RADIUS, 20001)
    predicted = density.kernel(radii[1:]) @ density.prem((radii[1:] + radii[:-1]) / 2)
    assert_allclose(predicted, DATA, rtol=2e-3)


def test_prem_matches_its_published_table(data_dir):
    rows = [line.split() for line in (data_dir / "prem" / "prem.nd").read_text().splitlines()]
    depth, tabulated = np.array([[row[0], row[3]] for row in rows if len(row) > 1], float).T
    upper_side = np.append(depth[1:] == depth[:-1], False)
    radius = density.RADIUS - 1e3 * depth + np.where(upper_side, 1.0, -1.0)
    assert_allclose(density.prem(radius.clip(0)), 1e3 * tabulated, atol=0.2)


@pytest.mark.parametrize("radius", [-1, 7e6])
def test_prem_ends_at_centre_and_surface(radius):
    with pytest.raises(invlib.InputError, match="between the centre"):
        density.prem(radius)
