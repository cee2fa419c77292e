"""How often the 95 % regions of an epicentre hold the truth, over seeded synthetic earthquakes.

Run ``python -m benchmarks.earthquake``.
"""

import warnings

import numpy as np

from invlib import InversionWarning
from invlib.core.arrays import Matrix
from invlib.datasets import synthetic_earthquake
from invlib.earth.earthquake import arrival_times, locate

STATIONS, SIGMA, EVENTS = synthetic_earthquake().stations, 0.1, 500
LIMIT = 5.99  # of chi-squared, for two parameters at 95 %


def coverage(stations: Matrix, east: float) -> Matrix:
    """The shares held by the linearised ellipse and by the region from the misfit."""
    rng, held = np.random.default_rng(0), []
    for truth in rng.uniform([east - 5, -5, 5, 0], [east + 5, 5, 15, 0], (EVENTS, 4)):
        times = rng.normal(arrival_times(truth, stations, 6), SIGMA)
        with warnings.catch_warnings(action="ignore", category=InversionWarning):
            event = locate(times, stations, 6, sigma=SIGMA)
        miss = (truth - event.model)[:2]
        linearised = miss @ np.linalg.solve(event.covariance[:2, :2], miss) <= LIMIT
        held.append([linearised, event.confidence(*truth[:2]) <= 0.95])
    return np.mean(held, axis=0)


if __name__ == "__main__":
    print(f"| {EVENTS} events, eight P picks | linearised | from the misfit |\n|---|---|---|")
    for name, case in {
        "inside the network": (STATIONS, 0),
        "50 km outside a network 12 km across": (STATIONS / 4, 50),
    }.items():
        print("| {} | {:.1%} | {:.1%} |".format(name, *coverage(*case)))
