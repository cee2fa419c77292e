"""What a generalised inverse implies about an estimate: its covariance and its resolution.

There are three ways to find out: from dense matrices, by solving for random data, and (in
`invlib.earth.gravity`) wave by wave. All take whitened data, whose errors have unit variance.
"""

# The attributes of `Appraisal` are filled by cached properties, which mypy takes for read-only.
# mypy: disable-error-code="override"

from collections.abc import Callable, Iterator
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.scaling import scaled_rank

#: A matrix, or a function that makes it when it is first needed.
Deferred = Matrix | Callable[[], Matrix]
#: Takes columns of whitened data to columns of models.
Solve = Callable[[Matrix], Matrix]

#: An entry of a projection that is smaller than this is rounding error.
NEGLIGIBLE = 1e-10
#: Probes that are solved together: enough for fast products, and few enough to fit in memory.
BATCH = 16


class ErrorKind(Enum):
    """What a solution's covariance stands for, as its table says it."""

    PROPAGATED = "the data's errors carried into the model"
    NOISE_ONLY = "noise only; the bias from imperfect resolution is not in it"
    NOISE_AND_EDGES = "noise, and what may lie beyond the edges; the filter's bias is not in it"
    POSTERIOR = "posterior"
    LINEARISED = "linearised at the result"
    ASYMPTOTIC = "asymptotic, for many data with Gaussian noise"
    SIMULATED = "the scatter of fits to simulated Gaussian noise"


def model_resolution(G: Matrix, inverse: Matrix) -> Matrix:
    """R = G⁻ᵍ G. Row j is the average of the true model that estimate j reports."""
    return inverse @ G


class Appraisal:
    """What a `Solution` reads. `hat` is the data resolution, and `fitted` is its trace."""

    kind: ErrorKind
    rank: int
    fitted: float
    covariance: Matrix
    variance: Vector
    resolution: Matrix
    resolution_diagonal: Vector
    hat: Matrix
    hat_diagonal: Vector
    #: Whether the diagonals are random estimates.
    estimated = False

    def at_hand(self, name: str) -> bool:
        """Whether this attribute is known already, or costs about as much as the fit or less."""
        return True


class DenseAppraisal(Appraisal):
    """The appraisal of the estimate ``inverse @ data``, for data ``kernel @ m``.

    Everything follows from those two, when first read. The keywords give what a solver knows more
    cheaply or more accurately. A *root* of a matrix is an X for which that matrix is X X'.

    Parameters
    ----------
    root, resolution_root, hat_root
        Roots of the covariance, the resolution and the data resolution.
    free
        The projection on what nothing determines, which has an infinite error.
    rank, fitted
        The rank of the kernel, and the trace of the resolution.
    """

    def __init__(
        self,
        kernel: Any,
        inverse: Deferred,
        kind: ErrorKind,
        *,
        free: Matrix | None = None,
        rank: int | None = None,
        fitted: float | None = None,
        **roots: Deferred,
    ) -> None:
        self.kernel, self.kind, self._free = kernel, kind, free
        self._rank, self._fitted, self._parts = rank, fitted, {"inverse": inverse, **roots}

    def _part(self, name: str) -> Any:
        if callable(part := self._parts.get(name)):
            part = self._parts[name] = part()
        return part

    @property
    def inverse(self) -> Matrix:
        return self._part("inverse")

    @property
    def _root(self) -> Matrix:
        return self._part("root" if "root" in self._parts else "inverse")

    @cached_property
    def rank(self) -> int:
        return scaled_rank(self.kernel) if self._rank is None else self._rank

    @cached_property
    def fitted(self) -> float:
        return float(self.hat_diagonal.sum()) if self._fitted is None else self._fitted

    @cached_property
    def covariance(self) -> Matrix:
        with np.errstate(over="ignore", invalid="ignore"):
            C = self._root @ self._root.T
        if self._free is None:
            return C
        loose = np.diag(self._free) > NEGLIGIBLE
        endless = np.outer(loose, loose) & (np.abs(self._free) > NEGLIGIBLE)
        return np.where(endless, np.copysign(np.inf, self._free), C)

    @cached_property
    def variance(self) -> Vector:
        loose = self._free is not None and np.diag(self._free) > NEGLIGIBLE
        return np.where(loose, np.inf, _diagonal(self._root, self._root.T))

    @cached_property
    def resolution(self) -> Matrix:
        if self._fitted == self.variance.size:  # every parameter is resolved
            return np.eye(self.variance.size)
        V = self._part("resolution_root")
        return model_resolution(self.kernel, self.inverse) if V is None else V @ V.T

    @cached_property
    def resolution_diagonal(self) -> Vector:
        if self._fitted == self.variance.size:
            return np.ones(self.variance.size)
        V = self._part("resolution_root")
        return _diagonal(self.inverse, self.kernel) if V is None else _diagonal(V, V.T)

    @cached_property
    def hat(self) -> Matrix:
        """N = G G⁻ᵍ. Row i is the average of the data that prediction i reports."""
        U = self._part("hat_root")
        return self.kernel @ self.inverse if U is None else U @ U.T

    @cached_property
    def hat_diagonal(self) -> Vector:
        U = self._part("hat_root")
        return _diagonal(self.kernel, self.inverse) if U is None else _diagonal(U, U.T)


