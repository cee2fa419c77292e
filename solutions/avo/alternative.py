"""Right answers, written differently from the notebook's."""

import numpy as np

import invlib

SEEDS, STUDENTS = 40, 12
MUTANT_IDS = 1

EQUIVALENT = {
    "[0.5 / (1 - sin2), sin2,": "scaling the S column leaves the density's error as it is",
    "[0.5 / (1 - sin2), -4 *": "so does adding it to the last column, or reversing that",
    "[0.5 / (1 - sin2), kappa": "the S column is scaled",
    "[0.5 / (1 - sin2), 4 *": "the S column is reversed",
    "[0.5 / (sin2 - 1),": "the P column is reversed",
    "kappa = kappa * 0 + 1": "for these reasons the density's error does not depend on kappa",
    "simulated_annealing(problem).model": "any seed will do",
}


echoes = [-0.085, -0.12]


def intercept_gradient(angles, amplitudes, limit):
    kept = [(a, r) for a, r in zip(angles, amplitudes, strict=True) if a <= limit]
    theta, R = np.transpose(kept)
    B, A = np.polyfit((1 - np.cos(theta * np.pi / 90)) / 2, R, 1)
    return A, B


def reach_needed(kappa, sigma, wanted):
    theta = np.deg2rad(np.arange(80))
    shear = (2 * kappa * np.sin(theta)) ** 2
    G = np.array([(1 + np.tan(theta) ** 2) / 2, -shear, (1 - shear) / 2]).T
    reach = 10
    while sigma * np.linalg.norm(np.linalg.pinv(G[: reach + 1])[-1]) > wanted:
        reach += 1
    return float(reach)


problem = invlib.earth.avo.problem(data.upper, data.angles, data.amplitudes, sigma=data.sigma)
rock = invlib.genetic_algorithm(problem, rng=1).model.round().tolist()
