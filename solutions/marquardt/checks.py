"""Checks for the assignment `marquardt`."""

import numpy as np
from scipy.optimize import least_squares

from invlib.course import Assignment, Mistake, Task, Value


def linearised(rng, size):
    if size == 0:
        G, e = np.array([[1.0, 0], [1, 10], [1, 30]]), rng.permutation([1.0, 2, 5])
        return {"G": G, "e": e, "sigma": np.array([1, 2, 0.5]), "dampings": np.array([0, 0.5, 2])}
    N, M = 5 + 2 * size, 2 + size
    G = rng.normal(size=(N, M)) * 10 ** rng.uniform(-1, 1, M)
    dampings = rng.uniform(0.1, 3, M + 1)
    return {"G": G, "e": rng.normal(size=N), "sigma": rng.uniform(0.5, 2, N), "dampings": dampings}


def steps(G, e, sigma, dampings, lengths=None):
    weighted = (G.T / sigma).T
    H = weighted.T @ weighted
    scales = np.diag(np.diag(H) if lengths is None else lengths**2)
    return np.array([np.linalg.solve(H + it**2 * scales, G.T @ (e / sigma**2)) for it in dampings])


def column_lengths(G, sigma):
    return np.sqrt(sigma**-2 @ G**2)


def to_fit(rng, size):
    t = np.linspace(0, 4, 5 + 2 * size)

    def decay(m):
        return m[0] * np.exp(-m[1] * t)

    def decay_jacobian(m):
        return np.column_stack([np.exp(-m[1] * t), -m[0] * t * np.exp(-m[1] * t)])

    sigma = np.resize([0.1, 0.4, 0.2], t.size)
    d = (decay(rng.uniform([7, 0.4], [9, 0.6])) + rng.normal(0, sigma)).round(2)
    # In the second case no step is damped enough, so the search must stay where it is.
    dampings = np.array([0.1, 0.3] if size == 1 else [30.0, 10, 3, 1, 0.3, 0.1])
    arguments = {"forward": decay, "jacobian": decay_jacobian, "d": d, "sigma": sigma}
    return arguments | {"start": np.array([1.0, 2]), "dampings": dampings, "iterations": 1 + size}


def search(forward, jacobian, d, sigma, start, dampings, iterations, pick=np.argmin, cost=None):
    """`pick` gets the misfits of the present model and of the trials, in that order."""
    m = start
    for _ in range(iterations):
        models = np.vstack([m, m + steps(jacobian(m), d - forward(m), sigma, dampings)])
        e = np.array([d - forward(it) for it in models])
        m = models[pick(np.sum(cost(e, sigma) if cost else (e / sigma) ** 2, axis=1))]
    return m


def against_the_start(forward, jacobian, d, sigma, start, *rest):
    first = np.sum(((d - forward(start)) / sigma) ** 2)

    def pick(chi2):
        return 1 + chi2[1:].argmin() if chi2[1:].min() < first else 0

    return search(forward, jacobian, d, sigma, start, *rest, pick=pick)


def twice(m):
    return np.array([m[0], m[0]])


def twice_jacobian(m):
    return np.ones((2, 1))


def parabola(m):
    return m**2 + 2


def parabola_jacobian(m):
    return 2 * m[:, None]


def growth(m):
    return np.exp(m)


def growth_jacobian(m):
    return np.exp(m)[:, None]


def one_parameter(forward, jacobian, d, sigma, start, dampings, iterations=1):
    arrays = {"d": d, "sigma": sigma, "start": [start], "dampings": dampings}
    arrays = {name: np.array(it, dtype=float) for name, it in arrays.items()}
    return {"forward": forward, "jacobian": jacobian, **arrays, "iterations": iterations}


def velocity(m, x):
    return m[0] / np.pi * np.arctan((x - m[2]) / m[1])


def network(rng):
    """Synthetic velocities across a fault that is locked to the student's own depth."""
    side = np.geomspace(3, 120, 12)
    x = np.r_[-side[::-1], side] + rng.uniform(-1, 1, 24)
    sigma = rng.choice([0.4, 0.8], 24)
    truth = rng.uniform([25, 10, -3], [40, 20, 3])
    return {"x": x, "velocity": velocity(truth, x) + rng.normal(0, sigma), "sigma": sigma}


