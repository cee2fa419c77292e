"""A synthetic waveform fit, on which local methods skip cycles."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.problem import Problem
from invlib.earth.waveform import reflection_gather

__all__ = ["SyntheticReflection", "synthetic_reflection"]


@dataclass(frozen=True, eq=False)
class SyntheticReflection:
    """A made-up shot record, and the layer that made it.

    Attributes
    ----------
    offsets, times, frequency
        The receivers' distances in m, the samples' times in s and the wavelet's frequency in Hz.
    traces
        The noisy record, as offsets × times.
    truth
        The reflector's depth in m and the velocity above it in m/s.
    problem
        The fit of every sample. The depth lies between 200 and 400 m, and the velocity between
        1,400 and 2,600 m/s.
    """

    offsets: Vector
    times: Vector
    frequency: float
    traces: Matrix
    truth: Vector
    problem: Problem


def synthetic_reflection(rng: Seed = 26) -> SyntheticReflection:
    """A synthetic 25 Hz echo from 320 m under a layer of 1,800 m/s, at three receivers.

    The noise has a fifth of the wavelet's height.

    Examples
    --------
    >>> synthetic_reflection().traces.shape
    (3, 140)
    """
    truth, frequency, sigma = np.array([320.0, 1800.0]), 25.0, 0.2
    offsets, times = np.array([0.0, 300.0, 600.0]), 0.08 + 0.005 * np.arange(140)

    def forward(m: Matrix) -> Matrix:
        depth, velocity = np.asarray(m, dtype=float).T
        gather = reflection_gather(depth, velocity, offsets, times, frequency)
        return gather.reshape(*depth.shape, -1)

    d = forward(truth) + np.random.default_rng(rng).normal(0, sigma, offsets.size * times.size)
    bounds, names = ([200, 1400], [400, 2600]), ["depth", "velocity"]
    problem = Problem(forward, d, sigma=sigma, bounds=bounds, vectorized=True, names=names)
    return SyntheticReflection(offsets, times, frequency, d.reshape(3, -1), truth, problem)
