"""Checks for the assignment `weighted-fit`."""

import numpy as np
from scipy.special import chdtr, chdtrc

import invlib
from invlib.course import Assignment, Mistake, Task, Value

LINE = np.array([[1, 0], [1, 1], [1, 2], [1, 4]])
TRAPS = {
    "all the numbers are whole": {
        "G": LINE,
        "d": np.array([1, 4, 2, 9]),
        "sigma": np.array([1, 2, 3, 1]),
    },
    "there is one parameter": {
        "G": np.ones((3, 1)),
        "d": np.array([4.0, 6, 11]),
        "sigma": np.array([1.0, 2, 4]),
    },
}
SQUARE = {"G": np.array([[1.0, 2], [1, 5]]), "d": np.array([3.0, 4]), "sigma": np.array([0.5, 2])}


def readings(rng, size):
    if size == 0:
        G, sigma = np.array([[1.0, 0], [1, 1], [1, 2], [1, 3]]), np.array([1, 2, 0.5, 4])
        return {"G": G, "d": np.array([1.0, 5, 2, 9]) + rng.integers(0, 2, 4), "sigma": sigma}
    G, sigma = rng.normal(size=(6 * size, size + 1)), rng.uniform(0.2, 3, 6 * size)
    return {"G": G, "d": rng.normal(G @ rng.uniform(1, 4, size + 1), sigma), "sigma": sigma}


def correlated_readings(rng, size):
    G, d, sigma = readings(rng, size).values()
    apart = np.abs(np.subtract.outer(np.arange(d.size), np.arange(d.size)))
    return {"G": G, "d": d, "cov": np.outer(sigma, sigma) * 0.5**apart}


def fit(G, d, **errors):
    solution = invlib.least_squares(G, d, **errors)
    return solution.model, solution.covariance


def rescaled(G, d, sigma):
    solution = invlib.least_squares(G, d, sigma=sigma)
    return solution.model, solution.covariance * solution.chi2 / solution.dof


def quality(G, d, sigma, power=2, lost=None, tail=chdtrc):
    """The three numbers, with residuals squared over ``sigma**power`` and `lost` degrees fewer."""
    chi2 = np.sum(invlib.least_squares(G, d, sigma=sigma).residual ** 2 / sigma**power)
    dof = d.size - (G.shape[1] if lost is None else lost)
    return chi2, dof, tail(dof, chi2)


def whitened_by_transpose(G, d, cov):
    upper = np.linalg.cholesky(cov).T
    return fit(np.linalg.solve(upper, G), np.linalg.solve(upper, d), sigma=1)


def seasonal_kernel(t):
    return np.column_stack([np.ones(t.size), t, np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)])


def own_data(rng):
    """Three synthetic ages, and eight years of monthly positions on a wandering pillar."""
    time, wander = np.arange(1, 97) / 12, 4.0
    sigma = (np.where(time <= 3, 3.0, 1.0) * rng.uniform(0.8, 1.2, time.size)).round(1)
    walk = np.cumsum(rng.normal(0, wander / np.sqrt(12), time.size))
    signal = seasonal_kernel(time) @ rng.uniform([-5, 10, 2, 2], [5, 40, 5, 5])
    return {
        "ages": rng.integers(150, 400) + np.array([0.0, rng.integers(2, 5), rng.integers(6, 11)]),
        "age_errors": np.array([rng.integers(2, 4), 4.0, rng.integers(5, 9)]),
        "time": time,
        "east": rng.normal(signal + walk, sigma),
        "sigma": sigma,
        "wander": wander,
    }


def age(data, power=1.0):
    solution = invlib.least_squares(np.ones((3, 1)), data.ages, sigma=data.age_errors**power)
    return solution.model[0], solution.std[0]


def same_mean(result, data, mistaken, expected):
    """The mistake's mean to one decimal, whatever the error, and clearly not the right mean."""
    return abs(result[0] - mistaken[0]) < 0.051 and abs(result[0] - expected[0]) > 0.15


def speed(data, walk=2, white=2, columns=4, index=1):
    """The speed and its error, with `wander` and `sigma` raised to these powers."""
    cov = np.diag(data.sigma**white)
    if walk:
        cov += data.wander**walk * np.minimum.outer(data.time, data.time)
    solution = invlib.least_squares(seasonal_kernel(data.time)[:, :columns], data.east, cov=cov)
    return solution.model[index], solution.std[index]


