"""Sensitivities by differences, by the sensitivity equation and by the adjoint; and their test."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_matrix, as_positive
from invlib.core.problem import Problem
from invlib.core.summary import Summary
from invlib.core.workspace import Workspace

#: Differences with a larger relative error than this have seen no slope at all.
BLIND = 1e-3
#: A column may differ by so many times the differences' estimated error, but never by this share.
MARGIN, NEVER = 100, 0.1


def numerical_jacobian(problem: Problem, m: ArrayLike) -> Matrix:
    """The N × M derivatives of the forward model at m, by central differences.

    Each parameter's step adapts to its units and to the curvature, and stays inside the bounds.
    Expect eight to ten correct digits. The problem's own `jacobian` is not used.

    Returns
    -------
    ndarray
        A row for each datum and a column for each physical parameter. That of a held one is zero.

    Examples
    --------
    >>> numerical_jacobian(Problem(lambda m: 2 * m**3, [16]), [1]).round(6)
    array([[6.]])
    """
    space = Workspace(problem, m)
    with np.errstate(all="ignore"):
        J = space.differences(space.start, space.start_predicted).J
    return space.whole(problem.noise.colour(J) / space.physical_slope(space.start))


def implicit_jacobian(K: Any, sources: Any, P: Any, *, adjoint: bool | None = None) -> Matrix:
    """The derivatives of data ``P u``, where the field u solves ``K(m) u = q(m)``.

    Parameters
    ----------
    K
        The square matrix of the discretised equation, dense or sparse. For a nonlinear equation,
        its derivative with respect to u.
    sources
        Column j is ``dq/dm_j - (dK/dm_j) u``, the source that a change of parameter j amounts to.
    P
        The N rows that pick or combine the measured values of u.
    adjoint
        False solves the sensitivity equation, once for each parameter. True solves the adjoint
        equation, once for each datum. By default, whichever needs fewer solutions.

    Returns
    -------
    ndarray
        The N × M Jacobian.

    Examples
    --------
    With ``m u = 1`` and m = 2, u is 1/2 and its derivative is −1/4:

    >>> implicit_jacobian([[2]], [[-0.5]], [[1]])
    array([[-0.25]])
    """
    K = sparse.csc_array(K if sparse.issparse(K) else as_matrix("K", K), dtype=float)
    as_array("K.data", K.data)
    sources, P = as_matrix("sources", sources), as_matrix("P", P)
    if not K.shape[0] == K.shape[1] == len(sources) == P.shape[1]:
        raise InputError(
            f"K has shape {K.shape}, sources {sources.shape} and P {P.shape}, but for a field of n "
            "values they need (n, n), (n, M) and (N, n)."
        )
    try:
        factors = splu(K)
    except RuntimeError:
        raise InputError("K is singular. Does it hold the boundary conditions?") from None
    if len(P) < sources.shape[1] if adjoint is None else adjoint:
        return factors.solve(P.T, trans="T").T @ sources
    return P @ factors.solve(sources)


@dataclass(frozen=True, eq=False, repr=False)
class JacobianCheck:
    """How a Jacobian compares with differences. It is true if it passed, and prints as a table.

    Attributes
    ----------
    passed
        Whether every column agrees.
    errors
        For each parameter, the largest disagreement as a share of its column's largest entry.
    verdict
        The outcome in words, with the worst entry if the test failed.
    """

    passed: bool
    errors: Vector
    verdict: str
    names: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.passed

    def _summary(self) -> Summary:
        shown = [float(f"{error:.0e}") for error in self.errors]
        return Summary("Derivative test", self.names, {"relative error": shown}, [self.verdict])

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def check_jacobian(problem: Problem, m: ArrayLike, *, tolerance: float = 1e-5) -> JacobianCheck:
    """Test a problem's `jacobian` against differences of its `forward`, column by column.

    Choose an m with nothing special about it: zeros and ones hide missing factors. A column passes
    if its relative error is within `tolerance`, or within the error of the differences.

    Returns
    -------
    JacobianCheck
        True if it passed. It has the `errors` of the columns and a `verdict`, and prints a table.

    Examples
    --------
    >>> wrong = Problem(lambda m: 2 * m**3, [16], jacobian=lambda m: 3 * m**2)
    >>> check_jacobian(wrong, [1.5]).verdict
    'FAILED for m[0]. At datum 0, jacobian gives 6.75 for m[0], and differences give 13.5.'
    """
    tolerance = as_positive("tolerance", tolerance)
    space = Workspace(problem, m)
    if problem.jacobian is None:
        raise InputError("The problem has no jacobian to test. Pass one to Problem.")
    with np.errstate(all="ignore"):
        given, _ = space.sensitivity(space.start, space.start_predicted)
        found, doubt, _ = space.differences(space.start, space.start_predicted)
        gap = np.nan_to_num(np.abs(given - found), nan=np.inf, posinf=np.inf)
        size = np.maximum(np.abs(given), np.abs(found)).max(axis=0)
        errors = np.nan_to_num(gap.max(axis=0) / np.where(size == 0, 1.0, size), nan=np.inf)
    # Where the derivative is zero, differences find only the curvature, and know it.
    unseen = ~given.any(axis=0) & (doubt > BLIND)
    errors[unseen & np.isfinite(errors)] = 0.0
    failed = errors > np.maximum(tolerance, np.minimum(MARGIN * doubt, NEVER))
    names = tuple(map(space.name, range(space.size)))
    verdict = "Passed: the Jacobian agrees with differences of the forward model."
    if failed.any():
        j = int(np.argmax(np.where(failed, errors, 0.0)))
        i, slope = int(np.argmax(gap[:, j])), space.physical_slope(space.start)[j]
        mine, theirs = (problem.noise.colour(J[:, j])[i] / slope for J in (given, found))
        verdict = (
            f"FAILED for {space.listed(failed)}. At datum {i}, jacobian gives "
            f"{mine:.6g} for {names[j]}, and differences give {theirs:.6g}."
        )
    return JacobianCheck(not failed.any(), errors, verdict, names)
