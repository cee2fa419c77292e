"""Figures of a resistivity sounding and of its layers."""

from collections.abc import Sequence

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator
from numpy.typing import ArrayLike

from invlib.core.inputs import as_matrix, as_positive
from invlib.earth.sounding import LayeredFit, Sounding, SoundingFit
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

    Readings that were left out are crossed. A layered fit has a band that holds 95 % of its
    family at each depth, and a bar for the depth to its basement.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with all the panels.
    """
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(6.8, 3.8), width_ratios=[5, 4], layout="constrained"
    )
    for i, fit in enumerate(fits):
        _fitted_curve(fit, f"C{i}", left)
        layers(fit.resistivity, fit.thickness, color=f"C{i}", ax=right)
    top, bottom = _depths_seen(fits)
    right.set_ylim(bottom, top)
    depths = np.geomspace(top, bottom, 300)
    for i, fit in enumerate(fits):
        if isinstance(fit, LayeredFit):
            band = fit.resistivity_interval(depths)
            right.fill_betweenx(depths, *band, color=f"C{i}", alpha=0.2, lw=0, label="95 % range")
            _basement_bar(fit, np.sqrt(np.prod(fit.resistivity[-2:])), right)
    _legend(figure, left, right)
    return figure


def sounding_section(*fits: LayeredFit) -> Figure:
    """Several soundings' layers as columns side by side, in the order given, above their curves.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with all the panels.
    """
    across = min(len(fits), 3)
    rows = -(-len(fits) // across)
    figure = plt.figure(figsize=(6.8, 3.2 + 1.9 * rows), layout="constrained")
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=[3, 1.9 * rows]).flat
    ax, (top, bottom) = upper.subplots(), _depths_seen(fits)
    rho = np.concatenate([fit.resistivity for fit in fits])
    norm = LogNorm(rho.min() / 1.2, rho.max() * 1.2)
    panels = lower.subplots(rows, across, sharex=True, sharey=True, squeeze=False).ravel()
    for i, fit in enumerate(fits):
        edges = np.r_[top, fit.top[1:], bottom]
        mesh = ax.pcolormesh([i - 0.45, i + 0.45], edges, fit.resistivity[:, None], norm=norm)
        _basement_bar(fit, i, ax)
        _fitted_curve(fit, "C0", panels[i], named=False)
        panels[i].set(ylabel="" if i % across else "ρₐ (Ω m)")
        panels[i].set_title(f"{fit.data.name}: {100 * fit.rms:.1f} % RMS", parse_math=False)
    for unused in panels[len(fits) :]:
        unused.remove()
    for panel in panels[: len(fits)]:
        panel.tick_params(which="both", labelbottom=True)
    ax.set(yscale="log", ylim=(bottom, top), ylabel="depth (m)")
    ax.set_xticks(range(len(fits)), [fit.data.name for fit in fits], parse_math=False)
    _plain_numbers(ax.yaxis, upper.colorbar(mesh, ax=ax, label="resistivity (Ω m)").ax.yaxis)
    _legend(figure, ax, *panels[: len(fits)])
    return figure


def _fitted_curve(fit: SoundingFit, color: str, ax: Axes, named: bool = True) -> None:
    data, out = fit.data, list(fit.left_out)
    name = f"{fit.method.removeprefix('Sounding, ')}: {100 * fit.rms:.1f} % RMS"
    sounding_curve(data, fit.apparent_resistivity, color=color, label=name * named, ax=ax)
    if out:
        ax.plot(data.ab2[out], data.apparent_resistivity[out], "rx", ms=9, label="left out")
    ax.set_title(data.name, parse_math=False)


def _depths_seen(fits: Sequence[SoundingFit]) -> tuple[float, float]:
    """Depths that take in the readings' reach, and the boundaries of any few layers."""
    ab2 = np.concatenate([fit.data.ab2 for fit in fits])
    tops = [top for fit in fits if isinstance(fit, LayeredFit) for top in fit.top[1:]]
    return min([ab2.min() / 4, *tops]) / 1.3, max([ab2.max() / 2, *tops]) * 1.5


def _basement_bar(fit: LayeredFit, x: float, ax: Axes) -> None:
    if depth := fit.top[-1]:
        reach = np.abs(np.subtract(fit.basement_interval(), depth))[:, None]
        ax.errorbar(x, depth, reach, fmt="kd", mfc="w", capsize=3, lw=1, label="basement, 95 %")


def _legend(figure: Figure, *panels: Axes) -> None:
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in panels)
    if named := {label: handle for pair in pairs for handle, label in pair}:
        figure.legend(named.values(), named, loc="outside lower center", ncols=3)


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
