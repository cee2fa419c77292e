"""The self-organising map: sorting examples without being told any answers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Seed
from invlib.core.errors import InputError
from invlib.core.inputs import as_choice, as_count, as_matrix
from invlib.core.progress import progress_bar
from invlib.search.network import as_rows

__all__ = ["SelfOrganisingMap", "self_organising_map"]

POWERS = {"euclidean": 2, "manhattan": 1}


@dataclass(frozen=True, eq=False, repr=False)
class SelfOrganisingMap:
    """A sheet of prototypes in which neighbours resemble each other.

    Attributes
    ----------
    prototypes
        An array of rows × columns × features: the typical example of each node.
    distance
        The name of the distance by which an example finds its node.
    """

    prototypes: NDArray[np.float64]
    distance: str

    def locate(self, inputs: ArrayLike) -> NDArray[np.intp]:
        """The row and the column of the nearest prototype, for each row of `inputs`."""
        rows, columns, features = self.prototypes.shape
        examples = as_rows("inputs", inputs) if features == 1 else inputs
        x = as_matrix("inputs", examples, features)
        nodes = self.prototypes.reshape(-1, features)
        gaps = [np.sum(np.abs(x - node) ** POWERS[self.distance], axis=1) for node in nodes]
        return np.column_stack(np.unravel_index(np.argmin(gaps, axis=0), (rows, columns)))

    def __repr__(self) -> str:
        rows, columns, features = self.prototypes.shape
        return f"Self-organising map: {rows} × {columns} prototypes of {features} features"


def self_organising_map(
    inputs: ArrayLike,
    shape: tuple[int, int] = (6, 6),
    *,
    steps: int = 5000,
    distance: str = "euclidean",
    rng: Seed = None,
    progress: bool | None = None,
) -> SelfOrganisingMap:
    """Arrange examples on a sheet, by Kohonen's rule.

    Each step draws one example and pulls the nearest prototype towards it, and with it that
    prototype's neighbours on the sheet. The pull and its reach both shrink as training goes on.

    Parameters
    ----------
    inputs
        A row for each example. Distances add the columns up as they are, so give them one unit.
    shape
        The rows and columns of the sheet.
    steps
        How many examples to draw.
    distance
        ``"euclidean"``, or ``"manhattan"``, which an outlying feature sways less.
    rng
        A seed or a generator.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Examples
    --------
    >>> sheet = self_organising_map(np.linspace(0, 1, 200), (1, 5), rng=0)
    >>> steps = np.diff(sheet.prototypes.ravel())
    >>> bool(np.all(steps > 0) or np.all(steps < 0))
    True
    """
    x = as_rows("inputs", inputs)
    if np.shape(shape) != (2,):
        raise InputError(f"shape is {shape!r}, but must be (rows, columns). For a line use (1, n).")
    shape = as_count("shape[0]", shape[0]), as_count("shape[1]", shape[1])
    steps = as_count("steps", steps)
    power = POWERS[as_choice("distance", distance, POWERS)]
    rng = np.random.default_rng(rng)

    places = np.indices(shape).reshape(2, -1).T
    prototypes: Matrix = x[rng.integers(len(x), size=len(places))]
    rates, reaches = np.geomspace(0.5, 0.01, steps), np.geomspace(max(shape) / 2, 0.4, steps)
    for k in progress_bar(range(steps), "Organising", progress):
        gaps = x[rng.integers(len(x))] - prototypes
        winner = np.argmin(np.sum(np.abs(gaps) ** power, axis=1))
        apart = np.sum((places - places[winner]) ** 2, axis=1)
        prototypes += rates[k] * np.exp(-apart / (2 * reaches[k] ** 2))[:, None] * gaps
    return SelfOrganisingMap(prototypes.reshape(*shape, -1), distance)
