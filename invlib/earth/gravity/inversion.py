"""Oldenburg's iteration: the relief of an interface from its gravity anomaly."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.inputs import as_array, as_count, as_number, as_positive, as_vector
from invlib.core.noise import Noise
from invlib.core.solution import Solution
from invlib.earth.gravity.appraisal import FourierAppraisal
from invlib.earth.gravity.interface import Grid, as_grid, slab
from invlib.earth.gravity.series import magnitude, parker_series

MOST_EXPONENT = 200  # of the downward continuation, so that its square cannot overflow
MOST_GROWTH = 30  # of k h: terms of the series as large as exp(30) would cancel to three digits
OVERSHOOT = 0.6  # a change that undoes more than this of the last one shows a step too long
SHORTER, SHORTEST = 0.7, 0.05  # the factor on the steps after that, and where to give up


def oldenburg_step(h: Grid, first: Grid, k: Grid, B: Grid) -> Grid:
    """The next relief after h, under the high-cut filter B.

        F[h_next] = B (exp(k z_0) F[Δg] / (2 pi gamma Δrho)
                       - sum over n ≥ 2 of k^(n - 1) / n! F[h^n])

    `first` is the relief from the first term alone. F is the cosine transform, which
    is the Fourier transform of the grid together with its mirror images.
    """
    higher_terms = parker_series(h, k, B, _to_waves) - B * _to_waves(h)
    return first - _from_waves(higher_terms)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterfaceSolution(Solution):
    """A `Solution` for an interface. Its vectors run over a map in the order of ``ravel``.

    Attributes
    ----------
    relief
        `model` in the shape of the anomaly: m above the reference depth.
    """

    relief: Grid


def high_cut_filter(wavenumbers: ArrayLike, high_cut: ArrayLike) -> Grid:
    """The share of each wavenumber (radians per m) that a cosine taper keeps.

    `high_cut` holds two wavelengths in m. Waves longer than the first pass whole, and waves
    shorter than the second are removed.

    Returns
    -------
    numpy.ndarray
        Shares from 0 to 1, in the shape of `wavenumbers`.

    Examples
    --------
    >>> high_cut_filter(2 * np.pi * np.array([0.010, 0.011, 0.012]) / 1000, (100e3, 1e3 / 0.012))
    array([1. , 0.5, 0. ])
    """
    passed, stopped = as_vector("high_cut", high_cut, 2, "end of the taper")
    if not passed > stopped > 0:
        raise InputError(
            f"high_cut is ({passed:g}, {stopped:g}), but must be two wavelengths in metres, the "
            "longer first. For 0.01 and 0.012 cycles/km pass (100e3, 83.3e3)."
        )
    cycles = np.abs(as_array("wavenumbers", wavenumbers)) / (2 * np.pi)
    progress = np.clip((cycles - 1 / passed) / (1 / stopped - 1 / passed), 0, 1)
    return (1 + np.cos(np.pi * progress)) / 2


def oldenburg(
    anomaly: ArrayLike,
    spacing: ArrayLike,
    depth: float,
    contrast: float,
    *,
    high_cut: ArrayLike | None = None,
    sigma: float | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 200,
) -> InterfaceSolution:
    """The relief of an interface that explains the long waves of a gravity anomaly.

    The grid is padded with its mirror images, so distrust the result within a cut-off wavelength
    of the edges, and expect the part of the anomaly that lies off the grid to shift its level a
    little. A step that overshoots is shortened, which leaves the answer as it is.

    Parameters
    ----------
    anomaly
        In mGal, along a profile or on a map. Its mean is kept, and lifts the whole interface. If
        `depth` is the interface's mean depth, subtract the anomaly's mean first.
    spacing, depth, contrast
        The grid and the interface, which :func:`~invlib.earth.gravity.parker` describes.
    high_cut
        The wavelengths in m between which the filter falls from 1 to 0, the longer first. Three
        and two times the depth are a fair start. `None` filters nothing, which works only on a
        grid nearly as coarse as the interface is deep.
    sigma
        The standard deviation in mGal of the data's errors, taken as equal and independent.
    tolerance
        Stop when an iteration moves no point by more than this fraction of the relief's range.
    max_iterations
        Give up after this many, with a warning.

    Returns
    -------
    InterfaceSolution
        ``history`` holds the largest change in m that each iteration called for. Errors and
        resolution are those of a flat interface at the mean depth.

    Raises
    ------
    InversionError
        If the iteration diverges.
    """
    gravity, steps = as_grid("anomaly", anomaly, spacing)
    depth, tolerance = as_positive("depth", depth), as_positive("tolerance", tolerance)
    max_iterations = as_count("max_iterations", max_iterations)
    noise = Noise.of(gravity.size, None if sigma is None else as_positive("sigma", sigma))
    if as_number("contrast", contrast) == 0:
        raise InputError("contrast is 0, but an interface without a contrast causes no anomaly.")
    per_metre = float(slab(1, contrast))
    uplift = gravity.mean() / per_metre
    mean_depth = depth - uplift
    if mean_depth <= 0:
        raise InversionError(
            f"The mean anomaly of {gravity.mean():.4g} mGal needs an uplift of {uplift:.4g} m, but "
            f"the interface is {depth:g} m deep. Remove the regional level, and check that depth "
            "is in m and contrast in kg/m³."
        )

    k = magnitude(
        [np.pi * np.arange(n) / (n * s) for n, s in zip(gravity.shape, steps, strict=True)]
    )
    kept = np.ones_like(k) if high_cut is None else high_cut_filter(k, high_cut)
    if not kept.ravel()[1:].any():
        raise InputError(
            f"high_cut is {high_cut!r}, which removes every wave that fits on a grid "
            f"{max(gravity.shape * steps):g} m long. Give spacing and high_cut both in metres."
        )
    gain = kept * np.exp(np.minimum(k * mean_depth, MOST_EXPONENT))
    first = _from_waves(gain * _to_waves(gravity / per_metre - uplift))

    relief, stride, changes = first, 1.0, [float(np.abs(first).max())]
    previous = np.zeros_like(first)
    enough = max(tolerance * np.ptp(first), 1e-12 * depth)
    while True:
        growth = k[kept > 0].max() * np.abs(relief).max()
        if relief.max() >= mean_depth or growth > MOST_GROWTH or stride < SHORTEST:
            raise _divergence(k, gain, mean_depth, relief, high_cut)
        if changes[-1] <= enough or len(changes) > max_iterations:
            break
        change = oldenburg_step(relief, first, k, kept) - relief
        changes.append(float(np.abs(change).max()))
        if np.vdot(change, previous) < -OVERSHOOT * np.vdot(previous, previous):
            stride *= SHORTER
        relief, previous = relief + stride * change, change

    converged = changes[-1] <= enough
    reason = f"iteration {len(changes) - 1} changed the relief by at most {changes[-1]:.2g} m."
    if not converged:
        warnings.warn(
            f"Oldenburg's iteration has not converged: {reason} Lengthen the wavelengths of "
            "high_cut, or raise max_iterations.",
            InversionWarning,
            stacklevel=2,
        )
    level = (relief.max() + relief.min()) / 2
    waves = parker_series(relief - level, k, np.exp(-k * (mean_depth - level)), _to_waves)
    predicted = per_metre * (uplift + level + _from_waves(waves)).ravel()
    return InterfaceSolution(
        model=(uplift + relief).ravel(),
        relief=(uplift + relief).reshape(np.shape(anomaly)),
        predicted=predicted,
        residual=gravity.ravel() - predicted,
        method="Oldenburg's iteration",
        notes=(
            f"Appraised for a flat interface {mean_depth:.6g} m deep; continuing downward "
            f"amplifies the data up to {gain.max():.3g} times.",
        ),
        converged=converged,
        stop_reason=reason,
        history=np.array(changes[1:]),
        evaluations=len(changes),
        _noise=noise,
        _appraisal=FourierAppraisal(kept, gain * noise.root[0] / per_metre),
    )


def _to_waves(grid: Grid) -> Grid:
    return fft.dctn(grid, norm="ortho")


def _from_waves(waves: Grid) -> Grid:
    return fft.idctn(waves, norm="ortho")


def _divergence(
    k: Grid, gain: Grid, depth: float, relief: Grid, high_cut: ArrayLike | None
) -> InversionError:
    worst = gain.argmax()
    if gain.flat[worst] < 3:
        cause = "The filter is not to blame: the anomaly is too large for this interface."
    else:
        stop = 2 * depth if high_cut is None else max(2 * depth, 1.5 * np.min(high_cut))
        stop = float(f"{stop:.2g}")
        cause = (
            f"Continuing {depth:.0f} m downward amplifies wavelengths near "
            f"{2 * np.pi / k.flat[worst]:.4g} m at least {gain.flat[worst]:.2g} times, noise "
            f"included. Filter them out: set high_cut=({1.5 * stop:g}, {stop:g}) or longer."
        )
    return InversionError(
        f"Oldenburg's iteration diverges, with relief of {np.abs(relief).max():.3g} m. {cause} If "
        "the relief still reaches the surface, the depth (m) or the contrast (kg/m³) is too small."
    )
