"""``invlib invert traveltimes``: the cover along a refraction line, or a crosshole tomogram."""

import argparse
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from invlib.core.errors import InputError
from invlib.datasets import read_traveltimes
from invlib.datasets._readers.traveltimes import TravelTimes
from invlib.earth import refraction, tomography
from invlib_app.cli.own_data.results import Results, text_table
from invlib_app.cli.own_data.verdicts import misfit_verdict, outliers, rounded

RADAR = 1e6  # m/s: a faster wave is electromagnetic, and is timed in ns
SHOWN = 12  # nodes in the report's table; model.csv has them all
STRAIGHT = 1.5  # velocities that differ by more than this factor bend the rays too much


def analyse(arguments: argparse.Namespace) -> Results:
    """Invert the picks that the arguments name."""
    reading = {name: getattr(arguments, name) for name in ("sheet", "header", "encoding")}
    picks = read_traveltimes(arguments.file, **reading)
    stated = "estimated from the misfit" if picks.sigma is None else "as given in the file"
    unit, per_second = (
        ("ns", 1e9) if picks.distance.sum() > RADAR * picks.time.sum() else ("ms", 1e3)
    )
    sigma = None if picks.sigma is None else per_second * picks.sigma
    if arguments.error is not None:
        sigma, stated = np.full(picks.time.size, arguments.error), f"{arguments.error:g} {unit}"
    picks = replace(picks, time=per_second * picks.time, sigma=sigma)
    in_holes = any(np.less(*np.ptp(end, axis=0)) for end in (picks.sources, picks.receivers))
    method = arguments.method or ("crosshole" if in_holes else "refraction")
    for option in ["cell"] if method == "refraction" else ["offsets", "cover"]:
        if getattr(arguments, option) is not None:
            raise InputError(
                f"--{option} has no use in a {method} survey. Leave it out, or give --method."
            )
    results = (_refraction if method == "refraction" else _crosshole)(picks, unit, arguments)
    opening = (
        f"{arguments.file.name}: a {method} survey, with {picks.time.size} picks from "
        f"{len(np.unique(picks.sources, axis=0))} sources. Their errors are {stated}."
    )
    return replace(results, report=[opening, *picks.notes, *results.report])


