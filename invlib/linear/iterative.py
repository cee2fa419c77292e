"""Problems too large to factorise: LSMR, which needs only products with G and its transpose."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsmr

from invlib.core.arrays import Seed, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count, as_positive
from invlib.linear.operators import Operator

__all__ = ["Run", "Settings", "find_free", "iterate"]


@dataclass(frozen=True)
class Settings:
    """Whether and how to iterate: the checked keywords that the solvers share."""

    solver: str = "auto"
    tolerance: float = 1e-10
    max_iterations: int | None = None
    probes: int = 50
    rng: Seed = 0

    def __post_init__(self) -> None:
        if self.solver not in ("auto", "direct", "iterative"):
            raise InputError(
                f"solver is {self.solver!r}, but must be 'auto', 'direct' or 'iterative'."
            )
        if as_positive("tolerance", self.tolerance) >= 1:
            raise InputError(f"tolerance is {self.tolerance:g}, but must be below 1. Try 1e-8.")
        as_count("probes", self.probes, 2)
        if self.max_iterations is not None:
            as_count("max_iterations", self.max_iterations)

    def iterates(self, G: Operator, D: Operator | None = None, *, effort: float = 1.0) -> bool:
        """Whether to iterate. A larger `effort` allows a costlier factorisation."""
        if self.solver != "auto":
            return self.solver == "iterative"
        N, M = G.shape
        if isinstance(G, np.ndarray):
            if D is None or isinstance(D, np.ndarray):
                return False
            effort = max(effort, 20)
        rows = N if D is None else N + D.shape[0]
        return bool(rows * M * min(rows, M) > 5e8 * effort or rows * M > 2e7)

    def limit(self, size: int) -> int:
        """The most iterations for a problem with `size` parameters."""
        return self.max_iterations or min(20 * size + 200, 20_000)

    def looser(self) -> "Settings":
        """Settings that are enough for a random probe."""
        return replace(self, tolerance=max(self.tolerance, 1e-7))


@dataclass(frozen=True)
class Run:
    """The end of an iteration."""

    x: Vector
    converged: bool
    iterations: int
    swamped: bool = False

    def unless_swamped(self, swamped: bool) -> "Run":
        """The same run, but not converged if huge entries have hidden the rest from its test."""
        return replace(self, converged=False, swamped=True) if swamped else self

    def report(self) -> dict[str, Any]:
        """The fields of a `Solution` that say how it went. Warns if it did not converge."""
        reason = f"the tolerance was met after {self.iterations} iterations."
        if not self.converged:
            reason = (
                f"the tolerance was not met in {self.iterations} iterations. Raise "
                "max_iterations, use more damping, or pass solver='direct'."
            )
            if self.swamped:
                reason = (
                    "some equations outweigh the rest so far that the iteration cannot see those. "
                    "State exact data as constraints, or pass solver='direct'."
                )
            warnings.warn(f"Not converged: {reason}", InversionWarning, stacklevel=4)
        return {"converged": self.converged, "stop_reason": reason, "evaluations": self.iterations}


def iterate(
    forward: Callable[[Vector], Vector],
    back: Callable[[Vector], Vector],
    b: Vector,
    size: int,
    settings: Settings,
) -> Run:
    """The shortest x of `size` entries that minimises ``|b - forward(x)|``."""
    # LSMR's tests for stopping assume a matrix and data of moderate size.
    length = np.linalg.norm(b)
    gain = np.linalg.norm(back(b / length)) if length else 0.0
    if not gain:
        return Run(np.zeros(size), True, 0)
    unit = 1.0 if 1e-3 < gain < 1e3 else gain
    if unit == 1:
        A = LinearOperator((b.size, size), forward, back, dtype=float)
    else:
        A = LinearOperator(
            (b.size, size), lambda x: forward(x) / unit, lambda y: back(y) / unit, dtype=float
        )
    tolerance = settings.tolerance
    x, reason, steps, *_ = lsmr(A, b / length, 0.0, tolerance, tolerance, 0, settings.limit(size))
    return Run(x * (length / unit), reason in (0, 1, 2, 4, 5), steps)


def find_free(
    forward: Callable[[Vector], Vector],
    back: Callable[[Vector], Vector],
    size: int,
    settings: Settings,
) -> Vector | None:
    """A null vector of a matrix with columns of about unit length, if it has one.

    It is the part of a random x that does not come back from its own data, however often tried.
    """
    lost = np.random.default_rng(0).normal(size=size)
    for least in (1e-5, 0.5):
        data = forward(lost)
        run = iterate(forward, back, data * (np.linalg.norm(data) > 1e-12), size, settings)
        length = np.linalg.norm(lost - run.x)
        if length < least or not run.converged:
            return None
        lost = (lost - run.x) / length
    return np.where(np.abs(lost) > 1e-6 * np.abs(lost).max(), lost, 0.0)