def locking(data, index=1, power=1, invert=np.linalg.inv, rescale=False):
    """A parameter and its error, in whose covariance each row is divided by ``sigma**power``."""

    def misfits(m):
        return (velocity(m, data.x) - data.velocity) / data.sigma

    fit = least_squares(misfits, [30, 15, 0], jac="3-point", ftol=1e-14, xtol=1e-14, gtol=1e-14)
    weighted = fit.jac * data.sigma[:, None] ** (1 - power)
    scale = 2 * fit.cost / (data.x.size - 3) if rescale else 1
    return np.array([fit.x[index], np.sqrt(scale * invert(weighted.T @ weighted)[index, index])])


def by_the_tangent(forward, jacobian, d, sigma, start, dampings, iterations):
    least = dampings.min(keepdims=True)
    return search(forward, jacobian, d, sigma, start, least, iterations, pick=lambda chi2: 1)


def moving_meanwhile(forward, jacobian, d, sigma, start, dampings, iterations):
    m = start
    for _ in range(iterations):
        for step in steps(jacobian(m), d - forward(m), sigma, dampings):
            m = min(m, m + step, key=lambda it: np.linalg.norm((d - forward(it)) / sigma))
    return m


assignment = Assignment(
    name="marquardt",
    personal=network,
    tasks=[
        Task(
            "damped_steps",
            marks=3,
            section="sec-damped-step",
            inputs=linearised,
            reference=steps,
            traps={
                "there is one parameter": {
                    "G": np.array([[3.0], [8]]),
                    "e": np.array([-1.0, -4]),
                    "sigma": np.array([1.0, 2]),
                    "dampings": np.array([2.0, 0.5]),
                },
                "there are as many dampings as parameters and data": {
                    "G": np.array([[3.0, 10], [8, -10]]),
                    "e": np.array([1.0, 4]),
                    "sigma": np.array([1.0, 2]),
                    "dampings": np.array([3.0, 0.5]),
                },
            },
            hints=[
                "Only the filter factors depend on the damping. Do the weighting, the scaling and "
                "the SVD once.",
                "Measure the columns' lengths after the rows are weighted. Then project the "
                "weighted residuals on the columns of U.",
                "Multiply each projection by s / (s**2 + damping**2), combine the rows of Vt with "
                "those numbers, and divide by the lengths.",
            ],
            mistakes=[
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e, sigma, dampings**0.5),
                    "The damping must be squared: each factor is s / (s**2 + damping**2).",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, *rest: steps(G, *rest, np.ones(G.shape[1])),
                    "This is Levenberg's step, which depends on the units. Scale the weighted "
                    "columns to unit length first.",
                ),
                Mistake(
                    lambda G, e, sigma, dampings: (
                        steps(G, e, sigma, dampings) * np.linalg.norm(G / sigma[:, None], axis=0)
                    ),
                    "These steps are in the scaled parameters. Divide each entry by the length of "
                    "its column.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e, sigma**0, dampings),
                    "These are the steps for equal weights. Divide the rows of G, and e, by sigma.",
                ),
                Mistake(
                    lambda *given: steps(*given).T,
                    "Your array is transposed. Give a row for each damping.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, *rest: steps(G, *rest, np.linalg.norm(G, axis=0)),
                    "You measured the columns' lengths before you weighted the rows. Divide by "
                    "sigma first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, dampings: (
                        steps(G, e, sigma, dampings) * column_lengths(G, sigma) ** 2
                    ),
                    "You multiplied the steps by the columns' lengths. To undo the scaling, "
                    "divide by them.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e * sigma, sigma, dampings),
                    "You weighted the rows of G, but not the residuals. Divide both by sigma.",
                ),
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e, sigma**2, dampings),
                    "Your weights are 1/sigma**4. Either put 1/sigma**2 into W, or divide the "
                    "rows by sigma; least squares squares it for you.",
                ),
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e, sigma**0.5, dampings),
                    "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
                ),
            ],
        ),
        Task(
            "marquardt_search",
            marks=3,
            section="sec-damped-step",
            inputs=to_fit,
            reference=search,
            traps={
                "the better datum pulls the model away from the plain mean": one_parameter(
                    twice, twice_jacobian, [0, 10], [1, 3], 5, [2, 1, 0.5, 0.1]
                ),
                "the start fits the better datum exactly": one_parameter(
                    twice, twice_jacobian, [0, 10], [1, 3], 0, [0.1, 2, 1]
                ),
                "a second step would undo part of the first": one_parameter(
                    parabola, parabola_jacobian, [1], [0.5], 1.5, [0.1, 0.2], 2
                ),
                "one trial overflows": one_parameter(
                    growth, growth_jacobian, [1000], [2], 0, [0.1, 12, 30]
                ),
            },
            hints=[
                "An iteration linearises once, and then tries every step from the same model.",
                "Judge each trial by its true misfit: call forward, divide the residuals by "
                "sigma, and sum their squares.",
                "Put the present model among the candidates. Then the one with the least misfit "
                "is always the right one to keep.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: search(*given, pick=lambda chi2: 1 + chi2[1:].argmin()),
                    "You moved although every trial was worse than the present model. Then stay.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given, pick=lambda chi2: np.argmax(chi2 < chi2[0])),
                    "You took the first trial that lowers the misfit. Try them all, and take the "
                    "best.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given[:-1], given[-1] - 1),
                    "You took one iteration too few, or returned the model without its step.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given, cost=lambda e, sigma: e**2),
                    "The misfit by which you compare the trials ignores sigma. Divide each "
                    "residual by its sigma before you square it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given, cost=lambda e, sigma: e**2 / sigma),
                    "The misfit by which you compare the trials divides the squares by sigma. "
                    "Divide by sigma, and then square.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given, cost=lambda e, sigma: e**2 / sigma**4),
                    "The misfit by which you compare the trials divides by sigma**2 before "
                    "squaring. Divide by sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given, cost=lambda e, sigma: np.abs(e / sigma)),
                    "You compare the trials by their absolute residuals. Chi-squared sums the "
                    "squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda f, J, d, sigma, *rest: search(f, J, d, sigma**0, *rest),
                    "Your result is that of equal weights. sigma belongs both in the steps and in "
                    "the misfit.",
                ),
                Mistake(
                    against_the_start,
                    "You compare the trials with the misfit of the start. Compare them with that "
                    "of the present model.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(
                        *given, pick=lambda chi2: np.flatnonzero(chi2 <= chi2[0])[-1]
                    ),
                    "You took the last trial that beats the present model. Take the best of them "
                    "all.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda f, J, d, sigma, start, *rest: search(
                        f, lambda m: J(start), d, sigma, start, *rest
                    ),
                    "You kept the start's Jacobian. Compute it again in every iteration.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: search(*given[:-1], given[-1] + 1),
                    "You took one iteration too many.",
                    keeps=0.5,
                ),
                Mistake(
                    by_the_tangent,
                    "You always take the least damped step, which is what the linearised misfit "
                    "favours. Judge each trial by calling forward.",
                ),
                Mistake(
                    moving_meanwhile,
                    "You move as soon as a trial is better, and add the remaining steps to the "
                    "new model. All the trials of an iteration start from the same model.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "locking_depth",
            marks=2,
            section="sec-damped-step",
            reference=locking,
            parts=("depth", "standard deviation"),
            errors={0: 1},
            hints=[
                "Pass fault and fault_jacobian to marquardt_search as they are, without calling "
                "them.",
                "The error comes from the Jacobian at the final model, with its rows divided by "
                "data.sigma. No damping enters.",
                "With that matrix A, invert the whole of A.T @ A. The text's m2 has index 1, and "
                "the diagonal holds variances.",
            ],
            mistakes=[
                Mistake(
                    lambda data: locking(data) ** [1, 2],
                    "Your second number is the variance. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(
                        data, invert=lambda H: np.linalg.inv(H + 0.01 * np.diag(np.diag(H)))
                    ),
                    "Your covariance includes a damping. That steers the steps, and has no part "
                    "in the errors of the answer.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(data) * [-1, 1],
                    "Your depth has the wrong sign. With rate and depth both negative the fit is "
                    "as good, but the fault is below the ground.",
                    keeps=0.5,
                    section="sec-bounds-and-logs",
                ),
                Mistake(
                    lambda data: locking(data, index=2),
                    "These belong to the fault's position. Python counts from 0, so the text's m2 "
                    "is m[1].",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(data, index=0),
                    "These belong to the rate. The depth is the second parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(data, power=0),
                    "The depth is right, but your covariance leaves out W. It is the inverse of "
                    "G.T @ W @ G.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(data, power=0.5),
                    "The depth is right, but your covariance has weights of 1/sigma. W holds "
                    "1/sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(data, invert=np.reciprocal),
                    "The depth is right, but your error is the one it would have if the other "
                    "parameters were known. Invert the whole matrix before you take an entry.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: locking(data, rescale=True),
                    "You scaled the error by the misfit. The errors of the data are known here.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
