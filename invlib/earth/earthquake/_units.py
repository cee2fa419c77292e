"""Refuse picks that no earthquake could give, because a length, time or speed has another unit."""

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.noise import Noise
from invlib.earth.earthquake.forward import Network

FASTEST = 15  # km/s: no wave in the Earth is faster, so a velocity below this is in km/s
HIGHEST, DEEPEST = 15, 1000  # km: beyond any station's height or depth, and any layer's top
LONGEST = 1200  # s: a P wave crosses the whole Earth in this time
INSTANT = 0.01  # of the time to cross the network; picks that span less come from beyond the search
SCATTER = 8  # standard deviations: more than noise alone makes picks span
RULE = "Lengths are in km, times in s and velocities in km/s."


def require_units(network: Network, times: Vector, noise: Noise) -> None:
    xy, z, vp = network.stations[:, :2], network.stations[:, 2], network.crust.vp
    across, speed = np.linalg.norm(np.ptp(network.stations, axis=0)), f"a velocity of {vp[0]:g}"
    if vp.max() < FASTEST:
        if (height := np.abs(z).max()) > max(HIGHEST, np.linalg.norm(np.ptp(xy, axis=0))):
            raise InputError(
                f"A station lies {height:g} km above or below depth 0. {RULE} If that is in "
                "metres, divide it by 1000."
            )
        if (top := network.crust.top[-1]) > DEEPEST:
            raise InputError(
                f"A layer starts at {top:g} km. {RULE} If that is in metres, divide it by 1000."
            )
    if not across:
        return
    error, span = noise.sigma.max() * noise.given, np.ptp(times)
    # Only at the centre of a ring of stations do all the waves arrive at once.
    circle = np.column_stack([(xy - xy.mean(axis=0)) / across, np.ones(len(xy))])
    squares = np.sum(circle[:, :2] ** 2, axis=1)
    ring = np.ptp(squares - circle @ np.linalg.lstsq(circle, squares)[0]) < INSTANT
    centred = ring and (not noise.given or span < SCATTER * error)
    crossing = across / vp.max()
    if crossing > LONGEST or (span < INSTANT * crossing and not centred):
        raise InputError(
            f"At {speed}, a wave takes {across / vp[0]:.4g} s to cross these stations, which are "
            f"{across:.4g} apart, but the picks span {span:.3g} s. {RULE} The stations are "
            "probably in metres: divide them by 1000, or in a file put (m) after x and y."
            " Or else the times are not in seconds."
        )
    for slowdown in np.unique(network.slowdown):
        own, most = times[network.slowdown == slowdown], across * slowdown / vp.min()
        cut = max(own.size // 5, 1)  # at each end, since those may be bad picks
        typical = np.ptp(np.sort(own)[cut:-cut]) if own.size > 2 else 0
        if typical > 2 * most + SCATTER / 2 * error:
            likely = "The times are probably in ms, or the stations in degrees"
            if vp.max() > FASTEST:
                likely = "The velocity is probably in m/s: divide it by 1000"
            raise InputError(
                f"At {speed}, a wave crosses these stations in {most:.3g} s, but the picks differ "
                f"by {typical:.3g} s and more. {RULE} {likely}."
            )
