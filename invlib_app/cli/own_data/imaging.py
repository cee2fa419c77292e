"""``invlib invert ert``: a smooth section or volume, with its resolution."""

import argparse
import sys
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from invlib import plot
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.datasets import read_ert
from invlib.earth.resistivity import Grid, Image, Survey, invert, make_grid
from invlib_app.cli.own_data.results import Results, text_table
from invlib_app.cli.own_data.verdicts import outliers, stand_out

USUAL_ERROR = 0.03
LEAST_ERROR = 0.01  # repeated readings agree far better than any model can match them
DOUBT = 0.2
READING = ("format", "spacing", "electrodes", "heights", "sheet", "header", "encoding")


def analyse(arguments: argparse.Namespace) -> Results:
    """Invert the survey that the arguments name."""
    survey, notes = _read(arguments)
    error, source = _errors(survey, arguments.error)
    grid = make_grid(survey, depth=arguments.depth, width=arguments.width)
    print(
        f"Inverting {len(survey)} readings for {grid.size} cells ...", file=sys.stderr, flush=True
    )
    image, missed = _invert(survey, grid, error, arguments.vertical)
    wild = stand_out(image.residual / image.sigma)
    if arguments.drop_outliers and wild.any():
        notes.append(f"{wild.sum()} reading(s) stood out in a first inversion, and are left out.")
        survey, error = survey.select(~wild), error[~wild]
        image, missed = _invert(survey, grid, error, arguments.vertical)

    doubt = image.depth_of_investigation()
    abmn = survey.abmn + 1
    report = [
        f"{arguments.file.name}: {len(survey.electrodes)} electrodes, {len(survey)} readings. "
        + " ".join([source, *notes]),
        _layer_table(image, doubt),
        "The table sums up the believable cells of each layer: those where the data, and not the "
        f"assumptions, decide the model (a depth-of-investigation index below {DOUBT}). The figure "
        "fades the others. A resolution of 0.1 means that a cell is an average over about ten.",
        _verdict(image, missed),
        outliers(image.residual / image.sigma, lambda i: "ABMN " + ",".join(map(str, abmn[i]))),
    ]
    *plan, depth = (centre.ravel() for centre in grid.centres)
    tables = {
        "model.csv": dict(zip(["x_m", "y_m"], plan, strict=False))
        | {
            "depth_m": depth,
            "elevation_m": survey.elevation(*plan) - depth,
            "resistivity_ohm_m": image.model,
            "noise_relative_std": image.std / image.model,
            "resolution": image.resolution_diagonal,
            "doi_index": doubt.ravel(),
        },
        "data.csv": dict(zip("abmn", abmn.T, strict=True))
        | {
            "measured_ohm_m": survey.apparent_resistivity,
            "predicted_ohm_m": image.apparent_resistivity,
            "relative_error": error,
            "misfit_in_errors": image.residual / image.sigma,
        },
    }
    return Results(report, _figure(image, doubt), tables)


def _invert(survey: Survey, grid: Grid, error: Vector, vertical: float) -> tuple[Image, bool]:
    """The image, and whether it misses the errors."""
    run = partial(invert, survey, grid, error=error, vertical=vertical, max_iterations=12)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*target was missed", InversionWarning)
        image = run()
        if image.chi2 <= 1.1 * len(survey):
            return image, False
        # Chasing a target out of reach leaves a needlessly rough model.
        return run(target=1.3 * image.chi2), True


def _read(arguments: argparse.Namespace) -> tuple[Survey, list[str]]:
    unsaid = arguments.surface is None and not arguments.topography
    options = {name: getattr(arguments, name) for name in READING}
    try:
        survey = read_ert(
            arguments.file, surface="auto" if unsaid else arguments.surface, **options
        )
    except InputError as error:
        raise InputError(str(error).replace("pass surface=", "add --surface")) from None
    notes = list(survey.notes)
    if survey.apparent_resistivity is None:
        raise InputError(
            f"{arguments.file.name} lists electrodes but no readings. It needs a column rhoa, or "
            "r, or both u and i."
        )
    usable = survey.apparent_resistivity > 0
    if 2 * usable.sum() <= usable.size:
        raise InputError(
            f"{arguments.file.name}: {np.sum(~usable)} of {usable.size} apparent resistivities are "
            "not above zero. Check the order of A, B, M and N, and the sign of the voltages."
        )
    if not usable.all():
        notes.append(f"{np.sum(~usable)} reading(s) of zero or less are left out.")
    return survey.select(usable), notes


