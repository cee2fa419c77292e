"""Checks for the assignment `bayes`."""

from functools import partial
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.special import ndtr, softmax

import invlib
from invlib.course import Assignment, Mistake, Task, Value

#: The factor on the picks' errors, the stretch, and the factor on the prior's width.
VARIATIONS = {
    "cable ignored": (1, 0, 1),
    "cable known to 1 %": (1, 0.01, 1),
    "cable known to 2 %, picks 10 times better": (0.1, 0.02, 1),
    "cable known to 2 %, prior 10 times wider": (1, 0.02, 10),
    "cable known to 2 %, prior 10 times narrower": (1, 0.02, 0.1),
}


def candidates(rng, size):
    if size == 0:
        prior, predicted = rng.permutation([0.5, 0.3, 0.2]), np.array([[1.0, 0], [2, 2], [5, 3]])
        return {"prior": prior, "predicted": predicted, "d": np.array([2.0, 1]), "sigma": 2.0}
    N = 2000 if size == 3 else 3 * size  # with 2,000 data every likelihood underflows
    signal, sigma = rng.normal(0, 3, N), rng.uniform(1.5, 3)
    return {
        "prior": rng.dirichlet(np.full(size + 2, 3)),
        "predicted": signal + rng.normal(0, sigma / np.sqrt(N), (size + 2, N)),
        "d": signal + rng.normal(0, sigma, N),
        "sigma": sigma,
    }


def weigh(prior, predicted, d, sigma):
    return softmax(np.log(prior) - np.sum(((d - predicted) / sigma) ** 2, axis=1) / 2)


def shifted(prior, predicted, d, sigma, by):
    """The weights of someone who takes ``by(chi2)`` from every chi-squared."""
    misfits = np.square((d - predicted) / sigma).sum(axis=1)
    found = prior * np.exp((by(misfits) - misfits) / 2)
    return found / found.sum()


def gaussian(rng, size):
    if size == 0:
        return rng.permutation([1.0, 2]), np.array([[4.0, 1], [1, 2]])
    root = rng.normal(size=(size + 2, size + 2))
    return rng.normal(2, 1, size + 2), root @ root.T + 0.5 * np.eye(size + 2)


def one_datum(rng, size):
    mean, cov = gaussian(rng, size)
    row, d, sigma = rng.normal(size=mean.size), rng.normal(0, 4), rng.uniform(1.5, 3)
    if size == 0:
        row, d, sigma = np.ones(2), 9.0, 2.0
    return {"mean": mean, "cov": cov, "row": row, "d": d, "sigma": sigma}


def posterior(G, d, mean, prior_cov, **noise):
    result = invlib.gaussian_posterior(G, d, mean, prior_cov, **noise)
    return result.model, result.covariance


def assimilate(mean, cov, row, d, sigma):
    return posterior([row], [d], mean, cov, sigma=sigma)


