"""Checks for the assignment `svd`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

LOOP, RISES = np.array([[1.0, -1, 0], [0, 1, -1], [-1, 0, 1]]), np.array([1.0, 2, 0])


def loop(data):
    fit = invlib.truncated_svd(LOOP, RISES)
    return np.array([np.linalg.norm(LOOP, 2), *fit.model, fit.chi2])


def deficient(rng, size):
    """A kernel with a null space: small, then wide, tall, and wide with tiny entries."""
    if size == 0:
        return np.outer([1.0, 2], rng.permutation([1.0, 2, 4]))
    (N, M, rank), scale = [(3, 6, 3), (8, 5, 3), (5, 7, 2)][size - 1], 1e-12 if size == 3 else 1
    U, V = (np.linalg.qr(rng.normal(size=(rows, rank)))[0] for rows in (N, M))
    return scale * (U * rng.uniform(0.5, 5, rank)) @ V.T


def count(G, relative=1e-10, absolute=0.0):
    s = np.linalg.svdvals(G)
    return np.sum(s > relative * s[0] + absolute)


def unseen(G, **threshold):
    return np.linalg.svd(G).Vh[count(G, **threshold) :].T


def judge_null_vectors(result, G, expected):
    V = np.asarray(result, dtype=float)
    if expected.shape[1] < 2:  # no vector or one: any layout will do
        if V.size != expected.size:
            return f"The result holds {V.size} numbers, but should have shape {expected.shape}."
        V = V.reshape(expected.shape)
    if V.shape != expected.shape:
        return f"The result has shape {V.shape}, but this null space needs {expected.shape}."
    if not np.allclose(V.T @ V, np.eye(V.shape[1]), atol=1e-6):
        return "The columns are not perpendicular unit vectors."
    if not np.allclose(V @ V.T, expected @ expected.T, atol=1e-6):
        return "Some of these columns do not lie in the null space."
    return None


def nearest(G, d, guess, **threshold):
    U, s, Vt = np.linalg.svd(G)
    p = count(G, **threshold)
    return guess + (d - G @ guess) @ U[:, :p] / s[:p] @ Vt[:p]


def faint(value):
    """A kernel with the singular values 1 and `value`."""
    return np.array([[1, 0, 0], [0, value, 0]])


def guessing(rng, size):
    G = deficient(rng, size)
    d = np.abs(G).max() * rng.permutation(np.arange(1.0, len(G) + 1))
    return {"G": G, "d": d, "guess": rng.integers(1, 9, G.shape[1]) + np.eye(G.shape[1])[0] / 2}


def noisy(rng, size):
    N, M = [(3, 2), (6, 4), (5, 8), (12, 9)][size]
    G, d = rng.normal(size=(N, M)).round(2), rng.normal(0, 5, N).round(2)
    sigma = rng.permutation(np.linspace(0.5, 2, N))
    return {"G": G, "d": d, "sigma": sigma, "k": size + 1}


def truncated(G, d, sigma, k):
    fit = invlib.truncated_svd(G, d, k, sigma=sigma)
    return fit.model, fit.std


def profile(rng):
    """Synthetic gravity over a buried layer, 100 m thick, that holds two dense bodies."""
    station, x = np.linspace(0, 4000, 41), np.arange(25.0, 4000, 50)
    depth = rng.uniform(350, 450)
    G = 1e5 * 2 * 6.674e-11 * 50 * 100 * depth / (depth**2 + (station[:, None] - x) ** 2)
    centres = rng.uniform(1200, 1900) + np.array([0, rng.uniform(580, 680)])
    density = rng.uniform(400, 600, 2) @ np.exp(-(((x - centres[:, None]) / 130) ** 2))
    sigma = rng.uniform(0.004, 0.008, station.size)
    d = G @ density + rng.normal(0, sigma)
    return {"station": station, "x": x, "G": G, "d": d, "sigma": sigma}


def cut(data, target=59, shift=0):
    """The first rank that reaches the target, and the largest density in that model."""
    fits = (invlib.truncated_svd(data.G, data.d, k, sigma=data.sigma) for k in range(1, 42))
    k = next(fit.rank for fit in fits if fit.chi2 <= target) + shift
    return np.array([k, truncated(data.G, data.d, data.sigma, k)[0].max()])


def hiding(rng, size):
    N, M, allowed = [(3, 3, 2), (6, 7, 4), (3, 8, 4), (9, 6, 3)][size]
    return {
        "G": rng.uniform(0.2, 3, (N, M)).round(2),
        "sigma": rng.permutation(np.linspace(0.5, 2, N)),
        "cells": np.sort(rng.choice(M, allowed, replace=False)),
    }


def hidden(G, sigma, cells, pick=lambda A: np.linalg.svd(A).Vh[-1]):
    return pick((G.T / sigma).T[:, cells]) @ np.eye(G.shape[1])[cells]


def cropped(G, sigma, cells):
    """The faintest pattern of the whole kernel, cut down to the cells."""
    model = hidden(G, sigma, np.arange(G.shape[1])) * np.isin(np.arange(G.shape[1]), cells)
    return model / np.linalg.norm(model)


def judge_hidden(result, G, sigma, cells, expected):
    if np.shape(result) != expected.shape:
        return f"The result should be {expected.size} numbers, one for each column of G."
    if np.abs(np.delete(result, cells)).max(initial=0) > 1e-8:
        return "Your model is not zero outside the cells."
    if not np.isclose(np.linalg.norm(result), 1):
        return f"Your model has the length {np.linalg.norm(result):.6g}, not 1."
    yours, least = (np.sum((G @ model / sigma) ** 2) for model in (result, expected))
    if yours > least * (1 + 1e-6) + 1e-10:
        return f"Your model's signal is {yours:.7g}, but another's is only {round(least, 10):.7g}."
    return None


TALL = np.array([[1, 0], [1, 1], [0, 2]])


assignment = Assignment(
    name="svd",
    personal=profile,
    tasks=[
        Value(
            "loop",
            marks=2,
            section="sec-natural-solution",
            reference=loop,
            parts=("largest singular value", "m1", "m2", "m3", "misfit"),
            hints=[
                "Raising all three benchmarks together changes no difference. And the three rows "
                "of G add up to zero.",
                "The natural solution has heights that sum to zero. For such a model the normal "
                "equations read 3 m = G.T @ d.",
                "A singular value is the root of an eigenvalue of G.T @ G. For the misfit, "
                "predict the data and add up the squared residuals.",
            ],
            mistakes=[
                Mistake(
                    lambda data: loop(data) ** [2, 1, 1, 1, 1],
                    "Your first number is the eigenvalue of G.T @ G. The singular value is its "
                    "square root.",
                    section="sec-svd",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: loop(data) + np.array([0, 2, 2, 2, 0]) / 3,
                    "This model fits as well as any, but it is not the shortest. Remove its part "
                    "along the null vector.",
                    recognise=lambda result, data, expected: (
                        np.allclose(np.take(result, [0, 4]), expected[[0, 4]], atol=0.006)
                        and np.ptp(shift := result[1:4] - expected[1:4]) < 0.002
                        and abs(shift[0]) > 0.05
                    ),
                ),
                Mistake(
                    lambda data: loop(data) * [1, 1, 1, 1, 3],
                    "Only your misfit is wrong: it equals the square of the loop's misclosure. "
                    "The fit shares the misclosure among the three lines.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: loop(data) ** [1, 1, 1, 1, 0.5],
                    "Your last number is the length of the residual. The misfit is its square.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "null_vectors",
            marks=3,
            section="sec-svd",
            inputs=lambda rng, size: {"G": deficient(rng, size)},
            reference=unseen,
            judge=judge_null_vectors,
            forbid=("invlib", "scipy.linalg.null_space"),
            traps={
                "G has no null space": {"G": TALL},
                "one singular value is 1e-9 of the largest": {"G": faint(1e-9)},
                "one singular value is 1e-12 of the largest": {"G": faint(1e-12)},
            },
            hints=[
                "The null space is spanned by the right singular vectors that have a zero "
                "singular value, or none at all.",
                "np.linalg.svd returns V transposed, so those vectors are rows. A wide G has "
                "more of them than it has singular values.",
                "Count the singular values above the threshold. Keep all the rows from that "
                "count on, and turn them into columns.",
            ],
            mistakes=[
                Mistake(
                    lambda G: np.linalg.svd(G)[2][count(G) :],
                    "Your null vectors are in the rows. Return them as columns.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G: np.linalg.svd(G)[2][:, count(G) :],
                    "You took columns of the third result of np.linalg.svd. That is V transposed, "
                    "so the vectors are its rows.",
                ),
                Mistake(
                    lambda G: np.linalg.svd(G, False)[2][count(G) :].T,
                    "Null vectors are missing when G is wide. Those beyond the N-th have no "
                    "singular value at all: full_matrices=False leaves them out, and so does "
                    "picking by the small values of s.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G: unseen(G, relative=0, absolute=1e-10),
                    "Your threshold is a fixed number, which fails in other units. Compare the "
                    "singular values with 1e-10 times the largest.",
                    section="sec-natural-solution",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G: unseen(G, relative=1e-14),
                    "You count a singular value of 1e-12 times the largest as not zero. The "
                    "task's threshold is 1e-10, which is not numpy's default.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G: unseen(G, relative=1e-6),
                    "You count a singular value of 1e-9 times the largest as zero. The threshold "
                    "is 1e-10, on the singular values and not on their squares.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G: np.linalg.svd(G).U[:, count(G) :],
                    "These are the data null vectors, from U. Those of the model come from V.",
                ),
                Mistake(
                    lambda G: np.linalg.svd(G).Vh[: count(G)].T,
                    "These vectors span the part of the model that the data see. The null space "
                    "is the rest.",
                ),
            ],
        ),
        Task(
            "nearest_best_fit",
            marks=3,
            section="sec-natural-solution",
            inputs=guessing,
            reference=nearest,
            traps={
                "G has no null space": {
                    "G": TALL,
                    "d": np.array([1.0, 5, 2]),
                    "guess": np.array([7.0, 3]),
                },
                "one singular value is 1e-9 of the largest": {
                    "G": faint(1e-9),
                    "d": np.array([1, 2e-9]),
                    "guess": np.array([3.0, 4, 5]),
                },
                "one singular value is 1e-12 of the largest": {
                    "G": faint(1e-12),
                    "d": np.array([1.0, 2]),
                    "guess": np.array([3.0, 4, 5]),
                },
            },
            properties={
                "the misfit is as small as it can be": lambda model, G, d, guess, expected: (
                    np.allclose(G @ model, G @ expected, atol=1e-6 * np.abs(d).max())
                )
            },
            hints=[
                "Every best fit is the natural solution plus something from the null space.",
                "The data fix the part that they see. In the null space you are free to copy the "
                "guess.",
                "With perpendicular unit columns V0, the part of a vector that lies along them "
                "is V0 times V0 transposed times the vector.",
            ],
            mistakes=[
                Mistake(
                    lambda G, d, guess: nearest(G, d, 0 * guess),
                    "This is the natural solution, the best fit nearest to zero. The guess should "
                    "supply the part in the null space.",
                ),
                Mistake(
                    lambda G, d, guess: nearest(G, d, 0 * guess) + guess,
                    "You added the whole guess, which spoils the fit. Add only its part in the "
                    "null space.",
                ),
                Mistake(
                    lambda G, d, guess: nearest(G, d, guess) - guess,
                    "This is the correction to the guess. Add the guess to it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, guess: nearest(G, d, 0 * guess) + guess - nearest(G, 0 * d, guess),
                    "You added the part of the guess that the data see, which spoils the fit. "
                    "Keep the other part.",
                ),
                Mistake(
                    lambda *given: nearest(*given, relative=1e-14),
                    "You divide by a singular value of 1e-12 times the largest. The task's "
                    "threshold is 1e-10, which is not the default of pinv or lstsq: they take it "
                    "as rcond.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: nearest(*given, relative=0, absolute=1e-10),
                    "Your threshold is a fixed number, which fails in other units. Compare the "
                    "singular values with 1e-10 times the largest.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "truncated_fit",
            marks=4,
            section="sec-truncated-svd",
            inputs=noisy,
            reference=truncated,
            traps={
                "every singular value is kept": {
                    "G": TALL,
                    "d": np.array([1, 5, 2]),
                    "sigma": np.array([0.5, 1, 2]),
                    "k": 2,
                }
            },
            parts=("model", "standard deviation"),
            hints=[
                "Whiten first and decompose afterwards: the errors change the singular vectors.",
                "The model is a sum of k right singular vectors. The amplitude of each is its "
                "data coefficient over its singular value.",
                "Whitened noise gives each amplitude an independent error of 1 over its singular "
                "value. A parameter's variance adds up the k squared contributions.",
            ],
            mistakes=[
                Mistake(
                    lambda G, d, sigma, k: truncated(G, d, 1, k),
                    "This is the result for errors that are all 1. Divide each row of G, and "
                    "each datum, by its sigma before the SVD.",
                ),
                Mistake(
                    lambda G, d, sigma, k: truncated(G, d, sigma**2, k),
                    "You divided by sigma**2. Whitening divides each row by sigma.",
                ),
                Mistake(
                    lambda G, d, sigma, k: truncated(G, d * sigma, sigma, k),
                    "You whitened G but not the data. Divide d by sigma too.",
                ),
                Mistake(
                    lambda G, d, sigma, k: tuple(np.power(truncated(G, d, sigma, k), [[1], [2]])),
                    "Your errors are variances. Take their square roots.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, k: (
                        truncated(G, d, sigma, k)[0],
                        1 / np.linalg.svdvals(G / sigma[:, None])[:k],
                    ),
                    "Your errors, 1 / s, are those of the k amplitudes. Those of the M parameters "
                    "come from the diagonal of the covariance.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, k: truncated(G, d, sigma, min(k + 1, *G.shape)),
                    "You kept k + 1 singular values. The slice [:k] holds the first k.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda G, d, sigma, k: (
                        truncated(G, d, sigma, k)[0],
                        truncated(G, d, sigma, min(G.shape))[1],
                    ),
                    "Your model is right, but your errors come from all the singular values. The "
                    "dropped ones carry no noise into the model.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "my_cut",
            marks=2,
            section="sec-truncated-svd",
            reference=cut,
            parts=("k", "largest density"),
            hints=[
                "Try k = 1, 2, 3 and so on with truncated_fit, and work out the misfit of each "
                "model.",
                "Chi-squared divides each residual by its own sigma before squaring.",
                "Stop at the first k that reaches the target, and take the maximum of that same "
                "model.",
            ],
            mistakes=[
                Mistake(
                    lambda data: cut(data) - [1, 0],
                    "Your density is right, but your k is one too small. Count the singular "
                    "values kept, from 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: cut(data, shift=-1),
                    "This is the last k with chi-squared above the target. Keep one more.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: cut(data, shift=1),
                    "This model fits, but so does the one with one singular value fewer. Stop at "
                    "the first k that reaches 59.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "best_hidden",
            marks=3,
            section="sec-svd",
            inputs=hiding,
            reference=hidden,
            judge=judge_hidden,
            view=lambda model, *given: model * np.sign(model[np.argmax(np.abs(model))]),
            traps={
                "there are more cells than data": {
                    "G": np.array([[1.0, 2, 1, 0], [0, 1, 3, 1]]),
                    "sigma": np.array([1, 0.5]),
                    "cells": np.array([0, 2, 3]),
                }
            },
            hints=[
                "A model that is zero outside the cells meets only some of the columns of G.",
                "Of all unit vectors, which does a matrix shrink the most? Which matrix gives "
                "the signal in units of the errors?",
                "Decompose the whitened columns of the cells, with all the right singular "
                "vectors. Put the last of them into an array of M zeros.",
            ],
            mistakes=[
                Mistake(
                    lambda G, sigma, cells: hidden(G, 1, cells),
                    "This model hides best if all the errors are equal. Whiten the kernel first.",
                ),
                Mistake(
                    lambda G, sigma, cells: hidden(G, sigma**2, cells),
                    "This model hides best from rows divided by sigma**2. Whitening divides each "
                    "row by sigma.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: hidden(*given, pick=lambda A: np.linalg.svd(A).Vh[0]),
                    "This is the model that the survey sees best. The singular values run from "
                    "the largest down.",
                ),
                Mistake(
                    lambda *given: hidden(*given, pick=lambda A: np.linalg.svd(A).Vh[:, -1]),
                    "This is the last column of V transposed. The singular vectors are its rows.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: hidden(*given, pick=lambda A: np.linalg.svd(A, False).Vh[-1]),
                    "With more cells than data, some model gives no signal at all, and you miss "
                    "it. It has no singular value, so full_matrices=False leaves it out.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: hidden(*given)[given[2]],
                    "These are the right values for the cells alone. Return all M parameters, "
                    "with zeros elsewhere.",
                    keeps=0.5,
                ),
                Mistake(
                    cropped,
                    "This is the faintest pattern of the whole kernel, cut down to the cells. "
                    "Cutting spoils its cancellations: choose the columns first.",
                ),
            ],
        ),
    ],
)
