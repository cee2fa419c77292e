"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {
    "X.mean(axis=0) - X": "the deviations are multiplied in pairs",
    "identity[:-1] - identity[1:]": "the matrix stands on both sides",
}


def sample_covariance(X):
    mean = sum(X) / len(X)
    return sum(np.outer(row - mean, row - mean) for row in X) / (len(X) - 1)


def correlations(C):
    scale = np.diag(np.diag(C) ** -0.5)
    return (scale @ C @ scale).tolist()


def thickness_covariance(C):
    return C[1:, 1:] + C[:-1, :-1] - C[1:, :-1] - C[:-1, 1:]


means = data.repeats.mean(axis=0)
relative = (data.repeats / means).sum(axis=1).std(ddof=1) / np.sqrt(len(data.repeats))
reflector = [round(means.prod() / 2, 1), float(f"{relative * means.prod() / 2:.4g}")]
