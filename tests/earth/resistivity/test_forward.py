import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

import invlib
from invlib.earth import resistivity as ert
from invlib.earth import sounding
from invlib.earth.resistivity._dissection import dissect, solve
from invlib.earth.resistivity._mesh import element_matrices, make_mesh
from invlib.earth.resistivity.forward import wavenumber_rule

CONTRASTS = [(1, 10), (10, 1), (1, 1e4), (1e4, 1)]


def mixed(count, **options):
    names = ("wenner", "schlumberger", "dipole-dipole", "pole-dipole")
    surveys = [ert.line_survey(name, count, **options) for name in names]
    return ert.Survey(surveys[0].electrodes, np.vstack([each.abmn for each in surveys]))


def test_the_image_series_agrees_with_the_hankel_transform():
    survey = ert.line_survey("wenner", 25, 2.0)
    a = survey.factor / (2 * np.pi)
    for rho in CONTRASTS:
        expected = sounding.apparent_resistivity(rho, [3], 1.5 * a, a / 2)
        assert_allclose(ert.two_layers(survey, rho, 3), expected, rtol=1e-5)


def test_the_wavenumbers_bring_back_the_point_source():
    r = np.geomspace(1, 30, 20)
    k, weights = wavenumber_rule(1e-5, 6, 0.7)
    assert_allclose(weights @ special.k0(np.outer(k, r)), 1 / r, rtol=5e-4)


@pytest.mark.parametrize("y", [None, [-1, 1]])
def test_dissection_agrees_with_a_general_sparse_solver(y):
    points = np.array([[0, 0, 0], [1, 0, 0], [2.3, 0, 0.4]])[:, [0, 1, 2] if y else [0, 2]]
    mesh = make_mesh(mixed(4), points, ert.Grid([0, 3], [0, 1], y), 3, 1 if y else 3)
    conductivity = np.random.default_rng(0).lognormal(size=(len(mesh.nodes), 1))
    stiffness, mass = element_matrices(mesh, None)
    stiffness, mass = stiffness * conductivity[..., None], mass * conductivity
    fields = solve(mesh, dissect(mesh), stiffness, mass, np.array([0.5]), np.array([2.0]))
    rows, columns = np.broadcast_arrays(mesh.nodes[:, :, None], mesh.nodes[:, None, :])
    A = sparse.csc_array((stiffness.ravel(), (rows.ravel(), columns.ravel())))
    A += sparse.diags_array(0.25 * np.bincount(mesh.nodes.ravel(), mass.ravel()))
    sources = np.zeros((A.shape[0], 3))
    sources[mesh.nodes[mesh.home], np.arange(3)[:, None]] = 2 * mesh.source
    assert_allclose(fields[:, 0], spsolve(A, sources), atol=1e-10)


@pytest.mark.parametrize("thickness", [0.4, 2.5])
def test_layers_in_a_section(thickness):
    survey = mixed(11)
    forward = ert.Forward(survey, ert.Grid([0, 1], [0, thickness, 9]))
    assert_allclose(forward.correction, 1, atol=2e-3)  # uniform ground, before it is corrected
    for rho in CONTRASTS:
        assert_allclose(forward(rho), ert.two_layers(survey, rho, thickness), rtol=0.005)


@pytest.mark.parametrize("position", [4, 4.5, 4.1])
def test_a_vertical_contact(position):
    survey = mixed(9)
    forward = ert.Forward(survey, ert.Grid([0, position, 9], [0, 1]))
    for rho in [(1, 10), (100, 1)]:
        assert_allclose(forward(rho), ert.vertical_contact(survey, rho, position), rtol=0.002)


@pytest.mark.full
def test_pole_pole_readings_feel_a_distant_resistor():
    survey = ert.line_survey("pole-pole", 7)
    forward = ert.Forward(survey, ert.Grid([0, 1], [0, 1, 9]))
    for rho in CONTRASTS:
        assert_allclose(forward(rho), ert.two_layers(survey, rho, 1), rtol=0.005)


@pytest.mark.full
def test_a_sounding_with_spacings_over_two_decades():
    ab2 = np.geomspace(1.5, 150, 9)
    x = np.concatenate([-ab2, ab2, [-0.5, 0.5]]) + 5e5  # map coordinates cost no digits
    survey = ert.Survey(x, [[i, 9 + i, 18, 19] for i in range(9)])
    rho = [100, 5, 800]
    expected = sounding.apparent_resistivity(rho, [3, 12], ab2, 0.5)
    assert_allclose(
        ert.Forward(survey, ert.Grid([0, 1], [0, 3, 15, 99]))(rho), expected, rtol=0.005
    )


@pytest.mark.parametrize(
    ("shape", "contrasts"),
    [((4, 1), CONTRASTS[:2]), pytest.param((5, 3), CONTRASTS, marks=pytest.mark.full)],
)
def test_layers_in_three_dimensions(shape, contrasts):
    places = np.indices((*shape, 1)).reshape(3, -1).T
    line = mixed(shape[0]).abmn
    abmn = np.where(line < 0, -1, line * shape[1])
    if shape[1] > 1:
        abmn = np.vstack([abmn, [[0, 1, 3, 4], [0, 14, 4, 7], [2, 5, 9, 13]]])
    survey = ert.Survey(places, abmn)
    forward = ert.Forward(survey, ert.Grid([0, 1], [0, 1, 9], [0, 1]))
    assert_allclose(forward.correction, 1, atol=0.03)
    assert_allclose(forward(70), 70)
    for rho in contrasts:
        assert_allclose(forward(rho), ert.two_layers(survey, rho, 1), rtol=0.02)


