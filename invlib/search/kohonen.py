"""The self-organising map: sorting examples without being told any answers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_choice, as_count, as_matrix
from invlib.core.memory import require_room
from invlib.core.progress import progress_bar
from invlib.search.network import as_rows

POWERS = {"euclidean": 2, "manhattan": 1}
RATES = 0.5, 0.01  # the first pulls order the sheet, and the last average some hundred examples
LAST_REACH = 0.4  # in nodes: a neighbour then feels 4 % of the winner's pull


def kohonen_step(w: Matrix, x: Vector, places: Matrix, eta: float, s: float, power: int) -> Matrix:
    """The prototypes w, in rows, after the winner and its neighbours move towards x.

        w_j ← w_j + eta exp(-r_j² / (2 s²)) (x - w_j)

    r_j is node j's distance from the winner on the sheet, where the nodes lie at `places`.
    """
    winner = np.argmin(np.sum(np.abs(x - w) ** power, axis=1))
    r_squared = np.sum((places - places[winner]) ** 2, axis=1)
    return w + eta * np.exp(-r_squared / (2 * s**2))[:, None] * (x - w)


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

    Returns
    -------
    SelfOrganisingMap
        The trained sheet, whose `locate` finds the node of any example.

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
    require_room("The sheet", (*shape, x.shape[1] + 2), "Choose a smaller shape.")
    require_room("The schedule", (steps, 2), "Lower steps.")
    power = POWERS[as_choice("distance", distance, POWERS)]
    rng = np.random.default_rng(rng)

    places = np.indices(shape, dtype=float).reshape(2, -1).T
    prototypes: Matrix = x[rng.integers(len(x), size=len(places))]
    eta, s = np.geomspace(*RATES, steps), np.geomspace(max(shape) / 2, LAST_REACH, steps)
    for k in progress_bar(range(steps), "Organising", progress):
        prototypes = kohonen_step(prototypes, x[rng.integers(len(x))], places, eta[k], s[k], power)
    return SelfOrganisingMap(prototypes.reshape(*shape, -1), distance)
