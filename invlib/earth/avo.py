"""Amplitude against offset: how a plane P wave reflects from the boundary of two elastic media.

Medium 1 holds the incident wave. Velocities are in m/s and densities in kg/m³, though only their
ratios matter; angles of incidence are in degrees. Properties may be arrays, and a result has their
shape followed by that of the angles.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_number, as_vector, require
from invlib.core.memory import require_room
from invlib.core.problem import Problem, real_if_possible
from invlib.core.solution import Solution
from invlib.linear.least_squares import least_squares

__all__ = [
    "Waves",
    "aki_richards",
    "aki_richards_kernel",
    "coefficients",
    "energy_shares",
    "linear_inversion",
    "problem",
    "zoeppritz",
]

Values = NDArray[Any]
NAMES = ("vp1", "vs1", "rho1", "vp2", "vs2", "rho2")
STIFFEST = np.sqrt(3) / 2  # beyond this ratio of S to P velocity the bulk modulus would be negative
RANGE = np.array([3, 3, 2])  # factors in Vp, Vs and density that span most boundaries of rocks
UNDER_FLUID = 0.02, 2.5  # Vs over the fluid's Vp, from mud to basement


class Waves(NamedTuple):
    """A value for each of the four waves that leave the boundary."""

    reflected_p: Values
    reflected_s: Values
    transmitted_p: Values
    transmitted_s: Values


def zoeppritz_solution(rocks: Sequence[Values], theta1: Values) -> Waves:
    """R, R_S, T and T_S for a P wave that arrives at the angle theta1, in radians.

        w_incident + R w_P1 + R_S w_S1 = T w_P2 + T_S w_S2

    These four equations are solved in closed form, multiplied through by both S
    velocities so that either rock may be a fluid. D is their determinant.
    """
    alpha1, beta1, rho1, alpha2, beta2, rho2 = rocks
    p, q1, q2, cos_phi1, cos_phi2 = _snell(rocks, theta1)  # q: vertical slownesses
    d = 2 * (rho2 * beta2**2 - rho1 * beta1**2)
    a, b, c = rho2 - rho1 - d * p**2, rho2 - d * p**2, rho1 + d * p**2
    F = np.where(beta1 + beta2 == 0, 1, b * cos_phi1 * beta2 + c * cos_phi2 * beta1)
    H = a * beta1 - d * q2 * cos_phi1
    D = (b * q1 + c * q2) * F + (a * beta2 - d * q1 * cos_phi2) * H * p**2
    R = ((b * q1 - c * q2) * F - (a * beta2 + d * q1 * cos_phi2) * H * p**2) / D
    R_S = -2 * q1 * (a * b * beta2 + c * d * q2 * cos_phi2) * p * alpha1 / D * (beta1 > 0)
    T = 2 * rho1 * q1 * F * alpha1 / (alpha2 * D)
    T_S = 2 * rho1 * q1 * H * p * alpha1 / D * (beta2 > 0)
    return Waves(R, R_S, T, T_S)


def aki_richards_weights(theta: Values, kappa: Values | float) -> list[Values]:
    """The factors of the contrasts in alpha, beta and rho, at the angle theta in radians.

    R = Δalpha / alpha / (2 cos² theta) - S Δbeta / beta + (1 - S) / 2 Δrho / rho
    S = 4 kappa² sin² theta,   kappa = beta / alpha
    """
    S = 4 * (kappa * np.sin(theta)) ** 2
    return [0.5 / np.cos(theta) ** 2, -S, (1 - S) / 2]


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

    Returns
    -------
    numpy.ndarray
        Complex, with the shape of the properties followed by that of the angles.

    Examples
    --------
    >>> zoeppritz(2000, 1000, 2100, 4000, 2200, 2400, [0, 40]).round(4)
    array([ 0.3913+0.j    , -0.3149-0.2431j])
    """
    return zoeppritz_solution(*_as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles)).reflected_p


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

    Returns
    -------
    Waves
        Four complex arrays, with the shape of the properties followed by that of the angles.
    """
    return zoeppritz_solution(*_as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles))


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

    Returns
    -------
    Waves
        Four real arrays that add up to 1.

    Examples
    --------
    >>> print(sum(energy_shares(2000, 1000, 2100, 4000, 2200, 2400, 40)).round(12))
    1.0
    """
    rocks, theta1 = _as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles)
    (vp1, vs1, rho1, vp2, vs2, rho2), (_, q1, q2, cos1, cos2) = rocks, _snell(rocks, theta1)
    fluxes = rho1 * vp1**2 * q1, rho1 * vs1 * cos1, rho2 * vp2**2 * q2.real, rho2 * vs2 * cos2.real
    pairs = zip(zoeppritz_solution(rocks, theta1), fluxes, strict=True)
    return Waves(*(np.abs(size) ** 2 * flux / fluxes[0] for size, flux in pairs))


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

    Returns
    -------
    numpy.ndarray
        Real, with the shape of the properties followed by that of the angles.
    """
    (vp1, vs1, rho1, vp2, vs2, rho2), theta = _as_media((vp1, vs1, rho1, vp2, vs2, rho2), angles)
    sine = np.sin(theta) * vp2 / vp1
    rule = "that is at or past the critical angle, where the approximation fails. Use zoeppritz"
    require("angles", np.degrees(np.broadcast_to(theta, sine.shape)), np.abs(sine) < 1, rule)
    weights = aki_richards_weights((theta + np.arcsin(sine)) / 2, (vs1 + vs2) / (vp1 + vp2))
    pairs = ((vp1, vp2), (vs1, vs2), (rho1, rho2))
    contrasts = [2 * (two - one) / np.where(one + two > 0, one + two, 1) for one, two in pairs]
    return np.sum([w * c for w, c in zip(weights, contrasts, strict=True)], axis=0)


def aki_richards_kernel(angles: ArrayLike, vs_over_vp: float = 0.5) -> Matrix:
    """The kernel that takes the relative contrasts in (Vp, Vs, density) to amplitudes.

    `vs_over_vp` is the assumed ratio of the mean velocities.

    Returns
    -------
    numpy.ndarray
        A row of three factors for each angle.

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
    return np.column_stack(aki_richards_weights(np.radians(degrees), ratio))


