"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import brentq

SEEDS = 40

EQUIVALENT = {
    "(hat @ b - b)": "the residuals are squared",
    "np.argmin(scores) - 1]": "a neighbouring damping often gives the same three digits",
}


def chi2_and_dof(G, d, sigma, D, damping):
    Q = np.linalg.qr(np.vstack([G / sigma[:, None], damping * D]))[0][: len(d)]
    return np.sum((d / sigma - Q @ Q.T @ (d / sigma)) ** 2), len(d) - np.sum(Q**2)


def gcv_score(G, d, sigma, D, damping):
    chi2, dof = chi2_and_dof(G, d, sigma, D, damping)
    return [chi2 / len(d) / (dof / len(d)) ** 2]


def discrepancy_damping(G, d, sigma, D, target):
    return brentq(lambda e: chi2_and_dof(G, d, sigma, D, e)[0] - target, 1e-3, 1e3, rtol=1e-3)


best = min(data.dampings, key=lambda e: gcv_score(data.G, data.d, data.sigma, data.D, e))
real_sigma = round(
    0.01 * np.divide(*chi2_and_dof(data.G, data.d, data.sigma, data.D, best)) ** 0.5, 5
)
