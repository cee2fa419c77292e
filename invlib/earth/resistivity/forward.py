"""Apparent resistivities of any model, and their sensitivities by reciprocity."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count
from invlib.earth.resistivity.dissection import dissect, solve
from invlib.earth.resistivity.grid import Grid, as_grid, neighbour_distance
from invlib.earth.resistivity.mesh import element_matrices, make_mesh
from invlib.earth.resistivity.survey import Survey, uniform_resistance, voltage_matrix

__all__ = ["Forward", "wavenumber_rule"]

MAX_VALUES = 250_000_000  # numbers in the potentials or the sensitivities: 2 GB


def wavenumber_rule(lowest: float, highest: float, step: float) -> tuple[Vector, Vector]:
    """Wavenumbers k and weights for ``2 / pi`` times an integral over k from 0 to infinity.

    It is the trapezoid rule in ln k. Below the lowest k the integrand is taken to be constant.
    """
    k = highest * np.exp(step * np.arange(-math.ceil(np.log(highest / lowest) / step), 1))
    weights = 2 / np.pi * step * k
    weights[0] /= 1 - np.exp(-step)
    return k, weights


class Forward:
    """The forward problem of a survey on a grid. Call it with the cells' resistivities.

    For a section the ground is 2-D and the current spreads in 3-D (the 2.5-D problem); for a grid
    with `y` edges both are 3-D. The potential is found by finite elements, on a mesh of its own
    that suits the electrodes however coarse the grid is. Each reading is corrected by the mesh's
    error over level, uniform ground.

    Parameters
    ----------
    survey
        The electrodes and readings.
    grid
        The cells. The default is that of `make_grid`.
    order
        The degree of the polynomial in each element, from 1 to 6: by default 3 for a section and
        2 in 3-D. To see the numerical error of a model, raise it by one and compare.

    Attributes
    ----------
    correction
        The factor by which each reading is corrected.

    Examples
    --------
    >>> from invlib.earth.resistivity import line_survey
    >>> forward = Forward(line_survey("wenner", 7, spacing=5), Grid([0, 30], [0, 5, 20]))
    >>> forward([100, 10]).round()
    array([73., 73., 73., 73., 34.])
    """

    def __init__(
        self, survey: Survey, grid: Grid | None = None, *, order: int | None = None
    ) -> None:
        self.survey, self.grid = survey, as_grid(grid, survey)
        order = 5 - len(self.grid.shape) if order is None else as_count("order", order)
        if order > 6:
            raise InputError(f"order is {order}, but must be from 1 to 6.")
        used = np.unique(survey.abmn[survey.abmn >= 0])
        abmn = np.where(survey.abmn < 0, -1, np.searchsorted(used, survey.abmn))
        self._voltages = voltage_matrix(abmn, used.size)
        points = np.column_stack([survey.electrodes[:, :-1], survey.burial])[used]
        if points.shape[1] < len(self.grid.shape):
            points = np.insert(points, 1, 0.0, axis=1)

        # With two remote electrodes a reading is an absolute potential, which feels the far field.
        spread = points[np.where(abmn < 0, abmn.max(axis=1, keepdims=True), abmn)]
        length = np.linalg.norm(np.ptp(spread, axis=1), axis=1).max() + 2 * points[:, -1].max()
        if np.any((survey.abmn < 0).sum(axis=1) == 2):
            length *= 10_000
        self._mesh = make_mesh(survey, points, self.grid, 20 * length, order)
        if self.grid.y is None:
            lowest, highest = 0.07 / length, (2 + order) / neighbour_distance(points).min()
            self._k, self._weights = wavenumber_rule(lowest, highest, 1.1 - 0.13 * order)
            self._weights /= 2  # the cosine transform takes half of the source
        else:
            self._k, self._weights = np.zeros(1), np.ones(1)
        _check_size(self._k.size * math.prod(self._mesh.node_shape) * used.size, "potentials")
        self._root = dissect(self._mesh)

        self._last: tuple[Vector, NDArray[np.float64]] | None = None
        self._stiffness, self._mass = element_matrices(self._mesh, None)
        level = points * np.append(np.ones(points.shape[1] - 1), -1)
        exact = uniform_resistance(level, abmn, 0.0)
        numerical = self._resistance(np.ones(self.grid.size))
        self.correction: Vector = np.divide(exact, numerical, where=exact != 0, out=exact * 0 + 1)
        if survey.surface is None and np.ptp(survey.electrodes[:, -1]):
            self._stiffness, self._mass = element_matrices(self._mesh, survey)
            self._last = None
        if np.any(doubtful := np.abs(self.correction - 1) > 0.25):
            warnings.warn(
                f"The mesh is too coarse for {doubtful.sum()} of the readings, the first being "
                f"reading {np.argmax(doubtful)}: over uniform ground it is off by more than 25 %. "
                "Raise the order, or leave out the readings with the largest geometric factors.",
                InversionWarning,
                stacklevel=2,
            )

    def __call__(self, resistivity: ArrayLike) -> Vector:
        """The apparent resistivity of each reading, for the cells' resistivities (ohm m)."""
        resistance = self._resistance(self.grid.model(resistivity))
        return self.survey.factor * self.correction * resistance

    def jacobian(self, resistivity: ArrayLike) -> Matrix:
        """The derivative of each apparent resistivity (rows) by each cell's resistivity."""
        rho = self.grid.model(resistivity)
        return self(rho)[:, None] * self.sensitivity(rho) / rho

    def sensitivity(self, resistivity: ArrayLike) -> Matrix:
        """The same for the logarithms of both: each cell's share of a reading. Rows sum to 1.

        By reciprocity a cell's share is the integral over it of the resistivity times the product
        of two current densities: that of a unit current from A to B, and that from M to N. So it
        needs no potentials but those that predict the data.
        """
        rho = self.grid.model(resistivity)
        _check_size(len(self.survey) * rho.size, "sensitivities")
        fields, mesh = self._fields(rho), self._mesh
        count = fields.shape[-1]
        squares = np.repeat(self._k**2, count)
        by_cell = np.argsort(mesh.cell, kind="stable")
        shares = np.empty((rho.size, len(self.survey)))
        for cell, elements in enumerate(np.split(by_cell, np.cumsum(np.bincount(mesh.cell))[:-1])):
            u = fields[mesh.nodes[elements]].reshape(elements.size, -1, squares.size)
            driven = self._stiffness[elements] @ u
            driven += self._mass[elements, :, None] * squares * u
            pairs = u.reshape(-1, count).T @ driven.reshape(-1, count)
            shares[cell] = self._voltages @ pairs.ravel()
        return shares.T * (rho[0] / rho) * (rho[0] / self._resistance(rho))[:, None]

    def _fields(self, rho: Vector) -> NDArray[np.float64]:
        """The potentials for the model scaled so that its first cell is 1. The last are kept.

        Each wavenumber's source is the root of its weight, so that a product of two has the weight.
        """
        relative = rho / rho[0]
        if self._last is None or not np.array_equal(self._last[0], relative):
            self._last = None
            conductivity = 1 / relative[self._mesh.cell, None]
            stiffness, mass = conductivity[..., None] * self._stiffness, conductivity * self._mass
            self._last = (
                relative,
                solve(self._mesh, self._root, stiffness, mass, self._k, np.sqrt(self._weights)),
            )
        return self._last[1]

    def _resistance(self, rho: Vector) -> Vector:
        around = self._fields(rho)[self._mesh.nodes[self._mesh.home]]
        potential = np.einsum("in,inke,k->ie", self._mesh.source, around, np.sqrt(self._weights))
        return rho[0] * (self._voltages @ potential.ravel())


def _check_size(count: int, what: str) -> None:
    if count > MAX_VALUES:
        raise InputError(
            f"The {what} would take {8e-9 * count:.1f} GB, but the limit is "
            f"{8e-9 * MAX_VALUES:.0f} GB. Use fewer cells or a lower order, or split the survey."
        )
