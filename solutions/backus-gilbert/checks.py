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
            mistakes=[
                Mistake(
                    lambda *task: spread_matrix(*task) / 12,
                    "The factor 12 is missing. It makes the spread of a box equal to its length.",
                ),
                Mistake(
                    lambda g, x, widths, x0: spread_matrix(g, x, 1, x0),
                    "You summed without the widths. Each cell adds its value times its width.",
                ),
                Mistake(
                    lambda g, x, widths, x0: spread_matrix(g, x, widths[0], x0),
                    "You gave every cell the first one's width. The cells differ.",
                ),
                Mistake(
                    lambda g, x, widths, x0: spread_matrix(g, x, widths**2, x0),
                    "The widths came in twice, once with each kernel. One integral has one dx.",
                ),
            ],
        ),
        Task(
            "local_average",
            marks=4,
            section="sec-bg-trade-off",
            inputs=combining,
            reference=average,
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
                ),
                Mistake(
                    lambda K, c, d, sigma, damping: average(K, c, d, sigma, damping**0.5),
                    "You added damping times the covariance. The damping is squared.",
                ),
                Mistake(
                    lambda *task: average(*task) ** [1, 2, 1],
                    "Your second number is the variance. Take its square root.",
                ),
            ],
        ),
        Value(
            "slow_zone",
            marks=2,
            section="sec-averaging-kernels",
            reference=at_150,
            mistakes=[
                Mistake(
                    lambda data: at_150(data, data.g.sum(axis=1)),
                    "Your areas c are plain sums of the kernels. Multiply each cell by its width.",
                ),
                Mistake(
                    lambda data: at_150(data, np.ones(12)),
                    "You took every area c as 1. The deepest kernels are cut off at 1000 km, so "
                    "integrate them.",
                ),
            ],
        ),
    ],
)
