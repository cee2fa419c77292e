"""The gravity of an interface by a direct sum over prisms: slow, exact, and free of edges."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.memory import require_room, require_time
from invlib.core.progress import progress_bar
from invlib.earth.gravity.interface import Grid, as_interface, slab

PAIRS = 30_000  # of stations and prisms at a time: few enough to stay in the processor's cache
SECONDS = {1: 8e-8, 2: 6e-7}  # that a pair takes, on a profile and on a map


def prisms(relief: ArrayLike, spacing: ArrayLike, depth: float, contrast: float) -> Grid:
    """The anomaly in mGal of flat-topped prisms that reach from the reference depth to the relief.

    :func:`~invlib.earth.gravity.parker` describes the arguments. Nothing lies beyond the grid, and
    the time grows as the square of the number of points: a map above about 150 × 150 is refused.

    Returns
    -------
    numpy.ndarray
        The anomaly, in the shape of `relief`.

    Examples
    --------
    >>> prisms([0, 1000, 0], 10e3, 5e3, 400).round(3)
    array([2.352, 8.958, 2.352])
    """
    grid, steps, depth = as_interface(relief, spacing, depth)
    top = depth - grid.ravel()
    primitive = _strip if grid.ndim == 1 else _box
    thickness = [
        sum(sign * (primitive(at, depth) - primitive(at, top)).sum(axis=1) for sign, at in corners)
        for corners in _corners(grid, steps)
    ]
    return slab(np.concatenate(thickness), contrast).reshape(np.shape(relief))


def prisms_jacobian(relief: ArrayLike, spacing: ArrayLike, depth: float, contrast: float) -> Matrix:
    """The derivative of `prisms` in mGal/m: a row for each station, a column for each prism.

    Raising a prism adds a sheet of mass, which attracts as the angle that its top subtends. Maps
    are taken in the order of ``ravel``.

    Returns
    -------
    numpy.ndarray
        A square matrix, with as many rows as `relief` has points.
    """
    grid, steps, depth = as_interface(relief, spacing, depth)
    advice = "Use a coarser grid, or oldenburg, which needs no matrix."
    require_room("The Jacobian", (grid.size, grid.size), advice)
    top = depth - grid.ravel()
    rows = [
        sum(sign * _angle(at, top) for sign, at in corners) for corners in _corners(grid, steps)
    ]
    return slab(np.vstack(rows), contrast)


def _corners(grid: Grid, steps: Vector) -> Iterator[list[tuple[int, Grid]]]:
    """For a few stations at a time: each corner's sign, and its offset in every prism."""
    advice = "Use parker with padding='zero', which needs no such sum, or a coarser grid."
    require_time(f"The sum over {grid.size:,} prisms", SECONDS[grid.ndim] * grid.size**2, advice)
    centres = np.indices(grid.shape).reshape(grid.ndim, -1) * steps[:, None]
    batch = max(1, PAIRS // grid.size)
    for i in progress_bar(range(0, grid.size, batch), "Prisms", None):
        offset = centres[:, None, :] - centres[:, i : i + batch, None]
        yield [
            (int(np.prod(sides)), offset + (steps * sides / 2)[:, None, None])
            for sides in itertools.product((-1, 1), repeat=grid.ndim)
        ]


def _angle(at: Grid, z: Vector | float) -> Grid:
    """The plane or solid angle from the vertical out to a corner, as a share of the half space."""
    if len(at) == 1:
        return np.arctan(at[0] / z) / np.pi
    x, y = at
    return np.arctan(x * y / (z * np.sqrt(x**2 + y**2 + z**2))) / (2 * np.pi)


def _strip(at: Grid, z: Vector | float) -> Grid:
    """The integral of the plane `_angle` over depth."""
    return z * _angle(at, z) + at[0] * np.log(at[0] ** 2 + z**2) / (2 * np.pi)


def _box(at: Grid, z: Vector | float) -> Grid:
    """The integral of the solid `_angle` over depth."""
    x, y = at
    sides = x * np.arcsinh(y / np.hypot(x, z)) + y * np.arcsinh(x / np.hypot(y, z))
    return z * _angle(at, z) - sides / (2 * np.pi)
