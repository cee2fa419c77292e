"""Parker's series: the gravity of an uneven interface by Fourier transforms."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from invlib.core.arrays import Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_choice, as_count
from invlib.earth.gravity.interface import Grid, as_interface, slab

__all__ = ["parker"]

_MOST_TERMS = 2000
_MOST_POINTS = 2**25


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

    Examples
    --------
    >>> x = np.arange(-4096, 4096) * 1000.0
    >>> print(parker(8000 * np.exp(-((x / 40e3) ** 2)), 1000, 30e3, 400).max().round(2))
    73.49
    """
    grid, steps, depth = as_interface(relief, spacing, depth)
    as_choice("padding", padding, ("edge", "zero", "periodic"))
    if grid.ndim == 2 and padding != "zero":
        for axis in (0, 1):
            if not np.ptp(grid, axis=axis).any():  # an endless ridge needs only its profile
                ridge, step = grid.take(0, axis), steps[1 - axis]
                profile = parker(ridge, step, depth, contrast, padding=padding, terms=terms)
                return (np.expand_dims(profile, axis) + np.zeros_like(grid)).reshape(
                    np.shape(relief)
                )
    margins = [(0, 0)] * grid.ndim if padding == "periodic" else _margins(grid, steps, depth)
    padded = np.pad(grid, margins, "constant" if padding == "zero" else "edge")
    frequencies = [fft.fftfreq(n, step) for n, step in zip(padded.shape, steps, strict=True)]
    frequencies[-1] = fft.rfftfreq(padded.shape[-1], steps[-1])
    k = 2 * np.pi * magnitude(frequencies)

    # About the level half way up the relief, the series converges fastest and never cancels.
    level = (padded.max() + padded.min()) / 2 if terms is None else 0.0
    count = None if terms is None else as_count("terms", terms)
    spectrum = sum_series(padded - level, k, np.exp(-k * (depth - level)), fft.rfftn, count)
    thickness = level + fft.irfftn(spectrum, padded.shape)
    if padding != "periodic":
        thickness -= _pull_of_copies(padded, steps, depth)
    inside = tuple(slice(m[0], m[0] + n) for m, n in zip(margins, grid.shape, strict=True))
    return slab(thickness[inside], contrast).reshape(np.shape(relief))


def sum_series(
    relief: Grid,
    k: Grid,
    gain: Grid,
    transform: Callable[[Grid], NDArray[Any]],
    terms: int | None = None,
) -> NDArray[Any]:
    """``gain`` times the sum over n of ``k**(n - 1) / n! * transform(relief**n)``."""
    height = np.abs(relief).max() or 1.0
    shape = relief / height
    power, weight = shape, gain * height
    total = weight * transform(power)
    for n in range(2, (terms or _MOST_TERMS) + 1):
        power, weight = power * shape, weight * k * (height / n)
        if terms is None and weight.max() < 1e-11 * height:
            return total
        total += weight * transform(power)
    if terms is None:
        warnings.warn(
            f"Parker's series has not converged in {_MOST_TERMS} terms, because the interface "
            "nearly touches the observer. Use prisms, or observe from higher up.",
            InversionWarning,
            stacklevel=3,
        )
    return total


def magnitude(components: list[Vector]) -> Grid:
    """The length of the wavenumber vector on a grid, from its values along each axis."""
    return np.sqrt(sum(part**2 for part in np.ix_(*components)))


def _margins(grid: Grid, steps: Vector, depth: float) -> list[tuple[int, int]]:
    """The points to add before and after each axis. A profile can afford many more than a map."""
    widths, depths = (8, 100) if grid.ndim == 1 else (1.5, 10)
    deepest = depth - min(grid.min(), 0)
    gap = max(min(widths * max(grid.shape * steps), 100 * deepest), depths * deepest)
    sizes = [
        n + math.ceil(max(widths * n, gap / step))
        for n, step in zip(grid.shape, steps, strict=True)
    ]
    if math.prod(sizes) > max(_MOST_POINTS, 10 * grid.size):
        raise InputError(
            f"spacing is {steps.min():g} m and the interface {deepest:g} m deep, so padding would "
            f"take {math.prod(sizes):.1e} points. Check that both are in metres; a spacing of a "
            "tenth of the depth loses nothing."
        )
    extra = [fft.next_fast_len(s, real=True) - n for s, n in zip(sizes, grid.shape, strict=True)]
    return [(points // 2, points - points // 2) for points in extra]


def _pull_of_copies(padded: Grid, steps: Vector, depth: float) -> float:
    """What the periodic copies of the relief still add, as the thickness of a slab.

    From afar each copy is a line or a point of mass, whose downward pull is proportional to its
    depth and falls as the square or the cube of the distance. The sums over copies are closed.
    """
    moment = padded * (depth - padded / 2)
    periods = padded.shape * steps

    def of_lines(profile: Vector, period: float) -> float:
        return float((profile.mean() - profile[[0, -1]].mean()) * np.pi / (3 * period))

    if padded.ndim == 1:
        return of_lines(moment, periods[0])
    # What reaches the rim of a map runs on as a ridge, and only the rest is a body with ends.
    along_rows, along_columns = moment[[0, -1]].mean(axis=0), moment[:, [0, -1]].mean(axis=1)
    body = moment.mean() - along_rows.mean() - along_columns.mean() + along_rows[[0, -1]].mean()
    short, long = np.sort(periods)
    of_points = body * (special.zeta(3) * long / (np.pi * short**2) + np.pi / (3 * long))
    return of_points + of_lines(along_rows, periods[1]) + of_lines(along_columns, periods[0])
