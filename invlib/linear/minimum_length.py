"""The shortest, flattest or smoothest model that fits the data exactly."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, cg

from invlib.core.appraisal import Appraisal, DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InversionError, warn
from invlib.core.solution import Solution
from invlib.linear._exact import consistent_rows
from invlib.linear._full_rank import full_rank_appraisal
from invlib.linear._graded import nonzero_svd, row_sizes
from invlib.linear._iterative import Run, Settings, iterate, probed_appraisal
from invlib.linear._regularised import Regularised
from invlib.linear._stack import VISIBLE
from invlib.linear.least_squares import weighted_solve
from invlib.linear.operators import Operator, dense
from invlib.linear.spectrum import generalised_svd
from invlib.linear.system import System

#: The later rounds of the solve mend what rounding does to parameters in mixed units.
ROUNDS = 3
#: A fit that misses by more than this share of the data is not exact.
EXACT = 1e-6
#: By iteration: the damping of the inner fits as a share of the balance, how much tighter their
#: tolerance is, and the most of them. Light damping makes the outer iteration short.
LIGHT, TIGHTER, MOST_FITS = 0.01, 1000, 100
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
        See :func:`~invlib.least_squares`.
    sigma, cov
        The errors of the data. They do not change the model, but its errors need them.
    roughening
        The matrix D, such as a :func:`~invlib.difference_matrix`; by default the identity.
        ``D'D`` may be singular, as long as the data see what D does not.
    reference
        The model to stay close to: M numbers, or one for all. By default zero.

    Returns
    -------
    Solution
        Its errors show the noise only. Read them beside its resolution, which shows the bias.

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
    system = System.of(G, d, sigma, cov, names, roughening, reference)
    settings = Settings(solver, tolerance, max_iterations, probes, rng)
    if settings.iterates(system, effort=Settings.CHEAP):
        return _by_iteration(system, settings)
    return _by_factorisation(system)


def shortest_model(
    G: Matrix, d: Vector, D: Matrix | None, m_ref: Vector
) -> tuple[Vector, Matrix]:  # fmt: skip
    """m = m_ref + G⁻ᵍ (d − G m_ref), where G⁻ᵍ = W⁻¹Gᵀ (G W⁻¹Gᵀ)⁻¹ and W = DᵀD.

    The generalised SVD finds the cheapest models X whose data G X = U are
    orthonormal. Then G⁻ᵍ = X Uᵀ, even if W has no inverse. Returns m and G⁻ᵍ.
    """
    spectrum = generalised_svd(G, D).determined()
    U, X = spectrum.U, spectrum.X
    m = m_ref
    for _ in range(ROUNDS):  # the first is the equation; the others mend its rounding
        m = m + X @ (U.T @ (d - G @ m))
    return m, X @ U.T


def _by_iteration(system: System, settings: Settings) -> Solution:
    damped = Regularised(system, settings)
    stack, A, reference = damped.stack, system.operator, system.reference

    def solve(b: Vector, settings: Settings) -> Run:
        shortest = iterate(A, b, settings)
        if system.D is None:
            return shortest
        # A damped fit has the least roughness for what it predicts. So find, by conjugate
        # gradients, the data whose damped fit predicts exactly what is wanted.
        runs, wanted = [shortest], A @ shortest.x
        tight = replace(settings, tolerance=settings.tolerance / TIGHTER)

        def predict(data: Vector) -> Vector:
            runs.append(stack.solve(data, LIGHT * stack.balance, tight))
            return A @ runs[-1].x

        hat = LinearOperator((b.size, b.size), predict, dtype=float)
        predicted = predict(cg(hat, wanted, rtol=settings.tolerance, maxiter=MOST_FITS)[0])
        allowed = TIGHTER * settings.tolerance * np.linalg.norm(b)
        fits = np.linalg.norm(predicted - wanted) <= allowed
        converged = fits and all(run.converged for run in runs)
        return Run(runs[-1].x, bool(converged), sum(run.iterations for run in runs))

    def exact() -> Appraisal:
        return _by_factorisation(
            replace(system, d=0 * system.d, reference=0 * reference)
        )._appraisal

    damped.require_determined(stack.balance)
    b = system.unexplained(reference)
    run = solve(b, settings).unless_swamped(stack.swamped(0.0, settings, scaled=False))
    misfit, scale = np.linalg.norm(b - A @ run.x), np.linalg.norm([b, system.data])
    if run.converged and misfit > VISIBLE * settings.tolerance * scale:
        raise InversionError(f"{NO_FIT}: the least chi-squared is {misfit**2:.6g}. {ADVICE}")
    appraisal = probed_appraisal(system, ErrorKind.NOISE_ONLY, settings, solve, exact)
    return system.solution(reference + run.x, "Minimum length", appraisal, **run.report())


def _by_factorisation(system: System) -> Solution:
    G, D, reference = dense("G", system.G), system.dense_D, system.reference
    rows, C = consistent_rows(G, system.d, NO_FIT, ADVICE)
    if rows.size == system.size:
        model, X = weighted_solve(G, system.d, system.noise.root)
        only = full_rank_appraisal(system.kernel, X)
        return system.solution(model, "Minimum length", only, notes=_spoilt(G, system.d, model, 0))
    sizes = row_sizes(G[rows])
    model, inverse = shortest_model(G[rows] / sizes[:, None], system.d[rows] / sizes, D, reference)
    appraisal = DenseAppraisal(
        system.kernel,
        partial(_from_all_data, inverse / sizes, system.noise.whiten(C)),
        ErrorKind.NOISE_ONLY,
        rank=rows.size,
        fitted=rows.size,
    )
    notes = _spoilt(G, system.d, model, np.abs(G) @ np.abs(reference))
    return system.solution(model, "Minimum length", appraisal, notes=notes)


def _spoilt(G: Matrix, d: Vector, model: Vector, offset: Vector | float) -> tuple[str, ...]:
    """Warn if the model does not fit exactly after all."""
    sizes = row_sizes(G)
    if np.abs((d - G @ model) / sizes).max() <= EXACT * np.max((np.abs(d) + offset) / sizes):
        return ()
    message = (
        "The rows of G are so nearly dependent that rounding spoils the exact fit. "
        "Use the SVD (truncated_svd) or damped_least_squares."
    )
    return (warn(message),)


def _from_all_data(inverse: Matrix, copies: Matrix) -> Matrix:
    """`inverse` acts on independent data, which `copies` turns into all the whitened data."""
    U, s, V = nonzero_svd(copies)
    return inverse @ (V / s) @ U.T
