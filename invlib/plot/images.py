"""Figures of tomography: cells on a grid, and the rays that cross them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from invlib.core.inputs import as_array, as_vector
from invlib.earth.tomography.rays import as_points
from invlib.plot.style import axes


def tomogram(
    values: ArrayLike,
    x_edges: ArrayLike,
    z_edges: ArrayLike,
    *,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    cmap: str = "viridis",
    unit: str = "m",
    ax: Axes | None = None,
) -> Axes:
    """A model on the grid of `invlib.earth.tomography.ray_lengths`, to scale, with depth downward.

    `values` may be flat, and masked where no cell should be drawn. A colour bar that spans
    `limits` is added if it has a `label`. `unit` is that of the edges.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    x, z = as_vector("x_edges", x_edges), as_vector("z_edges", z_edges)
    shape = (z.size - 1, x.size - 1)
    cells = as_array("values", np.ma.filled(values, 0))
    if cells.shape != shape:
        cells = as_vector("values", cells, shape[0] * shape[1], "cell").reshape(shape)
    shown = np.ma.array(cells, mask=np.ma.getmaskarray(np.ma.asarray(values)).reshape(shape))
    low, high = limits or (None, None)
    ax = axes(ax)
    mesh = ax.pcolormesh(x, z, shown, cmap=cmap, vmin=low, vmax=high, rasterized=True)
    ax.set(xlabel=f"x ({unit})", ylabel=f"depth ({unit})", ylim=(z[-1], z[0]), aspect="equal")
    if label is not None:
        ax.figure.colorbar(mesh, ax=ax, label=label)
    return ax


def rays(
    sources: ArrayLike, receivers: ArrayLike, *, color: str = "0.2", ax: Axes | None = None
) -> Axes:
    """Straight rays between rows of (x, z), drawn the fainter the more there are.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    ends = np.broadcast_arrays(as_points("sources", sources), as_points("receivers", receivers))
    width = float(np.clip(5 / np.sqrt(len(ends[0])), 0.1, 1))
    ax = axes(ax)
    ax.add_collection(LineCollection(list(np.stack(ends, 1)), colors=color, linewidths=width))
    ax.autoscale_view()
    ax.yaxis.set_inverted(True)
    return ax
