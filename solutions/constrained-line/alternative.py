"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {
    "(slope * data.z - (data.d - intercept))": "the residuals are squared",
}


def bordered_system(G, d, F, h):
    P, M = F.shape
    matrix, right = np.zeros((M + P, M + P)), np.zeros((M + P, 1))
    matrix[:M, :M], matrix[M:, :M], matrix[:M, M:] = G.T @ G, F, F.T
    right[:M, 0], right[M:, 0] = d @ G, h
    return [matrix, right]


def line_through(z, d, z0, d0):
    slope = (z - z0) @ (d - d0) / ((z - z0) @ (z - z0))
    intercept = d0 - slope * z0
    return intercept, slope, np.sum(d - intercept - slope * z)


def heavy_line(z, d, z0, d0, weight):
    G, W = np.array([[1, value] for value in [*z, z0]]), np.diag([1] * len(z) + [weight])
    return list(np.linalg.inv(G.T @ W @ G) @ G.T @ W @ [*d, d0])


through_3_4 = [round(value, 3) for value in line_through(data.z, data.d, 3, 4)]
experiments = [float(f"{value * line_through(data.z, data.d, 3, 4)[2]:.4g}") for value in (-2, 1)]


def layer_constraints(surface, boundary, k_upper, k_lower):
    F = [[0, -k_upper / k_lower, 0, 1], [0, -boundary, 1, boundary], [2, 0, 0, 0]]
    return [F, [[0], [surface], [2 * surface]]]
