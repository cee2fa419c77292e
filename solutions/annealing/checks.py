"""Checks for the assignment `annealing`."""

from functools import partial

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

FLOOR = 50_000  # of the objective: so high that exp(-objective / 2 T) underflows


def a_move(rng, size):
    if size == 0:
        m, lower, upper = np.array([300.0, 2000]), np.array([200.0, 1400]), np.array([400.0, 2600])
        return {
            "m": m,
            "lower": lower,
            "upper": upper,
            "tau": 0.01,
            "u": rng.permutation([0.75, 0.3]),
        }
    lower = rng.uniform(-50, 50, size + 2)
    upper, share, u = lower + rng.uniform(5, 50, size + 2), *rng.random((2, size + 2))
    share[:2], u[:2] = [0.9, 0.1], rng.uniform([0.95, 0], [1, 0.05])  # these two hit the walls
    return {
        "m": lower + share * (upper - lower),
        "lower": lower,
        "upper": upper,
        "tau": 10 ** rng.uniform(-3, -1),
        "u": u,
    }


def step(tau, u):
    return np.sign(u - 0.5) * tau * ((1 + 1 / tau) ** np.abs(2 * u - 1) - 1)


def mirrored(m, lower, upper):
    return np.where(m < lower, 2 * lower - m, np.where(m > upper, 2 * upper - m, m))


def move(m, lower, upper, tau, u):
    return mirrored(m + step(tau, u) * (upper - lower), lower, upper)


def bowl(m, centre):
    """Minus twice the log of a Gaussian with unit variances and a correlation of 0.7."""
    x, y = m[0] - centre[0], m[1] - centre[1]
    return FLOOR + (x * x - 1.4 * x * y + y * y) / 0.51


def a_bath(rng, size):
    centre = rng.uniform(-5, 5, 2).round(1)
    return {
        "objective": partial(bowl, centre=tuple(centre.tolist())),
        "levels": centre[:, None] + np.linspace(-8, 8, 17),
        "temperatures": np.geomspace(6, 1, 800),
        "rng": np.random.default_rng(rng.integers(2**32)),
    }


def bath(objective, levels, temperatures, rng, together=False):
    m, path = levels[:, 0].copy(), []
    for T in temperatures:
        held = m.copy() if together else m
        for j, values in enumerate(levels):
            row = objective([values if i == j else held[i] for i in range(2)])
            m[j] = values[np.argmax(-row / (2 * T) + rng.gumbel(size=row.size))]
        path.append(m.copy())
    return np.array(path)


def heat(path, objective, levels, temperatures, rng):
    """The path's temperature over the one asked for, sweep by sweep after the first 20.

    In a bowl each parameter adds T to the mean objective. The mean of this ratio over a correct
    path is 1, with a standard error of 0.045.
    """
    return ((objective(path[-len(temperatures) :].T) - FLOOR) / (2 * temperatures))[20:]


def judge_bath(path, objective, levels, temperatures, rng):
    if path.shape not in ((len(temperatures), 2), (len(temperatures) + 1, 2)):
        return f"The path has shape {path.shape}, but should have {(len(temperatures), 2)}."
    if not np.isclose(path.T[:, :, None], levels[:, None]).any(axis=2).all():
        return "The path holds values that are not among the levels. Record values, not indices."
    ratio = heat(path, objective, levels, temperatures, rng).mean()
    if not 0.75 < ratio < 1.32:
        return f"Your models lie {ratio:.2g} times as high in the valley as the temperature allows."
    return None


def at(change):
    """The heat bath, run at temperatures other than those given."""
    return lambda objective, levels, temperatures, rng: bath(
        objective, levels, change(temperatures), rng
    )


def never_cools(path, *given):
    early, late = np.array_split(heat(path, *given), 2)
    return 1.3 < early.mean() < 2.5 and late.mean() > 2 * early.mean()


def echo(rng):
    """A synthetic shot record over a reflector of the student's own."""
    offsets, times = np.array([0.0, 300, 600]), 0.08 + 0.005 * np.arange(140)
    depth, velocity = rng.uniform([230, 1600], [370, 2400])
    traces = invlib.earth.waveform.reflection_gather(depth, velocity, offsets, times, 25)
    return {"offsets": offsets, "times": times, "traces": rng.normal(traces, 0.2)}


