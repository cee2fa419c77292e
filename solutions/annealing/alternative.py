"""Right answers, written differently from the notebook's."""

import bisect
import math
from itertools import accumulate

import numpy as np
from scipy.optimize import minimize

from invlib.earth.waveform import reflection_gather

SEEDS, STUDENTS = 20, 6
MUTANT_IDS = 1

EQUIVALENT = {
    "np.abs(1 - 2 * u)": "the absolute value is taken",
    "reflector: if np.log(rng.random())": "a walk at another temperature finds this minimum too",
    "np.geomspace(0.1, 0.001, steps))": "the two schedules are equally long",
}


def very_fast_move(m, lower, upper, tau, u):
    y = np.copysign(tau * np.expm1(np.abs(2 * u - 1) * np.log1p(1 / tau)), u - 0.5)
    share = (m - lower) / (upper - lower) + y
    return list(lower + (upper - lower) * (1 - np.abs(1 - np.abs(share))))


def heat_bath(objective, levels, temperatures, rng):
    # From a random start, in a random order, and by the running sum of the weights.
    levels = levels.tolist()
    m, path = [row[rng.integers(len(row))] for row in levels], []
    for T in temperatures.tolist():
        for j in rng.permutation(len(m)).tolist():
            values = [objective([*m[:j], level, *m[j + 1 :]]) for level in levels[j]]
            least = min(values)
            sums = list(accumulate(math.exp((least - value) / T / 2) for value in values))
            m[j] = levels[j][bisect.bisect(sums, rng.random() * sums[-1])]
        path.append(tuple(m))
    return path


def misfit(m):
    return np.sum(
        (data.traces - reflection_gather(*m, data.offsets, data.times, 25)) ** 2, axis=(-2, -1)
    )


grid = np.reshape(np.meshgrid(np.linspace(200, 400, 60), np.linspace(1400, 2600, 60)), (2, -1))
reflector = minimize(misfit, grid[:, np.argmin(misfit(grid))], method="Nelder-Mead").x.round(1)
