"""The cosine waves of a grid, and the filter that says which of them to continue downward."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_vector
from invlib.earth.gravity.interface import Grid
from invlib.earth.gravity.series import magnitude

BAND = 0.25  # of k z: the waves in one band are amplified alike, within 30 %
FEWEST = 2  # waves along the grid's longest axis in a band, so that no symmetry leaves it empty
CLEAR = 4  # standard errors, by which a band's power must exceed the noise's to count as signal
SAFE = 2  # of k z: amplifying up to 7 times cannot make much of the mirror's kink
DEEPEST = 10  # of k z: no survey is good to the one part in 20,000 that more would need
TAPER = 1.5  # the ratio of the two wavelengths of a chosen filter


def to_waves(grid: Grid) -> Grid:
    return fft.dctn(grid, norm="ortho")


def from_waves(waves: Grid) -> Grid:
    return fft.idctn(waves, norm="ortho")


def wavenumbers(shape: tuple[int, ...], steps: Vector) -> Grid:
    """The size of each cosine wave's wavenumber, in radians per m."""
    return magnitude([np.pi * np.arange(n) / (n * s) for n, s in zip(shape, steps, strict=True)])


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


def choose_high_cut(waves: Grid, k: Grid, depth: float, sigma: float) -> tuple[float, float]:
    """The filter that keeps the anomaly's `waves` for as long as they come from the interface.

    That ends where they sink into noise of size `sigma`, or sooner where, continued down by
    `depth`, they stop shrinking. What grows from there on is noise, shallower mass, or the kink
    at the mirrored edge: Picard's condition fails.
    """
    k, power = k.ravel()[1:], waves.ravel()[1:] ** 2
    width = max(BAND / depth, FEWEST * k.min())
    bands, which, counts = np.unique(k // width, return_inverse=True, return_counts=True)
    ends, power = (bands + 1) * width, np.bincount(which, power) / counts
    usable = ends <= max(DEEPEST / depth, width)
    signal = usable & (power > sigma**2 * (1 + CLEAR * np.sqrt(2 / counts) + CLEAR**2 / counts))
    last = ends[signal].max(initial=width)
    # A gap in the spectrum must not pass for its end, so each band counts as its largest successor.
    envelope = np.maximum.accumulate(np.maximum(power, sigma**2)[::-1])[::-1]
    risky = usable & (ends * depth >= SAFE)
    if risky.any() and envelope.all():
        downward = np.log(envelope) + 2 * ends * depth
        last = min(last, ends[risky][downward[risky].argmin()] / np.sqrt(TAPER))
    passed = 2 * np.pi / last
    return float(f"{passed:.3g}"), float(f"{passed / TAPER:.3g}")
