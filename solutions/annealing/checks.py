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


def treated(wall):
    """The move of someone for whom ``wall(new, m, lower, upper)`` deals with the bounds."""
    return lambda m, lower, upper, tau, u: wall(m + step(tau, u) * (upper - lower), m, lower, upper)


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


def apart(m):
    """Each parameter is best at its middle level, whatever the others are."""
    return (m[0] - 2) ** 2 + (m[1] - 7) ** 2 + (m[2] + 3) ** 2


HOT_AND_COLD = {
    "objective": apart,
    "levels": np.array([[2.0], [7], [-3]]) + np.arange(-2, 3),
    "temperatures": np.tile([1000, 0.001], 25),
    "rng": np.random.default_rng(0),
}


def bath(objective, levels, temperatures, rng, together=False):
    m, path = levels[:, 0].copy(), []
    for T in temperatures:
        held = m.copy() if together else m
        for j, values in enumerate(levels):
            row = objective([values if i == j else held[i] for i in range(m.size)])
            m[j] = values[np.argmax(-row / (2 * T) + rng.gumbel(size=row.size))]
        path.append(m.copy())
    return np.array(path)


def misshapen(path, levels, temperatures):
    shape = len(temperatures), len(levels)
    if path.shape not in (shape, (shape[0] + 1, shape[1])):  # it may begin with the start
        return f"The path has shape {path.shape}, but should have {shape}."
    if not np.isclose(path.T[:, :, None], levels[:, None]).any(axis=2).all():
        return "The path holds numbers that are not among their parameter's levels."
    return None


def heat(path, objective, levels, temperatures, rng):
    """The path's temperature over the one asked for, after the first 20 sweeps, or NaN.

    In a bowl each parameter adds T to the mean objective. For a correct path the ratio is 1, with
    a standard error of 0.045.
    """
    if len(levels) != 2 or misshapen(path, levels, temperatures):
        return np.nan
    return np.mean(((objective(path[-len(temperatures) :].T) - FLOOR) / (2 * temperatures))[20:])


def tilt(path):
    """The correlation of the two parameters. In the bowl it is 0.7, with an error of 0.03."""
    return np.corrcoef(path[20:].T)[0, 1]


def judge_bath(path, objective, levels, temperatures, rng):
    if told := misshapen(path, levels, temperatures):
        return told
    if len(levels) == 3:
        hot, cold = (path[-len(temperatures) :][k::2] for k in (0, 1))
        if missed := np.sum(~np.isclose(cold, levels[:, 2]).all(axis=1)):
            return (
                f"A sweep at T = 0.001 must end at {levels[:, 2]}, but {missed} of your 25 do not. "
                "A sweep uses its own temperature, visits every parameter, weighs all its levels, "
                "and is recorded when it is over."
            )
        if np.unique(hot - levels[:, 2]).size < 5:  # by chance, 3 times in ten million
            return "At T = 1000 all levels are about equally likely, but you never draw some."
        return None
    if not 0.75 < (ratio := heat(path, objective, levels, temperatures, rng)) < 1.32:
        return f"Your models lie {ratio:.2g} times as high in the valley as the temperature allows."
    return None


def at(change):
    """The heat bath, run at temperatures other than those given."""
    return lambda objective, levels, temperatures, rng: bath(
        objective, levels, change(temperatures), rng
    )


def still(path, objective, levels, temperatures, rng):
    return not misshapen(path, levels, temperatures) and not np.diff(path[20:], axis=0).any()


def climbs(path, objective, levels, temperatures, rng):
    """Whether every cold sweep ends with each parameter at its first or last level."""
    late = path[-len(temperatures) :][21::2]
    outermost = np.isclose(late, levels[:, 0]) | np.isclose(late, levels[:, -1])
    return not misshapen(path, levels, temperatures) and outermost.mean() > 0.95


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


def excess(model, data, best):
    """By how much a model's chi-squared is above the best one's."""
    both = np.transpose([model, best])
    gathers = invlib.earth.waveform.reflection_gather(*both, data.offsets, data.times, 25)
    return np.subtract(*np.sum((gathers - data.traces) ** 2, axis=(1, 2))) / 0.04


def inside(model):
    return 200 <= model[0] <= 400 and 1400 <= model[1] <= 2600


def lag(model, data, best):
    """The most, in periods, by which a model's echo misses the best one's. NaN out of bounds."""
    one, other = (np.hypot(data.offsets, 2 * h) / v for h, v in (model, best))
    return 25 * np.abs(one - other).max() if inside(model) else np.nan


