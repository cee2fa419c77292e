"""Resistivity imaging: accuracy against closed forms, and a field inversion beside pyGIMLi's.

Run ``python -m benchmarks.resistivity`` where pyGIMLi is installed. Both codes may use two cores.
"""

import contextlib
import io
import logging
import os
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import Vector
from invlib.datasets import MissingDataError, fetch, read_ert
from invlib.earth import resistivity as ert

CONTRASTS = [(1, 10), (10, 1), (1, 1e4), (1e4, 1)]
BOREHOLE, BEDROCK = 155.0, 32.75  # m: where the log is, and where it meets the rock


def mixed(count: int) -> NDArray[np.integer]:
    """Wenner, Schlumberger, dipole-dipole and pole-dipole readings on one line."""
    names = ("wenner", "schlumberger", "dipole-dipole", "pole-dipole")
    return np.vstack([ert.line_survey(name, count).abmn for name in names])


def accuracy() -> None:
    line, short = ert.Survey(np.arange(16), mixed(16)), ert.Survey(np.arange(8), mixed(8))
    rows = []
    for name, survey, y, thicknesses in [
        ("2.5-D", line, None, (0.2, 0.5, 1, 3)),
        ("3-D", short, [-1, 1], (0.2, 1, 3)),
    ]:
        raw, layered = [], []
        for h in thicknesses:
            forward = ert.Forward(survey, ert.Grid([0, 1], [0, h, 9], y))
            raw.append(1 / forward.correction)
            layered.append([forward(rho) / ert.two_layers(survey, rho, h) for rho in CONTRASTS])
        layered, limit = np.array(layered), 1 if y is None else 2
        top = f"top layer {' or '.join(map(str, thicknesses))} spacings thick"
        rows += [
            (f"{name}, uniform, before the correction that makes it exact", raw, limit),
            (f"{name}, 10 : 1 either way up, {top}", layered[:, :2], limit),
            (f"{name}, 10,000 : 1 either way up, the same layers", layered[:, 2:], limit),
        ]
    contact = []
    for position in (7, 7.1, 7.5):
        forward = ert.Forward(line, ert.Grid([0, position, 15], [0, 1]))
        contact += [
            forward(r) / ert.vertical_contact(line, r, position) for r in [(1, 10), (100, 1)]
        ]
    rows.insert(3, ("2.5-D, vertical contact at, near and between electrodes", contact, 1))
    edges, rho = ([0, 3, 7], [0, 0.2, 9]), [[100, 10], [100, 20]]
    volume, section = (ert.Forward(short, ert.Grid(*edges, y))(rho) for y in ([-1, 1], None))
    rows.append(("3-D, thin cover over a contact, against the section", volume / section, 2))
    print("| Four kinds of array against closed forms | worst reading's error (%) | target (%) |")
    print("|---|---|---|")
    for name, ratios, limit in rows:
        print(f"| {name} | {100 * np.abs(np.subtract(ratios, 1)).max():.2f} | {limit} |")


def by_pygimli(path: Path) -> tuple[float, Vector, int, Vector, Vector]:
    """The predicted readings, the number of cells, and resistivity against depth at the log."""
    os.environ.setdefault("BERT_NUM_THREADS", "2")  # without it, on two cores the model never moves
    import pygimli
    from pygimli.physics import ert as peer

    logging.disable(logging.INFO)
    begun = time.perf_counter()
    data = peer.load(str(path))
    data["k"] = peer.geometricFactors(data)
    manager = peer.ERTManager(data)
    with contextlib.redirect_stdout(io.StringIO()):
        manager.invert()
    seconds = time.perf_counter() - begun
    depth = np.arange(0.5, 60)
    cells = [manager.paraDomain.findCell(pygimli.Pos(BOREHOLE + 0.01, -z)).id() for z in depth]
    model = np.array(manager.model)
    return seconds, np.array(manager.inv.response), model.size, depth, model[cells]


def by_invlib(path: Path, chi2: float) -> tuple[float, Vector, int, Vector, Vector]:
    begun = time.perf_counter()
    image = ert.invert(read_ert(path), target=chi2 / 1.03)  # so that it ends at or below chi2
    seconds = time.perf_counter() - begun
    depth = image.grid.centres[1][0]
    return seconds, image.apparent_resistivity, image.grid.size, depth, image.column(BOREHOLE)


def field() -> None:
    path = fetch("ert-profiles", "bedrock.dat")
    survey = read_ert(path)
    _, z, log = np.loadtxt(fetch("ert-profiles", "bedrock.txt")).T
    halfway = np.sqrt(np.median(log[(-z > 24) & (-z < BEDROCK)]) * np.median(log[-z > BEDROCK]))

    def chi2(predicted: Vector) -> float:
        d = survey.apparent_resistivity
        return np.sum((np.log(d / predicted) * d / survey.sigma) ** 2)

    theirs = by_pygimli(path)
    ours = by_invlib(path, chi2(theirs[1]))
    print(
        f"\n| bedrock.dat | seconds | chi-squared / N | cells | depth of {halfway:.0f} ohm m (m) |"
    )
    print("|---|---|---|---|---|")
    for name, (seconds, predicted, cells, depth, rho) in [("invlib", ours), ("pyGIMLi", theirs)]:
        rock = np.interp(halfway, np.maximum.accumulate(rho), depth)
        fit = chi2(predicted) / len(survey)
        print(f"| {name} | {seconds:.1f} | {fit:.3f} | {cells} | {rock:.1f} |")
    print(f"| the borehole log | | | | {BEDROCK} |")
    print(f"\ninvlib is {theirs[0] / ours[0]:.1f} times as fast (target: 2), from file to model.")


if __name__ == "__main__":
    accuracy()
    try:
        field()
    except MissingDataError as error:
        print(f"\nNo field comparison: {error}")
