"""The rules that choose a damping, and what each says when it has no answer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError, InversionError, warn
from invlib.core.inputs import as_number, as_positive
from invlib.linear.system import System

RULES = ("gcv", "l-curve", "discrepancy")
#: A damping, and what the table says about it.
Choice = tuple[float, tuple[str, ...]]
Score = Callable[[float], float]

#: The relative accuracy of a root, and of a minimum, which is flat and so has half the digits.
ROOT_ACCURACY, MINIMUM_ACCURACY = 1e-12, 1e-7
#: A bracket is widened by this share, in case rounding has put the root just outside it.
SLACK = 0.01
#: A dip must be this deep, as a share of its value, to be more than rounding. A curvature, and
#: the two ends of a score, have fewer good digits than neighbouring scores.
SCORE_DIP, CURVE_DIP = 1e-12, 1e-6
#: Two minima whose dampings differ by this factor give models that look different.
DISTINCT = 3
#: A corner turns by this many degrees, and its steep leg lengthens the model by this factor.
#: A well-posed problem's gentle bend does neither.
LEAST_TURN, LEAST_LEG = 30, 1.05


def as_damping(value: Any) -> float:
    """A damping that is given as a number."""
    damping = as_number("damping", value)
    if damping < 0:
        raise InputError(f"damping is {damping:g}, but must be zero or more.")
    return damping


def target_for(damping: Any, target: float | None, system: System) -> float:
    """Check a rule's name and what it needs. Returns the chi-squared for the discrepancy rule."""
    rule = damping if isinstance(damping, str) else None
    if rule is not None and rule not in RULES:
        raise InputError(
            f"damping is {rule!r}, but must be a number, 'gcv', 'l-curve' or 'discrepancy'."
        )
    if rule == "discrepancy":
        system.noise.require("The discrepancy rule")
    elif target is not None:
        raise InputError("target is used only with damping='discrepancy'. Leave it out.")
    return float(system.d.size) if target is None else as_positive("target", target)


def _warned(damping: float, message: str) -> Choice:
    return float(damping), (warn(message),)


def _dips(values: Vector, depth: float) -> list[int]:
    """The local minima that lie, by a share `depth`, below something on either side."""
    before = np.maximum.accumulate(values)
    after = np.maximum.accumulate(values[::-1])[::-1]
    deep = values + depth * np.abs(values) < np.minimum(before, after)
    inner = range(1, values.size - 1)
    return [k for k in inner if deep[k] and values[k - 1] > values[k] <= values[k + 1]]


def _refined(grid: Vector, k: int, score: Score, accuracy: float) -> float:
    from scipy.optimize import minimize_scalar

    ends = np.log(grid[[k - 1, k + 1]] / grid[k])
    options = {"xatol": accuracy}
    best = minimize_scalar(lambda t: score(grid[k] * np.exp(t)), bounds=ends, options=options)
    return float(grid[k] * np.exp(best.x))


def discrepancy_root(chi2: Score, N: float, low: float, high: float, rtol: float) -> float:
    """The ε at which χ²(ε) = N, between two dampings that lie on either side."""
    from scipy.optimize import brentq

    return float(brentq(lambda e: chi2(e) - N, low, high, xtol=rtol * low))


def gcv_score(chi2: Any, dof: Any, N: int) -> Any:
    """V = N χ² / (N − Σ f)², where N − Σ f is the number of degrees of freedom."""
    return N * chi2 / dof**2


def discrepancy(
    grid: Vector, misfits: Vector, chi2: Score, target: float, accuracy: float = ROOT_ACCURACY
) -> Choice:
    """The damping at which chi-squared, known on a rising `grid` of dampings, meets a target."""
    if misfits[0] > target:
        raise InversionError(
            f"No damping meets the discrepancy target: the best possible misfit is chi-squared "
            f"{misfits[0]:.6g}, above the target {target:.6g}. The errors may be understated, or "
            "G may miss part of the physics. Raise sigma or the target, or use damping='gcv'."
        )
    if misfits[-1] <= target:
        return _warned(
            grid[-1],
            f"No damping raises chi-squared to the discrepancy target {target:.6g}: the most "
            f"damped model already fits, with {misfits[-1]:.6g}, and is the one returned. The data "
            "ask for no structure, or their errors are overstated.",
        )
    k = int(np.argmax(misfits > target))
    damping = discrepancy_root(
        chi2, target, grid[k - 1] * (1 - SLACK), grid[k] * (1 + SLACK), accuracy
    )
    return damping, (f"Chosen by the discrepancy rule, for chi-squared {target:.6g}.",)


def gcv(
    grid: Vector,
    scores: Vector,
    score: Score,
    accuracy: float = MINIMUM_ACCURACY,
    depth: float = SCORE_DIP,
) -> Choice:
    """The damping with the least cross-validation score. Scores are good to a share `depth`."""
    dips = _dips(scores, depth)
    best = min(dips, key=lambda k: scores[k], default=None)
    if best is None or scores[-1] < scores[best]:
        if not scores[-1] < scores[0] * (1 - max(depth, CURVE_DIP)):
            raise InversionError(
                "Cross-validation has no minimum: its score is least with no damping at all, so it "
                "cannot tell the noise from the signal. The data may be free of noise, too few, or "
                "have correlated errors (pass cov). Use damping='discrepancy', or give a number; "
                "for an undamped model use truncated_svd."
            )
        return _warned(
            grid[-1],
            "Cross-validation has no minimum: no model predicts the data better than the most "
            "damped one, which is returned. The data may hold nothing but noise beyond it.",
        )
    notes = ["Chosen by generalised cross-validation."]
    if scores[0] < scores[best]:
        notes.append("Its score is lower still with no damping, which was passed over.")
    if grid[dips[-1]] > DISTINCT * grid[best]:
        notes.append(
            f"Its score has another minimum near damping {grid[dips[-1]]:.3g}. If this model looks "
            "noisy, try that."
        )
    return _refined(grid, best, score, accuracy), tuple(notes)


def corner(
    grid: Vector, misfits: Vector, lengths: Vector, bends: Vector, curvature: Score | None
) -> Choice:
    """The damping at the sharpest bend of the L-curve that has a leg on either side."""
    with np.errstate(invalid="ignore", divide="ignore"):
        direction = np.degrees(np.arctan((grid * lengths) ** 2 / misfits))
    corners = [
        k
        for k in _dips(-np.nan_to_num(bends), CURVE_DIP)
        if bends[k] > 0
        and lengths[0] > LEAST_LEG * lengths[k]
        and direction[k:].max() - direction[:k].min() > LEAST_TURN
    ]
    if not corners:
        raise InversionError(
            "The L-curve has no corner: it nowhere turns from a steep leg to a flat one. The "
            "problem may be well posed, or the data free of noise, or nothing but noise. Use "
            "damping='gcv' or 'discrepancy', or look at the curve with trade_off."
        )
    k = max(corners, key=lambda k: bends[k])
    damping = grid[k]
    if curvature is not None:
        damping = _refined(grid, k, lambda e: -curvature(e), MINIMUM_ACCURACY)
    return float(damping), ("Chosen at the corner of the L-curve.",)
