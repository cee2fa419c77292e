"""Checks for the assignment `mcmc`."""

from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import softmax

import invlib
from invlib.course import Assignment, Mistake, Task, Value

STEPS = 6000  # worth about 600 independent draws, so that each limit below is 6 errors wide or more


def a_move(rng, size):
    level = -5000.0 if size == 2 else -3.0  # at -5,000 the probabilities themselves underflow
    change = [-1.0, 2.0, -0.5, -1.5, 0.1][size] * (rng.uniform(0.8, 1.2) if size else 1)
    there, back = (-1.0, -1.0) if size < 3 else (rng.uniform(-1.5, -1), rng.uniform(-2, -1.8))
    return {
        "log_p_here": level,
        "log_p_there": level + change,
        "log_q_there": there,
        "log_q_back": back,
    }


def acceptance(log_p_here, log_p_there, log_q_there, log_q_back):
    return min(1.0, np.exp(log_p_there - log_p_here + log_q_back - log_q_there))


def half_bell(m, centre, scale):
    """A Gaussian in two parameters, of which the second cannot lie below its centre."""
    x, y = (m[0] - centre[0]) / scale[0], (m[1] - centre[1]) / scale[1]
    return -np.inf if y < 0 else -20 - (x * x + y * y) / 2


def a_posterior(rng, size):
    centre, scale = rng.uniform(-5, 5, 2), rng.uniform([5, 0.05], [20, 0.2])
    return {
        "log_p": partial(half_bell, centre=centre, scale=scale),
        "start": centre + 2 * scale,
        "step": scale * [1.6, 1.0],
        "count": STEPS,
        "rng": np.random.default_rng(rng.integers(2**32)),
    }


def walk(log_p, start, step, count, rng, rule=lambda rise, u: np.log(u) < rise, width=2):
    m, height, chain = start, log_p(start), np.empty((count, 2))
    strides = step * rng.standard_normal((count, width))
    for k, u in enumerate(rng.random(count)):
        if rule((new := log_p(m + strides[k])) - height, u):
            m, height = m + strides[k], new
        chain[k] = m
    return chain


def moved(chain):
    return np.diff(chain, axis=0).any(axis=1)


def standard(chain, log_p):
    return (chain - log_p.keywords["centre"]) / log_p.keywords["scale"]


def usual_acceptance(log_p, step):
    """The share of proposals that a correct chain accepts, from exact draws."""
    here, stride = np.random.default_rng(0).standard_normal((2, 2, 5000))
    here[1] = np.abs(here[1])
    there = here + stride * (step / log_p.keywords["scale"])[:, None]
    return np.mean(np.minimum(1, np.exp(np.sum(here**2 - there**2, axis=0) / 2)) * (there[1] >= 0))


def judge_chain(chain, log_p, start, step, count, rng):
    if chain.shape not in ((count, 2), (count + 1, 2)):
        return f"The chain has shape {chain.shape}, but should have {(count, 2)}."
    z = standard(chain, log_p)
    if z[:, 1].min() < 0:
        return "The chain holds models at which log_p is -inf. Those must never be accepted."
    mean, std = np.array([0, np.sqrt(2 / np.pi)]), np.array([1, np.sqrt(1 - 2 / np.pi)])
    shift, ratio = (z.mean(axis=0) - mean) / std, z.std(axis=0) / std
    if np.abs(shift).max() > 0.3 or np.abs(np.log(ratio)).max() > 0.24:
        return (
            f"The means are off by {shift.round(2)} standard deviations, and the spreads are "
            f"{ratio.round(2)} times the true ones. Do you compare each proposal with the present "
            "model, and update its log_p when you move?"
        )
    share, usual = moved(chain).mean(), usual_acceptance(log_p, step)
    if abs(share - usual) > 0.07:
        return (
            f"The chain moves in {share:.0%} of its steps, but should in about {usual:.0%}. Move "
            "all parameters at once, each by its own Gaussian with the standard deviation in step."
        )
    return None


def collinear(chain, *_):
    strides = np.diff(chain, axis=0)[moved(chain)]
    return len(strides) > 100 and abs(np.corrcoef(strides.T)[0, 1]) > 0.999


def a_chain(rng, size):
    if size == 0:
        return {"chain": np.array([1.0, 1, 2, 2, 4, 4, 5, 5]) + rng.integers(3)}
    return {"chain": 5 + lfilter([1], [1, -rng.uniform(0.7, 0.9)], rng.standard_normal(200 * size))}


