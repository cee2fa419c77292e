"""Linear problems and straight lines.

A damped or truncated estimate states the effect of the noise alone, so its truth is what the same
method makes of data without noise.
"""

from functools import cache, partial

import numpy as np

import invlib
from invlib.linear.norms import HIGHEST_ASYMPTOTIC
from tests.calibration.runner import Case, holds

SIGMA = 0.1


def cosines(N, M):
    """A kernel of cosines that fade, and a true model."""
    G = np.cos(np.pi * np.outer(np.linspace(0, 1, N), np.arange(M))) / (1 + np.arange(M))
    return G, np.linspace(1, 2, M)


def repeated(fit, G, model, truth=None):
    def trial(rng):
        return holds(fit(G, rng.normal(G @ model, SIGMA)), model if truth is None else truth)

    return trial


def simulated(fit, G, model):
    """Errors from simulated noise are slow, and follow from G and sigma alone: find them once."""
    first = cache(lambda: fit(G, np.random.default_rng(0).normal(G @ model, SIGMA)))

    def trial(rng):
        found, reach = fit(G, rng.normal(G @ model, SIGMA)), first().interval()[1] - first().model
        return abs(found.model - model) <= reach * found.sigma[0] / first().sigma[0]

    return trial


def extremes(G, model, bounds, rng):
    d, first = rng.normal(G @ model, SIGMA), np.eye(model.size)[0]
    low, high = invlib.extreme_models(G, d, first, increase=3.84, sigma=SIGMA, bounds=bounds)
    return low[0] <= model[0] <= high[0]


def ellipse(G, model, rng):
    fit = invlib.least_squares(G, rng.normal(G @ model, SIGMA), sigma=SIGMA)
    found = invlib.error_ellipse(fit.covariance[np.ix_([0, 2], [0, 2])], 0.95)
    miss = complex(*(fit.model - model)[[0, 2]]) * np.exp(-1j * np.radians(found.angle))
    return np.hypot(miss.real / found.major, miss.imag / found.minor) <= 1


def line(fit, N, rng):
    z = np.linspace(0, 5, N)
    return holds(fit(*rng.normal([z, 1 + 2 * z], 0.2)), [1, 2])


def of_size(N, M):
    (G, model), size = cosines(N, M), f"{N} data, {M} parameters"
    near = model - 0.02, np.inf
    unbiased = [
        (invlib.least_squares, "", {}),
        (invlib.constrained_least_squares, "", {"F": np.ones(M), "h": model.sum()}),
        (invlib.least_squares, ", near bounds", {"bounds": near}),
        (invlib.linear_conjugate_gradients, "", {}),
        (invlib.least_absolute, "", {}),
        *[(invlib.least_power, f", p = {p}", {"p": p}) for p in (1.5, 10, np.inf)],
    ]
    for function, words, options in unbiased:
        for sigma, noise in [(SIGMA, ""), (None, ", noise estimated")]:
            make = simulated if options.get("p", 2) > HIGHEST_ASYMPTOTIC else repeated
            trial = make(partial(function, sigma=sigma, **options), G, model)
            repeats = 200 if M < 10 else 20
            yield Case(function, size + words + noise, trial, repeats, "bounds" in options)

    def damped(G, d, sigma):
        return invlib.trade_off(G, d, sigma=sigma).solution(5)

    smoothing = [
        (invlib.damped_least_squares, partial(invlib.damped_least_squares, damping=5), G),
        (invlib.trade_off, damped, G),
        (invlib.truncated_svd, partial(invlib.truncated_svd, rank=M - 1), G),
        (invlib.minimum_length, invlib.minimum_length, G.T),
        (invlib.backus_gilbert, partial(invlib.backus_gilbert, edges=np.arange(N + 1)), G.T + 1),
    ]
    for function, fit, kernel in smoothing:
        fit, true = partial(fit, sigma=SIGMA), np.linspace(1, 2, kernel.shape[1])
        trial = repeated(fit, kernel, true, fit(kernel, kernel @ true).model)
        words = "{} data, {} parameters, noise only".format(*kernel.shape)
        yield Case(function, words, trial, 200 if M < 10 else 20)

    yield Case(invlib.extreme_models, size, partial(extremes, G, model, None))
    bounded = partial(extremes, G, model, near)
    yield Case(invlib.extreme_models, f"{size}, near bounds", bounded, 50, cautious=True)
    yield Case(invlib.error_ellipse, size, partial(ellipse, G, model), 400)
    for function, options in [
        (invlib.orthogonal_line, {}),
        (invlib.deming_line, {"sigma_ratio": 1}),
        (invlib.york_line, {"sigma_z": 0.2, "sigma_y": 0.2}),
    ]:
        yield Case(function, f"{N} points", partial(line, partial(function, **options), N))


CASES = [*of_size(12, 3), *of_size(120, 30)]
