"""Checks for the assignment `tomography`."""

from functools import lru_cache, partial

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


def a_ray(source, receiver, x_edges=(0, 1, 2), z_edges=(0, 1, 2)):
    given = {"source": source, "receiver": receiver, "x_edges": x_edges, "z_edges": z_edges}
    return {name: np.array(it, dtype=float) for name, it in given.items()}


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


def unguarded(G, t, m, sweeps):
    for _ in range(sweeps):
        m = m + G.T @ ((t - G @ m) / G.sum(axis=1)) / G.sum(axis=0)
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


def joined(G, t, shape, sigma, damping, pairs):
    """The model, if the roughness takes in the cells that ``pairs(numbers)`` puts side by side."""
    unit, numbers = np.eye(G.shape[1]), np.arange(G.shape[1]).reshape(shape)
    rough = np.vstack([unit[a.ravel()] - unit[b.ravel()] for a, b in pairs(numbers)])
    return np.linalg.lstsq(np.r_[G / sigma, damping * rough], np.r_[t / sigma, 0 * rough[:, 0]])[0]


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


def like(result, data, mistaken):
    """Whether it is the mistake's result, to within what the task allows."""
    return (
        abs(result[0] / mistaken[0] - 1) < 0.055
        and np.abs(np.subtract(result, mistaken)[1:]).max() < 0.51
    )


def judge_body(result, data, expected):
    found, (damping, *place) = np.ravel(result), expected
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