@pytest.mark.parametrize(
    ("y", "order"),
    [([-1, 1], 1), *(pytest.param(y, None, marks=pytest.mark.full) for y in (None, [-1, 1]))],
)
def test_a_thin_resistive_cover(y, order):
    survey = mixed(5)
    forward = ert.Forward(survey, ert.Grid([0, 1], [0, 0.2, 9], y), order=order)
    for rho in CONTRASTS[1::2]:
        assert_allclose(forward(rho), ert.two_layers(survey, rho, 0.2), rtol=0.002)


@pytest.mark.full
def test_a_thin_cover_over_a_contact_agrees_with_a_fine_section_or_is_refused():
    survey, edges = mixed(5), ([0, 2, 4], [0, 0.2, 9])
    volume = ert.Forward(survey, ert.Grid(*edges, [-1, 1]))
    rho = [[100, 10], [100, 20]]
    assert_allclose(volume(rho), ert.Forward(survey, ert.Grid(*edges), order=6)(rho), rtol=0.02)
    with pytest.raises(invlib.InputError, match="thin and patchy"):
        volume([[1e4, 1], [1, 1]])


def test_a_right_angled_ridge_matches_its_images():
    x = np.concatenate([[-500], np.arange(-4.0, 5), [500]])
    inner = ert.line_survey("wenner", 9).abmn + 1
    survey = ert.Survey(np.column_stack([x, -np.abs(x)]), np.vstack([inner, [1, 2, 7, 9]]))
    # In a quarter space a source on one face has one image, through the edge.
    places = survey.electrodes
    direct, image = (np.linalg.norm(places[:, None] - s * places, axis=-1) for s in (1, -1))
    potential = (1 / (direct + np.eye(11)) + 1 / (image + np.eye(11))) / (2 * np.pi)
    a, b, m, n = survey.abmn.T
    expected = potential[a, m] - potential[a, n] - potential[b, m] + potential[b, n]
    found = ert.Forward(survey, ert.Grid([0, 1], [0, 1]))(1)
    assert np.ptp(found) > 0.5
    assert_allclose(found, survey.factor * expected, rtol=0.01)


def test_buried_electrodes_across_a_contact_match_their_images():
    places = np.array([[x, -z] for x in (0, 4) for z in (1, 2.2, 3.1)], dtype=float)
    survey = ert.Survey(places, [[0, 3, 1, 4], [0, 5, 2, 3]], surface=0)
    k, side = 0.6, np.sign(places[:, 0] - 2.5)

    def reach(sources):
        pairs = (np.linalg.norm(sources[:, None] * [1, s] - places, axis=-1) for s in (1, -1))
        return sum(1 / np.where(r > 0, r, np.inf) for r in pairs) / (4 * np.pi)

    same = reach(places) - side[:, None] * k * reach([5, 0] + places * [-1, 1])
    rho = np.where(side < 0, 1, 4)[:, None]
    potential = np.where(side[:, None] == side, rho * same, (1 + k) * reach(places))
    a, b, m, n = survey.abmn.T
    expected = potential[a, m] - potential[a, n] - potential[b, m] + potential[b, n]
    found = ert.Forward(survey, ert.Grid([0, 2.5, 4], [0, 1]))([1, 4])
    assert_allclose(found, survey.factor * expected, rtol=0.003)


@pytest.mark.parametrize("y", [None, [-2, 0.5, 2]])
def test_sensitivities_pass_the_derivative_test(y):
    survey = mixed(5, elevation=[0, 0.3, 0.5, 0.2, 0])
    grid = ert.Grid([0, 1.5, 3, 4], [0, 0.5, 3], y)
    forward = ert.Forward(survey, grid, order=1 if y else 2)
    rho = np.random.default_rng(1).lognormal(3, 0.7, grid.size)
    problem = invlib.Problem(forward, np.ones(len(survey)), jacobian=forward.jacobian)
    assert invlib.check_jacobian(problem, rho)
    assert_allclose(forward.sensitivity(rho).sum(axis=1), 1)


def test_readings_are_reciprocal_over_any_ground():
    survey = mixed(6, elevation=[0, 0.2, 0.6, 0.1, -0.3, 0])
    both = ert.Survey(survey.electrodes, np.vstack([survey.abmn, np.roll(survey.abmn, 2, 1)]))
    forward = ert.Forward(both, order=2)
    normal, reciprocal = np.split(
        forward(np.random.default_rng(2).lognormal(size=forward.grid.size)), 2
    )
    assert_allclose(normal, reciprocal)


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(invlib.InputError, match="edges in y"):
        ert.Forward(
            ert.Survey(np.eye(4, 3) * [1, 2, 0] + np.arange(4)[:, None], [0, 1, 2, 3]),
            ert.Grid([0, 1], [0, 1]),
        )
    with pytest.raises(invlib.InputError, match="must be a Survey"):
        ert.Forward("line.dat")
    with pytest.raises(invlib.InputError, match="limit is 400,000"):
        ert.Forward(mixed(5), ert.Grid(np.arange(500), np.arange(500)))
