"""Least squares under equations that must hold exactly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import RankDeficientError
from invlib.core.inputs import as_vector
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.linear._exact import Substitution
from invlib.linear._graded import complement, nonzero_svd
from invlib.linear._iterative import Run, Settings, find_free, iterate, probed_appraisal
from invlib.linear._stack import Stack
from invlib.linear.operators import Operator, as_operator, dense
from invlib.linear.spectrum import Spectrum, undetermined
from invlib.linear.system import System

METHOD = "Constrained least squares"


def constrained_least_squares(
    G: Operator,
    d: ArrayLike,
    F: Operator,
    h: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    solver: str = "auto",
    tolerance: float = 1e-10,
    max_iterations: int | None = None,
    probes: int = 50,
    rng: Seed = 0,
) -> Solution:
    """The best fit among the models for which ``F m = h`` holds exactly.

    Parameters
    ----------
    G, d, sigma, cov, names, solver, tolerance, max_iterations, probes, rng
        See :func:`~invlib.least_squares`.
    F, h
        The constraints, one in each row. A constraint may be stated more than once.

    Returns
    -------
    Solution
        Its `multipliers` are the lambda of ``[[G'WG, F'], [F, 0]] [m, lambda] = [G'Wd, h]``, with
        W the inverse of the data's covariance. Repeated constraints share their multiplier. The
        resolution is that of the data alone: what the constraints fix, the data do not resolve.

    Raises
    ------
    InversionError
        If the constraints contradict each other.
    RankDeficientError
        If data and constraints together leave a combination of the parameters free.

    Examples
    --------
    The best line through the point (3, 4):

    >>> line = constrained_least_squares([[1, 1], [1, 2], [1, 5]], [1, 4, 5], [1, 3], 4)
    >>> line.model.round(4), line.multipliers.round(4)
    (array([1.3333, 0.8889]), array([-1.1111]))
    """
    system = System.of(G, d, sigma, cov, names)
    F = dense("F", as_operator("F", F, system.size))
    h = as_vector("h", h, len(F), "row of F")
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    if settings.iterates(system, effort=Settings.CHEAP):
        return _by_iteration(system, F, h, settings)
    return _by_factorisation(system, F, h)


def constrained_solve(
    G: Matrix, d: Vector, F: Matrix, h: Vector
) -> tuple[Vector, Vector, Spectrum]:
    """Solve GᵀG m + Fᵀλ = Gᵀd and F m = h, for whitened G and d.

    The second gives some parameters in terms of the others: m = m_par + Z y,
    with F m_par = h and F Z = 0. What is left is least squares for y, and then
    the first gives λ. Returns m, λ and the patterns that the data determine.
    """
    ties = Substitution(F, h, column_lengths(G) * G.any(axis=0))
    m_par, Z = ties.start, ties.basis()
    U, s, V = nonzero_svd(G @ Z, abs(G) @ abs(Z))  # the second sizes the rounding
    if s.size < Z.shape[1]:
        raise _undetermined(Z @ complement(V) * ties.units[:, None], ties.units)
    X = Z @ (V / s)
    m = m_par + X @ (U.T @ (d - G @ m_par))
    return m, ties.multipliers(G.T @ (d - G @ m)), Spectrum(U, s, X)


def _by_factorisation(system: System, F: Matrix, h: Vector) -> Solution:
    m, multipliers, spectrum = constrained_solve(system.kernel, system.data, F, h)
    kept = np.ones(spectrum.values.size)
    appraisal = spectrum.appraisal(system.kernel, kept, ErrorKind.PROPAGATED, rank=None)
    return system.solution(m, METHOD, appraisal, multipliers=multipliers)


def _by_iteration(system: System, F: Matrix, h: Vector, settings: Settings) -> Solution:
    stack = Stack(system)
    A, ties = system.operator, Substitution(F, h, stack.seen)
    swamped = stack.swamped(0.0, settings)

    def forward(y: Vector) -> Vector:
        return A.matvec(ties.expand(y) / ties.units)

    def back(r: Vector) -> Vector:
        return ties.collect(A.rmatvec(r) / ties.units)

    tied = LinearOperator((system.d.size, ties.others.size), forward, back, dtype=float)

    def solve(b: Vector, settings: Settings) -> Run:
        run = iterate(tied, b, settings)
        return replace(run, x=ties.expand(run.x) / ties.units)

    free = find_free(tied, settings)
    if free is not None and not swamped:
        raise _undetermined(ties.expand(free)[:, None], ties.units)
    run = solve(system.unexplained(ties.start), settings).unless_swamped(swamped)
    model = ties.start + run.x

    def exact() -> Appraisal:
        return _by_factorisation(system, F, h)._appraisal

    appraisal = probed_appraisal(system, ErrorKind.PROPAGATED, settings, solve, exact)
    appraisal.fitted = ties.others.size
    multipliers = ties.multipliers(A.rmatvec(system.unexplained(model)))
    return system.solution(model, METHOD, appraisal, multipliers=multipliers, **run.report())


def _undetermined(free: Matrix, units: Vector) -> RankDeficientError:
    advice = (
        "Add a constraint, or choose among the fits by damping (damped_least_squares) or by the "
        "SVD (truncated_svd)."
    )
    return undetermined(free, units, "Neither the data nor the constraints tell", advice)
