"""Posteriors and evidences, against closed forms.

An interval is scored by the exact posterior's mass inside it, which is how often it would hold a
truth drawn from the prior. An evidence holds if it lies within 1.96 of its errors of the exact one.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import integrate, signal, stats

import invlib
from tests.calibration.cases_linear import SIGMA, cosines
from tests.calibration.runner import Case, holds

ROUNDING = 1e-3  # in a log evidence that states no error


@dataclass
class Box:
    """M parameters within ±5, each measured once. The closed forms are for one of them."""

    words: str
    forward: object
    M: int
    d: float
    sigma: float

    def __post_init__(self):
        self.m = np.linspace(-5, 5, 20_001)
        joint = stats.norm.pdf(self.d, self.forward(self.m), self.sigma) / 10
        mass = integrate.cumulative_simpson(joint, x=self.m, initial=0)
        self.cdf, self.log_evidence = mass / mass[-1], self.M * np.log(mass[-1])
        self.start, d = np.ones(self.M), np.full(self.M, self.d)
        options = {"sigma": self.sigma, "bounds": (-5 * self.start, 5), "vectorized": True}
        self.problem = invlib.Problem(self.forward, d, **options)

    def mass(self, lower, upper):
        return np.interp(upper, self.m, self.cdf) - np.interp(lower, self.m, self.cdf)

    def holds(self, evidence):
        return abs(evidence.log_evidence - self.log_evidence) <= 1.96 * evidence.error


SMALL, LARGE = (Box(f"{M} parameters", np.positive, M, 1, 0.3) for M in (3, 30))
EDGE = Box("2 parameters, near bounds", np.positive, 2, 4.9, 0.3)
TWIN = Box("two equal minima", np.square, 1, 4, 0.1)


def sampled(function, steps, box, rng):
    return box.mass(*function(box.problem, box.start, steps=steps, rng=rng).interval())


def tempered(box, rng):
    return box.holds(invlib.tempered_evidence(box.problem, population=200, rng=rng))


def laplace(box, rng):
    """Its draws are seeded, so here the datum varies."""
    box = Box("", box.forward, box.M, rng.normal(box.d, box.sigma / 3), box.sigma)
    return box.holds(invlib.laplace_evidence(box.problem, box.start))


def averaged(box, guided, rng):
    samples = None
    if guided:  # independent draws from the exact posterior
        samples = invlib.summarise_chains(np.interp(rng.random((4, 1000, box.M)), box.cdf, box.m))
    draws = 2000 if guided else 50_000
    return box.holds(invlib.monte_carlo_evidence(box.problem, samples, draws=draws, rng=rng))


def central_mass(box, grid):
    cdf = integrate.cumulative_trapezoid(grid.marginal(0), grid.axes[0], initial=0)
    return box.mass(*np.interp([0.025, 0.975], cdf, grid.axes[0]))


def gridded(box, nodes, rng):
    grid = invlib.grid_posterior(box.problem, nodes)
    return central_mass(box, grid) * (abs(grid.log_evidence - box.log_evidence) < 10 * ROUNDING)


def conjoined(box, rng):
    likelihood = stats.norm.pdf(box.d, box.forward(box.m), box.sigma)
    return central_mass(box, invlib.conjunction(box.m, likelihood, 1))


def gaussian(function, N, M, rng):
    (G, _), truth = cosines(N, M), rng.normal(size=M)
    d = rng.normal(G @ truth, SIGMA)
    if function is invlib.exact_evidence:
        exact = stats.multivariate_normal(cov=G @ G.T + SIGMA**2 * np.eye(N)).logpdf(d)
        return abs(function(G, d, 0, 1, sigma=SIGMA).log_evidence - exact) < ROUNDING
    posterior = invlib.gaussian_posterior(G, d, 0, 1, sigma=SIGMA)
    if function is invlib.gaussian_posterior:
        return holds(posterior, truth)
    lower, upper = np.quantile(function(posterior, 1000, rng=rng), [0.025, 0.975], axis=0)
    return (lower <= truth) & (truth <= upper)


def chains(function, steps, rng):
    """Chains on a unit Gaussian, in which neighbours have a correlation of 0.5."""
    draws = signal.lfilter([0.75**0.5], [1, -0.5], rng.normal(size=(4, steps + 20)))[:, 20:]
    if function is invlib.summarise_chains:
        return np.diff(stats.norm.cdf(function(draws).interval()), axis=0)
    return abs(draws.mean()) < 1.96 / np.sqrt(function(draws))


def cases():
    for box in (SMALL, LARGE, EDGE, TWIN):
        large = box is LARGE
        for function, steps in [(invlib.metropolis, 1500), (invlib.gibbs, 300)]:
            yield Case(function, box.words, partial(sampled, function, steps, box), 3 - large)
        repeats = 20 if large else 50
        yield Case(invlib.tempered_evidence, box.words, partial(tempered, box), repeats, True)
        yield Case(invlib.laplace_evidence, box.words, partial(laplace, box), repeats, True)
        guided = partial(averaged, box, True)
        yield Case(invlib.monte_carlo_evidence, f"{box.words}, from samples", guided, repeats)
    for box, nodes in [(SMALL, 101), (EDGE, 301), (TWIN, 1001)]:
        yield Case(invlib.monte_carlo_evidence, box.words, partial(averaged, box, False), 50)
        yield Case(invlib.grid_posterior, box.words, partial(gridded, box, nodes), 1)
    for box, words in [(SMALL, "one peak"), (EDGE, "near bounds"), (TWIN, TWIN.words)]:
        yield Case(invlib.conjunction, words, partial(conjoined, box), 1)
    for function in (invlib.gaussian_posterior, invlib.draw_posterior, invlib.exact_evidence):
        for N, M, repeats in [(12, 3, 200), (120, 30, 50)]:
            trial, exact = partial(gaussian, function, N, M), function is invlib.exact_evidence
            yield Case(function, f"{N} data, {M} parameters", trial, repeats, exact)
    for function, repeats in [(invlib.summarise_chains, 5), (invlib.effective_sample_size, 200)]:
        for steps in (1000, 10_000):
            yield Case(function, f"4 chains of {steps}", partial(chains, function, steps), repeats)


CASES = list(cases())
