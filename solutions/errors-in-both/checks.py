"""Checks for the assignment `errors-in-both`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

DECAY = 1.4e-5  # of rubidium-87, per million years


def points(rng, size):
    if size == 0:
        z, y = np.array([0.0, 1, 3]), np.array([1.0, 4, rng.integers(5, 9)])
        return {"z": z, "y": y, "sigma_z": 1.0, "sigma_y": 2.0}
    true = np.linspace(0, 8, 5 * size + 1)
    sigma_z, sigma_y = rng.uniform([0.6, 0.2], [0.9, 0.5])
    y = 2 + (-1) ** size * rng.uniform(0.7, 2) * true
    z, y = rng.normal(true, sigma_z), rng.normal(y, sigma_y)
    return {"z": z, "y": y, "sigma_z": sigma_z, "sigma_y": sigma_y}


def deming(z, y, sigma_z, sigma_y):
    return invlib.york_line(z, y, sigma_z=sigma_z, sigma_y=sigma_y).model


def unequal_points(rng, size):
    cloud = points(rng, size)
    N = cloud["z"].size
    sigma_z, sigma_y = rng.uniform(0.2, 0.9, (2, N)).round(1)
    errors = {"sigma_z": sigma_z, "sigma_y": sigma_y, "rho": np.resize([0.5, 0.8, -0.3], N)}
    return {"slope": 2.0 if size == 0 else rng.uniform(1.2, 3), **cloud, **errors}


def profile(slope, z, y, sigma_z, sigma_y, rho, weighted=True):
    variance = sigma_y**2 + (slope * sigma_z) ** 2 - 2 * slope * rho * sigma_z * sigma_y
    intercept = np.average(y - slope * z, weights=1 / variance if weighted else None)
    return intercept, np.sum((y - intercept - slope * z) ** 2 / variance)


def isochron(rng):
    """Eight synthetic samples of a granite whose age is the student's own."""
    true = np.geomspace(0.3, 12, 8) * rng.uniform(0.9, 1.1, 8)
    sigma_z, sigma_y = 0.05 * true, rng.uniform(3e-4, 6e-4, 8)
    first, second = rng.normal(size=(2, 8))
    y = 0.705 + np.expm1(DECAY * rng.uniform(1500, 2800)) * true
    z, y = true + sigma_z * first, y + sigma_y * (0.6 * first + 0.8 * second)
    return {"z": z, "y": y, "sigma_z": sigma_z, "sigma_y": sigma_y, "rho": np.full(8, 0.6)}


def slope_of(data, share=1):
    errors = {"sigma_z": share * data.sigma_z, "sigma_y": data.sigma_y, "correlation": data.rho}
    return invlib.york_line(data.z, data.y, **errors).model[1]


assignment = Assignment(
    name="errors-in-both",
    personal=isochron,
    tasks=[
        Task(
            "deming_line",
            marks=3,
            section="sec-deming",
            inputs=points,
            reference=deming,
            mistakes=[
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_y, sigma_z),
                    "Your ratio is upside down. delta is the variance of y over that of z.",
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_z**0.5, sigma_y**0.5),
                    "Your delta is a ratio of standard deviations. Square it.",
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_z, sigma_y)[::-1],
                    "Return the intercept first, and then the slope.",
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, 0, sigma_y),
                    "This is the ordinary line of y on z, which takes z to be exact.",
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, 1, 1),
                    "This is the orthogonal line, which takes the two errors to be equal.",
                ),
            ],
        ),
        Task(
            "york_misfit",
            marks=3,
            section="sec-york",
            inputs=unequal_points,
            reference=profile,
            mistakes=[
                Mistake(
                    lambda *given: profile(*given, weighted=False),
                    "Your intercept is a plain mean. Weight each point by 1 over its effective "
                    "variance.",
                ),
                Mistake(
                    lambda *given: profile(*given[:-1], 0),
                    "You left the correlation out of the effective variance.",
                ),
                Mistake(
                    lambda *given: profile(*given[:-1], -given[-1]),
                    "The correlation's term has the wrong sign. Errors that move a point along "
                    "the line cancel in the residual.",
                ),
                Mistake(
                    lambda *given: profile(*given[:-1], given[-1] / 2),
                    "The correlation's term lacks its factor of 2.",
                ),
            ],
        ),
        Value(
            "age",
            marks=2,
            section="sec-york",
            reference=lambda data: np.log1p(slope_of(data)) / DECAY,
            mistakes=[
                Mistake(
                    lambda data: slope_of(data) / DECAY,
                    "You divided the slope by the decay constant. The slope is exp(lambda t) - 1, "
                    "so take the logarithm of 1 + slope first.",
                ),
                Mistake(
                    lambda data: 1e6 * np.log1p(slope_of(data)) / DECAY,
                    "This is in years. Give the age in millions of years.",
                ),
                Mistake(
                    lambda data: np.log1p(slope_of(data, share=0)) / DECAY,
                    "This age comes from the errors in y alone. Minimise York's misfit.",
                ),
            ],
        ),
    ],
)
