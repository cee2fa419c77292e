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

MOST_TERMS = 2000  # enough until the relief comes within about 1 % of the observer
NEGLIGIBLE = 1e-11  # of the relief: a term that cannot reach this ends the series
MOST_POINTS = 2**25  # of a padded grid: 270 MB for each copy
#: By the number of axes: the least padding, in widths of the grid and in depths of the interface.
PADDING = {1: (8, 100), 2: (1.5, 10)}
AFAR = 100  # depths, beyond which a periodic copy pulls as a line or a point of mass
TOO_NEAR = (
    f"Parker's series has not converged in {MOST_TERMS} terms, because the interface nearly "
    "touches the observer. Use prisms, or observe from higher up."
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
        warnings.warn(TOO_NEAR, InversionWarning, stacklevel=3)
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
    if grid.ndim == 2 and padding != "zero":
        for axis in (0, 1):
            if not np.ptp(grid, axis=axis).any():  # an endless ridge needs only its profile
                ridge, step = grid.take(0, axis), steps[1 - axis]
                profile = parker(ridge, step, depth, contrast, padding=padding, terms=terms)
                across = np.expand_dims(profile, axis) + np.zeros_like(grid)
                return across.reshape(np.shape(relief))
    margins = [(0, 0)] * grid.ndim if padding == "periodic" else _margins(grid, steps, depth)
    padded = np.pad(grid, margins, "constant" if padding == "zero" else "edge")
    frequencies = [fft.fftfreq(n, step) for n, step in zip(padded.shape, steps, strict=True)]
    frequencies[-1] = fft.rfftfreq(padded.shape[-1], steps[-1])
    k = 2 * np.pi * magnitude(frequencies)

    # About the level half way up the relief, the series converges fastest and never cancels.
    level = (padded.max() + padded.min()) / 2 if terms is None else 0.0
    count = None if terms is None else as_count("terms", terms)
    spectrum = parker_series(padded - level, k, np.exp(-k * (depth - level)), fft.rfftn, count)
    thickness = level + fft.irfftn(spectrum, padded.shape)
    if padding != "periodic":
        thickness -= _pull_of_copies(padded, steps, depth)
    inside = tuple(slice(m[0], m[0] + n) for m, n in zip(margins, grid.shape, strict=True))
    return slab(thickness[inside], contrast).reshape(np.shape(relief))


def magnitude(components: list[Vector]) -> Grid:
    """The length of the wavenumber vector on a grid, from its values along each axis."""
    return np.sqrt(sum(part**2 for part in np.ix_(*components)))


def _margins(grid: Grid, steps: Vector, depth: float) -> list[tuple[int, int]]:
    """The points to add before and after each axis. A profile can afford many more than a map."""
    widths, depths = PADDING[grid.ndim]
    deepest = depth - min(grid.min(), 0)
    gap = max(min(widths * max(grid.shape * steps), AFAR * deepest), depths * deepest)
    sizes = [
        n + math.ceil(max(widths * n, gap / step))
        for n, step in zip(grid.shape, steps, strict=True)
    ]
    if math.prod(sizes) > max(MOST_POINTS, 10 * grid.size):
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
