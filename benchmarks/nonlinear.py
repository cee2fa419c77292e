"""NIST's 27 nonlinear regressions from both starts: `invlib.marquardt` beside scipy."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import invlib
from benchmarks.nist_problems import MODELS, Certified, digits, read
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


def main() -> None:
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


if __name__ == "__main__":
    main()
