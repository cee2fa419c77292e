import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib
from invlib.earth import tomography as tomo

EDGES = np.arange(5.0)


def bricks():
    middles = EDGES[:-1] + 0.5
    starts = [(0, z) for z in middles] + [(x, 0) for x in middles]
    ends = [(4, z) for z in middles] + [(x, 4) for x in middles]
    return tomo.ray_lengths(starts, ends, EDGES, EDGES)


def crosshole(cells=8):
    depths, edges = np.linspace(0.2, 7.8, 12), np.linspace(0, 8, cells + 1)
    ends = tomo.all_pairs(np.c_[0 * depths, depths], np.c_[0 * depths + 8, depths])
    return tomo.ray_lengths(*ends, edges, edges)


def blob(size=48):
    x = np.arange(size) - (size - 1) / 2
    return np.exp(-((x - 5) ** 2 / 30 + (x[:, None] + 7) ** 2 / 18))


def length_in_box(start, end, low, high):
    t = np.sort([(low - start) / (end - start), (high - start) / (end - start)], axis=0)
    return max(0, min(1, *t[1]) - max(0, *t[0])) * np.linalg.norm(end - start)


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_lengths_match_clipping_each_cell_alone(seed, even):
    rng = np.random.default_rng(seed)
    x, z = (np.linspace(1, 6, n) if even else np.sort(rng.uniform(1, 6, n)) for n in (4, 5))
    starts, ends = rng.uniform(0, 7, (2, 4, 2))
    boxes = [(np.r_[x[j], z[i]], np.r_[x[j + 1], z[i + 1]]) for i in range(4) for j in range(3)]
    expected = [
        [length_in_box(*ray, *box) for box in boxes] for ray in zip(starts, ends, strict=True)
    ]
    assert_allclose(tomo.ray_lengths(starts, ends, x, z, clip=True).toarray(), expected, atol=1e-11)


def test_rays_on_lines_through_corners_and_of_no_length():
    rays = [[0, 1, 2, 1], [1, 2, 1, 0], [0, 2, 2, 2], [2, 0, 0, 2], [1, 1, 1, 1], [0, 3, 2, 3]]
    G = tomo.ray_lengths(*np.hsplit(np.array(rays), 2), [0, 1, 2], [0, 1, 2], clip=True)
    root = np.sqrt(2)
    assert_allclose(
        G.toarray(), [[0.5] * 4, [0.5] * 4, [0, 0, 1, 1], [0, root, root, 0], [0] * 4, [0] * 4]
    )
    assert G.nnz == 12


@pytest.mark.parametrize("origin", [0, 500_000])
def test_lines_are_recognised_through_rounding(origin):
    edges = origin + np.arange(7) * 0.1
    G = tomo.ray_lengths(origin + np.r_[0, 0.3], origin + np.r_[0.6, 0.3], edges, edges)
    assert_allclose(G.toarray().reshape(6, 6).sum(axis=1), [0, 0, 0.3, 0.3, 0, 0], atol=1e-9)


def test_many_batches_keep_every_length_and_pass_the_dot_test():
    rng = np.random.default_rng(0)
    starts, ends = rng.integers(0, 41, (2, 3000, 2))
    G = tomo.ray_lengths(starts, ends, np.arange(41), np.arange(41))
    assert_allclose(G.sum(axis=1), np.linalg.norm(ends - starts, axis=1), atol=1e-10)
    m, d = rng.normal(size=1600), rng.normal(size=3000)
    assert (G @ m) @ d == pytest.approx(m @ (G.T @ d))


def test_four_by_four():
    fit = invlib.truncated_svd(bricks(), np.ones(8))
    assert fit.rank == 7
    assert_allclose(np.diag(fit.resolution), 7 / 16)


