"""Several Markov chains that step together, so that one call evaluates all their proposals."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.bayes.samples import Samples
from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_count
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.workspace import Workspace

CHAINS = 4  # enough for R-hat to see a stray chain
STACKED_CHAINS = 16  # a vectorized problem evaluates these for little more than the price of one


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
        usual = len(starts) if len(starts) > 1 else STACKED_CHAINS if problem.vectorized else CHAINS
        self.count = usual if chains is None else as_count("chains", chains)
        if len(starts) not in (1, self.count):
            raise InputError(
                f"start has {len(starts)} rows, but chains is {self.count}. Give one start for "
                "all chains, or one for each."
            )
        self.rng = rng
        self.require_room(1)
        self.place(np.resize(self.starts, (self.count, space.size)))

    def require_room(self, steps: int) -> None:
        """Refuse a run whose track could not be held."""
        advice = "Lower steps, warmup or chains, or use fewer parameters."
        require_room("The chains", (steps, self.count, self.space.size), advice)

    def place(self, x: Matrix) -> None:
        """Put the chains at x."""
        self.x, self.log_density = x.copy(), self.space.log_posterior(x)

    def samples(self, track: NDArray[np.float64], method: str) -> Samples:
        """The result, from a track of steps × chains × M."""
        return Samples(
            chains=np.ascontiguousarray(self.space.to_physical(track).swapaxes(0, 1)),
            method=method,
            names=self.space.problem.names,
            log=self.space.whole(self.space.log * 1.0) > 0,
            held=~self.space.varied,
            evaluations=self.space.evaluations,
        )
