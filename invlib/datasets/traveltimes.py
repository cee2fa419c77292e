"""First-arrival times: two field surveys, and a reader for the unified (.sgt) format."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.datasets.download import fetch
from invlib.datasets.ert_formats.lines import Cursor, Line
from invlib.datasets.text import FilePath, read_lines

__all__ = ["TravelTimes", "arrenaes", "koenigsee", "read_traveltimes"]

_METRES = {"": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "km": 1e3, "ft": 0.3048}
_SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_UNITS = {"x": _METRES, "y": _METRES, "z": _METRES, "t": _SECONDS, "err": _SECONDS}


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


def koenigsee() -> TravelTimes:
    """714 seismic picks from 15 shots into 48 geophones, fetched when first used.

    The line is among pyGIMLi's example data, to which Florian Wagner added it in 2019.
    """
    return read_traveltimes(fetch("refraction-koenigsee", "koenigsee.sgt"))


def arrenaes() -> TravelTimes:
    """702 radar picks between two boreholes at Arrenæs, Denmark, fetched when first used.

    They are from Looms et al. (2010), doi:10.1190/1.3496001. The file's header misnames its
    columns, and its times are in nanoseconds; both are put right here. Repeated rows are kept.
    """
    rows = np.loadtxt(fetch("crosshole-arrenaes", "AM13_data.eas"), skiprows=8)
    return TravelTimes(rows[:, :2], rows[:, 2:4], rows[:, 4] * 1e-9, rows[:, 5] * 1e-9)


def read_traveltimes(path: FilePath) -> TravelTimes:
    """Read picks in pyGIMLi's unified format, of at most 20 MB and 200,000 picks.

    The file holds the number of points, their ``x`` and elevation, the number of picks, and their
    ``s g t``: the source's and the geophone's point, counted from 1, and the time. A comment above
    either list may name its columns and their units, as in ``# g s t/ms err/ms valid``. Picks whose
    ``valid`` is 0 are left out. For a plain table of picks use `read_table`.

    Raises
    ------
    InputError
        If the file breaks the format. The message names the line.
    """
    cursor = Cursor(read_lines(path), Path(path).name)
    points, lines = _section(cursor, "point", ["x", "y", "z"], required=1)
    count = len(lines)
    y, z = (points.get(axis, np.zeros(count)) for axis in "yz")
    if np.ptp(y) and z.any():
        raise cursor.fault(lines[0], "the points have both y and z. Project them on one line.")
    places = np.column_stack([points["x"], 0.0 - (z if z.any() else y)])

    picks, lines = _section(cursor, "pick", ["s", "g", "t"], required=3)
    cursor.refuse_more(len(lines))
    valid = picks.get("valid", np.ones(len(lines))) != 0
    if not valid.any():
        raise cursor.fault(lines[0], "no pick is valid. Check the column 'valid'.")
    # Programs write a column of zeros where no errors were given.
    sigma = picks["err"] if np.any(picks.get("err", 0)) else None
    ends = np.column_stack([picks["s"], picks["g"]])
    unknown = ~np.isin(ends, np.arange(1, count + 1)).all(axis=1)
    for wrong, what in (
        (unknown, f"s and g must be whole numbers from 1 to {count}."),
        (picks["t"] < 0, "the time is negative. Delete the pick, and lower the count."),
        (sigma is not None and sigma <= 0, "the error must be above zero."),
    ):
        if np.any(wrong & valid):
            raise cursor.fault(lines[np.argmax(wrong & valid)], what)
    source, receiver = ends[valid].astype(int).T - 1
    return TravelTimes(
        places[source], places[receiver], picks["t"][valid], None if sigma is None else sigma[valid]
    )


def _section(
    cursor: Cursor, what: str, usual: list[str], required: int
) -> tuple[dict[str, Vector], list[Line]]:
    """A counted list as named columns in SI units, and its lines."""
    cursor.words()
    count = cursor.whole(f"the number of {what}s", 1)
    remarks = cursor.words()
    table, lines = cursor.block(count, what)
    width = table.shape[1]
    for header in reversed(remarks):
        text = (" ".join(header.cells) or header.comment).lower()
        named = re.findall(r"(\w+)(?:\s*[/(\[]\s*(\w*))?", text)
        found = [name for name, _ in named]
        if set(usual[:required]) <= set(found):
            break
        if len(found) == width and len(set(usual) & set(found)) > 1:
            absent = next(name for name in usual if name not in found)
            raise cursor.fault(
                header, f"there is no column {absent!r}. Give the right one that name."
            )
    else:
        header, named = lines[0], [(name, "") for name in usual[: max(width, required)]]
    if not len(named) == len(dict(named)) == width:
        raise cursor.fault(
            header,
            f"each {what} has {width} values, but the columns are named {' '.join(dict(named))}. "
            f"Name each once in a comment above them, as in '# {' '.join(usual)}'.",
        )
    columns = {}
    for values, (name, unit) in zip(table.T, named, strict=True):
        units = _UNITS.get(name, {unit: 1.0})
        if unit not in units:
            known = ", ".join(filter(None, units))
            raise cursor.fault(header, f"the unit {unit!r} of {name} is not one of {known}.")
        columns[name] = values * units[unit]
    return columns, lines
