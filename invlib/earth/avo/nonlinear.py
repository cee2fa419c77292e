"""The exact coefficients as a problem for any nonlinear method."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.inputs import as_vector
from invlib.core.problem import Problem
from invlib.earth.avo.exact import zoeppritz
from invlib.earth.avo.media import NAMES, STIFFEST, Values, as_media

__all__ = ["problem"]


def problem(
    upper: ArrayLike,
    angles: ArrayLike,
    amplitudes: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    bounds: Sequence[ArrayLike] | None = None,
) -> Problem:
    """The `Problem` of finding the lower medium's (Vp, Vs, density) from exact coefficients.

    Parameters
    ----------
    upper
        The known (Vp, Vs, density) of the upper medium.
    angles, amplitudes
        The observed reflection coefficients. Real ones are compared with the real part of
        `zoeppritz`. Of complex ones, the data are the real parts and then the imaginary parts.
    sigma
        The standard deviation at each angle, of either part.
    bounds
        The lower and upper limits of the three unknowns; by default a factor of 3 either way from
        `upper` in the velocities, and of 2 in the density. Under a fluid, the S velocity
        may be from 0.02 to 2.5 times the fluid's P velocity.
    """
    above, degrees = (
        as_vector("upper", upper, 3, "of Vp, Vs and density"),
        as_vector("angles", angles),
    )
    as_media([*above, *above], degrees)
    vp1, vs1, rho1 = above
    complex_data = np.iscomplexobj(amplitudes)
    parts = (np.real, np.imag) if complex_data else (np.real,)
    d = [as_vector("amplitudes", part(amplitudes), degrees.size, "angle") for part in parts]
    if complex_data and sigma is not None and np.size(sigma) == degrees.size > 1:
        sigma = np.tile(as_vector("sigma", sigma), 2)
    if bounds is None:
        bounds = (above / [3, 3, 2], above * [3, 3, 2])
        if vs1 == 0:
            bounds[0][1], bounds[1][1] = 0.02 * vp1, 2.5 * vp1

    def forward(m: Vector) -> Values:
        vp, vs, rho = np.moveaxis(np.asarray(m, dtype=float), -1, 0)
        possible = vs < STIFFEST * vp
        R = zoeppritz(vp1, vs1, rho1, vp, np.where(possible, vs, 0), rho, degrees)
        return np.where(possible[..., None], np.concatenate([p(R) for p in parts], -1), np.nan)

    return Problem(
        forward,
        np.concatenate(d),
        sigma=sigma,
        bounds=bounds,
        log=True,
        vectorized=True,
        names=NAMES[3:],
    )
