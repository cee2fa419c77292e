"""Checks for the assignment `smoothing`."""

import numpy as np
from scipy.linalg import block_diag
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


def other_errors(G, sigma, D, damping, power):
    """The appraisal if the covariance of the data held ``sigma**power``."""
    GtW = G.T / sigma**2
    inverse = np.linalg.solve(GtW @ G + damping**2 * D.T @ D, GtW)
    return np.sqrt(inverse**2 @ sigma**power), np.diag(inverse @ G)


def damping_for(G, d, sigma, D, penalty=0.0, lost=0):
    """The damping at which chi-squared, plus `penalty` times the other term, is N - `lost`."""

    def excess(logarithm):
        damping = np.exp(logarithm)
        solution = solve(G, d, sigma, D, damping)
        other = np.sum((damping * D @ solution.model) ** 2)
        return solution.chi2 + penalty * other - d.size + lost

    if lost and excess(np.log(1e-3)) > 0:
        return 1e-3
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


def climate(data, D=None, metres=False, recent=2):
    G = kernel(data.depth)
    D = np.eye(42)[2:] if D is None else D
    if metres:
        G[:, 1] *= 1000
    damping = damping_for(G, data.temperature, data.sigma, D)
    model = fit(G, data.temperature, data.sigma, D, damping)
    return damping, model[1] * (1000 if metres else 1), model[recent]


def pulled(G, d, sigma, D, damping, pull):
    """The solution of the normal equations with `pull` as the reference's term on the right."""
    weighted = G.T / sigma**2
    return np.linalg.solve(weighted @ G + damping**2 * D.T @ D, weighted @ d + pull)


def two_cells(scale):
    """A problem whose damping is about 1.3 times `scale`."""
    return {
        "G": scale * np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]]),
        "d": np.array([1, 1.2, 4, 4.4]),
        "sigma": np.array([1, 0.5, 1, 0.5]),
        "D": differences(2, 1),
    }


def nodes(rng, size):
    steps = rng.permutation(np.arange(1.0, 7 + 2 * size))
    return {"z": np.cumsum(steps), "above": [3, 5, 4, 7][size]}


def bends(z):
    return np.diff(np.diff(np.eye(z.size), axis=0) / np.diff(z)[:, None], axis=0)


def two_lines(z, above):
    return block_diag(bends(z[:above]), bends(z[above:]))


def directions(D):
    """Perpendicular unit rows that span the rows of D."""
    _, s, Vt = np.linalg.svd(np.atleast_2d(D), full_matrices=False)
    return Vt[s > 1e-9 * s[0]]


def same_penalty(result, z, above, mistaken):
    yours, other = directions(result), directions(mistaken)
    return np.allclose(yours.T @ yours, other.T @ other, atol=1e-7)


def judge_penalty(result, z, above):
    if np.ndim(result) != 2 or np.shape(result)[1] != z.size:
        return f"D needs {z.size} columns, one for each depth. Yours has shape {np.shape(result)}."
    seen, upper = directions(result), np.arange(z.size) < above
    for words, shape in (("1", np.ones(z.size)), ("z", z)):
        for model, where in (
            (shape, "everywhere"),
            (shape * upper, "above the fault and 0 below it"),
        ):
            if np.linalg.norm(seen @ model) > 1e-6 * np.linalg.norm(model):
                return f"The model that is {words} {where} should be free, but D @ m is not zero."
    if len(seen) < z.size - 4:
        return (
            f"Your D leaves {z.size - len(seen)} independent models free. Two straight lines "
            "account for only 4, so some bent profile goes unpunished."
        )
    return None


SMALL = {
    "G": np.array([[1, 0], [1, 1], [0, 2]]),
    "sigma": np.array([0.5, 1, 2]),
    "D": np.array([[-1, 1]]),
    "damping": 0.5,
}


