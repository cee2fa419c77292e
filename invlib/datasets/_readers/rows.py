"""Cut a text file or a workbook into rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

from invlib.core.errors import InputError
from invlib.datasets._readers.cells import is_number, names_known
from invlib.datasets._readers.text import MAX_BYTES

MAX_ROWS, MAX_COLUMNS = 200_000, 1_000  # what is read in a few seconds
SAMPLE = 300  # lines enough to reach past any title, and to show the layout
SPACES = " "
_COMMENT = re.compile(r"\s*(?:%|#(?![A-Z/0]{3,}[!?,;\t]))[#%]*")  # but #N/A is a cell
_REMARK = re.compile(r"^(\s*[-+.\deEdD]+(?:[,;|\s]+[-+.\deEdD]+)+)(?: *#(?![A-Z/0]{3})|\s+# ).*")


class Row(NamedTuple):
    """The cells of one line, which is counted from 1."""

    line: int
    cells: list[str]
    comment: bool = False


def text_rows(lines: list[str], name: str, expected: set[str]) -> tuple[list[Row], str]:
    """The rows of a text file that are not blank, and its separator."""
    _check_size(name, len(lines) - 1, 0)
    comments = {i: line[m.end() :] for i, line in enumerate(lines) if (m := _COMMENT.match(line))}
    text = ["" if i in comments else _REMARK.sub(r"\1", line) for i, line in enumerate(lines)]
    sample = list(islice(filter(str.strip, text), SAMPLE))
    if not sample:
        raise InputError(f"{name} holds only comments. Check that it is the right file.")
    if stated := re.fullmatch(r'"?sep=([^"])"?\s*', sample[0]):  # Excel's way to name it
        text[text.index(sample[0])] = ""
    separator = stated[1] if stated else _find_separator(sample, expected)
    rows = [Row(i + 1, _split(line, separator), True) for i, line in comments.items()]
    if separator == SPACES:
        rows += [Row(i + 1, _split(line, SPACES)) for i, line in enumerate(text)]
    else:
        # A quoted cell may run over several lines. One that is never closed takes the extra line.
        ended = (line + "\n" for line in [*text, ""])
        reader, number = csv.reader(ended, delimiter=separator, skipinitialspace=True), 1
        with suppress(csv.Error):
            for cells in reader:
                rows.append(Row(number, [cell.replace("\n", " ").strip() for cell in cells]))
                number = reader.line_num + 1
        if not rows or rows[-1].line <= len(text):
            number = min(number, rows[-1].line) if number > len(text) else number
            raise InputError(f"{name}, line {number}: a quotation mark is never closed.")
    _check_size(name, 0, max(len(row.cells) for row in rows))
    return sorted(row for row in rows if any(row.cells)), separator


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line) if cell.strip()]
    cells = csv.reader([line[: csv.field_size_limit()]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(cells)]


def _find_separator(sample: list[str], expected: set[str]) -> str:
    """Of tab, semicolon, bar and comma, the one that cuts most lines to one width; else spaces.

    It must cut half of the lower lines, which are past the title. Decimal commas do not count,
    nor do tabs that only line numbers up.
    """
    half, even = len(sample) // 2, {}
    spaced = [_split(line, SPACES) for line in sample[half:]]
    aligned = len(set(map(len, spaced))) == 1 and all(map(is_number, chain(*spaced)))
    # Under a header such as name,x the comma in "BM 12,5" is no decimal mark.
    commas = sample[-1].count(",")
    named = any(x.count(",") == commas and re.search(r"[^\W\d][)\]]?,[^\W\d]", x) for x in sample)
    for mark in "\t;|,":
        widths = [len(_split(x, mark)) for x in sample]
        if mark == "," and not named:
            widths = [1 if _decimal_commas(x) else n for x, n in zip(sample, widths, strict=True)]
        lower = widths[half:]
        if 2 * lower.count(1) <= len(lower) and not (
            aligned and len(set(lower)) > 1 and mark == "\t"
        ):
            even[mark] = max(Counter(width for width in widths if width > 1).values())
    one_column = not any(sum(map(is_number, words)) > 1 for words in spaced) and any(
        names_known([line.strip()], expected) for line in sample
    )
    return max(even, key=even.__getitem__, default="\t" if one_column else SPACES)


def _decimal_commas(line: str) -> bool:
    words = re.split(r"[ \t;|]+", line.replace('"', "").strip())
    return len(words) > 1 and all(is_number(word) for word in words if "," in word)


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
            comment = bool(_COMMENT.match(cells[0]))
            rows.append(Row(number, [cells[0].lstrip("#% " * comment), *cells[1:]], comment))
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
    return re.sub(r"[ \t\r\n]+", " ", str(value)).strip()
