"""The linear solvers beside scipy: certified digits, speed and memory."""

import os
import re
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import lsmr

import invlib
from invlib.earth.tomography import ray_lengths

NIST_SETS = ["Norris", "Pontius", "NoInt1", "NoInt2", "Filip", "Longley"]
NIST_SETS += [f"Wampler{k}" for k in range(1, 6)]
#: The error of the synthetic travel times.
NOISE = 0.01


def nist_digits(folder: Path, name: str) -> tuple[float, float]:
    """The fewest right digits among a NIST set's coefficients, and among their errors."""
    lines = (folder / "nist-strd-linear" / f"{name}.dat").read_text().splitlines()
    rows = [line.split() for line in lines[30:60] if re.match(r"\s*B\d+\s", line)]
    certified = np.array([row[1:] for row in rows], dtype=float).T
    table = np.loadtxt(lines[60:])
    if name == "Longley":
        G = np.column_stack([np.ones(len(table)), table[:, 1:]])
    else:
        G = table[:, 1:] ** np.array([int(row[0][1:]) for row in rows])
    fit = invlib.least_squares(G, table[:, 0])
    # Where the certified value is zero, NIST counts the digits of the absolute error.
    errors = np.abs([fit.model, fit.std] - certified) / np.where(certified, np.abs(certified), 1)
    model, std = -np.log10(np.maximum(errors.max(axis=1), 1e-15))
    return float(model), float(std)


def race(task: str, ours: Callable[[], object], peer: Callable[[], object], limit: float) -> None:
    """Print a row with the best of five processor times for each, taken in turn."""
    times = np.zeros((5, 2))
    for row in times:
        for k, call in enumerate((ours, peer)):
            row[k] = timed(call)[1]
    mine, theirs = times.min(axis=0)
    print(f"| {task} | {mine:.3f} | {theirs:.3f} | {mine / theirs:.2f} | {limit} |")


def rays(side: int, count: int, rng: np.random.Generator) -> sparse.csr_array:
    """A synthetic kernel of straight rays, each through 60 cells of a square grid."""
    angle = rng.uniform(0, np.pi, (count, 1))
    x, y = (
        (rng.uniform(0, side, (count, 1)) + np.arange(60) * step).astype(int) % side
        for step in (np.cos(angle), np.sin(angle))
    )
    index = np.repeat(np.arange(count), 60), (x * side + y).ravel()
    return sparse.csr_array((np.ones(x.size), index), shape=(count, side**2))


def large_problem(rng: np.random.Generator) -> str:
    """Race on 100,000 unknowns, and report the accuracy of both and the memory."""
    side, damping = 317, 3.0
    G, D = rays(side, 50_000, rng), invlib.grid_differences((side, side))
    wave = np.sin(np.arange(side) / 15)
    d = G @ np.outer(wave, wave).ravel() + rng.normal(size=G.shape[0])
    ours = invlib.damped_least_squares(G, d, damping, sigma=1, roughening=D).model
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    A, b = sparse.vstack([G, damping * D], "csr"), np.concatenate([d, np.zeros(D.shape[0])])

    def bare(tolerance: float) -> np.ndarray:
        return lsmr(A, b, atol=tolerance, btol=tolerance, maxiter=10_000)[0]

    exact = bare(1e-14)

    def error(model: np.ndarray) -> float:
        return float(np.linalg.norm(model - exact) / np.linalg.norm(exact))

    # The peer gets the tightest tolerance at which it is still no more accurate.
    tolerance = next(t for t in 1e-11 * 2.0 ** np.arange(30) if error(bare(t)) >= error(ours))
    race(
        f"smoothed sparse fit of {side**2:,} unknowns, against `lsmr`",
        lambda: invlib.damped_least_squares(G, d, damping, sigma=1, roughening=D),
        lambda: bare(tolerance),
        1.2,
    )
    return (
        f"The sparse fit's relative error is {error(ours):.1e}, and that of `lsmr` "
        f"{error(bare(tolerance)):.1e}. Peak memory of the process: {peak:.0f} MB (limit 1,000)."
    )


