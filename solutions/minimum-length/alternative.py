"""Right answers, written differently from the notebook's."""

from itertools import pairwise

import numpy as np
from scipy.linalg import null_space

SEEDS = 100

EQUIVALENT = {
    "[[D.T @ D, G.T]": "only the multipliers change sign",
}


def well_kernel(depths, edges):
    return [[max(0, min(z, base) - top) for top, base in pairwise(edges)] for z in depths]


def nearest_model(G, d, reference, W_m):
    N, M = G.shape
    system = np.block([[W_m, G.T], [G, np.zeros((N, N))]])
    return np.linalg.solve(system, [*(W_m @ reference), *d])[:M, None]


def flattest_model(G, d):
    fit, unseen = np.linalg.pinv(G) @ d, null_space(G)
    return fit - unseen @ np.linalg.lstsq(np.diff(unseen, axis=0), np.diff(fit))[0]


profile = flattest_model(np.array(well_kernel(data.depths, data.edges)), data.times)
speeds = np.round(1 / profile[[0, 39]], 3)
