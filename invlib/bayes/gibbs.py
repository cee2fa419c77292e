"""The Gibbs sampler, for any forward model."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.bayes.modes import linearised_root
from invlib.bayes.samples import Samples, judged
from invlib.bayes.walkers import Walkers, draw_index
from invlib.core.arrays import Seed, Vector
from invlib.core.inputs import as_count
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar

__all__ = ["gibbs"]

WINDOW = 14  # the usual length of a line of points, in standard deviations along it
WIDE_EVERY = 5  # every so many sweeps, the lines are as long as the bounds allow


def gibbs(
    problem: Problem,
    start: ArrayLike,
    *,
    steps: int,
    chains: int | None = None,
    warmup: int = 100,
    points: int = 16,
    rng: Seed = None,
    progress: bool | None = None,
) -> Samples:
    """Draw models from the posterior, one parameter at a time.

    Each parameter in turn is drawn from the posterior along a line of equally spaced points
    through the present model, with the others held. The spacing and the present model's place in
    the line are random, so the draws are not tied to a grid and their distribution is exact.
    Nothing is rejected, but a step costs `points` evaluations for each parameter, and the chains
    crawl where parameters are strongly correlated.

    Parameters
    ----------
    problem
        It needs `sigma` or `cov`.
    start
        One model, or a row for each chain, in physical units.
    steps
        The draws kept in each chain. Each is one sweep through all parameters.
    chains
        How many: by default 16 if the problem is vectorized and 4 if not, or the rows of `start`.
    warmup
        The sweeps made first and discarded, in which the spacing adapts.
    points
        How many points a line has.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Warns
    -----
    InversionWarning
        If a chain never moved, the chains sit in different modes, or the run is too short.

    Examples
    --------
    >>> problem = Problem(lambda m: m, [3], sigma=0.5, vectorized=True)
    >>> posterior = gibbs(problem, [0], steps=400, rng=0)
    >>> posterior.mean.round(1), posterior.std.round(1)
    (array([3.]), array([0.5]))
    """
    steps, warmup = as_count("steps", steps), as_count("warmup", warmup, 0)
    points = as_count("points", points, 4)
    walkers = Walkers(problem, start, chains, np.random.default_rng(rng))
    space = walkers.space
    width = space.upper - space.lower
    track = np.empty((warmup + steps, *walkers.x.shape))
    with np.errstate(all="ignore"):
        lengths = WINDOW * np.diag(linearised_root(space, space.start))
        for k in progress_bar(range(len(track)), "Sampling", progress):
            for j in range(space.size):
                wide = k % WIDE_EVERY == WIDE_EVERY - 1 and np.isfinite(width[j])
                spread = _redraw(walkers, j, 2 * width[j] if wide else lengths[j], points)
                if k < warmup and not wide:
                    lengths[j] *= np.clip(WINDOW * np.median(spread) / lengths[j], 0.2, 3) ** 0.5
            track[k] = walkers.x
    return judged(walkers.samples(track[warmup:], "Gibbs sampler"))


def _redraw(walkers: Walkers, j: int, length: float, points: int) -> Vector:
    """Draw parameter j of each chain afresh. Returns the posterior's spread along each line."""
    rng, count = walkers.rng, walkers.count
    spacing = length / points * rng.uniform(0.6, 1.4, (count, 1))
    offsets = spacing * (np.arange(points) - rng.integers(points, size=(count, 1)))
    lines = np.repeat(walkers.x[:, None], points, axis=1)
    lines[:, :, j] += offsets
    log_density = walkers.space.log_posterior(lines.reshape(count * points, -1)).reshape(count, -1)
    chosen = np.arange(count), draw_index(log_density, rng)
    walkers.x, walkers.log_density = lines[chosen], log_density[chosen]

    weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    centred = offsets - np.average(offsets, 1, weights)[:, None]
    return np.sqrt(np.average(centred**2, 1, weights))
