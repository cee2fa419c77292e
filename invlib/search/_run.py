"""What every global search shares: a budget of evaluations, a record, and the final descent."""

import copy
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from invlib.bayes.evidence import BATCH
from invlib.core.arrays import EPSILON, Matrix, Seed, Vector
from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.inputs import as_count, as_number
from invlib.core.linearised import linearised_solution
from invlib.core.memory import require_room
from invlib.core.problem import Problem
from invlib.core.progress import progress_bar
from invlib.core.solution import Solution
from invlib.core.workspace import Workspace
from invlib.nonlinear.marquardt import marquardt

FINALISTS = 8  # models from which the final descents start
APART = 0.25  # how far apart they lie at least, as a share of the bounds
WIDE = 100  # positive bounds whose ratio is at least this span decades
GROSS = 10  # a chi-squared this many times its expected value is not called converged
UNLIKELY = 1e-4  # a chi-squared that chance exceeds less often than this is a poor fit
BUDGET_EACH = 4000  # evaluations for each parameter (five at least), if no budget is given
DESCENT_STEPS = 200  # kept back for all the final descents, at 2 M + 2 evaluations each
LOWEST = 1e-5  # of the upper bound: where the decades end if the lower bound is zero
PROGRESS = 0.99  # an objective must fall below this share of the record to count as progress
POOR_FIT = (
    "The fit is far worse than the errors allow. The search may have missed the global minimum: "
    "try another seed, a larger budget, wider bounds, or log=True for what spans decades."
)
LEAST_EACH = 20  # evaluations for each parameter: the result's errors alone take up to six
LOW_EACH = (
    60  # models for each parameter that are tried in the lower decades, if that many are left
)
TOLERANCE, ITERATIONS = 1e-7, 100  # of a final descent, so that one cannot spend all that is left
SAME = 0.999  # a descent that was cut off must have come below this share of the best to matter
RIVAL = 6  # a minimum whose chi-squared is higher by less is over a twentieth as likely
STRAY = 5  # standard deviations from every known minimum, beyond which a good fit is a new lead
EXACT = 1e-12  # of the usual objective: the least variance that an exact fit is taken to show


@dataclass(frozen=True, eq=False)
class SearchHistory:
    """The way a global search went. Models are in physical units.

    Attributes
    ----------
    models
        Every model that was tried, in order. Those of the final descents count with `polish`.
    objective
        That of each model (infinite where forward failed).
    states
        Where the walkers or the population stood after each step: steps × walkers × M. None for
        a search without memory.
    temperature
        For annealing, the temperature of each step.
    """

    models: Matrix
    objective: Vector
    states: NDArray[np.float64] | None = None
    temperature: Vector | None = None

    @property
    def best(self) -> Vector:
        """The least objective so far, after each model."""
        return np.minimum.accumulate(self.objective)

    @property
    def evaluations(self) -> NDArray[np.intp]:
        """The count of models tried, 1, 2, 3, ..., to plot `best` against."""
        return np.arange(1, len(self) + 1)

    def __len__(self) -> int:
        return len(self.objective)


class _Spent(Exception):
    """The budget ran out in the middle of the final descent."""


