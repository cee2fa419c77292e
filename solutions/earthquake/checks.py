"""Checks for the assignment `earthquake`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import earthquake

VP, VS = 6.0, 3.5


def linearise(m, stations, speeds):
    """From the library's rays at unit velocity. Its third coordinate is depth, not elevation."""
    where, at_zero = stations * [1, 1, -1], [*m[:3], 0]
    G = earthquake.jacobian(at_zero, where, 1)
    G[:, :3] /= speeds[:, None]
    return m[3] + earthquake.arrival_times(at_zero, where, 1) / speeds, G


def fit(times, stations, speeds, sigma, start):
    problem = invlib.Problem(
        lambda m: linearise(m, stations, speeds)[0],
        times,
        sigma=sigma,
        jacobian=lambda m: linearise(m, stations, speeds)[1],
    )
    return invlib.marquardt(problem, start, tolerance=1e-7).model


def one_step(times, stations, speeds, sigma, start):
    predicted, G = linearise(start, stations, speeds)
    return start + invlib.least_squares(G, times - predicted, sigma=sigma).model


def covariance(G, sigma):
    return invlib.least_squares(G, np.zeros(len(G)), sigma=sigma).covariance


def semi_axes(block, probability=0.95):
    ellipse = invlib.error_ellipse(block, probability)
    return np.array([ellipse.major, ellipse.minor])


def ellipse(G, sigma, probability=0.95):
    return semi_axes(covariance(G, sigma)[:2, :2], probability)


def survey(rng, count, nearest):
    """A synthetic event, with P at all stations and S at the first two."""
    truth = rng.uniform([-3, -3, 7, 1], [3, 3, 12, 4])
    angle = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    radius = np.r_[nearest, rng.uniform(25, 45, count - 1)]
    sites = np.column_stack(
        [radius * np.cos(angle), radius * np.sin(angle), rng.uniform(0.2, 1.5, count)]
    )
    stations = np.vstack([sites, sites[:2]]).round(1)
    speeds = np.r_[np.full(count, VP), VS, VS]
    sigma = np.r_[rng.permutation(np.resize([0.03, 0.05, 0.1], count)), 0.15, 0.2]
    times = linearise(truth, stations, speeds)[0] + rng.normal(0, sigma)
    return {"times": times.round(3), "stations": stations, "speeds": speeds, "sigma": sigma}, truth


def rays(rng, size):
    if size == 0:
        stations = rng.permutation([[1.0, 2, 1], [4, 6, 1], [1, -14, 1]])
        return {
            "m": np.array([1.0, 2, 11, 3]),
            "stations": stations,
            "speeds": np.array([5.0, 5, 2]),
        }
    picks, truth = survey(rng, 4 + size, 5)
    return {"m": truth, "stations": picks["stations"], "speeds": picks["speeds"]}


def event(rng, size):
    picks, truth = survey(rng, 5 + 2 * size, 5)
    return {**picks, "start": truth + rng.choice([-1, 1], 4) * [4, 4, 2, 1]}


def kernel(rng, size):
    picks, truth = survey(rng, 4 + size, 5)
    G = linearise(truth + np.array([15, 10, 0, 0]), picks["stations"], picks["speeds"])[1]
    return {"G": G, "sigma": picks["sigma"]}


def own_event(rng):
    picks, truth = survey(rng, 7, 16)
    east, north = truth[:2].round()
    sites = np.array([[east + 2, north, 0.5], [east, north - 25, 0.5], [east - 90, north, 0.5]])
    return {**picks, "start": np.array([0.0, 0, 10, 0]), "sites": sites}


def pencil(data, vp=VP, delay_per_km=1 / VS - 1 / VP):
    t_p, t_s = data.times[[0, 7]]
    distance = (t_s - t_p) / delay_per_km
    return distance, t_p - distance / vp


def depth_errors(data, new_sigma=0.05, errors=lambda C: C[2, 2] ** 0.5):
    m = fit(data.times, data.stations, data.speeds, data.sigma, data.start)
    speeds, sigma = np.r_[data.speeds, VP], np.r_[data.sigma, new_sigma]
    kernels = (linearise(m, np.vstack([data.stations, site]), speeds)[1] for site in data.sites)
    return np.array([errors(covariance(G, sigma)) for G in kernels])


def with_kernel(change):
    def wrong(m, stations, speeds):
        times, G = linearise(m, stations, speeds)
        return times, change(G, speeds)

    return wrong


def with_sigma(change):
    return lambda times, stations, speeds, sigma, start: fit(
        times, stations, speeds, change(sigma), start
    )


