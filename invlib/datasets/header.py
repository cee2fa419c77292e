"""Tell a table's title, header and data apart."""

import re
from collections import Counter

from invlib.core.errors import InputError
from invlib.datasets.cells import is_gap, is_number, names_known
from invlib.datasets.rows import SPACES, Row

__all__ = ["find_header"]


def find_header(
    rows: list[Row], lines: list[str], separator: str, expected: set[str], name: str
) -> tuple[list[str], int, int]:
    """The column names (none without a header), where the title ends and where the data begin.

    The last two count `rows`. `lines` is the text that they came from, if there is one.
    """
    body = [row.cells for row in rows if not row.comment]
    if not body:
        raise InputError(f"{name} holds only comments. Check that it is the right file.")
    pattern = _numeric_columns(body[:1000])
    width = len(pattern) or len(body[-1])
    typical = (i for i, row in enumerate(rows) if not row.comment and _fits(row.cells, pattern))
    above = rows[: next(typical, 0) if pattern else 100]
    heads = [
        _spaced_names(lines[row.line - 1], row.cells, width) if separator == SPACES else row.cells
        for row in above
    ]
    wordy = [not any(map(is_number, cells)) for cells in heads]
    full = [words and _spans(cells, width) for cells, words in zip(heads, wordy, strict=True)]
    # A header may hold numbers, such as years, if two known names mark it out.
    known = [names_known(cells, expected) for cells in heads]
    known = [count if words or count > 1 else 0 for count, words in zip(known, wordy, strict=True)]

    if any(known):
        at = max(range(len(heads)), key=lambda i: (known[i], full[i], i if pattern else -i))
        if separator == SPACES and pattern and len(heads[at]) != width:
            raise InputError(
                f"{name}, line {rows[at].line}: the header has {len(heads[at])} words, but "
                f"there are {width} columns. Give each column a name without spaces."
            )
    elif pattern:
        # Unknown names make a header only right above the data. A comment is not enough if
        # other names were expected.
        start = len(above)
        while start and _damaged_data(rows[start - 1]):
            start -= 1
        at = start - 1
        while at > 0 and wordy[at] and (_units(rows[at].cells) or _rule(rows[at].cells)):
            at -= 1
        if at < 0 or not full[at] or (rows[at].comment and expected):
            return [], start, start
        spills = separator == SPACES and len(heads[at]) != width
        if spills or any(re.match(r"[0-9]+[-./ ]", cell) for cell in heads[at]):  # as a date does
            return [], start, start
    elif expected or not any(full):
        return [], 0, 0
    else:
        at = min(range(len(heads)), key=lambda i: (not full[i], rows[i].comment))

    names, start = heads[at], at + 1
    if pattern and start < len(above) and _units(units := rows[start].cells):
        names = [
            f"{word} ({unit.strip('()[]')})" if unit else word
            for word, unit in zip(names, units + [""] * len(names), strict=False)
        ]
        start += 1
    while start < len(above) and _rule(rows[start].cells):
        start += 1
    return names, at, start


def _numeric_columns(body: list[list[str]]) -> tuple[bool, ...]:
    """Which cells of a typical row are numbers; empty for a table of text."""
    patterns = [tuple(map(is_number, _trimmed(cells))) for cells in body]
    last = patterns[-5:]
    if sum(map(any, last)) < min(2, len(last) / 2) and sum(last[-1]) < 2:
        return ()
    counts = Counter(reversed(patterns))
    return max(counts, key=lambda pattern: counts[pattern] * sum(pattern))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def _spans(cells: list[str], width: int) -> bool:
    """Whether a row has names out to the last column, as a title has not."""
    named = sum(bool(re.search(r"\w", cell)) for cell in cells)
    return len(_trimmed(cells)) >= width and named >= min(2, len(cells))


def _rule(cells: list[str]) -> bool:
    return not re.search(r"\w", "".join(cells))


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
    unit = r"[(\[].*[)\]]|[kcmµ]?[msva]|min|h|d|%|-|°?c|ft|[km]?(ohm|ω)s?[-.·* ]?(m|ft)?|mgal|"
    return all(re.fullmatch(unit, cell.lower()) for cell in cells)


def _spaced_names(line: str, words: list[str], width: int) -> list[str]:
    """Names may hold spaces: keep a unit with its name, or cut at wide gaps and commas only."""
    text = line.strip().lstrip("#% ")
    with_units = re.findall(r"[^\s(\[]+(?:\s*[(\[][^()\[\]]{0,40}[)\]])?", text)
    for names in (with_units, words, re.split(r"\s{2,}|\t", text), re.split("[,;]", text)):
        if len(names) == width:
            return [name.strip('", ') for name in names]
    return words
