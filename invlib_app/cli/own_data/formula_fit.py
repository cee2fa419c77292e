"""Any formula through the points of ``invlib fit``: a search for starts, then `marquardt`."""

import re
import warnings
from contextlib import suppress

import numpy as np

from invlib import Problem, marquardt
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.solution import Solution
from invlib_app.cli.own_data.curve import Curve
from invlib_app.cli.own_data.formula import Formula
from invlib_app.cli.own_data.points import Points

# The search takes well under a second. A formula that needs more needs --start.
SEARCHED_POINTS, TRIALS, SWEEPS, STARTS, ITERATIONS = 200, 2_000, 2, 8, 300
DECADES = 2  # how far from a scale of the data a parameter is looked for
AS_GOOD = 4  # in chi-squared: another minimum this close lies within a 95 % interval's rise
APART = 3  # standard deviations: nearer than this, two fits are the same minimum
_GIVE_START = "Give rough values with --start, as in --start tau=30, or try a simpler formula."


def fit_formula(points: Points, formula: Formula, start: str | None, grid: Vector) -> Curve:
    """The best fit that is found, with its values on the `grid`, and any other that is as good."""
    names, given = formula.parameters, _given(start or "", formula.parameters)
    problem = Problem(lambda m: formula(points.x, m), points.y, sigma=points.sigma, names=names)
    weight = 1 / (np.ones(points.y.size) if points.sigma is None else points.sigma)

    def misfit(m: Vector) -> float:
        return float(np.sum((weight * (points.y - formula(points.x, m))) ** 2))

    starts, ends = _starts(points, formula, given, weight), []
    with warnings.catch_warnings(action="ignore", category=InversionWarning):
        for m in starts:
            with suppress(InversionError):
                ends.append(marquardt(problem, m, max_iterations=ITERATIONS))
        fits = [fit for fit in ends if fit.converged and np.isfinite(fit.std).all()]
    least = min((misfit(fit.model) for fit in fits), default=np.inf)
    rounding = (1e-12 * np.abs(weight * points.y).max()) ** 2 * points.y.size
    # A sound minimum is not the answer if a search that failed got lower.
    if least > (1 + 1e-6) * min(map(misfit, [starts[0], *(e.model for e in ends)])) + rounding:
        free = ends and min(ends, key=lambda fit: misfit(fit.model)).converged
        why = "the data cannot tell its parameters apart" if free else "the search did not settle"
        raise InputError(
            f"{formula.text} has no best fit that could be found: {why}. {_GIVE_START}"
        )

    # Of equal fits, take the curve that wiggles least, and then the plainest numbers.
    variance = 1 if points.sigma is not None else least / (points.y.size - len(names))
    equal = [fit for fit in fits if misfit(fit.model) <= least + 1e-4 * variance + rounding]
    wiggle = [np.nansum(np.abs(np.diff(formula(grid, fit.model)))) for fit in equal]
    equal = [fit for fit, size in zip(equal, wiggle, strict=True) if size <= 1.01 * min(wiggle)]
    best = min(equal, key=lambda fit: (np.sum(fit.model < 0), np.abs(fit.model).sum()))
    values, spread = formula(grid, best.model), _spread(formula, best, grid)
    remarks = ["The errors come from the formula's slopes at the fit, so large ones are rough."]
    for fit in fits:
        apart = np.abs(fit.model - best.model) > APART * best.std + 1e-6 * np.abs(best.model)
        if apart.any() and misfit(fit.model) < least + AS_GOOD * variance + rounding:
            other = ", ".join(f"{n} = {m:.4g}" for n, m in zip(names, fit.model, strict=True))
            same = np.allclose(
                formula(grid, fit.model), values, 1e-6, np.nanmax(spread) / 100, True
            )
            remarks.append(
                f"{'The same curve also has' if same else 'Another curve fits as well:'} {other}."
            )
            if not same:
                remarks[1:] = remarks[-1:]
                break
    units, advice = formula.units(*points.units), "Try another formula, or another --start."
    return Curve(
        formula.text,
        names,
        units,
        best.model,
        best.covariance,
        best,
        values,
        spread,
        remarks[:2],
        advice,
    )


