"""Checks for the assignment `smoothing`."""

import numpy as np
from scipy.optimize import brentq

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import borehole

AGES = np.linspace(0, 1000, 41)


def differences(size, order):
    return invlib.difference_matrix(size, order)


def posed(rng, size):
    if size == 0:
        return {
            "G": np.array([[1.0, 1, 0], [0, 1, 2]]),
            "d": rng.integers([1, 9], [4, 14]) * 1.0,
            "sigma": np.array([0.5, 2]),
            "D": differences(3, 1),
            "damping": 2.0,
            "reference": np.array([1.0, 4, 2]),
        }
    N, M = [(8, 5), (5, 9), (12, 12)][size - 1]
    return {
        "G": rng.uniform(0, 1, (N, M)),
        "d": rng.uniform(5, 10, N),
        "sigma": rng.uniform(0.1, 0.6, N),
        "D": differences(M, size - 1),
        "damping": round(rng.uniform(1.5, 4), 2),
        "reference": rng.uniform(0, 3, M),
    }


def design(rng, size):
    given = posed(rng, size)
    return {name: given[name] for name in ("G", "sigma", "D", "damping")}


def typical_noise(rng, sigma):
    """Noise whose chi-squared is exactly N, so that some damping is sure to reach that misfit."""
    draws = rng.normal(size=sigma.size)
    return sigma * draws / np.sqrt(np.mean(draws**2))


def blurred(rng, size):
    """Noisy running averages of a smooth profile."""
    N, M = 5 + 6 * size, 3 + 3 * size
    x, scale = np.linspace(0, 1, M), 10 ** rng.uniform(-1.5, 1)
    G = np.exp(-np.abs(np.linspace(0, 1, N)[:, None] - x) / 0.2).round(2)
    sigma = scale * rng.uniform(0.05, 0.15, N)
    d = G @ (5 * scale * np.sin(3 * x)) + typical_noise(rng, sigma)
    return {"G": G, "d": d, "sigma": sigma, "D": differences(M, [0, 1, 2, 1][size])}


def solve(G, d, sigma, D, damping, reference=None):
    return invlib.damped_least_squares(
        G, d, damping, sigma=sigma, roughening=D, reference=reference
    )


def fit(*given):
    return solve(*given).model


def appraisal(G, sigma, D, damping):
    solution = solve(G, np.zeros(len(G)), sigma, D, damping)
    return solution.std, solution.resolution_diagonal


def with_prior_errors(G, sigma, D, damping):
    covariance = np.linalg.inv((G.T / sigma**2) @ G + damping**2 * D.T @ D)
    return np.sqrt(np.diag(covariance)), appraisal(G, sigma, D, damping)[1]


def unit_errors(G, sigma, D, damping):
    GtW = G.T / sigma**2
    inverse = np.linalg.solve(GtW @ G + damping**2 * D.T @ D, GtW)
    return np.linalg.norm(inverse, axis=1), np.diag(inverse @ G)


def damping_for(G, d, sigma, D, penalty=0.0):
    """The damping at which chi-squared, plus `penalty` times the other term, is N."""

    def excess(logarithm):
        damping = np.exp(logarithm)
        solution = solve(G, d, sigma, D, damping)
        return solution.chi2 + penalty * np.sum((damping * D @ solution.model) ** 2) - d.size

    return np.exp(brentq(excess, np.log(1e-3), np.log(1e4), xtol=1e-6))


def kernel(depth):
    return np.hstack([borehole.geotherm_kernel(depth / 1000), borehole.history_kernel(depth, AGES)])


def own_log(rng):
    """A synthetic log, under a climate with a cold spell and a recent warming."""
    depth, age = np.arange(10.0, 601, 10), AGES[1:] - 12.5
    warming, cooling, when = rng.uniform([0.8, 0.4, 180], [1.6, 0.9, 300])
    past = warming * np.exp(-((age / 70) ** 2)) - cooling * np.exp(-(((age - when) / 110) ** 2))
    sigma = np.where(depth < 50, 0.02, 0.01)
    exact = kernel(depth) @ np.append(rng.uniform([6, 18], [14, 32]), past)
    return {"depth": depth, "temperature": exact + typical_noise(rng, sigma), "sigma": sigma}


def climate(data, D=None, metres=False):
    G = kernel(data.depth)
    D = np.eye(42)[2:] if D is None else D
    if metres:
        G[:, 1] *= 1000
    damping = damping_for(G, data.temperature, data.sigma, D)
    model = fit(G, data.temperature, data.sigma, D, damping)
    return damping, model[1] * (1000 if metres else 1), model[2]


