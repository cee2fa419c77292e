"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import brentq, curve_fit

SEEDS = 60

EQUIVALENT = {
    "(a - east) ** 2": "the difference is squared",
    "(b - north) ** 2": "the difference is squared",
    "m = np.array(start)": "the first step makes floats anyway",
}


first = (4 + data.level) / 5
two_steps = [round(first, 3), round((first**2 + data.level) / (2 * first + 1), 3)]


def uplift(at, x, y, depth, volume):
    return 240 * volume * depth / ((at[0] - x) ** 2 + (at[1] - y) ** 2 + depth**2) ** 1.5


def mogi_jacobian(m, east, north):
    return np.transpose([uplift((east, north), *z).imag * 1e20 for z in m + 1e-20j * np.eye(4)])


def difference_jacobian(forward, m, steps):
    m = m.copy()
    G = np.zeros((len(forward(m)), len(m)))
    for j, h in enumerate(steps):
        m[j] += h
        G[:, j] = forward(m) / (2 * h)
        m[j] -= 2 * h
        G[:, j] -= forward(m) / (2 * h)
        m[j] += h
    return G


def gauss_newton(forward, jacobian, d, sigma, start, iterations):
    W = np.diag(1 / sigma**2)
    for _ in range(iterations):
        G = jacobian(start)
        start = start + np.linalg.inv(G.T @ W @ G) @ G.T @ W @ (d - forward(start))
    return list(start)


best, cov = curve_fit(uplift, (data.east, data.north), data.uplift, [0, 0, 3, 5], data.sigma, True)
chamber_depth = [best[2], cov[2, 2] ** 0.5]


def sideways(a):
    return a / (a**2 + data.known_depth**2) ** 1.5


def slope(a):
    return sideways(a + 1e-20j).imag * 1e20


crest = brentq(slope, 0.1, 20)
bad_starts = [round(brentq(lambda a: 2 * a * slope(a) - sideways(a), 0.1, crest), 2), crest]
