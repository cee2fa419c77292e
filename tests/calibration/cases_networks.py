"""Earthquakes, levelling and time terms, on synthetic networks."""

import warnings
from functools import partial

import numpy as np

from invlib import InversionWarning
from invlib.datasets import synthetic_earthquake
from invlib.earth import levelling, refraction, time_terms
from invlib.earth.earthquake import Crust, Picks, arrival_times, locate, locate_events
from tests.calibration.runner import Case, holds

EIGHT = synthetic_earthquake().stations
EIGHTY = np.random.default_rng(0).uniform(-30, 30, (80, 2))
SEABED = np.array([[1, 0, 4], [9, 2, 4], [-8, 5, 4], [3, -10, 4], [-6, -7, 4], [2, 11, 4]])
ROAD = np.column_stack([np.linspace(-28, 28, 8), [0.6, -0.9, 0.8, -0.2, -1, 0.7, -0.5, 0.5]])
INSIDE, OUTSIDE = ([-10, -10, 5, 0], [10, 10, 15, 0]), ([45, -5, 5, 0], [55, 5, 15, 0])
LAYERS = Crust([0, 3, 20], [4.5, 6.0, 6.8])


def located(rng, stations, box, velocity=6, sigma=0.1, given=True):
    truth = rng.uniform(*box)
    times = rng.normal(arrival_times(truth, stations, velocity), sigma)
    with warnings.catch_warnings(action="ignore", category=InversionWarning):
        return locate(times, stations, velocity, sigma=sigma if given else None), truth


def intervals(rng, **setting):
    return holds(*located(rng, **setting))


def depth_interval(rng, **setting):
    return intervals(rng, **setting)[2]


def region(rng, **setting):
    event, truth = located(rng, **setting)
    return event.confidence(*truth[:2]) <= 0.95


def ellipse(rng, **setting):
    event, truth = located(rng, **setting)
    drawn = event.ellipse()
    offset = complex(*(truth - event.model)[:2]) * np.exp(-1j * np.radians(drawn.angle))
    return np.hypot(offset.real / drawn.major, offset.imag / drawn.minor) <= 1


def misread(rng):
    truth, stations = rng.uniform(*INSIDE), EIGHTY[:12]
    times = rng.normal(arrival_times(truth, stations, 6), 0.1)
    times[rng.integers(12)] += rng.choice([-2, 2])
    picks = Picks(np.full(12, "1"), np.arange(12).astype(str), np.full(12, "P"), stations, times)
    return holds(locate_events(picks, 6, error=0.1).locations["1"], truth)


def levelled(rng, stations, given):
    k = np.arange(stations)
    start, end = np.r_[k[:-1], k[:-3:2]], np.r_[k[1:], k[3::2]]
    truth, sigma = rng.uniform(0, 50, stations), rng.uniform(1e-3, 5e-3, start.size if given else 1)
    rise = rng.normal(truth[end] - truth[start], sigma)
    fit = levelling.adjust(start, end, rise, {0: truth[0]}, sigma=sigma if given else None)
    return holds(fit, truth)[1:]


def shot(rng, shots, receivers, sigma):
    source, receiver = np.divmod(np.arange(shots * receivers), receivers)
    places = rng.uniform(0, 50, (shots + receivers, 2))
    distance = np.linalg.norm(places[source] - places[shots + receiver], axis=1)
    delays = [rng.uniform(1, 3, count) for count in (shots, receivers)]
    truth = np.r_[*(each - each.mean() + 2 for each in delays), 0.4]  # equal means, as is assumed
    times = rng.normal(truth[source] + truth[shots + receiver] + truth[-1] * distance, 0.1)
    return holds(time_terms.invert(source, receiver, distance, times, sigma=sigma), truth)


def refraction_line(rng, sigma):
    """Seven shots into 36 geophones, over 0.5 and 2 m/ms; and the depth as a function of x."""

    turn = rng.uniform(0, 2 * np.pi)

    def depth(x):
        return 3 + 0.7 * np.sin(x / 12 + turn)

    a, b = np.repeat(np.arange(-1.0, 72, 12), 36), np.tile(np.arange(0.0, 72, 2), 7)
    head = (depth(a) + depth(b)) * np.sqrt(1 / 0.5**2 - 1 / 2**2) + np.abs(b - a) / 2
    times = rng.normal(np.minimum(head, np.abs(b - a) / 0.5), sigma)
    return np.outer(a, [1, 0]), np.outer(b, [1, 0]), times, depth


def sectioned(rng):
    *picks, depth = refraction_line(rng, 0.5)
    found = refraction.invert(*picks)
    return (found.depth[0] <= depth(found.x)) & (depth(found.x) <= found.depth[2])


def quake(setting, trial, stations, box, repeats=100, cautious=False, **more):
    trial = partial(trial, stations=stations, box=box, **more)
    return Case(locate, setting, trial, repeats, cautious)


BLAST, BESIDE = ([-5, -5, 0, 0], [5, 5, 1, 0]), ([-10, 8, 5, 0], [10, 12, 15, 0])
MIRRORED = [-2, -2, 0.5, 0], [2, 2, 7.5, 0]
CASES = [
    quake("8 picks, intervals", intervals, EIGHT, INSIDE),
    quake("8 picks, noise estimated, ellipse", ellipse, EIGHT, INSIDE, given=False),
    quake("80 picks, intervals", intervals, EIGHTY, INSIDE),
    quake("three layers, intervals", intervals, EIGHT, INSIDE, 50, velocity=LAYERS),
    quake("at the surface, intervals", intervals, EIGHT, BLAST),
    quake("a mirror image, depth", depth_interval, SEABED, MIRRORED, cautious=True, sigma=0.02),
    quake("beside a line of stations, region", region, ROAD, BESIDE),
    quake("50 km outside, region", region, EIGHT / 4, OUTSIDE, 200, cautious=True),
    quake("50 km outside, ellipse", ellipse, EIGHT / 4, OUTSIDE, 50, cautious=True),
    Case(locate_events, "12 picks, one 2 s out", misread, 100),
    Case(
        levelling.adjust,
        "10 stations, noise estimated",
        partial(levelled, stations=10, given=False),
    ),
    Case(levelling.adjust, "100 stations", partial(levelled, stations=100, given=True)),
    Case(
        time_terms.invert,
        "18 picks, noise estimated",
        partial(shot, shots=3, receivers=6, sigma=None),
    ),
    Case(time_terms.invert, "180 picks", partial(shot, shots=6, receivers=30, sigma=0.1)),
    Case(refraction.invert, "252 first arrivals, depths", sectioned, 30, cautious=True),
]
