"""Checks for the assignment `gravity`."""

import math
from functools import partial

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


def series(relief, spacing, depth, contrast, terms, size=np.hypot, divisor=math.factorial):
    """Parker's series, with ``size(ky, kx)`` for the wavenumber and ``divisor(n)`` for n!."""
    axes = (2 * np.pi * np.fft.fftfreq(count, spacing) for count in relief.shape)
    k = size(*np.meshgrid(*axes, indexing="ij"))
    total = sum(k**n * np.fft.fft2(relief ** (n + 1)) / divisor(n + 1) for n in range(terms))
    return gravity.slab(1, contrast) * np.fft.ifft2(total / np.exp(k * depth)).real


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


def cosine(x):
    return np.cos(np.pi / 2 * np.clip(x, 0, 1)) ** 2


def noise(
    count,
    spacing,
    depth,
    contrast,
    sigma,
    passed,
    stopped,
    waves=np.fft.fftfreq,
    taper=cosine,
    power=2,
):
    """`taper` takes 0 at the wavelength `passed`, and 1 at `stopped`."""
    f = np.abs(waves(count, spacing))
    gain = taper((f - 1 / passed) / (1 / stopped - 1 / passed)) * np.exp(2 * np.pi * f * depth)
    return sigma * np.mean(gain**power) ** (1 / power) / gravity.slab(1, contrast)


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
        "anomaly": gravity.parker(relief, 250, 1500, contrast, padding="edge")
        + rng.normal(0, 0.1, x.size),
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


