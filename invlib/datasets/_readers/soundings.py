"""Read a resistivity sounding, under the names and units that field crews write."""

import dataclasses
import re
from collections import defaultdict
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError, warn
from invlib.core.inputs import as_choice
from invlib.datasets._readers import columns as units
from invlib.datasets._readers.cells import is_gap, names_known, plain, split_unit
from invlib.datasets._readers.columns import LENGTH, SHARE, Column, find_columns, spellings
from invlib.datasets._readers.table import Table, left_out, read_table, require
from invlib.datasets._readers.text import FilePath
from invlib.earth.sounding import Sounding, geometric_factor

MOST_READINGS = 2_000  # a crew takes some tens; far more means another kind of file
_ROUNDING = 0.005  # how far three digits on a field sheet can put a resistivity from K V / I
_ARRAYS = ("schlumberger", "wenner")
_ERROR = SHARE | units.RESISTIVITY
_MAIN = {
    "ab2": ("ab2 abhalf halfab abover2 l2 c1c22 oa halfspacing", LENGTH),
    "ab": ("ab c1c2", LENGTH),
    "mn2": ("mn2 mnhalf halfmn mnover2 p1p22 om", LENGTH),
    "mn": ("mn p1p2", LENGTH),
    "a": ("a aspacing spacinga wennera wennerspacing", LENGTH),
    "spacing": ("spacing electrodespacing", LENGTH),
    "rho": (
        "apparentresistivity appresistivity apparentres appres rhoa rhoapp rhoapparent apprho ρa "
        "roa resapp resistivity rho ρ ra pa res",
        units.RESISTIVITY,
    ),
}
_QUANTITIES = _MAIN | {
    "n": ("n", {}),
    "resistance": ("vi δvi dvi ui resistance r res", units.RESISTANCE),
    "voltage": ("v δv dv deltav u voltage vmn vp", units.VOLTAGE),
    "current": ("i current iab", units.CURRENT),
    "k": ("k geometricfactor kfactor", LENGTH),
    "relative": ("relativeerror relerror relerr percenterror", _ERROR),
    "sigma": ("sigma σ std stdev stddev standarddeviation sd", _ERROR),
    "error": ("error err errors uncertainty rhoaerror rhoaerr dev", _ERROR),
}
_EXPECTED = set(spellings(_MAIN)) - {"a", "am", "aft"}  # these are words of a title too
_READINGS = set(spellings({q: _QUANTITIES[q] for q in ("rho", "resistance", "voltage")}))
_SPACING = re.compile(r"\b(?:AB|MN)(?: ?/ ?2)?\b", re.IGNORECASE)
_SPACING_WORDS = re.compile(
    "current|potential|voltage|electrodes?|dipole|half|spacing|separation|distance|length|spread|of"
)


def read_sounding(
    path: FilePath,
    *,
    array: str | None = None,
    column: str | int | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
) -> Sounding:
    """Read a Schlumberger or Wenner sounding from a text file or an .xlsx workbook.

    The file may take any form that :func:`read_table` reads, and hold up to 2,000 readings. Its
    header names the columns, in any order and with units in brackets (by default m and ohm m):

    - the spacing: ``AB/2`` or ``AB``, with ``MN/2`` or ``MN`` if known; for Wenner also ``a``;
    - the reading: ``rhoa``, ``App. Res.`` or the like; or else ``V/I``; or else ``V (mV)`` and
      ``I (mA)``;
    - its error, if known: ``error (%)``, or ``sigma (ohm m)``.

    With no header the columns are AB/2, then perhaps MN/2, the apparent resistivity, and then
    perhaps the relative error. Two columns need `array`, and for Wenner the first is then a.
    An empty MN cell repeats the one above. Repeated spacings are all
    kept. A row with no reading is left out, with a warning. Where a listed resistivity is not
    K V / I, it is kept as listed and the result's `notes` say so.

    Parameters
    ----------
    path
        The file.
    array
        "schlumberger" or "wenner", for a file that gives no MN and does not say.
    column
        The column of apparent resistivities, by its name or its index from 0, where the file has
        several or gives one a name of its own. :func:`read_soundings` reads them all.
    sheet, header, encoding
        Passed on to :func:`read_table`.

    Returns
    -------
    invlib.earth.sounding.Sounding
        With `ab2`, `mn2`, `apparent_resistivity` and `sigma`, in m and ohm m. `mn2` and `sigma`
        are None if the file has none.
    """
    table = _read(path, sheet, header, encoding)
    if column is None and (several := _side_by_side(table)):
        raise InputError(
            f"{table.source} holds several soundings: {', '.join(table.names[j] for j in several)}"
            ". Choose one with --column (column= in Python), or use read_soundings."
        )
    return _sounding(table, array, column)


