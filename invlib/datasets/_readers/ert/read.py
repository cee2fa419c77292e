"""Read a resistivity survey from a file."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_choice, as_number
from invlib.datasets._readers.cells import is_number, plain
from invlib.datasets._readers.cursor import Cursor
from invlib.datasets._readers.ert import ground, tables
from invlib.datasets._readers.ert.bert import read_unified
from invlib.datasets._readers.ert.readings import Readings
from invlib.datasets._readers.ert.res2dinv import read_res2dinv
from invlib.datasets._readers.rows import SAMPLE
from invlib.datasets._readers.table import read_table
from invlib.datasets._readers.text import ZIP, FilePath, read_bytes, read_lines
from invlib.earth.resistivity.survey import CURRENT, PROBE, Survey, uniform_resistance

FORMATS = ("unified", "res2dinv", "syscal", "agi", "table", "positions")
_KNOWN = (
    "The known formats are unified (BERT, pyGIMLi), res2dinv, syscal (a CSV export of Prosys), agi "
    "(.stg), and a table headed a, b, m, n that holds electrode numbers (table) or places "
    "(positions). Export the survey in one of them, or name it with --format (format= in Python)."
)
_LEAST_NAMES = 3  # a header has at least a, m and a reading, and a title seldom has so many
_OPENING = 8  # lines: the longest that the counts at the top of a file run
_LEAST_NEGATIVE = 5  # factors; with fewer, resistances may all be positive by chance


def read_ert(
    path: FilePath,
    *,
    surface: float | Literal["auto"] | None = "auto",
    format: str | None = None,
    spacing: float | None = None,
    electrodes: FilePath | None = None,
    heights: FilePath | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read a resistivity line or a 3-D survey.

    Resistances, or voltages and currents, are turned into apparent resistivities. Electrodes
    along one straight line on the map make a line. The limit is 20 MB and 200,000 readings. Print
    the result to see what had to be assumed.

    Parameters
    ----------
    path
        The file.
    surface
        The elevation (m) of the level ground or water above buried electrodes, or None if they lie
        on the ground. By default they are buried below z = 0 if they lie one above the other and
        none is higher. A line that dips between two ends at z = 0 could be either, and is refused.
    format
        By default the content tells it.

        - ``"unified"`` is that of BERT and pyGIMLi, and ``"res2dinv"`` that of Res2DInv.
        - ``"syscal"`` is a CSV export of Prosys, and ``"agi"`` the .stg file of a SuperSting.
        - ``"table"`` has electrode numbers under ``a``, ``b``, ``m`` and ``n``, and a column
          ``rhoa``, or ``r``, or ``u`` and ``i``. It needs `spacing` or `electrodes`.
        - ``"positions"`` has places there, or under ``xA`` to ``zN``.
    spacing
        The distance (m) between neighbours, for a table of electrode numbers.
    electrodes
        A table with the ``x``, perhaps ``y``, and ``z`` of each electrode. It replaces any places
        in the file. Electrodes that have no numbers there count in order of x, then y.
    heights
        A table of elevations ``z`` for a line that has none, listed by ``x`` (on the level), by
        ``taped`` distance along the ground, or one for each electrode.
    sheet, header, encoding
        Passed on to :func:`read_table`.

    Returns
    -------
    invlib.earth.resistivity.Survey
        With `electrodes` (x, z for a line, else x, y, z; in m, z up), `abmn` (from 0; -1 is
        remote), `apparent_resistivity` and `sigma` (both in ohm m; None if the file has none).

    Raises
    ------
    InputError
        If the file breaks its format, or can mean two things. The message says what to do.
    """
    workbook, name = read_bytes(path).startswith(ZIP), Path(path).name
    notes: list[str] = []
    if format is not None:
        as_choice("format", format, FORMATS)
    if spacing is not None and (as_number("spacing", spacing) <= 0 or electrodes is not None):
        raise InputError(f"spacing is {spacing}. Give one above zero, or electrodes, but not both.")
    places = None if electrodes is None else ground.read_electrodes(electrodes, encoding, notes)
    text = [] if workbook else read_lines(path, encoding)
    kind = format or (_recognise(text, name) if text else "table")
    if kind in ("unified", "res2dinv", "agi"):
        found = _read_text(text or read_lines(path), name, kind, recognised=format is None)
    else:
        try:
            table = read_table(
                path, expect=tables.EXPECTED, sheet=sheet, header=header, encoding=encoding
            )
        except InputError as fault:
            if format:
                raise
            raise InputError(f"{fault} Is it a table at all? {_KNOWN}") from None
        if kind == "syscal" or (format is None and tables.is_syscal(table)):
            found = tables.read_syscal(table)
        else:
            found = tables.read_plain(table, places, spacing, by_place=kind == "positions")
    if spacing is not None and not found.by_number:
        raise InputError(
            f"{name} gives the electrodes' places, so it takes no spacing. To correct them, "
            "use --electrodes (electrodes= in Python)."
        )
    if places is not None and not found.by_number:
        found = _moved(found, places, name)
    found.notes += notes
    if heights is not None:
        found = ground.with_heights(replace(found, factor=_old_factor(found)), heights, encoding)
    return _survey(found, name, ground.find_surface(name, found) if surface == "auto" else surface)


