"""What lies beyond a grid: its padding, and the pull of the copies that a transform imagines.

The pull of an interface is a sum of Gaussian blurs, since 1/r is a sum of Gaussians in r:

    thickness = ∫ blur_s[exp(-s² (z_0 - h)²) - exp(-s² z_0²)] ds / (√π s²)

Here blur_s averages with the weight exp(-s² x²), along one axis after another. A narrow blur does
not reach past the padding. A wide one is found both ways, for the repeating grid and for the true
one, and the difference is all that the transform gets wrong.
"""

import math
from typing import Literal

import numpy as np
from scipy import fft, special

from invlib.core.arrays import Vector
from invlib.core.progress import progress_bar
from invlib.earth.gravity.interface import Grid

Beyond = Literal["edge", "constant"]

MARGIN = 32  # points at each end: enough for the ripple from the seam between copies to die out
REACH = 4  # of s x, beyond which a Gaussian has 1e-8 of its weight
NODES = 6  # of the integral over s, for each factor e in s: enough for six digits


def pad(grid: Grid, beyond: Beyond) -> Grid:
    """The grid with a margin at both ends of each axis, of a length that is fast to transform."""
    return np.pad(grid, [_margins(n) for n in grid.shape], beyond)


def unpad(padded: Grid, shape: tuple[int, ...]) -> Grid:
    """The part of a padded grid that had this shape."""
    return padded[tuple(slice(MARGIN, MARGIN + n) for n in shape)]


def pull_of_copies(h: Grid, steps: Vector, depth: float, beyond: Beyond, terms: int | None) -> Grid:
    """By how much the padded and repeated relief pulls more than the true one, as a slab in m."""
    scale = 1 / max(*(np.add(h.shape, 2 * MARGIN) * steps), depth - min(h.min(), 0))
    span = math.asinh(REACH / max(MARGIN * steps.min(), depth - max(h.max(), 0)) / scale)
    nodes, weights = special.roots_legendre(math.ceil(NODES * (span + 1)))
    total = np.zeros_like(h)
    rule = np.column_stack([nodes + 1, weights]) * span / 2
    for u, weight in progress_bar(rule, "Padding", None):
        s = scale * math.sinh(u)
        repeated = true = _source(s * h, s * depth, terms)
        for step in steps[::-1]:
            repeated = _blur_repeated(repeated, s * step, beyond).T
            true = _blur(true, s * step, beyond).T
        total += (repeated - true) * (weight * scale * math.cosh(u) / s**2)
    return total / math.sqrt(math.pi)


def _margins(n: int) -> tuple[int, int]:
    return MARGIN, fft.next_fast_len(n + 2 * MARGIN, real=True) - n - MARGIN


def _source(h: Grid, z: float, terms: int | None) -> Grid:
    """exp(-(z - h)²) - exp(-z²), or the first `terms` powers of h in it."""
    if terms is None:
        return np.exp(-((z - h) ** 2)) - math.exp(-(z**2))
    total, last, term = np.zeros_like(h), np.zeros_like(h), np.full_like(h, math.exp(-(z**2)))
    for n in range(1, terms + 1):
        last, term = term, 2 * h * (z * term - h * last) / n
        total += term
    return total


def _blur_repeated(rows: Grid, s: float, beyond: Beyond) -> Grid:
    """Each row, padded and repeated, under the weight exp(-s² x²), with x in points."""
    n = rows.shape[-1]
    padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [_margins(n)], beyond)
    size = padded.shape[-1]
    kept = np.exp(-((np.pi * fft.rfftfreq(size) / s) ** 2))
    return fft.irfft(fft.rfft(padded) * kept, size)[..., MARGIN : MARGIN + n]


def _blur(rows: Grid, s: float, beyond: Beyond) -> Grid:
    """Each row under the same weight, with no copies: its ends go on for ever, or zeros do."""
    n = rows.shape[-1]
    if s * MARGIN > REACH:  # too narrow to see them, along the coarser axis of a map
        return _blur_repeated(rows, s, beyond)
    size = fft.next_fast_len(2 * n, real=True)
    weight = np.exp(-((s * size * fft.fftfreq(size)) ** 2)) * s / math.sqrt(math.pi)
    blurred = fft.irfft(fft.rfft(rows, size) * fft.rfft(weight), size)[..., :n]
    if beyond == "edge":
        tail = (1 + weight[0]) / 2 - np.cumsum(weight[:n])  # the weight before the first point
        blurred += rows[..., :1] * tail + rows[..., -1:] * tail[::-1]
    return blurred
