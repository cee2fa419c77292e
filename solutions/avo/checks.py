"""Checks for the assignment `avo`."""

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import avo

BOUNDS = ([2000, 800, 1800], [6000, 3400, 3000])


def gather(rng, size):
    angles = np.linspace(0, 50, 6 + 5 * size).round(1)
    lower = rng.uniform([2300, 1450, 2000], [2600, 1650, 2200])
    amplitudes = avo.zoeppritz(2700, 1200, 2350, *lower, angles).real
    amplitudes += rng.normal(0, 0.01, angles.size)
    return {"angles": angles, "amplitudes": amplitudes.round(4), "limit": angles[3 + 2 * size]}


def line(angles, amplitudes, limit, against=lambda angles: np.sin(np.radians(angles)) ** 2):
    near = angles <= limit
    G = np.vander(against(angles[near]), 2, increasing=True)
    return invlib.least_squares(G, amplitudes[near]).model


def errors(kappa, sigma, reach):
    G = avo.aki_richards_kernel(np.arange(reach + 1), kappa)
    return invlib.least_squares(G, np.zeros(len(G)), sigma=sigma)


def design(rng, size):
    """The wanted error lies well between those of two whole degrees."""
    kappa, sigma = round(rng.uniform(0.4, 0.6), 2), round(rng.uniform(0.003, 0.02), 3)
    reach = rng.integers(32, 55)
    wanted = np.mean([errors(kappa, sigma, r).std[2] for r in (reach - 1, reach)])
    return {"kappa": kappa, "sigma": sigma, "wanted": float(f"{wanted:.3g}")}


def reach(kappa, sigma, wanted, error=lambda fit: fit.std[2]):
    return next((r for r in range(10, 80) if error(errors(kappa, sigma, r)) <= wanted), 80)


def hard_rock(rng):
    """A synthetic rock whose critical angle falls between two of the recorded ones."""
    upper, angles = np.array([2200.0, 1000, 2150]), np.arange(0, 61, 3.0)
    critical = 3 * rng.integers(9, 12) + rng.uniform(1, 2)
    vp = upper[0] / np.sin(np.radians(critical))
    lower = vp, vp * rng.uniform(0.5, 0.58), rng.uniform(2300, 2700)
    amplitudes = avo.zoeppritz(*upper, *lower, angles).real + rng.normal(0, 0.02, angles.size)
    return {"upper": upper, "angles": angles, "amplitudes": amplitudes, "sigma": 0.02}


def problem(data):
    return avo.problem(data.upper, data.angles, data.amplitudes, sigma=data.sigma, bounds=BOUNDS)


def best_rock(data):
    """Marquardt's method from the best of a fine scan of the critical angle."""
    vp = data.upper[0] / np.sin(np.radians(np.arange(25.1, 40, 0.25)))
    starts = np.column_stack([vp, 0.54 * vp, np.full(vp.size, 2500)])
    return invlib.marquardt(problem(data), starts[problem(data).objective(starts).argmin()]).model


def judge_rock(result, data):
    found = np.ravel(result)
    if found.size != 3:
        return "rock must hold three numbers: the P velocity, the S velocity and the density."
    if not np.all((BOUNDS[0] <= found) & (found <= BOUNDS[1])):
        return "Your rock is outside the bounds. Give Vp and Vs in m/s, then the density in kg/m³."
    misfit, least = problem(data).objective([found, best_rock(data)])
    if misfit > least + 2:
        return (
            f"Your rock has a chi-squared of {misfit:.1f}, and a better one exists. If it came "
            "from a local method, start nearer the critical angle or search globally."
        )
    return None


assignment = Assignment(
    name="avo",
    personal=hard_rock,
    tasks=[
        Value(
            "echoes",
            marks=2,
            section="sec-aki-richards",
            reference=lambda data: avo.aki_richards_kernel([0, 30]) @ [-0.09, 0.12, -0.08],
            mistakes=[
                Mistake(
                    lambda data: [-0.085, -0.06],
                    "Check the sign of the S term. A rise in S velocity lowers the coefficient.",
                ),
                Mistake(
                    lambda data: [-0.085, -0.14],
                    "You used kappa where its square belongs.",
                ),
                Mistake(
                    lambda data: [-0.085, -0.11625],
                    "You kept only the intercept and the gradient. Use all three terms.",
                ),
            ],
        ),
        Task(
            "intercept_gradient",
            marks=2,
            section="sec-avo-resolution",
            inputs=gather,
            reference=lambda angles, amplitudes, limit: line(angles, amplitudes, limit),
            mistakes=[
                Mistake(
                    lambda *arguments: line(*arguments, lambda angles: np.sin(angles) ** 2),
                    "You gave degrees to np.sin. Convert them with np.radians.",
                ),
                Mistake(
                    lambda *arguments: line(*arguments, lambda angles: np.sin(np.radians(angles))),
                    "You fitted against the sine. The gradient multiplies its square.",
                ),
                Mistake(
                    lambda angles, amplitudes, limit: line(angles, amplitudes, 90),
                    "You fitted all the angles. Keep only those up to the limit.",
                ),
                Mistake(
                    lambda angles, amplitudes, limit: line(angles, amplitudes, limit - 0.01),
                    "You left out the angle that equals the limit. Use <=.",
                ),
                Mistake(
                    lambda *arguments: line(*arguments)[::-1],
                    "Your numbers are swapped, as np.polyfit gives them. The intercept is first.",
                ),
            ],
        ),
        Task(
            "reach_needed",
            marks=3,
            section="sec-avo-resolution",
            inputs=design,
            cases=3,
            reference=lambda kappa, sigma, wanted: reach(kappa, sigma, wanted),
            mistakes=[
                Mistake(
                    lambda *arguments: reach(*arguments) + 1,
                    "You are one degree over. np.arange(reach) stops short of the reach itself.",
                ),
                Mistake(
                    lambda *arguments: reach(*arguments, lambda fit: fit.std[2] ** 2),
                    "You compared the variance with the wanted error. Take its square root.",
                ),
                Mistake(
                    lambda *arguments: reach(*arguments, lambda fit: 0),
                    "Your error is small enough from the start, as it is if you invert only the "
                    "diagonal of G.T @ G or give degrees to np.sin. Check both.",
                ),
            ],
        ),
        Value(
            "rock",
            marks=2,
            section="sec-avo-nonlinear",
            reference=best_rock,
            judge=judge_rock,
            mistakes=[
                Mistake(
                    lambda data: best_rock(data) / 1000,
                    "Give the velocities in m/s and the density in kg/m³.",
                ),
                Mistake(
                    lambda data: np.log(best_rock(data)),
                    "These are logarithms. A solution's model is already in physical units.",
                ),
            ],
        ),
    ],
)
