"""The appraisal of an iterative solution: exact if it fits in memory, else from random probes."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from invlib.core.appraisal import Appraisal, ErrorKind, ProbedAppraisal
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.linear.iterative import Run, Settings
from invlib.linear.operators import MOST_ENTRIES, Operator
from invlib.linear.system import System

#: Up to this many entries in the kernel and roughening together, the diagonals are exact.
EXACT_ENTRIES = 10_000_000

Solve = Callable[[Vector, Settings], Run]


def probed_appraisal(
    system: System,
    D: Operator | None,
    kind: ErrorKind,
    settings: Settings,
    solve: Solve,
    exact: Callable[[], Appraisal],
    solve_noise: Solve | None = None,
) -> ProbedAppraisal:
    """The appraisal of `solve`, which takes whitened data to a model; `exact` factorises."""
    entries = (system.d.size + (system.size if D is None else D.shape[0])) * system.size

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
            message = "A random probe did not converge, so the appraisal is rough at best."
            warnings.warn(f"{message} Raise max_iterations.", InversionWarning, stacklevel=2)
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
