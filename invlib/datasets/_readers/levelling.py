"""Read levelled height differences from a table, or from a file of DynAdjust."""

import re
from dataclasses import dataclass
from pathlib import Path

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.cells import decimal_marks, is_gap
from invlib.datasets._readers.columns import LENGTH, Column, find_columns, spellings
from invlib.datasets._readers.table import Table, read_table, require
from invlib.datasets._readers.text import ZIP, FilePath, read_bytes, read_lines

_QUANTITIES = {
    "from": ("from start fromstation station1 first backsightstation", {}),
    "to": ("to end tostation station2 second foresightstation", {}),
    "difference": ("difference heightdifference dh δh deltah rise dz diff", LENGTH),
    "sigma": ("sigma σ standarddeviation stddev stdev std sd error", LENGTH),
    "length": ("length distance dist linelength", {unit: m / 1e3 for unit, m in LENGTH.items()}),
}
_DNA_FIELDS = ((2, 22), (22, 42), (62, 90), (90, 99))  # the columns of from, to, difference, sigma


@dataclass(frozen=True, eq=False)
class LevelledLines:
    """The lines of a levelling network, as `invlib.earth.levelling.adjust` takes them.

    Attributes
    ----------
    start, end
        The names of the stations at which each line starts and ends.
    difference
        The height of the end minus that of the start, in m.
    sigma
        The standard deviation of each difference in m, or None if the file has none.
    length
        The length of each line in km, or None if the file has none.
    """

    start: tuple[str, ...]
    end: tuple[str, ...]
    difference: Vector
    sigma: Vector | None
    length: Vector | None


def read_levelling(
    path: FilePath, *, header: int | None = None, encoding: str | None = None
) -> LevelledLines:
    """Read levelled lines from a table, or from a measurement file in DynAdjust's DNA format.

    A table, in any form that :func:`read_table` takes, has the columns ``from``, ``to`` and
    ``difference`` (or ``dh`` or ``rise``), and may have ``sigma`` and ``length``. They are in m,
    and the length in km, unless the header gives a unit, as in ``sigma (mm)``. A table without a
    header must have just the first three. Of a DNA file, the ``L`` records that are not marked
    with a star are read. The limit is 20 MB.

    Parameters
    ----------
    path, header, encoding
        Passed on to :func:`read_table`.

    Returns
    -------
    LevelledLines
        Each line's `start`, `end` and `difference` (m), and its `sigma` (m) and `length` (km) or
        None, for :func:`invlib.earth.levelling.adjust`.

    Raises
    ------
    InputError
        If a line cannot be read. The message names it.
    """
    text = [] if read_bytes(path).startswith(ZIP) else read_lines(path, encoding)
    name = Path(path).name
    if name.lower().endswith(".msr") or any(line.startswith("!#=DNA") for line in text):
        return _from_table(_dna_table(text, name))
    expect = spellings(_QUANTITIES)
    return _from_table(read_table(path, expect=expect, header=header, encoding=encoding))


def _dna_table(text: list[str], name: str) -> Table:
    """The levelling records among the measurements of a DNA file."""
    records = {}
    for number, line in enumerate(text, start=1):
        if not re.match(r"\s*L\s", line, re.IGNORECASE):
            continue
        cells = line.split()[1:]
        if len(cells) != 4 and len(line) > 90 and line[42:62].isspace():
            # Names with spaces, or more fields at the end: only the columns can tell them apart.
            cells = [line[a:b].strip() for a, b in _DNA_FIELDS]
        if len(cells) != 4:
            raise InputError(
                f"{name}, line {number} has {len(cells)} fields after its L, but needs four: two "
                "stations, the height difference and its standard deviation. Correct it, or put "
                "a * after the L to leave it out."
            )
        records[number] = tuple(cells)
    if not records:
        raise InputError(
            f"{name} has no levelling in use: no line starts with L and a space. Check that it is "
            "the file of measurements, not of stations."
        )
    marks = decimal_marks(cell for row in records.values() for cell in row[2:]) or "."
    names = ("from", "to", "difference", "sigma")
    return Table(name, names, tuple(records.values()), tuple(records), decimal=marks)


def _from_table(table: Table) -> LevelledLines:
    needed = ("from", "to", "difference")
    if not table.names and table.width != len(needed):
        raise InputError(
            f"{table.source} has {table.width} column(s) and no header, so they cannot be told "
            "apart. Name them in a first line: from, to, difference, and sigma or length."
        )
    found = find_columns(table, _QUANTITIES)
    first, last, rise = (
        found.get(name) or Column(table.column(name) if table.names else j)
        for j, name in enumerate(needed)
    )
    start, end = tuple(table.text(first.position)), tuple(table.text(last.position))
    joined = [a != b and not is_gap(a) and not is_gap(b) for a, b in zip(start, end, strict=True)]
    require(table, joined, "a line joins two different stations. Correct the names, or delete it")
    sigma, length = (found[n].positive(table) if n in found else None for n in ("sigma", "length"))
    return LevelledLines(start, end, rise.values(table), sigma, length)