assignment = Assignment(
    name="smoothing",
    personal=own_log,
    tasks=[
        Task(
            "roughening",
            marks=2,
            section="sec-flattest-model",
            inputs=lambda rng, size: {
                "size": 4 + size * int(rng.integers(1, 3)),
                "order": [1, 2, 0, 2][size],
            },
            reference=differences,
            view=lambda D, size, order: D * np.sign(D[0, order]),
            mistakes=[
                Mistake(
                    lambda size, order: differences(size + order, order)[:, :size],
                    "Your matrix is square, so its last rows are cut short and penalise the "
                    "values themselves. Keep only the size - order complete rows.",
                ),
                Mistake(
                    lambda size, order: differences(size, order).T,
                    "Your matrix is transposed. D has a column for each parameter; np.diff needs "
                    "axis=0.",
                ),
                Mistake(
                    lambda size, order: (
                        np.eye(size)[order:] - np.eye(size)[:-order] if order else np.eye(size)
                    ),
                    "Your second order subtracts parameters two apart. A second difference is a "
                    "difference of first differences: 1, -2, 1.",
                ),
            ],
        ),
        Task(
            "regularised_fit",
            marks=4,
            section="sec-smoothing",
            inputs=posed,
            reference=fit,
            atol=1e-7,
            mistakes=[
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping**0.5, ref),
                    "Your penalty is multiplied by the damping, not its square. The normal "
                    "equations take damping**2; stacked rows take damping.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping**2, ref),
                    "Your penalty is multiplied by damping**4. Stacked rows take the damping "
                    "itself, since least squares squares them.",
                    section="sec-prior-equations",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping),
                    "You left out the reference. It belongs on the right-hand side.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: ref + fit(G, d, sigma, D, damping),
                    "You added the reference to a fit of d. The correction must fit what the "
                    "reference leaves unexplained, d - G @ reference.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping, ref) - ref,
                    "This is the correction to the reference. Add the reference back.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma**0.5, D, damping, ref),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, 1.0, D, damping, ref),
                    "You left out sigma. Divide each row of G, and each datum, by its error.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, None, damping, ref),
                    "You damped with the identity. Use the D that is given.",
                ),
            ],
        ),
        Task(
            "appraise",
            marks=3,
            section="sec-noise-and-bias",
            inputs=design,
            reference=appraisal,
            mistakes=[
                Mistake(
                    with_prior_errors,
                    "Your errors come from the inverse of the damped normal matrix alone, which "
                    "counts the penalty as noisy data. Carry only the data's covariance through "
                    "the generalised inverse.",
                ),
                Mistake(
                    lambda *given: (appraisal(*given)[0] ** 2, appraisal(*given)[1]),
                    "Your first array holds variances. Take their square roots.",
                ),
                Mistake(
                    unit_errors,
                    "You left out the covariance of the data, np.diag(sigma**2), between the "
                    "generalised inverse and its transpose.",
                ),
                Mistake(
                    lambda G, sigma, D, damping: appraisal(G, sigma, D, damping**0.5),
                    "Your normal matrix has the damping where its square belongs.",
                ),
            ],
        ),
        Task(
            "choose_damping",
            marks=3,
            section="sec-smoothing",
            inputs=blurred,
            reference=damping_for,
            rtol=2e-3,
            mistakes=[
                Mistake(
                    lambda *given: damping_for(*given) ** 2,
                    "This is the square of the damping. Return epsilon itself.",
                ),
                Mistake(
                    lambda *given: damping_for(*given, penalty=1.0),
                    "You set the whole objective equal to N. Chi-squared is the misfit of the "
                    "data alone, without the penalty.",
                ),
                Mistake(
                    lambda *given: 1e4,
                    "Your search ran to the end of its range. Check which end you move: a misfit "
                    "above N means too much damping.",
                    recognise=lambda result, *given: not 1.01e-3 < result < 0.99e4,
                ),
            ],
        ),
        Value(
            "climate",
            marks=3,
            section="sec-prior-equations",
            reference=climate,
            rtol=5e-3,
            mistakes=[
                Mistake(
                    lambda data: np.array(climate(data)) * [1, 1e-3, 1],
                    "Your gradient is in K/m. Give it in K/km.",
                ),
                Mistake(
                    lambda data: climate(data, np.eye(42), metres=True),
                    "You damped the geotherm too. The first two columns of D must be zero.",
                ),
                Mistake(
                    lambda data: climate(data, differences(40, 1) @ np.eye(42)[2:]),
                    "You penalised first differences. This task damps the departures themselves, "
                    "with order 0.",
                ),
            ],
        ),
    ],
)
