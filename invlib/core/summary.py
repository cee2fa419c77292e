"""Results as small tables, in plain text and in HTML."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from invlib.core.appraisal import ErrorKind

if TYPE_CHECKING:
    from invlib.core.solution import Solution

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


def of_solution(solution: Solution) -> Summary:
    """The table that a `Solution` prints."""
    appraisal, size = solution._appraisal, solution.model.size
    columns: dict[str, Sequence[float] | np.ndarray] = {"estimate": solution.model}
    remarks = []
    if solution.stop_reason is not None:
        verdict = "Converged" if solution.converged else "NOT CONVERGED"
        remarks.append(f"{verdict}: {solution.stop_reason}")

    misfit = "Sum of squared residuals" if solution.noise_estimated else "Chi-squared"
    remarks.append(f"{misfit} {solution.chi2:.6g}; degrees of freedom {solution.dof:.6g}.")
    if solution._can_tell_noise:
        columns["std"] = solution.std
        if solution.noise_estimated:
            remarks.append(f"Noise estimated from the residuals: sigma = {solution.sigma[0]:.4g}.")
        remarks.append(f"std: {appraisal.kind.value}.")
    else:
        remarks.append("No residual is left to estimate the noise from: pass sigma to get errors.")
    if appraisal.kind in (ErrorKind.NOISE_ONLY, ErrorKind.POSTERIOR):
        columns["resolution"] = np.round(solution.resolution_diagonal, 6) + 0.0
    if appraisal.estimated:
        remarks.append("Errors, resolution and degrees of freedom are random estimates.")

    if solution.damping is not None:
        remarks.append(f"Damping {solution.damping:.6g}.")
    if solution.multipliers is not None:
        shown = ", ".join(f"{value:.6g}" for value in solution.multipliers[:MOST_ROWS])
        more = ", ..." if solution.multipliers.size > MOST_ROWS else ""
        remarks.append(f"Multipliers: {shown}{more}.")
    if solution.log_evidence is not None and math.isfinite(solution.log_evidence):
        remarks.append(f"Log evidence {solution.log_evidence:.6g}.")

    data = counted(solution.residual.size, "datum", "data")
    title = f"{solution.method}: {data}, {counted(size, 'parameter', 'parameters')}"
    names = solution.names or [f"m[{j}]" for j in range(size)]
    return Summary(title, names, columns, [*remarks, *solution.notes])
