"""The singular value decomposition as a solver."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.errors import InputError
from invlib.core.inputs import as_count
from invlib.core.scaling import numerical_rank
from invlib.core.solution import Solution
from invlib.linear.graded import nonzero_svd
from invlib.linear.operators import Operator
from invlib.linear.spectrum import FilteredAppraisal, Spectrum
from invlib.linear.system import System

__all__ = ["truncated_svd"]


def truncated_svd(
    G: Operator,
    d: ArrayLike,
    rank: int | None = None,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """The model built from the largest singular values of ``G / sigma``."""
    system = System.of(G, d, sigma, cov, names)
    reference = system.reference(reference)
    U, s, V = nonzero_svd(system.kernel)
    rank = numerical_rank(s, system.kernel.shape) if rank is None else as_count("rank", rank, 0)
    if rank > s.size:
        raise InputError(f"rank is {rank}, but G has only {s.size} nonzero singular values.")
    spectrum, filters = Spectrum(U[:, :rank], s[:rank], V[:, :rank] / s[:rank]), np.ones(rank)
    model = reference + spectrum.solve(system.unexplained(reference), filters)
    appraisal = FilteredAppraisal(system.kernel, spectrum, filters)
    return system.solution(model, "Truncated SVD", appraisal)
