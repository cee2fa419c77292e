"""The damping rules for large or bounded problems, which must be solved anew at each damping.

The scan walks out from a moderate damping until the rule's answer lies inside the range tried.
Without bounds, a few rough solves do: the model at any damping between them is very nearly a
mixture of theirs, and the best mixture takes no product with G to find.
"""

from functools import cache
from typing import Any

import numpy as np

from invlib.core.arrays import EPSILON, Vector
from invlib.core.errors import InversionError
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.linear import rules
from invlib.linear._iterative import Run
from invlib.linear._regularised import Regularised

#: Dampings are counted in decades from the one at which kernel and roughening weigh the same. The
#: scan starts where iteration is fast, and ends where the model has stopped changing.
LOWEST, FIRST, HIGHEST, STEP = -8.0, 1.0, 3.0, 0.5
#: The points in each step at which a rule reads the curves: of mixtures, and of bounded solves.
FINE, COARSE = 12, 2
#: The tolerance of a rough solve near the balance, which gives chi-squared to about four digits.
ROUGH = 1e-4
#: The tolerance and the relative accuracy of the discrepancy rule's root.
TIGHT, ROOT_ACCURACY = 1e-8, 1e-6
#: Each solve at the root squares its error, so two or three are usual.
MOST_ROUNDS = 8
#: Random signs that estimate a trace to a few per cent, shared among probes; and the most probes.
SIGNS, MOST_PROBES = 3000, 15
#: A cross-validation score has left its minimum once it is this factor above it, and the minimum
#: is located to this share of the damping. Both are about the scatter of the probes.
RISEN, GCV_ACCURACY = 1.02, 0.03
#: Once chi-squared has fallen to this share, what is left of it and of the score is rounding.
FITTED = 1e-9
#: The L-curve's legs are flatter than the first and steeper than the second, in degrees.
FLAT, STEEP = 45, 15


class _Mixtures:
    """The damped fits to whitened data b: solved at a few dampings, and mixed for the others."""

    def __init__(self, problem: Regularised, b: Vector) -> None:
        self.problem, self.b = problem, b
        self.models: list[Vector] = []
        self.data: list[Vector] = []

    def solve(self, damping: float, tolerance: float) -> Run:
        """Solve from the best mixture so far, and keep the correction as a new ingredient."""
        stack, start = self.problem.stack, self.model(damping)
        # The error is the tolerance times the condition number, which grows away from the balance.
        ratio = damping / stack.balance
        settings = self.problem.settings.looser(tolerance * min(ratio, 1 / ratio))
        run = stack.solve(self.b, damping, settings, start=start)
        self.models.append(run.x - start)
        self.data.append(stack.system.operator @ self.models[-1])
        # Triangles have the same lengths and angles as the tall matrices, in a few rows.
        seen: Any = np.linalg.qr(np.column_stack([*self.data, self.b]), mode="r")
        self._G, self._d = seen[:, :-1], seen[:, -1]
        self._D: Any = np.linalg.qr(
            np.column_stack([stack.roughen(x) for x in self.models]), mode="r"
        )
        return run.unless_swamped(stack.swamped(damping, self.problem.settings))

    def _amounts(self, damping: float) -> Vector:
        A = np.vstack([self._G, damping * self._D])
        b, lengths = np.append(self._d, np.zeros(len(self._D))), column_lengths(A)
        return np.linalg.lstsq(A / lengths, b)[0] / lengths

    def model(self, damping: float) -> Vector:
        if not self.models:
            return np.zeros(self.problem.system.size)
        return self._amounts(damping) @ np.array(self.models)

    def measures(self, damping: float) -> tuple[float, float, float]:
        """Chi-squared, the roughness, and b'N b for the data resolution N."""
        y = self._amounts(damping)
        e = self._d - self._G @ y
        return e @ e, float(np.linalg.norm(self._D @ y)), self._d @ self._G @ y


