"""What a file says of a resistivity survey, in whatever format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers import columns as units
from invlib.datasets._readers.columns import Column, find_columns
from invlib.datasets._readers.table import Table, require

FAR = np.nan  # the place of a remote electrode
QUANTITIES = {
    "a": ("a c1", {}),
    "b": ("b c2", {}),
    "m": ("m p1", {}),
    "n": ("n p2", {}),
    "rhoa": ("rhoa ρa ra rs rhos apparentresistivity appres", units.RESISTIVITY),
    "r": ("r resistance rho z imp ui vi", units.RESISTANCE),
    "u": ("u v voltage vmn vp", units.VOLTAGE),
    "i": ("i current iab", units.CURRENT),
    "k": ("k", units.LENGTH),
    "err": ("err error std", units.SHARE | units.RESISTANCE),
    "valid": ("valid", {}),
}


@dataclass
class Readings:
    """What a file says. `abmn` counts from 0, and `lines` is where each reading stands.

    Either `resistance` (ohm) or `apparent` (ohm m) may be None; `error` is a fraction. `doubt` is
    a question about the ground, which must be asked unless the user has said where it is.
    `by_number` says that the file itself gives no places.
    """

    electrodes: Matrix
    abmn: Matrix
    lines: list[int]
    apparent: Vector | None = None
    resistance: Vector | None = None
    factor: Vector | None = None
    error: Vector | None = None
    #: Which readings are to be used, or one answer for all.
    valid: Any = True
    on_ground: bool = False
    doubt: str = ""
    by_number: bool = False
    notes: list[str] = field(default_factory=list)


def numbered(table: Table, electrodes: Matrix, notes: list[str]) -> Readings:
    """The readings of a table whose a, b, m and n count the `electrodes` from 1."""
    columns = find_columns(table, QUANTITIES)
    four = (columns.pop(e) if e in columns else Column(table.column(e)) for e in "abmn")
    abmn = np.column_stack([column.values(table) for column in four])
    exists = np.isin(abmn, np.arange(len(electrodes) + 1))
    rule = f"does not exist. They count from 1 to {len(electrodes)}, and 0 is a remote one"
    require(table, exists.all(axis=1), f"electrode {abmn.flat[exists.argmin()]:g} {rule}")
    return measured(table, columns, electrodes, abmn - 1, notes)


def measured(
    table: Table, columns: dict[str, Column], electrodes: Matrix, abmn: Matrix, notes: list[str]
) -> Readings:
    """The readings in a table's `columns`, which are among the `QUANTITIES`."""
    values = {name: column.values(table) for name, column in columns.items()}
    # Programs write columns of zeros for what was not measured.
    known = {name: column for name, column in values.items() if column.any()}
    resistance, error, valid = known.get("r"), known.get("err"), values.get("valid", 1) != 0
    if resistance is None and "u" in known and "i" in known:
        flowing = (known["i"] != 0) | np.logical_not(valid)
        require(table, flowing, "the current is zero. Delete the reading, and lower the count")
        resistance = known["u"] / np.where(known["i"] == 0, np.inf, known["i"])
    if error is not None and columns["err"].unit in units.RESISTANCE:
        if resistance is None:
            raise InputError(f"{table.source}: errors in ohm need resistances. Give them as err/%.")
        error = error / np.where(resistance == 0, np.inf, np.abs(resistance))
    rho, factor, lines = known.get("rhoa"), known.get("k"), list(table.lines)
    return Readings(electrodes, abmn, lines, rho, resistance, factor, error, valid, notes=notes)
