"""Names for the kinds of array that the library passes around."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Seed = int | Sequence[int] | np.random.Generator | None

EPSILON = float(np.finfo(float).eps)
