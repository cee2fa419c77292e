"""Two synthetic running examples, which the book inverts by one method after another."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.problem import Problem
from invlib.earth.earthquake import arrival_times, location_problem
from invlib.earth.sounding import Sounding, apparent_resistivity, layered_problem

__all__ = ["SyntheticEarthquake", "SyntheticSounding", "synthetic_earthquake", "synthetic_sounding"]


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
