"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy import stats

EQUIVALENT = {
    "G @ mean - d": "the residuals are squared",
    "(predicted - d)": "the residuals are squared",
    "data.time < 0": "for some data the step before the event is as likely as that after it",
}


def log_evidence(G, d, sigma, mean, std):
    # Laplace's method, which is exact here.
    C = np.linalg.inv(G.T / sigma**2 @ G + np.diag(std**-2.0))
    m = mean + C @ G.T @ ((d - G @ mean) / sigma**2)
    peak = stats.norm.logpdf(d, G @ m, sigma).sum() + stats.norm.logpdf(m, mean, std).sum()
    return peak + np.log(np.linalg.det(2 * np.pi * C)) / 2


def sampled_log_evidence(predicted, d, sigma):
    logs = stats.norm.logpdf(d, predicted, sigma).sum(axis=1)
    return [np.logaddexp.reduce(logs) - np.log(logs.size)]


def score(*std):
    G = np.array([[1, t, t > 0] for t in data.time])[:, : len(std)]
    return log_evidence(G, data.position, data.sigma, np.zeros(len(std)), np.array(std))


log_bayes_factors = [round(score(20, 20, step) - score(20, 20), 2) for step in (10, 1e4)]
