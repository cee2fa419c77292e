"""Right answers, written differently from the notebook's."""

import numpy as np

SEEDS, STUDENTS = 60, 15

EQUIVALENT = {
    "(slope * z - (y - intercept))": "the residuals are squared",
    "age = ages[np.argmin(misfits)": "a million years is a fiftieth of the error bar",
}


def deming_line(z, y, sigma_z, sigma_y):
    run, rise = np.linalg.eigh(np.cov(z / sigma_z, y / sigma_y))[1][:, -1] * [sigma_z, sigma_y]
    return [np.mean(y - rise / run * z), rise / run]


def york_misfit(slope, z, y, sigma_z, sigma_y, rho):
    w = 1 / ((sigma_y - rho * slope * sigma_z) ** 2 + (1 - rho**2) * (slope * sigma_z) ** 2)
    left = y - slope * z
    return np.array([w @ left / w.sum(), w @ left**2 - (w @ left) ** 2 / w.sum()])


def misfit(age):
    slope = np.exp(1.4e-5 * age) - 1
    return york_misfit(slope, data.z, data.y, data.sigma_z, data.sigma_y, data.rho)[1]


age = min(range(1000, 3500), key=misfit)
