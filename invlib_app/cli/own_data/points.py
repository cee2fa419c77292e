"""Which columns of a table are the x, the y and the errors of ``invlib fit``."""

import argparse
import re
from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.cells import is_gap, is_number, parse_number
from invlib.datasets._readers.table import Table, left_out, read_table

ERROR = re.compile(
    r"(?<![a-z])(sigma|s\.?d|std|stdev|stddev|standard deviation|[xy]?err|errors?|unc|uncertainty"
    r"|erreurs?|incertitude|fehler|errore|erro)(?![a-z])|σ|±|^[ds]y$",
    re.IGNORECASE,
)
# What loggers write for a gap: a run of nines, the ends of a 16-bit integer, or a huge number.
NO_DATA = re.compile(r"-?9{3,}(\.(0|9+))?|-999\.25|-32768\.0|-?32767\.0|.*e\+(3\d|\d{3})")
FAR = 10  # ranges of the other values; a 999 nearer than this may well be a reading


@dataclass(frozen=True)
class Points:
    """The data of a fit, their lines in the file, the axes' labels and units, and remarks."""

    x: Vector
    y: Vector
    sigma: Vector | None
    lines: list[int]
    labels: tuple[str, str]
    units: tuple[str, str]
    notes: list[str]


def read_points(arguments: argparse.Namespace) -> Points:
    """Read the file of ``invlib fit`` as its options say."""
    asked = [arguments.x, arguments.y, arguments.sigma]
    expect = [name for name in asked if name and not name.isdecimal()]
    table = read_table(
        arguments.file,
        expect=expect,
        sheet=arguments.sheet,
        header=arguments.header,
        encoding=arguments.encoding,
    )
    x, y, sigma = (None if name is None else _named(table, name) for name in asked)
    numeric = [
        j
        for j in range(table.width)
        if 2 * sum(map(is_number, cells := table.text(j)[:1000])) >= sum(map(bool, cells)) > 0
    ]
    spreads = [j for j in numeric if table.names and ERROR.search(table.names[j])]
    if not table.names and len(numeric) == 3 and x is None and y is None and sigma is None:
        spreads = numeric[2:]
    x, y = _coordinates(table, x, y, [j for j in numeric if j not in (*spreads, sigma)])
    notes = [f"x is {table.label(x)} and y is {table.label(y)}.", *table.notes]
    if sigma is None and arguments.error is None:
        sigma = _error_column(table, [j for j in spreads if j not in (x, y)], x, y, notes)

    columns = [table.numbers(j, gaps=True) for j in (x, y)]
    whole = ~np.isnan(columns).any(axis=0)
    if not whole.all():
        lines = [str(table.lines[i]) for i in np.flatnonzero(~whole)]
        listed = ", ".join(lines[:10]) + (", ..." if len(lines) > 10 else "")
        notes.append(f"{len(lines)} row(s) with no x or y are left out: line {listed}.")
    logged = [logged_gaps(values) & whole for values in columns]
    if (gap := logged[0] | logged[1]).any():
        marks = ", ".join(f"{v:g}" for v in np.unique(np.array(columns)[np.array(logged)]))
        why = f"as a logger's mark for a gap ({marks})"
        notes.append(left_out(table.source, why, np.array(table.lines)[gap].tolist()))
        whole &= ~gap
    errors = None
    if arguments.error is not None:
        errors = _stated_error(arguments.error, columns[1])
        notes.append(f"Every y has the standard deviation {arguments.error}.")
    elif sigma is not None:
        percent = "%" in "".join(table.names[sigma : sigma + 1]) and "%" not in table.unit(y)
        errors = table.numbers(sigma, gaps=True) * (np.abs(columns[1]) / 100 if percent else 1)
        unit = "in per cent of y" if percent else "in the unit of y"
        if not percent and not _same_unit(table.unit(sigma), table.unit(y)):
            raise InputError(
                f"{table.source}: {table.label(sigma)} is not in the unit of {table.label(y)}. "
                "Convert it, or give it in (%)."
            )
        notes.append(f"The standard deviations, {unit}, are {table.label(sigma)}.")
    if errors is not None and np.any(wrong := whole & ~(errors > 0)):
        row = int(np.argmax(wrong))
        shown = "missing" if np.isnan(errors[row]) else f"{errors[row]:g}"
        raise InputError(
            f"{table.where(row)}: the standard deviation is {shown}, but must be above zero. "
            "Correct it, or give one for all with --error."
        )
    return Points(
        columns[0][whole],
        columns[1][whole],
        None if errors is None else errors[whole],
        np.array(table.lines)[whole].tolist(),
        (table.names[x], table.names[y]) if table.names else ("x", "y"),
        (table.unit(x), table.unit(y)),
        notes,
    )


