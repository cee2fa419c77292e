"""How well a model fits, in plain words."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from invlib.core.arrays import Vector


def misfit_verdict(chi2: float, dof: float, advice: str, *, widened: bool = False) -> str:
    """Whether chi-squared is what the stated errors would give, 99 times in 100."""
    if dof < 1:
        return "There are as many unknowns as data, so the fit says nothing about the model."
    ratio, chance = math.sqrt(chi2 / dof), special.chdtrc(dof, chi2)
    figures = f"chi-squared is {chi2:.4g} for {dof:.4g} degrees of freedom"
    if chance < 0.005:
        so = "" if widened else ", so the errors shown above are too small"
        return (
            f"The model does NOT fit within the errors: {figures}. The misfits are {ratio:.1f} "
            f"times what the errors allow{so}. {advice}"
        )
    if chance > 0.995:
        return (
            f"The model fits better than the errors would allow: {figures}. The stated errors are "
            "probably too large, or not independent."
        )
    return f"The model fits within the errors: {figures}."


def stand_out(misfit: Vector) -> NDArray[np.bool_]:
    """Which misfits, in standard deviations, chance would give in under 1 survey of 500."""
    size = np.abs(misfit)
    typical = max(1.0, 1.48 * float(np.median(size)))
    return size > -special.ndtri(0.001 / size.size) * typical


def outliers(misfit: Vector, name: Callable[[int], str]) -> str:
    """A sentence on the data that `stand_out`; or nothing."""
    wild = np.flatnonzero(stand_out(misfit))
    if not wild.size:
        return ""
    worst = wild[np.argsort(-np.abs(misfit[wild]))][:5]
    listed = "; ".join(f"{name(i)} ({misfit[i]:+.1f} sigma)" for i in worst)
    more = f"; and {wild.size - worst.size} more" if wild.size > worst.size else ""
    return f"These stand out and pull on the model, so check them: {listed}{more}."


def rounded(value: float, error: float) -> tuple[str, str]:
    """A value and its error, to the second digit of the error.

    Examples
    --------
    >>> rounded(9.81234, 0.0271), rounded(1234.5, 310)
    (('9.812', '0.027'), ('1230', '310'))
    """
    if not (0 < error < math.inf):
        return f"{value:.6g}", "0" if error == 0 else "unknown"
    size = max(abs(value), error)
    place = max(math.floor(math.log10(error)) - 1, math.floor(math.log10(size)) - 11)
    if 1e-4 <= size < 1e7:
        shown = (f"{round(number, -place) + 0.0:.{max(-place, 0)}f}" for number in (value, error))
        return next(shown), next(shown)
    return f"{value:.{math.floor(math.log10(size)) - place}e}", f"{error:.1e}"
