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


def fit(
    times, stations, speeds, sigma, start, size=lambda step: np.abs(step).max(), turns=50, lost=0
):
    """Geiger's method, until this `size` of a step is tiny. `lost` unweights the residuals."""
    m = start
    for _ in range(turns):
        predicted, G = linearise(m, stations, speeds)
        change = np.linalg.pinv((G.T / sigma).T) @ ((times - predicted) / sigma ** (1 - lost))
        m = m + change
        if size(change) < 1e-6:
            break
    return m.round(9) + 0.0  # so that a zero is shown as 0


def cross(start, centre=(0, 0, 0)):
    """Exact picks of an event 12 km below the middle of a cross, with rays of 12 to 20 km."""
    stations = np.array([[0.0, 0, 0], [5, 0, 0], [-5, 0, 0], [0, 16, 0], [0, -16, 0]])
    picks = {"times": np.array([3.4, 3.6, 3.6, 5, 5]), "stations": stations + centre}
    errors = {"speeds": np.full(5, 5.0), "sigma": np.array([0.05, 0.1, 0.1, 0.2, 0.2])}
    return picks | errors | {"start": np.array(start, dtype=float)}


def small_kernel(order):
    G = np.array([[1.0, 0, 1, 1], [-1, 1, 0, 1], [0, 3, 1, 1], [0, -3, 0, 1], [0, 0, 2, 1]])
    return {"G": G[:, order], "sigma": np.array([0.5, 1, 0.5, 2, 1])}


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
    lake, depth = float(rng.integers(6, 13)), float(rng.integers(9, 15))
    contrast = depth / np.hypot(depth, lake) - depth / np.hypot(depth, 50)
    least = 0.05 * VP / contrast / np.sqrt(2 * 3 / 5)  # two stations near, and three far
    swarm = {"lake": lake, "swarm_depth": depth, "wanted": round(float(1.08 * least), 2)}
    return {**picks, "start": np.array([0.0, 0, 10, 0]), "sites": sites, **swarm}


def pencil(data, vp=VP, delay_per_km=1 / VS - 1 / VP):
    t_p, t_s = data.times[[0, 7]]
    distance = (t_s - t_p) / delay_per_km
    return distance, t_p - distance / vp


def depth_errors(data, errors=lambda C: C[2, 2] ** 0.5, speed=VP, power=1, at=None, added=None):
    """`added` gives the sites that join the network in each of the three trials."""
    m = fit(data.times, data.stations, data.speeds, data.sigma, data.start) if at is None else at
    found = []
    for new in added or data.sites[:, None]:
        speeds, sigma = np.r_[data.speeds, [speed] * len(new)], np.r_[data.sigma, [0.05] * len(new)]
        G = linearise(m, np.vstack([data.stations, new]), speeds)[1]
        found.append(errors(covariance(G, sigma**power)))
    return np.array(found)


def layout(radii, degrees):
    places = np.multiply(radii, np.exp(1j * np.radians(degrees)))
    return np.column_stack([places.real, places.imag])


