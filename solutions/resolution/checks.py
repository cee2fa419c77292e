"""Checks for the assignment `resolution`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

RAYS, TRUTH = np.array([[1.0, 2, 0], [0, 0, 1]]), np.array([10.0, 0, 3])


def blurred(data):
    return invlib.minimum_length(RAYS, [0, 0]).resolution @ TRUTH


def survey(rng, size):
    N, M = [(2, 3), (6, 4), (5, 7), (12, 9)][size]
    return {
        "G": rng.uniform(0.2, 3, (N, M)).round(1),
        "sigma": rng.permutation(np.linspace(0.5, 2, N)),
        "D": invlib.difference_matrix(M, 1 + size % 2),
        "damping": float(rng.choice([0.5, 2.0, 3.0])),
    }


def appraise(G, sigma, D, damping):
    return invlib.damped_least_squares(G, np.zeros(len(G)), damping, sigma=sigma, roughening=D)


def slips(name):
    """The mistakes in building the generalised inverse, as they show in this attribute."""
    return [
        Mistake(
            lambda G, sigma, D, damping: getattr(appraise(G, sigma, D, damping**0.5), name),
            "You added damping * D.T @ D. The objective holds the square of the damping.",
        ),
        Mistake(
            lambda G, sigma, D, damping: getattr(appraise(G, sigma**0.5, D, damping), name),
            "Your W holds 1 / sigma. A datum counts by 1 / sigma**2.",
        ),
        Mistake(
            lambda G, sigma, D, damping: getattr(appraise(G, 1, D, damping), name),
            "You left out sigma. The weights W = 1 / sigma**2 appear twice in the inverse.",
        ),
        Mistake(
            lambda G, sigma, D, damping: getattr(appraise(G, sigma, None, damping), name),
            "This is the result for plain damping. Put D.T @ D in place of the identity.",
        ),
    ]


def choices(rng, size):
    M = size + 2
    root = np.eye(M) + np.tril(rng.integers(1, 3, (M, M)))
    return {
        "C": root @ root.T,
        "candidates": rng.uniform(0.2, 2, (M + 1, M)).round(1),
        "sigma": float(rng.choice([2.0, 3.0])),
        "c": rng.uniform(0.5, 2, M).round(1),
    }


def after(C, candidates, sigma, c):
    gains = invlib.measurement_gains(C, candidates, sigma=sigma, combination=c)
    return np.sqrt(c @ C @ c) / gains


def kernel(depths):
    return np.clip(depths[:, None] - np.arange(0.0, 1000, 20), 0, 20) / 1000


def well(rng):
    """A synthetic plan for a well, with a gap in its geophones around the layer of interest."""
    top = 20 * rng.integers(22, 32)
    depth = np.arange(40.0, 1001, 40)
    depth = depth[np.abs(depth - top - 30) > rng.uniform(100, 140)]
    z = np.arange(10.0, 1000, 20)
    return {
        "z": z,
        "depth": depth,
        "G": kernel(depth),
        "sigma": rng.uniform(0.3, 0.5) * (1 + depth / 1000),
        "D": invlib.difference_matrix(50),
        "damping": 0.05,
        "layer": 1.0 * ((z > top) & (z < top + 60)),
    }


def layer_seen(data):
    fit, c = appraise(data.G, data.sigma, data.D, data.damping), data.layer / 3
    return np.array([c @ fit.resolution @ (50 * data.layer), np.sqrt(c @ fit.covariance @ c)])


def layer_slip(data):
    fit, c = appraise(data.G, data.sigma, data.D, data.damping), data.layer / 3
    return np.array([50 * c @ fit.resolution_diagonal, np.linalg.norm(c * fit.std)])


assignment = Assignment(
    name="resolution",
    personal=well,
    tasks=[
        Value(
            "blurred",
            marks=2,
            section="sec-model-resolution",
            reference=blurred,
            mistakes=[
                Mistake(
                    lambda data: np.array([2.0, 0, 3]),
                    "You used only the diagonal of R. The rest of it carries the first block's "
                    "anomaly into the second.",
                ),
                Mistake(
                    lambda data: RAYS.T @ RAYS @ TRUTH,
                    "You used G.T in place of the generalised inverse, G.T @ inv(G @ G.T).",
                ),
                Mistake(
                    lambda data: np.array([10 / 3, 10 / 3, 3]),
                    "This model fits, but it is not the shortest. Minimum length shares a ray's "
                    "time in proportion to its path in each block.",
                ),
            ],
        ),
        Task(
            "resolution_matrix",
            marks=3,
            section="sec-model-resolution",
            inputs=survey,
            reference=lambda *survey: appraise(*survey).resolution,
            mistakes=[
                *slips("resolution"),
                Mistake(
                    lambda *survey: appraise(*survey).resolution.T,
                    "Your matrix is transposed: with a roughening, R is not symmetric. The inverse "
                    "stands on the left of G.",
                ),
                Mistake(
                    lambda *survey: appraise(*survey).data_resolution,
                    "This is the data resolution. For the model's, multiply in the other order.",
                ),
            ],
        ),
        Task(
            "importances",
            marks=3,
            section="sec-data-resolution",
            inputs=lambda rng, size: survey(rng, [1, 2, 3][size]),
            cases=3,
            reference=lambda *survey: appraise(*survey).importance,
            mistakes=[
                *slips("importance"),
                Mistake(
                    lambda *survey: appraise(*survey).importance * survey[1],
                    "Your inverse acts on whitened data, so the G in front must be whitened too.",
                ),
                Mistake(
                    lambda *survey: appraise(*survey).resolution_diagonal,
                    "This is the diagonal of R, with an entry for each parameter. Importances are "
                    "the diagonal of N, with one for each datum.",
                ),
            ],
        ),
        Value(
            "layer_seen",
            marks=3,
            section="sec-spike-tests",
            reference=layer_seen,
            mistakes=[
                Mistake(
                    lambda data: np.array([layer_slip(data)[0], layer_seen(data)[1]]),
                    "You used only the diagonal of R. Each cell of the layer also picks up the "
                    "other two: apply the whole matrix to the anomaly.",
                ),
                Mistake(
                    lambda data: np.array([layer_seen(data)[0], layer_slip(data)[1]]),
                    "You treated the three cells' errors as independent. Smoothing correlates "
                    "them, so use the whole covariance: c @ C @ c.",
                ),
                Mistake(
                    lambda data: 3 * layer_seen(data),
                    "These belong to the sum over the three cells. The mean has c = layer / 3.",
                ),
                Mistake(
                    lambda data: layer_seen(data) ** [1, 2],
                    "Your second number is a variance. Take its square root.",
                ),
            ],
        ),
        Task(
            "errors_after",
            marks=3,
            section="sec-experimental-design",
            inputs=choices,
            reference=after,
            mistakes=[
                Mistake(
                    lambda *choices: after(*choices) ** 2,
                    "These are variances. Take their square roots.",
                ),
                Mistake(
                    lambda C, candidates, sigma, c: after(C, candidates, sigma**0.5, c),
                    "Your denominator holds sigma. It needs the variance, sigma**2.",
                ),
                Mistake(
                    lambda C, candidates, sigma, c: np.sqrt(
                        c @ C @ c - after(C, candidates, sigma, c) ** 2
                    ),
                    "This is the root of what each datum removes from the variance. Subtract that "
                    "from c @ C @ c first.",
                ),
            ],
        ),
    ],
)
