"""The error ellipse of two parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.core.inputs import ASYMMETRY, as_matrix, as_probability, as_vector


@dataclass(frozen=True)
class Ellipse:
    """An ellipse, by its semi-axes and its direction.

    Attributes
    ----------
    major
        The longer semi-axis, in the parameters' units.
    minor
        The shorter one.
    angle
        Degrees from the first parameter's axis toward the second's, from 0 up to 180, of the
        major axis.
    """

    major: float
    minor: float
    angle: float

    def outline(self, centre: ArrayLike = (0, 0)) -> Matrix:
        """Points round the ellipse, for drawing it.

        Returns
        -------
        numpy.ndarray
            Two rows, one for each parameter, with a point for every second degree.
        """
        turn = np.linspace(0, 2 * np.pi, 181)
        c, s = np.cos(np.radians(self.angle)), np.sin(np.radians(self.angle))
        upright = np.array([self.major * np.cos(turn), self.minor * np.sin(turn)])
        return as_vector("centre", centre, 2)[:, None] + np.array([[c, -s], [s, c]]) @ upright


def error_ellipse(covariance: ArrayLike, probability: float | None = None) -> Ellipse:
    """The ellipse of a 2 × 2 covariance, for Gaussian errors of known size.

    Parameters
    ----------
    covariance
        The covariance of the two parameters.
    probability
        The chance that the ellipse holds the truth. `None` gives the ellipse whose semi-axes are
        one standard deviation; that holds it only 39 % of the time.

    Returns
    -------
    Ellipse
        Its semi-axes and its direction.

    Examples
    --------
    >>> error_ellipse([[1, 0], [0, 4]])
    Ellipse(major=2.0, minor=1.0, angle=90.0)
    """
    C = as_matrix("covariance", covariance)
    if C.shape != (2, 2):
        raise InputError(
            f"covariance has shape {C.shape}, but an ellipse needs (2, 2). "
            "Pick parameters i and j with covariance[np.ix_([i, j], [i, j])]."
        )
    product = C[0, 0] * C[1, 1]
    symmetric = (C[0, 1] - C[1, 0]) ** 2 <= ASYMMETRY**2 * product
    if min(C[0, 0], C[1, 1]) < 0 or not symmetric or C[0, 1] ** 2 > product * (1 + ASYMMETRY):
        raise InputError(
            f"covariance is {C.tolist()}, but must be symmetric, with no negative variance "
            "and a correlation between -1 and 1."
        )
    scale = 1 if probability is None else -2 * np.log1p(-as_probability("probability", probability))
    larger = (C[0, 0] + C[1, 1]) / 2 + np.hypot((C[0, 0] - C[1, 1]) / 2, C[0, 1])
    smaller = max(product - C[0, 1] ** 2, 0) / larger if larger else 0.0
    angle = np.degrees(np.arctan2(2 * C[0, 1], C[0, 0] - C[1, 1])) / 2 % 180
    return Ellipse(float(np.sqrt(scale * larger)), float(np.sqrt(scale * smaller)), float(angle))
