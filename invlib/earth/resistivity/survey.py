"""A resistivity survey: where the electrodes are, and which four each reading uses."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_filled, as_matrix, as_number, as_vector, require

Indices = NDArray[np.intp]
#: A reading is AM - AN - BM + BN: the columns of abmn that make each term, and its sign.
CURRENT, PROBE, SIGNS = [0, 0, 1, 1], [2, 3, 2, 3], np.array([1.0, -1.0, -1.0, 1.0])


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Survey:
    """Electrodes, the readings made with them, and their values if they have been measured.

    Parameters
    ----------
    electrodes
        A row ``x, z`` for each electrode of a line, or ``x, y, z`` for a 3-D survey (m, z up).
    abmn
        A row for each reading: current enters at A and leaves at B, and the voltage is that of M
        less that of N. Electrodes count from 0, and -1 is one far away.
    apparent_resistivity
        The readings, in ohm m.
    sigma
        Their standard deviations, in ohm m.
    surface
        For electrodes in boreholes or under water, the elevation of the level surface above them.
        With None the electrodes lie on the ground, and their z is its topography.
    factor
        The geometric factors (m) by which resistances were turned into `apparent_resistivity`, if
        not those of :func:`~invlib.earth.resistivity.geometric_factor`.
    notes
        What a reader had to assume about the file.
    """

    electrodes: Matrix
    abmn: Indices
    apparent_resistivity: Any
    sigma: Any
    surface: float | None
    factor: Vector
    notes: tuple[str, ...]

    def __init__(
        self,
        electrodes: ArrayLike,
        abmn: ArrayLike,
        apparent_resistivity: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        *,
        surface: float | None = None,
        factor: ArrayLike | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        level = None if surface is None else as_number("surface", surface)
        points = _as_electrodes(electrodes, level)
        readings = _as_readings(abmn, len(points))
        size = len(readings)
        resistance = uniform_resistance(points, readings, level)
        if np.any(resistance == 0):
            i = np.flatnonzero(resistance == 0)[0]
            raise InputError(
                f"abmn[{i}] is {readings[i].tolist()}: over uniform ground M and N would be at one "
                "potential, so this reading has no apparent resistivity. Leave it out."
            )
        factor = 1 / resistance if factor is None else as_vector("factor", factor, size, "reading")
        require("factor", factor, factor != 0, "a geometric factor cannot be zero")
        if apparent_resistivity is not None:
            name = "apparent_resistivity"
            apparent_resistivity = as_vector(name, apparent_resistivity, size, "reading")
        if sigma is not None:
            sigma = as_filled("sigma", sigma, size, "reading")
            require("sigma", sigma, sigma > 0, "a standard deviation must be above zero")
        values = (points, readings, apparent_resistivity, sigma, level, factor, tuple(notes))
        for field, value in zip(self.__dataclass_fields__, values, strict=True):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, field, value)

    def __len__(self) -> int:
        return len(self.abmn)

    def __repr__(self) -> str:
        kind = "line" if self.electrodes.shape[1] == 2 else "3-D survey"
        head = f"Resistivity {kind}: {len(self.electrodes)} electrodes, {len(self)} readings."
        return "\n".join([head, *self.notes])

    def with_data(self, apparent_resistivity: ArrayLike, sigma: ArrayLike | None = None) -> Self:
        """The same survey with these readings and standard deviations (ohm m)."""
        return replace(self, apparent_resistivity=apparent_resistivity, sigma=sigma)

    def select(self, keep: ArrayLike) -> Self:
        """The survey with only some readings: those flagged true, or those at given indices."""
        rows = picked(self, keep, "keep")
        columns = {n: getattr(self, n) for n in ("abmn", "apparent_resistivity", "sigma", "factor")}
        return replace(self, **{n: v[rows] for n, v in columns.items() if v is not None})

    @property
    def burial(self) -> Vector:
        """The depth of each electrode below the surface, in m."""
        z = self.electrodes[:, -1]
        return np.zeros_like(z) if self.surface is None else self.surface - z

    def elevation(self, x: ArrayLike, y: ArrayLike | None = None) -> Matrix:
        """The elevation of the surface (m): linear between electrodes, level beyond them."""
        plan, z = self.electrodes[:, :-1], self.electrodes[:, -1]
        x = np.asarray(x, dtype=float)
        if self.surface is not None or np.ptp(z) == 0:
            return np.full(x.shape, z[0] if self.surface is None else self.surface)
        axis = np.ptp(plan, axis=0).argmax()
        if np.linalg.matrix_rank(plan - plan[0], rtol=1e-6) == 1:
            order = plan[:, axis].argsort()
            return np.interp(np.asarray(y if axis else x), plan[order, axis], z[order])
        from scipy.interpolate import griddata

        at = np.clip(np.stack([x, np.asarray(y)], axis=-1), plan.min(axis=0), plan.max(axis=0))
        inside = griddata(plan, z, at)
        return np.where(np.isnan(inside), griddata(plan, z, at, method="nearest"), inside)


def geometric_factor(
    electrodes: ArrayLike, abmn: ArrayLike, *, surface: float | None = None
) -> Vector:
    """The factor k (m) that turns each resistance into an apparent resistivity.

    It is that of uniform ground with a plane surface. Its sign follows the order of the
    electrodes, as the voltage's does, so that their product is positive over such ground. Buried
    electrodes get their mirror images in the surface.
    :class:`~invlib.earth.resistivity.Survey` describes the arguments.

    Returns
    -------
    numpy.ndarray
        A factor for each reading.

    Examples
    --------
    >>> geometric_factor([0, 1, 2, 3], [[0, 1, 2, 3], [0, 3, 1, 2]]) / np.pi
    array([-6.,  2.])
    """
    return Survey(electrodes, abmn, surface=surface).factor.copy()


def as_survey(survey: Any) -> Survey:
    """Check an argument that must be a survey."""
    if not isinstance(survey, Survey):
        raise InputError(
            f"survey is a {type(survey).__name__}, but must be a Survey. Get one from "
            "invlib.datasets.read_ert or line_survey."
        )
    return survey


def picked(survey: Survey, which: ArrayLike, name: str) -> Indices:
    """The indices of the readings that an argument flags or lists."""
    try:
        return np.atleast_1d(np.arange(len(survey))[np.asarray(which)])
    except IndexError as error:
        raise InputError(f"{name} does not pick from {len(survey)} readings ({error}).") from None


def voltage_matrix(abmn: Indices, count: int) -> sparse.csr_array:
    """The matrix that takes potentials between `count` electrodes to the readings' voltages.

    It acts on the flattened table of the potential at each electrode for a unit current at each.
    """
    current, probe = abmn[:, CURRENT], abmn[:, PROBE]
    rows, terms = np.nonzero((current >= 0) & (probe >= 0))
    columns = (current * count + probe)[rows, terms]
    return sparse.csr_array((SIGNS[terms], (rows, columns)), shape=(len(abmn), count**2))


def uniform_resistance(electrodes: Matrix, abmn: Indices, surface: float | None) -> Vector:
    """The resistance of each reading over 1 ohm m; exactly 0 where only rounding would be left."""
    source, probe = electrodes[abmn[:, CURRENT]], electrodes[abmn[:, PROBE]]
    near = (abmn[:, CURRENT] >= 0) & (abmn[:, PROBE] >= 0)
    image = source.copy()
    if surface is not None:
        image[..., -1] = 2 * surface - source[..., -1]
    direct, mirrored = (
        np.where(near, np.linalg.norm(point - probe, axis=-1), np.inf) for point in (source, image)
    )
    if np.any(direct == 0):
        i = np.argwhere(direct == 0)[0, 0]
        raise InputError(
            f"abmn[{i}] is {abmn[i].tolist()}, which measures the potential at the very place of "
            "a current electrode. Leave it out, or correct the positions."
        )
    terms = (1 / direct + 1 / mirrored) / (4 * np.pi)
    total = terms @ SIGNS
    return np.where(np.abs(total) > 1e-10 * terms.sum(axis=1), total, 0.0)


def _as_electrodes(electrodes: ArrayLike, surface: float | None) -> Matrix:
    points = as_array("electrodes", electrodes)
    if points.ndim == 1 or points.shape[1:] == (1,):
        points = np.column_stack([points, np.zeros(len(points))])
    if points.ndim != 2 or points.shape[1] not in (2, 3) or len(points) < 2:
        raise InputError(
            f"electrodes has shape {points.shape}, but needs a row of x, z or of x, y, z for each "
            "of two or more electrodes."
        )
    z = points[:, -1]
    if surface is not None:
        rule = f"no electrode can be above the surface at {surface:g} m"
        require("electrodes[:, -1]", z, z <= surface, rule)
        return points
    _, first, place = np.unique(points[:, :-1], axis=0, return_index=True, return_inverse=True)
    if np.any(stacked := z != z[first[place]]):
        i = np.flatnonzero(stacked)[0]
        raise InputError(
            f"Electrodes {first[place[i]]} and {i} lie one above the other, so both cannot be on "
            "the ground. For boreholes pass surface=, the elevation of the ground."
        )
    return points


def _as_readings(abmn: ArrayLike, count: int) -> Indices:
    table = as_array("abmn", abmn)
    if table.shape[-1:] != (4,):
        raise InputError(f"abmn has shape {table.shape}, but needs a row A, B, M, N per reading.")
    table = as_matrix("abmn", table, 4)
    known = (table == np.round(table)) & (table >= -1) & (table < count)
    require("abmn", table, known, f"electrodes count from 0 to {count - 1}, and -1 is remote")
    return table.astype(np.intp)
