"""Extreme models: how far one property of the model can be pushed before the data object."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionError, RankDeficientError
from invlib.core.inputs import as_positive, as_vector
from invlib.core.scaling import column_lengths
from invlib.linear._bounded import Bounds, Box
from invlib.linear._graded import nonzero_svd
from invlib.linear.operators import Operator
from invlib.linear.rules import ROOT_ACCURACY
from invlib.linear.spectrum import undetermined
from invlib.linear.system import System

#: With columns of unit length, a share of the combination in the null space that is more than
#: rounding; and the same for a linear programme, whose tolerance is wider.
UNSEEN, UNSEEN_IN_PROGRAMME = 1e-9, 1e-6
#: The aims that are tried, in standard deviations; beyond the last, rounding hides the data.
REACHES = 4.0 ** np.arange(25)


def extreme_models(
    G: Operator,
    d: ArrayLike,
    combination: ArrayLike,
    *,
    increase: float = 1.0,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    bounds: Bounds | None = None,
) -> tuple[Vector, Vector]:
    """The acceptable models with the least and the greatest ``combination @ m``.

    G need not have full rank, as long as the data or the bounds limit this combination.

    Parameters
    ----------
    G, d, sigma, cov, bounds
        See :func:`~invlib.least_squares`. One of `sigma` and `cov` is needed.
    combination
        M coefficients, such as a single 1 for one parameter or the cells' volumes for a mass.
    increase
        How far chi-squared may rise above its least value. Without bounds, 1 moves the
        combination by one standard deviation and 4 by two.

    Returns
    -------
    low, high : numpy.ndarray
        The two models.

    Raises
    ------
    RankDeficientError
        If the combination has no limit.

    Examples
    --------
    >>> low, high = extreme_models([[1, 2]], [4], [1, 1], sigma=1, bounds=(0, None))
    >>> low.round(6), high.round(6)
    (array([0. , 1.5]), array([5., 0.]))
    """
    system = System.of(G, d, sigma, cov)
    system.noise.require("Deciding which models are acceptable")
    c = as_vector("combination", combination, system.size, "parameter")
    if not c.any():
        raise InputError("combination is all zeros. Give at least one parameter a coefficient.")
    increase = as_positive("increase", increase)
    units = column_lengths(system.kernel)
    A, b, c = system.kernel / units, system.data, c / units
    c /= np.abs(c).max()

    if bounds is not None:
        box = Box.of(bounds, system.size)
        scaled = Box(box.lower * units, box.upper * units)
        low, high = (_push(A, b, way * c, scaled, increase, units) / units for way in (-1, 1))
        return np.clip(low, box.lower, box.upper), np.clip(high, box.lower, box.upper)

    U, s, V = nonzero_svd(A)
    unseen = c - V @ (V.T @ c)
    if np.abs(unseen).max() > UNSEEN:
        raise _unlimited(unseen, units)
    best, step = V @ (U.T @ b / s), extreme_step(V / s, c, increase)
    return (best - step) / units, (best + step) / units


def extreme_step(X: Matrix, c: Vector, increase: float) -> Vector:
    """Δm = √(Δχ² / cᵀC c) C c, where C = X Xᵀ is the covariance."""
    y = X.T @ c  # so that C c = X y and cᵀC c = yᵀy
    return np.sqrt(increase / (y @ y)) * (X @ y)


def _unlimited(direction: Vector, units: Vector) -> RankDeficientError:
    subject = "The combination has no limit, since the data cannot tell"
    advice = "Give bounds, or ask for a combination that the data see."
    return undetermined(direction[:, None], units, subject, advice)


def _push(A: Matrix, b: Vector, c: Vector, box: Box, increase: float, units: Vector) -> Vector:
    """The model in the box with the greatest ``c @ m``, for this increase in chi-squared.

    One more equation pulls ``c @ m`` toward an aim. Whatever the aim, the fit is the extreme
    model for its own misfit, so the aim is moved until that misfit is the one allowed.
    """
    from scipy.optimize import brentq, linprog

    open_ways = np.column_stack([np.isinf(box.lower) * -1.0, np.isinf(box.upper) * 1.0])
    escape = linprog(-c, A_eq=A, b_eq=np.zeros(b.size), bounds=open_ways)
    if escape.success and escape.fun < -UNSEEN_IN_PROGRAMME:
        raise _unlimited(escape.x, units)

    best = box.minimise(A, b).x
    allowed = np.sum((b - A @ best) ** 2) + increase
    corner = np.where(c > 0, box.upper, box.lower)[c != 0]

    def pulled(reach: float) -> Vector:
        return box.minimise(np.vstack([A, c]), np.append(b, c @ best + reach)).x

    def excess(reach: float) -> float:
        return float(np.sum((b - A @ pulled(reach)) ** 2) - allowed)

    for reach in np.sqrt(increase) * REACHES:
        if excess(reach) > 0:
            return pulled(brentq(excess, 0.0, reach, xtol=ROOT_ACCURACY * reach))
        if np.array_equal((model := pulled(reach))[c != 0], corner):
            return model
    raise InversionError(
        "No extreme model was found: the data barely limit this combination. Tighten the bounds."
    )
