"""The cells of a resistivity model, and the measure of its roughness."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_edges, as_positive, require
from invlib.earth.resistivity.layouts import median_depth
from invlib.earth.resistivity.survey import Survey, as_survey

BELOW_MEDIAN = 2.2  # the grid's depth over the deepest reading's median depth: little is left there
BELOW_BURIED = 0.5  # in those depths, how far it reaches under a buried electrode
LEEWAY, MOST_COLUMNS = 0.3, 16  # a gap is cut once it is this much too wide, into at most so many
THICKENING = 1.08, 1.25  # of each layer, as resolution fades: in a section, and in a costly volume


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Grid:
    """Cells between given edges. The outermost ones reach sideways and downwards without end.

    A model is an array of the grid's `shape`, or the same flattened: depth counts fastest.

    Parameters
    ----------
    x
        The edges along the line, in m.
    depth
        The edges below the surface, in m from 0. The layers follow the topography.
    y
        The edges across the line. With them the model is 3-D; without, it is a section.

    Examples
    --------
    Two layers, which meet at 5 m:

    >>> Grid([0, 100], [0, 5, 20]).shape
    (1, 2)
    """

    x: Vector
    depth: Vector
    y: Vector | None

    def __init__(self, x: ArrayLike, depth: ArrayLike, y: ArrayLike | None = None) -> None:
        object.__setattr__(self, "x", as_edges("x", x))
        object.__setattr__(self, "depth", as_edges("depth", depth))
        object.__setattr__(self, "y", None if y is None else as_edges("y", y))
        for edges in self.edges:
            edges.flags.writeable = False
        if self.depth[0] != 0:
            raise InputError(f"depth[0] is {self.depth[0]:g}, but the first edge must be 0.")

    def __repr__(self) -> str:
        return f"Grid of {' × '.join(map(str, self.shape))} cells, {self.depth[-1]:.3g} m deep"

    @property
    def edges(self) -> tuple[Vector, ...]:
        """The edges along x, then along y if there is one, and then in depth."""
        return (self.x, self.depth) if self.y is None else (self.x, self.y, self.depth)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return tuple(edges.size - 1 for edges in self.edges)

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    @property
    def centres(self) -> tuple[Matrix, ...]:
        """For each axis, an array of the grid's shape with the cells' centres, in m."""
        return tuple(np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in self.edges), indexing="ij"))

    def model(self, values: ArrayLike, name: str = "resistivity") -> Vector:
        """Resistivities as a checked flat model. One number stands for all cells."""
        array = as_array(name, values)
        lengths = tuple(n for n in self.shape if n > 1)
        if array.squeeze().shape not in ((), (self.size,), lengths):
            raise InputError(
                f"{name} has shape {array.shape}, but the grid needs {self.shape}, or a flat list "
                f"of {self.size}, or one number."
            )
        require(name, array, array > 0, "a resistivity must be above zero")
        return np.broadcast_to(array.ravel(), self.size).copy()

    def roughening(self, vertical: float = 1.0) -> sparse.csr_array:
        """The matrix D for which the squares of ``D @ m`` sum to the integral of m's slope squared.

        Slopes in depth are first multiplied by `vertical`: below 1 it favours layers.
        """
        weights = [1.0] * (len(self.shape) - 1) + [as_positive("vertical", vertical)]
        blocks = []
        for axis, edges in enumerate(self.edges):
            factors = [sparse.diags_array(np.sqrt(np.diff(each))) for each in self.edges]
            scale = weights[axis] / np.sqrt((edges[2:] - edges[:-2]) / 2)
            steps = np.diff(np.eye(edges.size - 1), axis=0)
            factors[axis] = sparse.csr_array(scale[:, None] * steps)
            blocks.append(reduce(lambda a, b: sparse.kron(a, b, "csr"), factors))
        return sparse.csr_array(sparse.vstack(blocks))


def make_grid(survey: Survey, *, depth: float | None = None, width: float | None = None) -> Grid:
    """A grid that suits a survey: a column between neighbouring electrodes, and growing layers.

    Parameters
    ----------
    survey
        The electrodes and readings.
    depth
        How deep the grid must reach, in m. The default is well below what the readings see.
    width
        The widest that a column may be, in m. The default is the usual electrode spacing.

    Returns
    -------
    Grid
        A section for electrodes on a line, and a volume if they have x, y and z.
    """
    used = np.unique(as_survey(survey).abmn[survey.abmn >= 0])
    spacing = float(np.median(neighbour_distance(survey.electrodes[used])))
    width = spacing if width is None else as_positive("width", width)
    deepest = survey.burial[used].max()
    if depth is None:
        seen = median_depth(survey).max()
        depth = max(deepest + BELOW_BURIED * seen, 0 if deepest > seen else BELOW_MEDIAN * seen)
    depth = as_positive("depth", depth)

    plan = []
    for places in survey.electrodes[used, :-1].T:
        lines = spaced_lines(np.array([places.min()]), places, width / 2)
        lines = np.concatenate([[lines[0] - width], lines, [lines[-1] + width]])
        parts = np.clip(np.ceil(np.diff(lines) / width - LEEWAY), 1, MOST_COLUMNS).astype(int)
        pieces = map(np.linspace, lines[:-1], lines[1:], parts + 1)
        plan.append(np.concatenate([lines[:1], *(piece[1:] for piece in pieces)]))

    edges, thickness = [0.0], spacing / 2
    while edges[-1] < depth:
        edges.append(edges[-1] + thickness)
        thickness *= THICKENING[len(plan) - 1]
        if edges[-1] < deepest:
            thickness = min(thickness, spacing)
    return Grid(plan[0], edges, *plan[1:])


def as_grid(grid: Grid | None, survey: Survey) -> Grid:
    """Check an argument that must be a grid for a survey. None stands for the usual one."""
    if grid is None:
        return make_grid(survey)
    if not isinstance(grid, Grid):
        raise InputError(f"grid is a {type(grid).__name__}, but must be a Grid: see make_grid.")
    if as_survey(survey).electrodes.shape[1] > len(grid.shape):
        raise InputError("The electrodes have x, y and z, so the grid needs edges in y too.")
    return grid


def neighbour_distance(points: Matrix) -> Vector:
    """How far each point is from the nearest one at another place."""
    from scipy.spatial import KDTree

    distinct = np.unique(points, axis=0)
    return KDTree(distinct).query(points, k=2)[0][:, 1]


def spaced_lines(lines: Vector, wanted: Vector, gap: ArrayLike) -> Vector:
    """`lines` in order, with each `wanted` one added that is not within its `gap` of another."""
    for i in np.argsort(wanted):
        if np.abs(lines - wanted[i]).min(initial=np.inf) > np.broadcast_to(gap, wanted.shape)[i]:
            lines = np.append(lines, wanted[i])
    return np.sort(lines)
