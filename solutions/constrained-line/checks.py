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

HALVED = (
    "Your line is right, but the multiplier is half of ours. The system of task 1 has no factor 2."
)
WHOLE = {"z": np.array([1, 2, 5]), "d": np.array([1, 4, 5]), "z0": 2.5, "d0": 4.5}


def two_layers(rng, size):
    upper, lower = rng.choice([1.5, 2.0, 2.5, 3.5, 4.0], 2, replace=False).tolist()
    surface, boundary = float(rng.integers(5, 25)), float(rng.integers(2, 9) * 4**size)
    return {"surface": surface, "boundary": boundary, "k_upper": upper, "k_lower": lower}


def facts(surface, boundary, k_upper, k_lower, joint=None):
    joint = joint or [1, boundary, -1, -boundary]
    return np.array([[1, 0, 0, 0], joint, [0, k_upper, 0, -k_lower]]), np.array([surface, 0, 0])


def unsaid(result, other):
    """Which equations of `other` do not follow from those of `result`."""
    yours, theirs = np.column_stack(result), np.column_stack(other)
    left = theirs - theirs @ np.linalg.pinv(yours, 1e-12) @ yours
    return np.linalg.norm(left, axis=1) > 1e-8 * np.linalg.norm(theirs, axis=1)


def same_facts(result, *given, mistaken):
    return np.shape(result[0]) == (3, 4) and not unsaid(result, mistaken).any()


