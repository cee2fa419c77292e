"""Pumping tests in a confined or a leaky aquifer: the drawdowns, and fits to them.

Any consistent units serve. With metres and days, the rate is in m³/d and the transmissivity in
m²/d. The storativity has no unit. Drawdown is positive when the water level falls.
"""

import dataclasses
import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from invlib.core.appraisal import DenseAppraisal, ErrorKind
from invlib.core.arrays import Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_array, as_filled, as_number, as_vector, require
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.marquardt import marquardt

__all__ = [
    "Comparison",
    "compare_fits",
    "fit_hantush",
    "fit_theis",
    "hantush",
    "jacobian",
    "theis",
    "theis_problem",
]

Array = NDArray[np.float64]

#: The latest reading's u in the scan for a start: from far along the straight line to no drawdown.
TYPE_CURVE = np.r_[np.exp(-np.geomspace(600, 33, 40)), np.geomspace(1e-14, 30, 100)]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)  # for the leaky well function
LEAST_STORATIVITY = 1e-7  # water's own compressibility gives more, in a metre with 3 % of pores
BRIEF = 0.05  # a record that lasts this share of its first time is on a clock or a calendar
ROUNDING = 1e-3  # residuals below this share of the drawdowns show no pattern worth the name
SURE = 0.9999  # leakage is beyond doubt if an interval of this probability leaves out 0
WELL_RADIUS = 1.0  # in m: a reading nearer than this is from the pumped well


def theis_drawdown(T: Array, S: Array, t: Array, r: Array, Q: float) -> Array:
    """Theis's solution, s = Q / (4 pi T) W(u) with u = r² S / (4 T t)."""
    u = r**2 * S / (4 * T * t)
    return Q / (4 * np.pi * T) * special.exp1(u)


def theis_log_jacobian(T: Array, S: Array, t: Array, r: Array, Q: float) -> Array:
    """The derivatives of the drawdown by ln T and by ln S, along a last axis.

    ds/d ln T = Q / (4 pi T) (exp(-u) - W(u)),   ds/d ln S = -Q / (4 pi T) exp(-u)
    """
    u = r**2 * S / (4 * T * t)
    scale = Q / (4 * np.pi * T)
    return np.stack([scale * (np.exp(-u) - special.exp1(u)), -scale * np.exp(-u)], axis=-1)


def leaky_well(u: Array, b: Array, power: int = 1) -> Array:
    """The integral of exp(-y - b / y) / y**power from u up. Hantush's W has b = r² / (4 T c)."""
    u, b = np.broadcast_arrays(np.clip(u, 1e-300, 1e3), b)
    fade = 36 + 2 * np.sqrt(b)  # where y or b / y is past this, nothing is left of the integrand
    first, last = np.log(np.maximum(u, b / fade)), np.log(u + fade)
    half = (last - first) / 2
    y = np.exp((first + half)[..., None] + half[..., None] * NODES)
    return half * (np.exp(-y - b[..., None] / y) / y ** (power - 1) @ WEIGHTS)


def theis(
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    time: ArrayLike,
    distance: ArrayLike,
    rate: float,
) -> Array:
    """The drawdown around a well that has pumped at a steady rate since time 0.

    It is ``rate / (4 pi T) * W(u)``, where ``u = distance**2 * S / (4 T time)`` and the well
    function W is the exponential integral. The first four arguments broadcast together.

    Parameters
    ----------
    transmissivity
        T, the hydraulic conductivity times the aquifer's thickness: length² per time.
    storativity
        S, the volume that a unit area of aquifer yields when the head falls by one unit.
    time
        Since the pump started. Until then the drawdown is 0, so the recovery after a stop is the
        difference of two calls.
    distance
        From the well.
    rate
        Volume pumped per time; negative for injection.

    Returns
    -------
    numpy.ndarray
        The drawdown, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> theis(500, 2e-4, [0, 0.01, 0.1, 1], distance=30, rate=800).round(3)
    array([0.   , 0.527, 0.82 , 1.113])
    """
    with np.errstate(divide="ignore"):
        return theis_drawdown(*_as_well(transmissivity, storativity, time, distance, rate))


def hantush(
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    leakance: ArrayLike,
    time: ArrayLike,
    distance: ArrayLike,
    rate: float,
) -> Array:
    """Hantush and Jacob's drawdown in an aquifer that is fed through the bed above it.

    The `leakance` is that bed's vertical conductivity over its thickness, per time: one over its
    resistance c. With 0 the drawdown is Theis's.
    :func:`~invlib.earth.pumping.theis` describes the other arguments.

    Returns
    -------
    numpy.ndarray
        The drawdown, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> hantush(500, 2e-4, 1e-3, [0, 0.01, 1, 100], distance=30, rate=800).round(3)
    array([0.   , 0.521, 0.835, 0.835])
    """
    T, S, t, r, Q = _as_well(transmissivity, storativity, time, distance, rate)
    leak = as_array("leakance", leakance)
    require("leakance", leak, leak >= 0, "it cannot be negative")
    with np.errstate(divide="ignore"):
        return Q / (4 * np.pi * T) * leaky_well(r**2 * S / (4 * T * t), r**2 * leak / (4 * T))


