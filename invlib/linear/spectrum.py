"""The generalised SVD of a kernel and a roughening, from which every damping follows cheaply."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError, describe_direction
from invlib.core.scaling import column_lengths
from invlib.linear._graded import complement, is_graded, nonzero_svd, null_basis
from invlib.linear.roughening import Roughening

#: An eigenvalue of a product with its own transpose is rounding below this share of the largest.
SQUARED_ROUNDING = 1e-13
#: Entries of a null vector below this share of its largest are rounding, and are shown as 0.
STRAY = 1e-9


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Model patterns X whose data ``A X = U`` are orthonormal.

    The patterns ``D X`` are orthogonal too, with lengths ``1 / values``. So a value is infinite
    for a pattern that has no roughness, and where D is the identity the values are the singular
    values of A. `unseen` is the error that names what neither A nor D sees, if there is any.
    """

    U: Matrix
    values: Vector
    X: Matrix
    unseen: RankDeficientError | None = None

    def determined(self) -> "Spectrum":
        """This spectrum, or an error if a combination changes neither data nor roughness."""
        if self.unseen is not None:
            raise self.unseen
        return self

    def filters(self, damping: float) -> Vector:
        """The share of each pattern that this damping keeps."""
        return (1 / np.hypot(1, damping / self.values)) ** 2

    def solve(self, b: Vector, filters: Vector | float = 1.0) -> Vector:
        """The model for whitened data b."""
        return self.X @ (filters * (self.U.T @ b))

    def appraisal(self, kernel: Any, f: Vector, kind: ErrorKind, **known: Any) -> DenseAppraisal:
        """That of the estimate which keeps a share f of each pattern."""
        root, U = self.X * f, self.U
        known = {"rank": f.size, "fitted": float(f.sum())} | known
        inverse, hat_root = partial(np.matmul, root, U.T), partial(np.multiply, U, np.sqrt(f))
        return DenseAppraisal(kernel, inverse, kind, root=root, hat_root=hat_root, **known)


def generalised_svd(A: Matrix, D: Matrix | Roughening | None, accuracy: float = 0.0) -> Spectrum:
    """Factorise a whitened kernel A with a roughening D (None: the identity).

    A `Roughening` saves the work on D, where it meets many kernels. `accuracy` is the relative
    error of A beyond rounding, as in a Jacobian by differences: what is fainter counts as unseen.
    """
    if D is None:
        U, s, V = nonzero_svd(A)
        return Spectrum(U, s, V / s)
    units = np.ones(A.shape[1])
    if isinstance(D, Roughening):
        smooth, rough = D.smooth, D.root
    else:  # parameters in very different units are first brought to one scale
        units = column_lengths(A) if is_graded(A) else units
        _, strengths, V = nonzero_svd(D / units)
        A, smooth, rough = A / units, null_basis(D / units, V), V / strengths

    # The data alone must fix the smooth patterns, which D does not see.
    Q, s, V = nonzero_svd(A @ smooth, _term_sizes(A, smooth))
    seen = s > accuracy * np.linalg.norm(A)
    Q, s, V = Q[:, seen], s[seen], V[:, seen]
    unseen = unseen_by_both(smooth @ complement(V), units) if s.size < len(V) else None
    smooth = smooth @ V / s

    # The rough patterns explain what those leave.
    if rough is None:  # D is large and sparse: in data space the cost grows only as M
        assert isinstance(D, Roughening)
        rest = A - Q @ (Q.T @ A)
        spread = D.solve_normal(rest.T)
        squares, U = np.linalg.eigh(rest @ spread)
        kept = np.flatnonzero(squares > SQUARED_ROUNDING * max(squares[-1], 0.0))[::-1]
        U, s = U[:, kept], np.sqrt(squares[kept])
        rough = spread @ (U / s**2)
        rough -= smooth @ (Q.T @ A @ rough)
    else:
        data = A @ rough
        shared = Q.T @ data
        U, s, V = nonzero_svd(data - Q @ shared, _term_sizes(A, rough))
        seen = s > accuracy * s.max(initial=0.0)
        U, s, rough = U[:, seen], s[seen], (rough - smooth @ shared) @ (V / s)[:, seen]
        # Rounding tilts the vectors of the smallest values toward Q, which would spoil chi-squared.
        tilt = Q.T @ U
        U = U + (U @ tilt.T / 2 - Q) @ tilt
    values = np.concatenate([np.full(Q.shape[1], np.inf), s])
    return Spectrum(np.hstack([Q, U]), values, np.hstack([smooth, rough]) / units[:, None], unseen)


def _term_sizes(A: Matrix, B: Matrix) -> Matrix:
    """The size of the terms that add up to each entry of A B, which sets its rounding error."""
    return np.outer(np.abs(A).max(axis=1), column_lengths(B))


def undetermined(free: Matrix, units: Vector, subject: str, advice: str) -> RankDeficientError:
    """The error for a problem that leaves open the columns of `free`, in parameters × `units`."""
    free = np.where(np.abs(free) > STRAY * np.abs(free).max(axis=0), free, 0.0) / units[:, None]
    others = f" (one of {free.shape[1]} free combinations)" if free.shape[1] > 1 else ""
    return RankDeficientError(
        f"{subject} m from m + c * {describe_direction(free[:, -1])}{others}. {advice}",
        free / column_lengths(free),
    )


def unseen_by_both(free: Matrix, units: Vector) -> RankDeficientError:
    """The error for combinations that change neither the data nor the roughness."""
    advice = "Add rows that do to the roughening, such as a small multiple of the identity."
    return undetermined(free, units, "Neither G nor the roughening tells", advice)
