"""Equations that must hold exactly: which of them are independent, and whether they agree."""

from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InversionError
from invlib.core.memory import require_room
from invlib.linear._graded import Indices, balancing_units, eliminate, row_basis, row_sizes

#: Equations agree if they differ by less than this share of their terms, as typed numbers may.
AGREEMENT = 1e-9


def consistent_rows(A: Matrix, b: Vector, complaint: str, advice: str) -> tuple[Indices, Matrix]:
    """`row_basis` of A, once ``A m = b`` is known to have a solution.

    If it has none, the error names the rows that contradict each other.
    """
    rows, C = row_basis(A)
    implied = C @ b[rows]
    wrong = np.flatnonzero(np.abs(b - implied) > AGREEMENT * (np.abs(C) @ np.abs(b[rows])))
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


class Substitution:
    """Constraints F m = h, solved for some parameters in terms of the `others`.

    The models that meet them are ``start + expand(y) / units``, for any y.
    """

    def __init__(self, F: Matrix, h: Vector, lengths: Vector) -> None:
        """Solve the constraints. `lengths` are those of the kernel's columns."""
        rows, C = consistent_rows(
            F, h, "No model meets the constraints F m = h", "Correct or remove one of these rows."
        )
        # The data's scales serve best, unless they make two constraints look like one.
        for scales in (partial(_units, lengths), balancing_units):
            units = scales(F)
            sizes = row_sizes(F / units)
            L, U, order, given = eliminate(F[rows] / units / sizes[rows, None])
            if order.size == rows.size:
                break
        else:
            raise InversionError(
                "Some rows of F are dependent to within rounding, but not quite. Remove those that "
                "repeat the others."
            )
        used, others = rows[order], np.setdiff1d(np.arange(units.size), given)
        inverse = solve_triangular(
            U[:, given], solve_triangular(L[order], np.eye(used.size), lower=True)
        )
        start = np.zeros(units.size)
        start[given] = inverse @ (h[used] / sizes[used])
        self.units, self.start, self.given, self.others = units, start / units, given, others
        self.slopes = -solve_triangular(U[:, given], U[:, others])
        copies = C[:, order] * sizes[used] / sizes[:, None]
        self._shares = np.linalg.pinv(copies.T) @ inverse.T / sizes[:, None] / units[given]

    def expand(self, y: Matrix) -> Matrix:
        """The change of all the scaled parameters, for a change y (or columns) of the others."""
        x = np.zeros((self.units.size, *y.shape[1:]))
        x[self.others], x[self.given] = y, self.slopes @ y
        return x

    def basis(self) -> Matrix:
        """Columns Z with F Z = 0, one for each of the `others`."""
        require_room(
            "The free models", (self.units.size, self.others.size), "Pass solver='iterative'."
        )
        return self.expand(np.eye(self.others.size)) / self.units[:, None]

    def collect(self, x: Vector) -> Vector:
        """The transpose of `expand`."""
        return x[self.others] + self.slopes.T @ x[self.given]

    def multipliers(self, pull: Vector) -> Vector:
        """The lambda for which ``F' lambda`` balances the data's pull, ``G'W (d - G m)``."""
        return self._shares @ pull[self.given]


def _units(lengths: Vector, F: Matrix) -> Vector:
    """A scale for each parameter: from the data, or else from the constraints that tie it on."""
    units, known = np.where(lengths > 0, lengths, 1.0), lengths > 0
    while True:
        sizes = np.abs(F[:, known] / units[known]).max(axis=1, initial=0.0)
        tied = np.abs(F[sizes > 0] / sizes[sizes > 0, None]).max(axis=0, initial=0.0)
        new = ~known & (tied > 0)
        if not new.any():
            return units
        units[new], known = tied[new], known | new