def _recognise(text: list[str], name: str) -> str:
    if name.lower().endswith(".stg") or "advanced geosciences" in " ".join(text[:5]).lower():
        return "agi"
    lines = Cursor(text[:SAMPLE], name).lines
    for line in lines:
        if line.cells and all(map(is_number, line.cells)):
            break
        words = line.cells or re.split(r"[\s,;]+", line.comment)
        if len(tables.EXPECTED.intersection(map(plain, words))) >= _LEAST_NAMES:
            return "table"
    # Res2DInv opens with four or more lone numbers. The unified format has one, and then places.
    opening = [line for line in lines if line.numeric]
    lone = [not any(cell[0] in "+-.0123456789" for cell in line.cells[1:2]) for line in opening]
    if len(opening) > 3 and lone[0]:
        between = [line for line in lines if opening[0].number < line.number < opening[1].number]
        named = any((line.comment or line.cells[0]).lower().startswith("x") for line in between)
        remote = "remote electrodes included" in " ".join(text[:_OPENING]).lower()
        if (all(lone[:4]) or remote) and not named:
            return "res2dinv"
        if all(map(is_number, opening[1].cells)):
            return "unified"
    raise InputError(f"{name} is in an unknown format. {_KNOWN}")


def _read_text(text: list[str], name: str, kind: str, recognised: bool) -> Readings:
    if kind == "agi":
        return tables.read_agi(text, name)
    cursor = Cursor(text, name)
    try:
        return read_unified(cursor) if kind == "unified" else read_res2dinv(cursor)
    except InputError as fault:
        # A fault in the first lines may mean that the file only looks like this format.
        if recognised and cursor.at < _OPENING:
            raise InputError(f"{fault} Is it in the {kind} format at all? {_KNOWN}") from None
        raise


def _old_factor(found: Readings) -> Vector | None:
    """The factors by which the file's apparent resistivities were worked out."""
    if found.apparent is None or found.factor is not None:
        return found.factor
    factor, valid = np.zeros(len(found.abmn)), np.full(len(found.abmn), found.valid)
    uniform = uniform_resistance(found.electrodes, found.abmn[valid].astype(np.intp), None)
    factor[valid] = 1 / np.where(uniform == 0, np.inf, uniform)
    return factor


def _moved(found: Readings, places: Matrix, name: str) -> Readings:
    """The readings with other places, and so as resistances, which no place has entered."""
    if len(places) != len(found.electrodes):
        raise InputError(
            f"{name} has {len(found.electrodes)} electrodes, but the table of them lists "
            f"{len(places)}. Give a row for each, and none for a remote one."
        )
    factor, resistance = _old_factor(found), found.resistance
    if resistance is None and found.apparent is not None and factor is not None:
        resistance = found.apparent / np.where(factor == 0, np.inf, factor)
    return replace(
        found,
        electrodes=places,
        resistance=resistance,
        apparent=None,
        factor=None,
        on_ground=False,
        doubt="",
    )


def _survey(found: Readings, name: str, level: float | None) -> Survey:
    level = None if level is None else as_number("surface", level)
    keep = np.full(len(found.abmn), found.valid)
    if not keep.any():
        raise InputError(f"{name} marks every reading as not valid. Set valid to 1 for good ones.")
    if not keep.all():
        found.notes.append(f"{np.sum(~keep)} reading(s) marked as not valid are left out.")
    abmn, lines = found.abmn[keep].astype(np.intp), np.array(found.lines)[keep]
    apparent, resistance, stated, error = (
        None if values is None else values[keep]
        for values in (found.apparent, found.resistance, found.factor, found.error)
    )

    def refuse(wrong: np.ndarray, what: str) -> None:
        if wrong.any():
            raise InputError(f"{name}, line {lines[np.argmax(wrong)]}: {what}")

    delete = "Delete the reading, and lower any count of them."
    shared = found.electrodes[abmn[:, CURRENT]] == found.electrodes[abmn[:, PROBE]]
    shared = shared.all(axis=2) & (abmn[:, CURRENT] >= 0) & (abmn[:, PROBE] >= 0)
    refuse(shared.any(axis=1), f"a current and a potential electrode are at one place. {delete}")
    uniform = uniform_resistance(found.electrodes, abmn, level)
    refuse(uniform == 0, f"these electrodes give no voltage over uniform ground. {delete}")
    factor = 1 / uniform
    if stated is not None:
        factor = np.where(stated == 0, factor, np.copysign(stated, factor))
    if apparent is None and resistance is not None:
        apparent = _apparent(factor, resistance, found.notes)
    sigma = None
    if apparent is not None and error is not None:
        sigma = _sigma(apparent, error, found.notes)
        refuse(error < 0, "the error is negative. Correct it.")
    try:
        notes = tuple(found.notes)
        return Survey(
            found.electrodes, abmn, apparent, sigma, surface=level, factor=factor, notes=notes
        )
    except InputError as fault:
        raise InputError(f"{name}: {fault}") from None


def _apparent(factor: Vector, resistance: Vector, notes: list[str]) -> Vector:
    if np.sum(factor < 0) >= _LEAST_NEGATIVE and np.all(resistance >= 0):
        notes.append("No resistance is negative where many should be: they are taken as unsigned.")
        return np.abs(factor) * resistance
    return factor * resistance


def _sigma(apparent: Vector, error: Vector, notes: list[str]) -> Vector | None:
    if np.median(error) >= 0.5:
        notes.append(f"The errors are about {np.median(error):.0%}. Are they percentages?")
    sigma = error * np.abs(apparent)
    if np.any(zero := sigma <= 0):
        if zero.all():
            return None
        notes.append(f"{zero.sum()} error(s) of zero are raised to the least of the others.")
        size = np.where(apparent == 0, np.median(np.abs(apparent[~zero])), np.abs(apparent))
        sigma = np.where(zero, error[~zero].min() * size, sigma)
    return sigma