def interval(rng, size):
    mean, cov = gaussian(rng, 2 * size + 1)
    return {"mean": mean, "cov": cov, "first": size + 1, "last": mean.size - 1 - size // 2}


def average(mean, cov, first, last):
    part = slice(first, last + 1)
    return mean[part].mean(), np.sqrt(cov[part, part].mean())


def survey(rng, size):
    mean, cov = gaussian(rng, size)
    G = np.tril(np.ones((mean.size, mean.size)))
    d, sigma = (G @ mean + rng.normal(2, 1, mean.size)).round(1), rng.uniform(0.4, 0.8, mean.size)
    return {"G": G, "d": d, "sigma": sigma.round(2), "stretch": 0.2, "mean": mean, "cov": cov}


def with_theory(theory):
    """The posterior, when ``theory(d, stretch)`` is taken for the covariance of the theory."""

    def solve(G, d, sigma, stretch, mean, cov):
        return posterior(G, d, mean, cov, cov=np.diag(sigma**2) + theory(d, stretch))

    return solve


def shared(d, stretch):
    return stretch**2 * np.outer(d, d)


def borehole(rng):
    """Synthetic one-way times down a well, through a reservoir that may be slow."""
    depth, G = 25.0 * np.arange(1, 21), 25 * np.tril(np.ones((20, 20)))
    cov = invlib.spatial_covariance(depth, 0.05, 60)
    slowness = 0.4 + 0.7 * np.linalg.cholesky(cov) @ rng.standard_normal(20)
    slowness[12:16] += rng.uniform(0.44, 0.465) - slowness[12:16].mean()
    sigma = np.linspace(0.3, 0.6, 20)
    time = G @ slowness * rng.normal(1, 0.01) + rng.normal(0, sigma)
    variations = {label: varied(G, time, sigma, cov, *it) for label, it in VARIATIONS.items()}
    return {"depth": depth, "G": G, "time": time, "sigma": sigma, "variations": variations}


def varied(G, time, sigma, cov, picking, stretch, width):
    """The reservoir's mean and error, and chi-squared. In the notebook, this would solve task 4."""
    noise = np.diag((picking * sigma) ** 2) + shared(time, stretch)
    result = invlib.gaussian_posterior(G, time, 0.4, width**2 * cov, cov=noise)
    return (*map(float, average(result.model, result.covariance, 12, 15)), float(result.chi2))


def reservoir(data, stretch=0.02, theory=shared, layers=(12, 15)):
    cov = invlib.spatial_covariance(data.depth, 0.05, 60)
    found = with_theory(theory)(data.G, data.time, data.sigma, stretch, 0.4, cov)
    mean, std = average(*found, *layers)
    return np.array([mean, std, ndtr((mean - 0.45) / std)])


def offers(rng, size):
    cov, count = gaussian(rng, size)[1], 3 + 2 * size
    rows, sigma = rng.normal(size=(count, len(cov))), rng.uniform(0.3, 2, count)
    w = rng.dirichlet(np.full(len(cov), 2))
    return {"cov": cov, "w": w.round(2), "rows": rows.round(2), "sigma": sigma.round(2)}


def after(cov, rows, sigma, chosen):
    A = rows[list(chosen)] / sigma[list(chosen), None]
    return np.linalg.inv(np.linalg.inv(cov) + A.T @ A)


def design(cov, w, rows, sigma, choose=None, pairs=combinations):
    """``choose(left, count)`` picks a pair, where ``left(*readings)`` is the error they leave."""

    def left(*chosen):
        return (w @ after(cov, rows, sigma, chosen) @ w) ** 0.5

    every = pairs(range(len(rows)), 2)
    i, j = choose(left, len(rows)) if choose else min(every, key=lambda it: left(*it))
    return i, j, left(i, j)


def best_alone(left, count):
    return sorted(range(count), key=left)[:2]


def greedily(left, count):
    first = min(range(count), key=left)
    return first, min(set(range(count)) - {first}, key=partial(left, first))


def least_trace(cov, w, rows, sigma):
    pair = min(
        combinations(range(len(rows)), 2), key=lambda it: after(cov, rows, sigma, it).trace()
    )
    return design(cov, w, rows, sigma, lambda *_: pair)


assignment = Assignment(
    name="bayes",
    personal=borehole,
    tasks=[
        Task(
            "weigh_models",
            marks=2,
            section="sec-bayes-theorem",
            inputs=candidates,
            reference=weigh,
            traps={
                "the chi-squared of the candidates differ by thousands": {
                    "prior": np.array([0.5, 0.2, 0.3]),
                    "predicted": np.array([[200.0], [0], [2]]),
                    "d": np.zeros(1),
                    "sigma": 2.0,
                },
                "there are as many candidates as data": {
                    "prior": np.array([0.1, 0.9]),
                    "predicted": np.array([[1.0, 3], [0, 2]]),
                    "d": np.array([1.0, 2.5]),
                    "sigma": 0.5,
                },
            },
            properties={"the probabilities sum to 1": lambda p, *_: np.isclose(np.sum(p), 1)},
            hints=[
                "Each candidate's weight is its prior times its likelihood. Scale the weights so "
                "that they sum to 1.",
                "Work out one chi-squared for each row of predicted, by summing along axis 1.",
                "A common factor cancels. Take the least chi-squared from all of them before the "
                "exponential, and the best candidate's likelihood is 1.",
            ],
            mistakes=[
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(prior**0, predicted, d, sigma),
                    "These are the normalised likelihoods. Multiply each by its prior first.",
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(prior, predicted, d, sigma / 2**0.5),
                    "Your result is what a likelihood of exp(-chi2) gives. A Gaussian has "
                    "exp(-chi2 / 2).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(prior, predicted, d, sigma**0.5),
                    "Your result is what squared residuals over sigma give. Divide them by "
                    "sigma**2.",
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: (
                        prior * np.exp(-np.sum((d - predicted) ** 2, axis=1) / (2 * sigma**2))
                    ),
                    "These do not sum to one. Divide by their sum, which is the evidence.",
                ),
                Mistake(
                    partial(shifted, by=lambda chi2: 0),
                    "With many data, exp(-chi2 / 2) rounds to zero for every model, and 0 / 0 is "
                    "NaN. Subtract the least chi2 from all of them first.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(shifted, by=np.max),
                    "Your exponential overflows where one candidate is far worse than another, "
                    "and inf / inf is NaN. Measure each chi2 from the least one, not from the "
                    "largest, the mean or the first: then no exponent is positive.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(
                        prior, predicted, d, sigma * d.size**0.5
                    ),
                    "Your result is what chi2 / N gives. The likelihoods of independent data "
                    "multiply, so their squared residuals are summed, not averaged.",
                ),
                Mistake(
                    lambda prior, *rest: prior * weigh(prior**0, *rest),
                    "You normalised the likelihoods, and then multiplied by the priors. Normalise "
                    "last, so that the products sum to 1.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "assimilate",
            marks=3,
            section="sec-gaussian-posterior",
            inputs=one_datum,
            reference=assimilate,
            traps={
                "the datum sees only one of two correlated parameters": {
                    "mean": np.array([3.0, 1]),
                    "cov": np.array([[2.0, -1], [-1, 3]]),
                    "row": np.array([2.0, 0]),
                    "d": 1.0,
                    "sigma": 0.5,
                }
            },
            parts=("mean", "covariance"),
            properties={
                "no variance grows": lambda result, mean, cov, *_: np.all(
                    np.diag(result[1]) <= np.diag(cov) + 1e-9
                )
            },
            hints=[
                "The mean moves by a gain times the surprise, which is the datum less its "
                "prediction.",
                "The surprise has a variance: that of the prediction under the prior, plus that "
                "of the datum. It is one number.",
                "The gain is the vector C g over that number. The covariance loses the outer "
                "product of the gain and C g.",
            ],
            mistakes=[
                Mistake(
                    lambda mean, cov, row, d, sigma: assimilate(mean, cov, row, d, sigma**0.5),
                    "Your result is what a datum with the variance sigma gives. Its variance is "
                    "sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda mean, cov, row, d, sigma: assimilate(mean, cov, row, d, 1e-8),
                    "Your model fits the datum exactly, as if it had no error. C_e holds sigma**2 "
                    "as well as the prior's share.",
                ),
                Mistake(
                    lambda mean, cov, row, d, sigma: assimilate(
                        mean, cov, row, d + row @ mean, sigma
                    ),
                    "You moved the mean by the gain times d. Only the surprise, d - row @ mean, "
                    "moves it.",
                ),
                Mistake(
                    lambda mean, cov, row, d, sigma: (
                        assimilate(mean, cov, row, d, sigma)[0],
                        cov - np.sum((cov @ row) ** 2) / (row @ cov @ row + sigma**2),
                    ),
                    "You took one and the same number from every entry of the covariance. For two "
                    "flat vectors, a @ b.T is a number. A column times a row is np.outer(a, b).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda mean, cov, *rest: (assimilate(mean, cov, *rest)[0], cov),
                    "Your mean is right, but the covariance is still the prior's. The datum must "
                    "shrink it.",
                ),
                Mistake(
                    lambda mean, cov, *rest: assimilate(mean, np.diag(np.diag(cov)), *rest),
                    "Your result is that of a prior without correlations. Use the whole of cov: "
                    "it lets a datum inform parameters that it does not see.",
                ),
                Mistake(
                    lambda mean, cov, row, d, sigma: (
                        assimilate(mean, cov, row, d, sigma)[0],
                        cov - (cov @ row) ** 2 / (row @ cov @ row + sigma**2),
                    ),
                    "You took the same vector from every row of the covariance. For two flat "
                    "vectors, a * b is a vector. A column times a row is np.outer(a, b).",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "layer_average",
            marks=2,
            section="sec-gaussian-posterior",
            inputs=interval,
            reference=average,
            traps={
                "the layers begin at index 0, and are correlated negatively": {
                    "mean": np.array([1.0, 4, 9]),
                    "cov": np.array([[4.0, -2, 1], [-2, 3, 0], [1, 0, 5]]),
                    "first": 0,
                    "last": 1,
                }
            },
            parts=("mean", "standard deviation"),
            hints=[
                "Which vector w makes w @ m the average of those layers?",
                "It is zero outside the layers, and its entries sum to 1. Both ends count, but a "
                "slice stops before its end.",
                "The text's quadratic form is a variance, and you are asked for a standard "
                "deviation.",
            ],
            mistakes=[
                Mistake(
                    lambda mean, cov, first, last: average(
                        mean, np.diag(np.diag(cov)), first, last
                    ),
                    "Your error uses only the variances. The layers are correlated, so the "
                    "covariances between them count too.",
                ),
                Mistake(
                    lambda mean, cov, first, last: average(mean, cov, first, last - 1),
                    "The last layer is missing. A Python slice stops before its end: use last + 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: (average(*given)[0], average(*given)[1] ** 2),
                    "The second number is a variance. Return its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda mean, cov, first, last: (
                        average(mean, cov, first, last)[0],
                        np.sqrt(np.diag(cov))[first : last + 1].mean(),
                    ),
                    "You averaged the standard deviations, which is right only if the layers err "
                    "all together. Use w @ cov @ w.",
                ),
                Mistake(
                    lambda mean, cov, first, last: (
                        average(mean, cov, first, last)[0],
                        np.diag(cov)[first : last + 1].mean() ** 0.5,
                    ),
                    "Your error is that of a typical single layer. That of their average takes "
                    "every entry of their block of cov, each with the weight 1 / count**2.",
                ),
                Mistake(
                    lambda mean, cov, first, last: np.multiply(
                        average(mean, cov, first, last), last - first + 1
                    ),
                    "These belong to the sum of the layers. For the average, the weights must sum "
                    "to 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda mean, cov, first, last: np.multiply(
                        average(mean, cov, first, last), 1 + 1 / (last - first)
                    ),
                    "You divided by last - first. With both ends included there is one layer more.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "stretched_posterior",
            marks=3,
            section="sec-theory-errors",
            inputs=survey,
            reference=with_theory(shared),
            traps={
                "there are more data than parameters, and their errors differ": {
                    "G": np.array([[1.0, 0], [1, 1], [1, 3]]),
                    "d": np.array([2.0, 5, 9]),
                    "sigma": np.array([0.5, 2, 1]),
                    "stretch": 0.1,
                    "mean": np.array([1.0, 2]),
                    "cov": np.array([[4.0, 1], [1, 2]]),
                }
            },
            parts=("mean", "covariance"),
            hints=[
                "The covariance of two errors of mean zero is the mean of their product. Here "
                "only s is random.",
                "One s is in every error, so C_T is a full matrix. The picks add their variances "
                "to its diagonal.",
                "Put that sum in the place of the data's covariance, in either form of the "
                "chapter's Gaussian posterior.",
            ],
            mistakes=[
                Mistake(
                    with_theory(lambda d, stretch: 0),
                    "This is the posterior for a perfect cable. Add C_T to the data's covariance.",
                ),
                Mistake(
                    with_theory(lambda d, stretch: np.diag((stretch * d) ** 2)),
                    "Your C_T is diagonal, as if each depth had its own stretch. One stretch is "
                    "shared by all, so C_T has an entry for every pair of times.",
                ),
                Mistake(
                    with_theory(lambda d, stretch: stretch * np.outer(d, d)),
                    "Your C_T goes as stretch. A covariance goes as the square of a standard "
                    "deviation.",
                    keeps=0.5,
                ),
                Mistake(
                    with_theory(lambda d, stretch: stretch**2 * (d @ d)),
                    "Every entry of your C_T is the same number, stretch**2 times d @ d. For a "
                    "table of all products of two times, use np.outer.",
                ),
                Mistake(
                    lambda G, d, sigma, stretch, mean, cov: posterior(
                        G, d, mean, cov, cov=np.diag(sigma**2) + shared(G @ mean, stretch)
                    ),
                    "You built C_T from the times that the prior predicts. The task asks for the "
                    "measured ones.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, *rest: with_theory(shared)(G, d, sigma**0.5, *rest),
                    "Your result is what sigma on the diagonal gives. A covariance holds sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    with_theory(lambda d, stretch: stretch**2),
                    "Your C_T shifts all times by the same amount. A stretch is a fraction, so a "
                    "longer time has a larger error.",
                ),
            ],
        ),
        Value(
            "reservoir",
            marks=2,
            section="sec-theory-errors",
            reference=lambda data: tuple(reservoir(data)),
            # Admits four decimals of the slownesses, and two of the probability.
            view=lambda result, data: np.multiply(result, [100, 100, 1]),
            rtol=0,
            atol=0.006,
            parts=("mean", "standard deviation", "probability"),
            errors={0: 1},
            hints=[
                "Task 4 gives the posterior of all twenty layers, and task 3 that of their "
                "average.",
                "The stretch is a fraction, not a percentage. The average is Gaussian too.",
                "Gas is the part of that Gaussian above 0.45, which is what the cdf leaves out.",
            ],
            mistakes=[
                Mistake(
                    lambda data: reservoir(data, 0),
                    "These leave out the stretch of the cable. Pass 0.02 for it.",
                ),
                Mistake(
                    lambda data: reservoir(data) * [1, 1, -1] + [0, 0, 1],
                    "Your probability is that of a slowness below 0.45. Gas makes it higher.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: reservoir(data) * [1, 1, 100],
                    "Give the probability as a number from 0 to 1, not in per cent.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: reservoir(data, 2),
                    "These are for a stretch of 200 %. Pass it as a fraction: 0.02.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: reservoir(data, layers=(12, 14)),
                    "These are for the layers 12 to 14. The reservoir includes layer 15.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: reservoir(data, layers=(12, 16)),
                    "These are for the layers 12 to 16. layer_average includes its last index, so "
                    "pass 15.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: reservoir(data, layers=(11, 14)),
                    "These are for the layers 11 to 14. The text gives Python's indices, 12 to 15.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "best_pair",
            marks=3,
            section="sec-gaussian-posterior",
            inputs=offers,
            reference=design,
            view=lambda result, *_: (*sorted(result[:2]), *result[2:]),
            traps={
                "the best pair leaves out the best single reading": {
                    "cov": np.diag([1.0, 9]),
                    "w": np.array([1.0, 0]),
                    "rows": np.array([[1.0, 0], [1, 1], [0, 1]]),
                    "sigma": np.array([1.0, 0.1, 0.2]),
                },
                "one reading is far better than the others": {
                    "cov": np.diag([4.0, 1]),
                    "w": np.array([0.5, 0.5]),
                    "rows": np.array([[1.0, 1], [1, 0], [0, 1]]),
                    "sigma": np.array([0.5, 2, 3]),
                },
            },
            hints=[
                "Look at your assimilate. Which of its two results depends on the value of the "
                "datum?",
                "A reading that is useless alone may remove what spoils another. So judge the "
                "pairs as pairs.",
                "For each pair, assimilate both readings with any values at all, and find the "
                "error of w @ m as in task 3. itertools.combinations lists the pairs.",
            ],
            mistakes=[
                Mistake(
                    partial(design, choose=best_alone),
                    "You chose the two readings that are best on their own. They may tell you the "
                    "same thing: judge each pair by what the two leave together.",
                ),
                Mistake(
                    partial(design, choose=greedily),
                    "You chose the best single reading, and then its best partner. The best pair "
                    "need not hold the best single reading: try every pair.",
                    keeps=0.5,
                ),
                Mistake(
                    least_trace,
                    "Your pair leaves the least sum of all the variances. Only the error of w @ m "
                    "matters here.",
                ),
                Mistake(
                    partial(design, pairs=combinations_with_replacement),
                    "You allow one reading to be bought twice. The two must differ.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: np.power(design(*given), [1, 1, 2]),
                    "Your pair is right, but the third number is the variance. Take its square "
                    "root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda cov, w, rows, sigma: design(cov, w, rows, sigma**0.5),
                    "Your result is what readings with the variances sigma give. Their variances "
                    "are sigma**2.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
