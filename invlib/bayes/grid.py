"""Probability densities on a grid, where one, two or three parameters can be seen whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.bayes.evidence import log_joint_density
from invlib.bayes.priors import has_proper_prior
from invlib.core.arrays import Vector
from invlib.core.errors import InputError, InversionError
from invlib.core.inputs import as_array, as_count, as_vector, require
from invlib.core.problem import Problem
from invlib.core.workspace import Workspace

MOST_POINTS = 20_000_000  # 160 MB for each number that is kept at every node
MOST_CHANGE = 0.2  # of the integral, on leaving out every other node; more means a missed peak
LEAST_NEARBY = 0.01  # of a marginal's peak, two nodes away: less means a peak between the nodes
MOST_AT_EDGE = 0.02  # of a marginal's peak: a Gaussian cut off there loses 0.3 % of its mass


@dataclass(frozen=True, eq=False, repr=False)
class GridDensity:
    """A probability density at the nodes of a grid. It integrates to one by the trapezoid rule.

    Attributes
    ----------
    axes
        The nodes along each variable, in physical units. A held parameter has one.
    density
        Probability for each unit of the variables, indexed by the axes in their order. To draw
        two variables, pass ``*axes, density.T`` to matplotlib's ``contour``.
    log_evidence
        For a posterior with a proper prior, the natural log of the evidence on this grid.
    """

    axes: tuple[Vector, ...]
    density: NDArray[np.float64]
    log_evidence: float | None = None

    def marginal(self, j: int) -> Vector:
        """The density of variable j alone, at the nodes of its axis."""
        j = range(len(self.axes))[j]
        return _integral(np.moveaxis(self.density, j, 0), self.axes[:j] + self.axes[j + 1 :])

    @property
    def mean(self) -> Vector:
        """The mean of each variable."""
        return np.array([_integral(x * self.marginal(j), [x]) for j, x in enumerate(self.axes)])

    @property
    def std(self) -> Vector:
        """The standard deviation of each variable."""
        offsets = [x - mean for x, mean in zip(self.axes, self.mean, strict=True)]
        return np.sqrt([_integral(x**2 * self.marginal(j), [x]) for j, x in enumerate(offsets)])

    def __repr__(self) -> str:
        nodes = " × ".join(map(str, self.density.shape))
        mean, std = (", ".join(f"{value:.6g}" for value in row) for row in (self.mean, self.std))
        return f"Density on {nodes} nodes: mean [{mean}], std [{std}]"


def conjunction(
    axes: Sequence[ArrayLike] | ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    *,
    homogeneous: ArrayLike = 1.0,
) -> GridDensity:
    """What two independent states of information say together: ``first * second / homogeneous``.

    Parameters
    ----------
    axes
        The rising nodes along each variable; for one variable, just its nodes.
    first, second
        The two densities at the nodes, indexed by the axes in their order. Neither need be
        normalised, and one that is constant along an axis may have length 1 there.
    homogeneous
        The density that stands for no information: constant for a position, ``1 / x`` for a
        positive quantity such as a resistivity.

    Returns
    -------
    GridDensity
        The product at the nodes, normalised.

    Examples
    --------
    >>> x = np.linspace(-10, 10, 201)
    >>> conjunction(x, np.exp(-(x**2) / 2), np.exp(-((x - 2) ** 2) / 2))
    Density on 201 nodes: mean [1], std [0.707107]
    """
    nodes = _as_axes(axes)
    shape = tuple(map(len, nodes))
    require_nodes(shape, "a narrower range")
    logs = []
    for name, value in {"first": first, "second": second, "homogeneous": homogeneous}.items():
        array = as_array(name, value)
        if array.ndim not in (0, len(shape)) or any(
            length not in (1, needed) for length, needed in zip(array.shape, shape, strict=False)
        ):
            raise InputError(
                f"{name} has shape {array.shape}, but the axes make a grid of {shape}. "
                "Build it from np.meshgrid(*axes, indexing='ij')."
            )
        if name == "homogeneous":
            require(name, array, array > 0, "the homogeneous density must be above zero")
        require(name, array, array >= 0, "a density cannot be negative")
        with np.errstate(divide="ignore"):
            logs.append(np.log(np.broadcast_to(array, shape)))
    product = logs[0] + logs[1] - logs[2]
    if not np.isfinite(product).any():
        raise InversionError(
            "The two densities contradict each other: wherever one is above zero, the other is "
            "zero. Widen one of them, or the grid."
        )
    return GridDensity(nodes, _normalised(nodes, product)[0])


def grid_posterior(
    problem: Problem,
    axes: int | Sequence[ArrayLike] | ArrayLike = 101,
    *,
    progress: bool | None = None,
) -> GridDensity:
    """A problem's posterior and evidence, by evaluating every node of a grid.

    Parameters
    ----------
    problem
        It needs `sigma` or `cov`.
    axes
        The rising nodes along each parameter, in physical units. Or a number of nodes, to be
        spread over the bounds of each (evenly in the logarithm where the problem says `log`).
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    GridDensity
        The normalised posterior at the nodes, with a `log_evidence` if the prior is proper.

    Raises
    ------
    InversionError
        If the grid is too coarse for the posterior, or cuts part of it off.

    Examples
    --------
    >>> grid_posterior(Problem(lambda m: m, [3], sigma=0.5, bounds=(-10, 10)))
    Density on 101 nodes: mean [3], std [0.5]
    """
    if np.isscalar(axes):
        space = Workspace(problem)
        space.require_box("A grid of so many nodes")
        count = as_count("axes", axes, 3)
        require_nodes([count] * space.size, "sample with metropolis")
        even = np.linspace(space.lower, space.upper, count)
        nodes = tuple(space.to_physical(even).T)
    else:
        nodes = _as_axes(axes)
        space = Workspace(problem, size=len(nodes))
        for j in np.flatnonzero(space.varied)[space.log]:
            require(f"axes[{j}]", nodes[j], nodes[j] > 0, "with log=True it must be above zero")
    held = space.to_physical(space.lower)[:, None]
    nodes = tuple(x if vary else at for x, vary, at in zip(nodes, space.varied, held, strict=True))
    problem.noise.require("A posterior")
    shape = tuple(map(len, nodes))
    require_nodes(shape, "sample with metropolis")
    x = space.to_working(np.stack(np.meshgrid(*nodes, indexing="ij"), -1).reshape(-1, len(nodes)))
    rounded = np.clip(x, space.lower, space.upper)  # ln(exp(bound)) can fall just outside
    np.copyto(x, rounded, where=np.abs(x - rounded) <= 1e-13 * np.abs(x))
    log_density = log_joint_density(space, x, progress) - x[:, space.log].sum(axis=1)  # dx = dm / m
    if not np.isfinite(log_density).any():
        raise InversionError("Every node lies outside the bounds or makes forward fail.")
    density, log_integral = _normalised(nodes, log_density.reshape(shape))
    posterior = GridDensity(nodes, density, log_integral if has_proper_prior(space) else None)
    if fault := _fault(space, posterior, x[[0, -1]]):
        raise InversionError(fault)
    return posterior


def require_nodes(shape: Sequence[int], way_out: str) -> None:
    """Refuse a grid that is too large to hold."""
    if (nodes := np.prod(shape, dtype=float)) > MOST_POINTS:
        raise InputError(
            f"A grid of {shape} has {nodes:.3g} nodes, but at most {MOST_POINTS:,} can be held. "
            f"Use fewer, or {way_out}."
        )


def _fault(space: Workspace, posterior: GridDensity, corners: NDArray[np.float64]) -> str | None:
    """Why the grid does not do the posterior justice, if it does not."""
    at_bound = np.array([corners[0] <= space.lower, corners[1] >= space.upper])
    at_bound |= np.isclose(corners, [space.lower, space.upper], rtol=1e-12, atol=0)
    for k, j in enumerate(np.flatnonzero(space.varied).tolist()):
        axis = posterior.axes[j]
        alternate = np.unique(np.r_[0 : len(axis) : 2, len(axis) - 1])
        coarse = [*posterior.axes[:j], axis[alternate], *posterior.axes[j + 1 :]]
        marginal = posterior.marginal(j) * (axis if space.log[k] else 1)
        nearby = np.pad(marginal, 2, "reflect")[np.argmax(marginal) + np.array([0, 4])].max()
        change = abs(_integral(posterior.density.take(alternate, j), coarse) - 1)
        if change > MOST_CHANGE or nearby < LEAST_NEARBY * marginal.max():
            return (
                f"The grid is too coarse along {space.name(k)}: the posterior is narrower than "
                "the nodes can follow. Use more nodes or a narrower range."
            )
        if np.any((marginal[[0, -1]] > MOST_AT_EDGE * marginal.max()) & ~at_bound[:, k]):
            return (
                f"The grid cuts off part of the posterior of {space.name(k)}. Widen its axis, "
                "or end the problem's bounds there."
            )
    return None


def _as_axes(axes: Any) -> tuple[Vector, ...]:
    given: list[Any] = list(axes) if np.iterable(axes) else []
    if not given:
        raise InputError("axes must hold the nodes along each variable.")
    listed = [given] if np.ndim(given[0]) == 0 else given
    nodes = tuple(as_vector(f"axes[{j}]", axis) for j, axis in enumerate(listed))
    for j, axis in enumerate(nodes):
        rising = (np.diff(axis, prepend=-np.inf) > 0) & (axis.size > 1)
        require(f"axes[{j}]", axis, rising, "an axis needs two or more nodes, in rising order")
    return nodes


def _integral(values: Any, axes: Sequence[Vector]) -> Any:
    """The integral over the last dimensions, one for each axis."""
    for axis in reversed(axes):
        values = np.trapezoid(values, axis) if len(axis) > 1 else values[..., 0]
    return values


def _normalised(axes: Sequence[Vector], log_density: Any) -> tuple[NDArray[np.float64], float]:
    """The density that integrates to one, and the log of the integral that it had."""
    density = np.exp(log_density - log_density.max())
    integral = _integral(density, axes)
    return density / integral, float(log_density.max() + np.log(integral))
