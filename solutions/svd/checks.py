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


def judge_null_vectors(result, G):
    V, expected = np.asarray(result, dtype=float), invlib.null_space(G)
    if V.shape != expected.shape:
        return f"The result has shape {V.shape}, but this null space needs {expected.shape}."
    if not np.allclose(V.T @ V, np.eye(V.shape[1]), atol=1e-6):
        return "The columns are not perpendicular unit vectors."
    if not np.allclose(V @ V.T, expected @ expected.T, atol=1e-6):
        return "G times some of these columns is not zero."
    return None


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


assignment = Assignment(
    name="svd",
    personal=profile,
    tasks=[
        Value(
            "loop",
            marks=2,
            section="sec-natural-solution",
            reference=loop,
            mistakes=[
                Mistake(
                    lambda data: loop(data) ** [2, 1, 1, 1, 1],
                    "Your first number is the eigenvalue of G.T @ G. The singular value is its "
                    "square root.",
                    section="sec-svd",
                ),
                Mistake(
                    lambda data: loop(data) + np.array([0, 2, 2, 2, 0]) / 3,
                    "This model fits as well as any, but it is not the shortest. Remove its part "
                    "along the null vector.",
                ),
                Mistake(
                    lambda data: loop(data) * [1, 1, 1, 1, 3],
                    "Your misfit is the square of the loop's misclosure. Project the data on the "
                    "data null vector of length 1.",
                ),
                Mistake(
                    lambda data: loop(data) ** [1, 1, 1, 1, 0.5],
                    "Your last number is the length of the residual. The misfit is its square.",
                ),
            ],
        ),
        Task(
            "null_vectors",
            marks=3,
            section="sec-svd",
            inputs=lambda rng, size: {"G": deficient(rng, size)},
            reference=invlib.null_space,
            judge=judge_null_vectors,
            forbid=("invlib", "scipy.linalg.null_space"),
            mistakes=[
                Mistake(
                    lambda G: np.linalg.svd(G)[2][np.linalg.matrix_rank(G) :],
                    "Your null vectors are in the rows. Return them as columns.",
                ),
                Mistake(
                    lambda G: np.linalg.svd(G)[2][:, np.linalg.matrix_rank(G) :],
                    "You took columns of the third result of np.linalg.svd. That is V transposed, "
                    "so the vectors are its rows.",
                ),
                Mistake(
                    lambda G: np.linalg.svd(G, False)[2][np.linalg.matrix_rank(G) :].T,
                    "Some null vectors are missing. With fewer data than parameters, "
                    "full_matrices=False leaves them out.",
                ),
                Mistake(
                    lambda G: np.linalg.svd(G)[2][np.sum(np.linalg.svdvals(G) > 1e-10) :].T,
                    "You compared the singular values with 1e-10 itself, which fails in other "
                    "units. Compare them with 1e-10 times the largest.",
                    section="sec-natural-solution",
                ),
            ],
        ),
        Task(
            "nearest_best_fit",
            marks=3,
            section="sec-natural-solution",
            inputs=guessing,
            reference=lambda G, d, guess: invlib.truncated_svd(G, d, reference=guess).model,
            mistakes=[
                Mistake(
                    lambda G, d, guess: invlib.generalised_inverse(G) @ d,
                    "This is the natural solution, the best fit nearest to zero. The guess should "
                    "supply the part in the null space.",
                ),
                Mistake(
                    lambda G, d, guess: invlib.generalised_inverse(G) @ d + guess,
                    "You added the whole guess, which spoils the fit. Add only its part in the "
                    "null space.",
                ),
                Mistake(
                    lambda G, d, guess: invlib.generalised_inverse(G) @ (d - G @ guess),
                    "This is the correction to the guess. Add the guess to it.",
                ),
            ],
        ),
        Task(
            "truncated_fit",
            marks=4,
            section="sec-truncated-svd",
            inputs=noisy,
            reference=truncated,
            mistakes=[
                Mistake(
                    lambda G, d, sigma, k: truncated(G, d, 1, k),
                    "You left out sigma. Divide each row of G, and each datum, by its sigma before "
                    "the SVD.",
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
                ),
                Mistake(
                    lambda G, d, sigma, k: (
                        truncated(G, d, sigma, k)[0],
                        1 / np.linalg.svdvals(G / sigma[:, None])[:k],
                    ),
                    "Your errors, 1 / s, are those of the k amplitudes. Those of the M parameters "
                    "come from the diagonal of the covariance.",
                ),
                Mistake(
                    lambda G, d, sigma, k: truncated(G, d, sigma, k + 1),
                    "You kept k + 1 singular values. The slice [:k] holds the first k.",
                ),
            ],
        ),
        Value(
            "my_cut",
            marks=2,
            section="sec-truncated-svd",
            reference=cut,
            mistakes=[
                Mistake(
                    lambda data: cut(data) - [1, 0],
                    "Your model is right, but your k is an index from 0. Count the values kept.",
                ),
                Mistake(
                    lambda data: cut(data, shift=-1),
                    "This is the last k with chi-squared above the target. Keep one more.",
                ),
            ],
        ),
    ],
)
