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

__all__ = ["deming_line", "orthogonal_line", "york_line"]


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
    cloud = _Cloud(
        (z - z.mean()) / across, (y - y.mean()) / up, sigma_z / across, sigma_y / up, correlation
    )
    slope = np.tan(cloud.best_angle()) * up / across if np.ptp(y) else 0.0
    variance = sigma_y**2 + (slope * sigma_z) ** 2 - 2 * slope * correlation * sigma_z * sigma_y
    require("sigma_y", sigma_y, variance > 0, "the best line is level, so it must be above zero")
    middle, height = (np.average(values, weights=variance.min() / variance) for values in (z, y))
    residual = y - height - slope * (z - middle)
    moved = z + residual * sigma_z * (slope * sigma_z - correlation * sigma_y) / variance
    noise = Noise(np.sqrt(variance), given=True)
    G = noise.whiten(np.column_stack([np.ones(z.size), moved]))
    return Solution(
        model=np.array([height - slope * middle, slope]),
        predicted=y - residual,
        residual=residual,
        method="York's line",
        names=("intercept", "slope"),
        _noise=noise,
        _appraisal=linearised_appraisal(G, G, np.full(2, EPSILON), np.ones(2))[0],
    )


def deming_line(z: ArrayLike, y: ArrayLike, *, sigma_ratio: float) -> Solution:
    """`york_line` for errors of unknown size, of which only ``sigma_y / sigma_z`` is known.

    `sigma_ratio` is that ratio of standard deviations, not of variances. The noise is estimated
    from the residuals.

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

    It is `deming_line` with equal errors, so z and y must be in the same unit.

    Examples
    --------
    >>> orthogonal_line([1, 2, 5], [1, 4, 5]).model.round(4)
    array([0.6667, 1.    ])
    """
    return dataclasses.replace(deming_line(z, y, sigma_ratio=1.0), method="Orthogonal line")


@dataclasses.dataclass(frozen=True)
class _Cloud:
    z: Vector
    y: Vector
    sigma_z: Vector
    sigma_y: Vector
    correlation: Vector

    def misfit(self, angle: Vector | float) -> Vector:
        """Chi-squared of the best line in each direction, and then its derivative by the angle."""
        cos, sin = np.cos(angle)[..., None], np.sin(angle)[..., None]
        zz, yy = self.sigma_z**2, self.sigma_y**2
        zy = self.correlation * self.sigma_z * self.sigma_y
        variance = yy * cos**2 + zz * sin**2 - 2 * zy * sin * cos
        turning = 2 * (zz - yy) * sin * cos - 2 * zy * (cos**2 - sin**2)
        weight = 1 / np.maximum(variance, 1e-30 * (zz + yy))
        distance = self.y * cos - self.z * sin
        distance -= (np.vecdot(weight, distance) / weight.sum(axis=-1))[..., None]
        pull = weight * distance
        slope = -np.vecdot(pull, 2 * (self.y * sin + self.z * cos) + pull * turning)
        return np.array([np.vecdot(pull, distance), slope])

    def best_angle(self) -> float:
        from scipy.optimize import brentq

        # Very unequal errors make narrow minima near the axes, so the search is denser there.
        near = np.geomspace(1e-9, 1e-2, 22)
        quarter = np.concatenate([near, np.linspace(0.02, np.pi / 2 - 0.02, 90), np.pi / 2 - near])
        angles = np.sort(np.concatenate([-quarter, quarter, [np.pi / 2 + near[0]]]))
        batches = np.array_split(angles, 1 + self.z.size // 100)
        misfit, slope = np.hstack([self.misfit(batch) for batch in batches if batch.size])
        if np.ptp(misfit) <= 1e-12 * misfit.max():
            raise InversionError(
                "Every direction fits these points equally well, so they determine no line. "
                "Add points that lie further apart."
            )
        minima = [
            brentq(lambda angle: self.misfit(angle)[1], angles[k], angles[k + 1], xtol=1e-17)
            for k in np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0))
        ]
        best = min(minima or angles, key=lambda angle: self.misfit(angle)[0])
        if abs(np.cos(best)) < 2e-9:
            raise InversionError(
                "The best line is vertical, so it has no slope. Swap z and y, with their errors."
            )
        return best