def judge_echo(model, data, expected):
    if np.shape(model) != (2,):
        return "The result should be 2 numbers: the depth in m and the velocity in m/s."
    if not inside(model):
        return "That is outside the bounds. Give the depth in m, and then the velocity in m/s."
    if (above := excess(model, data, expected)) > 4:
        return f"Its chi-squared is {above:.0f} above the least, and must be within 4."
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
            traps={
                "one parameter passes its upper bound, one its lower, and one stays": {
                    "m": np.array([9.0, -4, 3]),
                    "lower": np.array([0.0, -5, 2]),
                    "upper": np.array([10.0, 15, 6]),
                    "tau": 0.125,
                    "u": np.array([0.75, 0.25, 0.5]),
                }
            },
            properties={
                "the model lies inside its bounds": lambda new, m, lower, upper, *_: np.all(
                    (lower <= new) & (new <= upper)
                )
            },
            hints=[
                "y lies between -1 and 1. It is a share of the width of the bounds, so one "
                "reflection is enough.",
                "The sign of y is that of u - 1/2, and its size depends only on how far u is from "
                "1/2.",
                "A value past a bound becomes twice that bound less the value. np.where does that "
                "for each parameter, at each of the two bounds.",
            ],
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
                    "All your steps go up. A step has the sign of u - 1/2.",
                ),
                Mistake(
                    lambda m, lower, upper, tau, u: m + step(tau, u) * (upper - lower),
                    "Your model can leave the bounds. Reflect what overshoots back inside.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda m, lower, upper, tau, u: np.clip(
                        m + step(tau, u) * (upper - lower), lower, upper
                    ),
                    "You clip at the bounds, so models pile up on them. Reflect the "
                    "overshoot instead.",
                    keeps=0.5,
                ),
                Mistake(
                    treated(lambda new, m, low, high: low + (new - low) % (high - low)),
                    "A parameter that leaves by one bound comes back in by the other. Reflect it "
                    "at the bound that it passes.",
                    keeps=0.5,
                ),
                Mistake(
                    treated(lambda new, m, low, high: np.where((new < low) | (new > high), m, new)),
                    "A parameter that would pass a bound stays where it was. Reflect it instead.",
                    keeps=0.5,
                ),
                Mistake(
                    treated(lambda new, m, low, high: mirrored(new, -np.inf, high)),
                    "You reflect at the upper bounds only. The lower ones are mirrors too.",
                    keeps=0.5,
                ),
                Mistake(
                    treated(lambda new, m, low, high: mirrored(new, low, np.inf)),
                    "You reflect at the lower bounds only. The upper ones are mirrors too.",
                    keeps=0.5,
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
            traps={"the sweeps are very hot and very cold by turns": HOT_AND_COLD},
            hints=[
                "Three loops: over the temperatures, over the parameters, and over one "
                "parameter's levels.",
                "Try each level with the other parameters as they are now. Its weight is "
                "exp(-objective / 2T), measured from the least of these objectives.",
                "Scale the weights to sum to 1, draw, and put the draw into the model at once. "
                "Append a copy after each sweep.",
            ],
            mistakes=[
                Mistake(
                    at(lambda T: 1e-9 * T),
                    "Your rows stop changing. Either the level is not drawn at random by its "
                    "weight, or the path holds one array many times over: store a copy after each "
                    "sweep.",
                    recognise=still,
                ),
                Mistake(
                    at(lambda T: -T),
                    "Your walker keeps to the outermost levels, which are the worst. A level's "
                    "weight must fall as its objective rises: exp(-objective / (2 * T)).",
                    recognise=climbs,
                ),
                Mistake(
                    at(lambda T: T / 2),
                    "Your walker is about half as hot as it should be, as it is with weights of "
                    "exp(-objective / T). They are exp(-objective / (2 * T)).",
                    recognise=lambda path, *given: (
                        0.38 < heat(path, *given) < 0.62 and tilt(path) > 0.5
                    ),
                    keeps=0.5,
                ),
                Mistake(
                    partial(bath, together=True),
                    "Your two parameters come out uncorrelated, though the valley is tilted. Each "
                    "must be drawn given the newest value of the other, not an older one.",
                    recognise=lambda path, *given: (
                        1.5 < heat(path, *given) < 2.5 and abs(tilt(path)) < 0.25
                    ),
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "reflector",
            marks=2,
            section="sec-temperature",
            reference=lambda data: tuple(deepest(data)),
            judge=judge_echo,
            parts=("depth", "velocity"),
            hints=[
                "Each step proposes a very fast move with new uniform numbers, one for each "
                "parameter.",
                "Accept it with the probability exp(-(new - old) / 2T), which is above 1 for a "
                "better model.",
                "Keep the best model apart from the present one, and compare the runs by chi2. A "
                "good fit has a chi-squared near the number of data.",
            ],
            mistakes=[
                Mistake(
                    a_period_late,
                    "This model is not in the deepest valley: it skips a cycle, or "
                    "misses the echo. "
                    "Cool more slowly, or keep the best of more runs.",
                    recognise=lambda model, data, expected: lag(model, data, expected) > 0.6,
                ),
                Mistake(
                    lambda data: deepest(data) + np.array([1.5, 0]),
                    "This is the right valley, but not its floor. End colder, with a smaller tau, "
                    "keep the best model that you meet, and do not round it.",
                    keeps=0.5,
                    recognise=lambda model, data, expected: lag(model, data, expected) < 0.25,
                ),
            ],
        ),
    ],
)
