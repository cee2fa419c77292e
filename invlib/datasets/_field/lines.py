"""Pearson's ten points with York's weights: the standard test of a line with errors in both."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Vector
from invlib.datasets._field.download import fetch


@dataclass(frozen=True, eq=False)
class Points:
    """Points with a standard deviation for each coordinate, as `invlib.york_line` takes them."""

    z: Vector
    y: Vector
    sigma_z: Vector
    sigma_y: Vector


def pearson_york() -> Points:
    """The points of Pearson (1901) with the weights of York (1966), as standard deviations.

    They are a constructed example without units, not measurements.

    Returns
    -------
    Points
        With `z`, `y`, `sigma_z` and `sigma_y`, for :func:`invlib.york_line`.
    """
    z, y = np.loadtxt(fetch("pearson-york", "Pearson-data"), unpack=True)
    variances = (np.loadtxt(fetch("pearson-york", name)) for name in ("York-xcov", "York-ycov"))
    return Points(z, y, *map(np.sqrt, variances))
