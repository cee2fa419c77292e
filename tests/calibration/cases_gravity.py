"""Interfaces that run on beyond the survey. No data say how, so the errors are cautious."""

from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter

from invlib.earth import gravity
from tests.calibration.runner import Case, holds

SPACING, DEPTH, CONTRAST, SIGMA = 6000, 30e3, 400, 0.3
BEYOND = 40  # points of the true interface past each end of the survey
RIM = slice(0, 5)  # the points within one depth of the first edge
CUT = (90e3, 60e3)


def hills(rng, shape, width=6):
    relief = gaussian_filter(rng.normal(size=shape), width, mode="wrap")
    return 1500 * relief / relief.std()


def step(rng, shape):
    return 2500 * np.tanh((np.arange(shape[0]) - BEYOND - rng.uniform(0, 10)) / 4)


def hidden_hill(rng, shape):
    return 4000 * np.exp(-(((np.arange(shape[0]) - BEYOND + rng.uniform(0, 15)) / 5) ** 2))


def flat(rng, shape):
    return np.zeros(shape)


def survey(make, shape, where, rng, *, high_cut=None, sigma=SIGMA, filtered=False):
    relief = make(rng, np.add(shape, 2 * BEYOND))
    inside = (slice(BEYOND, -BEYOND),) * len(shape)
    anomaly = gravity.parker(relief, SPACING, DEPTH, CONTRAST)[inside] + rng.normal(0, SIGMA, shape)
    fit = gravity.oldenburg(anomaly, SPACING, DEPTH, CONTRAST, high_cut=high_cut, sigma=sigma)
    truth = relief[inside].ravel()
    return holds(fit, fit.resolution @ truth if filtered else truth).reshape(shape)[where]


def case(setting, make, shape=(128,), where=..., repeats=100, **options):
    trial = partial(survey, make, shape, where, **options)
    return Case(gravity.oldenburg, setting, trial, repeats, cautious=True)


CASES = [
    case("flat, 128 points", flat, high_cut=CUT),
    case("hills, 128 points", hills),
    case("hills, 1,280 points", hills, (1280,)),
    case("hills, noise estimated", hills, sigma=None),
    case("hills, at the edge", hills, where=RIM),
    case("hills, a map of 40 × 48", hills, (40, 48), repeats=30),
    case("rough hills, against their filtered shape", partial(hills, width=2), filtered=True),
    case("a 5 km step at the edge", step, where=RIM, high_cut=CUT),
    case("a hill just beyond the edge", hidden_hill, where=RIM),
]
