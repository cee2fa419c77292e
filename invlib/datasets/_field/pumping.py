"""The pumping test at Oude Korendijk, the Netherlands."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Vector
from invlib.datasets._field.download import fetch


@dataclass(frozen=True, eq=False)
class PumpingTest:
    """Drawdowns around a well, in metres and days.

    Attributes
    ----------
    time, distance, drawdown
        For each reading: days since the pump started, m from the well, and the fall in m.
    rate
        In m³/d.
    thickness
        Of the aquifer, in m.
    """

    time: Vector
    distance: Vector
    drawdown: Vector
    rate: float
    thickness: float


def oude_korendijk() -> PumpingTest:
    """14 hours of drawdown, 30 m and 90 m from a well, fetched when first used.

    Kruseman and de Ridder published the readings in *Analysis and Evaluation of Pumping Test
    Data* (1970). The files hold minutes and changes of head, which are converted here.

    Returns
    -------
    PumpingTest
        Each reading's `time` (d), `distance` and `drawdown` (m), the `rate` and the `thickness`.
    """
    wells = {
        r: np.loadtxt(fetch("pumping-oude-korendijk", f"piezometer_h{r}.txt")) for r in (30, 90)
    }
    minutes, head = np.vstack(list(wells.values())).T
    distance = np.concatenate([np.full(len(rows), float(r)) for r, rows in wells.items()])
    return PumpingTest(minutes / 1440, distance, -head, rate=788.0, thickness=7.0)
