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


assignment = Assignment(
    name="time-terms",
    personal=buried_valley,
    tasks=[
        Value(
            "bedrock_velocity",
            marks=2,
            section="sec-six-times",
            reference=lambda data: 2500.0,
            mistakes=[
                Mistake(lambda data: 2.5, "That is in m/ms, which is km/s. Give it in m/s."),
                Mistake(
                    lambda data: 0.4, "That is the slowness in ms/m. Give the velocity in m/s."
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
            ],
        ),
        Task(
            "balanced_fit",
            marks=3,
            section="sec-time-term-constraint",
            inputs=survey,
            reference=balanced,
            rtol=1e-5,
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
                ),
                Mistake(
                    lambda G, t, sources: np.append(balanced(G, t, sources), 0),
                    "The last entry is the Lagrange multiplier. Return only the parameters.",
                ),
            ],
        ),
        Task(
            "site_kernel",
            marks=2,
            section="sec-time-term-line",
            inputs=layout,
            reference=kernel,
            mistakes=[
                Mistake(
                    lambda x, shot, geophone: np.column_stack(
                        [kernel(x, shot, geophone)[:, :-1], x[geophone] - x[shot]]
                    ),
                    "Some of your distances are negative. A wave takes as long going left as "
                    "going right: use np.abs.",
                ),
                Mistake(
                    lambda x, shot, geophone: np.column_stack(
                        [kernel(x, shot, geophone)[:, :-1], np.abs(geophone - shot)]
                    ),
                    "Your last column holds differences of site numbers. Look their positions up "
                    "in x.",
                ),
                Mistake(
                    lambda x, shot, geophone: kernel(x, shot, geophone)[:, :-1],
                    "The column for the slowness is missing. It holds the distances.",
                ),
            ],
        ),
        Value(
            "valley",
            marks=2,
            section="sec-time-term-equation",
            reference=valley,
            atol=0,
            mistakes=[
                Mistake(
                    lambda data: valley(data, lambda delay, soil, rock: delay * soil),
                    "You multiplied the delay by the soil's velocity. The ray is not vertical: "
                    "divide by the cosine of the critical angle as well.",
                ),
                Mistake(
                    lambda data: np.multiply(valley(data), [1, 0.5]),
                    "You halved the delay. An intercept time holds two delays, but each parameter "
                    "here is already one.",
                ),
                Mistake(
                    lambda data: (1 / valley(data)[0], valley(data)[1]),
                    "Your first number is the slowness. The velocity is its reciprocal.",
                ),
            ],
        ),
    ],
)