def tomography(side: int, rng: np.random.Generator) -> tuple[sparse.csr_array, np.ndarray]:
    """Synthetic times of two rays for each cell, between random points on a square's sides."""
    count, edges = 2 * side**2, np.linspace(0, 1, side + 1)
    first = rng.integers(4, size=count)
    ends = []
    for wall in first, (first + rng.integers(1, 4, count)) % 4:
        point = np.column_stack([rng.random(count), wall // 2])
        ends.append(np.where(wall[:, None] % 2, point[:, ::-1], point))
    G = ray_lengths(ends[0], ends[1], edges, edges)
    x, z = np.meshgrid(*2 * [(edges[1:] + edges[:-1]) / 2])
    m = 0.2 * np.sin(9 * x) * np.cos(7 * z) + 0.3 * (np.hypot(x - 0.6, z - 0.4) < 0.15)
    return G, G @ m.ravel() + rng.normal(0, NOISE, count)


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def rules_in_solves(rng: np.random.Generator, repeats: int = 3) -> None:
    """What a rule, with its final fit, and printing cost in solves at the damping chosen."""
    G, d = tomography(160, rng)
    print("| 160 × 160, 51,200 rays | Damping | Solve (s) | Rule / solve | Print / solve |")
    print("|---|---|---|---|---|")
    for label, D in [("smoothed", invlib.grid_differences((160, 160))), ("damped", None)]:
        solve = partial(invlib.damped_least_squares, G, d, sigma=NOISE, roughening=D)
        for rule in ("gcv", "l-curve", "discrepancy"):
            rows = []
            for _ in range(repeats):
                fit, choosing = timed(partial(solve, rule))
                fit, solving = timed(partial(solve, fit.damping))
                rows.append([solving, choosing / solving, timed(fit.__repr__)[1] / solving])
            figures = "{:.1f} | {:.1f} | {:.3f}".format(*np.median(rows, axis=0))
            print(f"| {label} by {rule} | {fit.damping:.3g} | {figures} |", flush=True)


def main() -> None:
    rng = np.random.default_rng(0)
    print("| Task | invlib (s) | scipy (s) | Ratio | Limit |\n|---|---|---|---|---|")
    remark = large_problem(rng)

    A, b = rng.normal(size=(20_000, 200)), rng.normal(size=20_000)
    task = "least squares, 20,000 × 200, against `lstsq`"
    race(task, lambda: invlib.least_squares(A, b), lambda: linalg.lstsq(A, b), 1.2)

    x = np.linspace(0, 1, 500)
    G = np.exp(-np.abs(np.linspace(0, 1, 2000)[:, None] - x) / 0.05) / 50
    d = G @ np.sin(6 * x) + rng.normal(0, 0.01, 2000)
    for label, D in [("damped", None), ("smoothed", invlib.difference_matrix(500, 2))]:
        for rule in ("gcv", "l-curve", "discrepancy"):
            race(
                f"{label} by {rule}, 200 or more dampings, 2,000 × 500, against one `svd`",
                partial(invlib.damped_least_squares, G, d, rule, sigma=0.01, roughening=D),
                partial(linalg.svd, G, full_matrices=False),
                3,
            )
    print(f"\n{remark}\n")
    rules_in_solves(rng)
    print()

    if "INVLIB_DATA_DIR" not in os.environ:
        print("NIST's certified values were skipped: set INVLIB_DATA_DIR to the data's folder.")
        return
    print("| NIST set | Digits of the coefficients | Digits of their errors |\n|---|---|---|")
    for name in NIST_SETS:
        model, std = nist_digits(Path(os.environ["INVLIB_DATA_DIR"]), name)
        print(f"| {name} | {model:.1f} | {std:.1f} |")


if __name__ == "__main__":
    main()
