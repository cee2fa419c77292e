"""Resistivity soundings over flat layers: the forward problem, and ready-made inversions.

Resistivities are in ohm m and lengths in m. Layers count from the top, and the last is a
half-space.
"""

from invlib.earth.sounding.data import Sounding
from invlib.earth.sounding.fit import LayeredFit, SoundingFit
from invlib.earth.sounding.forward import (
    apparent_resistivity,
    geometric_factor,
    jacobian,
    resistivity_transform,
    wenner,
)
from invlib.earth.sounding.inversion import invert_layers, invert_smooth
from invlib.earth.sounding.problems import layered_problem, smooth_problem

__all__ = [
    "LayeredFit",
    "Sounding",
    "SoundingFit",
    "apparent_resistivity",
    "geometric_factor",
    "invert_layers",
    "invert_smooth",
    "jacobian",
    "layered_problem",
    "resistivity_transform",
    "smooth_problem",
    "wenner",
]