def test_radon_of_a_gaussian_and_its_dot_test():
    angles, s = np.array([0, 30, 90, 135]), tomo.offsets(48)
    cos, sin = np.cos(np.radians(angles))[:, None], np.sin(np.radians(angles))[:, None]
    width = 30 * cos**2 + 18 * sin**2
    exact = np.sqrt(np.pi * 30 * 18 / width) * np.exp(-((s - 5 * cos + 7 * sin) ** 2) / width)
    sinogram = tomo.radon(blob(), angles, spacing=2)
    assert_allclose(sinogram, 2 * exact, atol=0.15)
    d = np.random.default_rng(0).normal(size=sinogram.size)
    adjoint = tomo.radon_matrix(48, angles, spacing=2).T @ d
    assert sinogram.ravel() @ d == pytest.approx(blob().ravel() @ adjoint)


def test_backprojection_is_the_adjoint_for_smooth_data():
    angles = np.arange(0, 180, 6)
    d = np.cos(tomo.offsets(48) / 9) * (2 + np.sin(np.radians(angles)))[:, None]
    left = np.sum(tomo.radon(blob(), angles) * d) * np.pi / angles.size
    assert left == pytest.approx(np.sum(blob() * tomo.backprojection(d, angles)), rel=2e-3)


def test_projection_slice_theorem():
    k, s = np.linspace(0, 2, 9), tomo.offsets(48, spacing=0.5)
    transform = 0.5 * np.exp(-1j * np.outer(k, s)) @ tomo.radon(blob(), 25, spacing=0.5)[0]
    assert_allclose(transform, tomo.spectrum_slice(blob(), 25, k, spacing=0.5), atol=0.02)


@pytest.mark.parametrize("method", [tomo.filtered_backprojection, tomo.fourier_reconstruction])
@pytest.mark.parametrize(
    "angles", [np.arange(0, 180, 3), np.arange(-180, 181, 4), np.r_[0:60:1.5, 60:180:4]]
)
@pytest.mark.parametrize("size", [47, 48])
def test_direct_reconstruction(method, angles, size):
    image = method(tomo.radon(blob(size), angles, spacing=3), angles, spacing=3)
    assert_allclose(image, blob(size), atol=0.035)


def test_a_cutoff_tames_noise():
    angles = np.arange(0, 180, 3)
    noisy = tomo.radon(blob(), angles) + np.random.default_rng(0).normal(0, 1, (60, 68))
    raw, cut = (tomo.filtered_backprojection(noisy, angles, cutoff=c) - blob() for c in (None, 0.5))
    assert cut.std() < raw.std() / 4


def test_a_missing_wedge_warns():
    with pytest.warns(invlib.InversionWarning, match="No projection lies between"):
        tomo.filtered_backprojection(np.ones((30, 20)), np.arange(0, 90, 3))


RADIANS = [np.linspace(0, np.pi, 30), np.radians(np.arange(-180, 180, 7)), [0, np.pi / 2]]


@pytest.mark.parametrize("angles", [*RADIANS, np.random.default_rng(0).uniform(0, 6.28, 40)])
@pytest.mark.parametrize(
    "method", [tomo.filtered_backprojection, tomo.fourier_reconstruction, tomo.backprojection]
)
def test_no_image_is_made_from_radians(method, angles):
    with pytest.raises(invlib.InputError, match=r"radians.*np.degrees"):
        method(np.ones((len(angles), 20)), angles)


@pytest.mark.parametrize("angles", RADIANS)
def test_a_projection_refuses_radians_but_not_small_angles(angles):
    for method, image in (tomo.radon, blob()), (tomo.radon_matrix, 8):
        with pytest.raises(invlib.InputError, match="radians"):
            method(image, angles)
    assert_allclose(tomo.radon(blob(), [0, 1, 2, 3]).sum(axis=1), blob().sum(), rtol=0.01)


@pytest.mark.parametrize("method", [tomo.art, tomo.sirt])
def test_sweeps_reach_the_shortest_fit_of_the_bricks(method):
    G = bricks()
    d = G @ np.random.default_rng(0).uniform(1, 2, 16)
    fit = method(G, d, start=0)
    assert fit.converged
    assert_allclose(fit.model, np.linalg.pinv(G.toarray()) @ d, atol=1e-7)
    assert_allclose(fit.resolution_diagonal, 7 / 16, atol=1e-6)


