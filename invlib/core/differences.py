"""Difference operators, which measure how steep or how rough a model is."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.core.inputs import as_count, as_filled, as_positive, require
from invlib.core.memory import require_room


def _differences(size: int, order: int) -> sparse.csr_array:
    stencil = [(-1.0) ** (order - k) * math.comb(order, k) for k in range(order + 1)]
    return sparse.diags_array(
        stencil, offsets=list(range(order + 1)), shape=(size - order, size), format="csr"
    )


def difference_matrix(size: int, order: int = 1, *, spacing: float = 1.0) -> Matrix:
    """The dense matrix D for which ``D @ m`` holds the differences of a profile m.

    Parameters
    ----------
    size
        The number of parameters.
    order
        1 measures steepness and 2 roughness; 0 gives the identity.
    spacing
        The distance between parameters. The result is divided by ``spacing**order``.

    Returns
    -------
    numpy.ndarray
        D, with ``size - order`` rows.

    Examples
    --------
    >>> difference_matrix(4, 2)
    array([[ 1., -2.,  1.,  0.],
           [ 0.,  1., -2.,  1.]])
    """
    order = as_count("order", order, 0)
    size = as_count("size", size, order + 1)
    require_room("D", (size - order, size), "Use grid_differences, which is sparse.")
    return _differences(size, order).toarray() / as_positive("spacing", spacing) ** order


def grid_differences(
    shape: int | Sequence[int], order: int = 1, *, spacing: ArrayLike = 1.0
) -> sparse.csr_array:
    """The sparse matrix of differences along every axis of a grid, one axis after another.

    Parameters
    ----------
    shape
        The grid's shape. The model is ``grid.ravel()``. An axis too short for a difference of
        this order adds no rows.
    order
        1 measures steepness and 2 roughness.
    spacing
        The cell size: one number, or one for each axis.

    Returns
    -------
    scipy.sparse.csr_array
        D, with a row for each difference and a column for each cell.

    Examples
    --------
    >>> grid_differences((2, 2)) @ np.array([0, 1, 10, 11])
    array([10., 10.,  1.,  1.])
    """
    order = as_count("order", order)
    sizes = [as_count("shape", size) for size in np.atleast_1d(shape).tolist()]
    steps = as_filled("spacing", spacing, len(sizes), "axis")
    require("spacing", steps, steps > 0, "a cell size must be above zero")
    blocks = []
    for axis, size in enumerate(sizes):
        if size > order:
            before = sparse.eye_array(math.prod(sizes[:axis]))
            after = sparse.eye_array(math.prod(sizes[axis + 1 :]))
            along = _differences(size, order) / steps[axis] ** order
            blocks.append(sparse.kron(sparse.kron(before, along, "csr"), after, "csr"))
    if not blocks:
        raise InputError(
            f"shape is {tuple(sizes)}, but differences of order {order} need an axis of at least "
            f"{order + 1} cells. Use a lower order."
        )
    return sparse.csr_array(sparse.vstack(blocks))
