"""The one table reader, for rosters and field files as people really save them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.errors import InputError, listed, warn
from invlib.datasets._readers.cells import (
    decimal_marks,
    is_gap,
    is_number,
    names_known,
    parse_number,
    plain,
    split_unit,
)
from invlib.datasets._readers.header import Layout
from invlib.datasets._readers.rows import SAMPLE, SPACES, Row, text_rows, workbook_rows
from invlib.datasets._readers.text import ZIP, FilePath, read_bytes, read_lines

_SAY_HEADER = "If not, give the header's line, or 0 for none, with --header (header= in Python)."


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
    notes
        What was assumed about the header, and which rows were left out.
    """

    source: str
    names: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    title: tuple[str, ...] = ()
    decimal: str = "."
    notes: tuple[str, ...] = ()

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
        """The index of the column with one of these names, or None. Earlier ones are preferred."""
        keys = [(plain(name), plain(split_unit(name)[0])) for name in self.names]
        for alias in aliases:
            key = plain(alias)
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
        """The index that :meth:`find` gives. It is an error if there is no such column."""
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


def read_table(
    path: FilePath,
    *,
    expect: Iterable[str] = (),
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    text: bool = False,
) -> Table:
    """Read a table from a text file or an .xlsx workbook.

    Commas, semicolons, tabs, bars or spaces may separate the columns, and numbers may have a
    decimal comma. Blank rows, empty columns and comments (``#`` or ``%``) are passed over. The
    limit is 20 MB, 200,000 rows and 1,000 columns.

    The header is the row with most of the expected names, or else the last row of words above the
    numbers. What stands above it is the title. Every row below it is data, except for a row of
    units right under it, and for totals and means, which are left out with a warning.

    Parameters
    ----------
    path
        The file.
    expect
        Names that columns may have. They pick out the header and the sheet, and are the only way
        to tell a header from the first row in a table that holds no numbers.
    sheet
        The sheet of a workbook, if more than one could be meant.
    header
        The line on which the header stands, from 1; or 0 if there is none.
    encoding
        That of a text file which is not UTF-8 and has no byte-order mark, such as ``"cp1252"``.
    text
        Whether the table lists names or ids, so that no row is taken for units or a total.

    Returns
    -------
    Table
        The cells as text, the line of each row, and `notes` on what was assumed.

    Raises
    ------
    InputError
        If the file is not a table or is ambiguous. The message names the line and the cause.
    """
    content, name = read_bytes(path), Path(path).name
    expected = set(map(plain, [expect] if isinstance(expect, str) else expect)) - {""}
    if content.startswith(ZIP):
        rows, separator = _choose_sheet(workbook_rows(content, name, sheet), expected, name), ""
    else:
        rows, separator = text_rows(lines := read_lines(path, encoding), name, expected)
    rows = [row for row in rows if any(c.strip("-=_:+") for c in row.cells)]  # less ruled lines
    layout = Layout(rows, lines if separator == SPACES else [])
    if header is None:
        at = layout.find_header(expected)
    elif (at := {row.line: i for i, row in enumerate(rows)}.get(header)) is None and header != 0:
        raise InputError(f"{name} has no header on line {header!r}. Count the lines from 1.")
    names, start = ([], layout.first_data()) if at is None else (layout.names(at), at + 1)
    title, notes = rows[: start if at is None else at], []
    if header is None and title and (at is None or layout.could_name(at - 1)):
        what = "there is no header" if at is None else f"line {rows[at].line} as the header"
        notes.append(
            f"{name}: line {title[-1].line} is taken as a title, and {what}. {_SAY_HEADER}"
        )
    body = [row for row in rows[start:] if not row.comment and row.cells != names]
    if names and not text and layout.are_units(start) and rows[start] in body[:1]:
        units = body.pop(0)
        pairs = zip_longest(names, units.cells, fillvalue="")
        names = [_with_unit(*pair, f"{name}, line {units.line}") for pair in pairs]
        notes.append(f"{name}: line {units.line} is taken as the units of the line above.")
    if not body:
        raise InputError(f"{name} has a header but no data. Check that it was saved whole.")

    marks = decimal_marks(cell for row in body for cell in row.cells)
    if not marks:
        pointed = any("." in cell for row in body for cell in row.cells)
        marks = "," if separator == ";" and not pointed else "."
    totals = set() if text else layout.totals(body, marks)
    doubtful = (title if at is None else []) + [row for row in rows[start:] if row.comment]
    doubtful = [row for row in doubtful if len(row.cells) == layout.width]
    for why, left in {
        "as a total or a mean": sorted(totals),
        "as a title or a comment": [r.line for r in doubtful if any(map(is_number, r.cells))],
    }.items():
        if left:
            notes.append(warn(left_out(name, why, left)))
    body = [row for row in body if row.line not in totals]
    _check_widths(body, names, separator, name)
    columns = zip_longest(names, *(row.cells for row in body), fillvalue="")
    head, *cells = zip(*filter(any, columns), strict=True)
    above = tuple(" ".join(row.cells).strip() for row in title)
    numbers = tuple(row.line for row in body)
    return Table(name, head if names else (), tuple(cells), numbers, above, marks, tuple(notes))


def left_out(name: str, why: str, lines: list[int], most: int = 10) -> str:
    """The sentence that names the lines which a reader leaves out."""
    return f"{name}: left out {why}: line {listed(lines, most)}."


def require(table: Table, holds: ArrayLike, rule: str) -> None:
    """Refuse the first row that breaks a rule."""
    if not np.all(holds):
        row = int(np.argmin(holds))
        raise InputError(
            f"{table.where(row)}: {rule}. It reads {', '.join(table.rows[row])[:80]!r}."
        )


def _with_unit(name: str, unit: str, where: str) -> str:
    own, unit = split_unit(name)[1], unit.strip("()[] ")
    if is_gap(unit) or plain(unit) == plain(own):
        return name
    if own and not own[-1].isdigit():  # brackets may also hold a symbol, as in Spacing (AB/2)
        raise InputError(f"{where}: {name!r} has a second unit, {unit!r}. Delete the wrong one.")
    return f"{name} ({unit})"


def _choose_sheet(sheets: dict[str, list[Row]], expected: set[str], name: str) -> list[Row]:
    if not sheets:
        raise InputError(f"{name} is empty. Check that it was saved.")
    named = [
        title
        for title, rows in sheets.items()
        if any(names_known(row.cells, expected) for row in rows[:SAMPLE])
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
                else "Where spaces part the columns, no cell can be empty and no name can hold one"
            )
            raise InputError(
                f"{name}, line {row.line} has {len(row.cells)} cells, but the "
                f"{'header' if names else 'first row'} has {width}. {cause}."
            )
