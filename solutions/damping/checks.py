"""Checks for the assignment `damping`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import borehole


def smoothed(rng, size):
    N, M = [(4, 3), (8, 5), (7, 9), (20, 12)][size]
    x, y = np.linspace(0, 1, N)[:, None], np.linspace(0, 1, M)
    G = np.exp(-np.abs(x - y) / 0.3).round(2)
    sigma = rng.permutation(np.linspace(0.2, 0.5, N))
    d = G @ (rng.uniform(8, 12) * np.cos(3 * y)) + rng.normal(0, sigma)
    return {"G": G, "d": d.round(2), "sigma": sigma, "D": invlib.difference_matrix(M)}


def curve(G, d, sigma, D):
    return invlib.trade_off(G, d, sigma=sigma, roughening=D)


def scoring(rng, size):
    return smoothed(rng, size) | {"damping": float(rng.choice([0.5, 2.0, 3.0]))}


def score(G, d, sigma, D, damping):
    return curve(G, d, sigma, D).gcv(damping)


def aiming(rng, size):
    problem = smoothed(rng, size)
    target = curve(*problem.values()).chi2(rng.choice([0.4, 0.6, 1.8, 2.5]))
    return problem | {"target": float(f"{target:.4g}")}


def discrepancy(G, d, sigma, D, target):
    return curve(G, d, sigma, D).choose("discrepancy", target=target)


def boastful_log(rng):
    """A synthetic log whose noise is larger than its stated error."""
    log = borehole.synthetic_log(sigma=rng.uniform(0.022, 0.03), rng=rng)
    return {
        "age": log.age,
        "G": log.G,
        "d": log.d,
        "sigma": np.full(log.d.size, 0.01),
        "D": invlib.difference_matrix(log.age.size),
        "dampings": np.geomspace(1, 1000, 13),
    }


def noise_level(data, dof=None):
    options = curve(data.G, data.d, data.sigma, data.D)
    damping = data.dampings[options.gcv(data.dampings).argmin()]
    return 0.01 * np.sqrt(options.chi2(damping) / (dof or options.dof(damping)))


assignment = Assignment(
    name="damping",
    personal=boastful_log,
    tasks=[
        Task(
            "gcv_score",
            marks=3,
            section="sec-cross-validation",
            inputs=scoring,
            reference=score,
            mistakes=[
                Mistake(
                    lambda G, d, sigma, D, damping: score(G, d, sigma, D, damping) / d.size,
                    "The factor N in the numerator is missing.",
                ),
                Mistake(
                    lambda *task: score(*task) * curve(*task[:4]).dof(task[4]),
                    "The denominator, N minus the trace, must be squared.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping: score(G, d, sigma, D, damping**0.5),
                    "You added damping * D.T @ D. The objective holds the square of the damping.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping: score(G, d, sigma, None, damping),
                    "This is the score for plain damping. The filter factors of G alone take no "
                    "account of D.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping: score(G, d, 1, D, damping),
                    "You left out sigma. Whiten G and d first.",
                ),
            ],
        ),
        Task(
            "discrepancy_damping",
            marks=3,
            section="sec-discrepancy",
            inputs=aiming,
            reference=discrepancy,
            rtol=2e-3,
            mistakes=[
                Mistake(
                    lambda *task: discrepancy(*task) ** 2,
                    "This is the square of the damping. The penalty is damping**2 times the "
                    "roughness.",
                ),
                Mistake(
                    lambda *task: np.log10(discrepancy(*task)),
                    "This is the logarithm of the damping. Return 10 to that power.",
                ),
                Mistake(
                    lambda *task: np.log(discrepancy(*task)),
                    "This is the natural logarithm of the damping. Return its exponential.",
                ),
            ],
        ),
        Value(
            "real_sigma",
            marks=2,
            section="sec-cross-validation",
            reference=noise_level,
            mistakes=[
                Mistake(
                    lambda data: noise_level(data, 50),
                    "You divided chi-squared by N. The fit absorbs some noise, so divide by N "
                    "minus the trace of the data resolution.",
                ),
                Mistake(
                    lambda data: noise_level(data, 10),
                    "You divided by N - M. A smoothed fit uses far fewer than M parameters: "
                    "subtract the trace of the data resolution.",
                ),
                Mistake(
                    lambda data: 100 * noise_level(data) ** 2,
                    "Chi-squared goes as 1 / sigma**2, so scale the stated error by the square "
                    "root of the ratio.",
                ),
                Mistake(
                    lambda data: 100 * noise_level(data),
                    "This is the factor by which the errors are understated. Multiply it by the "
                    "stated 0.01 K.",
                ),
            ],
        ),
    ],
)
