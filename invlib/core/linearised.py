"""The appraisal of a nonlinear fit, from the sensitivities at its result."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.core.workspace import Workspace

__all__ = ["LinearisedAppraisal", "bound_notes", "determined_svd", "linearised_solution"]


def determined_svd(A: Matrix, error: Vector) -> tuple[Matrix, Vector, Matrix, Vector]:
    """The SVD of A's unit columns, less the directions that the columns' errors could explain.

    Returns U, the singular values, V and the columns' lengths.
    """
    lengths = column_lengths(A)
    U, s, Vt = np.linalg.svd(A / lengths, full_matrices=False)
    doubt = np.where(A.any(axis=0), np.minimum(10 * error, 1e-3), 0.0)
    keep = s > np.maximum(np.abs(Vt) @ doubt, 1e-15 * s.max(initial=0.0))
    return U[:, keep], s[keep], Vt[keep].T, lengths


class LinearisedAppraisal(Appraisal):
    """Errors from the whitened sensitivities J; infinite for what they do not determine.

    `A` is J with the prior's rows below it, if there is a prior. `slope` takes working parameters
    to physical ones: the covariance is physical, and the resolution stays in working parameters.
    """

    def __init__(self, J: Matrix, A: Matrix, error: Vector, slope: Vector) -> None:
        super().__init__(J, ErrorKind.POSTERIOR if len(A) > len(J) else ErrorKind.LINEARISED)
        self._error, self._slope = error, slope
        U, s, V, lengths = determined_svd(A, error)
        self._root = V / s / lengths[:, None]
        self.inverse = self._root @ U[: len(J)].T
        #: The projection on the combinations of scaled parameters that nothing determines.
        self.free = np.eye(len(V)) - V @ V.T
        self.lengths = lengths
        self.undetermined: NDArray[np.bool_] = np.diag(self.free) > 1e-10
        if self.kind is ErrorKind.LINEARISED:
            self.rank = self.fitted = s.size

    @cached_property
    def rank(self) -> int:
        return determined_svd(self.kernel, self._error)[1].size

    @cached_property
    def covariance(self) -> Matrix:
        endless = np.outer(self.undetermined, self.undetermined) & (np.abs(self.free) > 1e-10)
        with np.errstate(over="ignore", invalid="ignore"):
            root = self._root * self._slope[:, None]
            return np.where(endless, np.copysign(np.inf, self.free), root @ root.T)

    @cached_property
    def variance(self) -> Vector:
        return np.diag(self.covariance).copy()


def bound_notes(space: Workspace, x: Vector) -> list[str]:
    """A remark on the parameters that rest on a bound, if any do."""
    resting = np.flatnonzero((x <= space.lower) | (x >= space.upper))
    if not resting.size:
        return []
    return [f"On a bound, which the errors take no account of: {listed(space, resting)}."]


def listed(space: Workspace, indices: NDArray[np.intp]) -> str:
    """The names of some parameters, for a message."""
    more = f" and {indices.size - 6} more" if indices.size > 6 else ""
    return ", ".join(space.name(j) for j in indices[:6]) + more


def linearised_solution(
    space: Workspace,
    x: Vector,
    method: str,
    *,
    converged: bool = True,
    stop_reason: str | None = None,
    history: Any = None,
    notes: Sequence[str] = (),
    predicted: Vector | None = None,
    sensitivity: tuple[Matrix, Vector] | None = None,
) -> Solution:
    """The `Solution` at the working parameters x. Pass what is known, to save evaluations."""
    problem = space.problem
    if predicted is None:
        predicted = space.require_finite(x, "the result")
    J, error = sensitivity or space.sensitivity(x, predicted)
    usable = np.isfinite(J).all(axis=0) & (np.abs(J).max(axis=0) > 1e-280)
    J = np.where(usable, J, 0.0)
    appraisal = LinearisedAppraisal(J, space.with_prior(x, J), error, space.physical_slope(x))
    remarks = [*notes, *bound_notes(space, x)]
    if appraisal.undetermined.any():
        free = listed(space, np.flatnonzero(appraisal.undetermined))
        remarks.append(f"Not determined by the data: {free}.")
    return Solution(
        model=space.to_physical(x),
        predicted=predicted,
        residual=problem.d - predicted,
        method=method,
        names=problem.names,
        notes=tuple(remarks),
        converged=converged,
        stop_reason=stop_reason,
        history=history,
        evaluations=space.evaluations,
        _noise=problem.noise,
        _appraisal=appraisal,
    )
