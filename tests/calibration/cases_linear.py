"""Linear problems."""

import numpy as np

import invlib
from tests.calibration.runner import Case, holds

G, TRUTH = np.vander(np.linspace(0, 1, 8), 3), np.array([1.0, -2, 3])


def parabola(rng):
    return holds(invlib.least_squares(G, G @ TRUTH + rng.normal(0, 0.1, 8)), TRUTH)


CASES = [Case(invlib.least_squares, "8 data, noise estimated", parabola)]
