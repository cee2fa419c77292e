"""The errors of the data, and the change of variables that makes them independent and unit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_triangular

from invlib.core.errors import InputError
from invlib.core.inputs import as_filled, covariance_root, require


def whiten(x: NDArray[np.float64], L: NDArray[np.float64]) -> NDArray[np.float64]:
    """L⁻¹ x: data d or a kernel G, in the units of errors whose covariance is L Lᵀ.

    For independent errors L is the list of the σ, and row i is divided by σᵢ.
    """
    if L.ndim == 1:
        return (x.T / L).T
    return solve_triangular(L, x, lower=True, check_finite=False)


@dataclass(frozen=True, eq=False)
class Noise:
    """Data errors with covariance L L'.

    `root` is L: a vector of standard deviations for independent errors, else a lower triangle.
    Where no errors were `given`, it holds ones.
    """

    root: NDArray[np.float64]
    given: bool

    @classmethod
    def of(cls, size: int, sigma: ArrayLike | None = None, cov: ArrayLike | None = None) -> "Noise":
        """Check a solver's `sigma` and `cov` arguments, for `size` data."""
        if sigma is not None and cov is not None:
            raise InputError(
                "Both sigma and cov were given, and they say the same thing. "
                "Give sigma for independent errors, or cov for correlated ones."
            )
        if cov is not None:
            return cls(covariance_root("cov", cov, size, "datum"), True)
        if sigma is None:
            return cls(np.ones(size), False)
        std = as_filled("sigma", sigma, size, "datum")
        rule = "a standard deviation must be above zero. State an exact datum as a constraint"
        require("sigma", std, std > 0, rule)
        return cls(std, True)

    @property
    def correlated(self) -> bool:
        return self.root.ndim == 2

    @property
    def sigma(self) -> NDArray[np.float64]:
        """The standard deviation of each datum."""
        return np.linalg.norm(self.root, axis=1) if self.correlated else self.root

    def whiten(self, x: NDArray[np.float64], *, transpose: bool = False) -> NDArray[np.float64]:
        """L⁻¹ x (or L⁻ᵀ x), for a vector or a matrix with a row for each datum."""
        if transpose and self.correlated:
            return solve_triangular(self.root, x, lower=True, trans="T", check_finite=False)
        return whiten(x, self.root)

    def colour(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """L x, which undoes `whiten`."""
        return self.root @ x if self.correlated else (x.T * self.root).T

    def require(self, purpose: str) -> None:
        """Raise unless the user stated the errors, which `purpose` needs."""
        if not self.given:
            raise InputError(
                f"{purpose} needs the size of the data's errors. Pass sigma (one number will do) "
                "or cov."
            )
