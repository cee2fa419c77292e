"""`invlib.marquardt` beside scipy, on NIST's 27 regressions and on problems from elsewhere."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize

import invlib
from benchmarks.nist_problems import MODELS, Certified, digits, read
from benchmarks.standard_problems import DEVELOPMENT, UNSEEN, Run
from invlib.core.arrays import Vector
from invlib.datasets import fetch

#: A solver returns the model, its standard deviations and the number of evaluations.
Solver = Callable[[Certified, Vector], tuple[Vector, Vector, int]]


def ours(case: Certified, start: Vector) -> tuple[Vector, Vector, int]:
    solution = invlib.marquardt(invlib.Problem(case.forward, case.d), start)
    return solution.model, solution.std, solution.evaluations or 0


def scipy_with(**options: Any) -> Solver:
    def solve(case: Certified, start: Vector) -> tuple[Vector, Vector, int]:
        calls = 0

        def residual(b: Vector) -> Vector:
            nonlocal calls
            calls += 1  # scipy's own count leaves out the evaluations for differences
            return case.forward(b) - case.d

        with np.errstate(all="ignore"):
            found = least_squares(residual, start, **options)
            lengths = np.linalg.norm(found.jac, axis=0)
            spread = np.linalg.norm(np.linalg.pinv(found.jac / lengths), axis=1) / lengths
        return found.x, spread * np.sqrt(2 * found.cost / (case.d.size - start.size)), calls

    return solve


SOLVERS: dict[str, Solver] = {
    "invlib, defaults": ours,
    "scipy, defaults": scipy_with(),
    "scipy, tuned": scipy_with(
        jac="3-point", diff_step=6e-6, ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=20_000
    ),
}


def nist() -> None:
    runs = {
        f"{name} {k + 1}": (case, start)
        for name in MODELS
        for case in [read(fetch("nist-strd-nonlinear", f"{name}.dat"))]
        for k, start in enumerate(case.starts)
    }
    scores, seconds = {}, {}
    for label, solve in SOLVERS.items():
        began, rows = time.process_time(), []
        for case, start in runs.values():
            model, std, calls = solve(case, start)
            rows.append((digits(model, case.model), digits(std, case.std), calls))
        scores[label], seconds[label] = np.array(rows), time.process_time() - began

    print("| Solver | Parameters to 6 digits | Errors to 4 digits | Evaluations | CPU seconds |")
    print("|---|---|---|---|---|")
    for label, score in scores.items():
        right, sure = (f"{n} of {len(runs)}" for n in (score[:, :2] >= [6, 4]).sum(axis=0))
        print(f"| {label} | {right} | {sure} | {score[:, 2].sum():,.0f} | {seconds[label]:.1f} |")
    print("\nDigits in the worst parameter / in the worst standard deviation (evaluations):\n")
    print(f"| Problem and start | {' | '.join(scores)} |\n|---|---|---|---|")
    for k, run in enumerate(runs):
        cells = ("{:.1f} / {:.1f} ({:.0f})".format(*score[k]) for score in scores.values())
        print(f"| {run} | {' | '.join(cells)} |")
    print(
        "\nLanczos1's residuals are 1e-13 of its data, so rounding limits its errors to 3 digits."
    )


def attempt(run: Run, solver: str) -> tuple[Vector, bool, int, float]:
    """The model, whether it is said to be a minimum, the evaluations, and the CPU seconds."""
    calls = 0

    def forward(m: Vector) -> Vector:
        nonlocal calls
        calls += 1
        return run.forward(m)

    began = time.process_time()
    if solver == "marquardt":
        fit = invlib.marquardt(invlib.Problem(forward, run.d), run.start)
        model, claimed = fit.model, fit.converged
    else:
        found = least_squares(lambda m: forward(m) - run.d, run.start, method=solver)
        model, claimed = found.x, found.success
    return model, claimed, calls, time.process_time() - began


def misfit(m: Vector, run: Run) -> float:
    return float(np.fmin(np.sum((run.forward(m) - run.d) ** 2), np.inf))


def at_minimum(run: Run, m: Vector) -> bool:
    """Whether m is on no plateau, and neither of two other methods can improve on it.

    On a plateau a parameter has grown a thousandfold, or matters when zeroed but not when doubled.
    """
    here, moves = misfit(m, run), np.diag(m)
    lost = any(misfit(m + move, run) == here < misfit(m - move, run) / 1.01 for move in moves)
    if here > 1e-10 and (lost or np.abs(m).max() > 1e3 * max(np.abs(run.start).max(), 1)):
        return False
    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    polished = least_squares(lambda m: run.forward(m) - run.d, m, max_nfev=100, **tight).x
    near = {"initial_simplex": np.vstack([m, m + 1e-3 * np.diag(np.abs(m) + 1e-3)]), "maxfev": 300}
    simplex = minimize(misfit, m, (run,), "Nelder-Mead", options=near).x
    return here <= (1 + 1e-5) * min(misfit(polished, run), misfit(simplex, run)) + 1e-14


def elsewhere(title: str, runs: list[Run]) -> None:
    """Solved means within 0.01 % of the published least misfit, or else of the least found."""
    solvers = ("marquardt", "lm", "trf")
    rows = []
    for run in runs:
        for solver in solvers:
            model, claimed, calls, seconds = attempt(run, solver)
            if seconds < 0.1:  # the median of three
                seconds = sorted([seconds, *(attempt(run, solver)[3] for _ in range(2))])[1]
            true = at_minimum(run, model)
            rows.append(
                (misfit(model, run), claimed and not true, true and not claimed, calls, seconds)
            )
            if solver == "marquardt" and claimed != true:
                print(f"{run.label}: converged is {claimed} at {model}")
    chi2, claims, denials, calls, seconds = np.reshape(rows, (len(runs), 3, 5)).transpose(2, 0, 1)
    problems = np.array([run.problem for run in runs])
    least = [chi2[problems == r.problem].min() if r.least is None else r.least for r in runs]
    solved = chi2 <= 1.0001 * np.array(least)[:, None] + 1e-10
    print(
        f"\n{title}, {len(runs)} runs. The ratios are marquardt's over the solver's, as medians.\n"
    )
    print("| Solver | Solved | False claims | False denials | Ratio of evaluations | Of time |")
    print("|---|---|---|---|---|---|")
    for k, solver in enumerate(solvers):
        counts = (f"{column[:, k].sum():.0f}" for column in (solved, claims, denials))
        ratios = (f"{np.median(cost[:, 0] / cost[:, k]):.2f}" for cost in (calls, seconds))
        print(f"| {solver} | {' | '.join([*counts, *ratios])} |")


def main() -> None:
    nist()
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        elsewhere("Problems used in development", DEVELOPMENT)
        elsewhere("Problems unseen in development", UNSEEN)


if __name__ == "__main__":
    main()
