"""Figures of a resistivity sounding and of its layers."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator
from numpy.typing import ArrayLike

from invlib.core.inputs import as_matrix, as_positive
from invlib.earth.sounding import Sounding, SoundingFit
from invlib.earth.sounding.forward import as_layers
from invlib.plot.style import axes


def sounding_curve(
    data: Sounding,
    predicted: ArrayLike | None = None,
    *,
    color: str = "C0",
    alpha: float = 1.0,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The readings against AB/2, and `predicted` apparent resistivities: one curve, or a stack.

    Where AB/2 repeats with another MN, each segment has a line of its own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    ax = axes(ax)
    if not ax.containers:
        rho = data.apparent_resistivity
        ax.errorbar(data.ab2, rho, data.sigma, fmt="ko", markersize=3.5, elinewidth=0.8, zorder=3)
    if predicted is not None:
        curves = as_matrix("predicted", predicted, data.ab2.size)
        overlapping = np.unique(data.ab2).size < data.ab2.size
        segment = data.segment * overlapping
        order = np.lexsort((data.ab2, segment))
        breaks = np.flatnonzero(np.diff(segment[order])) + 1
        x = np.insert(data.ab2[order], breaks, np.nan)
        y = np.insert(curves[:, order], breaks, np.nan, axis=1)
        ax.plot(x, y.T, color=color, alpha=alpha)[0].set_label(label)
    ax.set(xscale="log", yscale="log", xlabel="AB/2 (m)", ylabel="apparent resistivity (Ω m)")
    _plain_numbers(ax.xaxis, ax.yaxis)
    return ax


def layers(
    resistivity: ArrayLike,
    thickness: ArrayLike,
    *,
    top: float | None = None,
    bottom: float | None = None,
    color: str = "C0",
    linestyle: str = "-",
    alpha: float = 1.0,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Resistivity against depth, both on log scales, for one layered model or for a stack.

    The depths shown run from `top` to `bottom`, in m. By default they take in every boundary,
    and whatever the axes show already.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    rho, h = np.atleast_2d(*as_layers(resistivity, thickness))
    ax = axes(ax)
    depths = np.cumsum(h, axis=1)
    shown = [*ax.get_ylim()] if ax.lines else []
    if depths.any():
        shown += [depths[depths > 0].min() / 2, depths.max() * 2]
    shown = shown or [1, 100]
    top = min(shown) if top is None else as_positive("top", top)
    bottom = max(shown) if bottom is None else as_positive("bottom", bottom)
    edges = np.pad(np.repeat(depths, 2, axis=1), [(0, 0), (1, 1)], constant_values=(1e-6, 1e8))
    steps = np.repeat(rho, 2, axis=1)
    ax.plot(steps.T, edges.T, color=color, linestyle=linestyle, alpha=alpha)[0].set_label(label)
    ax.set(xscale="log", yscale="log", xlabel="resistivity (Ω m)", ylabel="depth (m)")
    ax.set_ylim(bottom, top)
    _plain_numbers(ax.xaxis, ax.yaxis)
    return ax


def sounding_fit(*fits: SoundingFit) -> Figure:
    """The readings of one sounding with each fit's curve, beside the models.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with all the panels.
    """
    figure, (left, right) = plt.subplots(1, 2, width_ratios=[3, 2], layout="constrained")
    for i, fit in enumerate(fits):
        name = f"{fit.method.removeprefix('Sounding, ')}: {100 * fit.rms:.1f} % RMS"
        sounding_curve(fit.data, fit.apparent_resistivity, color=f"C{i}", label=name, ax=left)
        layers(fit.resistivity, fit.thickness, color=f"C{i}", ax=right)
        left.set_title(fit.data.name, parse_math=False)
    left.legend()
    return figure


def _plain_numbers(*both: Axis) -> None:
    """Label a log axis 10, 100, and also 20, 50 where it spans too little for that to do."""
    for axis in both:

        def minor(value: float, _: int, axis: Axis = axis) -> str:
            decades = np.ptp(np.log10(axis.get_view_interval()))
            crowding = np.searchsorted([0.4, 0.9, 1.2, 1.7], decades)
            wanted = ["23456789", "2357", "25", "3", ""][crowding]
            return f"{value:g}" if f"{value:e}"[0] in wanted else ""

        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(LogLocator(subs=range(2, 10)))
        axis.set_minor_formatter(FuncFormatter(minor))
