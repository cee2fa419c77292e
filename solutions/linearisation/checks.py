"""Checks for the assignment `linearisation`."""

from functools import partial

import numpy as np

from invlib.course import Assignment, Mistake, Task, Value


def mogi(m, east, north):
    return 240 * m[3] * m[2] / ((east - m[0]) ** 2 + (north - m[1]) ** 2 + m[2] ** 2) ** 1.5


def sensitivities(m, east, north, chain=3, numerator=1, through_R=1):
    """The Jacobian, with a factor on each term of the product rule and of the chain rule."""
    offsets = np.column_stack([east - m[0], north - m[1], np.full(east.size, -m[2] * through_R)])
    R = np.hypot(np.hypot(*offsets.T[:2]), m[2])[:, None]
    by_position = chain * m[2] * offsets / R**5 + np.array([0, 0, numerator]) / R**3
    return 240 * np.hstack([m[3] * by_position, m[2] / R**3])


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


def differences(forward, m, steps, ahead=1, back=1, nudges=np.diag):
    rises = [forward(m + ahead * it) - forward(m - back * it) for it in nudges(steps)]
    return np.transpose(rises) / ((ahead + back) * steps)


def left_behind(forward, m, steps):
    """Each parameter stays at its lower point while the later ones are varied."""
    centres = m - np.tril(np.tile(steps, (m.size, 1)), -1)
    return np.transpose([differences(forward, at, steps)[:, j] for j, at in enumerate(centres)])


def products(m):
    return np.array([m[0] * m[1] ** 2, m[0] ** 3 + m[1]])


def squares(m):
    return np.array([m[0] ** 2, 2 * m[0] ** 2])


def squares_jacobian(m):
    return np.array([[2 * m[0]], [4 * m[0]]])


def two_squares(start):
    functions = {"forward": squares, "jacobian": squares_jacobian}
    data = {"d": np.array([3.0, 12]), "sigma": np.array([0.5, 2])}
    return functions | data | {"start": np.array([start]), "iterations": 2}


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


def iterate(forward, jacobian, d, sigma, start, iterations, residual=np.subtract, update=np.add):
    m = start
    for _ in range(iterations):
        weighted = (jacobian(m).T / sigma).T
        m = update(m, np.linalg.lstsq(weighted, residual(d, forward(m)) / sigma)[0])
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
    survey = {"east": east, "north": north, "uplift": uplift, "sigma": sigma}
    return survey | {"level": level, "known_depth": int(rng.integers(25, 80)) / 10}


def chamber(data, power=1):
    """The best model, with each row divided by this power of its sigma."""
    at = {"east": data.east, "north": data.north}
    functions = partial(mogi, **at), partial(sensitivities, **at)
    return iterate(*functions, data.uplift, data.sigma**power, np.array([0, 0, 3.5, 7]), 25)


def depth(data, index=2, fit=1, errors=1, invert=np.linalg.inv):
    m = chamber(data, fit)
    weighted = sensitivities(m, data.east, data.north) / data.sigma[:, None] ** errors
    return np.array([m[index], invert(weighted.T @ weighted)[index, index] ** 0.5])


