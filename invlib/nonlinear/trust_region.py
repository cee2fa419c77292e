"""Damping that keeps each step within the region where the linearisation has been holding."""

import numpy as np

from invlib.core.arrays import Vector
from invlib.nonlinear.damping_rules import Damped
from invlib.nonlinear.local import Linearisation, Point
from invlib.nonlinear.newton import newton_step

__all__ = ["TrustRegion"]


class TrustRegion(Damped):
    """Marquardt's method, steered by the length of the step instead of by the damping."""

    #: A step as long as the linearisation is trusted, or None to begin afresh.
    reach: Vector | None = None

    #: For how many iterations the gradient has been small but slow to fall, and its last size.
    slow, gradient = 0, np.inf

    def step(self, here: Linearisation) -> Point | None:
        there = self.damped_step(here)
        # Where the residuals stay large, the term of the Hessian that holds them decides the end
        # game. It costs M Jacobians, so it is tried only after as many slow iterations.
        crawling = 0.3 * self.gradient < here.gradient < 0.1 * here.objective**0.5
        self.slow, self.gradient = self.slow + 1 if crawling else 0, here.gradient
        if self.slow >= max(here.x.size, 3):
            self.slow, full = 0, newton_step(here)
            if full and full.objective < (there or here.point).objective:
                self.reach, self.damping = None, np.nan
                return full
        return there

    def damped_step(self, here: Linearisation) -> Point | None:
        size = here.objective**0.5
        # While much misfit is left to remove, a weak parameter would be sent far to remove it.
        # So a change by a tenth of its size, unless that is zero, counts as a whole step.
        cautious = np.fmin(10 * here.gradient / np.abs(here.x), 1e8 * here.lengths)
        cautious[self.space.log | (here.x == 0)] = 0.0
        scale = np.maximum(here.scale, cautious)
        radius = size if self.reach is None else float(np.linalg.norm(self.reach * scale))
        return self.search(here, scale, radius) or self.search(here, here.scale, size)

    def search(self, here: Linearisation, scale: Vector, radius: float) -> Point | None:
        """Shrink the radius until a step within it succeeds, and set the next one's reach."""
        s = self.factorise(here, scale)
        along = (here.r @ self.svd.U)[: s.size]
        self.reach = None
        for attempt in range(100):
            there = self.trial(here, damping_for_length(s, along, radius))
            step, promised = there.x - here.x, here.promised(there.x)
            length = float(np.linalg.norm(step * scale))
            if not length > 0:
                break
            if abs(promised) <= here.slack and here.improves(there):
                return there if self.damping == 0 or scale is here.scale else None

            correction = self.correction(here, there)
            bent = np.linalg.norm(correction * scale) / length
            if attempt < 8 and bent > 0.01 and self.strays(here, there, correction):
                radius = min(radius, length) / 2
                continue
            if bent < 0.5 and here.objective - there.objective < 0.75 * promised:
                there = min(there, here.at(there.x + correction), key=lambda p: p.objective)

            gain = (here.objective - there.objective) / promised if promised > 0 else 0.0
            if gain > 0.75:
                radius = max(radius, (10 if abs(gain - 1) < 1e-3 else 2) * length)
            elif not gain > 0.25:
                radius = min(radius, length) / (2 if gain > -1 else 4 if gain > -1e4 else 30)
            if gain > 1e-4:
                self.reach = step * (radius / length)
                return there
        return None

    def correction(self, here: Linearisation, there: Point) -> Vector:
        """How to aim again, given the curvature that a trial revealed. It follows bent valleys."""
        if not np.isfinite(there.objective):
            return np.full(here.x.size, np.nan)
        expected = here.r - here.A @ (there.x - here.x)
        bend = expected - self.space.residual(there.x, there.predicted)
        return self.goal(here, self.damping, bend) - there.x

    def strays(self, here: Linearisation, there: Point, correction: Vector) -> bool:
        """Whether a long step is so bent that it may cross into another valley, even downhill."""
        size = np.where(self.space.log, 2.5, np.maximum(np.abs(here.x), np.abs(there.x)))
        return bool(np.any((np.abs(correction) > 0.2 * size) & (size > 0)))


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
