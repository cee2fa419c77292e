"""Read earthquakes' arrival times, their stations, and a layered crust."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.cells import decimal_marks, is_gap, is_number, parse_number
from invlib.datasets._readers.columns import LENGTH, TIME, Column, find_columns, spellings
from invlib.datasets._readers.rows import text_rows
from invlib.datasets._readers.table import Table, read_table, require
from invlib.datasets._readers.text import ZIP, FilePath, read_bytes, read_lines
from invlib.earth.earthquake import Crust, Picks, local_coordinates

_KM = {unit: metres / 1e3 for unit, metres in LENGTH.items()}
_DEGREES = dict.fromkeys(("deg", "degrees", "n", "e"), 1.0) | {"s": -1.0, "w": -1.0}
_CLOCK = TIME | dict.fromkeys(("sec", "seconds", "utc", "gmt", "hhmmss"), 1.0)
_PLACES = {
    "station": ("station sta code stationcode site name", {}),
    "x": ("x east easting", _KM),
    "y": ("y north northing", _KM),
    "latitude": ("latitude lat", _DEGREES),
    "longitude": ("longitude lon long", _DEGREES),
    "elevation": ("elevation elev height altitude", _KM),
    "depth": ("depth", _KM),
    "z": ("z", _KM),
}
_PICKS = _PLACES | {
    "event": ("event eventid evid earthquake quake", {}),
    "phase": ("phase wave", {}),
    "P": ("p tp ptime parrival ppick parrivaltime", _CLOCK),
    "S": ("s ts stime sarrival spick sarrivaltime", _CLOCK),
    "time": ("time arrival arrivaltime pick t traveltime second seconds sec", _CLOCK),
    "hour": ("hour hr", {}),
    "minute": ("minute min", {}),
    "sigma": ("sigma σ error uncertainty sd std", TIME),
    "weight": ("weight", {}),
}
_LAYERS = {"top": ("top depth", _KM), "vp": ("vp velocity v", {"kms": 1.0, "ms": 1e-3})}
_HEADLINE = 14  # the numbers on the line with which hypoDD opens an event
_DAY = 86400


def read_picks(
    path: FilePath,
    stations: FilePath | None = None,
    *,
    origin: ArrayLike | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
) -> Picks:
    """Read the arrival times of one earthquake or many, from a table or a phase file of hypoDD.

    A table has the columns ``station``, ``time`` and perhaps ``phase``; or ``P`` and ``S`` side by
    side. It may have ``event``, and ``sigma`` or a ``weight`` from 0 to 1. A time is in s, or like
    ``21:20:25.21`` or ``1984-04-24T21:20:25.21``. A station's place is ``x`` and ``y`` in km, or
    ``latitude`` and ``longitude``, and perhaps an ``elevation`` or ``depth``, which needs its unit.

    Parameters
    ----------
    path
        The file of picks.
    stations
        A table of the stations' places, if they are not beside the picks. With a phase file it may
        lack a header, and then holds name, latitude, longitude and perhaps elevation in m.
    origin
        The latitude and longitude of the map's centre. By default, the first station to record.
    sheet, header, encoding
        Passed on to :func:`read_table`.

    Returns
    -------
    invlib.earth.earthquake.Picks
        In km and s. Its `notes` name the picks that were left out.
    """
    phase_file = _phase_table(path, encoding)
    table = phase_file or read_table(
        path, expect=spellings(_PICKS), sheet=sheet, header=header, encoding=encoding
    )
    found, notes = find_columns(table, _PICKS), list(table.notes)
    codes, event = (
        np.array(table.text(found[name].position) if name in found else default)
        for name, default in [
            ("station", [f"line {line}" for line in table.lines]),
            ("event", ["1"] * len(table)),
        ]
    )
    require(table, (event != "") & (codes != ""), "the event or the station has no name")
    rows, phases, times, clock = _arrivals(table, found, event)
    if stations is None:
        places, degrees = _places(table, found)
    else:
        places, degrees = _listed(stations, codes, encoding, phase_file is not None)
    sigma = None
    if "sigma" in found:  # with no unit of its own, it has that of the times
        unit = next(found[name] for name in ("P", "S", "time") if name in found).scale
        sigma = found["sigma"].positive(table) * (1 if found["sigma"].unit else unit)
    weight = np.abs(found["weight"].values(table)) if "weight" in found else None
    unplaced, kept = np.isnan(places[:, 0]), ~np.isnan(times)
    if unplaced.any():
        names = ", ".join(np.unique(codes[unplaced])[:10])
        notes.append(
            f"Left out: {unplaced[rows][kept].sum()} picks at unlisted stations ({names})."
        )
    if weight is not None:
        require(
            table, weight <= 1, "a weight runs from 0 to 1, the best. Give each a sigma instead"
        )
        if not weight.all():
            notes.append(f"Left out for a weight of 0: {np.sum(weight == 0)} of the rows.")
        kept &= weight[rows] > 0
    if not (kept := kept & ~unplaced[rows]).any():
        raise InputError(f"{table.source} has no pick to use. {' '.join(notes)}")
    rows, phases, times = rows[kept], phases[kept], times[kept]
    places, centre = places[rows], None
    if degrees:
        centre = tuple(
            np.asarray(places[times.argmin(), :2] if origin is None else origin).tolist()
        )
        places[:, :2] = local_coordinates(places[:, 0], places[:, 1], centre)
    sigma, weight = (None if each is None else each[rows] for each in (sigma, weight))
    clock = "date" if phase_file else clock
    return Picks(
        event[rows], codes[rows], phases, places, times, sigma, weight, centre, clock, tuple(notes)
    )


def read_crust(path: FilePath, vp_vs: float = 1.73, *, encoding: str | None = None) -> Crust:
    """Read a table with each layer's ``top`` in km and its ``vp`` in km/s.

    Returns
    -------
    invlib.earth.earthquake.Crust
        With the given ratio of the P and the S velocity.
    """
    table = read_table(path, expect=spellings(_LAYERS), encoding=encoding)
    found = find_columns(table, _LAYERS)
    top, vp = ((found.get(name) or Column(table.column(name))).values(table) for name in _LAYERS)
    return Crust(top, vp, vp_vs)


def _phase_table(path: FilePath, encoding: str | None) -> Table | None:
    """The picks of a hypoDD file, in which a line of numbers after a # opens each event."""
    if read_bytes(path).startswith(ZIP):
        return None
    name, records, head = Path(path).name, {}, None
    rows = text_rows(read_lines(path, encoding), name, set())[0]
    marks = decimal_marks(cell for row in rows for cell in row.cells) or "."
    for row in rows:
        cells = [cell for cell in row.cells if cell.strip("#")]
        try:
            if (
                len(cells) == _HEADLINE
                and all(map(is_number, cells))
                and (row.comment or "#" in row.cells)
            ):
                *day, second = (parse_number(cell, marks) for cell in cells[:6])
                minute = datetime(*map(int, day), tzinfo=UTC)  # type: ignore[misc, arg-type]
                head = cells[-1], minute.timestamp() + second
            elif head and not row.comment:
                code, time, weight, phase = cells
                arrival = f"{head[1] + parse_number(time, marks):.6f}"
                records[row.line] = head[0], code, arrival, weight, phase
        except (ValueError, OverflowError):
            raise InputError(
                f"{name}, line {row.line} is neither an event's date and place, nor a pick's "
                f"station, time, weight and phase. It reads {' '.join(cells)[:60]!r}."
            ) from None
    names = ("event", "station", "time", "weight", "phase")
    return (
        Table(name, names, tuple(records.values()), tuple(records), (), marks) if records else None
    )


