"""What the geometry of a network leaves open, beyond what the covariance shows."""

import numpy as np
from scipy import special

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import describe_direction
from invlib.core.solution import Solution
from invlib.earth.earthquake._search import UNDERGROUND, Misfit

LIMIT = 3.84  # the rise in chi-squared that bounds one parameter with 95 % confidence
TWO_PARAMETERS, FAR_OUTSIDE = 1.56, 3.6  # its factors for two parameters, at 95 % and at 99.9 %
# Lengths are in widths of the network.
FINEST = 1e-4  # estimated errors count as at least the time that a wave takes to go this far
THIN = 1e-3  # a depth, or a network's breadth, that counts as none


def doubts(
    solution: Solution, misfit: Misfit, trials: Matrix, chi2: Vector
) -> tuple[Vector | None, list[str], list[str]]:
    """The unresolved direction if there is one, remarks, and what calls for a warning."""
    m, width, surface = solution.model, misfit.width, misfit.lower[2]
    variance, limit = 1.0, LIMIT
    if solution.noise_estimated:
        finest = FINEST * width / misfit.network.crust.vp.max()
        variance = max(solution.chi2 / max(solution.dof, 1), finest**2)
        limit = special.fdtri(1, max(solution.dof, 1), 0.95)
    remarks, alarms = [], []
    loose, depth_std = _weakest(misfit, m, variance)
    if m[2] - surface < 2 * depth_std:
        depths = np.r_[m[2], m[2] + width * np.geomspace(THIN, 1, 40)].clip(max=misfit.upper[2])
        deeper, profile = refit_at_depths(misfit, m, depths)
        trials, chi2 = np.vstack([trials, deeper]), np.append(chi2, profile)
        last = max(np.flatnonzero(profile <= solution.chi2 + limit * variance), default=0)
        below = _weakest(misfit, deeper[max(last, 1)], variance)[0]
        if below is None and depths[last] - m[2] < width / 2:
            loose, edge = None, slice(last, last + 2)
            bottom = np.interp(solution.chi2 + limit * variance, profile[edge], depths[edge])
            remarks.append(
                "Two std of depth reach the surface, so that std means little. The depth is less "
                f"than {bottom:.3g} km with 95 % confidence: see depth_profile."
            )
        elif loose is None or m[2] - surface < THIN * width:
            loose = below if below is not None else (deeper[last] - m) / (depths[last] - m[2])

    if loose is not None:
        alarms.append(
            "The picks do not resolve a move of [x, y, depth, origin time] along "
            f"{describe_direction(loose.round(3))}. Add S picks, or stations nearer the event and "
            "on other sides of it."
        )
    if misfit.narrowness <= THIN:
        alarms.append("The stations stand on a line, so either side of it fits equally well.")
    elif loose is None:
        rivals = trials[chi2 <= solution.chi2 + TWO_PARAMETERS * limit * variance]
        G = misfit.evaluate(np.maximum(m[None, :3], misfit.lower + UNDERGROUND * width))[2][0]
        offsets = G[:, :2] @ (rivals - m)[:, :2].T
        offsets -= G[:, 2:] @ np.linalg.lstsq(G[:, 2:], offsets)[0]  # as the depth would adjust
        distance = np.sum(offsets**2, axis=0) / variance
        if distance.max(initial=0) > FAR_OUTSIDE * limit:
            x, y, z, _ = rivals[distance.argmax()]
            alarms.append(
                f"The point x = {x:.4g}, y = {y:.4g}, depth = {z:.3g} fits nearly as well, though "
                "it lies far outside the ellipse. Sample the location_problem to see them all."
            )
    return loose, remarks, alarms


def _weakest(misfit: Misfit, m: Vector, variance: float) -> tuple[Vector | None, float]:
    """The direction, if any, whose std is over half the network's width; and the depth's std."""
    _, s, Vt = np.linalg.svd(misfit.evaluate(m[None, :3])[2][0], full_matrices=False)
    std = variance**0.5 / np.maximum(s, 1e-100)
    depth_std = float(np.linalg.norm(std * Vt[:, 2]))
    if std[-1] < misfit.width / 2:
        return None, depth_std
    direction = Vt[-1] * np.sign(Vt[-1, np.abs(Vt[-1]).argmax()])
    delay = np.mean(misfit.network.linearise(m)[1][:, :3] @ direction)
    return np.append(direction, -delay), depth_std


def refit_at_depths(misfit: Misfit, m: Vector, depths: Vector) -> tuple[Matrix, Vector]:
    """The best hypocentre at each depth, sought from the epicentre of m, and its chi-squared."""
    points = np.column_stack([np.tile(m[:2], (depths.size, 1)), depths])
    return misfit.descend(points, hold_depth=True)


def azimuthal_gap(stations: Matrix, m: Vector) -> float:
    """The widest angle, in degrees, between neighbouring stations as seen from m."""
    east, north = (stations[:, :2] - m[:2]).T
    azimuths = np.sort(np.degrees(np.arctan2(east, north)))
    return float(np.diff(azimuths, append=azimuths[0] + 360).max())