def judge_rays(result, data):
    if np.size(result) != 8:
        return "Give two rays of four numbers each: x and z of one end, then of the other."
    rays = np.reshape(result, (2, 2, 2)).astype(float)
    gaps = np.minimum(rays, [3, 2] - rays).min(axis=2)
    if not np.allclose(gaps, 0):
        return "Every end must lie on the wall's border, with x from 0 to 3 and z from 0 to 2."
    if np.any(np.isclose(rays[:, 0], rays[:, 1]) & np.isclose(rays[:, 0], rays[:, 0].round())):
        return "One of your rays runs along a joint or the border. It must pass through bricks."
    rays = np.clip(rays, 0, [3, 2])
    new = tomography.ray_lengths(rays[:, 0], rays[:, 1], range(4), range(3)).toarray()
    kernel = np.r_[np.repeat(np.eye(2), 3, axis=1), np.tile(np.eye(3), 2), new]
    if (rank := np.linalg.matrix_rank(kernel, tol=1e-7)) < 6:
        return (
            f"With your rays the kernel has the rank {rank}, so some pattern of the six bricks "
            "still changes none of the seven times."
        )
    errors = np.linalg.norm(np.linalg.pinv(kernel), axis=1)
    if errors.max() >= 1:
        return (
            f"All six bricks are determined, but cell {errors.argmax()} has an error of "
            f"{errors.max():.3f}, which is not below 1."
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
            hints=[
                "ART takes one ray at a time, and changes the bricks on it until that ray's time "
                "is right.",
                "A ray's residual is its time less what the present model predicts. Its bricks "
                "share that equally.",
                "After the two rows, every column predicts the same time. Correct each column "
                "from there.",
            ],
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
                Mistake(
                    lambda data: [1, 3, 3, 5, 5, 7],
                    "These are the right slownesses, but column after column. List the top row "
                    "first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [2, 4, 6, 2, 4, 6],
                    "That is what the columns alone give. A sweep takes in the rows too.",
                ),
                Mistake(
                    lambda data: [2.5, 3.5, 4.5, 3.5, 4.5, 5.5],
                    "You averaged what all the rays ask for, as SIRT does. ART changes the model "
                    "after each ray, and the next ray sees that change.",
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
            traps={
                "the ray passes through a corner": a_ray((0, 0), (2, 2)),
                "the ray rises through a corner": a_ray((0, 2), (2, 0)),
                "the ray stays in one cell": a_ray((1.25, 0.25), (1.75, 0.5)),
                "the grid does not begin at zero": a_ray((-2, 5.5), (1, 7), (-2, -1, 1), (5, 6, 8)),
            },
            properties={
                "the lengths add up to that of the ray": lambda lengths, a, b, *_: np.isclose(
                    np.sum(lengths), np.hypot(*(b - a))
                )
            },
            hints=[
                "The ray meets the line x = e where u is e less the source's x, over the ray's "
                "extent in x. Likewise for z.",
                "A level or vertical ray crosses no line of one family. Keep only values of u "
                "from 0 to 1, with both ends.",
                "A piece's length is its difference in u times the ray's length. Add it to its "
                "cell: at a corner one u comes twice, and makes a piece of no length.",
            ],
            mistakes=[
                Mistake(
                    lambda source, receiver, x_edges, z_edges: row(
                        source[::-1], receiver[::-1], z_edges, x_edges
                    ),
                    "Your cells are numbered down the columns. The number is i * columns + j, "
                    "with i from z and j from x.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda source, receiver, x_edges, z_edges: (
                        row(source, receiver, x_edges, z_edges) / np.linalg.norm(receiver - source)
                    ),
                    "Your row adds up to 1. Multiply each difference in u by the ray's length.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda source, receiver, x_edges, z_edges: np.sign(
                        row(source, receiver, x_edges, z_edges)
                    ),
                    "You marked the cells that the ray meets. The kernel holds its length in each.",
                    section="sec-ray-kernel",
                ),
                Mistake(
                    lambda a, b, *edges: row(a, b, *edges) * np.linalg.norm(b - a),
                    "Your row adds up to the square of the ray's length. Each piece is its "
                    "difference in u times the length itself.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "sirt",
            marks=3,
            section="sec-art-sirt",
            inputs=sweeping,
            reference=sirt,
            traps={
                "no ray meets the first cell, and the start is too slow": {
                    "G": np.array([[0.0, 1, 2], [0, 0.25, 0]]),
                    "t": np.array([3.0, 0.5]),
                    "start": np.array([5.0, 4, 6]),
                    "sweeps": 2,
                },
                "the rays are short, and a slowness turns negative": {
                    "G": np.array([[0.25, 0.5], [0.25, 0]]),
                    "t": np.array([0.25, 0.125]),
                    "start": np.array([0.5, 8]),
                    "sweeps": 1,
                },
            },
            properties={
                "a cell that no ray meets keeps its value": lambda m, G, t, start, _: np.allclose(
                    m[~G.any(axis=0)], start[~G.any(axis=0)]
                )
            },
            hints=[
                "Each ray asks for a change of slowness: its residual over its length. Each cell "
                "takes the average request, weighted by the rays' lengths in it.",
                "The rays' lengths are the row sums of G, and the cells' weights its column sums. "
                "G.T carries the requests to the cells.",
                "Find all the residuals anew at the start of each sweep. Change only the cells "
                "whose column sum is not zero.",
            ],
            mistakes=[
                Mistake(
                    unguarded,
                    "A cell that no ray meets has a column sum of 0, and 0 / 0 is NaN, which the "
                    "next sweep spreads to every cell. Leave such cells as they are.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, start, sweeps: sirt(G, t, 0 * start, sweeps),
                    "You began from zero. Begin from the model start.",
                    keeps=0.5,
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
                Mistake(
                    lambda G, t, start, sweeps: sirt(G, t, start, sweeps) * G.any(axis=0),
                    "The cells that no ray meets come out as zero. They must keep their starting "
                    "value.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, start, sweeps: start + sweeps * (sirt(G, t, start, 1) - start),
                    "You add the first sweep's correction again and again. Find the residuals "
                    "anew in each sweep.",
                ),
                Mistake(
                    lambda G, t, start, sweeps: sirt(G, t, start, 1),
                    "Your result is the model after one sweep. Each sweep must go on from the "
                    "last one's model, and the return belongs after the loop.",
                ),
                Mistake(
                    lambda G, t, start, sweeps: scaled_sweeps(
                        G, t, start, sweeps, G.sum(axis=1), (G > 0).sum(axis=0)
                    ),
                    "You divided by the number of rays in each cell. Divide by their total length "
                    "in it.",
                ),
                Mistake(
                    lambda G, t, start, sweeps: scaled_sweeps(
                        G, t, start, sweeps, 1, G.sum(axis=0)
                    ),
                    "Your residuals are still times. Divide each by its ray's length, to get a "
                    "slowness.",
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
            traps={
                "the grid is taller than it is wide": {
                    "G": np.array([[1.0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0]]),
                    "t": np.array([2.0, 8, 9]),
                    "shape": (3, 2),
                    "sigma": 2.0,
                    "damping": 0.25,
                }
            },
            hints=[
                "A row of D has +1 at one cell and -1 at its neighbour. A 2 x 3 grid has seven "
                "such rows.",
                "Cell k has k + 1 to its right, unless it ends a row, and k + columns below it, "
                "unless it is in the last row.",
                "Solve by least squares with the rows of G over sigma on top and damping times D "
                "below. The lower rows have zeros for data.",
            ],
            mistakes=[
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, sigma, damping**0.5),
                    "Your result is what the damping gives in place of its square. The normal "
                    "equations have damping**2, and stacked rows have damping.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, sigma, damping**2),
                    "Your result is what the fourth power of the damping gives. Least squares "
                    "squares the stacked rows, so stack damping * D.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, 1, damping),
                    "Your result is the one for sigma = 1. Divide G and t by sigma, but not the "
                    "roughness.",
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: (
                        invlib.damped_least_squares(G, t, damping, sigma=sigma).model
                    ),
                    "You damped the slownesses themselves. Damp their differences.",
                ),
                Mistake(
                    partial(joined, pairs=lambda k: [(k[:, 1:], k[:, :-1])]),
                    "You smooth only along the rows. Cells one above the other are neighbours too.",
                ),
                Mistake(
                    partial(joined, pairs=lambda k: [(k[1:], k[:-1])]),
                    "You smooth only down the columns. Cells side by side are neighbours too.",
                ),
                Mistake(
                    partial(
                        joined, pairs=lambda k: [(k[1:], k[:-1]), (k.ravel()[1:], k.ravel()[:-1])]
                    ),
                    "Your D joins the last cell of each row to the first of the next. They are no "
                    "neighbours.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(joined, pairs=lambda k: [(k, np.roll(k, 1, axis)) for axis in (0, 1)]),
                    "Your D wraps round, and joins each edge of the grid to the opposite one.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(
                        G, t, shape, sigma, damping * 2**0.5
                    ),
                    "Your roughness has twice its weight, as it has if each pair is counted from "
                    "both its cells. Count each pair once.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, sigma**0.5, damping),
                    "Your misfit has the weight 1/sigma. The normal equations have 1/sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, shape, sigma, damping: smooth(G, t, shape, sigma**2, damping),
                    "Your misfit has the weight 1/sigma**4. Least squares squares the stacked "
                    "rows, so divide them by sigma.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "body",
            marks=3,
            section="sec-smooth-tomography",
            reference=body,
            judge=judge_body,
            parts=("damping", "x", "depth"),
            hints=[
                "Stack one ray_row for each pair of a source and a receiver.",
                "Chi-squared holds only the residuals over sigma, and not the roughness. If it is "
                "above N, lower the damping; halve the range each time.",
                "The slowest cell has the largest slowness. np.unravel_index gives its row, which "
                "is depth, and then its column, which is x.",
            ],
            mistakes=[
                Mistake(
                    lambda data: body(data) ** [2, 1, 1],
                    "The place is right, but your first number has the size of the damping's "
                    "square.",
                    recognise=like,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: body(data) * [1, 2, 2] - [0, 0.5, 0.5],
                    "You gave the cell's column and row. Give its centre in metres.",
                    recognise=like,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: body(data)[[0, 2, 1]],
                    "The damping is right, but x and the depth are the other way round. A cell's "
                    "column gives x, and its row the depth.",
                    recognise=like,
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "extra_rays",
            marks=3,
            section="sec-ray-kernel",
            reference=lambda data: np.array([[0, 0, 2, 2], [1, 0, 3, 2]]),
            judge=judge_rays,
            hints=[
                "Five rays leave two patterns of the bricks unseen, not one: the rows' times and "
                "the columns' have the same sum. Write the patterns down.",
                "Build the 7 x 6 kernel with ray_row. The errors are the roots of the diagonal of "
                "the inverse of G.T @ G.",
                "An unseen pattern has opposite signs in the two bricks of a column. A ray sees "
                "it best if it runs far through the top brick of one column and the bottom brick "
                "of another. Let your rays compare different pairs of columns.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.array([[0, 0, 3, 2], [0, 2, 3, 0]]),
                    "The wall's two diagonals look independent, but the sum of their times "
                    "follows from those of the columns. Together they add only one fact, and you "
                    "need two.",
                    recognise=lambda rays, data: (
                        sorted(sorted(ray) for ray in np.reshape(rays, (2, 2, 2)).tolist())
                        == [[[0, 0], [3, 2]], [[0, 2], [3, 0]]]
                    ),
                ),
            ],
        ),
    ],
)
