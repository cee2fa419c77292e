"""The errors that reciprocal readings show, and the readings that the others contradict."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, special

from invlib.core.arrays import Matrix, Vector
from invlib.earth.resistivity.survey import Indices
from invlib.linear.roughening import Roughening
from invlib.linear.spectrum import generalised_svd

Mask = NDArray[np.bool_]

LEAST_ERROR = 0.01  # repeated readings agree far better than any model can match them
FALSE_ALARM = 0.002  # the share of sound surveys that lose a pair
ROUNDS = 20  # of reweighting, which settles in about five

BAD_SURVEYS = 0.1  # beforehand, one survey in ten is expected to hold a bad reading
BLUNDER = 1.0  # the usual size of one, in the logarithm: a factor of e
MOST_LOST = 0.2  # of the readings; if more stand out, the model is at fault
PROMISING = 8  # a smaller fall in the cost is chance, and ends the search
UNCHECKED = 1e-8  # a reading that decides all but this share of its own prediction has no check
FAR_MORE = 3  # a body in the ground leaves the readings around it within this factor of the worst
TRENDS = 4  # the terms of a polynomial in depth that costs no roughness: ground is often layered
DAMPINGS = np.geomspace(1e-7, 10, 49)  # of the largest value: from no smoothing to uniform ground


def reciprocal_pairs(abmn: Indices) -> Indices:
    """Rows of two readings whose current and potential electrodes have changed places."""
    waiting, pairs = defaultdict[tuple[frozenset[int], ...], list[int]](list), []
    for i, row in enumerate(abmn.tolist()):
        key = frozenset(row[:2]), frozenset(row[2:])
        if earlier := waiting[key[::-1]]:
            pairs.append((earlier.pop(0), i))
        else:
            waiting[key].append(i)
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)


def disagree(difference: Vector, sigma: Vector, dof: float = np.inf) -> Mask:
    """Which pairs differ by more than two readings with an error of `sigma` would."""
    limit = -special.stdtrit(dof, FALSE_ALARM / max(difference.size, 1) / 2)
    return np.abs(difference) > limit * np.sqrt(2) * np.maximum(sigma, LEAST_ERROR)


def error_model(difference: Vector, resistance: Vector) -> tuple[float, float, Mask]:
    """The a and b (ohm) of a reading's relative error, σ² = a² + (b / R)², and the bad pairs.

    Half the square of a pair's `difference` in logarithm has the mean σ², and a scatter in
    proportion to that. The median gives a start that bad pairs do not move.
    """
    squares = difference**2 / 2
    terms = np.column_stack([np.ones(squares.size), resistance**-2])
    found = np.array([np.median(squares) / special.ndtri(0.75) ** 2, 0])
    for _ in range(ROUNDS):
        variance = np.maximum(terms @ found, LEAST_ERROR**2)
        bad = disagree(difference, np.sqrt(variance), squares.size - 2)
        found = optimize.nnls((terms / variance[:, None])[~bad], (squares / variance)[~bad])[0]
    return float(np.sqrt(found[0])), float(np.sqrt(found[1])), bad


def patterns(A: Matrix, D: Any, layers: int) -> tuple[Matrix, Vector]:
    """The data patterns of a whitened kernel, and the share of each that each damping leaves."""
    trend = np.vander(np.linspace(-1, 1, layers), TRENDS)
    Q = linalg.orth(A.reshape(len(A), -1, layers).sum(axis=1) @ trend, UNCHECKED)
    level = A.sum(axis=1, keepdims=True) / np.linalg.norm(A.sum(axis=1))
    rest = A - Q @ (Q.T @ A) + level @ (level.T @ A)  # the solver sets the level aside by itself
    spectrum = generalised_svd(rest, Roughening.of(D, A.shape[1]), UNCHECKED)
    rough = np.isfinite(spectrum.values)
    values = spectrum.values[rough]
    left = 1 / (1 + (values / (DAMPINGS[:, None] * values.max(initial=1))) ** 2)
    return np.hstack([Q, spectrum.U[:, rough]]), np.pad(left, [(0, 0), (Q.shape[1], 0)])


def blunders(G: Matrix, d: Vector, sigma: Vector, D: Any, layers: int) -> Vector:
    """How far off each reading is, if a blunder is likelier than ground of any roughness; or 0.

    G and d are a linearised problem, for cells in so many `layers`. Read as a prior, the roughening
    D makes d / sigma Gaussian, with the inverse covariance P = I − H for the data resolution H:

        cost = −2 ln(likelihood) = dᵀ P d − ln det P

    Leaving out reading i lowers the first term by (P d)ᵢ² / Pᵢᵢ, and divides det P by Pᵢᵢ. Each set
    of readings is judged at the damping, and the enlargement of all errors, that suit it best.
    """
    if d.size < 3 * TRENDS:  # so few cannot check one another
        return np.zeros(d.size)
    U, left = patterns(G / sigma[:, None], D, layers)
    d, rough = (d - np.median(d)) / sigma, left[0] > 0
    e, diagonal = d - (1 - left) * (d @ U) @ U.T, 1 - (1 - left) @ U.T**2
    squares, volume = (e @ d)[:, None], -np.log(left[:, rough]).sum(axis=1, keepdims=True)
    price = 2 * np.log(d.size / BAD_SURVEYS * BLUNDER / sigma)

    def cost(squares: Vector, volume: Vector, count: int) -> Vector:
        scale = np.maximum(squares / count, 1)
        return squares / scale + count * np.log(scale) + volume

    out: list[int] = []
    count, columns = d.size - np.sum(~rough), np.empty((0, *e.shape))
    costs = [cost(squares, volume, count).min()]
    off = np.zeros(d.size)
    while len(out) + 1 <= MOST_LOST * d.size:
        pivot = np.where(diagonal > UNCHECKED, diagonal, np.inf)
        without = squares - e**2 / pivot, volume + np.log(pivot)
        trials = cost(*without, count - len(out) - 1)
        damping, i = divmod(int(np.argmin(trials + price)), d.size)
        if trials[damping, i] > costs[-1] - PROMISING:
            break
        off[i] = abs(e[damping, i] / pivot[damping, i]) * sigma[i]
        column = (np.arange(d.size) == i) - (1 - left) * U[i] @ U.T
        column -= np.einsum("kd,kdn->dn", columns[:, :, i], columns)
        column /= (root := np.sqrt(pivot[:, [i]]))
        e, diagonal = e - column * e[:, [i]] / root, diagonal - column**2
        squares, volume = (each[:, [i]] for each in without)
        columns = np.append(columns, [column], axis=0)
        out.append(i)
        costs.append(trials[damping, i])
    best = np.argmin(costs + np.cumsum([0, *price[out]]))
    off[out[best:]] = 0
    return off


def lone(off: Vector, abmn: Indices) -> Mask:
    """The readings that are far more `off` than any other with which they share an electrode."""
    found = off > 0
    for i in np.flatnonzero(found):
        sharing = np.isin(abmn, abmn[i, abmn[i] >= 0]).any(axis=1)
        found[i] = np.sum(off[sharing] > off[i] / FAR_MORE) == 1
    return found
