"""Every algorithm of the book *Geophysical Inverse Theory*.

The solvers are here, at the top. Forward problems are in `invlib.earth`, data in
`invlib.datasets`, figures in `invlib.plot` and homework in `invlib.course`; those four load
when first used.
"""

import importlib
from types import ModuleType

from invlib.core.differences import difference_matrix, grid_differences
from invlib.core.ellipse import Ellipse, error_ellipse
from invlib.core.errors import InputError, InversionError, InversionWarning, RankDeficientError
from invlib.core.problem import Gaussian, Problem
from invlib.core.solution import Solution
from invlib.linear.constrained import constrained_least_squares
from invlib.linear.damped import damped_least_squares
from invlib.linear.least_squares import least_squares
from invlib.linear.minimum_length import minimum_length
from invlib.linear.svd import truncated_svd
from invlib.nonlinear.loop import History
from invlib.nonlinear.marquardt import marquardt
from invlib.nonlinear.newton import gauss_newton, newton, quasi_newton
from invlib.nonlinear.occam import occam
from invlib.nonlinear.sensitivity import check_jacobian, implicit_jacobian, numerical_jacobian

__version__ = "1.0.0"

__all__ = [
    "Ellipse",
    "Gaussian",
    "History",
    "InputError",
    "InversionError",
    "InversionWarning",
    "Problem",
    "RankDeficientError",
    "Solution",
    "check_jacobian",
    "constrained_least_squares",
    "damped_least_squares",
    "difference_matrix",
    "error_ellipse",
    "gauss_newton",
    "grid_differences",
    "implicit_jacobian",
    "least_squares",
    "marquardt",
    "minimum_length",
    "newton",
    "numerical_jacobian",
    "occam",
    "quasi_newton",
    "truncated_svd",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("course", "datasets", "earth", "plot"):
        return importlib.import_module(f"invlib.{name}")
    raise AttributeError(f"module 'invlib' has no attribute {name!r}")
