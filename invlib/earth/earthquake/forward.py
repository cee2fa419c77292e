"""Arrival times of an earthquake at a network of stations, and their derivatives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_positive, as_vector, require
from invlib.core.memory import require_room
from invlib.earth.earthquake.crust import Array, Crust

Phases = str | Sequence[str] | np.ndarray

NAMES = ("x", "y", "depth", "origin time")
RADIUS, ECCENTRICITY2 = 6378.137, 6.69437999014e-3  # of WGS 84: in km, and squared


def geiger_rows(m: Array, stations: Matrix, v: Vector | float) -> tuple[Array, Array]:
    """The arrival times t and their Jacobian G in a uniform crust, for m = [x, y, z, t_0].

        t_i = t_0 + r_i / v
        G_i = [(x - x_i) / (v r_i), (y - y_i) / (v r_i), z / (v r_i), 1]

    A station is a row of (x, y, depth), and z counts from its depth. m may be a stack.
    """
    offset = m[..., None, :3] - stations
    r = np.sqrt(np.einsum("...j,...j", offset, offset))
    G = np.ones((*r.shape, 4))
    G[..., :3] = offset / (v * np.where(r > 0, r, np.inf))[..., None]  # 0 at a station
    return m[..., 3:] + r / v, G


def arrival_times(
    hypocentre: ArrayLike, stations: ArrayLike, velocity: float | Crust, phases: Phases = "P"
) -> Array:
    """When the waves of an earthquake reach the stations.

    Parameters
    ----------
    hypocentre
        East, north and depth in km, then the origin time in s. A stack of K events has shape
        (K, 4).
    stations
        A row for each of N picks: east and north in km. A third column, if given, is the
        station's depth in km, so it is negative on a mountain.
    velocity
        The P velocity of a uniform crust in km/s, in which S is 1.73 times slower, or a `Crust`.
    phases
        "P" or "S": one for all picks, or one for each. A station with both takes two rows.

    Returns
    -------
    ndarray
        Times in s: shape (N,), or (K, N) for a stack.

    Examples
    --------
    >>> arrival_times([0, 0, 12, 1], [[0, 0], [5, 0], [0, 16]], 5)
    array([3.4, 3.6, 5. ])
    """
    return Network(stations, velocity, phases).times(as_hypocentres("hypocentre", hypocentre))


def jacobian(
    hypocentre: ArrayLike, stations: ArrayLike, velocity: float | Crust, phases: Phases = "P"
) -> Matrix:
    """The derivatives of :func:`~invlib.earth.earthquake.arrival_times`, for the same arguments.

    Returns
    -------
    ndarray
        A row for each pick: three derivatives in s/km, and 1 for the origin time. At a station
        itself, where the time has no derivative, the first three are 0.

    Examples
    --------
    >>> jacobian([0, 0, 12, 1], [[0, 16]], 5)
    array([[ 0.  , -0.16,  0.12,  1.  ]])
    """
    network = Network(stations, velocity, phases)
    return network.linearise(as_hypocentres("hypocentre", hypocentre))[1]


def local_coordinates(latitude: ArrayLike, longitude: ArrayLike, origin: ArrayLike) -> Matrix:
    """East and north in km, a row for each point, on a map centred on `origin`.

    Angles are in degrees, and `origin` is (latitude, longitude). The map is the plane that
    touches the WGS 84 ellipsoid there. Its distances are short by 5 m at 100 km and by 110 m at
    300 km.

    Returns
    -------
    numpy.ndarray
        N × 2.

    Examples
    --------
    >>> local_coordinates([37.1], [-121], origin=(37, -121)).round(2) + 0
    array([[ 0. , 11.1]])
    """
    north = as_vector("latitude", latitude)
    east = as_vector("longitude", longitude, north.size, "latitude")
    centre = as_vector("origin", origin, 2, "of latitude and longitude")
    rule = "a latitude lies between -90 and 90 degrees. Check that it comes before the longitude"
    require("latitude", north, np.abs(north) <= 90, rule)
    require("origin", centre[:1], np.abs(centre[:1]) <= 90, rule)
    phi, turn = np.radians(np.r_[centre[0], north]), np.radians(np.r_[0, east - centre[1]])
    normal = RADIUS / np.sqrt(1 - ECCENTRICITY2 * np.sin(phi) ** 2)
    outward, polar = normal * np.cos(phi), normal * (1 - ECCENTRICITY2) * np.sin(phi)
    y = polar * np.cos(phi[0]) - outward * np.cos(turn) * np.sin(phi[0])
    near = np.sin(phi) * np.sin(phi[0]) + np.cos(phi) * np.cos(phi[0]) * np.cos(turn) > 0
    rule = "that point is on the far side of the Earth from the origin. Check the signs"
    require("longitude", east, near[1:], rule)
    return np.column_stack([outward * np.sin(turn), y - y[0]])[1:]


def geographic(points: Matrix, origin: tuple[float, float]) -> Matrix:
    """Rows of latitude and longitude for rows of east and north: `local_coordinates` undone."""
    phi, squash = np.radians(origin[0]), np.array([1, 1, 1 / (1 - ECCENTRICITY2)])
    up, north = np.array([[np.cos(phi), 0, np.sin(phi)], [-np.sin(phi), 0, np.cos(phi)]])
    touching = RADIUS / np.sqrt(up @ (up / squash)) * up / squash
    on_map = touching + np.outer(points[:, 0], [0, 1, 0]) + np.outer(points[:, 1], north)
    a, b, c = up**2 @ squash, on_map @ (squash * up), on_map**2 @ squash - RADIUS**2
    with np.errstate(invalid="ignore"):  # beyond the Earth's rim there is no such place
        x, y, z = (squash * (on_map + np.outer((np.sqrt(b**2 - a * c) - b) / a, up))).T
    longitude = (origin[1] + np.degrees(np.arctan2(y, x)) + 180) % 360 - 180
    return np.column_stack([np.degrees(np.arctan2(z, np.hypot(x, y))), longitude])


class Network:
    """Stations, phases and crust, checked once. Its methods trust the hypocentres they get."""

    def __init__(self, stations: ArrayLike, velocity: float | Crust, phases: Phases) -> None:
        self.stations = _as_stations(stations)
        if not isinstance(velocity, Crust):
            velocity = Crust([0], as_positive("velocity", velocity))
        self.crust = velocity
        self.slowdown = np.where(_is_s(phases, len(self.stations)), self.crust.vp_vs, 1.0)
        shadowed = self.crust.vp < np.maximum.accumulate(self.crust.vp)
        depth = self.stations[:, 2]
        rule = "a station may not lie under a layer faster than its own. Leave that pick out"
        layer = np.searchsorted(self.crust.top[1:], depth)
        require("the depth of stations", depth, ~shadowed[layer], rule)

    def times(self, m: Array) -> Array:
        return m[..., 3:] + self.slowdown * self._rays(m)[0]

    def linearise(self, m: Array) -> tuple[Array, Array]:
        """The arrival times and their Jacobian."""
        if self.crust.vp.size == 1:
            self._require_room(m)
            return geiger_rows(m, self.stations, self.crust.vp / self.slowdown)
        time, p, by_depth, east, north, offset = self._rays(m)
        outward = self.slowdown * p / np.where(offset > 0, offset, np.inf)
        columns = [outward * east, outward * north, self.slowdown * by_depth, np.ones_like(time)]
        return m[..., 3:] + self.slowdown * time, np.stack(columns, axis=-1)

    def _require_room(self, m: Array) -> None:
        shape = (*m.shape[:-1], len(self.stations), self.crust.vp.size + len(NAMES))
        require_room("The rays", shape, "Pass fewer hypocentres at a time.")

    def _rays(self, m: Array) -> tuple[Array, ...]:
        self._require_room(m)
        x, y, z = self.stations.T
        east, north = m[..., 0:1] - x, m[..., 1:2] - y
        offset = np.hypot(east, north)
        return *self.crust._first_arrival(offset, m[..., 2:3], z), east, north, offset


def as_hypocentres(name: str, value: ArrayLike) -> Array:
    """One hypocentre, or a stack with one in each row."""
    m = as_array(name, value)
    if m.shape == (4, 1):
        return m.ravel()
    if m.shape[-1:] != (4,) or m.size == 0:
        raise InputError(
            f"{name} has shape {m.shape}, but needs 4 values: x, y, depth and origin time."
        )
    return m


def _as_stations(value: ArrayLike) -> Matrix:
    stations = np.atleast_2d(as_array("stations", value))
    if stations.ndim != 2 or stations.shape[1] not in (2, 3) or stations.size == 0:
        raise InputError(
            f"stations has shape {stations.shape}, but needs a row for each pick, holding x and y "
            "and perhaps depth. From separate lists, pass np.column_stack([x, y])."
        )
    return np.pad(stations, [(0, 0), (0, 3 - stations.shape[1])])


def _is_s(phases: Phases, count: int) -> np.ndarray:
    names = [str(phase).strip().upper() for phase in (phases if np.iterable(phases) else [phases])]
    if len(names) not in (1, count):
        raise InputError(f"phases has {len(names)} entries, but needs 1, or {count}: one a pick.")
    for i, name in enumerate(names):
        if name not in ("P", "S"):
            raise InputError(f"phases[{i}] is {name!r}, but must be 'P' or 'S' (first arrivals).")
    return np.broadcast_to(np.array(names) == "S", count)
