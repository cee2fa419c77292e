"""Marquardt's damping, steered by one principle: trust a step as far as it is straight.

Lengths are measured by their effect on the data, never by a parameter's own size, so no unit or
origin enters. Each trial shows how far the predictions bent away from their tangent. A step that
bent too much is shortened even if it went downhill, for that is how parameters are lost on a
plateau. One that bent a little is aimed again, which follows a curved valley.
"""

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.derivatives import SHORT_STEP
from invlib.nonlinear._damping_rules import TRIALS, DampedStep, Steps
from invlib.nonlinear._local import LONG_LOG_STEP, Linearisation, Point
from invlib.nonlinear._stopping import VAST

#: A step is straight enough if aiming again would change it by less than this share.
BENT = 0.5
#: The share of its scale that a parameter keeps from one step to the next as its effect fades.
#: Without a memory it would leap away; with a perfect one, a wild start would hobble it for good.
MEMORY = 0.8
#: Shares of the promised fall. Above the first a step is taken, below the second the region
#: shrinks, and above the third it grows. These are the customary values.
ENOUGH, POOR, GOOD = 1e-4, 0.25, 0.75
#: The least and most by which it grows, unless the step bent less than `STRAIGHT`: not at all.
GROWTH, STRAIGHT = (1.2, 3), 1e-6
#: The least and most that is left of it after a bent step, or after a poor one.
SHRINKAGE = (0.1, 0.5)
#: Aiming again costs an evaluation, and is worth it for this share of the fall or of what is left.
WORTHWHILE = 0.05
#: The residuals count as staying large when a step leaves the first share of the objective. Once it
#: removes less than the second, a fall is too faint to judge the Hessian by.
SLOW, LATE = 0.8, 1e-4
#: A step's length may exceed the radius by this factor, since the radius is only a guess.
LEEWAY = 1.05
#: The most parameters whose curvature is worth a call to the user's Jacobian for each.
AFFORDABLE = 30


def damping_for_length(s: Vector, along: Vector, radius: float) -> float:
    """The least damping at which the step, ``s along / (s² + damping²)``, is within a radius.

    One over the length is nearly linear in the squared damping, which suits Newton's method.
    """
    square, pull, squares = 0.0, s * along, s * s
    for _ in range(TRIALS):
        step = pull / (squares + square)
        if not (length := np.hypot.reduce(step, initial=0.0)) > LEEWAY * radius:
            break
        step /= length
        square += (length / radius - 1) / (step @ (step / (squares + square)))
    return square**0.5


