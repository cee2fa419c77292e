"""The damped Gauss-Newton step, and the classical rules that choose its damping."""

from collections.abc import Iterable, Iterator

import numpy as np

from invlib.core.arrays import Vector
from invlib.nonlinear.local import Linearisation, Mask, Point
from invlib.nonlinear.loop import Method

__all__ = ["ArnasonHersir", "Classic", "Damped", "Johansen", "Meju", "Trace"]


class Damped(Method):
    """Tries the dampings that a rule proposes, then ever heavier ones, until a step succeeds."""

    name = "Marquardt"

    def proposals(self, here: Linearisation, s: Vector) -> Iterable[float]:
        raise NotImplementedError

    def factorise(self, here: Linearisation, scale: Vector) -> Vector:
        """Prepare the steps from here. Returns the singular values that stand above rounding."""
        self.scale = scale
        self.svd = np.linalg.svd((here.A / self.scale)[:, here.free], full_matrices=False)
        s = self.svd.S
        self.floor = 1e-15 * s[0]
        return s[s > self.floor]

    def goal(self, here: Linearisation, damping: float, bend: Vector | float = 0.0) -> Vector:
        """Where the damped step leads, if the predictions also change by `bend` on the way."""

        def solve(free: Mask, r: Vector) -> Vector:
            U, s, Vt = self.svd
            if (free != here.free).any():
                U, s, Vt = np.linalg.svd((here.A / self.scale)[:, free], full_matrices=False)
            gain = np.where(s > self.floor, s / (s**2 + damping**2), 0.0)
            return (gain * ((r - bend) @ U)) @ Vt / self.scale[free]

        return here.inside_bounds(solve)

    def trial(self, here: Linearisation, damping: float) -> Point:
        self.damping = damping
        return here.at(self.goal(here, damping))

    def step(self, here: Linearisation) -> Point | None:
        s = self.factorise(here, here.scale)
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


class Classic(Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        yield s[0] if np.isnan(self.damping) else max(self.damping / 10**0.5, 1e-3 * s[-1])


class Johansen(Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        yield from s[::-1]


class ArnasonHersir(Damped):
    previous = np.inf

    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        fall = max(1 - here.objective / self.previous, 0.0)
        self.previous = here.objective
        yield from s * fall ** (1 / np.arange(1, s.size + 1))


class Trace(Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterator[float]:
        rms = (here.objective / here.r.size) ** 0.5
        yield (min(1e-3 * rms, 1.0) * np.sum(s**2) / here.free.sum()) ** 0.5


class Meju(Damped):
    def proposals(self, here: Linearisation, s: Vector) -> Iterable[float]:
        return [10 * s[0]]

    def step(self, here: Linearisation) -> Point | None:
        s = self.factorise(here, here.scale)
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
