"""Seeded synthetic soundings of two to five layers, and how `invert_layers` does on them."""

import time

import numpy as np

from invlib.earth.sounding import Sounding, apparent_resistivity, invert_layers

AB2 = np.array([1.5, 2, 3, 4, 6, 8, 10, 15, 15, 20, 30, 40, 60, 80, 80, 100, 150, 200, 300])
MN2 = np.repeat([0.5, 3, 15], [8, 6, 5])


def trial(seed, doubled):
    """Not the inversion's prior: 10 to 1,000 ohm m, and boundaries anywhere from 1 to 60 m, both
    uniform in the logarithm. So some layers are slivers, and some barely differ from the next.
    Odd fours of seeds state their 3 % errors, and the others leave them to be found.
    """
    rng, L = np.random.default_rng(seed), 2 + seed % 4
    rho, bottoms = 10 ** rng.uniform(1, 3, L), np.sort(60 ** rng.random(L - 1))
    h = np.diff(bottoms, prepend=0)
    readings = apparent_resistivity(rho, h, AB2, MN2) * rng.lognormal(0, 0.03, AB2.size)
    bad = {int(rng.integers(AB2.size))} if doubled else set()
    readings[list(bad)] *= 2

    begun = time.process_time()
    fit = invert_layers(Sounding(AB2, readings, mn2=MN2), error=0.03 if seed // 4 % 2 else None)
    lower, upper = fit.basement_interval()
    depths = np.geomspace(1, 60, 12)
    least, most = fit.resistivity_interval(depths)
    truth = rho[np.searchsorted(bottoms, depths)]
    return {
        "basement held": lower <= bottoms[-1] <= upper,
        "resistivity held": np.mean((least <= truth) & (truth <= most)),
        "sliver": np.any(fit.thickness < np.cumsum(fit.thickness) / 10),
        "bad reading missed": bool(bad - set(fit.left_out)),
        "good reading left out": bool(set(fit.left_out) - bad),
        "too many layers": fit.resistivity.size > L,
        "false shift": fit.shift > 0,
        "range, upper / lower": upper / lower if lower else np.inf,
        "seconds": time.process_time() - begun,
    }
