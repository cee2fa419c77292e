"""Fits that measure the misfit in another norm than the sum of squares."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Seed
from invlib.core.errors import InputError, warn
from invlib.core.inputs import as_count, as_vector
from invlib.core.solution import Solution
from invlib.linear._full_rank import full_rank_spectrum
from invlib.linear.operators import Operator
from invlib.linear.programmes import least_largest, least_sum, minimax_programme
from invlib.linear.reweighting import by_reweighting
from invlib.linear.system import System

#: This many fits to simulated noise give each error to 5 %.
SIMULATIONS = 200
#: Above this power the formula for many data overstates the errors of a few hundred.
HIGHEST_ASYMPTOTIC = 4


def least_absolute(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """The model with the least sum of ``abs(d - G m) / sigma``, which outliers barely move.

    Parameters
    ----------
    G, d, names
        See :func:`~invlib.least_squares`. A sparse G is expanded.
    sigma
        The standard deviation of each datum, outliers aside. Without it, the noise is estimated
        from the median size of the residuals, which outliers barely move either.

    Returns
    -------
    Solution
        Its errors are those for many data with Gaussian noise: ``sqrt(pi / 2)`` times those of
        least squares. Its `notes` say so if other models fit equally well.

    Raises
    ------
    RankDeficientError
        If the data leave a combination of the parameters free.

    Examples
    --------
    >>> least_absolute([[1], [1], [1]], [1, 2, 100]).model.round(6)
    array([2.])
    """
    # The equation is in programmes.l1_programme.
    return least_power(G, d, 1, sigma=sigma, names=names)


def least_power(
    G: Operator,
    d: ArrayLike,
    p: float,
    *,
    sigma: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    max_iterations: int = 300,
    rng: Seed = 0,
) -> Solution:
    """The model with the least Lp norm of ``(d - G m) / sigma``.

    Parameters
    ----------
    G, d, sigma, names
        See :func:`~invlib.least_absolute`.
    p
        1 or more. 1 is least absolute values, 2 is least squares, and ``np.inf`` makes the
        largest residual least. The ends are solved by linear programming, the rest by reweighting.
    max_iterations
        The most reweightings.
    rng
        The seed of the simulated noise.

    Returns
    -------
    Solution
        Its errors are those for Gaussian noise, whatever the norm. Up to ``p = 4`` they come from
        the formula for many data, and above it from 200 fits to simulated noise. Noise with hard
        limits scatters a minimax fit less than they say.

    Examples
    --------
    >>> least_power([[1], [1], [1]], [1, 2, 100], np.inf).model.round(6)
    array([50.5])
    """
    system = System.of(G, d, sigma, None, names)
    p = float(as_vector("p", p, 1, infinite=True)[0])
    if p < 1:
        raise InputError(f"p is {p:g}, but must be 1 or more: below that there are many minima.")
    limit = as_count("max_iterations", max_iterations)
    A, b = system.kernel, system.data
    # The solvers work with orthonormal columns Q = A X, so that units play no part.
    squares = full_rank_spectrum(A)
    Q, X = squares.U, squares.X
    more: dict[str, Any] = {}
    if p in (1, np.inf):
        model, unique = (least_sum if p == 1 else least_largest)(A, b, Q, X)
        notes = () if unique else ("Not unique: other models fit equally well in this norm.",)
    else:
        run, notes = by_reweighting(A, b, Q, X, p, limit), ()
        model, reason = run.x, f"the model settled after {run.iterations} reweightings."
        if not run.converged:
            reason = f"the model still moved after {limit} reweightings. Raise max_iterations."
            warn(f"Not converged: {reason}")
        more = {"converged": run.converged, "stop_reason": reason, "evaluations": run.iterations}

    method = {1: "Least absolute values", np.inf: "Least largest residual"}.get(
        p, f"Least L{p:g} norm"
    )
    (N, M), seed = Q.shape, int(np.random.default_rng(rng).integers(2**63))
    if N > M and p < 2:  # the median ignores outliers; M residuals are small by construction
        typical = np.median(np.sort(np.abs(b - A @ model))[M:])
        more["_noise_variance"] = float(typical / special.ndtri(0.75)) ** 2
    elif N > M:
        more["_noise_variance"] = float(np.sum((b - Q @ (Q.T @ b)) ** 2)) / (N - M)
    kind = ErrorKind.SIMULATED if p > HIGHEST_ASYMPTOTIC else ErrorKind.ASYMPTOTIC
    root = partial(_error_root, Q, X, p, limit, seed)
    appraisal = DenseAppraisal(A, X @ Q.T, kind, root=root, hat_root=Q, rank=M, fitted=M)
    return system.solution(model, method, appraisal, notes=notes, **more)


def _error_root(Q: Matrix, X: Matrix, p: float, limit: int, seed: int) -> Matrix:
    """A root of the covariance of the Lp fit, for unit Gaussian noise z."""
    if p <= HIGHEST_ASYMPTOTIC:  # the variance grows by E|z|^(2p - 2) / (E|z|^p)^2
        return X * np.sqrt(np.sqrt(np.pi) / 2 * special.gamma(p - 0.5)) / special.gamma((p + 1) / 2)
    rng, unit = np.random.default_rng(seed), np.eye(len(X))
    fits = [
        minimax_programme(Q, z)[0] if p == np.inf else by_reweighting(Q, z, Q, unit, p, limit).x
        for z in (rng.normal(size=len(Q)) for _ in range(SIMULATIONS))
    ]
    return X @ np.transpose(fits) / np.sqrt(SIMULATIONS)
