"""``invlib invert sounding``: a few layers with their errors, beside a smooth profile."""

import argparse
import warnings

import numpy as np

from invlib import plot
from invlib.core.arrays import Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.datasets import read_sounding
from invlib.earth.sounding import SoundingFit, invert_layers, invert_smooth
from invlib_app.cli.own_data.results import Results, text_table
from invlib_app.cli.own_data.verdicts import misfit_verdict, outliers

UNSETTLED = (
    "The search did NOT converge: the layers were still changing when it stopped, which happens "
    "when the readings cannot fix them all. Try fewer --layers."
)


def analyse(arguments: argparse.Namespace) -> Results:
    """Invert the sounding that the arguments name."""
    data = read_sounding(
        arguments.file,
        array=arguments.array,
        column=arguments.column,
        sheet=arguments.sheet,
        header=arguments.header,
        encoding=arguments.encoding,
    )
    stated = arguments.error is not None or data.sigma is not None
    if not stated and (arguments.shift or data.ab2.size < 4):
        need = "--shift is weighed against them" if arguments.shift else "it has too few readings"
        raise InputError(f"{arguments.file.name} gives no errors, and {need}. Add --error 3, say.")
    noise = {"error": arguments.error, "shift": arguments.shift}
    with warnings.catch_warnings(action="ignore", category=InversionWarning):  # told below
        layered = invert_layers(data, arguments.layers, **noise)
        smooth = invert_smooth(data, **noise)
        if missed := smooth.chi2 > 1.05 * data.ab2.size:
            smooth = invert_smooth(data, **noise, target=1.2 * smooth.chi2)

    source = "as given in the file" if data.sigma is not None else "estimated from the misfit"
    source = source if arguments.error is None else f"{100 * arguments.error:g} %"
    L = layered.resistivity.size
    factors = np.exp(np.minimum(_relative_std(layered), 50))
    summary = {
        "layer": [str(i + 1) for i in range(L)],
        "top (m)": [_three_digits(top) for top in layered.top],
        "thickness (m)": [*map(_three_digits, layered.thickness), "-"],
        "factor": [*map(_factor, factors[L:]), "-"],
        "resistivity (ohm m)": list(map(_three_digits, layered.resistivity)),
        "factor ": list(map(_factor, factors[:L])),
    }
    notes = [note for note in layered.notes if not note.startswith("Chi-squared")]
    report = [
        f"{arguments.file.name}: {data.ab2.size} readings, AB/2 from {data.ab2.min():g} to "
        f"{data.ab2.max():g} m. Their errors are {source}.",
        text_table(summary),
        "Multiply and divide a value by its factor for one standard deviation. The factors hold "
        "for this number of layers, and those above 1.5 are only a rough guide.",
        f"The layers miss the readings by {100 * layered.rms:.2g} % (RMS). " + _verdict(layered),
        outliers(
            (layered.residual - np.log(layered.shifts)) / layered.sigma,
            lambda i: f"AB/2 = {data.ab2[i]:g} m",
        ),
        "" if layered.converged else UNSETTLED,
        *(note.replace("with shift", "with --error 3 --shift 20") for note in notes),
        f"The smooth model misses them by {100 * smooth.rms:.2g} %. "
        + ("No smooth model fits within the errors. " * missed)
        + "Believe what both models show.",
    ]
    tables = {
        "model.csv": _layers(layered)
        | {"thickness_relative_std": np.append(_relative_std(layered)[L:], np.nan)}
        | {"resistivity_relative_std": _relative_std(layered)[:L]},
        "smooth.csv": _layers(smooth) | {"resolution": smooth.resolution_diagonal},
        "data.csv": {
            "ab2_m": data.ab2,
            "mn2_m": np.full(data.ab2.size, np.nan) if data.mn2 is None else data.mn2,
            "measured_ohm_m": data.apparent_resistivity,
            "layered_ohm_m": layered.apparent_resistivity,
            "smooth_ohm_m": smooth.apparent_resistivity,
        },
    }
    return Results(report, plot.sounding_fit(layered, smooth), tables)


def _relative_std(fit: SoundingFit) -> Vector:
    if fit.noise_estimated and fit.dof < 1:
        return np.full(fit.model.size, np.inf)
    return fit.std / fit.model


def _verdict(fit: SoundingFit) -> str:
    if not fit.noise_estimated:
        return misfit_verdict(fit.chi2, fit.dof, "Try more --layers, or a larger --error.")
    quality = "a careful sounding scatters by about 3 %"
    if fit.rms > 0.1:
        return f"That is poor: {quality}. Check the readings, and whether the layers are flat."
    return f"For comparison, {quality}. To test the fit against your own errors, add --error."


def _layers(fit: SoundingFit) -> dict[str, Vector]:
    thickness = np.append(fit.thickness, np.nan)
    return {"top_m": fit.top, "thickness_m": thickness, "resistivity_ohm_m": fit.resistivity}


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _factor(value: float) -> str:
    return f"{value:.2f}" if value < 10 else "unknown"
