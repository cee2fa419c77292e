"""Checks for the assignment `parabola`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

WHOLE_NUMBERS = {"z": np.array([2, -1, 0, 2, 3]), "d": np.array([7, 2, -1, 4, 9])}


def kernel(z):
    return np.vander(z, 3, increasing=True)


def fit(z, d):
    return invlib.least_squares(kernel(z), d)


def readings(rng, size):
    if size == 0:
        z = np.array([0.0, 1, 2, 4, 5])
        return {"z": z, "d": z**2 + rng.permutation([1.0, 2, 4, 5, 9])}
    z = np.sort(rng.uniform(-2, 6, 6 * size + 1))
    return {"z": z, "d": kernel(z) @ rng.uniform(1, 4, 3) + rng.normal(0, 0.5, z.size)}


def drop(rng):
    """A synthetic ball, thrown downward on a planet whose gravity is the student's own."""
    time = np.linspace(0.05, 1.0, 40)
    start, speed, gravity = rng.uniform([0.1, 1.0, 3.0], [0.5, 2.5, 12.0])
    distance = start + speed * time + gravity * time**2 / 2
    return {"time": time, "distance": distance + rng.normal(0, rng.uniform(0.01, 0.03), time.size)}


def curvature(data, index=2):
    """The last coefficient and its standard deviation."""
    solution = fit(data.time, data.distance)
    return np.array([solution.model[index], solution.std[index]])


def uncertainty(times):
    """The standard deviation of the last coefficient, for errors of size 1."""
    return invlib.least_squares(np.power.outer(times, [0.0, 1, 2]), 0.0 * times, sigma=1).std[2]


def judge_frames(times, data, expected):
    if np.shape(times) != (12,):
        return f"The plan should be a list of 12 times, but has the shape {np.shape(times)}."
    if times.min() < 0 or times.max() > 1:
        return "Every time must lie between 0 and 1 s."
    if np.unique(times.round(6)).size < 3:
        return "A parabola has three parameters, so it needs at least three different times."
    if (ratio := uncertainty(times) / uncertainty(expected)) > 1.01:
        return f"With your plan the error of g is {ratio:.2f} times the least that is possible."
    return None