assignment = Assignment(
    name="smoothing",
    personal=own_log,
    data_sets=40,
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
            view=lambda D, size, order: D * np.sign(D[D != 0][0]),
            traps={
                "there is only one second difference": {"size": 3, "order": 2},
                "there are only two parameters": {"size": 2, "order": 1},
            },
            properties={
                "differences of a constant model are zero": lambda D, size, order: (
                    not order or np.allclose(np.sum(D, axis=1), 0)
                )
            },
            hints=[
                "D @ m must list the differences of m. Write out its rows for four parameters.",
                "Each row of first differences is one row of the identity less the row before it.",
                "Second differences are the first differences of those rows. np.diff can repeat "
                "itself along an axis.",
            ],
            mistakes=[
                Mistake(
                    lambda size, order: differences(size + order, order)[:, :size],
                    "Your matrix is square, so its last rows are cut short and penalise the "
                    "values themselves. Keep only the size - order complete rows.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda size, order: differences(size, order).T,
                    "Your matrix is transposed. D has a row for each difference and a column for "
                    "each parameter.",
                    keeps=0.5,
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
            traps={
                "the damping is below 1, and G, d and the reference hold whole numbers": {
                    "G": SMALL["G"],
                    "d": np.array([1, 5, 2]),
                }
                | SMALL
                | {"reference": np.array([2, -1])}
            },
            hints=[
                "The penalty is a sum of squares too, so it can be written as extra equations "
                "under the data.",
                "The extra equations say that D times the model equals D times the reference. "
                "Both of their sides carry the damping, and both sides of a datum's equation "
                "carry 1/sigma.",
                "Stack the two kernels with np.vstack and the two right sides with "
                "np.concatenate, and solve by least squares.",
            ],
            mistakes=[
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping**0.5, ref),
                    "Your penalty is multiplied by the damping, not its square. The normal "
                    "equations take damping**2; stacked rows take damping.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping**2, ref),
                    "Your penalty is multiplied by damping**4. Stacked rows take the damping "
                    "itself, since least squares squares them.",
                    section="sec-prior-equations",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping),
                    "This is the model for a reference of zero. The reference belongs on the "
                    "right-hand side.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: ref + fit(G, d, sigma, D, damping),
                    "You added the reference to a fit of d. The correction must fit what the "
                    "reference leaves unexplained, d - G @ reference.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping, ref) - ref,
                    "This is the correction to the reference. Add the reference back.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma**0.5, D, damping, ref),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, 1.0, D, damping, ref),
                    "This is the model for errors that are all 1. Divide each row of G, and each "
                    "datum, by its error.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, None, damping, ref),
                    "You damped with the identity. Use the D that is given.",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma**2, D, damping, ref),
                    "Your weights are 1/sigma**4. Either put 1/sigma**2 into W, or divide the "
                    "rows by sigma; least squares squares them.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d * sigma, sigma, D, damping, ref),
                    "Your data lack one factor of 1/sigma that the rows of G have. Weight both "
                    "sides alike.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(
                        G, d, sigma, D, damping, ref / damping
                    ),
                    "Your reference's term lacks one factor of the damping. Both sides of the "
                    "penalty's equations carry it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: fit(G, d, sigma, D, damping, -ref),
                    "Your model is drawn toward minus the reference. On the right-hand side its "
                    "term is added.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, D, damping, ref: pulled(
                        G, d, sigma, D, damping, damping**2 * ref
                    ),
                    "Your right-hand side has the reference without D.T @ D, which holds only "
                    "when D is the identity.",
                ),
            ],
        ),
        Task(
            "appraise",
            marks=3,
            section="sec-noise-and-bias",
            inputs=design,
            reference=appraisal,
            traps={"the damping is below 1, and G holds whole numbers": SMALL},
            parts=("standard deviation", "resolution"),
            hints=[
                "The estimate is the generalised inverse times the data, so build that M x N "
                "matrix first.",
                "The covariance of the data is diagonal, and holds the variances. It stands "
                "between the inverse and its transpose.",
                "The standard deviations are the roots of that product's diagonal. The "
                "resolution is the diagonal of the inverse times G.",
            ],
            mistakes=[
                Mistake(
                    with_prior_errors,
                    "Your errors are those of the inverse of the damped normal matrix alone, "
                    "which counts the penalty as noisy data. Carry only the data's covariance "
                    "through the generalised inverse.",
                ),
                Mistake(
                    lambda *given: (appraisal(*given)[0] ** 2, appraisal(*given)[1]),
                    "Your first array holds variances. Take their square roots.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: other_errors(*given, power=0),
                    "Your resolution is right, but your errors are what noise of size 1 would "
                    "give. The data's variances stand between the generalised inverse and its "
                    "transpose.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma, D, damping: appraisal(G, sigma, D, damping**0.5),
                    "Your normal matrix has the damping where its square belongs.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: other_errors(*given, power=1),
                    "Your errors are what a covariance of np.diag(sigma) gives. It holds the "
                    "variances, sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: other_errors(*given, power=4),
                    "Your errors count sigma twice. An inverse that acts on whitened data meets "
                    "noise of size 1; one that acts on d meets variances of sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma, D, damping: appraisal(G, sigma**0.5, D, damping),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                ),
                Mistake(
                    lambda G, sigma, D, damping: (
                        appraisal(G, sigma, D, damping)[0],
                        solve(G, np.zeros(len(G)), sigma, D, damping).importance,
                    ),
                    "Your second array is the diagonal of the data resolution. For the model's, "
                    "the inverse stands on the left of G.",
                    keeps=0.5,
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
            traps={
                "the answer is near the bottom of the range": two_cells(0.002),
                "the answer is near the top of the range": two_cells(6000),
            },
            hints=[
                "Write the misfit as a function of the damping alone, with regularised_fit "
                "inside it.",
                "Chi-squared is the sum of the squared residuals, each divided by its sigma "
                "first. If it is above N, the damping is too large.",
                "Keep a lower and an upper end, and stop when their ratio is close to 1. A test "
                "on their difference is too loose for small dampings.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: damping_for(*given) ** 2,
                    "This is the square of the damping. Return epsilon itself.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: damping_for(*given, penalty=1.0),
                    "At your damping it is the whole objective that equals N. Chi-squared is the "
                    "misfit of the data alone, without the penalty.",
                ),
                Mistake(
                    lambda *given: 1e4,
                    "Your result is an end of the range, so your search never closed in on a "
                    "crossing. Check that your misfit is chi-squared, and which end you move: a "
                    "misfit above N means too much damping.",
                    recognise=lambda result, *given: np.isclose(
                        result, [1e-3, 1e4], rtol=0.01
                    ).any(),
                ),
                Mistake(
                    lambda G, d, sigma, D: damping_for(G, d, sigma, D, lost=G.shape[1]),
                    "Your search aims at a chi-squared of N - M. This task asks for N, the "
                    "number of data.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "climate",
            marks=3,
            section="sec-prior-equations",
            reference=climate,
            rtol=5e-3,
            parts=("damping", "gradient", "most recent departure"),
            hints=[
                "A geotherm is a straight line in depth, so its columns are those of a line fit.",
                "A column of zeros in D leaves that parameter free. Put two in front of the 40 x "
                "40 identity.",
                "With the depth in km the gradient comes out in K/km. The departures start at "
                "the third parameter.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.array(climate(data)) * [1, 1e-3, 1],
                    "Your gradient is in K/m. Give it in K/km.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: climate(data, np.eye(42), metres=True),
                    "This is the result if the geotherm is damped too, with its gradient in K/m. "
                    "The first two columns of D must be zero.",
                ),
                Mistake(
                    lambda data: climate(data, differences(40, 1) @ np.eye(42)[2:]),
                    "This is the result for first differences. This task damps the departures "
                    "themselves, with order 0.",
                ),
                Mistake(
                    lambda data: climate(data, np.eye(42)),
                    "This is the result if the geotherm is damped too. The first two columns of "
                    "D must be zero.",
                ),
                Mistake(
                    lambda data: climate(data, recent=-1),
                    "Your departure is that of the oldest interval. The most recent comes first, "
                    "straight after the geotherm's two parameters.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: climate(data, recent=0),
                    "Your third number is the long-term temperature of the surface. The "
                    "departures come after the geotherm's two parameters.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "fault_penalty",
            marks=3,
            section="sec-smoothing",
            inputs=nodes,
            reference=two_lines,
            judge=judge_penalty,
            traps={
                "the depths are less than 1 apart": {
                    "z": np.array([0, 0.1, 0.4, 0.5, 0.7, 1.2, 1.3]),
                    "above": 4,
                }
            },
            hints=[
                "Start with one side of the fault. Which rows give zero for a straight line, "
                "when the steps in z are unequal?",
                "A straight line has the same slope on neighbouring intervals, and a slope is a "
                "difference of the model over a difference of depth.",
                "Each row compares two neighbouring slopes, so it involves three depths. Leave "
                "out every row whose three depths are not all on one side.",
            ],
            mistakes=[
                Mistake(
                    lambda z, above: two_lines(np.arange(z.size), above),
                    "Your D frees models that are straight in the index. The depths are unevenly "
                    "spaced, so compare slopes, not differences.",
                    recognise=same_penalty,
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, above: bends(z),
                    "Your D frees only one straight line through all the depths. No row may "
                    "reach across the fault.",
                    recognise=same_penalty,
                ),
                Mistake(
                    lambda z, above: differences(z.size, 2),
                    "Your D acts as plain second differences do. They know neither of the fault "
                    "nor of the uneven depths.",
                    recognise=same_penalty,
                ),
                Mistake(
                    lambda z, above: block_diag(
                        differences(above, 1), differences(z.size - above, 1)
                    ),
                    "Your D frees only a constant on each side, as first differences do. A slope "
                    "must be free too.",
                    recognise=same_penalty,
                ),
                Mistake(
                    lambda z, above: np.delete(bends(z), above - 1, axis=0),
                    "Your D still ties the first depth below the fault to the line above it. Two "
                    "rows of second differences reach across a fault.",
                    recognise=same_penalty,
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, above: np.delete(bends(z), above - 2, axis=0),
                    "Your D still ties the last depth above the fault to the line below it. Two "
                    "rows of second differences reach across a fault.",
                    recognise=same_penalty,
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, above: two_lines(z, above + 1),
                    "Your fault is one depth too low. The depths above it are z[:above].",
                    recognise=same_penalty,
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, above: two_lines(z, above - 1),
                    "Your fault is one depth too high. The depths above it are z[:above].",
                    recognise=same_penalty,
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
