"""Checks for the assignment `sounding`."""

from functools import cache

import numpy as np
from scipy.optimize import least_squares

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth.sounding import apparent_resistivity, geometric_factor, jacobian

AB2 = np.geomspace(1.5, 300, 20).round(1)
MN2 = np.where(AB2 < 20, 0.5, 5.0)
ERROR = 0.03
THICKNESSES = np.array([2.0, 6, 12, 24, 36])


def curve(m):
    """The sounding of three resistivities and two thicknesses."""
    return apparent_resistivity(m[:3], m[3:], AB2, MN2)


def gravel(rng):
    return rng.uniform([25, 400, 15, 2, 6], [50, 700, 30, 4, 10])


def earth(rng, size):
    if size == 0:
        rho, h = rng.permutation([100.0, 10]), np.array([5.0])
    else:
        rho, h = 10 ** rng.uniform(1, 3, size + 2), np.cumsum(rng.uniform(1, 5, size + 1))
    ab2 = np.geomspace(3, 120, 3 + 2 * size).round()
    return {"rho": rho, "h": h, "ab2": ab2, "mn2": (ab2 * rng.uniform(0.2, 0.4, ab2.size)).round(1)}


def function_and_model(rng, size):
    if size == 0:
        return {"forward": product_and_square, "m": rng.permutation([2.0, 5.0])}
    return {"forward": curve, "m": gravel(rng)}


def product_and_square(m):
    return np.array([m[0] * m[1], m[0] ** 2, m[0] + m[1]])


def log_jacobian(forward, m):
    steps = np.exp(1e-4 * np.eye(m.size))
    return np.transpose([np.log(forward(m * step) / forward(m / step)) for step in steps]) / 2e-4


def kernel(rng, size):
    m = gravel(rng) * [1, 0.5, 1, 1, 2]
    G = jacobian(m[:3], m[3:], AB2, MN2) * m / curve(m)[:, None]
    return {"G": G, "error": rng.choice([0.02, 0.03, 0.05]), "i": 1 - size % 2, "j": 4 - size % 2}


def combinations(G, error, i, j, cross=2):
    C = invlib.least_squares(G, np.zeros(len(G)), sigma=error).covariance
    return np.sqrt(C[i, i] + C[j, j] + np.array([cross, -cross]) * C[i, j])


def own_sounding(rng):
    """A synthetic gravel between two clays."""
    rho_a = curve(gravel(rng)) * np.exp(rng.normal(0, ERROR, AB2.size))
    current = rng.uniform(20, 90, AB2.size).round(1)
    voltage = np.array([float(f"{v:.4g}") for v in rho_a * current / geometric_factor(AB2, MN2)])
    return {
        "ab2": AB2.copy(),
        "mn2": MN2.copy(),
        "voltage": voltage,
        "current": current,
        "thicknesses": THICKNESSES.copy(),
        "clay": float(rng.integers(8, 17)),
        "sand": 10.0 * rng.integers(9, 14),
    }


def readings(data):
    return geometric_factor(AB2, MN2) * data.voltage / data.current


@cache
def least_misfits(observed, logs, refit):
    """For each thickness. Kept, since several mistakes differ from it only by a factor."""

    def residuals(x, h):
        ratio = curve(np.append(np.exp(x), h)) / observed
        return (np.log(ratio) if logs else ratio - 1) / ERROR

    chi2 = []
    for h in THICKNESSES:
        x = np.log([35, 4000 / h, 20, 3])
        x = least_squares(residuals, x, args=(h,), ftol=1e-10).x if refit else x
        chi2.append(np.sum(residuals(x, h) ** 2))
    return tuple(chi2)


def profile(data, logs=True, refit=True):
    return np.array(least_misfits(tuple(readings(data)), logs, refit))


def sheet(rho, h):
    spacings = {"ab2": np.array([15.0, 40]), "mn2": np.array([5.0, 10])}
    return {"rho": np.array(rho, dtype=float), "h": np.array(h, dtype=float), **spacings}


