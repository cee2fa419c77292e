"""Checks for the assignment `descent`."""

import warnings

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value


def system(rng, size):
    if size == 0:
        G, d = np.array([[1.0, 0, 0], [1, 2, 0], [0, 1, 3], [0, 0, 1]]), rng.permutation(4) + 1.0
    else:
        G, d = rng.normal(size=(8 + 3 * size, 6 + size)), rng.normal(size=8 + 3 * size)

    def forward(m):
        return G @ m

    def transpose(e):
        return G.T @ e

    return {"forward": forward, "transpose": transpose, "d": d}


def kernel(transpose, d):
    return np.array([transpose(row) for row in np.eye(d.size)])


def steepest(forward, transpose, d, steps, length=lambda r, Gr: (r @ r) / (Gr @ Gr)):
    m = 0 * transpose(d)
    for _ in range(steps):
        r = transpose(d - forward(m))
        m = m + length(r, forward(r)) * r
    return m


def models(G, d, steps):
    """The start and the first steps of conjugate gradients, which need not have converged."""
    with warnings.catch_warnings(action="ignore", category=invlib.InversionWarning):
        return invlib.linear_conjugate_gradients(G, d, max_iterations=steps).history.models


def damped(transpose, d, damping):
    G = kernel(transpose, d)
    return np.vstack([G, damping * np.eye(G.shape[1])]), np.r_[d, np.zeros(G.shape[1])]


def conjugate(forward, transpose, d, damping, steps):
    return models(*damped(transpose, d, damping), steps)[-1]


def without_memory(forward, transpose, d, damping, steps):
    A, b = damped(transpose, d, damping)
    return steepest(lambda m: A @ m, lambda e: A.T @ e, b, steps)


def blur(m):
    window = np.exp(-0.5 * (np.arange(-20, 21) / 5) ** 2)
    return np.convolve(m, window / window.sum(), "same")


def well_log(rng):
    """A synthetic log of the student's own beds, blurred by the length of the tool."""
    truth = np.repeat(rng.normal(0, 1, 20), 15)
    sigma = rng.uniform(0.01, 0.02)
    noise = rng.normal(size=300)
    d = blur(truth) + sigma * noise / np.sqrt(np.mean(noise**2))
    a, b = rng.integers(5, 10), rng.integers(1, 5)
    return {"d": d, "sigma": sigma, "truth": truth, "H": np.array([[a, b], [b, a]])}


def limits(data, eigenvalues=np.linalg.eigvalsh):
    least, most = eigenvalues(data.H)
    return np.array([2 / most, 2 / (most + least), (most - least) / (most + least)])


def first_to_fit(data, power=2):
    G = kernel(blur, data.d)
    chi2 = np.sum((data.d - models(G, data.d, 80) @ G.T) ** 2, axis=1) / data.sigma**power
    return int(np.argmax(chi2 <= 300))


assignment = Assignment(
    name="descent",
    personal=well_log,
    tasks=[
        Value(
            "fixed_step",
            marks=2,
            section="sec-fixed-step",
            reference=limits,
            mistakes=[
                Mistake(
                    lambda data: limits(data) * [0.5, 1, 1],
                    "Your limit is 1 over the largest eigenvalue. A step may overshoot and still "
                    "converge, as long as the factor 1 - alpha lambda stays above -1.",
                ),
                Mistake(
                    lambda data: limits(data, lambda H: np.sort(H[0])),
                    "You used the entries of H. Its eigenvalues are their sum and difference.",
                ),
            ],
        ),
        Task(
            "steepest_descent",
            marks=2,
            section="sec-exact-step",
            inputs=lambda rng, size: system(rng, size) | {"steps": 1 + size},
            reference=steepest,
            mistakes=[
                Mistake(
                    lambda *given: steepest(*given, lambda r, Gr: -(r @ r) / (Gr @ Gr)),
                    "You walked uphill. The downhill direction is transpose(d - forward(m)).",
                ),
                Mistake(
                    lambda *given: steepest(*given, lambda r, Gr: ((r @ r) / (Gr @ Gr)) ** 0.5),
                    "Your step is a ratio of lengths. It should be a ratio of squared lengths.",
                ),
                Mistake(
                    lambda forward, transpose, d, steps: conjugate(forward, transpose, d, 0, steps),
                    "These are conjugate gradients. Here each step follows the gradient alone.",
                ),
            ],
        ),
        Task(
            "conjugate_gradients",
            marks=3,
            section="sec-conjugate-gradients",
            inputs=lambda rng, size: (
                system(rng, size) | {"damping": 2.0 / (1 + 2 * size), "steps": 2 + size}
            ),
            reference=conjugate,
            mistakes=[
                Mistake(
                    lambda f, t, d, damping, steps: conjugate(f, t, d, 0, steps),
                    "You left out the damping. H p is transpose(forward(p)) + damping**2 * p.",
                ),
                Mistake(
                    lambda f, t, d, damping, steps: conjugate(f, t, d, damping**0.5, steps),
                    "The damping must be squared in H.",
                ),
                Mistake(
                    without_memory,
                    "This is steepest descent. Add beta times the last direction to each new one.",
                ),
                Mistake(
                    lambda f, t, d, damping, steps: conjugate(f, t, d, damping, steps - 1),
                    "You took one step too few.",
                ),
            ],
        ),
        Value(
            "steps_to_fit",
            marks=1,
            section="sec-cg-convergence",
            reference=first_to_fit,
            mistakes=[
                Mistake(
                    lambda data: first_to_fit(data) - 1,
                    "After that many steps chi-squared is still above 300. Count one more.",
                ),
                Mistake(
                    lambda data: first_to_fit(data, power=1),
                    "You divided the squared residuals by sigma. Divide them by sigma**2.",
                ),
            ],
        ),
    ],
)
