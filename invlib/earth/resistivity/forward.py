"""Apparent resistivities of any model, and their sensitivities by reciprocity."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count
from invlib.earth.resistivity._dissection import Front, Stack, dissect, solve
from invlib.earth.resistivity._layered import Layered
from invlib.earth.resistivity._mesh import Mesh, element_matrices, make_mesh
from invlib.earth.resistivity.grid import Grid, as_grid, neighbour_distance
from invlib.earth.resistivity.survey import Indices, Survey, uniform_resistance, voltage_matrix

MAX_VALUES = 250_000_000  # numbers in the potentials or the sensitivities: 2 GB
MOST_CORRECTION = 0.25  # a mesh that errs by more over uniform ground cannot be trusted elsewhere
THIN = 0.3  # of the spacing: under a thicker top layer, a section's elements need no more help
UNSTATED_ERROR = 0.02  # what the mesh may leave in the readings of a survey with no errors
PARTS = 4  # into which the electrodes are sorted by their cover
STEP = 1e-3  # in a layer's logarithm, for the slope of the correction

# Distances are in lengths of the longest array.
FAR_SIDES = 20  # where the potential is held at zero; a voltage errs by its inverse square or less
REMOTE = 10_000  # how much longer an array counts if it reads a potential and not a difference
LOWEST_K = 0.07  # below it a voltage's spectrum is flat: taking it so errs by about its cube

# The integral over k gets better with the order of the elements, so that it never limits them.
# A spectrum falls as exp(-k r), and k r reaches E_FOLDS + order for the closest two electrodes.
E_FOLDS = 2
# The trapezoid rule in ln k errs as exp(-pi² / step), which is 4e-5 at order 1 and 1e-6 at order 3.
COARSEST_STEP, STEP_PER_ORDER = 1.1, 0.13
HIGHEST_ORDER = 6  # an element then has 49 nodes in a section, and 343 in 3-D


def point_source_potentials(
    mesh: Mesh, plan: Front, K: Stack, M: Matrix, rho: Vector, k: Vector, w: Vector
) -> tuple[Stack, Matrix]:
    """The fields u of a unit current at each electrode, and the electrodes' potentials V.

        -∇·(∇u / rho) + k² u / rho = delta,   V = sum over the wavenumbers k of w u

    Within an element, the first term is the matrix K / rho and the second k² M / rho.
    u is nodes × wavenumbers × electrodes, times the root of w, so that a product of two
    has the weight.
    """
    conductivity = 1 / rho[mesh.cell, None]
    u = solve(mesh, plan, conductivity[..., None] * K, conductivity * M, k, np.sqrt(w))
    around = u[mesh.nodes[mesh.home]]  # the nodes of the element that holds each electrode
    return u, np.einsum("in,inke,k->ie", mesh.source, around, np.sqrt(w))


def reciprocity_integrals(u: Stack, K: Stack, M: Matrix, k: Vector) -> Matrix:
    """For every two electrodes, the integral over one cell of rho² J·J'.

        rho² J·J' = ∇V·∇V',   which at the wavenumber k is ∇u·∇u' + k² u u'

    u is the cell's elements × nodes × wavenumbers × electrodes. K and M are theirs.
    """
    elements, nodes, _, electrodes = u.shape
    flat = u.reshape(elements, nodes, -1)
    driven = K @ flat
    driven += M[..., None] * np.repeat(k**2, electrodes) * flat
    return u.reshape(-1, electrodes).T @ driven.reshape(-1, electrodes)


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
    error over level, uniform ground. Under a resistive cover the potential dies away within an
    element, so in 3-D, and for a section with a thin top layer, the correction is that for the
    model's mean layers instead, unless the electrodes are buried.

    Parameters
    ----------
    survey
        The electrodes and readings.
    grid
        The cells. :func:`~invlib.earth.resistivity.make_grid` makes the default.
    order
        The degree of the polynomial in each element, from 1 to 6: by default 3 for a section and
        2 in 3-D. To see the numerical error of a model, raise it by one and compare. With
        the default, a cover that is too patchy for the correction is refused.

    Attributes
    ----------
    correction
        The factor by which each reading is corrected over uniform ground.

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
        self._checked = order is None
        order = 5 - len(self.grid.shape) if order is None else as_count("order", order)
        if order > HIGHEST_ORDER:
            raise InputError(f"order is {order}, but must be from 1 to {HIGHEST_ORDER}.")
        used = np.unique(survey.abmn[survey.abmn >= 0])
        abmn = np.where(survey.abmn < 0, -1, np.searchsorted(used, survey.abmn))
        self._voltages = voltage_matrix(abmn, used.size)
        points = np.column_stack([survey.electrodes[:, :-1], survey.burial])[used]
        if points.shape[1] < len(self.grid.shape):
            points = np.insert(points, 1, 0.0, axis=1)

        length = _longest_array(points, abmn)
        self._mesh = make_mesh(survey, points, self.grid, FAR_SIDES * length, order)
        self._k, self._weights = np.zeros(1), np.ones(1)
        if self.grid.y is None:
            highest = (E_FOLDS + order) / neighbour_distance(points).min()
            step = COARSEST_STEP - STEP_PER_ORDER * order
            self._k, self._weights = wavenumber_rule(LOWEST_K / length, highest, step)
            self._weights /= 2  # the cosine transform takes half of the source
        _check_size(self._k.size * math.prod(self._mesh.node_shape) * used.size, "potentials")
        self._plan = dissect(self._mesh)

        self._last: tuple[Vector, Stack, Vector] | None = None
        self._K, self._M = element_matrices(self._mesh, None)
        level = points * np.append(np.ones(points.shape[1] - 1), -1)
        exact = uniform_resistance(level, abmn, 0.0)
        numerical = self._solved(np.ones(self.grid.size))[1]
        self.correction: Vector = np.divide(exact, numerical, where=exact != 0, out=exact * 0 + 1)
        if survey.surface is None and np.ptp(survey.electrodes[:, -1]):
            self._K, self._M = element_matrices(self._mesh, survey)
            self._last = None
        _warn_if_coarse(self.correction)

        self._layered: Layered | None = None
        thin = self.grid.depth[1] < THIN * np.median(neighbour_distance(points))
        if (
            (thin or self.grid.y is not None)
            and self.grid.shape[-1] > 1
            and not points[:, -1].any()
        ):
            self._layered = Layered(self._mesh, points, self._voltages, self._k, self._weights)
        self._columns = self._mesh.cell[self._mesh.home] // self.grid.shape[-1]

    def __call__(self, resistivity: ArrayLike) -> Vector:
        """The apparent resistivity of each reading, for the cells' resistivities (ohm m)."""
        rho = self.grid.model(resistivity)
        if self._checked:
            sigma, readings = self.survey.sigma, self.survey.apparent_resistivity
            known = sigma is not None and readings is not None
            self._require_accuracy(rho, sigma / np.abs(readings) if known else UNSTATED_ERROR)
        correction = self.correction
        if self._layered:
            correction = correction * self._layered(self._profiles(rho).mean(axis=0))
        return self.survey.factor * correction * (rho[0] * self._solved(rho)[1])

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
        (u, resistance), mesh = self._solved(rho), self._mesh
        by_cell = np.argsort(mesh.cell, kind="stable")
        shares = np.empty((rho.size, len(self.survey)))
        for cell, inside in enumerate(np.split(by_cell, np.cumsum(np.bincount(mesh.cell))[:-1])):
            K, M = self._K[inside], self._M[inside]
            pairs = reciprocity_integrals(u[mesh.nodes[inside]], K, M, self._k)
            shares[cell] = self._voltages @ pairs.ravel()
        G = shares.T * (rho[0] / rho) / resistance[:, None]
        if layered := self._layered:
            mean, layers = self._profiles(rho).mean(axis=0), self.grid.shape[-1]
            steps = STEP * (np.eye(layers) - 1 / layers)  # a common factor changes nothing
            slopes = np.array([np.log(layered(mean + h) / layered(mean - h)) for h in steps]).T
            slopes = (slopes - slopes.mean(axis=1, keepdims=True)) / (2 * STEP * self._columns.size)
            for first in self._columns * layers:
                G[:, first : first + layers] += slopes
        return G

    def _profiles(self, rho: Vector) -> Matrix:
        """The logarithms of the layers under each electrode."""
        return np.log(rho).reshape(-1, self.grid.shape[-1])[self._columns]

    def _uncorrected(self, rho: Vector) -> Vector:
        """The error left in each reading: how the correction varies with the cover, as an RMS."""
        if not (layered := self._layered):
            return np.zeros(len(self.survey))
        profiles = self._profiles(rho)
        by_cover = profiles[np.argsort(profiles[:, 0] - profiles[:, 1:3].min(axis=1))]
        parts = np.array_split(by_cover, min(PARTS, len(profiles)))
        each = np.array([layered(part.mean(axis=0)) for part in parts])
        return np.sqrt(np.mean((each / layered(profiles.mean(axis=0)) - 1) ** 2, axis=0))

    def _require_accuracy(self, rho: Vector, error: Vector | float) -> None:
        if np.mean(((off := self._uncorrected(rho)) / error) ** 2) > 1:
            raise InputError(
                f"The resistive cover is too thin and patchy for elements of order "
                f"{self._mesh.order}: readings would be off by up to {100 * off.max():.0f} %, "
                "which is more than their errors. Pass a higher order, or larger errors."
            )

    def _solved(self, rho: Vector) -> tuple[Stack, Vector]:
        """The fields and resistances of the model over its first cell. The last are kept."""
        relative = rho / rho[0]
        if self._last is None or not np.array_equal(self._last[0], relative):
            self._last = None  # frees its memory first
            u, V = point_source_potentials(
                self._mesh, self._plan, self._K, self._M, relative, self._k, self._weights
            )
            self._last = relative, u, self._voltages @ V.ravel()
        return self._last[1:]


