"""Priors: building a spatial one, drawing from one, and its normalised density."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_choice, as_count, as_filled, as_matrix, require
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.workspace import Workspace

CORRELATIONS = {
    "exponential": lambda r: np.exp(-r),
    "matern": lambda r: (1 + np.sqrt(3) * r) * np.exp(-np.sqrt(3) * r),
    "gaussian": lambda r: np.exp(-(r**2) / 2) * (1 - 1e-10) + 1e-10 * np.eye(len(r)),
}
MOST_TRIES = 1000  # draws for each that lands inside the bounds; more points to a mistake in units


def spatial_covariance(
    positions: ArrayLike, std: ArrayLike, length: ArrayLike, *, kind: str = "exponential"
) -> Matrix:
    """A prior covariance in which points that lie close together have similar values.

    Parameters
    ----------
    positions
        Of the M parameters: a list, or a row of coordinates for each.
    std
        The prior standard deviation: one for all, or one for each parameter.
    length
        The correlation length, in the unit of `positions`: one, or one for each coordinate.
    kind
        How the correlation falls with the distance r in correlation lengths. ``"exponential"``
        is ``exp(-r)`` and gives rough models. ``"gaussian"`` is ``exp(-r**2 / 2)`` and gives very
        smooth ones; 1e-10 of its variance is left uncorrelated, to keep the matrix invertible.
        ``"matern"`` (of order 3/2) lies between.

    Returns
    -------
    numpy.ndarray
        M × M, in the square of the unit of `std`.

    Examples
    --------
    >>> spatial_covariance([0, 10], std=2, length=10).round(3)
    array([[4.   , 1.472],
           [1.472, 4.   ]])
    """
    from scipy.spatial.distance import cdist

    array = as_array("positions", positions)
    points = as_matrix("positions", array.reshape(-1, 1) if array.ndim < 2 else array)
    require_room("The covariance", (len(points),) * 2, "Use fewer positions.")
    std = as_filled("std", std, len(points), "position")
    require("std", std, std > 0, "a standard deviation must be above zero")
    length = as_filled("length", length, points.shape[1], "coordinate")
    require("length", length, length > 0, "a correlation length must be above zero")
    correlation = CORRELATIONS[as_choice("kind", kind, CORRELATIONS)]
    return np.outer(std, std) * correlation(cdist(points / length, points / length))


def draw_prior(problem: Problem, count: int, *, rng: Seed = None) -> Matrix:
    """Independent models from a problem's prior, one in each of `count` rows.

    The prior is the problem's `Gaussian`, cut off at its bounds. Without one it is uniform inside
    the bounds, and uniform in the logarithm where the problem says `log`.

    Returns
    -------
    numpy.ndarray
        `count` × M, in physical units.

    Examples
    --------
    A third of the draws from a log-uniform prior over three decades fall in the first:

    >>> problem = Problem(lambda m: m, [50], bounds=(1, 1000), log=True)
    >>> float(np.mean(draw_prior(problem, 10_000, rng=0) < 10).round(2))
    0.33
    """
    space = Workspace(problem)
    count = as_count("count", count)
    require_room("The draws", (count, space.size), "Lower count.")
    return space.to_physical(prior_draws(space, count, np.random.default_rng(rng)))


def has_proper_prior(space: Workspace) -> bool:
    """Whether the prior integrates to one."""
    return space.problem.prior is not None or bool(np.isfinite(space.upper - space.lower).all())


def require_proper_prior(space: Workspace, purpose: str) -> None:
    """Raise unless the prior integrates to one, which `purpose` needs."""
    if space.problem.prior is None:
        space.require_box(f"Without a Gaussian prior, {purpose}")


def prior_draws(space: Workspace, count: int, rng: np.random.Generator) -> Matrix:
    """Independent draws from the prior, in working parameters."""
    require_proper_prior(space, "drawing from the prior")
    prior = space.prior
    if prior is None:
        return rng.uniform(space.lower, space.upper, (count, space.size))
    lower, upper = _standard_bounds(space)
    if _independent(prior.cov):
        from scipy.stats import truncnorm

        draws = prior.mean + prior.std * truncnorm.ppf(
            rng.random((count, space.size)), lower, upper
        )
    else:
        draws, tried = np.empty((0, space.size)), 0
        while len(draws) < count:
            if tried > MOST_TRIES * (100 + len(draws)):
                raise InputError(
                    "Less than a thousandth of the prior lies inside the bounds. Check that its "
                    "mean and the bounds are in the same units, or widen the bounds."
                )
            steps = rng.standard_normal((max(count, MOST_TRIES), space.size)) @ prior.root.T
            inside = ((lower < steps / prior.std) & (steps / prior.std < upper)).all(axis=1)
            draws, tried = np.vstack([draws, prior.mean + steps[inside]]), tried + len(steps)
    return draws[:count] if prior.log else space.to_working(space.whole(draws[:count]))


def log_prior(space: Workspace, x: Matrix) -> Vector:
    """The log of the prior's density in working parameters, less `log_prior_constant`."""
    prior = space.prior
    if prior is None:
        return np.zeros(x.shape[:-1])
    departure = (
        (x if prior.log else space.to_physical(x)[..., space.varied]) - prior.mean
    ) @ prior.whitener().T
    change_of_variables = 0.0 if prior.log else x[..., space.log].sum(axis=-1)
    return -np.sum(departure**2, axis=-1) / 2 + change_of_variables


def log_prior_constant(space: Workspace) -> float:
    """What to add to `log_prior` so that the prior integrates to one inside the bounds."""
    prior = space.prior
    if prior is None:
        return -float(np.sum(np.log(space.upper - space.lower)))
    lower, upper = _standard_bounds(space)
    # Mirror the ranges that lie above the mean, where the distribution function rounds to one.
    near, far = np.where(lower > 0, [-upper, -lower], [lower, upper])
    shares = special.ndtr(far) - special.ndtr(near)
    cut = shares < 1 - 1e-9
    inside = np.prod(shares)
    correlation = (prior.cov / prior.std / prior.std[:, None])[np.ix_(cut, cut)]
    if not _independent(correlation):
        from scipy.stats import multivariate_normal

        inside = multivariate_normal(cov=correlation, seed=0).cdf(
            upper[cut], lower_limit=lower[cut]
        )
    if inside <= 0:
        raise InputError("None of the prior lies inside the bounds. Check their units.")
    return log_gaussian_constant(np.diag(prior.root)) - float(np.log(inside))


def log_gaussian_constant(root_diagonal: Vector) -> float:
    """The log of a Gaussian's peak, from the diagonal of its covariance's triangular root."""
    return -float(np.sum(np.log(np.sqrt(2 * np.pi) * np.abs(root_diagonal))))


def _standard_bounds(space: Workspace) -> tuple[Vector, Vector]:
    """The bounds in standard deviations from the Gaussian prior's mean."""
    prior = space.prior
    assert prior is not None
    box = np.array([space.lower, space.upper])
    lower, upper = (
        (box if prior.log else space.to_physical(box)[:, space.varied]) - prior.mean
    ) / prior.std
    return lower, upper


def _independent(cov: Matrix) -> bool:
    return np.count_nonzero(cov) == len(cov)