def _given(start: str, names: list[str]) -> dict[int, float]:
    """The values of --start, by the place of their parameter."""
    given = {}
    for pair in re.sub(r"\s*=\s*", "=", start).replace(",", " ").split():
        name, _, value = pair.partition("=")
        try:
            given[names.index("λ" if name == "lambda" else name)] = float(value)
        except ValueError:
            raise InputError(
                f"--start holds {pair!r}, but needs pairs such as {names[0]}=1.5, for any of "
                f"{', '.join(names)}."
            ) from None
    return given


def _starts(points: Points, formula: Formula, given: dict[int, float], weight: Vector) -> Matrix:
    """Good models to start from, best first.

    Linear parameters are solved for. The others, unless given, are drawn around the scales of the
    data, all at once and then one at a time.
    """
    rng, M = np.random.default_rng(0), len(formula.parameters)
    some = rng.permutation(points.x.size)[:SEARCHED_POINTS]
    x, y, weight = points.x[some], points.y[some], weight[some]
    linear = [j for j in formula.linear() if j not in given]
    sought = [j for j in range(M) if j not in given and j not in linear]
    span = float(np.ptp(x)) or 1.0
    scales = np.array([1, span, 1 / span, span**2, span**-2, np.ptp(y) or 1])

    def draw() -> Vector:
        size = rng.choice(scales, TRIALS, p=[0.25, 0.25, 0.25, 0.05, 0.1, 0.1]) * 10 ** rng.uniform(
            -DECADES, DECADES, TRIALS
        )
        signed = size * rng.choice([1, 1, -1], TRIALS)
        return np.where(rng.random(TRIALS) < 0.2, rng.uniform(x.min(), x.max(), TRIALS), signed)

    def complete(models: Matrix) -> tuple[Matrix, Vector]:
        """The best few of these models once their linear parameters are fitted, and the misfits."""
        models[:, linear] = 0
        base = formula(x, models.T[..., None])
        columns = [formula(x, (models + unit).T[..., None]) - base for unit in np.eye(M)[linear]]
        G = (
            np.nan_to_num(np.stack(columns or [0 * base], axis=-1), posinf=0, neginf=0)
            * weight[:, None]
        )
        size = np.abs(G).max(axis=1, keepdims=True) + 1e-300
        G, rest = np.nan_to_num(G / size), np.nan_to_num(weight * (y - base), posinf=0, neginf=0)
        solved = np.linalg.pinv(G.mT @ G, hermitian=True) @ (G.mT @ rest[..., None])
        models[:, linear] = (solved[..., 0] / size[:, 0])[:, : len(linear)]
        misfit = np.sum((weight * (y - formula(x, models.T[..., None]))) ** 2, axis=1)
        order = np.argsort(misfit)[:STARTS]
        return models[order], misfit[order]

    models = np.zeros((TRIALS if sought else 1, M))
    models[:, list(given)] = list(given.values())
    for j in sought:
        models[:, j] = draw()
    with np.errstate(all="ignore"):
        models, misfit = complete(models)
        for j in sought * SWEEPS * (len(sought) > 1):
            # Each start tries other values of one parameter, and so they stay unlike each other.
            for k, values in enumerate(np.array_split(draw(), len(models))):
                tried = np.tile(models[k], (values.size + 1, 1))
                tried[1:, j] = values
                (models[k], *_), (misfit[k], *_) = complete(tried)
    if not np.isfinite(misfit).any():
        raise InputError(
            f"{formula.text} gives no number at some x, whatever was tried. Look for a root or "
            f"logarithm of a negative number, or a division by zero. {_GIVE_START}"
        )
    return models[np.argsort(misfit)[: np.isfinite(misfit).sum()]]


def _spread(formula: Formula, fit: Solution, x: Vector) -> Vector:
    """The standard deviation of the curve, from its slopes along the covariance's axes."""
    std = np.where(fit.std > 0, fit.std, 1)
    variances, axes = np.linalg.eigh(fit.covariance / np.outer(std, std))
    step = 1e-3  # of a standard deviation: short enough to be linear, long enough not to round
    steps = step * (std[:, None] * axes * np.sqrt(np.maximum(variances, 0))).T
    slopes = [formula(x, fit.model + s) - formula(x, fit.model - s) for s in steps]
    return np.linalg.norm(slopes, axis=0) / (2 * step)
