"""The appraisal of an iterative solution: exact if it fits in memory, else from random probes."""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.linear.iterative import Run, Settings
from invlib.linear.operators import MOST_ENTRIES, Operator
from invlib.linear.system import System

__all__ = ["ProbedAppraisal"]

#: Up to this many entries in the kernel and roughening together, the diagonals are exact.
EXACT_ENTRIES = 10_000_000

Solve = Callable[[Vector, Settings], Run]


class ProbedAppraisal(Appraisal):
    """The appraisal of ``solve``, which takes whitened data to a model.

    `exact` builds the appraisal by factorisation. Where that is too large, solving for pure noise
    shows the variances, and solving for the data of random models the resolution. `solve_noise`
    replaces `solve` for the variances, if they are those of another problem.
    """

    def __init__(
        self,
        system: System,
        D: Operator | None,
        kind: ErrorKind,
        settings: Settings,
        solve: Solve,
        exact: Callable[[], Appraisal],
        solve_noise: Solve | None = None,
    ) -> None:
        self.kind = kind
        self._system, self._settings = system, settings.looser()
        self._solve, self._solve_noise, self._factorise = solve, solve_noise, exact
        rows = system.d.size + (system.size if D is None else D.shape[0])
        self._entries = rows * system.size
        self.estimated = self._entries > EXACT_ENTRIES
        self._seeds = np.random.default_rng(settings.rng).integers(2**63, size=2)

    @cached_property
    def _exact(self) -> Appraisal:
        if self._entries > MOST_ENTRIES:
            raise InputError(
                f"With {self._system.d.size} data and {self._system.size} parameters this is too "
                "large to compute. Read std, resolution_diagonal and importance, which are "
                "estimated; for a column of the resolution, invert the data of a single spike."
            )
        return self._factorise()

    def _answer(self, solve: Solve, b: Vector) -> Vector:
        run = solve(b, self._settings)
        if not run.converged:
            message = "A random probe did not converge, so the appraisal is rough at best."
            warnings.warn(f"{message} Raise max_iterations.", InversionWarning, stacklevel=2)
        return run.x

    def _from_noise(self, solve: Solve) -> tuple[Vector, Vector]:
        A, rng = self._system.operator, np.random.default_rng(self._seeds[0])
        variance, hat = np.zeros(A.shape[1]), np.zeros(A.shape[0])
        for _ in range(self._settings.probes):
            noise = rng.choice([-1.0, 1.0], A.shape[0])
            x = self._answer(solve, noise)
            variance += x**2
            hat += noise * (A @ x)
        return variance / self._settings.probes, hat / self._settings.probes

    @cached_property
    def _noise_probes(self) -> tuple[Vector, Vector]:
        return self._from_noise(self._solve)

    @cached_property
    def variance(self) -> Vector:
        if not self.estimated:
            return self._exact.variance
        return (self._from_noise(self._solve_noise) if self._solve_noise else self._noise_probes)[0]

    @cached_property
    def hat_diagonal(self) -> Vector:
        return self._noise_probes[1] if self.estimated else self._exact.hat_diagonal

    @cached_property
    def resolution_diagonal(self) -> Vector:
        if not self.estimated:
            return self._exact.resolution_diagonal
        A, rng = self._system.operator, np.random.default_rng(self._seeds[1])
        total = np.zeros(A.shape[1])
        for _ in range(self._settings.probes):
            model = rng.choice([-1.0, 1.0], A.shape[1])
            total += model * self._answer(self._solve, A @ model)
        return total / self._settings.probes

    @cached_property
    def rank(self) -> int:
        return self._exact.rank

    @cached_property
    def inverse(self) -> Matrix:
        return self._exact.inverse

    @cached_property
    def covariance(self) -> Matrix:
        return self._exact.covariance

    @cached_property
    def resolution(self) -> Matrix:
        return self._exact.resolution

    @cached_property
    def hat(self) -> Matrix:
        return self._exact.hat
