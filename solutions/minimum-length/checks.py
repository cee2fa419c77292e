"""Checks for the assignment `minimum-length`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def geometry(rng, size):
    if size == 0:
        depths = np.array([5.0, 20]) + rng.integers(0, 4, 2)
        return {"depths": depths, "edges": np.array([0.0, 10, 30, 60])}
    edges = np.append(0, np.cumsum(rng.integers(5, 30, 3 * size + 2))).astype(float)
    depths = np.append(rng.uniform(1, edges[-2], size + 1).round(1), edges[2])
    return {"depths": np.sort(depths), "edges": edges}


def kernel(depths, edges):
    return np.diff(np.minimum.outer(depths, edges), axis=1)


def few_data(rng, size):
    if size == 0:
        return {
            "G": np.array([[1.0, 1, 0, 0], [0, 0, 1, 2]]),
            "d": rng.integers([1, 9], [5, 15]) * 1.0,
        }
    G = rng.uniform(0, 2, (size + 1, 3 * size + 3))
    return {"G": G, "d": G @ rng.uniform(1, 5, G.shape[1])}


def with_prior(rng, size):
    given = few_data(rng, size)
    M = given["G"].shape[1]
    if size == 0:
        return given | {"reference": np.array([3.0, 2, 1, 1]), "W_m": np.diag([1.0, 4, 2, 1])}
    root = rng.normal(size=(2 * M, M))
    return given | {"reference": rng.uniform(1, 5, M), "W_m": root.T @ root}


def nearest(G, d, reference, W_m):
    D = np.linalg.cholesky(W_m).T
    return invlib.minimum_length(G, d, roughening=D, reference=reference).model


def least(G, d, order=1):
    """The exact fit with the least differences of this order."""
    return invlib.minimum_length(G, d, roughening=invlib.difference_matrix(G.shape[1], order)).model


def with_multipliers(G, d):
    D = invlib.difference_matrix(G.shape[1])
    return np.append(least(G, d), np.linalg.lstsq(G.T, D.T @ D @ least(G, d))[0])


def pseudo_inverse_weight(G, d):
    D = invlib.difference_matrix(G.shape[1])
    spread = np.linalg.pinv(D.T @ D) @ G.T
    return spread @ np.linalg.solve(G @ spread, d)


def square_differences(G, d):
    M = G.shape[1]
    return invlib.minimum_length(G, d, roughening=np.eye(M, k=1) - np.eye(M)).model


def well(rng):
    """Synthetic times through rock that is faster with depth, and has one slow bed."""
    edges = np.linspace(0, 1, 41)
    middles = (edges[1:] + edges[:-1]) / 2
    slow_bed = 0.1 * (np.abs(middles - rng.uniform(0.35, 0.55)) < 0.06)
    slowness = 1 / (rng.uniform(1.6, 2.2) + rng.uniform(1.5, 2.5) * middles) + slow_bed
    depths = edges[np.array([4, 9, 15, 21, 26, 31]) + rng.integers(0, 3, 6)].round(3)
    G = kernel(depths, edges)
    return {"depths": depths, "edges": edges, "G": G, "times": (G @ slowness).round(4)}


def end_slownesses(data, order=1):
    return least(kernel(data.depths, data.edges), data.times, order)[[0, -1]]


assignment = Assignment(
    name="minimum-length",
    personal=well,
    tasks=[
        Task(
            "well_kernel",
            marks=3,
            section="sec-data-kernels",
            inputs=geometry,
            reference=kernel,
            mistakes=[
                Mistake(
                    lambda depths, edges: (edges[1:] <= depths[:, None]) * np.diff(edges),
                    "You counted only the layers that the wave crosses completely. It also goes "
                    "part of the way through the geophone's own layer.",
                ),
                Mistake(
                    lambda depths, edges: (edges[:-1] < depths[:, None]) * np.diff(edges),
                    "You counted the whole of the geophone's own layer. The wave stops at the "
                    "geophone.",
                ),
                Mistake(
                    lambda depths, edges: np.minimum(depths[:, None] - edges[:-1], np.diff(edges)),
                    "Layers below the geophone have negative distances. They should be zero.",
                ),
                Mistake(
                    lambda depths, edges: np.maximum(depths[:, None] - edges[:-1], 0),
                    "Some of your distances are longer than their layer is thick.",
                ),
                Mistake(
                    lambda depths, edges: kernel(depths, edges).T,
                    "Your matrix is transposed. G has a row for each geophone.",
                ),
            ],
        ),
        Task(
            "nearest_model",
            marks=3,
            section="sec-weighted-length",
            inputs=with_prior,
            reference=nearest,
            mistakes=[
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, np.linalg.inv(W_m)),
                    "You used W_m where its inverse belongs. The model should change most where "
                    "the penalty is lowest.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: reference + nearest(G, d, 0, W_m),
                    "Your model does not fit the data. The change from the reference must explain "
                    "d - G @ reference, not d.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, W_m) - reference,
                    "This is the change from the reference. Add the reference back.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, 0, W_m),
                    "You left out the reference, so your model is the nearest to zero.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, np.eye(len(W_m))),
                    "You left out W_m, so all departures from the reference count alike.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, np.diag(np.diag(W_m))),
                    "You used only the diagonal of W_m. It may be a full matrix.",
                ),
            ],
        ),
        Task(
            "flattest_model",
            marks=3,
            section="sec-flattest-model",
            inputs=few_data,
            reference=least,
            rtol=1e-5,
            mistakes=[
                Mistake(
                    with_multipliers,
                    "You returned the multipliers too. Keep the first M entries of the solution.",
                ),
                Mistake(
                    pseudo_inverse_weight,
                    "The pseudo-inverse of W_m forbids the constant part of the model, which "
                    "should be free. Solve the block system instead.",
                ),
                Mistake(
                    square_differences,
                    "Your D is square, and its last row pulls the last parameter toward zero. "
                    "M parameters have M - 1 differences.",
                ),
                Mistake(
                    lambda G, d: least(G, d, 2),
                    "This is the smoothest model, from second differences. The flattest uses "
                    "first differences.",
                ),
                Mistake(
                    lambda G, d: least(G, d, 0),
                    "This is the shortest model. Put D.T @ D in the corner of the system.",
                ),
            ],
        ),
        Value(
            "speeds",
            marks=2,
            section="sec-flattest-model",
            reference=lambda data: tuple(1 / end_slownesses(data)),
            mistakes=[
                Mistake(
                    end_slownesses,
                    "These are slownesses. A speed is one over a slowness.",
                    section="sec-linear-or-not",
                ),
                Mistake(
                    lambda data: 1 / end_slownesses(data)[::-1],
                    "The two are in the wrong order. The top layer is the first parameter.",
                ),
            ],
        ),
    ],
)
