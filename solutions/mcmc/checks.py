"""Checks for the assignment `mcmc`."""

from contextlib import suppress
from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import softmax

import invlib
from invlib.course import Assignment, Mistake, Scripted, Task, Value
from invlib.course.checks.scripted import OffScript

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


def a_trap(here, there, forth, back):
    return {"log_p_here": here, "log_p_there": there, "log_q_there": forth, "log_q_back": back}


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


def terraces(m, heights):
    """The heights are those at 0, 0.5, 1, ... on either side of m = 10."""
    return np.interp(abs(m[0] - 10), 0.5 * np.arange(len(heights)), heights)


def a_script(*heights):
    """Every proposal is one terrace farther out, and is taken unless log_p falls by over ln 2."""
    return {
        "log_p": partial(terraces, heights=heights),
        "start": np.array([10.0]),
        "step": np.array([0.5]),
        "count": len(heights),
        "rng": Scripted(uniform=[0.5], normal=[1]),
    }


def on_script(function, log_p, start, step, count, rng):
    """Leave a scripted case to the statistics, unless the script can decide it."""
    if not isinstance(rng, Scripted):
        return function(log_p, start, step, count, rng)
    calls = []

    def limited(m):  # whoever waits for an acceptance would wait for ever
        calls.append(m)
        if len(calls) > 20 * count:
            raise OffScript
        return log_p(m)

    for half in (Scripted(uniform=[0.5]), Scripted(normal=[1])):
        with suppress(OffScript):
            function(limited, start.copy(), step.copy(), count, half)
            break  # it gets one kind of number in another way
    else:
        chain = function(limited, start, step, count, rng)
        if np.size(chain) in (count, count + 1):
            return chain
    raise OffScript


def outward(chain, log_p, start, step, count, rng):
    """A chain may begin with its start, and may subtract its steps."""
    chain = np.reshape(chain, (-1, start.size))
    chain = chain[1:] if np.array_equal(chain[0], start) else chain
    mirrored = np.all((chain > 0) & (chain <= start))
    return (2 * start - chain if mirrored else chain)[: count - 1]


def walk(log_p, start, step, count, rng, rule=lambda new, old, u: np.log(u) < new - old, slip=""):
    m, old, rows = start, log_p(start), []
    strides = step * rng.standard_normal((count, 1 if slip == "shared" else start.size))
    for stride, u in zip(strides, rng.random(count), strict=True):
        tried = (start if slip == "anchored" else m) + stride
        if taken := rule(new := log_p(tried), old, u):
            m, old = tried, old if slip == "stale" else new
        old = new if slip == "eager" else old
        rows.append(tried if slip == "proposals" else m * (taken or slip != "zeros"))
    return np.array(rows)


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
    if empty := np.sum(~chain.any(axis=1)):
        return f"In {empty} of its rows the chain holds only zeros. Fill a row in every step."
    z = standard(chain, log_p)
    if z[:, 1].min() < 0:
        return "The chain holds models at which log_p is -inf. Those must never be accepted."
    mean, std = np.array([0, np.sqrt(2 / np.pi)]), np.array([1, np.sqrt(1 - 2 / np.pi)])
    shift, ratio = (z.mean(axis=0) - mean) / std, z.std(axis=0) / std
    if np.abs(shift).max() > 0.3 or np.abs(np.log(ratio)).max() > 0.24:
        return (
            f"The means are off by {shift.round(2)} standard deviations, and the spreads are "
            f"{ratio.round(2)} times the true ones."
        )
    if not np.diff(chain, axis=0)[moved(chain)].all():
        return "Some of the chain's moves change only one parameter. Move them all at once."
    if collinear(chain):
        return "All the chain's moves lie along one line. Each parameter needs its own number."
    share, usual = moved(chain).mean(), usual_acceptance(log_p, step)
    if abs(share - usual) > 0.07:
        return (
            f"The chain moves in {share:.0%} of its steps, but should in about {usual:.0%}. A step "
            "makes one proposal, which moves all parameters by Gaussians with the standard "
            "deviations in step. An impossible proposal is rejected, not drawn again or clipped."
        )
    return None


def collinear(chain, *_):
    strides = np.diff(chain, axis=0)[moved(chain)]
    return len(strides) > 100 and abs(np.corrcoef(strides.T)[0, 1]) > 0.999