class Search:
    """One run. A method sees the bounds as the unit cube, in the working parameters."""

    def __init__(
        self,
        problem: Problem,
        method: str,
        *,
        budget: int | None,
        polish: bool,
        rng: Seed,
        progress: bool | None,
    ) -> None:
        self.space = Workspace(problem)
        self.space.require_box(method)
        self.size = M = self.space.size
        self.method, self.polish, self.rng = method, polish, np.random.default_rng(rng)
        usual = BUDGET_EACH * max(M, 5)
        total = usual if budget is None else as_count("budget", budget, LEAST_EACH * M)
        advice = "Lower budget, or for many parameters use a descent such as marquardt."
        require_room("The record of the models and the walkers", (2, total, M), advice)
        #: The evaluations that may be made before the result's errors are found.
        self.limit = total - (6 * M + 1 if problem.jacobian is None else 1)
        #: Those of them that the method itself may make.
        self.share = self.limit - min(total // 5, DESCENT_STEPS * (2 * M + 2))
        self._tried: list[Matrix] = []
        self._objective: list[Vector] = []
        self.states: list[Matrix] = []
        self._bar = progress_bar(None, method, progress, self.share)

    @property
    def left(self) -> int:
        """How many more models the method may try."""
        return self.share - self.space.evaluations

    def count(self, name: str, value: int, least: int = 1) -> int:
        """A number of models to be tried at once, which the budget must allow."""
        if as_count(name, value, least) > self.limit:
            raise InputError(f"{name} is {value}, which is more than the budget. Raise that.")
        return int(value)

    def scatter(self, count: int) -> Matrix:
        """Points spread evenly but at random: one in each of `count` slices of every axis."""
        slices = self.rng.permuted(np.tile(np.arange(count), (self.size, 1)), axis=1).T
        return (slices + self.rng.random(slices.shape)) / count

    def evaluate(self, points: Matrix) -> Vector:
        """The objective at points of the unit cube. Beyond the budget it is infinite."""
        flat = points.reshape(-1, self.size)
        values = np.full(len(flat), np.inf)
        x = self._working(flat[: max(self.left, 0)])
        for first in range(0, len(x), BATCH):
            some = x[first : first + BATCH]
            values[first : first + len(some)] = self._record(some, self.space.predict(some))
            self._bar.update(len(some))
        return values.reshape(points.shape[:-1])

    def _working(self, points: Matrix) -> Matrix:
        lower, upper = self.space.lower, self.space.upper
        return np.minimum(lower + points * (upper - lower), upper)

    def _record(self, x: Matrix, predicted: Matrix) -> Vector:
        self._tried.append(x)
        self._objective.append(self.space.misfit(x, predicted))
        return self._objective[-1]

    def _best(self) -> Vector:
        return np.concatenate(self._tried)[np.argmin(np.concatenate(self._objective))]

    def _finalists(self) -> Matrix:
        """The best model, then the best that lies well away from it, and so on."""
        x, objective = np.concatenate(self._tried), np.concatenate(self._objective)
        reach = APART * (self.space.upper - self.space.lower)
        chosen: list[Vector] = []
        while len(chosen) < FINALISTS and np.isfinite(objective).any():
            chosen.append(x[np.argmin(objective)])
            objective = np.where((np.abs(x - chosen[-1]) < reach).all(axis=1), np.inf, objective)
        return np.array(chosen)

    def _over_decades(self) -> Matrix:
        """The best of some models spread evenly in the logarithm, where the bounds span decades.

        A search that is even in the parameter itself hardly visits the lower decades.
        """
        lower, upper = self.space.lower, self.space.upper
        wide = ~self.space.log & (lower >= 0) & (upper >= WIDE * lower)
        count = min((self.limit - self.space.evaluations) // 4, LOW_EACH * self.size)
        if not wide.any() or count < FINALISTS:
            return np.empty((0, self.size))
        points = self.scatter(count)
        x = self._working(points)
        least = np.maximum(lower, LOWEST * upper)[wide]
        x[:, wide] = upper[wide] * (least / upper[wide]) ** (0.999 * points[:, wide])
        objective = self._record(x, self.space.predict(x))
        chosen = np.argsort(objective)[: FINALISTS // 2]
        return x[chosen[np.isfinite(objective[chosen])]]

    def _refine(self) -> tuple[list[Solution], bool]:
        """The ends of the final descents, best first, and whether the budget cut off a better."""

        def forward(m: Matrix) -> Matrix:
            x = self.space.to_working(np.atleast_2d(m))
            if self.space.evaluations + len(x) > self.limit:
                raise _Spent
            predicted = self.space.predict(x)
            self._record(x, predicted)
            return predicted.reshape(*m.shape[:-1], -1)

        problem = copy.copy(self.space.problem)
        vars(problem).update(forward=forward, vectorized=True)
        ends: list[Solution] = []

        def starts() -> Iterator[Vector]:
            yield from self._finalists()
            if not ends or ends[0].noise_estimated or _fits_poorly(ends[0]):
                yield from self._over_decades()
            # A model that fits, far from every end, may lie in a valley between the finalists.
            x, objective = np.concatenate(self._tried), np.concatenate(self._objective)
            variance = self._variance(ends[0])
            x = x[np.argsort(objective)[: np.sum(objective < _least(ends[0]) + RIVAL * variance)]]
            for _ in range(FINALISTS // 2):
                for end in ends:
                    x = x[_apart(end, self.space.to_physical(x), STRAY**2 * variance)]
                yield from x[:1]
                x = x[1:]

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InversionWarning)
            for start in map(self.space.to_physical, progress_bar(starts(), "Refining", None)):
                try:
                    fit = marquardt(problem, start, tolerance=TOLERANCE, max_iterations=ITERATIONS)
                except _Spent:
                    seen = np.concatenate(self._objective)
                    rounding = EPSILON * np.median(seen[np.isfinite(seen)])
                    return ends, not ends or seen.min() < SAME * _least(ends[0]) - rounding
                better = not ends or _least(fit) < (1 - 1e-6) * _least(ends[0])
                ends.insert(0 if better else len(ends), fit)
        return ends, False

    def _variance(self, best: Solution) -> float:
        """The unit in which a rise of the objective is chi-squared."""
        if not best.noise_estimated:
            return 1.0
        seen = np.concatenate(self._objective)
        return max(best.chi2 / max(best.dof, 1), float(EXACT * np.median(seen[np.isfinite(seen)])))

    def _rivals(self, solution: Solution, ends: list[Solution]) -> tuple[Solution, ...]:
        """The ends that fit about as well as the best, and lie apart from `solution`."""
        kept, variance = [solution], self._variance([*ends, solution][0])
        for end in sorted(ends, key=_least):
            fits = _least(end) < _least(ends[0]) + RIVAL * variance
            if fits and all(_apart(other, end.model, variance) for other in kept):
                kept.append(end)
        return tuple(kept[1:])

    def finish(self, temperature: Vector | None = None) -> Solution:
        """The best model, refined if that was asked for, with its errors and the record."""
        self._bar.close()
        space, tried = self.space, self.space.evaluations
        if not np.isfinite(np.concatenate(self._objective)).any():
            space.require_finite(self._best(), f"all {tried} models tried, such as")
            raise InversionError("forward works for one model, but not for a stack of them.")
        found, batches = self._best(), len(self._tried)
        ends, cut_off = self._refine()
        refined = ends[0] if self.polish and not cut_off else None
        converged = not self.polish or (refined is not None and refined.converged)
        if not self.polish:
            reason = f"all {tried} models were tried. The best of them has not been refined."
        elif refined is None:
            reason = f"the budget ran out while the best of {tried} models were refined. Raise it."
        elif _fits_poorly(refined) and refined.chi2 > GROSS * max(refined.dof, 1):
            converged = False
            reason = (
                f"the best of {tried} models, once refined, has chi-squared {refined.chi2:.4g}, "
                f"where about {max(refined.dof, 1):.0f} is expected. Either it is not the global "
                "minimum, or the errors are too small, or the forward model cannot fit the data."
            )
        else:
            reason = f"{tried} models were tried; in the final descent {refined.stop_reason}"
        if not converged:
            message = f"{self.method} did not converge: {reason}"
            warnings.warn(message, InversionWarning, stacklevel=3)

        states = space.to_physical(self._working(np.array(self.states))) if self.states else None
        solution = refined or linearised_solution(
            space, self._best() if self.polish else found, self.method
        )
        rivals, shown = self._rivals(solution, ends), slice(None if self.polish else batches)
        models = space.to_physical(np.concatenate(self._tried[shown]))
        objective = np.concatenate(self._objective[shown])
        return replace(
            solution,
            method=self.method,
            converged=converged,
            stop_reason=reason,
            history=SearchHistory(models, objective, states, temperature),
            rivals=rivals,
            evaluations=space.evaluations,
            notes=(*solution.notes, *[POOR_FIT] * _fits_poorly(solution)),
        )


def _least(end: Solution) -> float:
    return float(end.history.objective[-1])


def _apart(end: Solution, models: Matrix, variance: float) -> NDArray[np.bool_]:
    """Which models differ from `end` by over its error, for noise of this `variance`."""
    return np.any((models - end.model) ** 2 > variance * end._appraisal.variance, axis=-1)


def _fits_poorly(solution: Solution) -> bool:
    if solution.noise_estimated:
        return False
    return bool(special.chdtrc(max(solution.dof, 1), solution.chi2) <= UNLIKELY)


def reflected(points: Matrix) -> Matrix:
    """Points folded back into the unit cube, as if its walls were mirrors."""
    return 1 - np.abs(points % 2 - 1)


def as_share(name: str, value: float) -> float:
    """One number from 0 to 1."""
    number = as_number(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name} is {number:g}, but must lie between 0 and 1.")
    return number
