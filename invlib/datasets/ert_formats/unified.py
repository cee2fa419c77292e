"""The unified data format of BERT and pyGIMLi: a list of electrodes, then one of readings."""

import re

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.datasets.ert_formats.lines import Cursor, Line, Readings

__all__ = ["read_unified"]

NAMES = {
    "a": "a c1",
    "b": "b c2",
    "m": "m p1",
    "n": "n p2",
    "rhoa": "rhoa rho_a ra rs rhos",
    "r": "r rho z imp u/i",
    "u": "u v",
    "i": "i",
    "k": "k",
    "err": "err error std",
    "valid": "valid",
}
COLUMN = {alias: name for name, aliases in NAMES.items() for alias in aliases.split()}
_METRES = {"": 1, "m": 1, "cm": 1e-2, "mm": 1e-3, "km": 1e3, "ft": 0.3048}
UNITS: dict[str, dict[str, float]] = {
    "x": _METRES,
    "y": _METRES,
    "z": _METRES,
    "k": {"": 1, "m": 1},
    "u": {"": 1, "v": 1, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6},
    "i": {"": 1, "a": 1, "ma": 1e-3, "ua": 1e-6, "µa": 1e-6, "μa": 1e-6},
    "r": {"": 1, "ohm": 1, "ω": 1},
    "rhoa": {"": 1, "ohmm": 1, "ohmmeter": 1, "ωm": 1},
    "err": {"": 1, "1": 1, "%": 1e-2, "ohm": 1},
}


def read_unified(cursor: Cursor) -> Readings:
    """Read a file from its start."""
    cursor.words()
    count = cursor.whole("the number of electrodes", 2)
    remarks = cursor.words()
    positions, lines = cursor.block(count, "electrode")
    electrodes, notes = _electrodes(cursor, positions, remarks, lines[0])

    cursor.words()
    size = cursor.whole("the number of readings", 1)
    remarks = cursor.words()
    table, lines = cursor.block(size, "reading")
    cursor.refuse_more(size)
    columns, units = _columns(cursor, table, remarks, lines[0])
    abmn = np.column_stack([columns[name] for name in "abmn"])
    if np.any(wrong := (abmn != np.round(abmn)) | (abmn < 0) | (abmn > count)):
        i, j = np.argwhere(wrong)[0]
        raise cursor.fault(
            lines[i],
            f"electrode {abmn[i, j]:g} does not exist. They count from 1 to {count}, and 0 is a "
            "remote one.",
        )
    if (rest := cursor.peek()) and rest.numeric and cursor.value(rest, rest.cells[0]):
        notes.append("The topography after the readings is not used, only that of the electrodes.")

    # Programs write columns of zeros for what was not measured.
    known = {name: values for name, values in columns.items() if values.any()}
    resistance = known.get("r")
    if resistance is None and "u" in known and "i" in known:
        if np.any(idle := (known["i"] == 0) & (columns.get("valid", 1) != 0)):
            line = lines[np.argmax(idle)]
            raise cursor.fault(
                line, "the current is zero. Delete the reading, and lower the count."
            )
        resistance = known["u"] / np.where(known["i"] == 0, np.inf, known["i"])
    error = known.get("err")
    if error is not None and units["err"] == "ohm":
        if resistance is None:
            raise cursor.fault(lines[0], "errors in ohm need resistances. Give them as err/%.")
        error = error / np.where(resistance == 0, np.inf, np.abs(resistance))
    return Readings(
        electrodes,
        abmn - 1,
        [line.number for line in lines],
        apparent=known.get("rhoa"),
        resistance=resistance,
        factor=known.get("k"),
        error=error,
        valid=columns.get("valid"),
        notes=notes,
    )


def _tokens(line: Line) -> list[tuple[str, str]]:
    """Each name on a line with its unit, which follows a slash or stands in brackets."""
    text = (" ".join(line.cells) or line.comment).lower().replace('"', " ")
    pattern = r"(u/i|[^\s,;|/(\[#]+)(?:/([^\s,;|]+)|\s*[(\[]([^)\]]{0,20})[)\]])?"
    found = re.findall(pattern, text)
    return [(name, re.sub(r"[^\w%]", "", slash + bracket)) for name, slash, bracket in found]


def _scale(cursor: Cursor, line: Line, name: str, unit: str) -> float:
    units = UNITS.get(name, {unit: 1})
    if unit not in units:
        known = ", ".join(filter(None, units))
        raise cursor.fault(line, f"the unit {unit!r} of {name} is not one of {known}.")
    return units[unit]


def _electrodes(
    cursor: Cursor, table: Matrix, remarks: list[Line], first: Line
) -> tuple[Matrix, list[str]]:
    width = table.shape[1]
    for line in reversed(remarks):
        tokens = _tokens(line)
        if len(tokens) == width and "x" in dict(tokens):
            break
    else:
        if width > 3:
            raise cursor.fault(first, f"an electrode has {width} values, but needs x z or x y z.")
        line, tokens = first, [(name, "") for name in ("x", "xz", "xyz")[width - 1]]
    named = {name: j for j, (name, _) in enumerate(tokens)}
    if "h" in named or "d" in named:
        raise cursor.fault(line, "heights and depths apart (h, d) are not read. Give x and z.")
    x, y, z = (
        table[:, named[axis]] * _scale(cursor, line, axis, tokens[named[axis]][1])
        if axis in named
        else np.zeros(len(table))
        for axis in "xyz"
    )
    if not np.ptp(y):
        return np.column_stack([x, z]), []
    if not np.ptp(x) and np.unique(y).size == y.size and "z" in named and z.any():
        return np.column_stack([y, z]), ["All electrodes share one x, so y is taken as x."]
    in_line = np.all(np.diff(x) > 0) or np.all(np.diff(x) < 0)
    if not z.any() and (in_line or ("z" not in named and y.max() <= 0)):
        return np.column_stack([x, y]), ["No electrode has a z, so y is taken as the elevation."]
    return np.column_stack([x, y, z]), []


def _columns(
    cursor: Cursor, table: Matrix, remarks: list[Line], first: Line
) -> tuple[dict[str, Vector], dict[str, str]]:
    width = table.shape[1]
    for line in reversed(remarks):
        tokens = [(COLUMN.get(name, name), unit) for name, unit in _tokens(line)]
        if set("abmn") <= set(dict(tokens)):
            break
    else:
        line, tokens = first, [(name, "") for name in ["a", "b", "m", "n", "rhoa", "err"][:width]]
    names = [name for name, _ in tokens]
    if len(tokens) != width or width < 4 or any(names.count(name) > 1 for name in NAMES):
        raise cursor.fault(
            line,
            f"the readings have {width} columns, but these are named {' '.join(names)}. Name each "
            "once in a comment above them, as in '# a b m n rhoa err'.",
        )
    columns = {
        name: table[:, j] * _scale(cursor, line, name, unit)
        for j, (name, unit) in enumerate(tokens)
    }
    return columns, dict(tokens)
