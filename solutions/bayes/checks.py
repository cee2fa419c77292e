"""Checks for the assignment `bayes`."""

import numpy as np
from scipy.special import ndtr, softmax

import invlib
from invlib.course import Assignment, Mistake, Task, Value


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
    return {"depth": depth, "G": G, "time": time, "sigma": sigma}


def reservoir(data, stretch=0.02):
    cov = invlib.spatial_covariance(data.depth, 0.05, 60)
    found = with_theory(shared)(data.G, data.time, data.sigma, stretch, 0.4, cov)
    mean, std = average(*found, 12, 15)
    return np.array([mean, std, ndtr((mean - 0.45) / std)])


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
            mistakes=[
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(prior**0, predicted, d, sigma),
                    "These are the normalised likelihoods. Multiply each by its prior first.",
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(prior, predicted, d, sigma / 2**0.5),
                    "Your likelihood is exp(-chi2). A Gaussian has exp(-chi2 / 2).",
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: weigh(prior, predicted, d, sigma**0.5),
                    "You divided the squared residuals by sigma. Divide them by sigma**2.",
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: (
                        prior * np.exp(-np.sum((d - predicted) ** 2, axis=1) / (2 * sigma**2))
                    ),
                    "These do not sum to one. Divide by their sum, which is the evidence.",
                ),
                Mistake(
                    lambda prior, predicted, d, sigma: (
                        weigh(prior, predicted, d, sigma) * (np.nan if d.size > 1000 else 1)
                    ),
                    "With many data, exp(-chi2 / 2) rounds to zero for every model, and 0 / 0 is "
                    "NaN. Subtract the least chi2 from all of them first.",
                ),
            ],
        ),
        Task(
            "assimilate",
            marks=3,
            section="sec-gaussian-posterior",
            inputs=one_datum,
            reference=assimilate,
            mistakes=[
                Mistake(
                    lambda mean, cov, row, d, sigma: assimilate(mean, cov, row, d, sigma**0.5),
                    "You added sigma to the variance of the prediction. Add sigma**2.",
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
                    "For two flat vectors, a @ b.T is one number, and you took it from every entry "
                    "of the covariance. A column times a row is np.outer(a, b).",
                ),
            ],
        ),
        Task(
            "layer_average",
            marks=2,
            section="sec-gaussian-posterior",
            inputs=interval,
            reference=average,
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
                ),
                Mistake(
                    lambda *given: (average(*given)[0], average(*given)[1] ** 2),
                    "The second number is a variance. Return its square root.",
                ),
                Mistake(
                    lambda mean, cov, first, last: (
                        average(mean, cov, first, last)[0],
                        np.sqrt(np.diag(cov))[first : last + 1].mean(),
                    ),
                    "You averaged the standard deviations, which is right only if the layers err "
                    "all together. Use w @ cov @ w.",
                ),
            ],
        ),
        Task(
            "stretched_posterior",
            marks=3,
            section="sec-theory-errors",
            inputs=survey,
            reference=with_theory(shared),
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
                ),
                Mistake(
                    with_theory(lambda d, stretch: stretch**2 * (d @ d)),
                    "d @ d.T is one number, which you added to every entry. Use np.outer(d, d).",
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
            mistakes=[
                Mistake(
                    lambda data: reservoir(data, 0),
                    "These leave out the stretch of the cable. Pass 0.02 for it.",
                ),
                Mistake(
                    lambda data: reservoir(data) * [1, 1, -1] + [0, 0, 1],
                    "Your probability is that of a slowness below 0.45. Gas makes it higher.",
                ),
                Mistake(
                    lambda data: reservoir(data) * [1, 1, 100],
                    "Give the probability as a number from 0 to 1, not in per cent.",
                ),
            ],
        ),
    ],
)