assignment = Assignment(
    name="earthquake",
    personal=own_event,
    tasks=[
        Value(
            "first_guess",
            marks=2,
            section="sec-depth-time-trade-off",
            reference=pencil,
            rtol=2e-3,
            atol=0.015,
            mistakes=[
                Mistake(
                    lambda data: pencil(data, delay_per_km=1 / (VP - VS)),
                    "You multiplied the delay by the difference of the velocities. Each km adds "
                    "1 / vs - 1 / vp seconds to it.",
                ),
                Mistake(
                    lambda data: pencil(data, vp=VS),
                    "The distance is right. For the origin time, take the P travel time from the "
                    "P pick, or the S travel time from the S pick.",
                ),
                Mistake(
                    lambda data: (pencil(data)[0], pencil(data)[0] / VP),
                    "Your second number is the P travel time. Subtract it from the P pick.",
                ),
            ],
        ),
        Task(
            "linearise",
            marks=3,
            section="sec-geiger",
            inputs=rays,
            reference=linearise,
            forbid=("invlib", "invlib.earth.earthquake"),
            mistakes=[
                Mistake(
                    lambda m, stations, speeds: linearise(m, stations * [1, 1, -1], speeds),
                    "Elevation is up and depth is down, so the vertical distance is z + elevation.",
                ),
                Mistake(
                    lambda m, stations, speeds: linearise(m, stations * [1, 1, 0], speeds),
                    "You left out the elevations. The vertical distance is z + elevation.",
                ),
                Mistake(
                    with_kernel(lambda G, speeds: G * [-1, -1, -1, 1]),
                    "The first three columns have the wrong sign. Moving the source away from a "
                    "station delays the arrival: use source minus station.",
                ),
                Mistake(
                    with_kernel(lambda G, speeds: np.roll(G, 1, axis=1)),
                    "Your column of ones comes first. Here the origin time is the last parameter.",
                ),
                Mistake(
                    with_kernel(lambda G, speeds: np.c_[G[:, :3] * speeds[:, None], G[:, 3]]),
                    "Your rows hold unit vectors. Divide each by the speed of its own pick.",
                ),
                Mistake(
                    lambda m, stations, speeds: linearise(m * [1, 1, 1, 0], stations, speeds),
                    "These are travel times. An arrival time includes the origin time.",
                ),
            ],
        ),
        Task(
            "locate",
            marks=4,
            section="sec-geiger",
            inputs=event,
            reference=fit,
            atol=1e-3,
            forbid=("invlib", "invlib.earth.earthquake", "scipy.optimize"),
            mistakes=[
                Mistake(
                    with_sigma(np.ones_like),
                    "You treated all picks alike. Divide each residual, and its row of G, by the "
                    "pick's sigma.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    with_sigma(np.square),
                    "You divided the rows by sigma**2, so least squares weights them by "
                    "1 / sigma**4. Divide by sigma.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    with_sigma(np.sqrt),
                    "Your normal equations weight by 1 / sigma. They need 1 / sigma**2.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    one_step,
                    "This is the model after one step. Linearise again at the new model, and "
                    "repeat until the step is tiny.",
                ),
            ],
        ),
        Task(
            "epicentre_ellipse",
            marks=3,
            section="sec-hypocentre-covariance",
            inputs=kernel,
            reference=ellipse,
            rtol=2e-3,
            mistakes=[
                Mistake(
                    lambda G, sigma: ellipse(G, sigma, None),
                    "This ellipse is one standard deviation wide and holds the truth 39 % of the "
                    "time. Stretch it by 2.45.",
                ),
                Mistake(
                    lambda G, sigma: 1.96 * ellipse(G, sigma, None),
                    "The factor 1.96 is for one parameter. For two it is sqrt(-2 ln 0.05) = 2.45.",
                ),
                Mistake(
                    lambda G, sigma: ellipse(G[:, :2], sigma),
                    "You cut out x and y before inverting, which treats depth and origin time as "
                    "known. Invert the 4 x 4 matrix, and then take the block.",
                ),
                Mistake(
                    lambda G, sigma: ellipse(G, sigma)[::-1],
                    "The longer semi-axis comes first. np.linalg.eigvalsh sorts upward.",
                ),
                Mistake(
                    lambda G, sigma: semi_axes(np.diag(np.diag(covariance(G, sigma))[:2])),
                    "You used the diagonal of the block. The ellipse is tilted, and its axes come "
                    "from the eigenvalues.",
                ),
            ],
        ),
        Value(
            "depth_errors",
            marks=3,
            section="sec-depth-time-trade-off",
            reference=depth_errors,
            rtol=5e-3,
            mistakes=[
                Mistake(
                    lambda data: depth_errors(data) ** 2,
                    "These are variances. Take their square roots.",
                ),
                Mistake(
                    lambda data: depth_errors(
                        data, errors=lambda C: np.linalg.inv(C)[2, 2] ** -0.5
                    ),
                    "These are the errors if the other three parameters are known. Invert the "
                    "whole matrix before you take the depth's entry.",
                ),
                Mistake(
                    lambda data: depth_errors(data, errors=lambda C: C[3, 3] ** 0.5),
                    "These belong to the origin time. Depth has index 2, counting from 0.",
                ),
            ],
        ),
    ],
)
