"""The figures that recur in the book. A function draws on `ax`, or on a new figure without it."""

from invlib.plot.appraisal import averaging_kernels, picard, trade_off
from invlib.plot.fits import ellipse, fit, matrix, residuals
from invlib.plot.images import rays, tomogram
from invlib.plot.iterations import convergence, misfit_map
from invlib.plot.posteriors import corner, trace
from invlib.plot.resistivity import pseudosection, resistivity_report, resistivity_section
from invlib.plot.sliders import slider
from invlib.plot.soundings import layers, sounding_curve, sounding_fit, sounding_section
from invlib.plot.style import use_style

__all__ = [
    "averaging_kernels",
    "convergence",
    "corner",
    "ellipse",
    "fit",
    "layers",
    "matrix",
    "misfit_map",
    "picard",
    "pseudosection",
    "rays",
    "residuals",
    "resistivity_report",
    "resistivity_section",
    "slider",
    "sounding_curve",
    "sounding_fit",
    "sounding_section",
    "tomogram",
    "trace",
    "trade_off",
    "use_style",
]
