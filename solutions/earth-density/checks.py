"""Checks for the assignment `earth-density`."""

import numpy as np

from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth.density import kernel

FORBID = ["invlib", "invlib.earth.density"]


def shells(rng, size):
    if size == 0:
        return {"radii": np.array([1.0, rng.integers(2, 5)])}
    return {"radii": np.cumsum(rng.uniform(3e5, 1.5e6, 2 * size + 1)).round(-3)}


def cells(rng, size):
    if size == 0:
        edges = np.array([0.0, 2, 6, 2 * rng.integers(6, 9)])
        return {"kernels": [lambda r: r, lambda r: r**2], "edges": edges}
    kernels = [lambda r, k=k: np.exp(-k * r) for k in rng.uniform(0.2, 1, size + 1)]
    return {"kernels": kernels, "edges": np.cumsum(rng.uniform(0.1, 0.6, 3 * size + 3))}


def middles(edges):
    return (edges[1:] + edges[:-1]) / 2


def sampled(kernels, positions):
    return np.array([k(positions) for k in kernels])


def planet(rng):
    """A synthetic rocky planet with an iron core."""
    radius = round(rng.uniform(2000e3, 4500e3), -3)
    core_radius = round(rng.uniform(0.45, 0.6) * radius, -3)
    mass, inertia = kernel([core_radius, radius]) @ rng.uniform([6500, 3000], [8500, 3600])
    return {
        "mass": float(f"{mass:.4g}"),
        "factor": round(float(inertia / mass / radius**2), 4),
        "radius": radius,
        "core_radius": core_radius,
    }


def densities(mass, factor, radius, core_radius):
    return np.linalg.solve(kernel([core_radius, radius]), [mass, factor * mass * radius**2])


def extremes(data, errors=1.0):
    """The densities at the two ends of the factor's range, one pair in each row."""
    factors = data.factor + errors * data.factor_error * np.array([1, -1])
    return np.array([densities(data.mass, f, data.radius, data.core_radius) for f in factors])