def never_put_back(forward, m):
    """Forward differences from the first model, while the steps pile up."""
    return np.cumsum(log_jacobian(forward, m), axis=1)


def small_kernel(sign):
    G = np.array([[1.0, 0, sign], [1, 1, 0], [0, 2, sign], [2, 0, sign]])
    return {"G": G, "error": 0.1, "i": 2, "j": 0}


def summed_errors(G, error, i, j):
    first, second = invlib.least_squares(G, np.zeros(len(G)), sigma=error).std[[i, j]]
    return first + second, first + second


def thinned_clay(data):
    """As much less clay as keeps the conductance that the cover adds to the granite's."""
    return data.clay * (1 - (1 / data.sand - 1 / 1000) / (1 / 20 - 1 / 1000) / 2), data.clay / 2


def judge_bed(result, data):
    """Any two thicknesses will do whose curve stays close to the one without sand."""
    if np.shape(result) != (2,):
        return "Give two numbers: the thickness of the clay, and that of the sand."
    if not (np.isfinite(result).all() and result[0] > 0 and result[1] >= data.clay / 2):
        return f"The clay needs a thickness above 0, and the sand at least {data.clay / 2:g} m."
    with_sand = apparent_resistivity([20, data.sand, 1000], result, data.ab2, data.mn2)
    gap = with_sand / apparent_resistivity([20, 1000], [data.clay], data.ab2, data.mn2) - 1
    worst = np.abs(gap).argmax()
    if abs(gap[worst]) > 0.03:
        return (
            f"At AB/2 = {data.ab2[worst]:g} m your ground reads {100 * abs(gap[worst]):.2f} % "
            f"{'higher' if gap[worst] > 0 else 'lower'} than the one without sand. Allowed is 3 %."
        )
    return None


