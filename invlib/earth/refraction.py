"""The cover along a refraction line, from its first arrivals: time terms, and then depths.

Times and distances may be in any units. Velocities and depths come back in the same ones.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.differences import difference_matrix
from invlib.core.errors import InputError
from invlib.core.inputs import as_filled, as_positive, as_vector
from invlib.core.solution import Solution
from invlib.earth import time_terms
from invlib.earth._blunders import Mask, without_blunders
from invlib.earth.tomography.rays import as_points
from invlib.linear.damped import damped_least_squares

__all__ = ["Section", "invert"]

MOST_NODES = 200  # a longer line has a node at only some of its geophones
SMOOTHING = 1.0  # a step between two nodes' delays counts as much as one pick's misfit
END = 0.1  # the share of the picks that make up either end of a window of offsets
EARLY = 2  # scatters before the head wave: a pick that is earlier has come another way
BEND = 0.3  # scatters: an end of the window that is earlier than this on average is cut
FEW_SHOTS, MOST_GROUPS = 5, 20  # a jackknife needs the first, and gains little beyond the second
FINEST = 0.01  # of the median time: an estimated error counts as at least this in judging a pick


@dataclass(frozen=True, eq=False, repr=False)
class Section:
    """A cover over a refractor.

    Attributes
    ----------
    x
        The positions of the nodes.
    ground
        The elevation there.
    delay
        Their time terms.
    delay_std
        The larger of the fit's error, and that from leaving out one shot after another.
    depth
        Three rows: the refractor's least, likeliest and greatest depth. The range allows for two
        std of the delay, and for the quartiles of the cover's velocity.
    velocity
        That of the refractor.
    velocity_std
        Its error, found in the same way as the delays'.
    cover
        The lower quartile, the median and the upper quartile of the cover's velocity.
    offsets
        The window in which picks were taken for head waves.
    used
        For each pick, whether it was fitted.
    rejected
        Whether it was left out of the window as a blunder.
    direct
        Whether it was taken for a direct wave.
    residual
        Each pick less the time of its head wave.
    fit
        The `invlib.Solution` for the delays and then the slowness.
    """

    x: Vector
    ground: Vector
    delay: Vector
    delay_std: Vector
    depth: Matrix
    velocity: float
    velocity_std: float
    cover: Vector
    offsets: tuple[float, float]
    used: Mask
    rejected: Mask
    direct: Mask
    residual: Vector
    fit: Solution


def invert(
    sources: ArrayLike,
    receivers: ArrayLike,
    time: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    offsets: ArrayLike | None = None,
    cover: float | None = None,
    keep_all: bool = False,
) -> Section:
    """The depth of one refractor under a line that was shot in both directions.

    Shots and geophones share one lightly smoothed curve of delays, as in
    :func:`~invlib.earth.time_terms.line_kernel`.

    Parameters
    ----------
    sources, receivers
        For each pick, rows of (x, z), with z down.
    time, sigma
        The first arrivals, and their standard deviations.
    offsets
        The least and the greatest offset of the head waves. By default the window starts where
        they overtake the direct wave, and an end whose picks come early is cut.
    cover
        The cover's velocity. By default it comes from the direct waves.
    keep_all
        Whether to fit every pick in the window, however badly it fits.

    Returns
    -------
    Section
        The `depth` at each `x`, with its range, and the velocities.
    """
    start, end = as_points("sources", sources), as_points("receivers", receivers)
    t = as_vector("time", time, len(start), "pick")
    errors = None if sigma is None else as_filled("sigma", sigma, t.size, "pick")
    shot, geophone = start[:, 0], as_vector("receivers", end[:, 0], t.size, "pick")
    offset, places = np.abs(geophone - shot), np.unique(geophone)
    places = places[:: places.size // MOST_NODES + 1]
    nodes = np.unique([min(shot.min(), geophone.min()), *places, max(shot.max(), geophone.max())])
    G = time_terms.line_kernel(shot, geophone, nodes)
    D = np.column_stack([difference_matrix(nodes.size), np.zeros(nodes.size - 1)])
    damping = SMOOTHING / (1 if errors is None else np.median(errors))

    def refit(rows: Mask) -> Solution:
        if not _reversed(shot[rows], geophone[rows]):
            raise InputError(
                f"No ground is crossed both ways by the {rows.sum()} head waves, so a dip cannot "
                "be told from the refractor's velocity. Shoot from both ends, or widen the offsets."
            )
        given = None if errors is None else errors[rows]
        return damped_least_squares(G[rows], t[rows], damping, sigma=given, roughening=D)

    automatic = (_crossover(offset, t), offset.max()) if offsets is None else offsets
    near, far = as_vector("offsets", automatic, 2, "end")
    fit = refit(window := (near <= offset) & (offset <= far))
    while offsets is None and (cut := _without_early_end(offset, window, fit)) is not None:
        if not _reversed(shot[cut], geophone[cut]):
            break
        fit, near, far = refit(window := cut), offset[cut].min(), offset[cut].max()
    fit, used = (
        (fit, window) if keep_all else without_blunders(refit, window, FINEST * np.median(t))
    )
    if (slowness := fit.model[-1]) <= 0:
        raise InputError("These times do not grow with offset, so they are not head waves.")

    std, groups = fit.std, np.unique(shot, return_inverse=True)[1] % MOST_GROUPS
    parts = [used & (groups != k) for k in np.unique(groups[used])]
    if len(parts) >= FEW_SHOTS and all(_reversed(shot[p], geophone[p]) for p in parts):
        spread = np.std([refit(part).model for part in parts], axis=0)
        std = np.maximum(std, np.sqrt(len(parts) - 1) * spread)

    residual, distance = t - G @ fit.model, np.linalg.norm(end - start, axis=1)
    direct = (offset < near) & (residual < -EARLY * np.median(fit.sigma)) & (t * distance > 0)
    if cover is not None:
        speeds = np.full(3, as_positive("cover", cover))
    elif direct.sum() < 2:
        raise InputError(
            "Too few picks are clearly direct waves to give the cover's velocity, which the depths "
            "need. State it with --cover (cover= in Python)."
        )
    else:
        speeds = np.percentile(distance[direct] / t[direct], [25, 50, 75])
    if speeds[2] * slowness >= 1:
        raise InputError(
            f"The cover's velocity, {speeds[2]:.4g}, is not below the refractor's, "
            f"{1 / slowness:.4g}, so there is no head wave. Check the offsets and the cover."
        )
    delays = fit.model[:-1] + np.outer([-2, 0, 2], std[:-1])
    points = np.unique(
        np.vstack([end, start[(shot < geophone.min()) | (shot > geophone.max())]]), axis=0
    )
    return Section(
        x=nodes,
        ground=0.0 - np.interp(nodes, *points.T),
        delay=fit.model[:-1],
        delay_std=std[:-1],
        depth=time_terms.depth(delays.clip(0), speeds[:, None], 1 / slowness),
        velocity=1 / slowness,
        velocity_std=std[-1] / slowness**2,
        cover=speeds,
        offsets=(float(near), float(far)),
        used=used,
        rejected=window & ~used,
        direct=direct,
        residual=residual,
        fit=fit,
    )


def _reversed(shot: Vector, geophone: Vector) -> bool:
    """Whether some stretch of geophones hears shots from both sides."""
    ahead, behind = geophone[geophone > shot], geophone[geophone < shot]
    return bool(min(ahead.size, behind.size) > 1 and ahead.min() < behind.max())


def _crossover(offset: Vector, t: Vector) -> float:
    """The offset at which a line through the origin best turns into a second line."""
    corners = np.unique(np.quantile(offset, np.linspace(0, 0.7, 71), method="lower"))
    kernels = (np.column_stack([np.minimum(offset, c), offset]) for c in corners)
    misfits = [np.sum((t - G @ np.linalg.lstsq(G, t)[0]) ** 2) for G in kernels]
    return float(offset[offset >= corners[np.argmin(misfits)]].min())


def _without_early_end(offset: Vector, window: Mask, fit: Solution) -> Mask | None:
    """The window less half of an end whose picks are early, since they came a faster way."""
    x, w = offset[window], fit.residual / fit.residual.std().clip(FINEST * np.median(fit.predicted))
    ends = [side <= np.quantile(side, END) for side in (x, -x)]
    early = [-w[end].mean() / max(BEND, EARLY / np.sqrt(end.sum())) for end in ends]
    side = offset if early[0] > early[1] else -offset
    return window & (side > np.quantile(side[window], END / 2)) if max(early) > 1 else None