assignment = Assignment(
    name="earth-density",
    personal=lambda rng: planet(rng) | {"factor_error": 0.002},
    tasks=[
        Task(
            "shell_kernel",
            marks=2,
            section="sec-core-mantle",
            inputs=shells,
            reference=kernel,
            atol=0,
            forbid=FORBID,
            traps={
                "there is only one shell": {"radii": np.array([2.0])},
                "the radii are small whole numbers": {"radii": np.array([1, 2, 4])},
            },
            hints=[
                "Column j holds the mass and the moment of inertia that shell j would have with "
                "a density of 1.",
                "A shell is a ball with a smaller ball taken out. The inner radii are the outer "
                "ones moved along by one place, with 0 in front.",
                "The mass of a ball goes as the third power of its radius, and its moment of "
                "inertia as the fifth.",
            ],
            mistakes=[
                Mistake(
                    lambda radii: np.cumsum(kernel(radii), axis=1),
                    "Your columns are whole balls. A shell is a ball with the one inside it taken "
                    "out.",
                ),
                Mistake(
                    lambda radii: kernel(radii) * [[1], [2.5]],
                    "Your second row is 5/2 times too large. A ball's moment of inertia is "
                    "(8/15) pi rho r**5, which is 2/5 of its mass times r**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda radii: kernel(radii).T,
                    "Your matrix is transposed. G has a row for each datum and a column for each "
                    "shell.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda radii: kernel(radii)[:, 1:],
                    "The central ball is missing. Its inner radius is 0.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda radii: kernel([1.0]) * np.diff(radii, prepend=0) ** [[3], [5]],
                    "You raised the thickness to a power. Raise each radius to the power first, "
                    "and then subtract.",
                ),
                Mistake(
                    lambda radii: kernel(radii)[::-1],
                    "Your rows are exchanged. The mass comes first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda radii: kernel(radii)[0] * [np.ones(len(radii)), 0.4 * radii**2],
                    "Your second row is 2/5 of each shell's mass times its outer radius squared. "
                    "That holds only for a full ball: subtract the inner ball's moment.",
                ),
            ],
        ),
        Task(
            "discretise",
            marks=3,
            section="sec-data-kernels",
            inputs=cells,
            reference=lambda kernels, edges: sampled(kernels, middles(edges)) * np.diff(edges),
            forbid=FORBID,
            traps={
                "the edges are whole numbers, and start below zero": {
                    "kernels": [lambda r: r**2],
                    "edges": np.array([-2, 1, 2, 5]),
                },
                "there is only one cell": {
                    "kernels": [lambda r: r, lambda r: r**3],
                    "edges": np.array([1.0, 4]),
                },
            },
            hints=[
                "M + 1 edges make M cells. Find the middle and the width of each.",
                "The slices [:-1] and [1:] of the edges are the starts and the ends of the cells.",
                "Each function gives one row: call it on all the middles at once, and multiply "
                "by the widths.",
            ],
            mistakes=[
                Mistake(
                    lambda kernels, edges: sampled(kernels, middles(edges)),
                    "You left out the cells' widths. An integral is a height times a width.",
                ),
                Mistake(
                    lambda kernels, edges: sampled(kernels, middles(edges)) * np.diff(edges)[0],
                    "You gave every cell the width of the first. np.diff(edges) has them all.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kernels, edges: sampled(kernels, edges[:-1]) * np.diff(edges),
                    "You took each kernel at the start of the cell. Take it at the middle.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kernels, edges: middles(sampled(kernels, edges).T).T * np.diff(edges),
                    "You averaged the kernel at the two edges, which is the trapezoidal rule. "
                    "This task asks for the kernel at the middle.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kernels, edges: (sampled(kernels, middles(edges)) * np.diff(edges)).T,
                    "Your matrix is transposed. Each data kernel makes one row.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kernels, edges: sampled(kernels, edges[1:]) * np.diff(edges),
                    "You took each kernel at the end of the cell. Take it at the middle.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kernels, edges: sampled(kernels, np.diff(edges) / 2) * np.diff(edges),
                    "You took each kernel at half the cell's width. The middle is half the sum "
                    "of the edges, not half their difference.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda kernels, edges: sampled(kernels, middles(edges)) * np.diff(edges).mean(),
                    "You gave every cell the mean width. The cells differ.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "core_and_mantle",
            marks=3,
            section="sec-core-mantle",
            inputs=lambda rng, size: planet(rng),
            reference=densities,
            forbid=FORBID,
            traps={
                "the body is small and uniform": {
                    "mass": 100.0,
                    "factor": 0.4,
                    "radius": 2.0,
                    "core_radius": 1.0,
                }
            },
            parts=("core density", "mantle density"),
            hints=[
                "There are two data and two unknowns, and shell_kernel gives the matrix between "
                "them.",
                "The outer radii are those of the core and of the planet. The second datum is "
                "the moment of inertia itself, not its factor.",
                "The system is square, so np.linalg.solve will do.",
            ],
            mistakes=[
                Mistake(
                    lambda *body: densities(*body)[::-1],
                    "You returned the mantle first. The core comes first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda mass, factor, a, c: np.linalg.solve(kernel([c, a]), [mass, factor]),
                    "You used the factor as the second datum. The moment of inertia is "
                    "factor * mass * radius**2.",
                ),
                Mistake(
                    lambda mass, factor, a, c: densities(mass, factor * (c / a) ** 2, a, c),
                    "You multiplied the factor by the core's radius squared. It goes with the "
                    "planet's radius.",
                ),
                Mistake(
                    lambda mass, factor, a, c: np.linalg.lstsq(
                        kernel([c, a]), [mass, factor * mass * a**2]
                    )[0],
                    "This is right for a small body, but loses digits for a planet. There the "
                    "rows of G differ in size by 10**13, and np.linalg.lstsq or pinv loses the "
                    "smaller in rounding. Use np.linalg.solve, or scale each equation.",
                    recognise=lambda result, mass, factor, radius, core, expected: (
                        radius > 1e5 and np.allclose(result, expected, rtol=0.02)
                    ),
                    keeps=0.5,
                ),
                Mistake(
                    lambda mass, factor, a, c: densities(mass, factor / a, a, c),
                    "Your moment of inertia has the radius to the first power. It is factor * "
                    "mass * radius**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda mass, factor, a, c: np.linalg.solve(
                        np.cumsum(kernel([c, a]), axis=1), [mass, factor * mass * a**2]
                    ),
                    "Your first number is the core's excess over the mantle, as when the mantle "
                    "is taken for a whole ball. Return the core's own density.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "core_range",
            marks=2,
            section="sec-core-mantle",
            reference=lambda data: tuple(extremes(data)[:, 0]),
            parts=("lowest density", "highest density"),
            hints=[
                "Solve the problem twice, once at each end of the factor's range.",
                "The error is in the factor's own units: add it and subtract it. Keep the core's "
                "density from each solution, the lower first.",
            ],
            mistakes=[
                Mistake(
                    lambda data: extremes(data)[::-1, 0],
                    "The two are in the wrong order. A larger factor means less mass near the "
                    "centre, and so a lighter core.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: np.sort(extremes(data)[:, 1]),
                    "This is the range of the mantle. The core is the first parameter.",
                ),
                Mistake(
                    lambda data: (
                        extremes(data, 0)[:, 0]
                        * (1 + np.array([-1, 1]) * data.factor_error / data.factor)
                    ),
                    "You gave the density the same relative error as the factor. The inversion "
                    "magnifies it: solve again at each end of the factor's range.",
                ),
                Mistake(
                    lambda data: extremes(data, data.factor)[:, 0],
                    "This is the range if factor_error is a fraction of the factor. It is an "
                    "absolute error: add it and subtract it.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: extremes(data, 0.5)[:, 0],
                    "Your range is half as wide as it should be. The factor may be wrong by the "
                    "whole of factor_error either way.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
