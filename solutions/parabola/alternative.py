"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {"G @ fit_parabola(z, d) - d": "the residuals are squared"}


def parabola_kernel(z):
    return [[1, value, value * value] for value in z]


def fit_parabola(z, d):
    return np.polyfit(z, d, 2)[::-1].reshape(3, 1)


def parabola_errors(z, d):
    return list(np.sqrt(np.diag(np.polyfit(z, d, 2, cov=True)[1]))[::-1])


gravity = [
    round(2 * fit_parabola(data.time, data.distance)[2, 0], 3),
    float(f"{2 * parabola_errors(data.time, data.distance)[2]:.4g}"),
]

frames = [1, 0.5, 0, 0.5] * 3
