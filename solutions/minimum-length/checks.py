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


def fits(model, G, d, *prior):
    return np.allclose(G @ model, d)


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
            traps={
                "the edges are whole numbers, and a depth is not": {
                    "depths": np.array([2.5, 25]),
                    "edges": np.array([0, 10, 30, 60]),
                },
                "the geophones are out of order, with one at the very bottom and one at the top": {
                    "depths": np.array([60.0, 0, 45]),
                    "edges": np.array([0.0, 10, 30, 60]),
                },
            },
            properties={
                "each row adds up to its geophone's depth": lambda G, depths, edges: np.allclose(
                    np.sum(G, axis=1), depths
                )
            },
            hints=[
                "A layer lies above the geophone, or holds it, or lies below it. What is the "
                "distance in each case?",
                "Start from the depth of the geophone below the top of the layer.",
                "That distance cannot be less than 0, nor more than the layer's thickness. "
                "np.clip applies both limits.",
            ],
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda depths, edges: np.maximum(depths[:, None] - edges[:-1], 0),
                    "Your distances run from the top of each layer all the way to the geophone. "
                    "None can be longer than its layer is thick.",
                ),
                Mistake(
                    lambda depths, edges: kernel(depths, edges).T,
                    "Your matrix is transposed. G has a row for each geophone.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "nearest_model",
            marks=3,
            section="sec-weighted-length",
            inputs=with_prior,
            reference=nearest,
            traps={
                "there is one datum": {
                    "G": np.array([[1.0, 2]]),
                    "d": np.array([7.0]),
                    "reference": np.array([1.0, -1]),
                    "W_m": np.array([[2.0, -1], [-1, 3]]),
                }
            },
            properties={"G @ m equals d": fits},
            hints=[
                "Solve for the change from the reference. It must explain what the reference "
                "leaves of the data.",
                "The change is a mixture of the columns of the inverse of W_m times G transposed.",
                "G times that matrix is N x N. Solve with it for the amounts of the mixture, and "
                "add the reference at the end.",
            ],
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, 0, W_m),
                    "This is the exact fit that is nearest to zero. Measure the distance from "
                    "the reference.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, np.eye(len(W_m))),
                    "This is the result if W_m is the identity, so that all departures from the "
                    "reference count alike.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, np.diag(np.diag(W_m))),
                    "You used only the diagonal of W_m. It may be a full matrix.",
                ),
                Mistake(
                    lambda G, d, reference, W_m: nearest(G, d, reference, W_m @ W_m),
                    "Your weight is the square of W_m. The matrix that is given is the weight "
                    "itself, not a D from which to make it.",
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
            traps={
                "no datum sees the middle or the last parameter": {
                    "G": np.array([[1, 0, 0, 0], [0, 0, 2, 0]]),
                    "d": np.array([1, 8]),
                }
            },
            properties={"G @ m equals d": fits},
            hints=[
                "The unknowns are the M parameters, followed by N multipliers.",
                "D has M - 1 rows. The upper left block is D transposed times D, G borders it, "
                "and the lower right block is N x N zeros.",
                "With a reference of zero, the right-hand side is M zeros and then the data.",
            ],
            mistakes=[
                Mistake(
                    with_multipliers,
                    "You returned the multipliers too. Keep the first M entries of the solution.",
                    keeps=0.5,
                ),
                Mistake(
                    pseudo_inverse_weight,
                    "Your model sums to zero, as the pseudo-inverse of W_m makes it. That "
                    "forbids the constant part, which should be free. Solve the block system "
                    "instead.",
                ),
                Mistake(
                    square_differences,
                    "Your penalty also pulls the last parameter toward zero, as the last row of "
                    "a square D does. M parameters have M - 1 differences.",
                    keeps=0.5,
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
                Mistake(
                    lambda G, d: (
                        invlib.minimum_length(
                            G, d, roughening=np.eye(G.shape[1]) - np.eye(G.shape[1], k=-1)
                        ).model
                    ),
                    "Your penalty also pulls the first parameter toward zero, as the first row "
                    "of a square D does. M parameters have M - 1 differences.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d: (
                        invlib.minimum_length(
                            G,
                            d,
                            roughening=np.roll(np.eye(G.shape[1]), 1, axis=1) - np.eye(G.shape[1]),
                        ).model
                    ),
                    "Your differences wrap round, and tie the last parameter to the first. They "
                    "are not neighbours.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "speeds",
            marks=2,
            section="sec-flattest-model",
            reference=lambda data: tuple(1 / end_slownesses(data)),
            parts=("top speed", "bottom speed"),
            hints=[
                "Give flattest_model the kernel and the times. What are the units of its result?",
                "The top layer is the first parameter and the bottom layer the last. A speed is "
                "one over a slowness.",
            ],
            mistakes=[
                Mistake(
                    end_slownesses,
                    "These are slownesses. A speed is one over a slowness.",
                    section="sec-linear-or-not",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1 / end_slownesses(data)[::-1],
                    "The two are in the wrong order. The top layer is the first parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1 / end_slownesses(data, 2),
                    "These belong to the smoothest profile, from second differences. The "
                    "flattest uses first differences.",
                ),
            ],
        ),
    ],
)
