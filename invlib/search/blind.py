"""Searches that learn nothing as they go: every node of a grid, or models drawn at random."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.bayes.evidence import BATCH
from invlib.bayes.grid import require_nodes
from invlib.core.arrays import Seed
from invlib.core.errors import InputError
from invlib.core.inputs import as_count
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.core.workspace import Workspace
from invlib.search._run import Search


def grid_search(
    problem: Problem,
    points: ArrayLike | None = None,
    *,
    budget: int | None = None,
    polish: bool = False,
    progress: bool | None = None,
) -> Solution:
    """Try every node of a grid over the bounds, and return the best.

    Parameters
    ----------
    problem
        It needs finite bounds. Nodes are evenly spaced, in the logarithm where it says `log`.
    points
        The nodes along each parameter, bounds included: one number, or one for each. By default
        as many as the budget allows.
    budget, polish, progress
        :func:`~invlib.simulated_annealing` describes these. Give `points` or `budget`, not both.

    Returns
    -------
    Solution
        The best model, with errors linearised there and a :class:`~invlib.SearchHistory`.

    Examples
    --------
    >>> grid_search(Problem(lambda m: 2 * m**3, [17], bounds=(-5, 5)), 11).model
    array([2.])
    """
    if points is not None:
        if budget is not None:
            raise InputError("Both points and budget were given, and each sets the grid. Give one.")
        varied = Workspace(problem).varied
        M = varied.size
        if np.size(points) not in (1, M):
            raise InputError(f"points has {np.size(points)} entries, but needs 1 or {M}.")
        shape = [as_count("points", count, 2) for count in np.resize(points, M)[varied].tolist()]
        require_nodes(shape, "simulated_annealing")
        budget = int(np.prod(shape)) + 2000 * M  # room for the descent and the errors
    search = Search(problem, "Grid search", budget=budget, polish=polish, rng=0, progress=progress)
    if points is None:
        shape = [int(search.left ** (1 / search.size) + 1e-9)] * search.size
        if shape[0] < 2:
            raise InputError(
                f"Two nodes along each of {search.size} parameters are more than the budget "
                "allows. Raise it, or use random_search or simulated_annealing."
            )
    count = int(np.prod(shape))
    for first in range(0, count, BATCH):
        index = np.unravel_index(np.arange(first, min(first + BATCH, count)), shape)
        search.evaluate(np.column_stack(index) / (np.array(shape) - 1))
    return search.finish()


def random_search(
    problem: Problem,
    *,
    budget: int | None = None,
    polish: bool = False,
    rng: Seed = None,
    progress: bool | None = None,
) -> Solution:
    """Try models drawn uniformly from inside the bounds, and return the best.

    The draws are uniform in the logarithm where the problem says `log`.
    :func:`~invlib.simulated_annealing` describes the arguments.

    Returns
    -------
    Solution
        The best model, with errors linearised there and a :class:`~invlib.SearchHistory`.

    Examples
    --------
    >>> problem = Problem(lambda m: 2 * m**3, [16], bounds=(-5, 5), vectorized=True)
    >>> random_search(problem, budget=1000, rng=0).model.round(1)
    array([2.])
    """
    search = Search(
        problem, "Random search", budget=budget, polish=polish, rng=rng, progress=progress
    )
    while search.left > 0:
        search.evaluate(search.rng.random((min(BATCH, search.left), search.size)))
    return search.finish()