def _refraction(picks: TravelTimes, unit: str, arguments: argparse.Namespace) -> Results:
    per_second = 1e3 if unit == "ms" else 1e9
    found = refraction.invert(
        picks.sources,
        picks.receivers,
        picks.time,
        sigma=picks.sigma,
        offsets=arguments.offsets,
        cover=None if arguments.cover is None else arguments.cover / per_second,
        keep_all=arguments.keep_all,
    )
    geophones = picks.receivers[:, 0]
    under = np.flatnonzero((geophones.min() <= found.x) & (found.x <= geophones.max()))
    rows = np.union1d(under[:: under.size // SHOWN + 1], under[found.depth[1, under].argmax()])
    columns = zip(["x (m)", "from", "depth (m)", "to"], [found.x, *found.depth], strict=True)
    table = {name: [f"{value:.1f}" for value in values[rows]] for name, values in columns}
    slow, cover, fast = per_second * found.cover
    speed, error = rounded(per_second * found.velocity, per_second * found.velocity_std)
    fit, bad = found.fit, np.flatnonzero(found.rejected)
    listed = "; ".join(f"{_ray(picks, i)} ({found.residual[i]:+.1f} {unit})" for i in bad[:5])
    report = [
        "The {} picks at offsets of {:g} to {:g} m are taken for head waves. ".format(
            found.used.sum(), *found.offsets
        )
        + f"They give a refractor of {speed} ± {error} m/s, and are missed by "
        f"{np.sqrt(np.mean(fit.residual**2)):.2g} {unit} (RMS). "
        + (
            "" if fit.noise_estimated else misfit_verdict(fit.chi2, fit.dof, "Try other --offsets.")
        ),
        f"The cover has {cover:.0f} m/s"
        + (
            ", as you stated."
            if arguments.cover
            else f", from {found.direct.sum()} direct waves whose "
            f"quartiles are {slow:.0f} and {fast:.0f} m/s."
        ),
        text_table({name: table[name] for name in ("x (m)", "depth (m)", "from", "to")}),
        "The range allows for two standard deviations of the delay, and for the spread of the "
        "cover's velocity. It assumes one uniform cover over one refractor. If the velocity rises "
        "when you move --offsets outward, the refractor is only the top of a gradient.",
        f"Left out, since the other picks contradict them ({bad.size} in all): {listed}. "
        "--keep-all fits them too." * bool(bad.size),
    ]
    model = {"x_m": found.x, "elevation_m": found.ground, f"delay_{unit}": found.delay}
    model |= {f"delay_std_{unit}": found.delay_std, "depth_m": found.depth[1]}
    model |= {"depth_from_m": found.depth[0], "depth_to_m": found.depth[2]}
    data = _data(picks, unit, found.residual) | {"used": found.used * 1}
    figure = _section(
        picks, unit, found, under, f"cover, {cover:.0f} m/s", f"refractor, {speed} m/s"
    )
    return Results(report, figure, {"model.csv": model, "data.csv": data})


def _section(
    picks: TravelTimes, unit: str, found: refraction.Section, under: Any, *layers: str
) -> Figure:
    figure, (times, section, residuals) = plt.subplots(3, figsize=(7, 8))
    shot, geophone = picks.sources[:, 0], picks.receivers[:, 0]
    predicted = np.where(found.used, picks.time - found.residual, np.nan)
    for k, position in enumerate(np.unique(shot)):
        own = np.flatnonzero(shot == position)
        own = own[geophone[own].argsort()]
        times.plot(geophone[own], picks.time[own], ".", color=f"C{k % 7}", markersize=3)
        times.plot(geophone[own], predicted[own], color=f"C{k % 7}", linewidth=0.7)
        times.plot(position, 0, "*", color=f"C{k % 7}", markersize=8, clip_on=False, zorder=4)
    title = "Picks and fitted head waves, by shot"
    times.set(xlabel="position (m)", ylabel=f"time ({unit})", title=title, ylim=(0, None))

    x, ground = found.x[under], found.ground[under]
    high, best, low = ground - found.depth[:, under]
    floor = low.min() - 0.3 * (ground.max() - low.min())
    section.sharex(times)
    section.fill_between(x, ground, best, color="#f3e3bd", label=layers[0])
    section.fill_between(x, best, floor, color="0.85", label=layers[1])
    section.fill_between(x, high, low, color="C0", alpha=0.25, linewidth=0, label="range of depth")
    section.plot(x, best)
    section.plot(x, ground, "kv-", markersize=3, linewidth=0.8)
    section.set(xlabel="position (m)", ylabel="elevation (m)", title="Section", ylim=(floor, None))
    section.legend(loc="lower center", ncols=3, frameon=True)

    offset, others = np.abs(geophone - shot), ~found.used & ~found.direct & ~found.rejected
    residuals.axhline(0, color="0.5", linewidth=0.8)
    for label, rows, style in [
        ("head waves", found.used, "C0."),
        ("direct waves", found.direct, "C2."),
        ("outside the window", others, "k+"),
        ("left out", found.rejected, "C1x"),
    ]:
        if rows.any():
            residuals.plot(offset[rows], found.residual[rows], style, markersize=3.5, label=label)
    residuals.set(xlabel="offset (m)", ylabel=f"pick minus head wave ({unit})", title="Residuals")
    residuals.legend(ncols=2, frameon=True)
    return figure


def _crosshole(picks: TravelTimes, unit: str, arguments: argparse.Namespace) -> Results:
    ends = picks.sources, picks.receivers
    found = tomography.invert_crosshole(*ends, picks.time, sigma=picks.sigma, cell=arguments.cell)
    fit, x, z, seen = found.fit, found.x_edges, found.z_edges, found.coverage > 0
    if np.any(found.slowness[seen] <= 0):
        raise InputError(
            "Straight rays cannot fit these times: a slowness is negative. Check the picks."
        )
    speed_unit, column = ("m/µs", "m_per_us") if unit == "ns" else ("m/s", "m_per_s")
    velocity = np.where(seen, 1000 / found.slowness, np.nan)
    resolved = fit.resolution_diagonal[: seen.size]
    slow, fast = np.percentile(velocity[seen], [5, 95])
    report = [
        f"Nine in ten of the {seen.sum()} cells that the rays cross have {slow:.4g} to {fast:.4g} "
        f"{speed_unit}. "
        + "Such a contrast bends the rays, which this model takes to be straight."
        * bool(fast > STRAIGHT * slow),
        f"The picks are missed by {np.sqrt(np.mean(fit.residual**2)):.2g} {unit} (RMS), and whole "
        f"gathers that the fit has not seen by {found.prediction_error:.2g} {unit}. This is the "
        "smoothest model that predicts those within 10 % of the best. "
        + ("" if fit.noise_estimated else misfit_verdict(fit.chi2, fit.dof, "Check the picks.")),
        f"They are predicted better if the receivers lie {abs(found.shift):.2f} m "
        f"{'deeper' if found.shift > 0 else 'higher'} than stated, and upright rays are "
        f"{abs(100 * found.anisotropy):.1f} % {'slower' if found.anisotropy > 0 else 'faster'}. So "
        "both were fitted. The tomogram has the level velocity." * bool(found.shift),
        outliers(fit.residual / fit.sigma, lambda i: _ray(picks, i)),
        "Each cell is an average over its neighbours. Level layers are resolved best, and an "
        "upright body is smeared from hole to hole.",
    ]
    figure, (image, resolution, residuals) = plt.subplots(1, 3, figsize=(7, 4.4))
    for ax, values, title, label in [
        (image, velocity, "Tomogram", f"velocity ({speed_unit})"),
        (resolution, resolved, "Resolution", "diagonal of R"),
    ]:
        mesh = ax.pcolormesh(
            x, z, values.reshape(z.size - 1, -1), cmap="viridis" if ax is image else "Greys"
        )
        ax.plot(*np.unique(np.vstack(ends), axis=0).T, "k.", markersize=2, clip_on=False)
        ax.set(xlabel="x (m)", ylabel="depth (m)", title=title, ylim=z[[-1, 0]], aspect="equal")
        figure.colorbar(mesh, ax=ax, location="bottom", label=label)
    along, down = (picks.receivers - picks.sources).T
    residuals.axvline(0, color="0.5", linewidth=0.8)
    residuals.plot(fit.residual, np.degrees(np.arctan2(down, np.abs(along))), ".", markersize=2)
    residuals.set(xlabel=f"residual ({unit})", ylabel="dip of the ray (°)", title="Residuals")
    across, deep = np.meshgrid((x[1:] + x[:-1]) / 2, (z[1:] + z[:-1]) / 2)
    model = {"x_m": across.ravel(), "depth_m": deep.ravel(), f"velocity_{column}": velocity}
    model |= {"resolution": resolved, "ray_length_m": found.coverage}
    return Results(
        report, figure, {"model.csv": model, "data.csv": _data(picks, unit, fit.residual)}
    )


def _ray(picks: TravelTimes, i: int) -> str:
    (a, b), (c, d) = picks.sources[i], picks.receivers[i]
    if np.less(*np.ptp(picks.receivers, axis=0)):
        return f"depth {b:g} to {d:g} m"
    return f"x = {a:g} to {c:g} m"


def _data(picks: TravelTimes, unit: str, residual: Any) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, end in {"source": picks.sources, "receiver": picks.receivers}.items():
        columns |= {f"{name}_x_m": end[:, 0], f"{name}_depth_m": end[:, 1]}
    return columns | {f"time_{unit}": picks.time, f"residual_{unit}": residual}