def read_soundings(
    path: FilePath,
    *,
    array: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
) -> tuple[Sounding, ...]:
    """Read every sounding of a table in which they stand side by side and share their spacings.

    Their columns hold apparent resistivities. They are known by numbered names, as in
    ``AB/2, MN/2, S1, S2``, or by a unit, as in ``North (ohm m)``.

    Parameters
    ----------
    path, array, sheet, header, encoding
        Described under :func:`read_sounding`.

    Returns
    -------
    tuple of invlib.earth.sounding.Sounding
        One for each column, which is its `name`. A file with a single sounding gives one.
    """
    table = _read(path, sheet, header, encoding)
    several = tuple(_sounding(table, array, j) for j in _side_by_side(table))
    return several or (_sounding(table, array, None),)


def _read(path: FilePath, sheet: str | None, header: int | None, encoding: str | None) -> Table:
    table = read_table(path, expect=_EXPECTED, sheet=sheet, header=header, encoding=encoding)
    if len(table) > MOST_READINGS:
        raise InputError(
            f"{table.source} has {len(table):,} rows, but the limit for a sounding is "
            f"{MOST_READINGS:,}. Check that it is the right file."
        )
    return table


def _side_by_side(table: Table) -> list[int]:
    """The columns of several soundings, unless the header names one column of readings."""
    found = _by_name(table)
    if {"rho", "resistance", "voltage"} & set(found):
        return []
    taken = {column.position for column in found.values()}
    others = set(spellings({q: each for q, each in _QUANTITIES.items() if q != "rho"}))
    groups = defaultdict(list)
    for j, (bare, unit) in enumerate(map(split_unit, table.names)):
        stem = re.sub(r"\d+$", "", plain(bare))
        if j not in taken and stem not in others and not re.search("err|sigma|std", stem):
            if plain(unit) in units.RESISTIVITY:
                groups["with a unit"].append(j)
            elif stem != plain(bare) and not unit:
                groups[stem].append(j)
    several = [group for group in groups.values() if len(group) > 1]
    return several[0] if len(several) == 1 else []


def _sounding(table: Table, array: str | None, column: str | int | None) -> Sounding:
    name = Path(table.source).stem
    if array is not None:
        as_choice("array", array, _ARRAYS)
    array = array or _stated_array(table)
    if column is None:
        columns = _by_name(table) if table.names else _by_position(table, array)
    else:
        j = table.column(column) if isinstance(column, str) else column
        unit = plain(table.unit(j))
        if not table.names or (unit and unit not in units.RESISTIVITY):
            raise InputError(
                f"{table.source}: {table.label(j)} needs a name, and no unit but ohm m."
            )
        j, name = j % table.width, split_unit(table.names[j])[0]
        shared = (
            "" if i == j or names_known([n], _READINGS) else n for i, n in enumerate(table.names)
        )
        columns = _by_name(dataclasses.replace(table, names=tuple(shared)))
        columns["rho"] = Column(j, unit, units.RESISTIVITY.get(unit, 1.0))
    table, notes = _measured_rows(table, columns)
    ab2, mn2 = _spacings(table, columns, array)
    rho, doubts = _resistivities(table, columns, ab2, mn2)
    sigma = _errors(table, columns, rho)
    return Sounding(ab2, rho, mn2=mn2, sigma=sigma, name=name, notes=notes + doubts)


