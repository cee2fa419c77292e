"""The evidence of a posterior of any shape, by turning the data on little by little."""

import warnings

import numpy as np
from scipy import special

from invlib.bayes.evidence import Evidence, normalisable
from invlib.bayes.gaussian import log_noise_constant
from invlib.bayes.metropolis import accepted
from invlib.bayes.priors import log_prior, prior_draws
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InversionError, InversionWarning
from invlib.core.inputs import as_count
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar
from invlib.core.workspace import Workspace

SURVIVING = 0.6  # the share of the population that each stage's weights leave in effect
MOST_STAGES = 1000  # a real problem needs under a hundred
MOST_SCATTER = 1.5  # of the runs' log evidences; beyond it one lucky run carries their mean
LEAST_FINITE = 10  # fewer models at which forward works cannot show the posterior's shape
STIRS = 4  # Metropolis steps in a stage, and one more for each parameter
STEP_RANGE = 30  # steps shrink at random by up to this, since one mode is narrower than all
BACK_OFF = 1.2  # the factor between the rises that are tried: finer would save hardly a stage


def tempered_evidence(
    problem: Problem,
    *,
    population: int = 1000,
    runs: int = 4,
    rng: Seed = None,
    progress: bool | None = None,
) -> Evidence:
    """The evidence by sequential Monte Carlo, for posteriors with ridges and many modes.

    A population is drawn from the prior, and the likelihood is raised to a power that grows in
    stages from 0 to 1. At each stage the models are weighted, redrawn by weight and stirred by
    Metropolis steps. The evidence is the product of the stages' mean weights. It costs a few
    hundred evaluations for each member of each run.

    Parameters
    ----------
    problem
        It needs `sigma` or `cov`, and a Gaussian prior or finite bounds.
    population
        How many models a run follows.
    runs
        How many independent runs to make. Their scatter gives the standard error.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    Evidence
        The mean of the runs, with an `error` from their scatter.

    Warns
    -----
    InversionWarning
        If the runs disagree so much that their mean is likely to be too low.

    Examples
    --------
    >>> problem = Problem(lambda m: m, [3], sigma=1, bounds=(-50, 50), vectorized=True)
    >>> round(tempered_evidence(problem, population=10_000, rng=0).log_evidence, 1)
    -4.6
    """
    space, rng = normalisable(Workspace(problem)), np.random.default_rng(rng)
    population, runs = as_count("population", population, 50), as_count("runs", runs, 2)
    with np.errstate(all="ignore"):
        results = [
            _run(space, population, rng) for _ in progress_bar(range(runs), "Runs", progress)
        ]
    logs, heights, fits = np.transpose(results)
    if logs.std(ddof=1) > MOST_SCATTER:
        warnings.warn(
            f"The runs' log evidences differ by up to {np.ptp(logs):.1f}, so they miss part of the "
            "posterior and their mean is probably too low. Raise population.",
            InversionWarning,
            stacklevel=2,
        )
    constant = log_noise_constant(problem.noise)
    return Evidence(
        float(constant + special.logsumexp(logs) - np.log(runs)),
        float(constant + fits[np.argmax(heights)]),
        float(logs.std(ddof=1) / np.sqrt(runs)),
        "tempering",
    )


def _run(space: Workspace, count: int, rng: np.random.Generator) -> tuple[float, float, float]:
    """The log of the mean of ``exp(-chi2 / 2)``; the best model's log density and ``-chi2 / 2``."""

    def parts(x: Matrix) -> tuple[Vector, Vector]:
        prior = log_prior(space, x)
        return prior, np.fmax(space.log_posterior(x) - prior, -np.inf)

    x = prior_draws(space, count, rng)
    prior, fit = parts(x)
    if np.isfinite(fit).sum() < LEAST_FINITE:
        raise InversionError("forward fails for nearly all of the prior. Narrow the bounds.")
    power, log_evidence = 0.0, 0.0
    for _ in range(MOST_STAGES):
        rise = _rise(fit[np.isfinite(fit)], 1 - power)
        power += rise
        log_evidence += special.logsumexp(rise * fit) - np.log(count)
        teeth = (rng.random() + np.arange(count)) / count
        kept = np.searchsorted(np.cumsum(special.softmax(rise * fit))[:-1], teeth)
        x, prior, fit = x[kept], prior[kept], fit[kept]
        for _ in range(STIRS + space.size):
            # A difference of two members has the population's shape. Its length is left to chance.
            step = rng.permutation(x) - rng.permutation(x)
            step *= STEP_RANGE ** -rng.random((count, 1))
            step *= rng.random(x.shape) < rng.choice([min(2 / space.size, 1), 1], (count, 1))
            new_prior, new_fit = parts(x + step)
            moves = accepted(new_prior - prior + power * (new_fit - fit), rng)
            x[moves] += step[moves]
            prior[moves], fit[moves] = new_prior[moves], new_fit[moves]
        if power >= 1 - 1e-12:
            best = np.argmax(prior + fit)
            return log_evidence, prior[best] + fit[best], fit[best]
    raise InversionError(
        f"The data were not yet fully on after {MOST_STAGES} stages. Check sigma and the bounds."
    )


def _rise(fit: Vector, most: float) -> float:
    """The greatest rise of the power, up to `most`, whose weights leave enough models in effect."""
    rise = most
    while True:
        weights = np.exp(rise * (fit - fit.max()))
        if weights.sum() ** 2 >= SURVIVING * fit.size * np.sum(weights**2):
            return rise
        rise /= BACK_OFF
