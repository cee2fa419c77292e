"""Resistivity imaging: surveys, the 2.5-D and 3-D forward problem, and smooth inversion."""

from invlib.earth.resistivity.analysis import Analysis, analyse
from invlib.earth.resistivity.exact import two_layers, vertical_contact
from invlib.earth.resistivity.forward import Forward
from invlib.earth.resistivity.grid import Grid, make_grid
from invlib.earth.resistivity.inversion import Image, invert, log_problem
from invlib.earth.resistivity.layouts import line_survey, median_depth
from invlib.earth.resistivity.survey import Survey, geometric_factor

__all__ = [
    "Analysis",
    "Forward",
    "Grid",
    "Image",
    "Survey",
    "analyse",
    "geometric_factor",
    "invert",
    "line_survey",
    "log_problem",
    "make_grid",
    "median_depth",
    "two_layers",
    "vertical_contact",
]
