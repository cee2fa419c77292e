"""The readings of one sounding."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.inputs import as_filled, as_vector, require
from invlib.earth.sounding.forward import as_spacings


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Sounding:
    """The readings of a Schlumberger or Wenner sounding, in the order in which they were given.

    Parameters
    ----------
    ab2
        Half the distance between the current electrodes, in m. For Wenner, 1.5 spacings.
    apparent_resistivity
        In ohm m.
    mn2
        Half the distance between the potential electrodes, in m; for Wenner, half a spacing.
        None if it is not known, and then it is modelled as very short.
    sigma
        The standard deviation of each apparent resistivity, in ohm m; None if it is not known.
    name
        What to call the sounding in a figure.
    notes
        What a reader of the file noticed, such as a resistivity that is not K V / I.

    Examples
    --------
    >>> Sounding([5, 10, 10], [120, 95, 98], mn2=[1, 1, 3])
    <Sounding: 3 readings, AB/2 from 5 to 10 m>
    """

    ab2: Vector
    apparent_resistivity: Vector
    mn2: Vector | None
    sigma: Vector | None
    name: str
    notes: tuple[str, ...]

    def __init__(
        self,
        ab2: ArrayLike,
        apparent_resistivity: ArrayLike,
        *,
        mn2: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        name: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        outer, inner = as_spacings(ab2, mn2)
        rho = as_vector("apparent_resistivity", apparent_resistivity, outer.size, "value of ab2")
        rule = "over flat layers it is above zero. Check its sign, or leave that reading out"
        require("apparent_resistivity", rho, rho > 0, rule)
        if sigma is not None:
            sigma = as_filled("sigma", sigma, outer.size, "reading")
            require("sigma", sigma, sigma > 0, "a standard deviation must be above zero")
        vars(self).update(
            ab2=outer,
            apparent_resistivity=rho,
            mn2=None if mn2 is None else inner,
            sigma=sigma,
            name=str(name),
            notes=tuple(notes),
        )

    @property
    def segment(self) -> np.ndarray:
        """For each reading, the rank of its MN among those used, from 0 for the shortest."""
        if self.mn2 is None:
            return np.zeros(self.ab2.size, dtype=int)
        return np.unique(self.mn2, return_inverse=True)[1]

    def __repr__(self) -> str:
        title = f"Sounding {self.name!r}" if self.name else "Sounding"
        reach = f"AB/2 from {self.ab2.min():g} to {self.ab2.max():g} m"
        return "\n".join([f"<{title}: {self.ab2.size} readings, {reach}>", *self.notes])
