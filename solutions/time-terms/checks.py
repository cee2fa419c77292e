"""Checks for the assignment `time-terms`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import time_terms


def survey(rng, size):
    sources, receivers = 2 + size // 2, 3 + 2 * size
    source, receiver = np.indices((sources, receivers)).reshape(2, -1)
    G = time_terms.kernel(source, receiver, rng.uniform(5, 40, source.size).round(1))
    m = [*rng.uniform(0.5, 0.9, sources), *rng.uniform(0.1, 0.4, receivers), 0.2]
    return {"G": G, "t": (G @ m + rng.normal(0, 0.02, len(G))).round(3), "sources": sources}


def tied(G, t, sources, source_weight, receiver_weight):
    row = np.zeros(G.shape[1])
    row[:sources], row[sources:-1] = source_weight, -receiver_weight
    return invlib.constrained_least_squares(G, t, row, 0).model


def balanced(G, t, sources):
    return tied(G, t, sources, 1 / sources, 1 / (G.shape[1] - 1 - sources))


def layout(rng, size):
    """Shots at both ends and in between. The last but one site has no pick."""
    count = 4 + 2 * size
    x = np.cumsum(rng.integers(2, 12, count)).astype(float)
    heard = [k for k in range(count) if k != count - 2]
    pairs = [(a, b) for a in (0, count - 1, *heard[2:-1:3]) for b in heard if a != b]
    shot, geophone = rng.permutation(pairs).T
    return {"x": x, "shot": shot, "geophone": geophone}


def kernel(x, shot, geophone):
    return time_terms.line_kernel(x[shot], x[geophone], x)


def buried_valley(rng):
    """Synthetic head waves over a valley of the student's own."""
    x = np.arange(0.0, 201, 8)
    soil, rock = 10 * rng.integers(60, 80), rng.uniform(1800, 2600)
    depth = 4 + rng.uniform(5, 9) * np.exp(-(((x - rng.uniform(70, 130)) / 35) ** 2))
    shot, geophone = np.repeat([0, 7, 18, 25], x.size), np.tile(np.arange(x.size), 4)
    time = kernel(x, shot, geophone) @ [*time_terms.delay(depth, soil, rock), 1 / rock]
    first = time < np.abs(x[shot] - x[geophone]) / soil
    time += rng.normal(0, 3e-4, time.size)
    picks = {"shot": shot[first], "geophone": geophone[first], "time": time[first]}
    return {"x": x, "soil": int(soil), **picks}


def valley(data, depth=time_terms.depth):
    m = invlib.least_squares(kernel(data.x, data.shot, data.geophone), data.time).model
    return 1 / m[-1], depth(m[:-1].max(), data.soil, 1 / m[-1])


def picks(source, receiver, distance, t):
    G = time_terms.kernel(source, receiver, np.array(distance, dtype=float))
    return {"G": G, "t": np.array(t, dtype=float), "sources": max(source) + 1}


def slid(G, t, sources, up, down):
    """The shortest fit, with each group moved by this share of the gap between the means."""
    m = tied(G, t, sources, 1, 1)
    gap = np.mean(m[sources:-1]) - np.mean(m[:sources])
    return m + gap * np.repeat([up, -down, 0], [sources, m.size - sources - 1, 1])


def rows(x, shot, geophone, at_shot=1, at_geophone=1):
    G = np.zeros((shot.size, x.size + 1))
    for row, a, b in zip(G, shot, geophone, strict=True):
        row[[a, b, -1]] = at_shot, at_geophone, abs(x[a] - x[b])
    return G


def sites(x, shot, geophone):
    return {"x": np.array(x), "shot": np.array(shot), "geophone": np.array(geophone)}


