"""The names and units under which field crews write the columns of a sounding."""

import re
from typing import NamedTuple

from invlib.core.errors import InputError
from invlib.datasets.cells import name_keys, split_unit
from invlib.datasets.table import Table

__all__ = ["EXPECTED", "Column", "find_columns"]

_METRES = dict.fromkeys(["m", "meter", "meters", "metre", "metres", "м"], 1.0)
_LENGTH = _METRES | {"ft": 0.3048, "feet": 0.3048, "cm": 0.01, "km": 1e3}
_OHMS = {"ohm": 1.0, "ohms": 1.0, "ω": 1.0, "ом": 1.0, "kohm": 1e3, "kω": 1e3}
_RESISTIVITY = {ohm + m: a * b for ohm, a in _OHMS.items() for m, b in _LENGTH.items()}
_ERROR = _RESISTIVITY | {"percent": 0.01, "pct": 0.01, "fraction": 1.0}

# Each quantity's names, best first and reduced to letters and digits, and its units in SI.
_QUANTITIES = {
    "ab2": ("ab2 abhalf halfab abover2 l2 c1c22 oa halfspacing", _LENGTH),
    "ab": ("ab c1c2", _LENGTH),
    "mn2": ("mn2 mnhalf halfmn mnover2 p1p22 om", _LENGTH),
    "mn": ("mn p1p2", _LENGTH),
    "a": ("a aspacing spacinga wennera wennerspacing", _LENGTH),
    "spacing": ("spacing electrodespacing", _LENGTH),
    "n": ("n", {}),
    "rho": (
        "apparentresistivity appresistivity apparentres appres rhoa rhoapp rhoapparent apprho ρa "
        "roa resapp resistivity rho ρ ra pa res",
        _RESISTIVITY,
    ),
    "resistance": ("vi δvi dvi ui resistance r res", _OHMS | {"mohm": 1e-3, "mω": 1e-3}),
    "voltage": ("v δv dv deltav u voltage vmn vp", {"v": 1.0, "mv": 1e-3, "μv": 1e-6, "uv": 1e-6}),
    "current": ("i current iab", {"a": 1.0, "ma": 1e-3}),
    "k": ("k geometricfactor kfactor", _LENGTH),
    "relative": ("relativeerror relerror relerr percenterror", _ERROR),
    "sigma": ("sigma σ std stdev stddev standarddeviation sd", _ERROR),
    "error": ("error err errors uncertainty rhoaerror rhoaerr dev", _ERROR),
}

_SPACING = re.compile(r"\b(?:AB|MN)(?: ?/ ?2)?\b", re.IGNORECASE)
_SPACING_WORDS = re.compile(
    "current|potential|voltage|electrodes?|dipole|half|spacing|separation|distance|length|spread|of"
)

#: Every name that marks a row as the header.
EXPECTED = tuple(
    name + unit
    for quantity in ("ab2", "ab", "mn2", "mn", "a", "spacing", "rho")
    for name in _QUANTITIES[quantity][0].split()
    for unit in ("", "m", "ft", "ohmm")
    if name + unit not in ("a", "am", "aft")  # these are words of a title too
)


class Column(NamedTuple):
    """Where a quantity stands, the unit that its header gives (or ""), and that unit in SI."""

    position: int
    unit: str = ""
    scale: float = 1.0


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


def find_columns(table: Table) -> dict[str, Column]:
    """The quantities that a table's header names."""
    once = (re.sub(r"(\([^()]*\)) \1$| \(-\)$", r"\1", name) for name in table.names)
    keys = [name_keys(_symbol(name).replace("%", " percent ")) for name in once]
    found: dict[str, Column] = {}
    for quantity, (names, units) in _QUANTITIES.items():
        for name in names.split():
            matches = [
                Column(j, unit, units.get(unit, 1.0))
                for j, (whole, _) in enumerate(keys)
                if whole.startswith(name)
                and ((unit := whole.removeprefix(name)) in units or not unit)
                and all(column.position != j for column in found.values())
            ]
            if len(matches) > 1:
                first, second = (table.label(match.position) for match in matches[:2])
                raise InputError(
                    f"{table.source}: {first} and {second} name the same quantity. Keep one "
                    "sounding in a file, and rename or delete the other column."
                )
            if matches:
                found[quantity] = matches[0]
                break
    taken = {column.position for column in found.values()}
    for quantity in ("ab2", "ab", "mn2", "mn", "rho", "relative", "sigma", "error"):
        for j, (_, bare) in enumerate(keys):
            if (
                quantity not in found
                and j not in taken
                and bare in _QUANTITIES[quantity][0].split()
            ):
                raise InputError(
                    f"{table.source}: {table.label(j)} has a unit that is not known. Use (m) or "
                    "(ft) for a distance, (ohm m) for a resistivity, (%) or (ohm m) for its error."
                )
    if not {"mn", "mn2"} & set(found):
        for j, name in enumerate(table.names):
            words = re.findall(r"[a-z]+", name.lower())
            spacing = "potential" in words and {"spacing", "separation", "distance"} & set(words)
            if j not in taken and (spacing or ("mn" in words and table.unit(j) in _LENGTH)):
                raise InputError(
                    f"{table.source}: {table.label(j)} could be MN or MN/2. Head it 'MN (m)' or "
                    "'MN/2 (m)'."
                )
    return found
