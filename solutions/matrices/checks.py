"""Checks for the assignment `matrices`."""

import numpy as np

from invlib.course import Assignment, Mistake, Task, Value

PRODUCTS = ["@", ".dot", "numpy.matmul", "numpy.einsum", "numpy.tensordot", "numpy.inner"]
EIGEN = [f"numpy.linalg.{name}" for name in ("eig", "eigh", "eigvals", "eigvalsh", "svd")]


def rows(rng, size, shape):
    """Distinct whole numbers in the smallest case, and fractions after it."""
    if size == 0:
        return rng.permutation(np.arange(1, 10))[: np.prod(shape)].reshape(shape).tolist()
    return rng.uniform(-5, 5, shape).round(2).tolist()


def summands(rng, size):
    shape = [(2, 2), (2, 3), (4, 2), (1, 5)][size]
    return {"A": rows(rng, size, shape), "B": rows(rng, size, shape)}


def factors(rng, size):
    N, K, M = [(2, 2, 2), (2, 3, 4), (4, 2, 3), (3, 5, 1)][size]
    return {"A": rows(rng, size, (N, K)), "B": rows(rng, size, (K, M))}


def total(A, B):
    return np.add(A, B)


def product(A, B):
    return np.matmul(A, B)


def norm(x, p):
    return np.linalg.norm(x, p)


def vector_and_power(rng, size):
    x = np.array([3.0, -4.0]) if size == 0 else np.append(rng.uniform(-3, 3, size + 1), -5.0)
    return {"x": x * rng.integers(1, 4), "p": [2, 1, 3, np.inf, 1.5][size]}


def positive_definite(rng, size):
    """A matrix whose strongest axis stands well clear of the rest, and of the starting vector."""
    while True:
        V = np.linalg.qr(rng.normal(size=(size + 2, size + 2)))[0]
        if 0.2 < abs(V[:, 0].sum()) < 1.3:
            A = (V * np.append(rng.uniform(6, 9), rng.uniform(2, 4, size + 1))) @ V.T
            return {"A": ((A + A.T) / 2).round(1)}


def strongest(A):
    values, vectors = np.linalg.eigh(A)
    return values[-1], vectors[:, -1]


def without_sign(result, A):
    value, vector = result
    return value, vector * np.sign(vector @ strongest(A)[1])


def one_step(A):
    v = A.sum(axis=1) / np.linalg.norm(A.sum(axis=1))
    return v @ A @ v, v


def p_wave(rng):
    """A synthetic pulse, from a direction at which the usual slips give different answers."""
    time = np.linspace(0, 2, 400)
    pulse = 8 * np.sin(8 * np.pi * time) * np.exp(-(((time - 1) / 0.3) ** 2))
    angle = np.radians(rng.uniform(10, 35) + 45 * rng.integers(4))
    east, north = np.outer([np.sin(angle), np.cos(angle)], pulse) + rng.normal(0, 0.5, (2, 400))
    return {"time": time, "east": east, "north": north}


def bearing(data):
    X = np.column_stack([data.east, data.north])
    return np.degrees(np.arctan2(*strongest(X.T @ X)[1])) % 180


def as_axis(result, data):
    """The angle from the right axis, whichever end of it was given."""
    return (result - bearing(data) + 90) % 180 - 90


