"""One factorisation of a kernel and a roughening, from which every damping follows cheaply."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError, describe_direction
from invlib.core.scaling import column_lengths
from invlib.linear.graded import complement, is_graded, nonzero_svd, null_basis

__all__ = ["FilteredAppraisal", "Spectrum", "undetermined", "unseen_by_both"]


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Model patterns X whose data ``A X = U`` are orthonormal (a generalised SVD).

    The patterns ``D X`` are orthogonal too, with lengths ``1 / values``. So a value is infinite
    for a pattern that has no roughness, and where D is the identity the values are the singular
    values of A.
    """

    U: Matrix
    values: Vector
    X: Matrix

    @classmethod
    def of(cls, A: Matrix, D: Matrix | None = None) -> "Spectrum":
        """Factorise a whitened kernel A with a roughening D (None: the identity)."""
        if D is None:
            U, s, V = nonzero_svd(A)
            return cls(U, s, V / s)
        units = column_lengths(A) if is_graded(A) else np.ones(A.shape[1])
        A = A / units
        _, strengths, rough = nonzero_svd(D / units)
        smooth = null_basis(D / units, rough)

        # The data alone must fix the patterns that D does not see.
        Q, s, V = nonzero_svd(A @ smooth, _term_sizes(A, smooth))
        if s.size < smooth.shape[1]:
            raise unseen_by_both(smooth @ complement(V), units)
        smooth = smooth @ V / s

        # The other patterns, scaled to unit roughness, explain what those leave.
        rough = rough / strengths
        seen = A @ rough
        shared = Q.T @ seen
        U, s, V = nonzero_svd(seen - Q @ shared, _term_sizes(A, rough))
        # Rounding tilts the vectors of the smallest values toward Q, which would spoil chi-squared.
        tilt = Q.T @ U
        U = U + (U @ tilt.T / 2 - Q) @ tilt
        X = np.hstack([smooth, (rough - smooth @ shared) @ (V / s)]) / units[:, None]
        return cls(np.hstack([Q, U]), np.concatenate([np.full(Q.shape[1], np.inf), s]), X)

    def filters(self, damping: float) -> Vector:
        """The share of each pattern that this damping keeps."""
        return (1 / np.hypot(1, damping / self.values)) ** 2

    def solve(self, b: Vector, filters: Vector) -> Vector:
        """The model for whitened data b."""
        return self.X @ (filters * (self.U.T @ b))


def _term_sizes(A: Matrix, B: Matrix) -> Matrix:
    """The size of the terms that add up to each entry of A B, which sets its rounding error."""
    return np.outer(np.abs(A).max(axis=1), column_lengths(B))


def undetermined(free: Matrix, units: Vector, subject: str, advice: str) -> RankDeficientError:
    """The error for a problem that leaves open the columns of `free`, in parameters × `units`."""
    free = np.where(np.abs(free) > 1e-9 * np.abs(free).max(axis=0), free, 0.0) / units[:, None]
    others = f" (one of {free.shape[1]} free combinations)" if free.shape[1] > 1 else ""
    return RankDeficientError(
        f"{subject} m from m + c * {describe_direction(free[:, -1])}{others}. {advice}",
        free / column_lengths(free),
    )


def unseen_by_both(free: Matrix, units: Vector) -> RankDeficientError:
    """The error for combinations that change neither the data nor the roughness."""
    advice = "Add rows that do to the roughening, such as a small multiple of the identity."
    return undetermined(free, units, "Neither G nor the roughening tells", advice)


class FilteredAppraisal(Appraisal):
    """The appraisal of an estimate that keeps a share of each pattern of a spectrum."""

    def __init__(
        self,
        kernel: Matrix,
        spectrum: Spectrum,
        filters: Vector,
        kind: ErrorKind = ErrorKind.NOISE_ONLY,
    ) -> None:
        super().__init__(kernel, kind)
        self._spectrum, self._filters = spectrum, filters
        self.rank = filters.size
        self.fitted = float(filters.sum())

    @cached_property
    def inverse(self) -> Matrix:
        return (self._spectrum.X * self._filters) @ self._spectrum.U.T

    @cached_property
    def covariance(self) -> Matrix:
        root = self._spectrum.X * self._filters
        return root @ root.T

    @cached_property
    def variance(self) -> Vector:
        return np.sum((self._spectrum.X * self._filters) ** 2, axis=1)

    @cached_property
    def hat(self) -> Matrix:
        return (self._spectrum.U * self._filters) @ self._spectrum.U.T

    @cached_property
    def hat_diagonal(self) -> Vector:
        return self._spectrum.U**2 @ self._filters
