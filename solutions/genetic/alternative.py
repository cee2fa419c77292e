"""Right answers, written differently from the notebook's."""

import numpy as np

SEEDS = 100


def decode(bits, lower, upper):
    words = ["".join(map(str, part)) for part in np.split(bits, len(lower))]
    shares = [int(word, 2) / int("1" * len(word), 2) for word in words]
    return [a + share * (b - a) for a, b, share in zip(lower, upper, shares, strict=True)]


def tournament(misfit, win, rng):
    # Two rounds, in each of which every model enters once.
    pairs = np.concatenate([rng.permutation(len(misfit)) for _ in range(2)]).reshape(-1, 2)
    ranked = np.take_along_axis(pairs, np.argsort(misfit[pairs]), axis=1)
    return np.where(rng.binomial(1, win, len(pairs)), *ranked.T).astype(float)


def tabu_bits(objective, start, moves, tenure):
    bits, free_at, values = list(start), [0] * len(start), []
    for move in range(moves):
        value, j = min(
            (objective([*bits[:j], 1 - bits[j], *bits[j + 1 :]]), j)
            for j in range(len(bits))
            if free_at[j] <= move
        )
        bits[j], free_at[j] = 1 - bits[j], move + tenure + 1
        values.append(value)
    return values
