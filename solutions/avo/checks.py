"""Checks for the assignment `avo`."""

import numpy as np
from scipy.optimize import least_squares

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


def errors(kappa, sigma, reach, first=0):
    """The standard deviations of the three contrasts."""
    G = avo.aki_richards_kernel(np.arange(first, reach + 1), kappa)
    return sigma * np.linalg.norm(np.linalg.pinv(G), axis=1)


def design(rng, size):
    """The wanted error lies well between those of two whole degrees."""
    kappa, sigma = round(rng.uniform(0.4, 0.6), 2), round(rng.uniform(0.003, 0.02), 3)
    reach = rng.integers(32, 55)
    wanted = np.mean([errors(kappa, sigma, r)[2] for r in (reach - 1, reach)])
    return {"kappa": kappa, "sigma": sigma, "wanted": float(f"{wanted:.3g}")}


def reach(kappa, sigma, wanted, index=2, short=0, first=0):
    reaches = range(10, 80)
    return next((r for r in reaches if errors(kappa, sigma, r - short, first)[index] <= wanted), 80)


def narrowly(reach, margin):
    """The error at this reach only just meets the wanted one, or only just misses it."""
    wanted = errors(0.55, 0.01, reach)[2] * (1 + margin)
    return {"kappa": 0.55, "sigma": 0.01, "wanted": float(f"{wanted:.5g}")}


def few(angles, limit):
    return {
        "angles": np.array(angles),
        "amplitudes": np.array([0.1, 0.3, -0.2, 0.4]),
        "limit": limit,
    }


def hard_rock(rng):
    """A synthetic rock whose critical angle falls between two of the recorded ones."""
    upper, angles = np.array([2200.0, 1000, 2150]), np.arange(0, 61, 3.0)
    critical = 3 * rng.integers(9, 12) + rng.uniform(1, 2)
    vp = upper[0] / np.sin(np.radians(critical))
    lower = vp, vp * rng.uniform(0.5, 0.58), rng.uniform(2300, 2700)
    amplitudes = avo.zoeppritz(*upper, *lower, angles).real + rng.normal(0, 0.02, angles.size)
    return {"upper": upper, "angles": angles, "amplitudes": amplitudes, "sigma": 0.02}


def misfits(rock, data):
    return (avo.zoeppritz(*data.upper, *rock, data.angles).real - data.amplitudes) / data.sigma


def best_rock(data):
    """A local fit from the best of a fine scan of the critical angle."""
    vp = data.upper[0] / np.sin(np.radians(np.arange(25.1, 40, 0.25)))
    starts = np.column_stack([vp, 0.54 * vp, np.full(vp.size, 2500)])
    start = min(starts, key=lambda it: np.linalg.norm(misfits(it, data)))
    return least_squares(misfits, start, bounds=BOUNDS, args=(data,)).x


def judge_rock(result, data, expected):
    found = np.ravel(result)
    if found.size != 3:
        return "rock must hold three numbers: the P velocity, the S velocity and the density."
    if not np.all((BOUNDS[0] <= found) & (found <= BOUNDS[1])):
        return "Your rock is outside the bounds. Give Vp and Vs in m/s, then the density in kg/m³."
    if found[1] >= found[0] * 0.75**0.5:
        return "No rock has so high an S velocity for its P velocity. Give the P velocity first."
    misfit, least = (np.sum(misfits(it, data) ** 2) for it in (found, expected))
    if misfit > least + 2:
        return (
            f"Your rock has a chi-squared of {misfit:.1f}, and a better one exists. If it came "
            "from a local method, start nearer the critical angle or search globally."
        )
    return None


