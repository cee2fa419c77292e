"""Readings that the others contradict, and the fit without them."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from invlib.core.arrays import Vector
from invlib.core.solution import Solution

Mask = NDArray[np.bool_]
Fit = TypeVar("Fit", bound=Solution)

UNCHECKED = 1e-6  # a datum that decides all but this share of its own prediction has no check
FALSE_ALARM = 0.005  # the share of sound surveys that lose a reading
FEW, MANY = (
    6,
    20,
)  # degrees of freedom: with more, residuals point at a blunder; and give the scatter
RIVAL = 4  # of chi-squared: a reading whose removal does this nearly as well may be the bad one
MOST_LOST = 0.2  # of the readings; if more stand out, the model is at fault


def standardised(fit: Solution) -> Vector:
    """w = e / (σ √(1 − h)): each residual over its own error, or NaN if nothing checks it."""
    redundancy = 1 - fit.importance
    spread = fit.sigma * np.sqrt(np.where(redundancy > UNCHECKED, redundancy, np.nan))
    return np.divide(fit.residual, spread, out=spread.copy(), where=spread > 0)


def without_blunders(refit: Callable[[Mask], Fit], used: Mask, finest: float) -> tuple[Fit, Mask]:
    """The fit to those of the `used` readings that the others bear out, and which they are.

    Leaving a reading out lowers chi-squared by w². It is a blunder if w is too large both for the
    stated errors and for the scatter of the rest, which counts as at least `finest`.
    """
    fit, rows = refit(used), np.arange(used.size)
    least = (1 - MOST_LOST) * used.sum()
    while used.sum() > least and (dof := fit.dof - 1) >= 1:
        given, tail = not fit.noise_estimated, FALSE_ALARM / used.sum() / 2
        if dof > MANY:
            w = np.abs(standardised(fit)) * (1 if given else fit.sigma)
            scatter, suspects = np.nanmedian(w) / special.ndtri(0.75), w > np.nanmax(w) / 1.2
        elif given and fit.chi2 < special.ndtri(tail) ** 2:
            break
        else:
            if dof > FEW:
                w = np.nan_to_num(standardised(fit)) * (1 if given else fit.sigma)
                rest = np.maximum(fit.chi2 - w**2, 0)
            else:  # one blunder among few can drag a fit anywhere, so each is left out in turn
                rest = np.array([refit(used & (rows != i)).chi2 for i in rows[used]])
            w, scatter = np.sqrt(np.maximum(fit.chi2 - rest, 0)), np.sqrt(rest.min() / dof)
            suspects = rest <= rest.min() + RIVAL * max(scatter**2, given)
        limit = -special.stdtrit(dof, tail) * max(scatter, 1 if given else finest)
        if given and special.chdtrc(dof, dof * scatter**2) > 0.05:  # the rest fit their errors
            limit = -special.ndtri(tail)
        if not 0 < (suspects := suspects & (w > limit)).sum() <= dof + given:
            break
        used = used & ~np.isin(rows, rows[used][suspects])
        fit = refit(used)
    return fit, used