def _symbol(name: str) -> str:
    """A spelt-out header such as ``Potential spacing MN/2 (m)``, cut down to symbol and unit."""
    bare, unit = split_unit(name)
    if _SPACING.fullmatch(unit):
        bare, unit = name, ""
    symbols = _SPACING.findall(bare)
    words = re.findall(r"[^\W_]+", _SPACING.sub(" ", bare).lower())
    if len(symbols) != 1 or not words or not all(map(_SPACING_WORDS.fullmatch, words)):
        return name
    halved = "half" in words and "2" not in symbols[0]
    return f"{symbols[0]}{'/2' * halved} ({unit})"


def _by_name(table: Table) -> dict[str, Column]:
    short = dataclasses.replace(table, names=tuple(map(_symbol, table.names)))
    found = find_columns(short, _QUANTITIES)
    for j, name in enumerate(() if {"mn", "mn2"} & set(found) else table.names):
        words = set(re.findall(r"[a-z]+", name.lower()))
        spacing = "potential" in words and {"spacing", "separation", "distance"} & words
        if spacing or ("mn" in words and table.unit(j) in LENGTH):
            raise InputError(
                f"{table.source}: {table.label(j)} could be MN or MN/2. Head it 'MN (m)' or "
                "'MN/2 (m)'."
            )
    return found


def _by_position(table: Table, array: str | None) -> dict[str, Column]:
    order = ["ab2", "rho"] if table.width == 2 else ["ab2", "mn2", "rho", "relative"][: table.width]
    plausible = 2 <= table.width <= 4
    if plausible and table.width > 2:
        ab2, mn2, last = (table.numbers(j, gaps=True) for j in (0, 1, -1))
        plausible = not (np.any(mn2 >= ab2) or (table.width == 4 and np.any(last >= 1)))
    if not plausible or (table.width == 2 and any("mn" in line.lower() for line in table.title)):
        raise InputError(
            f"{table.source} has {table.width} column(s) and no header that says what they are. "
            "Add a line such as: AB/2 (m), MN/2 (m), rhoa (ohm m), error (%)."
        )
    if table.width == 2 and array is None:
        raise InputError(
            f"{table.source} does not say which array it is. Add --array schlumberger if its first "
            "column is AB/2, or --array wenner if it is the spacing a (array= in Python)."
        )
    return {quantity: Column(j) for j, quantity in enumerate(order)}


def _measured_rows(table: Table, columns: dict[str, Column]) -> tuple[Table, list[str]]:
    """The table with MN filled down, less the units in its cells and the rows left empty."""
    raw = "resistance" in columns or {"voltage", "current"} <= set(columns)
    if raw and "rho" in columns and all(map(is_gap, table.text(columns["rho"].position))):
        del columns["rho"]  # it was left to be worked out in the office
    reading = columns.get("rho") or columns.get("resistance") or columns.get("voltage")
    if reading is None or ("current" not in columns and reading is columns.get("voltage")):
        raise InputError(
            f"{table.source} has no column of readings among {list(table.names)}. Head it "
            "'rhoa (ohm m)', or 'V/I (ohm)', or give 'V (mV)' and 'I (mA)', or name a column "
            "of apparent resistivities with --column (column= in Python)."
        )
    rows = [list(row) for row in table.rows]
    for row, column in product(rows, columns.values()):
        number, _, unit = row[column.position].partition(" ")
        if unit and plain(unit) in ([column.unit] if column.unit else ["m", "ohmm", "ωm"]):
            row[column.position] = number
    if mn := columns.get("mn2") or columns.get("mn"):
        for above, row in pairwise(rows):
            if row[mn.position] in ("", '"', "〃"):
                row[mn.position] = above[mn.position]
    empty = [is_gap(cell) for cell in table.text(reading.position)]
    if all(empty):
        raise InputError(f"{table.source}: {table.label(reading.position)} holds no readings.")
    notes = list(table.notes)
    if lines_left := [line for line, gap in zip(table.lines, empty, strict=True) if gap]:
        notes.append(warn(left_out(table.source, "for lack of a reading", lines_left)))
    kept = [i for i, gap in enumerate(empty) if not gap]
    body, lines = tuple(tuple(rows[i]) for i in kept), tuple(table.lines[i] for i in kept)
    return dataclasses.replace(table, rows=body, lines=lines), notes