def waveform_fit(data):
    def forward(m):
        gather = invlib.earth.waveform.reflection_gather(*m.T, data.offsets, data.times, 25)
        return gather.reshape(*m.shape[:-1], -1)

    bounds = ([200, 1400], [400, 2600])
    return invlib.Problem(forward, data.traces.ravel(), sigma=0.2, bounds=bounds, vectorized=True)


def deepest(data):
    return invlib.grid_search(waveform_fit(data), 50, polish=True).model


def excess(model, data):
    problem = waveform_fit(data)
    return problem.objective(model) - problem.objective(deepest(data))


def judge_echo(model, data):
    if np.shape(model) != (2,):
        return "The result should be 2 numbers: the depth in m and the velocity in m/s."
    if excess(model, data) > 4:
        return (
            "That is not the best model. Give the depth first, in m, and then the velocity in m/s."
        )
    return None


def a_period_late(data):
    depth, velocity = deepest(data)
    return depth + np.sign(300 - depth) * velocity / 50, velocity


assignment = Assignment(
    name="annealing",
    personal=echo,
    seconds=40,
    tasks=[
        Task(
            "very_fast_move",
            marks=3,
            section="sec-annealing-variants",
            inputs=a_move,
            reference=move,
            mistakes=[
                Mistake(
                    lambda m, lower, upper, tau, u: mirrored(m + step(tau, u), lower, upper),
                    "You moved by y itself. It is a share of the bounds: multiply it by "
                    "upper - lower.",
                ),
                Mistake(
                    lambda m, lower, upper, tau, u: move(
                        m, lower, upper, tau, np.maximum(u, 1 - u)
                    ),
                    "All your steps go up. The sign of a step is that of u - 1/2, not of u.",
                ),
                Mistake(
                    lambda m, lower, upper, tau, u: m + step(tau, u) * (upper - lower),
                    "Your model can leave the bounds. Reflect what overshoots back inside.",
                ),
                Mistake(
                    lambda m, lower, upper, tau, u: np.clip(
                        m + step(tau, u) * (upper - lower), lower, upper
                    ),
                    "You clip at the bounds, so models pile up on them. Reflect the "
                    "overshoot instead.",
                ),
            ],
        ),
        Task(
            "heat_bath",
            marks=3,
            section="sec-annealing-variants",
            inputs=a_bath,
            cases=1,
            reference=bath,
            judge=judge_bath,
            mistakes=[
                Mistake(
                    at(lambda T: 1e-9 * T),
                    "Your walker sits still at the bottom. Draw a level at random by the weights, "
                    "and store a copy of the model after each sweep.",
                    recognise=lambda path, *given: (
                        heat(path, *given).mean() < 0.25 or not np.diff(path[20:], axis=0).any()
                    ),
                ),
                Mistake(
                    at(lambda T: T / 2),
                    "Your walker is half as hot as it should be. The weights are "
                    "exp(-objective / (2 * T)).",
                    recognise=lambda *given: 0.35 < heat(*given).mean() < 0.65,
                ),
                Mistake(
                    at(lambda T: -T),
                    "Your walker prefers the worst levels. The exponent needs its minus sign.",
                    recognise=lambda *given: heat(*given).mean() > 50,
                ),
                Mistake(
                    at(lambda T: np.full_like(T, T[0])),
                    "Your walker never cools. Each sweep has its own temperature.",
                    recognise=never_cools,
                ),
                Mistake(
                    partial(bath, together=True),
                    "Your walker is about twice too hot. Either each parameter is drawn "
                    "against the "
                    "old values of the others, where it must see the newest, or T is doubled.",
                    recognise=lambda *given: 1.5 < heat(*given).mean() < 2.5,
                ),
            ],
        ),
        Value(
            "reflector",
            marks=2,
            section="sec-temperature",
            reference=lambda data: tuple(deepest(data)),
            judge=judge_echo,
            mistakes=[
                Mistake(
                    a_period_late,
                    "This model is not in the deepest valley: it skips a cycle, or "
                    "misses the echo. "
                    "Cool more slowly, or keep the best of more runs.",
                    recognise=lambda model, data: 150 < excess(model, data) < np.inf,
                ),
                Mistake(
                    lambda data: deepest(data) + np.array([1.5, 0]),
                    "This is the right valley, but not its floor. End colder, with a smaller tau, "
                    "and keep the best model that you meet.",
                    recognise=lambda model, data: excess(model, data) <= 150,
                ),
            ],
        ),
    ],
)
