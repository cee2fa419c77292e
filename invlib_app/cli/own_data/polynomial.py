"""``invlib fit``: a line or polynomial with its errors."""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import Chebyshev, Polynomial, chebyshev, polyutils
from scipy import special

from invlib import plot
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, RankDeficientError
from invlib.core.solution import Solution
from invlib.linear.least_squares import least_squares
from invlib_app.cli.own_data.points import Points, read_points
from invlib_app.cli.own_data.results import Results, text_table
from invlib_app.cli.own_data.verdicts import misfit_verdict, outliers, rounded

MAX_DEGREE = 15


def analyse(arguments: argparse.Namespace) -> Results:
    """Fit the file that the arguments name."""
    degree = arguments.degree
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"--degree is {degree}, but must be from 0 to {MAX_DEGREE}.")
    points = read_points(arguments)
    distinct = np.unique(points.x).size
    if distinct <= degree or (points.sigma is None and points.x.size <= degree + 1):
        raise InputError(
            f"{arguments.file.name} has {points.x.size} point(s) at {distinct} value(s) of x, but "
            f"degree {degree} needs {degree + 1} values of x, and one more point to show the noise "
            f"unless you give --error. {points.notes[0]}"
        )

    # Powers of x are nearly parallel when x is, say, a year. Fit in a better basis and convert.
    span = np.array([points.x.min(), points.x.max()]) + (distinct == 1) * np.array([-1, 1])

    def kernel(x: Vector) -> Matrix:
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
    std = np.sqrt(np.diag(covariance))
    reach = special.stdtrit(fit.dof, 0.975) if fit.noise_estimated else special.ndtri(0.975)

    terms = ["m0", "m1 x", *(f"m{j} x^{j}" for j in range(2, degree + 1))][: degree + 1]
    values, errors = zip(*map(rounded, model, std), strict=True)
    report = [
        f"{arguments.file.name}: {points.x.size} points. " + " ".join(points.notes),
        f"y = {' + '.join(terms)}\n\n"
        + text_table({"": [t.split()[0] for t in terms], "value": values, "std": errors}),
        _verdict(points, fit, degree),
    ]
    if degree and abs(model[-1]) < reach * std[-1]:
        report.append(f"m{degree} cannot be told from zero: a lower degree may do as well.")
    if degree > 1:
        report.append("The coefficients are correlated. To compute with them, take model.csv.")
    if not _exact(points, fit):
        report.append(outliers(fit.residual / fit.sigma, lambda i: f"line {points.lines[i]}"))

    x = np.linspace(span[0], span[1], 300)
    spread = reach * np.sqrt(np.einsum("ij,jk,ik->i", kernel(x), fit.covariance, kernel(x)))
    tables = {
        "model.csv": {"power": np.arange(degree + 1), "value": model, "std": std}
        | {"low_95": model - reach * std, "high_95": model + reach * std}
        | {f"covariance_{j}": column for j, column in enumerate(covariance)},
        "data.csv": {"line": points.lines, "x": points.x, "y": points.y, "sigma": fit.sigma}
        | {"predicted": fit.predicted, "residual": fit.residual},
    }
    return Results(report, _figure(points, fit, x, kernel(x) @ fit.model, spread), tables)


def _exact(points: Points, fit: Solution) -> bool:
    return bool(np.abs(fit.residual).max() <= 1e-12 * np.abs(points.y).max())


def _verdict(points: Points, fit: Solution, degree: int) -> str:
    if points.sigma is not None:
        verdict = misfit_verdict(fit.chi2, fit.dof, "Check the errors, and the residuals' plot.")
    elif _exact(points, fit):
        verdict = "The curve passes through every point, so there is no scatter to give it errors."
    else:
        verdict = (
            f"The points scatter about the curve by {fit.sigma[0]:.3g}. No errors were given, so "
            "that is taken as their standard deviation, and it cannot test the model."
        )
    if _exact(points, fit):
        return verdict
    ordered = (fit.residual / fit.sigma)[np.argsort(points.x, kind="stable")]
    if ordered[1:] @ ordered[:-1] / (ordered @ ordered) > 2 / np.sqrt(ordered.size):
        verdict += (
            " Neighbouring residuals are alike, which independent noise would not be: the curve "
            f"misses something, and the errors above are too small. Try --degree {degree + 1}."
        )
    return verdict


def _figure(points: Points, fit: Solution, x: Vector, curve: Vector, spread: Vector) -> Figure:
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(6.4, 4.8), height_ratios=[2, 1])
    bars = points.sigma if points.x.size <= 2000 else None
    size = 4 if points.x.size <= 200 else 1.5
    top.errorbar(
        points.x, points.y, bars, fmt="ko", ms=size, elinewidth=0.8, label="data", zorder=1
    )
    top.plot(x, curve, label="fit")
    top.fill_between(x, curve - spread, curve + spread, alpha=0.25, label="95 % band of the curve")
    top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    plot.residuals(points.x, fit, ax=bottom)
    bottom.set_xlabel(points.labels[0], parse_math=False)
    top.set_ylabel(points.labels[1], parse_math=False)
    return figure