def jacobian(
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    time: ArrayLike,
    distance: ArrayLike,
    rate: float,
) -> Array:
    """The derivatives of `theis`: by transmissivity and by storativity, along a last axis.

    Returns
    -------
    numpy.ndarray
        The shape of the drawdown, followed by an axis of 2.

    Examples
    --------
    >>> (jacobian(500, 2e-4, [0.01, 1], 30, 800) * [500, 2e-4]).round(3)
    array([[-0.401, -0.126],
           [-0.985, -0.127]])
    """
    T, S, t, r, Q = _as_well(transmissivity, storativity, time, distance, rate)
    with np.errstate(divide="ignore"):
        return theis_log_jacobian(T, S, t, r, Q) / np.stack(np.broadcast_arrays(T, S), axis=-1)


def theis_problem(
    time: ArrayLike,
    drawdown: ArrayLike,
    distance: ArrayLike,
    rate: float,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
) -> Problem:
    """The problem of finding ``[transmissivity, storativity]``, both with ``log=True``.

    Parameters
    ----------
    time, drawdown
        The N readings.
    distance
        From the pumped well: one number, or one for each reading if there are several wells.
    rate
        Volume pumped per time, in the unit of `time`.
    sigma, cov
        The errors of the drawdowns, which :class:`~invlib.Problem` describes.

    Returns
    -------
    Problem
        Vectorized, with its exact Jacobian.
    """
    t, d, r, Q = _readings(time, drawdown, distance, rate)

    def forward(m: ArrayLike) -> Array:
        model = np.asarray(m)
        return theis(model[..., :1], model[..., 1:], t, r, Q)

    return Problem(
        forward,
        d,
        sigma=sigma,
        cov=cov,
        jacobian=lambda m: jacobian(m[0], m[1], t, r, Q),
        log=True,
        vectorized=True,
        names=["transmissivity", "storativity"],
    )


def fit_theis(
    time: ArrayLike,
    drawdown: ArrayLike,
    distance: ArrayLike,
    rate: float,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
) -> Solution:
    """The transmissivity and storativity that fit a pumping test best.

    :func:`~invlib.earth.pumping.theis_problem` describes the arguments. No start is needed: the
    type curve is slid along the data, and :func:`~invlib.marquardt` refines the best match.

    Returns
    -------
    Solution
        Its `model` is ``[transmissivity, storativity]``. Losses in a pumped well add a constant to
        its drawdown, which spoils only the storativity. If that comes out impossibly small, its
        error is infinite.

    Raises
    ------
    InputError
        If the times are a clock's, or the storativity is surely above 1, as mixed units make it.

    Examples
    --------
    >>> fit = fit_theis([0.01, 0.1, 1], [0.527, 0.820, 1.113], distance=30, rate=800)
    >>> print(f"T = {fit.model[0]:.0f} m²/d, S = {fit.model[1]:.1e}")
    T = 499 m²/d, S = 2.0e-04
    """
    problem = theis_problem(time, drawdown, distance, rate, sigma=sigma, cov=cov)
    t, d, r, Q = _readings(time, drawdown, distance, rate)
    start = _match_type_curve(problem, t, d, r, Q)
    return _possible(marquardt(problem, start), "Theis fit")


def fit_hantush(
    time: ArrayLike,
    drawdown: ArrayLike,
    distance: ArrayLike,
    rate: float,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
) -> Solution:
    """The leaky aquifer that fits a pumping test best. It is used as `fit_theis` is.

    Returns
    -------
    Solution
        Its `model` is ``[transmissivity, storativity, leakance]``. The leakance is no logarithm,
        so its interval can reach 0, which is a confined aquifer.
    """
    t, d, r, Q = _readings(time, drawdown, distance, rate)

    def slopes(m: Vector) -> Array:
        T, S, leakance = m
        with np.errstate(divide="ignore"):
            u, b = r**2 * S / (4 * T * t), r**2 * leakance / (4 * T)
        W, by_log_u, by_b = leaky_well(u, b), -np.exp(-u - b / u), -leaky_well(u, b, 2)
        columns = [-(W + by_log_u + b * by_b) / T, by_log_u / S, by_b * r**2 / (4 * T)]
        return Q / (4 * np.pi * T) * np.column_stack(columns)

    problem = Problem(
        lambda m: hantush(m[0], m[1], m[2], t, r, Q),
        d,
        sigma=sigma,
        cov=cov,
        jacobian=slopes,
        bounds=(0, np.inf),
        log=[True, True, False],
        names=["transmissivity", "storativity", "leakance"],
    )
    # Leakage is felt after a time S c, and the readings before that follow Theis's curve.
    starts = [np.append(_match_type_curve(problem, t, d, r, Q), 0)]
    for felt in np.quantile(t[t > 0], [0.25, 0.6]):
        with suppress(InputError):
            early = t[t <= felt], d[t <= felt], r[t <= felt], Q
            T, S = _match_type_curve(theis_problem(*early), *early)
            starts.append(np.array([T, S, S / felt]))
    with warnings.catch_warnings(action="ignore", category=InversionWarning):
        rough = [marquardt(problem, start, tolerance=1e-2, max_iterations=50) for start in starts]
    best = min(rough, key=lambda fit: fit.chi2)
    return _possible(marquardt(problem, best.model, tolerance=1e-6), "Hantush fit")


