"""The description of a density interface, which its forward and inverse problems share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_filled, as_number, as_positive, require
from invlib.core.memory import require_room

#: In m³ / (kg s²).
GRAVITATIONAL_CONSTANT = 6.6743e-11

Grid = NDArray[np.float64]
MILLIGALS = 1e5  # in 1 m/s²
WORKING = 4  # grids that a series holds at once: a power, a weight, a spectrum and the sum


def slab(thickness: ArrayLike, contrast: float) -> Any:
    """The attraction in mGal of an endless plate: `thickness` in m, `contrast` in kg/m³.

    Returns
    -------
    numpy.ndarray
        The attraction, in the shape of `thickness`.

    Examples
    --------
    >>> print(slab(1000, 2670).round(2))
    111.97
    """
    per_metre = 2 * np.pi * GRAVITATIONAL_CONSTANT * as_number("contrast", contrast) * MILLIGALS
    return per_metre * as_array("thickness", thickness)


def as_grid(name: str, value: ArrayLike, spacing: ArrayLike) -> tuple[Grid, Vector]:
    """A profile or a map, and the spacing along each axis. One row or column is a profile."""
    grid = as_array(name, value).squeeze()
    if grid.ndim not in (1, 2) or grid.size == 0:
        raise InputError(
            f"{name} has shape {np.shape(value)}, but must be a profile or a map of two or more "
            "equally spaced points."
        )
    require_room(f"The transforms of {name}", (WORKING, *grid.shape), "Use a coarser grid.")
    if np.shape(spacing) == (2,) and np.ndim(value) == 2 and grid.ndim == 1:
        spacing = as_array("spacing", spacing)[np.argmax(np.shape(value))]
    steps = as_filled("spacing", spacing, grid.ndim, f"axis of {name}")
    require("spacing", steps, steps > 0, "the distance between points must be above zero")
    return grid, steps


def as_interface(relief: ArrayLike, spacing: ArrayLike, depth: float) -> tuple[Grid, Vector, float]:
    """The relief, spacings and reference depth of an interface that stays below the observer."""
    grid, steps = as_grid("relief", relief, spacing)
    depth = as_positive("depth", depth)
    rule = (
        f"the interface must stay below the observer, who is {depth:g} m above the reference "
        "depth. Give relief and depth both in metres, with relief positive upward"
    )
    require("relief", grid, grid < depth, rule)
    return grid, steps, depth
