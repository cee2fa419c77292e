"""Checks for the assignment `resolution`."""

from itertools import combinations, combinations_with_replacement

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

RAYS, TRUTH = np.array([[1.0, 2, 0], [0, 0, 1]]), np.array([10.0, 0, 3])


def blurred(data):
    return invlib.minimum_length(RAYS, [0, 0]).resolution @ TRUTH


def survey(rng, size):
    N, M = [(2, 3), (6, 4), (5, 7), (12, 9)][size]
    return {
        "G": rng.uniform(0.2, 3, (N, M)).round(1),
        "sigma": rng.permutation(np.linspace(0.5, 2, N)),
        "D": invlib.difference_matrix(M, 1 + size % 2),
        "damping": float(rng.choice([0.5, 2.0, 3.0])),
    }


def appraise(G, sigma, D, damping):
    return invlib.damped_least_squares(G, np.zeros(len(G)), damping, sigma=sigma, roughening=D)


def inverse(G, sigma, D, damping):
    """Column i is the model that a 1 in datum i alone would give."""
    options = {"sigma": sigma, "roughening": D}
    return np.transpose(
        [invlib.damped_least_squares(G, d, damping, **options).model for d in np.eye(len(G))]
    )


def resolution(*survey):
    return appraise(*survey).resolution


def importance(*survey):
    return appraise(*survey).importance


def slips(result):
    """The mistakes in building the generalised inverse, as they show in this function of it."""
    return [
        Mistake(
            lambda G, sigma, D, damping: result(G, sigma, D, damping**0.5),
            "Your penalty is multiplied by the damping. The objective holds its square.",
            keeps=0.5,
        ),
        Mistake(
            lambda G, sigma, D, damping: result(G, sigma**0.5, D, damping),
            "Your result is what weights of 1/sigma give. A datum counts by 1/sigma**2.",
        ),
        Mistake(
            lambda G, sigma, D, damping: result(G, 1 / sigma, D, damping),
            "Your weights are sigma**2, which favours the worst data. W holds 1/sigma**2.",
        ),
        Mistake(
            lambda G, sigma, D, damping: result(G, 1, D, damping),
            "This is the result for errors that are all 1. The weights W appear twice in "
            "the inverse.",
        ),
        Mistake(
            lambda G, sigma, D, damping: result(G, sigma, None, damping),
            "This is the result for plain damping. Put D.T @ D in place of the identity.",
        ),
    ]


def choices(rng, size):
    M = size + 2
    root = np.eye(M) + np.tril(rng.integers(1, 3, (M, M)))
    return {
        "C": root @ root.T,
        "candidates": rng.uniform(0.2, 2, (M + 1, M)).round(1),
        "sigma": float(rng.choice([2.0, 3.0])),
        "c": rng.uniform(0.5, 2, M).round(1),
    }


def after(C, candidates, sigma, c):
    gains = invlib.measurement_gains(C, candidates, sigma=sigma, combination=c)
    return np.sqrt(c @ C @ c) / gains


def kernel(depths):
    return np.clip(depths[:, None] - np.arange(0.0, 1000, 20), 0, 20) / 1000


def well(rng):
    """A synthetic plan for a well, with a gap in its geophones around the layer of interest."""
    top = 20 * rng.integers(22, 32)
    depth = np.arange(40.0, 1001, 40)
    depth = depth[np.abs(depth - top - 30) > rng.uniform(100, 140)]
    z = np.arange(10.0, 1000, 20)
    return {
        "z": z,
        "depth": depth,
        "G": kernel(depth),
        "sigma": rng.uniform(0.3, 0.5) * (1 + depth / 1000),
        "D": invlib.difference_matrix(50),
        "damping": 0.05,
        "layer": 1.0 * ((z > top) & (z < top + 60)),
    }


def layer_seen(data):
    fit, c = appraise(data.G, data.sigma, data.D, data.damping), data.layer / 3
    return np.array([c @ fit.resolution @ (50 * data.layer), np.sqrt(c @ fit.covariance @ c)])


def layer_slip(data):
    fit, c = appraise(data.G, data.sigma, data.D, data.damping), data.layer / 3
    return np.array([50 * c @ fit.resolution_diagonal, np.linalg.norm(c * fit.std)])