@dataclasses.dataclass(frozen=True, eq=False)
class Comparison:
    """Several fits of one pumping test, and how far to believe them.

    Attributes
    ----------
    fits
        "Theis" and "Hantush" for the wells together. With several wells, also "Theis, 30 m" and
        so on for each alone.
    used
        Which readings are in the first two: all but the pumped well's, if there is another well.
    preferred
        "Hantush" if it lowers the misfit more than chance would 19 times in 20, or else "Theis".
    correlation
        Of each residual of Hantush's fit with the next one in the same well.
    """

    fits: dict[str, Solution]
    used: NDArray[np.bool_]
    preferred: str
    correlation: float

    @property
    def patterned(self) -> bool:
        """Whether the residuals follow each other more than noise would, 99 times in 100."""
        return bool(self.correlation > special.ndtri(0.99) / np.sqrt(self.used.sum()))

    def interval(self, probability: float = 0.95) -> tuple[Vector, Vector]:
        """The transmissivities and storativities that either model's interval holds.

        Theis's does not count if the leakage is beyond doubt. But if the residuals are `patterned`,
        no fit's errors hold: the range takes in all the fits, and is a guide with no probability.

        Returns
        -------
        lower, upper : numpy.ndarray
            Two values each.
        """
        fits = list(self.fits.values())[: None if self.patterned else 2]
        if not self.patterned and fits[1].interval(SURE)[0][2] > 0:
            fits = fits[1:]
        ends = np.array([np.array(fit.interval(probability))[:, :2] for fit in fits])
        ends[2:] = np.where(np.isfinite(ends[2:, 1:]), ends[2:], ends[0])
        return ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)


def compare_fits(
    time: ArrayLike,
    drawdown: ArrayLike,
    distance: ArrayLike,
    rate: float,
    *,
    sigma: ArrayLike | None = None,
) -> Comparison:
    """Fit a pumping test as confined and as leaky, and each well alone.

    :func:`~invlib.earth.pumping.theis_problem` describes the arguments, but lengths must be in m.
    Readings within 1 m are from the pumped well, whose losses leave only T to be found.

    Returns
    -------
    Comparison
        The fits, which one to prefer, and a range that allows for the choice.
    """
    t, d, r, Q = _readings(time, drawdown, distance, rate)
    errors = None if sigma is None else as_filled("sigma", sigma, t.size, "time")
    pumped = r < WELL_RADIUS
    used = ~pumped | pumped.all()
    if used.sum() < 5:
        raise InputError(f"{used.sum()} readings cannot test three parameters. Give at least 5.")

    def fit(method: Callable[..., Solution], rows: NDArray[np.bool_]) -> Solution:
        solution = method(
            t[rows], d[rows], r[rows], Q, sigma=None if errors is None else errors[rows]
        )
        return _transmissivity_only(solution) if pumped[rows].any() else solution

    fits = {"Theis": fit(fit_theis, used), "Hantush": fit(fit_hantush, used)}
    for well in np.unique(r) if np.ptp(r) else ():
        if np.unique(t[r == well]).size > 2:
            with suppress(InputError):  # a far well may show nothing by itself
                fits[f"Theis, {well:g} m"] = fit(fit_theis, r == well)
    order = np.lexsort((t[used], r[used]))
    leaky = fits["Hantush"]
    e, size = (leaky._noise.whiten(values)[order] for values in (leaky.residual, d[used]))
    pairs = e[1:] * e[:-1] * (np.diff(r[used][order]) == 0)
    correlation = pairs.sum() / (e @ e + ROUNDING**2 * (size @ size))
    chance = special.fdtri(1, leaky.dof, 0.95) if errors is None else special.chdtri(1, 0.05)
    gain = fits["Theis"].chi2 - leaky.chi2
    better = gain > chance * leaky._variance_factor and gain > ROUNDING**2 * (size @ size) / e.size
    return Comparison(fits, used, "Hantush" if better else "Theis", float(correlation))


