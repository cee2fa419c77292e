"""Right answers, written differently from the notebook's."""

import numpy as np
import scipy.linalg

EQUIVALENT = {"solve_tridiagonal: pivots, x =": "the task says that the arrays hold floats"}

factor = np.linalg.cholesky(data.A).round().astype(int).tolist()


def forward_substitute(L, b):
    rest, x = list(b), []
    for j in range(len(b)):
        x.append(rest[j] / L[j][j])
        rest = [value - row[j] * x[j] for value, row in zip(rest, L, strict=True)]
    return x


def solve_tridiagonal(below, middle, above, b):
    rows = np.column_stack([np.diag(below, -1) + np.diag(middle) + np.diag(above, 1), b])
    for k in range(len(b)):
        pivot_row = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot_row)
        rows[k] = pivot_row
    return rows[:, -1:]


def fit_accurately(G, d):
    Q, R = scipy.linalg.qr(G)
    solver = scipy.linalg.solve_triangular(R[: G.shape[1]], Q.T[: G.shape[1]])
    return [solver @ d, np.sum(solver**2, axis=1)]
