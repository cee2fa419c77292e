"""The evidence: how probable the data are under a family of models and its prior."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invlib.bayes._mixture import Mixture
from invlib.bayes._modes import SCOUTS, find_modes
from invlib.bayes.gaussian import gaussian_posterior, log_noise_constant
from invlib.bayes.priors import (
    has_proper_prior,
    log_prior,
    log_prior_constant,
    prior_draws,
    require_proper_prior,
)
from invlib.bayes.samples import Samples
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError, InversionError
from invlib.core.inputs import as_count
from invlib.core.linearised import determined_svd
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar
from invlib.core.workspace import Workspace
from invlib.linear.operators import Operator
from invlib.nonlinear.marquardt import marquardt

LEAST_DRAWS = 30  # a Monte Carlo mean that rests on fewer has an unreliable error too
CHECKS, LEAST_CHECKS = 10_000, 500  # draws that test Laplace's method, and those that must count
ROUNDS = 4  # of descents in search of other peaks, each with twice as many as the last
BROAD_SHARE = 0.1  # of one broad bell curve in an imitation, so that no weight can be huge
BATCH = 2000  # models evaluated in one call


@dataclass(frozen=True, repr=False)
class Evidence:
    """The evidence, as the best fit times the Occam factor. All logarithms are natural.

    Attributes
    ----------
    log_evidence
        The log of the likelihood's mean over the prior. Only its differences between families of
        models for the same data have a meaning.
    log_likelihood
        The log of the likelihood of the most probable model (for Monte Carlo, of those drawn).
    error
        The standard error of `log_evidence`, or 0 if it is exact. The truth lies within two of
        them 95 times in 100.
    method
        How it was found, in words.
    """

    log_evidence: float
    log_likelihood: float
    error: float
    method: str

    @property
    def log_occam_factor(self) -> float:
        """The log of the share of the prior's room that the data leave open."""
        return self.log_evidence - self.log_likelihood

    def __repr__(self) -> str:
        error = f" ± {self.error:.2g}" if self.error else ""
        return (
            f"Log evidence {self.log_evidence:.2f}{error} ({self.method}): log likelihood "
            f"{self.log_likelihood:.2f}, log Occam factor {self.log_occam_factor:.2f}"
        )


def laplace_formula(log_L: float, log_p: float, log_det_C_post: float, M: int) -> float:
    """The log evidence of a Gaussian peak, from the likelihood L and prior p there.

    ln Z = ln L + ln p + M ln(2 pi) / 2 + ln det C_post / 2
    """
    log_volume = M / 2 * np.log(2 * np.pi) + log_det_C_post / 2
    return float(log_L + log_p + log_volume)


def importance_mean(log_Lp: Vector, log_q: Vector) -> tuple[float, float, float]:
    """The evidence from n models drawn from a density q, given ln(L p) and ln q at each.

        Z = mean of w,   w = L p / q

    Returns ln Z, its standard error, and how many of the draws carry the mean.
    """
    log_w = log_Lp - log_q
    w = np.exp(log_w - log_w.max())  # scaled, or every one might underflow
    log_Z = log_w.max() + np.log(w.mean())
    error = w.std(ddof=1) / w.mean() / np.sqrt(w.size)
    return float(log_Z), float(error), float(w.sum() ** 2 / np.sum(w**2))


def exact_evidence(
    G: Operator,
    d: ArrayLike,
    prior_mean: ArrayLike,
    prior_cov: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
) -> Evidence:
    """The evidence of a linear Gaussian problem.

    :func:`~invlib.gaussian_posterior` describes the arguments, and does the work.

    Returns
    -------
    Evidence
        With an `error` of zero.

    Examples
    --------
    >>> exact_evidence([[1]], [3], [0], [[8]], sigma=1)
    Log evidence -2.52 (exact): log likelihood -0.97, log Occam factor -1.54
    """
    posterior = gaussian_posterior(G, d, prior_mean, prior_cov, sigma=sigma, cov=cov)
    assert posterior.log_evidence is not None
    best = log_noise_constant(posterior._noise) - posterior.chi2 / 2
    return Evidence(posterior.log_evidence, best, 0.0, "exact")


