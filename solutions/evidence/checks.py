"""Checks for the assignment `evidence`."""

import numpy as np
from scipy.special import logsumexp

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def linear(rng, size):
    if size == 0:
        G, d = np.array([[1.0], [2.0]]), rng.permutation([3.0, 5.0])
        return {
            "G": G,
            "d": d,
            "sigma": np.array([1.0, 2]),
            "mean": np.ones(1),
            "std": np.full(1, 3.0),
        }
    N, M = 4 * size, size + 1
    G, sigma = rng.normal(size=(N, M)), rng.uniform(0.3, 0.8, N)
    mean, std = rng.normal(0, 2, M), rng.uniform(1.5, 4, M)
    return {
        "G": G,
        "d": rng.normal(G @ rng.normal(mean, std), sigma),
        "sigma": sigma,
        "mean": mean,
        "std": std,
    }


def exact(G, d, sigma, mean, std):
    return invlib.exact_evidence(G, d, mean, std**2, sigma=sigma)


def without_determinant(G, d, sigma, mean, std):
    Ce = G * std**2 @ G.T + np.diag(sigma**2)
    return exact(G, d, sigma, mean, std).log_evidence + np.linalg.slogdet(Ce)[1] / 2


def draws(rng, size):
    if size == 0:
        predicted = np.array([[0.0, 1], [2, 2], [5, 0]])
        return {"predicted": predicted, "d": rng.permutation([1.0, 2]), "sigma": np.array([1.0, 2])}
    N = 2000 if size == 3 else 4 * size  # with 2,000 data every likelihood underflows
    sigma = rng.uniform(1.5, 3, N)
    return {
        "predicted": rng.normal(0, 4 / np.sqrt(N), (10 * size, N)),
        "d": rng.normal(0, sigma),
        "sigma": sigma,
    }


def log_likelihoods(predicted, d, sigma):
    chi2 = np.sum(((d - predicted) / sigma) ** 2, axis=1)
    return -chi2 / 2 - np.sum(np.log(np.sqrt(2 * np.pi) * sigma))


def averaged(predicted, d, sigma):
    return logsumexp(log_likelihoods(predicted, d, sigma)) - np.log(len(predicted))


def station(rng):
    """A synthetic GPS record whose best-fitting step is three to four of its errors high."""
    time, sigma = np.linspace(-1, 1, 24), np.full(24, 2.0)
    G = np.column_stack([np.ones(24), time, time > 0])
    position = rng.normal(G[:, :2] @ rng.uniform([-5, 8], [5, 25]), sigma)
    fit = invlib.least_squares(G, position, sigma=sigma)
    position += (rng.uniform(3.2, 3.7) * fit.std[2] - fit.model[2]) * G[:, 2]
    return {"time": time, "position": position, "sigma": sigma}


def bayes_factors(data, measure="log_evidence"):
    G = np.column_stack([np.ones(24), data.time, data.time > 0])

    def score(*std):
        return getattr(
            exact(G[:, : len(std)], data.position, data.sigma, 0, np.array(std)), measure
        )

    return np.array([score(20, 20, step) for step in (10, 10_000)]) - score(20, 20)


assignment = Assignment(
    name="evidence",
    personal=station,
    tasks=[
        Task(
            "log_evidence",
            marks=3,
            section="sec-exact-evidence",
            inputs=linear,
            reference=lambda *given: exact(*given).log_evidence,
            mistakes=[
                Mistake(
                    without_determinant,
                    "The term with the determinant is missing. It holds most of the Occam factor.",
                ),
                Mistake(
                    lambda G, d, *rest: (
                        exact(G, d, *rest).log_evidence + d.size / 2 * np.log(2 * np.pi)
                    ),
                    "The term with 2 pi is missing. It cancels in a Bayes factor, but "
                    "belongs in ln Z.",
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma, 0, std).log_evidence,
                    "You used d where the surprise, d - G @ mean, belongs.",
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma, mean, std**0.5).log_evidence,
                    "Your prior covariance has std on its diagonal. It needs the "
                    "variances, std**2.",
                ),
                Mistake(
                    lambda *given: exact(*given).log_likelihood,
                    "This is the likelihood of the best model. The evidence averages "
                    "over all models.",
                    section="sec-occam-factor",
                ),
            ],
        ),
        Task(
            "sampled_log_evidence",
            marks=3,
            section="sec-monte-carlo-evidence",
            inputs=draws,
            reference=averaged,
            mistakes=[
                Mistake(
                    lambda *given: log_likelihoods(*given).mean(),
                    "You averaged the logarithms. Average the likelihoods, and then take "
                    "the logarithm.",
                ),
                Mistake(
                    lambda *given: logsumexp(log_likelihoods(*given)),
                    "You summed the likelihoods. For their mean, subtract the log of their number.",
                ),
                Mistake(
                    lambda predicted, d, sigma: (
                        averaged(predicted, d, sigma) + np.sum(np.log(np.sqrt(2 * np.pi) * sigma))
                    ),
                    "Your likelihood lacks its constant: each datum divides it by "
                    "sqrt(2 pi) sigma.",
                ),
                Mistake(
                    lambda *given: np.log(np.exp(log_likelihoods(*given)).mean()),
                    "With many data every likelihood rounds to zero, and the log is -inf. Stay in "
                    "logarithms: take out the largest first, or use scipy.special.logsumexp.",
                ),
            ],
        ),
        Value(
            "log_bayes_factors",
            marks=2,
            section="sec-evidence-prior",
            reference=lambda data: tuple(bayes_factors(data)),
            atol=0.006,
            mistakes=[
                Mistake(
                    lambda data: -bayes_factors(data),
                    "The signs are reversed. Take ln Z with the step minus ln Z without it.",
                ),
                Mistake(
                    lambda data: np.exp(bayes_factors(data)),
                    "These are the Bayes factors themselves. Give their natural logarithms.",
                ),
                Mistake(
                    lambda data: bayes_factors(data, "log_likelihood"),
                    "These compare the best fits, which always favour the step. Compare "
                    "the evidences.",
                ),
            ],
        ),
    ],
)
