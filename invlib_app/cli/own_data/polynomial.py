"""A line or polynomial through the points of ``invlib fit``."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev, polyutils

from invlib import least_squares
from invlib.core.arrays import Vector
from invlib.core.errors import InputError, RankDeficientError
from invlib_app.cli.own_data.curve import Curve
from invlib_app.cli.own_data.formula import product
from invlib_app.cli.own_data.points import Points

MAX_DEGREE = 15  # beyond it the coefficients of powers cancel to no digits


def fit_polynomial(points: Points, degree: int, grid: Vector) -> Curve:
    """The polynomial of this degree, with its values on the `grid`."""

    # Powers of x are nearly parallel when x is, say, a year. Fit in a better basis and convert.
    span = grid[[0, -1]]

    def kernel(x: Vector) -> np.ndarray:
        return chebyshev.chebvander(polyutils.mapdomain(x, span, [-1, 1]), degree)

    try:
        fit = least_squares(kernel(points.x), points.y, sigma=points.sigma)
    except RankDeficientError:
        raise InputError(f"The x are too bunched for degree {degree}. Lower --degree.") from None
    to_powers = np.zeros((degree + 1, degree + 1))
    for j in range(degree + 1):
        coefficients = Chebyshev.basis(j, span).convert(kind=Polynomial).coef
        to_powers[: coefficients.size, j] = coefficients
    model, covariance = to_powers @ fit.model, to_powers @ fit.covariance @ to_powers.T
    terms = ["m0", "m1 x", *(f"m{j} x^{j}" for j in range(2, degree + 1))][: degree + 1]
    return Curve(
        " + ".join(terms),
        [f"m{j}" for j in range(degree + 1)],
        [product(points.units[0], -j, points.units[1], 1) for j in range(degree + 1)],
        model,
        covariance,
        fit,
        kernel(grid) @ fit.model,
        np.sqrt(np.einsum("ij,jk,ik->i", kernel(grid), fit.covariance, kernel(grid))),
        ["The coefficients are correlated. To compute with them, take model.csv."] * (degree > 1),
        f"Try --degree {degree + 1}.",
    )
