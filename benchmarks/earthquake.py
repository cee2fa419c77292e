"""How often the 95 % epicentre ellipse holds the truth, over seeded synthetic earthquakes.

Run ``python -m benchmarks.earthquake``.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from invlib import InversionWarning
from invlib.core.arrays import Matrix, Vector
from invlib.datasets import synthetic_earthquake
from invlib.earth.earthquake import Crust, Location, arrival_times, locate

STATIONS, SIGMA = synthetic_earthquake().stations, 0.1
VALLEY = np.column_stack([np.linspace(-28, 28, 8), [0.6, -0.9, 0.8, -0.2, -1, 0.7, -0.5, 0.5]])
INSIDE, BESIDE = ([-10, -10, 5, 0], [10, 10, 15, 0]), ([-10, 8, 5, 0], [10, 12, 15, 0])
OUTSIDE = ([45, -5, 5, 0], [55, 5, 15, 0])


def holds(location: Location, truth: Vector) -> bool:
    """Whether the truth lies in the ellipse."""
    ellipse = location.ellipse(0.95)
    offset = complex(*(truth - location.model)[:2]) * np.exp(-1j * np.radians(ellipse.angle))
    return np.hypot(offset.real / ellipse.major, offset.imag / ellipse.minor) <= 1


def coverage(
    events: int,
    stations: Matrix,
    box: tuple[Sequence[float], Sequence[float]],
    velocity: float | Crust,
    sigma: float | None,
) -> tuple[float, float]:
    """The share of ellipses that hold the truth, and of locations that came with a warning."""
    rng = np.random.default_rng(0)
    held = warned = 0
    for truth in rng.uniform(*box, (events, 4)):
        times = arrival_times(truth, stations, velocity) + rng.normal(0, SIGMA, len(stations))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InversionWarning)
            location = locate(times, stations, velocity, sigma=sigma)
        warned += bool(caught)
        held += np.isfinite(location.std[:2]).all() and holds(location, truth)
    return held / events, warned / events


if __name__ == "__main__":
    cases = {
        "inside the network": (2000, STATIONS, INSIDE, 6.0, SIGMA),
        "inside, errors estimated from residuals": (1000, STATIONS, INSIDE, 6.0, None),
        "inside, layered crust": (400, STATIONS, INSIDE, Crust([0, 3, 20], [4.5, 6.0, 6.8]), SIGMA),
        "beside a crooked line of stations": (300, VALLEY, BESIDE, 6.0, SIGMA),
        "50 km outside a network 12 km across": (300, STATIONS / 4, OUTSIDE, 6.0, SIGMA),
    }
    print("| Eight P picks | events | 95 % ellipse holds the truth | warned |\n|---|---|---|---|")
    for name, case in cases.items():
        share, warned = coverage(*case)
        error = np.sqrt(share * (1 - share) / case[0])
        print(f"| {name} | {case[0]} | {100 * share:.1f} ± {100 * error:.1f} % | {warned:.0%} |")
