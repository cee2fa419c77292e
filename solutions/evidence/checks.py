"""Checks for the assignment `evidence`."""

from functools import partial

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


def exact(G, d, sigma, mean, std, misfit=1, determinant=1, count=None):
    """ln Z, with a factor on two of its terms, and `count` in the place of N."""
    variances, axes = np.linalg.eigh(G * std**2 @ G.T + np.diag(sigma**2))
    squares = np.sum(((d - G @ mean) @ axes) ** 2 / variances)
    constant = (d.size if count is None else count) * np.log(2 * np.pi)
    return -(misfit * squares + determinant * np.log(variances).sum() + constant) / 2


def best_fit(G, d, sigma, mean, std):
    """The log likelihood of the most probable model."""
    model = invlib.gaussian_posterior(G, d, mean, std**2, sigma=sigma).model
    return log_likelihoods((G @ model)[None], d, sigma)[0]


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


def shifted(predicted, d, sigma, by):
    found = log_likelihoods(predicted, d, sigma)
    return np.log(np.exp(found - by(found)).mean()) + by(found)


def station(rng):
    """A synthetic GPS record whose best-fitting step is three to four of its errors high."""
    time, sigma = np.linspace(-1, 1, 24), np.full(24, 2.0)
    G = np.column_stack([np.ones(24), time, time > 0])
    position = rng.normal(G[:, :2] @ rng.uniform([-5, 8], [5, 25]), sigma)
    fit = invlib.least_squares(G, position, sigma=sigma)
    position += (rng.uniform(3.2, 3.7) * fit.std[2] - fit.model[2]) * G[:, 2]
    reports = {}  # made here, since the notebook would have to show the kernel of task 3
    for who, width in [("seismologist", 10), ("colleague", 10_000)]:
        fit = invlib.gaussian_posterior(G, position, 0, np.square([20, 20, width]), sigma=sigma)
        reports[who] = float(fit.model[2]), float(fit.std[2]), float(fit.chi2)
    return {"time": time, "position": position, "sigma": sigma, "reports": reports}


