"""The family of models that fit: draws from the posterior, and its evidence, by tempering."""

import numpy as np
from scipy import special

from invlib.bayes._mixture import Mixture
from invlib.bayes.metropolis import accepted
from invlib.core.arrays import Matrix
from invlib.earth.sounding._growth import Peak

POPULATION, STAGES = 200, 25  # enough for the log evidence to within a few tenths
MIXING, THINNING = 60, 4  # moves after the last stage, to reach the valley's ends; few are kept
ACCEPTED, VARIETY = 0.3, 0.7  # the share of moves aimed at, and the spread of their ln lengths


def draw_family(peaks: list[Peak], rng: np.random.Generator) -> tuple[Matrix, float]:
    """Models drawn from the posterior that has these peaks, and the log of its evidence.

    A population is drawn from bell curves q on the peaks, and led through q^(1 - beta) p^beta as
    beta grows to 1. Starting there, and not from the prior, saves most of the stages.
    """
    posterior = peaks[0].posterior
    shares = special.softmax([peak.log_evidence / 2 for peak in peaks]).clip(min=1e-9)
    roots = np.linalg.cholesky([peak.covariance for peak in peaks])
    q = Mixture(shares / shares.sum(), np.array([peak.x for peak in peaks]), roots)
    x = q.draw(POPULATION, rng)
    log_p, log_evidence, step = posterior.log_density(x), 0.0, 1.2 / np.sqrt(x.shape[1])
    betas, draws = np.minimum(np.arange(STAGES + MIXING + 1) / STAGES, 1) ** 3, []
    for beta, rise in zip(betas[1:], np.diff(betas), strict=True):
        if rise:
            log_weights = rise * (log_p - q.log_density(x))
            log_evidence += special.logsumexp(log_weights) - np.log(POPULATION)
            marks = (rng.random() + np.arange(POPULATION)) / POPULATION
            kept = np.searchsorted(np.cumsum(special.softmax(log_weights))[:-1], marks)
            x, log_p = x[kept], log_p[kept]

        # The difference of two other members is a step that has the shape of the valley.
        strides = rng.permutation(x) - rng.permutation(x)
        trial = x + step * rng.lognormal(0, VARIETY, (POPULATION, 1)) * strides
        trial_p = posterior.log_density(trial)
        gain = beta * (trial_p - log_p)
        if beta < 1:
            gain += (1 - beta) * (q.log_density(trial) - q.log_density(x))
        moved = accepted(gain, rng)
        x, log_p = np.where(moved[:, None], trial, x), np.where(moved, trial_p, log_p)
        step *= np.exp(moved.mean() - ACCEPTED)
        draws.append(x)
    return posterior.model(np.vstack(draws[STAGES + MIXING // 4 :: THINNING])), float(log_evidence)
