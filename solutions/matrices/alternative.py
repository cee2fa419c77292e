"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {
    "len(A[-1])": "all rows are equally long",
    "len(B[-1])": "all rows are equally long",
}


def add_matrices(A, B):
    return [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(A, B, strict=True)]


def multiply_matrices(A, B):
    return [[sum(a * B[k][j] for k, a in enumerate(row)) for j in range(len(B[0]))] for row in A]


def p_norm(x, p):
    sizes = [abs(value) for value in x]
    return max(sizes) if np.isinf(p) else sum(size**p for size in sizes) ** (1 / p)


def strongest_axis(A):
    v = -np.linalg.matrix_power(A / np.trace(A), 64).sum(axis=1, keepdims=True)
    v /= np.linalg.norm(v)
    return [np.linalg.norm(A @ v), v]


twice = np.arctan2(2 * data.east @ data.north, data.north @ data.north - data.east @ data.east)
azimuth = round(np.degrees(twice) / 2 + 180, 1)
