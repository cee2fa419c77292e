"""Checks for the assignment `pumping-test`."""

import numpy as np
from scipy.optimize import least_squares

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth.pumping import jacobian, theis

SIGMA = 0.01


def aquifer(rng):
    return rng.uniform([200, 1e-4], [600, 4e-4])


def straight_line(t, s, r, Q, log=np.log):
    intercept, slope = invlib.least_squares(np.vander(log(t), 2, increasing=True), s).model
    T = Q / (4 * np.pi * slope)
    return np.array([T, 2.25 * T * np.exp(-intercept / slope) / r**2])


def late_readings(rng, size):
    t, r, Q = (
        np.geomspace(0.01, 1, 3 + 4 * size),
        10.0 * rng.integers(2, 5),
        100.0 * rng.integers(5, 12),
    )
    s = theis(*aquifer(rng), t, r, Q) + rng.normal(0, SIGMA, t.size)
    return {"t": t, "s": s.round(3), "r": r, "Q": Q}


def drawdown(T, S, t, r, Q, stop, again=-1):
    return theis(T, S, t, r, Q) + again * theis(T, S, t - stop, r, Q)


def with_recovery(rng, size):
    T, S = aquifer(rng)
    stop = float(rng.choice([0.25, 0.5]))
    t = stop * np.r_[np.geomspace(0.01, 1, 2 + size), 1 + np.geomspace(0.01, 1, 2 + size)]
    return {"T": T, "S": S, "t": t, "r": 10.0 * rng.integers(3, 9), "Q": 800.0, "stop": stop}


def own_test(rng):
    """A synthetic test: eight hours of pumping, and four of recovery."""
    minutes = np.r_[np.geomspace(2, 480, 14), 480 + np.geomspace(2, 240, 10)].round()
    r, Q = 10.0 * rng.integers(6, 10), 100.0 * rng.integers(6, 11)
    s = drawdown(*aquifer(rng), minutes / 1440, r, Q, 1 / 3) + rng.normal(0, SIGMA, minutes.size)
    plans = np.array(
        [np.linspace(60, 480, 8), np.geomspace(2, 480, 8).round(), np.repeat([8, 480], 4)]
    )
    return {"minutes": minutes, "drawdown": s.round(3), "r": r, "Q": Q, "plans": plans}


def fit(data, used=slice(None), stop=1 / 3):
    def misfits(logs):
        return (drawdown(*np.exp(logs), data.minutes / 1440, data.r, data.Q, stop) - data.drawdown)[
            used
        ]

    return np.exp(least_squares(misfits, np.log([300, 1e-4]), ftol=1e-14, xtol=1e-14, gtol=1e-14).x)


def crossing_inverted(t, s, r, Q):
    T, S = straight_line(t, s, r, Q)
    return T, (2.25 * T / r**2) ** 2 / S


def timetable(*t):
    return {"T": 250.0, "S": 1e-3, "t": np.array(t), "r": 100.0, "Q": 800.0, "stop": 1.0}


def plan_errors(data, columns=(0, 1), which=-1, day=1440):
    m = fit(data)
    kernels = (jacobian(*m, plan / day, data.r, data.Q) * m for plan in data.plans)
    fits = (invlib.least_squares(G[:, columns], np.zeros(8), sigma=SIGMA) for G in kernels)
    return np.array([each.std[which] for each in fits])