def laplace_evidence(problem: Problem, start: ArrayLike) -> Evidence:
    """The evidence of the Gaussian that fits the posterior's peak, checked and corrected.

    The formula is exact for a linear problem with a Gaussian prior, but knows nothing of bounds,
    skew or other peaks. So descents from across the prior look for peaks, and 10,000 models drawn
    round them measure the evidence again. Where the two differ, the measured value is returned.

    Parameters
    ----------
    problem
        It needs `sigma` or `cov`, and a Gaussian prior or finite bounds.
    start
        The model from which `marquardt` climbs to the peak.

    Returns
    -------
    Evidence
        Its `method` says which value it is, and its `error` comes from the draws.

    Raises
    ------
    InversionError
        If the posterior is not a few peaks that are roughly Gaussian.

    Examples
    --------
    >>> laplace_evidence(Problem(lambda m: m, [3], sigma=1, bounds=(-50, 50)), [0])
    Log evidence -4.61 ± ... (Laplace): log likelihood -0.92, log Occam factor -3.69
    """
    space = normalisable(Workspace(problem, start))
    peak = marquardt(problem, start)
    x = space.to_working(peak.model)
    J, J_error = space.sensitivity(x, peak.predicted)
    _, s, _, lengths = determined_svd(space.with_prior(x, np.nan_to_num(J)), J_error)
    if s.size < space.size:
        raise InversionError(
            f"The data determine {s.size} combinations of the {space.size} parameters, so the "
            "posterior has a ridge where Laplace's method needs a peak. Use tempered_evidence."
        )
    log_L = log_noise_constant(problem.noise) - peak.chi2 / 2
    log_p = float(log_prior(space, x)) + log_prior_constant(space)
    formula = laplace_formula(log_L, log_p, -2 * np.log(np.r_[s, lengths]).sum(), space.size)

    rng, known = np.random.default_rng(0), x[None]
    for k in range(ROUNDS):
        peaks = find_modes(space, known, rng, SCOUTS * 2**k)
        if k and len(peaks.centres) <= len(known):
            break
        known = peaks.centres
    else:
        raise InversionError(
            f"Descents have found {len(known)} peaks and go on finding more, so Laplace's method "
            "would miss part of the posterior. Use tempered_evidence."
        )
    draws = peaks.draw(CHECKS, rng)
    log_Z, error, carrying = importance_mean(
        log_joint_density(space, draws, None), peaks.log_density(draws)
    )
    if not carrying >= LEAST_CHECKS:
        raise InversionError(
            "The posterior is far from Gaussian, as on a curved ridge or against several bounds, "
            "so Laplace's method does not apply. Use tempered_evidence."
        )
    best = _best_fit(space, peaks.centres, log_joint_density(space, peaks.centres, False))
    if abs(formula - log_Z) < 2 * error:
        return Evidence(formula, best, float(np.hypot(error, formula - log_Z)), "Laplace")
    return Evidence(log_Z, best, error, "Laplace, corrected by importance sampling")


def monte_carlo_evidence(
    problem: Problem,
    samples: Samples | None = None,
    *,
    draws: int = 20_000,
    rng: Seed = None,
    progress: bool | None = None,
) -> Evidence:
    """The evidence as a mean over random models, with its standard error.

    Parameters
    ----------
    problem
        It needs `sigma` or `cov`, and a Gaussian prior or finite bounds.
    samples
        Without them the likelihood is averaged over draws from the prior, which works only while
        the data say little. With the result of `metropolis` for this problem, the models are
        drawn from an imitation of the posterior and weighted to match (importance sampling).
    draws
        How many models to evaluate.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    Evidence
        Its `error` is the standard error of the mean over the draws.

    Raises
    ------
    InversionError
        If the mean would rest on a handful of the draws, or on chains that disagree.

    Examples
    --------
    >>> problem = Problem(lambda m: m, [3], sigma=1, bounds=(-50, 50), vectorized=True)
    >>> round(monte_carlo_evidence(problem, rng=0).log_evidence, 1)
    -4.6
    """
    if not isinstance(samples, Samples | None):
        raise InputError(f"samples is a {type(samples).__name__}, but must be a sampler's result.")
    size = None if samples is None else samples._trusted.shape[1]
    space = normalisable(Workspace(problem, size=size))
    draws, rng = as_count("draws", draws, 2), np.random.default_rng(rng)
    require_room("The draws", (draws, space.size), "Lower draws.")
    if samples is None:
        x = prior_draws(space, draws, rng)
        log_source = log_prior(space, x) + log_prior_constant(space)
    else:
        mixture = _imitation(space, samples, rng)
        x = mixture.draw(draws, rng)
        log_source = mixture.log_density(x)
    log_joint = log_joint_density(space, x, progress)
    if not np.isfinite(log_joint).any():
        raise InversionError(f"forward fails at all {draws} models drawn. Narrow the bounds.")

    log_Z, error, carrying = importance_mean(log_joint, log_source)
    if carrying < LEAST_DRAWS:
        advice = "pass samples from metropolis" if samples is None else "use tempered_evidence"
        raise InversionError(
            f"The mean rests on about {carrying:.0f} of the {draws} draws, so the evidence would "
            f"be too low and its error too small. Raise draws, or {advice}."
        )
    best = _best_fit(space, x, log_joint)
    return Evidence(log_Z, best, error, "Monte Carlo" if samples is None else "importance sampling")


def normalisable(space: Workspace) -> Workspace:
    """The workspace, once it is known that likelihood and prior can be normalised."""
    space.problem.noise.require("The evidence")
    require_proper_prior(space, "the evidence")
    return space


def log_joint_density(space: Workspace, x: Matrix, progress: bool | None) -> Vector:
    """The log of likelihood times prior, both normalised, for working parameters in rows."""
    constant = log_noise_constant(space.problem.noise)
    if has_proper_prior(space):
        constant += log_prior_constant(space)
    batches = progress_bar(np.array_split(x, -(-len(x) // BATCH)), "Evaluating", progress)
    return constant + np.concatenate([space.log_posterior(batch) for batch in batches])


def _best_fit(space: Workspace, x: Matrix, log_joint: Vector) -> float:
    """The log likelihood of the most probable row of x."""
    top = int(np.argmax(log_joint))
    return float(log_joint[top] - log_prior(space, x[top]) - log_prior_constant(space))


def _imitation(space: Workspace, samples: Samples, rng: np.random.Generator) -> Mixture:
    x = space.to_working(samples.samples)
    if not np.all(x.std(axis=0) > 0):
        raise InputError("The samples never vary in some parameter, or are not of this problem.")
    broad = Mixture(np.ones(1), x.mean(axis=0)[None], np.diag(x.std(axis=0))[None])
    whole = broad.refitted(x, len(x), rng, parts=1)
    return whole.refitted(x, samples.ess.mean(), rng).blended(whole, BROAD_SHARE)
