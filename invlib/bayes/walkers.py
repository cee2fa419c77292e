"""Several Markov chains that step together, so that one call evaluates all their proposals."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.bayes.samples import Samples
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_count
from invlib.core.problem import Problem
from invlib.core.workspace import Workspace


def accepted(log_ratio: Vector, rng: np.random.Generator) -> NDArray[np.bool_]:
    """The Metropolis rule: accept each proposal with the probability ``min(1, ratio)``."""
    return log_ratio > -rng.standard_exponential(log_ratio.shape)  # the log of a uniform number


def draw_index(log_weights: Matrix, rng: np.random.Generator) -> NDArray[np.intp]:
    """For each row, a column drawn with a probability in proportion to its weight."""
    return np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=-1)


class Walkers:
    """The present model of each chain, `x`, in working parameters, and its `log_density`."""

    def __init__(
        self, problem: Problem, start: ArrayLike, chains: int | None, rng: np.random.Generator
    ) -> None:
        starts = as_array("start", start)
        size = getattr(problem, "size", None)
        column = starts.ndim == 2 and starts.shape[1] == 1 and size not in (None, 1)
        if starts.ndim != 2 or column or not starts.size:
            starts = starts[None]
        self.space = space = Workspace(problem, starts[0])
        problem.noise.require("Sampling")
        self.starts = np.array([space.start, *(Workspace(problem, m).start for m in starts[1:])])
        space.evaluations += len(starts) - 1
        usual = len(starts) if len(starts) > 1 else 16 if problem.vectorized else 4
        self.count = usual if chains is None else as_count("chains", chains)
        if len(starts) not in (1, self.count):
            raise InputError(
                f"start has {len(starts)} rows, but chains is {self.count}. Give one start for "
                "all chains, or one for each."
            )
        self.rng = rng
        self.place(np.resize(self.starts, (self.count, space.size)))

    def place(self, x: Matrix) -> None:
        """Put the chains at x."""
        self.x, self.log_density = x.copy(), self.space.log_posterior(x)

    def offer(self, proposed: Matrix, correction: Any = 0.0) -> NDArray[np.bool_]:
        """Move the chains that accept their proposal, and say which did.

        `correction` is Hastings's: the log of the chance of proposing the way back, less that of
        the way there.
        """
        log_density = self.space.log_posterior(proposed)
        moves = accepted(log_density - self.log_density + correction, self.rng)
        np.copyto(self.x, proposed, where=moves[:, None])
        np.copyto(self.log_density, log_density, where=moves)
        return moves

    def samples(self, track: NDArray[np.float64], method: str) -> Samples:
        """The result, from a track of steps × chains × M."""
        return Samples(
            chains=np.ascontiguousarray(self.space.to_physical(track).swapaxes(0, 1)),
            method=method,
            names=self.space.problem.names,
            log=self.space.log,
            evaluations=self.space.evaluations,
        )
