"""Checks for the assignment `linearisation`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def mogi(m, east, north):
    return 240 * m[3] * m[2] / ((east - m[0]) ** 2 + (north - m[1]) ** 2 + m[2] ** 2) ** 1.5


def sensitivities(m, east, north):
    return invlib.numerical_jacobian(invlib.Problem(lambda m: mogi(m, east, north), east), m)


def half_the_product_rule(m, east, north):
    G = sensitivities(m, east, north)
    G[:, 2] = mogi(m, east, north) / m[2]
    return G


def stations(rng, size):
    if size == 0:
        east, north = np.array([1.0, 3, 0]), np.array([0.0, 2, 4])
        return {"m": np.array([2.0, 1, 2, rng.integers(2, 9)]), "east": east, "north": north}
    east, north = rng.uniform(-8, 8, (2, 4 + 2 * size))
    return {"m": rng.uniform([-2, -2, 2, 2], [2, 2, 6, 9]), "east": east, "north": north}


def to_differentiate(rng, size):
    c = float(rng.integers(2, 9))
    if size == 0:

        def cubes(m):
            return np.array([m[0] ** 3, c * m[0] * m[1], m[1] ** 3])

        return {"forward": cubes, "m": np.array([1.0, 2]), "steps": np.array([0.5, 0.25])}
    A = rng.normal(size=(size + 4, size + 1))

    def growth(m):
        return np.exp(A @ m / c)

    m, steps = rng.normal(size=size + 1), rng.uniform(0.1, 0.5, size + 1)
    return {"forward": growth, "m": m, "steps": steps}


def differences(forward, m, steps, back=1):
    rises = [forward(m + nudge) - forward(m - back * nudge) for nudge in np.diag(steps)]
    return np.transpose(rises) / ((1 + back) * steps)


def to_fit(rng, size):
    t = np.arange(3.0 + 3 * size) / (1 + size)

    def decay(m):
        return m[0] * np.exp(-m[1] * t)

    def decay_jacobian(m):
        return np.column_stack([np.exp(-m[1] * t), -m[0] * t * np.exp(-m[1] * t)])

    sigma = np.resize([0.1, 0.4, 0.2], t.size)
    d = (decay(rng.uniform([7, 0.6], [9, 0.9])) + rng.normal(0, sigma)).round(2)
    arguments = {"forward": decay, "jacobian": decay_jacobian, "d": d, "sigma": sigma}
    return arguments | {"start": np.array([5.0, 0.25]), "iterations": 1 + size}


def iterate(
    forward, jacobian, d, sigma, start, iterations, residual=lambda d, predicted: d - predicted
):
    m = start
    for _ in range(iterations):
        m = m + invlib.least_squares(jacobian(m), residual(d, forward(m)), sigma=sigma).model
    return m


def varied(**changes):
    """Gauss-Newton with some arguments changed, each by a function of all the original ones."""

    def wrong(forward, jacobian, d, sigma, start, iterations):
        given = {"jacobian": jacobian, "sigma": sigma, "start": start, "iterations": iterations}
        return iterate(forward, d=d, **given | {name: f(given) for name, f in changes.items()})

    return wrong


def volcano(rng):
    """A synthetic network on a volcano that swells over the student's own magma chamber."""
    radius, bearing = np.linspace(1, 12, 24), 2.4 * np.arange(24) + rng.uniform(0, 6)
    east, north = radius * np.sin(bearing), radius * np.cos(bearing)
    truth = rng.uniform([-1, -1, 3, 5], [1, 1, 4.5, 9])
    sigma = rng.choice([2.0, 4.0, 8.0], 24)
    uplift = mogi(truth, east, north) + rng.normal(0, sigma)
    level = int(rng.integers(9, 40))
    return {"east": east, "north": north, "uplift": uplift, "sigma": sigma, "level": level}


def chamber(data):
    problem = invlib.Problem(
        lambda m: mogi(m, data.east, data.north), data.uplift, sigma=data.sigma
    )
    return invlib.marquardt(problem, [0, 0, 3, 5])


def depth(data):
    solution = chamber(data)
    return np.array([solution.model[2], solution.std[2]])


def final(data):
    return sensitivities(chamber(data).model, data.east, data.north)


def by_pencil(data, slope=lambda m: 2 * m + 1):
    first = 2 + (data.level - 6) / slope(2)
    return np.array([first, first + (data.level - first**2 - first) / slope(first)])


