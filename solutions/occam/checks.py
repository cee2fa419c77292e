"""Checks for the assignment `occam`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def linearised(rng, size):
    if size == 0:
        G, e = np.array([[1.0, 1, 0], [0, 1, 2]]), rng.permutation([1.0, 3])
        m, sigma, damping = np.array([3.0, 0, 1]), np.array([1, 0.5]), 2.0
    else:
        N, M = 3 + size, 4 + 2 * size
        G, e, m = rng.uniform(0, 1, (N, M)), rng.normal(size=N), rng.normal(size=M)
        sigma, damping = rng.uniform(0.2, 0.8, N), rng.uniform(1.5, 4)
    D = invlib.difference_matrix(m.size)
    return {"G": G, "e": e, "sigma": sigma, "m": m, "D": D, "damping": damping}


def jump(G, e, sigma, m, D, damping):
    return invlib.damped_least_squares(G, e + G @ m, damping, sigma=sigma, roughening=D).model


def candidates(rng, size):
    """A trade-off curve with a dip, in any order. In odd cases it never reaches the target."""
    count = 6 + 2 * size
    dampings = 2.0 ** np.arange(count) * rng.integers(1, 4)
    misfits = rng.integers(12, 17) + 10.0 * np.abs(np.arange(count) - 2.2)
    order = rng.permutation(count) if size else np.arange(count)
    target = 10.0 if size % 2 else 30.0
    return {"dampings": dampings[order], "misfits": misfits[order], "target": target}


def choose(dampings, misfits, target, among=np.max, otherwise=None):
    if np.any(misfits <= target):
        return among(dampings[misfits <= target])
    return otherwise(dampings) if otherwise else dampings[np.argmin(misfits)]


EDGES, STATIONS = np.linspace(-10, 10, 41), np.linspace(-11.8, 11.8, 30)


def gravity(depth):
    """Of one floor, or of a stack of them."""
    a, depth = EDGES - STATIONS[:, None], depth[..., None, :]
    left, right = (
        depth * np.arctan(b / depth) + b / 2 * np.log1p((depth / b) ** 2)
        for b in (a[:, :-1], a[:, 1:])
    )
    return -5.34 * np.sum(right - left, axis=-1)


def basin(rng):
    """Synthetic gravity over the student's own basin, which has a fault on one side."""
    x = (EDGES[1:] + EDGES[:-1]) / 2
    deepest, fault = rng.uniform([2.5, 2], [3.5, 4])
    truth = 0.3 + np.where(x < fault, deepest * np.exp(-(((x - fault + 2) / 4) ** 2)), 0)
    noise = rng.normal(size=30)
    d = gravity(truth) + 0.3 * noise * np.sqrt(0.9 / np.mean(noise**2))
    return {"d": d, "sigma": np.full(30, 0.3), "truth": truth}


def floor(data, turns=10, creeps=False):
    """The depths that the task's recipe gives."""
    logs, trial_dampings = np.zeros(40), np.geomspace(1, 100, 200)
    roughening, a = invlib.difference_matrix(40), EDGES - STATIONS[:, None]
    penalties = trial_dampings[:, None, None] ** 2 * (roughening.T @ roughening)
    for _ in range(turns):
        depth = np.exp(logs)
        A = -5.34 * depth * (np.arctan(a[:, 1:] / depth) - np.arctan(a[:, :-1] / depth))
        A /= data.sigma[:, None]
        shifted = (data.d - gravity(depth)) / data.sigma + (0 if creeps else A @ logs)
        models = np.linalg.solve(A.T @ A + penalties, A.T @ shifted) + (logs if creeps else 0)
        chi2 = np.sum(((data.d - gravity(np.exp(models))) / data.sigma) ** 2, axis=1)
        logs = models[trial_dampings == choose(trial_dampings, chi2, 30)][0]
    return np.exp(logs)


def deepest(data, **changes):
    return floor(data, **changes).max()


def curve(misfits, target=30.0):
    return {
        "dampings": np.array([4.0, 0.5, 8, 1.5]),
        "misfits": np.array(misfits, float),
        "target": target,
    }


