"""The figures that recur in the book. A function draws on `ax`, or on a new figure without it."""

from invlib.plot.fits import ellipse, fit, matrix, residuals
from invlib.plot.sliders import slider
from invlib.plot.style import use_style

__all__ = [
    "ellipse",
    "fit",
    "matrix",
    "residuals",
    "slider",
    "use_style",
]
