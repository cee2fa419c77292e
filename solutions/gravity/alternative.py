"""Right answers, written differently from the notebook's."""

import math

import numpy as np

from invlib.earth.gravity import oldenburg

SEEDS, STUDENTS = 50, 8
MUTANT_IDS = 2

EQUIVALENT = {
    "high_cut=(6000, 4000))": "with the filter given, sigma changes only the errors",
}

amplitude = 765
PER_METRE = 2 * math.pi * 6.67e-6


def parker_map(relief, spacing, depth, contrast, terms):
    rows, columns = np.shape(relief)
    fx, fy = np.meshgrid(np.fft.rfftfreq(columns, spacing), np.fft.fftfreq(rows, spacing))
    k = 2 * math.pi * np.sqrt(fx**2 + fy**2)
    layers = [
        np.fft.irfft2(np.exp(-k * depth) * k**n * np.fft.rfft2(relief ** (n + 1)), (rows, columns))
        / math.factorial(n + 1)
        for n in range(terms)
    ]
    return (PER_METRE * contrast * sum(layers)).tolist()


def relief_noise(count, spacing, depth, contrast, sigma, passed, stopped):
    f = np.fft.rfftfreq(count, spacing)
    taper = np.cos(np.interp(f, [1 / passed, 1 / stopped], [0, math.pi / 2])) ** 2
    response = np.fft.irfft(taper * np.exp(2 * math.pi * f * depth), count)
    return sigma * np.linalg.norm(response) / (PER_METRE * contrast)


trials = np.arange(550, 249, -20)
floors = data.depth - np.array(
    [
        oldenburg(data.anomaly, data.spacing, data.depth, c, high_cut=(6e3, 4e3)).relief
        for c in trials
    ]
)
basin = [
    round(np.interp(data.drilled, floors[:, data.borehole], v)) for v in (trials, floors.max(1))
]
