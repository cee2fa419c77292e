"""Tabu search: always move to the best neighbour, but never back."""

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import Matrix, Seed
from invlib.core.inputs import as_count, as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.search.run import Search, reflected

__all__ = ["tabu_search"]

PATIENCE = 20  # moves without real progress, after which a walker starts somewhere new
SHORTEST = 1e-3  # the shortest move, as a share of the bounds


def is_tabu(
    neighbours: NDArray[np.float64],
    objective: Matrix,
    listed: NDArray[np.float64],
    listed_objective: Matrix,
    radius: float,
) -> NDArray[np.bool_]:
    """Which of each walker's neighbours lie near a model on its list without bettering it."""
    near = np.abs(neighbours[:, :, None] - listed[:, None]).max(axis=-1) < radius
    return np.any(near & (objective[:, :, None] >= listed_objective[:, None]), axis=-1)


def tabu_search(
    problem: Problem,
    *,
    tenure: int = 10,
    radius: float = 0.02,
    walkers: int | None = None,
    budget: int | None = None,
    polish: bool = True,
    rng: Seed = None,
    progress: bool | None = None,
) -> Solution:
    """Search the bounds for the global minimum with walkers that remember where they have been.

    A walker tries a step up and a step down each parameter, of random lengths, and as many steps
    along the ways that it has lately come. It moves to the best of these neighbours that is not
    tabu, even if that is uphill. One that has stopped improving starts afresh. No search can prove
    that it found the global minimum: compare a few seeds.

    Parameters
    ----------
    problem
        It needs finite bounds.
    tenure
        How many of its latest models a walker keeps on its tabu list.
    radius
        A neighbour is tabu if it lies within this share of the bounds of a listed model, in every
        parameter, and fits no better than that model.
    walkers
        How many independent walks share the budget. By default 4, or fewer on a small budget.
    budget, polish, rng, progress
        As for `simulated_annealing`, whose result this shares too.

    Examples
    --------
    >>> t = np.linspace(0, 3, 40)
    >>> problem = Problem(lambda m: np.sin(m * t), np.sin(7 * t), bounds=(0, 20), vectorized=True)
    >>> tabu_search(problem, budget=2000, rng=0).model.round(6)
    array([7.])
    """
    tenure, radius = as_count("tenure", tenure), as_positive("radius", radius)
    search = Search(
        problem, "Tabu search", budget=budget, polish=polish, rng=rng, progress=progress
    )
    M, rng = search.size, search.rng
    usual = int(np.clip(search.left // (600 * M), 1, 4))
    count = usual if walkers is None else as_count("walkers", walkers)
    everyone, axes = np.arange(count), np.vstack([np.eye(M), -np.eye(M)])

    listed, listed_objective = (
        np.zeros((count, tenure, M)),
        np.zeros((count, tenure)),
    )  # newest first
    record, idle = np.zeros(count), np.full(count, PATIENCE)
    while search.left > 0:
        for walker in np.flatnonzero(idle >= PATIENCE):
            pool = search.scatter(20 * M)
            values = search.evaluate(pool)
            listed[walker], listed_objective[walker] = pool[np.argmin(values)], values.min()
            record[walker], idle[walker] = values.min(), 0
        x = listed[:, :1]
        search.states.append(x[:, 0].copy())

        across = axes * SHORTEST ** rng.random((count, 2 * M, 1))
        earlier = listed[everyone[:, None], rng.integers(tenure, size=(count, 2 * M))]
        onward = (x - earlier) * rng.uniform(-0.5, 1.5, (count, 2 * M, 1))
        # A walker that has come no way yet looks in any direction.
        anywhere = rng.uniform(-1, 1, onward.shape) * SHORTEST ** rng.random((count, 2 * M, 1))
        onward = np.where(onward.any(axis=-1, keepdims=True), onward, anywhere)
        neighbours = reflected(x + np.concatenate([across, onward], axis=1))
        objective = search.evaluate(neighbours)

        tabu = is_tabu(neighbours, objective, listed, listed_objective, radius)
        choice = np.lexsort((objective, tabu))[:, 0]
        listed, listed_objective = np.roll(listed, 1, axis=1), np.roll(listed_objective, 1, axis=1)
        listed[:, 0], listed_objective[:, 0] = (
            neighbours[everyone, choice],
            objective[everyone, choice],
        )
        better = listed_objective[:, 0] < 0.99 * record
        record, idle = (
            np.where(better, listed_objective[:, 0], record),
            np.where(better, 0, idle + 1),
        )
    return search.finish()