def positive_sum(x):
    """The sum of the autocorrelations of x about zero, up to the first that is not positive."""
    r = np.correlate(x, x, "full")[x.size :] / (x @ x)
    return r[np.cumprod(r > 0) > 0].sum()


def effective_size(chain):
    return chain.size / (1 + 2 * positive_sum(chain - chain.mean()))


def some_chains(rng, size):
    if size == 0:
        return {"chains": np.array([[0.0, 1, 2], [2, 4, 6]]) + rng.integers(3)}
    return {
        "chains": rng.normal(
            rng.normal(size=(size + 2, 1)),
            rng.uniform(0.5, 2, (size + 2, 1)),
            (size + 2, 10 * size),
        )
    }


def r_hat(chains, ddof=1):
    n, within = chains.shape[1], chains.var(axis=1, ddof=ddof).mean()
    return np.sqrt((n - 1) / n + chains.mean(axis=1).var(ddof=ddof) / within)


def earthquake(rng):
    """Synthetic P times of a shallow event, at stations that are all rather far from it."""
    azimuth = np.linspace(0, 2 * np.pi, 7, endpoint=False) + rng.uniform(0, 0.5, 7)
    distance = rng.permutation(np.linspace(12, 32, 7))
    stations = distance[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    event = rng.uniform([-2, -2, 2, 0], [2, 2, 5, 3])
    times = invlib.earth.earthquake.arrival_times(event, stations, 6) + rng.normal(0, 0.05, 7)
    return {"stations": stations, "times": times}


def linearised(data):
    problem = invlib.earth.earthquake.location_problem(data.times, data.stations, 6, sigma=0.05)
    return invlib.marquardt(problem, [0, 0, 8, 0])


def depth(data):
    """The posterior mean and standard deviation of the depth, by summing over a grid."""
    x, y = linearised(data).model[:2, None] + np.linspace(-1.5, 1.5, 25)
    z = np.arange(0.2, 30, 0.4)
    events = np.stack(np.meshgrid(x, y, z, [0], indexing="ij"), axis=-1).reshape(-1, 4)
    residual = data.times - invlib.earth.earthquake.arrival_times(events, data.stations, 6)
    p = softmax(-7 * residual.var(axis=1) / (2 * 0.05**2))
    mean = p @ events[:, 2]
    return np.array([mean, np.sqrt(p @ (events[:, 2] - mean) ** 2)])


def near(result, expected):
    """Within five standard errors of a chain that is worth only 400 draws."""
    return (
        abs(result[0] - expected[0]) < 0.25 * expected[1]
        and abs(result[1] / expected[1] - 1) < 0.17
    )


def judge_depth(result, data):
    if np.shape(result) != (2,):
        return "The result should be 2 numbers: the mean and the standard deviation."
    if not near(result, depth(data)):
        return (
            "That is too far from the posterior's. Is the effective size of the depths over 1,000?"
        )
    return None


assignment = Assignment(
    name="mcmc",
    personal=earthquake,
    seconds=40,
    tasks=[
        Task(
            "acceptance",
            marks=2,
            section="sec-metropolis",
            inputs=a_move,
            cases=5,
            reference=acceptance,
            mistakes=[
                Mistake(
                    lambda here, there, forth, back: acceptance(there, here, back, forth),
                    "Your ratio is upside down. The proposed model's probability goes on top.",
                ),
                Mistake(
                    lambda here, there, forth, back: np.exp(there - here + back - forth),
                    "A probability cannot exceed 1. Take the smaller of the ratio and 1.",
                ),
                Mistake(
                    lambda here, there, forth, back: acceptance(here, there, 0, 0),
                    "You left out the proposal. It cancels only where it is symmetric.",
                ),
                Mistake(
                    lambda here, there, forth, back: acceptance(here, there, back, forth),
                    "Hastings's factor is upside down. The chance of proposing the way back "
                    "goes on top.",
                ),
                Mistake(
                    lambda here, there, forth, back: min(1, there * back / (here * forth)),
                    "You divided the logarithms. The log of a ratio is the difference of the logs.",
                ),
                Mistake(
                    lambda here, there, forth, back: min(
                        1, np.exp(there + back) / np.exp(here + forth)
                    ),
                    "Very small probabilities round to zero before you divide them. Add and "
                    "subtract the logarithms first, and take one exponential at the end.",
                    recognise=lambda result, here, *_: here < -1000 and not result < 1,
                ),
            ],
        ),
        Task(
            "random_walk",
            marks=4,
            section="sec-metropolis",
            inputs=a_posterior,
            cases=1,
            reference=walk,
            judge=judge_chain,
            mistakes=[
                Mistake(
                    lambda *given: (chain := walk(*given))[1:][moved(chain)],
                    "Your chain never repeats a model, so rejected steps were dropped. After a "
                    "rejection, record the present model again.",
                    recognise=lambda chain, log_p, *_: (
                        chain.shape[1] == 2
                        and moved(chain).all()
                        and standard(chain, log_p)[:, 1].min() >= 0
                    ),
                ),
                Mistake(
                    partial(walk, rule=lambda rise, u: True),
                    "Every proposal is in your chain, even impossible ones. Record the present "
                    "model after the decision, and do not change it in place before.",
                    recognise=lambda chain, *_: chain.shape[1] == 2 and moved(chain).all(),
                ),
                Mistake(
                    partial(walk, rule=lambda rise, u: np.log(u) < -rise),
                    "Your chain runs away from the posterior, so the acceptance ratio is inverted. "
                    "Accept if log(u) is below log_p(proposed) - log_p(present).",
                    recognise=lambda chain, log_p, *_: (
                        (z := standard(chain, log_p))[:, 1].min() < 0 or np.abs(z).max() > 20
                    ),
                ),
                Mistake(
                    partial(walk, rule=lambda rise, u: rise > 0),
                    "Your chain only climbs, and stops at the peak. A worse model must sometimes "
                    "be accepted, with the probability p(proposed) / p(present).",
                    recognise=lambda chain, log_p, *_: (
                        moved(chain).any() and np.all(np.diff([log_p(m) for m in chain]) >= 0)
                    ),
                ),
                Mistake(
                    lambda *given: np.tile(walk(*given)[-1], (STEPS, 1)),
                    "All rows are the same. If you change the model in place and append it, the "
                    "list holds one array many times over: append a copy.",
                    recognise=lambda chain, *_: (
                        chain.shape[1] == 2 and len(chain) > 1 and not moved(chain).any()
                    ),
                ),
                Mistake(
                    partial(walk, width=1),
                    "All parameters share one random number, so the chain stays on a line. Draw "
                    "one for each: rng.standard_normal(len(start)).",
                    recognise=collinear,
                ),
            ],
        ),
        Task(
            "effective_size",
            marks=2,
            section="sec-chain-diagnostics",
            inputs=a_chain,
            reference=effective_size,
            mistakes=[
                Mistake(
                    lambda chain: chain.size / (1 + positive_sum(chain - chain.mean())),
                    "The factor 2 is missing. Each draw has a partner before it and one after.",
                ),
                Mistake(
                    lambda chain: chain.size / (3 + 2 * positive_sum(chain - chain.mean())),
                    "Your sum includes lag 0, which the 1 in front already stands for. "
                    "Start at lag 1.",
                ),
                Mistake(
                    lambda chain: chain.size / (1 + 2 * positive_sum(chain)),
                    "Subtract the chain's mean before you correlate it.",
                ),
                Mistake(
                    lambda chain: chain.size / effective_size(chain),
                    "This is the number of steps for each independent draw. Divide n by it.",
                ),
            ],
        ),
        Task(
            "r_hat",
            marks=2,
            section="sec-chain-diagnostics",
            inputs=some_chains,
            reference=r_hat,
            mistakes=[
                Mistake(
                    partial(r_hat, ddof=0),
                    "np.var divides by the count. These variances divide by one less: pass ddof=1.",
                ),
                Mistake(lambda chains: r_hat(chains) ** 2, "The square root is missing."),
                Mistake(
                    lambda chains: r_hat(chains.T),
                    "You took the columns for the chains. Each row is a chain: use axis=1.",
                ),
            ],
        ),
        Value(
            "depth",
            marks=2,
            section="sec-sampling-sounding",
            reference=lambda data: tuple(depth(data)),
            judge=judge_depth,
            mistakes=[
                Mistake(
                    lambda data: depth(data) ** [1, 2],
                    "The second number is the variance. Give the standard deviation.",
                    recognise=lambda result, data: near(np.power(result, [1, 0.5]), depth(data)),
                ),
                Mistake(
                    lambda data: depth(data) / [1, 30],
                    "The second number is far too small. Give the spread of the draws, not the "
                    "error of their mean; and see that the chain has explored all depths.",
                    recognise=lambda result, data: 0 <= result[1] < depth(data)[1] / 4,
                ),
            ],
        ),
    ],
)
