"""The usual electrode arrays, and the depth at which a pseudosection draws each reading."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.inputs import as_choice, as_count, as_filled, as_positive
from invlib.earth.resistivity.survey import CURRENT, PROBE, SIGNS, Survey

#: The places of A, B, M and N at level n, in electrode spacings. None is a remote electrode.
ARRAYS = {
    "wenner": lambda n: (0, 3 * n, n, 2 * n),
    "schlumberger": lambda n: (0, 2 * n + 1, n, n + 1),
    "dipole-dipole": lambda n: (0, 1, n + 1, n + 2),
    "pole-dipole": lambda n: (0, None, n, n + 1),
    "pole-pole": lambda n: (0, None, n, None),
}


def line_survey(
    array: str, count: int, spacing: float = 1.0, *, levels: int = 8, elevation: ArrayLike = 0.0
) -> Survey:
    """Every reading of a standard array on a line of evenly spaced electrodes from x = 0.

    Parameters
    ----------
    array
        ``"wenner"``, ``"schlumberger"``, ``"dipole-dipole"``, ``"pole-dipole"`` or ``"pole-pole"``.
    count
        The number of electrodes.
    spacing
        The horizontal distance between them, in m.
    levels
        The widest gap between a current electrode and its nearest potential electrode, in
        spacings. Levels that do not fit on the line are left out.
    elevation
        The elevation of the ground at each electrode, in m.

    Returns
    -------
    Survey
        The electrodes and their combinations, without data.

    Examples
    --------
    >>> line_survey("wenner", 7).abmn.tolist()
    [[0, 3, 1, 2], [1, 4, 2, 3], [2, 5, 3, 4], [3, 6, 4, 5], [0, 6, 2, 4]]
    """
    array = as_choice("array", array, list(ARRAYS))
    count = as_count("count", count, 4)
    readings = []
    for n in range(1, min(as_count("levels", levels), count) + 1):
        places = ARRAYS[array](n)
        for first in range(count - max(place or 0 for place in places)):
            readings.append([-1 if place is None else first + place for place in places])
    x = np.arange(count) * as_positive("spacing", spacing)
    z = as_filled("elevation", elevation, count, "electrode")
    return Survey(np.column_stack([x, z]), readings)


def median_depth(survey: Survey) -> Vector:
    """The depth (m) above which uniform ground makes half of each reading.

    The electrodes are taken to lie on a plane surface. Of the potential 1/r of a point source,
    the ground below the depth z makes ``1 / sqrt(r**2 + 4 * z**2)``.

    Returns
    -------
    numpy.ndarray
        A depth for each reading.

    Examples
    --------
    >>> median_depth(line_survey("wenner", 4, spacing=10)).round(2)
    array([5.19])
    """
    current, probe = survey.abmn[:, CURRENT], survey.abmn[:, PROBE]
    near = (current >= 0) & (probe >= 0)
    r = np.linalg.norm(survey.electrodes[current] - survey.electrodes[probe], axis=-1)
    low, high = np.zeros(len(survey)), (r * near).max(axis=1)
    r[~near] = np.inf

    def below(z: Vector) -> Vector:
        return 1 / np.hypot(r, 2 * z[:, None]) @ SIGNS

    whole = below(low)
    for _ in range(40):
        middle = (low + high) / 2
        deeper = below(middle) * whole > whole**2 / 2
        low, high = np.where(deeper, middle, low), np.where(deeper, high, middle)
    return high
