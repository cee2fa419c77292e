"""``invlib fit``: a line, a polynomial or any formula, with its errors."""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from scipy import special

from invlib import plot
from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.solution import Solution
from invlib.datasets._readers.cells import split_unit
from invlib_app.cli.own_data.formula import Formula
from invlib_app.cli.own_data.formula_fit import fit_formula
from invlib_app.cli.own_data.points import Points, read_points
from invlib_app.cli.own_data.polynomial import MAX_DEGREE, fit_polynomial
from invlib_app.cli.own_data.results import Results, text_table
from invlib_app.cli.own_data.verdicts import misfit_verdict, outliers, rounded

GRID = 600  # points of the drawn curve: about one for every two pixels


def analyse(arguments: argparse.Namespace) -> Results:
    """Fit the file that the arguments name."""
    degree = 1 if arguments.degree is None else arguments.degree
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"--degree is {degree}, but must be from 0 to {MAX_DEGREE}.")
    if arguments.start and arguments.model is None:
        raise InputError("--start is for the parameters of --model. A polynomial needs none.")
    points = read_points(arguments)
    x_name = split_unit(points.labels[0])[0]
    formula = None if arguments.model is None else Formula(arguments.model, x_name)
    M, distinct = len(formula.parameters) if formula else degree + 1, np.unique(points.x).size
    if distinct < M or (points.sigma is None and points.x.size <= M):
        raise InputError(
            f"{arguments.file.name} has {points.x.size} point(s) at {distinct} value(s) of x, but "
            f"{M} parameter(s) need as many values of x, and one more point to show the noise "
            f"unless you give --error. {' '.join(points.notes)}"
        )
    x = np.linspace(points.x.min() - (distinct == 1), points.x.max() + (distinct == 1), GRID)
    curve = (
        fit_formula(points, formula, arguments.start, x)
        if formula
        else fit_polynomial(points, degree, x)
    )
    fit, model, std = curve.fit, curve.model, np.sqrt(np.diag(curve.covariance))
    reach = special.stdtrit(fit.dof, 0.975) if fit.noise_estimated else special.ndtri(0.975)

    values, errors = zip(*map(rounded, model, std), strict=True)
    table = {"": curve.names, "value": values, "std": errors}
    report = [
        f"{arguments.file.name}: {points.x.size} points. " + " ".join(points.notes),
        f"y = {curve.equation}\n\n"
        + text_table(table | ({"unit": curve.units} if any(curve.units) else {})),
        _verdict(points, fit, curve.advice),
    ]
    if not formula and degree and abs(model[-1]) < reach * std[-1]:
        report.append(f"m{degree} cannot be told from zero: a lower degree may do as well.")
    report += curve.remarks
    if not _exact(points, fit):
        report.append(outliers(fit.residual / fit.sigma, lambda i: f"line {points.lines[i]}"))

    first = {"name": curve.names} if formula else {"power": np.arange(M)}
    tables = {
        "model.csv": {**first, "value": model, "std": std}
        | {"low_95": model - reach * std, "high_95": model + reach * std}
        | {f"covariance_{j}": column for j, column in enumerate(curve.covariance)}
        | ({"unit": curve.units} if any(curve.units) else {}),
        "data.csv": {"line": points.lines, "x": points.x, "y": points.y, "sigma": fit.sigma}
        | {"predicted": fit.predicted, "residual": fit.residual},
    }
    return Results(report, _figure(points, fit, x, curve.values, reach * curve.spread), tables)


def _exact(points: Points, fit: Solution) -> bool:
    return bool(np.abs(fit.residual).max() <= 1e-12 * np.abs(points.y).max())


def _verdict(points: Points, fit: Solution, advice: str) -> str:
    if points.sigma is not None:
        verdict = misfit_verdict(fit.chi2, fit.dof, "Check the errors, and the residuals' plot.")
    elif _exact(points, fit):
        verdict = "The curve passes through every point, so there is no scatter to give it errors."
    else:
        scatter = f"{fit.sigma[0]:.3g} {points.units[1]}".strip()
        verdict = (
            f"The points scatter about the curve by {scatter}. No errors were given, so "
            "that is taken as their standard deviation, and it cannot test the model."
        )
    if _exact(points, fit):
        return verdict
    ordered = (fit.residual / fit.sigma)[np.argsort(points.x, kind="stable")]
    if ordered[1:] @ ordered[:-1] / (ordered @ ordered) > 2 / np.sqrt(ordered.size):
        verdict += (
            " Neighbouring residuals are alike, which independent noise would not be: the curve "
            f"misses something, and the errors above are too small. {advice}"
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
    plot.residuals(points.x, fit, unit=points.units[1], ax=bottom)
    bottom.yaxis.label.set_parse_math(False)
    top.ticklabel_format(useOffset=False, scilimits=(-5, 9))  # true values, as of gravity or years
    bottom.set_xlabel(points.labels[0], parse_math=False)
    top.set_ylabel(points.labels[1], parse_math=False)
    return figure
