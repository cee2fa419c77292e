"""The shortest, flattest or smoothest model that fits the data exactly."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, cg

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InversionError, InversionWarning
from invlib.core.solution import Solution
from invlib.linear.exact import consistent_rows
from invlib.linear.full_rank import solve_full_rank
from invlib.linear.graded import nonzero_svd, row_sizes
from invlib.linear.iterative import Run, Settings, iterate
from invlib.linear.operators import Operator, dense
from invlib.linear.probing import probed_appraisal
from invlib.linear.regularised import Regularised
from invlib.linear.spectrum import generalised_svd
from invlib.linear.stack import Stack
from invlib.linear.system import System

__all__ = ["minimum_length"]

NO_FIT = "No model fits these data exactly"
ADVICE = (
    "The SVD (truncated_svd) gives the shortest model among those that fit best, and "
    "damped_least_squares allows for noise."
)


def minimum_length(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    roughening: Operator | None = None,
    reference: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    solver: str = "auto",
    tolerance: float = 1e-10,
    max_iterations: int | None = None,
    probes: int = 50,
    rng: Seed = 0,
) -> Solution:
    """Of the models that fit the data exactly, the one with the least ``|D (m - reference)|``.

    Parameters
    ----------
    G, d, names, solver, tolerance, max_iterations, probes, rng
        As for `least_squares`.
    sigma, cov
        The errors of the data. They do not change the model, but its errors need them.
    roughening
        The matrix D, such as a `difference_matrix`; by default the identity. ``D'D`` may be
        singular, as long as the data see what D does not.
    reference
        The model to stay close to: M numbers, or one for all. By default zero.

    Raises
    ------
    InversionError
        If no model fits exactly.
    RankDeficientError
        If a combination of the parameters changes neither the data nor ``D m``.

    Examples
    --------
    >>> minimum_length([[1, 2]], [5]).model.round(6)
    array([1., 2.])
    """
    system = System.of(G, d, sigma, cov, names)
    D, reference = system.roughening(roughening), system.reference(reference)
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    if settings.iterates(system.G, D, effort=4):
        return _by_iteration(Stack(system, D), reference, settings)
    return _by_factorisation(system, D, reference)


def _by_iteration(stack: Stack, reference: Vector, settings: Settings) -> Solution:
    system, A, D = stack.system, stack.system.operator, stack.D

    def solve(b: Vector, settings: Settings) -> Run:
        shortest = iterate(A.matvec, A.rmatvec, b, system.size, settings)
        if D is None:
            return shortest
        # A damped fit has the least roughness for what it predicts. So find, by conjugate
        # gradients, the data whose damped fit predicts exactly what is wanted.
        runs, wanted = [shortest], A @ shortest.x
        tight = replace(settings, tolerance=settings.tolerance / 1000)

        def predict(data: Vector) -> Vector:
            runs.append(stack.solve(data, 0.01 * stack.balance, tight))
            return A @ runs[-1].x

        hat = LinearOperator((b.size, b.size), predict, dtype=float)
        predicted = predict(cg(hat, wanted, rtol=settings.tolerance, maxiter=100)[0])
        fits = np.linalg.norm(predicted - wanted) <= 1000 * settings.tolerance * np.linalg.norm(b)
        converged = fits and all(run.converged for run in runs)
        return Run(runs[-1].x, bool(converged), sum(run.iterations for run in runs))

    Regularised(stack, reference, None, settings).require_determined(stack.balance)
    b = system.unexplained(reference)
    run = solve(b, settings).unless_swamped(stack.swamped(0.0, settings, scaled=False))
    misfit, scale = np.linalg.norm(b - A @ run.x), np.linalg.norm([b, system.data])
    if run.converged and misfit > 1e4 * settings.tolerance * scale:
        raise InversionError(f"{NO_FIT}: the least chi-squared is {misfit**2:.6g}. {ADVICE}")
    appraisal = probed_appraisal(
        system,
        D,
        ErrorKind.NOISE_ONLY,
        settings,
        solve,
        lambda: _by_factorisation(replace(system, d=0 * system.d), D, 0 * reference)._appraisal,
    )
    return system.solution(reference + run.x, "Minimum length", appraisal, **run.report())


def _by_factorisation(system: System, D: Operator | None, reference: Vector) -> Solution:
    G = dense("G", system.G)
    rows, C = consistent_rows(G, system.d, NO_FIT, ADVICE)
    if rows.size == system.size:
        model, only = solve_full_rank(system.kernel, system.data)
        return system.solution(model, "Minimum length", only, notes=_spoilt(G, system.d, model, 0))
    sizes = row_sizes(G[rows])
    spectrum = generalised_svd(
        G[rows] / sizes[:, None], None if D is None else dense("roughening", D)
    ).determined()
    inverse = spectrum.X @ spectrum.U.T / sizes
    model = reference
    for _ in range(3):  # the later rounds mend what rounding does to parameters in mixed units
        model = model + spectrum.solve((system.d - G @ model)[rows] / sizes, np.ones(1))
    appraisal = DenseAppraisal(
        system.kernel,
        partial(_from_all_data, inverse, system.noise.whiten(C)),
        ErrorKind.NOISE_ONLY,
        rank=rows.size,
        fitted=rows.size,
    )
    notes = _spoilt(G, system.d, model, np.abs(G) @ np.abs(reference))
    return system.solution(model, "Minimum length", appraisal, notes=notes)


def _spoilt(G: Matrix, d: Vector, model: Vector, offset: Vector | float) -> tuple[str, ...]:
    """Warn if the model does not fit exactly after all."""
    sizes = row_sizes(G)
    if np.abs((d - G @ model) / sizes).max() <= 1e-6 * np.max((np.abs(d) + offset) / sizes):
        return ()
    message = (
        "The rows of G are so nearly dependent that rounding spoils the exact fit. "
        "Use the SVD (truncated_svd) or damped_least_squares."
    )
    warnings.warn(message, InversionWarning, stacklevel=4)
    return (message,)


def _from_all_data(inverse: Matrix, copies: Matrix) -> Matrix:
    """`inverse` acts on independent data, which `copies` turns into all the whitened data."""
    U, s, V = nonzero_svd(copies)
    return inverse @ (V / s) @ U.T
