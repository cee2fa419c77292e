"""Right answers, written differently from the notebook's."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from invlib.earth.tomography import ray_lengths

SEEDS, STUDENTS = 30, 4
MUTANT_IDS = 1

EQUIVALENT = {
    "np.asarray(source)": "the division makes floats anyway",
    "m = np.array(start)": "the start holds floats",
    "body: body = (damping, data.x_edges": "the task allows one cell",
    "zip(data.sources, data.receivers)": "the two are equally long",
    "(G @ model - data.time)": "the residuals are squared",
}

wall = np.array([[1, 3, 5], [3, 5, 7]])


def ray_row(source, receiver, x_edges, z_edges):
    def inside(axis, low, high):
        a, b = source[axis], receiver[axis]
        if a == b:
            return (0, 1) if low < a < high else (1, 0)
        return sorted([(low - a) / (b - a), (high - a) / (b - a)])

    row = []
    for layer in pairwise(z_edges):
        for column in pairwise(x_edges):
            enter, leave = zip(inside(0, *column), inside(1, *layer), strict=True)
            row.append(max(0, min(1, *leave) - max(0, *enter)) * np.hypot(*(receiver - source)))
    return row


def sirt(G, t, start, sweeps):
    m = list(start)
    for _ in range(sweeps):
        asked = [(time - g @ m) / sum(g) for g, time in zip(G, t, strict=True)]
        m = [v + np.average(asked, weights=g) if any(g) else v for v, g in zip(m, G.T, strict=True)]
    return m


def smooth_image(G, t, shape, sigma, damping):
    rows, columns = (np.eye(n) for n in shape)
    D = np.vstack([np.kron(rows, np.diff(columns).T), np.kron(np.diff(rows).T, columns)])
    stacked = np.vstack([G / sigma, damping * D])
    Q, R = np.linalg.qr(stacked)
    return np.linalg.solve(R, Q[: len(t)].T @ t / sigma).reshape(shape)


G = ray_lengths(data.sources, data.receivers, data.x_edges, data.z_edges).toarray()


def excess(damping):
    model = smooth_image(G, data.time, data.shape, data.sigma, damping).ravel()
    return np.mean((data.time - G @ model) ** 2) - data.sigma**2


damping = 1.03 * brentq(excess, 1, 100, rtol=0.01)
i, j = divmod(smooth_image(G, data.time, data.shape, data.sigma, damping).argmax(), 16)
body = [round(damping, 1), 0.25 + j / 2, 0.25 + i / 2]

extra_rays = [((3, 2), (0, 0)), ((0, 0), (2.0, 2))]