def rescaled(data):
    misfits = (data.uplift - mogi(chamber(data), data.east, data.north)) / data.sigma
    return depth(data) * [1, np.sqrt(misfits @ misfits / (misfits.size - 4))]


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
            parts=("model after one step", "model after two steps"),
            hints=[
                "Each step replaces the curve by its tangent at the present model.",
                "The step is the residual, the right side less m**2 + m, divided by the slope 2m "
                "+ 1.",
                "Add the step to m. Then work out both the residual and the slope afresh.",
            ],
            mistakes=[
                Mistake(
                    lambda data: by_pencil(data, lambda m: 5),
                    "The first model is right. The second is what the old slope of 5 gives: work "
                    "out the slope again at the new model.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: by_pencil(data, lambda m: 2 * m),
                    "These are the models that a slope of 2m gives. The derivative of m**2 + m is "
                    "2m + 1.",
                ),
                Mistake(
                    lambda data: np.diff([2, *by_pencil(data)]),
                    "These are the two steps. Give the model that each one leads to.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: by_pencil(data, lambda m: -2 * m - 1),
                    "Your steps go the wrong way. The residual is the datum less the prediction, "
                    "and the step is added.",
                ),
                Mistake(
                    lambda data: (2, by_pencil(data)[0]),
                    "These are the start and the model after one step. Take one more step, and "
                    "leave out the start.",
                    keeps=0.5,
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
            atol=1e-3,
            parts=("column for a", "column for b", "column for c", "column for V"),
            traps={
                "a station stands right above the chamber": {
                    "m": np.array([1.0, 2, 4, 5]),
                    "east": np.array([1.0, 4]),
                    "north": np.array([2.0, 2]),
                },
                "the chamber shrinks": {
                    "m": np.array([0.0, 0, 2, -3]),
                    "east": np.array([1.0, -2]),
                    "north": np.array([2.0, -1]),
                },
            },
            hints=[
                "The position enters through R alone, the volume only as a factor, and the depth "
                "in both ways.",
                "Write R**-3 as (R**2)**-1.5 and use the chain rule. The derivative of (x - a)**2 "
                "by a is -2 (x - a).",
                "The depth column has two terms: u / c from the numerator, and a negative one "
                "from R. Stack the four columns side by side.",
            ],
            mistakes=[
                Mistake(
                    lambda m, east, north: sensitivities(m, east, north) * [-1, -1, 1, 1],
                    "The first two columns have the wrong sign, as derivatives by the station's "
                    "position would. It is the chamber that moves.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: sensitivities(*given, through_R=0),
                    "The depth column is incomplete. The depth is in R as well as in the "
                    "numerator, so use the product rule.",
                ),
                Mistake(
                    lambda m, east, north: sensitivities(m, east, north).T,
                    "Your matrix is transposed. G has a row for each station.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda m, east, north: sensitivities(m, east, north) / 240,
                    "Every entry is 240 times too small. The factor in front of u belongs to its "
                    "derivatives too.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: sensitivities(*given, numerator=0),
                    "The depth column lacks the term u / c. The depth is in the numerator as well "
                    "as in R, so use the product rule.",
                ),
                Mistake(
                    lambda *given: sensitivities(*given, chain=1.5),
                    "The terms that come from R are half their right size. The chain rule brings "
                    "down 3/2 from the power, and also 2 from each square.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: sensitivities(*given, through_R=-1),
                    "In the depth column, the term from R has the wrong sign. A greater depth "
                    "lengthens R, which lowers u.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: sensitivities(*given, chain=-3),
                    "Every term that comes from R has the wrong sign. The power of R is negative.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "difference_jacobian",
            marks=3,
            section="sec-finite-differences",
            inputs=to_differentiate,
            reference=differences,
            traps={
                "a parameter is zero, and there are as many data as parameters": {
                    "forward": products,
                    "m": np.array([0.0, -2]),
                    "steps": np.array([0.5, 1]),
                },
            },
            hints=[
                "Column j says how all the predictions change when parameter j alone changes.",
                "For each j, make two fresh copies of m: one with entry j raised by its step, one "
                "with it lowered.",
                "The column is the difference of their predictions over twice that step. Put the "
                "columns side by side.",
            ],
            mistakes=[
                Mistake(
                    lambda forward, m, steps: differences(forward, m, steps, back=0),
                    "These are forward differences. A central one steps to both sides of m.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m, steps: 2 * differences(forward, m, steps),
                    "Every entry is twice too large. The two points are 2 h apart.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m, steps: differences(forward, m, steps).T,
                    "Your matrix is transposed. Each parameter gives a column, not a row.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m, steps: 0 * differences(forward, m, steps),
                    "Every entry is zero, as when both points are the same array. Writing a = m "
                    "makes no copy: use m.copy() before you change an entry.",
                ),
                Mistake(
                    lambda *given: differences(*given, ahead=0),
                    "These are backward differences. A central one steps to both sides of m.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: differences(*given, back=0) / 2,
                    "Your two points are m + h and m itself, yet you divide by 2 h. If you lower "
                    "a parameter that you have just raised, it is only back at m.",
                ),
                Mistake(
                    lambda *given: differences(*given, ahead=0.5, back=0.5),
                    "Your points are h / 2 to each side of m. Here each is a whole step h away.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m, steps: differences(forward, m, 0 * steps + steps[0]),
                    "You used the first step for every parameter. Each has its own.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m, steps: differences(forward, m, steps) * steps**2,
                    "You multiplied by h where you should divide. Python reads x / 2 * h as (x / "
                    "2) * h.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: differences(*given, nudges=lambda h: np.tri(h.size) * h),
                    "Each column also moves all the earlier parameters. Start afresh from m for "
                    "each one.",
                ),
                Mistake(
                    lambda *given: differences(
                        *given, nudges=lambda h: np.outer(h, np.ones(h.size))
                    ),
                    "You added the step to every parameter at once. For column j, move entry j "
                    "alone.",
                ),
                Mistake(
                    left_behind,
                    "Each parameter stays lowered by its step while you work out the later "
                    "columns. Put it back, or start from a fresh copy of m.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "gauss_newton",
            marks=4,
            section="sec-taylor",
            inputs=to_fit,
            reference=iterate,
            traps={
                "every step is negative": two_squares(6.0),
                "a full step raises the misfit": two_squares(0.5),
            },
            hints=[
                "Each iteration is a weighted linear fit: its data are the residuals, and its "
                "unknown is the step.",
                "Inside the loop, get the Jacobian and the residuals at the present model, and "
                "divide each row of both by its sigma.",
                "np.linalg.lstsq returns the step as its first value. Add it to the model, "
                "without changing start.",
            ],
            mistakes=[
                Mistake(
                    varied(sigma=lambda given: 1),
                    "Your result is that of equal weights. Divide each row of G, and each "
                    "residual, by its sigma.",
                ),
                Mistake(
                    varied(sigma=lambda given: given["sigma"] ** 0.5),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                ),
                Mistake(
                    varied(sigma=lambda given: given["sigma"] ** 2),
                    "Your weights are 1/sigma**4. Either put 1/sigma**2 into W, or divide the "
                    "rows by sigma; least squares squares it for you.",
                ),
                Mistake(
                    varied(jacobian=lambda given: lambda m: given["jacobian"](given["start"])),
                    "You kept the start's Jacobian. Compute it again in every iteration.",
                    keeps=0.5,
                    section="sec-reusing-jacobian",
                ),
                Mistake(
                    varied(iterations=lambda given: given["iterations"] - 1),
                    "This is the model one step before the last. Count the turns of your loop, "
                    "and return the model after its step.",
                    keeps=0.5,
                ),
                Mistake(
                    varied(residual=lambda given: lambda d, predicted: d),
                    "You solved for the data. The right side of the linearised problem is the "
                    "residual, d - forward(m).",
                ),
                Mistake(
                    varied(iterations=lambda given: given["iterations"] + 1),
                    "You took one step too many.",
                    keeps=0.5,
                ),
                Mistake(
                    varied(iterations=lambda given: 1),
                    "This is the model after one step, however many are asked for. Each turn of "
                    "the loop must begin from the last model, and the return comes after the "
                    "loop.",
                ),
                Mistake(
                    lambda *given: iterate(*given, update=np.subtract),
                    "Your steps have the wrong sign. The residual is d - forward(m), and the step "
                    "is added.",
                ),
                Mistake(
                    lambda *given: iterate(*given, update=lambda m, step: step),
                    "You replaced the model by the step. Add the step to it.",
                ),
                Mistake(
                    lambda *given: iterate(*given) - iterate(*given[:-1], given[-1] - 1),
                    "This is the last step. Return the model that it leads to.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: iterate(*given, residual=lambda d, g: (d - g) * given[3]),
                    "You weighted the rows of G, but not the residuals. Divide both sides by "
                    "sigma.",
                ),
                Mistake(
                    varied(
                        jacobian=lambda given: (
                            lambda m: given["jacobian"](m) * given["sigma"][:, None]
                        )
                    ),
                    "You weighted the residuals, but not the rows of G. Divide both sides by "
                    "sigma.",
                ),
            ],
        ),
        Value(
            "chamber_depth",
            marks=3,
            section="sec-linearised-errors",
            reference=depth,
            parts=("depth", "standard deviation"),
            errors={0: 1},
            hints=[
                "gauss_newton wants functions of the model alone, so wrap mogi and mogi_jacobian "
                "with your stations.",
                "Twenty iterations are plenty. Then work out the Jacobian at the final model, and "
                "divide its rows by data.sigma.",
                "With that matrix A, invert the whole of A.T @ A. The depth has index 2, and the "
                "diagonal holds variances.",
            ],
            mistakes=[
                Mistake(
                    lambda data: depth(data) ** [1, 2],
                    "Your second number is the variance. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, errors=0),
                    "The depth is right, but your covariance leaves out W. It is the inverse of "
                    "G.T @ W @ G.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, invert=np.reciprocal),
                    "The depth is right, but your error is the one it would have if the other "
                    "parameters were known. Invert the whole matrix before you take an entry.",
                    keeps=0.5,
                ),
                Mistake(
                    rescaled,
                    "You scaled the error by the misfit. The errors of the data are known here.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, errors=0.5),
                    "The depth is right, but your covariance has weights of 1/sigma. W holds "
                    "1/sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth(data, fit=0),
                    "Your depth is that of a fit with equal weights. Pass data.sigma to the fit.",
                ),
                Mistake(
                    lambda data: depth(data, fit=0, errors=0),
                    "Both numbers are those of a sigma of 1 for every station. Use data.sigma in "
                    "the fit and in the covariance.",
                ),
                Mistake(
                    lambda data: depth(data, index=3),
                    "These belong to the volume. Python counts from 0, so the depth has index 2.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "bad_starts",
            marks=3,
            section="sec-cube-example",
            reference=lambda data: data.known_depth / np.sqrt([5, 2]),
            parts=("start that hops", "start beyond which it runs away"),
            hints=[
                "Sketch g against a. A step follows the tangent to where it crosses zero.",
                "The curve is odd, so the iteration hops if a step from a lands on -a. Write out "
                "the step a - g(a) / g'(a), in which 240 V cancels.",
                "The step changes its direction where the slope changes its sign. Both conditions "
                "are linear equations for a**2.",
            ],
            mistakes=[
                Mistake(
                    lambda data: data.known_depth * np.sqrt([0.5, 2]),
                    "These are the starts for a slope in which the term from the denominator has "
                    "half its right size. The chain rule brings down a 2 from a**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: data.known_depth / np.sqrt([2, 2]),
                    "Your second number is right. But there the tangent is level and the step has "
                    "no end. To hop, a step from a must land on -a.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: data.known_depth / np.sqrt([5, 5]),
                    "Your first number is right. But a little east of it the first step still "
                    "goes west, and overshoots. Where does the step change its direction?",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: data.known_depth**2 / np.array([5, 2]),
                    "These are the values of a**2. Take their square roots.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
