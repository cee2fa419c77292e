"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.special import gammainc

EQUIVALENT = {
    "(G @ model - d)": "the residuals are squared",
    "shared_errors: together =": "for some errors this is another right counter-example",
}


def correlated_fit(G, d, cov):
    W = np.linalg.inv(cov)
    return [np.linalg.solve(G.T @ W @ G, G.T @ W @ d[:, None]), np.linalg.inv(G.T @ W @ G)]


def weighted_fit(G, d, sigma):
    inverse = np.linalg.pinv(np.diag(1 / sigma) @ G)
    return list(inverse @ (d / sigma)), inverse @ inverse.T


def fit_quality(G, d, sigma):
    chi2 = np.linalg.lstsq((G.T / sigma).T, d / sigma)[1][0]
    dof = len(d) - len(G[0])
    return np.array([chi2, dof, 1 - gammainc(dof / 2, chi2 / 2)])


mean, variance = weighted_fit(np.ones((3, 1)), data.ages, data.age_errors)
lava_age = float(f"{mean[0]:.4g}"), float(f"{variance[0, 0] ** 0.5:.4g}")

phase = 2 * np.pi * data.time
steps = np.tril(np.ones((96, 96))) * data.wander / np.sqrt(12)
model, covariance = correlated_fit(
    np.array([data.time, np.sin(phase), np.cos(phase), phase**0]).T,
    data.east,
    steps @ steps.T + np.diag(data.sigma**2),
)
plate_speed = [round(model[0, 0], 2), round(covariance[0, 0] ** 0.5, 3)]

small, large = data.age_errors[0] ** 2, data.age_errors[2] ** 2
shared_errors = [[small, small + 0.5], [small + 0.5, large]]