def a_chain(rng, size):
    if size == 0:
        return {"chain": np.array([1.0, 1, 2, 2, 4, 4, 5, 5]) + rng.integers(3)}
    return {"chain": 5 + lfilter([1], [1, -rng.uniform(0.7, 0.9)], rng.standard_normal(200 * size))}


def correlations(x):
    """Those of x about zero, from lag 1."""
    return np.correlate(x, x, "full")[x.size :] / (x @ x)


def leading(r):
    return r[np.cumprod(r > 0) > 0].sum()


def positive_sum(x):
    return leading(correlations(x))


def summing(total):
    """The effective size of someone who sums the correlations in this way."""
    return lambda chain: chain.size / (1 + 2 * total(correlations(chain - chain.mean())))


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


def r_hat(chains, ddof=(1, 1), factor=1, shrink=1):
    """`ddof` is for W and for B. `factor` multiplies B, and `shrink` is the 1 of n - 1."""
    n, within = chains.shape[1], chains.var(axis=1, ddof=ddof[0]).mean()
    return np.sqrt(1 - shrink / n + factor * chains.mean(axis=1).var(ddof=ddof[1]) / within)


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


def linearised_depth(data):
    fit = linearised(data)
    return fit.model[2], fit.std[2]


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


def judge_depth(result, data, expected):
    if np.shape(result) != (2,):
        return "The result should be 2 numbers: the mean and the standard deviation."
    if np.allclose(result, linearised_depth(data), rtol=1e-6):
        return "These are the linearised depth and its error."
    if near(result, expected):
        return None
    k = int(near((result[0], expected[1]), expected))
    return (
        f"Your {('mean', 'standard deviation')[k]} is too "
        f"{'high' if result[k] > expected[k] else 'low'}, by more than the scatter of a run "
        "whose depths are worth 1,000 draws. The depth is column 2 of a chain."
    )


def a_ladder(rng, size):
    p = rng.integers(1, 9, 4 + 3 * size)
    return {"p": p / p.sum(), "reach": 1 + size}


def choices(p, reach):
    """How many cells can be proposed from each."""
    return np.sum(np.abs(np.subtract.outer(*[np.arange(p.size)] * 2)) <= reach, axis=1) - 1


def visiting(weight):
    """The shares, if they go as ``weight(p, choices)``."""

    def shares(p, reach):
        found = weight(p, choices(p, reach))
        return found / found.sum()

    return shares


