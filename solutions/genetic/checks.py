"""Checks for the assignment `genetic`."""

from functools import partial

import numpy as np

from invlib.course import Assignment, Mistake, Task

POPULATION = 3000  # a share of the parents then has an error under 0.01


def a_chromosome(rng, size):
    M, n = size + 2, size + 3
    bits = rng.integers(0, 2, (M, n))
    bits[0, 0], bits[0, -1] = 1, 0
    lower = 100.0 * rng.integers(1, 9, M)
    return {"bits": bits.ravel(), "lower": lower, "upper": lower + 70.0 * rng.integers(1, 9, M)}


def decode(bits, lower, upper):
    genes = bits.reshape(len(lower), -1)
    place = 2.0 ** np.arange(genes.shape[1])[::-1]
    return lower + genes @ place / place.sum() * (upper - lower)


def a_population(rng, size):
    misfit = rng.lognormal(3, 1, POPULATION)
    return {
        "misfit": np.sort(misfit) if size else misfit,
        "win": round(rng.uniform(0.72, 0.8), 2),
        "rng": np.random.default_rng(rng.integers(2**32)),
    }


def tournament(misfit, win, rng):
    a, b = rng.integers(misfit.size, size=(2, misfit.size))
    return np.where((misfit[a] < misfit[b]) == (rng.random(misfit.size) < win), a, b)


def shares(parents, misfit):
    """The share of the parents that comes from each quarter of the population, the best first."""
    rank = np.argsort(np.argsort(misfit))[parents.astype(int)]
    return np.bincount(4 * rank // misfit.size, minlength=4) / parents.size


def fits(parents, misfit, win):
    expected = (win * np.array([7, 5, 3, 1]) + (1 - win) * np.array([1, 3, 5, 7])) / 16
    return np.abs(shares(parents, misfit) - expected).max() < 0.05


def judge_parents(parents, misfit, win, rng):
    if parents.shape != misfit.shape:
        return f"The result has shape {parents.shape}, but should have {misfit.shape}."
    if not np.isin(parents, np.arange(misfit.size)).all():
        return "The result should hold indices into misfit."
    if not fits(parents, misfit, win):
        return (
            f"The four quarters of the population, the best first, supply the shares "
            f"{shares(parents, misfit).round(2)} of your parents, which is not what win = {win} "
            "gives. Draw both entrants at random, and a new number for each decision."
        )
    if np.unique(parents).size < misfit.size / 3:
        return "Too few different models are chosen. Each tournament needs its own entrants."
    return None


def quadratic(bits, coupling):
    bits = np.asarray(bits, dtype=float)
    return float(bits @ coupling @ bits)


def a_landscape(rng, size):
    n = 4 + 2 * size
    return {
        "objective": partial(quadratic, coupling=rng.normal(size=(n, n))),
        "start": rng.integers(0, 2, n),
        "moves": 6 + 6 * size,
        "tenure": 2 + size,
    }


def tabu(objective, start, moves, tenure, uphill=True):
    bits, flipped, values = start.copy(), [], []
    for _ in range(moves):
        neighbours = bits ^ np.eye(bits.size, dtype=int)
        scores = np.array([objective(neighbour) for neighbour in neighbours])
        scores[flipped[max(len(flipped) - tenure, 0) :]] = np.inf
        if uphill or scores.min() < objective(bits):
            flipped.append(int(np.argmin(scores)))
            bits = neighbours[flipped[-1]]
        values.append(objective(bits))
    return np.array(values)


assignment = Assignment(
    name="genetic",
    personal=lambda rng: {"seed": int(rng.integers(2**31))},
    tasks=[
        Task(
            "decode",
            marks=2,
            section="sec-binary-coding",
            inputs=a_chromosome,
            reference=decode,
            mistakes=[
                Mistake(
                    lambda bits, lower, upper: decode(
                        bits.reshape(len(lower), -1)[:, ::-1], lower, upper
                    ),
                    "You read each string backwards. Its first bit is the most significant.",
                ),
                Mistake(
                    lambda bits, lower, upper: (
                        lower
                        + (decode(bits, lower, upper) - lower)
                        * (1 - 0.5 ** (bits.size // lower.size))
                    ),
                    "You divided by 2**n, so the upper bound is never reached. The largest whole "
                    "number of n bits is 2**n - 1.",
                ),
                Mistake(
                    lambda bits, lower, upper: decode(bits, lower, upper) - lower,
                    "Your values start from zero. Add the lower bounds.",
                ),
            ],
        ),
        Task(
            "tournament",
            marks=3,
            section="sec-selection",
            inputs=a_population,
            cases=2,
            reference=tournament,
            judge=judge_parents,
            mistakes=[
                Mistake(
                    lambda misfit, win, rng: misfit[tournament(misfit, win, rng)],
                    "You returned the winners' misfits. Return their indices.",
                    recognise=lambda parents, misfit, *_: (
                        parents.size > 0 and np.isin(parents, misfit).all()
                    ),
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(misfit, win, rng)[::2],
                    "You have only half a population. Hold as many tournaments as "
                    "there are models.",
                    recognise=lambda parents, misfit, *_: 2 * parents.size == misfit.size,
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(-misfit, win, rng),
                    "Your tournaments favour the worse model. The fitter has the lower misfit, and "
                    "it wins if a uniform number is below win.",
                    recognise=lambda parents, misfit, win, _: fits(parents, misfit, 1 - win),
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(misfit, 1, rng),
                    "The fitter model always wins your tournaments. It should lose with the "
                    "probability 1 - win.",
                    recognise=lambda parents, misfit, *_: fits(parents, misfit, 1),
                ),
            ],
        ),
        Task(
            "tabu_bits",
            marks=3,
            section="sec-tabu-search",
            inputs=a_landscape,
            reference=tabu,
            mistakes=[
                Mistake(
                    lambda objective, start, moves, tenure: tabu(objective, start, moves, 0),
                    "Nothing is ever tabu, so your search steps out of a minimum and "
                    "straight back. "
                    "Keep a list of the bits that you flipped, and skip the latest.",
                ),
                Mistake(
                    lambda objective, start, moves, tenure: tabu(
                        objective, start, moves, tenure - 1
                    ),
                    "A bit is freed one move too soon. It stays tabu for the next tenure moves.",
                ),
                Mistake(
                    lambda objective, start, moves, tenure: tabu(
                        objective, start, moves, tenure + 1
                    ),
                    "A bit is freed one move too late. Only the last tenure flips are tabu.",
                ),
                Mistake(
                    partial(tabu, uphill=False),
                    "Your search stops in the first minimum. It must take the best allowed "
                    "neighbour even when that is worse.",
                ),
                Mistake(
                    lambda objective, start, *rest: np.minimum.accumulate(
                        tabu(objective, start, *rest)
                    ),
                    "These are the best values so far. Return the value after each move, even "
                    "where it rises.",
                ),
            ],
        ),
    ],
)