def judge_pair(result, data):
    """Any covariance will do that makes the mean of two readings lie beyond both."""
    if np.shape(result) != (2, 2):
        return f"A covariance of two readings has shape (2, 2), but yours has {np.shape(result)}."
    (a, b), (c, d) = result
    if not np.isclose(b, c):
        return "A covariance matrix is symmetric, and yours is not."
    if not np.allclose([a, d], data.age_errors[[0, 2]] ** 2):
        return "The diagonal must hold the variances of the first and the third laboratory."
    if b * b >= a * d:
        return "No errors have this covariance: their correlation is not between -1 and 1."
    estimate = invlib.least_squares(np.ones((2, 1)), data.ages[[0, 2]], cov=result).model[0]
    if estimate > data.ages[0] - 1e-6:
        return f"With your covariance the estimate is {estimate:.2f}, which is not below both ages."
    return None


def pair(data, correlation, power=2):
    first, third = data.age_errors[[0, 2]]
    shared = correlation * first * third
    return np.array([[first**power, shared], [shared, third**power]])


assignment = Assignment(
    name="weighted-fit",
    personal=own_data,
    tasks=[
        Value(
            "lava_age",
            marks=2,
            section="sec-weighted-least-squares",
            reference=age,
            rtol=4e-4,
            parts=("mean", "standard deviation"),
            errors={0: 1},
            hints=[
                "A laboratory with half the error counts four times as much.",
                "Take the weights 1/sigma**2. The mean is the sum of weight times age, over the "
                "sum of the weights.",
                "The variance of that mean is 1 over the sum of the weights.",
            ],
            mistakes=[
                Mistake(
                    lambda data: age(data, 0.5),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                    recognise=same_mean,
                ),
                Mistake(
                    lambda data: (data.ages.mean(), age(data)[1]),
                    "This is the plain mean. Weight each age by 1/sigma**2.",
                    recognise=same_mean,
                ),
                Mistake(
                    lambda data: (age(data)[0], age(data)[1] ** 2),
                    "Your second number is the variance, 1 / sum(weights). Take its square root.",
                    section="sec-model-covariance",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "weighted_fit",
            marks=3,
            section="sec-weighted-least-squares",
            inputs=readings,
            reference=lambda G, d, sigma: fit(G, d, sigma=sigma),
            traps=TRAPS | {"G is square": SQUARE},
            parts=("estimate", "covariance"),
            hints=[
                "Weighted least squares is ordinary least squares, once each equation is divided "
                "by its own sigma.",
                "sigma[:, None] is a column, so dividing G by it scales the rows. Scale d too.",
                "With the scaled kernel A, the covariance is the inverse of A.T @ A. The estimate "
                "is that matrix times A.T times the scaled data.",
            ],
            mistakes=[
                Mistake(
                    lambda G, d, sigma: fit(G, d, sigma=np.sqrt(sigma)),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                ),
                Mistake(
                    lambda G, d, sigma: fit(G, d, sigma=sigma**2),
                    "Your weights are 1/sigma**4. Either put 1/sigma**2 into W, or divide the "
                    "rows by sigma; forming G.T @ G squares it for you.",
                ),
                Mistake(
                    lambda G, d, sigma: fit(G, d, sigma=1 / sigma),
                    "Your weights are sigma**2, which favours the worst data. W holds 1/sigma**2.",
                ),
                Mistake(
                    lambda G, d, sigma: fit(G, d * sigma, sigma=sigma),
                    "You divided the rows of G by sigma, but not the data. Divide both sides.",
                ),
                Mistake(
                    rescaled,
                    "You scaled the covariance by the misfit. The errors are given here, so the "
                    "covariance does not depend on the residuals.",
                    section="sec-given-or-estimated",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma: (
                        fit(G, d, sigma=sigma)[0],
                        np.sqrt(np.diag(fit(G, d, sigma=sigma)[1])),
                    ),
                    "You returned the standard deviations. Return the whole covariance matrix.",
                    section="sec-model-covariance",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "fit_quality",
            marks=3,
            section="sec-goodness-of-fit",
            inputs=readings,
            reference=quality,
            atol=1e-9,
            traps=TRAPS,
            parts=("chi-squared", "number of degrees of freedom", "p-value"),
            hints=[
                "Get the model from weighted_fit, and measure each residual in units of its sigma.",
                "Each parameter uses up one degree of freedom. G.shape gives both counts.",
                "The chance of a worse fit is the upper tail, which scipy.stats.chi2 calls sf.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: quality(*given, tail=chdtr),
                    "Your p-value is the chance of a better fit. For a worse one use "
                    "stats.chi2.sf, which is 1 - cdf.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: quality(*given, lost=0),
                    "You took N degrees of freedom. The fit absorbs M of them, which leaves N - M.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: quality(*given, lost=1),
                    "N - 1 degrees of freedom is right for a mean. Take one off for each column "
                    "of G.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: quality(*given, power=1),
                    "You divided the squared residuals by sigma. Divide by sigma and then square.",
                ),
                Mistake(
                    lambda *given: quality(*given, power=4),
                    "You divided each residual by sigma**2 before squaring. Divide it by sigma.",
                ),
            ],
        ),
        Task(
            "correlated_fit",
            marks=3,
            section="sec-correlated-errors",
            inputs=correlated_readings,
            reference=lambda G, d, cov: fit(G, d, cov=cov),
            traps={
                "errors are correlated negatively, and all the numbers are whole": {
                    "G": LINE[:3],
                    "d": np.array([1, 4, 2]),
                    "cov": np.array([[4, -1, 0], [-1, 2, -1], [0, -1, 3]]),
                },
            },
            parts=("estimate", "covariance"),
            hints=[
                "The formulas of task 2 still hold. Only W is no longer diagonal.",
                "W is the matrix inverse of cov, which is not 1 / cov.",
                "Or solve with the lower Cholesky factor for both G and d. What comes out has "
                "independent errors of size 1.",
            ],
            mistakes=[
                Mistake(
                    lambda G, d, cov: fit(G, d, sigma=np.sqrt(np.diag(cov))),
                    "You used only the diagonal of cov. The correlations change the weights too.",
                ),
                Mistake(
                    lambda G, d, cov: fit(G, d, cov=np.linalg.inv(cov)),
                    "You weighted by the covariance itself. W is its inverse.",
                ),
                Mistake(
                    lambda G, d, cov: (
                        np.linalg.solve(G.T @ (1 / cov) @ G, G.T @ (1 / cov) @ d),
                        np.linalg.inv(G.T @ (1 / cov) @ G),
                    ),
                    "1 / cov inverts each entry, not the matrix. Use np.linalg.inv or "
                    "np.linalg.solve.",
                ),
                Mistake(
                    whitened_by_transpose,
                    "You whitened with the upper Cholesky factor, which is scipy's default. Use "
                    "the lower one, for which cov = L @ L.T.",
                ),
            ],
        ),
        Value(
            "plate_speed",
            marks=3,
            section="sec-correlated-errors",
            reference=speed,
            parts=("speed", "standard deviation"),
            errors={0: 1},
            hints=[
                "You need a kernel with four columns and a 96 x 96 covariance, for correlated_fit.",
                "np.cos takes radians, so one year is 2 pi. The covariance is the sum of the "
                "pillar's table and a diagonal matrix of variances.",
                "The text's m2 has the index 1, and its variance is the covariance's entry [1, 1].",
            ],
            mistakes=[
                Mistake(
                    lambda data: speed(data, index=2),
                    "These belong to the cosine. Python counts from 0, so the text's m2 is m[1].",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: speed(data, walk=0),
                    "This ignores the pillar. Add the random walk to the covariance, and use "
                    "correlated_fit.",
                ),
                Mistake(
                    lambda data: speed(data, walk=1),
                    "You multiplied the table of minima by b. A covariance needs b**2.",
                ),
                Mistake(
                    lambda data: speed(data, white=1),
                    "You put sigma on the diagonal. A covariance holds sigma**2.",
                ),
                Mistake(
                    lambda data: speed(data, columns=2),
                    "Your fit takes no account of the seasons. The kernel needs the columns "
                    "cos(2 pi t) and sin(2 pi t), with the angle in radians.",
                ),
                Mistake(
                    lambda data: (speed(data)[0], speed(data)[1] ** 2),
                    "Your second number is the variance. Take its square root.",
                    section="sec-model-covariance",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "shared_errors",
            marks=2,
            section="sec-correlated-errors",
            reference=lambda data: pair(data, 0.9),
            judge=judge_pair,
            hints=[
                "Try correlated_fit with a column of two ones, and vary the covariance of the two.",
                "Suppose both laboratories err the same way, and the third always by more. If the "
                "third's age is the higher, on which side of the first's is the truth?",
                "The third's weight is proportional to the first's variance less the covariance. "
                "Make that negative, with a correlation below 1.",
            ],
            mistakes=[
                Mistake(
                    lambda data: pair(data, 0, power=1),
                    "Your diagonal holds standard deviations. A covariance holds their squares.",
                    recognise=lambda cov, data: np.allclose(np.diag(cov), data.age_errors[[0, 2]]),
                ),
                Mistake(
                    lambda data: pair(data, -0.5),
                    "With a negative correlation both weights stay positive, so the estimate stays "
                    "between the ages. The two must err in the same direction.",
                    recognise=lambda cov, data: (
                        cov[0, 1] == cov[1, 0] < 0
                        and np.allclose(np.diag(cov), data.age_errors[[0, 2]] ** 2)
                    ),
                ),
            ],
        ),
    ],
)
