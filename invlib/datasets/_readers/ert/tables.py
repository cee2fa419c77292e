"""Surveys with a row for each reading: plain tables, and the exports of Syscal and AGI meters."""

import re
from dataclasses import replace

import numpy as np

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.datasets._readers import columns as units
from invlib.datasets._readers.cells import decimal_marks, is_gap, is_number, plain
from invlib.datasets._readers.columns import LENGTH, Column, find_columns, spellings
from invlib.datasets._readers.ert.ground import line_or_area
from invlib.datasets._readers.ert.readings import FAR, QUANTITIES, Readings, measured
from invlib.datasets._readers.rows import MAX_ROWS, text_rows
from invlib.datasets._readers.table import Table, left_out, require

_ELECTRODES = {"a": "c1", "b": "c2", "m": "p1", "n": "p2"}
# Syscal's Prosys numbers these twelve columns Spa.1 to Spa.12, or names them xA to zN.
_PLACES = {
    axis + e: (f"{axis}{e} {e}{axis} {axis}{c} {c}{axis} spa{4 * i + j + 1}", LENGTH)
    for i, axis in enumerate("xyz")
    for j, (e, c) in enumerate(_ELECTRODES.items())
}
_BARE = {e: (f"{e} {c}", LENGTH) for e, c in _ELECTRODES.items()}
_VALUES = {name: each for name, each in QUANTITIES.items() if name not in _ELECTRODES}
# In a table made by hand, rho is a resistivity, and z an elevation.
_VALUES["rhoa"] = (QUANTITIES["rhoa"][0] + " rho resistivity", units.RESISTIVITY)
_VALUES["r"] = ("r resistance ui vi", units.RESISTANCE)
_SYSCAL = {"u": ("vmn vp", units.VOLTAGE), "i": ("iab in", units.CURRENT)}
_REMOTE = (9_999, 99_999, 999_999, 9_999_999)  # what meters write for a place at infinity
_BEYOND = 1e8  # m: or anything that is off the Earth
_AGI_READING, _AGI_PLACES = 4, slice(9, 21)  # V/I; then x, y and z of A, of B, of M and of N
_STACKING = "The meter's stacking errors are not used: they understate the true ones."

#: Every name that marks a row as the header.
EXPECTED = set(spellings(_PLACES | _BARE | _VALUES))


def is_syscal(table: Table) -> bool:
    return table.find("El-array", "Spa.1") is not None


def read_plain(
    table: Table, electrodes: Matrix | None, spacing: float | None, by_place: bool
) -> Readings:
    """A table whose a, b, m and n are places, or numbers of `electrodes` or of `spacing` apart."""
    table, values, notes = _with_readings(table, find_columns(table, _VALUES))
    rhoa = values.get("rhoa")
    if rhoa and not rhoa.unit and table.find("rho") == rhoa.position:
        notes.append("rho is taken as the apparent resistivity. Head a resistance 'r'.")
    if "xa" in (columns := find_columns(table, _PLACES)):
        return _by_place(table, columns, values, notes)
    columns = find_columns(table, _BARE)
    unplaced = electrodes is None and spacing is None
    fractions = unplaced and np.any(_four(table, columns, "", []) % 1 > 0)
    if by_place or fractions or any(column.unit for column in columns.values()):
        return _by_place(table, {"x" + e: c for e, c in columns.items()}, values, notes)
    abmn = _four(table, columns, "", notes)
    if unplaced:
        raise InputError(
            f"{table.source}: a, b, m and n may be the electrodes' numbers or their places. For "
            "numbers, give the distance between neighbours, as in --spacing 2, or their places "
            "with --electrodes FILE. For places in metres, add --format positions. (In Python: "
            "spacing=, electrodes=, format=.)"
        )
    whole = np.isnan(abmn) | ((abmn == np.round(abmn)) & (abmn >= -1))
    rule = "these are not electrode numbers. For places add --format positions"
    require(table, whole.all(axis=1), rule)
    zero = abmn == 0
    if zero[:, [0, 2]].any() and not zero[:, [1, 3]].all(axis=0).any():
        notes.append("The electrodes are taken to count from 0.")
    else:
        rule = (
            "0 may be the first electrode or a remote one. Count from 1, with -1 for a remote one"
        )
        require(table, ~zero.any(axis=1) | zero.any(axis=1).all(), rule)
        abmn = abmn - 1
    abmn = np.where(abmn >= 0, abmn, -1)
    most = MAX_ROWS if electrodes is None else len(electrodes)
    require(table, abmn.max(axis=1) < most, f"there are only {most:,} electrodes")
    if electrodes is None:
        electrodes = np.outer(np.arange(abmn.max() + 1), [spacing or 0, 0])
    return replace(measured(table, values, electrodes, abmn, notes), by_number=True)