class TrustRegion:
    """The steps of one run."""

    def __init__(self, damped_step: DampedStep) -> None:
        self.damped_step = damped_step
        self.before: Linearisation | None = None
        #: A step as long as the linearisation is trusted, or None to begin afresh.
        self.reach: Vector | None = None
        #: What the steps have shown of the Hessian's second term.
        self.S: Matrix | None = None

    def __call__(self, here: Linearisation) -> Point | None:
        before, self.before = self.before, here
        # A parameter's scale is its effect on the data, but no less than keeps it from going past
        # the place where that effect changes.
        floor = MEMORY * self.D if before else here.gradient * _curvature(here)
        logs = here.space.log * (here.size / LONG_LOG_STEP)
        self.D: Vector = np.maximum(np.maximum(here.lengths, logs), floor)
        D = np.where(self.D > 0, self.D, 1.0)
        radius = here.size if self.reach is None else np.hypot.reduce(self.reach * D, initial=0.0)
        if before and self.learn(before, here) and (there := self.newton(here, D, radius)):
            return there
        return self.search(here, Steps(self.damped_step, here, here.G, D), radius)

    def search(self, here: Linearisation, steps: Steps, radius: float) -> Point | None:
        """Shrink the radius until a step within it is straight and succeeds."""
        along, self.reach = here.e @ steps.U, None
        for _ in range(TRIALS):
            there = steps.trial(damping := damping_for_length(steps.s, along, radius))
            step = there.x - here.x
            length, change = np.hypot.reduce(step * steps.D, initial=0.0), here.G @ step
            promised = float(change @ (2 * here.e - change))
            if not abs(promised) > here.slack:
                return there if length > 0 and here.improves(there) else None
            again = steps.goal(there.e + change, damping) - there.x
            bend = np.hypot.reduce(again * steps.D, initial=0.0) / length
            if there.objective == np.inf or (bend > BENT and promised > VAST * here.slack):
                # The bend grows in proportion to the length.
                radius = min(radius, length) * _within(SHRINKAGE, BENT / bend)
                continue
            mended = here.G @ again
            if mended @ (2 * there.e - mended) > WORTHWHILE * min(promised, there.objective):
                there = min(there, here.at(there.x + again, damping), key=lambda p: p.objective)
            gain = (here.objective - there.objective) / promised if promised > 0 else 0.0
            if gain > GOOD:
                radius = max(
                    radius, length * (_within(GROWTH, BENT / 2 / bend) if bend > STRAIGHT else VAST)
                )
            elif gain < POOR:
                radius = min(radius, length) * _within(SHRINKAGE, 1 / (2 - gain))
            if gain > ENOUGH:
                self.reach = step * (radius / length)
                return there
        return None

    def learn(self, before: Linearisation, here: Linearisation) -> bool:
        """Update S from the last step, by the rule of Dennis, Gay and Welsch. Does it help?"""
        if here.objective < SLOW * before.objective:
            self.S = None
            return False
        step, y, wanted = here.x - before.x, before.r - here.r, here.e @ (before.G - here.G)
        S = np.zeros((step.size, step.size)) if self.S is None else self.S
        expected, fall = step @ S @ step, before.objective - here.objective
        S = S * min(1.0, abs(float(wanted @ step / expected)))
        if y @ step > 0:
            miss, y = wanted - S @ step, y / (y @ step)
            half = np.outer(miss - (miss @ step) / 2 * y, y)
            S = S + half + half.T
        self.S = S if np.isfinite(S).all() else None
        shortfall = before.promised(here.x) - fall
        return bool(abs(shortfall - expected) < abs(shortfall)) or fall < LATE * here.objective

    def newton(self, here: Linearisation, D: Vector, radius: float) -> Point | None:
        """The damped step with the Hessian GᵀG + S, if that is a bowl and the step succeeds."""
        if self.S is None:
            return None
        free = here.free
        try:  # the same bowl, written as a least-squares problem
            L = np.linalg.cholesky((here.G.T @ here.G + self.S)[free][:, free])
            G, e = L.T @ np.eye(D.size)[free], np.linalg.solve(L, here.r[free])
            steps = Steps(self.damped_step, here, G, D)
        except np.linalg.LinAlgError:
            return None
        damping = damping_for_length(steps.s, e @ steps.U, radius)
        there = here.at(steps.goal(e, damping), damping)
        change = G @ (there.x - here.x)
        promised = change @ (2 * e - change)
        if not here.objective - there.objective + here.slack >= POOR * promised > 0:
            return None
        if damping:
            self.reach = 2 * (there.x - here.x)
        return there


def _within(limits: tuple[float, float], value: float) -> float:
    """The nearest number to the value that lies within the limits; the lower one for NaN."""
    return min(limits[1], max(limits[0], value))


def _curvature(here: Linearisation) -> Vector:
    """The share by which each column of G changes, for a unit change of its own parameter."""
    space, curvature = here.space, np.zeros(here.x.size)
    if here.curvature is not None:
        return np.where(space.log, 0.0, here.curvature)
    if (unknown := np.flatnonzero(~space.log & (here.lengths > 0))).size <= AFFORDABLE:
        for j in unknown:
            x, h = here.x.copy(), SHORT_STEP * (abs(here.x[j]) or here.size / here.lengths[j])
            x[j] += h if x[j] + h <= space.upper[j] else -min(h, x[j] - space.lower[j])
            change = space.derivatives(x, here.point.predicted).J[:, j] - here.J[:, j]
            curvature[j] = np.hypot.reduce(change, initial=0.0) / here.lengths[j] / h
    return np.where(np.isfinite(curvature), curvature, 0.0)