def test_sirt_tends_to_least_squares_weighted_by_ray_length():
    G = np.array([[1.0, 0, 0], [0, 2, 0], [3, 3, 0], [0, 0, 0]])
    fit = tomo.sirt(G, [1, 3, 9, 0], start=7)
    expected = invlib.least_squares(G[:3, :2], [1, 3, 9], sigma=np.sqrt([1, 2, 6])).model
    assert_allclose(fit.model, [*expected, 7], atol=1e-7)


@pytest.mark.parametrize("method", [tomo.art, tomo.sirt])
def test_sweeps_stop_at_the_noise_and_know_their_resolution(method):
    G, truth = crosshole(), 1 + 0.2 * tomo.checkerboard((8, 8), 4).ravel()
    d = G @ truth + np.random.default_rng(1).normal(0, 0.04, 144)
    fit = method(G, d, sigma=0.05, relaxation=0.3)
    assert fit.history[-2] > 144 >= fit.history[-1] == pytest.approx(fit.chi2)
    clean = method(G, G @ truth, sigma=0.05, sweeps=3, start=np.ones((8, 8)))
    assert_allclose(clean.model, 1 + clean.resolution @ (truth - 1))


def test_estimated_appraisal_is_near_the_exact_one(monkeypatch):
    G = crosshole()
    exact = tomo.sirt(G, G @ np.ones(64), sigma=0.1, sweeps=20)
    monkeypatch.setattr(tomo.algebraic, "_EXACT_WORK", 0)
    rough = tomo.sirt(G, G @ np.ones(64), sigma=0.1, sweeps=20)
    assert "random estimates" in repr(rough)
    assert rough.std.mean() == pytest.approx(exact.std.mean(), rel=0.1)
    assert rough.resolution_diagonal.sum() == pytest.approx(
        exact.resolution_diagonal.sum(), rel=0.1
    )
    assert rough.dof == pytest.approx(exact.dof, rel=0.05)


def test_an_unreachable_misfit_warns():
    with pytest.warns(invlib.InversionWarning, match="the target is 2"):
        assert not tomo.sirt([[1], [1]], [0, 10], sigma=0.1).converged


def test_smooth_inversion_solves_its_normal_equations():
    G, D = crosshole(), invlib.grid_differences((8, 8), spacing=(1, 0.5))
    d = G @ np.random.default_rng(2).uniform(1, 2, 64)
    fit = tomo.smooth_inversion(G, d, (8, 8), 3, sigma=0.1, spacing=(1, 0.5))
    assert_allclose((G.T @ G / 0.01 + 9 * D.T @ D) @ fit.model, G.T @ d / 0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tomo.ray_lengths([0, 0], [5, 1], EDGES, EDGES), r"receivers\[0, 0\] is 5.*clip"),
        (lambda: tomo.ray_lengths(np.ones((2, 2)), np.ones((3, 2)), EDGES, EDGES), "all_pairs"),
        (lambda: tomo.ray_lengths(np.ones((2, 3)), [1, 1], EDGES, EDGES), "column_stack"),
        (lambda: tomo.ray_lengths([0, 0], [1, 1], EDGES, EDGES[::-1]), r"z_edges\[1\]"),
        (lambda: tomo.radon(np.ones((2, 3)), 0), "square"),
        (
            lambda: tomo.filtered_backprojection(np.ones((9, 4)), [0, 45, 90, 135]),
            "row of sinogram",
        ),
        (lambda: tomo.art(bricks(), np.ones(8), relaxation=2), "relaxation"),
        (lambda: tomo.smooth_inversion(bricks(), np.ones(8), (5, 5), 1), "25 cells"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(invlib.InputError, match=message):
        call()
