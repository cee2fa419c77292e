"""Checks for the assignment `robust-fit`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def readings(rng, size):
    N, M = [(5, 2), (9, 2), (14, 3), (30, 3)][size]
    G = np.vander(np.sort(rng.uniform(-2, 2, N)), M, increasing=True)
    sigma = rng.permutation(np.linspace(0.3, 0.7, N))
    d = G @ (rng.uniform(2, 4, M) * [1, -1, 1][:M]) + rng.normal(0, sigma)
    return {"G": G, "d": d, "sigma": sigma}


def minimax(G, d, sigma):
    return invlib.least_power(G, d, np.inf, sigma=sigma).model


def positive_minimax(G, d, sigma):
    from scipy.optimize import linprog

    A, b, t = G / sigma[:, None], d / sigma, np.ones((d.size, 1))
    return linprog(np.eye(A.shape[1] + 1)[-1], np.block([[A, -t], [-A, -t]]), [*b, *-b]).x[:-1]


def spoilt(rng, size):
    N, M = [(8, 1), (16, 2), (24, 2), (40, 3)][size]
    G = np.vander(np.linspace(-2, 2, N), M, increasing=True)
    sigma = rng.permutation(np.linspace(0.3, 0.6, N))
    d = G @ rng.uniform(2, 4, M) + rng.normal(0, sigma)
    d[rng.choice(N, size + 1, replace=False)] += rng.uniform(8, 15, size + 1)
    return {"G": G, "d": d, "sigma": sigma, "threshold": float(rng.choice([1.5, 2.0]))}


def huber(G, d, sigma, threshold, power=1.0, rounds=200):
    fit = invlib.least_squares(G, d, sigma=sigma)
    for _ in range(rounds):
        weights = (threshold / np.maximum(np.abs(fit.residual / sigma), threshold)) ** power
        last, fit = fit, invlib.least_squares(G, d, sigma=sigma / np.sqrt(weights))
        if np.abs(fit.model - last.model).max() < 1e-10:
            break
    return fit.model


def picks(rng):
    """Synthetic refraction picks, a few of which have skipped to a later cycle."""
    x = np.arange(30.0, 150, 4)
    time = rng.uniform(8, 15) + 1000 * x / rng.uniform(2200, 3400) + rng.normal(0, 0.5, x.size)
    late = rng.choice(np.arange(15, 30), rng.integers(3, 5), replace=False)
    time[late] += rng.uniform(9, 12, late.size)
    return {"x": x, "time": time, "sigma": np.full(x.size, 0.5)}


def line(data):
    return np.vander(data.x, 2, increasing=True)


def cleaned(data, first=None):
    G = line(data)
    first = huber(G, data.time, data.sigma, 1.5) if first is None else first
    good = np.abs(data.time - G @ first) <= 5 * data.sigma
    return np.array([np.sum(~good), 1000 / invlib.least_squares(G[good], data.time[good]).model[1]])


assignment = Assignment(
    name="robust-fit",
    personal=picks,
    tasks=[
        Task(
            "minimax_fit",
            marks=3,
            section="sec-l1-programme",
            inputs=readings,
            reference=minimax,
            rtol=1e-4,
            mistakes=[
                Mistake(
                    positive_minimax,
                    "Your parameters are never negative, which is linprog's default. Pass "
                    "bounds=(None, None).",
                ),
                Mistake(
                    lambda G, d, sigma: minimax(G, d, 1),
                    "You left out sigma. Divide each row of G, and each datum, by its error.",
                ),
                Mistake(
                    lambda G, d, sigma: invlib.least_absolute(G, d, sigma=sigma).model,
                    "This is the L1 fit, with a ceiling for each datum. Minimax has one ceiling "
                    "for all.",
                ),
                Mistake(
                    lambda G, d, sigma: np.append(
                        m := minimax(G, d, sigma), np.abs((d - G @ m) / sigma).max()
                    ),
                    "Your last entry is the ceiling t. Return only the M parameters.",
                ),
            ],
        ),
        Task(
            "huber_fit",
            marks=3,
            section="sec-reweighting",
            inputs=spoilt,
            reference=huber,
            rtol=1e-4,
            mistakes=[
                Mistake(
                    lambda *task: huber(*task, power=2),
                    "You multiplied the rows by the weights, which squares them in the misfit. "
                    "Multiply by their square roots.",
                ),
                Mistake(
                    lambda *task: huber(*task, rounds=1),
                    "You reweighted only once. The new fit has new residuals, so repeat until the "
                    "model stops changing.",
                ),
                Mistake(
                    lambda *task: huber(*task, rounds=0),
                    "This is the least-squares fit. Check that the weights are used, and that "
                    "they come from the latest residuals.",
                ),
                Mistake(
                    lambda G, d, sigma, threshold: huber(G, d, 1, threshold),
                    "You left out sigma. The threshold applies to residuals divided by their "
                    "errors.",
                ),
            ],
        ),
        Value(
            "bedrock",
            marks=2,
            section="sec-leverage-outliers",
            reference=cleaned,
            mistakes=[
                Mistake(
                    lambda data: [
                        cleaned(data)[0],
                        1000 / huber(line(data), data.time, 0.5, 1.5)[1],
                    ],
                    "This is the velocity of Huber's fit, on which the late picks still pull a "
                    "little. Remove them and fit again by least squares.",
                ),
                Mistake(
                    lambda data: cleaned(data) / [1, 1000],
                    "Your velocity is in m/ms. Give it in m/s.",
                ),
                Mistake(
                    lambda data: [cleaned(data)[0], 1000 / cleaned(data)[1]],
                    "This is the slope, a slowness in ms/m. The velocity is its reciprocal.",
                ),
            ],
        ),
    ],
)
