"""Straight lines through points whose two coordinates are both in error."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import EPSILON, Vector
from invlib.core.errors import InputError, InversionError
from invlib.core.inputs import as_filled, as_positive, as_vector, require
from invlib.core.linearised import linearised_appraisal
from invlib.core.noise import Noise
from invlib.core.solution import Solution

#: The directions to try, as angles from the horizontal: one for each degree, and more near the
#: axes, where very unequal errors make narrow minima. One nearer than `AXIS` lies on an axis.
AXIS = 1e-9
NEAR = np.geomspace(AXIS, 1e-2, 22)
QUARTER = np.concatenate([NEAR, np.linspace(0.02, np.pi / 2 - 0.02, 90), np.pi / 2 - NEAR])
ANGLES = np.sort(np.concatenate([-QUARTER, QUARTER, [np.pi / 2 + AXIS]]))
#: Misfits that differ by less than this share differ by rounding.
ALIKE = 1e-12
#: All the angles are tried at once for so many points, and in batches for more, to save memory.
BATCH = 100


def york_misfit(
    z: Vector, y: Vector, sigma_z: Vector, sigma_y: Vector, rho: Vector, slope: Vector | float
) -> tuple[Vector, Vector, Vector]:
    """The residuals e, their variances σ² and the moved points ẑ, for the best line of a slope m₂.

    σ² = σy² + m₂² σz² − 2 m₂ ρ σz σy is the effective variance, and χ² = Σ e² / σ². The best
    intercept is a weighted mean. A column of slopes gives a row of results for each.
    """
    variance = sigma_y**2 + (slope * sigma_z) ** 2 - 2 * slope * rho * sigma_z * sigma_y
    height = y - slope * z
    weights = np.ones_like(height) / variance
    e = height - np.average(height, axis=-1, weights=weights, keepdims=True)
    moved = z + (slope * sigma_z - rho * sigma_y) * sigma_z * e / variance
    return e, variance, moved


def york_line(
    z: ArrayLike,
    y: ArrayLike,
    *,
    sigma_z: ArrayLike,
    sigma_y: ArrayLike,
    correlation: ArrayLike = 0.0,
) -> Solution:
    """The line ``y = intercept + slope z`` through points that each have errors in z and in y.

    The points are moved onto the line, and the sum of the squared moves, each in its own standard
    deviations, is made least. That sum can have several minima, so all directions are searched.

    Parameters
    ----------
    z, y
        The coordinates of N points.
    sigma_z, sigma_y
        Their standard deviations (not variances), for each point or one for all. At a point,
        either may be zero, but not both.
    correlation
        Between a point's two errors, as in a pair of isotope ratios with one denominator.

    Returns
    -------
    Solution
        The model is ``[intercept, slope]``, with errors linearised at the moved points. The
        residuals are in y, and `sigma` is their standard deviation, to which both errors add.

    Raises
    ------
    InversionError
        If the best line is vertical, or no direction is better than another.

    Examples
    --------
    >>> york_line([1, 2, 5], [1, 4, 5], sigma_z=1, sigma_y=2).model.round(4)
    array([0.9338, 0.8998])
    """
    z = as_vector("z", z)
    y = as_vector("y", y, z.size, "value of z")
    sigma_z = as_filled("sigma_z", sigma_z, z.size, "point")
    sigma_y = as_filled("sigma_y", sigma_y, z.size, "point")
    correlation = as_filled("correlation", correlation, z.size, "point")
    require("sigma_z", sigma_z, sigma_z >= 0, "a standard deviation cannot be negative")
    require("sigma_y", sigma_y, sigma_y >= 0, "a standard deviation cannot be negative")
    require("sigma_y", sigma_y, sigma_y + sigma_z > 0, "so is sigma_z, and one must be above zero")
    require("correlation", correlation, np.abs(correlation) < 1, "it must lie between -1 and 1")
    if np.ptp(z) == 0:
        raise InputError(f"Every z is {z[0]:g}, but a slope needs two different values.")

    # In units of the points' spread, no direction is favoured by the choice of units.
    across, up = np.ptp(z), np.ptp(y) or sigma_y.max() or 1.0
    points = (z - z.mean()) / across, (y - y.mean()) / up, sigma_z / across, sigma_y / up
    slope = _best_slope(*points, correlation) if np.ptp(y) else 0.0
    rule = "the best line is level, so it must be above zero"
    require("sigma_y", sigma_y, (sigma_y > 0) | (slope != 0), rule)
    e, variance, moved = york_misfit(*points, correlation, slope)
    slope, residual, variance = slope * up / across, e * up, variance * up**2
    moved = z.mean() + moved * across
    noise = Noise(np.sqrt(variance), given=True)
    G = noise.whiten(np.column_stack([np.ones(z.size), moved]))
    return Solution(
        model=np.array([np.mean(y - residual) - slope * z.mean(), slope]),
        predicted=y - residual,
        residual=residual,
        method="York's line",
        names=("intercept", "slope"),
        _noise=noise,
        _appraisal=linearised_appraisal(G, G, np.full(2, EPSILON), np.ones(2))[0],
    )


def deming_line(z: ArrayLike, y: ArrayLike, *, sigma_ratio: float) -> Solution:
    """The best line for errors of unknown size, of which only ``sigma_y / sigma_z`` is known.

    `sigma_ratio` is that ratio of standard deviations, not of variances.

    Returns
    -------
    Solution
        ``[intercept, slope]`` by :func:`~invlib.york_line`, with the noise estimated from the
        residuals.

    Examples
    --------
    >>> deming_line([1, 2, 5], [1, 4, 5], sigma_ratio=0.5).model.round(4)
    array([0.3698, 1.1113])
    """
    line = york_line(z, y, sigma_z=1 / as_positive("sigma_ratio", sigma_ratio), sigma_y=1.0)
    return dataclasses.replace(
        line,
        method="Deming's line",
        notes=("sigma is the scatter in y about the line, to which both errors add.",),
        _noise=Noise(line.sigma, given=False),
    )


def orthogonal_line(z: ArrayLike, y: ArrayLike) -> Solution:
    """The line with the least sum of squared perpendicular distances, which is its `chi2`.

    It is :func:`~invlib.deming_line` with equal errors, so z and y must be in the same unit.

    Returns
    -------
    Solution
        ``[intercept, slope]``, with the noise estimated from the residuals.

    Examples
    --------
    >>> orthogonal_line([1, 2, 5], [1, 4, 5]).model.round(4)
    array([0.6667, 1.    ])
    """
    return dataclasses.replace(deming_line(z, y, sigma_ratio=1.0), method="Orthogonal line")


def _best_slope(*points: Vector) -> float:
    """The slope of least chi-squared, for the arguments of `york_misfit`."""
    from scipy.optimize import brentq

    def misfit(angle: Vector | float) -> Vector:
        """Chi-squared, and half its derivative by the slope."""
        z, y, sigma_z, sigma_y, rho = points
        slope = np.tan(angle)[..., None]
        e, variance, moved = york_misfit(
            z, y, sigma_z, sigma_y, rho, np.where(slope, slope, AXIS**2)
        )
        return np.array([np.vecdot(e, e / variance), -np.vecdot(moved, e / variance)])

    batches = np.array_split(ANGLES, min(1 + points[0].size // BATCH, ANGLES.size))
    chi2, rate = np.hstack([misfit(batch) for batch in batches])
    if np.ptp(chi2) <= ALIKE * chi2.max():
        raise InversionError(
            "Every direction fits these points equally well, so they determine no line. "
            "Add points that lie further apart."
        )
    minima = [
        brentq(lambda angle: misfit(angle)[1], ANGLES[k], ANGLES[k + 1], xtol=EPSILON / 10)
        for k in np.flatnonzero((rate[:-1] < 0) & (rate[1:] >= 0))
    ]
    best = min(minima or ANGLES, key=lambda angle: misfit(angle)[0])
    if abs(np.cos(best)) < 2 * AXIS or chi2[-1] <= (1 + ALIKE) * misfit(best)[0]:
        raise InversionError(
            "The best line is vertical, so it has no slope. Swap z and y, with their errors."
        )
    return float(np.tan(best))