def _arrivals(table: Table, found: dict[str, Column], event: Any) -> tuple[Any, Any, Vector, str]:
    """Each pick's row, phase and time in s (NaN for a gap), and the kind of clock."""
    sides, every = [phase for phase in "PS" if phase in found], np.arange(len(table))
    phases = np.repeat(sides or ["P"], len(table))
    if not sides and "phase" in found:
        phases = np.char.upper(table.text(found["phase"].position))
        require(table, np.isin(phases, ["P", "S"]), "the phase must be P or S, and a first arrival")
    columns = [found[phase] for phase in sides] or [
        found.get("time") or Column(table.column("time", "P"))
    ]
    rows = np.tile(every, len(columns))
    times, period = np.array(
        [_seconds(table, column, i) for column in columns for i in range(len(table))]
    ).T
    periods = np.unique(period[~np.isnan(times)])
    if periods.size > 1:
        odd = rows[(period != np.median(period[~np.isnan(times)])) & ~np.isnan(times)]
        require(table, ~np.isin(every, odd), "this time is not written in the form of the others")
    turn = periods.max(initial=0)
    if not turn and "minute" in found:
        times += 60 * found["minute"].values(table)[rows]
        turn = _DAY if "hour" in found else 3600
        times += 3600 * found["hour"].values(table)[rows] if "hour" in found else 0
    for name in np.unique(event) if 0 < turn < np.inf else ():  # the clock may pass 0 in an event
        own = (event[rows] == name) & ~np.isnan(times)
        times[own & (times < times[own].max(initial=0) - turn / 2)] += turn
    return rows, phases, times, "date" if turn == np.inf else "day" if turn else ""


