"""A curve through the points of ``invlib fit``, whatever its formula."""

from dataclasses import dataclass

from invlib.core.arrays import Matrix, Vector
from invlib.core.solution import Solution


@dataclass(frozen=True)
class Curve:
    """The parameters of an `equation`, and the `fit` that found them.

    `values` and `spread` are the curve and its standard deviation on a fine grid of x. `advice`
    says what to try if the curve misses something.
    """

    equation: str
    names: list[str]
    units: list[str]
    model: Vector
    covariance: Matrix
    fit: Solution
    values: Vector
    spread: Vector
    remarks: list[str]
    advice: str