assignment = Assignment(
    name="avo",
    personal=hard_rock,
    public=[misfits],
    tasks=[
        Value(
            "echoes",
            marks=2,
            section="sec-aki-richards",
            reference=lambda data: avo.aki_richards_kernel([0, 30]) @ [-0.09, 0.12, -0.08],
            parts=("coefficient at 0 degrees", "coefficient at 30 degrees"),
            hints=[
                "Work out the weight of each contrast at the angle, and add the three products.",
                "At 30 degrees the sine squared is 1/4 and the cosine squared is 3/4. At 0 the S "
                "velocity has no weight.",
                "The formula holds kappa squared, which is 1/4, in both the S term and the "
                "density term.",
            ],
            mistakes=[
                Mistake(
                    lambda data: [-0.085, -0.06],
                    "The first is right. The second is what you get if the S term has the wrong "
                    "sign, or if you keep the P term alone. A rise in S velocity lowers the "
                    "coefficient.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [-0.085, -0.14],
                    "The first is right. The second is what kappa gives in place of its square.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [-0.085, -0.11625],
                    "The first is right. The second is what the intercept and the gradient alone "
                    "give. Use the whole formula.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (
                        avo.aki_richards_kernel([0, np.degrees(np.arcsin(abs(np.sin(30))))])
                        @ [-0.09, 0.12, -0.08]
                    ),
                    "The second is for an angle of 30 radians. Convert degrees with np.radians.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "intercept_gradient",
            marks=2,
            section="sec-avo-resolution",
            inputs=gather,
            reference=lambda angles, amplitudes, limit: line(angles, amplitudes, limit),
            parts=("intercept", "gradient"),
            traps={
                "the angles are not in order": few([30, 60, 0, 45], 45),
                "no angle equals the limit": few([0.0, 30, 45, 60], 55.0),
            },
            hints=[
                "This is a straight line, if you take the sine squared as its abscissa.",
                "Use one mask, from the comparison of angles with limit, on both arrays.",
                "Convert to radians before the sine. np.polyfit gives the gradient first.",
            ],
            mistakes=[
                Mistake(
                    lambda *arguments: line(*arguments, lambda angles: np.sin(angles) ** 2),
                    "You gave degrees to np.sin. Convert them with np.radians.",
                    keeps=0.5,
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: line(*arguments)[::-1],
                    "Your numbers are swapped, as np.polyfit gives them. The intercept is first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: line(
                        *arguments, lambda angles: np.sin(np.radians(angles) ** 2)
                    ),
                    "You squared the angle. Square its sine.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: line(*arguments, lambda angles: np.radians(angles) ** 2),
                    "You fitted against the angle squared. Take its sine first.",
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
            traps={
                "a reach of 10 is more than enough": narrowly(10, 2),
                "a reach of 10 only just misses": narrowly(10, -1e-3),
                "a reach only just meets the wanted error": narrowly(40, 1e-3),
                "a reach only just misses the wanted error": narrowly(40, -1e-3),
                "the survey must reach 79 degrees": narrowly(79, 1e-3),
            },
            hints=[
                "Try each reach in turn from 10 up, and return the first that is good enough.",
                "For a reach, the kernel has a row for each whole degree from 0 to the reach "
                "itself, and a column for each contrast.",
                "Invert the whole of G.T @ G. The density's standard deviation is sigma times the "
                "root of the last diagonal entry.",
            ],
            mistakes=[
                Mistake(
                    lambda *arguments: reach(*arguments, short=1),
                    "You are one degree over, as when the last angle is left out. "
                    "np.arange(reach) stops short of the reach itself.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kappa, sigma, wanted: reach(kappa, sigma, wanted**0.5),
                    "You compared the variance with the wanted error. Take its square root.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: 10,
                    "You return 10 whatever is wanted. That happens if you invert only the "
                    "diagonal of G.T @ G, give degrees to np.sin, or return before the test.",
                ),
                Mistake(
                    lambda *arguments: reach(*arguments, first=1),
                    "These are the reaches for a survey that starts at 1 degree. It starts at 0.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: reach(*arguments, index=0),
                    "These are the reaches for the contrast in P velocity. The density is the "
                    "third parameter.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *arguments: reach(*arguments, index=1),
                    "These are the reaches for the contrast in S velocity. The density has index "
                    "2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kappa, sigma, wanted: reach(kappa, sigma**0.5, wanted),
                    "Your covariance is scaled by sigma. It must be scaled by sigma**2.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "rock",
            marks=2,
            section="sec-avo-nonlinear",
            reference=best_rock,
            judge=judge_rock,
            hints=[
                "The amplitude peaks near the critical angle, whose sine is the ratio of the two "
                "P velocities.",
                "The misfit has a local minimum between each two recorded angles, so a local "
                "method needs a start in the right interval.",
                "Try several starts and keep the least chi2, or use a global method such as "
                "simulated annealing.",
            ],
            mistakes=[
                Mistake(
                    lambda data: best_rock(data) / 1000,
                    "Give the velocities in m/s and the density in kg/m³.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.log(best_rock(data)),
                    "These are logarithms. A solution's model is already in physical units.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