def _seconds(table: Table, column: Column, row: int) -> tuple[float, float]:
    """A time in s, and the s after which its clock starts again: 0 for a plain number."""
    cell = table.rows[row][column.position]
    with suppress(ValueError):
        if is_gap(cell):
            return np.nan, 0
        if is_number(cell):
            return parse_number(cell, table.decimal) * column.scale, 0
        if re.fullmatch(r"(\d+:)?[0-5]?\d:[0-5]?\d([.,]\d+)?", cell):
            parts = [float(part) for part in cell.replace(",", ".").split(":")]
            return float(np.polyval(parts, 60)), _DAY if len(parts) == 3 else 3600
        if cell.count(":") > 1:
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), np.inf
    raise InputError(
        f"{table.where(row)}: {cell[:40]!r} cannot be read as a time. Write it like 25.21, "
        "21:20:25.21 or 1984-04-24T21:20:25.21."
    )


def _listed(path: FilePath, codes: Any, encoding: str | None, bare: bool) -> tuple[Matrix, bool]:
    """The place of each code in a list of stations, or NaN; and whether they are in degrees."""
    table = read_table(path, expect=spellings(_PLACES), encoding=encoding)
    found = find_columns(table, _PLACES)
    if bare and not table.names:
        found = {"station": Column(0), "latitude": Column(1), "longitude": Column(2)}
        found |= {"elevation": Column(3, "m", 1e-3)} if table.width > 3 else {}
    names = table.text((found.get("station") or Column(table.column("station"))).position)
    places, degrees = _places(table, found)
    where = dict(zip(map(str.upper, names), places, strict=True))
    same = np.array([where[name.upper()] for name in names]) == places
    needed = np.isin(np.char.upper(names), np.char.upper(codes))
    require(table, same.all(axis=1) | ~needed, "this station has another place below. Delete one")
    return np.array([where.get(code.upper(), np.full(3, np.nan)) for code in codes]), degrees


def _places(table: Table, found: dict[str, Column]) -> tuple[Matrix, bool]:
    """Rows of x, y and depth, or of latitude, longitude and depth; and whether the latter."""
    degrees = not found.keys() >= {"x", "y"}
    pair = ("latitude", "longitude") if degrees else ("x", "y")
    if not found.keys() >= set(pair):
        raise InputError(
            f"{table.source} does not place the stations. Name columns x and y, or latitude and "
            "longitude; or give a list of stations with --stations (stations= in Python)."
        )
    depth = np.zeros(len(table))
    for name, sign in {"elevation": -1, "depth": 1, "z": 0}.items():
        if name in found and (values := found[name].values(table)).any():
            if not (sign and found[name].unit):
                raise InputError(
                    f"{table.source}: {table.label(found[name].position)} could mean several "
                    "things. Give its sense and unit, as in 'elevation (m)' or 'depth (km)'."
                )
            depth += sign * values
    return np.column_stack([*(found[name].values(table) for name in pair), depth]), degrees
