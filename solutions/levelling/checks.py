"""Checks for the assignment `levelling`."""

from types import SimpleNamespace

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import levelling

FORBID = ["invlib", "invlib.earth.levelling"]
PLACES = np.array(
    [[0, 0], [2, -1], [1.2, 2], [2.6, 0.8], [5.5, -1.5], [3.6, 3.5], [4.6, 1], [8, 2]]
)
START = np.array([0, 0, 0, 1, 1, 2, 2, 3, 3, 1, 4, 5, 4, 5, 6, 3])
END = np.array([1, 2, 3, 3, 4, 3, 5, 5, 6, 6, 6, 6, 7, 7, 7, 4])


def lines(rng, size):
    """A ring of stations in random order, with some lines across it."""
    stations = 3 + 2 * size
    ring = rng.permutation(stations)
    across = [rng.choice(stations, 2, replace=False) for _ in range(2 * size + 1)]
    start, end = np.array([*zip(ring, np.roll(ring, 1), strict=True), *across]).T
    return {"start": start, "end": end, "size": stations}


def kernel(start, end, size):
    return np.eye(size)[end] - np.eye(size)[start]


def measured(rng, size):
    G = kernel(**lines(rng, size))
    if size == 0:
        rise = G @ [0, 10, 30] + rng.permutation([0.0, 1, 3, 8])
        return {"G": G, "rise": rise, "sigma": np.array([1, 2, 0.5, 4])}
    sigma = rng.uniform(0.02, 0.2, len(G))
    return {"G": G, "rise": rng.normal(G @ rng.uniform(0, 50, G.shape[1]), sigma), "sigma": sigma}


def solve(G, rise, sigma, datum=0.0):
    return invlib.constrained_least_squares(G, rise, np.eye(1, G.shape[1]), datum, sigma=sigma)


def heights(*given):
    return solve(*given).model


def normalised(G, rise, sigma):
    return levelling.normalised_residuals(solve(G, rise, sigma))


def scaled(G, rise, sigma, power):
    """The residuals over sigma, and over ``1 - N_ii`` to this power."""
    solution = solve(G, rise, sigma)
    return solution.residual / sigma / (1 - solution.importance) ** power


def as_posed(data, power=0.5):
    return kernel(data.start, data.end, 8), data.rise, 0.002 * data.length**power


def own_network(rng):
    """A synthetic survey whose blunder only the normalised residuals give away."""
    while True:
        position = PLACES + rng.uniform(-0.25, 0.25, PLACES.shape)
        length = np.linalg.norm(position[END] - position[START], axis=1) * rng.uniform(1, 3, 16)
        truth = np.sort(rng.uniform(100, 400, 8)).round(3)
        rise = rng.normal(truth[END] - truth[START], 0.002 * np.sqrt(length))
        data = SimpleNamespace(
            start=START.copy(),
            end=END.copy(),
            rise=rise.round(4),
            length=length.round(1),
            position=position,
            datum=truth[0],
        )
        # Column k holds the residuals that a blunder in line k would leave.
        clean, blunder = solve(*as_posed(data)), rng.choice([-0.05, 0.05])
        e = np.abs(clean.residual[:, None] + blunder * (np.eye(16) - clean.data_resolution))
        w = e / (clean.sigma * np.sqrt(1 - clean.importance))[:, None]
        hidden = (w.argmax(axis=0) == np.arange(16)) & (e.argmax(axis=0) != np.arange(16))
        if hidden.any():
            bad = rng.choice(np.flatnonzero(hidden))
            data.rise[bad] += blunder
            slips = np.array([summit(data, bad, 0), summit(data, bad, 1), summit(data, [])])
            if np.abs(slips - summit(data, bad)).min() > 2.5e-4:
                return vars(data)


def worst(data):
    return np.argmax(np.abs(normalised(*as_posed(data))))


