"""Figures for judging an ill-posed problem: its spectrum, its trade-off and its resolution."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from invlib.core.inputs import as_edges, as_vector, require
from invlib.core.solution import Solution
from invlib.linear._graded import nonzero_svd
from invlib.linear.operators import Operator
from invlib.linear.system import System
from invlib.linear.trade_off import TradeOff
from invlib.plot.style import axes


def picard(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The singular values of ``G / sigma``, the data's coefficients, and their ratio.

    The ratio is the amplitude that each singular vector gets in the model. Where the coefficients
    level off at the noise, which is 1 if the errors are given, it starts to grow without limit.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    system = System.of(G, d, sigma, cov)
    U, s, _ = nonzero_svd(system.kernel)
    index, coefficients = np.arange(1, s.size + 1), np.abs(U.T @ system.data)
    ax = axes(ax)
    ax.semilogy(index, s, "o-", color="C0", label="singular value")
    ax.semilogy(index, coefficients, "s", color="C1", label="data coefficient")
    ax.semilogy(index, coefficients / s, "^", color="C2", label="their ratio")
    if system.noise.given:
        ax.axhline(1, color="0.5", linestyle=":", label="noise", zorder=0)
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="index i", ylabel="size")
    ax.legend()
    return ax


def trade_off(
    curve: TradeOff,
    marks: Mapping[str, float] | None = None,
    *,
    dampings: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The L-curve of an `invlib.trade_off`: the model's length against the residual's.

    `marks` maps labels to the dampings to mark. `dampings` sets the stretch that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    dampings = curve.dampings if dampings is None else as_vector("dampings", dampings)
    ax = axes(ax)
    ax.loglog(np.sqrt(curve.chi2(dampings)), curve.length(dampings), color="0.4")
    for k, (label, damping) in enumerate((marks or {}).items()):
        point = np.sqrt(curve.chi2(damping)), curve.length(damping)
        ax.plot(*point, "os^Dv"[k % 5], color=f"C{k}", markersize=7, label=label)
    ax.set(xlabel="length of the residual, χ", ylabel="length or roughness of the model")
    if marks:
        ax.legend()
    return ax


def averaging_kernels(
    solution: Solution, edges: ArrayLike, at: ArrayLike, *, unit: str = "", ax: Axes | None = None
) -> Axes:
    """The rows of a profile's resolution matrix for the cells that hold the positions `at`.

    Each is divided by the cells' widths, so that its area is the sum of the row. `edges` are the
    M + 1 boundaries of the cells, in `unit`. A dotted line marks each position.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    edges, at = as_edges("edges", edges, solution.model.size), as_vector("at", at)
    require("at", at, (at >= edges[0]) & (at <= edges[-1]), "it must lie between the outer edges")
    ax = axes(ax)
    ax.axhline(0, color="0.7", linewidth=0.8)
    for k, position in enumerate(at):
        row = solution.resolution[np.searchsorted(edges[1:-1], position, "right")]
        label = f"{position:g} {unit}".strip()
        middles = (edges[:-1] + edges[1:]) / 2
        ax.plot(middles, row / np.diff(edges), ("-", "--", "-.")[k % 3], color=f"C{k}", label=label)
        ax.axvline(position, color=f"C{k}", linestyle=":", linewidth=1)
    ax.set(xlabel=f"position ({unit})" if unit else "position")
    ax.set(ylabel=f"averaging kernel (1/{unit})" if unit else "averaging kernel")
    ax.legend(frameon=True, framealpha=1, edgecolor="none")
    return ax