def bayes_factors(data, measure=exact, power=1):
    G = np.column_stack([np.ones(24), data.time, data.time > 0])

    def score(*std):
        widths = np.power(std, float(power))
        return measure(G[:, : len(std)], data.position, data.sigma, 0 * widths, widths)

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
            reference=exact,
            traps={
                "there are more parameters than data": {
                    "G": np.array([[1.0, 2]]),
                    "d": np.array([1.0]),
                    "sigma": np.array([2.0]),
                    "mean": np.array([1.0, 3]),
                    "std": np.array([3.0, 0.5]),
                }
            },
            hints=[
                "Before you see them, the data are Gaussian too. The evidence is that Gaussian's "
                "density at d.",
                "Its mean is the prior's prediction. Its covariance is the prior's, carried "
                "through G, plus that of the noise.",
                "A Gaussian's logarithm has three terms, each with -1/2: the misfit, the log "
                "determinant, and N ln(2 pi).",
            ],
            mistakes=[
                Mistake(
                    partial(exact, determinant=0),
                    "The term with the determinant is missing. It holds most of the Occam factor.",
                ),
                Mistake(
                    partial(exact, count=0),
                    "The term with 2 pi is missing. It cancels in a Bayes factor, but "
                    "belongs in ln Z.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma, 0 * mean, std),
                    "You used d where the surprise, d - G @ mean, belongs.",
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma, mean, std**0.5),
                    "Your prior covariance has std on its diagonal. It needs the "
                    "variances, std**2.",
                    keeps=0.5,
                ),
                Mistake(
                    best_fit,
                    "This is the likelihood of the best model. The evidence averages "
                    "over all models.",
                    section="sec-occam-factor",
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma**0.5, mean, std),
                    "Your noise covariance has sigma on its diagonal. It needs the variances, "
                    "sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma**0.5, mean, std**0.5),
                    "Your covariances have sigma and std on their diagonals. They need the "
                    "squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, mean, std: exact(G, d, sigma, mean, 0 * std),
                    "This is the likelihood of the prior's mean. The data's covariance must also "
                    "hold the prior's, carried through G.",
                ),
                Mistake(
                    lambda G, *rest: exact(G, *rest, count=G.shape[1]),
                    "Your term with 2 pi counts the parameters. The evidence is a density of the "
                    "data, so it counts those.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(exact, count=1),
                    "Your term with 2 pi is that of one datum. Each of the N data has one.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(exact, determinant=2),
                    "Your log determinant counts twice. The density divides by the determinant's "
                    "square root.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(exact, determinant=-1),
                    "Your log determinant has the wrong sign. A model that spreads its "
                    "predictions widely must lose by it.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(exact, misfit=2),
                    "Your misfit counts twice. A Gaussian has exp(-misfit / 2).",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "sampled_log_evidence",
            marks=3,
            section="sec-monte-carlo-evidence",
            inputs=draws,
            reference=averaged,
            traps={
                "some draws fit far worse than others": {
                    "predicted": np.array([[200.0], [0], [2]]),
                    "d": np.array([0.0]),
                    "sigma": np.array([2.0]),
                },
                "there are as many draws as data": {
                    "predicted": np.array([[1.0, 3], [0, 2]]),
                    "d": np.array([1.0, 2.5]),
                    "sigma": np.array([0.5, 3]),
                },
            },
            hints=[
                "Work out one log likelihood for each row. The mean is of the likelihoods, not of "
                "their logarithms.",
                "Choose c so that no exponential can overflow, and at least one does not vanish.",
                "Take the largest log likelihood for c. Remember to add it back, and to divide by "
                "the number of draws.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: log_likelihoods(*given).mean(),
                    "You averaged the logarithms. Average the likelihoods, and then take "
                    "the logarithm.",
                ),
                Mistake(
                    lambda *given: logsumexp(log_likelihoods(*given)),
                    "You summed the likelihoods. For their mean, subtract the log of their number.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda predicted, d, sigma: (
                        averaged(predicted, d, sigma) + np.sum(np.log(np.sqrt(2 * np.pi) * sigma))
                    ),
                    "Your likelihood lacks its constant: each datum divides it by "
                    "sqrt(2 pi) sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: np.log(np.exp(log_likelihoods(*given)).mean()),
                    "With many data every likelihood rounds to zero, and the log is -inf. Stay in "
                    "logarithms: take out the largest first, or use scipy.special.logsumexp.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(shifted, by=np.min),
                    "Your exponential overflows where one draw is far worse than another. Take "
                    "the largest log likelihood for c, not the least, the mean or the first: then "
                    "no exponent is positive.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: log_likelihoods(*given).max(),
                    "This is the best draw's log likelihood. The evidence averages over all "
                    "draws, the poor ones too.",
                ),
                Mistake(
                    lambda *given: averaged(*given) - log_likelihoods(*given).max(),
                    "You took c out of the exponents, but did not add it back.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda predicted, d, sigma: (
                        averaged(predicted, d, sigma) + np.log(len(predicted) / d.size)
                    ),
                    "You divided by the number of data. The mean is over the draws, which are the "
                    "rows.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda predicted, d, sigma: averaged(predicted * 2**0.5, d * 2**0.5, sigma),
                    "Your likelihood has exp(-chi2). A Gaussian has exp(-chi2 / 2).",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "log_bayes_factors",
            marks=2,
            section="sec-evidence-prior",
            reference=lambda data: tuple(bayes_factors(data)),
            atol=0.006,
            parts=("result for the seismologist", "result for the colleague"),
            hints=[
                "You need three evidences: one without the step, and one with it for each prior.",
                "The step adds a column to G, which is 0 before the earthquake and 1 after it.",
                "All the priors' means are zero. Pass their standard deviations to log_evidence, "
                "and subtract the evidence without the step from each of the others.",
            ],
            mistakes=[
                Mistake(
                    lambda data: -bayes_factors(data),
                    "The signs are reversed. Take ln Z with the step minus ln Z without it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.exp(bayes_factors(data)),
                    "These are the Bayes factors themselves. Give their natural logarithms.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: bayes_factors(data, best_fit),
                    "These compare the best fits, which always favour the step. Compare "
                    "the evidences.",
                ),
                Mistake(
                    lambda data: bayes_factors(data) / np.log(10),
                    "These are logarithms to the base 10. Give natural ones.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(bayes_factors, power=0.5),
                    "These are for priors whose variances are 20, 10 and 10,000. Those numbers "
                    "are standard deviations.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
