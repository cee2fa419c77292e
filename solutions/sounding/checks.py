"""Checks for the assignment `sounding`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth.sounding import apparent_resistivity, geometric_factor, jacobian

AB2 = np.geomspace(1.5, 300, 20).round(1)
MN2 = np.where(AB2 < 20, 0.5, 5.0)
ERROR = 0.03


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
        "thicknesses": np.array([2.0, 6, 12, 24, 36]),
    }


def readings(data):
    return geometric_factor(AB2, MN2) * data.voltage / data.current


def profile(data, refit=True):
    chi2 = []
    for h in data.thicknesses:
        problem = invlib.Problem(
            lambda m, h=h: np.log(curve(np.append(m, h))),
            np.log(readings(data)),
            sigma=ERROR,
            log=True,
        )
        start = [35, 4000 / h, 20, 3]
        chi2.append(
            invlib.marquardt(problem, start, tolerance=1e-4).chi2
            if refit
            else problem.objective(start)
        )
    return np.array(chi2)


assignment = Assignment(
    name="sounding",
    personal=own_sounding,
    tasks=[
        Value(
            "rho_a",
            marks=2,
            section="sec-apparent-resistivity",
            reference=readings,
            mistakes=[
                Mistake(
                    lambda data: readings(data) * AB2**2 / (AB2**2 - MN2**2),
                    "Your geometric factor is that of a very short MN. Use s**2 - b**2, not s**2.",
                ),
                Mistake(
                    lambda data: 2 * readings(data),
                    "These are twice too large. The denominator of K is 2 b, the whole of MN.",
                ),
                Mistake(
                    lambda data: readings(data) / 1000,
                    "You turned mV into V but left the current in mA. The two prefixes cancel.",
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
            mistakes=[
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, h, ab2),
                    "This is the limit of a very short MN. Take the difference of the potentials "
                    "at ab2 - mn2 and ab2 + mn2.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, h, ab2, mn2) / 2,
                    "These are half of the right values. The sink at B adds as much to the voltage "
                    "as the source at A.",
                    section="sec-apparent-resistivity",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: 2 * np.pi * apparent_resistivity(rho, h, ab2, mn2),
                    "These are 2 pi times too large. The potential's integral is divided by 2 pi.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(
                        np.r_[rho[-2::-1], rho[-1]], h[::-1], ab2, mn2
                    ),
                    "Your loop takes the layers from the top down. Start with the one just above "
                    "the half-space, and work up.",
                ),
                Mistake(
                    lambda rho, h, ab2, mn2: apparent_resistivity(rho, np.cumsum(h), ab2, mn2),
                    "You used the depth of each boundary. The recurrence takes each layer's own "
                    "thickness.",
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
            mistakes=[
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) * forward(m)[:, None] / m,
                    "These are the plain derivatives. Take the logarithm of the data, and step in "
                    "the logarithm of each parameter.",
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) / m,
                    "You stepped in m. A step in ln m multiplies the parameter by exp(step).",
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m) * forward(m)[:, None],
                    "You took differences of the data. Take those of their logarithms.",
                ),
                Mistake(
                    lambda forward, m: 2 * log_jacobian(forward, m),
                    "These are twice too large. A central difference spans two steps.",
                ),
                Mistake(
                    lambda forward, m: log_jacobian(forward, m).T,
                    "Your matrix is transposed. It needs a row for each datum.",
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
            mistakes=[
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j, cross=0),
                    "You added the two variances as if the parameters were independent. Their "
                    "covariance is the whole point: add it twice, or subtract it twice.",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j, cross=1),
                    "The covariance enters twice, as C[i, j] and as C[j, i].",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j, cross=-2),
                    "Your two errors are swapped. The logarithm of a product is a sum, which takes "
                    "+2 cov.",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G, error, i, j) ** 2,
                    "These are variances. Take their square roots.",
                ),
                Mistake(
                    lambda G, error, i, j: combinations(G[:, [i, j]], error, 0, 1),
                    "You kept only two columns of G, which treats the other parameters as known. "
                    "Invert the whole matrix first.",
                ),
            ],
        ),
        Value(
            "misfits",
            marks=3,
            section="sec-equivalence",
            reference=profile,
            rtol=0.01,
            mistakes=[
                Mistake(
                    lambda data: profile(data, refit=False),
                    "These are the misfits of the starts. Fit the other four parameters for each "
                    "thickness.",
                ),
                Mistake(
                    lambda data: profile(data) * ERROR**2,
                    "These are plain sums of squares. For chi-squared, give sigma=0.03.",
                ),
                Mistake(
                    lambda data: profile(data) / AB2.size,
                    "You divided by the number of data. Give chi-squared itself.",
                ),
            ],
        ),
    ],
)
