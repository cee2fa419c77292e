"""Choosing a measurement before it is made."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import (
    ASYMMETRY,
    as_array,
    as_matrix,
    as_square,
    as_vector,
    require_symmetric,
)
from invlib.core.noise import Noise


def measurement_gains(
    covariance: ArrayLike,
    candidates: ArrayLike,
    *,
    sigma: ArrayLike,
    combination: ArrayLike | None = None,
) -> Vector:
    """The factor by which each possible next datum would shrink the model's error.

    The largest marks the best measurement. A gain of 1 means that it would teach nothing.

    Parameters
    ----------
    covariance
        The M × M covariance so far, from least squares or a posterior. That of a damped fit will
        not do: it is smallest where the least is known.
    candidates
        The row that each candidate would add to G.
    sigma
        The standard deviation that each candidate would have, or one for all.
    combination
        M coefficients. With them the error is the standard deviation of ``combination @ m``;
        without them, the volume of the error ellipsoid.

    Returns
    -------
    numpy.ndarray
        The gain of each candidate, 1 or more.

    Examples
    --------
    >>> measurement_gains([[3, 0], [0, 8]], [[1, 0], [0, 1]], sigma=1)
    array([2., 3.])
    """
    C = as_square("covariance", covariance)
    require_symmetric("covariance", C)
    std = np.sqrt(np.abs(np.diag(C)))
    correlation = C / np.outer(*2 * [np.where(std > 0, std, 1.0)])
    if np.linalg.eigvalsh(correlation)[0] < -ASYMMETRY:
        raise InputError("covariance gives some combination a negative variance. Check it.")
    rows = as_matrix("candidates", candidates, len(C))
    rows = Noise.of(len(rows), as_array("sigma", sigma)).whiten(rows)
    surprise = 1 + np.maximum(np.einsum("ij,ij->i", rows @ C, rows), 0.0)
    if combination is None:
        return np.sqrt(surprise)
    c = as_vector("combination", combination, len(C), "parameter")
    before = c @ C @ c
    if before <= 0:
        return np.ones(len(rows))
    # The variance afterwards, as a sum of two terms that cannot cancel.
    slope = rows @ C @ c / surprise
    left = c - slope[:, None] * rows
    return np.sqrt(before / (np.maximum(np.einsum("ij,ij->i", left @ C, left), 0.0) + slope**2))
