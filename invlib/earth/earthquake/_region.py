"""The rim of the region in which chi-squared stays under a cap, however bent or broken it is."""

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.ellipse import Ellipse, error_ellipse
from invlib.earth.earthquake._search import THIN, Misfit

STIFFNESS = 10  # a spring that is stretched by the whole reach adds the square of this
MOST_PULLS, MOST_GROWTH = 30, 3  # of the search along a direction, and of its reach at each
CLOSE = 2e-3  # the share of the reach by which a point may miss the rim
LIFT = 0.01  # in widths: a pull starts this deep or more, since at the surface depth has no slope
MOST_WEIGHINGS = 30  # of the points round which an ellipse is drawn; it then holds them closely


def rim(misfit: Misfit, minima: Matrix, cap: float, directions: Matrix) -> Matrix:
    """From each minimum, the hypocentre that lies farthest in each direction with χ² ≤ cap.

    A spring draws u · m toward a target while the rest is refitted, and the target moves until
    chi-squared meets the cap.
    """
    _, r, _ = misfit.evaluate(minima[:, :3])
    chi2 = np.sum(r**2, axis=1)
    inner, floor = (np.repeat(each[chi2 < cap], len(directions), 0) for each in (minima, chi2))
    u = np.tile(directions, (len(inner) // len(directions), 1))
    origin = np.vecdot(u, inner)
    reach = np.sqrt(cap - floor) / np.linalg.norm(misfit.evaluate(inner[:, :3])[2], axis=(1, 2))
    reach = np.minimum(MOST_GROWTH * reach, misfit.width)
    # The longest reach inside and the shortest outside, each with how far it goes toward the cap.
    low, high = np.zeros((2, len(u))), np.full((2, len(u)), np.inf)
    k = np.arange(len(u))
    for _ in range(MOST_PULLS):
        start = inner[k, :3].clip([-np.inf, -np.inf, misfit.lower[2] + LIFT * misfit.width])
        target, stiffness = origin[k] + reach[k], STIFFNESS * np.sqrt(cap - floor[k]) / reach[k]
        m, total = misfit.descend(start, springs=np.column_stack([u[k], target, stiffness]))
        short = target - np.vecdot(u[k], m)
        rise = np.sqrt((total - (stiffness * short) ** 2 - floor[k]).clip(0) / (cap - floor[k]))
        inside = rise < 1 + CLOSE
        inner[k[inside]] = m[inside]
        tried = np.array([reach[k], rise])
        low[:, k[inside]], high[:, k[~inside]] = tried[:, inside], tried[:, ~inside]
        walled = inside & (short > reach[k] / 2)
        k = k[~walled & (np.abs(rise - 1) > CLOSE) & (low[0, k] < (1 - CLOSE) * high[0, k])]
        if not k.size:
            break
        (a, under), (b, over) = low[:, k], high[:, k]
        between = a + ((1 - under) / (over - under)).clip(0.05, 0.95) * (b - a)
        reach[k] = np.where(b < np.inf, between, a / under.clip(1 / MOST_GROWTH))
    return inner


def escapes(misfit: Misfit, points: Matrix) -> Matrix:
    """For each point at the far edge of the search, the signs in which its parameters run off."""
    slack = THIN * misfit.width
    beyond = (points[:, :3] > misfit.upper - slack).any(axis=1)
    beyond |= (points[:, :2] < misfit.lower[:2] + slack).any(axis=1)
    offsets = points[beyond] - [*misfit.centre[:2], misfit.lower[2] + slack, np.inf]
    offsets[:, 2] = offsets[:, 2].clip(0)
    return np.sign(offsets)


def enclosing(offsets: Matrix) -> Ellipse:
    """A small ellipse about the origin that holds the points, by Titterington's reweighting."""
    weights = np.full(len(offsets), 1 / len(offsets))
    for _ in range(MOST_WEIGHINGS):
        C = offsets.T * weights @ offsets
        distance = squared_distances(offsets, C)
        weights *= distance / 2
    return error_ellipse((C + C.T) / 2 * distance.max())


def squared_distances(offsets: Matrix, covariance: Matrix) -> Vector:
    return np.vecdot(offsets @ np.linalg.pinv(covariance), offsets)
