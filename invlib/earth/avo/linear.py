"""The approximation of Aki and Richards, and its inversion."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.core.inputs import as_number, as_vector, require
from invlib.core.solution import Solution
from invlib.earth.avo.media import STIFFEST, Values, as_media
from invlib.linear.least_squares import least_squares

__all__ = ["aki_richards", "aki_richards_kernel", "linear_inversion"]


def aki_richards(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> Values:
    """The P-to-P reflection coefficient to first order in the contrasts.

    Contrasts are taken over the means of the two media, and the formula's angle is the mean of
    those of incidence and transmission. It has no value past the critical angle.
    """
    (vp1, vs1, rho1, vp2, vs2, rho2), theta = as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles)
    sine = np.sin(theta) * vp2 / vp1
    rule = "that is at or past the critical angle, where the approximation fails. Use zoeppritz"
    require("angles", np.degrees(np.broadcast_to(theta, sine.shape)), np.abs(sine) < 1, rule)
    weights = _weights((theta + np.arcsin(sine)) / 2, (vs1 + vs2) / (vp1 + vp2))
    pairs = ((vp1, vp2), (vs1, vs2), (rho1, rho2))
    contrasts = [2 * (two - one) / np.where(one + two > 0, one + two, 1) for one, two in pairs]
    return np.sum([w * c for w, c in zip(weights, contrasts, strict=True)], axis=0)


def aki_richards_kernel(angles: ArrayLike, vs_over_vp: float = 0.5) -> Matrix:
    """The kernel that takes the relative contrasts in (Vp, Vs, density) to amplitudes.

    `vs_over_vp` is the assumed ratio of the mean velocities.

    Examples
    --------
    >>> aki_richards_kernel([0, 30]).round(4) + 0
    array([[ 0.5   ,  0.    ,  0.5   ],
           [ 0.6667, -0.25  ,  0.375 ]])
    """
    degrees, ratio = as_vector("angles", angles), as_number("vs_over_vp", vs_over_vp)
    require("angles", degrees, np.abs(degrees) < 90, "must be less than 90 degrees in size")
    if not 0 <= ratio < STIFFEST:
        raise InputError(
            f"vs_over_vp is {ratio:g}, but must lie between 0 and {STIFFEST:.3f}. If that is "
            "Vp/Vs, pass its reciprocal."
        )
    return np.column_stack(_weights(np.radians(degrees), ratio))


def linear_inversion(
    angles: ArrayLike,
    amplitudes: ArrayLike,
    *,
    vs_over_vp: float = 0.5,
    sigma: ArrayLike | None = None,
) -> Solution:
    """The three relative contrasts that fit reflection coefficients, by `aki_richards_kernel`."""
    G = aki_richards_kernel(angles, vs_over_vp)
    d = as_vector("amplitudes", _real(amplitudes), len(G), "angle")
    return least_squares(G, d, sigma=sigma, names=["dVp/Vp", "dVs/Vs", "drho/rho"])


def _weights(theta: Values, ratio: Values | float) -> list[Values]:
    shear = 4 * (ratio * np.sin(theta)) ** 2
    return [0.5 / np.cos(theta) ** 2, -shear, (1 - shear) / 2]


def _real(amplitudes: ArrayLike) -> ArrayLike:
    """Amplitudes from `zoeppritz` are of a complex type even where they are real."""
    if not np.iscomplexobj(amplitudes):
        return amplitudes
    phase = np.imag(amplitudes)
    rule = "the linear theory has no complex coefficients. Leave out the angles past critical"
    require("The imaginary part of amplitudes", phase, np.abs(phase) < 1e-12, rule)
    return np.real(amplitudes)
