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


def accurate(result, G, d, expected):
    """Errors of rounding differ from machine to machine, so judge only their size."""
    errors = np.abs(np.reshape(result, (2, G.shape[1])) / expected - 1).max(axis=1)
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


def in_whole_numbers(L, b):
    x = np.zeros_like(b)
    for i, row in enumerate(L):
        x[i] = (b[i] - row @ x) / row[i]
    return x


def stale_pivots(below, middle, above, b):
    """The elimination is right, but the way back divides by the first diagonal."""
    swept = full(0 * below, pivots(below, middle, above), above) @ solve_band(
        below, middle, above, b
    )
    return direct.back_substitution(full(0 * below, middle, above), swept)


def to_four_digits(result, G, d, mistaken):
    return np.allclose(result, mistaken, rtol=1e-4, atol=0)


assignment = Assignment(
    name="linear-systems",
    personal=own_matrix,
    tasks=[
        Value(
            "factor",
            marks=1,
            section="sec-cholesky",
            reference=lambda data: direct.cholesky(data.A),
            properties={"L @ L.T equals A": lambda L, data: np.allclose(L @ L.T, data.A)},
            hints=[
                "Write L with six unknown entries, multiply it by its transpose, and compare the "
                "result with A.",
                "The top left entry gives the first unknown by a root. The rest of the first "
                "column follows by division.",
                "In later columns, first subtract the products of the entries already found in "
                "the two rows. Then take the root on the diagonal, or divide below it.",
            ],
            mistakes=[
                Mistake(
                    lambda data: direct.cholesky(data.A).T,
                    "This is the upper factor. L is its transpose, with zeros at the top right.",
                    keeps=0.5,
                ),
                Mistake(
                    last_root_only,
                    "Only your last entry is wrong. Before the root, subtract the squares of both "
                    "of the other entries in its row.",
                    keeps=0.5,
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
            traps={
                "L and b hold whole numbers, but x does not": {
                    "L": np.array([[2, 0], [1, 4]]),
                    "b": np.array([1, 6]),
                },
                "there is one equation": {"L": np.array([[-4.0]]), "b": np.array([2.0])},
            },
            properties={"L @ x equals b": lambda x, L, b: np.allclose(L @ x, b)},
            hints=[
                "The first row has only one unknown. Once you have it, so has the second.",
                "In row i, move the terms to the left of the diagonal over to the right side. "
                "Then divide by the diagonal entry.",
                "Collect the unknowns in an array of floats, such as np.zeros makes.",
            ],
            mistakes=[
                Mistake(
                    lambda L, b: b / np.diag(L),
                    "Your result is b divided by the diagonal, so the other terms have no "
                    "effect. Go from the first row down, and subtract the terms of the unknowns "
                    "already found.",
                ),
                Mistake(
                    lambda L, b: np.linalg.solve(np.tril(L, -1) + np.eye(len(b)), b),
                    "You did not divide by the diagonal entry L[i, i].",
                ),
                Mistake(
                    lambda L, b: np.linalg.solve(2 * np.diag(np.diag(L)) - L, b),
                    "You added the known terms. They move to the right side, so subtract them.",
                    keeps=0.5,
                ),
                Mistake(
                    in_whole_numbers,
                    "Your unknowns are cut to whole numbers when b holds integers. "
                    "np.zeros_like(b) and b.copy() keep b's type; use an array of floats.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda L, b: np.linalg.solve(
                        np.tril(L, -1) * np.diag(L)[:, None] + np.diag(np.diag(L)), b
                    ),
                    "You divided only b[i] by the diagonal. Subtract the known terms first, and "
                    "divide the whole.",
                    keeps=0.5,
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
            traps={
                "there are two equations": {
                    "below": np.array([1.0]),
                    "middle": np.array([4.0, 5]),
                    "above": np.array([2.0]),
                    "b": np.array([8.0, -7]),
                },
                "the diagonal is negative, and an entry below it is zero": {
                    "below": np.array([0.0, 1]),
                    "middle": np.array([-4.0, -5, -6]),
                    "above": np.array([2.0, 1]),
                    "b": np.array([1.0, 0, 3]),
                },
            },
            hints=[
                "Write out a 3 x 3 case, and clear the entry below the first pivot. Which two "
                "numbers of the second row change?",
                "Going down, each row loses a multiple of the row above it, which changes its "
                "diagonal entry and its right side. The multiplier uses the changed diagonal.",
                "The last row then has one unknown. Going up, each row has one known term, from "
                "`above`.",
            ],
            mistakes=[
                Mistake(
                    lambda below, middle, above, b: solve_band(above, middle, below, b),
                    "You solved the transposed system: `below` and `above` are exchanged.",
                    keeps=0.5,
                ),
                Mistake(
                    unchanged_right_side,
                    "Your result is what the eliminated matrix gives with the original b. "
                    "Whatever you subtract from a row, subtract from its right side too.",
                ),
                Mistake(
                    stale_pivots,
                    "Your back substitution divides by the original diagonal. Use the one that "
                    "the elimination left.",
                    keeps=0.5,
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
            traps={
                "no model fits the data exactly": {
                    "G": np.array([[1.0, 0], [1, 1], [1, 3]]),
                    "d": np.array([-1.0, -4, -5]),
                }
            },
            parts=("model", "diagonal"),
            hints=[
                "Q has perpendicular unit columns, so Q.T @ Q is the identity and drops out.",
                "The model solves a triangular system with R, whose right side is the data "
                "projected on Q's columns.",
                "G.T @ G equals R.T @ R, but do not form either. Invert R alone; the diagonal "
                "that you want holds the squared lengths of the rows of that inverse.",
            ],
            mistakes=[
                Mistake(
                    wrong_order,
                    "Your model is right, but your factors are in the wrong order. The inverse of "
                    "R.T @ R is inv(R) @ inv(R).T.",
                    recognise=to_four_digits,
                    keeps=0.5,
                ),
                Mistake(
                    by_normal_equations,
                    "This is right for small kernels and wrong for ill-conditioned ones. Digits "
                    "are lost if G.T @ G or R.T @ R is formed, or if Q is not quite orthogonal. "
                    "Work with the R of np.linalg.qr itself.",
                    recognise=(fits_but_lost_digits),
                ),
                Mistake(
                    lambda G, d: (fit(G, d)[0], np.diag(np.linalg.qr(G).R) ** -2),
                    "Your model is right, but your second array comes from the diagonal of R "
                    "alone. Every entry in a row of inv(R) counts.",
                    recognise=to_four_digits,
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d: (fit(G, d)[0], np.sqrt(fit(G, d)[1])),
                    "Your model is right, but your second array holds the roots of the diagonal. "
                    "Return the diagonal itself.",
                    recognise=to_four_digits,
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
