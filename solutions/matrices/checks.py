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


def without_sign(result, A, expected):
    value, vector = result
    return value, vector * np.sign(vector @ expected[1])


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


def apart(one, other):
    """The angle between two axes, whichever end of each is given."""
    return abs((float(one) - other + 90) % 180 - 90)


def same_axis(result, data, mistaken):
    return apart(result, mistaken) <= 0.1


def judge_axis(result, data, expected):
    if (off := apart(result, expected)) <= 0.1:
        return None
    return f"Your axis is {'less' if off < 1 else 'more'} than a degree from the wave's path."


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
            traps={
                "A holds whole numbers and B does not": {
                    "A": [[1, 2], [3, 4]],
                    "B": [[0.5, 1.5], [2.5, -0.5]],
                },
                "there is one column": {"A": [[1.5], [2.0]], "B": [[3], [5]]},
            },
            hints=[
                "Each entry of the sum needs just one entry of A and one of B, from the same "
                "place.",
                "Make an empty result first. Let one loop run over its rows, and a loop inside "
                "that over its columns.",
            ],
            mistakes=[
                Mistake(
                    lambda A, B: A + B,
                    "For lists, A + B puts one after the other. Add the entries one at a time.",
                ),
                Mistake(
                    lambda A, B: [total(A, B)[-1]] * len(A),
                    "All your rows are the last one. [[0] * M] * N repeats a single list N times; "
                    "make a new list for each row, or use np.zeros.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda A, B: total(A, B).astype(int),
                    "Your sums are cut to whole numbers. Store them in an array of floats, such "
                    "as np.zeros((rows, columns)).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda A, B: [
                        [total(A, B)[i, j] for j in range(len(A))] for i in range(len(A))
                    ],
                    "You fill only as many columns as there are rows. The number of columns is "
                    "len(A[0]).",
                    keeps=0.5,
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
            traps={
                "a column is multiplied by a row": {"A": [[1], [2]], "B": [[0.5, 3, -1]]},
                "a row is multiplied by a column": {"A": [[1, 2, 3]], "B": [[4], [0.5], [-1]]},
            },
            hints=[
                "The result has the rows of A and the columns of B. Each of its entries is a sum "
                "of K products.",
                "So there are three loops: over the rows, over the columns, and over the terms "
                "of the sum.",
                "The innermost index is the column in A and the row in B. Each sum starts from "
                "zero.",
            ],
            mistakes=[
                Mistake(
                    lambda A, B: [
                        [A[i][j] * B[i][j] for j in range(len(B[0]))] for i in range(len(A))
                    ],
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
                    "Only the last term of each sum is left. Start each sum from zero once, "
                    "before its loop, and add each term with +=.",
                ),
                Mistake(
                    lambda A, B: np.cumsum(product(A, B)).reshape(len(A), -1),
                    "Your sum runs on from one entry to the next. Set it to zero for each entry.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda A, B: product(A, B).T,
                    "Your product is transposed. Its row comes from A, and its column from B.",
                    keeps=0.5,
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
            traps={
                "every entry is negative": {"x": np.array([-1.0, -2]), "p": 3},
                "p is infinite and the largest entry is positive": {
                    "x": np.array([-1.0, 4, 2]),
                    "p": np.inf,
                },
                "p is infinite and every entry is small": {
                    "x": np.array([0.25, -0.5]),
                    "p": np.inf,
                },
            },
            hints=[
                "A norm measures size, so the signs of the entries must not matter.",
                "Take absolute values, raise them to the power p, add them up, and undo the power.",
                "As p grows the largest term swamps the rest. Give np.inf a branch of its own.",
            ],
            mistakes=[
                Mistake(
                    lambda x, p: np.max(np.abs(x)) if p == np.inf else np.sum(np.abs(x) ** p),
                    "You left out the root. Raise the sum to the power 1 / p.",
                ),
                Mistake(
                    lambda x, p: np.sum(np.abs(x) ** p) ** (1 / p),
                    "For p = np.inf you return 1, as the formula does. Treat that case apart: it "
                    "is the largest absolute value.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda x, p: np.max(x) if p == np.inf else norm(x, p),
                    "For p = np.inf take the largest absolute value. A negative component counts.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda x, p: norm(x, p) if p == np.inf else np.sum(x**p) ** (1 / p),
                    "Your negative components keep their sign in the sum. Take absolute values "
                    "before the power.",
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
            traps={
                "the entries are large whole numbers": {"A": np.array([[500, -200], [-200, 200]])},
                "the two eigenvalues are as 5 to 4": {"A": np.diag([4.0, 5])},
            },
            parts=("eigenvalue", "vector"),
            properties={
                "the vector has length 1": lambda result, A: np.isclose(
                    np.linalg.norm(result[1]), 1, rtol=1e-4
                )
            },
            hints=[
                "Each round must start from the vector that the last round left.",
                "Scale the vector to length 1 inside the loop, or its entries overflow. Its "
                "length is the root of its product with itself.",
                "Work out the eigenvalue once, after the loop, from the final unit vector.",
            ],
            mistakes=[
                Mistake(
                    lambda A: (strongest(A)[0], strongest(A)[0] * strongest(A)[1]),
                    "Your vector points the right way, but its length is the eigenvalue. Divide "
                    "by the length after the last multiplication.",
                    keeps=0.5,
                ),
                Mistake(
                    one_step,
                    "This is the result of one multiplication. Feed each result back in as the "
                    "next vector.",
                ),
                Mistake(
                    lambda A: (1.0, strongest(A)[1]),
                    "Your vector is right, but your eigenvalue is always 1, as the length of a "
                    "unit vector is. Use v @ A @ v.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "azimuth",
            marks=2,
            section="sec-orthogonal-decomposition",
            reference=bearing,
            judge=judge_axis,
            rtol=0,
            hints=[
                "np.column_stack makes X. Hand the 2 x 2 matrix to strongest_axis.",
                "The vector that comes back has an east and a north component, in the order of "
                "the columns.",
                "np.arctan2(y, x) measures from the x axis toward the y axis, in radians. For an "
                "azimuth, north plays the part of x.",
            ],
            mistakes=[
                Mistake(
                    lambda data: 90 - bearing(data),
                    "This is the angle from east toward north, as if the two components were "
                    "exchanged. For an azimuth, use np.arctan2(east, north).",
                    recognise=same_axis,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: bearing(data) + 90,
                    "This axis is at right angles to the wave's path. Take the eigenvector of "
                    "the larger eigenvalue, and measure from north.",
                    recognise=same_axis,
                ),
                Mistake(
                    lambda data: -bearing(data),
                    "This is the mirror image of the wave's path, as an angle measured "
                    "anticlockwise is. An azimuth runs from north toward east.",
                    recognise=same_axis,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.radians(bearing(data)),
                    "This is in radians. np.degrees converts it.",
                    recognise=lambda result, data, expected: (
                        abs(result) < 6.3 and apart(np.degrees(result), expected) <= 0.1
                    ),
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: round(bearing(data)) + 180,
                    "Right to the nearest degree. Give it to a tenth.",
                    recognise=lambda result, data, mistaken: apart(result, mistaken) < 1e-9,
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
