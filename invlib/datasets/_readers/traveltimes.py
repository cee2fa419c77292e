"""Read first-arrival times from a table, or in the unified (.sgt) format."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.columns import LENGTH, TIME, Column, find_columns, spellings
from invlib.datasets._readers.cursor import Cursor
from invlib.datasets._readers.rows import SAMPLE
from invlib.datasets._readers.table import Table, read_table, require
from invlib.datasets._readers.text import ZIP, FilePath, read_bytes, read_lines
from invlib.datasets._readers.unified import read_list, read_places

_QUANTITIES = {
    name: (name, TIME if name in ("t", "err") else {}) for name in ("s", "g", "t", "err", "valid")
}
_ENDS = {"source": "source shot s", "receiver": "receiver geophone r g"}
_COLUMNS = {
    f"{end} {axis}": (
        " ".join(f"{a}{b} {b}{a}" for a in words.split() for b in axes.split()),
        LENGTH,
    )
    for end, words in _ENDS.items()
    for axis, axes in {
        "x": "x position",
        "elevation": "elevation",
        "depth": "depth",
        "y": "y",
        "z": "z",
    }.items()
} | {"time": ("time t traveltime pick", TIME), "sigma": ("sigma σ error err sd std", TIME)}
SLOWEST = 30  # m/s: no ground is slower, so such times are not in seconds


@dataclass(frozen=True, eq=False)
class TravelTimes:
    """The picks of a survey in a vertical plane, a row for each.

    Attributes
    ----------
    sources, receivers
        Rows of (x, z) in m. z is positive downward, so an elevation has its sign changed.
    time
        In s.
    sigma
        The times' standard deviations in s, or None if the file has none.
    notes
        What the reader assumed or left out.
    """

    sources: Matrix
    receivers: Matrix
    time: Vector
    sigma: Vector | None
    notes: tuple[str, ...] = ()

    @property
    def distance(self) -> Vector:
        """The straight distance in m between the ends of each ray."""
        return np.linalg.norm(self.receivers - self.sources, axis=1)


def read_traveltimes(
    path: FilePath,
    *,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
) -> TravelTimes:
    """Read picks from a table or in pyGIMLi's unified format, of at most 20 MB and 200,000 picks.

    A table has the columns ``source x``, ``receiver x`` and ``time``, and may have ``sigma`` and
    each end's ``elevation`` or ``depth``. They are in m and s unless the header gives a unit.

    A unified file holds the number of points, their ``x`` and elevation, the number of picks, and
    their ``s g t``: the source's and the geophone's point, counted from 1, and the time. A comment
    above either list may name its columns and their units, as in ``# g s t/ms err/ms valid``.
    Picks whose ``valid`` is 0 are left out.

    Parameters
    ----------
    path
        The file.
    sheet, header, encoding
        Passed on to :func:`read_table`.

    Returns
    -------
    TravelTimes
        Each pick's `sources` and `receivers` (x and z in m, z down), its `distance`, and its `time`
        and `sigma` in s. `sigma` is None if the file has none.

    Raises
    ------
    InputError
        If the file breaks the format. The message names the line.
    """
    lines = [] if read_bytes(path).startswith(ZIP) else read_lines(path, encoding)
    # Only the unified format has a count alone on a line, and then a line of numbers.
    bare = "\n".join(
        filter(None, (line.partition("#")[0].strip(' \t,;|"') for line in lines[:SAMPLE]))
    )
    counted = re.search(r"^\d+([.,]0+)?( +[a-z].*)?\n(.*[a-z].*\n)?[-+.\d]", bare, re.M | re.I)
    if counted and not re.search(r"(source|shot)\W?x", bare, re.I):
        picks = _from_unified(Cursor(lines, Path(path).name))
    else:
        expect = spellings(_COLUMNS)
        picks = _from_table(
            read_table(path, expect=expect, sheet=sheet, header=header, encoding=encoding)
        )
    if np.median(picks.distance) < SLOWEST * np.median(picks.time):
        raise InputError(
            f"{Path(path).name}: a typical pick takes {np.median(picks.time):.3g} s over "
            f"{np.median(picks.distance):.3g} m, which no wave does. Give the unit in the header, "
            "as in 'time (ms)' or '# s g t/ms'."
        )
    return picks


def _from_table(table: Table) -> TravelTimes:
    found = find_columns(table, _COLUMNS)
    if not found.keys() >= {"source x", "receiver x", "time"}:
        raise InputError(
            f"{table.source} is in an unknown format. Known are pyGIMLi's unified format, and a "
            "table with a header such as: source x, source depth, receiver x, receiver depth, "
            "time (ms), sigma (ms). For a line, give elevations in place of depths, or neither."
        )
    ends = []
    for end in _ENDS:
        given = {name.split()[1]: found[name].values(table) for name in found if end in name}
        for axis in "yz":
            if np.any(given.get(axis, 0)):
                raise InputError(
                    f"{table.source}: {table.label(found[f'{end} {axis}'].position)} could point "
                    f"up, down or sideways. Call it '{end} elevation' or '{end} depth', with x "
                    "along the line."
                )
        down = np.zeros(len(table)) + given.get("depth", 0) - given.get("elevation", 0)
        ends.append(np.column_stack([given["x"], down]))
    time = found["time"].values(table)
    require(table, time >= 0, "the time is negative. Correct it, or delete the line")
    sigma = None
    if "sigma" in found:  # with no unit of its own, it has that of the times
        sigma = found["sigma"].positive(table) * (1 if found["sigma"].unit else found["time"].scale)
    return TravelTimes(ends[0], ends[1], time, sigma, table.notes)


def _from_unified(cursor: Cursor) -> TravelTimes:
    x, y, z = read_places(cursor, "point").T
    if np.ptp(y) and z.any():
        raise InputError(f"{cursor.name}: the points have both y and z. Project them on one line.")
    places = np.column_stack([x, 0.0 - (z if z.any() else y)])

    table = read_list(cursor, "pick", _QUANTITIES, ["s", "g", "t"])
    cursor.refuse_more(len(table))
    found = find_columns(table, _QUANTITIES)
    *ends, time = ((found.get(name) or Column(table.column(name))).values(table) for name in "sgt")
    unused = found["valid"].values(table) == 0 if "valid" in found else np.zeros(time.size, bool)
    if unused.all():
        raise InputError(f"{cursor.name}: no pick is valid. Check the column 'valid'.")
    listed = np.isin(ends, np.arange(1, x.size + 1)).all(axis=0)
    require(table, listed | unused, f"s and g must be whole numbers from 1 to {x.size}")
    require(table, (time >= 0) | unused, "the time is negative. Delete it, and lower the count")
    sigma = None
    # Programs write a column of zeros where no errors were given.
    if "err" in found and (errors := found["err"].values(table)).any():
        require(table, (errors > 0) | unused, "the error must be above zero")
        sigma = errors[~unused]
    source, receiver = np.array(ends)[:, ~unused].astype(int) - 1
    return TravelTimes(places[source], places[receiver], time[~unused], sigma)
