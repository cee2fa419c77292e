"""The appraisal of a nonlinear fit, from the sensitivities at its result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from invlib.core.appraisal import NEGLIGIBLE, DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.core.workspace import Workspace

#: A direction counts as determined if it stands this many times above the columns' errors.
MARGIN = 10
#: Rough derivatives never hide a singular value above the first; none below the second is real.
MOST_DOUBT, LEAST_DOUBT = 1e-3, 1e-15
#: A column below this has underflowed, and its reciprocal would overflow.
VANISHED = 1e-280
ON_A_BOUND = "On a bound, which the errors take no account of: {}."


def determined_svd(A: Matrix, error: Vector) -> tuple[Matrix, Vector, Matrix, Vector]:
    """The SVD of A's unit columns, less the directions that the columns' errors could explain.

    Returns U, the singular values, V and the columns' lengths.
    """
    lengths = column_lengths(A)
    U, s, Vt = np.linalg.svd(A / lengths, full_matrices=False)
    doubt = np.where(A.any(axis=0), np.minimum(MARGIN * error, MOST_DOUBT), 0.0)
    keep = s > np.maximum(np.abs(Vt) @ doubt, LEAST_DOUBT * s.max(initial=0.0))
    return U[:, keep], s[keep], Vt[keep].T, lengths


def linearised_appraisal(
    J: Matrix,
    A: Matrix,
    error: Vector,
    slope: Vector,
    whole: Callable[[Matrix], Matrix] = np.asarray,
) -> tuple[DenseAppraisal, NDArray[np.bool_]]:
    """Errors from the whitened sensitivities J, and the parameters that they leave undetermined.

    `A` is J with the prior's rows below it, if there is a prior. `slope` takes working parameters
    to physical ones: the covariance is physical, and the resolution stays in working parameters.
    `whole` adds a column of zeros for each parameter that is held.
    """
    U, s, V, lengths = determined_svd(A, error)
    X, free, prior = V / s / lengths[:, None], np.eye(len(V)) - V @ V.T, len(A) > len(J)
    with np.errstate(over="ignore", invalid="ignore"):
        root = X * slope[:, None]
    appraisal = DenseAppraisal(
        whole(J),
        whole(U[: len(J)] @ X.T).T,
        ErrorKind.POSTERIOR if prior else ErrorKind.LINEARISED,
        root=whole(root.T).T,
        free=whole(whole(free).T),
        rank=determined_svd(J, error)[1].size if prior else s.size,
        fitted=None if prior else s.size,
    )
    return appraisal, np.diag(free) > NEGLIGIBLE


def solution_at(
    space: Workspace, x: Vector, predicted: Vector, appraisal: DenseAppraisal, **fields: Any
) -> Solution:
    """The `Solution` at the working parameters x, which remarks on those that bounds restrain."""
    problem, notes = space.problem, []
    if held := space.varied.size - space.size:
        notes.append(f"Held by equal bounds, with an error of 0: {held} of the parameters.")
    if resting := space.listed((x <= space.lower) | (x >= space.upper)):
        notes.append(ON_A_BOUND.format(resting))
    return Solution(
        model=space.to_physical(x),
        predicted=predicted,
        residual=problem.d - predicted,
        names=problem.names,
        notes=(*fields.pop("notes", ()), *notes),
        evaluations=space.evaluations,
        _noise=problem.noise,
        _appraisal=appraisal,
        _bounds=problem.bounds or (-np.inf, np.inf),
        _log=np.full(space.varied.size, problem.log),
        **fields,
    )


def linearised_solution(
    space: Workspace,
    x: Vector,
    method: str,
    *,
    predicted: Vector | None = None,
    sensitivity: tuple[Matrix, Vector] | None = None,
    **fields: Any,
) -> Solution:
    """The `Solution` at the working parameters x. Pass what is known, to save evaluations."""
    if predicted is None:
        predicted = space.require_finite(x, "the result")
    J, error = sensitivity or space.sensitivity(x, predicted)
    usable = np.isfinite(J).all(axis=0) & (np.abs(J).max(axis=0) > VANISHED)
    J = np.where(usable, J, 0.0)
    appraisal, free = linearised_appraisal(
        J, space.with_prior(x, J), error, space.physical_slope(x), space.whole
    )
    solution = solution_at(space, x, predicted, appraisal, method=method, **fields)
    note = f"Not determined by the data: {space.listed(free)}."
    return replace(solution, notes=(*solution.notes, note)) if free.any() else solution
