"""The smoothest model that explains a resistivity survey, and how deep it can be believed."""

from dataclasses import dataclass, fields
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, sparse

from invlib.core.appraisal import DenseAppraisal
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_filled, as_number, as_positive, require
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar
from invlib.core.solution import Solution
from invlib.earth.resistivity.forward import Forward
from invlib.earth.resistivity.grid import Grid, as_grid
from invlib.earth.resistivity.survey import Survey, as_survey
from invlib.nonlinear.occam import occam

MAX_READINGS, MAX_CELLS = 12_000, 8_000  # each copy of their dense Jacobian takes 770 MB
ORDINARY = 4  # the roughness of a section through a few bodies of threefold contrast


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Image(Solution):
    """A `Solution` whose `model` holds the resistivities (ohm m) of a grid's cells.

    Its data, and so `predicted` and `residual`, are the natural logarithms of the apparent
    resistivities: a residual of 0.02 is a misfit of 2 %.

    Attributes
    ----------
    survey
        The readings that were inverted.
    grid
        The cells.
    vertical
        The weight of the vertical slopes in the roughness.
    """

    survey: Survey
    grid: Grid
    vertical: float

    @property
    def resistivity(self) -> Matrix:
        """The model in the shape of the grid, in ohm m."""
        return self.model.reshape(self.grid.shape)

    @property
    def apparent_resistivity(self) -> Vector:
        """The readings that the model predicts, in ohm m."""
        return np.exp(self.predicted)

    def column(self, x: float, y: float = 0.0) -> Vector:
        """The resistivity of each layer below a place, interpolated between the cells' centres."""
        values = np.log(self.resistivity)
        for edges, name, at in zip(self.grid.edges[:-1], "xy", (x, y), strict=False):
            if not edges[0] <= as_number(name, at) <= edges[-1]:
                raise InputError(
                    f"{name} is {at:g}, but the grid runs from {edges[0]:g} to {edges[-1]:g} m."
                )
            centres = (edges[1:] + edges[:-1]) / 2
            shares = [np.interp(at, centres, unit) for unit in np.eye(centres.size)]
            values = np.tensordot(shares, values, 1)
        return np.exp(values)

    def depth_of_investigation(self, length: float | None = None) -> Matrix:
        """For each cell, the share of a change in the reference model that the image would follow.

        Near 0 the data decide a cell, and near 1 the reference does; beyond about 0.2 the image
        should not be interpreted. It is the linearised difference between two calls of `invert`
        with the same `length` and different references. Quiet ground earns an image a heavy
        damping, yet is seen as deep as any other, so the damping is at most that at which the
        roughness of ordinary ground weighs as much as the misfit. Under the electrodes a cell is
        given at most the index of the one below it. Cells past their ends stand for all the ground
        beyond, and are given 1.
        """
        assert isinstance(self._appraisal, DenseAppraisal) and self.damping is not None
        grid, places = self.grid, self.survey.electrodes[self.survey.abmn[self.survey.abmn >= 0]]
        G, assumed = self._appraisal.kernel, _smallness(grid, length) ** 2
        D = grid.roughening(self.vertical)
        ordinary = ORDINARY * (1 if grid.y is None else min(np.ptp(grid.x), np.ptp(grid.y)))
        damping = min(self.damping, np.sqrt(len(G) / ordinary))
        curvature = G.T @ G / damping**2 + (D.T @ D + assumed).toarray()
        index = linalg.lu_solve(linalg.lu_factor(curvature), assumed.diagonal()).reshape(grid.shape)
        below = np.flatnonzero(grid.depth[1:] > self.survey.burial.max())[::-1]
        index[..., below] = np.minimum.accumulate(index[..., below], axis=-1)
        for centres, along in zip(grid.centres[:-1], places.T[:-1], strict=False):
            if np.ptp(along):
                index[(centres < along.min()) | (centres > along.max())] = 1
        return index.clip(0, 1)


