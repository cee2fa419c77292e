"""The one table reader, for rosters and field files as people really save them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.datasets.cells import (
    decimal_marks,
    is_gap,
    name_keys,
    names_known,
    parse_number,
    split_unit,
)
from invlib.datasets.header import find_header
from invlib.datasets.rows import SPACES, Row, text_rows, workbook_rows
from invlib.datasets.text import FilePath, decode_lines, read_bytes

__all__ = ["Table", "read_table"]


@dataclass(frozen=True)
class Table:
    """The cells of a table as text. A column is given by its name, or its index from 0.

    Names match whatever their case, accents, spaces and punctuation, and with or without a unit
    in brackets: ``"ab2"`` finds ``AB/2 (m)``.

    Attributes
    ----------
    source
        The name of the file.
    names
        The header; empty if the file has none.
    rows
        The rows of data, all of one length.
    lines
        The line of the file on which each row stands, from 1.
    title
        The lines above the table.
    decimal
        The decimal marks that the file uses.
    """

    source: str
    names: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    title: tuple[str, ...] = ()
    decimal: str = "."

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.rows[0])

    def where(self, row: int) -> str:
        """The file and line of a row, to open a message with."""
        return f"{self.source}, line {self.lines[row]}"

    def find(self, *aliases: str) -> int | None:
        """The column that has one of these names, or None. Earlier aliases are preferred."""
        keys = [name_keys(name) for name in self.names]
        for alias in aliases:
            key = name_keys(alias)[0]
            for found in (
                [j for j, (whole, _) in enumerate(keys) if key and whole == key],
                [j for j, (_, bare) in enumerate(keys) if key and bare == key],
            ):
                if len(found) > 1:
                    raise InputError(
                        f"{self.source}: {self.label(found[0])} and {self.label(found[1])} "
                        f"could both be {alias!r}. Rename or delete one of them."
                    )
                if found:
                    return found[0]
        return None

    def column(self, *aliases: str) -> int:
        """Like `find`, but it is an error if there is no such column."""
        found = self.find(*aliases)
        if found is None:
            has = f"Its columns are {list(self.names)}" if self.names else "It has no header"
            raise InputError(
                f"{self.source} has no column named {' or '.join(map(repr, aliases[:5]))}. "
                f"{has}. Put that name above the right column."
            )
        return found

    def label(self, column: int | str) -> str:
        """A column as a message names it, counting from 1."""
        j = self._index(column)
        return f"column {j + 1}" + (f" ({self.names[j]!r})" if self.names else "")

    def unit(self, column: int | str) -> str:
        """The unit that the header gives in brackets or on a row of its own; else empty."""
        return split_unit(self.names[self._index(column)])[1] if self.names else ""

    def text(self, column: int | str) -> list[str]:
        """A column as it is written, so that ids keep their leading zeros."""
        j = self._index(column)
        return [row[j] for row in self.rows]

    def numbers(self, column: int | str, *, gaps: bool = False) -> Vector:
        """A column as numbers. An empty or ``n/a`` cell is an error, or with `gaps` a NaN."""
        values = np.full(len(self), np.nan)
        for i, cell in enumerate(self.text(column)):
            if gaps and is_gap(cell):
                continue
            try:
                values[i] = parse_number(cell, self.decimal)
            except ValueError as fault:
                what = f"holds {cell[:40]!r}, which {fault}"
                if not cell:
                    what = "is empty. Fill it in, or delete the line"
                raise InputError(f"{self.where(i)}: {self.label(column)} {what}.") from None
        return values

    def _index(self, column: int | str) -> int:
        if isinstance(column, str):
            return self.column(column)
        if not -self.width <= column < self.width:
            raise InputError(
                f"{self.source} has {self.width} column(s), but column {column + 1} is needed. "
                "Separate columns by commas, semicolons, tabs or spaces."
            )
        return column % self.width


def read_table(path: FilePath, *, expect: Iterable[str] = (), sheet: str | None = None) -> Table:
    """Read a table from a text file or an .xlsx workbook.

    Commas, semicolons, tabs, bars or spaces may separate the columns, and numbers may have a
    decimal comma. Title rows, blank rows, empty columns and comments (``#`` or ``%``) are passed
    over, and the header is optional. The limit is 20 MB, 200,000 rows and 1,000 columns.

    Parameters
    ----------
    path
        The file, in UTF-8, UTF-16 or a Windows encoding.
    expect
        Names that columns may have. They pick out the header and the sheet, and are the only way
        to tell a header from the first row in a table that holds no numbers.
    sheet
        The sheet of a workbook, if more than one could be meant.

    Raises
    ------
    InputError
        If the file is not a table or is ambiguous. The message names the line and the cause.
    """
    content, name = read_bytes(path), Path(path).name
    expected = {name_keys(alias)[0] for alias in ([expect] if isinstance(expect, str) else expect)}
    expected.discard("")
    lines: list[str] = []
    if content.startswith(b"PK\x03\x04"):
        rows, separator = _choose_sheet(workbook_rows(content, name, sheet), expected, name), ""
    else:
        lines = decode_lines(content, name)
        rows, separator = text_rows(lines, name, expected)
    names, title_end, start = find_header(rows, lines, separator, expected, name)
    body = [row for row in rows[start:] if not row.comment and row.cells != names]
    if not body:
        raise InputError(f"{name} has a header but no data. Check that it was saved whole.")
    _check_widths(body, names, separator, name)

    width = max(len(names), *(len(row.cells) for row in body))
    header, *cells = (
        each + [""] * (width - len(each)) for each in (names, *(r.cells for r in body))
    )
    used = [j for j in range(width) if header[j] or any(row[j] for row in cells)]
    marks = decimal_marks(cell for row in cells for cell in row)
    if not marks:
        pointed = any("." in cell for row in cells for cell in row)
        marks = "," if separator == ";" and not pointed else "."
    return Table(
        source=name,
        names=tuple(header[j] for j in used) if names else (),
        rows=tuple(tuple(row[j] for j in used) for row in cells),
        lines=tuple(row.line for row in body),
        title=tuple(" ".join(row.cells).strip() for row in rows[:title_end]),
        decimal=marks,
    )


def _choose_sheet(sheets: dict[str, list[Row]], expected: set[str], name: str) -> list[Row]:
    if not sheets:
        raise InputError(f"{name} is empty. Check that it was saved.")
    named = [
        title
        for title, rows in sheets.items()
        if any(names_known(row.cells, expected) for row in rows[:100])
    ]
    candidates = named or list(sheets)
    if len(candidates) > 1:
        raise InputError(
            f"{name} has several sheets that could hold the table: {candidates}. Name the "
            "sheet to read, or save it as a file of its own."
        )
    return sheets[candidates[0]]


def _check_widths(body: list[Row], names: list[str], separator: str, name: str) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    if separator not in (",", SPACES):
        return
    width = len(names or body[0].cells)
    for row in body:
        if any(row.cells[width:]) or (separator == SPACES and len(row.cells) < width):
            cause = (
                "If commas also stand in its numbers or names, separate the columns by semicolons"
                if separator == ","
                else "Spaces cannot show which cell is empty: fill it in, or delete the line"
            )
            raise InputError(
                f"{name}, line {row.line} has {len(row.cells)} cells, but the "
                f"{'header' if names else 'first row'} has {width}. {cause}."
            )
