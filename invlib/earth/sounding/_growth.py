"""The search for a layered model: add one layer at a time, and fit every way of adding it."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.errors import InversionWarning
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.earth.sounding.data import Sounding
from invlib.earth.sounding.problems import layered_problem
from invlib.nonlinear.marquardt import marquardt

MOST_LAYERS = 7  # that are tried when the number is left open
ROUNDING = 0.003  # the relative misfit that readings written to three digits may leave
ROUGH_STEPS, FINE_STEPS = 8, 60  # every start gets a few steps, and the best two a full descent
SPLIT = 1.5  # the halves of a layer start this factor either side of it, or they would move as one
TOLERANCE = 1e-2  # these fits are only ranked, and the winner is refined


def grow_layers(
    data: Sounding, count: int | None, error: ArrayLike | None, shift: float
) -> Solution:
    """The best fit with `count` layers, or with as many as pay their way."""
    N = data.ab2.size
    most = count or min(MOST_LAYERS, max(N // 2, 1))
    fits: list[Solution] = []
    scores: list[float] = []
    for L in range(1, most + 1):
        problem = layered_problem(data, L, error=error, shift=shift)
        starts = [_from_curve(data, L), *(_splits(data, fits[-1].model) if fits else [])]
        rough = sorted(
            (_quietly(problem, start, ROUGH_STEPS) for start in starts), key=lambda fit: fit.chi2
        )
        fine = [_quietly(problem, fit.model, FINE_STEPS) for fit in rough[:2]]
        fits.append(min(fine, key=lambda fit: fit.chi2))
        chi2 = fits[-1].chi2
        # Where the noise is unknown, each count of layers has its own estimate of it.
        variance = max(chi2 / max(N - 2 * L + 1, 1), ROUNDING**2)
        misfit = chi2 if problem.noise.given else N * np.log(variance)
        scores.append(misfit + (2 * L - 1) * np.log(N))
        if count is None and np.argmin(scores) < L - 2:
            break
    return fits[-1] if count else fits[np.argmin(scores)]


def _quietly(problem: Problem, start: Vector, steps: int) -> Solution:
    assert problem.bounds is not None
    with warnings.catch_warnings(action="ignore", category=InversionWarning):
        inside = np.clip(start, *problem.bounds)
        return marquardt(problem, inside, tolerance=TOLERANCE, max_iterations=steps)


def _from_curve(data: Sounding, L: int) -> Vector:
    """The curve itself as a model, with each reading placed at a third of its AB/2."""
    order = np.argsort(data.ab2)
    marks = np.geomspace(data.ab2.min(), 1.001 * data.ab2.max(), 2 * L - 1)
    rho = np.interp(marks[::2], data.ab2[order], data.apparent_resistivity[order])
    return np.r_[rho, np.diff(marks[1::2] / 3, prepend=0)]


def _splits(data: Sounding, model: Vector) -> Iterator[Vector]:
    """The model with one layer cut in two, for each layer and for a step up and a step down."""
    L = (model.size + 1) // 2
    rho, bottoms = model[:L], np.cumsum(model[L:])
    edges = np.r_[data.ab2.min() / 2, bottoms, data.ab2.max() / 2]
    edges[0], edges[-1] = min(edges[0], edges[1] / 4), max(edges[-1], 4 * edges[-2])
    for i in range(L):
        h = np.diff(np.insert(bottoms, i, np.sqrt(edges[i] * edges[i + 1])), prepend=0)
        for step in (SPLIT, 1 / SPLIT):
            yield np.r_[rho[:i], rho[i] / step, rho[i] * step, rho[i + 1 :], h]