def like(result, data, mistaken):
    return np.allclose(result, mistaken, rtol=0.015)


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
            hints=[
                "With one term, each wave of the relief gives the slab's anomaly, weakened by the "
                "depth.",
                "The weakening is exp(-k z), with k = 2 pi over the wavelength. You are going the "
                "other way.",
                "Put the anomaly in m/s², undo the weakening, and divide by 2 pi gamma times the "
                "contrast.",
            ],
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
                Mistake(
                    lambda data: 1e5 * SLAB * np.exp(np.pi / 2),
                    "This is 100,000 times too large. Turn the mGal into m/s\u00b2 before you use "
                    "gamma.",
                    keeps=0.5,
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
            traps={
                "the map is square, and all its relief is negative": {
                    "relief": -100.0 * np.array([[1, 9], [3, 2]]),
                    "spacing": 1000.0,
                    "depth": 1000.0,
                    "contrast": 300.0,
                    "terms": 4,
                }
            },
            hints=[
                "Make a map of k first: the length of the vector of the two axes' wavenumbers, "
                "each 2 pi times its frequency.",
                "For each n, raise the relief to the power n and then transform it. n runs from 1 "
                "to terms.",
                "Multiply the sum by exp(-k z), transform back, and keep the real part. Then "
                "apply the slab's factor, in mGal.",
            ],
            mistakes=[
                Mistake(
                    partial(series, divisor=float),
                    "You divided term n by n, as some notes print it. It is n factorial.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda relief, spacing, *rest: parker(relief, 2 * np.pi * spacing, *rest),
                    "Your k is in cycles per metre. Multiply np.fft.fftfreq by 2 pi.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: parker(*arguments[:-1], arguments[-1] - 1),
                    "Your sum stops one term early. Use range(1, terms + 1).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: parker(*arguments) - parker(*arguments).mean(),
                    "Your anomaly has lost its mean. At k = 0 the first term has k**0 = 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: parker(*arguments) / 1e5,
                    "Your anomaly is in m/s². Multiply by 1e5 for mGal.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(series, divisor=lambda n: 1),
                    "Your terms are not divided by n factorial.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(series, divisor=lambda n: math.factorial(n - 1)),
                    "You divided term n by (n - 1) factorial. It is n factorial.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(series, size=lambda ky, kx: abs(ky) + abs(kx)),
                    "You added the sizes of the two wavenumbers. k is the root of the sum of "
                    "their squares.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(series, size=lambda ky, kx: abs(kx)),
                    "Your k is that along the rows alone. On a map it is the length of the vector "
                    "(kx, ky).",
                ),
                Mistake(
                    lambda relief, spacing, depth, *rest: series(relief, spacing, -depth, *rest),
                    "Your factor is exp(+k z), which continues downward. Depth weakens the "
                    "anomaly: exp(-k z).",
                ),
                Mistake(
                    lambda *arguments: np.abs(parker(*arguments)),
                    "Your anomaly has lost its sign. Take the real part of the inverse transform, "
                    "not its absolute value.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: parker(*arguments[:-1], 1),
                    "This is the first term alone. Add the others, up to n = terms.",
                ),
                Mistake(
                    lambda *arguments: parker(*arguments[:-1], arguments[-1] + 1),
                    "Your sum has one term too many. It ends at n = terms.",
                    keeps=0.5,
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
            traps={
                "the taper is wide, and the profile short": {
                    "count": 6,
                    "spacing": 1000.0,
                    "depth": 500.0,
                    "contrast": 400.0,
                    "sigma": 2.0,
                    "passed": 8000.0,
                    "stopped": 2500.0,
                }
            },
            hints=[
                "Turn the two wavelengths into wavenumbers. The longer one gives the smaller k.",
                "B is 1 below the first, 0 above the second, and half a cosine in k between them.",
                "Square the gain, average over all wavenumbers, and take the root. With sigma in "
                "mGal, the slab's factor must be in mGal per metre.",
            ],
            mistakes=[
                Mistake(
                    noise_with(depth=np.negative),
                    "Your gain has exp(-k z). Continuing downward amplifies: exp(+k z).",
                ),
                Mistake(
                    noise_with(depth=lambda depth: depth / (2 * np.pi)),
                    "Your k is in cycles per metre, at least in the exponential. Multiply it by 2 "
                    "pi.",
                    keeps=0.5,
                ),
                Mistake(
                    noise_with(sigma=lambda sigma: sigma * 1e5),
                    "Your result is 100,000 times too large. sigma is in mGal, so the slab's "
                    "factor must be in mGal per metre.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: noise(*arguments, np.fft.rfftfreq),
                    "You averaged over rfftfreq, which lists each pair of wavenumbers once. Use "
                    "the absolute values of fftfreq.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: noise(*arguments) ** 2,
                    "That is the variance. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(noise, taper=np.ones_like),
                    "Your result is the one without a filter. B must fall to 0 at the wavelength "
                    "stopped.",
                ),
                Mistake(
                    partial(noise, taper=lambda x: 1 - np.clip(x, 0, 1)),
                    "Your filter falls along a straight line. It should fall as half a cosine.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(noise, taper=lambda x: x < 1),
                    "Your filter cuts off sharply at stopped. It should fall from passed on, as "
                    "half a cosine.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(noise, taper=lambda x: np.cos(np.pi / 2 * x) ** 2),
                    "Your cosine goes on beyond the taper. B is exactly 1 before it, and 0 after "
                    "it.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(noise, taper=lambda x: cosine(x) ** 0.5),
                    "Your mean holds B where it should hold B**2. B is (1 + cos) / 2, and the "
                    "whole gain is squared.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(noise, power=1),
                    "You averaged the gain. Variances add, so average its square, and then take "
                    "the root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda count, *rest: noise(count, *rest) * count**0.5,
                    "You summed over the wavenumbers. Take the mean.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "basin",
            marks=2,
            section="sec-gravity-ambiguity",
            reference=basin,
            rtol=0.01,
            parts=("contrast", "greatest depth"),
            hints=[
                "A smaller contrast needs a deeper basin to explain the same anomaly.",
                "The floor lies at data.depth less the relief. Compare its entry at the borehole "
                "with data.drilled.",
                "Halve the range of contrasts ten times or so, and then take the largest depth of "
                "that floor.",
            ],
            mistakes=[
                Mistake(
                    lambda data: basin(data) - [0, data.depth],
                    "Your second number is measured from the reference depth. Measure it from the "
                    "surface: data.depth - fit.relief.",
                    recognise=like,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: basin(data) * [1, -1] + [0, data.depth],
                    "Your second number is the relief, which counts upward. The depth is "
                    "data.depth - fit.relief.",
                    recognise=like,
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
