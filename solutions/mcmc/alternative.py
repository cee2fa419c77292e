"""Right answers, written differently from the notebook's."""

import math
import random
import statistics

import numpy as np

SEEDS, STUDENTS = 30, 6
MUTANT_IDS = 1

EQUIVALENT = {
    "np.array(start), log_p": "the first move makes floats anyway",
    "m - step * rng": "the proposal is symmetric",
    "np.mean(chain) - chain": "the deviations are multiplied in pairs",
    "for k in range(1, len(x)": "the sum ends long before the last lag",
    "rng)[499:": "one draw less of burn-in",
    "rng)[501:": "one draw more of burn-in",
    "depth: print(": "what is printed is not marked",
}


def acceptance(log_p_here, log_p_there, log_q_there, log_q_back):
    return math.exp(min(0, (log_p_there + log_q_back) - (log_p_here + log_q_there)))


def random_walk(log_p, start, step, count, rng):
    # Another generator, lists for arrays, no draw for a sure move, and the start as a first row.
    source = random.Random(int(rng.integers(2**32)))
    chain, height = [list(start)], log_p(start)
    while len(chain) <= count:
        proposed = list(map(source.gauss, chain[-1], step))
        new = log_p(proposed)
        if new >= height or source.random() < math.exp(new - height):
            chain.append(proposed)
            height = new
        else:
            chain.append(chain[-1])
    return chain


def effective_size(chain):
    power = np.abs(np.fft.rfft(chain - np.mean(chain), 2 * len(chain))) ** 2
    r = np.fft.irfft(power) / np.fft.irfft(power)[0]
    return len(chain) / (2 * r[: np.argmax(r <= 0)].sum() - 1)


def r_hat(chains):
    within = statistics.mean(map(statistics.variance, chains))
    between = statistics.variance(map(statistics.mean, chains))
    return (1 - 1 / len(chains[0]) + between / within) ** 0.5


def biased_shares(p, reach):
    P = np.zeros((len(p), len(p)))
    for i in range(len(p)):
        near = [j for j in range(len(p)) if 0 < abs(i - j) <= reach]
        P[i, near] = np.minimum(1, p[near] / p[i]) / len(near)
        P[i, i] = 1 - P[i].sum()
    return np.linalg.matrix_power((P + np.eye(len(p))) / 2, 2**16)[0]


def log_posterior(m):
    if not 0 <= m[2] <= 30:
        return -math.inf
    origins = [
        t - math.dist(m, [*at, 0]) / 6 for t, at in zip(data.times, data.stations, strict=True)
    ]
    return -(sum(t * t for t in origins) - sum(origins) ** 2 / 7) / 0.005


draws = np.array(
    random_walk(log_posterior, [0, 0, 5], [0.2, 0.2, 3], 12_000, np.random.default_rng(5))
)
depth = [round(draws[500:, 2].mean(), 1), round(draws[500:, 2].std(), 1)]
