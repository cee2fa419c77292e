"""Results as small tables, in plain text and in HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

#: A longer table is cut to its first and last rows, so that it fits on a screen.
MOST_ROWS = 14


@dataclass(frozen=True)
class Summary:
    """A title, a row of numbers for each parameter, and remarks below."""

    title: str
    names: Sequence[str]
    columns: dict[str, Sequence[float] | np.ndarray]
    remarks: Sequence[str]

    def _cells(self) -> list[list[str]]:
        def row(j: int) -> list[str]:
            return [str(self.names[j]), *(f"{column[j]:.6g}" for column in self.columns.values())]

        header = ["parameter", *self.columns]
        count = len(self.names)
        if count <= MOST_ROWS:
            return [header, *map(row, range(count))]
        gap = ["..."] * len(header)
        return [header, *map(row, range(4)), gap, *map(row, range(count - 4, count))]

    def text(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        rows = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([self.title, *rows, *self.remarks])

    def html(self) -> str:
        header, *rows = ([escape(cell) for cell in row] for row in self._cells())
        head = "".join(f'<th scope="col">{cell}</th>' for cell in header)
        body = "".join("<tr><td>" + "</td><td>".join(row) + "</td></tr>" for row in rows)
        return (
            '<div class="invlib-summary tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.title)}</strong></p>"
            f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
            f"<p>{'<br>'.join(map(escape, self.remarks))}</p></div>"
        )


def counted(count: int, one: str, many: str) -> str:
    """``1 datum``, ``5 data``."""
    return f"{count} {one if count == 1 else many}"
