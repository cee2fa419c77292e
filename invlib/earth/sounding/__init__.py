"""Resistivity soundings over flat layers: the forward problem, and ready-made inversions.

Resistivities are in ohm m and lengths in m. Layers count from the top, and the last is a
half-space.
"""

from invlib.earth.sounding.forward import (
    apparent_resistivity,
    geometric_factor,
    jacobian,
    resistivity_transform,
    wenner,
)

__all__ = [
    "apparent_resistivity",
    "geometric_factor",
    "jacobian",
    "resistivity_transform",
    "wenner",
]
