"""Equations that must hold exactly: which of them are independent, and whether they agree."""

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InversionError
from invlib.linear.graded import Indices, row_basis

__all__ = ["consistent_rows"]


def consistent_rows(A: Matrix, b: Vector, complaint: str, advice: str) -> tuple[Indices, Matrix]:
    """`row_basis` of A, once ``A m = b`` is known to have a solution.

    If it has none, the error names the rows that contradict each other.
    """
    rows, C = row_basis(A)
    implied = C @ b[rows]
    wrong = np.flatnonzero(np.abs(b - implied) > 1e-9 * (np.abs(C) @ np.abs(b[rows])))
    if not wrong.size:
        return rows, C
    row = wrong[0]
    involved = sorted([row, *rows[C[row] != 0]])
    if len(involved) == 1:
        reason = f"row {row} is all zeros, yet should give {b[row]:.10g}"
    else:
        listed = ", ".join(map(str, involved[:-1][:11])) + (", ..." if len(involved) > 12 else "")
        reason = (
            f"rows {listed} and {involved[-1]} contradict each other (row {row} should give "
            f"{b[row]:.10g}, but must give {implied[row]:.10g} if the rest hold)"
        )
    raise InversionError(f"{complaint}: {reason}. {advice}")
