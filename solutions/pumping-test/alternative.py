"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.optimize import curve_fit
from scipy.special import expi

SEEDS, STUDENTS = 100, 12
MUTANT_IDS = 5

EQUIVALENT = {
    "data.drawdown, log=True)": "equal errors do not change the estimate",
    "data.drawdown, sigma=0.01)": "the fit reaches the same minimum without log=True",
    "[exp1(u) - np.exp(-u),": "the sign of a column changes no variance",
    "exp1(u), np.exp(-u)]": "the sign of a column changes no variance",
}


def straight_line(t, s, r, Q):
    per_decade = np.cov(np.log10(t), s)[0, 1] / np.var(np.log10(t), ddof=1)
    crossing = 10 ** (np.mean(np.log10(t)) - np.mean(s) / per_decade)
    T = 2.303 * Q / (4 * np.pi * per_decade)
    return [T, 4 * np.exp(-np.euler_gamma) * T * crossing / r**2]


def drawdown(T, S, t, r, Q, stop):
    def cone(age):
        return -Q / (4 * np.pi * T) * expi(-r * r * S / (4 * T * age)) if age > 0 else 0

    return [cone(time) - cone(time - stop) for time in t]


def model(minutes, log_T, log_S):
    return np.array(drawdown(np.exp(log_T), np.exp(log_S), minutes / 1440, data.r, data.Q, 1 / 3))


logs = curve_fit(model, data.minutes, data.drawdown, [6, -8])[0]
aquifer = [float(f"{value:.4g}") for value in np.exp(logs)]
storativity_errors = [
    curve_fit(model, plan, model(plan, *logs), logs, np.full(8, 0.01), True)[1][1, 1] ** 0.5
    for plan in data.plans
]
