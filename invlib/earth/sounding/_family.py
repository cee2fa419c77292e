"""The family of models that fit: draws from the posterior, and its evidence, by tempering."""

import numpy as np
from scipy import special

from invlib.bayes._mixture import Mixture
from invlib.bayes.metropolis import accepted
from invlib.core.arrays import Matrix
from invlib.earth.sounding._growth import Peak

POPULATION, STAGES = 500, 40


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
    betas = np.linspace(0, 1.15, STAGES + 1).clip(max=1) ** 3
    for beta, rise in zip(betas[1:], np.diff(betas), strict=True):
        log_q = q.log_density(x)
        log_weights = rise * (log_p - log_q)
        log_evidence += special.logsumexp(log_weights) - np.log(POPULATION)
        marks = (rng.random() + np.arange(POPULATION)) / POPULATION
        kept = np.searchsorted(np.cumsum(special.softmax(log_weights))[:-1], marks)
        x, log_p, log_q = x[kept], log_p[kept], log_q[kept]

        # The difference of two other members is a step that has the shape of the valley.
        strides = rng.permutation(x) - rng.permutation(x)
        trial = x + step * rng.lognormal(0, 0.7, (POPULATION, 1)) * strides
        trial_p = posterior.log_density(trial)
        gain = beta * (trial_p - log_p) + (1 - beta) * (q.log_density(trial) - log_q)
        moved = accepted(gain, rng)
        x, log_p = np.where(moved[:, None], trial, x), np.where(moved, trial_p, log_p)
        step *= np.exp(moved.mean() - 0.3)
    return posterior.model(x), float(log_evidence)