def log_problem(forward: Forward, *, error: ArrayLike | None = None) -> Problem:
    """The inverse problem of a survey in logarithms of data and model, for any nonlinear solver.

    Parameters
    ----------
    forward
        The forward problem of a survey that has readings.
    error
        The readings' relative standard deviations (0.03 for 3 %), in place of the survey's `sigma`.

    Returns
    -------
    Problem
        Its model is the cells' resistivities in ohm m, with ``log=True``.
    """
    d, sigma = log_data(forward.survey, error)
    return Problem(
        lambda rho: np.log(forward(rho)),
        d,
        sigma=sigma,
        jacobian=lambda rho: forward.sensitivity(rho) / rho,
        log=np.ones(forward.grid.size, dtype=bool),
    )


def invert(
    survey: Survey,
    grid: Grid | None = None,
    *,
    error: ArrayLike | None = None,
    target: float | None = None,
    vertical: float = 1.0,
    start: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    length: float | None = None,
    order: int | None = None,
    tolerance: float = 0.03,
    max_iterations: int = 15,
    progress: bool | None = None,
) -> Image:
    """The smoothest section or volume that fits a survey, by `invlib.occam`.

    It takes every reading at its word. For field data, :func:`~invlib.earth.resistivity.analyse`
    also pairs reciprocals and finds the bad readings.

    Parameters
    ----------
    survey
        The readings, at most 12,000 and all positive.
    grid
        The cells, at most 8,000. :func:`~invlib.earth.resistivity.make_grid` makes the default.
    error
        The readings' relative standard deviations (0.03 for 3 %), in place of the survey's `sigma`.
    target
        The chi-squared to reach. By default the number of readings.
    vertical
        The weight of vertical slopes against horizontal ones. Below 1 it favours layers.
    start
        The first model, in ohm m. By default the uniform ground that fits best.
    reference
        A model (ohm m) to fall back on where the data say nothing. With None the image carries
        its deepest values on downwards.
    length
        The distance (m) over which the image returns to `reference`. By default a fifth of the
        grid's depth.
    order
        Passed to :class:`~invlib.earth.resistivity.Forward`. The default, 2 for a section and 1 in
        3-D, suits smooth models, and refuses one whose cover is too thin and patchy for it.
    tolerance, max_iterations
        Passed to :func:`~invlib.occam`.
    progress
        Whether to count the iterations on the screen. By default only a long run does.

    Returns
    -------
    Image
        The cells' resistivities, with the survey and the grid.

    Warns
    -----
    InversionWarning
        If the target was missed. The `stop_reason` says by how much.
    """
    with progress_bar(None, "Inverting", progress) as bar:
        imaging = Imaging(survey, grid, error, vertical, bar, order, reference, length)
        image = imaging.run(np.ones(len(survey), bool), start, target, tolerance, max_iterations)
    if order is None:
        imaging.forward._require_accuracy(image.model, imaging.sigma)
    return image


