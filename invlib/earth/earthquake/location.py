"""Geiger's method with its safeguards, and what can be said of the location that it finds."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from invlib.core.arrays import Matrix, Vector
from invlib.core.ellipse import Ellipse, error_ellipse
from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.inputs import as_array, as_probability, as_vector, require
from invlib.core.linearised import linearised_solution
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.core.summary import Summary
from invlib.core.workspace import Workspace
from invlib.earth.earthquake._doubts import (
    allowance,
    azimuthal_gap,
    distinct,
    doubts,
    refit_at_depths,
)
from invlib.earth.earthquake._region import enclosing, escapes, rim, squared_distances
from invlib.earth.earthquake._search import ASIDE, THIN, UNDERGROUND, Misfit
from invlib.earth.earthquake._units import require_units
from invlib.earth.earthquake.crust import Crust
from invlib.earth.earthquake.forward import Network, Phases
from invlib.earth.earthquake.problems import location_problem
from invlib.nonlinear.marquardt import marquardt

TIE = 1e-4  # of chi-squared: among fits this close the first start wins, and not rounding error
UNLIKELY = 1e-3  # a chi-squared that chance exceeds less often than this earns a note
TOLERANCE = 1e-5  # of the last descent, far finer than any pick
SMOOTH_STEPS, LAYERED_STEPS = 200, 6  # in layers a descent that needs more has met a corner
BEARINGS = 16  # in which the rim of the epicentre's region is sought
LINEAR = 1.1  # the linearised ellipse stands if the region reaches no more than this much farther
MISLEADING = 3  # the table leaves out the std if an interval reaches this much farther than it says
TRIAL_DEPTHS = (0.03, 0.3, 3)  # in widths of the network: where the best depth is sought from
BATCH = 500  # epicentres that are fitted together, which bounds the memory


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Location(Solution):
    """A `invlib.Solution` whose model is ``[x, y, depth, origin time]``, in km and s.

    Its `std` and `covariance` are linearised. Its intervals, its ellipse and `confidence` come from
    the misfit itself, and so hold also outside the network and where there are two minima.
    A separate hypocentre that fits nearly as well, such as a mirror image, is among its `rivals`.

    Attributes
    ----------
    gap
        The widest angle between neighbouring stations as seen from the epicentre, in degrees.
        Above 180 the event lies outside the network, and linearised errors are doubtful.
    unresolved
        A direction in which the hypocentre can move by half the network's width without the
        picks objecting, or None if there is none.
    """

    gap: float
    unresolved: Vector | None
    _misfit: Misfit
    _minima: Matrix

    def interval(self, probability: float = 0.95) -> tuple[Vector, Vector]:
        """The range of each parameter within which the other three can still fit the picks.

        Returns
        -------
        lower, upper : numpy.ndarray
            The ends. One that lies beyond ten widths of the network is infinite.
        """
        points = self._rim(np.vstack([np.eye(4), -np.eye(4)]), 1, probability)
        lower, upper, off = points.min(axis=0), points.max(axis=0), escapes(self._misfit, points)
        if lower[2] - self._misfit.lower[2] < THIN * (upper[2] - lower[2]):
            lower[2] = self._misfit.lower[2]
        lower[(off < 0).any(axis=0)], upper[(off > 0).any(axis=0)] = -np.inf, np.inf
        return lower, upper

    def confidence(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The level of the smallest confidence region that holds each epicentre.

        The 95 % region is where this is at most 0.95. With known errors, that is where the least
        chi-squared over depth and origin time is within 5.99 of `chi2`.

        Returns
        -------
        numpy.ndarray
            From 0 at the best epicentre to 1, in the shape to which `x` and `y` (km) broadcast.
        """
        misfit, variance = self._misfit, self._allowance(2, 0.95)[1]
        places = np.stack(np.broadcast_arrays(as_array("x", x), as_array("y", y)), axis=-1)
        rule = "that is over ten widths of the network away, where the event was not sought"
        require(
            "x and y", places, (misfit.lower[:2] <= places) & (places <= misfit.upper[:2]), rule
        )
        depths = np.r_[self._minima[:, 2], misfit.lower[2] + misfit.width * np.array(TRIAL_DEPTHS)]
        flat = places.reshape(-1, 2)
        points = np.column_stack([flat.repeat(depths.size, 0), np.tile(depths, len(flat))])
        parts = np.array_split(points, len(points) // BATCH + 1)
        chi2 = np.concatenate([misfit.descend(part, free=(0, 0, 1))[1] for part in parts])
        rise = (chi2.reshape(*places.shape[:-1], -1).min(axis=-1) - self.chi2).clip(0) / variance
        return (
            special.fdtr(2, self.dof, rise / 2) if self.noise_estimated else special.chdtr(2, rise)
        )

    def ellipse(self, probability: float = 0.95) -> Ellipse:
        """The confidence ellipse of the epicentre, in km, with its angle from east toward north.

        It is the covariance's where that matches the region which fits, as inside a network.
        Otherwise it is drawn round that region, and its axes are infinite if the region is open.
        """
        block = self.covariance[:2, :2]
        if not np.isfinite(block).all():
            raise InversionError(f"The epicentre has no ellipse. {' '.join(self.notes)}")
        linear, points = error_ellipse(block, probability), self._epicentres(probability)
        if escapes(self._misfit, points).size:
            return Ellipse(np.inf, np.inf, linear.angle)
        offsets = (points - self.model)[:, :2]
        limit, variance = self._allowance(2, probability)
        if squared_distances(offsets, block).max() > LINEAR**2 * limit / variance:
            return enclosing(offsets)
        widening = limit / variance / special.chdtri(2, 1 - probability)  # for estimated errors
        return error_ellipse(block * widening, probability) if self.noise_estimated else linear

    def _epicentres(self, probability: float) -> Matrix:
        """Hypocentres on the rim of the epicentre's region."""
        turn = np.linspace(0, 2 * np.pi, BEARINGS, endpoint=False)
        bearings, block = np.column_stack([np.cos(turn), np.sin(turn)]), self.covariance[:2, :2]
        if np.isfinite(block).all():  # evenly round a long ellipse, and not all at its ends
            values, axes = np.linalg.eigh(block)
            bearings = bearings * np.sqrt(values.clip(THIN**2 * values[1] or 1)[::-1]) @ axes.T
        bearings /= np.linalg.norm(bearings, axis=1, keepdims=True)
        return self._rim(np.pad(bearings, [(0, 0), (0, 2)]), 2, probability)

    def _rim(self, directions: Matrix, count: int, probability: float) -> Matrix:
        cap = self.chi2 + self._allowance(count, probability)[0]
        points = rim(self._misfit, self._minima, cap, directions)
        points[:, 3] += self.model[3] - self._minima[0, 3]  # back to the picks' own clock
        return points

    def _allowance(self, count: int, probability: float) -> tuple[float, float]:
        _ = self.sigma  # which refuses if no residual is left to estimate it from
        return allowance(self, self._misfit, count, as_probability("probability", probability))

    def _error_columns(self) -> dict[str, Any]:
        lower, upper = self.interval()
        reach = np.maximum(upper - self.model, self.model - lower)
        std = {} if np.any(reach > MISLEADING * self._reach(0.95)) else {"std": self.std}
        return std | {"95 % from": lower, "to": upper}

    def _summary(self) -> Summary:
        table = super()._summary()
        kept = [each for each in table.remarks if "std" in table.columns or each[:4] != "std:"]
        return dataclasses.replace(table, remarks=kept)

    def depth_profile(self, depths: ArrayLike) -> Vector:
        """The least chi-squared at each of `depths` (km), with the other three parameters refitted.

        With known errors, the depths at which it is within 3.84 of `chi2` form a 95 % interval
        that does not rest on linearising in depth.
        """
        z, misfit = as_vector("depths", depths), self._misfit
        rule = f"it must lie between {misfit.lower[2]:g} and {misfit.upper[2]:.0f} km"
        require("depths", z, (misfit.lower[2] <= z) & (z <= misfit.upper[2]), rule)
        return refit_at_depths(misfit, self.model, z)[1]


def locate(
    times: ArrayLike,
    stations: ArrayLike,
    velocity: float | Crust,
    phases: Phases = "P",
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    start: ArrayLike | None = None,
) -> Location:
    """The hypocentre and origin time that fit the picks best. It is never in the air.

    It is Geiger's method with damping, on the rows of ``forward.geiger_rows``.

    Parameters
    ----------
    times
        Four or more picks, in s on any one clock.
    stations, velocity, phases
        The network, which :func:`~invlib.earth.earthquake.arrival_times` describes.
    sigma, cov
        The picks' errors in s, which :class:`~invlib.Problem` describes. They should include the
        errors of the velocity model.
    start
        x, y and depth in km (an origin time after them is not needed). By default nine starts
        are tried, in and around the network.

    Returns
    -------
    Location
        Its `model` is ``[x, y, depth, origin time]``, in km and s.

    Raises
    ------
    InputError
        If no event could give the picks in these units. The message names the likely unit.

    Warns
    -----
    InversionWarning
        If the stations leave a direction unresolved, if another hypocentre fits nearly as well,
        or if the iteration did not converge. The result's `notes` repeat it.

    Examples
    --------
    >>> stations = [[0, 0], [5, 0], [0, 16], [-9, 0], [0, -35]]
    >>> event = locate([3.4, 3.6, 5.0, 4.0, 8.4], stations, 5, sigma=0.05)
    >>> event.model.round(3) + 0
    array([ 0.,  0., 12.,  1.])
    """
    network = Network(stations, velocity, phases)
    d = as_vector("times", times, len(network.stations), "row of stations")
    if d.size < 4:
        raise InputError(f"times has {d.size} picks, but four unknowns need at least 4. Add more.")
    clock = d.min()  # times on a calendar would leave few digits for the residuals
    problem = location_problem(d - clock, stations, velocity, phases, sigma=sigma, cov=cov)
    require_units(network, problem.d, problem.noise)
    rows = network.linearise  # geiger_rows, or their like in layers
    misfit = Misfit(rows, network, problem.d, problem.noise)
    trials, chi2 = misfit.explore(misfit.starts() if start is None else _as_start(start, misfit))
    tie = TIE * chi2.min() + 1e-16 * np.sum(problem.noise.whiten(problem.d + 1) ** 2)
    solution = _refine(problem, misfit, trials[np.argmax(chi2 <= chi2.min() + tie)])

    limit, variance = allowance(solution, misfit, 2, 1 - UNLIKELY)
    near = trials[np.argsort(chi2)[: np.sum(chi2 < solution.chi2 + limit)]]
    minima = distinct(misfit, np.vstack([solution.model, near]), variance)
    unresolved, others, alarms = doubts(solution, misfit, minima)
    if not solution.converged:
        alarms.append(f"The location did not converge: {solution.stop_reason}")
    if alarms:
        warnings.warn(" ".join(alarms), InversionWarning, stacklevel=2)
    notes, gap = list(solution.notes), azimuthal_gap(network.stations, solution.model)
    if problem.noise.given and special.chdtrc(max(solution.dof, 1), solution.chi2) < UNLIKELY:
        worst = np.abs(solution.residual / solution.sigma).argmax()
        notes.append(
            "Chi-squared is too large for the stated errors, so those above are too small. Check "
            f"times[{worst}], which is {solution.residual[worst]:+.2g} s out, and the velocities."
        )
    if gap > 180:
        notes.append(f"Outside the network (gap {gap:.0f}°), where the std are a poor guide.")
    best = _delayed(solution, clock)
    fields = {field.name: getattr(best, field.name) for field in dataclasses.fields(best)}
    rivals = tuple(_delayed(_refine(problem, misfit, other), clock) for other in others)
    fields |= {"method": "Hypocentre (km, s)", "notes": (*notes, *alarms), "rivals": rivals}
    return Location(**fields, gap=gap, unresolved=unresolved, _misfit=misfit, _minima=minima)


def _delayed(fit: Solution, clock: float) -> Solution:
    """The fit, for picks that are all later by `clock`."""
    later = np.array([0, 0, 0, clock])
    return dataclasses.replace(
        fit,
        model=fit.model + later,
        predicted=fit.predicted + clock,
        history=dataclasses.replace(fit.history, models=fit.history.models + later),
        _bounds=tuple(side + later for side in fit._bounds),
    )


def _as_start(start: ArrayLike, misfit: Misfit) -> Matrix:
    """The start, and one beside it: on a plane of symmetry, such as the surface, it would stick."""
    given = as_vector("start", start)
    if given.size not in (3, 4):
        raise InputError(f"start has {given.size} entries, but needs x, y and depth.")
    point = np.clip(given[:3], misfit.lower, misfit.upper)
    return point + misfit.width * np.array([[*ASIDE / 10, 1e-3], [*-ASIDE, 0.03]])


def _refine(problem: Problem, misfit: Misfit, start: Vector) -> Solution:
    assert problem.bounds is not None
    with warnings.catch_warnings(action="ignore", category=InversionWarning):
        smooth = misfit.network.crust.vp.size == 1
        steps = SMOOTH_STEPS if smooth else LAYERED_STEPS
        fit = marquardt(
            problem, np.clip(start, *problem.bounds), tolerance=TOLERANCE, max_iterations=steps
        )
    m, converged, reason = fit.model, fit.converged, fit.stop_reason
    if not converged:
        m, converged = misfit.settle(m[:3])
        reason = "the gradients around this point balance."
        if not converged:
            reason = "the gradient is not zero. Check the picks, or try another start."
    space = Workspace(problem)
    space.evaluations = fit.evaluations or 0
    # At the surface itself the depth has no slope, and would seem to cost the epicentre nothing.
    shallowest = misfit.lower[2] + UNDERGROUND * misfit.width
    below = np.maximum(m, [-np.inf, -np.inf, shallowest, -np.inf])
    return linearised_solution(
        space,
        space.to_working(m),
        fit.method,
        converged=converged,
        stop_reason=reason,
        history=fit.history,
        sensitivity=space.sensitivity(space.to_working(below), fit.predicted),
    )