def linear_inversion(
    angles: ArrayLike,
    amplitudes: ArrayLike,
    *,
    vs_over_vp: float = 0.5,
    sigma: ArrayLike | None = None,
) -> Solution:
    """The three relative contrasts that fit reflection coefficients, by `aki_richards_kernel`.

    Returns
    -------
    Solution
        Its `model` holds the relative contrasts in Vp, Vs and density.
    """
    G = aki_richards_kernel(angles, vs_over_vp)
    d = as_vector("amplitudes", _real(amplitudes), len(G), "angle")
    return least_squares(G, d, sigma=sigma, names=["dVp/Vp", "dVs/Vs", "drho/rho"])


def _real(amplitudes: ArrayLike) -> ArrayLike:
    """Amplitudes from `zoeppritz` are of a complex type even where they are real."""
    if not np.iscomplexobj(amplitudes):
        return amplitudes
    phase = np.imag(amplitudes)
    rule = "the linear theory has no complex coefficients. Leave out the angles past critical"
    require("The imaginary part of amplitudes", phase, np.abs(phase) < 1e-12, rule)
    return np.real(amplitudes)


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
        `zoeppritz`. Of complex ones, the data are the real parts and then the imaginary parts,
        unless those are all zero.
    sigma
        The standard deviation at each angle, of either part.
    bounds
        The lower and upper limits of the three unknowns; by default a factor of 3 either way from
        `upper` in the velocities, and of 2 in the density. Under a fluid, the S velocity
        may be from 0.02 to 2.5 times the fluid's P velocity.

    Returns
    -------
    Problem
        Vectorized, with bounds and ``log=True``.
    """
    above = as_vector("upper", upper, 3, "of Vp, Vs and density")
    degrees = as_vector("angles", angles)
    _as_media([*above, *above], degrees)
    vp1, vs1, rho1 = above
    amplitudes = real_if_possible(amplitudes)
    complex_data = np.iscomplexobj(amplitudes)
    parts = (np.real, np.imag) if complex_data else (np.real,)
    d = [as_vector("amplitudes", part(amplitudes), degrees.size, "angle") for part in parts]
    if complex_data and sigma is not None and np.size(sigma) == degrees.size > 1:
        sigma = np.tile(as_vector("sigma", sigma), 2)
    if bounds is None:
        least, most = above / RANGE, above * RANGE
        if vs1 == 0:
            least[1], most[1] = np.multiply(UNDER_FLUID, vp1)
        bounds = least, most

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


def _snell(rocks: Sequence[Values], theta1: Values) -> tuple[Values, ...]:
    """The horizontal slowness, the P waves' vertical ones, and the cosines of the S angles."""
    alpha1, beta1, _, alpha2, beta2, _ = rocks
    p, q1 = np.sin(theta1) / alpha1, np.cos(theta1) / alpha1
    # The principal root has a positive imaginary part: the wave dies away from the boundary.
    q2 = np.sqrt(1 / alpha2**2 - 1 / alpha1**2 + q1**2 + 0j)
    return p, q1, q2, np.sqrt(1 - (p * beta1) ** 2), np.sqrt(1 - (p * beta2) ** 2 + 0j)


def _as_media(properties: Sequence[ArrayLike], angles: ArrayLike) -> tuple[list[Values], Values]:
    """The six checked properties, shaped to broadcast against the angles, and those in radians."""
    media = [as_array(name, value) for name, value in zip(NAMES, properties, strict=True)]
    try:
        media = list(np.broadcast_arrays(*media))
    except ValueError:
        shapes = ", ".join(f"{n} {v.shape}" for n, v in zip(NAMES, media, strict=True))
        raise InputError(
            f"The shapes of the properties must broadcast, but are {shapes}."
        ) from None
    for i in (0, 2, 3, 5):
        require(NAMES[i], media[i], media[i] > 0, "must be above zero")
    for i in (1, 4):
        rule = f"must lie between 0 and {STIFFEST:.3f} {NAMES[i - 1]}. The order is Vp, Vs, rho"
        require(NAMES[i], media[i], (media[i] >= 0) & (media[i] < STIFFEST * media[i - 1]), rule)
    degrees = as_array("angles", angles)
    require("angles", degrees, np.abs(degrees) <= 90, "must be at most 90 degrees in size")
    advice = "Pass fewer interfaces or angles at a time."
    require_room("The waves", (media[0].size, degrees.size, 4, 4), advice)
    shaped = [value.reshape(value.shape + (1,) * degrees.ndim) for value in media]
    return shaped, np.radians(degrees)
