"""Conjugate gradients for linear least squares, with only products by G and its transpose."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import DenseAppraisal, ErrorKind, ProbedAppraisal
from invlib.core.arrays import EPSILON, Vector
from invlib.core.errors import warn
from invlib.core.inputs import as_count, as_filled, as_positive
from invlib.core.linearised import linearised_appraisal
from invlib.core.solution import Solution
from invlib.core.summary import counted
from invlib.linear.system import System
from invlib.nonlinear.descent import conjugate_direction
from invlib.nonlinear.history import History

#: Products with so many random vectors give the columns' lengths closely enough for the test.
PROBES = 8
#: The rounding error of a residual that is updated step by step, as a share of its first length.
ROUNDING = 16 * EPSILON


def conjugate_steps(G: Any, d: Vector, m: Vector) -> Iterator[tuple[Vector, Vector, Vector]]:
    """Each model m of conjugate gradients, with its residual e and downhill direction r = Gᵀe.

    The rows of G and d are divided by the data's errors. G is only ever multiplied by a vector.
    """
    e = d - G @ m
    p = r = G.T @ e
    while True:
        yield m, e, r
        Gp = G @ p
        alpha = (p @ r) / (Gp @ Gp)
        m, e = m + alpha * p, e - alpha * Gp
        previous, r = r, G.T @ e
        p = conjugate_direction(r, previous, p)


def linear_conjugate_gradients(
    G: Any,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    start: ArrayLike = 0.0,
    tolerance: float = 1e-10,
    max_iterations: int = 1000,
) -> Solution:
    """Least squares by conjugate gradients (CGLS), which never forms the normal matrix.

    In exact arithmetic it takes at most M steps. Where the data do not determine the model, it
    finds the fit nearest to the start.

    Parameters
    ----------
    G, d, sigma, cov
        See :func:`~invlib.least_squares`. G may be sparse or a `LinearOperator`.
    start
        The first model.
    tolerance
        It has converged when the cosine of the angle between the residual and each column of G
        is below this, or the residual is down to rounding error.
    max_iterations
        The most steps to take. The :class:`~invlib.History` keeps every model.

    Returns
    -------
    Solution
        With the errors of the converged fit. Reading them factorises a dense copy of G.

    Examples
    --------
    >>> solution = linear_conjugate_gradients([[1, 0], [1, 1], [1, 2]], [1, 3, 5])
    >>> solution.model.round(6), solution.history.iterations
    (array([1., 2.]), 2)
    """
    system = System.of(G, d, sigma, cov)
    tolerance = as_positive("tolerance", tolerance)
    max_iterations = as_count("max_iterations", max_iterations, 0)
    m = as_filled("start", start, system.size, "parameter")
    probes = np.random.default_rng(0).standard_normal((system.d.size, PROBES))
    lengths = np.abs(system.operator.T @ probes).mean(axis=1)
    unit = 2.0 ** np.frexp(lengths.max())[1]  # divided out of G, so that no square overflows
    rounding = ROUNDING * (np.linalg.norm(system.data) + np.linalg.norm(system.unexplained(m)))
    models, misfits = [], []
    for scaled, e, r in conjugate_steps(system.operator / unit, system.data, m * unit):
        models.append(scaled / unit)
        misfits.append(e @ e)
        allowed = lengths / unit * (tolerance * np.linalg.norm(e) + rounding)
        if (converged := bool(np.all(np.abs(r) <= allowed))) or len(models) > max_iterations:
            break

    reason = "the gradient vanishes."
    if not converged:
        steps = counted(max_iterations, "iteration", "iterations")
        reason = (
            f"the gradient is not yet zero after {steps}. "
            "Raise max_iterations, or scale the columns of G to equal length."
        )
        warn(f"Conjugate gradients did not converge: {reason}")
    count, exact = len(models), partial(_exact_appraisal, system)
    appraisal = ProbedAppraisal(
        system.G, None, exact, ErrorKind.PROPAGATED, probes=0, costly=system.costly
    )
    history = History(
        np.array(models), np.array(misfits), np.arange(1.0, count + 1), np.full(count, np.nan)
    )
    outcome = {"converged": converged, "stop_reason": reason, "evaluations": count}
    return system.solution(models[-1], "Conjugate gradients", appraisal, history=history, **outcome)


def _exact_appraisal(system: System) -> DenseAppraisal:
    """That of the shortest least-squares fit, which the iteration approaches."""
    G, ones = system.kernel, np.ones(system.size)
    appraisal, free = linearised_appraisal(G, G, ones * EPSILON * max(G.shape), ones)
    if free.any():
        inverse = np.linalg.pinv(G)
        appraisal.resolution = inverse @ G
        appraisal.resolution_diagonal = np.diag(appraisal.resolution)
    return appraisal
