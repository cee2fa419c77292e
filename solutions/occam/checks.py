"""Checks for the assignment `occam`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def linearised(rng, size):
    if size == 0:
        G, e = np.array([[1.0, 1, 0], [0, 1, 2]]), rng.permutation([1.0, 3])
        m, sigma, damping = np.array([3.0, 0, 1]), np.array([1, 0.5]), 2.0
    else:
        N, M = 3 + size, 4 + 2 * size
        G, e, m = rng.uniform(0, 1, (N, M)), rng.normal(size=N), rng.normal(size=M)
        sigma, damping = rng.uniform(0.2, 0.8, N), rng.uniform(1.5, 4)
    D = invlib.difference_matrix(m.size)
    return {"G": G, "e": e, "sigma": sigma, "m": m, "D": D, "damping": damping}


def jump(G, e, sigma, m, D, damping):
    return invlib.damped_least_squares(G, e + G @ m, damping, sigma=sigma, roughening=D).model


def candidates(rng, size):
    """A trade-off curve with a dip, in any order. In odd cases it never reaches the target."""
    count = 6 + 2 * size
    dampings = 2.0 ** np.arange(count) * rng.integers(1, 4)
    misfits = rng.integers(12, 17) + 10.0 * np.abs(np.arange(count) - 2.2)
    order = rng.permutation(count) if size else np.arange(count)
    target = 10.0 if size % 2 else 30.0
    return {"dampings": dampings[order], "misfits": misfits[order], "target": target}


def choose(dampings, misfits, target, among=np.max, otherwise=None):
    if np.any(misfits <= target):
        return among(dampings[misfits <= target])
    return otherwise(dampings) if otherwise else dampings[np.argmin(misfits)]


EDGES, STATIONS = np.linspace(-10, 10, 41), np.linspace(-11.8, 11.8, 30)


def gravity(depth):
    a = EDGES - STATIONS[:, None]
    left, right = (
        depth * np.arctan(b / depth) + b / 2 * np.log1p((depth / b) ** 2)
        for b in (a[:, :-1], a[:, 1:])
    )
    return -5.34 * np.sum(right - left, axis=1)


def basin(rng):
    """Synthetic gravity over the student's own basin, which has a fault on one side."""
    x = (EDGES[1:] + EDGES[:-1]) / 2
    deepest, fault = rng.uniform([2.5, 2], [3.5, 4])
    truth = 0.3 + np.where(x < fault, deepest * np.exp(-(((x - fault + 2) / 4) ** 2)), 0)
    noise = rng.normal(size=30)
    d = gravity(truth) + 0.3 * noise * np.sqrt(0.9 / np.mean(noise**2))
    return {"d": d, "sigma": np.full(30, 0.3), "truth": truth}


def deepest(data):
    problem = invlib.Problem(gravity, data.d, sigma=data.sigma, log=True)
    return invlib.occam(problem, np.ones(40), invlib.difference_matrix(40)).model.max()


assignment = Assignment(
    name="occam",
    personal=basin,
    tasks=[
        Task(
            "jump",
            marks=3,
            section="sec-jumping",
            inputs=linearised,
            reference=jump,
            mistakes=[
                Mistake(
                    lambda G, e, sigma, m, D, damping: m + jump(G, e, sigma, 0 * m, D, damping),
                    "This is creeping: you smoothed the step. Solve for the new model, with the "
                    "data e + G @ m.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: m + jump(G, e, sigma, m, D, damping),
                    "You added the old model to the solution. A jump gives the new model itself.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, 0 * m, D, damping),
                    "The right side lacks G @ m. The residual alone gives a step, not a model.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, m, D, damping**0.5),
                    "The damping multiplies D, so it is squared in the normal equations.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, 1, m, D, damping),
                    "You ignored sigma. Divide the rows of G, and the right side, by it.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(
                        G, e + (sigma - 1) * (G @ m), sigma, m, D, damping
                    ),
                    "You weighted the residual but not G @ m. Divide all of e + G @ m by sigma.",
                ),
            ],
        ),
        Task(
            "choose_damping",
            marks=2,
            section="sec-occam",
            inputs=candidates,
            reference=choose,
            mistakes=[
                Mistake(
                    lambda *given: choose(*given, among=np.min),
                    "You took the smallest damping that fits. The largest gives the smoothest "
                    "model.",
                ),
                Mistake(
                    lambda dampings, misfits, target: dampings[np.argmin(misfits)],
                    "You took the least misfit although the target can be met. Then take the "
                    "largest damping that meets it.",
                ),
                Mistake(
                    lambda *given: choose(*given, otherwise=np.min),
                    "When nothing meets the target, you took the smallest damping. That need not "
                    "give the least misfit.",
                ),
            ],
        ),
        Value(
            "deepest",
            marks=3,
            section="sec-occam",
            reference=deepest,
            rtol=0.015,
            mistakes=[
                Mistake(
                    lambda data: np.log(deepest(data)),
                    "This is the logarithm of the depth. Take its exponential.",
                ),
                Mistake(
                    lambda data: 1000 * deepest(data),
                    "This is in metres. Give the depth in km.",
                ),
            ],
        ),
    ],
)
