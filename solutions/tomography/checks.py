"""Checks for the assignment `tomography`."""

from functools import lru_cache

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import tomography

DEPTHS = np.linspace(0.3, 11.7, 16)
ENDS = tomography.all_pairs([(0, z) for z in DEPTHS], [(8, z) for z in DEPTHS])
X_EDGES, Z_EDGES, SHAPE, SIGMA = np.linspace(0, 8, 17), np.linspace(0, 12, 25), (24, 16), 0.2


def one_ray(rng, size):
    """A slanting ray from side to side; then one backward, one level, one vertical, one short."""
    x = np.cumsum(np.r_[0.0, rng.integers(1, 4, 3 + size)])
    z = np.cumsum(np.r_[0.0, rng.integers(1, 4, 2 + size)])
    left, right = rng.uniform(0.1, 0.9, 2).round(2) * [1, -1] + [0, x[-1]]
    top, bottom = rng.uniform(0.1, 0.9, 2).round(2) * [1, -1] + [0, z[-1]]
    source, receiver = [
        [(0, top), (x[-1], bottom)],
        [(x[-1], top), (left, z[-1])],
        [(0, bottom), (x[-1], bottom)],
        [(right, z[-1]), (right, 0)],
        [(x[1] + left, z[-2] - top), (right, z[1] + top)],
    ][size % 5]
    return {"source": np.array(source), "receiver": np.array(receiver), "x_edges": x, "z_edges": z}


def row(source, receiver, x_edges, z_edges):
    return tomography.ray_lengths(source, receiver, x_edges, z_edges).toarray()[0]


def sweeping(rng, size):
    """From the second case on, no ray meets the last cell."""
    G = rng.uniform(0.5, 2, (2 + 2 * size, 3 + size)).round(1)
    G[0, 1] = 0
    G[:, -1] *= size == 0
    t = (G @ rng.uniform(2, 4, G.shape[1])).round(1)
    return {"G": G, "t": t, "start": rng.uniform(1, 2, G.shape[1]).round(1), "sweeps": 1 + size}


def sirt(G, t, start, sweeps):
    return tomography.sirt(G, t, start=start, sweeps=sweeps).model


def scaled_sweeps(G, t, m, sweeps, per_ray, per_cell):
    for _ in range(sweeps):
        m = m + G.T @ ((t - G @ m) / per_ray) / np.where(per_cell > 0, per_cell, 1)
    return m


def small_survey(rng, size):
    shape = (2 + size, 3 + size)
    depths = rng.uniform(0, shape[0], (2, 4 + 5 * size))
    ends = np.stack([np.broadcast_to([[0], [shape[1]]], depths.shape), depths], axis=-1)
    G = tomography.ray_lengths(*ends, range(shape[1] + 1), range(shape[0] + 1)).toarray().round(2)
    t = (G @ rng.uniform(1, 5, G.shape[1])).round(2)
    sigma, damping = rng.uniform([0.2, 1.5], [0.5, 3]).round(1)
    return {"G": G, "t": t, "shape": shape, "sigma": sigma, "damping": damping}


def smooth(G, t, shape, sigma, damping):
    return tomography.smooth_inversion(G, t, shape, damping, sigma=sigma).model


def buried_body(rng):
    """Synthetic times through a round body, computed on a finer grid than the student's."""
    x, z = np.linspace(0, 8, 41), np.linspace(0, 12, 61)
    across, down = rng.uniform([2, 3.5], [6, 8.5])
    distance = np.hypot(x[1:] - 0.1 - across, z[1:, None] - 0.1 - down)
    slowness = 8 + rng.uniform(1.2, 1.6) * np.exp(-((distance / 0.9) ** 2))
    time = tomography.ray_lengths(*ENDS, x, z) @ slowness.ravel() + rng.normal(0, SIGMA, 256)
    grid = {"x_edges": X_EDGES.copy(), "z_edges": Z_EDGES.copy(), "shape": SHAPE}
    ends = {"sources": ENDS[0].copy(), "receivers": ENDS[1].copy()}
    return {"time": time, "sigma": SIGMA, **ends, **grid}


@lru_cache(maxsize=1)
def locate(times):
    G = tomography.ray_lengths(*ENDS, X_EDGES, Z_EDGES)
    fit = tomography.smooth_inversion(G, times, SHAPE, "discrepancy", sigma=SIGMA)
    i, j = np.unravel_index(fit.model.argmax(), SHAPE)
    return fit.damping, X_EDGES[j : j + 2].mean(), Z_EDGES[i : i + 2].mean()


def body(data):
    return np.array(locate(tuple(data.time)))


def judge_body(result, data):
    found, (damping, *place) = np.ravel(result), body(data)
    if found.size != 3:
        return "body must hold three numbers: the damping, x and the depth."
    if not abs(found[0] / damping - 1) <= 0.055:
        side = "above" if found[0] > damping else "below"
        return f"At a damping of {found[0]:g}, chi-squared is {side} N. Look closer."
    if not np.abs(found[1:] - place).max() <= 0.51:
        return (
            "The damping is right, but the slowest cell, with the largest slowness, is elsewhere."
        )
    return None


