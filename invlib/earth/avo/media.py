"""The checks on two elastic media and the angles of incidence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.errors import InputError
from invlib.core.inputs import as_array, require

__all__ = ["NAMES", "STIFFEST", "Values", "as_media"]

Values = NDArray[Any]
NAMES = ("vp1", "vs1", "rho1", "vp2", "vs2", "rho2")
#: Beyond this ratio of S to P velocity the bulk modulus would be negative.
STIFFEST = np.sqrt(3) / 2


def as_media(properties: Sequence[ArrayLike], angles: ArrayLike) -> tuple[list[Values], Values]:
    """The six checked properties, shaped to broadcast against the angles, and those in radians."""
    media = [as_array(name, value) for name, value in zip(NAMES, properties, strict=True)]
    try:
        media = list(np.broadcast_arrays(*media))
    except ValueError:
        shapes = ", ".join(f"{n} {v.shape}" for n, v in zip(NAMES, media, strict=True))
        raise InputError(
            f"The shapes of the properties must broadcast, but are {shapes}."
        ) from None
    for i in (0, 2, 3, 5):
        require(NAMES[i], media[i], media[i] > 0, "must be above zero")
    for i in (1, 4):
        rule = f"must lie between 0 and {STIFFEST:.3f} {NAMES[i - 1]}. The order is Vp, Vs, rho"
        require(NAMES[i], media[i], (media[i] >= 0) & (media[i] < STIFFEST * media[i - 1]), rule)
    degrees = as_array("angles", angles)
    require("angles", degrees, np.abs(degrees) <= 90, "must be at most 90 degrees in size")
    return [value.reshape(value.shape + (1,) * degrees.ndim) for value in media], np.radians(
        degrees
    )
