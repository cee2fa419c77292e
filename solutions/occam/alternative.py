"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import brentq

SEEDS, STUDENTS = 60, 15
MUTANT_IDS = 1

EQUIVALENT = {
    "(basin(trial) - data.d)": "the residuals are squared",
}


def jump(G, e, sigma, m, D, damping):
    W, R = np.diag(sigma**-2.0), damping**2 * D.T @ D
    return list(m + np.linalg.solve(G.T @ W @ G + R, G.T @ W @ e - R @ m))


def choose_damping(dampings, misfits, target):
    return max(zip(-np.maximum(misfits, target), dampings, strict=True))[1]


offsets = np.linspace(-10, 10, 41) - np.linspace(-11.8, 11.8, 30)[:, None]


def slopes(depth):
    return -5.34 * (np.arctan(offsets[:, 1:] / depth) - np.arctan(offsets[:, :-1] / depth))


def residual(depth):
    left, right = (a / 2 * np.log(1 + depth**2 / a**2) for a in (offsets[:, :-1], offsets[:, 1:]))
    return data.d - slopes(depth) @ depth + 5.34 * np.sum(right - left, axis=1)


def floor(damping):
    depth, D = np.ones(40), np.diff(np.eye(40), axis=0)
    for _ in range(20):
        G = slopes(depth) * depth
        depth = np.exp(jump(G, residual(depth), data.sigma, np.log(depth), D, damping))
    return depth


deepest = floor(
    brentq(lambda eps: np.mean(residual(floor(eps)) ** 2) - 0.09, 3, 15, xtol=0.01)
).max()
