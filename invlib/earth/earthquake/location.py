"""Geiger's method with its safeguards, and what can be said of the location that it finds."""

import dataclasses
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from invlib.core.arrays import Matrix, Vector
from invlib.core.ellipse import Ellipse, error_ellipse
from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.inputs import as_vector, require
from invlib.core.linearised import linearised_solution
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.core.workspace import Workspace
from invlib.earth.earthquake._doubts import azimuthal_gap, doubts, refit_at_depths
from invlib.earth.earthquake._search import ASIDE, UNDERGROUND, Misfit
from invlib.earth.earthquake.crust import Crust
from invlib.earth.earthquake.forward import Network, Phases
from invlib.earth.earthquake.problems import location_problem
from invlib.nonlinear.marquardt import marquardt

TIE = 1e-4  # of chi-squared: among fits this close the first start wins, and not rounding error
UNLIKELY = 1e-3  # a chi-squared that chance exceeds less often than this earns a note
TOLERANCE = 1e-5  # of the last descent, far finer than any pick
SMOOTH_STEPS, LAYERED_STEPS = 200, 6  # in layers a descent that needs more has met a corner


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Location(Solution):
    """A `invlib.Solution` whose model is ``[x, y, depth, origin time]``, in km and s.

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

    def ellipse(self, probability: float = 0.95) -> Ellipse:
        """The confidence ellipse of the epicentre, in km, with its angle from east toward north.

        If the picks' errors were estimated from the residuals, it is widened to allow for that.
        """
        block = self.covariance[:2, :2]
        if not np.isfinite(block).all():
            raise InversionError(f"The epicentre has no ellipse. {' '.join(self.notes)}")
        ellipse = error_ellipse(block, probability)
        if not self.noise_estimated:
            return ellipse
        widening = special.fdtri(2, self.dof, probability) / -np.log1p(-probability)
        return error_ellipse(block * widening, probability)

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

    Warns
    -----
    InversionWarning
        If the stations leave a direction unresolved, if a distant epicentre fits nearly as well,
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
    misfit = Misfit(network, problem.d, problem.noise)
    trials, chi2 = misfit.explore(misfit.starts() if start is None else _as_start(start, misfit))
    tie = TIE * chi2.min() + 1e-16 * np.sum(problem.noise.whiten(problem.d + 1) ** 2)
    solution = _refine(problem, misfit, trials[np.argmax(chi2 <= chi2.min() + tie)])

    unresolved, remarks, alarms = doubts(solution, misfit, trials, chi2)
    if not solution.converged:
        alarms.append(f"The location did not converge: {solution.stop_reason}")
    if alarms:
        warnings.warn(" ".join(alarms), InversionWarning, stacklevel=2)
    notes, gap = remarks or list(solution.notes), azimuthal_gap(network.stations, solution.model)
    if problem.noise.given and special.chdtrc(max(solution.dof, 1), solution.chi2) < UNLIKELY:
        worst = np.abs(solution.residual / solution.sigma).argmax()
        notes.append(
            "Chi-squared is too large for the stated errors, so the std are too small. Check "
            f"times[{worst}], which is {solution.residual[worst]:+.2g} s out, and the velocities."
        )
    if gap > 180:
        notes.append(f"Outside the network (gap {gap:.0f}°): the errors may be understated.")
    later, history = np.array([0, 0, 0, clock]), solution.history
    changes = {
        "model": solution.model + later,
        "predicted": solution.predicted + clock,
        "history": dataclasses.replace(history, models=history.models + later),
        "method": "Hypocentre (km, s)",
        "notes": (*notes, *alarms),
    }
    fields = {field.name: getattr(solution, field.name) for field in dataclasses.fields(solution)}
    return Location(**fields | changes, gap=gap, unresolved=unresolved, _misfit=misfit)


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
