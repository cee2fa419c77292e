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
    return np.atleast_2d(np.cov(X, rowvar=False, ddof=ddof))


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


OPPOSED = {
    "C holds whole numbers, and some covariances are negative": {
        "C": np.array([[4, -3, 1], [-3, 9, -2], [1, -2, 16]])
    }
}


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
            traps={
                "there are fewer repeats than quantities": {
                    "X": np.array([[1.0, 4, 0], [3, 1, 6]])
                },
                "X is square": {"X": np.array([[1.0, 4], [3, -2]])},
            },
            hints=[
                "First make a table of deviations, in which every column has a mean of zero.",
                "The mean along axis 0 has one entry for each column, and numpy subtracts it "
                "from every row.",
                "The sum over k is a matrix product of that table with itself. Transpose the "
                "factor that makes the result N x N.",
            ],
            mistakes=[
                Mistake(
                    lambda X: sample(X, ddof=0),
                    "You divided by K. The means were estimated from the same repeats, so divide "
                    "by K - 1.",
                    section="sec-mean-variance",
                    keeps=0.5,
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
                    "Your matrix is K x K, with an entry for each pair of repeats. Put the "
                    "transpose on the first factor, so that the sum runs over the repeats.",
                ),
                Mistake(
                    lambda X: sample(X) * (len(X) - 1) / (X.shape[1] - 1),
                    "You divided by N - 1. K is the number of repeats, which are the rows.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda X: (E := X - X.mean(axis=1, keepdims=True)).T @ E / (len(X) - 1),
                    "You subtracted the mean of each row. A quantity is a column, so take the "
                    "means along axis 0.",
                ),
                Mistake(
                    lambda X: sample(X.T),
                    "This is the covariance of the rows. Here each column is a quantity, and "
                    "each row a repeat.",
                ),
            ],
        ),
        Task(
            "correlations",
            marks=1,
            section="sec-covariance",
            inputs=covariance,
            reference=lambda C: C / np.sqrt(np.outer(np.diag(C), np.diag(C))),
            traps=OPPOSED,
            properties={
                "the diagonal holds ones": lambda result, C: np.allclose(np.diag(result), 1)
            },
            hints=[
                "A correlation is a covariance in units of the two standard deviations.",
                "Those are the roots of the diagonal. np.outer makes the table of all their "
                "products.",
            ],
            mistakes=[
                Mistake(
                    lambda C: C / np.outer(np.diag(C), np.diag(C)),
                    "Each entry is divided by the product of two variances. Divide by the root "
                    "of that product.",
                ),
                Mistake(
                    lambda C: C / np.diag(C),
                    "Each entry is divided by the variance of its column. Entry [i, j] needs one "
                    "standard deviation for its row and one for its column: np.outer makes all "
                    "the products.",
                ),
                Mistake(
                    lambda C: C / np.diag(C)[:, None],
                    "Each entry is divided by the variance of its row. Entry [i, j] needs one "
                    "standard deviation for its row and one for its column.",
                ),
            ],
        ),
        Task(
            "thickness_covariance",
            marks=3,
            section="sec-propagation",
            inputs=covariance,
            reference=of_differences,
            traps=OPPOSED,
            hints=[
                "The thickness of a layer is the depth of its base less that of its top. That is "
                "linear in the depths.",
                "So the matrix has a row for each layer, with a -1 and a +1 side by side.",
                "A covariance is multiplied by that matrix on the left, and by its transpose on "
                "the right.",
            ],
            mistakes=[
                Mistake(
                    lambda C: of_differences(np.diag(np.diag(C))),
                    "This is the result for independent depths. Their covariances count too.",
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
                Mistake(
                    lambda C: np.diag(of_differences(C)),
                    "These are the right variances. Return the whole matrix, with the "
                    "covariances between layers.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda C: np.diag(np.diag(C)[1:] + np.diag(C)[:-1]),
                    "You added the variances of the two depths, which holds only for independent "
                    "errors. Use the whole of C, and keep the covariances between layers.",
                ),
            ],
        ),
        Value(
            "reflector",
            marks=2,
            section="sec-propagation",
            reference=depth,
            parts=("depth", "standard deviation"),
            errors={0: 1},
            hints=[
                "You need the two means, and the 2 x 2 covariance of those means.",
                "The derivative of z with respect to v holds t, and that with respect to t holds "
                "v. Keep them in the order of the columns.",
                "The variance of the depth is the row of derivatives, times the covariance of "
                "the means, times the same derivatives.",
            ],
            mistakes=[
                Mistake(
                    lambda data: depth(data, keep=np.eye(2)),
                    "This error treats v and t as independent. Use the whole covariance matrix.",
                ),
                Mistake(
                    lambda data: depth(data, keep=len(data.repeats)),
                    "This is the error of a depth from one repeat. Divide the covariance by K.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (depth(data)[0], depth(data)[1] ** 2),
                    "Your second number is the variance. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 2 * np.array(depth(data)),
                    "Both numbers are twice too large. The time is down and back, so the depth "
                    "is half of v t.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(depth(data)) * [1, 2],
                    "Your error is twice too large. The derivatives are t / 2 and v / 2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, ddof=0),
                    "Your error is what a divisor of K gives in the covariance of one repeat. "
                    "Estimate it with K - 1.",
                    section="sec-mean-variance",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, keep=1 / len(data.repeats)),
                    "Your error is too small by the root of K. The covariance is divided by K "
                    "once, so the error only by its root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, keep=np.array([[1, -1], [-1, 1]])),
                    "Your error is what a positive covariance of v and t would give. Yours is "
                    "negative, and both derivatives are positive.",
                ),
                Mistake(
                    lambda data: depth(data, keep=np.array([[1, 0.5], [0.5, 1]])),
                    "Your variance counts the covariance of v and t once. It stands on both "
                    "sides of the diagonal, so it counts twice.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (
                        depth(data)[0],
                        np.sqrt(
                            (A := data.repeats.mean(axis=0) / 2)
                            @ sample(data.repeats)
                            @ A
                            / len(data.repeats)
                        ),
                    ),
                    "Your two derivatives are exchanged. The first column is v, and the "
                    "derivative with respect to v is t / 2.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
