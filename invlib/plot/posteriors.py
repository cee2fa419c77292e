"""Figures of Markov chains and of the posterior that they sample."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from invlib.bayes.samples import Samples
from invlib.core.arrays import Vector
from invlib.core.ellipse import error_ellipse
from invlib.core.errors import InputError
from invlib.core.inputs import as_count, as_names, as_vector
from invlib.core.solution import Solution

MOST_PANELS = 8  # more would leave under an inch for each
MOST_DOTS = 3000  # more would only blacken a panel


def trace(
    samples: Samples,
    *,
    parameters: Sequence[int] | None = None,
    labels: Sequence[str] | None = None,
    chains: int = 4,
) -> Figure:
    """The first few `chains` step by step, with a panel for each parameter.

    `parameters` picks some by their indices, and `labels` then names those. Chains that have
    settled overlap like a band of noise.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with all the panels.
    """
    shown, labels = _chosen(samples, parameters, labels)
    figure, panels = plt.subplots(
        len(shown), squeeze=False, sharex=True, figsize=(6.4, 0.6 + 1.2 * len(shown))
    )
    for ax, j, label in zip(panels[:, 0], shown, labels, strict=True):
        ax.plot(samples.chains[: as_count("chains", chains), :, j].T, linewidth=0.6, alpha=0.8)
        ax.set(ylabel=label, yscale=_scale(samples, j))
        _ticks(ax.yaxis)
    panels[-1, 0].set_xlabel("step")
    figure.align_ylabels()
    return figure


def corner(
    samples: Samples,
    *,
    parameters: Sequence[int] | None = None,
    labels: Sequence[str] | None = None,
    truth: ArrayLike | None = None,
    solution: Solution | None = None,
) -> Figure:
    """A histogram of each parameter, and below them the draws of each pair.

    Parameters
    ----------
    samples
        A sampler's result. What was sampled in its logarithm gets a logarithmic axis.
    parameters, labels
        The indices of the parameters to show (at most eight), and a label for each of those.
    truth
        A whole model to mark.
    solution
        A fit whose Gaussian is drawn for comparison, with its 95 % ellipses. It is a Gaussian in
        the logarithm where the axis is logarithmic.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with all the panels.
    """
    shown, labels = _chosen(samples, parameters, labels)
    M, count = samples.chains.shape[2], len(shown)
    log = np.array([_scale(samples, j) == "log" for j in range(M)])
    draws = samples.samples
    dots = draws[:: -(-len(draws) // MOST_DOTS)]
    marked = None if truth is None else as_vector("truth", truth, M, "parameter")
    limits = {j: _limits(draws[:, j], None if marked is None else marked[j], log[j]) for j in shown}
    if solution is not None:
        model = as_vector("solution.model", solution.model, M, "parameter")
        centre, slope = np.log(model, out=model.copy(), where=log), np.where(log, model, 1.0)
        cov = solution.covariance / slope / slope[:, None]

    def physical(x: Vector, j: int) -> Vector:
        return np.exp(np.clip(x, -200, 200)) if log[j] else x

    side = min(1.2 + 1.2 * count, 6.8)
    figure = plt.figure(figsize=(side, 0.9 * side), layout="constrained")
    grid = figure.add_gridspec(count, count)
    for row, column in np.transpose(np.tril_indices(count)).tolist():
        i, j = shown[row], shown[column]
        ax = figure.add_subplot(grid[row, column], xscale=_scale(samples, j))
        if i == j:
            edges = np.linspace(limits[j][0], limits[j][1], 36)
            shares = np.histogram(draws[:, j], physical(edges, j))[0] / len(draws)
            ax.stairs(shares, physical(edges, j), fill=True, color="C0", alpha=0.6)
            if solution is not None and 0 < cov[j, j] < np.inf:
                x = np.linspace(limits[j][0], limits[j][1], 200)
                bell = np.exp(-((x - centre[j]) ** 2) / (2 * cov[j, j]))
                bell *= (edges[1] - edges[0]) / np.sqrt(2 * np.pi * cov[j, j])
                ax.plot(physical(x, j), bell, color="C1")
            if marked is not None:
                ax.axvline(marked[j], color="black", linewidth=1)
            ax.set_yticks([])
            ax.spines["left"].set_visible(False)
        else:
            ax.plot(dots[:, j], dots[:, i], ".", color="C0", markersize=2, alpha=0.3, mew=0)
            if solution is not None and np.isfinite(pair := cov[np.ix_([j, i], [j, i])]).all():
                x, y = error_ellipse(pair, 0.95).outline(centre[[j, i]])
                ax.plot(physical(x, j), physical(y, i), color="C1", linewidth=1.2)
            if marked is not None:
                ax.plot(marked[j], marked[i], "k+", markersize=9)
            ax.set(yscale=_scale(samples, i), ylim=physical(limits[i], i))
            _ticks(ax.yaxis)
            ax.set_ylabel(labels[row] if column == 0 else "")
        ax.set_xlim(*physical(limits[j], j))
        _ticks(ax.xaxis)
        ax.set_xlabel(labels[column] if row == count - 1 else "")
        ax.tick_params(labelbottom=row == count - 1, labelleft=column == 0, labelsize="small")

    keys = [Line2D([], [], color="C0", marker=".", linestyle="", label="draws")]
    if solution is not None:
        keys.append(Line2D([], [], color="C1", label="linearised"))
    if marked is not None:
        keys.append(Line2D([], [], color="black", marker="+", linestyle="", label="truth"))
    if len(keys) > 1:
        figure.legend(handles=keys, loc="upper right")
    return figure


def _chosen(
    samples: Samples, parameters: Sequence[int] | None, labels: Sequence[str] | None
) -> tuple[list[int], Sequence[str]]:
    if not isinstance(samples, Samples):
        raise InputError(
            f"samples is a {type(samples).__name__}, but must be a sampler's result. For an array "
            "of draws pass invlib.summarise_chains(chains)."
        )
    M = samples.chains.shape[2]
    shown = list(range(M)) if parameters is None else np.atleast_1d(parameters).tolist()
    if not 0 < len(shown) <= MOST_PANELS or not all(j in range(M) for j in shown):
        raise InputError(
            f"A figure holds from 1 to {MOST_PANELS} parameters. Pick them with parameters=[...], "
            f"as indices from 0 to {M - 1}."
        )
    return shown, as_names(labels, len(shown)) or [samples._labels[j] for j in shown]


def _scale(samples: Samples, j: int) -> str:
    return "log" if samples.log is not None and samples.log[j] else "linear"


def _limits(draws: Vector, marked: float | None, log: bool) -> Vector:
    """The range to show, in the logarithm if `log`."""
    ends = np.append(np.quantile(draws, [0.0005, 0.9995]), [] if marked is None else marked)
    low, high = (np.log(ends) if log else ends)[[ends.argmin(), ends.argmax()]]
    margin = 0.08 * (high - low) or 1.0
    return np.array([low - margin, high + margin])


def _ticks(axis: Axis) -> None:
    """A few plain numbers, on a logarithmic axis too."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high > 8 * low:
        axis.set_major_locator(LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=5))
    else:
        axis.set_major_locator(MaxNLocator(3))
    if axis.get_scale() == "log":
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
