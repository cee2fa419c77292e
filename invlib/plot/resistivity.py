"""Figures of a resistivity survey: its readings, and a section of the ground."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_vector
from invlib.earth.resistivity import Grid, Survey, median_depth
from invlib.earth.resistivity.grid import neighbour_distance
from invlib.plot.style import axes

Limits = tuple[float, float] | None

DOUBTFUL = 0.2  # a cell that follows the reference by more than this should not be interpreted


def pseudosection(
    survey: Survey,
    values: ArrayLike | None = None,
    *,
    label: str | None = "apparent resistivity (Ω m)",
    limits: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Each reading of a line as a patch, below the middle of its array at its median depth.

    `values` has an entry for each reading, and by default holds the apparent resistivities. The
    colours run between `limits`: logarithmically if all is positive, and otherwise from blue
    through white at zero to red. With no `label` there is no colour bar.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    if survey.electrodes.shape[1] != 2:
        raise InputError("A pseudosection needs electrodes on a line, but this survey is 3-D.")
    values = survey.apparent_resistivity if values is None else values
    shown = as_vector("values", values, len(survey), "reading")
    places = np.where(survey.abmn < 0, np.nan, survey.electrodes[survey.abmn, 0])
    x = (np.nanmean(places[:, :2], axis=1) + np.nanmean(places[:, 2:], axis=1)) / 2
    depth = median_depth(survey)
    spacing = np.median(neighbour_distance(survey.electrodes))

    ends = survey.electrodes[:, 0].min() - spacing, survey.electrodes[:, 0].max() + spacing
    across, down = np.linspace(*ends, 600), np.linspace(0, 1.05 * depth.max() + spacing / 2, 120)
    pixels = np.stack(np.meshgrid(across, down), axis=-1)
    distance, nearest = KDTree(np.column_stack([x, depth])).query(pixels)
    far = distance > 0.6 * spacing + 0.08 * depth[nearest]
    ax = axes(ax)
    patches = ax.imshow(
        np.ma.array(shown[nearest], mask=far),
        extent=(*ends, down[-1], 0),
        aspect="auto",
        interpolation="nearest",
        **_colours(shown, limits),
    )
    ax.plot(survey.electrodes[:, 0], 0 * survey.electrodes[:, 0], "k|", ms=3, clip_on=False)
    ax.set(xlabel="x (m)", ylabel="pseudo-depth (m)")
    _colour_bar(ax, patches, shown, label)
    return ax


def resistivity_section(
    survey: Survey,
    grid: Grid,
    values: ArrayLike,
    *,
    doubt: ArrayLike | None = None,
    label: str | None = "resistivity (Ω m)",
    limits: Limits = None,
    y: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A value for each cell as a true-to-scale section, under the survey's ground and electrodes.

    :func:`~invlib.plot.pseudosection` describes the colours, `limits` and `label`. Where `doubt`,
    such as an image's `depth_of_investigation`, passes 0.2 a dashed line is drawn and the cells
    fade. A 3-D grid is cut at `y`, by default through its middle.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    if grid.y is not None and y is None:
        y = (grid.y[0] + grid.y[-1]) / 2

    def cut(name: str, cells: ArrayLike) -> Matrix:
        flat = as_vector(name, as_array(name, cells).ravel(), grid.size, "cell")
        array = flat.reshape(grid.shape)
        return array if grid.y is None else array[:, np.searchsorted(grid.y[1:-1], y or 0.0)]

    def place(x: Matrix, depth: Matrix) -> tuple[Matrix, Matrix]:
        x, depth = np.meshgrid(x, depth, indexing="ij")
        return x, survey.elevation(x, np.full(x.shape, y or 0.0)) - depth

    shown = cut("values", values)
    ax = axes(ax)
    cells = ax.pcolormesh(*place(grid.x, grid.depth), shown, **_colours(shown, limits))
    if doubt is not None:
        # The outermost centres are repeated on the edges, so that the veil reaches them.
        centres = [np.r_[e[0], (e[1:] + e[:-1]) / 2, e[-1]] for e in (grid.x, grid.depth)]
        index = np.pad(cut("doubt", doubt), 1, mode="edge")
        if index.max() > DOUBTFUL:
            x, z = place(*centres)
            ax.contourf(x, z, index, [DOUBTFUL, np.inf], colors="white", alpha=0.65)
            ax.contour(x, z, index, [DOUBTFUL], colors="k", linestyles="--", linewidths=0.8)
    ax.plot(*survey.electrodes[:, [0, -1]].T, "k.", markersize=2.5, clip_on=False)
    ax.set(xlabel="x (m)", ylabel="elevation (m)", aspect="equal")
    _colour_bar(ax, cells, shown, label)
    return ax


def _colours(values: Matrix, limits: Limits) -> dict[str, Any]:
    largest = float(np.abs(values).max()) or 1.0
    low, high = limits or ((values.min(), largest) if values.min() > 0 else (-largest, largest))
    if low <= 0:
        return {"norm": Normalize(low, high), "cmap": "RdBu_r" if low < 0 else "magma_r"}
    if high < 1.2 * low:  # do not paint rounding errors as structure
        low, high = low / 1.1, high * 1.1
    return {"norm": LogNorm(low, high), "cmap": "viridis"}


def _colour_bar(ax: Axes, drawn: ScalarMappable, values: Matrix, label: str | None) -> None:
    if label is None:
        return
    low, high = drawn.get_clim()
    below, above = values.min() < low - 1e-9 * high, values.max() > high * (1 + 1e-9)
    extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
    width = 0.02 * (max(1, 3 * ax.get_data_ratio()) if ax.get_aspect() == 1 else 1)
    bar = ax.figure.colorbar(drawn, cax=ax.inset_axes((1 + width, 0, width, 1)), extend=extend)
    bar.set_label(label.replace(" (", "\n(") if len(label) > 18 else label)
    if low > 0:
        choices = {300: (1,), 30: (1, 3), 8: (1, 2, 5), 1: (1, 1.5, 2, 3, 5, 7)}
        steps = next(steps for ratio, steps in choices.items() if high > ratio * low)
        bar.ax.yaxis.set_major_locator(LogLocator(subs=steps))
        bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        bar.ax.yaxis.set_minor_locator(NullLocator())