class Imaging:
    """A survey with its grid and mesh, to be inverted with any choice of its readings."""

    def __init__(
        self,
        survey: Survey,
        grid: Grid | None,
        error: ArrayLike | None,
        vertical: float,
        bar: Any,
        order: int | None = None,
        reference: ArrayLike | None = None,
        length: float | None = None,
    ) -> None:
        self.d, self.sigma = log_data(as_survey(survey), error)
        grid = as_grid(grid, survey)
        if len(survey) > MAX_READINGS or not 1 < grid.size <= MAX_CELLS:
            raise InputError(
                f"There are {len(survey):,} readings and {grid.size:,} cells, but an inversion "
                f"takes at most {MAX_READINGS:,} readings and from 2 to {MAX_CELLS:,} cells. "
                "Change the width in make_grid, or split the survey."
            )
        D = grid.roughening(vertical)
        if reference is not None:
            reference = grid.model(reference, "reference")
            D = sparse.csr_array(sparse.vstack([D, _smallness(grid, length)]))
        self.D = D.toarray() if len(survey) > 2 * grid.size else D  # sparse: solved in data space
        self.vertical, self.reference, self.bar = vertical, reference, bar
        self.forward = Forward(survey, grid, order=4 - len(grid.shape) if order is None else order)
        bar.update(0)  # shows the bar, if even this took long
        self._last: tuple[Vector, Matrix] | None = None

    def sensitivity(self, rho: Vector) -> Matrix:
        """The last is kept, since judging the readings and stepping on both need it."""
        if self._last is None or not np.allclose(self._last[0], rho / rho[0], 1e-12, 0):
            self.bar.update(0)
            self._last = rho / rho[0], self.forward.sensitivity(rho)
            self.bar.update()
        return self._last[1]

    def predict(self, start: ArrayLike) -> Vector:
        """The logarithms of the readings over a model, which must have them."""
        first = self.forward(start)
        rule = (
            "it has no logarithm. Topography or the start turns that reading's sign: leave it out"
        )
        require("The start's apparent resistivity", first, first > 0, rule)
        return np.log(first)

    def linearised(self, rho: Vector) -> tuple[Matrix, Vector]:
        """The Jacobian and the shifted data at a model, in logarithms."""
        e, G = self.d - self.predict(rho), self.sensitivity(rho)
        return G, e + G @ np.log(rho)

    def run(
        self,
        used: NDArray[np.bool_],
        start: ArrayLike | None = None,
        target: float | None = None,
        tolerance: float = 0.03,
        max_iterations: int = 15,
    ) -> Image:
        """The smoothest image that fits the readings that are `used`."""
        forward, grid, d, sigma = self.forward, self.forward.grid, self.d[used], self.sigma[used]
        if start is None:
            start = np.exp(np.average(d, weights=sigma**-2))
        self.predict(start := grid.model(start, "start"))
        problem = Problem(
            lambda rho: np.log(forward(rho)[used]),
            d,
            sigma=sigma,
            jacobian=lambda rho: self.sensitivity(rho)[used] / rho,
            log=np.ones(grid.size, dtype=bool),
        )
        solution = occam(
            problem,
            start,
            self.D,
            target=target,
            reference=self.reference,
            tolerance=tolerance,
            max_iterations=max_iterations,
        )
        found = {field.name: getattr(solution, field.name) for field in fields(solution)}
        return Image(**found, survey=forward.survey.select(used), grid=grid, vertical=self.vertical)


def log_data(survey: Survey, error: ArrayLike | None) -> tuple[Vector, Vector]:
    """The logarithms of the readings, and their standard deviations."""
    readings = survey.apparent_resistivity
    if readings is None:
        raise InputError("The survey has no readings. Add them with survey.with_data(...).")
    rule = "it has no logarithm. Use survey.select(survey.apparent_resistivity > 0)"
    require("apparent_resistivity", readings, readings > 0, rule)
    if error is not None:
        relative = as_filled("error", error, len(survey), "reading")
        require("error", relative, relative > 0, "it must be above zero")
        if relative.min() >= 1:
            raise InputError(f"error is {relative.min():g}, but is a fraction: 0.03 for 3 %.")
        return np.log(readings), relative
    if survey.sigma is None:
        raise InputError(
            "The survey has no errors, and they decide how closely to fit it. Pass error=, such as "
            "0.03 for 3 %."
        )
    return np.log(readings), survey.sigma / readings


def _smallness(grid: Grid, length: float | None) -> sparse.dia_array:
    """Rows whose squares sum to the integral of a model's square, over `length` squared."""
    length = grid.depth[-1] / 5 if length is None else as_positive("length", length)
    # The outermost cells have no end, and would be too cheap to change at their drawn size.
    sides = [np.diff(edges) for edges in grid.edges]
    for axis, side in enumerate(sides):
        side[[-1] if axis == len(sides) - 1 else [0, -1]] += length
    return sparse.diags_array(np.sqrt(reduce(np.multiply.outer, sides).ravel()) / length)
