"""Tell a table's title, header and data apart."""

import re
from collections import Counter

from invlib.core.errors import InputError
from invlib.datasets.cells import is_gap, is_number, name_keys
from invlib.datasets.rows import SPACES, Row

__all__ = ["find_header", "names_known"]


def names_known(cells: list[str], expected: set[str]) -> int:
    """How many of the cells are expected names."""
    return sum(not expected.isdisjoint(name_keys(cell)) for cell in cells)


def find_header(
    rows: list[Row], lines: list[str], separator: str, expected: set[str], name: str
) -> tuple[list[str], int, int]:
    """The column names (none without a header), where the title ends and where the data begin.

    The last two count `rows`. `lines` is the text that they came from, if there is one.
    """
    body = [row.cells for row in rows if not row.comment]
    if not body:
        raise InputError(f"{name} holds only comments. Check that it is the right file.")
    counted = [cells for cells in body[:1000] if any(map(is_number, cells))]
    patterns = Counter(tuple(map(is_number, _trimmed(cells))) for cells in reversed(counted))
    pattern = patterns.most_common(1)[0][0] if 2 * len(counted) >= len(body[:1000][-5:]) else ()
    width = len(pattern) or len(body[-1])

    def cells_of(i: int) -> list[str]:
        if separator == SPACES:
            return _spaced_names(lines[rows[i].line - 1], rows[i].cells, width)
        return rows[i].cells

    typical = (i for i, row in enumerate(rows) if not row.comment and _fits(row.cells, pattern))
    first = next(typical, 0) if pattern else min(len(rows), 100)
    wordy = [i for i in range(first) if not any(map(is_number, cells_of(i)))]
    known = {i: names_known(cells_of(i), expected) for i in wordy}
    full = [i for i in wordy if len(_trimmed(cells_of(i))) >= width and _filled(cells_of(i))]
    if any(known.values()):
        at = max(wordy, key=lambda i: (known[i], i in full, i if pattern else -i))
        if separator == SPACES and pattern and len(cells_of(at)) != width:
            raise InputError(
                f"{name}, line {rows[at].line}: the header has {len(cells_of(at))} words, but "
                f"there are {width} columns. Give each column a name without spaces."
            )
    elif not pattern:
        if expected or not full:
            return [], 0, 0
        at = next((i for i in full if not rows[i].comment), full[0])
    else:
        stated = [i for i in full if not rows[i].comment and not _units(rows[i].cells)]
        remarks = [i for i in full if i == first - 1 and not expected]
        exact = [i for i in stated or remarks if separator != SPACES or len(cells_of(i)) == width]
        if not exact:
            start = first
            while start and _damaged_data(rows[start - 1]):
                start -= 1
            return [], start, start
        at = exact[-1]
    names, start = cells_of(at), at + 1
    if pattern and start in wordy and _units(units := rows[start].cells):
        names = [
            f"{word} ({unit.strip('()[]')})" if unit else word
            for word, unit in zip(names, units + [""] * len(names), strict=False)
        ]
        start += 1
    while start in wordy and not re.search(r"\w", "".join(rows[start].cells)):
        start += 1  # a rule under the header
    return names, at, start


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def _filled(cells: list[str]) -> bool:
    return sum(bool(re.search(r"\w", cell)) for cell in cells) >= min(2, len(cells))


def _fits(cells: list[str], pattern: tuple[bool, ...]) -> bool:
    return len(cells) >= len(pattern) and all(
        is_number(cell) for cell, numeric in zip(cells, pattern, strict=False) if numeric
    )


def _damaged_data(row: Row) -> bool:
    """Whether a row above the first whole one is data with a gap or a slip, and not a title."""
    lead = next(cell for cell in row.cells if cell)
    worded = re.search(r"[^\W\d]{2}", lead) and not is_gap(lead)
    return not row.comment and not worded and any(map(is_number, row.cells))


def _units(cells: list[str]) -> bool:
    unit = r"[(\[].*[)\]]|[kcmµ]?[msva]|min|h|d|%|-|°?c|(ohm|ω)s?[-.·* ]?m?|mgal|"
    return all(re.fullmatch(unit, cell.lower()) for cell in cells)


def _spaced_names(line: str, words: list[str], width: int) -> list[str]:
    """Names may hold spaces: keep a unit with its name, or cut at wide gaps and commas only."""
    text = line.strip().lstrip("#% ")
    with_units = re.findall(r"[^\s(\[]+(?:\s*[(\[][^()\[\]]{0,40}[)\]])?", text)
    for names in (with_units, words, re.split(r"\s{2,}|\t", text), re.split(r"\s*[,;]\s*", text)):
        if len(names) == width:
            return [name.strip('",') for name in names]
    return words
