"""The gravity of the reference ellipsoid, from which anomalies are counted."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.inputs import as_array, require

# WGS84: equatorial radius (m), flattening, ω²a²b/GM, and gravity at equator and pole (mGal).
_RADIUS, _FLATTENING, _SPIN = 6378137.0, 1 / 298.257223563, 0.00344978650684
_EQUATOR, _POLE = 978032.53359, 983218.49378


def normal_gravity(latitude: ArrayLike, height: ArrayLike = 0.0) -> Any:
    """The gravity of the rotating WGS84 ellipsoid, in mGal.

    Somigliana's formula, carried upward to second order in the height.

    Parameters
    ----------
    latitude
        Geodetic, in degrees.
    height
        Above the ellipsoid, in m, up to 20 km.

    Returns
    -------
    numpy.ndarray
        The gravity, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> normal_gravity([0, 45, 90]).round(1)
    array([978032.5, 980619.8, 983218.5])
    """
    latitude, height = as_array("latitude", latitude), as_array("height", height)
    require("latitude", latitude, np.abs(latitude) <= 90, "must lie between -90 and 90 degrees")
    require("height", height, np.abs(height) <= 20e3, "the formula holds only within 20,000 m")
    sin2 = np.sin(np.radians(latitude)) ** 2
    squash = 1 - _FLATTENING
    surface = (_EQUATOR * (1 - sin2) + squash * _POLE * sin2) / np.sqrt(1 - sin2 + squash**2 * sin2)
    up = height / _RADIUS
    return surface * (1 - 2 * (1 + _FLATTENING + _SPIN - 2 * _FLATTENING * sin2) * up + 3 * up**2)
