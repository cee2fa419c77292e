"""Pumping tests in a confined aquifer: Theis's solution, and its fit to drawdowns.

Any consistent units serve. With metres and days, the rate is in m³/d and the transmissivity in
m²/d. The storativity has no unit. Drawdown is positive when the water level falls.
"""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_filled, as_number, as_vector, require
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.marquardt import marquardt

__all__ = ["fit_theis", "jacobian", "theis", "theis_problem"]

Array = NDArray[np.float64]

#: The latest reading's u in the scan for a start: from far along the straight line to no drawdown.
TYPE_CURVE = np.geomspace(1e-14, 30, 100)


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
        Its `model` is ``[transmissivity, storativity]``.

    Examples
    --------
    >>> fit = fit_theis([0.01, 0.1, 1], [0.527, 0.820, 1.113], distance=30, rate=800)
    >>> print(f"T = {fit.model[0]:.0f} m²/d, S = {fit.model[1]:.1e}")
    T = 499 m²/d, S = 2.0e-04
    """
    problem = theis_problem(time, drawdown, distance, rate, sigma=sigma, cov=cov)
    solution = marquardt(
        problem, _match_type_curve(problem, *_readings(time, drawdown, distance, rate))
    )
    notes = solution.notes
    if solution.model[1] > 1:
        notes += ("No aquifer has a storativity above 1: check the units of all four inputs.",)
    return dataclasses.replace(solution, method="Theis fit", notes=notes)


def _match_type_curve(problem: Problem, t: Vector, d: Vector, r: Vector, Q: float) -> Vector:
    """A start. Given S / T the drawdown is proportional to 1 / T, so one scan finds both."""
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
