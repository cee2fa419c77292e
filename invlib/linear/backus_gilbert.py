"""Backus and Gilbert's local averages, and the spread that measures how local an average is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionError
from invlib.core.inputs import as_matrix, as_vector, require
from invlib.core.solution import Solution
from invlib.linear.graded import nonzero_svd
from invlib.linear.operators import Operator
from invlib.linear.rules import as_damping
from invlib.linear.system import System

__all__ = ["backus_gilbert", "spread"]


def as_edges(edges: ArrayLike, size: int) -> Vector:
    """Check the boundaries of `size` cells along a profile."""
    edges = as_vector("edges", edges, size + 1, "boundary of a cell, both ends included")
    rising = np.diff(edges, prepend=-np.inf) > 0
    require("edges", edges, rising, "each edge must lie beyond the one before")
    return edges


def _spread_weights(edges: ArrayLike, size: int) -> Matrix:
    """Row k holds the w for which ``w @ R[k]**2`` is the spread about the middle of cell k."""
    edges = as_edges(edges, size)
    widths = np.diff(edges)
    middles = edges[:-1] + widths / 2
    return 12 * (middles - middles[:, None]) ** 2 / widths + widths


def spread(resolution: ArrayLike, edges: ArrayLike | None = None) -> Vector:
    """How far each row of a resolution matrix is from a spike.

    Parameters
    ----------
    resolution
        The M × M matrix R.
    edges
        The M + 1 boundaries of a profile's cells. With them the result is Backus and Gilbert's
        spread, ``12 * integral of (x - x0)^2 A(x)^2``, in the units of `edges`: a plain average
        over a length L has spread L. It is a width only for a row that sums to 1. Without them
        it is Dirichlet's, the sum of the squares of a row of ``R - I``.

    Examples
    --------
    >>> spread([[0.5, 0.5], [0, 1]])
    array([0.5, 0. ])
    >>> spread(np.full((3, 3), 1 / 3), edges=[0, 10, 20, 30]).round(6)
    array([70., 30., 70.])
    """
    R = as_matrix("resolution", resolution)
    if R.shape[0] != R.shape[1]:
        raise InputError(f"resolution has shape {R.shape}, but must be square.")
    if edges is None:
        return np.sum((R - np.eye(len(R))) ** 2, axis=1)
    return np.sum(_spread_weights(edges, len(R)) * R**2, axis=1)


def backus_gilbert(
    G: Operator,
    d: ArrayLike,
    edges: ArrayLike,
    damping: float = 0.0,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """About each cell of a profile, the most local average of the model that the data give.

    Each average is the combination of the data whose averaging kernel has unit area and the least
    ``spread + damping^2 * variance``.

    Parameters
    ----------
    G
        The N × M kernel: each data kernel, integrated over each cell.
    d, sigma, cov, names
        As for `least_squares`.
    edges
        The M + 1 boundaries of the cells, rising.
    damping
        0 gives the sharpest averages, and more gives broader ones with smaller errors. Its unit is
        the root of that of `edges`, over that of the model.

    Returns
    -------
    Solution
        Its `model` holds the averages and `std` their errors. Each row of its `resolution` is an
        averaging kernel times the cells' widths, and `spread` gives its width. The averages are
        not a model that fits the data, so the noise cannot be estimated: errors need `sigma`.

    Examples
    --------
    >>> backus_gilbert([[1, 1, 0], [0, 0, 1]], [4, 7], [0, 1, 2, 3]).resolution.sum(axis=1).round(6)
    array([1., 1., 1.])
    """
    system = System.of(G, d, sigma, cov, names)
    weights, damping = _spread_weights(edges, system.size), as_damping(damping)
    if damping:
        system.noise.require("Trading spread against variance")
    U, s, V = nonzero_svd(system.kernel)
    areas = V.sum(axis=0)
    if np.linalg.norm(areas) < 1e-9:
        raise InversionError(
            "Every row of G sums to zero, so the data do not see the model's mean and no "
            "combination of them is an average. Add a datum that does."
        )
    # The averaging kernel V z takes the data in the combination U (z / s).
    Z = np.empty((system.size, s.size))
    for k, w in enumerate(weights):
        z = cho_solve(cho_factor((V.T * w) @ V + np.diag((damping / s) ** 2)), areas)
        Z[k] = z / (areas @ z)
    appraisal = DenseAppraisal(system.kernel, (Z / s) @ U.T, ErrorKind.NOISE_ONLY)
    appraisal.resolution = Z @ V.T
    appraisal.resolution_diagonal = np.diag(appraisal.resolution).copy()
    model = appraisal.inverse @ system.data
    predicted = system.G @ model
    return _Averages(
        model=model,
        predicted=predicted,
        residual=system.d - predicted,
        method="Backus-Gilbert averages",
        names=system.names,
        damping=damping,
        notes=("These are local averages, which need not fit the data.",),
        _noise=system.noise,
        _appraisal=appraisal,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Averages(Solution):
    """A solution whose residuals say nothing about the noise."""

    @property
    def _can_tell_noise(self) -> bool:
        return self._noise.given

    @property
    def _variance_factor(self) -> float:
        self._noise.require("The error of an average")
        return 1.0
