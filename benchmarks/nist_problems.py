"""NIST's 27 nonlinear regression problems, with their starts and certified answers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy import arctan, cos, exp, pi, sin

from invlib.core.arrays import Matrix, Vector


def _rational(b: Vector, x: Vector) -> Vector:
    top = (len(b) + 1) // 2
    return np.polyval(b[:top][::-1], x) / np.polyval([*b[top:][::-1], 1], x)


def _saturating(b: Vector, x: Vector) -> Vector:
    return b[0] * (1 - exp(-b[1] * x))


def _chwirut(b: Vector, x: Vector) -> Vector:
    return exp(-b[0] * x) / (b[1] + b[2] * x)


def _gauss(b: Vector, x: Vector) -> Vector:
    return b[0] * exp(-b[1] * x) + sum(
        b[k] * exp(-(((x - b[k + 1]) / b[k + 2]) ** 2)) for k in (2, 5)
    )


def _lanczos(b: Vector, x: Vector) -> Vector:
    return b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x)


def _enso(b: Vector, x: Vector) -> Vector:
    cycles = [(12, b[1], b[2]), b[3:6], b[6:9]]
    return b[0] + sum(c * cos(2 * pi * x / T) + s * sin(2 * pi * x / T) for T, c, s in cycles)


MODELS: dict[str, Callable[[Vector, Vector], Vector]] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD": _saturating,
    "Chwirut1": _chwirut,
    "Chwirut2": _chwirut,
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _enso,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1": _gauss,
    "Gauss2": _gauss,
    "Gauss3": _gauss,
    "Hahn1": _rational,
    "Kirby2": _rational,
    "Lanczos1": _lanczos,
    "Lanczos2": _lanczos,
    "Lanczos3": _lanczos,
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1a": _saturating,
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
    "Thurber": _rational,
}


@dataclass(frozen=True)
class Certified:
    """One problem: its data, its two starts, and the certified parameters with their errors."""

    forward: Callable[[Vector], Vector]
    d: Vector
    starts: Matrix
    model: Vector
    std: Vector


def read(path: Path) -> Certified:
    """Read one of NIST's files, whose name says which model it goes with."""
    lines = path.read_text().splitlines()
    table = np.array([line.split()[2:] for line in lines[40:60] if " = " in line], dtype=float).T
    y, *x = np.loadtxt(lines[60:]).T
    model, at = MODELS[path.stem], np.squeeze(x)
    d = np.log(y) if path.stem == "Nelson" else y
    return Certified(lambda b: model(b, at), d, table[:2], table[2], table[3])


def digits(found: Vector, certified: Vector) -> float:
    """The number of correct digits in the worst entry, of the 11 that are certified."""
    worst = np.nan_to_num(np.abs(found / certified - 1), nan=1.0).max()
    return float(-np.log10(np.clip(worst, 1e-11, 1))) + 0.0
