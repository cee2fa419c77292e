"""Closed forms for electrodes on level ground, against which to test a numerical solution."""

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_number, as_positive, as_vector, require
from invlib.earth.resistivity.survey import Survey, voltage_matrix

E_FOLDS = 30  # images are summed until their strength has fallen to exp(-30), which is 1e-13
LEAST_TRANSMITTED = 1.99e-6  # that of a contrast of a million, which takes 15 million images


def two_layers(survey: Survey, resistivity: ArrayLike, thickness: float) -> Vector:
    """The apparent resistivities (ohm m) over a layer on a half-space, by the series of images.

    Parameters
    ----------
    survey
        Electrodes on level ground.
    resistivity
        That of the layer and that below it, in ohm m, within a factor of a million.
    thickness
        The layer's, in m.

    Returns
    -------
    numpy.ndarray
        A value for each reading of the survey.
    """
    top, reflection, r = _setting(survey, resistivity)
    if (1 - abs(reflection)) < LEAST_TRANSMITTED:
        raise InputError("The image series needs a contrast of at most a million to one.")
    count = np.ceil(-E_FOLDS / np.log(max(abs(reflection), 1e-30)))
    n = np.arange(1, count + 1)
    strength, depth = reflection**n, 2 * n * as_positive("thickness", thickness)
    distances, which = np.unique(r, return_inverse=True)
    images = np.array([strength @ (1 / np.hypot(each, depth)) for each in distances])
    return _readings(survey, top / (2 * np.pi) * (1 / r + 2 * images[which]))


def vertical_contact(survey: Survey, resistivity: ArrayLike, position: float) -> Vector:
    """The apparent resistivities (ohm m) across a vertical contact, by one image.

    Parameters
    ----------
    survey
        Electrodes on level ground.
    resistivity
        That at smaller x and that at larger x, in ohm m.
    position
        The contact's x, in m.

    Returns
    -------
    numpy.ndarray
        A value for each reading of the survey.
    """
    left, reflection, r = _setting(survey, resistivity)
    x = survey.electrodes[:, 0] - as_number("position", position)
    mirrored = np.sqrt(r**2 + 4 * np.maximum(np.outer(x, x), 0))
    across = left * (1 + reflection)
    k = np.where(x <= 0, reflection, -reflection)[:, None]
    potential = across / (1 + k) / (2 * np.pi) * (1 / r + k / mirrored)
    return _readings(survey, potential)


def _setting(survey: Survey, resistivity: ArrayLike) -> tuple[float, float, Matrix]:
    """The first resistivity, the reflection coefficient and the distances between electrodes."""
    if np.ptp(survey.electrodes[:, -1]) or survey.burial.any():
        raise InputError("This closed form needs electrodes on level ground. Use Forward instead.")
    rho = as_vector("resistivity", resistivity, 2, "medium")
    require("resistivity", rho, rho > 0, "a resistivity must be above zero")
    r = np.linalg.norm(survey.electrodes[:, None] - survey.electrodes, axis=-1)
    return rho[0], (rho[1] - rho[0]) / rho.sum(), np.where(r > 0, r, np.inf)


def _readings(survey: Survey, potential: Matrix) -> Vector:
    return survey.factor * (voltage_matrix(survey.abmn, len(potential)) @ potential.ravel())
