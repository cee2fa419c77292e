"""Checks for the assignment `pumping-test`."""

import numpy as np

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


def fit(data, used=slice(None)):
    t = data.minutes[used] / 1440
    problem = invlib.Problem(
        lambda m: drawdown(*m, t, data.r, data.Q, 1 / 3), data.drawdown[used], sigma=SIGMA, log=True
    )
    return invlib.marquardt(problem, [300, 1e-4], tolerance=1e-6).model


def plan_errors(data, columns=(0, 1), which=-1):
    m = fit(data)
    kernels = (jacobian(*m, plan / 1440, data.r, data.Q) * m for plan in data.plans)
    fits = (invlib.least_squares(G[:, columns], np.zeros(8), sigma=SIGMA) for G in kernels)
    return np.array([each.std[which] for each in fits])


assignment = Assignment(
    name="pumping-test",
    personal=own_test,
    tasks=[
        Task(
            "straight_line",
            marks=3,
            section="sec-cooper-jacob",
            inputs=late_readings,
            reference=straight_line,
            rtol=5e-3,
            atol=0,
            mistakes=[
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q) / np.log(10),
                    "Both are 2.303 times too small. A slope against log10(t) is 2.303 times that "
                    "against ln(t).",
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q, log=np.log10),
                    "You fitted against log10(t), but the formula holds the natural logarithm, "
                    "np.log.",
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q) * [1, r],
                    "T is right. In S, the distance is squared.",
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t, s, r, Q) * [1, 4 / 2.25],
                    "T is right. The line crosses zero where 2.25 T t = r**2 S, not where u = 1.",
                ),
                Mistake(
                    lambda t, s, r, Q: straight_line(t[[0, -1]], s[[0, -1]], r, Q),
                    "Your line joins the first and last readings. Fit it to all of them.",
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
            mistakes=[
                Mistake(
                    lambda T, S, t, r, Q, stop: theis(T, S, t, r, Q),
                    "Your pump never stops. After the stop, subtract the drawdown of a second well "
                    "that starts then.",
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: drawdown(T, S, t, r, Q, stop, again=1),
                    "The second well injects water: its rate is -Q.",
                ),
                Mistake(
                    lambda T, S, t, r, Q, stop: (
                        drawdown(T, S, np.minimum(t, stop), r, Q, stop)
                        - theis(T, S, t - stop, r, Q)
                    ),
                    "You froze the first well's cone at the stop. In the sum it pumps on for ever, "
                    "and the second well cancels it.",
                ),
            ],
        ),
        Value(
            "aquifer",
            marks=2,
            section="sec-theis-fit",
            reference=fit,
            atol=0,
            mistakes=[
                Mistake(
                    lambda data: fit(data) * [1, 1440],
                    "S is 1440 times too large: the rate is per day, so the times must be in days.",
                ),
                Mistake(
                    lambda data: fit(data, slice(14)),
                    "You fitted only the readings up to the stop. Use the recovery too.",
                ),
                Mistake(lambda data: np.log(fit(data)), "These are ln T and ln S. Give T and S."),
            ],
        ),
        Value(
            "storativity_errors",
            marks=2,
            section="sec-when-to-measure",
            reference=plan_errors,
            rtol=0.01,
            mistakes=[
                Mistake(
                    lambda data: plan_errors(data, columns=(1,)),
                    "These would be the errors if T were known. Invert the 2 x 2 matrix before you "
                    "take its entry for S.",
                ),
                Mistake(
                    lambda data: plan_errors(data, which=0),
                    "These belong to T. S is the second parameter.",
                ),
                Mistake(
                    lambda data: 100 * plan_errors(data),
                    "These are in per cent. Give fractions: 0.05 for 5 %.",
                ),
                Mistake(
                    lambda data: plan_errors(data) * fit(data)[1],
                    "These are the errors of S itself. Divide by S to get those of ln S.",
                ),
            ],
        ),
    ],
)