def _diagonal(A: Matrix, B: Matrix) -> Vector:
    """The diagonal of A B, without the rest."""
    return np.einsum("ij,ji->i", A, B)


class ProbedAppraisal(Appraisal):
    """The appraisal of a method that is known only through `solve`, such as an iteration.

    Solving for pure noise shows the variances, and solving for the data of random models shows
    the resolution: for random signs z, the mean of ``z * (R z)`` is the diagonal of R.

    Parameters
    ----------
    kernel
        Whitened; anything with a ``shape`` and an ``@``.
    exact
        Makes the dense appraisal, or says why it cannot. It gives the whole matrices.
    probes, rng
        How many random vectors give the diagonals. With 0 they come from `exact` too, and no
        `solve` is needed.
    costly
        Whether the diagonals take far longer than the fit, so that printing must not ask for them.
    solve_noise
        Replaces `solve` for the variances, if they are those of another problem.
    """

    def __init__(
        self,
        kernel: Any,
        solve: Any,
        exact: Callable[[], Appraisal],
        kind: ErrorKind,
        *,
        probes: int,
        rng: Seed = 0,
        costly: bool = True,
        solve_noise: Solve | None = None,
    ) -> None:
        self.kind, self.estimated, self._costly = kind, probes > 0, costly
        self._kernel, self._solve, self._solve_noise = kernel, solve, solve_noise
        self._factorise, self._probes = exact, probes
        self._seeds = np.random.default_rng(rng).integers(2**63, size=2)

    def at_hand(self, name: str) -> bool:
        found = "_from_noise" if self.estimated else "_exact"
        shared = found in vars(self) and (name == "fitted" or not self.estimated)
        return not self._costly or shared or name in vars(self)

    def __getattr__(self, name: str) -> Any:
        if name in ("rank", "covariance", "resolution", "hat"):
            return getattr(self._exact, name)
        raise AttributeError(name)

    @cached_property
    def _exact(self) -> Appraisal:
        return self._factorise()

    def _signs(self, axis: int) -> Iterator[Matrix]:
        """Columns of random signs, for the data (axis 0) or the model (axis 1)."""
        rng, size = np.random.default_rng(self._seeds[axis]), self._kernel.shape[axis]
        for done in range(0, self._probes, BATCH):
            yield rng.choice([-1.0, 1.0], (min(BATCH, self._probes - done), size)).T

    def _respond(self, solve: Solve) -> tuple[Vector, Vector]:
        """The variance and the diagonal of the data resolution."""
        hat, variance = (np.zeros(size) for size in self._kernel.shape)
        for z in self._signs(0):
            m = solve(z)
            variance += np.sum(m**2, axis=1)
            hat += np.sum(z * (self._kernel @ m), axis=1)
        return variance / self._probes, hat / self._probes

    @cached_property
    def _from_noise(self) -> tuple[Vector, Vector]:
        return self._respond(self._solve)

    @cached_property
    def variance(self) -> Vector:
        if not self.estimated:
            return self._exact.variance
        return (self._respond(self._solve_noise) if self._solve_noise else self._from_noise)[0]

    @cached_property
    def hat_diagonal(self) -> Vector:
        return self._from_noise[1] if self.estimated else self._exact.hat_diagonal

    @cached_property
    def fitted(self) -> float:
        return float(self.hat_diagonal.sum())

    @cached_property
    def resolution_diagonal(self) -> Vector:
        if not self.estimated:
            return self._exact.resolution_diagonal
        sums = [np.sum(z * self._solve(self._kernel @ z), axis=1) for z in self._signs(1)]
        return np.sum(sums, axis=0) / self._probes
