"""The checked arguments that every linear solver starts from, and the result that it ends with."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from invlib.core.appraisal import Appraisal
from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_filled, as_names, as_vector
from invlib.core.noise import Noise
from invlib.core.solution import Solution
from invlib.linear.operators import Operator, as_operator, dense

#: The work, rows × columns², of a factorisation that takes about a tenth of a second.
QUICK_WORK = 5e8


@dataclass(frozen=True, eq=False)
class System:
    """The equations d = G m with the errors of d, and the roughness ``|D (m - reference)|``."""

    G: Operator
    d: Vector
    noise: Noise
    names: tuple[str, ...] | None
    #: None stands for the identity.
    D: Operator | None
    reference: Vector

    @classmethod
    def of(
        cls,
        G: Operator,
        d: ArrayLike,
        sigma: ArrayLike | None = None,
        cov: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        roughening: Operator | None = None,
        reference: ArrayLike | None = None,
    ) -> "System":
        """Check a solver's arguments."""
        G = as_operator("G", G)
        N, M = G.shape
        d = as_vector("d", d, N, "row of G")
        D = None if roughening is None else as_operator("roughening", roughening, M)
        reference = as_filled("reference", 0 if reference is None else reference, M, "parameter")
        return cls(G, d, Noise.of(N, sigma, cov), as_names(names, M), D, reference)

    @property
    def size(self) -> int:
        """The number of parameters."""
        return int(self.G.shape[1])

    @property
    def costly(self) -> bool:
        """Whether factorising G would take more than a moment."""
        return bool(self.d.size * self.size**2 > QUICK_WORK)

    @cached_property
    def kernel(self) -> Matrix:
        """G, dense and whitened."""
        G = dense("G", self.G)
        return self.noise.whiten(G) if self.noise.given else G

    @cached_property
    def data(self) -> Vector:
        """d, whitened."""
        return self.noise.whiten(self.d)

    @cached_property
    def operator(self) -> LinearOperator:
        """G, whitened but never expanded."""
        G, noise = self.G, self.noise
        transpose = G.T
        return LinearOperator(
            G.shape,
            lambda m: noise.whiten(G @ m),
            lambda r: transpose @ noise.whiten(r, transpose=True),
            dtype=float,
        )

    @property
    def dense_D(self) -> Matrix | None:
        return None if self.D is None else dense("roughening", self.D)

    def unexplained(self, model: Vector) -> Vector:
        """The whitened residual of a model."""
        return self.noise.whiten(self.d - self.G @ model) if model.any() else self.data

    def solution(self, model: Vector, method: str, appraisal: Appraisal, **more: Any) -> Solution:
        """The result for a model; `more` holds further fields of `Solution`."""
        predicted = self.G @ model
        return Solution(
            model=model,
            predicted=predicted,
            residual=self.d - predicted,
            method=method,
            names=self.names,
            _noise=self.noise,
            _appraisal=appraisal,
            **more,
        )
