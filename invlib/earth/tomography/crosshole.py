"""A tomogram between boreholes, with the smoothing chosen by leaving out whole gathers."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from invlib.core.arrays import Vector
from invlib.core.differences import grid_differences
from invlib.core.errors import InputError, RankDeficientError
from invlib.core.inputs import as_filled, as_positive, as_vector
from invlib.core.solution import Solution
from invlib.earth.tomography.rays import as_points, ray_lengths
from invlib.linear.damped import damped_least_squares
from invlib.linear.trade_off import trade_off

CELLS, MOST_CELLS = 600, 3000  # by default, and at most: the fits take seconds, and minutes
GROUPS = 4  # of gathers; each is predicted from the others
DAMPINGS = np.geomspace(0.3, 300, 31)  # in lengths of a cell, over a pick's error
NEAR_BEST = 1.1  # the smoothest model that predicts within this factor of the best is taken


@dataclass(frozen=True, eq=False, repr=False)
class Tomogram:
    """The result of `invert_crosshole`.

    Attributes
    ----------
    fit
        The `invlib.Solution`.
    slowness
        That of level rays, one row of cells after another.
    shift
        How much deeper the receivers lie than stated.
    anisotropy
        The vertical slowness over the level one, less 1. Both this and `shift` are 0 unless fitting
        them helps to predict unseen gathers.
    x_edges
        The cells' edges across.
    z_edges
        Those in depth.
    coverage
        The length of all the rays in each cell.
    prediction_error
        The RMS by which gathers are missed when they are left out of the fit.
    """

    fit: Solution
    slowness: Vector
    shift: float
    anisotropy: float
    x_edges: Vector
    z_edges: Vector
    coverage: Vector
    prediction_error: float


def invert_crosshole(
    sources: ArrayLike,
    receivers: ArrayLike,
    time: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cell: float | None = None,
) -> Tomogram:
    """The smoothest straight-ray model that predicts unseen gathers nearly as well as any.

    A gather is the fan of rays from one place. Its rays share errors, so leaving out single rays
    would take those for ground. So would a fit that ignored a misplaced hole, or anisotropy: each
    is tried as one more unknown.

    Parameters
    ----------
    sources, receivers
        For each ray, rows of (x, z), with z down.
    time, sigma
        The travel times, and their standard deviations.
    cell
        The side of a cell. By default there are about 600 cells.

    Returns
    -------
    Tomogram
        The `slowness` of each cell, and the cells' edges.
    """
    ends = as_points("sources", sources), as_points("receivers", receivers)
    t, points = as_vector("time", time, len(ends[0]), "ray"), np.vstack(ends)
    errors = None if sigma is None else as_filled("sigma", sigma, t.size, "ray")
    if not (sides := np.ptp(points, axis=0)).all():
        raise InputError("The rays all lie on one level or in one hole, so they cross no area.")
    side = np.sqrt(sides.prod() / CELLS) if cell is None else as_positive("cell", cell)
    if (counts := np.round(sides / side).clip(2)).prod() > MOST_CELLS:
        raise InputError(
            f"Cells of {side:g} would number {counts.prod():,.0f}, but the limit is "
            f"{MOST_CELLS:,}. Make them larger."
        )
    x, z = (
        np.linspace(p.min(), p.max(), int(n) + 1) for p, n in zip(points.T, counts, strict=True)
    )
    G, D = ray_lengths(*ends, x, z), grid_differences((z.size - 1, x.size - 1))
    _, place, rays = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    first, last = place.reshape(2, -1)
    gather = np.unique(np.where(rays[first] >= rays[last], first, last), return_inverse=True)[1]
    if gather.max() + 1 < GROUPS:
        raise InputError(f"The rays make {gather.max() + 1} gather(s), but {GROUPS} are needed.")
    dampings = DAMPINGS * side / (1 if errors is None else np.median(errors))
    missed, groups = (
        np.zeros((dampings.size, t.size)),
        [gather % GROUPS == k for k in range(GROUPS)],
    )
    for out in groups:
        given = None if errors is None else errors[~out]
        rest = trade_off(G[~out], t[~out], sigma=given, roughening=D)
        missed[:, out] = [t[out] - G[out] @ rest.model(damping) for damping in dampings]
    scores = np.sqrt(np.mean(missed**2, axis=1))
    chosen = np.flatnonzero(scores <= NEAR_BEST * scores.min())[-1]
    error, length, cells = scores[chosen], G.sum(axis=1), G.shape[1]

    def solve(kernel: sparse.csr_array, rows: Any) -> Solution:
        rough = sparse.hstack([D, sparse.csr_array((D.shape[0], kernel.shape[1] - cells))])
        given = None if errors is None else errors[rows]
        return damped_least_squares(
            kernel[rows], t[rows], dampings[chosen], sigma=given, roughening=rough
        )

    # A shift lengthens a ray as the sine of its dip, and anisotropy slows it as the square.
    sine = (ends[1] - ends[0])[:, 1] / np.where(length > 0, length, 1)
    slips = np.column_stack([sine, length * sine**2]) * t.sum() / length.sum()
    kernel, more = G, sparse.hstack([G, slips], "csr")
    with suppress(RankDeficientError):  # the rays' dips may be too much alike to tell
        misses = np.concatenate([(t - more @ solve(more, ~out).model)[out] for out in groups])
        if NEAR_BEST * (better := np.sqrt(np.mean(misses**2))) < error:
            kernel, error = more, better
    fit = solve(kernel, slice(None))
    shift, anisotropy = np.append(fit.model, [0, 0])[cells : cells + 2]
    return Tomogram(fit, fit.model[:cells], shift, anisotropy, x, z, G.sum(axis=0), float(error))
