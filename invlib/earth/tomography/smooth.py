"""Smooth inversion on a grid, and the pattern that tests its resolution."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.differences import grid_differences
from invlib.core.errors import InputError
from invlib.core.inputs import as_count, as_vector
from invlib.core.memory import require_room
from invlib.core.noise import Noise
from invlib.core.solution import Solution
from invlib.linear.damped import damped_least_squares
from invlib.linear.operators import Operator, as_operator


def smooth_inversion(
    G: Operator,
    d: ArrayLike,
    shape: Sequence[int],
    damping: float | str,
    *,
    sigma: ArrayLike | None = None,
    spacing: ArrayLike = 1.0,
) -> Solution:
    """The slownesses that fit the times and differ least from their neighbours.

    This is `damped_least_squares` with first differences along both axes, started from the best
    uniform slowness. Cells that no ray meets are filled in from around them.

    Parameters
    ----------
    G, d, sigma
        The kernel from `ray_lengths`, the travel times, and their standard deviations.
    shape
        The number of cells along z and along x. The image is ``model.reshape(shape)``.
    damping
        A number, or a rule of `damped_least_squares`.
    spacing
        What the differences are divided by: one number, or one for z and one for x. A smaller
        value for x favours level layers.

    Returns
    -------
    Solution
        Its `model` holds the slownesses, one row of cells after another.
    """
    if not hasattr(G, "shape"):
        G = as_operator("G", G)
    cells = _as_shape(shape)
    if np.shape(G)[1:] != (math.prod(cells),):
        raise InputError(
            f"shape is {cells}, which makes {math.prod(cells)} cells, but G has shape "
            f"{np.shape(G)}. Pass (len(z_edges) - 1, len(x_edges) - 1)."
        )
    d = as_vector("d", d, G.shape[0], "ray")
    return damped_least_squares(
        G,
        d,
        damping,
        sigma=sigma,
        roughening=grid_differences(cells, spacing=spacing),
        reference=uniform_model(G, d, Noise.of(d.size, sigma)),
    )


def uniform_model(G: Operator, d: Vector, noise: Noise) -> Vector:
    """The model with one value in every cell that fits the data best."""
    ones = np.ones(G.shape[1])
    lengths = noise.whiten(as_vector("G @ ones", G @ ones))
    if not lengths.any():
        raise InputError("No ray has any length in the grid. Check the coordinates and their unit.")
    return ones * (lengths @ noise.whiten(d)) / (lengths @ lengths)


def checkerboard(shape: Sequence[int], size: int) -> Matrix:
    """A grid of squares of +1 and −1, each `size` cells wide.

    Returns
    -------
    numpy.ndarray
        Of the given `shape`, with +1 in its first cell.

    Examples
    --------
    >>> checkerboard((3, 4), 2)
    array([[ 1.,  1., -1., -1.],
           [ 1.,  1., -1., -1.],
           [-1., -1.,  1.,  1.]])
    """
    shape = _as_shape(shape)
    require_room("The checkerboard", shape, "Use fewer cells.")
    return (-1.0) ** (np.indices(shape) // as_count("size", size)).sum(axis=0)


def _as_shape(shape: Sequence[int]) -> tuple[int, ...]:
    return tuple(as_count("shape", count) for count in np.atleast_1d(shape).tolist())