assignment = Assignment(
    name="matrices",
    personal=p_wave,
    tasks=[
        Task(
            "add_matrices",
            marks=1,
            section="sec-matrix-algebra",
            inputs=summands,
            reference=total,
            forbid=["numpy.add"],
            mistakes=[
                Mistake(
                    lambda A, B: A + B,
                    "For lists, A + B puts one after the other. Add the entries one at a time.",
                ),
                Mistake(
                    lambda A, B: [total(A, B)[-1]] * len(A),
                    "All your rows are the last one. [[0] * M] * N repeats a single list N times; "
                    "make a new list for each row, or use np.zeros.",
                ),
                Mistake(
                    lambda A, B: total(A, B).astype(int),
                    "Your sums are cut to whole numbers. Store them in an array of floats, such "
                    "as np.zeros((rows, columns)).",
                ),
                Mistake(
                    lambda A, B: total(A, B)[:, : len(A)],
                    "Both of your loops count the rows. The number of columns is len(A[0]).",
                ),
            ],
        ),
        Task(
            "multiply_matrices",
            marks=3,
            section="sec-matrix-algebra",
            inputs=factors,
            reference=product,
            forbid=PRODUCTS,
            mistakes=[
                Mistake(
                    lambda A, B: np.multiply(A, B),
                    "You multiplied entry by entry. Each entry of the product is a sum along a "
                    "row of A and down a column of B.",
                ),
                Mistake(
                    lambda A, B: product(B, A),
                    "This is B A. The order matters: take the rows from A and the columns from B.",
                ),
                Mistake(
                    lambda A, B: product(A, np.transpose(B)),
                    "You ran along a row of B. Run down its column: B[k][j], not B[j][k].",
                ),
                Mistake(
                    lambda A, B: np.outer(np.array(A)[:, -1], B[-1]),
                    "Only the last term of each sum is left. Add each term with +=, not =.",
                ),
                Mistake(
                    lambda A, B: np.cumsum(product(A, B)).reshape(len(A), -1),
                    "Your sum runs on from one entry to the next. Set it to zero for each entry.",
                ),
            ],
        ),
        Task(
            "p_norm",
            marks=1,
            section="sec-norms",
            inputs=vector_and_power,
            cases=5,
            reference=norm,
            forbid=["numpy.linalg.norm", "numpy.linalg.vector_norm", "scipy.linalg.norm"],
            mistakes=[
                Mistake(
                    lambda x, p: np.max(np.abs(x)) if p == np.inf else np.sum(np.abs(x) ** p),
                    "You left out the root. Raise the sum to the power 1 / p.",
                ),
                Mistake(
                    lambda x, p: np.sum(np.abs(x) ** p) ** (1 / p),
                    "The formula cannot be used at p = np.inf. Treat that case apart: it is the "
                    "largest absolute value.",
                ),
                Mistake(
                    lambda x, p: np.max(x) if p == np.inf else norm(x, p),
                    "For p = np.inf take the largest absolute value. A negative component counts.",
                ),
                Mistake(
                    lambda x, p: np.sum(x**p) ** (1 / p),
                    "Your negative components cancel the positive ones. Take absolute values "
                    "before the power.",
                    recognise=lambda result, x, p: (
                        np.isclose(result, np.sum(x**p) ** (1 / p)) and p < np.inf
                    ),
                ),
            ],
        ),
        Task(
            "strongest_axis",
            marks=3,
            section="sec-orthogonal-decomposition",
            inputs=positive_definite,
            reference=strongest,
            view=without_sign,
            rtol=1e-4,
            atol=1e-5,
            forbid=[*EIGEN, "scipy.linalg"],
            mistakes=[
                Mistake(
                    lambda A: (strongest(A)[0], strongest(A)[0] * strongest(A)[1]),
                    "Your vector points the right way, but its length is the eigenvalue. Divide "
                    "by the length after the last multiplication.",
                ),
                Mistake(
                    one_step,
                    "You multiplied only once. Feed each result back in as the next vector.",
                ),
                Mistake(
                    lambda A: (1.0, strongest(A)[1]),
                    "Your eigenvalue is the length of a vector that you had just scaled to 1. "
                    "Use v @ A @ v.",
                ),
            ],
        ),
        Value(
            "azimuth",
            marks=2,
            section="sec-orthogonal-decomposition",
            reference=bearing,
            view=as_axis,
            atol=0.1,
            mistakes=[
                Mistake(
                    lambda data: 90 - bearing(data),
                    "This is measured from east toward north. For an azimuth, use "
                    "np.arctan2(east, north).",
                ),
                Mistake(
                    lambda data: bearing(data) + 90,
                    "This is the axis of the smaller eigenvalue, across the wave's path.",
                ),
                Mistake(
                    lambda data: -bearing(data),
                    "This is measured anticlockwise. An azimuth runs from north toward east.",
                ),
            ],
        ),
    ],
)
