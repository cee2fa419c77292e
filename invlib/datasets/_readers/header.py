"""Tell a table's title, header, units, data and totals apart, by the rule of `read_table`."""

import re
from contextlib import suppress
from itertools import zip_longest
from math import isclose
from statistics import mode

from invlib.datasets._readers.cells import is_gap, is_number, names_known, parse_number, split_unit
from invlib.datasets._readers.rows import SAMPLE, Row

_TOTAL = re.compile(
    r"(grand |sub-? ?)?(total[es]?( .*)?|sums?|means?|averages?|avg|median|summe|gesamt|mittelwert"
    r"|somme|moyenne|suma|soma|promedio|итого|всего|среднее|合计|合計|平均|σ|∑)"
)
# These may be names, so they count only in a table that also has a total.
_STATISTIC = re.compile(r"(min|max)(imum)?|count|sd|std?\.? ?(dev)?|standard deviation")
_LEAST_SUMMED = 4  # rows; a fourth is too often the sum of three by chance, as in 1, 2, 3, 6


class Layout:
    """The `width` of a table and its `numeric` columns, as its lower rows show them.

    `spaced` is the file's text if spaces part its columns, and otherwise empty.
    """

    def __init__(self, rows: list[Row], spaced: list[str]) -> None:
        self.rows, self.spaced = rows, spaced
        sample = [row.cells for row in rows if not row.comment][:SAMPLE] or [[]]
        lower = sample[len(sample) // 2 :]
        lower = [cells for cells in lower if sum(map(is_number, cells)) > 1] or lower
        self.width = mode(map(len, reversed(lower)))
        filled = (
            [c for c in cells if not is_gap(c)] for cells in zip_longest(*lower, fillvalue="")
        )
        self.numeric = {j for j, c in enumerate(filled) if 2 * sum(map(is_number, c)) > len(c)}
        whole = (i for i, row in enumerate(rows) if self._is_whole(row))
        self.first = next(whole, 0)  # the header is above it

    def names(self, at: int) -> list[str]:
        """A row as a header. A name may hold spaces before its unit, or between wider gaps."""
        if self.spaced:
            text = self.spaced[self.rows[at].line - 1].strip().lstrip("#% ")
            with_units = re.findall(r"[^\s(\[]+(?:\s*[(\[][^()\[\]]{0,40}[)\]])?", text)
            for cut in (with_units, re.split(r"\s{2,}|\t", text), re.split("[,;]", text)):
                if len(cut) == self.width:
                    return [name.strip('", ') for name in cut]
        return self.rows[at].cells

    def find_header(self, expected: set[str]) -> int | None:
        """The row with most expected names; else the last row of names above the numbers."""
        known = {}
        for at, row in enumerate(self.rows[:SAMPLE] if expected else []):
            count, above = names_known(self.names(at), expected), at < self.first
            wordy = not any(map(is_number, row.cells))
            # Two known names mark a header out even among years, or below a title with numbers.
            if (count > 1 and (above or wordy)) or (
                count and (above or not self.numeric) and self.could_name(at)
            ):
                known[at] = count
        if known:
            return max(known, key=known.__getitem__)
        rows = range(self.first) if self.numeric or expected else range(len(self.rows))[SAMPLE::-1]
        found = [i for i in rows if self.could_name(i) and not (self.rows[i].comment and expected)]
        found = [i for i in found if not self.rows[i].comment] or found
        paired = self.numeric and found and found[-1] - 1 in found
        if paired and self._are_units_of_names(found[-1]):
            return found[-2]
        return found[-1] if found else None

    def could_name(self, at: int) -> bool:
        """Whether a row is words alone, with no date, over at least two columns."""
        cells = self.names(at)
        words = [cell for cell in cells if re.search(r"\w", cell) and not is_gap(cell)]
        dated = any(is_number(cell) or re.match(r"[0-9]+[-./ ]", cell) for cell in cells)
        fits = not self.spaced or len(cells) == self.width
        return len(words) >= min(2, self.width) and fits and not dated

    def are_units(self, at: int) -> bool:
        """Whether a row has no number, and words above all in the columns of numbers."""
        if at >= self.first or self.width < 2 or any(map(is_number, self.rows[at].cells)):
            return False
        words = [j for j, cell in enumerate(self.rows[at].cells) if not is_gap(cell)]
        over_numbers = self.numeric.intersection(words)
        return any(self.rows[at].cells[1:]) and 2 * len(over_numbers) > len(words)

    def first_data(self) -> int:
        """Where a table without a header begins. A gap or a slip does not make a row a title."""
        at = self.first
        while at and (row := self.rows[at - 1]) and not row.comment:
            worded = self.spaced and 0 in self.numeric and re.match(r"[^\W\d]{2}", row.cells[0])
            slipped = any(map(is_number, row.cells)) or not self._words(row)
            if not slipped or (worded and not is_gap(row.cells[0])):
                break
            at -= 1
        return at

    def totals(self, body: list[Row], decimal: str) -> set[int]:
        """The lines labelled as a total or a mean, or else the last if it sums the rest."""
        labels = {row.line: next(filter(None, row.cells)).casefold().rstrip(".: ") for row in body}
        found = {line for line, label in labels.items() if _TOTAL.fullmatch(label)}
        if 0 < 2 * len(found) < len(body) and self.numeric:
            return found | {line for line, label in labels.items() if _STATISTIC.fullmatch(label)}
        summed = []
        with suppress(ValueError):
            for j, last in enumerate(body[-1].cells if len(body) > _LEAST_SUMMED else []):
                if j in self.numeric and is_number(last):
                    cells = (c for row in body[:-1] for c in row.cells[j : j + 1] if not is_gap(c))
                    total = sum(parse_number(cell, decimal) for cell in cells)
                    summed.append(total != 0 and isclose(total, parse_number(last, decimal)))
        return {body[-1].line} if sum(summed) >= max(2, len(summed) - 1) else set()

    def _words(self, row: Row) -> int:
        cells = (cell for j, cell in enumerate(row.cells) if j in self.numeric)
        return sum(not is_gap(cell) and not is_number(cell) for cell in cells)

    def _is_whole(self, row: Row) -> bool:
        numbers = sum(is_number(cell) for j, cell in enumerate(row.cells) if j in self.numeric)
        return not row.comment and 2 * numbers > len(self.numeric) and not self._words(row)

    def _are_units_of_names(self, at: int) -> bool:
        """Whether the lower of two rows of words is units, and not the header under a title.

        It is if it repeats itself, as names cannot. Otherwise it must be right under a name for
        every column. A title can have two parts, so there it must also be short or in lower case.
        """
        upper, cells = ([cell for cell in self.names(i) if cell] for i in (at - 1, at))
        if not self.are_units(at) or len(set(upper)) < max(len(cells), len(self.numeric)):
            return False
        adjacent = self.rows[at].line == self.rows[at - 1].line + 1
        plain = not any(re.match(r"[^\W\d]{5}", cell) for cell in cells) or (
            all(map(str.islower, cells)) and not any(map(str.islower, upper))
        )
        wide = len(upper) > 2 and not self.spaced
        bare = not any(all(split_unit(cell)) for cell in cells)
        return len(set(cells)) < len(cells) or (adjacent and bare and (plain or wide))