assignment = Assignment(
    name="pumping-test",
    personal=own_test,
    data_sets=60,
    tasks=[
        Task(
            "straight_line",
            marks=3,
            section="sec-cooper-jacob",
            inputs=late_readings,
            reference=straight_line,
            rtol=5e-3,
            atol=0,
            parts=("T", "S"),
            traps={
                "the readings are those of the task's test": {
                    "t": np.array([0.1, 1]),
                    "s": np.array([0.514, 0.806]),
                    "r": 100,
                    "Q": 800,
                },
                "the times are uneven, and the readings scatter": {
                    "t": np.array([0.1, 0.2, 0.3, 2]),
                    "s": np.array([0.5, 0.7, 0.6, 1.0]),
                    "r": 50.0,
                    "Q": 600.0,
                },
            },
            hints=[
                "Against ln t the drawdown is a straight line. Its slope gives T, and the time at "
                "which it crosses zero gives S.",
                "The slope is Q / (4 pi T), if the logarithm is the natural one.",
                "The line is zero where ln t is minus the intercept over the slope. At that time, "
                "2.25 T t equals r**2 S.",
            ],
            mistakes=[
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q) / np.log(10),
                    "Both are 2.303 times too small. A slope against log10(t) is 2.303 times that "
                    "against ln(t).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q, log=np.log10),
                    "You fitted against log10(t), but the formula holds the natural logarithm, "
                    "np.log.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q) * [1, r],
                    "T is right, but S is r times too large. In S, the distance is squared.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q) * [1, 4 / 2.25],
                    "T is right. The line crosses zero where 2.25 T t = r**2 S, not where u = 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t[[0, -1]], s[[0, -1]], r, Q),
                    "Your line joins the first and last readings. Fit it to all of them.",
                ),
                Mistake(
                    crossing_inverted,
                    "T is right, but your crossing time is 1 over the right one. The line is zero "
                    "where ln t is minus the intercept over the slope.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: straight_line(*given) * np.log(10),
                    "Both are 2.303 times too large. That factor belongs to a slope against "
                    "log10(t), not against ln(t).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: straight_line(*given, log=np.array),
                    "You fitted the drawdown against t. The line is straight against ln t.",
                ),
            ],
        ),
        Task(
            "drawdown",
            marks=2,
            section="sec-theis",
            inputs=with_recovery,
            reference=drawdown,
            forbid=("invlib", "invlib.earth.pumping"),
            traps={
                "a reading is taken exactly at the stop": timetable(0.5, 1, 2),
                "the times are not in order": timetable(2, 0.5, 1.5, 0.01),
                "every reading comes before the stop": timetable(0.01, 0.5),
            },
            hints=[
                "Add two Theis solutions: one for a well that starts at time 0, and one with the "
                "rate -Q that starts at stop.",
                "The second well has been running for t - stop, and adds nothing until that is "
                "positive.",
                "Work out the first well at all times. Then subtract the second at the later "
                "times only, by a mask.",
            ],
            mistakes=[
                Mistake(
                    lambda T, S, t, r, Q, stop: theis(T, S, t, r, Q),
                    "Your pump never stops. After the stop, subtract the drawdown of a second well "
                    "that starts then.",
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: drawdown(T, S, t, r, Q, stop, again=1),
                    "The second well injects water: its rate is -Q.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: (
                        drawdown(T, S, np.minimum(t, stop), r, Q, stop)
                        - theis(T, S, t - stop, r, Q)
                    ),
                    "You froze the first well's cone at the stop. In the sum it pumps on for ever, "
                    "and the second well cancels it.",
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: theis(T, S, t, r, Q) * (t <= stop),
                    "Your drawdown vanishes as soon as the pump stops. The cone refills slowly: "
                    "subtract the second well from the first.",
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: (
                        drawdown(T, S, t, r, Q, stop) - theis(T, S, t, r, Q) * (t > stop)
                    ),
                    "After the stop you have only the injecting well. In the sum the first well "
                    "pumps on.",
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: drawdown(T, S, t, r, Q, stop) * (t != stop),
                    "A reading exactly at the stop comes out as zero. It belongs to the pumping.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: drawdown(
                        T, S, np.r_[t[t <= stop], t[t > stop]], r, Q, stop
                    ),
                    "You return all the pumping first, and then the recovery. Keep the order of t.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: drawdown(T, S, t, r**0.5, Q, stop),
                    "In your u, the distance is not squared.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: np.where(
                        t < stop, np.nan, drawdown(T, S, t, r, Q, stop)
                    ),
                    "Your drawdown is NaN before the stop. There t - stop is negative, and exp1 "
                    "of a negative number is NaN, even when you multiply it by zero. Leave those "
                    "times out of the second well.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "aquifer",
            marks=2,
            section="sec-theis-fit",
            reference=fit,
            atol=0,
            parts=("T", "S"),
            hints=[
                "The rate is per day, so both the times and the stop must be in days.",
                "The forward model takes m alone. It calls drawdown with m[0], m[1] and your own "
                "times, distance and rate.",
                "With log=True the start and the result's model are still T and S themselves.",
            ],
            mistakes=[
                Mistake(
                    lambda data: fit(data) * [1, 1440],
                    "S is 1440 times too large: the rate is per day, so the times must be in days.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: fit(data, slice(14)),
                    "You fitted only the readings up to the stop. Use the recovery too.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.log(fit(data)),
                    "These are ln T and ln S. Give T and S.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: fit(data, stop=480),
                    "This is the fit for a pump that never stops, as when the stop is left at 480 "
                    "while the times are in days.",
                ),
                Mistake(
                    lambda data: fit(data) / [1440, 1],
                    "T is 1440 times too small, as it is in square metres per minute. Give it per "
                    "day.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: fit(data) * [1, 24],
                    "S is 24 times too large, as when the times are in hours. A day has 1440 "
                    "minutes.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "storativity_errors",
            marks=2,
            section="sec-when-to-measure",
            reference=plan_errors,
            rtol=0.01,
            parts=(
                "error for the first plan",
                "error for the second plan",
                "error for the third plan",
            ),
            digits=2,
            hints=[
                "Errors can be predicted without data. You need only the Jacobian at each plan's "
                "times, in days.",
                "Use the derivatives by ln T and ln S. Then the standard deviations are fractions "
                "already.",
                "Invert the whole 2 x 2 matrix G.T @ G. Take the root of its entry for S, times "
                "the error of a reading.",
            ],
            mistakes=[
                Mistake(
                    lambda data: plan_errors(data, columns=(1,)),
                    "These would be the errors if T were known. Invert the 2 x 2 matrix before you "
                    "take its entry for S.",
                ),
                Mistake(
                    lambda data: plan_errors(data, which=0),
                    "These belong to T. S is the second parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 100 * plan_errors(data),
                    "These are 100 times too large. Either they are in per cent, or they lack the "
                    "readings' error of 0.01 m.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: plan_errors(data) * fit(data)[1],
                    "These are the errors of S itself. Divide by S to get those of ln S.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: plan_errors(data) ** 2,
                    "These are variances. Take their square roots.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: plan_errors(data, day=1),
                    "These are the errors for readings after that many days. The plans are in "
                    "minutes.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
