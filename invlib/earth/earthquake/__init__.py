"""Earthquake location from arrival times, in a uniform or a layered crust.

Lengths are in km and times in s. The axes point east, north and down, and a hypocentre is
``[x, y, depth, origin time]``.
"""

from invlib.earth.earthquake.crust import Crust
from invlib.earth.earthquake.events import LocatedEvents, Picks, locate_events
from invlib.earth.earthquake.forward import arrival_times, jacobian, local_coordinates
from invlib.earth.earthquake.location import Location, locate
from invlib.earth.earthquake.problems import location_problem

__all__ = [
    "Crust",
    "LocatedEvents",
    "Location",
    "Picks",
    "arrival_times",
    "jacobian",
    "local_coordinates",
    "locate",
    "locate_events",
    "location_problem",
]