def layer_error(data, sigma=None):
    """The rise, with the error for noise of this size; without it, the penalty counts as data."""
    c = data.layer / 3
    if sigma is None:
        normal = data.G.T / data.sigma**2 @ data.G + data.damping**2 * data.D.T @ data.D
        return layer_seen(data)[0], np.sqrt(c @ np.linalg.solve(normal, c))
    row = c @ inverse(data.G, data.sigma, data.D, data.damping)
    return layer_seen(data)[0], np.linalg.norm(sigma * row)


def together(C, rows, sigma, c):
    """The standard deviation once all these rows are measured."""
    return np.sqrt(c @ np.linalg.solve(np.linalg.inv(C) + rows.T @ rows / sigma**2, c))


def best_of(C, candidates, sigma, c, pairs=None):
    pairs = list(pairs or combinations(range(len(candidates)), 2))
    errors = [together(C, candidates[list(pair)], sigma, c) for pair in pairs]
    return np.array([*pairs[np.argmin(errors)], min(errors)])


def greedy(*choices):
    first, *others = np.argsort(after(*choices))
    return best_of(*choices, pairs=[(first, other) for other in others])


def gains_added(C, candidates, sigma, c):
    errors = after(C, candidates, sigma, c)
    pair = np.argsort(errors)[:2]
    return np.append(pair, np.sqrt(np.sum(errors[pair] ** 2) - c @ C @ c))


def pairing(rng, size):
    given = choices(rng, size)
    return given | {"candidates": rng.uniform(-2, 2, (size + 4, size + 2)).round(3)}


def plan(rows, sigma=0.5):
    """The second of two parameters is wanted, and the first is poorly known."""
    return {
        "C": np.diag([9.0, 1]),
        "candidates": np.array(rows, dtype=float),
        "sigma": sigma,
        "c": np.array([0.0, 1]),
    }


SQUARE = {
    "G is square, and holds whole numbers": {
        "G": np.array([[1, 0, 0], [1, 2, 0], [1, 2, 1]]),
        "sigma": np.array([0.5, 1, 2]),
        "D": np.array([[-1, 1, 0], [0, -1, 1]]),
        "damping": 0.5,
    }
}