assignment = Assignment(
    name="tomography",
    personal=buried_body,
    tasks=[
        Value(
            "wall",
            marks=2,
            section="sec-art-sirt",
            reference=lambda data: np.array([1.0, 3, 5, 3, 5, 7]),
            view=lambda result, data: np.ravel(result),
            mistakes=[
                Mistake(
                    lambda data: [3, 3, 3, 5, 5, 5],
                    "That is the model after the rows. A sweep takes in the columns too.",
                ),
                Mistake(
                    lambda data: [5, 7, 9, 7, 9, 11],
                    "You spread each column's whole time. Spread only its residual: what the "
                    "model after the rows leaves unexplained.",
                ),
                Mistake(
                    lambda data: [-1, 3, 7, 1, 5, 9],
                    "You gave each brick a column's whole residual. Its two bricks share it.",
                ),
            ],
        ),
        Task(
            "ray_row",
            marks=4,
            section="sec-art-sirt",
            inputs=one_ray,
            cases=5,
            reference=row,
            view=lambda result, *arguments: np.ravel(result),
            mistakes=[
                Mistake(
                    lambda source, receiver, x_edges, z_edges: row(
                        source[::-1], receiver[::-1], z_edges, x_edges
                    ),
                    "Your cells are numbered down the columns. The number is i * columns + j, "
                    "with i from z and j from x.",
                ),
                Mistake(
                    lambda source, receiver, x_edges, z_edges: (
                        row(source, receiver, x_edges, z_edges) / np.linalg.norm(receiver - source)
                    ),
                    "Your row adds up to 1. Multiply each difference in u by the ray's length.",
                ),
                Mistake(
                    lambda source, receiver, x_edges, z_edges: np.sign(
                        row(source, receiver, x_edges, z_edges)
                    ),
                    "You marked the cells that the ray meets. The kernel holds its length in each.",
                    section="sec-ray-kernel",
                ),
            ],
        ),
        Task(
            "sirt",
            marks=3,
            section="sec-art-sirt",
            inputs=sweeping,
            reference=sirt,
            mistakes=[
                Mistake(
                    lambda G, t, start, sweeps: np.where(
                        G.any(axis=0).all(), sirt(G, t, start, sweeps), np.nan
                    ),
                    "A cell that no ray meets has a column sum of 0. You divided by it, and the "
                    "next sweep spread the NaN to every cell. Leave such cells as they are.",
                ),
                Mistake(
                    lambda G, t, start, sweeps: sirt(G, t, 0 * start, sweeps),
                    "You began from zero. Begin from the model start.",
                ),
                Mistake(
                    lambda G, t, start, sweeps: scaled_sweeps(
                        G, t, start, sweeps, np.sum(G**2, axis=1), G.sum(axis=0)
                    ),
                    "You divided each residual by the sum of the squared lengths, as ART does. "
                    "SIRT divides by the ray's length.",
                ),
                Mistake(
                    lambda G, t, start, sweeps: scaled_sweeps(
                        G, t, start, sweeps, G.sum(axis=1), 1
                    ),
                    "You added up the rays' requests. Average them: divide by each cell's total "
                    "length of rays.",
                ),
            ],
        ),
        Task(
            "smooth_image",
            marks=4,
            section="sec-smooth-tomography",
            inputs=small_survey,
            reference=smooth,
            view=lambda result, *arguments: np.ravel(result),
            rtol=1e-5,
            mistakes=[
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, sigma, damping**0.5),
                    "Your roughness is multiplied by the damping, and not by its square. The "
                    "normal equations have damping**2 * D.T @ D.",
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, sigma, damping**2),
                    "You stacked damping**2 * D under the kernel. Least squares squares those "
                    "rows, so stack damping * D.",
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, 1, damping),
                    "You left out sigma. Divide both G and t by it.",
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, G.shape[1], sigma, damping),
                    "You took differences along the flat list of cells. That joins the end of each "
                    "row to the next, and misses the neighbours above and below.",
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape[::-1], sigma, damping),
                    "Rows and columns are swapped in your D. shape is (rows, columns), and the "
                    "cell below cell k is k + columns.",
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: (
                        invlib.damped_least_squares(G, t, damping, sigma=sigma).model
                    ),
                    "You damped the slownesses themselves. Damp their differences.",
                ),
            ],
        ),
        Value(
            "body",
            marks=3,
            section="sec-smooth-tomography",
            reference=body,
            judge=judge_body,
            mistakes=[
                Mistake(
                    lambda data: body(data) ** [2, 1, 1],
                    "Your first number is the square of the damping.",
                ),
                Mistake(
                    lambda data: body(data) * [1, 2, 2] - [0, 0.5, 0.5],
                    "You gave the cell's column and row. Give its centre in metres.",
                ),
            ],
        ),
    ],
)
