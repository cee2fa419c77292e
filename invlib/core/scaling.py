"""Rank decisions that do not depend on the parameters' units."""

import numpy as np
from scipy.linalg import svdvals

from invlib.core.arrays import EPSILON, Matrix, Vector

#: The squares of numbers up to this size can be summed without overflow.
SQUARABLE = 1e140


def column_lengths(A: Matrix) -> Vector:
    """The length of each column, without overflow; 1 for a column of zeros."""
    lengths = np.sqrt(np.einsum("ij,ij->j", A, A))
    for j in np.flatnonzero((lengths < 1 / SQUARABLE) | (lengths > SQUARABLE)):
        lengths[j] = np.hypot.reduce(A[:, j], initial=0.0) or 1.0
    return lengths


def numerical_rank(singular_values: Vector, shape: tuple[int, ...]) -> int:
    """How many singular values of a matrix of this shape stand above rounding error."""
    floor = singular_values.max(initial=0.0) * max(shape) * EPSILON
    return int(np.sum(singular_values > floor))


def scaled_rank(A: Matrix) -> int:
    """The numerical rank of A once its columns have equal length."""
    return numerical_rank(svdvals(A / column_lengths(A), check_finite=False), A.shape)
