"""Tabu search: always move to the best neighbour, but never back."""

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import Matrix, Seed
from invlib.core.inputs import as_positive
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.search._run import PROGRESS, Search, reflected

PATIENCE = 20  # moves without real progress, after which a walker starts somewhere new
SHORTEST = 1e-3  # the shortest move, as a share of the bounds
ONWARD = -0.5, 1.5  # a step along the way that a walker has come, as a share of it: mostly forward
MOST_WALKERS, LEAST_EACH = 4, 600  # the budget is shared only while each has these models times M
SCOUTS = 20  # random models for each parameter, of which the best is a new start


def tabu_move(
    neighbours: NDArray[np.float64],
    Phi: Matrix,
    listed: NDArray[np.float64],
    Phi_listed: Matrix,
    radius: float,
) -> tuple[NDArray[np.float64], Matrix]:
    """Move each walker to its best neighbour that is not tabu, uphill or not.

        tabu: |m - m_listed| < radius in every parameter, and Phi(m) >= Phi(m_listed)

    Models are walkers × models × M. A list begins with the walker's present model.
    Returns the lists and their Phi, with the new model first and the oldest forgotten.
    """
    near = np.abs(neighbours[:, :, None] - listed[:, None]).max(axis=-1) < radius
    tabu = np.any(near & (Phi[:, :, None] >= Phi_listed[:, None]), axis=-1)
    best = np.lexsort((Phi, tabu))[:, :1]  # sorts the allowed first, and then by Phi
    walker = np.arange(len(Phi))[:, None]
    return (
        np.hstack([neighbours[walker, best], listed[:, :-1]]),
        np.hstack([Phi[walker, best], Phi_listed[:, :-1]]),
    )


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
        :func:`~invlib.simulated_annealing` describes these.

    Returns
    -------
    Solution
        The best model, with errors linearised there and a :class:`~invlib.SearchHistory`.

    Examples
    --------
    >>> t = np.linspace(0, 3, 40)
    >>> problem = Problem(lambda m: np.sin(m * t), np.sin(7 * t), bounds=(0, 20), vectorized=True)
    >>> tabu_search(problem, budget=2000, rng=0).model.round(6)
    array([7.])
    """
    search = Search(
        problem, "Tabu search", budget=budget, polish=polish, rng=rng, progress=progress
    )
    tenure, radius = search.count("tenure", tenure), as_positive("radius", radius)
    M, rng = search.size, search.rng
    usual = int(np.clip(search.left // (LEAST_EACH * M), 1, MOST_WALKERS))
    count = usual if walkers is None else search.count("walkers", walkers)
    everyone, axes = np.arange(count), np.vstack([np.eye(M), -np.eye(M)])

    listed, Phi_listed = np.zeros((count, tenure, M)), np.zeros((count, tenure))
    record, idle = np.zeros(count), np.full(count, PATIENCE)
    while search.left > 0:
        for walker in np.flatnonzero(idle >= PATIENCE):
            pool = search.scatter(SCOUTS * M)
            values = search.evaluate(pool)
            listed[walker], Phi_listed[walker] = pool[np.argmin(values)], values.min()
            record[walker], idle[walker] = values.min(), 0
        x = listed[:, :1]
        search.states.append(x[:, 0].copy())

        across = axes * SHORTEST ** rng.random((count, 2 * M, 1))
        earlier = listed[everyone[:, None], rng.integers(tenure, size=(count, 2 * M))]
        onward = (x - earlier) * rng.uniform(*ONWARD, (count, 2 * M, 1))
        # A walker that has come no way yet looks in any direction.
        anywhere = rng.uniform(-1, 1, onward.shape) * SHORTEST ** rng.random((count, 2 * M, 1))
        onward = np.where(onward.any(axis=-1, keepdims=True), onward, anywhere)
        neighbours = reflected(x + np.concatenate([across, onward], axis=1))
        Phi = search.evaluate(neighbours)

        listed, Phi_listed = tabu_move(neighbours, Phi, listed, Phi_listed, radius)
        better = Phi_listed[:, 0] < PROGRESS * record
        record, idle = np.where(better, Phi_listed[:, 0], record), np.where(better, 0, idle + 1)
    return search.finish()