assignment = Assignment(
    name="resolution",
    personal=well,
    tasks=[
        Value(
            "blurred",
            marks=2,
            section="sec-model-resolution",
            reference=blurred,
            parts=("m1", "m2", "m3"),
            hints=[
                "The estimate from perfect data is the resolution matrix times the true model.",
                "For minimum length, R is G transposed, times the inverse of G G transposed, "
                "times G. Here the matrix to invert is diagonal.",
                "Or work out the two data first. Minimum length then shares each ray's time "
                "among its blocks in proportion to its path in them.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.array([2.0, 0, 3]),
                    "This is the diagonal of R times the truth. The rest of R carries the first "
                    "block's anomaly into the second.",
                ),
                Mistake(
                    lambda data: RAYS.T @ RAYS @ TRUTH,
                    "This is G.T @ G times the truth. The generalised inverse is not G.T, but "
                    "G.T @ inv(G @ G.T).",
                ),
                Mistake(
                    lambda data: np.array([10 / 3, 10 / 3, 3]),
                    "This model fits, but it is not the shortest. Minimum length shares a ray's "
                    "time in proportion to its path in each block.",
                ),
                Mistake(
                    lambda data: TRUTH,
                    "This is the true model. Even perfect data cannot tell the first block from "
                    "the second, so R is not the identity.",
                ),
            ],
        ),
        Task(
            "smoothed_inverse",
            marks=2,
            section="sec-model-resolution",
            inputs=survey,
            reference=inverse,
            traps=SQUARE,
            hints=[
                "Check the shapes: the inverse takes N data to M parameters.",
                "G transposed times W appears twice, so work it out once. W is diagonal, and "
                "holds 1 over each variance.",
                "np.linalg.solve accepts a whole matrix as its right-hand side.",
            ],
            mistakes=[
                *slips(inverse),
                Mistake(
                    lambda *survey: inverse(*survey) * survey[1],
                    "Your matrix acts on data that are already divided by sigma. This one must "
                    "act on d itself, so it ends in the whole of W.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *survey: inverse(*survey) * survey[1] ** 2,
                    "The W at the right end of the formula is missing.",
                ),
            ],
        ),
        Task(
            "resolution_matrix",
            marks=3,
            section="sec-model-resolution",
            inputs=survey,
            reference=resolution,
            traps=SQUARE,
            properties={
                "every row sums to 1, since D takes differences": lambda R, *survey: np.allclose(
                    np.sum(R, axis=1), 1
                )
            },
            hints=[
                "Follow a true model into perfect data, and those data into an estimate.",
                "The first step is G and the second is smoothed_inverse. The one that acts first "
                "stands on the right.",
            ],
            mistakes=[
                *slips(resolution),
                Mistake(
                    lambda *survey: appraise(*survey).resolution.T,
                    "Your matrix is transposed: with a roughening, R is not symmetric. The inverse "
                    "stands on the left of G.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *survey: appraise(*survey).data_resolution,
                    "This is the data resolution. For the model's, multiply in the other order.",
                ),
                Mistake(
                    lambda G, sigma, D, damping: inverse(G, sigma, D, damping) * sigma @ G,
                    "One factor of 1/sigma is missing between the inverse and G. If your inverse "
                    "acts on whitened data, G must be whitened too.",
                ),
                Mistake(
                    lambda G, sigma, D, damping: inverse(G, sigma, D, damping) * sigma**2 @ G,
                    "The W between G.T and the last G is missing.",
                ),
            ],
        ),
        Task(
            "importances",
            marks=3,
            section="sec-data-resolution",
            inputs=lambda rng, size: survey(rng, [1, 2, 3][size]),
            cases=3,
            reference=importance,
            traps=SQUARE,
            hints=[
                "An importance says how far a prediction follows its own datum.",
                "Follow the data into an estimate, and the estimate into predictions. That is an "
                "N x N matrix, and you want its diagonal.",
            ],
            mistakes=[
                *slips(importance),
                Mistake(
                    lambda *survey: appraise(*survey).importance * survey[1],
                    "Each of your importances is multiplied by its sigma. If your inverse acts "
                    "on whitened data, the G in front must be whitened too.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *survey: appraise(*survey).resolution_diagonal,
                    "This is the diagonal of R, with an entry for each parameter. Importances are "
                    "the diagonal of N, with one for each datum.",
                ),
                Mistake(
                    lambda *survey: appraise(*survey).data_resolution,
                    "This is the whole data resolution matrix. The importances are its diagonal.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "layer_seen",
            marks=3,
            section="sec-spike-tests",
            reference=layer_seen,
            parts=("rise", "standard deviation"),
            errors={0: 1},
            hints=[
                "The gas is a true model that is 50 in the layer and 0 elsewhere. What estimate "
                "does it give?",
                "Apply the whole resolution matrix to that model. For a mean, c is a third in "
                "each of the three cells.",
                "For the error, put the diagonal matrix of the data's variances between "
                "smoothed_inverse and its transpose, and c on both sides of that.",
            ],
            mistakes=[
                Mistake(
                    lambda data: np.array([layer_slip(data)[0], layer_seen(data)[1]]),
                    "Your rise is a third of the right one. The diagonal of R alone gives that, "
                    "and so does an anomaly of 50 / 3. Apply the whole matrix to 50 in each cell.",
                ),
                Mistake(
                    lambda data: np.array([layer_seen(data)[0], layer_slip(data)[1]]),
                    "Your error is what independent errors in the three cells would give. "
                    "Smoothing correlates them, so use the whole covariance: c @ C @ c.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 3 * layer_seen(data),
                    "These belong to the sum over the three cells. For their mean, the entries "
                    "of c add up to 1.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: layer_seen(data) ** [1, 2],
                    "Your second number is a variance. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    layer_error,
                    "Your error comes from the inverse of the damped normal matrix, which counts "
                    "the smoothing as noisy data. Carry only the data's covariance through the "
                    "generalised inverse.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: layer_error(data, 1.0),
                    "Your error is what noise of 1 ms in every datum would give. The covariance "
                    "of the data holds data.sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: layer_error(data, data.sigma**0.5),
                    "Your error is what a covariance of np.diag(data.sigma) gives. It holds the "
                    "variances.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: layer_seen(data) / [50, 1],
                    "Your first number is the share of the anomaly that is recovered. Multiply "
                    "it by the 50 ms/km.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (50, layer_seen(data)[1]),
                    "50 ms/km is the true rise. The estimate sees it only through the resolution "
                    "matrix.",
                ),
            ],
        ),
        Task(
            "errors_after",
            marks=3,
            section="sec-experimental-design",
            inputs=choices,
            reference=after,
            traps={
                "there are as many candidates as parameters, and some entries are negative": {
                    "C": np.array([[4.0, -1], [-1, 2]]),
                    "candidates": np.array([[1, -2], [0, 3]]),
                    "sigma": 0.5,
                    "c": np.array([1, -1]),
                }
            },
            properties={
                "no new datum makes the error larger": lambda errors, C, candidates, sigma, c: (
                    np.all(errors <= np.sqrt(c @ C @ c) * 1.000001)
                )
            },
            hints=[
                "Each candidate is tried by itself, always from the same C.",
                "The update takes an outer product off C. Its denominator is a number: the "
                "variance of the predicted datum plus that of the noise.",
                "With the new covariance, the variance that you want is c times it times c. "
                "Return the root.",
            ],
            mistakes=[
                Mistake(
                    lambda *choices: after(*choices) ** 2,
                    "These are variances. Take their square roots.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda C, candidates, sigma, c: after(C, candidates, sigma**0.5, c),
                    "Your result is what a noise variance of sigma gives. The variance is "
                    "sigma**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda C, candidates, sigma, c: np.sqrt(
                        c @ C @ c - after(C, candidates, sigma, c) ** 2
                    ),
                    "This is the root of what each datum removes from the variance. Subtract that "
                    "from c @ C @ c first.",
                ),
                Mistake(
                    lambda C, candidates, sigma, c: [
                        together(C, candidates[: k + 1], sigma, c) for k in range(len(candidates))
                    ],
                    "Each of your errors includes all the earlier candidates too. Start from the "
                    "given C every time.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda C, candidates, sigma, c: np.sqrt(
                        2 * c @ C @ c - after(C, candidates, sigma, c) ** 2
                    ),
                    "Your update adds to the variance. A new datum takes away from it.",
                ),
            ],
        ),
        Task(
            "best_pair",
            marks=3,
            section="sec-experimental-design",
            inputs=pairing,
            reference=best_of,
            view=lambda result, *given: np.append(np.sort(result[:2]), result[2:]),
            parts=("first row", "second row", "standard deviation"),
            traps={
                "the best pair leaves out the best single candidate": plan(
                    [[0, 0.5], [0, 0.4], [2, 2], [2, -1]]
                ),
                "one candidate is far better than the rest": plan([[0, 2], [0, 0.5], [1, 0.2]]),
                "the best pair is the first and the last": plan(
                    [[2, 2], [0, 0.5], [0, 0.4], [2, -1]]
                ),
            },
            hints=[
                "Two data that are each of little use can be worth much together, as two times "
                "are whose difference you want.",
                "So no ranking of single candidates will do. Try every pair: "
                "itertools.combinations lists them.",
                "For a pair, update C with one row, and update the result with the other. Keep "
                "the pair with the least error.",
            ],
            mistakes=[
                Mistake(
                    greedy,
                    "This is the best single candidate, with the best partner for it. The best "
                    "pair need not hold the best single one: try every pair.",
                ),
                Mistake(
                    lambda *choices: best_of(*choices, pairs=[np.argsort(after(*choices))[:2]]),
                    "These are the two candidates that are best alone. They may tell you the "
                    "same thing twice: judge them as pairs.",
                ),
                Mistake(
                    gains_added,
                    "Your variance has each datum's own reduction taken off it. What the second "
                    "datum removes depends on the first: update C between them.",
                ),
                Mistake(
                    lambda C, rows, sigma, c: best_of(
                        C, rows, sigma, c, combinations_with_replacement(range(len(rows)), 2)
                    ),
                    "You let one candidate be chosen twice. The two must differ.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *choices: best_of(*choices) ** [1, 1, 2],
                    "Your pair is right, but your third number is the variance. Take its square "
                    "root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *choices: best_of(*choices) + np.array([1, 1, 0]),
                    "Your pair is right if the rows count from 1. Count them from 0.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda C, candidates, sigma, c: best_of(C, candidates, sigma**0.5, c),
                    "Your result is what a noise variance of sigma gives. The variance is "
                    "sigma**2.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
