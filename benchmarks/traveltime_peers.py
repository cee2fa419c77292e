"""pyGIMLi's bent-ray tomography of the refraction line and the radar survey.

The field studies quote these profiles as their independent results.
"""

import logging
from typing import Any

import numpy as np
import pygimli as pg
from pygimli.physics import traveltime

from invlib import datasets
from invlib.core.arrays import Vector


def velocities(manager: Any, x: float, elevations: Vector) -> Vector:
    """The model down a vertical line."""
    model, mesh = np.array(manager.model), manager.paraDomain
    return np.array([model[mesh.findCell(pg.Pos(x, y)).id()] for y in elevations])


def row(name: str, values: Vector | list[float], digits: int) -> None:
    print(f"| {name} | " + ", ".join(f"{value:.{digits}f}" for value in values) + " |")


def refraction() -> None:
    """With the settings of pyGIMLi's own example, and errors of 0.5 ms."""
    data = traveltime.load(str(datasets.fetch("refraction-koenigsee", "koenigsee.sgt")))
    data["err"] = np.full(data.size(), 5e-4)
    manager = traveltime.TravelTimeManager(data)
    manager.invert(
        secNodes=3, paraMaxCellSize=5, zWeight=0.2, vTop=500, vBottom=5000, verbose=False
    )
    positions, step = np.arange(0.25, 47, 2), 0.02
    depths = np.arange(step / 2, 15, step)
    ground = np.interp(positions, pg.x(data), pg.y(data))
    v = np.array(
        [velocities(manager, x, y - depths) for x, y in zip(positions, ground, strict=True)]
    )
    above = np.cumprod(v < 1700, axis=1)
    delays = step * np.sum(above * np.sqrt(np.maximum(v**-2.0 - 1700**-2.0, 0)), axis=1)
    row("Koenigsee: RMS residual (ms)", [1e3 * pg.utils.rms(data["t"] - manager.inv.response)], 2)
    row("position (m)", positions, 2)
    row("delay above 1700 m/s (ms)", 1000 * delays, 1)
    row("depth of 1100 m/s (m)", depths[np.argmax(v > 1100, axis=1)], 1)
    row(
        "mean velocity at 3, 6 and 12 m (m/s)", v[:, np.searchsorted(depths, [3, 6, 12])].mean(0), 0
    )


def crosshole() -> None:
    """On cells of 0.25 m, with errors of 0.4 ns. Times are in ns, so velocities are in m/ns."""
    survey = datasets.arrenaes()
    picks = np.unique(
        np.column_stack([survey.sources, survey.receivers, 1e9 * survey.time]), axis=0
    )
    places, index = np.unique(picks[:, :4].reshape(-1, 2), axis=0, return_inverse=True)
    data = traveltime.DataContainerTT()
    for x, depth in places:
        data.createSensor([x, -depth])
    data.resize(len(picks))
    data["s"], data["g"] = index.reshape(-1, 2).T.astype(float)
    data["t"], data["err"] = picks[:, 4].copy(), np.full(len(picks), 0.4)
    data["valid"] = np.ones(len(picks))
    manager = traveltime.TravelTimeManager(data)
    mesh = pg.createGrid(np.linspace(0, 5, 21), np.linspace(-12.25, -0.75, 47))
    manager.invert(mesh=mesh, secNodes=3, useGradient=False, zWeight=1, lam=500, verbose=False)
    depths = np.arange(1.5, 12, 0.5)
    slowness = [
        1 / velocities(manager, x, offset - depths)
        for x in np.arange(1.125, 4, 0.25)
        for offset in (-0.125, 0.125)
    ]
    row("Arrenæs: RMS residual (ns)", [pg.utils.rms(data["t"] - manager.inv.response)], 2)
    row("depth (m)", depths, 1)
    row("velocity from x = 1 to 4 m (m/µs)", 1000 / np.mean(slowness, axis=0), 1)


if __name__ == "__main__":
    logging.disable(logging.INFO)
    print(f"| Quantity | pyGIMLi {pg.__version__} |\n|---|---|")
    refraction()
    crosshole()
