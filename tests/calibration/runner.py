"""How often a stated 95 % region holds the truth. Each ``cases_*.py`` here lists its `CASES`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

LEAST, MOST = 0.92, 0.98


@dataclass(frozen=True)
class Case:
    """One public function in one setting.

    ``trial(rng)`` makes data, calls the function, and says whether its 95 % region holds the
    truth; several answers are averaged. Where a closed form gives the probability of that, the
    trial returns it, and one repeat is enough. A `cautious` region may hold more than it states.
    """

    function: Callable
    setting: str
    trial: Callable
    repeats: int = 200
    cautious: bool = False

    @property
    def name(self):
        """As in `least_squares`, or `pumping.fit_theis` for what is in `invlib.earth`."""
        parts = self.function.__module__.split(".")
        return ".".join([*parts[2:3] * (parts[:2] == ["invlib", "earth"]), self.function.__name__])

    def run(self):
        """The share held, its sampling error, and whether it is within two of those of the aim."""
        held = np.array(
            [np.mean(self.trial(np.random.default_rng(k))) for k in range(self.repeats)]
        )
        # Answers of yes or no have the variance of the share that they are tested against.
        binary = np.isin(held, (0, 1)).all()
        low, high = (
            np.sqrt((aim * (1 - aim) if binary else held.var()) / self.repeats)
            for aim in (LEAST, MOST)
        )
        share = held.mean()
        return share, low, LEAST - 2 * low <= share <= (1 if self.cautious else MOST + 2 * high)


def holds(result, truth):
    """For each parameter, whether the result's 95 % interval holds the truth."""
    lower, upper = result.interval(0.95)
    return (lower <= truth) & (truth <= upper)


def all_cases():
    files = sorted(Path(__file__).parent.glob("cases_*.py"))
    return [c for f in files for c in importlib.import_module(f"tests.calibration.{f.stem}").CASES]