def read_syscal(table: Table) -> Readings:
    """A text export of Prosys. Voltage and current are read, as the places may yet be corrected."""
    found = find_columns(table, _SYSCAL)
    if len(found) < len(_SYSCAL):
        raise InputError(f"{table.source} needs the columns Vp (or VMN) and In (or IAB) of Prosys.")
    milli = {name: c if c.unit else c._replace(scale=1e-3) for name, c in found.items()}
    table, values, notes = _with_readings(table, milli)
    return _by_place(table, find_columns(table, _PLACES), values, [*notes, _STACKING])


def read_agi(lines: list[str], name: str) -> Readings:
    """The .stg file of a SuperSting: three lines of title, then a record for each reading."""
    rows = [row for row in text_rows(lines, name, set())[0] if not row.comment]
    first = next((i for i, row in enumerate(rows) if is_number(row.cells[0])), len(rows))
    stated = re.search(r"unit:\W*(\w+)", " ".join(lines[: rows[first - 1].line]), re.IGNORECASE)
    short = [row.line for row in rows[first:] if len(row.cells) < _AGI_PLACES.stop]
    if not stated or plain(stated[1]) not in LENGTH or not rows[first:]:
        raise InputError(f"{name} needs a line 'Unit: meter' or 'Unit: feet', and then records.")
    if short:
        raise InputError(
            f"{name}, line {short[0]} is not a record of a SuperSting, which has the x, y and z of "
            f"four electrodes in its first {_AGI_PLACES.stop} fields. Was it saved whole?"
        )
    names = ("V/I", *(f"{axis}{e} ({stated[1]})" for e in "ABMN" for axis in "xyz"))
    cells = tuple((row.cells[_AGI_READING], *row.cells[_AGI_PLACES]) for row in rows[first:])
    marks = decimal_marks(cell for row in cells for cell in row) or "."
    table = Table(name, names, cells, tuple(row.line for row in rows[first:]), decimal=marks)
    return _by_place(table, find_columns(table, _PLACES), {"r": Column(0)}, [_STACKING])


def _with_readings(
    table: Table, values: dict[str, Column]
) -> tuple[Table, dict[str, Column], list[str]]:
    """The table less its empty columns of values, and less the rows that have no reading."""
    values = {n: c for n, c in values.items() if not all(map(is_gap, table.text(c.position)))}
    needed = next(
        (names for names in (["rhoa"], ["r"], ["u", "i"]) if set(names) <= set(values)), []
    )
    values = {
        n: c
        for n, c in values.items()
        if n in needed or n in ("k", "err", "valid") or (n == "r" and "err" in values)
    }
    keep = np.ones(len(table), dtype=bool)
    for name in needed:
        numbers = table.numbers(values[name].position, gaps=True)
        keep &= ~np.isnan(numbers) & ((numbers != 0) | (name != "i"))
    notes = list(table.notes)
    return _only(table, keep, "for lack of a reading", notes), values, notes


def _only(table: Table, keep: np.ndarray, why: str, notes: list[str]) -> Table:
    """The table with only some rows. The others are named in the `notes`."""
    lines = np.array(table.lines)
    if not keep.all():
        notes.append(left_out(table.source, why, lines[~keep].tolist()))
    if not keep.any():
        raise InputError(f"{notes[-1]} No reading is left. Check the columns' names.")
    rows = tuple(row for row, kept in zip(table.rows, keep, strict=True) if kept)
    return replace(table, rows=rows, lines=tuple(lines[keep].tolist()))


def _four(table: Table, columns: dict[str, Column], axis: str, notes: list[str]) -> Matrix:
    """One column each for A, B, M and N. B or N is remote if its column is absent or empty."""
    four = np.full((len(table), 4), FAR)
    for j, e in enumerate(_ELECTRODES):
        column = columns.get(axis + e)
        if e in "bn" and (column is None or all(map(is_gap, table.text(column.position)))):
            notes.append(f"No {e.upper()} is listed, so it is taken as a remote electrode.")
        else:
            four[:, j] = (column or Column(table.column(axis + e))).values(table)
    return four


def _by_place(
    table: Table, columns: dict[str, Column], values: dict[str, Column], notes: list[str]
) -> Readings:
    places = np.zeros((len(table), 4, 3))
    for i, axis in enumerate("xyz"):
        if axis == "x" or axis + "a" in columns:
            places[..., i] = _four(table, columns, axis, notes if axis == "x" else [])
    size = np.abs(places)
    near = ~np.any(np.isnan(size) | np.isin(size, _REMOTE) | (size > _BEYOND), axis=2)
    paired = near[:, :2].any(axis=1) & near[:, 2:].any(axis=1)
    require(table, paired, "both electrodes of a pair are remote")
    electrodes, which = np.unique(places[near], axis=0, return_inverse=True)
    abmn = np.full(near.shape, -1.0)
    abmn[near] = which
    ranked = np.sort(abmn, axis=1)
    apart = np.all((np.diff(ranked, axis=1) > 0) | (ranked[:, 1:] < 0), axis=1)
    table = _only(table, apart, "because two of its electrodes are at one place", notes)
    return measured(
        table, values, line_or_area(table.source, electrodes, notes), abmn[apart], notes
    )
