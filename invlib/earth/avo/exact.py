"""The Zoeppritz equations, solved in closed form."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.earth.avo.media import Values, as_media

__all__ = ["Waves", "coefficients", "energy_shares", "zoeppritz"]


class Waves(NamedTuple):
    """A value for each of the four waves that leave the boundary."""

    reflected_p: Values
    reflected_s: Values
    transmitted_p: Values
    transmitted_s: Values


def zoeppritz(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> NDArray[np.complex128]:
    """The exact P-to-P reflection coefficient, for displacement.

    It is real up to the first critical angle and complex beyond it, for waves that vary with time
    as ``exp(-i w t)``. Either medium may be a fluid, with an S velocity of 0.

    Examples
    --------
    >>> zoeppritz(2000, 1000, 2100, 4000, 2200, 2400, [0, 40]).round(4)
    array([ 0.3913+0.j    , -0.3149-0.2431j])
    """
    return coefficients(vp1, vs1, rho1, vp2, vs2, rho2, angles).reflected_p


def coefficients(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> Waves:
    """The complex displacement amplitudes of all four waves, for an incident amplitude of 1.

    A wave counts as positive when it moves the ground along the boundary in the direction of
    travel.
    """
    return _scatter(*as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles))[0]


def energy_shares(
    vp1: ArrayLike,
    vs1: ArrayLike,
    rho1: ArrayLike,
    vp2: ArrayLike,
    vs2: ArrayLike,
    rho2: ArrayLike,
    angles: ArrayLike,
) -> Waves:
    """The share of the incident energy that each wave carries away from the boundary.

    Examples
    --------
    >>> print(sum(energy_shares(2000, 1000, 2100, 4000, 2200, 2400, 40)).round(12))
    1.0
    """
    amplitudes, fluxes = _scatter(*as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles))
    pairs = zip(amplitudes, fluxes, strict=True)
    return Waves(*(np.abs(size) ** 2 * flux / fluxes[0] for size, flux in pairs))


def _scatter(media: list[Values], theta: Values) -> tuple[Waves, Waves]:
    """The four amplitudes, and the energy that a unit amplitude of each carries across the plane.

    This is the closed solution of the four boundary conditions, multiplied through by both S
    velocities so that either may vanish.
    """
    vp1, vs1, rho1, vp2, vs2, rho2 = media
    p, q1 = np.sin(theta) / vp1, np.cos(theta) / vp1
    # The principal root has a positive imaginary part: the wave dies away from the boundary.
    q2 = np.sqrt(1 / vp2**2 - 1 / vp1**2 + q1**2 + 0j)
    cos1, cos2 = np.sqrt(1 - (p * vs1) ** 2), np.sqrt(1 - (p * vs2) ** 2 + 0j)
    d = 2 * (rho2 * vs2**2 - rho1 * vs1**2)
    a, b, c = rho2 - rho1 - d * p**2, rho2 - d * p**2, rho1 + d * p**2
    F = np.where(vs1 + vs2 == 0, 1, b * cos1 * vs2 + c * cos2 * vs1)
    H = a * vs1 - d * q2 * cos1
    D = (b * q1 + c * q2) * F + (a * vs2 - d * q1 * cos2) * H * p**2
    amplitudes = Waves(
        ((b * q1 - c * q2) * F - (a * vs2 + d * q1 * cos2) * H * p**2) / D,
        -2 * q1 * (a * b * vs2 + c * d * q2 * cos2) * p * vp1 / D * (vs1 > 0),
        2 * rho1 * q1 * F * vp1 / (vp2 * D),
        2 * rho1 * q1 * H * p * vp1 / D * (vs2 > 0),
    )
    return amplitudes, Waves(
        rho1 * vp1**2 * q1, rho1 * vs1 * cos1, rho2 * vp2**2 * q2.real, rho2 * vs2 * cos2.real
    )
