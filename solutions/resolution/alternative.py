"""Right answers, written differently from the notebook's."""

import numpy as np

SEEDS = 60

blurred = [[2], [4], [3]]


def stacked_inverse(G, sigma, D, damping):
    return np.linalg.pinv(np.vstack([G / sigma[:, None], damping * D]))[:, : len(G)]


def resolution_matrix(G, sigma, D, damping):
    return (stacked_inverse(G, sigma, D, damping) / sigma @ G).tolist()


def importances(G, sigma, D, damping):
    Q, _ = np.linalg.qr(np.vstack([G / sigma[:, None], damping * D]))
    return np.sum(Q[: len(G)] ** 2, axis=1)


row = stacked_inverse(data.G, data.sigma, data.D, data.damping)[data.layer > 0].mean(axis=0)
layer_seen = [row @ (data.G @ data.layer * 50 / data.sigma), np.linalg.norm(row)]


def errors_after(C, candidates, sigma, c):
    precisions = [np.linalg.inv(C) + np.outer(g, g) / sigma**2 for g in candidates]
    return [np.sqrt(c @ np.linalg.solve(precision, c)) for precision in precisions]


def smoothed_inverse(G, sigma, D, damping):
    return stacked_inverse(G, sigma, D, damping) / sigma


def best_pair(C, candidates, sigma, c):
    def error(pair):
        rows = candidates[pair]
        seen = rows @ C @ c
        removed = seen @ np.linalg.solve(rows @ C @ rows.T + sigma**2 * np.eye(2), seen)
        return np.sqrt(c @ C @ c - removed)

    pair = min(([i, j] for i in range(len(candidates)) for j in range(i)), key=error)
    return [*pair, error(pair)]
