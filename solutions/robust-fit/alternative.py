"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import least_squares, linprog

SEEDS = 30

EQUIVALENT = {
    "lstsq(A, b)[-1]": "the iteration ends in the same place from any start",
    "np.abs(A @ m - b)": "the absolute value is taken",
    "bedrock: good =": "the bad picks are all late, and far beyond either limit",
}


def minimax_fit(G, d, sigma):
    rows = [[-s, *(sign * g)] for g, s in zip(G, sigma, strict=True) for sign in (1, -1)]
    limits = [sign * value for value in d for sign in (1, -1)]
    free = [(0, None)] + [(None, None)] * G.shape[1]
    return list(linprog([1] + [0] * G.shape[1], rows, limits, bounds=free).x[1:])


def huber_fit(G, d, sigma, threshold):
    start = np.linalg.lstsq(G, d)[0]
    return least_squares(
        lambda m: (G @ m - d) / sigma, start, loss="huber", f_scale=threshold, ftol=1e-14
    ).x


line = huber_fit(np.vander(data.x, 2), data.time, data.sigma, 1.5)
bad = np.abs(np.polyval(line, data.x) - data.time) > 2.5
bedrock = int(bad.sum()), round(1000 / np.polyfit(data.x[~bad], data.time[~bad], 1)[0])
