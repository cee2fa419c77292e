"""The damping rules for large or bounded problems, which must be solved anew at each damping."""

from functools import cache

import numpy as np

from invlib.core.errors import InversionError
from invlib.linear import rules
from invlib.linear.iterative import Run
from invlib.linear.regularised import Regularised

__all__ = ["choose_by_scan"]

#: The dampings tried, in decades from the one at which kernel and roughening weigh the same.
DECADES = np.arange(3, -8.1, -0.25)


def choose_by_scan(problem: Regularised, rule: str, target: float) -> rules.Choice:
    """Lower the damping step by step until the rule's answer has been passed."""
    system, stack = problem.system, problem.stack
    N, settings = system.d.size, problem.settings
    noise = np.random.default_rng(settings.rng).choice([-1.0, 1.0], (1 + 3000 // (N + 200), N))

    @cache
    def run(damping: float) -> Run:
        return problem.run(damping)

    def chi2(damping: float) -> float:
        return float(np.sum(system.unexplained(run(damping).x) ** 2))

    def length(damping: float) -> float:
        return float(np.linalg.norm(stack.roughen(run(damping).x - problem.reference)))

    def gcv(damping: float) -> float:
        model = run(damping).x
        if problem.iterates:
            # The same noise serves every damping, so that the score is a smooth curve.
            free = True if problem.box is None else problem.box.free(model)
            models = [stack.solve(z, damping, settings.looser(), free).x for z in noise]
            fitted = np.mean(
                [z @ (system.operator @ x) for z, x in zip(noise, models, strict=True)]
            )
        else:
            fitted = problem.appraisal(damping, model, settings).fitted
        return float(N * chi2(damping) / max(N - fitted, 1e-9) ** 2)

    score = {"discrepancy": chi2, "gcv": gcv, "l-curve": length}[rule]
    tried: list[float] = []
    scores: list[float] = []
    flatness: list[float] = []
    for damping in stack.balance * 10 ** DECADES[:: 1 if rule == "l-curve" else 2]:
        if not run(damping).converged:
            if tried:
                raise InversionError(
                    f"The iteration does not converge at damping {damping:.3g}, and the rule "
                    f"{rule!r} has no answer above it (chi-squared is {chi2(tried[0]):.6g} there). "
                    "Raise max_iterations, or give the damping as a number."
                )
            continue
        tried.insert(0, damping)
        scores.insert(0, score(damping))
        flatness.insert(0, np.arctan2((damping * length(damping)) ** 2, chi2(damping)))
        if _passed(rule, scores, target, flatness):
            break
    if not tried:
        raise InversionError("The iteration converges at no damping. Raise max_iterations.")

    grid, values = np.array(tried), np.array(scores)
    if rule == "discrepancy":
        return rules.discrepancy(grid, values, chi2, target, 1e-6)
    if rule == "gcv":
        return rules.gcv(grid, values, gcv, 0.03)
    misfits = np.array([chi2(damping) for damping in tried])
    with np.errstate(invalid="ignore", divide="ignore"):
        turn = np.gradient(flatness)
        arc = np.hypot(np.gradient(np.log(misfits) / 2), np.gradient(np.log(values)))
        return rules.corner(grid, misfits, values, turn / arc, None)


def _passed(rule: str, scores: list[float], target: float, flatness: list[float]) -> bool:
    """Whether the scan, whose latest score comes first, has gone beyond the rule's answer."""
    if rule == "discrepancy":
        return scores[0] <= target
    if rule == "gcv":
        return scores[0] > 1.02 * min(scores) and min(scores) < 0.98 * scores[-1]
    # The L-curve has been flat, and has climbed its steep leg since.
    steep = [k for k, angle in enumerate(flatness[: np.argmax(flatness)]) if angle < np.radians(15)]
    return max(flatness) > np.radians(45) and len(steep) > 2 and scores[0] > 1.5 * scores[steep[-1]]
