"""Read a resistivity survey from a file."""

from pathlib import Path
from typing import Literal

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_number
from invlib.datasets._readers.cursor import Cursor
from invlib.datasets._readers.readings import QUANTITIES, Readings, numbered
from invlib.datasets._readers.res2dinv import read_res2dinv
from invlib.datasets._readers.text import FilePath, read_lines
from invlib.datasets._readers.unified import read_list, read_places
from invlib.earth.resistivity.survey import CURRENT, PROBE, Survey, uniform_resistance


def read_ert(
    path: FilePath, *, surface: float | Literal["auto"] | None = "auto", encoding: str | None = None
) -> Survey:
    """Read a survey in the unified data format (BERT, pyGIMLi) or that of Res2DInv.

    Resistances, or voltages and currents, are turned into apparent resistivities. The limit is
    20 MB and 200,000 readings. Print the result to see what had to be assumed.

    Parameters
    ----------
    path
        The file. Its content tells the format.
    surface
        The elevation (m) of the level ground or water above buried electrodes, or None if they lie
        on the ground. By default a surface at z = 0 is assumed if no electrode is above it, and
        they either lie one above the other, or dip below it between two ends at z = 0.
    encoding
        That of a file which is not UTF-8 and has no byte-order mark, such as ``"cp1252"``.

    Returns
    -------
    invlib.earth.resistivity.Survey
        With `electrodes` (x, z for a line, else x, y, z; in m, z up), `abmn` (from 0; -1 is
        remote), `apparent_resistivity` and `sigma` (both in ohm m; None if the file has none).

    Raises
    ------
    InputError
        If the file breaks its format. The message names the line and the cause.
    """
    text, name = read_lines(path, encoding), Path(path).name
    found = _parse(Cursor(text, name))
    level = _guess_surface(found, name) if surface == "auto" else surface
    level = None if level is None else as_number("surface", level)

    keep = np.ones(len(found.abmn), dtype=bool) if found.valid is None else found.valid != 0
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

    delete = "Delete the reading, and lower the count."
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


def _parse(cursor: Cursor) -> Readings:
    """Res2DInv opens with three or more single numbers; the unified format with one."""
    cursor.words()
    opening = [line for line in cursor.lines[cursor.at : cursor.at + 50] if line.numeric][:7]
    single = [not any(cell[0] in "+-.0123456789" for cell in line.cells[1:2]) for line in opening]
    after_count = cursor.lines[cursor.at + 1 : cursor.at + 2]
    named = any((line.comment or line.cells[0]).lower().startswith("x") for line in after_count)
    if not single or not single[0]:
        raise InputError(
            f"{cursor.name} is in neither the unified data format, which opens with the number of "
            "electrodes, nor that of Res2DInv, which opens with a title and the electrode spacing. "
            "Export the survey in one of them."
        )
    if named or not all(single[:4]):
        return _unified(cursor)
    # A Res2DInv title may itself be a number, such as that of the line.
    if cursor.at == 0 and opening[0].number == 1:
        cursor.at = 1
    return read_res2dinv(cursor)


def _unified(cursor: Cursor) -> Readings:
    x, y, z = read_places(cursor, "electrode").T
    table = read_list(cursor, "reading", QUANTITIES, ["a", "b", "m", "n", "rhoa", "err"])
    cursor.refuse_more(len(table))
    axes, notes = [x, y, z] if np.ptp(y) else [x, z], []
    in_line = np.all(np.diff(x) > 0) or np.all(np.diff(x) < 0)
    if not np.ptp(x) and np.unique(y).size == y.size and z.any():
        axes, notes = [y, z], ["All electrodes share one x, so y is taken as x."]
    elif np.ptp(y) and not z.any() and (in_line or y.max() <= 0):
        axes, notes = [x, y], ["No electrode has a z, so y is taken as the elevation."]
    if (rest := cursor.peek()) and rest.numeric and cursor.value(rest, rest.cells[0]):
        notes.append("The topography after the readings is not used, only that of the electrodes.")
    return numbered(table, np.column_stack(axes), notes)


def _guess_surface(found: Readings, name: str) -> float | None:
    electrodes: Matrix = found.electrodes
    z = electrodes[:, -1]
    if len(np.unique(electrodes[:, :-1], axis=0)) < len(np.unique(electrodes, axis=0)):
        if z.max() > 0:
            raise InputError(
                f"{name} has electrodes one above the other, up to z = {z.max():g} m. Give the "
                "elevation of the ground above them as `surface`; z must point up."
            )
        found.notes.append("The electrodes are taken to be buried below level ground at z = 0.")
        return 0.0
    if found.on_ground or z.max() > 0 or not np.ptp(z):
        return None
    ends = z[[electrodes[:, 0].argmin(), electrodes[:, 0].argmax()]]
    if ends.any():
        found.notes.append("z is taken as topography. For buried electrodes set `surface` to 0.")
        return None
    found.notes.append(
        "The line dips below z = 0 between its ends, so it is taken to lie under water or level "
        "ground. If z is topography, set `surface` to None."
    )
    return 0.0


def _apparent(factor: Vector, resistance: Vector, notes: list[str]) -> Vector:
    if np.sum(factor < 0) >= 5 and np.all(resistance >= 0):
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
