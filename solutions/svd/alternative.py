"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.linalg import qr

SEEDS = 80

EQUIVALENT = {
    "np.linalg.svd(G / sigma[:, None])": "the further vectors are not used",
    "(data.G @ model - data.d)": "the residuals are squared",
}

loop = [1.732, 0.3333, 0.3333, -0.6667, 3]


def null_vectors(G):
    Q, R, _ = qr(G.T, pivoting=True)
    return -Q[:, np.sum(np.abs(np.diag(R)) > 1e-10 * abs(R[0, 0])) :][:, ::-1]


def nearest_best_fit(G, d, guess):
    return list(guess + np.linalg.lstsq(G, d - G @ guess, rcond=1e-10)[0])


def truncated_fit(G, d, sigma, k):
    A = np.diag(1 / sigma) @ G
    V = np.linalg.eigh(A.T @ A)[1][:, -k:]
    inverse = V @ np.linalg.pinv(A @ V)
    return [inverse @ (d / sigma), np.linalg.norm(inverse, axis=1)]


U = np.linalg.svd(data.G / data.sigma[:, None])[0]
left = np.cumsum(((U.T @ (data.d / data.sigma)) ** 2)[::-1])[::-1]
k = int(np.argmax(left <= 59))
my_cut = k, round(max(truncated_fit(data.G, data.d, data.sigma, k)[0]), 1)


def best_hidden(G, sigma, cells):
    place = np.eye(G.shape[1])[:, cells]
    A = np.diag(1 / sigma) @ G @ place
    return -place @ np.linalg.eigh(A.T @ A)[1][:, :1]
