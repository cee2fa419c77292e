"""A cursor over a survey file whose lists each open with their length."""

import re
from typing import NamedTuple

import numpy as np

from invlib.core.errors import InputError
from invlib.datasets._readers.cells import decimal_marks, is_number, parse_number
from invlib.datasets._readers.rows import MAX_ROWS


class Line(NamedTuple):
    """A line that is not blank: its number from 1, its cells, and the comment after them."""

    number: int
    cells: list[str]
    comment: str

    @property
    def numeric(self) -> bool:
        return bool(self.cells) and is_number(self.cells[0])


class Cursor:
    """Reads lines in order. Spaces, tabs, semicolons or commas separate their cells."""

    def __init__(self, text: list[str], name: str) -> None:
        self.name, self.at = name, 0
        if not all(line.startswith(";") for line in text if line):  # else it is an empty column
            text = ["" if line.lstrip().startswith(";") else line for line in text]  # a comment
        parts = [line.replace('"', " ").partition("#") for line in text]
        words = [re.findall(r"[^\s;|]+", content) for content, _, _ in parts]
        commas = [row for row in words if row and row[0][0].isdigit() and "," in "".join(row)]
        # A comma is a decimal mark only if other signs part the rows that hold one.
        parted = sum(len(row) > 1 and all(map(is_number, row)) for row in commas)
        if 2 * parted <= len(commas):
            words = [re.findall(r"[^\s;|,]+", content) for content, _, _ in parts]
        self.decimal = decimal_marks(cell for row in words for cell in row if "," in cell) or "."
        if self.decimal == ".":
            self.decimal += "," * (2 * parted > len(commas))
        lines = (Line(i + 1, row, parts[i][2].strip()) for i, row in enumerate(words))
        self.lines = [line for line in lines if line.cells or line.comment.strip(" \t,;")]

    def fault(self, line: Line, what: str) -> InputError:
        return InputError(f"{self.name}, line {line.number}: {what}")

    def words(self) -> list[Line]:
        """Pass over the lines up to the next that opens with a number, and return them."""
        start = self.at
        while self.at < len(self.lines) and not self.lines[self.at].numeric:
            self.at += 1
        return self.lines[start : self.at]

    def peek(self) -> Line | None:
        """The next line that has cells, if any is left."""
        while self.at < len(self.lines) and not self.lines[self.at].cells:
            self.at += 1
        return self.lines[self.at] if self.at < len(self.lines) else None

    def take(self, what: str) -> Line:
        """The next line that has cells, which must hold `what`."""
        if (line := self.peek()) is None:
            raise InputError(f"{self.name} ends before {what}. Check that it was saved whole.")
        self.at += 1
        return line

    def value(self, line: Line, cell: str) -> float:
        try:
            return parse_number(cell, self.decimal)
        except ValueError as reason:
            raise self.fault(line, f"{cell[:40]!r} {reason}.") from None

    def whole(self, what: str, least: int = 0, most: int = MAX_ROWS) -> int:
        """The next line as a single whole number, which may have words after it."""
        line = self.take(what)
        alone = line.numeric and not (len(line.cells) > 1 and is_number(line.cells[1]))
        number = self.value(line, line.cells[0]) if alone else np.nan
        if not (least <= number <= most and number.is_integer()):
            raise self.fault(
                line,
                f"{what} should stand here, a whole number from {least} to {most:,}, but it reads "
                f"{' '.join(line.cells)[:40]!r}. Check this line and the counts above it.",
            )
        return int(number)

    def block(self, count: int, what: str) -> list[Line]:
        """The next `count` lines, which must be of one width."""
        lines = [self.take(f"{what} {i + 1} of {count}") for i in range(count)]
        width = len(lines[count // 2].cells)
        for i, line in enumerate(lines):
            if len(line.cells) != width:
                raise self.fault(
                    line,
                    f"{what} {i + 1} of {count} has {len(line.cells)} value(s) where others have "
                    f"{width}. Check this line, and the number of {what}s.",
                )
        return lines

    def refuse_more(self, count: int) -> None:
        """Raise if the readings go on past their stated `count`."""
        line = self.peek()
        if not (line and len(line.cells) > 2 and all(map(is_number, line.cells))):
            return
        if any(self.value(line, cell) for cell in line.cells):
            raise self.fault(
                line, f"there are more readings than the {count} stated. Correct that number."
            )
