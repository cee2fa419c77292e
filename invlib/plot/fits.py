"""Figures of a fit and its appraisal."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from invlib.core.ellipse import error_ellipse
from invlib.core.inputs import as_matrix, as_vector
from invlib.core.solution import Solution
from invlib.plot.style import axes


def fit(
    x: ArrayLike, solution: Solution, *, xlabel: str = "", ylabel: str = "", ax: Axes | None = None
) -> Axes:
    """The data against `x`, with error bars if errors were given, and the predictions.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    x = as_vector("x", x, solution.residual.size, "datum")
    ax = axes(ax)
    bars = None if solution.noise_estimated else solution.sigma
    d = solution.predicted + solution.residual
    ax.errorbar(x, d, bars, fmt="o", color="black", elinewidth=0.8, label="data")
    order = np.argsort(x)
    ax.plot(x[order], solution.predicted[order], label="predicted")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.legend()
    return ax


def residuals(
    x: ArrayLike, solution: Solution, *, xlabel: str = "", unit: str = "", ax: Axes | None = None
) -> Axes:
    """The residuals against `x`: divided by their errors if those were given, else in `unit`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    x = as_vector("x", x, solution.residual.size, "datum")
    ax = axes(ax)
    if solution.noise_estimated:
        values, label = solution.residual, f"residual ({unit})" if unit else "residual"
    else:
        values, label = solution.residual / solution.sigma, "residual / σ"
        ax.axhspan(-1, 1, color="0.92", zorder=0)
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.vlines(x, 0, values, color="C1", linewidth=0.8)
    ax.plot(x, values, "o", color="C1")
    ax.set(xlabel=xlabel, ylabel=label)
    return ax


def ellipse(
    centre: ArrayLike,
    covariance: ArrayLike,
    probability: float | None = 0.95,
    *,
    color: str = "C0",
    linestyle: str = "-",
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The outline of `invlib.error_ellipse` about `centre`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    x, y = error_ellipse(covariance, probability).outline(centre)
    ax = axes(ax)
    ax.plot(x, y, color=color, linestyle=linestyle, label=label)
    return ax


def matrix(
    values: ArrayLike, *, label: str = "", limit: float | None = None, ax: Axes | None = None
) -> Axes:
    """A kernel, resolution or correlation matrix as an image: red positive, blue negative.

    The colour bar carries `label` and runs from minus to plus `limit` (by default the largest
    entry).

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on, which are `ax` if that was given.
    """
    A = as_matrix("values", values)
    ax = axes(ax)
    largest = float(np.abs(A).max())
    limit = limit or largest or 1.0
    image = ax.imshow(A, "RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest")
    ax.set_aspect("equal" if A.shape[0] == A.shape[1] else "auto")
    extend = "both" if largest > limit * (1 + 1e-9) else "neither"
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.85, extend=extend)
    ax.locator_params(integer=True)
    ax.set(xlabel="column", ylabel="row")
    return ax
