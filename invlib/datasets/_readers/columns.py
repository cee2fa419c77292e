"""Units, and how a reader finds the columns that hold its quantities."""

from collections.abc import Mapping
from typing import NamedTuple

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.cells import plain, split_unit
from invlib.datasets._readers.table import Table, require

Units = dict[str, float]  # the size of each in SI, by its `plain` spelling
#: For each quantity: its `plain` names, best first, and its units.
Quantities = Mapping[str, tuple[str, Units]]

_PREFIXES = {"": 1.0, "k": 1e3, "c": 1e-2, "m": 1e-3}
_PREFIXES |= {"kilo": 1e3, "centi": 1e-2, "milli": 1e-3}
LENGTH = {"ft": 0.3048, "feet": 0.3048, "м": 1.0} | {
    prefix + metre: size
    for prefix, size in _PREFIXES.items()
    for metre in ("m", "meter", "meters", "metre", "metres")
}
TIME = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
VOLTAGE = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6}
CURRENT = {"a": 1.0, "ma": 1e-3, "ua": 1e-6, "μa": 1e-6}
_OHMS = {"ohm": 1.0, "ohms": 1.0, "ω": 1.0, "ом": 1.0, "kohm": 1e3, "kω": 1e3}
RESISTANCE = _OHMS | {"mohm": 1e-3, "mω": 1e-3}
RESISTIVITY = {ohm + m: a * b for ohm, a in _OHMS.items() for m, b in LENGTH.items()}
SHARE = {"percent": 0.01, "pct": 0.01, "fraction": 1.0, "1": 1.0}


class Column(NamedTuple):
    """Where a quantity stands, the unit that its header gives (or ""), and that unit in SI."""

    position: int
    unit: str = ""
    scale: float = 1.0

    def values(self, table: Table) -> Vector:
        return table.numbers(self.position) * self.scale

    def positive(self, table: Table) -> Vector:
        values, label = self.values(table), table.label(self.position)
        require(table, values > 0, f"{label} must be above zero. Correct it, or delete the line")
        return values


def spellings(quantities: Quantities) -> list[str]:
    """Every name of the quantities, also with a unit that is not in brackets, as in ``dh_mm``."""
    return [
        n + u for names, units in quantities.values() for n in names.split() for u in ("", *units)
    ]


def find_columns(table: Table, quantities: Quantities) -> dict[str, Column]:
    """The quantities that a header names. One in an unknown unit is refused, not passed over."""
    free = {j: plain(name) for j, name in enumerate(table.names)}
    found: dict[str, Column] = {}
    for quantity, (names, units) in quantities.items():
        for name in names.split():
            ends = {j: key.removeprefix(name) for j, key in free.items() if key.startswith(name)}
            matches = [
                Column(j, u, units.get(u, 1.0)) for j, u in ends.items() if u in units or not u
            ]
            if len(matches) > 1:
                first, second = (table.label(match.position) for match in matches[:2])
                raise InputError(
                    f"{table.source}: {first} and {second} name the same quantity. Rename or "
                    "delete one of them."
                )
            if matches:
                found[quantity] = matches[0]
                del free[matches[0].position]
                break
    for quantity, (names, units) in quantities.items():
        for j in free if units and quantity not in found else ():
            if plain(split_unit(table.names[j])[0]) in names.split():
                usual = [unit for unit in units if unit.isascii() and len(unit) < 5][:6]
                raise InputError(
                    f"{table.source}: {table.label(j)} has a unit that is not known, "
                    f"{table.unit(j)!r}. Convert it to one such as {', '.join(usual)}."
                )
    return found
