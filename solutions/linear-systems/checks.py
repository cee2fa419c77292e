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


def fit(G, d):
    solution = invlib.least_squares(G, d, sigma=1)
    return solution.model, solution.std**2


def by_normal_equations(G, d):
    return np.linalg.solve(G.T @ G, G.T @ d), np.diag(np.linalg.inv(G.T @ G))


def accurate(result, G, d):
    """Errors of rounding differ from machine to machine, so judge only their size."""
    errors = np.abs(np.reshape(result, (2, G.shape[1])) / fit(G, d) - 1).max(axis=1)
    for name, error in zip(("model", "diagonal"), errors, strict=True):
        if error > 1e-4:
            return f"An entry of the {name} is wrong by {error:.2g} of its size."
    return None


def fits_but_lost_digits(result, G, d):
    return G.shape[1] > 6 and np.shape(result) == (2, G.shape[1])


def wrong_order(G, d):
    inverse = np.linalg.inv(np.linalg.qr(G).R)
    return fit(G, d)[0], np.diag(inverse.T @ inverse)


def own_matrix(rng):
    """A positive definite matrix whose Cholesky factor has whole numbers."""
    L = np.tril(rng.integers(1, 6, (3, 3)), -1) + np.diag(rng.integers(2, 8, 3))
    return {"A": L @ L.T}


def last_root_only(data):
    L = direct.cholesky(data.A)
    L[2, 2] = np.sqrt(data.A[2, 2] - L[2, 1] ** 2)
    return L


assignment = Assignment(
    name="linear-systems",
    personal=own_matrix,
    tasks=[
        Value(
            "factor",
            marks=1,
            section="sec-cholesky",
            reference=lambda data: direct.cholesky(data.A),
            mistakes=[
                Mistake(
                    lambda data: direct.cholesky(data.A).T,
                    "This is the upper factor. L is its transpose, with zeros at the top right.",
                ),
                Mistake(
                    last_root_only,
                    "Only your last entry is wrong. Before the root, subtract the squares of both "
                    "of the other entries in its row.",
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
            reference=fit,
            judge=accurate,
            forbid=("invlib", "numpy.linalg.lstsq", "numpy.linalg.pinv", "scipy.linalg.lstsq"),
            mistakes=[
                Mistake(
                    wrong_order,
                    "Your model is right, but your factors are in the wrong order. The inverse of "
                    "R.T @ R is inv(R) @ inv(R).T.",
                    recognise=lambda result, G, d: np.allclose(result, wrong_order(G, d), 1e-4),
                ),
                Mistake(
                    by_normal_equations,
                    "This is right for small kernels and loses its digits on large ones, as "
                    "happens when G.T @ G or R.T @ R is formed. Work with R itself.",
                    recognise=fits_but_lost_digits,
                ),
            ],
        ),
    ],
)
