"""Checks for the assignment `backus-gilbert`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def sampled(rng, size):
    N, M = [(2, 3), (3, 6), (4, 10), (6, 25)][size]
    edges = np.cumsum(rng.permutation(np.arange(1.0, M + 2)))
    x = (edges[:-1] + edges[1:]) / 2
    g = rng.uniform(0.5, 3, (N, M)).round(1)
    return {"g": g, "x": x, "widths": np.diff(edges), "x0": float(x[M // 2] + 1)}


def spread_matrix(g, x, widths, x0):
    return 12 * (g * (x - x0) ** 2 * widths) @ g.T


def combining(rng, size):
    N = size + 2
    root = np.eye(N) + np.tril(rng.integers(1, 3, (N, N)))
    return {
        "K": root @ root.T,
        "c": rng.uniform(0.5, 2, N).round(1),
        "d": rng.permutation(np.arange(1.0, N + 1)) + 0.05,
        "sigma": rng.permutation(np.linspace(0.5, 2, N)),
        "damping": float(rng.choice([0.5, 2.0, 3.0])),
    }


def coefficients(K, c, sigma, damping):
    root = np.linalg.cholesky(K + np.diag((damping * sigma) ** 2)).T
    return invlib.constrained_least_squares(root, np.zeros(c.size), c, 1).model


def report(a, K, d, sigma):
    return np.array([a @ d, np.linalg.norm(a * sigma), a @ K @ a])


def average(K, c, d, sigma, damping):
    return report(coefficients(K, c, sigma, damping), K, d, sigma)


def surface_waves(rng):
    """Synthetic speeds of 12 surface waves, over a mantle with a slow zone near 150 km."""
    edges = np.concatenate([np.arange(0.0, 400, 5), np.arange(400.0, 1001, 20)])
    z, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    reach = np.geomspace(15, 200, 12)[:, None]
    g = z / reach**2 * np.exp(-z / reach)
    anomaly = -rng.uniform(4, 7) * np.exp(-(((z - rng.uniform(130, 170)) / 45) ** 2))
    sigma = rng.uniform(0.04, 0.06) * np.linspace(1, 2, 12)
    d = g @ (anomaly * widths) + rng.normal(0, sigma)
    return {"z": z, "widths": widths, "edges": edges, "g": g, "d": d, "sigma": sigma}


def at_150(data, areas=None):
    K = spread_matrix(data.g, data.z, data.widths, 150)
    return average(K, data.g @ data.widths if areas is None else areas, data.d, data.sigma, 20)


def errors_added(K, c, d, sigma, damping, size):
    a = coefficients(K, c, sigma, damping)
    return a @ d, size(a) @ sigma, a @ K @ a


assignment = Assignment(
    name="backus-gilbert",
    personal=surface_waves,
    tasks=[
        Task(
            "spread_matrix",
            marks=2,
            section="sec-bg-coefficients",
            inputs=sampled,
            reference=spread_matrix,
            traps={
                "g is square and changes sign, and x0 is not among the cells": {
                    "g": np.array([[1.0, -2], [3, 1]]),
                    "x": np.array([0.5, 2]),
                    "widths": np.array([1.0, 2]),
                    "x0": -1,
                }
            },
            hints=[
                "Each entry is a sum over the cells. Which factors are the same for every pair "
                "of kernels?",
                "Gather the squared distance from x0 and the width into one weight for each cell.",
                "Multiply every row of g by those weights. One matrix product with the plain g "
                "then does all the sums.",
            ],
            mistakes=[
                Mistake(
                    lambda *task: spread_matrix(*task) / 12,
                    "The factor 12 is missing. It makes the spread of a box equal to its length.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda g, x, widths, x0: spread_matrix(g, x, 1, x0),
                    "You summed without the widths. Each cell adds its value times its width.",
                ),
                Mistake(
                    lambda g, x, widths, x0: spread_matrix(g, x, widths[0], x0),
                    "You gave every cell the first one's width. The cells differ.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda g, x, widths, x0: spread_matrix(g, x, widths**2, x0),
                    "The widths came in twice, once with each kernel. One integral has one dx.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda g, x, widths, x0: 12 * (g * (x - x0) * widths) @ g.T,
                    "Your distance from x0 is not squared.",
                ),
                Mistake(
                    lambda g, x, widths, x0: 12 * np.trapezoid(g[:, None] * g * (x - x0) ** 2, x),
                    "This is the trapezoidal rule between the middles, which misses the outer "
                    "half cells. Multiply each value by its cell's width.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "local_average",
            marks=4,
            section="sec-bg-trade-off",
            inputs=combining,
            reference=average,
            traps={
                "the average is negative, and so is one coefficient": {
                    "K": np.array([[2.0, 3], [3, 9]]),
                    "c": np.array([1.0, 1]),
                    "d": np.array([-3.0, 1]),
                    "sigma": np.array([0.5, 2]),
                    "damping": 0.5,
                }
            },
            parts=("average", "standard deviation", "spread"),
            hints=[
                "Find the coefficients first. All three numbers follow from them.",
                "Add the damping squared times the data's covariance to K, and solve with the "
                "areas on the right. Then scale the result so that the kernel's area is 1.",
                "The average combines the data, and its variance combines theirs with the "
                "squared coefficients. The spread uses K without the added term.",
            ],
            mistakes=[
                Mistake(
                    lambda K, c, d, sigma, damping: report(
                        np.linalg.solve(K + np.diag((damping * sigma) ** 2), c), K, d, sigma
                    ),
                    "Your kernel does not have unit area. Divide the coefficients by c @ a.",
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: report(
                        (a := coefficients(K, c, sigma, damping)) / a.sum(), K, d, sigma
                    ),
                    "Your coefficients sum to 1. It is the kernel's area, c @ a, that must be 1.",
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: average(
                        K + np.diag((damping * sigma) ** 2), c, d, sigma, 0
                    ),
                    "Your spread includes the penalty on the variance. It is a @ K @ a, with the "
                    "original K.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: average(K, c, d, sigma, damping**0.5),
                    "Your variance is weighted by the damping. The damping is squared.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: average(*task) ** [1, 2, 1],
                    "Your second number is the variance. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: report(
                        coefficients(K, c, sigma**0.5, damping), K, d, sigma
                    ),
                    "Your coefficients are those for a covariance of np.diag(sigma). It holds "
                    "the variances, sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: report(
                        coefficients(K, c, sigma**0, damping), K, d, sigma
                    ),
                    "Your coefficients are those for errors that are all 1. Add the damping "
                    "squared times the covariance of the data, not the identity.",
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: report(
                        coefficients(K, c, sigma, damping), K, d, 1
                    ),
                    "Your standard deviation is that for errors of 1. Multiply each coefficient "
                    "by its datum's sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: errors_added(*task, size=np.abs),
                    "You added up the sizes of the errors. Independent errors add as squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: errors_added(*task, size=np.positive),
                    "Your standard deviation is a @ sigma. Independent errors add as squares.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "slow_zone",
            marks=2,
            section="sec-averaging-kernels",
            reference=at_150,
            parts=("average", "standard deviation", "spread"),
            errors={0: 1},
            hints=[
                "Your two functions do nearly all of it. What does local_average need that the "
                "data do not hold?",
                "The area of a kernel is its integral over depth: its value in each cell times "
                "that cell's width, added up.",
            ],
            mistakes=[
                Mistake(
                    lambda data: at_150(data, data.g.sum(axis=1)),
                    "Your areas c are plain sums of the kernels. Multiply each cell by its width.",
                ),
                Mistake(
                    lambda data: at_150(data, np.ones(12)),
                    "This is the result if every area c is 1. The deepest kernels are cut off at "
                    "1000 km, so integrate them.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