def judge_network(result, data):
    """Any five allowed places will do that give the depth well enough."""
    if np.shape(result) != (5, 2):
        return f"Give five rows of east and north, shape (5, 2). Yours has {np.shape(result)}."
    for row, distance in enumerate(np.hypot(*np.transpose(result))):
        if not data.lake - 0.1 <= distance <= 50.1:  # a place on the limit may be rounded
            return (
                f"Row {row} is {distance:.1f} km from the centre. Allowed are {data.lake:g} to 50."
            )
    G = earthquake.jacobian([0, 0, data.swarm_depth, 0], np.c_[result, np.zeros(5)], VP)
    if np.linalg.matrix_rank(G, rtol=1e-7) < 4:
        return (
            "The columns of your G are not independent, so these stations cannot locate the event."
        )
    error = invlib.least_squares(G, np.zeros(5), sigma=0.05).std[2]
    if error > data.wanted:
        return f"Your network gives the depth to {error:.3f} km, and {data.wanted} km is wanted."
    return None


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
            parts=("distance", "origin time"),
            hints=[
                "Both waves left at the same time and travelled the same distance.",
                "Each km puts S a further 1/3.5 - 1/6 seconds behind P.",
                "The origin time is the P pick less the time that P needs for that distance.",
            ],
            mistakes=[
                Mistake(
                    lambda data: pencil(data, delay_per_km=1 / (VP - VS)),
                    "Your distance is the delay times the difference of the velocities. Each km "
                    "adds 1 / vs - 1 / vp seconds to the delay.",
                ),
                Mistake(
                    lambda data: pencil(data, vp=VS),
                    "The distance is right. For the origin time, take the P travel time from the "
                    "P pick, or the S travel time from the S pick.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (pencil(data)[0], pencil(data)[0] / VP),
                    "Your second number is the P travel time. Subtract it from the P pick.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: pencil(data, delay_per_km=1 / VP),
                    "Your distance is the delay times the P velocity. But the delay is no travel "
                    "time: it is the S travel time less the P travel time.",
                ),
                Mistake(
                    lambda data: pencil(data, delay_per_km=1 / 8),
                    "You took 8 km for each second of delay, which is a rule of thumb. Work the "
                    "factor out from these two velocities.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: pencil(data, vp=-VP),
                    "The distance is right. The earthquake came before its pick, so subtract the "
                    "travel time.",
                    keeps=0.5,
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
            parts=("list of times", "Jacobian"),
            traps={
                "a station is right above the source": {
                    "m": np.array([1.0, 2, 11, 3]),
                    "stations": np.array([[1.0, 2, 1], [4, 6, 1]]),
                    "speeds": np.array([6.0, 5]),
                },
                "a station is in a borehole, below the source": {
                    "m": np.array([0.0, 0, 1, -2]),
                    "stations": np.array([[2.0, 1, -3], [0, 4, 2]]),
                    "speeds": np.array([3.0, 5]),
                },
            },
            hints=[
                "Begin with the vector from each station to the source. Its length gives the "
                "time, and its direction the row of G.",
                "A station at elevation h has the depth -h, so the vertical part of that vector "
                "is z + h.",
                "Divide each vector by its length and by its own pick's speed, and add a column "
                "of ones.",
            ],
            mistakes=[
                Mistake(
                    lambda m, stations, speeds: linearise(m, stations * [1, 1, -1], speeds),
                    "Your vertical distance is z - elevation. Elevation is up and depth is down, "
                    "so it is z + elevation.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda m, stations, speeds: linearise(m, stations * [1, 1, 0], speeds),
                    "You left out the elevations. The vertical distance is z + elevation.",
                ),
                Mistake(
                    with_kernel(lambda G, speeds: G * [-1, -1, -1, 1]),
                    "The first three columns have the wrong sign. Moving the source away from a "
                    "station delays the arrival: use source minus station.",
                    keeps=0.5,
                ),
                Mistake(
                    with_kernel(lambda G, speeds: np.roll(G, 1, axis=1)),
                    "Your column of ones comes first. Here the origin time is the last parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    with_kernel(lambda G, speeds: np.c_[G[:, :3] * speeds[:, None], G[:, 3]]),
                    "Your rows hold unit vectors. Divide each by the speed of its own pick.",
                ),
                Mistake(
                    lambda m, stations, speeds: linearise(m * [1, 1, 1, 0], stations, speeds),
                    "These are travel times. An arrival time includes the origin time.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda m, stations, speeds: linearise(m, stations, 0 * speeds + speeds[0]),
                    "You used the first speed for every pick. Each has its own.",
                ),
                Mistake(
                    lambda m, stations, speeds: linearise(m, stations, 0 * speeds + VP),
                    "You used 6 km/s for every pick. Take each pick's own speed from speeds.",
                ),
                Mistake(
                    with_kernel(lambda G, speeds: G * [1, 1, -1, 1]),
                    "The depth column has the wrong sign. A source that sinks away from a station "
                    "arrives later.",
                    keeps=0.5,
                ),
                Mistake(
                    with_kernel(lambda G, speeds: G * [-1, -1, 1, 1]),
                    "The first two columns have the wrong sign. It is the source that moves: use "
                    "source minus station.",
                    keeps=0.5,
                ),
                Mistake(
                    with_kernel(lambda G, speeds: G * [1, 1, 1, 0]),
                    "The last column is zero. A later origin delays every arrival by as much, so "
                    "it holds ones.",
                    keeps=0.5,
                ),
                Mistake(
                    with_kernel(lambda G, speeds: G[:, :3]),
                    "G lacks its last column, the derivative by the origin time.",
                    keeps=0.5,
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
            parts=("x", "y", "z", "origin time"),
            properties={
                "the steps do not run away (check their sign and weights)": lambda m, *given: (
                    np.abs(m - given[-1]).max() < 100
                )
            },
            traps={
                "every entry of the first step is negative": cross([3, 3, 16, 2]),
                "the start is right in x and y, too deep and too late": cross([0, 0, 17, 3]),
                "the start is right in x alone": cross([0, 4, 9, 0]),
                "the network is far from the map's origin": cross(
                    [502, 4001, 10, 0], (500, 4000, 0)
                ),
            },
            hints=[
                "Each step is a weighted linear fit: its data are the picks less their "
                "predictions, and its unknown is the change of m.",
                "In the loop, call linearise at the present model, and divide the residuals and "
                "the rows of G by sigma.",
                "np.linalg.lstsq gives the step. Add it, and stop once the largest of its "
                "absolute values is tiny.",
            ],
            mistakes=[
                Mistake(
                    with_sigma(np.ones_like),
                    "Your result is that of equal weights. Divide each residual, and its row of "
                    "G, by the pick's sigma.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    with_sigma(np.square),
                    "Your weights are 1/sigma**4. Either put 1/sigma**2 into W, or divide the "
                    "rows by sigma; least squares squares it for you.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    with_sigma(np.sqrt),
                    "Your result is what weights of 1/sigma give. A pick counts by 1/sigma**2.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda *given: fit(*given, turns=1),
                    "This is the model after one step. Linearise again at the new model, and "
                    "repeat until the step is tiny.",
                ),
                Mistake(
                    with_sigma(np.reciprocal),
                    "Your weights are sigma**2, which favours the worst picks. W holds 1/sigma**2.",
                ),
                Mistake(
                    lambda *given: fit(*given, size=np.max),
                    "You stop as soon as no entry of the step is positive, however long the step "
                    "is. Test the absolute values.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: fit(*given, size=lambda step: abs(step.max())),
                    "You stop when the highest entry of the step is near zero, although others "
                    "are far below it. Take the absolute values first, and then the largest.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: fit(*given, size=lambda step: np.abs(step).min()),
                    "You stop while some parameters are still changing. Go on until every entry "
                    "of the step is tiny.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: given[-1],
                    "This is the start, unchanged. Add each step to the model, and return the "
                    "last model.",
                ),
                Mistake(
                    lambda *given: fit(*given, lost=1),
                    "You weighted the rows of G, but not the residuals. Divide both sides by "
                    "sigma.",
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
            parts=("longer semi-axis", "shorter semi-axis"),
            traps={
                "x is less certain than y": small_kernel([0, 1, 2, 3]),
                "y is less certain than x": small_kernel([1, 0, 2, 3]),
            },
            hints=[
                "The ellipse comes from the part of the covariance that belongs to x and y.",
                "Weight the rows of G, invert the whole 4 x 4 normal matrix, and only then take "
                "the upper left 2 x 2 block.",
                "The block's eigenvalues are the variances along the axes. For 95 % in two "
                "dimensions, each standard deviation is stretched by 2.45.",
            ],
            mistakes=[
                Mistake(
                    lambda G, sigma: ellipse(G, sigma, None),
                    "This ellipse is one standard deviation wide and holds the truth 39 % of the "
                    "time. Stretch it by 2.45.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: 1.96 * ellipse(G, sigma, None),
                    "The factor 1.96 is for one parameter. For two it is sqrt(-2 ln 0.05) = 2.45.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: ellipse(G[:, :2], sigma),
                    "This is the ellipse if depth and origin time were known. Invert the 4 x 4 "
                    "matrix, and then take the block of x and y.",
                ),
                Mistake(
                    lambda G, sigma: ellipse(G, sigma)[::-1],
                    "The longer semi-axis comes first. np.linalg.eigvalsh sorts upward.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: semi_axes(np.diag(np.diag(covariance(G, sigma))[:2])),
                    "You used the diagonal of the block. The ellipse is tilted, and its axes come "
                    "from the eigenvalues.",
                ),
                Mistake(
                    lambda G, sigma: 2 * ellipse(G, sigma, None),
                    "This ellipse is two standard deviations wide, and holds the truth 86 % of "
                    "the time. For 95 % the factor is 2.45.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: 2 * ellipse(G, sigma),
                    "These are twice too long, as the whole axes are. A semi-axis runs from the "
                    "centre to the edge.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: ellipse(G, sigma) ** 2 / ellipse(G, sigma, None),
                    "You stretched the standard deviations by 5.99. That is the factor for the "
                    "variances: take its root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: ellipse(G, sigma) * ellipse(G, sigma, None),
                    "You stretched the eigenvalues themselves. They are variances: take their "
                    "square roots first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, sigma: ellipse(G, sigma**0),
                    "This is the ellipse for a sigma of 1 s. Divide each row of G by its own "
                    "sigma.",
                ),
                Mistake(
                    lambda G, sigma: ellipse(G, sigma**0.5),
                    "Your covariance has weights of 1/sigma. W holds 1/sigma**2.",
                ),
                Mistake(
                    lambda G, sigma: semi_axes(
                        np.diag(np.linalg.eigvalsh(covariance(G, sigma))[2:])
                    ),
                    "These come from the two largest eigenvalues of the whole covariance, which "
                    "mix in depth and time. Take the block of x and y first.",
                ),
            ],
        ),
        Value(
            "depth_errors",
            marks=3,
            section="sec-depth-time-trade-off",
            reference=depth_errors,
            rtol=5e-3,
            parts=("error with A", "error with B", "error with C"),
            digits=2,
            hints=[
                "A covariance depends on where the stations are and on their errors, but not on "
                "the times.",
                "For each site, lengthen the stations, the speeds and the sigmas by one, and call "
                "linearise at best.",
                "Weight the rows, invert the whole normal matrix, and take the root of its entry "
                "for z. Begin again from the nine picks for the next site.",
            ],
            mistakes=[
                Mistake(
                    lambda data: depth_errors(data) ** 2,
                    "These are variances. Take their square roots.",
                    keeps=0.5,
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth_errors(data, added=[data.sites[:k] for k in (1, 2, 3)]),
                    "Your network keeps the earlier sites: A, then A and B, then all three. Add "
                    "each site alone to the nine picks.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth_errors(data, speed=VS),
                    "Your new pick travels at the S speed. It is a P pick.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth_errors(data, at=data.start),
                    "These are the errors for an event at data.start. Linearise at best.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: depth_errors(data, power=0),
                    "These are the errors for a sigma of 1 s. Divide each row of G by its own "
                    "sigma.",
                ),
                Mistake(
                    lambda data: depth_errors(data, power=0.5),
                    "Your covariance has weights of 1/sigma. W holds 1/sigma**2.",
                ),
            ],
        ),
        Value(
            "swarm_network",
            marks=3,
            section="sec-network-geometry",
            reference=lambda data: layout([data.lake] * 2 + [50] * 3, [90, 270, 0, 120, 240]),
            judge=judge_network,
            hints=[
                "Write a function that gives the depth's error for a layout, as in task 5, and "
                "experiment.",
                "The depth column must be as unlike the column of ones as it can be. At which "
                "distances are its entries largest and smallest?",
                "Share the stations as evenly as you can between those two distances. Spread each "
                "group round the lake, so that a shift of the epicentre cannot mimic a change of "
                "depth.",
            ],
            mistakes=[
                Mistake(
                    lambda data: layout(data.lake, 72 * np.arange(5)),
                    "All your stations are equally far from the epicentre. The depth column is "
                    "then a multiple of the column of ones, so depth cannot be told from origin "
                    "time.",
                    recognise=lambda places, data: (
                        np.shape(places) == (5, 2) and np.ptp(np.hypot(*places.T)) < 0.1
                    ),
                ),
                Mistake(
                    lambda data: layout([data.lake, 20, 30, 40, 50], 0),
                    "Your stations are on one line through the epicentre, so no time changes when "
                    "the source moves a little across that line.",
                    recognise=lambda places, data: (
                        np.shape(places) == (5, 2) and np.linalg.matrix_rank(places) == 1
                    ),
                ),
            ],
        ),
    ],
)