assignment = Assignment(
    name="mcmc",
    personal=earthquake,
    seconds=40,
    public=[linearised_depth, moved],
    tasks=[
        Task(
            "acceptance",
            marks=2,
            section="sec-metropolis",
            inputs=a_move,
            cases=5,
            reference=acceptance,
            traps={
                "the proposed model is better, but the way back is unlikely": a_trap(
                    -3.0, -2.0, -1.0, -4.0
                ),
                "the proposed model is worse, but the way back is likely": a_trap(
                    -2.0, -3.0, -4.0, -1.0
                ),
            },
            properties={
                "the probability lies between 0 and 1": lambda chance, *_: 0 <= chance <= 1
            },
            hints=[
                "The ratio sets the flow from b back to a against the flow from a to b.",
                "Products and quotients of probabilities are sums and differences of their "
                "logarithms.",
                "Combine all four logarithms first. Then take one exponential, and let it be at "
                "most 1.",
            ],
            mistakes=[
                Mistake(
                    lambda here, there, forth, back: acceptance(there, here, back, forth),
                    "Your ratio is upside down. The proposed model's probability goes on top, "
                    "with the chance of proposing the way back.",
                ),
                Mistake(
                    lambda here, there, forth, back: np.exp(there - here + back - forth),
                    "A probability cannot exceed 1. Take the smaller of the ratio and 1.",
                    keeps=0.5,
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
                    keeps=0.5,
                    recognise=lambda result, here, *_: (
                        here < -1000 and (result == 1 or np.isnan(result))
                    ),
                ),
                Mistake(
                    lambda here, there, forth, back: acceptance(there, here, forth, back),
                    "The ratio of the posteriors is upside down. The proposed model's goes on top.",
                ),
                Mistake(
                    lambda *given: np.log(acceptance(*given)),
                    "This is the logarithm of the probability. Take its exponential.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda here, there, forth, back: (
                        1 if there >= here else acceptance(here, there, forth, back)
                    ),
                    "You accept every better model. With an uneven proposal, Hastings's factor "
                    "can outweigh the gain: compare the whole ratio with 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda here, there, forth, back: (
                        min(1, np.exp(there - here)) * np.exp(back - forth)
                    ),
                    "You limit the ratio to 1 before Hastings's factor is in it. Limit the whole "
                    "product.",
                    keeps=0.5,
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
            call=on_script,
            view=outward,
            traps={
                "log_p rises, and then falls by more and more": a_script(
                    -9, -7, -6.8, -6.9, -7.4, -7.9, -8.8, -9.8, -30
                ),
                "log_p is near -5000": a_script(-5006, -5004, -5002, -5000, -5003, -5030),
                "the first proposal is much worse": a_script(-1, -4, -2, -30),
            },
            hints=[
                "Keep two things from step to step: the present model and its log_p.",
                "Propose a new array, and accept it if the log of a uniform number is below the "
                "rise in log_p.",
                "On acceptance replace both things. Then record the present model, whether it is "
                "new or not.",
            ],
            mistakes=[
                Mistake(
                    lambda *given: (chain := walk(*given))[1:][moved(chain)],
                    "Your chain never repeats a model, so its rejections leave no trace. After a "
                    "rejection, record the present model again.",
                    recognise=lambda chain, log_p, *_: (
                        chain.shape[1] == 2
                        and moved(chain).all()
                        and standard(chain, log_p)[:, 1].min() >= 0
                    ),
                ),
                Mistake(
                    partial(walk, rule=lambda *_: True),
                    "Every proposal is in your chain, even impossible ones. Record the present "
                    "model after the decision, and do not change it in place before.",
                    recognise=lambda chain, log_p, *_: (
                        moved(chain).all() and standard(chain, log_p)[:, 1].min() < 0
                    ),
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: new > old),
                    "Your chain only climbs, and never takes a worse model. It must sometimes, "
                    "with the probability p(proposed) / p(present).",
                    recognise=lambda chain, log_p, *_: (
                        moved(chain).any() and np.all(np.diff([log_p(m) for m in chain]) >= 0)
                    ),
                ),
                Mistake(
                    lambda log_p, start, step, count, rng: np.tile(
                        walk(log_p, start, step, count, rng)[-1], (count, 1)
                    ),
                    "All your rows are the same. Either the present model is never replaced, or "
                    "it is changed in place, so that a list holds one array many times over.",
                    recognise=lambda chain, *_: (
                        chain.shape[1] == 2 and len(chain) > 1 and not moved(chain).any()
                    ),
                ),
                Mistake(
                    partial(walk, slip="shared"),
                    "All parameters share one random number, so the chain stays on a line. Draw "
                    "one for each: rng.standard_normal(len(start)).",
                    keeps=0.5,
                    recognise=collinear,
                ),
                Mistake(
                    partial(walk, slip="zeros"),
                    "Your chain has rows of zeros wherever a proposal was rejected. Record the "
                    "present model in every step, outside the if.",
                ),
                Mistake(
                    partial(walk, slip="proposals"),
                    "Your rows are the proposals, even the rejected ones. Record where the chain "
                    "stands after the decision.",
                ),
                Mistake(
                    partial(walk, slip="stale"),
                    "You compare every proposal with the log_p of the start. When the chain "
                    "moves, keep the new model's log_p too.",
                ),
                Mistake(
                    partial(walk, slip="eager"),
                    "You keep the log_p of a proposal even when it is rejected, and compare the "
                    "next with that. Replace it only when the chain moves.",
                ),
                Mistake(
                    partial(walk, slip="anchored"),
                    "Your chain never gets more than one step from the start. Add each step to "
                    "the present model, and replace that model when you accept.",
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: np.log(u) < old - new),
                    "Your test is the wrong way round: it turns down much better models and takes "
                    "much worse ones. Accept if log(u) is below log_p(proposed) - log_p(present).",
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: u < new - old),
                    "Your chain turns down even a slightly better model, as it does if u is "
                    "compared with a difference of logarithms. Compare log(u) with that "
                    "difference.",
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: u < new / old),
                    "Your chain takes far worse models, as it does if one log_p is divided by the "
                    "other. The log of a ratio is the difference of the logs.",
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: np.log(u) < 2 * (new - old)),
                    "Your chain takes worse models too seldom, as it does with a factor of 2 on "
                    "log_p, or with log10(u). The chance is exp of the change in log_p.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: np.log(u) < (new - old) / 2),
                    "Your chain takes worse models too readily, as it does if the change in log_p "
                    "is halved. The 1/2 of a Gaussian is already in log_p.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: u < np.exp(new) / np.exp(old)),
                    "Your chain is right until log_p is near -5000, and there it cannot move. "
                    "Such probabilities round to zero: subtract the logarithms first.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(walk, rule=lambda new, old, u: u < min(1, np.exp(new) / np.exp(old))),
                    "Your chain is right until log_p is near -5000, and there it accepts "
                    "everything. Such probabilities round to zero: subtract the logarithms first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda log_p, start, step, *rest: walk(log_p, start, step**2, *rest),
                    "Your steps have the size step**2. rng.normal takes a standard deviation, not "
                    "a variance.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "effective_size",
            marks=2,
            section="sec-chain-diagnostics",
            inputs=a_chain,
            reference=effective_size,
            traps={
                "the first correlation is negative, and a later one positive": {
                    "chain": np.array([1.0, 5, 2, 6, 1, 3])
                },
                "the chain drifts, and stays correlated over hundreds of lags": {
                    "chain": np.arange(700.0)
                },
            },
            hints=[
                "Subtract the mean once. Every correlation then has the same denominator.",
                "At lag k, multiply the chain without its last k draws by the chain without its "
                "first k, and sum.",
                "Begin at lag 1, and leave the loop before adding the first correlation that is "
                "not positive.",
            ],
            mistakes=[
                Mistake(
                    lambda chain: chain.size / (1 + positive_sum(chain - chain.mean())),
                    "The factor 2 is missing. Each draw has a partner before it and one after.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda chain: chain.size / (3 + 2 * positive_sum(chain - chain.mean())),
                    "Your sum includes lag 0, which the 1 in front already stands for. "
                    "Start at lag 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda chain: chain.size / (1 + 2 * positive_sum(chain)),
                    "Subtract the chain's mean before you correlate it.",
                ),
                Mistake(
                    lambda chain: chain.size / effective_size(chain),
                    "This is the number of steps for each independent draw. Divide n by it.",
                    keeps=0.5,
                ),
                Mistake(
                    summing(lambda r: r[r > 0].sum()),
                    "You add every positive correlation, even those after a negative one. Stop "
                    "for good at the first that is not positive.",
                    keeps=0.5,
                ),
                Mistake(
                    summing(lambda r: leading(r) + r[np.argmax(r <= 0)]),
                    "Your sum includes the first correlation that is not positive. Stop just "
                    "before it.",
                    keeps=0.5,
                ),
                Mistake(
                    summing(lambda r: leading(r * (r.size + 1) / np.arange(r.size, 0, -1))),
                    "You average each lag over its n - k products. The task divides every sum of "
                    "products by the same sum of n squares.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "r_hat",
            marks=2,
            section="sec-chain-diagnostics",
            inputs=some_chains,
            reference=r_hat,
            traps={
                "the chains have the same mean": {"chains": np.array([[0.0, 1, 5], [4, -2, 4]])},
                "there are as many chains as draws": {
                    "chains": np.array([[0.0, 1, 2], [2, 4, 9], [1, 1, 4]])
                },
            },
            hints=[
                "W is the mean of the chains' variances, and B the variance of their means.",
                "A chain is a row, so work along axis 1. n is the length of one chain.",
                "Pool (n - 1) / n of W with all of B, and compare that with W. The result "
                "compares spreads, not variances.",
            ],
            mistakes=[
                Mistake(
                    partial(r_hat, ddof=(0, 0)),
                    "np.var divides by the count. These variances divide by one less: pass ddof=1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda chains: r_hat(chains) ** 2, "The square root is missing.", keeps=0.5
                ),
                Mistake(
                    lambda chains: r_hat(chains.T),
                    "You took the columns for the chains. Each row is a chain: use axis=1.",
                ),
                Mistake(
                    partial(r_hat, ddof=(1, 0)),
                    "Your B divides by the number of chains. It too is a sample variance: pass "
                    "ddof=1.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(r_hat, ddof=(0, 1)),
                    "Your W divides by the length of a chain. It too is made of sample variances: "
                    "pass ddof=1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda chains: r_hat(chains, factor=1 / chains.shape[1]),
                    "You divide B by n. Books that do so have first multiplied it by n. Here B is "
                    "the plain variance of the means.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda chains: r_hat(chains, factor=chains.shape[1]),
                    "Your B is n times too large. Here it is the plain variance of the means.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(r_hat, shrink=0),
                    "The factor (n - 1) / n on W is missing.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda chains: r_hat(chains, shrink=chains.shape[1] / len(chains)),
                    "Your n is the number of chains. It is the length of one chain.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "depth",
            marks=2,
            section="sec-sampling-sounding",
            reference=lambda data: tuple(depth(data)),
            judge=judge_depth,
            parts=("mean", "standard deviation"),
            errors={0: 1},
            hints=[
                "The share of accepted proposals is the share of rows that differ from the row "
                "before.",
                "Try steps of a few hundred metres for the epicentre, and a few kilometres for "
                "the depth.",
                "Drop the first few hundred rows of each chain, pool column 2 of the rest, and "
                "take its mean and its spread.",
            ],
            mistakes=[
                Mistake(
                    lambda data: depth(data) ** [1, 2],
                    "Your mean is right, but your second number has the size of the variance. "
                    "Give the standard deviation.",
                    keeps=0.5,
                    recognise=lambda result, data, expected: (
                        near(np.power(result, [1, 0.5]), expected)
                        and not np.allclose(result, linearised_depth(data), rtol=0.02)
                    ),
                ),
                Mistake(
                    lambda data: depth(data) / [1, 30],
                    "Your mean is right, but your second number is far too small. Give the spread "
                    "of the draws, not the error of their mean.",
                    keeps=0.5,
                    recognise=lambda result, data, expected: (
                        abs(result[0] - expected[0]) < expected[1] / 4
                        and 0 <= result[1] < expected[1] / 8
                    ),
                ),
                Mistake(
                    linearised_depth,
                    "These are the linearised depth and its error. Take the mean and the spread "
                    "of your own draws.",
                ),
            ],
        ),
        Task(
            "biased_shares",
            marks=3,
            section="sec-metropolis",
            inputs=a_ladder,
            reference=visiting(np.multiply),
            rtol=1e-4,
            traps={
                "a step can pass both ends": {"p": np.array([0.1, 0.2, 0.3, 0.4]), "reach": 2},
                "every cell can be reached from every other": {
                    "p": np.array([0.5, 0.2, 0.3]),
                    "reach": 4,
                },
            },
            properties={"the shares sum to 1": lambda shares, *_: np.isclose(np.sum(shares), 1)},
            hints=[
                "With reach 1, what is the chance of proposing cell 1 from cell 0? And cell 0 "
                "from cell 1?",
                "In the long run, as many steps go from i to j as from j to i. Write both flows "
                "down, with the unknown shares.",
                "Or fill in the matrix of the chances of going from each cell to each, with the "
                "rejections on its diagonal. The shares are what one step leaves unchanged.",
            ],
            mistakes=[
                Mistake(
                    visiting(lambda p, n: p),
                    "These are the shares of a correct sampler. Drawing again makes the proposal "
                    "uneven near the ends, and your colleague's rule has no Hastings factor.",
                ),
                Mistake(
                    visiting(np.divide),
                    "Your shares favour the ends. From an end there are fewer cells to propose, "
                    "so each is proposed more often, and the chain leaves an end too readily.",
                ),
                Mistake(
                    visiting(lambda p, n: n),
                    "These are the shares of a chain that accepts every proposal. The test on p "
                    "still counts.",
                ),
                Mistake(
                    visiting(lambda p, n: p * (n + 1)),
                    "Your result is that of a chain that may propose its own cell. Your "
                    "colleague's step is never 0.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda p, reach: p * choices(p, reach),
                    "Your numbers are in the right proportions. Scale them so that they sum to 1.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