assignment = Assignment(
    name="linearisation",
    personal=volcano,
    tasks=[
        Value(
            "two_steps",
            marks=2,
            section="sec-cube-example",
            reference=by_pencil,
            mistakes=[
                Mistake(
                    lambda data: by_pencil(data, lambda m: 5),
                    "You kept the first slope for the second step. Compute G at the new model.",
                ),
                Mistake(
                    lambda data: by_pencil(data, lambda m: 2 * m),
                    "Your slope is 2m. The derivative of m**2 + m is 2m + 1.",
                ),
                Mistake(
                    lambda data: np.diff([2, *by_pencil(data)]),
                    "These are the two steps. Give the model that each one leads to.",
                ),
            ],
        ),
        Task(
            "mogi_jacobian",
            marks=3,
            section="sec-taylor",
            inputs=stations,
            reference=sensitivities,
            rtol=1e-4,
            mistakes=[
                Mistake(
                    lambda m, east, north: sensitivities(m, east, north) * [-1, -1, 1, 1],
                    "The first two columns have the wrong sign. You differentiated by the "
                    "station's position, but it is the chamber that moves.",
                ),
                Mistake(
                    half_the_product_rule,
                    "The depth column is incomplete. The depth is in R as well as in the "
                    "numerator, so use the product rule.",
                ),
                Mistake(
                    lambda m, east, north: sensitivities(m, east, north).T,
                    "Your matrix is transposed. G has a row for each station.",
                ),
                Mistake(
                    lambda m, east, north: sensitivities(m, east, north) / 240,
                    "The factor 240 is missing.",
                ),
            ],
        ),
        Task(
            "difference_jacobian",
            marks=3,
            section="sec-finite-differences",
            inputs=to_differentiate,
            reference=differences,
            mistakes=[
                Mistake(
                    lambda forward, m, steps: differences(forward, m, steps, back=0),
                    "These are forward differences. A central one steps to both sides of m.",
                ),
                Mistake(
                    lambda forward, m, steps: 2 * differences(forward, m, steps),
                    "You divided by h. The two points are 2 h apart.",
                ),
                Mistake(
                    lambda forward, m, steps: differences(forward, m, steps).T,
                    "Your matrix is transposed. Each parameter gives a column, not a row.",
                ),
                Mistake(
                    lambda forward, m, steps: 0 * differences(forward, m, steps),
                    "Both of your points are the same array. Writing a = m makes no copy: use "
                    "m.copy() before you change an entry.",
                ),
            ],
        ),
        Task(
            "gauss_newton",
            marks=4,
            section="sec-taylor",
            inputs=to_fit,
            reference=iterate,
            mistakes=[
                Mistake(
                    varied(sigma=lambda given: 1),
                    "You ignored sigma. Divide each row of G, and each residual, by its error.",
                ),
                Mistake(
                    varied(sigma=lambda given: given["sigma"] ** 0.5),
                    "Your W holds 1/sigma. It should hold 1/sigma**2.",
                ),
                Mistake(
                    varied(sigma=lambda given: given["sigma"] ** 2),
                    "You divided the rows by sigma**2. Least squares squares them, so divide by "
                    "sigma.",
                ),
                Mistake(
                    varied(jacobian=lambda given: lambda m: given["jacobian"](given["start"])),
                    "You kept the start's Jacobian. Compute it again in every iteration.",
                    section="sec-reusing-jacobian",
                ),
                Mistake(
                    varied(iterations=lambda given: given["iterations"] - 1),
                    "You took one step too few.",
                ),
                Mistake(
                    varied(residual=lambda given: lambda d, predicted: d),
                    "You solved for the data. The right side of the linearised problem is the "
                    "residual, d - forward(m).",
                ),
            ],
        ),
        Value(
            "chamber_depth",
            marks=3,
            section="sec-linearised-errors",
            reference=depth,
            mistakes=[
                Mistake(
                    lambda data: depth(data) ** [1, 2],
                    "Your second number is the variance. Take its square root.",
                ),
                Mistake(
                    lambda data: (depth(data)[0], np.linalg.norm(np.linalg.pinv(final(data))[2])),
                    "The depth is right, but your covariance leaves out W. It is the inverse of "
                    "G.T @ W @ G.",
                ),
                Mistake(
                    lambda data: (
                        depth(data)[0],
                        1 / np.linalg.norm(final(data)[:, 2] / data.sigma),
                    ),
                    "You inverted one diagonal entry, which treats the other parameters as known. "
                    "Invert the whole matrix first.",
                ),
            ],
        ),
    ],
)
