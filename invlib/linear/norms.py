"""Fits that measure the misfit in another norm than the sum of squares."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Seed
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count, as_vector
from invlib.core.solution import Solution
from invlib.linear.full_rank import solve_full_rank
from invlib.linear.norm_solvers import by_reweighting, largest_step, least_largest, least_sum
from invlib.linear.operators import Operator
from invlib.linear.system import System

__all__ = ["least_absolute", "least_power"]

SIMULATIONS = 200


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
        As for `least_squares`. A sparse G is expanded.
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
        As for `least_absolute`.
    p
        1 or more. 1 is `least_absolute`, 2 is least squares, and ``np.inf`` makes the largest
        residual least. The two ends are solved by linear programming, the rest by reweighting.
    max_iterations
        The most reweightings.
    rng
        For ``p = np.inf``, the errors are the scatter of 200 fits to simulated noise that is
        uniform within ``sqrt(3) sigma``. For other p they are those for many Gaussian data.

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
    _, squares = solve_full_rank(A, b)

    # The solvers work with orthonormal columns Q = A X, so that units play no part.
    root = squares.inverse
    Q = np.linalg.qr(root.T / np.abs(root).max(axis=1))[0]
    X = root @ Q
    more: dict[str, Any] = {}
    if p in (1, np.inf):
        model, unique = (least_sum if p == 1 else least_largest)(A, b, Q, X)
        notes = () if unique else ("Not unique: other models fit equally well in this norm.",)
    else:
        run, notes = by_reweighting(A, b, Q, X, p, limit), ()
        model, reason = run.x, f"the model settled after {run.iterations} reweightings."
        if not run.converged:
            reason = f"the model still moved after {limit} reweightings. Raise max_iterations."
            warnings.warn(f"Not converged: {reason}", InversionWarning, stacklevel=2)
        more = {"converged": run.converged, "stop_reason": reason, "evaluations": run.iterations}

    method = {1: "Least absolute values", np.inf: "Least largest residual"}.get(
        p, f"Least L{p:g} norm"
    )
    predicted = system.G @ model
    return _NormSolution(
        model=model,
        predicted=predicted,
        residual=system.d - predicted,
        method=method,
        names=system.names,
        notes=notes,
        _noise=system.noise,
        _appraisal=DenseAppraisal(
            A,
            root,
            ErrorKind.SIMULATED if p == np.inf else ErrorKind.ASYMPTOTIC,
            root=partial(_error_root, Q, X, p, int(np.random.default_rng(rng).integers(2**63))),
            rank=len(X),
            fitted=len(X),
        ),
        _p=p,
        **more,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _NormSolution(Solution):
    """A solution whose estimate of the noise suits its norm."""

    _p: float

    @property
    def _variance_factor(self) -> float:
        factor = super()._variance_factor
        if self._noise.given or 2 <= self._p < np.inf:
            return factor
        sizes, N, M = np.sort(np.abs(self.residual)), self.residual.size, self.model.size
        if self._p == np.inf:
            return float((sizes[-1] * (N + 1) / (N - M)) ** 2 / 3)
        # The M smallest residuals are small by construction.
        return float((np.median(sizes[M:]) / special.ndtri(0.75)) ** 2)


def _error_root(Q: Matrix, X: Matrix, p: float, seed: int) -> Matrix:
    """A root of the covariance of the Lp fit, for unit Gaussian noise."""
    if p == np.inf:
        noise = np.random.default_rng(seed).uniform(-1, 1, (SIMULATIONS, len(Q)))
        return (
            X @ np.transpose([largest_step(Q, b)[0] for b in np.sqrt(3) * noise]) / SIMULATIONS**0.5
        )
    # For a unit Gaussian z, the variance grows by E|z|^(2p - 2) / (E|z|^p)^2.
    growth = special.gammaln(p - 0.5) - 2 * special.gammaln((p + 1) / 2)
    return np.sqrt(np.sqrt(np.pi) / 2 * np.exp(min(growth, 300.0))) * X