assignment = Assignment(
    name="time-terms",
    personal=buried_valley,
    tasks=[
        Value(
            "bedrock_velocity",
            marks=2,
            section="sec-six-times",
            reference=lambda data: 2500.0,
            hints=[
                "Add and subtract the four times so that each delay comes in once with each sign.",
                "Take the two long paths less the two short ones, for the times and for the "
                "distances alike.",
                "What is left of the time is the slowness times what is left of the distance. "
                "Mind the milliseconds.",
            ],
            mistakes=[
                Mistake(
                    lambda data: 2.5, "That is in m/ms, which is km/s. Give it in m/s.", keeps=0.5
                ),
                Mistake(
                    lambda data: 0.4,
                    "That is the slowness in ms/m. Give the velocity in m/s.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 40_000 / 18,
                    "That is the apparent velocity from shot A alone. It still holds the "
                    "difference of the two geophones' delays. Use all four times.",
                ),
                Mistake(
                    lambda data: (40_000 / 18 + 40_000 / 14) / 2,
                    "You averaged the two apparent velocities. The delays cancel in the mean of "
                    "the two slownesses.",
                ),
                Mistake(
                    lambda data: 4e-4,
                    "That is the slowness in s/m. The velocity is its reciprocal.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 40_000 / 14,
                    "That is the apparent velocity from shot B alone. It still holds the "
                    "difference of the two geophones' delays. Use all four times.",
                ),
                Mistake(
                    lambda data: 200_000 / 158,
                    "That is the whole distance over the whole time, which still holds all the "
                    "delays. They must cancel.",
                ),
            ],
        ),
        Task(
            "balanced_fit",
            marks=3,
            section="sec-time-term-constraint",
            inputs=survey,
            reference=balanced,
            rtol=1e-5,
            traps={
                "there are more sources than receivers": picks(
                    [0, 0, 1, 1, 2, 2],
                    [0, 1, 0, 1, 0, 1],
                    [3, 7, 7, 3, 5, 6],
                    [9, 17, 18, 11, 12, 15],
                ),
                "a pick is missing": picks(
                    [0, 0, 0, 1, 1], [0, 1, 2, 0, 1], [3, 7, 9, 7, 3], [9, 17, 24, 18, 12]
                ),
            },
            hints=[
                "Adding a constant to every source delay and taking it from every receiver delay "
                "changes no time.",
                "np.linalg.lstsq gives one best fit, although G.T @ G is singular. Compare the "
                "two means in it.",
                "Move each group by half the gap, toward the other. The last entry is the "
                "slowness, and stays out of both the mean and the move.",
            ],
            mistakes=[
                Mistake(
                    lambda G, t, sources: tied(G, t, sources, 1, 1),
                    "Your source delays and receiver delays have equal sums, as in the shortest "
                    "fit. The groups differ in size, so their means are not equal.",
                ),
                Mistake(
                    lambda G, t, sources: tied(G, t, sources, 1, 0),
                    "Your source delays have a mean of zero. Their mean should equal that of the "
                    "receiver delays.",
                ),
                Mistake(
                    lambda G, t, sources: 2 * balanced(G, t, sources) - tied(G, t, sources, 1, 1),
                    "You slid twice too far. One group rises as the other falls, so each moves by "
                    "half the gap between the means.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, t, sources: np.append(balanced(G, t, sources), 0),
                    "There is an extra zero at the end, such as the Lagrange multiplier. Return "
                    "only the parameters.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: slid(*given, -0.5, -0.5),
                    "You slid the wrong way, and doubled the gap between the means.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: slid(*given, 1, 0),
                    "You moved only the source delays, which spoils the fit. The receivers must "
                    "fall by as much as the sources rise.",
                ),
                Mistake(
                    lambda *given: slid(*given, 0, 1),
                    "You moved only the receiver delays, which spoils the fit. The sources must "
                    "rise by as much as the receivers fall.",
                ),
                Mistake(
                    lambda G, t, sources: tied(G, t, sources, np.eye(sources)[0], 0),
                    "Your first source has no delay. That is another member of the family: make "
                    "the two means equal.",
                ),
                Mistake(
                    lambda G, t, sources: tied(G, t, sources, 0, 1),
                    "Your receiver delays have a mean of zero. Their mean should equal that of "
                    "the source delays.",
                ),
            ],
        ),
        Task(
            "site_kernel",
            marks=2,
            section="sec-time-term-line",
            inputs=layout,
            reference=rows,
            traps={
                "the pick is that of the task's example": sites([0, 10, 25], [2], [1]),
                "the last site has no pick, and the positions are not whole numbers": sites(
                    [-2.5, 0, 4.25, 9], [0, 2], [2, 1]
                ),
            },
            hints=[
                "A pick's time is the delay at one end, plus the delay at the other, plus "
                "distance times slowness.",
                "Start from zeros, with a row for each pick and one more column than there are "
                "sites.",
                "shot and geophone hold column numbers for the two ones. For the distance, look "
                "both up in x.",
            ],
            mistakes=[
                Mistake(
                    lambda x, shot, geophone: np.column_stack(
                        [rows(x, shot, geophone)[:, :-1], x[geophone] - x[shot]]
                    ),
                    "Some of your distances are negative. A wave takes as long going left as "
                    "going right: use np.abs.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda x, shot, geophone: np.column_stack(
                        [rows(x, shot, geophone)[:, :-1], np.abs(geophone - shot)]
                    ),
                    "Your last column holds differences of site numbers. Look their positions up "
                    "in x.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda x, shot, geophone: rows(x, shot, geophone)[:, :-1],
                    "The column for the slowness is missing. It holds the distances.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda x, shot, geophone: np.c_[
                        rows(x, shot, geophone)[:, :-1], x[shot] - x[geophone]
                    ],
                    "Your distances are negative for waves that go right. A wave takes as long "
                    "either way: use np.abs.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: rows(*given, at_geophone=-1),
                    "The geophone's delay has a minus sign. Both ends of a ray delay it.",
                ),
                Mistake(
                    lambda *given: rows(*given, at_shot=0),
                    "Your rows lack the shot's delay. Each ray crosses the soil twice.",
                ),
                Mistake(
                    lambda *given: rows(*given, at_geophone=0),
                    "Your rows lack the geophone's delay. Each ray crosses the soil twice.",
                ),
                Mistake(
                    lambda *given: np.roll(rows(*given), 1, axis=1),
                    "Your distances come first. The slowness is the last parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: np.trunc(rows(*given)),
                    "Your distances are cut to whole numbers, as in an array of integers. Make "
                    "the kernel of floats.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "valley",
            marks=2,
            section="sec-time-term-equation",
            reference=valley,
            atol=0,
            parts=("velocity", "greatest depth"),
            hints=[
                "Build the kernel with site_kernel, and solve by least squares. The last "
                "parameter is the slowness.",
                "A delay is the depth times the ray's vertical slowness in the soil.",
                "That vertical slowness is the root of the soil's slowness squared less the "
                "bedrock's squared.",
            ],
            mistakes=[
                Mistake(
                    lambda data: valley(data, lambda delay, soil, rock: delay * soil),
                    "You multiplied the delay by the soil's velocity. The ray is not vertical: "
                    "divide by the cosine of the critical angle as well.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.multiply(valley(data), [1, 0.5]),
                    "Your depth is half of the right one. An intercept time holds two delays, but "
                    "each parameter here is already one.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (1 / valley(data)[0], valley(data)[1]),
                    "Your first number is the slowness. The velocity is its reciprocal.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: valley(
                        data, lambda delay, soil, rock: delay * np.sqrt(soil**2 - soil**4 / rock**2)
                    ),
                    "You multiplied by the cosine of the critical angle. Divide by it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: valley(data, lambda delay, soil, rock: delay * rock),
                    "You multiplied the delay by the bedrock's velocity. The delay is spent in "
                    "the soil.",
                ),
                Mistake(
                    lambda data: valley(data, lambda delay, soil, rock: delay),
                    "Your second number is the greatest delay, in seconds. Turn it into a depth.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
