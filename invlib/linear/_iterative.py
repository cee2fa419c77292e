"""Problems too large to factorise: LSMR, which needs only products with G and its transpose."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsmr

from invlib.core.appraisal import Appraisal, ErrorKind, ProbedAppraisal
from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError, warn
from invlib.core.inputs import as_choice, as_count, as_share
from invlib.linear.operators import MOST_ENTRIES
from invlib.linear.system import QUICK_WORK, System

#: A sparse problem with more entries than this is iterated, however thin it is (160 MB).
MOST_FACTORISED = 2e7
#: Up to this many entries in the kernel and roughening together, the diagonals are exact.
EXACT_ENTRIES = 10_000_000
#: The tolerance for a random probe, whose own scatter is far larger than this leaves.
PROBE_TOLERANCE = 1e-7
#: LSMR's tests for stopping assume that the matrix is within this factor of unit size.
MODERATE = 1e3
#: The codes by which LSMR says that it met a tolerance, or reached rounding error.
LSMR_CONVERGED = (0, 1, 2, 4, 5)
#: The length that must be lost of a random x, and then of what was lost, to prove a null vector.
LOST = (1e-5, 0.5)
#: Data below the first are rounding; entries of an iterated null vector below the second are.
NO_DATA, STRAY = 1e-12, 1e-6


@dataclass(frozen=True)
class Settings:
    """Whether and how to iterate: the checked keywords that the solvers share."""

    #: Efforts: how many times `QUICK_WORK` a factorisation may take. One without damping is cheap
    #: beside its ill-conditioned iteration, and one that serves many dampings saves many solves.
    CHEAP: ClassVar = 4
    REUSED: ClassVar = 20

    solver: str = "auto"
    tolerance: float = 1e-10
    max_iterations: int | None = None
    probes: int = 50
    rng: Seed = 0

    def __post_init__(self) -> None:
        as_choice("solver", self.solver, ("auto", "direct", "iterative"))
        as_share("tolerance", self.tolerance)
        as_count("probes", self.probes, 2)
        if self.max_iterations is not None:
            as_count("max_iterations", self.max_iterations)

    def iterates(self, system: System, *, effort: float = 1.0) -> bool:
        """Whether to iterate. A larger `effort` allows a costlier factorisation."""
        if self.solver != "auto":
            return self.solver == "iterative"
        (N, M), D = system.G.shape, system.D
        if isinstance(system.G, np.ndarray):
            if D is None or isinstance(D, np.ndarray):
                return False
            effort = max(effort, self.REUSED)  # products with a dense G are slow too
        rows = N if D is None else N + D.shape[0]
        return bool(rows * M * min(rows, M) > QUICK_WORK * effort or rows * M > MOST_FACTORISED)

    def limit(self, size: int) -> int:
        """The most iterations: `size` would do without rounding, and 20,000 take minutes."""
        return self.max_iterations or min(20 * size + 200, 20_000)

    def looser(self, tolerance: float = PROBE_TOLERANCE) -> "Settings":
        """The same settings, for a solve that needs no more than this tolerance."""
        return replace(self, tolerance=max(self.tolerance, tolerance))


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
            warn(f"Not converged: {reason}")
        return {"converged": self.converged, "stop_reason": reason, "evaluations": self.iterations}


def iterate(A: LinearOperator, b: Vector, settings: Settings) -> Run:
    """The shortest x that minimises ``|b - A x|``."""
    size, length = A.shape[1], np.linalg.norm(b)
    gain = np.linalg.norm(A.rmatvec(b / length)) if length else 0.0
    if not gain:
        return Run(np.zeros(size), True, 0)
    unit = 1.0 if 1 / MODERATE < gain < MODERATE else gain
    A, tolerance = A if unit == 1 else A / unit, settings.tolerance
    x, reason, steps, *_ = lsmr(A, b / length, 0.0, tolerance, tolerance, 0, settings.limit(size))
    return Run(x * (length / unit), reason in LSMR_CONVERGED, steps)


def find_free(A: LinearOperator, settings: Settings) -> Vector | None:
    """A null vector of a matrix with columns of about unit length, if it has one.

    It is the part of a random x that does not come back from its own data, however often tried.
    """
    lost = np.random.default_rng(0).normal(size=A.shape[1])
    for least in LOST:
        data = A @ lost
        run = iterate(A, data * (np.linalg.norm(data) > NO_DATA), settings)
        length = np.linalg.norm(lost - run.x)
        if length < least or not run.converged:
            return None
        lost = (lost - run.x) / length
    return np.where(np.abs(lost) > STRAY * np.abs(lost).max(), lost, 0.0)


Solve = Callable[[Vector, Settings], Run]


def probed_appraisal(
    system: System,
    kind: ErrorKind,
    settings: Settings,
    solve: Solve,
    exact: Callable[[], Appraisal],
    solve_noise: Solve | None = None,
) -> ProbedAppraisal:
    """The appraisal of `solve`, which takes whitened data to a model; `exact` factorises."""
    entries = (
        system.d.size + (system.size if system.D is None else system.D.shape[0])
    ) * system.size

    def factorise() -> Appraisal:
        if entries > MOST_ENTRIES:
            raise InputError(
                f"With {system.d.size} data and {system.size} parameters this is too "
                "large to compute. Read std, resolution_diagonal and importance, which are "
                "estimated; for a column of the resolution, invert the data of a single spike."
            )
        return exact()

    def by_columns(solve: Solve, data: Matrix) -> Matrix:
        runs = [solve(b, settings.looser()) for b in data.T]
        if not all(run.converged for run in runs):
            warn(
                "A random probe did not converge, so the appraisal is rough at best. "
                "Raise max_iterations."
            )
        return np.column_stack([run.x for run in runs])

    return ProbedAppraisal(
        system.operator,
        partial(by_columns, solve),
        factorise,
        kind,
        probes=settings.probes if entries > EXACT_ENTRIES else 0,
        rng=settings.rng,
        costly=system.costly or entries > EXACT_ENTRIES,
        solve_noise=solve_noise and partial(by_columns, solve_noise),
    )
