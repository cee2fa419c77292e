"""``invlib invert ert``: a smooth section or volume, with its resolution."""

import argparse
import sys

import numpy as np

from invlib import plot
from invlib.core.arrays import Matrix
from invlib.core.errors import InputError
from invlib.datasets import read_ert
from invlib.earth import resistivity
from invlib.earth.resistivity import Analysis, Image, Survey, make_grid
from invlib.plot.resistivity import DOUBTFUL
from invlib_app.cli.own_data.results import Columns, Results, text_table
from invlib_app.cli.own_data.vtk import structured_grid

READING = ("format", "spacing", "electrodes", "heights", "sheet", "header", "encoding")
LISTED = 12  # readings that were left out; data.csv has them all


def analyse(arguments: argparse.Namespace) -> Results:
    """Invert the survey that the arguments name."""
    survey = _read(arguments)
    unwanted = _unwanted(survey, arguments)
    usable = ~unwanted & (survey.apparent_resistivity > 0)
    kept = survey.select(usable) if usable.any() else survey  # which the analysis refuses
    grid = make_grid(kept, depth=arguments.depth, width=arguments.width)
    print(f"Inverting {len(kept)} readings for {grid.size} cells ...", file=sys.stderr, flush=True)
    options = {
        name: getattr(arguments, name) for name in ("error", "keep_all", "vertical", "order")
    }
    found = resistivity.analyse(survey, grid, leave_out=unwanted, **options)
    image, doubt = found.image, found.doubt
    report = [
        f"{arguments.file.name}: {len(survey.electrodes)} electrodes, {len(survey)} readings. "
        + " ".join([*survey.notes, *found.notes]),
        *_left_out(found),
        _layer_table(image, doubt),
        "The table sums up the believable cells of each layer: those where the data, and not the "
        f"assumptions, decide the model (a depth-of-investigation index below {DOUBTFUL}). The "
        "figure fades the others. A resolution of 0.1 means that a cell is an average over about "
        "ten.",
        _verdict(image, not found.fits),
    ]
    *plan, depth = (centre.ravel() for centre in grid.centres)
    cells = {
        "resistivity_ohm_m": image.model,
        "noise_relative_std": image.std / image.model,
        "resolution": image.resolution_diagonal,
        "doi_index": doubt.ravel(),
    }
    ratio = survey.apparent_resistivity / found.predicted
    tables: dict[str, Columns] = {
        "model.csv": dict(zip(["x_m", "y_m"], plan, strict=False))
        | {"depth_m": depth, "elevation_m": survey.elevation(*plan) - depth}
        | cells,
        "data.csv": dict(zip("abmn", survey.abmn.T + 1, strict=True))
        | {
            "measured_ohm_m": survey.apparent_resistivity,
            "predicted_ohm_m": found.predicted,
            "relative_error": found.error,
            "misfit_in_errors": np.log(ratio) / found.error,
            "left_out": [found.left_out.get(i, "") for i in range(len(survey))],
        },
    }
    texts = {} if grid.y is None else {"model.vtk": structured_grid(survey, grid, cells)}
    return Results(report, plot.resistivity_report(found), tables, texts=texts)


def _read(arguments: argparse.Namespace) -> Survey:
    unsaid = arguments.surface is None and not arguments.topography
    options = {name: getattr(arguments, name) for name in READING}
    try:
        survey = read_ert(
            arguments.file, surface="auto" if unsaid else arguments.surface, **options
        )
    except InputError as error:
        raise InputError(str(error).replace("pass surface=", "add --surface")) from None
    if survey.apparent_resistivity is None:
        raise InputError(
            f"{arguments.file.name} lists electrodes but no readings. It needs a column rhoa, or "
            "r, or both u and i."
        )
    return survey


def _unwanted(survey: Survey, arguments: argparse.Namespace) -> np.ndarray:
    """The readings that --leave-out names, by their four electrodes or by one of them."""
    abmn, unwanted = survey.abmn + 1, np.zeros(len(survey), dtype=bool)
    for text in arguments.leave_out:
        numbers = [int(word) if word.strip().isdecimal() else -1 for word in text.split(",")]
        named = np.any(abmn == numbers[0], axis=1) & (len(numbers) == 1)
        if len(numbers) == 4:
            named = np.all(abmn == numbers, axis=1)
        if not named.any():
            raise InputError(
                f"--leave-out {text} names no reading of {arguments.file.name}. Give its A,B,M,N, "
                f"as in {','.join(map(str, abmn[0]))}, or one electrode for all that use it. They "
                f"count from 1 to {len(survey.electrodes)}."
            )
        unwanted |= named
    return unwanted


def _left_out(found: Analysis) -> list[str]:
    if not found.left_out:
        return []
    rows = sorted(found.left_out, key=lambda i: found.left_out[i] == "as asked")[:LISTED]
    columns = {
        "A,B,M,N": [",".join(map(str, found.survey.abmn[i] + 1)) for i in rows],
        "ohm m": [f"{found.survey.apparent_resistivity[i]:.4g}" for i in rows],
        "why": [found.left_out[i] for i in rows],
    }
    more = f" Here are {LISTED}; data.csv has all." * (len(found.left_out) > LISTED)
    return [
        f"{len(found.left_out)} reading(s) are left out, and have a cross in the figure.{more}",
        text_table(columns),
    ]


def _verdict(image: Image, missed: bool) -> str:
    N, rms = len(image.survey), 100 * np.sqrt(np.mean(image.residual**2))
    figures = f"chi-squared is {image.chi2:.0f} for {N} readings, a misfit of {rms:.2g} % (RMS)"
    if missed:
        return (
            f"The model does NOT fit within the errors: {figures}. No model was found that does, "
            "so this is a smooth one that comes close to the best fit found. The errors may be "
            "larger than stated (see --error), an electrode bad (see --leave-out), the "
            "cells too wide (see --width), or the ground not as modelled."
        )
    if np.ptp(np.log(image.model)) < 1e-3:
        return (
            f"Uniform ground of {np.median(image.model):.4g} ohm m fits within the errors: "
            f"{figures}. The data ask for no structure."
        )
    return (
        f"The model fits within the errors: {figures}. It is the smoothest that does, so the "
        "ground has at least this much structure, and its boundaries are sharper than they look."
    )


def _layer_table(image: Image, doubt: Matrix) -> str:
    layers = image.grid.shape[-1]
    rho, resolution = (
        each.reshape(-1, layers).T for each in (image.model, image.resolution_diagonal)
    )
    trusted = doubt.reshape(-1, layers).T < DOUBTFUL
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
