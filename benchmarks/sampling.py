"""Effective samples a second beside emcee, and the chain diagnostics beside ArviZ.

Both samplers get the same vectorised forward model, prior and logarithmic parameters. Time is
processor time for the whole run, warm-up included. ArviZ measures the effective sample size of
both, and the worst parameter counts.
"""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import arviz
import emcee
import numpy as np
from numpy.typing import NDArray

import invlib
from invlib.core.arrays import Matrix, Vector
from invlib.earth.sounding import Sounding, apparent_resistivity, layered_problem

SEEDS = range(3)
WALKERS, STEPS, BURN = 32, 4000, 400


def soundings() -> Iterator[tuple[str, invlib.Problem, Vector]]:
    example = invlib.datasets.synthetic_sounding()
    yield "thin conductor (the book's)", example.problem, example.truth
    ab2, truth = np.logspace(0, 3, 22), np.array([10.0, 80, 900, 4, 30])
    noise = np.exp(np.random.default_rng(0).normal(0, 0.03, ab2.size))
    data = Sounding(ab2, apparent_resistivity(truth[:3], truth[3:], ab2) * noise)
    yield "rising resistivity", layered_problem(data, 3, error=0.03), truth


def run_invlib(problem: invlib.Problem, start: Vector, seed: int) -> NDArray[np.float64]:
    return invlib.metropolis(problem, start, steps=4000, rng=seed, progress=False).chains


def run_emcee(
    problem: invlib.Problem, start: Vector, seed: int, moves: Any = None
) -> NDArray[np.float64]:
    lower, upper = np.log(problem.bounds)

    def log_posterior(x: Matrix) -> Vector:
        inside = np.all((lower <= x) & (x <= upper), axis=1)
        density = np.full(len(x), -np.inf)
        if inside.any():
            residual = (problem.d - problem.forward(np.exp(x[inside]))) / problem.noise.sigma
            density[inside] = -np.sum(residual**2, axis=1) / 2
        return density

    sampler = emcee.EnsembleSampler(WALKERS, len(start), log_posterior, moves=moves, vectorize=True)
    ball = np.log(start) + np.random.default_rng(seed).normal(0, 0.01, (WALKERS, len(start)))
    state = emcee.State(ball, random_state=np.random.RandomState(seed).get_state())
    sampler.run_mcmc(state, STEPS)
    return np.exp(sampler.get_chain(discard=BURN).swapaxes(0, 1))


def run_emcee_tuned(problem: invlib.Problem, start: Vector, seed: int) -> NDArray[np.float64]:
    return run_emcee(problem, start, seed, emcee.moves.DEMove())


def main() -> None:
    warnings.simplefilter("ignore")
    samplers = {
        "invlib.metropolis": run_invlib,
        "emcee": run_emcee,
        "emcee, differential-evolution move": run_emcee_tuned,
    }
    worst = np.zeros(2)
    print(
        "| Sounding | Sampler | Seconds | ESS | ESS/s | Times emcee | Mean second thickness (m) |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, problem, start in soundings():
        rows = {}
        for label, run in samplers.items():
            results = []
            for seed in SEEDS:
                began = time.process_time()
                chains = run(problem, start, seed)
                seconds = time.process_time() - began
                each = np.moveaxis(chains, 2, 0)
                theirs = np.array([[arviz.ess(x), arviz.rhat(x)] for x in each])
                ours = np.transpose([invlib.effective_sample_size(chains), invlib.r_hat(chains)])
                worst = np.maximum(worst, np.abs(ours / theirs - 1).max(axis=0))
                ess = theirs[:, 0].min()
                results.append([seconds, ess, ess / seconds, each[-1].mean()])
            rows[label] = np.median(results, axis=0)
        for label, (seconds, ess, rate, mean) in rows.items():
            figures = f"{seconds:.2f} | {ess:.0f} | {rate:.0f} | {rate / rows['emcee'][2]:.1f}"
            print(f"| {name} | {label} | {figures} | {mean:.2f} |")
    print(
        f"\nMedians of {len(SEEDS)} seeds. Over all these runs the diagnostics differ from ArviZ's"
    )
    print(f"by at most {worst[0]:.1e} of the effective sample size and {worst[1]:.1e} of R-hat.")


if __name__ == "__main__":
    main()