class _Curves:
    """Chi-squared, the roughness and the cross-validation score, as functions of the damping."""

    def __init__(self, problem: Regularised, rule: str) -> None:
        self.problem, self.run = problem, cache(problem.run)
        N, rng = problem.system.d.size, np.random.default_rng(problem.settings.rng)
        # The same noise serves every damping, so that the score is a smooth curve.
        probes = min(1 + SIGNS // N, MOST_PROBES) if rule == "gcv" else 0
        self.noise = rng.choice([-1.0, 1.0], (probes, N))
        rights = [problem.system.unexplained(problem.system.reference), *self.noise]
        mixed = problem.box is None and problem.iterates
        self.mixtures = [_Mixtures(problem, b) for b in rights] if mixed else []

    def visit(self, damping: float) -> bool:
        """Solve at this damping, and say whether that converged."""
        runs = [each.solve(damping, ROUGH) for each in self.mixtures] or [self.run(damping)]
        return all(run.converged for run in runs)

    def fit(self, damping: float) -> tuple[float, float]:
        """Chi-squared and the roughness."""
        if self.mixtures:
            return self.mixtures[0].measures(damping)[:2]
        system, m = self.problem.system, self.run(damping).x
        e, rough = system.unexplained(m), self.problem.stack.roughen(m - system.reference)
        return float(e @ e), float(np.linalg.norm(rough))

    def gcv(self, damping: float) -> float:
        problem, N = self.problem, self.problem.system.d.size
        if self.mixtures:
            fitted = np.mean([each.measures(damping)[2] for each in self.mixtures[1:]])
        elif problem.iterates and problem.box is not None:
            free, settings = problem.box.free(self.run(damping).x), problem.settings.looser()
            models = [problem.stack.solve(z, damping, settings, free).x for z in self.noise]
            predicted = [problem.system.operator @ x for x in models]
            fitted = np.sum(self.noise * predicted) / len(models)
        else:
            fitted = np.float64(problem.appraisal(damping, self.run(damping).x).fitted)
        return float(rules.gcv_score(self.fit(damping)[0], max(N - fitted, EPSILON), N))


def solve_by_rule(problem: Regularised, rule: str, target: float) -> Solution:
    """The solution at the damping that a rule chooses."""
    curves = _Curves(problem, rule)
    gcv = curves.gcv if curves.mixtures else cache(curves.gcv)
    low, high, capped = FIRST, FIRST, False

    def grid(points: int) -> Vector:
        decades = low + np.arange(round((high - low) / STEP) * points + 1) * STEP / points
        return problem.stack.balance * 10.0**decades

    if not curves.visit(grid(1)[0]):
        raise InversionError("The iteration converges at no damping. Raise max_iterations.")
    while True:
        dampings = grid(1)
        misfits, lengths = np.transpose([curves.fit(e) for e in dampings])
        if rule == "discrepancy":
            down, up = misfits[0] > target, misfits[-1] <= target
        elif rule == "gcv":
            scores = np.array([gcv(e) for e in dampings])
            down, up = scores[[0, -1]] <= RISEN * scores.min()
            down &= misfits[0] > FITTED * misfits[-1]
        else:
            down, up = _missing_legs(dampings, misfits, lengths)
        if up and high < HIGHEST and not capped:
            capped = not curves.visit(problem.stack.balance * 10.0 ** (high + STEP))
            high += 0 if capped else STEP
        elif down and low > LOWEST:
            low -= STEP
            if not curves.visit(grid(1)[0]):
                raise InversionError(
                    f"The iteration does not converge at damping {grid(1)[0]:.3g}, and the rule "
                    f"{rule!r} has no answer above it (chi-squared is {misfits[0]:.6g} there). "
                    "Raise max_iterations, or give the damping as a number."
                )
        else:
            break

    dampings = grid(FINE if curves.mixtures else COARSE if rule == "l-curve" else 1)
    misfits, lengths = np.transpose([curves.fit(e) for e in dampings])
    if rule == "discrepancy":
        choice = _discrepancy(curves, dampings, misfits, target)
    elif rule == "gcv":
        choice = rules.gcv(dampings, np.array([gcv(e) for e in dampings]), gcv, GCV_ACCURACY, ROUGH)
    else:
        with np.errstate(invalid="ignore", divide="ignore"):
            turn = np.gradient(np.arctan2((dampings * lengths) ** 2, misfits))
            arc = np.hypot(np.gradient(np.log(misfits) / 2), np.gradient(np.log(lengths)))
            choice = rules.corner(dampings, misfits, lengths, turn / arc, None)
    start = curves.mixtures[0].model(choice[0]) if curves.mixtures else None
    return problem.solution("Damped least squares", *choice, start)


def _discrepancy(curves: _Curves, dampings: Vector, misfits: Vector, target: float) -> rules.Choice:
    """The root on the curve at hand. A mixture's is then solved for, until it stays in place."""
    damping = np.inf
    for _ in range(MOST_ROUNDS):
        choice = rules.discrepancy(
            dampings, misfits, lambda e: curves.fit(e)[0], target, ROOT_ACCURACY
        )
        settled = abs(choice[0] - damping) <= ROOT_ACCURACY**0.5 * choice[0]
        if settled or not curves.mixtures or misfits[-1] <= target:
            break
        damping = choice[0]
        curves.mixtures[0].solve(damping, TIGHT)
        misfits = np.array([curves.fit(e)[0] for e in dampings])
    return choice


def _missing_legs(dampings: Vector, misfits: Vector, lengths: Vector) -> tuple[bool, bool]:
    """Whether the L-curve must be followed further down, and further up, to show a corner."""
    angles = np.degrees(np.arctan2((dampings * lengths) ** 2, misfits))
    top = int(np.argmax(angles))
    steep = np.flatnonzero(angles[:top] < STEEP)
    climbed = steep.size > 1 and lengths[0] > rules.LEAST_LEG * lengths[steep[-1]]
    return not climbed, bool(angles[top] < FLAT and top == angles.size - 1)
