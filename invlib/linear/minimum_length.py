"""The shortest, flattest or smoothest model that fits the data exactly."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Matrix
from invlib.core.errors import InversionWarning
from invlib.core.solution import Solution
from invlib.linear.exact import consistent_rows
from invlib.linear.graded import nonzero_svd, row_sizes
from invlib.linear.operators import Operator, dense
from invlib.linear.spectrum import Spectrum
from invlib.linear.system import System

__all__ = ["minimum_length"]


def minimum_length(
    G: Operator,
    d: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    roughening: Operator | None = None,
    reference: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Solution:
    """Of the models that fit the data exactly, the one with the least ``|D (m - reference)|``.

    Parameters
    ----------
    G, d, names
        As for `least_squares`.
    sigma, cov
        The errors of the data. They do not change the model, but its errors need them.
    roughening
        The matrix D, such as a `difference_matrix`; by default the identity. ``D'D`` may be
        singular, as long as the data see what D does not.
    reference
        The model to stay close to: M numbers, or one for all. By default zero.

    Raises
    ------
    InversionError
        If no model fits exactly.
    RankDeficientError
        If a combination of the parameters changes neither the data nor ``D m``.

    Examples
    --------
    >>> minimum_length([[1, 2]], [5]).model.round(6)
    array([1., 2.])
    """
    system = System.of(G, d, sigma, cov, names)
    D, reference = system.roughening(roughening), system.reference(reference)
    G = dense("G", system.G)
    rows, C = consistent_rows(
        G,
        system.d,
        "No model fits these data exactly",
        "The SVD (truncated_svd) gives the shortest model among those that fit best, and "
        "damped_least_squares allows for noise.",
    )
    sizes = row_sizes(G[rows])
    spectrum = Spectrum.of(G[rows] / sizes[:, None], None if D is None else dense("roughening", D))
    inverse = spectrum.X @ spectrum.U.T / sizes
    model = reference + spectrum.solve((system.d - G @ reference)[rows] / sizes, np.ones(1))

    notes = []
    scale = max(np.abs(system.d / row_sizes(G)).max(), np.abs(reference).max())
    if np.abs((system.d - G @ model) / row_sizes(G)).max() > 1e-6 * scale:
        notes.append(
            "The rows of G are so nearly dependent that rounding spoils the exact fit. "
            "Use the SVD (truncated_svd) or damped_least_squares."
        )
        warnings.warn(notes[0], InversionWarning, stacklevel=2)
    appraisal = _ExactFitAppraisal(system.kernel, inverse, system.noise.whiten(C))
    return system.solution(model, "Minimum length", appraisal, notes=tuple(notes))


class _ExactFitAppraisal(Appraisal):
    """`inverse` acts on independent data, which `copies` turns into all the whitened data."""

    def __init__(self, kernel: Matrix, inverse: Matrix, copies: Matrix) -> None:
        super().__init__(kernel, ErrorKind.NOISE_ONLY)
        self._inverse, self._copies = inverse, copies
        self.rank = self.fitted = copies.shape[1]

    @cached_property
    def inverse(self) -> Matrix:
        U, s, V = nonzero_svd(self._copies)
        return self._inverse @ (V / s) @ U.T
