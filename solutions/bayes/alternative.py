"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy import special, stats

EQUIVALENT = {
    "(predicted - d)": "the residuals are squared",
    "norm.cdf(0.45, slowness, error) - 1": "for some data the probability is all but zero",
}


def weigh_models(prior, predicted, d, sigma):
    logs = [
        np.log(p) + stats.norm.logpdf(d, row, sigma).sum()
        for p, row in zip(prior, predicted, strict=True)
    ]
    return list(special.softmax(logs))


def assimilate(mean, cov, row, d, sigma):
    after = np.linalg.inv(np.linalg.inv(cov) + np.outer(row, row) / sigma**2)
    return [after @ (np.linalg.solve(cov, mean) + row * d / sigma**2), after]


def layer_average(mean, cov, first, last):
    layers = range(first, last + 1)
    total = sum(cov[i, j] for i in layers for j in layers)
    return np.array([sum(mean[i] for i in layers), total**0.5]) / len(layers)


def stretched_posterior(G, d, sigma, stretch, mean, cov):
    # The stretch as one more parameter, which is then dropped.
    mean, cov = np.append(mean, 0), np.pad(cov, (0, 1))
    cov[-1, -1] = stretch**2
    for row, time, error in zip(G, d, sigma, strict=True):
        mean, cov = assimilate(mean, cov, np.append(row, time), time, error)
    return mean[:-1], cov[:-1, :-1]


def best_pair(cov, w, rows, sigma):
    told, among = rows @ cov @ w, rows @ cov @ rows.T + np.diag(sigma**2)
    pairs = [[i, j] for i in range(len(rows)) for j in range(i)]
    gains = [told[it] @ np.linalg.solve(among[np.ix_(it, it)], told[it]) for it in pairs]
    return np.array([*pairs[np.argmax(gains)], (w @ cov @ w - max(gains)) ** 0.5])


prior = 0.05**2 * np.exp(-np.abs(data.depth - data.depth[:, None]) / 60)
found = stretched_posterior(data.G, data.time, data.sigma, 0.02, np.full(20, 0.4), prior)
slowness, error = layer_average(*found, 12, 15)
reservoir = [float(f"{x:.4g}") for x in (slowness, error, stats.norm.sf(0.45, slowness, error))]
