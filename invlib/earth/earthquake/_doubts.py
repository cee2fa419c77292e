"""What the geometry of a network leaves open, beyond what the covariance shows."""

import numpy as np
from scipy import special

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import describe_direction
from invlib.core.solution import Solution
from invlib.earth.earthquake._search import THIN, Misfit

FINEST = 1e-4  # estimated errors count as at least the time to go this many widths of the network


def least_error(misfit: Misfit) -> float:
    return FINEST * misfit.width / misfit.network.crust.vp.max()


def allowance(fit: Solution, misfit: Misfit, count: int, probability: float) -> tuple[float, float]:
    """The rise in chi-squared that bounds `count` parameters, and the rise of one std."""
    if not fit.noise_estimated:
        return special.chdtri(count, 1 - probability), 1.0
    dof = max(fit.dof, 1)
    variance = max(fit.chi2 / dof, least_error(misfit) ** 2)
    return count * special.fdtri(count, dof, probability) * variance, variance


def distinct(misfit: Misfit, trials: Matrix, variance: float) -> Matrix:
    """The trials, less each that lies within one std of an earlier one."""
    J = misfit.evaluate(trials[:, :3])[2]
    apart = np.sum(((trials - trials[:, None])[..., :3] @ J.mT) ** 2, axis=-1) > variance
    return trials[~np.triu(~(apart | apart.T), 1).any(axis=0)]


def doubts(
    solution: Solution, misfit: Misfit, minima: Matrix
) -> tuple[Vector | None, Matrix, list[str]]:
    """The unresolved direction if any, the other `minima` that fit, and what to warn of."""
    m, width, surface = solution.model, misfit.width, misfit.lower[2]
    limit, variance = allowance(solution, misfit, 1, 0.95)
    loose, depth_std = _weakest(misfit, m, variance)
    if m[2] - surface < 2 * depth_std:  # where depth has little slope, only its profile can tell
        depths = np.r_[m[2], m[2] + width * np.geomspace(THIN, 1, 40)].clip(max=misfit.upper[2])
        deeper, profile = refit_at_depths(misfit, m, depths)
        last = max(np.flatnonzero(profile <= solution.chi2 + limit), default=0)
        below = _weakest(misfit, deeper[max(last, 1)], variance)[0]
        if below is None and depths[last] - m[2] < width / 2:
            loose = None
        elif loose is None or m[2] - surface < THIN * width:
            loose = below if below is not None else (deeper[last] - m) / (depths[last] - m[2])

    alarms, others = [], minima[:0]
    if loose is not None:
        alarms.append(
            "The picks do not resolve a move of [x, y, depth, origin time] along "
            f"{describe_direction(loose.round(3))}. Add S picks, or stations nearer the event and "
            "on other sides of it."
        )
    if misfit.narrowness <= THIN:
        alarms.append("The stations stand on a line, so either side of it fits equally well.")
    elif loose is None and len(minima) > 1:
        there, between = (
            np.sum(misfit.evaluate(points[:, :3])[1] ** 2, axis=1)
            for points in (minima, (minima + m) / 2)
        )
        fits = there <= solution.chi2 + allowance(solution, misfit, 2, 0.95)[0]
        others = minima[fits & (between > there + variance)]  # a ridge parts it from the best
        alarms += [
            f"The point x = {x:.4g}, y = {y:.4g}, depth = {z:.3g} fits nearly as well."
            for x, y, z in others[:, :3].round(3) + 0
        ]
    return loose, others, alarms


def _weakest(misfit: Misfit, m: Vector, variance: float) -> tuple[Vector | None, float]:
    """The direction, if any, whose std is over half the network's width; and the depth's std."""
    _, s, Vt = np.linalg.svd(misfit.evaluate(m[None, :3])[2][0], full_matrices=False)
    std = variance**0.5 / np.maximum(s, 1e-100)
    depth_std = float(np.linalg.norm(std * Vt[:, 2]))
    if std[-1] < misfit.width / 2:
        return None, depth_std
    direction = Vt[-1] * np.sign(Vt[-1, np.abs(Vt[-1]).argmax()])
    delay = np.mean(misfit.rows(m)[1][:, :3] @ direction)
    return np.append(direction, -delay), depth_std


def refit_at_depths(misfit: Misfit, m: Vector, depths: Vector) -> tuple[Matrix, Vector]:
    """The best hypocentre at each depth, sought from the epicentre of m, and its chi-squared."""
    points = np.column_stack([np.tile(m[:2], (depths.size, 1)), depths])
    return misfit.descend(points, free=(1, 1, 0))


def azimuthal_gap(stations: Matrix, m: Vector) -> float:
    """The widest angle, in degrees, between neighbouring stations as seen from m."""
    east, north = (stations[:, :2] - m[:2]).T
    azimuths = np.sort(np.degrees(np.arctan2(east, north)))
    return float(np.diff(azimuths, append=azimuths[0] + 360).max())