def judge_facts(result, *given, expected):
    F, h = result
    if np.shape(F) != (3, 4) or np.shape(h) != (3,):
        return "F needs 3 rows and 4 columns, and h an entry for each row."
    names = np.array(
        ["the surface temperature", "the temperature at the boundary", "the heat flow"]
    )
    if (missing := unsaid(result, expected)).any():
        return f"Your equations do not enforce the fact about {', nor '.join(names[missing])}."
    return None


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
            traps={
                "G and d hold whole numbers, but F and h do not": {
                    "G": np.array([[1, 1], [1, 2], [1, 5]]),
                    "d": np.array([1, 4, 5]),
                    "F": np.array([[1, 2.5]]),
                    "h": np.array([4.5]),
                },
                "there are as many constraints as parameters": {
                    "G": np.array([[1, 0.5], [1, 2], [1, 3]]),
                    "d": np.array([1, 2.5, 5]),
                    "F": np.array([[1, 3], [0, 2]]),
                    "h": np.array([4, 1]),
                },
            },
            parts=("matrix", "right-hand side"),
            hints=[
                "Write the shape of each of the four blocks beside the formula, in terms of M "
                "and P.",
                "The block of zeros is P x P, where P is the number of rows of F.",
                "np.block takes a list of two rows, each a list of two matrices. The right-hand "
                "side has M entries from the normal equations, and then h.",
            ],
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, F, h: (np.vstack([G, F]), np.append(d, h)),
                    "This is the constraints stacked under the data, which makes them ordinary "
                    "data. Border G.T @ G with F and F.T.",
                ),
                Mistake(
                    lambda G, d, F, h: (
                        bordered(G, d, F, h)[0] * np.append(np.ones(G.shape[1]), -np.ones(len(F))),
                        bordered(G, d, F, h)[1],
                    ),
                    "Your upper right block is -F.T, which would reverse the sign of the "
                    "multipliers. This system has +F.T.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "through_3_4",
            marks=2,
            section="sec-constrained-line",
            reference=own_line,
            atol=5e-4,
            parts=("intercept", "slope", "multiplier"),
            hints=[
                "The constraint is the line's own equation, written at one point.",
                "So the one row of F looks like a row of G, at z = 3, and h holds the value that "
                "the line must have there.",
                "F must be a matrix with one row, not a flat array. The solution of the system "
                "holds the three numbers in order.",
            ],
            mistakes=[
                Mistake(
                    lambda data: through(data.z, data.d, 4, 3),
                    "Your line passes through (4, 3). The point has z = 3 and d = 4.",
                ),
                Mistake(
                    lambda data: through(data.z, data.d, 3, 4, row=[3, 1]),
                    "Your line obeys 3 m1 + m2 = 4. The row of F is [1, 3], in the same order as "
                    "a row of G.",
                    section="sec-equality-constraints",
                ),
                Mistake(
                    lambda data: own_line(data)[:2],
                    "The multiplier is missing. It is the last entry of the solution.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [4 / 3, 8 / 9, -10 / 9],
                    "This is the line for the chapter's three points. Use data.z and data.d.",
                ),
                Mistake(
                    lambda data: own_line(data)[[1, 0, 2]],
                    SWAPPED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: own_line(data) * [1, 1, 2],
                    DOUBLED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: own_line(data) * [1, 1, -1],
                    NEGATED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: own_line(data) * [1, 1, 0.5],
                    HALVED,
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "line_through",
            marks=3,
            section="sec-constrained-line",
            inputs=points,
            reference=through,
            traps={
                "z and d hold whole numbers, but the point does not": WHOLE,
                "the point has negative coordinates": WHOLE | {"z0": -1, "d0": -2},
            },
            parts=("intercept", "slope", "multiplier"),
            properties={
                "the line passes through (z0, d0)": lambda line, z, d, z0, d0: np.isclose(
                    line[0] + line[1] * z0, d0
                )
            },
            hints=[
                "Take the steps of task 2, and see which of their numbers belong to the point.",
                "Build G from the argument z, not from the notebook's data. z0 goes into F, and "
                "d0 into h.",
                "Hand what bordered_system returns to np.linalg.solve, and return the whole "
                "solution.",
            ],
            mistakes=[
                Mistake(
                    lambda z, d, z0, d0: through(z, d, 3, 4),
                    "Your line still passes through (3, 4). Build F and h from z0 and d0.",
                ),
                Mistake(
                    lambda z, d, z0, d0: through(z, d, z0, d0, row=[z0, 1]),
                    "Your line obeys z0 m1 + m2 = d0. The row of F must be [1, z0], like a row "
                    "of G.",
                    section="sec-equality-constraints",
                ),
                Mistake(
                    shifted,
                    "Your line has the slope of the free fit, and is only slid to the point. The "
                    "best line through the point has another slope.",
                    recognise=lambda result, *given, mistaken: np.allclose(
                        result[:2], mistaken[:2]
                    ),
                ),
                Mistake(
                    lambda *given: through(*given)[:2],
                    "The multiplier is missing. Return all three entries of the solution.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: through(*given)[[1, 0, 2]],
                    SWAPPED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: through(*given) * [1, 1, 2],
                    DOUBLED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: through(*given) * [1, 1, -1],
                    NEGATED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: through(*given) * [1, 1, 0.5],
                    HALVED,
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d, z0, d0: through(z, d, d0, z0),
                    "Your line passes through (d0, z0). The position z0 goes into F, and the "
                    "value d0 into h.",
                ),
            ],
        ),
        Task(
            "heavy_line",
            marks=3,
            section="sec-heavy-weights",
            inputs=lambda rng, size: points(rng, size) | {"weight": [4.0, 0.5, 100.0, 1e4][size]},
            reference=heavy,
            atol=1e-7,
            traps={"z, d and the weight are whole numbers": WHOLE | {"weight": 2}},
            parts=("intercept", "slope"),
            hints=[
                "The extra term has the form of all the others, so it is one more row of G and "
                "one more datum.",
                "Least squares squares whatever multiplies a row. What must multiply this one, "
                "for its term to count w times?",
                "Multiply the whole extra row, and its datum, by the root of the weight, and "
                "solve by least squares.",
            ],
            mistakes=[
                Mistake(
                    lambda z, d, z0, d0, weight: heavy(z, d, z0, d0, weight**2),
                    "Your point counts by the square of the weight. Least squares squares a row, "
                    "so a row takes the root of the weight; a weight matrix takes the weight "
                    "itself.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d, z0, d0, weight: heavy(z, d, z0, d0, weight**0.5),
                    "Your point counts by the square root of the weight. The root goes on a row "
                    "of G; a weight matrix holds the weight itself.",
                    keeps=0.5,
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
                Mistake(
                    lambda z, d, z0, d0, w: with_row(z, d, [1, z0], w**0.5 * d0),
                    "Your extra datum is scaled, but not its row of G. Scale both sides.",
                ),
            ],
        ),
        Value(
            "experiments",
            marks=2,
            section="sec-multiplier-meaning",
            reference=experiments,
            parts=("rate of change", "weight times miss"),
            hints=[
                "Write a small function that gives E for any height of the point, with "
                "line_through inside it.",
                "E is the plain sum of the squared residuals of your 12 data: no sigma, no mean, "
                "and no term for the point.",
                "The miss is about a millionth, so keep every digit of the intercept and the "
                "slope until you have multiplied by w.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.array(experiments(data)) * [-1, 1],
                    "Your rate has the wrong sign. Take E at 4.01 minus E at 3.99.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [2, 1],
                    "Your rate is twice too large. The two points are 0.02 apart, and E is the "
                    "plain sum of squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [1, -1],
                    "Your miss has the wrong sign. It is the line's value minus 4.",
                    section="sec-heavy-weights",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [1, 1e-6],
                    "Your second number is the miss itself. Multiply it by w.",
                    section="sec-heavy-weights",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [0.02, 1],
                    "Your first number is the change in E. Divide it by the change in d0 to get "
                    "a rate.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [1 / 0.3**2, 1],
                    "Your rate is that of chi-squared, with errors of 0.3. E is the plain sum of "
                    "squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.array(experiments(data)) * [1 / data.z.size, 1],
                    "Your rate is that of the mean of the squared residuals. E is their sum.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "layer_constraints",
            marks=3,
            section="sec-equality-constraints",
            inputs=two_layers,
            reference=facts,
            judge=judge_facts,
            traps={
                "the surface is below freezing": {
                    "surface": -5.0,
                    "boundary": 0.5,
                    "k_upper": 2.0,
                    "k_lower": 3.0,
                }
            },
            parts=("F", "h"),
            hints=[
                "Write each fact as an equation in the four parameters, on paper, before you "
                "think of matrices.",
                "Move every term with a parameter to the left. Its coefficient goes into F, with "
                "a zero for each parameter that is absent. What is left on the right goes into "
                "h.",
                "At the boundary, put its depth into both lines and set them equal. The "
                "gradients of the two lines are m2 and m4.",
            ],
            mistakes=[
                Mistake(
                    lambda surface, boundary, upper, lower: facts(surface, boundary, lower, upper),
                    "Your equations make the better conductor the steeper layer. Each gradient "
                    "is multiplied by its own layer's conductivity.",
                    recognise=same_facts,
                    keeps=0.5,
                ),
                Mistake(
                    lambda surface, boundary, upper, lower: facts(surface, boundary, 1, 1),
                    "Your equations make the two gradients equal. It is conductivity times "
                    "gradient that is the same in both layers.",
                    recognise=same_facts,
                ),
                Mistake(
                    lambda surface, boundary, upper, lower: facts(surface, boundary, upper, -lower),
                    "Your equations make the two heat flows equal and opposite. A term changes "
                    "sign when it moves to the left.",
                    recognise=same_facts,
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: facts(*given, joint=[1, 0, -1, 0]),
                    "Your two lines meet at the surface. They must meet at the boundary.",
                    recognise=same_facts,
                ),
                Mistake(
                    lambda *given: facts(*given, joint=[1, given[1], -1, 0]),
                    "Your equations take m3 for the temperature at the boundary. The lower line "
                    "is m3 + m4 z with z measured from the surface.",
                    recognise=same_facts,
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: facts(*given, joint=[1, given[1], 1, given[1]]),
                    "Your equations make the two temperatures at the boundary add up to zero. It "
                    "is their difference that is zero.",
                    recognise=same_facts,
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