def _stated_array(table: Table) -> str | None:
    """The array that the title or the file's name mentions, if it mentions just one."""
    text = " ".join([*table.title, table.source]).lower()
    named = [name for name in _ARRAYS if name in text]
    return named[0] if len(named) == 1 else None


def _spacings(
    table: Table, columns: dict[str, Column], array: str | None
) -> tuple[Vector, Vector | None]:
    def half(name: str) -> Vector | None:
        if name + "2" in columns:
            return columns[name + "2"].positive(table)
        return columns[name].positive(table) / 2 if name in columns else None

    ab2, mn2 = half("ab"), half("mn")
    if ab2 is None:
        spacing = columns.get("a") or columns.get("spacing")
        if spacing is None or "n" in columns:
            raise InputError(
                f"{table.source} has no column of spacings among {list(table.names)}. Head it "
                "'AB/2 (m)' or, for a Wenner sounding (which has no n), 'a (m)'."
            )
        if array is None and ("a" not in columns or mn2 is not None):
            raise InputError(
                f"{table.source}: {table.label(spacing.position)} could be AB/2 or Wenner's a. "
                "Head it 'AB/2 (m)', or write 'Wenner' in a line above the header."
            )
        array = array or "wenner"
        ab2 = spacing.positive(table) * (1.5 if array == "wenner" else 1)
    elif array == "wenner" and mn2 is None and not table.names:
        ab2 = 1.5 * ab2
    if mn2 is None:
        return ab2, ab2 / 3 if array == "wenner" else None
    require(table, mn2 < ab2, "MN is not shorter than AB. Check both, and their headers")
    return ab2, mn2


def _resistivities(
    table: Table, columns: dict[str, Column], ab2: Vector, mn2: Vector | None
) -> tuple[Vector, list[str]]:
    """The apparent resistivities, and remarks on those that the raw readings contradict."""
    listed = columns["rho"].positive(table) if "rho" in columns else None
    try:
        computed = _from_raw(table, columns, ab2, mn2)
    except InputError:
        if listed is None:
            raise
        return listed, []
    if listed is None:
        return computed, []
    return listed, [
        f"{table.where(i)}: {listed[i]:g} ohm m is listed, but K V / I is {computed[i]:.5g}."
        for i in np.flatnonzero(np.abs(computed / listed - 1) > _ROUNDING).tolist()
    ]


def _from_raw(table: Table, columns: dict[str, Column], ab2: Vector, mn2: Vector | None) -> Vector:
    volts, amperes = columns.get("voltage"), columns.get("current")
    if volts and amperes and volts.unit and amperes.unit:
        resistance = volts.positive(table) / amperes.positive(table)
    elif "resistance" in columns:
        resistance = columns["resistance"].positive(table)
    else:
        raise InputError(f"{table.source} needs units in its header, as in 'V (mV)' and 'I (mA)'.")
    if mn2 is not None:
        return resistance * geometric_factor(ab2, mn2)
    if "k" not in columns:
        raise InputError(
            f"{table.source} needs a column 'MN/2 (m)' to turn V / I into resistivity."
        )
    return resistance * columns["k"].positive(table)


def _errors(table: Table, columns: dict[str, Column], rho: Vector) -> Vector | None:
    kind = next((kind for kind in ("relative", "sigma", "error") if kind in columns), None)
    if kind is None or all(map(is_gap, cells := table.text(columns[kind].position))):
        return None
    column = columns[kind]
    if all(cell.endswith("%") for cell in cells):
        table = dataclasses.replace(
            table, rows=tuple(tuple(cell.rstrip("% ") for cell in row) for row in table.rows)
        )
        column = Column(column.position, "percent", 0.01)
    values = column.positive(table)
    if column.unit:
        return values * rho if column.unit in SHARE else values
    # No reading is known to a thousandth, so smaller errors are not in ohm m.
    as_fraction, as_ohm_m = values.max() < 1, np.median(values / rho) > 1e-3
    if kind == "sigma" and (as_ohm_m or not as_fraction):
        return values
    if as_fraction and (kind == "relative" or not as_ohm_m or np.ptp(values) == 0):
        return values * rho
    raise InputError(
        f"{table.source}: {table.label(column.position)} does not say what unit it is in. Add "
        "(%), (fraction) or (ohm m) to its header."
    )
