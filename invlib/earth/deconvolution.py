"""Convolution as a matrix, and the two classic ways to undo it.

Signals are vectors of equally spaced samples, and convolution is the plain sum
``d[i] = sum(wavelet[i - j] * m[j])``. For the integral, multiply the wavelet by the sampling
interval first.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, linalg

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.errors import InputError, InversionError
from invlib.core.inputs import as_count, as_number, as_positive, as_vector
from invlib.core.memory import require_room
from invlib.core.solution import Solution
from invlib.linear.damped import damped_least_squares
from invlib.linear.least_squares import least_squares

__all__ = ["convolution_matrix", "inverse_filter", "ricker", "shaping_filter", "water_level"]

Spectrum = NDArray[np.complex128]
COARSEST = 0.2  # periods between a Ricker wavelet's samples: at the Nyquist frequency 3 % is left
HALF_LENGTH = 1.5  # periods from its peak, where it has fallen to 1e-8


def flooded_division(D: Spectrum, W: Spectrum, c: float) -> Spectrum:
    """The spectrum D of a trace over that of a wavelet, W, with the water level c.

    M = D W* / max(|W|, c |W|_max)²
    """
    W_max = np.abs(W).max()
    W = W / W_max  # or its square might underflow in some units
    return D * W.conj() / np.maximum(np.abs(W), c) ** 2 / W_max


def convolution_matrix(wavelet: ArrayLike, size: int, *, samples: int | None = None) -> Matrix:
    """The kernel G for which ``G @ m`` is the wavelet convolved with m.

    Parameters
    ----------
    wavelet
        The known signal, from time zero.
    size
        The number of samples in m.
    samples
        The number of samples recorded. `None` keeps the whole convolution, as `numpy.convolve`.

    Returns
    -------
    numpy.ndarray
        `samples` × `size`, and constant along its diagonals.

    Examples
    --------
    >>> convolution_matrix([2, -1], 2)
    array([[ 2.,  0.],
           [-1.,  2.],
           [ 0., -1.]])
    """
    wavelet = as_vector("wavelet", wavelet)
    size = as_count("size", size)
    samples = wavelet.size + size - 1 if samples is None else as_count("samples", samples)
    advice = "Shorten the filter or the trace, or use water_level, which needs no matrix."
    require_room("The convolution matrix", (samples, size), advice)
    return linalg.toeplitz(np.pad(wavelet, (0, samples))[:samples], np.zeros(size))


def ricker(frequency: float, interval: float) -> Vector:
    """The Ricker wavelet of a peak `frequency` (Hz), sampled every `interval` (s).

    It has an odd number of samples, and its peak of 1 is the middle one.

    Returns
    -------
    numpy.ndarray
        The samples, out to one and a half periods on each side.
    """
    frequency, interval = as_positive("frequency", frequency), as_positive("interval", interval)
    if frequency * interval > COARSEST:
        raise InputError(
            f"interval is {interval:g} s, too coarse for a wavelet of {frequency:g} Hz. "
            f"Sample every {COARSEST / frequency:g} s or less."
        )
    half = int(np.ceil(HALF_LENGTH / (frequency * interval)))
    require_room("The wavelet", (2 * half + 1,), "Give frequency in Hz and interval in s.")
    phase = (np.pi * frequency * interval * np.arange(-half, half + 1)) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def shaping_filter(
    wavelet: ArrayLike, desired: ArrayLike, length: int, *, prewhitening: float = 0.0
) -> Solution:
    """The filter that turns a wavelet most nearly into a desired signal, by least squares.

    Parameters
    ----------
    wavelet, desired
        The input and the wanted output. Each starts at time zero, and is zero after its end.
    length
        The number of coefficients in the filter.
    prewhitening
        The squared damping, as a fraction of the wavelet's energy. 0.001 to 0.01 keeps the filter
        from amplifying noise at frequencies that the wavelet lacks.

    Returns
    -------
    Solution
        ``model`` is the filter, ``predicted`` its actual output, and ``chi2`` the energy of the
        difference from `desired`.
    """
    wavelet, desired = _as_wavelet(wavelet), as_vector("desired", desired)
    length = as_count("length", length)
    prewhitening = _as_fraction("prewhitening", prewhitening, "0.01 for 1 %")
    samples = max(wavelet.size + length - 1, desired.size)
    G = convolution_matrix(wavelet, length, samples=samples)
    d = np.pad(desired, (0, samples - desired.size))
    if prewhitening == 0:
        return replace(least_squares(G, d), method="Least-squares filter")
    damping = float(np.sqrt(prewhitening) * linalg.norm(wavelet))
    return replace(damped_least_squares(G, d, damping), method="Prewhitened least-squares filter")


def inverse_filter(
    wavelet: ArrayLike, length: int, *, delay: int = 0, prewhitening: float = 0.0
) -> Solution:
    """The `shaping_filter` that turns a wavelet into a unit spike, `delay` samples late.

    A wavelet whose energy comes late needs a delay. The result's ``chi2`` runs from 0 for a
    perfect spike to 1 for a useless filter.

    Returns
    -------
    Solution
        ``model`` is the filter, and ``predicted`` its actual output.

    Examples
    --------
    >>> (inverse_filter([2, -1], 2).model * 21).round(9)
    array([10.,  4.])
    """
    last = _as_wavelet(wavelet).size + as_count("length", length) - 2
    delay = as_count("delay", delay, 0)
    if delay > last:
        raise InputError(
            f"delay is {delay}, but the filter's output ends at sample {last}. "
            "Shorten the delay or lengthen the filter."
        )
    require_room("The convolution matrix", (last + 1, length), "Shorten the filter.")
    return shaping_filter(wavelet, np.arange(delay + 1) == delay, length, prewhitening=prewhitening)


def water_level(trace: ArrayLike, wavelet: ArrayLike, level: float, *, origin: int = 0) -> Vector:
    """Divide a wavelet out of a trace in the frequency domain, with a floor under the divisor.

    The spectrum of the result is ``D conj(W) / max(abs(W), level * max(abs(W)))**2``. Both
    signals are padded with zeros, so that the end of the trace does not wrap round to its start.

    Parameters
    ----------
    trace, wavelet
        The record, and the signal to remove from it, at the same sampling interval.
    level
        The floor, as a fraction of the wavelet's largest spectral amplitude. A water level quoted
        for the power spectrum is the square of this one.
    origin
        The sample of the wavelet that is time zero: the middle one for a `ricker` wavelet.

    Returns
    -------
    Vector
        As many samples as the trace, on its time axis.

    Examples
    --------
    >>> water_level([2, -1, 6, -3], [2, -1], 0.01).round(9) + 0
    array([1., 0., 3., 0.])
    """
    trace, wavelet = as_vector("trace", trace), _as_wavelet(wavelet)
    level = _as_fraction("level", level, "0.05 for 5 % of the largest amplitude")
    origin = as_count("origin", origin, 0)
    if origin >= wavelet.size:
        raise InputError(f"origin is {origin}, but the wavelet ends at sample {wavelet.size - 1}.")
    size = 2 * fft.next_fast_len(trace.size + wavelet.size, real=True)
    W = fft.rfft(np.roll(np.pad(wavelet, (0, size - wavelet.size)), -origin))
    floored = np.maximum(np.abs(W) / np.abs(W).max(), level)
    if floored.min() < 100 * EPSILON:
        raise InversionError(
            f"The wavelet has no energy at {floored.argmin() / size:.3g} cycles per sample, so the "
            f"division is by zero there. Raise level from {level:g}: try 0.01."
        )
    return fft.irfft(flooded_division(fft.rfft(trace, size), W, level))[: trace.size]


def _as_wavelet(value: ArrayLike) -> Vector:
    wavelet = as_vector("wavelet", value)
    if not wavelet.any():
        raise InputError("wavelet is zero throughout, so it has no inverse. Check its window.")
    return wavelet


def _as_fraction(name: str, value: float, example: str) -> float:
    fraction = as_number(name, value)
    if not 0 <= fraction <= 1:
        raise InputError(f"{name} is {fraction:g}, but must lie between 0 and 1: {example}.")
    return fraction
