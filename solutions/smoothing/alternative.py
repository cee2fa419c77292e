"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import brentq

from invlib.earth.borehole import history_kernel

SEEDS = 50

EQUIVALENT = {
    "D[:-1] - D[1:]": "a roughening's sign has no effect",
    "(G @ model - d)": "the residuals are squared",
    "slopes[:-1] - slopes[1:]": "a roughening's sign has no effect",
}


def roughening(size, order):
    stencil = [[1], [1, -1], [1, -2, 1]][order]
    return [[0] * i + stencil + [0] * (size - order - 1 - i) for i in range(size - order)]


def regularised_fit(G, d, sigma, D, damping, reference):
    W = np.diag(sigma**-2)
    normal = G.T @ W @ G + damping**2 * D.T @ D
    return reference + np.linalg.inv(normal) @ G.T @ W @ (d - G @ reference)


def appraise(G, sigma, D, damping):
    white = G / sigma[:, None]
    inverse = np.linalg.pinv(np.vstack([white, damping * D]))[:, : len(G)]
    return np.array([np.linalg.norm(inverse, axis=1), np.sum(inverse * white.T, axis=1)])


def choose_damping(G, d, sigma, D):
    def excess(damping):
        model = regularised_fit(G, d, sigma, D, damping, np.zeros(len(G.T)))
        return np.mean(((d - G @ model) / sigma) ** 2) - 1

    return brentq(excess, 1e-3, 1e4, rtol=1e-3)


kernel = np.c_[history_kernel(data.depth, range(0, 1001, 25)), data.depth, data.depth**0]
chosen = choose_damping(kernel, data.temperature, data.sigma, np.eye(40, 42))
found = regularised_fit(kernel, data.temperature, data.sigma, np.eye(40, 42), chosen, np.zeros(42))
climate = [round(chosen, 3), round(1000 * found[40], 2), round(found[0], 3)]


def fault_penalty(z, above):
    upper = np.arange(len(z)) < above
    lines = np.column_stack([upper, upper * z, ~upper, ~upper * z])
    return np.eye(len(z)) - lines @ np.linalg.pinv(lines)
