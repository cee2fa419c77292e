"""The evidence of a posterior of any shape, by turning the data on little by little."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from invlib.bayes.evidence import Evidence, log_joint_density, normalisable
from invlib.bayes.metropolis import accepted
from invlib.bayes.priors import log_prior, log_prior_constant, prior_draws
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InversionError
from invlib.core.inputs import as_count
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar
from invlib.core.workspace import Workspace

SURVIVING = 0.6  # the share of the population that each stage's weights leave in effect
MOST_STAGES = 1000  # a real problem needs under a hundred
MOST_SCATTER = 1.5  # of the runs' log evidences; beyond it one lucky run carries their mean
LEAST_FINITE = 10  # fewer models at which forward works cannot show the posterior's shape
LEAST_EACH = 5  # members for each parameter, without which a population has no shape
STIRS = 4  # the most rounds of Metropolis steps in a stage, and one more for each parameter
FORGOTTEN = 0.2  # a correlation with the stage's first models at which stirring may stop
BEST_RATE = 0.3  # the share of the redrawing steps that should be accepted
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
    Metropolis steps until they forget where they were. The evidence is the product of the stages'
    mean weights. It costs a few hundred evaluations for each member of each run.

    Parameters
    ----------
    problem
        It needs `sigma` or `cov`, and a Gaussian prior or finite bounds.
    population
        How many models a run follows: at least 50, and 5 for each parameter.
    runs
        How many runs to make. Their scatter gives the error.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    Evidence
        The mean of the runs. Its `error` is widened by Student's t, since they are few, and is
        never less than the scatter of the weights implies.

    Raises
    ------
    InversionError
        If the runs disagree so much that their mean is likely to be too low.

    Examples
    --------
    >>> problem = Problem(lambda m: m, [3], sigma=1, bounds=(-50, 50), vectorized=True)
    >>> round(tempered_evidence(problem, population=10_000, rng=0).log_evidence, 1)
    -4.6
    """
    space, rng = normalisable(Workspace(problem)), np.random.default_rng(rng)
    population = as_count("population", population, max(50, LEAST_EACH * space.size))
    shape = as_count("runs", runs, 2), population, space.size
    require_room("The populations", shape, "Lower population or runs.")
    with np.errstate(all="ignore"), progress_bar(None, "Tempering", progress) as bar:
        logs, variance, best = _temper(space, shape, rng, bar)
    if logs.std(ddof=1) > MOST_SCATTER:
        raise InversionError(
            f"The runs' log evidences differ by up to {np.ptp(logs):.1f}, so they miss part of the "
            f"posterior and their mean would be too low. Raise population (it is {population})."
        )
    widening = special.stdtrit(runs - 1, 0.975) / special.ndtri(0.975)
    error = float(max(widening * logs.std(ddof=1), np.sqrt(variance)) / np.sqrt(runs))
    return Evidence(float(special.logsumexp(logs) - np.log(runs)), best, error, "tempering")


def _temper(
    space: Workspace, shape: tuple[int, int, int], rng: np.random.Generator, bar: Any
) -> tuple[Vector, float, float]:
    """Each run's log evidence, their least variance, and the best model's log likelihood.

    Models are runs × count × M. The variance is what independent models at each stage would leave.
    """
    (runs, count, M), constant = shape, log_prior_constant(space)

    def parts(x: Matrix) -> Matrix:
        """The logs of the prior and of the likelihood."""
        prior = log_prior(space, x) + constant
        joint = log_joint_density(space, x.reshape(-1, M), False).reshape(runs, count)
        bar.update()
        return np.array([prior, np.fmax(joint - prior, -np.inf)])

    x = prior_draws(space, runs * count, rng).reshape(shape)
    logs, run = parts(x), np.arange(runs)[:, None]
    if np.isfinite(logs[1]).sum(axis=1).min() < LEAST_FINITE:
        raise InversionError("forward fails for nearly all of the prior. Narrow the bounds.")
    power, reach, log_Z, variance = 0.0, 0.5, np.zeros(runs), 0.0
    for _ in range(MOST_STAGES):
        rise = min(_rise(fit[np.isfinite(fit)], 1 - power) for fit in logs[1])
        power += rise
        log_Z += special.logsumexp(rise * logs[1], axis=1) - np.log(count)
        teeth = (rng.random() + np.arange(count)) / count
        weights = special.softmax(rise * logs[1], axis=1)
        variance += float(count * weights.var())
        kept = np.array([np.searchsorted(np.cumsum(row[:-1]), teeth) for row in weights])
        x, logs = x[run, kept], logs[:, run, kept]
        if power >= 1 - 1e-12:
            return log_Z, variance, float(logs[1].flat[np.argmax(logs.sum(axis=0))])
        reach = _stir(parts, x, logs, power, reach, rng)
    raise InversionError(
        f"The data were not yet fully on after {MOST_STAGES} stages. Check sigma and the bounds."
    )


def _stir(
    parts: Callable[[Matrix], Matrix],
    x: Matrix,
    logs: Matrix,
    power: float,
    reach: float,
    rng: np.random.Generator,
) -> float:
    """Move the models x, and their `logs`, in place. Returns the `reach` that suits them now.

    Each run takes the shape of its steps from another. Steps shaped by the models that make them
    would draw those together, and the evidence would be too high, the more so the more parameters.
    """
    (runs, count, M), guide = x.shape, np.roll(x, 1, axis=0)
    centre, scale = guide.mean(axis=1, keepdims=True), guide.std(axis=1, keepdims=True)
    unit = (guide - centre) / scale
    root = np.linalg.cholesky(unit.mT @ unit / count + 1e-10 * np.eye(M)).mT
    whitener = np.linalg.inv(root)

    def offer(proposed: Matrix, log_q_ratio: Matrix | float = 0.0) -> float:
        new = parts(proposed)
        moves = accepted(new[0] - logs[0] + power * (new[1] - logs[1]) + log_q_ratio, rng)
        x[moves], logs[:, moves] = proposed[moves], new[:, moves]
        return float(moves.mean())

    first = z = (x - centre) / scale @ whitener
    for _ in range(STIRS + M):
        # Redrawing part of a model from the guide's Gaussian crosses one peak of any dimension.
        new = np.sqrt(1 - reach**2) * z + reach * rng.standard_normal(x.shape)
        rate = offer(centre + new @ root * scale, np.sum(new**2 - z**2, axis=2) / 2)
        reach = min(reach * np.exp(rate - BEST_RATE), 1)
        # A difference of two members suits ridges and many peaks. Its length is left to chance.
        step = guide[:, rng.permutation(count)] - guide[:, rng.permutation(count)]
        step *= STEP_RANGE ** -rng.random((runs, count, 1))
        step *= rng.random(x.shape) < rng.choice([min(2 / M, 1), 1], (runs, count, 1))
        offer(x + step)
        z = (x - centre) / scale @ whitener
        if np.all(np.sum(z * first, axis=(0, 1)) < FORGOTTEN * np.sum(first**2, axis=(0, 1))):
            break
    return reach


def _rise(fit: Vector, most: float) -> float:
    """The greatest rise of the power, up to `most`, whose weights leave enough models in effect."""
    rise = most
    while True:
        weights = np.exp(rise * (fit - fit.max()))
        if weights.sum() ** 2 >= SURVIVING * fit.size * np.sum(weights**2):
            return rise
        rise /= BACK_OFF
