"""The search for layered models: add one layer at a time, and fit every way of adding it."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InversionWarning
from invlib.core.problem import Problem
from invlib.earth.sounding._posterior import Errors, Holds, Posterior
from invlib.nonlinear.marquardt import marquardt

MOST_LAYERS = 7  # that are tried when the number is left open
POOR, PATIENCE = 2, 5  # while the misfit is so many errors, at least so many layers are tried
ROUGH_STEPS, FINE_STEPS = 6, 40  # every start gets a few steps, and the best few a full descent
KEPT, APART = 3, 0.3  # how many those are, and by how much in ln they must differ to be distinct
SPLIT = 1.5  # the halves of a layer start this factor either side of it, or they would move as one
TOLERANCE = 1e-2  # these fits are only ranked, and the winner is refined
SHIFTS = (0.0, 0.1, 0.3)  # the sizes of shift that are tried
MOST_BAD, BAD_SHARE = 6, 0.2  # with more bad readings than either, it is the layers that are wrong
SUSPECT = 2  # a reading that the others predict to within so many errors is not tried as a bad one


class Peak:
    """The most probable model near a start, with the Gaussian that imitates its posterior."""

    def __init__(
        self,
        posterior: Posterior,
        start: Vector,
        scale: float = 1.0,
        steps: int = FINE_STEPS,
        tolerance: float = TOLERANCE,
    ) -> None:
        def stacked(parts: Sequence[np.ndarray]) -> np.ndarray:
            return np.concatenate([parts[0] / scale, *parts[1:]])

        x = posterior.unknowns(start)
        problem = Problem(
            lambda x: stacked(posterior.residuals(x)),
            np.zeros(sum(map(len, posterior.residuals(x)))),
            sigma=1,
            jacobian=lambda x: stacked(posterior.slopes(x)),
        )
        with warnings.catch_warnings(action="ignore", category=InversionWarning):
            self.descent = marquardt(problem, x, tolerance=tolerance, max_iterations=steps)
        self.posterior, self.x = posterior, self.descent.model
        self.model, self.height = posterior.model(self.x), float(posterior.log_density(self.x))
        self.misfit = posterior.residuals(self.x)[0]
        self.scale = posterior.errors.scale(self.misfit @ self.misfit)
        self.G, prior, _ = posterior.slopes(self.x)
        self.covariance = np.linalg.inv(self.G.T @ self.G / self.scale**2 + prior.T @ prior)
        self.log_evidence = self.height + np.linalg.slogdet(2 * np.pi * self.covariance)[1] / 2

    def refined(self, steps: int = FINE_STEPS, tolerance: float = TOLERANCE) -> "Peak":
        """The same peak, climbed further under the size of errors that its misfit suggests."""
        return Peak(self.posterior, self.model, self.scale, steps, tolerance)

    def suspects(self) -> list[int]:
        """The three readings that the others predict worst, if badly."""
        leverage = np.sum(self.G @ self.covariance * self.G, axis=1) / self.scale**2
        surprise = np.abs(self.misfit) / self.scale / np.sqrt(1 - leverage.clip(max=0.999))
        worst = np.argsort(-surprise)[:3].tolist()
        return worst if surprise[worst[0]] > SUSPECT else []


def climb(posterior: Posterior, starts: Iterable[Vector], scale: float) -> list[Peak]:
    """The best few peaks that the starts lead to, highest first."""
    rough = [Peak(posterior, start, scale, ROUGH_STEPS) for start in starts]
    distinct: list[Peak] = []
    for peak in sorted(rough, key=lambda peak: -peak.height):
        if all(np.abs(peak.x - other.x).max() > APART for other in distinct):
            distinct.append(peak)
    return sorted((peak.refined() for peak in distinct[:KEPT]), key=lambda peak: -peak.height)


def grow_layers(errors: Errors, least: int = 1) -> list[list[Peak]]:
    """The peaks for 1, 2, ... layers, until there are `least` and two more have not paid."""
    found: list[list[Peak]] = []
    for L in range(1, max(least, min(MOST_LAYERS, (errors.count + 1) // 2)) + 1):
        found.append(_add_layer(Posterior(errors, L), found))
        best = best_of(found)
        if max(least, best.posterior.L + 2, 0 if best.scale < POOR else PATIENCE) <= L:
            break
    return found


def with_holds(found: list[list[Peak]], L: int, holds: Holds) -> list[Peak]:
    """The peaks for L layers, of which some values are known."""
    posterior = Posterior(found[0][0].posterior.errors, L, holds)
    return _add_layer(posterior, found[: L - 1], [peak.model for peak in found[L - 1]])


def best_of(found: list[list[Peak]]) -> Peak:
    """The highest peak of the count of layers with most evidence."""
    return max((peaks[0] for peaks in found), key=lambda peak: peak.log_evidence)


def explain(errors: Errors, least: int, *, screen: bool, shifts: bool) -> list[list[Peak]]:
    """`grow_layers` under the account of the errors that has most evidence.

    A bad reading or a shift competes with the extra layers that would imitate it. When one wins,
    the search starts afresh, so that nothing is left of those layers.
    """
    tried = {(errors.bad, errors.shift)}
    while True:
        found = grow_layers(errors, least)
        best = best_of(found)
        rivals = []
        for peak, *_ in found[-5:]:
            for other in _accounts(peak, screen, shifts):
                if (other.bad, other.shift) not in tried:
                    rival = Peak(Posterior(other, peak.posterior.L), peak.model, 1, ROUGH_STEPS)
                    rivals.append(rival)
        rivals = [each.refined() for each in sorted(rivals, key=lambda p: -p.log_evidence)[:KEPT]]
        winner = max([best, *rivals], key=lambda peak: peak.log_evidence)
        if winner is best:
            return found
        errors = winner.posterior.errors
        tried.add((errors.bad, errors.shift))


def _accounts(peak: Peak, screen: bool, shifts: bool) -> Iterator[Errors]:
    """Other accounts of the errors: with more bad readings, fewer or others; with another shift."""
    errors = peak.posterior.errors
    if screen:
        room = min(MOST_BAD, int(BAD_SHARE * (errors.count + len(errors.bad)))) - len(errors.bad)
        worst = [i for i in peak.suspects() if errors.used[i]][:room]
        yield from (replace(errors, bad=errors.bad | {*worst[: n + 1]}) for n in range(len(worst)))
        order = np.argsort(errors.data.ab2, kind="stable").tolist()
        if room:  # layers can always bend to the first or the last reading, and hide its misfit
            ends = [i for i in (order[0], order[-1]) if errors.used[i] and [i] != worst[:1]]
            yield from (replace(errors, bad=errors.bad | {i}) for i in ends)
        for i in errors.bad:  # a layer that bends to a bad reading puts the blame on its neighbour
            beside = order[max(order.index(i) - 1, 0) : order.index(i) + 2]
            for other in [set(), *({j} for j in beside if errors.used[j])]:
                yield replace(errors, bad=errors.bad - {i} | other)
    # Wenner moves MN for every reading, and a shift of each is just its own error.
    if shifts and 1 < np.unique(errors.data.segment[errors.used]).size <= errors.count / 2:
        yield from (replace(errors, shift=shift) for shift in SHIFTS)


def _add_layer(
    posterior: Posterior, found: list[list[Peak]], starts: Sequence[Vector] = ()
) -> list[Peak]:
    errors = posterior.errors
    ab2, rho = errors.data.ab2[errors.used], errors.data.apparent_resistivity[errors.used]
    splits = _splits(ab2, found[-1][0].model) if found else ()
    scale = max(found[-1][0].scale / 3, 1) if found else 1
    return climb(posterior, [*starts, _from_curve(ab2, rho, posterior.L), *splits], scale)


def _from_curve(ab2: Vector, rho: Vector, L: int) -> Vector:
    """The curve itself as a model, with each reading placed at a third of its AB/2."""
    order = np.argsort(ab2)
    marks = np.geomspace(ab2.min(), 1.001 * ab2.max(), 2 * L - 1)
    return np.r_[np.interp(marks[::2], ab2[order], rho[order]), np.diff(marks[1::2] / 3, prepend=0)]


def _splits(ab2: Vector, model: Vector) -> Iterator[Vector]:
    """The model with one layer cut in two, for each layer and for a step up and a step down."""
    L = (model.size + 1) // 2
    rho, bottoms = model[:L], np.cumsum(model[L:])
    edges = np.r_[ab2.min() / 2, bottoms, ab2.max() / 2]
    edges[0], edges[-1] = min(edges[0], edges[1] / 4), max(edges[-1], 4 * edges[-2])
    for i in range(L):
        h = np.diff(np.insert(bottoms, i, np.sqrt(edges[i] * edges[i + 1])), prepend=0)
        for step in (SPLIT, 1 / SPLIT):
            yield np.r_[rho[:i], rho[i] / step, rho[i] * step, rho[i + 1 :], h]
