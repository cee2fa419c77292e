"""Checks for the assignment `probability`."""

import numpy as np

from invlib.course import Assignment, Mistake, Task, Value


def repeats(rng, size):
    if size == 0:
        return {"X": np.column_stack([rng.permutation([1.0, 2, 6]), rng.permutation([0.0, 4, 8])])}
    mixing = rng.normal(size=(size + 1, size + 1))
    return {"X": rng.normal(size=(8 * size, size + 1)) @ mixing + rng.uniform(5, 20, size + 1)}


def covariance(rng, size):
    if size == 0:
        shared = rng.integers(1, 6)
        return {"C": np.array([[4.0, shared], [shared, 9.0]])}
    root = rng.normal(size=(size + 2, size + 4)) + 1
    return {"C": root @ root.T}


def sample(X, ddof=1):
    return np.cov(X, rowvar=False, ddof=ddof)


def of_differences(C):
    return np.diff(np.diff(C, axis=0), axis=1)


def survey(rng):
    """Synthetic speeds and times, with errors of 2 % that are strongly anticorrelated."""
    errors = rng.multivariate_normal([0, 0], [[1, -0.85], [-0.85, 1]], 40, method="cholesky")
    return {"repeats": rng.uniform([1800, 0.6], [3500, 2.0]) * (1 + 0.02 * errors)}


def depth(data, keep=1.0, ddof=1):
    """The depth and its error, from the entries of the covariance times `keep`."""
    v, t = data.repeats.mean(axis=0)
    slopes = np.array([t, v]) / 2
    C = keep * sample(data.repeats, ddof) / len(data.repeats)
    return v * t / 2, np.sqrt(slopes @ C @ slopes)


assignment = Assignment(
    name="probability",
    personal=survey,
    tasks=[
        Task(
            "sample_covariance",
            marks=3,
            section="sec-covariance",
            inputs=repeats,
            reference=sample,
            forbid=["numpy.cov"],
            mistakes=[
                Mistake(
                    lambda X: sample(X, ddof=0),
                    "You divided by K. The means were estimated from the same repeats, so divide "
                    "by K - 1.",
                    section="sec-mean-variance",
                ),
                Mistake(
                    lambda X: X.T @ X / (len(X) - 1),
                    "You did not subtract the means. A covariance multiplies deviations.",
                ),
                Mistake(
                    lambda X: (X - X.mean()).T @ (X - X.mean()) / (len(X) - 1),
                    "You subtracted one mean from everything. Each column has its own: "
                    "X.mean(axis=0).",
                ),
                Mistake(
                    lambda X: (X - X.mean(axis=0)) @ (X - X.mean(axis=0)).T / (len(X) - 1),
                    "Your matrix is K x K. Put the transpose on the first factor, so that the sum "
                    "runs over the repeats.",
                ),
            ],
        ),
        Task(
            "correlations",
            marks=1,
            section="sec-covariance",
            inputs=covariance,
            reference=lambda C: C / np.sqrt(np.outer(np.diag(C), np.diag(C))),
            mistakes=[
                Mistake(
                    lambda C: C / np.outer(np.diag(C), np.diag(C)),
                    "You divided by the variances. Divide by their square roots.",
                ),
                Mistake(
                    lambda C: C / np.diag(C),
                    "You divided by the same standard deviation twice. Entry [i, j] needs one for "
                    "its row and one for its column: np.outer makes all the products.",
                ),
            ],
        ),
        Task(
            "thickness_covariance",
            marks=3,
            section="sec-propagation",
            inputs=covariance,
            reference=of_differences,
            mistakes=[
                Mistake(
                    lambda C: of_differences(np.diag(np.diag(C))),
                    "You used only the variances of the depths. Their covariances count too.",
                ),
                Mistake(
                    lambda C: np.diag(np.diag(of_differences(C))),
                    "Your variances are right, but the rest of the matrix is not zero: "
                    "neighbouring layers share a boundary.",
                ),
                Mistake(
                    lambda C: np.diff(C, axis=0),
                    "This is A @ C. The errors enter twice, so it is A @ C @ A.T.",
                ),
                Mistake(
                    lambda C: C[1:, 1:] + C[:-1, :-1] + C[1:, :-1] + C[:-1, 1:],
                    "This is the covariance of sums of depths. A thickness is a difference, so "
                    "each row of A holds a -1 and a +1.",
                ),
            ],
        ),
        Value(
            "reflector",
            marks=2,
            section="sec-propagation",
            reference=depth,
            mistakes=[
                Mistake(
                    lambda data: depth(data, keep=np.eye(2)),
                    "This error treats v and t as independent. Use the whole covariance matrix.",
                ),
                Mistake(
                    lambda data: depth(data, keep=len(data.repeats)),
                    "This is the error of a depth from one repeat. Divide the covariance by K.",
                ),
                Mistake(
                    lambda data: (depth(data)[0], depth(data)[1] ** 2),
                    "Your second number is the variance. Take its square root.",
                ),
                Mistake(
                    lambda data: 2 * np.array(depth(data)),
                    "The time is down and back, so the depth is half of v t.",
                ),
                Mistake(
                    lambda data: np.array(depth(data)) * [1, 2],
                    "Your derivatives lack the factor 1/2: they are t / 2 and v / 2.",
                ),
                Mistake(
                    lambda data: depth(data, ddof=0),
                    "Your covariance of one repeat divides by K. Estimate it with K - 1.",
                    section="sec-mean-variance",
                ),
            ],
        ),
    ],
)
