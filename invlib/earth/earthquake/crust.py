"""First arrivals through a crust of flat layers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_number, as_vector, require
from invlib.earth._inputs import rising

Array = NDArray[np.float64]

AIM, MOST_SHOTS = 1e-11, 60  # the share of the offset by which a ray may miss; a few shots do it


@dataclass(frozen=True, eq=False, init=False)
class Crust:
    """Flat layers of constant velocity. The last has no bottom, and the first no upper limit.

    Parameters
    ----------
    top
        The depth of the top of each layer, in km, starting with 0.
    vp
        The P velocity of each layer, in km/s.
    vp_vs
        The P velocity over the S velocity, the same in all layers.

    Examples
    --------
    >>> Crust([0, 30], [6, 8]).travel_time([60, 200], depth=0).round(2)
    array([10.  , 31.61])
    """

    top: Vector
    vp: Vector
    vp_vs: float

    def __init__(self, top: ArrayLike, vp: ArrayLike, vp_vs: float = 1.73) -> None:
        speeds = as_vector("vp", vp)
        require("vp", speeds, speeds > 0, "a velocity must be above zero")
        tops = as_vector("top", top, speeds.size, "velocity")
        if tops[0] > 0:
            raise InputError(
                f"top[0] is {tops[0]:g}, but the first layer must start at the surface, at 0. "
                "Give the depth of each layer's top, not its thickness."
            )
        rising("top", tops, "each layer must start below the one before it")
        ratio = as_number("vp_vs", vp_vs)
        if ratio <= 1:
            raise InputError(f"vp_vs is {ratio:g}, but must be above 1: P is faster than S.")
        tops.flags.writeable = speeds.flags.writeable = False
        for name, value in [("top", tops), ("vp", speeds), ("vp_vs", ratio)]:
            object.__setattr__(self, name, value)

    def travel_time(self, distance: ArrayLike, depth: float) -> Vector:
        """Seconds that the first P wave takes from `depth` to the surface, `distance` km away."""
        offset = as_vector("distance", distance)
        require("distance", offset, offset >= 0, "a distance cannot be negative")
        source = np.full_like(offset, as_number("depth", depth))
        return self._first_arrival(offset, source, np.zeros_like(offset))[0]

    def _first_arrival(self, offset: Array, source: Array, station: Array) -> tuple[Array, ...]:
        """The P time between two depths, and its derivatives by offset and by source depth."""
        if self.vp.size == 1:
            length = np.hypot(offset, source - station)
            scale = 1 / (self.vp[0] * np.where(length > 0, length, np.inf))
            return length / self.vp[0], offset * scale, (source - station) * scale
        at_source = self.vp[np.searchsorted(self.top[1:], source)]
        direct, direct_p = self._direct(offset, source, station, at_source)
        head, head_p = self._head_wave(offset, source, station)
        refracted = head < direct
        p = np.where(refracted, head_p, direct_p)
        sign = np.where(refracted, -1.0, np.sign(source - station))
        return np.minimum(direct, head), p, sign * np.sqrt(np.maximum(at_source**-2 - p**2, 0))

    def _within_layers(self, depth: Array) -> Array:
        """For each layer, its point nearest to `depth`. Differences of these are path lengths."""
        return np.clip(depth[..., None], *self._edges)

    @cached_property
    def _edges(self) -> tuple[Vector, Vector]:
        return np.r_[-np.inf, self.top[1:]], np.r_[self.top[1:], np.inf]

    def _direct(
        self, offset: Array, source: Array, station: Array, at_source: Array
    ) -> tuple[Array, Array]:
        """The time and the ray parameter of the ray that never turns."""
        used = 1 + np.searchsorted(self.top[1:], max(source.max(), station.max()))
        h = np.abs(self._within_layers(source) - self._within_layers(station))[..., :used]
        v = np.where(h > 0, self.vp[:used], 0.0)
        level = ~v.any(axis=-1)
        fastest = np.where(level, at_source, v.max(axis=-1))
        share = v / fastest[..., None]
        lever, bend = h * share, 1 - share**2
        # The offset is a concave function of the tangent of the angle in the fastest layer, so
        # Newton's method climbs to the root from the vertical without overshooting.
        goal = np.where(level, 0.0, offset)
        tangent = goal / (lever.sum(axis=-1) + level)
        for _ in range(MOST_SHOTS):
            shrink = 1 / (1 + bend * tangent[..., None] ** 2)
            reach = lever * np.sqrt(shrink)
            short = goal - tangent * reach.sum(axis=-1)
            if not np.any(short > AIM * goal):
                break
            tangent = tangent + short / (np.einsum("...k,...k", reach, shrink) + level)
        secant = np.hypot(1, tangent)
        p = np.where(level, 1.0, tangent / secant) / fastest
        return p * offset + (h / np.sqrt(shrink)) @ (1 / self.vp[:used]) / secant, p

    def _head_wave(self, offset: Array, source: Array, station: Array) -> tuple[Array, Array]:
        """The time and the ray parameter of the first wave to run along a deeper layer's top."""
        below = (
            2 * self.top[1:]
            - (self._within_layers(source) + self._within_layers(station))[..., :-1]
        )
        delay, detour, blocked = self._refractors
        exists = (
            (self.top[1:] >= np.maximum(source, station)[..., None])
            & (below @ detour <= offset[..., None])
            & (below @ blocked == 0)
        )
        times = np.where(exists, offset[..., None] / self.vp[1:] + below @ delay, np.inf)
        return times.min(axis=-1), 1 / self.vp[1:][times.argmin(axis=-1)]

    @cached_property
    def _refractors(self) -> tuple[Matrix, Matrix, Matrix]:
        """For each km of a layer above each refractor: delay, offset, and whether it is faster."""
        crossed, refractor = self.vp[:-1, None], self.vp[1:]
        above = np.triu(np.ones((refractor.size, refractor.size), dtype=bool))
        passes = above & (crossed < refractor)
        eta = np.sqrt(np.where(passes, crossed**-2 - refractor**-2, 1.0))
        return eta * passes, passes / (refractor * eta), (above & ~passes).astype(float)
