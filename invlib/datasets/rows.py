"""Cut a text file or a workbook into rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

from invlib.core.errors import InputError
from invlib.datasets.cells import is_gap, is_number, name_keys, names_known
from invlib.datasets.text import MAX_BYTES

__all__ = ["MAX_COLUMNS", "MAX_ROWS", "Row", "split_line", "text_rows", "workbook_rows"]

MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
SPACES = " "
NONE = "\0"  # the separator of a table with one column: no text holds it


class Row(NamedTuple):
    """The cells of one line, which is counted from 1."""

    line: int
    cells: list[str]
    comment: bool = False


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a single line."""
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line) if cell.strip()]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def text_rows(lines: list[str], name: str, expected: set[str]) -> tuple[list[Row], str]:
    """The rows of a text file that are not blank, and its separator."""
    _check_size(name, len(lines) - 1, 0)
    first = next(line for line in lines if line.strip())
    stated = re.fullmatch(r'"?sep=(.)"?\s*', first)  # Excel's way to name the separator
    separator = stated[1] if stated else _find_separator(lines, expected)
    rows = []
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        if stated and line == first:
            continue
        comment = _is_comment(line)
        if comment:
            line = line.lstrip().lstrip("#%")
        elif separator != SPACES and _opens_quote(line, separator):
            for _, more in islice(numbered, 100):
                line += " " + more
                if not _opens_quote(line, separator):
                    break
            else:
                raise InputError(f"{name}, line {number}: a quotation mark is never closed.")
        cells = split_line(line, separator)
        if not comment and "#" in line and (remark := re.search(r"(?<=[0-9\s])#", line)):
            before = split_line(line[: remark.start()], separator)
            cells = before if len(before) > 1 and all(map(is_number, before)) else cells
        _check_size(name, 0, len(cells))
        if any(cells):
            rows.append(Row(number, cells, comment))
    return rows, separator


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%")) and not re.match(r"\s*#[A-Z/0]{3,}[!?,;\t]", line)


def _opens_quote(line: str, separator: str) -> bool:
    if line.count('"') % 2 == 0:
        return False
    last = line.replace('""', "").rpartition('"')[0].rstrip(" ")
    return not last or last.endswith(separator)


def _find_separator(lines: list[str], expected: set[str]) -> str:
    """The separator that gives the most rows of numbers, or else the most rows of one width."""
    sample = list(islice((line for line in lines if line.strip() and not _is_comment(line)), 300))
    numeric, regular, named = {}, {}, []
    for separator in ("\t", ";", "|", ",", SPACES):
        rows = [row for line in sample if len(row := split_line(line[:20_000], separator)) > 1]
        widths = Counter(len(row) for row in rows if _all_numbers(row))
        numeric[separator] = max(widths.values(), default=0)
        regular[separator] = max(Counter(map(len, rows)).values(), default=0)
        if separator != SPACES and any(names_known(row, expected) > 1 for row in rows[:100]):
            named.append(separator)
    best = max(numeric, key=lambda separator: numeric[separator])
    ends_so = sample and _all_numbers(split_line(sample[-1], best))
    if numeric[best] >= min(3, len(sample) / 2) or ends_so:
        return best
    if named:
        return named[0]
    # Names hold spaces, so spaces separate only where nothing else does.
    spaced = regular.pop(SPACES)
    best = max(regular, key=lambda separator: regular[separator])
    words = [word for line in sample[len(sample) // 2 :] for word in line.split()]
    decimal_commas = best == "," and spaced and all(is_number(w) for w in words if "," in w)
    if regular[best] >= len(sample) / 2 and not decimal_commas:
        return best
    if any(name_keys(line.strip())[1] in expected for line in sample):
        return NONE
    return SPACES if spaced > regular[best] or decimal_commas else best


def _all_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_gap(cell)]
    return len(filled) > 1 and all(map(is_number, filled))


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{name} is too large: the limit is {MAX_ROWS:,} rows of {MAX_COLUMNS:,} columns. "
            "Check that it is the right file, or split it."
        )


def workbook_rows(content: bytes, name: str, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of the named sheet of an .xlsx file, or of each visible sheet that has any."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_BYTES:
            raise InputError(
                f"{name} unpacks to {unpacked / 1e6:.1f} MB, but the limit is "
                f"{MAX_BYTES / 1e6:.0f} MB. Save the sheet with the data as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # they are about styles, not values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            if sheet is not None and sheet not in book.sheetnames:
                raise InputError(f"{name} has no sheet {sheet!r}, only {book.sheetnames}.")
            visible = [each for each in book.worksheets if each.sheet_state == "visible"]
            chosen = visible if sheet is None else [book[sheet]]
            return {each.title: rows for each in chosen if (rows := _sheet_rows(each, name))}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or style parser
        raise InputError(
            f"{name} cannot be read as an .xlsx workbook ({type(error).__name__}). Open it in "
            "a spreadsheet program and save it as .xlsx or CSV."
        ) from None


def _sheet_rows(sheet: Any, name: str) -> list[Row]:
    sheet.reset_dimensions()  # some programs state the size of a sheet wrongly
    rows = []
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = [_cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        _check_size(name, number if cells else 0, len(cells))
        if cells:
            rows.append(Row(number, [cells[0].lstrip("# "), *cells[1:]], _is_comment(cells[0])))
    return rows


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        shown = cell.number_format or ""
        if "%" in shown:
            return f"{100 * value:.12g}%"
        if float(value).is_integer() and abs(value) < 1e16:
            return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    return " ".join(str(value).split())
