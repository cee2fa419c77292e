"""Levelled height differences: a reader for your own files, and a network in Melbourne."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.datasets.cells import decimal_marks, is_gap
from invlib.datasets.download import fetch
from invlib.datasets.table import Table, read_table
from invlib.datasets.text import FilePath, decode_lines, read_bytes, read_lines

__all__ = ["LevelledLines", "SurveyNetwork", "melbourne_network", "read_levelling"]

_START = ("from", "start", "from station", "station 1", "first", "backsight station")
_END = ("to", "end", "to station", "station 2", "second", "foresight station")
_DIFFERENCE = ("difference", "height difference", "dh", "Δh", "delta h", "rise", "dz", "diff")
_SIGMA = ("sigma", "σ", "standard deviation", "std dev", "stdev", "std", "sd", "error")
_LENGTH = ("length", "distance", "dist", "line length")
_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}
_SPELLED = {"kilometre": "km", "metre": "m", "centimetre": "cm", "millimetre": "mm", "feet": "ft"}


@dataclass(frozen=True, eq=False)
class LevelledLines:
    """The lines of a levelling network, as `invlib.earth.levelling.adjust` takes them.

    Attributes
    ----------
    start, end
        The names of the stations at which each line starts and ends.
    difference
        The height of the end minus that of the start, in m.
    sigma
        The standard deviation of each difference in m, or None if the file has none.
    length
        The length of each line in km, or None if the file has none.
    """

    start: tuple[str, ...]
    end: tuple[str, ...]
    difference: Vector
    sigma: Vector | None
    length: Vector | None


@dataclass(frozen=True, eq=False)
class SurveyNetwork:
    """A network's levelling, its stations, and a published adjustment of all its measurements.

    Attributes
    ----------
    lines
        The levelled lines.
    position
        The easting and northing of each station, in m.
    listed_height
        The height that the list of stations gives each, in m. Most are only starting values.
    held
        The heights that the list marks as fixed.
    published_height, published_std
        Each station's height in the published adjustment, and its standard deviation, in m.
    published_normalised
        Each line's normalised residual in that adjustment, as measured minus adjusted.
    """

    lines: LevelledLines
    position: dict[str, tuple[float, float]]
    listed_height: dict[str, float]
    held: dict[str, float]
    published_height: dict[str, float]
    published_std: dict[str, float]
    published_normalised: Vector


def read_levelling(path: FilePath) -> LevelledLines:
    """Read levelled lines from a table, or from a measurement file in DynAdjust's DNA format.

    A table, in any form that `read_table` takes, has the columns ``from``, ``to`` and
    ``difference`` (or ``dh`` or ``rise``), and may have ``sigma`` and ``length``. They are in m,
    and the length in km, unless the header gives a unit, as in ``sigma (mm)``. A table without a
    header must have just the first three. Of a DNA file, the ``L`` records that are not marked
    with a star are read. The limit is 20 MB.

    Raises
    ------
    InputError
        If a line cannot be read. The message names it.
    """
    content, name = read_bytes(path), Path(path).name
    if not content.startswith(b"PK\x03\x04"):
        text = decode_lines(content, name)
        if name.lower().endswith(".msr") or any(line.startswith("!#=DNA") for line in text[:20]):
            return _from_table(_dna_table(text, name))
    measures = _with_units(_DIFFERENCE + _SIGMA + _LENGTH)
    return _from_table(read_table(path, expect=[*_START, *_END, *measures]))


def melbourne_network() -> SurveyNetwork:
    """A survey in Melbourne with 89 levelled lines, and DynAdjust's adjustment of the whole of it.

    The files are DynAdjust's sample data, from the Intergovernmental Committee on Surveying and
    Mapping. They are downloaded on first use.
    """
    folder = "levelling-melbourne"
    listing = read_lines(fetch(folder, "urban-network.stn"))
    listed = [line.split() for line in listing if line.strip() and line[0] not in "!*"]
    report = read_lines(fetch(folder, "urban.phased.adj.expected"))
    adjusted = [line.split() for line in report[report.index("Adjusted Coordinates") + 5 :] if line]
    levelled = [line.split() for line in report if line.startswith("L ")]
    return SurveyNetwork(
        lines=read_levelling(fetch(folder, "urban-network.msr")),
        position={row[0]: (float(row[3]), float(row[4])) for row in listed},
        listed_height={row[0]: float(row[5]) for row in listed},
        held={row[0]: float(row[5]) for row in listed if row[1][2] == "C"},
        published_height={row[0]: float(row[4]) for row in adjusted},
        published_std={row[0]: float(row[11]) for row in adjusted},
        published_normalised=-np.array([float(row[9]) for row in levelled]),
    )


def _dna_table(text: list[str], name: str) -> Table:
    """The levelling records among the measurements of a DNA file."""
    records = {}
    for number, line in enumerate(text, start=1):
        if not re.match(r"\s*L\s", line, re.IGNORECASE):
            continue
        cells = line.split()[1:]
        if len(cells) != 4 and len(line) > 90 and line[42:62].isspace():
            # Names with spaces, or more fields at the end: only the columns can tell them apart.
            cells = [line[a:b].strip() for a, b in ((2, 22), (22, 42), (62, 90), (90, 99))]
        if len(cells) != 4:
            raise InputError(
                f"{name}, line {number} has {len(cells)} fields after its L, but needs four: two "
                "stations, the height difference and its standard deviation. Correct it, or put "
                "a * after the L to leave it out."
            )
        records[number] = tuple(cells)
    if not records:
        raise InputError(
            f"{name} has no levelling in use: no line starts with L and a space. Check that it is "
            "the file of measurements, not of stations."
        )
    marks = decimal_marks(cell for row in records.values() for cell in row[2:]) or "."
    names = ("from", "to", "difference", "sigma")
    return Table(name, names, tuple(records.values()), tuple(records), decimal=marks)


def _from_table(table: Table) -> LevelledLines:
    if table.names:
        first, last = table.column(*_START), table.column(*_END)
        rise = table.column(*_with_units(_DIFFERENCE))
    elif table.width == 3:
        first, last, rise = 0, 1, 2
    else:
        raise InputError(
            f"{table.source} has {table.width} column(s) and no header, so they cannot be told "
            "apart. Name them in a first line: from, to, difference, and sigma or length."
        )
    start, end = tuple(table.text(first)), tuple(table.text(last))
    for row, (a, b) in enumerate(zip(start, end, strict=True)):
        if is_gap(a) or is_gap(b) or a == b:
            raise InputError(
                f"{table.where(row)} runs from {a!r} to {b!r}, but a line joins two different "
                "stations. Correct the names, or delete the line."
            )
    difference = table.numbers(rise) * _metres(table, rise, "m")
    return LevelledLines(
        start, end, difference, _positive(table, _SIGMA, "m"), _positive(table, _LENGTH, "km")
    )


def _with_units(aliases: tuple[str, ...]) -> list[str]:
    """The names of a column, also with a unit that is not in brackets, as in ``dh_mm``."""
    return [*aliases, *(f"{alias} {unit}" for alias in aliases for unit in _METRES)]


def _metres(table: Table, column: int, default: str) -> float:
    """The size in metres of the column's unit."""
    name = table.names[column].casefold() if table.names else ""
    ending = re.search(rf"({'|'.join(_METRES)})\W*$", name)
    unit = table.unit(column).casefold().replace("meter", "metre").removesuffix("s")
    if is_gap(unit):
        unit = ending[1] if ending else default
    unit = _SPELLED.get(unit, unit)
    if unit not in _METRES:
        raise InputError(
            f"{table.source}: {table.label(column)} is in {table.unit(column)!r}, but must be in "
            f"one of {', '.join(_METRES)}. Convert it, or correct the header."
        )
    return _METRES[unit]


def _positive(table: Table, aliases: tuple[str, ...], unit: str) -> Vector | None:
    """An optional column of sizes, in `unit`."""
    column = table.find(*_with_units(aliases))
    if column is None:
        return None
    values = table.numbers(column)
    for row in np.flatnonzero(values <= 0)[:1]:
        raise InputError(
            f"{table.where(row)}: {table.label(column)} is {values[row]:g}, but must be above "
            "zero. Correct it, or delete the line."
        )
    return values * (_metres(table, column, unit) / _METRES[unit])
