"""The errors and resolution of an interface that was found through a wavenumber filter."""

# The attributes of `Appraisal` are filled by cached properties, which mypy takes for read-only.
# mypy: disable-error-code="override"

from functools import cached_property

import numpy as np
from scipy import fft

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.earth.gravity.interface import Grid

__all__ = ["FourierAppraisal"]

_LARGEST_MATRIX = 5000


class FourierAppraisal(Appraisal):
    """The appraisal of an estimate that scales each cosine wave of the data by a `gain`."""

    def __init__(self, kept: Grid, gain: Grid) -> None:
        self.kind, self._kept, self._gain = ErrorKind.NOISE_ONLY, kept, gain
        self.rank, self.fitted = int(np.count_nonzero(kept)), float(kept.sum())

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
        return self._matrix(self._gain**2)

    @cached_property
    def variance(self) -> Vector:
        return self._diagonal(self._gain**2)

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
