"""Checks for the assignment `marquardt`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def linearised(rng, size):
    if size == 0:
        G, e = np.array([[1.0, 0], [1, 10], [1, 30]]), rng.permutation([1.0, 2, 5])
        return {"G": G, "e": e, "sigma": np.array([1, 2, 0.5]), "dampings": np.array([0, 0.5, 2])}
    N, M = 5 + 2 * size, 2 + size
    G = rng.normal(size=(N, M)) * 10 ** rng.uniform(-1, 1, M)
    dampings = rng.uniform(0.1, 3, M + 1)
    return {"G": G, "e": rng.normal(size=N), "sigma": rng.uniform(0.5, 2, N), "dampings": dampings}


def steps(G, e, sigma, dampings, power=1):
    D = np.diag(np.linalg.norm(G / sigma[:, None], axis=0) ** power)
    fits = [invlib.damped_least_squares(G, e, eps, sigma=sigma, roughening=D) for eps in dampings]
    return np.array([fit.model for fit in fits])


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


def search(forward, jacobian, d, sigma, start, dampings, iterations, pick=np.argmin, stay=True):
    problem, m = invlib.Problem(forward, d, sigma=sigma), start
    for _ in range(iterations):
        trials = m + steps(jacobian(m), d - forward(m), sigma, dampings)
        trials = np.vstack([m, trials]) if stay else trials
        m = trials[pick(problem.objective(trials))]
    return m


def velocity(m, x):
    return m[0] / np.pi * np.arctan((x - m[2]) / m[1])


def network(rng):
    """Synthetic velocities across a fault that is locked to the student's own depth."""
    side = np.geomspace(3, 120, 12)
    x = np.r_[-side[::-1], side] + rng.uniform(-1, 1, 24)
    sigma = rng.choice([0.4, 0.8], 24)
    truth = rng.uniform([25, 10, -3], [40, 20, 3])
    return {"x": x, "velocity": velocity(truth, x) + rng.normal(0, sigma), "sigma": sigma}


def locking(data, damping=0.0):
    problem = invlib.Problem(lambda m: velocity(m, data.x), data.velocity, sigma=data.sigma)
    m = invlib.marquardt(problem, [30, 15, 0]).model
    A = invlib.numerical_jacobian(problem, m) / data.sigma[:, None]
    H = A.T @ A
    return np.array([m[1], np.linalg.inv(H + damping**2 * np.diag(np.diag(H)))[1, 1] ** 0.5])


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
            mistakes=[
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e, sigma, dampings**0.5),
                    "The damping must be squared: each factor is s / (s**2 + damping**2).",
                ),
                Mistake(
                    lambda *given: steps(*given, power=0),
                    "This is Levenberg's step, which depends on the units. Scale the weighted "
                    "columns to unit length first.",
                ),
                Mistake(
                    lambda G, e, sigma, dampings: (
                        steps(G, e, sigma, dampings) * np.linalg.norm(G / sigma[:, None], axis=0)
                    ),
                    "These steps are in the scaled parameters. Divide each entry by the length "
                    "of its column.",
                ),
                Mistake(
                    lambda G, e, sigma, dampings: steps(G, e, sigma**0, dampings),
                    "You ignored sigma. Divide the rows of G, and e, by it.",
                ),
                Mistake(
                    lambda *given: steps(*given).T,
                    "Your array is transposed. Give a row for each damping.",
                ),
            ],
        ),
        Task(
            "marquardt_search",
            marks=3,
            section="sec-damped-step",
            inputs=to_fit,
            reference=search,
            mistakes=[
                Mistake(
                    lambda *given: search(*given, stay=False),
                    "You moved although every trial was worse than the present model. Then stay.",
                ),
                Mistake(
                    lambda *given: search(*given, pick=lambda chi2: np.argmax(chi2 < chi2[0])),
                    "You took the first trial that lowers the misfit. Try them all, and take the "
                    "best.",
                ),
                Mistake(
                    lambda *given: search(*given[:-1], given[-1] - 1),
                    "You took one iteration too few, or returned the model without its step.",
                ),
            ],
        ),
        Value(
            "locking_depth",
            marks=2,
            section="sec-damped-step",
            reference=locking,
            mistakes=[
                Mistake(
                    lambda data: locking(data) ** [1, 2],
                    "Your second number is the variance. Take its square root.",
                ),
                Mistake(
                    lambda data: locking(data, damping=0.1),
                    "Your covariance includes a damping. That steers the steps, and has no part "
                    "in the errors of the answer.",
                ),
                Mistake(
                    lambda data: locking(data) * [-1, 1],
                    "You found the mirror image, with both rate and depth negative. It fits as "
                    "well, but the fault is below the ground.",
                    section="sec-bounds-and-logs",
                ),
            ],
        ),
    ],
)
