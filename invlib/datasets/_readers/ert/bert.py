"""A resistivity survey in the unified data format."""

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.cursor import Cursor
from invlib.datasets._readers.ert.ground import heights_at, line_or_area
from invlib.datasets._readers.ert.readings import QUANTITIES, Readings, numbered
from invlib.datasets._readers.unified import read_list, read_places

_HIGHEST = 11_000  # m: no ground is farther from sea level, so a larger y is a northing
_TOUCHING = 0.05  # of the spacing: an electrode this near the listed ground is on it
_LEAST_RING = 6  # electrodes; fewer are in a ring by chance


def read_unified(cursor: Cursor) -> Readings:
    """Read a file from its start."""
    notes: list[str] = []
    electrodes = _electrodes(cursor.name, read_places(cursor, "electrode"), notes)
    table = read_list(cursor, "reading", QUANTITIES, ["a", "b", "m", "n", "rhoa", "err"])
    cursor.refuse_more(len(table))
    found = numbered(table, electrodes, notes)
    if (rest := cursor.peek()) and rest.numeric and cursor.value(rest, rest.cells[0]):
        x, y, z = read_places(cursor, "topography point").T
        _use_topography(cursor.name, found, np.column_stack([x, z if z.any() else y]))
    return found


def _electrodes(name: str, places: Matrix, notes: list[str]) -> Matrix:
    """Programs that work in a plane write its second axis as y, and z as 0 or not at all."""
    x, y, z = places.T
    plane = not z.any() or not np.ptp(y)
    if plane and _is_ring(x, z if z.any() else y):
        raise InputError(
            f"{name}: the electrodes form a ring, as round a tree, a core or a tank, but only the "
            "ground under a surface can be modelled, not a closed body. If the ring is laid out "
            "on the ground, give each electrode x, y and an elevation z other than 0."
        )
    in_line = np.all(np.diff(x) > 0) or np.all(np.diff(x) < 0)
    if z.any() or not np.ptp(y) or np.abs(y).max() > _HIGHEST or not (in_line or y.max() <= 0):
        return line_or_area(name, places, notes)
    if in_line and np.allclose(np.diff(y) / np.diff(x), (y[-1] - y[0]) / (x[-1] - x[0]), 1e-2):
        raise InputError(
            f"{name}: x and y make a straight line, and there is no z. If y is the elevation of a "
            "slope, give it as z. If the line is level, give it an elevation z other than 0."
        )
    notes.append("No electrode has a z, so y is taken as the elevation.")
    return places[:, :2]


def _is_ring(x: Vector, y: Vector) -> bool:
    """Whether the points go once round their centre in even steps. Two rows of them do not."""
    points = x - x.mean() + 1j * (y - y.mean())
    following = np.roll(points, -1)
    turns, steps = np.angle(following * points.conj()), np.abs(following - points)
    one_way = bool(np.all(turns > 0) or np.all(turns < 0))
    rows = min(np.unique(x).size, np.unique(y).size)
    return x.size >= _LEAST_RING and one_way and rows > 2 and steps.max() <= 2 * np.median(steps)


def _use_topography(name: str, found: Readings, listed: Matrix) -> None:
    """Lay a level line on the ground that is listed after the readings, or check that it is."""
    x, z = found.electrodes[:, 0], found.electrodes[:, -1]
    if found.electrodes.shape[1] == 3:
        found.doubt = "the topography after the readings is not read for a 3-D survey."
    elif not np.any((listed[:, 0] >= x.min()) & (listed[:, 0] <= x.max())):
        found.notes.append("The topography beyond the ends of the line is not used.")
    elif not z.any():
        found.electrodes, found.on_ground = np.column_stack([x, heights_at(name, x, listed)]), True
        found.notes.append("The electrodes are laid on the topography listed after the readings.")
    else:
        along, height = np.unique(listed, axis=0).T
        ground = np.interp(x, along, height, left=np.nan, right=np.nan)
        found.on_ground = not np.any(np.abs(ground - z) > _TOUCHING * np.ptp(x) / x.size)
        if not found.on_ground:
            found.doubt = "the electrodes are not on the topography listed after the readings."
