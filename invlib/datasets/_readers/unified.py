"""The unified data format of BERT and pyGIMLi: a list of places, then one of readings."""

import re

import numpy as np

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.datasets._readers.cells import plain
from invlib.datasets._readers.columns import LENGTH, Quantities, find_columns
from invlib.datasets._readers.cursor import Cursor
from invlib.datasets._readers.table import Table

_AXES = {axis: (axis, LENGTH) for axis in "xyz"}
# A name, and perhaps its unit after a slash or in brackets.
_NAME = re.compile(r'(u/i|[^\s,;|/(\[#"]+)(?:/([^\s,;|"]+)|\s*[(\[]([^)\]]{0,20})[)\]])?', re.I)


def read_list(cursor: Cursor, what: str, quantities: Quantities, usual: list[str]) -> Table:
    """The next list, under the names in the comment above it or else the `usual` ones."""
    cursor.words()
    count = cursor.whole(f"the number of {what}s", 1)
    remarks = cursor.words()
    lines = cursor.block(count, what)
    width, known = len(lines[0].cells), " ".join(names for names, _ in quantities.values()).split()
    header, names = lines[0], usual[:width]
    for line in remarks:
        found = _NAME.findall(" ".join(line.cells) or line.comment)
        hits = sum(plain(name) in known for name, _, _ in found)
        if 2 * hits > len(found) or (hits > 1 and len(found) == width):
            header, names = line, [f"{name} ({a}{b})" if a or b else name for name, a, b in found]
    if len(names) != width:
        raise cursor.fault(
            header,
            f"each {what} has {width} values, but these are named {' '.join(names)}. Name each "
            f"once in a comment above them, as in '# {' '.join(usual)}'.",
        )
    rows, numbers = (tuple(line.cells) for line in lines), (line.number for line in lines)
    title = () if header is lines[0] else (header.comment,)
    return Table(cursor.name, tuple(names), tuple(rows), tuple(numbers), title, cursor.decimal)


def read_places(cursor: Cursor, what: str) -> Matrix:
    """The next list as rows of x, y and z in m. Two columns without names are x and z."""
    table = read_list(cursor, what, _AXES | {"height": ("h d", {})}, ["x", "y", "z"])
    if table.find("h", "d") is not None:
        raise InputError(f"{cursor.name}: heights and depths (h, d) are not read. Give x and z.")
    found = find_columns(table, _AXES)
    if "x" not in found:
        table.column("x")
    if table.width == 2 and not table.title:
        found["z"] = found.pop("y")
    zeros = np.zeros(len(table))
    return np.column_stack([found[a].values(table) if a in found else zeros for a in "xyz"])
