"""Checks for the assignment `gravity`."""

import math

import numpy as np
from scipy.optimize import brentq

from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import gravity


def small_map(rng, size):
    return {
        "relief": 100.0 * rng.integers(-6, 10, (2 + 2 * size, 3 + 3 * size)),
        "spacing": 100.0 * rng.integers(20, 30),
        "depth": 100.0 * rng.integers(12, 18),
        "contrast": 10.0 * rng.integers(20, 60),
        "terms": 3 + size,
    }


def parker(relief, spacing, depth, contrast, terms):
    return gravity.parker(relief, spacing, depth, contrast, padding="periodic", terms=terms)


def without_factorial(relief, spacing, depth, contrast, terms):
    sums = [0, *(parker(relief, spacing, depth, contrast, n + 1) for n in range(terms))]
    return sum((sums[n + 1] - sums[n]) * math.factorial(n) for n in range(terms))


def profile(rng, size):
    depth = 100.0 * rng.integers(15, 30)
    return {
        "count": 32 + 45 * size,
        "spacing": 500.0,
        "depth": depth,
        "contrast": 10.0 * rng.integers(20, 60),
        "sigma": round(rng.uniform(0.1, 0.6), 2),
        "passed": 4 * depth,
        "stopped": 2 * depth,
    }


def noise(count, spacing, depth, contrast, sigma, passed, stopped, frequencies=np.fft.fftfreq):
    k = 2 * np.pi * np.abs(frequencies(count, spacing))
    gain = gravity.high_cut_filter(k, (passed, stopped)) * np.exp(k * depth)
    return sigma * np.sqrt(np.mean(gain**2)) / gravity.slab(1, contrast)


def noise_with(**changes):
    """`noise` with some of its arguments changed, each by a function of the right value."""
    names = ("count", "spacing", "depth", "contrast", "sigma", "passed", "stopped")

    def wrong(*values):
        pairs = zip(names, values, strict=True)
        return noise(*(changes[name](v) if name in changes else v for name, v in pairs))

    return wrong


def synthetic_basin(rng):
    """A lopsided basin of the student's own, with a borehole on its gentler flank."""
    x = 250.0 * np.arange(256)
    centre, deepest, contrast = rng.uniform([27e3, 800, 320], [37e3, 1200, 480])
    relief = -deepest * np.exp(-(((x - centre) / np.where(x < centre, 9e3, 5e3)) ** 2))
    borehole = int((centre - 6e3) / 250)
    return {
        "anomaly": gravity.parker(relief, 250, 1500, contrast) + rng.normal(0, 0.1, x.size),
        "spacing": 250,
        "depth": 1500,
        "sigma": 0.1,
        "borehole": borehole,
        "drilled": round(1500 - relief[borehole]),
    }


def basin(data):
    def floor(contrast):
        fit = gravity.oldenburg(
            data.anomaly, data.spacing, data.depth, contrast, high_cut=(6000, 4000)
        )
        return data.depth - fit.relief

    contrast = brentq(lambda c: floor(c)[data.borehole] - data.drilled, 250, 550, xtol=0.05)
    return np.array([contrast, floor(contrast).max()])


SLAB = 2 / gravity.slab(1, 300)

assignment = Assignment(
    name="gravity",
    personal=synthetic_basin,
    tasks=[
        Value(
            "amplitude",
            marks=2,
            section="sec-upward-continuation",
            reference=lambda data: SLAB * np.exp(np.pi / 2),
            rtol=0.01,
            mistakes=[
                Mistake(
                    lambda data: SLAB,
                    "That is the slab formula. At this depth the wave is weakened by exp(-k z), so "
                    "the relief must be larger.",
                ),
                Mistake(
                    lambda data: SLAB * np.exp(-np.pi / 2),
                    "You continued upward. From anomaly to relief the factor is exp(+k z).",
                ),
                Mistake(
                    lambda data: SLAB * np.exp(1 / 4),
                    "You took k as 1 over the wavelength. It is 2 pi over the wavelength.",
                ),
            ],
        ),
        Task(
            "parker_map",
            marks=3,
            section="sec-parker",
            inputs=small_map,
            reference=parker,
            rtol=2e-3,
            atol=2e-3,
            mistakes=[
                Mistake(
                    without_factorial,
                    "You divided term n by n, as some notes print it. It is n factorial.",
                ),
                Mistake(
                    lambda relief, spacing, *rest: parker(relief, 2 * np.pi * spacing, *rest),
                    "Your k is in cycles per metre. Multiply np.fft.fftfreq by 2 pi.",
                ),
                Mistake(
                    lambda *arguments: parker(*arguments[:-1], arguments[-1] - 1),
                    "Your sum stops one term early. Use range(1, terms + 1).",
                ),
                Mistake(
                    lambda *arguments: parker(*arguments) - parker(*arguments).mean(),
                    "Your anomaly has lost its mean. At k = 0 the first term has k**0 = 1.",
                ),
                Mistake(
                    lambda *arguments: parker(*arguments) / 1e5,
                    "Your anomaly is in m/s². Multiply by 1e5 for mGal.",
                ),
            ],
        ),
        Task(
            "relief_noise",
            marks=3,
            section="sec-oldenburg",
            inputs=profile,
            reference=noise_with(),
            rtol=2e-3,
            mistakes=[
                Mistake(
                    noise_with(depth=np.negative),
                    "Your gain has exp(-k z). Continuing downward amplifies: exp(+k z).",
                ),
                Mistake(
                    noise_with(depth=lambda depth: depth / (2 * np.pi)),
                    "The k in your exponential is in cycles per metre. Multiply it by 2 pi.",
                ),
                Mistake(
                    noise_with(sigma=lambda sigma: sigma * 1e5),
                    "sigma is in mGal, but your slab factor is in m/s² per metre. Convert one.",
                ),
                Mistake(
                    lambda *arguments: noise(*arguments, np.fft.rfftfreq),
                    "You averaged over rfftfreq, which lists each pair of wavenumbers once. Use "
                    "the absolute values of fftfreq.",
                ),
                Mistake(
                    lambda *arguments: noise(*arguments) ** 2,
                    "That is the variance. Take its square root.",
                ),
            ],
        ),
        Value(
            "basin",
            marks=2,
            section="sec-gravity-ambiguity",
            reference=basin,
            rtol=0.01,
            mistakes=[
                Mistake(
                    lambda data: basin(data) - [0, data.depth],
                    "Your second number is measured from the reference depth. Measure it from the "
                    "surface: data.depth - fit.relief.",
                ),
                Mistake(
                    lambda data: basin(data) * [1, -1] + [0, data.depth],
                    "Your second number is the relief, which counts upward. The depth is "
                    "data.depth - fit.relief.",
                ),
            ],
        ),
    ],
)
