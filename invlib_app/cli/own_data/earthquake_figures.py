"""The figures of ``invlib invert earthquake``."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from invlib.core.arrays import Matrix
from invlib.earth.earthquake import LocatedEvents, Location, Picks

GRID = 35  # points along each side of the grid on which the epicentre's region is drawn
FRAMED: Any = {
    "legend.frameon": True,
    "legend.fontsize": "small",
}  # so that no key is taken for data
MAP = {"xlabel": "east (km)", "ylabel": "north (km)"}


def one_event(picks: Picks, found: LocatedEvents, ranges: Matrix) -> Figure:
    """The network, the epicentre's region, the misfit against depth, and the residuals."""
    (fit,) = found.locations.values()
    figure, (network, close, depth, _) = _panels(picks, found)
    models = np.array([each.model for each in (fit, *fit.rivals)])
    for ax in (network, close):
        ax.plot(*models[:, :2].T, "*", color="C1", markersize=10, label="epicentre")
    network.legend()
    close.set(**MAP, title="95 % region of the epicentre")
    depth.set(xlabel="rise in χ²", ylabel="depth (km)", title="Misfit against depth")
    if not np.isnan(ranges).any():
        _region(close, fit)
        _profile(depth, fit, *ranges[0, :, 2])
    return figure


def many_events(picks: Picks, found: LocatedEvents, ranges: Matrix) -> Figure:
    """The network, the events on a map and in a section across their trend, and the residuals."""
    models = np.array([fit.model[:3] for fit in found.locations.values()])
    figure, (network, close, section, _) = _panels(picks, found)
    network.plot(*models[:, :2].T, ".", color="C1", markersize=3, label="epicentres")
    network.legend()
    about = models[:, :2] - np.median(models[:, :2], axis=0)
    trend = np.linalg.svd(about, full_matrices=False).Vh[0]
    bearing = np.arctan2(trend[0], trend[1]) % np.pi
    across = about @ [np.cos(bearing), -np.sin(bearing)]
    section.vlines(
        across, ranges[:, 0, 2], ranges[:, 1, 2], color="0.8", linewidth=0.5, label="95 % range"
    )
    for ax, x, y in [(close, models[:, 0], models[:, 1]), (section, across, models[:, 2])]:
        ax.plot(x, y, ".", color="C1", markersize=3)
    close.set(**MAP, title="Epicentres")
    close.set_aspect("equal", "datalim")
    title = f"Section, looking toward {np.degrees(bearing):.0f}°"
    section.set(xlabel="across (km)", ylabel="depth (km)", title=title)
    section.set_aspect("equal", "datalim")
    section.invert_yaxis()
    section.legend()
    return figure


def _panels(picks: Picks, found: LocatedEvents) -> tuple[Figure, Any]:
    """Four panels, with the stations in the first and the residuals in the last."""
    figure, axes = plt.subplots(2, 2, figsize=(7, 6.4))
    network, last = axes[0, 0], axes[1, 1]
    places = np.unique(picks.stations[:, :2], axis=0)
    network.plot(*places.T, "^", color="0.4", markersize=4, label="stations")
    network.set(**MAP, title="Network")
    network.set_aspect("equal", "datalim")
    distance = np.full(picks.times.size, np.nan)
    for name, fit in found.locations.items():
        own = picks.event == name
        distance[own] = np.linalg.norm(picks.stations[own, :2] - fit.model[:2], axis=1)
    size = 4 if len(found.locations) == 1 else 1.5
    last.axhline(0, color="0.5", linewidth=0.8)
    for label, rows, style in [
        ("P", found.used & (picks.phases == "P"), "C0o"),
        ("S", found.used & (picks.phases == "S"), "C2s"),
        ("left out", found.rejected, "C1x"),
    ]:
        if rows.any():
            last.plot(distance[rows], found.residual[rows], style, markersize=size, label=label)
    last.set(xlabel="distance (km)", ylabel="observed minus predicted (s)", title="Residuals")
    last.legend(markerscale=4 / size)
    return figure, axes.ravel()


def _region(ax: Any, fit: Location) -> None:
    """Shade the region, on a grid that follows its length and breadth."""
    rim, search = fit._epicentres(0.95)[:, :2], fit._misfit
    axes = np.linalg.svd(rim - rim.mean(axis=0)).Vh
    sides = [
        each.mean() + 0.6 * np.ptp(each) * np.linspace(-1, 1, GRID)
        for each in np.sort(axes @ rim.T)[:, [0, -1]]
    ]
    grid = np.clip(np.dstack(np.meshgrid(*sides)) @ axes, search.lower[:2], search.upper[:2])
    x, y = np.moveaxis(grid, -1, 0)
    rise = np.sqrt(-np.log1p(-fit.confidence(x, y).clip(max=1 - 1e-15)))  # even, for contouring
    ax.contourf(x, y, rise, [-1, np.sqrt(-np.log(0.05))], colors="C0", alpha=0.35)
    if (rim >= search.upper[:2] - 1).any() or (rim <= search.lower[:2] + 1).any():
        ax.set_title("95 % region, open at its far end")
    ax.use_sticky_edges = False
    ax.set_aspect("equal", "datalim")


def _profile(ax: Any, fit: Location, top: float, bottom: float) -> None:
    search, (limit, variance) = fit._misfit, fit._allowance(1, 0.95)
    deepest = bottom
    if bottom == np.inf:  # farther down, the edge of the search would seem to be a limit
        deepest = max(fit.model[2], top + search.width)
        ax.set_title("Misfit against depth, open below")
    depths = np.linspace(
        max(1.3 * top - 0.3 * deepest, search.lower[2]),
        min(1.3 * deepest - 0.3 * top, search.upper[2]),
        2 * GRID,
    )
    rise = (fit.depth_profile(depths) - fit.chi2) / variance
    ax.plot(rise, depths)
    ax.axvline(limit / variance, color="0.5", linestyle=":", label="95 % limit")
    ax.set(xlim=(0, 3 * limit / variance), ylim=depths[[-1, 0]])
    ax.legend()
