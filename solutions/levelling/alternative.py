"""Right answers, written differently from the notebook's."""

import numpy as np

SEEDS = 100

EQUIVALENT = {
    "enumerate(zip(start, end))": "the two are equally long",
    "sigma = np.sqrt(data.length)": "a factor common to all errors changes nothing here",
}


def network_kernel(start, end, size):
    return [[int(j == b) - int(j == a) for j in range(size)] for a, b in np.c_[start, end]]


def adjust_heights(G, rise, sigma, datum):
    W, F = np.diag(sigma**-2), np.eye(1, G.shape[1])
    system = np.block([[G.T @ W @ G, F.T], [F, 0]])
    return np.linalg.solve(system, [*(G.T @ W @ rise), datum])[:-1, None]


def normalised_residuals(G, rise, sigma):
    residual = rise - G @ adjust_heights(G, rise, sigma, 0).ravel()
    A = G[:, :-1]
    covariance = np.diag(sigma**2) - A @ np.linalg.inv((A.T / sigma**2) @ A) @ A.T
    return residual / np.sqrt(np.diag(covariance))


kernel = np.array(network_kernel(data.start, data.end, 8))
errors = np.sqrt(4e-6 * data.length)
line = int(np.argmax(normalised_residuals(kernel, data.rise, errors) ** 2))
errors[line] = 1e6
survey = [line, round(adjust_heights(kernel, data.rise, errors, data.datum)[7, 0], 4)]
