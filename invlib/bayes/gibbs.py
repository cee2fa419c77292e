"""The Gibbs sampler, for any forward model."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from invlib.bayes._modes import find_modes
from invlib.bayes._walkers import Walkers
from invlib.bayes.metropolis import metropolis_step
from invlib.bayes.samples import Samples, judged
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.inputs import as_count
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar

WINDOW = 14  # the usual length of a line of points, in standard deviations along it
WIDE_EVERY = 5  # every so many sweeps, the lines are as long as the bounds allow
JITTER = 0.6, 1.4  # a random factor on the spacing frees the draws from any grid
ADAPTING = 0.2, 3  # limits on the factor that one sweep, a noisy witness, may ask of a length


def gibbs_sweep(
    log_p: Callable[[Matrix], Matrix],
    m: Matrix,
    values: Callable[[Matrix, int], Matrix],
    rng: np.random.Generator,
) -> tuple[Matrix, list[tuple[Matrix, Matrix]]]:
    """Draw each parameter in turn from its conditional, with the others held.

        P_i = p(m with m_j = v_i) / sum over k of p(m with m_j = v_k),   v = values(m, j)

    Each row is a chain. Returns the new m, and each parameter's v with their log p.
    """
    conditionals = []
    for j in range(m.shape[1]):
        v = values(m, j)
        lines = np.repeat(m[:, None], v.shape[-1], axis=1)  # chains × values × M
        lines[:, :, j] = v
        log_P = log_p(lines)
        # The largest of log P_i plus Gumbel noise is the i-th with the probability P_i.
        i = np.argmax(log_P + rng.gumbel(size=log_P.shape), axis=1)
        m = lines[np.arange(len(m)), i]
        conditionals.append((v, log_P))
    return m, conditionals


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
    crawl where parameters are strongly correlated. They begin on the peaks that are reached from
    `start` or from across the prior. If there are several, each sweep ends with a Metropolis leap.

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

    Returns
    -------
    Samples
        The draws after the warm-up, in physical units, with their diagnostics.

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
    space, rng, count = walkers.space, walkers.rng, walkers.count
    walkers.require_room(warmup + steps)
    require_room("The lines", (count, points, space.size), "Lower points or chains.")
    width = space.upper - space.lower

    def log_p(lines: Matrix) -> Matrix:
        return space.log_posterior(lines.reshape(count * points, -1)).reshape(count, points)

    def line(m: Matrix, j: int) -> Matrix:
        length = 2 * width[j] if wide[j] else lengths[j]
        spacing = length / points * rng.uniform(*JITTER, (count, 1))
        return m[:, [j]] + spacing * (np.arange(points) - rng.integers(points, size=(count, 1)))

    track = np.empty((warmup + steps, count, space.size))
    with np.errstate(all="ignore"):
        peaks = find_modes(space, walkers.starts, rng)
        x, lengths = np.resize(peaks.centres, track.shape[1:]), WINDOW * np.diag(peaks.roots[0])
        for k in progress_bar(range(len(track)), "Sampling", progress):
            wide = np.isfinite(width) & (k % WIDE_EVERY == WIDE_EVERY - 1)
            before, (x, conditionals) = x, gibbs_sweep(log_p, x, line, rng)
            if k < warmup:
                spreads = [
                    _spread(*pair, m) for pair, m in zip(conditionals, before.T, strict=True)
                ]
                lengths *= np.where(
                    wide, 1, np.sqrt(np.clip(WINDOW / lengths * spreads, *ADAPTING))
                )
            if len(peaks.centres) > 1:
                far, density = peaks.draw(count, rng), space.log_posterior
                log_q_ratio = peaks.log_density(x) - peaks.log_density(far)
                x, _, _ = metropolis_step(density, x, density(x), far, rng, log_q_ratio)
            track[k] = x
    return judged(walkers.samples(track[warmup:], "Gibbs sampler"))


def _spread(v: Matrix, log_P: Matrix, before: Vector) -> float:
    """The standard deviation of a conditional, as the median over the chains.

    It is judged by the length of a move, so that a line which ends short of the peak grows.
    """
    P = np.exp(log_P - log_P.max(axis=1, keepdims=True))
    return float(np.median(np.sqrt(np.average((v - before[:, None]) ** 2, 1, P) / 2)))