def largest(data):
    return np.argmax(np.abs(solve(*as_posed(data)).residual))


def summit(data, without, power=0.5):
    kept = (np.delete(each, without, axis=0) for each in as_posed(data, power))
    return heights(*kept, data.datum)[7]


def unweighted_importance(G, rise, sigma):
    return scaled(G, rise, sigma, 0) / np.sqrt(1 - solve(G, rise, 1.0).importance)


LOOP = {
    "G": np.array([[-1, 1, 0], [0, -1, 1], [1, 0, -1]]),
    "rise": np.array([2, 3, -4]),
    "sigma": np.array([0.5, 1, 2]),
}


assignment = Assignment(
    name="levelling",
    personal=own_network,
    tasks=[
        Task(
            "network_kernel",
            marks=2,
            section="sec-datum",
            inputs=lines,
            reference=kernel,
            forbid=FORBID,
            traps={
                "a line is run both ways, and the last station has no line yet": {
                    "start": np.array([0, 1, 1]),
                    "end": np.array([1, 0, 2]),
                    "size": 4,
                }
            },
            properties={
                "every row adds up to zero": lambda G, *network: not np.sum(G, axis=1).any()
            },
            hints=[
                "Row i times the heights must give the rise along line i. Only two stations take "
                "part.",
                "Start from zeros, with a row for each line and `size` columns. In each row, "
                "mark the end with one sign and the start with the other.",
            ],
            mistakes=[
                Mistake(
                    lambda start, end, size: kernel(end, start, size),
                    "Your signs are reversed. A rise is the end's height minus the start's.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda start, end, size: kernel(start, end, size).T,
                    "Your matrix is transposed. G has a row for each line.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda start, end, size: kernel(start - 1, end - 1, size),
                    "Your columns are off by one. The stations are already numbered from 0.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda start, end, size: np.abs(kernel(start, end, size)),
                    "Your rows add the two heights. The start needs a -1.",
                ),
            ],
        ),
        Task(
            "adjust_heights",
            marks=3,
            section="sec-datum",
            inputs=lambda rng, size: measured(rng, size) | {"datum": float(rng.integers(50, 200))},
            reference=heights,
            rtol=1e-7,
            forbid=FORBID,
            traps={
                "the rises and the datum are whole numbers, and the datum is negative": LOOP
                | {"datum": -20}
            },
            properties={
                "station 0 is at the datum": lambda heights, G, rise, sigma, datum: np.isclose(
                    heights[0], datum
                )
            },
            hints=[
                "Rises say nothing of the overall level, so G alone has no unique solution.",
                "Without its first column, G takes the heights above station 0 to the rises. Fit "
                "those, with each row and each rise divided by its sigma.",
                "Put a zero in front for station 0, and then raise every station by the datum.",
            ],
            mistakes=[
                Mistake(
                    lambda G, rise, sigma, datum: heights(G, rise, 1.0, datum),
                    "All your lines count alike. Divide each row, and each rise, by its sigma.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, rise, sigma, datum: heights(G, rise, sigma**0.5, datum),
                    "Your result is what weights of 1/sigma give. A line counts by 1/sigma**2.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, rise, sigma, datum: heights(G, rise, sigma),
                    "These are the heights above station 0. Add the datum.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, rise, sigma, datum: np.append(datum, heights(G, rise, sigma)[1:]),
                    "Only station 0 has the datum. The others are heights above it, so add the "
                    "datum to them too.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: heights(*given)[1:],
                    "Station 0 is missing. Put its height in front of the others.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: np.append(heights(*given), 0.0),
                    "You returned one number too many: a last entry of zero, as the multiplier "
                    "is. Keep only the heights.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, rise, sigma, datum: np.linalg.lstsq((G.T / sigma).T, rise / sigma)[0],
                    "Your heights have a mean of zero: without a datum, lstsq and pinv pick the "
                    "shortest of the fits. Hold station 0.",
                ),
                Mistake(
                    lambda G, rise, sigma, datum: heights(G, rise, sigma**2, datum),
                    "Your weights are 1/sigma**4. Divide the rows by sigma; least squares "
                    "squares them.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, rise, sigma, datum: heights(G, rise, 1 / sigma, datum),
                    "Your weights are sigma**2, which favours the worst lines. A line counts by "
                    "1/sigma**2.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda G, rise, sigma, datum: heights(G, rise * sigma, sigma, datum),
                    "Your rises lack one factor of 1/sigma that the rows of G have. Weight both "
                    "sides alike.",
                    section="sec-weighted-least-squares",
                ),
                Mistake(
                    lambda *given: (found := heights(*given)) - found.mean() + given[3],
                    "The mean of your heights is at the datum. It is station 0 that must be there.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "normalised_residuals",
            marks=3,
            section="sec-suspect-lines",
            inputs=measured,
            reference=normalised,
            atol=1e-6,
            forbid=FORBID,
            traps={"there is only one loop": LOOP},
            hints=[
                "Whiten first: drop the first column, and divide each row and each rise by its "
                "sigma.",
                "The projection turns the whitened rises into their predictions. What is left is "
                "each residual, already divided by its sigma.",
                "Divide that by the root of 1 less the diagonal of the projection.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: scaled(*given, 0),
                    "You divided by sigma only. A residual scatters less than its datum, by the "
                    "factor sqrt(1 - N_ii).",
                ),
                Mistake(
                    lambda *given: scaled(*given, 1),
                    "You divided by 1 - N_ii. That is a ratio of variances, so take its root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: -normalised(*given),
                    "Your signs are reversed. A residual is the datum minus the prediction.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, rise, sigma: normalised(G, rise, sigma) / sigma,
                    "Your result is the right one divided by sigma once more. Residuals of the "
                    "whitened data are already divided by it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, rise, sigma: normalised(G, rise, sigma) * sigma,
                    "Your result is still in metres. Divide each residual by its sigma too.",
                    keeps=0.5,
                ),
                Mistake(
                    unweighted_importance,
                    "Your residuals are right, but your N is that of the kernel without weights. "
                    "Build it from the whitened kernel.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: np.abs(normalised(*given)),
                    "These are the right sizes, but without their signs. Keep the signs.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "survey",
            marks=3,
            section="sec-suspect-lines",
            reference=lambda data: (worst(data), summit(data, worst(data))),
            rtol=0,
            atol=1e-4,
            parts=("line number", "height"),
            hints=[
                "A variance that grows as the length means a sigma that grows as its root. The "
                "rises are in metres.",
                "A blunder can have either sign, so look for the largest absolute value of the "
                "normalised residuals.",
                "Delete that line from the kernel's rows, the rises and sigma alike. Then adjust "
                "again, and read off station 7.",
            ],
            mistakes=[
                Mistake(
                    lambda data: (largest(data), summit(data, largest(data))),
                    "That line has the largest residual in metres, but it is a good line. Compare "
                    "the normalised residuals.",
                ),
                Mistake(
                    lambda data: (worst(data), summit(data, [])),
                    "You found the bad line, but your height still includes it. Leave it out and "
                    "adjust again.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (worst(data), summit(data, worst(data), power=1)),
                    "Your height is what a sigma in proportion to the length gives. It is the "
                    "variance that grows so: sigma = 0.002 * sqrt(length).",
                    section="sec-levelling-loop",
                ),
                Mistake(
                    lambda data: (worst(data), summit(data, worst(data), power=0)),
                    "Your height is what equal weights give. A line's sigma is 0.002 * "
                    "sqrt(length).",
                    section="sec-levelling-loop",
                ),
                Mistake(
                    lambda data: (worst(data), summit(data, worst(data)) - data.datum),
                    "This is the summit's height above station 0. Add data.datum.",
                    section="sec-datum",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
