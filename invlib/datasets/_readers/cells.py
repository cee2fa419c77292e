"""What the text of one cell means: a number, a gap, or the name of a column."""

import re
import unicodedata
from collections.abc import Iterable

_GAPS = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "#div/0!", "nan", "null", "none"}
_ASCII = str.maketrans("−–０１２３４５６７８９．－", "--0123456789.-")
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<group>[.,'’\u00a0\u202f])[0-9]{3}(?:(?P=group)[0-9]{3})*"
    r"(?:(?!(?P=group))[.,][0-9]+)?"
)


def is_gap(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell.casefold() in _GAPS


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some country's notation."""
    cell = cell.translate(_ASCII)
    return not cell.endswith(",") and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> str:
    """The marks, of point and comma, that some cell uses where it cannot be grouping thousands."""
    found: set[str] = set()
    for cell in cells:
        for mark in ".,":
            if mark in cell and mark not in found and is_number(cell):
                grouped = _GROUPED.fullmatch(cell.translate(_ASCII))
                if not grouped or grouped["group"] != mark:
                    found.add(mark)
    return "".join(sorted(found))


def parse_number(cell: str, decimal: str = ".") -> float:
    """The value of a cell. A ValueError says what is wrong with it.

    Only a cell like ``1,234`` or ``1.234`` can be read in two ways. It is read as a fraction if
    its mark is among those in `decimal`, and refused otherwise.

    Examples
    --------
    >>> parse_number("1,5"), parse_number("1.234,5"), parse_number("1,234", decimal=",")
    (1.5, 1234.5, 1.234)
    """
    if not is_number(cell):
        raise ValueError("is not a number. Correct it, or delete the line")
    text = cell.translate(_ASCII)
    grouped = _GROUPED.fullmatch(text)
    if grouped and not _PLAIN.fullmatch(text):
        text = text.replace(grouped["group"], "")
    elif grouped and grouped["group"] not in decimal:
        raise ValueError(
            f"may mean {text.replace(',', '.')} or {text.replace(grouped['group'], '')}, and the "
            "rest of the file does not settle it. Save it with decimal points throughout and no "
            "thousands separators"
        )
    value = float(text.replace(",", ".").lower().replace("d", "e"))
    if abs(value) == float("inf"):
        raise ValueError("is too large for a number. Correct it, or delete the line")
    return value


def split_unit(name: str) -> tuple[str, str]:
    """A column's name and, apart from it, the unit in brackets at its end.

    Examples
    --------
    >>> split_unit("App. Res. (Ohm m)")
    ('App. Res.', 'Ohm m')
    """
    unit = re.search(r"[(\[（]([^()\[\]]*)[)\]）]$", name)
    return (name[: unit.start()].strip(), unit[1].strip()) if unit else (name, "")


def plain(text: str) -> str:
    """A name or unit reduced to lower-case letters and digits, by which it is compared."""
    spelt = unicodedata.normalize("NFKD", text).casefold().replace("%", "percent")
    return "".join(filter(str.isalnum, spelt))


def names_known(cells: list[str], expected: set[str]) -> int:
    """How many of the expected names, which are `plain`, stand in the cells."""
    return sum(
        plain(cell) in expected or plain(split_unit(cell)[0]) in expected for cell in set(cells)
    )
