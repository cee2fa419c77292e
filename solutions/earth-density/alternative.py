"""Right answers, written differently from the notebook's."""

from itertools import pairwise

import numpy as np

SEEDS = 100


def shell_kernel(radii):
    balls = np.array([[4 * r**3 / 3, 8 * r**5 / 15] for r in [0, *radii]])
    return np.pi * np.diff(balls, axis=0).T


def discretise(kernels, edges):
    return [[k((a + b) / 2) * (b - a) for a, b in pairwise(edges)] for k in kernels]


def core_and_mantle(mass, factor, radius, core_radius):
    mean, x = mass / (4 / 3 * np.pi * radius**3), core_radius / radius
    excess = mean * (1 - factor / 0.4) / (x**3 - x**5)
    return mean + (1 - x**3) * excess, mean - x**3 * excess


core_range = sorted(
    round(core_and_mantle(data.mass, data.factor + error, data.radius, data.core_radius)[0])
    for error in (-data.factor_error, data.factor_error)
)
