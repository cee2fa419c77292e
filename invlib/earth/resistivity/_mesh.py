"""The finite elements on which the potential is solved: finer than the cells, and far wider."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre
from numpy.typing import NDArray

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.earth.resistivity.grid import Grid, neighbour_distance, spaced_lines
from invlib.earth.resistivity.survey import Indices, Survey

MAX_NODES = 400_000  # the factors of a larger mesh would take gigabytes
GROWTH, LINEAR_GROWTH = 0.7, 0.5  # in size, for each metre from an electrode; less for order 1
SLIVER = 0.1  # of an element: an electrode this near a cell's edge gets no line of its own
FLATTER = 0.5  # height over width at the surface, where the potential changes fastest with depth
# How many elements lie between neighbouring electrodes.
ON_LEVEL, PER_SLOPE, ON_STEEPEST, BY_CONTACT = 2, 5, 6, 8


@dataclass(frozen=True, eq=False)
class Mesh:
    """Box elements between `lines`, in which the potential is a polynomial of this `order`.

    Row e of `nodes` numbers the nodes of element e, and `cell` is the model cell that it lies in.
    Electrode i is in element ``home[i]``, whose shape functions there are ``source[i]``.
    """

    lines: tuple[Vector, ...]
    order: int
    nodes: Indices
    cell: Indices
    home: Indices
    source: Matrix

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(each.size - 1 for each in self.lines)

    @property
    def node_shape(self) -> tuple[int, ...]:
        return tuple(n * self.order + 1 for n in self.shape)


def make_mesh(survey: Survey, points: Matrix, grid: Grid, reach: float, order: int) -> Mesh:
    """Elements with faces on the cells' edges, small at the electrodes and `reach` m beyond them.

    `points` holds the electrodes' places, with depth as the last column.
    """
    dimension = points.shape[1]
    size = _size_at_electrodes(survey, points, grid)
    growth = LINEAR_GROWTH if order == 1 else GROWTH
    lines = []
    for axis, (edges, places) in enumerate(zip(grid.edges, points.T, strict=True)):
        vertical = axis == dimension - 1
        span = np.concatenate([edges[1:-1], places])
        ends = [0.0 if vertical else span.min() - reach, span.max() + reach]
        fixed = spaced_lines(np.append(edges[1:-1], ends), places, SLIVER * size)
        flatter = np.where(vertical & (places == 0), FLATTER, 1.0)
        lines.append(_fill(fixed, places, size * flatter, growth))

    node_shape = [(each.size - 1) * order + 1 for each in lines]
    if math.prod(node_shape) > MAX_NODES:
        raise InputError(
            f"This survey and grid need {math.prod(node_shape):,} nodes, but the limit is "
            f"{MAX_NODES:,}. Use fewer cells or a lower order, or split the survey."
        )
    numbers = np.arange(math.prod(node_shape)).reshape(node_shape)
    windows = sliding_window_view(numbers, (order + 1,) * dimension)
    nodes = windows[(slice(None, None, order),) * dimension]
    cells, homes, source = [], [], np.ones((len(points), 1))
    for each, edges, places in zip(lines, grid.edges, points.T, strict=True):
        cells.append(np.searchsorted(edges[1:-1], (each[1:] + each[:-1]) / 2))
        homes.append(home := np.searchsorted(each[1:-1], places))
        values = shape_functions(order, (places - each[home]) / np.diff(each)[home])[0]
        source = (source[:, :, None] * values[:, None, :]).reshape(len(points), -1)
    return Mesh(
        tuple(lines),
        order,
        nodes.reshape(-1, source.shape[1]),
        np.ravel_multi_index(np.ix_(*cells), grid.shape).ravel(),
        np.ravel_multi_index(homes, nodes.shape[:dimension]),
        source,
    )


def _size_at_electrodes(survey: Survey, points: Matrix, grid: Grid) -> Vector:
    """Half the way to the next electrode; less on a steep slope, or by a thin layer or contact."""
    spacing = neighbour_distance(points)
    plan = points[:, :-1].T
    steps = [sign * np.outer(axis, spacing / 4) for axis in np.eye(len(plan)) for sign in (1, -1)]
    rises = [survey.elevation(*(plan + step)) - survey.elevation(*plan) for step in steps]
    slope = np.abs(rises).max(axis=0) / (spacing / 4)
    size = spacing / np.clip(PER_SLOPE * slope, ON_LEVEL, ON_STEEPEST)
    # Buried electrodes pass through the layers at any distance: smaller elements would abound.
    on_ground = points[:, -1] == 0
    for edges, places in zip(grid.edges, points.T, strict=True):
        gaps = np.abs(places[:, None] - edges[1:-1])
        nearest = np.where(gaps > 1e-3 * spacing[:, None], gaps, np.inf).min(axis=1, initial=np.inf)
        size = np.where(on_ground, np.clip(nearest, spacing / BY_CONTACT, size), size)
    return size


def _fill(fixed: Vector, places: Vector, size: Vector, growth: float) -> Vector:
    """Add lines, so that elements are `size` at the `places` and grow with distance from them."""
    wanted = (size + growth * np.abs(fixed[:, None] - places)).min(axis=1)
    lines = [fixed[:1]]
    for start, end, left, right in zip(fixed, fixed[1:], wanted, wanted[1:], strict=False):
        # The size rises from both ends to a peak. Each element takes an equal share of dx / size.
        peak = (left + right + growth * (end - start)) / 2
        rise, fall = np.log(peak / left), np.log(peak / right)
        count = max(1, math.ceil((rise + fall) / growth - 0.1))
        t = np.arange(1, count) / count * (rise + fall)
        rising = start + left * np.expm1(t) / growth
        falling = end - right * np.expm1(rise + fall - t) / growth
        lines += [np.where(t < rise, rising, falling), np.array([end])]
    return np.concatenate(lines)


def _tensor(factors: list[Any]) -> Matrix:
    """What a factor for each axis makes on the nodes of an element."""
    return reduce(np.kron, factors)


def lobatto(order: int) -> tuple[Vector, Vector]:
    """The Gauss-Lobatto nodes from 0 to 1, and their weights."""
    polynomial = legendre.Legendre.basis(order)
    t = np.concatenate([[-1.0], np.sort(polynomial.deriv().roots().real), [1.0]])
    return (t + 1) / 2, 1 / (order * (order + 1) * polynomial(t) ** 2)


def shape_functions(order: int, t: Vector) -> tuple[Matrix, Matrix]:
    """The values and slopes at t of the Lagrange polynomials on the Lobatto nodes."""
    coefficients = np.linalg.inv(np.vander(lobatto(order)[0], increasing=True))
    powers = np.vander(t, order + 1, increasing=True)
    return powers @ coefficients, powers[:, :-1] * np.arange(1, order + 1) @ coefficients[1:]


def element_matrices(mesh: Mesh, survey: Survey | None) -> tuple[NDArray[np.float64], Matrix]:
    """Each element's integrals of products of gradients, and the volume that each node stands for.

    The elements hang from the ground of the `survey`, or with None from a level surface. Nodes on
    the far sides and the bottom are cut off from the rest, which holds them at zero. The integrals
    are sums over the nodes: exact ones would let a source at a high wavenumber leak far afield.
    """
    dimension, count = len(mesh.lines), len(mesh.nodes)
    places, weights = lobatto(mesh.order)
    weight = _tensor([weights] * dimension)[:, None]

    def derivative(order: int, axis: int) -> Matrix:
        values, slopes = shape_functions(order, places)
        return _tensor([slopes if a == axis else values for a in range(dimension)])

    sides = np.reshape(np.meshgrid(*map(np.diff, mesh.lines), indexing="ij"), (-1, count, 1, 1))
    heights = np.zeros([each.size for each in mesh.lines])
    if survey is not None:
        heights += survey.elevation(*np.meshgrid(*mesh.lines[:-1], indexing="ij"))[..., None]
    corners = sliding_window_view(heights, (2,) * dimension).reshape(count, -1)

    down = derivative(mesh.order, dimension - 1) / sides[-1]
    stiffness = down.mT @ (weight * down)
    for axis in range(dimension - 1):
        # Moving level under rising ground is moving deeper.
        rise = (corners - corners[:, :1]) @ derivative(1, axis).T
        along = (derivative(mesh.order, axis) + rise[..., None] * down) / sides[axis]
        stiffness += along.mT @ (weight * along)

    free = np.zeros(mesh.node_shape, dtype=bool)
    free[(*[slice(1, -1)] * (dimension - 1), slice(-1))] = True
    free = free.ravel()[mesh.nodes]
    stiffness *= (free[:, :, None] & free[:, None, :]) | np.eye(free.shape[1], dtype=bool)
    volume = sides.prod(axis=0)
    return stiffness * volume, (volume * weight)[..., 0]
