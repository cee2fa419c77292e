"""Which columns of some tables are the times, distances and drawdowns of a pumping test."""

import argparse
import re

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.cells import parse_number, plain, split_unit
from invlib.datasets._readers.columns import LENGTH, Column, find_columns, spellings
from invlib.datasets._readers.table import Table, left_out, read_table, require
from invlib_app.cli.own_data.points import logged_gaps

DAYS = {
    name: size
    for names, size in [
        ("s sec seconds", 1 / 86400),
        ("min mins minutes", 1 / 1440),
        ("h hr hours", 1 / 24),
        ("d day days", 1.0),
    ]
    for name in names.split()
}
CUBIC_METRES = {"m3": 1.0, "l": 1e-3, "ft3": 0.3048**3, "usgal": 231 * 0.0254**3}
QUANTITIES = {
    "time": ("time t elapsedtime elapsed", DAYS),
    "distance": ("distance r radius", LENGTH),
}
READING = re.compile(r"drawdown|head|level|depth|^s\d*$")
NEAR_REST = 0.25  # changes of head start within this share of the largest; elevations seldom do
EXAMPLE = "time (min), drawdown (m)"


def read_rate(text: str) -> float:
    """``788m3/d`` or ``9.1 L/s``, in m³/d."""
    found = re.fullmatch(r"\s*([-+\d.,e]+)(.*)/(.*)", text)
    try:
        number, volume, time = found.groups() if found else ("", "", "")
        return parse_number(number, ".,") * CUBIC_METRES[plain(volume)] / DAYS[plain(time)]
    except (KeyError, ValueError):
        raise InputError(
            f"--rate is {text!r}, but needs a number and its unit, such as 788m3/d or 9.1L/s. "
            "Volumes are m3, L, ft3 or USgal, and times s, min, h or d."
        ) from None


def read_drawdowns(arguments: argparse.Namespace) -> tuple[Matrix, list[str]]:
    """The times (d), drawdowns (m) and distances (m) as three rows, and remarks on the files."""
    options = {name: getattr(arguments, name) for name in ("sheet", "header", "encoding")}
    wells: list[tuple[Vector, Vector, Vector | None]] = []
    notes: list[str] = []
    for path in [arguments.file, *arguments.more]:
        table = read_table(path, expect=[*spellings(QUANTITIES), "drawdown", "head"], **options)
        notes += table.notes
        found = find_columns(table, QUANTITIES)
        if "time" not in found or not found["time"].unit:
            raise InputError(
                f"{table.source} needs a column of the time since the pump started, with its "
                f"unit. Give it a header such as: {EXAMPLE}."
            )
        time = table.numbers(found["time"].position) * found["time"].scale
        require(table, time >= 0, "the time counts from the start of pumping. Delete earlier rows")
        r = found["distance"].positive(table) if "distance" in found else None
        for column in _reading_columns(table, {each.position for each in found.values()}):
            values = table.numbers(column.position, gaps=True)
            if (gap := np.isnan(values) | logged_gaps(values)).any():
                why = f"for lack of a reading in {table.label(column.position)}"
                notes.append(left_out(table.source, why, np.array(table.lines)[gap].tolist()))
            for rows in [~gap] if r is None else [~gap & (r == each) for each in np.unique(r)]:
                if (late := time[rows] > 0).any():
                    fall = _fall(table, column, time[rows], values[rows] * column.scale)
                    wells.append((time[rows][late], fall[late], r if r is None else r[rows][late]))
    if not wells:
        raise InputError(f"{arguments.file.name} has no readings from after the pump started.")
    if len(arguments.distance) != (count := sum(r is None for *_, r in wells)):
        raise InputError(
            f"{count} column(s) of readings have no column of distances beside them, and "
            f"--distance gives {len(arguments.distance)}. Give one in m for each, in order; for "
            "the pumped well, its radius."
        )
    given = iter(arguments.distance)
    parts = [[t, d, np.full(t.size, next(given)) if r is None else r] for t, d, r in wells]
    return np.hstack(parts), notes


def _reading_columns(table: Table, taken: set[int]) -> list[Column]:
    """Those named as drawdowns; or else as levels; or else all that are lengths."""
    units = {j: plain(table.unit(j)) for j in range(table.width) if j not in taken}
    names = {j: plain(split_unit(table.names[j])[0]) for j in units}
    names = {j: name for j, name in names.items() if not re.search("err|sigma|std", name)}
    chosen = (
        [j for j, name in names.items() if "drawdown" in name]
        or [j for j, name in names.items() if READING.search(name)]
        or [j for j in names if units[j] in LENGTH]
    )
    if not chosen or any(units[j] not in LENGTH for j in chosen):
        raise InputError(
            f"{table.source} needs a column of drawdown, head, level or depth to water, with a "
            f"unit of length in brackets, among {list(table.names)}. For example: {EXAMPLE}."
        )
    return [Column(j, units[j], LENGTH[units[j]]) for j in chosen]


def _fall(table: Table, column: Column, time: Vector, values: Vector) -> Vector:
    """One well's readings as drawdowns."""
    name = plain(table.names[column.position])
    if "drawdown" in name or not re.search("head|level|depth", name):
        return values
    first = values[time.argmin()]
    if time.min() > 0 and abs(first) > NEAR_REST * np.abs(values).max():
        raise InputError(
            f"{table.source}: {table.label(column.position)} starts at {first:g} m, so the level "
            "at rest is not known. Add it in a row for time 0."
        )
    return (values - first * (time.min() == 0)) * (1 if "depth" in name else -1)
