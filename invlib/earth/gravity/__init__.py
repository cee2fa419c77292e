"""The gravity of a density interface, along a profile or on a map, and its inversion."""

from invlib.earth.gravity.direct import prisms, prisms_jacobian
from invlib.earth.gravity.interface import GRAVITATIONAL_CONSTANT, slab
from invlib.earth.gravity.inversion import InterfaceSolution, oldenburg
from invlib.earth.gravity.normal import normal_gravity
from invlib.earth.gravity.series import parker
from invlib.earth.gravity.waves import high_cut_filter

__all__ = [
    "GRAVITATIONAL_CONSTANT",
    "InterfaceSolution",
    "high_cut_filter",
    "normal_gravity",
    "oldenburg",
    "parker",
    "prisms",
    "prisms_jacobian",
    "slab",
]
