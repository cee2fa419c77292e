"""Checks for the assignment `genetic`."""

from functools import partial

import numpy as np

from invlib.course import Assignment, Mistake, Task

POPULATION = 3000  # a share of the parents then has an error under 0.01
MIXED = 5 + np.sin(np.arange(POPULATION) ** 2)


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


def repeated(function, misfit, win, rng):
    """A small population holds 25 rounds, which shows whether some model can never enter."""
    first = function(misfit, win, rng)
    if misfit.size == POPULATION or np.size(first) != misfit.size:
        return first
    return np.array([np.ravel(function(misfit, win, rng)) for _ in range(25)])


def a_trap(misfit, win):
    return {"misfit": misfit, "win": win, "rng": np.random.default_rng(0)}


def shares(parents, misfit):
    """The share of the parents that comes from each quarter of the population, the best first."""
    rank = np.argsort(np.argsort(misfit))[parents.astype(int)]
    return np.bincount(4 * rank // misfit.size, minlength=4) / parents.size


def fits(parents, misfit, win):
    expected = (win * np.array([7, 5, 3, 1]) + (1 - win) * np.array([1, 3, 5, 7])) / 16
    return np.abs(shares(parents, misfit) - expected).max() < 0.05


def judge_parents(parents, misfit, win, rng):
    if misfit.size < POPULATION and parents.shape == (25, misfit.size):
        if set(parents.ravel()) != set(range(misfit.size)):
            return (
                f"In 25 calls your winners are only {np.unique(parents)}. Every index from 0 to "
                f"{misfit.size - 1} must have its chance."
            )
        return None
    if parents.shape != misfit.shape:
        return f"The result has shape {parents.shape}, but should have {misfit.shape}."
    if not np.isin(parents, np.arange(misfit.size)).all():
        return "The result should hold indices into misfit."
    if not fits(parents, misfit, win):
        return (
            f"The four quarters of the population, the best first, supply the shares "
            f"{shares(parents, misfit).round(2)} of your parents, which is not what win = {win} "
            "gives. Each tournament draws two entrants of its own, compares their misfits, and is "
            "decided by a new random number."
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


def tabu(objective, start, moves, tenure, uphill=True, aspire=False):
    bits, flipped, values = start.copy(), [], []
    for _ in range(moves):
        neighbours = bits ^ np.eye(bits.size, dtype=int)
        scores = np.array([objective(neighbour) for neighbour in neighbours])
        record = min([objective(start), *values]) if aspire else -np.inf
        for j in flipped[max(len(flipped) - tenure, 0) :]:
            scores[j] = scores[j] if scores[j] < record else np.inf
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
            traps={
                "the strings are all ones and all zeros": {
                    "bits": np.array([1, 1, 0, 0]),
                    "lower": np.array([-4.0, -1]),
                    "upper": np.array([2.0, 0.5]),
                },
                "there is one parameter": {
                    "bits": np.array([1, 0, 1, 1]),
                    "lower": np.array([0.5]),
                    "upper": np.array([2.0]),
                },
            },
            properties={
                "each parameter lies inside its bounds": lambda m, bits, lower, upper: np.all(
                    (lower - 1e-9 <= m) & (m <= upper + 1e-9)
                )
            },
            hints=[
                "The number of bounds tells you how many strings there are, and so how long each "
                "is.",
                "Reshape the bits into a row for each parameter. The places are worth ..., 4, 2, "
                "1.",
                "All zeros must give the lower bound and all ones the upper, with even steps "
                "between.",
            ],
            mistakes=[
                Mistake(
                    lambda bits, lower, upper: decode(
                        bits.reshape(len(lower), -1)[:, ::-1], lower, upper
                    ),
                    "You read each string backwards. Its first bit is the most significant.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda bits, lower, upper: (
                        lower
                        + (decode(bits, lower, upper) - lower)
                        * (1 - 0.5 ** (bits.size // lower.size))
                    ),
                    "You divided by 2**n, so the upper bound is never reached. The largest whole "
                    "number of n bits is 2**n - 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda bits, lower, upper: decode(bits, lower, upper) - lower,
                    "Your values start from zero. Add the lower bounds.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda bits, lower, upper: decode(bits.reshape(-1, len(lower)).T, lower, upper),
                    "You deal the bits out to the parameters in turn. The strings lie end to end: "
                    "the first n bits all belong to the first parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda bits, lower, upper: decode(bits, lower, lower + upper),
                    "You scale by the upper bound. Scale by the width, upper - lower.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda bits, lower, upper: decode(
                        bits, 0 * lower, 2 ** (bits.size // lower.size) - 1
                    ),
                    "These are the strings' whole numbers. Map each onto its parameter's bounds.",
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
            call=repeated,
            traps={
                "the fitter always wins": a_trap(MIXED, 1.0),
                "the fitter never wins": a_trap(MIXED, 0.0),
                "there are four models": a_trap(np.array([3.0, 1, 4, 2]), 0.5),
            },
            hints=[
                "A tournament needs three random numbers: two entrants, and one to decide.",
                "rng.integers(Q) gives an index from 0 to Q - 1. Compare the entrants' misfits, "
                "but keep their indices.",
                "Name the fitter and the weaker of each pair. Take the fitter where a new uniform "
                "number is below win, and else the weaker.",
            ],
            mistakes=[
                Mistake(
                    lambda misfit, win, rng: misfit[tournament(misfit, win, rng)],
                    "You returned the winners' misfits. Return their indices.",
                    keeps=0.5,
                    recognise=lambda parents, misfit, *_: (
                        parents.size > 1 and np.isin(parents, misfit).all()
                    ),
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(misfit, win, rng)[::2],
                    "You have only half a population. Hold as many tournaments as "
                    "there are models.",
                    keeps=0.5,
                    recognise=lambda parents, misfit, *_: 2 * parents.size == misfit.size,
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(-misfit, win, rng),
                    "Your chances are the wrong way round: the model with the lower misfit wins "
                    "with the probability 1 - win. It should win if a uniform number is below "
                    "win.",
                    keeps=0.5,
                    recognise=lambda parents, misfit, win, _: fits(parents, misfit, 1 - win),
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(misfit, 1, rng),
                    "The fitter model wins all the tournaments of a call. It should lose with the "
                    "probability 1 - win, by a new random number for each tournament.",
                    recognise=lambda parents, misfit, *_: fits(parents, misfit, 1),
                ),
                Mistake(
                    lambda misfit, win, rng: tournament(misfit, (1 + win) / 2, rng),
                    "The fitter wins with the probability (1 + win) / 2, as it does if an upset "
                    "goes to either entrant. An upset must go to the weaker one.",
                    recognise=lambda parents, misfit, win, _: fits(parents, misfit, (1 + win) / 2),
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "tabu_bits",
            marks=3,
            section="sec-tabu-search",
            inputs=a_landscape,
            reference=tabu,
            traps={
                "every move from the start is uphill": {
                    "objective": partial(quadratic, coupling=np.diag([1.0, 2, 4])),
                    "start": np.zeros(3, dtype=int),
                    "moves": 4,
                    "tenure": 1,
                },
                "a tabu move would set a record": {
                    "objective": partial(
                        quadratic,
                        coupling=np.array(
                            [[-5.0, 0, 15, 0], [0, -2, -10, 0], [0, 0, -1, 0], [0, 0, 0, 7]]
                        ),
                    ),
                    "start": np.zeros(4, dtype=int),
                    "moves": 4,
                    "tenure": 3,
                },
            },
            hints=[
                "Remember which bits you flipped, not which strings you visited.",
                "In each move, try every bit that is not tabu on a copy, and take the best of "
                "these, even if it is worse than the present string.",
                "With a tenure of 2, a bit flipped in move 1 is tabu in moves 2 and 3, and free "
                "in move 4.",
            ],
            mistakes=[
                Mistake(
                    lambda objective, start, moves, tenure: tabu(objective, start, moves, 0),
                    "Nothing is ever tabu, so your search steps out of a minimum and straight "
                    "back. Keep a list of the bits that you flipped, and skip the latest.",
                ),
                Mistake(
                    lambda objective, start, moves, tenure: tabu(
                        objective, start, moves, tenure - 1
                    ),
                    "A bit is freed one move too soon. It stays tabu for the next tenure moves.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda objective, start, moves, tenure: tabu(
                        objective, start, moves, tenure + 1
                    ),
                    "A bit is freed one move too late. Only the last tenure flips are tabu.",
                    keeps=0.5,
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
                    keeps=0.5,
                ),
                Mistake(
                    partial(tabu, aspire=True),
                    "You allow a tabu move if it beats the best value so far. This search makes "
                    "no exceptions.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda objective, start, *rest: np.r_[
                        objective(start), tabu(objective, start, *rest)
                    ],
                    "Your list begins with the objective of the start. Return only the values "
                    "after the moves.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda objective, start, *rest: np.r_[
                        objective(start), tabu(objective, start, *rest)[:-1]
                    ],
                    "You record the objective before each move. Record it after.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