def _longest_array(points: Matrix, abmn: Indices) -> float:
    """The greatest distance that a reading feels, with the mirror images of buried electrodes."""
    spread = points[np.where(abmn < 0, abmn.max(axis=1, keepdims=True), abmn)]
    length = np.linalg.norm(np.ptp(spread, axis=1), axis=1).max() + 2 * points[:, -1].max()
    return float(length * (REMOTE if np.any((abmn < 0).sum(axis=1) == 2) else 1))


def _warn_if_coarse(correction: Vector) -> None:
    if np.any(doubtful := np.abs(correction - 1) > MOST_CORRECTION):
        warnings.warn(
            f"The mesh is too coarse for {doubtful.sum()} of the readings, the first being reading "
            f"{np.argmax(doubtful)}: over uniform ground it is off by more than "
            f"{100 * MOST_CORRECTION:g} %. Raise the order, or leave out the readings with the "
            "largest geometric factors.",
            InversionWarning,
            stacklevel=3,
        )


def _check_size(count: int, what: str) -> None:
    if count > MAX_VALUES:
        raise InputError(
            f"The {what} would take {8e-9 * count:.1f} GB, but the limit is "
            f"{8e-9 * MAX_VALUES:.0f} GB. Use fewer cells or a lower order, or split the survey."
        )
