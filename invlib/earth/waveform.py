"""A reflection recorded at several offsets: the classic misfit with many minima."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_positive, as_vector, require
from invlib.core.memory import require_room

__all__ = ["reflection_gather"]


def reflection_gather(
    depth: ArrayLike, velocity: ArrayLike, offsets: ArrayLike, times: ArrayLike, frequency: float
) -> NDArray[np.float64]:
    """The traces that record the echo from a flat reflector under a uniform layer.

    At the offset x the echo arrives at ``sqrt(x**2 + 4 depth**2) / velocity``. Its wavelet is a
    cosine of height 1, under a Gaussian whose standard deviation is one period.

    Parameters
    ----------
    depth, velocity
        Of the reflector in m, and above it in m/s. Arrays stand for several models.
    offsets
        The distances from the source to the receivers, in m.
    times
        Of the samples, in s after the shot.
    frequency
        Of the wavelet, in Hz.

    Returns
    -------
    numpy.ndarray
        An array of offsets × times, or one such for each model.

    Examples
    --------
    >>> reflection_gather(150, 1000, [0, 400], [0.3, 0.5], 25).round(3)
    array([[1., 0.],
           [0., 1.]])
    """
    depth, velocity = as_array("depth", depth), as_array("velocity", velocity)
    require("depth", depth, depth >= 0, "a depth cannot be negative")
    require("velocity", velocity, velocity > 0, "a velocity must be above zero")
    try:
        models = np.broadcast_shapes(depth.shape, velocity.shape)
    except ValueError:
        raise InputError(
            f"depth has shape {depth.shape} and velocity {velocity.shape}, but each model needs "
            "one of each."
        ) from None
    offsets, times = as_vector("offsets", offsets), as_vector("times", times)
    advice = "Pass fewer models at a time, or fewer samples."
    require_room("The traces", (*models, offsets.size, times.size), advice)
    arrival = np.hypot(offsets, 2 * depth[..., None]) / velocity[..., None]
    frequency = as_positive("frequency", frequency)
    now, then = frequency * times, frequency * arrival[..., None]  # in periods
    # The cosine of a difference, from those of its two terms, needs far fewer cosines.
    wave = np.real(np.exp(2j * np.pi * now) * np.exp(-2j * np.pi * then))
    return wave * np.exp(-np.minimum((now - then) ** 2 / 2, 100))