def logged_gaps(values: Vector) -> np.ndarray:
    """Which values are a logger's mark for a gap: such a number, far outside the other values."""
    marks = [
        v for v in np.unique(values[np.abs(values) >= 999]).tolist() if NO_DATA.fullmatch(str(v))
    ]
    marked = np.isin(values, marks)
    others = values[~marked & ~np.isnan(values)]
    if not others.size:
        return np.zeros(values.size, dtype=bool)
    low, high = others.min(), others.max()
    span = max(high - low, abs(high) / 100)  # even steady readings may move by a per cent
    negative = values < (0 if low >= 0 else low - span)
    return marked & (negative | (values < low - FAR * span) | (values > high + FAR * span))


def _same_unit(first: str, second: str) -> bool:
    """Whether two units may be one. Case tells mPa from MPa, but not c from C or mm from MM."""
    a, b = (re.sub(r"[\s.·*°º]", "", unit) for unit in (first, second))
    prefixed = len(a) > 1 and {a[:1], b[:1]} == {"m", "M"} and not (a.isupper() or b.isupper())
    return not a or not b or (a.casefold() == b.casefold() and not prefixed)


def _named(table: Table, name: str) -> int:
    if not name.isdecimal() or table.find(name) is not None:
        return table.column(name)
    if not 1 <= int(name) <= table.width:
        raise InputError(f"{table.source} has columns 1 to {table.width}, but not {name}.")
    return int(name) - 1


def _coordinates(table: Table, x: int | None, y: int | None, free: list[int]) -> tuple[int, int]:
    if x is None and (found := table.find("x")) != y:
        x = found
    if y is None and (found := table.find("y")) != x:
        y = found
    left = [j for j in free if j not in (x, y)]
    if len(left) == (x is None) + (y is None) or None not in (x, y):
        x = left.pop(0) if x is None else x
        y = left.pop(0) if y is None else y
        if x == y:
            raise InputError(f"x and y are both {table.label(x)}. Name two columns.")
        return x, y
    has = ", ".join(table.label(j) for j in free[:12]) or "none"
    advice = "Choose with --x and --y."
    if len(free) <= 2:
        words = next((cell for cell in table.rows[0] if cell and not is_number(cell)), "")
        advice = "Dates and times must be numbers too, and units belong in the header."
        advice += f" Line {table.lines[0]} holds {words[:40]!r}." * bool(words)
    raise InputError(
        f"{table.source} needs one column of numbers for x and one for y, but has these: {has}. "
        + advice
    )


def _error_column(table: Table, found: list[int], x: int, y: int, notes: list[str]) -> int | None:
    def belongs(j: int, to: int, letter: str) -> bool:
        own = re.findall(r"[^\W_]+", table.names[to].lower().partition("(")[0])[:1]
        words = re.findall(r"[^\W_]+", table.names[j].lower().partition("(")[0])
        return not {letter, f"{letter}err", *own}.isdisjoint(words)

    if table.names:
        if of_x := [j for j in found if belongs(j, x, "x") and not belongs(j, y, "y")]:
            notes.append(f"The errors of x, {table.label(of_x[0])}, are not used.")
        found = [j for j in found if j not in of_x]
        found = [j for j in found if belongs(j, y, "y")] or found
    if len(found) > 1:
        raise InputError(
            f"{table.source}: {' and '.join(map(table.label, found))} could each hold the errors "
            "of y. Choose with --sigma."
        )
    return found[0] if found and not all(map(is_gap, table.text(found[0]))) else None


def _stated_error(text: str, y: Vector) -> Vector:
    try:
        size = parse_number(text.rstrip("% "), ".,")
    except ValueError:
        size = 0.0
    if size <= 0:
        raise InputError(f"--error is {text!r}, but must be above zero, like 0.5 or 3%.")
    return size / 100 * np.abs(y) if text.endswith("%") else np.full(y.size, size)
