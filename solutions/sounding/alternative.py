"""Right answers, written differently from the notebook's."""

import libdlf
import numpy as np
from scipy.optimize import least_squares

SEEDS, STUDENTS = 50, 6
MUTANT_IDS = 2

EQUIVALENT = {
    "np.log(rho_a), sigma=0.03)": "the fit reaches the same minimum without log=True",
    "[35, 4000, 20, 3]": "another start leads to the same minimum",
}

BASE, J0, _ = libdlf.hankel.key_401_2009()

inverse_distances = 1 / (data.ab2 - data.mn2) - 1 / (data.ab2 + data.mn2)
rho_a = list(np.pi * data.voltage / data.current / inverse_distances)


def four_electrodes(rho, h, ab2, mn2):
    """By reflection coefficients, with the top layer's own potential taken in closed form."""
    r = np.array([ab2 - mn2, ab2 + mn2])
    T = rho[-1]
    for resistivity, thickness in zip(rho[-2::-1], h[::-1], strict=True):
        echo = (T - resistivity) / (T + resistivity) * np.exp(-2 * thickness * BASE / r[..., None])
        T = resistivity * (1 + echo) / (1 - echo)
    near, far = (rho[0] + (T - rho[0]) @ J0) / r
    return (near - far) / (1 / r[0] - 1 / r[1])


def log_jacobian(forward, m):
    return np.array([(forward(m + 1e-5 * step) / forward(m) - 1) / 1e-5 for step in np.diag(m)]).T


def combination_errors(G, error, i, j):
    inverse = error * np.linalg.pinv(G)
    return [np.linalg.norm(inverse[i] + inverse[j]), np.linalg.norm(inverse[i] - inverse[j])]


def residual(x, h):
    m = np.exp(x)
    return np.log(four_electrodes(m[:3], [m[3], h], data.ab2, data.mn2) / rho_a) / 0.03


misfits = [
    round(2 * least_squares(residual, np.log([40, 5000 / h, 25, 2.5]), args=(h,)).cost, 1)
    for h in data.thicknesses
]


def largest_gap(clay):
    rho, spacings = np.array([20, data.sand, 1000]), (data.ab2, data.mn2)
    plain = four_electrodes(rho[::2], [data.clay], *spacings)
    return np.abs(four_electrodes(rho, [clay, 0.6 * data.clay], *spacings) / plain - 1).max()


hidden_sand = [min(np.arange(5, 16, 0.1), key=largest_gap), 0.6 * data.clay]
