"""Checks for the assignment `constrained-line`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def kernel(z):
    return np.vander(z, 2, increasing=True)


def constrained_problem(rng, size):
    if size == 0:
        G, d = kernel(np.array([0.0, 1, 3])), rng.permutation([1.0, 2, 6])
        return {"G": G, "d": d, "F": np.array([[1.0, 2]]), "h": np.array([5.0])}
    N, M, P = [(5, 3, 2), (6, 4, 1), (9, 5, 3)][size - 1]
    shapes = {"G": (N, M), "d": N, "F": (P, M), "h": P}
    return {name: rng.uniform(-3, 3, shape).round(1) for name, shape in shapes.items()}


def bordered(G, d, F, h, top=1, corner=0):
    matrix = np.block([[top * G.T @ G, F.T], [F, corner * np.eye(len(F))]])
    return matrix, np.append(top * G.T @ d, h)


def points(rng, size):
    if size == 0:
        return {
            "z": np.array([0.0, 1, 2]),
            "d": rng.permutation([1.0, 2, 4]),
            "z0": 4.0,
            "d0": 11.0,
        }
    z = np.sort(rng.uniform(0, 8, 4 * size + 1))
    line = rng.uniform([1, 0.5], [3, 2])
    z0 = [0.0, round(rng.uniform(2, 6), 1), 10.0][size - 1]
    d0 = round(line @ [1, z0] + rng.choice([-1, 1]) * rng.uniform(2, 3), 1)
    return {"z": z, "d": rng.normal(kernel(z) @ line, 0.3), "z0": z0, "d0": d0}


def through(z, d, z0, d0, row=None):
    solution = invlib.constrained_least_squares(kernel(z), d, row or [1, z0], d0)
    return np.append(solution.model, solution.multipliers)


def shifted(z, d, z0, d0):
    """The free line, slid up or down to the point."""
    slope = invlib.least_squares(kernel(z), d).model[1]
    return np.array([d0 - slope * z0, slope, through(z, d, z0, d0)[2]])


def with_row(z, d, row, value):
    return invlib.least_squares(np.vstack([kernel(z), row]), np.append(d, value)).model


def heavy(z, d, z0, d0, weight):
    return with_row(z, d, np.sqrt(weight) * np.array([1, z0]), np.sqrt(weight) * d0)


def own_points(rng):
    """Synthetic points about a line that misses (3, 4), above or below."""
    z = np.sort(rng.uniform(0, 0.6, 12) + 0.7 * np.arange(12)).round(1)
    miss, slope = rng.choice([-1, 1]) * rng.uniform(0.6, 0.9), rng.uniform(0.6, 1.0)
    return {"z": z, "d": rng.normal(4 + miss + slope * (z - 3), 0.3).round(2)}


def own_line(data):
    return through(data.z, data.d, 3, 4)


def experiments(data):
    rise, fall = (
        invlib.constrained_least_squares(kernel(data.z), data.d, [1, 3], d0).chi2
        for d0 in (4.01, 3.99)
    )
    return (rise - fall) / 0.02, 1e6 * (heavy(data.z, data.d, 3, 4, 1e6) @ [1, 3] - 4)


SWAPPED = "You gave the slope first. The order is intercept, slope, multiplier."
DOUBLED = (
    "Your line is right, but the multiplier is twice ours. Some books leave the 2 out of "
    "2 lambda (F m - h); use the system of task 1."
)
NEGATED = (
    "Your line is right, but the multiplier has the wrong sign. In the system of task 1 the "
    "border is +F.T."
)

assignment = Assignment(
    name="constrained-line",
    personal=own_points,
    tasks=[
        Task(
            "bordered_system",
            marks=3,
            section="sec-lagrange-multipliers",
            inputs=constrained_problem,
            reference=bordered,
            mistakes=[
                Mistake(
                    lambda *given: bordered(*given, corner=1),
                    "Your lower right block is not zero. A constraint's equation holds no "
                    "multiplier.",
                ),
                Mistake(
                    lambda G, d, F, h: (bordered(G, d, F, h)[0], np.append(d, h)),
                    "Your right-hand side starts with d. It needs G.T @ d, as the normal "
                    "equations do.",
                ),
                Mistake(
                    lambda G, d, F, h: bordered(G, d, F, 0 * h),
                    "Your right-hand side ends in zeros. Its last entries are h.",
                ),
                Mistake(
                    lambda *given: bordered(*given, top=2),
                    "Your first rows have a factor of 2, which would double the multipliers. We "
                    "divided it out.",
                ),
                Mistake(
                    lambda G, d, F, h: (np.vstack([G, F]), np.append(d, h)),
                    "You stacked the constraints under the data, which makes them ordinary data. "
                    "Border G.T @ G with F and F.T.",
                ),
            ],
        ),
        Value(
            "through_3_4",
            marks=2,
            section="sec-constrained-line",
            reference=own_line,
            atol=5e-4,
            mistakes=[
                Mistake(
                    lambda data: through(data.z, data.d, 4, 3),
                    "Your line passes through (4, 3). The point has z = 3 and d = 4.",
                ),
                Mistake(
                    lambda data: through(data.z, data.d, 3, 4, row=[3, 1]),
                    "Your constraint says 3 m1 + m2 = 4. The row of F is [1, 3], in the same "
                    "order as a row of G.",
                    section="sec-equality-constraints",
                ),
                Mistake(
                    lambda data: own_line(data)[:2],
                    "The multiplier is missing. It is the last entry of the solution.",
                ),
                Mistake(
                    lambda data: [4 / 3, 8 / 9, -10 / 9],
                    "This is the line for the chapter's three points. Use data.z and data.d.",
                ),
                Mistake(lambda data: own_line(data)[[1, 0, 2]], SWAPPED),
                Mistake(lambda data: own_line(data) * [1, 1, 2], DOUBLED),
                Mistake(lambda data: own_line(data) * [1, 1, -1], NEGATED),
            ],
        ),
        Task(
            "line_through",
            marks=3,
            section="sec-constrained-line",
            inputs=points,
            reference=through,
            mistakes=[
                Mistake(
                    lambda z, d, z0, d0: through(z, d, 3, 4),
                    "Your line still passes through (3, 4). Build F and h from z0 and d0.",
                ),
                Mistake(
                    lambda z, d, z0, d0: through(z, d, z0, d0, row=[z0, 1]),
                    "Your row of F is [z0, 1]. It must be [1, z0], like a row of G.",
                    section="sec-equality-constraints",
                ),
                Mistake(
                    shifted,
                    "You slid the free line to the point. The best line through the point has "
                    "another slope.",
                    recognise=lambda result, *given: np.allclose(result[:2], shifted(*given)[:2]),
                ),
                Mistake(
                    lambda *given: through(*given)[:2],
                    "The multiplier is missing. Return all three entries of the solution.",
                ),
                Mistake(lambda *given: through(*given)[[1, 0, 2]], SWAPPED),
                Mistake(lambda *given: through(*given) * [1, 1, 2], DOUBLED),
                Mistake(lambda *given: through(*given) * [1, 1, -1], NEGATED),
            ],
        ),
        Task(
            "heavy_line",
            marks=3,
            section="sec-heavy-weights",
            inputs=lambda rng, size: points(rng, size) | {"weight": [4.0, 0.5, 100.0, 1e4][size]},
            reference=heavy,
            atol=1e-7,
            mistakes=[
                Mistake(
                    lambda z, d, z0, d0, weight: heavy(z, d, z0, d0, weight**2),
                    "You multiplied the extra row by the weight, and least squares then squares "
                    "it. Multiply by its square root.",
                ),
                Mistake(
                    lambda z, d, z0, d0, weight: heavy(z, d, z0, d0, weight**0.5),
                    "Your point counts by the square root of the weight. The root goes on a row "
                    "of G; a weight matrix holds the weight itself.",
                ),
                Mistake(
                    lambda z, d, z0, d0, w: with_row(z, d, w**0.5 * np.array([1, z0]), d0),
                    "You scaled the extra row of G, but not its datum d0. Scale both sides.",
                ),
                Mistake(
                    lambda z, d, z0, d0, w: with_row(z, d, [1, w**0.5 * z0], w**0.5 * d0),
                    "You scaled z0 and d0, but not the 1 in the extra row. Scale the whole row.",
                ),
                Mistake(
                    lambda z, d, z0, d0, weight: heavy(z, d, z0, d0, 1.0),
                    "Your point is an ordinary datum. Give it the weight.",
                ),
                Mistake(
                    lambda z, d, z0, d0, weight: through(z, d, z0, d0)[:2],
                    "This is the exactly constrained line. With a finite weight the line misses "
                    "the point a little.",
                ),
            ],
        ),
        Value(
            "experiments",
            marks=2,
            section="sec-multiplier-meaning",
            reference=experiments,
            mistakes=[
                Mistake(
                    lambda data: np.array(experiments(data)) * [-1, 1],
                    "Your rate has the wrong sign. Take E at 4.01 minus E at 3.99.",
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [2, 1],
                    "Your rate is twice too large. The two points are 0.02 apart.",
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [1, -1],
                    "Your miss has the wrong sign. It is the line's value minus 4.",
                    section="sec-heavy-weights",
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [1, 1e-6],
                    "Your second number is too small by a factor of w. Multiply the miss by w, "
                    "and check that heavy_line passes its own check.",
                    section="sec-heavy-weights",
                ),
            ],
        ),
    ],
)
