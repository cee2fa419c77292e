"""Figures of a resistivity survey: its readings, and sections and slices of the ground."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_vector
from invlib.earth.resistivity import Analysis, Grid, Survey, median_depth
from invlib.earth.resistivity.grid import neighbour_distance
from invlib.plot.style import axes

Limits = tuple[float, float] | None

DOUBTFUL = 0.2  # a cell that follows the reference by more than this should not be interpreted
SLICES = 6  # of a volume
FLATTEST, TALLEST = 0.15, 0.8  # a section's height over its width; beyond, it is not drawn to scale
CROSS: dict[str, Any] = {"marker": "X", "color": "#D55E00", "mec": "white", "ms": 8, "ls": ""}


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
    x, depth = _pseudo_places(survey)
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
        _fade(ax, *place(_knots(grid.x), _knots(grid.depth)), cut("doubt", doubt))
    ax.plot(*survey.electrodes[:, [0, -1]].T, "k.", markersize=2.5, clip_on=False)
    ax.set(xlabel="x (m)", ylabel="elevation (m)", aspect="equal")
    _colour_bar(ax, cells, shown, label)
    return ax


def resistivity_report(analysis: Analysis) -> Figure:
    """The readings, the image and the misfits, with a cross on each reading that was left out.

    A line is drawn as three panels over one x axis. A volume is drawn as slices at six depths, down
    to the last that the data see. What they do not see is faded.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.
    """
    image = analysis.image
    seen = image.resistivity[analysis.doubt < DOUBTFUL]
    seen = seen if seen.size else image.model
    draw = _line_report if image.grid.y is None else _volume_report
    return draw(analysis, (seen.min(), seen.max()))


def _line_report(analysis: Analysis, limits: Limits) -> Figure:
    image, grid, survey = analysis.image, analysis.image.grid, analysis.image.survey
    ground = survey.elevation(grid.x)
    true = (np.ptp(ground) + grid.depth[-1]) / np.ptp(grid.x)
    shapes = [0.25, float(np.clip(true, FLATTEST, TALLEST)), 0.25]
    figure, panels = plt.subplots(3, figsize=(7.5, 2.3 + 6 * sum(shapes)), height_ratios=shapes)
    for ax, shape in zip(panels, shapes, strict=True):
        ax.set_box_aspect(shape)
    top, middle, bottom = panels
    pseudosection(survey, ax=top).set(title="Readings")
    resistivity_section(survey, grid, image.model, doubt=analysis.doubt, limits=limits, ax=middle)
    scale = "true to scale" if shapes[1] == true else f"heights × {shapes[1] / true:.2g}"
    middle.set(title=f"Model, {scale}", aspect="auto")
    middle.set_ylim(ground.min() - grid.depth[-1], ground.max())
    reach = 300 * float(np.median(image.sigma))
    pseudosection(
        survey, 100 * image.residual, label="misfit (%)", limits=(-reach, reach), ax=bottom
    )
    bottom.set(title="Readings less predictions")
    if analysis.left_out:
        for ax in (top, bottom):
            places = _pseudo_places(analysis.survey.select(list(analysis.left_out)))
            ax.plot(*places, label="left out", **CROSS)
            ax.set_ylim(max(ax.get_ylim()[0], 1.1 * places[1].max()), 0)
        top.legend(loc="lower right", handletextpad=0)
    for ax in panels:
        ax.set_xlim(grid.x[0], grid.x[-1])
        ax.ticklabel_format(useOffset=False, style="plain")
    figure.align_ylabels()
    return figure


def _volume_report(analysis: Analysis, limits: Limits) -> Figure:
    image, grid = analysis.image, analysis.image.grid
    assert grid.y is not None
    seen = np.flatnonzero((analysis.doubt < DOUBTFUL).any(axis=(0, 1)))
    seen = seen if seen.size else np.arange(grid.shape[-1])
    layers = np.unique(seen[np.linspace(0, seen.size - 1, SLICES).round().astype(int)])
    shape = float(np.clip(np.ptp(grid.y) / np.ptp(grid.x), 0.3, 1.5))
    columns = min(layers.size, 2 if shape < TALLEST else 3)
    rows = -(-layers.size // columns)
    height = rows * (min(6 / columns, 3.5) * shape + 0.7)
    figure = plt.figure(figsize=(8, height + 2.8), layout="constrained")
    parts = figure.add_gridspec(2, height_ratios=[height, 2.8])
    above, below = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
    colours = _colours(image.resistivity, limits)
    for count, layer in enumerate(layers, start=1):
        ax = above.add_subplot(rows, columns, count)
        cells = ax.pcolormesh(grid.x, grid.y, image.resistivity[..., layer].T, **colours)
        knots = np.meshgrid(_knots(grid.x), _knots(grid.y), indexing="ij")
        _fade(ax, knots[0], knots[1], analysis.doubt[..., layer])
        ax.plot(*image.survey.electrodes[:, :2].T, "k.", markersize=1.5)
        title = "{:.3g} to {:.3g} m deep".format(*grid.depth[layer : layer + 2])
        ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title=title)
        ax.ticklabel_format(useOffset=False, style="plain")
        ax.locator_params(nbins=2 if np.abs(grid.x).max() > 1e4 else 5)
    bar = above.colorbar(cells, ax=above.axes, aspect=30, extend=_extend(cells, image.model))
    _label(bar, "resistivity (Ω m)")

    left, right = below.subplots(1, 2)
    readings, out = analysis.survey.apparent_resistivity, list(analysis.left_out)
    shown = np.where(readings > 0, readings, readings[readings > 0].min())
    left.plot(np.arange(shown.size) + 1, shown, ".", markersize=2)
    left.set(xlabel="number of the reading", ylabel="apparent resistivity (Ω m)", yscale="log")
    if out:
        left.plot(np.add(out, 1), shown[out], label="left out", **CROSS)
        left.legend(handletextpad=0)
    _plain_ticks(left.yaxis, *left.get_ylim())
    left.set_title("Readings")
    right.hist(100 * image.residual, 40)
    right.set(xlabel="misfit (%)", ylabel="readings", title="Readings less predictions")
    return figure


def _pseudo_places(survey: Survey) -> tuple[Vector, Vector]:
    places = np.where(survey.abmn < 0, np.nan, survey.electrodes[survey.abmn, 0])
    x = (np.nanmean(places[:, :2], axis=1) + np.nanmean(places[:, 2:], axis=1)) / 2
    return x, median_depth(survey)


def _knots(edges: Vector) -> Vector:
    """The edges and the centres in turn, so that a veil follows every bend of the cells."""
    return (edges.repeat(2)[1:] + edges.repeat(2)[:-1]) / 2


def _fade(ax: Axes, x: Matrix, y: Matrix, doubt: Matrix) -> None:
    # Capped, so that a cell in great doubt does not pull the veil over a sound neighbour.
    index = doubt.clip(max=1.5 * DOUBTFUL)
    for _ in range(2):  # onto the knots of each axis
        index = np.pad(index.repeat(2, axis=0), [(1, 1), (0, 0)], mode="edge")
        index = (index[1:] + index[:-1]).T / 2
    if index.max() > DOUBTFUL:
        ax.contourf(x, y, index, [DOUBTFUL, np.inf], colors="white", alpha=0.65)
        ax.contour(x, y, index, [DOUBTFUL], colors="k", linestyles="--", linewidths=0.8)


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
    narrow = ax.get_aspect() == 1 and ax.get_box_aspect() is None
    width = 0.02 * (max(1, 3 * ax.get_data_ratio()) if narrow else 1)
    inset = ax.inset_axes((1 + width, 0, width, 1))
    _label(ax.figure.colorbar(drawn, cax=inset, extend=_extend(drawn, values)), label)


def _extend(drawn: ScalarMappable, values: Matrix) -> str:
    low, high = drawn.get_clim()
    below, above = values.min() < low - 1e-9 * high, values.max() > high * (1 + 1e-9)
    return ("neither", "min", "max", "both")[int(below) + 2 * int(above)]


def _label(bar: Colorbar, label: str) -> None:
    bar.set_label(label.replace(" (", "\n(") if len(label) > 18 else label)
    _plain_ticks(bar.ax.yaxis, *bar.mappable.get_clim())


def _plain_ticks(axis: Axis, low: float, high: float) -> None:
    """Round numbers in full on a logarithmic axis."""
    if low > 0:
        choices = {300: (1,), 30: (1, 3), 8: (1, 2, 5), 1: (1, 1.5, 2, 3, 5, 7)}
        steps = next(steps for ratio, steps in choices.items() if high > ratio * low)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_locator(NullLocator())
