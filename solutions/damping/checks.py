"""Checks for the assignment `damping`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import borehole


def smoothed(rng, size):
    N, M = [(4, 3), (8, 5), (7, 9), (20, 12)][size]
    x, y = np.linspace(0, 1, N)[:, None], np.linspace(0, 1, M)
    G = np.exp(-np.abs(x - y) / 0.3).round(2)
    sigma = rng.permutation(np.linspace(0.2, 0.5, N))
    d = G @ (rng.uniform(8, 12) * np.cos(3 * y)) + rng.normal(0, sigma)
    return {"G": G, "d": d.round(2), "sigma": sigma, "D": invlib.difference_matrix(M)}


def curve(G, d, sigma, D):
    return invlib.trade_off(G, d, sigma=sigma, roughening=D)


def scoring(rng, size):
    return smoothed(rng, size) | {"damping": float(rng.choice([0.5, 2.0, 3.0]))}


def score(G, d, sigma, D, damping):
    return curve(G, d, sigma, D).gcv(damping)


def aiming(rng, size):
    problem = smoothed(rng, size)
    target = curve(*problem.values()).chi2(rng.choice([0.4, 0.6, 1.8, 2.5]))
    return problem | {"target": float(f"{target:.4g}")}


def discrepancy(G, d, sigma, D, target):
    return curve(G, d, sigma, D).choose("discrepancy", target=target)


def boastful_log(rng):
    """A synthetic log whose noise is larger than its stated error."""
    log = borehole.synthetic_log(sigma=rng.uniform(0.022, 0.03), rng=rng)
    return {
        "age": log.age,
        "G": log.G,
        "d": log.d,
        "sigma": np.full(log.d.size, 0.01),
        "D": invlib.difference_matrix(log.age.size),
        "dampings": np.geomspace(1, 1000, 13),
    }


def noise_level(data, dof=None):
    options = curve(data.G, data.d, data.sigma, data.D)
    damping = data.dampings[options.gcv(data.dampings).argmin()]
    return 0.01 * np.sqrt(options.chi2(damping) / (dof or options.dof(damping)))


def measures(G, d, sigma, D, damping):
    options = curve(G, d, sigma, D)
    return options.chi2(damping), options.dof(damping)


def objective(G, d, sigma, D, damping):
    options = curve(G, d, sigma, D)
    return options.chi2(damping) + np.sum((damping * D @ options.model(damping)) ** 2)


def slips(result):
    """The mistakes in setting up the fit, as they show in this function of it."""
    return [
        Mistake(
            lambda G, d, sigma, D, damping: result(G, d, sigma, D, damping**0.5),
            "Your penalty is multiplied by the damping. The objective holds its square.",
            keeps=0.5,
        ),
        Mistake(
            lambda G, d, sigma, D, damping: result(G, d, sigma, None, damping),
            "This is the result for plain damping. The identity, or the filter factors "
            "of G alone, take no account of D.",
        ),
        Mistake(
            lambda G, d, sigma, D, damping: result(G, d, 1, D, damping),
            "This is the result for errors that are all 1. Whiten G and d first.",
        ),
        Mistake(
            lambda G, d, sigma, D, damping: result(G, d, sigma**2, D, damping),
            "Your weights are 1/sigma**4. Whitening divides each row by sigma.",
        ),
        Mistake(
            lambda G, d, sigma, D, damping: result(G, d * sigma, sigma, D, damping),
            "You whitened G but not the data. Divide d by sigma too.",
        ),
    ]


def two_cells(scale):
    """A problem whose chi-squared is 4 at a damping of about 1.3 times `scale`."""
    return {
        "G": scale * np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]]),
        "d": np.array([1, 1.2, 4, 4.4]),
        "sigma": np.array([1, 0.5, 1, 0.5]),
        "D": invlib.difference_matrix(2),
    }


SQUARE = {
    "G is square, and G and d hold whole numbers": {
        "G": np.array([[1, 0], [1, 2]]),
        "d": np.array([1, 7]),
        "sigma": np.array([0.5, 2]),
        "D": np.array([[-1, 1]]),
        "damping": 0.5,
    }
}


assignment = Assignment(
    name="damping",
    personal=boastful_log,
    tasks=[
        Task(
            "chi2_and_dof",
            marks=2,
            section="sec-cross-validation",
            inputs=scoring,
            reference=measures,
            traps=SQUARE,
            parts=("chi-squared", "number of degrees of freedom"),
            hints=[
                "Divide each row of G, and each datum, by its sigma. After that, sigma is not "
                "needed again.",
                "Build the data resolution matrix from the formula. It takes the whitened data "
                "to their predictions.",
                "Chi-squared is the sum of the squared differences between those two. np.trace "
                "adds up a diagonal.",
            ],
            mistakes=[
                *slips(measures),
                Mistake(
                    lambda *task: (measures(*task)[0], len(task[0]) - measures(*task)[1]),
                    "Your second number is the trace, which counts the parameters that the fit "
                    "uses. Subtract it from the number of data.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: (measures(*task)[0], len(task[0]) - task[0].shape[1]),
                    "Your second number is N - M. A smoothed fit uses fewer than M parameters: "
                    "subtract the trace.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: (objective(*task), measures(*task)[1]),
                    "Your first number includes the penalty. Chi-squared is the misfit of the "
                    "data alone.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "gcv_score",
            marks=3,
            section="sec-cross-validation",
            inputs=scoring,
            reference=score,
            traps=SQUARE,
            hints=[
                "The score needs only the number of data and the two results of chi2_and_dof.",
                "It is the misfit per datum, divided by the square of the degrees of freedom per "
                "datum.",
            ],
            mistakes=[
                Mistake(
                    lambda G, d, sigma, D, damping: score(G, d, sigma, D, damping) / d.size,
                    "Your score is too small by a factor of N, the number of data, which stands "
                    "in the numerator.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: score(*task) * curve(*task[:4]).dof(task[4]),
                    "The denominator, N minus the trace, must be squared.",
                    keeps=0.5,
                ),
                *slips(score),
                Mistake(
                    lambda *task: score(*task) * objective(*task) / measures(*task)[0],
                    "Your numerator includes the penalty. It holds the misfit of the data alone.",
                ),
                Mistake(
                    lambda *task: score(*task) * task[0].shape[1] / len(task[0]),
                    "Your numerator has M, the number of parameters. It needs N, the number of "
                    "data.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "discrepancy_damping",
            marks=3,
            section="sec-discrepancy",
            inputs=aiming,
            reference=discrepancy,
            rtol=2e-3,
            traps={
                "the answer is near the bottom of the range": two_cells(0.002) | {"target": 4.0},
                "the answer is near the top of the range": two_cells(600) | {"target": 4.0},
            },
            hints=[
                "Keep a damping that is too small and one that is too large, and close in.",
                "Their middle in the logarithm is the root of their product. If its misfit is "
                "above the target, it is too large.",
                "Stop when the ratio of the two ends is close to 1. A test on their difference "
                "is too loose for small dampings.",
            ],
            mistakes=[
                Mistake(
                    lambda *task: discrepancy(*task) ** 2,
                    "This is the square of the damping. The penalty is damping**2 times the "
                    "roughness.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: np.log10(discrepancy(*task)),
                    "This is the logarithm of the damping. Return 10 to that power.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: np.log(discrepancy(*task)),
                    "This is the natural logarithm of the damping. Return its exponential.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *task: 1e3,
                    "Your result is an end of the range, so your search never closed in on a "
                    "crossing. Check that your misfit is chi-squared, and which end you move: a "
                    "misfit above the target means too much damping.",
                    recognise=lambda result, *task: np.isclose(
                        result, [1e-3, 1e3], rtol=0.01
                    ).any(),
                ),
            ],
        ),
        Value(
            "real_sigma",
            marks=2,
            section="sec-cross-validation",
            reference=noise_level,
            hints=[
                "Score each of the 13 dampings. np.argmin gives the position of the lowest, not "
                "the damping itself.",
                "Get chi-squared and the degrees of freedom at that damping. If every error were "
                "twice as large, what would happen to chi-squared?",
                "Chi-squared falls as the square of the errors, so scale the stated error by the "
                "root of the ratio of the two.",
            ],
            mistakes=[
                Mistake(
                    lambda data: noise_level(data, 50),
                    "This is what N degrees of freedom give. The fit absorbs some noise, so take "
                    "N minus the trace of the data resolution.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: noise_level(data, 10),
                    "This is what N - M degrees of freedom give. A smoothed fit uses far fewer "
                    "than M parameters: subtract the trace of the data resolution.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 100 * noise_level(data) ** 2,
                    "Chi-squared goes as 1 / sigma**2, so scale the stated error by the square "
                    "root of the ratio.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 100 * noise_level(data),
                    "This is the factor by which the errors are understated. Multiply it by the "
                    "stated 0.01 K.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1e-4 / noise_level(data),
                    "Your ratio is upside down. A chi-squared that is too large means that the "
                    "errors are larger than stated.",
                ),
            ],
        ),
    ],
)
