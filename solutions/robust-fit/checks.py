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


def huber(G, d, sigma, threshold, power=1.0, rounds=200, size=np.abs):
    fit = invlib.least_squares(G, d, sigma=sigma)
    for _ in range(rounds):
        weights = (threshold / np.maximum(size(fit.residual / sigma), threshold)) ** power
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
            traps={
                "there is one parameter, and it is negative": {
                    "G": np.ones((3, 1)),
                    "d": np.array([-1.0, -2, -7]),
                    "sigma": np.array([1, 0.5, 2]),
                }
            },
            hints=[
                "Each weighted residual must lie between -t and t. That is two inequalities for "
                "each datum, and the cost is t alone.",
                "Move the unknowns to the left of each inequality. The column of t holds -1 in "
                "all 2 N rows.",
                "Unless it is told otherwise, linprog keeps every unknown at or above zero. Drop "
                "t from its solution.",
            ],
            mistakes=[
                Mistake(
                    positive_minimax,
                    "Your parameters are never negative, which is linprog's default. Pass "
                    "bounds=(None, None).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma: minimax(G, d, 1),
                    "This is the minimax fit for equal errors. Divide each row of G, and each "
                    "datum, by its error.",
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma: minimax(G, d, sigma**2),
                    "Your residuals are divided by sigma**2. Nothing is squared here: divide by "
                    "sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma: minimax(G, d, 1 / sigma),
                    "Your residuals are multiplied by sigma, which holds the worst data closest. "
                    "Divide by it.",
                ),
                Mistake(
                    lambda G, d, sigma: invlib.least_squares(G, d, sigma=sigma).model,
                    "This is the least-squares fit, which makes the sum of squares small and not "
                    "the largest residual.",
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
            traps={
                "the outlier lies below the rest": {
                    "G": np.ones((4, 1)),
                    "d": np.array([5.0, 6, 7, -10]),
                    "sigma": np.array([1, 2, 1, 0.5]),
                    "threshold": 1.5,
                },
                "most data lie beyond the threshold, so that many rounds are needed": {
                    "G": np.ones((7, 1)),
                    "d": np.array([-1, -1.2, -1.4, 1.2, 3, 3.2, 6]),
                    "sigma": np.ones(7),
                    "threshold": 1.5,
                },
            },
            hints=[
                "Whiten once. Each round then finds the residuals of the latest model, makes "
                "weights from them, and fits again.",
                "The weights depend on the size of a residual, not its sign. Every round starts "
                "from the same whitened kernel and data.",
                "A weight multiplies a squared residual, so a row and its datum are multiplied "
                "by the root of the weight.",
            ],
            mistakes=[
                Mistake(
                    lambda *task: huber(*task, power=2),
                    "Your fit uses the squares of the weights, as when rows are multiplied by "
                    "the weights themselves. Multiply rows by their square roots.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: huber(*task, rounds=1),
                    "This is the model after one reweighting. The new fit has new residuals, so "
                    "each round must start from the latest model.",
                ),
                Mistake(
                    lambda *task: huber(*task, rounds=0),
                    "This is the least-squares fit. Check that the weights are used, and that "
                    "they come from the latest residuals.",
                ),
                Mistake(
                    lambda G, d, sigma, threshold: huber(G, d, 1, threshold),
                    "This is Huber's fit for errors that are all 1. The threshold applies to "
                    "residuals divided by their errors.",
                ),
                Mistake(
                    lambda *task: huber(*task, size=np.positive),
                    "You lower the weights only of data above the fit. Compare the absolute "
                    "value of each residual with the threshold.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: huber(*task, size=np.negative),
                    "You lower the weights only of data below the fit. Compare the absolute "
                    "value of each residual with the threshold.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, h: huber(G, d, sigma, h, size=lambda e: np.abs(e * sigma)),
                    "Your weights come from the residuals in the data's own units. Divide each "
                    "by its sigma before you compare it with the threshold.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: huber(*task, power=0.5),
                    "Your fit uses the roots of the weights. A root goes on a row; a weight "
                    "matrix holds the weights themselves.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "bedrock",
            marks=2,
            section="sec-leverage-outliers",
            reference=cleaned,
            parts=("number of bad picks", "velocity"),
            hints=[
                "The line needs an intercept as well as a slope. Fit it with huber_fit.",
                "Compare the size of each residual with five times its sigma, and keep the picks "
                "that pass as a mask.",
                "Fit the kept rows by least squares. The slope is in ms per m, and you want m "
                "per s.",
            ],
            mistakes=[
                Mistake(
                    lambda data: [
                        cleaned(data)[0],
                        1000 / huber(line(data), data.time, 0.5, 1.5)[1],
                    ],
                    "This is the velocity of Huber's fit, on which the late picks still pull a "
                    "little. Remove them and fit again by least squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: cleaned(data) / [1, 1000],
                    "Your velocity is in m/ms. Give it in m/s.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [cleaned(data)[0], 1000 / cleaned(data)[1]],
                    "This is the slope, a slowness in ms/m. The velocity is its reciprocal.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [data.x.size - cleaned(data)[0], cleaned(data)[1]],
                    "Your velocity is right, but you counted the good picks. Count the bad ones.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [
                        cleaned(data)[0],
                        1000 / invlib.least_squares(line(data), data.time).model[1],
                    ],
                    "This is the least-squares velocity of all the picks. Leave the bad ones out.",
                ),
                Mistake(
                    lambda data: cleaned(data) / [1, 1e6],
                    "Your velocity is too small by a factor of a million. A metre per "
                    "millisecond is 1000 m/s.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
