"""Backus and Gilbert's local averages, and the spread that measures how local an average is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InversionError
from invlib.core.inputs import as_edges, as_square
from invlib.core.memory import require_room
from invlib.core.solution import Solution
from invlib.linear._graded import nonzero_svd
from invlib.linear.operators import Operator
from invlib.linear.rules import as_damping
from invlib.linear.system import System

#: Kernels of unit length have no area if their sums are below this, which is rounding.
NO_AREA = 1e-9


def _spread_weights(edges: ArrayLike, size: int) -> Matrix:
    """Row k holds the w for which ``w @ R[k]**2`` is the spread about the middle of cell k."""
    edges = as_edges("edges", edges, size)
    require_room("The averaging kernels", (size, size), "Use fewer, wider cells.")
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

    Returns
    -------
    numpy.ndarray
        The spread of each row.

    Examples
    --------
    >>> spread([[0.5, 0.5], [0, 1]])
    array([0.5, 0. ])
    >>> spread(np.full((3, 3), 1 / 3), edges=[0, 10, 20, 30]).round(6)
    array([70., 30., 70.])
    """
    R = as_square("resolution", resolution)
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
        The N × M kernel. Each row is a data kernel, integrated over each cell.
    d, sigma, cov, names
        See :func:`~invlib.least_squares`.
    edges
        The M + 1 boundaries of the cells, rising.
    damping
        0 gives the sharpest averages, and more gives broader ones with smaller errors. Its unit is
        the root of that of `edges`, over that of the model.

    Returns
    -------
    Solution
        Its `model` holds the averages and `std` their errors. Each row of its `resolution` is an
        averaging kernel times the cells' widths, and :func:`~invlib.spread` gives its width. The
        averages are not a model that fits the data, so their errors need `sigma`.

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
    if np.linalg.norm(V.sum(axis=0)) < NO_AREA:
        raise InversionError(
            "Every row of G sums to zero, so the data do not see the model's mean and no "
            "combination of them is an average. Add a datum that does."
        )
    # The combinations U'd / s of the data have the independent kernels V' and the errors 1 / s.
    Z = np.array([average_coefficients(V.T, w, 1 / s, damping) for w in weights])
    appraisal = DenseAppraisal(system.kernel, (Z / s) @ U.T, ErrorKind.NOISE_ONLY)
    appraisal.resolution = Z @ V.T
    appraisal.resolution_diagonal = np.diag(appraisal.resolution).copy()
    return system.solution(
        appraisal.inverse @ system.data,
        "Backus-Gilbert averages",
        appraisal,
        damping=damping,
        notes=("These are local averages, which need not fit the data.",),
        _noise_variance=np.nan,
    )


def average_coefficients(G: Matrix, w: Vector, sigma: Vector, damping: float) -> Vector:
    """a = (K + ε² C_d)⁻¹ c, scaled so that cᵀa = 1.

    Row i of G is data kernel i, integrated over each cell, and `sigma` holds the
    data's errors. Each w is a cell's mean of 12 (x − x₀)², over its width.
    """
    K = (G * w) @ G.T
    c = G.sum(axis=1)
    a = cho_solve(cho_factor(K + np.diag((damping * sigma) ** 2)), c)
    return a / (c @ a)