def _errors(survey: Survey, stated: float | None) -> tuple[Vector, str]:
    if stated is not None:
        return np.full(len(survey), stated), f"Each has an error of {100 * stated:g} %."
    if survey.sigma is None:
        source = f"The file gives no errors, so {100 * USUAL_ERROR:g} % is assumed (see --error)."
        return np.full(len(survey), USUAL_ERROR), source
    relative = survey.sigma / survey.apparent_resistivity
    if np.median(relative) >= 0.5:
        raise InputError(
            f"The errors in the file are about {np.median(relative):g} times the readings. If they "
            "are percentages, head their column err/%, or use --error."
        )
    source = f"The errors are those in the file, typically {100 * np.median(relative):.2g} %"
    if raised := np.sum(relative < LEAST_ERROR):
        source += f", of which {raised} are raised to {100 * LEAST_ERROR:g} %"
    return np.maximum(relative, LEAST_ERROR), source + "."


def _verdict(image: Image, missed: bool) -> str:
    N, rms = len(image.survey), 100 * np.sqrt(np.mean(image.residual**2))
    figures = f"chi-squared is {image.chi2:.0f} for {N} readings, a misfit of {rms:.2g} % (RMS)"
    if missed:
        return (
            f"The model does NOT fit within the errors: {figures}. No model was found that does, "
            "so this is a smooth one that comes close to the best fit found. The errors may be "
            "larger than stated (see --error), some readings bad (see --drop-outliers), or the "
            "ground not as modelled."
        )
    if np.ptp(np.log(image.model)) < 1e-3:
        return f"Uniform ground fits within the errors: {figures}. The data ask for no structure."
    return (
        f"The model fits within the errors: {figures}. It is the smoothest that does, so the "
        "ground has at least this much structure, and its boundaries are sharper than they look."
    )


def _layer_table(image: Image, doubt: Matrix) -> str:
    layers = image.grid.shape[-1]
    rho, resolution = (
        each.reshape(-1, layers).T for each in (image.model, image.resolution_diagonal)
    )
    trusted = doubt.reshape(-1, layers).T < DOUBT
    edges = image.grid.depth
    names = ["depth (m)", "believable", "lowest", "median", "highest (ohm m)", "resolution"]
    rows = [
        [
            f"{edges[j]:.3g} to {edges[j + 1]:.3g}",
            f"{100 * cells.mean():.0f} %",
            *(f"{float(f'{x:.3g}'):g}" for x in np.percentile(rho[j, cells], [0, 50, 100])),
            f"{np.median(resolution[j, cells]):.2g}",
        ]
        for j, cells in enumerate(trusted)
        if cells.any()
    ]
    if not rows:
        return "No cell is decided by the data alone."
    return text_table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def _figure(image: Image, doubt: Matrix) -> Figure:
    survey, grid = image.survey, image.grid
    shown = image.model[doubt.ravel() < DOUBT] if doubt.min() < DOUBT else image.model
    section = partial(
        plot.resistivity_section,
        survey,
        grid,
        image.model,
        doubt=doubt,
        limits=(shown.min(), shown.max()),
    )
    if grid.y is not None:
        figure, axes = plt.subplots(2, 2, figsize=(8, 6.4))
        for ax, y in zip(axes.flat, np.quantile(grid.y, [0.2, 0.5, 0.8]), strict=False):
            section(y=y, ax=ax).set_title(f"y = {y:.3g} m")
        axes[1, 1].hist(100 * image.residual, 40)
        axes[1, 1].set(xlabel="misfit (%)", ylabel="readings")
        return figure
    figure, axes = plt.subplots(3, figsize=(7.5, 7), sharex=True)
    plot.pseudosection(survey, ax=axes[0]).set(title="Readings", xlabel="")
    section(ax=axes[1]).set(title="Model", xlabel="")
    reach = 300 * float(np.median(image.sigma))
    plot.pseudosection(
        survey, 100 * image.residual, label="misfit (%)", limits=(-reach, reach), ax=axes[2]
    ).set(title="Readings less predictions")
    return figure
