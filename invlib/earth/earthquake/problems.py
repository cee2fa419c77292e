"""The location of an earthquake stated as a `Problem`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.inputs import as_vector
from invlib.core.problem import Gaussian, Problem
from invlib.earth.earthquake.crust import Crust
from invlib.earth.earthquake.forward import NAMES, Network, Phases, as_hypocentres

REACH = 10  # how far from the network an event is sought, in widths of the network


def location_problem(
    times: ArrayLike,
    stations: ArrayLike,
    velocity: float | Crust,
    phases: Phases = "P",
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    bounds: Sequence[ArrayLike] | None = None,
    prior: Gaussian | None = None,
) -> Problem:
    """The problem of finding ``[x, y, depth, origin time]`` from arrival times.

    Parameters
    ----------
    times
        The N picks, in s on any one clock.
    stations, velocity, phases
        The network, which :func:`~invlib.earth.earthquake.arrival_times` describes.
    sigma, cov, prior
        Passed to :class:`~invlib.Problem`.
    bounds
        ``(lower, upper)``. By default the event lies within ten widths of the network, and no
        higher than depth 0 or the highest station.

    Returns
    -------
    Problem
        Vectorized, with its exact Jacobian, in km and s.

    Examples
    --------
    >>> problem = location_problem([3.4, 3.6, 5.1], [[0, 0], [5, 0], [0, 16]], 5, sigma=0.1)
    >>> round(problem.objective([0, 0, 12, 1]), 6)
    1.0
    """
    network = Network(stations, velocity, phases)
    d = as_vector("times", times, len(network.stations), "row of stations")
    return Problem(
        lambda m: network.times(as_hypocentres("m", m)),
        d,
        sigma=sigma,
        cov=cov,
        jacobian=lambda m: network.linearise(as_hypocentres("m", m))[1],
        bounds=search_box(network, d) if bounds is None else bounds,
        prior=prior,
        vectorized=True,
        names=NAMES,
    )


def network_width(network: Network, times: Vector) -> float:
    """The size of the network in km or, if that is greater, the distance that the picks span."""
    diagonal = float(np.linalg.norm(np.ptp(network.stations, axis=0)))
    return max(diagonal, np.ptp(times) * network.crust.vp[0]) or 1.0


def search_box(network: Network, times: Vector) -> tuple[Vector, Vector]:
    """The default bounds of a hypocentre."""
    reach = REACH * network_width(network, times)
    least, most = network.stations.min(axis=0), network.stations.max(axis=0)
    longest = 2 * reach * network.slowdown.max() / network.crust.vp.min()
    lower = np.r_[least[:2] - reach, min(least[2], 0.0), times.min() - longest]
    return lower, np.r_[most + reach, times.max() + longest]
