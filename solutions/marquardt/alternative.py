"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import curve_fit

SEEDS = 60

EQUIVALENT = {
    "m = np.array(start)": "the first step makes floats anyway",
    "(forward(trial) - d)": "the residuals are squared",
}


def damped_steps(G, e, sigma, dampings):
    H, r = G.T @ np.diag(sigma**-2.0) @ G, G.T @ (e / sigma**2)
    return [np.linalg.solve(H + eps**2 * np.diag(np.diag(H)), r) for eps in dampings]


def marquardt_search(forward, jacobian, d, sigma, start, dampings, iterations):
    best, least = start, np.linalg.norm((d - forward(start)) / sigma)
    for _ in range(iterations):
        for trial in best + np.array(
            damped_steps(jacobian(best), d - forward(best), sigma, dampings)
        ):
            if (misfit := np.linalg.norm((d - forward(trial)) / sigma)) < least:
                best, least = trial, misfit
    return list(best)


def profile(x, rate, depth, position):
    return rate / np.pi * np.arctan((x - position) / depth)


found, cov = curve_fit(profile, data.x, data.velocity, [30, 15, 1], data.sigma, True)
locking_depth = [found[1], float(f"{cov[1, 1] ** 0.5:.4g}")]
