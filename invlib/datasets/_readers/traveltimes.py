"""Read first-arrival times in the unified (.sgt) format."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.columns import TIME, Column, find_columns
from invlib.datasets._readers.cursor import Cursor
from invlib.datasets._readers.table import require
from invlib.datasets._readers.text import FilePath, read_lines
from invlib.datasets._readers.unified import read_list, read_places

_QUANTITIES = {
    name: (name, TIME if name in ("t", "err") else {}) for name in ("s", "g", "t", "err", "valid")
}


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
    """

    sources: Matrix
    receivers: Matrix
    time: Vector
    sigma: Vector | None

    @property
    def distance(self) -> Vector:
        """The straight distance in m between the ends of each ray."""
        return np.linalg.norm(self.receivers - self.sources, axis=1)


def read_traveltimes(path: FilePath, *, encoding: str | None = None) -> TravelTimes:
    """Read picks in pyGIMLi's unified format, of at most 20 MB and 200,000 picks.

    The file holds the number of points, their ``x`` and elevation, the number of picks, and their
    ``s g t``: the source's and the geophone's point, counted from 1, and the time. A comment above
    either list may name its columns and their units, as in ``# g s t/ms err/ms valid``. Picks whose
    ``valid`` is 0 are left out. For a plain table of picks use :func:`read_table`.

    Parameters
    ----------
    path
        The file.
    encoding
        That of a file which is not UTF-8 and has no byte-order mark, such as ``"cp1252"``.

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
    cursor = Cursor(read_lines(path, encoding), Path(path).name)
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
