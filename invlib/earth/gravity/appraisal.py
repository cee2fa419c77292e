"""The errors and resolution of an interface that was found through a wavenumber filter."""

# The attributes of `Appraisal` are filled by cached properties, which mypy takes for read-only.
# mypy: disable-error-code="override"

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import fft

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.earth.gravity.interface import Grid
from invlib.earth.gravity.waves import from_waves, to_waves, wavenumbers

__all__ = ["FourierAppraisal"]

_LARGEST_MATRIX = 5000
LEVELS = 9  # depths at which the noise is worked out, with smooth growth between them
FIRST_BELT = 0.5  # the width of the nearest belt beyond an edge, in depths; each next is double
#: A slope that runs on departs from its image by twice its rise, and the mirror flattens the
#: estimate near the edge. So the range is read this much farther in, and enlarged as much.
ALLOWANCE = 1.5
#: The share of a body just outside that is one standard deviation, so that the 95 % interval has
#: room for another shape. It is at most half the depth, since no body rises above the ground.
HIDDEN = 2 / 3


class FourierAppraisal(Appraisal):
    """The appraisal of `relief` about a mean `depth`, of whose cosine waves a share was `kept`.

    The `anomaly` and its `noise` are thicknesses of a slab. `Solution` multiplies the variances by
    `factor` where it estimates the noise, and the edges' part must not grow with that.
    """

    def __init__(
        self,
        relief: Grid,
        anomaly: Grid,
        steps: Vector,
        depth: float,
        kept: Grid,
        noise: float,
        factor: float,
    ) -> None:
        self._anomaly = anomaly
        self.kind, self._noise, self._factor = ErrorKind.NOISE_AND_EDGES, noise, factor
        self._relief, self._steps, self._depth, self._kept = relief, steps, depth, kept
        self._k = np.where(kept > 0, wavenumbers(relief.shape, steps), 0)
        self.rank, self.fitted = int(np.count_nonzero(kept)), float(kept.sum())

    def _gain(self, height: float = 0) -> Grid:
        """What the iteration does to each wave of a small error, where the relief is this high."""
        kept, k = self._kept, self._k
        return kept * np.exp(k * self._depth) / (1 + kept * np.expm1(k * height))

    @cached_property
    def _growth(self) -> Vector:
        """At each point, the error relative to that at the mean depth. Deeper is worse."""
        heights = np.linspace(self._relief.min(), self._relief.max(), LEVELS)
        sizes = np.log([np.linalg.norm(self._gain(height)) for height in heights])
        local = np.exp(np.interp(self._relief.ravel(), heights, sizes))
        return local / np.linalg.norm(self._gain())

    def _edge_errors(self) -> Iterator[Vector]:
        """Independent errors of the relief, one for each belt of ground beyond each edge."""
        gain = self._gain() / np.sqrt(self._factor)
        for pull in pulls_from_beyond(self._relief, self._anomaly, self._steps, self._depth):
            yield from_waves(gain * to_waves(pull)).ravel()

    def _matrix(self, weights: Grid) -> Matrix:
        size, axes = weights.size, range(1, weights.ndim + 1)
        if size > _LARGEST_MATRIX:
            raise InputError(
                f"The grid has {size} points, but full matrices are made for at most "
                f"{_LARGEST_MATRIX}. Read std and resolution_diagonal instead."
            )
        waves = fft.dctn(np.eye(size).reshape(size, *weights.shape), axes=axes, norm="ortho")
        return fft.idctn(weights * waves, axes=axes, norm="ortho").reshape(size, size)

    @staticmethod
    def _diagonal(weights: Grid) -> Vector:
        """The diagonal of `_matrix`, one axis at a time, from cos² a = (1 + cos 2a) / 2."""
        for axis, n in enumerate(weights.shape):
            along = np.moveaxis(weights, axis, -1)
            doubled = fft.fft(along[..., 1:], 2 * n) * np.exp(-1j * np.pi * np.arange(2 * n) / n)
            along = (along.sum(axis=-1, keepdims=True) + doubled[..., 1::2].real) / n
            weights = np.moveaxis(along, -1, axis)
        return weights.ravel()

    @cached_property
    def covariance(self) -> Matrix:
        noise = self._matrix((self._noise * self._gain()) ** 2)
        edges = np.array(list(self._edge_errors()))
        return (noise + edges.T @ edges) * np.outer(self._growth, self._growth)

    @cached_property
    def variance(self) -> Vector:
        noise = self._diagonal((self._noise * self._gain()) ** 2)
        return (noise + sum(error**2 for error in self._edge_errors())) * self._growth**2

    @cached_property
    def resolution(self) -> Matrix:
        return self._matrix(self._kept)

    @cached_property
    def resolution_diagonal(self) -> Vector:
        return self._diagonal(self._kept)

    @cached_property
    def hat(self) -> Matrix:
        return self.resolution

    @cached_property
    def hat_diagonal(self) -> Vector:
        return self.resolution_diagonal


def pulls_from_beyond(relief: Grid, anomaly: Grid, steps: Vector, depth: float) -> Iterator[Grid]:
    """What the ground beyond the edges may add to the anomaly, as the thickness of a slab.

    The inversion takes that ground for the mirror image of the grid. Each belt along an edge
    departs from the image, and pulls as a sheet of its width.
    """
    for axis, way in itertools.product(range(relief.ndim), (1, -1)):
        inward = [np.moveaxis(grid, axis, -1)[..., ::way] for grid in (relief, anomaly)]
        x = steps[axis] * (np.arange(relief.shape[axis]) + 0.5)
        for near, far, departure in _belts(inward[0], inward[1], x, depth):
            if relief.ndim == 2:  # from afar, the departures along the edge blur together
                along = wavenumbers((len(departure),), steps[[1 - axis]])[:, None]
                waves = np.exp(-along * np.hypot(x + near, depth)) * fft.dct(departure, axis=0)
                departure = fft.idct(waves, axis=0)
            yield np.moveaxis((departure * _sheet(x, near, far, depth))[..., ::way], -1, axis)


def _belts(
    relief: Grid, anomaly: Grid, x: Vector, depth: float
) -> Iterator[tuple[float, float, Grid]]:
    """Each belt's distances beyond the edge, and its likely departure. `x` runs inward."""

    def spread(values: Grid, reach: float) -> Grid:
        return np.ptp(values[..., x <= max(reach, x[1])], axis=-1, keepdims=True)

    # The relief may vary as much outside as it does as far inside.
    near, far = 0.0, max(FIRST_BELT * depth, 2 * x[0])
    while near < np.inf:
        far = far if far < x[-1] else np.inf
        likely = ALLOWANCE * spread(relief, ALLOWANCE * far)
        yield near, far, np.minimum(likely, spread(relief, np.inf))
        near, far = far, 2 * far
    # And where the anomaly slopes at the edge, a body just outside may be the whole cause.
    points = max(1, min(int(np.count_nonzero(x < depth)), x.size // 2))
    slope = np.repeat([1, -1, 0], [points, points, x.size - 2 * points])
    hidden = anomaly @ slope / (_sheet(x, depth, 2 * depth, depth) @ slope)
    yield depth, 2 * depth, np.clip(HIDDEN * hidden, -depth / 2, depth / 2)[..., None]


def _sheet(x: Vector, near: float, far: float, depth: float) -> Vector:
    """The pull at x inside the edge of a sheet from `near` to `far` outside, over a slab's."""
    return (np.arctan((x + far) / depth) - np.arctan((x + near) / depth)) / np.pi