def _possible(solution: Solution, method: str) -> Solution:
    """The fit, unless no aquifer has its storativity."""
    S = solution.model[1]
    if S > 1 and (not solution._can_tell_noise or solution.interval()[0][1] > 1):
        raise InputError(
            f"The storativity comes out as {S:.3g}, but no aquifer has more than 1: check the "
            "units. Most often the times are in minutes or seconds, and the rate is per day."
        )
    solution = dataclasses.replace(solution, method=method)
    return _transmissivity_only(solution) if S < LEAST_STORATIVITY else solution


def _transmissivity_only(solution: Solution) -> Solution:
    """The fit with infinite errors for all but T."""
    note = (
        "Only the transmissivity is found from a pumped well, whose losses add to the drawdown "
        "and pass for a tiny storativity. If these readings are not from one, check the units."
    )
    old = solution._appraisal
    assert isinstance(old, DenseAppraisal)
    free = np.diag(np.r_[np.isinf(old.variance[0]), np.ones(solution.model.size - 1)])
    appraisal = DenseAppraisal(
        old.kernel, old.inverse, ErrorKind.LINEARISED, root=old._root, free=free, fitted=old.fitted
    )
    notes = tuple(dict.fromkeys([*solution.notes, note]))
    return dataclasses.replace(solution, notes=notes, _appraisal=appraisal)


def _match_type_curve(problem: Problem, t: Vector, d: Vector, r: Vector, Q: float) -> Vector:
    """A start. Given S / T the drawdown is proportional to 1 / T, so one scan finds both."""
    if np.ptp(t) < BRIEF * t.min() and any(np.unique(t[r == well]).size > 2 for well in set(r)):
        raise InputError(
            f"The times run only from {t.min():.12g} to {t.max():.12g}, so they look like dates or "
            "a logger's clock (seconds since 1970, say). Subtract the time when the pump started."
        )
    lag = np.divide(r**2, 4 * t, out=np.full_like(t, np.inf), where=t > 0)
    ratio = TYPE_CURVE / lag.min()
    curves = problem.noise.whiten(Q / (4 * np.pi) * special.exp1(lag[:, None] * ratio))
    lengths = np.linalg.norm(curves, axis=0)
    match = problem.noise.whiten(d) @ curves / lengths
    best = match.argmax()
    if match[best] <= 0 or Q * d.sum() <= 0:
        raise InputError(
            f"The drawdowns average {d.mean():g}, but must share the sign of the rate, {Q:g}: "
            "drawdown is positive when the level falls. If you have changes of head, negate them."
        )
    if best == 0 and np.ptp(lag) > 0 and match[0] > match[-1] * (1 + 1e-9):
        raise InputError(
            "The drawdowns do not grow with time, as Theis's solution needs. Leave out readings "
            "from the recovery or from a steady state, and check their order."
        )
    return lengths[best] / match[best] * np.array([1, ratio[best]])


def _readings(
    time: ArrayLike, drawdown: ArrayLike, distance: ArrayLike, rate: float
) -> tuple[Vector, Vector, Vector, float]:
    t = as_vector("time", time)
    require("time", t, t >= 0, "it counts from the start of pumping. Leave earlier readings out")
    if not t.any():
        raise InputError("Every time is 0. Give readings from after the pump started.")
    r = as_filled("distance", distance, t.size, "time")
    require("distance", r, r > 0, "must be above zero. In the pumped well, use its radius")
    if (Q := as_number("rate", rate)) == 0:
        raise InputError("rate is 0, but a well must be pumped for its drawdown to tell anything.")
    return t, as_vector("drawdown", drawdown, t.size, "time"), r, Q


def _as_well(
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    time: ArrayLike,
    distance: ArrayLike,
    rate: float,
) -> tuple[Array, Array, Array, Array, float]:
    """T, S, t, r and Q. An earlier time becomes 0, which makes u infinite and the drawdown 0."""
    named = {"transmissivity": transmissivity, "storativity": storativity, "distance": distance}
    T, S, r = (as_array(name, value) for name, value in named.items())
    for name, values in zip(named, (T, S, r), strict=True):
        require(name, values, values > 0, "must be above zero")
    t = as_array("time", time)
    try:
        shape = np.broadcast_shapes(T.shape, S.shape, t.shape, r.shape)
    except ValueError:
        raise InputError(
            f"transmissivity, storativity, time and distance have shapes {T.shape}, {S.shape}, "
            f"{t.shape} and {r.shape}. Each must be one number, or match the others."
        ) from None
    require_room("The drawdowns", shape, "Pass fewer models or times at once.")
    return T, S, np.where(t > 0, t, 0.0), r, as_number("rate", rate)
