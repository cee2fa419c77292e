"""Parker's series: the gravity of an uneven interface by Fourier transforms."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_choice, as_count
from invlib.core.memory import require_time
from invlib.earth.gravity.interface import Grid, as_interface, slab
from invlib.earth.gravity.padding import Beyond, pad, pull_of_copies, unpad

MOST_TERMS = 2000  # enough until the relief comes within about 1 % of the observer
NEGLIGIBLE = 1e-11  # of the relief: a term that cannot reach this ends the series
FADED = 7  # of k z, beyond which a wave keeps less than a thousandth of its height
SECONDS = 3e-6  # that the series and its padding take for each point of a map
#: A depth of so many spacings, and of so many lengths of the grid, betrays a spacing in km.
FINEST, NARROWEST = 500, 3
TOO_NEAR = (
    "Parker's series cannot be summed, because the interface comes nearer to the observer than "
    "about 1 % of its relief. Use prisms, or observe from higher up."
)


def parker_series(
    h: Grid, k: Grid, gain: Grid, F: Callable[[Grid], NDArray[Any]], terms: int | None = None
) -> NDArray[Any]:
    """The sum for the relief h and the transform F, to `terms` terms or convergence.

        gain × sum over n of k^(n - 1) / n! F[h^n]

    With the gain exp(-k z_0), this is F[Δg] over 2 pi gamma Δrho.
    """
    height = np.abs(h).max() or 1.0
    shape = h / height  # its powers cannot overflow
    power, weight = shape, gain * height
    total = weight * F(power)
    for n in range(2, (terms or MOST_TERMS) + 1):
        power, weight = power * shape, weight * k * (height / n)
        if terms is None and weight.max() < NEGLIGIBLE * height:
            return total
        total += weight * F(power)
    if terms is None:
        raise InputError(TOO_NEAR)
    return total


def parker(
    relief: ArrayLike,
    spacing: ArrayLike,
    depth: float,
    contrast: float,
    *,
    padding: Literal["edge", "zero", "periodic"] = "edge",
    terms: int | None = None,
) -> Grid:
    """The gravity anomaly of an interface, in mGal, above each of its points.

    It pads the grid, removes the pull of the transform's periodic copies, and sums the series to
    convergence. Where the interface lies deeper than the spacing, these leave an error below a
    hundred-thousandth of the relief's slab.

    Parameters
    ----------
    relief
        The interface's height in m above the reference depth, along a profile (across which
        nothing changes) or on a map. Its mean is kept: a uniform uplift attracts as a `slab`.
    spacing
        The distance between points in m. For a map it may be a pair: between rows, then between
        columns.
    depth
        The reference depth below the observer, in m.
    contrast
        The density below the interface minus that above, in kg/m³.
    padding
        What lies beyond the grid. ``"edge"``: the interface carries on level from its edges.
        ``"zero"``: it lies at the reference depth. ``"periodic"``: the grid repeats for ever, as a
        bare Fourier transform assumes.
    terms
        Cut the series after this many powers of the relief. `None` sums it to convergence.

    Returns
    -------
    numpy.ndarray
        The anomaly, in the shape of `relief`.

    Examples
    --------
    >>> x = np.arange(-4096, 4096) * 1000.0
    >>> print(parker(8000 * np.exp(-((x / 40e3) ** 2)), 1000, 30e3, 400).max().round(2))
    73.49
    """
    grid, steps, depth = as_interface(relief, spacing, depth)
    as_choice("padding", padding, ("edge", "zero", "periodic"))
    count = None if terms is None else as_count("terms", terms)
    if depth > FINEST * steps.min() and depth > NARROWEST * max(grid.shape * steps):
        raise InputError(
            f"spacing is {steps.min():g} m, so the whole grid is {max(grid.shape * steps):g} m "
            f"long, over an interface {depth:g} m deep. Check that both are in metres."
        )
    require_time(f"The series on {grid.size:,} points", SECONDS * grid.size, "Use a coarser grid.")
    beyond: Beyond = "constant" if padding == "zero" else "edge"
    padded = grid if padding == "periodic" else pad(grid, beyond)
    frequencies = [fft.fftfreq(n, step) for n, step in zip(padded.shape, steps, strict=True)]
    frequencies[-1] = fft.rfftfreq(padded.shape[-1], steps[-1])
    k = 2 * np.pi * magnitude(frequencies)

    # About the level half way up the relief, the series converges fastest and never cancels.
    level = (padded.max() + padded.min()) / 2 if terms is None else 0.0
    gain = np.exp(-k * (depth - level))
    if terms is None and np.any((gain == 0) & (k * (depth - padded.max()) < FADED)):
        raise InputError(TOO_NEAR)
    spectrum = parker_series(padded - level, k, gain, fft.rfftn, count)
    thickness = level + fft.irfftn(spectrum, padded.shape)
    if padding != "periodic":
        thickness = unpad(thickness, grid.shape) - pull_of_copies(grid, steps, depth, beyond, count)
    return slab(thickness, contrast).reshape(np.shape(relief))


def magnitude(components: list[Vector]) -> Grid:
    """The length of the wavenumber vector on a grid, from its values along each axis."""
    return np.sqrt(sum(part**2 for part in np.ix_(*components)))
