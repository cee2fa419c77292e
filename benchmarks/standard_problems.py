"""Nonlinear least-squares problems from outside NIST's set.

The first kind are the test functions of Moré, Garbow and Hillstrom, less the three that NIST also
has, each from its usual start and from 10 and 100 times that. The second kind are geophysical
curves with synthetic noise, from random starts. `marquardt` was designed on `DEVELOPMENT`, and
first run on `UNSEEN` when its design was fixed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy import arange, array, cos, exp, log, pi, sin, sqrt
from numpy.typing import ArrayLike
from scipy.special import erfc, exp1

from invlib.core.arrays import Vector

Forward = Callable[[Vector], Vector]


@dataclass(frozen=True)
class Run:
    """A problem and a start. `least` is the least known sum of squares, if it is published."""

    problem: str
    label: str
    forward: Forward
    d: Vector
    start: Vector
    least: float | None


def function(name: str, residual: Forward, start: ArrayLike, least: float = 0.0) -> Iterator[Run]:
    """A test function from three starts, less any at which it overflows."""
    usual = array(start, dtype=float)
    for factor in (1, 10, 100):
        m = usual * factor if usual.any() or factor == 1 else usual + factor
        with np.errstate(all="ignore"):
            r = residual(m)
            if np.isfinite(r @ r):
                yield Run(name, f"{name} x{factor}", residual, np.zeros(r.size), m, least)


def curve(name: str, forward: Forward, truth: ArrayLike) -> Iterator[Run]:
    """A curve with 2 % of synthetic noise, from six starts that are each wrong by about twofold."""
    rng, m = np.random.default_rng(list(name.encode())), array(truth, dtype=float)
    exact = forward(m)
    d = exact + 0.02 * exact.std() * rng.standard_normal(exact.size)
    for k in range(6):
        yield Run(name, f"{name} {k + 1}", forward, d, m * rng.lognormal(0, 0.7, m.size), None)


def rosenbrock(m: Vector) -> Vector:
    return np.concatenate([10 * (m[1::2] - m[::2] ** 2), 1 - m[::2]])


def freudenstein_roth(m: Vector) -> Vector:
    a, b = m
    return array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b])


def powell_badly_scaled(m: Vector) -> Vector:
    return array([1e4 * m[0] * m[1] - 1, exp(-m[0]) + exp(-m[1]) - 1.0001])


def jennrich_sampson(m: Vector) -> Vector:
    i = arange(1, 11)
    return 2 + 2 * i - exp(i * m[0]) - exp(i * m[1])


def helical_valley(m: Vector) -> Vector:
    turn = np.arctan(m[1] / m[0]) / (2 * pi) + 0.5 * (m[0] < 0)
    return array([10 * (m[2] - 10 * turn), 10 * (np.hypot(m[0], m[1]) - 1), m[2]])


def bard(m: Vector) -> Vector:
    y = array([14, 18, 22, 25, 29, 32, 35, 39, 37, 58, 73, 96, 134, 210, 439]) / 100
    u = arange(1, 16)
    return y - m[0] - u / ((16 - u) * m[1] + np.minimum(u, 16 - u) * m[2])


def gaussian(m: Vector) -> Vector:
    y = array([9, 44, 175, 540, 1295, 2420, 3521, 3989, 3521, 2420, 1295, 540, 175, 44, 9]) / 1e4
    return m[0] * exp(-m[1] * ((8 - arange(1, 16)) / 2 - m[2]) ** 2 / 2) - y


def gulf(m: Vector) -> Vector:
    t = arange(1, 100) / 100
    return exp(-(np.abs(25 + (-50 * log(t)) ** (2 / 3) - m[1]) ** m[2]) / m[0]) - t


def box(m: Vector) -> Vector:
    t = arange(1, 11) / 10
    return exp(-t * m[0]) - exp(-t * m[1]) - m[2] * (exp(-t) - exp(-10 * t))


def powell_singular(m: Vector) -> Vector:
    a, b, c, d = m.reshape(-1, 4).T
    return np.concatenate([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def wood(m: Vector) -> Vector:
    a, b, c, d = m
    valleys = [10 * (b - a**2), 1 - a, 90**0.5 * (d - c**2), 1 - c]
    return array([*valleys, 10**0.5 * (b + d - 2), (b - d) / 10**0.5])


def brown_dennis(m: Vector) -> Vector:
    t = arange(1, 21) / 5
    return (m[0] + t * m[1] - exp(t)) ** 2 + (m[2] + m[3] * sin(t) - cos(t)) ** 2


def biggs(m: Vector) -> Vector:
    t = arange(1, 14) / 10
    y = exp(-t) - 5 * exp(-10 * t) + 3 * exp(-4 * t)
    return m[2] * exp(-t * m[0]) - m[3] * exp(-t * m[1]) + m[5] * exp(-t * m[4]) - y


def watson(m: Vector) -> Vector:
    powers = np.vander(arange(1, 30) / 29, m.size, increasing=True)
    fit = powers[:, :-1] @ (arange(1, m.size) * m[1:]) - (powers @ m) ** 2 - 1
    return np.append(fit, [m[0], m[1] - m[0] ** 2 - 1])


def penalty_1(m: Vector) -> Vector:
    return np.append(1e-5**0.5 * (m - 1), m @ m - 0.25)


def penalty_2(m: Vector) -> Vector:
    i, grown = arange(2, m.size + 1), exp(m / 10)
    pairs = grown[1:] + grown[:-1] - exp(i / 10) - exp((i - 1) / 10)
    small = 1e-5**0.5 * np.append(pairs, grown[1:] - exp(-0.1))
    return np.append(small, [m[0] - 0.2, arange(m.size, 0, -1) @ m**2 - 1])


def variably_dimensioned(m: Vector) -> Vector:
    total = arange(1, m.size + 1) @ (m - 1)
    return np.append(m - 1, [total, total**2])


def trigonometric(m: Vector) -> Vector:
    return m.size - cos(m).sum() + arange(1, m.size + 1) * (1 - cos(m)) - sin(m)


def brown_almost_linear(m: Vector) -> Vector:
    return np.append(m[:-1] + m.sum() - m.size - 1, m.prod() - 1)


NODES = arange(1, 11) / 11


def boundary_value(m: Vector) -> Vector:
    return np.convolve(m, [-1, 2, -1], "same") + (m + NODES + 1) ** 3 / (2 * 11**2)


def integral_equation(m: Vector) -> Vector:
    green = np.minimum.outer(NODES, NODES) * (1 - np.maximum.outer(NODES, NODES))
    return m + green @ (m + NODES + 1) ** 3 / 22


def broyden_tridiagonal(m: Vector) -> Vector:
    return (3 - 2 * m) * m - np.convolve(m, [2, 0, 1], "same") + 1


def broyden_banded(m: Vector) -> Vector:
    band = np.tri(m.size, k=1) - np.tri(m.size, k=-6) - np.eye(m.size)
    return m * (2 + 5 * m**2) + 1 - band @ (m * (1 + m))


def linear_full_rank(m: Vector) -> Vector:
    return np.append(m, np.zeros(m.size)) - m.sum() / m.size - 1


def linear_rank_1(m: Vector) -> Vector:
    return arange(1, 11) * (arange(1, m.size + 1) @ m) - 1


def linear_with_zeros(m: Vector) -> Vector:
    return np.append(arange(9), 0) * (arange(2, m.size) @ m[1:-1]) - 1


def chebyquad(m: Vector) -> Vector:
    integrals = [0 if i % 2 else -1 / (i**2 - 1) for i in range(1, m.size + 1)]
    return np.polynomial.chebyshev.chebvander(2 * m - 1, m.size).mean(axis=0)[1:] - integrals


X, T = np.linspace(-10, 10, 41), np.geomspace(0.05, 20, 30)
EAST, NORTH = np.random.default_rng(0).uniform(-20, 20, (2, 12))


def hypocentre(m: Vector) -> Vector:
    return m[3] + sqrt((EAST - m[0]) ** 2 + (NORTH - m[1]) ** 2 + m[2] ** 2) / m[4]


def mogi(m: Vector) -> Vector:
    return m[0] * m[3] / ((EAST - m[1]) ** 2 + (NORTH - m[2]) ** 2 + m[3] ** 2) ** 1.5


def dyke(m: Vector) -> Vector:
    return m[0] * (m[2] * cos(m[3]) + (X - m[1]) * sin(m[3])) / ((X - m[1]) ** 2 + m[2] ** 2)


DEVELOPMENT = [
    *function("Rosenbrock", rosenbrock, [-1.2, 1]),
    *function("Freudenstein-Roth", freudenstein_roth, [0.5, -2]),
    *function("Powell badly scaled", powell_badly_scaled, [0, 1]),
    *function("Brown badly scaled", lambda m: np.append(m, m.prod()) - [1e6, 2e-6, 2], [1, 1]),
    *function("Beale", lambda m: [1.5, 2.25, 2.625] - m[0] * (1 - m[1] ** arange(1, 4)), [1, 1]),
    *function("Jennrich-Sampson", jennrich_sampson, [0.3, 0.4], 124.362),
    *function("Helical valley", helical_valley, [-1, 0, 0]),
    *function("Bard", bard, [1, 1, 1], 8.21487e-3),
    *function("Gaussian", gaussian, [0.4, 1, 0], 1.12793e-8),
    *function("Gulf", gulf, [5, 2.5, 0.15]),
    *function("Box", box, [0, 10, 20]),
    *function("Powell singular", powell_singular, [3, -1, 0, 1]),
    *function("Wood", wood, [-3, -1, -3, -1]),
    *function("Brown-Dennis", brown_dennis, [25, 5, -5, -1], 85822.2),
    *function("Biggs", biggs, [1, 2, 1, 1, 1, 1]),
    *function("Watson 6", watson, np.zeros(6), 2.28767e-3),
    *function("Penalty I 4", penalty_1, arange(1, 5), 2.24997e-5),
    *function("Brown almost linear", brown_almost_linear, np.full(10, 0.5)),
    *curve("Sphere", lambda m: m[0] * m[2] / ((X - m[1]) ** 2 + m[2] ** 2) ** 1.5, [50, 1, 3]),
    *curve("Theis", lambda m: exp1(m[1] / (m[0] * T)) / m[0], [2, 0.5]),
    *curve("Two decays", lambda m: m[0] * exp(-T / m[1]) + m[2] * exp(-T / m[3]), [3, 0.4, 1, 5]),
    *curve("Hypocentre", hypocentre, [3, -5, 9, 2, 6]),
    *curve("Damped wave", lambda m: m[0] * exp(-m[1] * T) * cos(m[2] * T + m[3]), [2, 0.3, 1, 1]),
]

UNSEEN = [
    *function("Watson 9", watson, np.zeros(9), 1.39976e-6),
    *function("Extended Rosenbrock", rosenbrock, 5 * [-1.2, 1]),
    *function("Extended Powell", powell_singular, 2 * [3, -1, 0, 1]),
    *function("Penalty I 10", penalty_1, arange(1, 11), 7.08765e-5),
    *function("Penalty II 4", penalty_2, np.full(4, 0.5), 9.37629e-6),
    *function("Penalty II 10", penalty_2, np.full(10, 0.5), 2.93660e-4),
    *function("Variably dimensioned", variably_dimensioned, 1 - arange(1, 11) / 10),
    *function("Trigonometric", trigonometric, np.full(10, 0.1)),
    *function("Boundary value", boundary_value, NODES * (NODES - 1)),
    *function("Integral equation", integral_equation, NODES * (NODES - 1)),
    *function("Broyden tridiagonal", broyden_tridiagonal, np.full(10, -1)),
    *function("Broyden banded", broyden_banded, np.full(10, -1)),
    *function("Linear, full rank", linear_full_rank, np.ones(5), 5),
    *function("Linear, rank 1", linear_rank_1, np.ones(5), 15 / 7),
    *function("Linear, with zeros", linear_with_zeros, np.ones(5), 62 / 17),
    *function("Chebyquad 8", chebyquad, arange(1, 9) / 9, 3.51687e-3),
    *curve("Locked fault", lambda m: m[0] / pi * np.arctan((X - m[1]) / m[2]), [35, 1.5, 2]),
    *curve("Mogi", mogi, [400, 4, -3, 8]),
    *curve("Dyke", dyke, [100, 2, 2.5, 0.7]),
    *curve("Omori", lambda m: log(m[0] / (T + m[1]) ** m[2]), [200, 0.3, 1.1]),
    *curve("Brune", lambda m: log(m[0] / (1 + (T / m[1]) ** 2)) - pi * T * m[2], [50, 2, 0.03]),
    *curve("Cooling", lambda m: m[0] + m[1] * T + m[2] * erfc(T / m[3]), [8, 0.1, 2, 3]),
    *curve("Afterslip", lambda m: m[0] * log(1 + T / m[1]) + m[2] * T + m[3], [9, 0.5, 0.4, 20]),
]