assignment = Assignment(
    name="sounding",
    personal=own_sounding,
    data_sets=40,
    public=[curve],
    tasks=[
        Value(
            "rho_a",
            marks=2,
            section="sec-apparent-resistivity",
            reference=readings,
            hints=[
                "The apparent resistivity is the voltage over the current, times a factor K that "
                "depends only on the electrodes.",
                "In the formula for K, s is AB/2 and b is MN/2: the sheet's columns as they stand.",
                "mV over mA is already in ohms. numpy works out all 20 readings at once.",
            ],
            mistakes=[
                Mistake(
                    lambda data: readings(data) * AB2**2 / (AB2**2 - MN2**2),
                    "Your geometric factor is that of a very short MN. Use s**2 - b**2, not s**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 2 * readings(data),
                    "These are twice too large. The denominator of K is 2 b, the whole of MN.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: readings(data) / 1000,
                    "These are 1000 times too small, as when only the voltage is converted. mV "
                    "over mA is already in ohms.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1000 * readings(data),
                    "These are 1000 times too large, as when only the current is converted. mV "
                    "over mA is already in ohms.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: data.voltage / data.current,
                    "These are resistances, V / I. Multiply each by its geometric factor.",
                ),
                Mistake(
                    lambda data: geometric_factor(AB2, MN2 / 2) * data.voltage / data.current,
                    "You halved data.mn2. It is already half of MN.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: geometric_factor(AB2, MN2) * data.current / data.voltage,
                    "You divided the current by the voltage. A resistance is V / I.",
                ),
            ],
        ),
        Task(
            "four_electrodes",
            marks=4,
            section="sec-koefoed",
            inputs=earth,
            reference=apparent_resistivity,
            rtol=2e-4,
            forbid=("invlib", "invlib.earth.sounding"),
            traps={
                "both layers have the same resistivity": sheet([50, 50], [5]),
                "the ground is that of the task's example": sheet([100, 10], [5]),
                "the second of three layers is thinner than the first": sheet(
                    [10, 200, 30], [6, 2]
                ),
            },
            hints=[
                "M is ab2 - mn2 from A and ab2 + mn2 from B, and N is the other way round. So you "
                "need the potential at just those two distances.",
                "For a distance r the wavenumbers are u / r. Start T at the last resistivity, and "
                "apply the recurrence for each layer from the lowest up.",
                "The potential is the sum of w times T, over 2 pi r. The voltage is twice the "
                "difference between the near potential and the far one.",
            ],
            mistakes=[
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, h, ab2),
                    "This is the limit of a very short MN. Take the difference of the potentials "
                    "at ab2 - mn2 and ab2 + mn2.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, h, ab2, mn2) / 2,
                    "These are half of the right values. Have you counted the sink at B, which "
                    "adds as much to the voltage as the source at A? And is K that of task 1?",
                    keeps=0.5,
                    section="sec-apparent-resistivity",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: 2 * np.pi * apparent_resistivity(rho, h, ab2, mn2),
                    "These are 2 pi times too large. The potential's integral is divided by 2 pi, "
                    "and K is that of task 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(
                        np.r_[rho[-2::-1], rho[-1]], h[::-1], ab2, mn2
                    ),
                    "This is the curve of a ground whose layers above the half-space are in "
                    "reverse order. Start the recurrence with the one just above the half-space, "
                    "and work up.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, np.cumsum(h), ab2, mn2),
                    "You used the depth of each boundary. The recurrence takes each layer's own "
                    "thickness.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: (
                        apparent_resistivity(rho, h, ab2, mn2) * ab2**2 / (ab2**2 - mn2**2)
                    ),
                    "Your voltages are right, but your K is that of a very short MN. Use s**2 - "
                    "b**2, not s**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: (
                        apparent_resistivity(rho, h, ab2, mn2) / geometric_factor(ab2, mn2)
                    ),
                    "These are the voltages for 1 A. Multiply each by its K.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, h, ab2, mn2 / 2),
                    "Your M and N are half as far apart as they should be. mn2 is already half of "
                    "MN.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho[::-1], h[::-1], ab2, mn2),
                    "This is the curve of the ground turned upside down. rho[0] is the top layer, "
                    "and the recurrence starts from the last.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho[1:], h[1:], ab2, mn2),
                    "The top layer is missing from your ground. The recurrence must go on up to "
                    "index 0.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho[[0, -1]], h[:1], ab2, mn2),
                    "Your ground has only the top layer and the half-space. Each turn of the "
                    "recurrence must take the T of the turn before.",
                ),
            ],
        ),
        Task(
            "log_jacobian",
            marks=3,
            section="sec-sounding-inversion",
            inputs=function_and_model,
            reference=log_jacobian,
            atol=2e-3,
            traps={
                "one parameter is 1, and the other is less": {
                    "forward": product_and_square,
                    "m": np.array([1.0, 0.25]),
                },
            },
            hints=[
                "This is an ordinary difference Jacobian, of ln d as a function of ln m.",
                "To add a step to ln m[j], multiply entry j of a fresh copy of m by exp(step).",
                "Column j is the change in the natural logarithm of the data, over the whole "
                "change in ln m[j].",
            ],
            mistakes=[
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) * forward(m)[:, None] / m,
                    "These are the plain derivatives. Take the logarithm of the data, and step in "
                    "the logarithm of each parameter.",
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) / m,
                    "These are derivatives of ln d by m itself. A step in ln m multiplies the "
                    "parameter by exp(step).",
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) * forward(m)[:, None],
                    "These are derivatives of the data themselves by ln m. Take differences of "
                    "their logarithms.",
                ),
                Mistake(
                    lambda forward, m: 2 * log_jacobian(forward, m),
                    "These are twice too large. A central difference spans two steps.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m).T,
                    "Your matrix is transposed. It needs a row for each datum.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) / np.log(10),
                    "These are 2.303 times too small, as when the data's logarithm is np.log10. "
                    "Use the natural one, np.log, for both.",
                    keeps=0.5,
                ),
                Mistake(
                    never_put_back,
                    "Each column also holds the effect of all the earlier parameters. Start from "
                    "a fresh copy of m for each one.",
                ),
            ],
        ),
        Task(
            "combination_errors",
            marks=3,
            section="sec-equivalence",
            inputs=kernel,
            reference=combinations,
            rtol=1e-4,
            parts=("error of the product", "error of the ratio"),
            traps={
                "the two parameters are correlated negatively": small_kernel(1),
                "the two parameters are correlated positively": small_kernel(-1),
            },
            hints=[
                "The logarithm of a product is the sum of the logarithms, and that of a ratio is "
                "their difference.",
                "A relative error of the data is an absolute error of their logarithms. So the "
                "covariance is error**2 times the inverse of G.T @ G.",
                "The variance of a sum is the two variances plus twice the covariance. For a "
                "difference it is minus twice.",
            ],
            mistakes=[
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j, cross=0),
                    "You added the two variances as if the parameters were independent. Their "
                    "covariance is the whole point: add it twice, or subtract it twice.",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j, cross=1),
                    "The covariance enters twice, as C[i, j] and as C[j, i].",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j, cross=-2),
                    "Your two errors are swapped. The logarithm of a product is a sum, which "
                    "takes +2 cov.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j) ** 2,
                    "These are variances. Take their square roots.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G[:, [i, j]], error, 0, 1),
                    "These are the errors if all the other parameters were known. Invert the "
                    "whole matrix before you take its entries for i and j.",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error**0.5, i, j),
                    "Your covariance is scaled by the error. It must be scaled by its square.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, 1, i, j),
                    "These are the errors for readings with an error of 1. Scale the covariance "
                    "by error**2.",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i - 1, j - 1),
                    "These belong to the parameters before i and j. The indices already count "
                    "from 0.",
                    keeps=0.5,
                ),
                Mistake(
                    summed_errors,
                    "You added the two standard deviations. It is variances that add, together "
                    "with twice the covariance.",
                ),
            ],
        ),
        Value(
            "misfits",
            marks=3,
            section="sec-equivalence",
            reference=profile,
            rtol=2e-3,
            digits=2,
            hints=[
                "Loop over data.thicknesses. In each turn the forward model takes four "
                "parameters, and puts the fixed thickness after them.",
                "The forward model returns the natural logarithm of the curve, and the data are "
                "the logarithms of rho_a.",
                "log=True makes the solver work in the logarithms of the parameters. Your "
                "function and your start still use ohm m and m.",
            ],
            mistakes=[
                Mistake(
                    lambda data: profile(data, refit=False),
                    "These are the misfits of the starts. Fit the other four parameters for each "
                    "thickness.",
                ),
                Mistake(
                    lambda data: profile(data) * ERROR**2,
                    "These are plain sums of squares. For chi-squared, give sigma=0.03.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: profile(data) / AB2.size,
                    "You divided by the number of data. Give chi-squared itself.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: profile(data) / (AB2.size - 4),
                    "You divided by the degrees of freedom. Give chi-squared itself.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: profile(data) / np.log(10) ** 2,
                    "These are the misfits of logarithms to base 10. An error of 3 % is 0.03 in "
                    "the natural logarithm, np.log.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: profile(data, logs=False),
                    "You fitted the readings themselves, with errors of 3 % of each. Fit their "
                    "logarithms.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "hidden_sand",
            marks=3,
            section="sec-equivalence",
            reference=thinned_clay,
            judge=judge_bed,
            hints=[
                "Plot the ratio of the two curves against AB/2, and see what each thickness does "
                "to it.",
                "Over a resistive basement the current runs along the layers. The rising part of "
                "the curve then measures only their total conductance.",
                "Take the thinnest sand allowed. Then remove as much clay as has the sand's "
                "conductance, thickness over resistivity.",
            ],
            mistakes=[
                Mistake(
                    lambda data: (data.clay, data.clay / 2),
                    "You kept all the clay. The sand carries current too, so your ground reads "
                    "too low. Something must make up for it.",
                ),
                Mistake(
                    lambda data: thinned_clay(data)[::-1],
                    "Your two thicknesses are swapped. The clay comes first.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
