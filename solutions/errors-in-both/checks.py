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


def profile(slope, z, y, sigma_z, sigma_y, rho, weights=np.reciprocal, power=1, tilt=2):
    """The intercept has these weights, and the squares are divided by ``variance**power``."""
    spread = sigma_y**2 + slope**tilt * sigma_z**2 - 2 * slope * rho * sigma_z * sigma_y
    level = np.average(y - slope * z, weights=weights(spread))
    return level, np.sum((y - level - slope * z) ** 2 / spread**power)


def other_root(z, y, sigma_z, sigma_y):
    rise = -((sigma_y / sigma_z) ** 2) / deming(z, y, sigma_z, sigma_y)[1]
    return np.mean(y - rise * z), rise


def about_the_origin(z, y, sigma_z, sigma_y):
    rise = deming(np.r_[z, -z], np.r_[y, -y], sigma_z, sigma_y)[1]
    return np.mean(y - rise * z), rise


def three_points(slope):
    errors = {"sigma_z": np.array([1.0, 0.5, 2]), "sigma_y": np.array([2.0, 1, 1])}
    places = {"z": np.array([0.0, 1, 3]), "y": np.array([4.0, 1, -1])}
    return {"slope": slope, **places, **errors, "rho": np.array([0.5, 0, -0.25])}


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
            parts=("intercept", "slope"),
            traps={
                "the points are those of the task's test": {
                    "z": np.array([1, 2, 5]),
                    "y": np.array([1, 4, 5]),
                    "sigma_z": 1,
                    "sigma_y": 2,
                },
                "the line falls": {
                    "z": np.array([0.0, 1, 5]),
                    "y": np.array([5.0, 1, 0]),
                    "sigma_z": 2.0,
                    "sigma_y": 0.5,
                },
            },
            hints=[
                "First find the slope. The line then passes through the mean of the points.",
                "Take the means off z and y, and form the three sums of products. delta is the "
                "variance of y over that of z.",
                "The slope is the root of Deming's quadratic that has a plus in front of the "
                "square root, whichever way the points slope.",
            ],
            mistakes=[
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_y, sigma_z),
                    "Your ratio is upside down. delta is the variance of y over that of z.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_z**0.5, sigma_y**0.5),
                    "Your delta is a ratio of standard deviations. Square it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_z, sigma_y)[::-1],
                    "Return the intercept first, and then the slope.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, 0, sigma_y),
                    "This is the ordinary line of y on z, which takes z to be exact.",
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, 1, 1),
                    "This is the orthogonal line, which takes the two errors to be equal.",
                ),
                Mistake(
                    other_root,
                    "You took the other root of the quadratic, which is the worst line through "
                    "the mean. The square root is added.",
                    keeps=0.5,
                ),
                Mistake(
                    about_the_origin,
                    "Your sums are about the origin. Take the means off z and y before you form "
                    "them.",
                ),
                Mistake(
                    lambda z, y, sigma_z, sigma_y: deming(z, y, sigma_z**2, sigma_y**2),
                    "Your delta is the ratio of the standard deviations to the fourth power. It "
                    "is their ratio squared, once.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "york_misfit",
            marks=3,
            section="sec-york",
            inputs=unequal_points,
            reference=profile,
            parts=("intercept", "chi-squared"),
            traps={
                "the slope is negative": three_points(-2.0),
                "the slope is zero": three_points(0.0),
            },
            hints=[
                "With the slope fixed, each point gives its own estimate of the intercept, y - "
                "slope * z.",
                "The variance of that estimate is the effective variance. So the best intercept "
                "is a weighted mean.",
                "The weights are 1 over the effective variances, and chi-squared uses the same "
                "ones.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: profile(*given, weights=np.ones_like),
                    "Your intercept is a plain mean. Weight each point by 1 over its effective "
                    "variance.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given[:-1], 0),
                    "You left the correlation out of the effective variance.",
                ),
                Mistake(
                    lambda *given: profile(*given[:-1], -given[-1]),
                    "The correlation's term has the wrong sign. Errors that move a point along "
                    "the line cancel in the residual.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given[:-1], given[-1] / 2),
                    "The correlation's term lacks its factor of 2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given, weights=lambda it: it**-0.5),
                    "Your intercept weights each point by 1 over its standard deviation. It "
                    "counts by 1 over its variance.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given, weights=lambda it: it),
                    "Your intercept weights each point by its variance, which favours the worst. "
                    "Divide by it.",
                ),
                Mistake(
                    lambda *given: profile(*given, weights=lambda it: given[4] ** -2),
                    "Your intercept is weighted by the errors of y alone. Use the effective "
                    "variances there too.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given, power=2),
                    "The intercept is right, but your chi-squared divides by the variance "
                    "squared. The effective variance is a square already.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given, power=0.5),
                    "The intercept is right, but your chi-squared divides the squares by standard "
                    "deviations. Divide them by variances.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given, tilt=1),
                    "In your effective variance, the slope in front of sigma_z**2 is not squared.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: profile(*given, tilt=0),
                    "Your effective variance adds sigma_z**2 as it stands. An error in z moves "
                    "the residual by the slope times as much.",
                ),
                Mistake(
                    lambda slope, z, y, sigma_z, *rest: profile(slope, z, y, 0, *rest),
                    "Your variances are those of y alone. The errors of z belong in the effective "
                    "variance too.",
                ),
            ],
        ),
        Value(
            "age",
            marks=2,
            section="sec-york",
            reference=lambda data: np.log1p(slope_of(data)) / DECAY,
            rtol=0,
            atol=1.5,
            digits=3,
            hints=[
                "Turn each trial age into a slope, and let york_misfit judge that slope.",
                "The misfit is the second of the two values that york_misfit returns.",
                "np.argmin gives a position in your list of ages. Look the age up.",
            ],
            mistakes=[
                Mistake(
                    lambda data: slope_of(data) / DECAY,
                    "This is the slope over the decay constant. The slope is exp(lambda t) - 1, "
                    "so take the logarithm of 1 + slope first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1e6 * np.log1p(slope_of(data)) / DECAY,
                    "This is in years. Give the age in millions of years.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.log1p(slope_of(data, share=0)) / DECAY,
                    "This is the age that the errors in y alone give. Minimise York's misfit.",
                ),
                Mistake(
                    lambda data: np.log1p(slope_of(data)) / DECAY - 1000,
                    "This is 1000 too low, as the position in a list of ages that starts at 1000 "
                    "is. Look the age up.",
                    keeps=0.5,
                ),
                Mistake(slope_of, "This is the slope. Turn it into an age.", keeps=0.5),
            ],
        ),
    ],
)
