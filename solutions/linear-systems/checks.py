"""Checks for the assignment `linear-systems`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.linear import direct

READY_MADE = ("invlib", "invlib.linear.direct", "scipy.linalg", "scipy.sparse.linalg")
SOLVERS = tuple(f"numpy.linalg.{name}" for name in ("solve", "inv", "pinv", "lstsq"))


def lower_system(rng, size):
    n = 3 + 2 * size
    L = np.tril(rng.choice([-2.0, -1, 1, 2], (n, n)), -1) + np.diag(rng.integers(2, 6, n))
    return {"L": L, "b": L @ rng.integers(1, 6, n)}


def band_system(rng, size):
    n = 3 + 4 * size
    below, above = -1.0 * rng.integers(1, 3, n - 1), -1.0 * rng.integers(3, 5, n - 1)
    middle, b = 1.0 * rng.integers(7, 10, n), 1.0 * rng.integers(1, 9, n)
    return {"below": below, "middle": middle, "above": above, "b": b}


def full(below, middle, above):
    return np.diag(below, -1) + np.diag(middle) + np.diag(above, 1)


def solve_band(below, middle, above, b):
    return direct.gauss_elimination(full(below, middle, above), b)


def pivots(below, middle, above):
    found = [middle[0]]
    for low, mid, high in zip(below, middle[1:], above, strict=True):
        found.append(mid - low / found[-1] * high)
    return found


def unchanged_right_side(below, middle, above, b):
    return direct.back_substitution(full(0 * below, pivots(below, middle, above), above), b)


def polynomial(rng, size):
    G = np.vander(np.linspace(0, 1, 30), (3, 6, 12, 13)[size], increasing=True)
    return {"G": G, "d": G @ rng.uniform(1, 2, G.shape[1])}


def accurate(model, G, d):
    """Errors of rounding differ from machine to machine, so judge only their size."""
    error = np.abs(np.reshape(model, G.shape[1]) - invlib.least_squares(G, d).model).max()
    return f"A coefficient is wrong by {error:.2g}." if error > 1e-4 else None


def fits_but_lost_digits(model, G, d):
    return G.shape[1] > 6 and np.shape(model) == (G.shape[1],)


assignment = Assignment(
    name="linear-systems",
    personal=lambda rng: {"ratio": int(rng.integers(2, 10)), "pivot": int(rng.integers(2, 10))},
    tasks=[
        Value(
            "factor",
            marks=1,
            section="sec-cholesky",
            reference=lambda data: np.array([[data.pivot, 0], [data.ratio, 11]]),
            mistakes=[
                Mistake(
                    lambda data: np.array([[data.pivot, data.ratio], [0, 11]]),
                    "This is the upper factor. L is its transpose, with the zero at the top right.",
                ),
                Mistake(
                    lambda data: np.array(
                        [[data.pivot, 0], [data.ratio, np.hypot(data.ratio, 11)]]
                    ),
                    "Your last entry is the root of A[1, 1]. Subtract L[1, 0]**2 first.",
                ),
            ],
        ),
        Task(
            "forward_substitute",
            marks=2,
            section="sec-substitution",
            inputs=lower_system,
            reference=direct.forward_substitution,
            forbid=READY_MADE + SOLVERS,
            mistakes=[
                Mistake(
                    lambda L, b: b / np.diag(L),
                    "You divided by the diagonal, but subtracted nothing. Go from the first row "
                    "down, and use the unknowns to the left of the diagonal.",
                ),
                Mistake(
                    lambda L, b: np.linalg.solve(np.tril(L, -1) + np.eye(len(b)), b),
                    "You did not divide by the diagonal entry L[i, i].",
                ),
                Mistake(
                    lambda L, b: np.linalg.solve(2 * np.diag(np.diag(L)) - L, b),
                    "You added the known terms. They move to the right side, so subtract them.",
                ),
            ],
        ),
        Task(
            "solve_tridiagonal",
            marks=3,
            section="sec-gauss-elimination",
            inputs=band_system,
            reference=solve_band,
            forbid=READY_MADE + SOLVERS,
            mistakes=[
                Mistake(
                    lambda below, middle, above, b: solve_band(above, middle, below, b),
                    "You solved the transposed system: `below` and `above` are exchanged.",
                ),
                Mistake(
                    unchanged_right_side,
                    "You eliminated in the matrix but not in b. Whatever you subtract from a row, "
                    "subtract from its right side too.",
                ),
            ],
        ),
        Task(
            "fit_accurately",
            marks=2,
            section="sec-why-not-normal-equations",
            inputs=polynomial,
            reference=lambda G, d: invlib.least_squares(G, d).model,
            judge=accurate,
            forbid=("invlib", "numpy.linalg.lstsq", "numpy.linalg.pinv", "scipy.linalg.lstsq"),
            mistakes=[
                Mistake(
                    lambda G, d: np.linalg.solve(G.T @ G, G.T @ d),
                    "This is right for small kernels and loses its digits on large ones, as "
                    "happens when G.T @ G or R.T @ R is formed. Solve R m = Q.T @ d directly.",
                    recognise=fits_but_lost_digits,
                ),
            ],
        ),
    ],
)