assignment = Assignment(
    name="parabola",
    personal=drop,
    tasks=[
        Task(
            "parabola_kernel",
            marks=2,
            section="sec-too-many-equations",
            inputs=lambda rng, size: {"z": readings(rng, size)["z"]},
            reference=kernel,
            traps={
                "z holds whole numbers, unsorted and one of them twice": {
                    "z": np.array([3, -1, 3, 0])
                },
                "there is only one datum": {"z": np.array([2.5])},
            },
            hints=[
                "Write the model's equation for one datum. What multiplies each parameter?",
                "Each row is [1, z, z**2] for one z, so each column is a power of the array z.",
                "np.column_stack joins arrays as columns, and np.ones(len(z)) is the first.",
            ],
            mistakes=[
                Mistake(
                    lambda z: np.vander(z, 3),
                    "Your columns run z**2, z, 1. Put them in ascending powers: 1, z, z**2.",
                ),
                Mistake(
                    lambda z: kernel(z).T,
                    "Your matrix is transposed. G has a row for each datum and a column for each "
                    "parameter.",
                ),
                Mistake(
                    lambda z: kernel(z)[:, 1:],
                    "The column of ones is missing. It multiplies the constant term.",
                ),
                Mistake(
                    lambda z: kernel(z) * [1, 1, 0.5],
                    "Your last column is z**2 / 2. In this model the third parameter multiplies "
                    "z**2 itself.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "fit_parabola",
            marks=3,
            section="sec-normal-equations",
            inputs=readings,
            reference=lambda z, d: np.linalg.lstsq(kernel(z), d)[0],
            traps={
                "there are only three data": {
                    "z": np.array([0.0, 1, 3]),
                    "d": np.array([2.0, 1, 6]),
                },
                "the data are whole numbers, in no order": WHOLE_NUMBERS,
            },
            properties={
                "the residuals sum to zero, since the model has a constant term": (
                    lambda m, z, d: abs(np.sum(d - np.polyval(m[::-1], z))) < 1e-6
                ),
            },
            hints=[
                "The normal equations are always three equations for three unknowns.",
                "Get G from parabola_kernel. Then G.T @ G is 3 x 3, and G.T @ d has three entries.",
                "Hand those two to np.linalg.solve, the matrix first.",
            ],
            mistakes=[
                Mistake(
                    lambda z, d: np.polyfit(z, d, 2),
                    "Your coefficients are reversed, as np.polyfit gives them. The constant term "
                    "comes first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d: np.linalg.solve(kernel(z)[:3], d[:3]),
                    "Your parabola passes through the first three points and ignores the rest. "
                    "The normal equations use them all.",
                ),
                Mistake(
                    lambda z, d: kernel(z).T @ kernel(z) @ kernel(z).T @ d,
                    "You multiplied by G.T @ G. The normal equations must be solved for m: "
                    "use np.linalg.solve.",
                ),
                Mistake(
                    lambda z, d: (kernel(z).T @ kernel(z)) ** -1 @ kernel(z).T @ d,
                    "A ** -1 and 1 / A invert each entry, not the matrix. Use np.linalg.solve.",
                ),
                Mistake(
                    lambda z, d: np.polyval(np.polyfit(z, d, 2), z),
                    "You returned the predicted data G @ m. Return the three coefficients m.",
                ),
            ],
        ),
        Task(
            "parabola_errors",
            marks=3,
            section="sec-fit-errors",
            inputs=readings,
            reference=lambda z, d: fit(z, d).std,
            traps={"the data are whole numbers, in no order": WHOLE_NUMBERS},
            hints=[
                "First estimate sigma**2 from the residuals, and then scale a matrix by it.",
                "sigma**2 is the sum of the squared residuals over the number of data less the "
                "number of parameters.",
                "Multiply the inverse of G.T @ G by sigma**2. Take the root of its diagonal.",
            ],
            mistakes=[
                Mistake(
                    lambda z, d: fit(z, d).std ** 2,
                    "These are variances. A standard deviation is the square root of one.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d: fit(z, d).std * np.sqrt((z.size - 3) / z.size),
                    "You divided the misfit by N. The fit absorbs three components of the noise, "
                    "so divide by N - 3.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d: fit(z, d).std * np.sqrt((z.size - 3) / (z.size - 1)),
                    "You divided the misfit by N - 1, which is right for a mean. With three "
                    "parameters divide by N - 3.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d: fit(z, d).std * np.sqrt((z.size - 3) / (z.size - 2)),
                    "You divided the misfit by N - 2, which is right for a line. A parabola has "
                    "three parameters.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d: fit(z, d).std / np.sqrt(fit(z, d).sigma[0]),
                    "You scaled the covariance by sigma. It goes as sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, d: fit(z, d).std / fit(z, d).sigma[0],
                    "These errors hold for sigma = 1. Scale the covariance by the variance that "
                    "the residuals give.",
                ),
                Mistake(
                    lambda z, d: fit(z, d).sigma[0] / np.linalg.norm(kernel(z), axis=0),
                    "You inverted the diagonal of G.T @ G. Invert the whole matrix first, and "
                    "then take the diagonal.",
                ),
            ],
        ),
        Value(
            "gravity",
            marks=2,
            section="sec-fit-errors",
            reference=lambda data: tuple(2 * curvature(data)),
            parts=("estimate", "standard deviation"),
            errors={0: 1},
            hints=[
                "Match the law of the fall with d = m1 + m2 z + m3 z**2, term by term.",
                "The coefficient of t**2 is half of g. Its index is 2, as Python counts from 0.",
                "Whatever factor turns the coefficient into g does the same to its error.",
            ],
            mistakes=[
                Mistake(
                    curvature,
                    "These belong to the third coefficient, which is only half the acceleration.",
                    section="sec-too-many-equations",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 2 * curvature(data, 1),
                    "These come from the coefficient of t, which is the starting speed. That of "
                    "t**2 has the index 2.",
                ),
                Mistake(
                    lambda data: curvature(data) * [2, 1],
                    "You doubled the coefficient but not its error. Doubling a number doubles its "
                    "standard deviation.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: curvature(data) * [2, 4],
                    "Doubling a number multiplies its variance by 4, but its standard deviation "
                    "only by 2.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "frames",
            marks=2,
            section="sec-fit-errors",
            reference=lambda data: np.repeat([0, 0.5, 1], [3, 6, 3]),
            judge=judge_frames,
            hints=[
                "The inverse of G.T @ G needs only the times. Compare plans by its last entry.",
                "Curvature is how far the middle sags below the line that joins the two ends. "
                "Readings elsewhere tell less.",
                "That sag is the middle reading less half of each end. So the middle deserves more "
                "readings than either end.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.linspace(0, 1, 12),
                    "Even spacing is good for seeing whether the model is right, but not for "
                    "measuring one coefficient. Which times tell most about curvature?",
                ),
                Mistake(
                    lambda data: np.repeat([0, 0.5, 1], 4),
                    "These are the right three instants, but they do not deserve equal shares.",
                    recognise=lambda times, data, mistaken: np.allclose(np.sort(times), mistaken),
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
