"""``invlib invert pumping``: an aquifer's transmissivity and storativity, confined or leaky."""

import argparse
import itertools

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from invlib.core.arrays import Vector
from invlib.earth.pumping import Comparison, compare_fits, hantush
from invlib_app.cli.own_data.drawdowns import read_drawdowns, read_rate
from invlib_app.cli.own_data.results import Results, text_table, three_digits
from invlib_app.cli.own_data.verdicts import misfit_verdict, outliers

HEADS = {
    "transmissivity_m2_d": "T (m²/d)",
    "storativity": "S",
    "leakance_per_d": "leakance (1/d)",
}


def analyse(arguments: argparse.Namespace) -> Results:
    """Fit the pumping test that the arguments name."""
    rate = read_rate(arguments.rate)
    (t, d, r), notes = read_drawdowns(arguments)
    result = compare_fits(t, d, r, rate, sigma=arguments.error)
    best, used = result.fits[result.preferred], result.used

    table: dict[str, list] = {"fit": list(result.fits)}
    shown: dict[str, list[str]] = {"fit": list(result.fits)}
    for j, (key, head) in enumerate(HEADS.items()):
        rows = [
            (fit.model[j], *np.array(fit.interval())[:, j])
            if j < fit.model.size and np.isfinite(fit.std[j])
            else (np.nan,) * 3
            for fit in result.fits.values()
        ]
        for end, column in zip(["", "_from", "_to"], zip(*rows, strict=True), strict=True):
            table[key + end] = list(column)
        shown[head] = ["-" if np.isnan(row[0]) else _number(row[0]) for row in rows]
    table["rms_m"] = [np.sqrt(np.mean(fit.residual**2)) for fit in result.fits.values()]
    shown["RMS (cm)"] = [f"{100 * rms:.2g}" for rms in table["rms_m"]]

    lower, upper = result.interval()
    answer = [f"Transmissivity: {_span(best.model[0], lower[0], upper[0])} m²/d."]
    if np.isfinite(best.std[1]):
        answer.append(f"Storativity: {_span(best.model[1], lower[1], upper[1])}.")
    if result.preferred == "Hantush" and np.isfinite(best.std[2]):
        least, most = np.array(best.interval())[:, 2]
        reach = f", from {_number(1 / most)} " + (f"to {_number(1 / least)}" if least else "up")
        reach *= not result.patterned
        answer.append(f"Resistance of the leaky bed: {_number(1 / best.model[2])} d{reach}.")
    if result.patterned:
        verdict = (
            f"The misfit is NOT noise: each residual follows the last (correlation "
            f"{result.correlation:.2f}). So no fit's own errors can be trusted, and the ranges "
            "above span those of all the fits. They are a guide, not 95 % limits. Look for a "
            "boundary, uneven ground, a change of rate, or readings from the recovery."
        )
    else:
        verdict = "The ranges span the 95 % intervals of each model that the readings allow. "
        if arguments.error:
            verdict += misfit_verdict(best.chi2, best.dof, "Leave out --error to estimate it.")
    report = [
        f"{t.size} readings at {', '.join(f'{each:g}' for each in np.unique(r))} m, from "
        f"{1440 * t.min():g} to {1440 * t.max():g} min. The rate is {rate:.4g} m³/d.",
        *notes,
        text_table(shown),
        "Hantush's leaky aquifer fits clearly better than Theis's confined one, and gives:"
        if result.preferred == "Hantush"
        else "The readings show no clear leakage. Theis's confined aquifer gives:",
        "\n".join(f"  {line}" for line in answer) + "\n" * (len(answer) == 1),
        verdict,
        outliers(
            best.residual / best.sigma,
            lambda i: f"{1440 * t[used][i]:g} min at {r[used][i]:g} m",
        ),
        *dict.fromkeys(note for fit in result.fits.values() for note in fit.notes),
    ]
    data = {"time_min": 1440 * t, "distance_m": r, "drawdown_m": d}
    for name in ("Theis", "Hantush"):
        data[f"{name.lower()}_m"] = curve = np.full(t.size, np.nan)
        curve[used] = result.fits[name].predicted
    return Results(report, _figure(result, t, d, r, rate), {"model.csv": table, "data.csv": data})


def _figure(result: Comparison, t: Vector, d: Vector, r: Vector, rate: float) -> Figure:
    figure, (top, *below) = plt.subplots(
        3, 1, figsize=(6.4, 5.8), sharex=True, height_ratios=[3, 1, 1]
    )
    below[1].sharey(below[0])
    for i, (well, marker) in enumerate(zip(np.unique(r), itertools.cycle("os^Dv"))):
        style = {"marker": marker, "markersize": 3.5, "color": f"C{i}", "linestyle": ""}
        top.semilogx(1440 * t[r == well], d[r == well], **style, label=f"{well:g} m")
        if (own := r[result.used] == well).any():
            times = np.geomspace(t[r == well].min(), t.max(), 200)
            for ax, name, line in zip(below, ["Theis", "Hantush"], ["--", "-"], strict=True):
                fit = result.fits[name]
                T, S, leakance = np.append(fit.model, 0)[:3]
                curve = hantush(T, S, leakance, times, well, rate)
                top.plot(1440 * times, curve, line, color=f"C{i}", linewidth=1)
                ax.plot(1440 * t[result.used][own], 100 * fit.residual[own], **style)
    for ax, name, line in zip(below, ["Theis", "Hantush"], ["--", "-"], strict=True):
        label = f"{name}: T = {_number(result.fits[name].model[0])} m²/d"
        top.plot([], [], line, color="0.3", linewidth=1, label=label)
        ax.axhline(0, color="0.6", linewidth=0.8)
        ax.set_ylabel(f"residual,\n{name} (cm)")
    top.set_ylabel("drawdown (m)")
    top.legend()
    below[1].set_xlabel("time since the pump started (min)")
    below[1].xaxis.set_major_formatter("{x:g}")
    figure.align_ylabels()
    return figure


def _span(value: float, lower: float, upper: float) -> str:
    return f"{_number(value)}, from {_number(lower)} to {_number(upper)}"


def _number(value: float) -> str:
    return f"{value:.2e}" if 0 < value < 0.01 else three_digits(value)
