"""Marquardt's method: Gauss-Newton with a damped step, and the rules that set the damping."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.local import Linearisation, Mask, Point
from invlib.nonlinear.loop import Method, iterate

__all__ = ["marquardt"]


def marquardt(
    problem: Problem,
    start: ArrayLike,
    *,
    rule: str = "trust-region",
    tolerance: float = 1e-9,
    max_iterations: int = 2000,
) -> Solution:
    """Fit a nonlinear model by damped Gauss-Newton steps. This is the method to try first.

    Each step minimises ``|r - G step|² + damping² |S step|²``, where r and G are the residuals
    and sensitivities divided by the data's errors, and the diagonal S holds the lengths of G's
    columns, so that units do not matter. The damping steadies the way and leaves no trace in the
    result, which is the local minimum that the start leads to.

    Parameters
    ----------
    problem
        The data, their errors and the forward model.
    start
        A first guess at the M parameters, in physical units.
    rule
        How the damping is set; s stands for the singular values of the scaled G. Every rule damps
        harder for as long as its step fails to lower the objective.

        - ``"trust-region"``: just enough to keep the step as short as the linearisation has been
          proving reliable.
        - ``"marquardt"``: its square starts large and falls tenfold after each success.
        - ``"johansen"``: the smallest s, then the next larger.
        - ``"arnason-hersir"``: the k-th largest s times the k-th root of the last relative fall in
          the misfit, for k = 1, 2, ...
        - ``"meju"``: the best of eleven values from ten times the largest s down to zero.
        - ``"trace"``: its square is 0.001 of the mean of s², times the RMS residual.
    tolerance
        The iteration has converged once a step could remove no more than this share of the
        residual's length. That is a test of the gradient; a short step never counts. Where
        rounding blocks all progress before then, a share of 0.001 is accepted.
    max_iterations
        The most steps to take.

    Returns
    -------
    Solution
        With errors linearised at the result, or the posterior's if the problem has a prior, and a
        `History`.

    Warns
    -----
    InversionWarning
        If it did not converge. The solution's `stop_reason` says why.

    Examples
    --------
    >>> t = np.array([0, 1, 2, 3])
    >>> problem = Problem(lambda m: m[0] * np.exp(-m[1] * t), [8.1, 3.9, 2.1, 1.0], sigma=0.1)
    >>> solution = marquardt(problem, [1, 1])
    >>> solution.model.round(3), solution.std.round(3)
    (array([8.072, 0.699]), array([0.098, 0.018]))
    """
    if not isinstance(rule, str) or rule not in RULES:
        raise InputError(f"rule is {rule!r}, but must be one of {', '.join(map(repr, RULES))}.")
    return iterate(RULES[rule](problem, start, tolerance), max_iterations)


class _Damped(Method):
    """Tries the dampings that a rule proposes, then ever heavier ones, until a step succeeds."""

    name = "Marquardt"

    def proposals(self, here: Linearisation, s: Vector) -> Iterable[float]:
        raise NotImplementedError

    def factorise(self, here: Linearisation) -> Vector:
        """Prepare the steps from here. Returns the singular values that stand above rounding."""
        self.svd = np.linalg.svd((here.A / self.scale)[:, here.free], full_matrices=False)
        s = self.svd.S
        self.floor = 1e-15 * s[0]
        return s[s > self.floor]

    def trial(self, here: Linearisation, damping: float) -> Point:
        def solve(free: Mask, r: Vector) -> Vector:
            U, s, Vt = self.svd
            if (free != here.free).any():
                U, s, Vt = np.linalg.svd((here.A / self.scale)[:, free], full_matrices=False)
            gain = np.where(s > self.floor, s / (s**2 + damping**2), 0.0)
            return (gain * (r @ U)) @ Vt / self.scale[free]

        self.damping = damping
        return here.at(here.inside_bounds(solve))

    def step(self, here: Linearisation) -> Point | None:
        s = self.factorise(here)
        heaviest = s[-1]
        for damping in self.proposals(here, s):
            if here.improves(there := self.trial(here, damping)):
                return there
            heaviest = max(heaviest, damping)
        for _ in range(80):
            heaviest *= 10**0.5
            if here.improves(there := self.trial(here, heaviest)):
                return there
        return None


class _Classic(_Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        yield s[0] if np.isnan(self.damping) else max(self.damping / 10**0.5, 1e-3 * s[-1])


class _Johansen(_Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        yield from s[::-1]


class _ArnasonHersir(_Damped):
    previous = np.inf

    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        fall = max(1 - here.objective / self.previous, 0.0)
        self.previous = here.objective
        yield from s * fall ** (1 / np.arange(1, s.size + 1))


class _Trace(_Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        rms = (here.objective / here.r.size) ** 0.5
        yield (1e-3 * np.sum(s**2) / here.free.sum() * rms) ** 0.5


class _Meju(_Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterable[float]:
        return [10 * s[0]]

    def step(self, here: Linearisation) -> Point | None:
        s = self.factorise(here)
        least, most = s[-1] / 10, 10 * s[0]
        k = np.arange(10, 0, -1)
        best, chosen = None, np.nan
        for damping in [*(least + (most - least) * (k**2 - 1) / 99), 0.0]:
            there = self.trial(here, damping)
            if best is not None and there.objective > best.objective + here.slack:
                break
            if here.improves(there):
                best, chosen = there, damping
        self.damping = chosen
        return best or super().step(here)


class _TrustRegion(_Damped):
    radius = np.nan

    def step(self, here: Linearisation) -> Point | None:
        s = self.factorise(here)
        along = (here.r @ self.svd.U)[: s.size]
        if np.isnan(self.radius):
            self.radius = here.objective**0.5
            # A logarithm has a natural scale: however weak its effect, it does not leap at first.
            self.greatest = np.maximum(self.greatest, self.space.log * self.radius / 2)
            return self.step(here)
        for _ in range(100):
            there = self.trial(here, damping_for_length(s, along, self.radius))
            length = float(np.linalg.norm((there.x - here.x) * self.scale))
            promised, fall = here.promised(there.x), here.objective - there.objective
            if length == 0:
                break
            if abs(promised) <= here.slack and here.improves(there):
                return there
            gain = fall / promised if promised > 0 else 0.0
            if gain > 0.75:
                self.radius = max(self.radius, (10 if abs(gain - 1) < 1e-3 else 2) * length)
            elif not gain > 0.25:
                self.radius = np.fmin(self.radius, length) / (
                    2 if gain > -1 else 4 if gain > -1e4 else 30
                )
            if gain > 1e-4:
                return there
        self.radius = np.nan
        return None


def damping_for_length(s: Vector, along: Vector, radius: float) -> float:
    """The least damping at which the step, ``s along / (s² + damping²)``, is within a radius.

    One over the length is nearly linear in the squared damping, which suits Newton's method.
    """
    square = 0.0
    for _ in range(30):
        step = s * along / (s**2 + square)
        length = np.hypot.reduce(step)
        if not length > 1.05 * radius:
            break
        square += (length / radius - 1) / np.sum((step / length) ** 2 / (s**2 + square))
    return square**0.5


RULES = {
    "trust-region": _TrustRegion,
    "marquardt": _Classic,
    "johansen": _Johansen,
    "arnason-hersir": _ArnasonHersir,
    "meju": _Meju,
    "trace": _Trace,
}
