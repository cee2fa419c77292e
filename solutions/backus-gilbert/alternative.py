"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {
    "(x0 - x) ** 2": "the difference is squared",
}


def spread_matrix(g, x, widths, x0):
    return [[12 * sum((x - x0) ** 2 * one * other * widths) for other in g] for one in g]


def local_average(K, c, d, sigma, damping):
    bordered = np.block([[K + damping**2 * np.diag(sigma**2), c[:, None]], [c, 0]])
    a = np.linalg.solve(bordered, np.eye(len(bordered))[-1])[:-1]
    return [sum(a * d), sum((a * sigma) ** 2) ** 0.5, np.sum(np.outer(a, a) * K)]


K = np.array(spread_matrix(data.g, data.z, data.widths, 150))
slow_zone = local_average(K, np.sum(data.g * data.widths, axis=1), data.d, data.sigma, 20)
