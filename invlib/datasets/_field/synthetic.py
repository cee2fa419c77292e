"""Synthetic running examples, which the book inverts by one method after another."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.problem import Problem
from invlib.earth.earthquake import arrival_times, location_problem
from invlib.earth.sounding import Sounding, apparent_resistivity, layered_problem
from invlib.earth.waveform import reflection_gather


@dataclass(frozen=True, eq=False)
class SyntheticSounding:
    """A made-up sounding, and the earth that made it.

    Attributes
    ----------
    data
        The noisy readings.
    truth
        Three resistivities in ohm m, then two thicknesses in m.
    problem
        Their `invlib.earth.sounding.layered_problem`. Resistivities lie between 1 and 10,000
        ohm m, and thicknesses between 0.3 and 100 m.
    """

    data: Sounding
    truth: Vector
    problem: Problem


@dataclass(frozen=True, eq=False)
class SyntheticEarthquake:
    """Made-up P arrivals in a uniform crust, and the event that made them.

    Attributes
    ----------
    stations
        East and north in km, a row for each station.
    times, sigma
        The noisy picks and their standard deviation, in s.
    velocity
        In km/s.
    truth
        East, north and depth in km, and the origin time in s.
    problem
        Their `invlib.earth.earthquake.location_problem`. The epicentre lies within 50 km of the
        origin along each axis, the depth between 0 and 40 km and the time between -10 and 10 s.
    """

    stations: Matrix
    times: Vector
    sigma: float
    velocity: float
    truth: Vector
    problem: Problem


def synthetic_sounding(rng: Seed = 18) -> SyntheticSounding:
    """A synthetic Schlumberger sounding: 6 m of dry sand, 12 m of clay, then bedrock.

    The layers have 200, 15 and 600 ohm m. There are 21 readings with 3 % noise, from AB/2 = 1 to
    316 m. They fix the clay's thickness over its resistivity far better than either alone.

    Returns
    -------
    SyntheticSounding
        The noisy `data`, the `truth` (three resistivities, two thicknesses) and their `problem`.

    Examples
    --------
    >>> example = synthetic_sounding()
    >>> example.data
    <Sounding 'synthetic, three layers': 21 readings, AB/2 from 1 to 316.228 m>
    """
    truth = np.array([200.0, 15.0, 600.0, 6.0, 12.0])
    ab2, error = np.logspace(0, 2.5, 21), 0.03
    noise = error * np.random.default_rng(rng).standard_normal(ab2.size)
    rho = apparent_resistivity(truth[:3], truth[3:], ab2) * np.exp(noise)
    data = Sounding(ab2, rho, sigma=error * rho, name="synthetic, three layers")
    bounds = ([1, 1, 1, 0.3, 0.3], [1e4, 1e4, 1e4, 100, 100])
    return SyntheticSounding(data, truth, layered_problem(data, 3, bounds=bounds))


def synthetic_earthquake(rng: Seed = 17) -> SyntheticEarthquake:
    """A synthetic earthquake 9 km under a network of eight stations, with 0.1 s of noise.

    Returns
    -------
    SyntheticEarthquake
        The `stations` (km), `times` and `sigma` (s), `velocity` (km/s), `truth` and `problem`.

    Examples
    --------
    >>> synthetic_earthquake().truth
    array([ 3., -2.,  9.,  1.])
    """
    truth, velocity, sigma = np.array([3.0, -2.0, 9.0, 1.0]), 6.0, 0.1
    east, north = [-22, -9, 8, 24, 19, 2, -15, -3], [4, 21, 17, 6, -16, -25, -14, 3]
    stations = np.column_stack([east, north]).astype(float)
    noise = sigma * np.random.default_rng(rng).standard_normal(len(stations))
    times = arrival_times(truth, stations, velocity) + noise
    bounds = ([-50, -50, 0, -10], [50, 50, 40, 10])
    problem = location_problem(times, stations, velocity, sigma=sigma, bounds=bounds)
    return SyntheticEarthquake(stations, times, sigma, velocity, truth, problem)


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

    Returns
    -------
    SyntheticReflection
        The `traces` with their `offsets`, `times` and `frequency`, the `truth` and the `problem`.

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