assignment = Assignment(
    name="occam",
    personal=basin,
    data_sets=16,
    tasks=[
        Task(
            "jump",
            marks=3,
            section="sec-jumping",
            inputs=linearised,
            reference=jump,
            traps={
                "the residuals are zero but the model is rough": {
                    "G": np.array([[1.0, 2]]),
                    "e": np.zeros(1),
                    "sigma": np.array([0.5]),
                    "m": np.array([4.0, 1]),
                    "D": np.array([[-1.0, 1]]),
                    "damping": 3.0,
                },
                "D takes second differences": {
                    "G": np.array([[1.0, 0, 0], [0, 1, 0], [0, 1, 1]]),
                    "e": np.array([1.0, -2, 0]),
                    "sigma": np.array([1, 2, 0.5]),
                    "m": np.array([0.0, 3, 1]),
                    "D": np.array([[1.0, -2, 1]]),
                    "damping": 0.5,
                },
            },
            hints=[
                "A jump is a damped linear fit whose unknown is the model itself, not a step.",
                "Its data are the residuals plus what the linearised problem predicts for the "
                "present model, G @ m.",
                "Divide those data and the rows of G by sigma. Stack damping times D below, with "
                "zeros on the right side, and solve by least squares.",
            ],
            mistakes=[
                Mistake(
                    lambda G, e, sigma, m, D, damping: m + jump(G, e, sigma, 0 * m, D, damping),
                    "This is creeping: you smoothed the step. Solve for the new model, with the "
                    "data e + G @ m.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: m + jump(G, e, sigma, m, D, damping),
                    "You added the old model to the solution. A jump gives the new model itself.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, 0 * m, D, damping),
                    "The right side lacks G @ m. The residual alone gives a step, not a model.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, m, D, damping**0.5),
                    "The damping multiplies D, so it is squared in the normal equations.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, 1, m, D, damping),
                    "Your result is that of a sigma of 1. Divide the rows of G, and the right "
                    "side, by sigma.",
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(
                        G, e + (sigma - 1) * (G @ m), sigma, m, D, damping
                    ),
                    "You weighted the residual but not G @ m. Divide all of e + G @ m by sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, m, D, damping) - m,
                    "This is the step. Return the new model.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, -m, D, damping),
                    "Your shifted data are e - G @ m. The prediction is added.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(G, e, sigma, m, D, damping**2),
                    "Your penalty has the damping to the fourth power. In a stacked matrix it "
                    "multiplies D once; least squares squares it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, m, D, damping: jump(
                        G, e, sigma, m, np.eye(m.size), damping
                    ),
                    "You damped the size of the model. Damp its roughness, with D.",
                ),
                Mistake(
                    lambda G, e, sigma, *rest: jump(G, e * sigma, sigma, *rest),
                    "You weighted G, but not the residuals. Divide all of e + G @ m by sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, *rest: jump(G, e, sigma**0.5, *rest),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                ),
                Mistake(
                    lambda G, e, sigma, *rest: jump(G, e, sigma**2, *rest),
                    "Your weights are 1/sigma**4. Either put 1/sigma**2 into W, or divide the "
                    "rows by sigma; least squares squares it for you.",
                ),
            ],
        ),
        Task(
            "choose_damping",
            marks=2,
            section="sec-occam",
            inputs=candidates,
            reference=choose,
            traps={
                "a misfit equals the target": curve([30, 25, 50, 20]),
                "only one misfit meets the target, and exactly": curve([45, 40, 50, 30]),
                "the misfit that is nearest below the target belongs to a small damping": curve(
                    [20, 29, 31, 15]
                ),
                "every misfit meets the target": curve([12, 20, 16, 10]),
                "a misfit above the target lies between two that meet it": curve([40, 20, 28, 24]),
            },
            hints=[
                "First ask whether any candidate meets the target.",
                "If some do, you want the smoothest of them. If none does, you want to get closer "
                "to the target.",
                "A comparison of misfits with target gives a mask, which can pick from dampings. "
                "The arrays are not sorted.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: choose(*given, among=np.min),
                    "You took the smallest damping that fits. The largest gives the smoothest "
                    "model.",
                ),
                Mistake(
                    lambda dampings, misfits, target: dampings[np.argmin(misfits)],
                    "You took the least misfit although the target can be met. Then take the "
                    "largest damping that meets it.",
                ),
                Mistake(
                    lambda *given: choose(*given, otherwise=np.min),
                    "When nothing meets the target, you took the smallest damping. That need not "
                    "give the least misfit.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: choose(*given, otherwise=np.max),
                    "When nothing meets the target, you took the largest damping. Then take the "
                    "one with the least misfit.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda dampings, misfits, target: choose(dampings, misfits, target - 1e-9),
                    "You passed over a misfit that equals the target. That meets it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda dampings, misfits, target: dampings[np.abs(misfits - target).argmin()],
                    "You took the misfit nearest to the target, which may be above it. Take the "
                    "largest damping that meets it.",
                ),
                Mistake(
                    lambda *given: choose(*given, among=lambda them: them[-1]),
                    "You took the last damping in the array that meets the target. The array is "
                    "not sorted: take the largest.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: choose(*given, among=lambda them: them[0]),
                    "You took the first damping in the array that meets the target. The array is "
                    "not sorted: take the largest.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda dampings, misfits, target: dampings[
                        misfits == choose(misfits, misfits, target)
                    ][0],
                    "Of those that meet the target you took the largest misfit. Take the largest "
                    "damping: the misfit need not rise with it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda dampings, *rest: np.argmax(dampings == choose(dampings, *rest)),
                    "This is the position of the right damping. Return the damping itself.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "deepest",
            marks=3,
            section="sec-occam",
            reference=deepest,
            rtol=0.005,
            digits=2,
            hints=[
                "Each iteration needs one Jacobian and one set of residuals, and then a jump for "
                "every damping.",
                "Judge each candidate by basin, not by the linearised prediction. Give all the "
                "misfits to choose_damping.",
                "Jump once more with the chosen damping to get the next model. At the end, "
                "remember that m holds logarithms.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.log(deepest(data)),
                    "This is the logarithm of the depth. Take its exponential.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1000 * deepest(data),
                    "This is in metres. Give the depth in km.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: deepest(data, turns=1),
                    "This is the greatest depth after one iteration. Linearise again at the new "
                    "model, and repeat.",
                ),
                Mistake(
                    lambda data: floor(data).min(),
                    "This is the least depth. Depths are positive here, so take the maximum.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: -deepest(data),
                    "This is a height. Give the depth, as a positive number.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: deepest(data, creeps=True),
                    "This is the depth that creeping gives, which smooths each step. Give jump "
                    "the present model, and take what it returns as the next one.",
                ),
            ],
        ),
    ],
)
