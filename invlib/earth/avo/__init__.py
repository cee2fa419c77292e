"""Amplitude against offset: how a plane P wave reflects from the boundary of two elastic media.

Medium 1 holds the incident wave. Velocities are in m/s and densities in kg/m³, though only their
ratios matter; angles of incidence are in degrees. Properties may be arrays, and a result has their
shape followed by that of the angles.
"""

from invlib.earth.avo.exact import Waves, coefficients, energy_shares, zoeppritz
from invlib.earth.avo.linear import aki_richards, aki_richards_kernel, linear_inversion
from invlib.earth.avo.nonlinear import problem

__all__ = [
    "Waves",
    "aki_richards",
    "aki_richards_kernel",
    "coefficients",
    "energy_shares",
    "linear_inversion",
    "problem",
    "zoeppritz",
]
