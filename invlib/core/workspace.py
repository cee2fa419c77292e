"""A `Problem` as a solver sees it during one run: in working parameters, with its calls counted.

The working parameters x are the physical ones m, or their natural logarithms where the problem
says `log`. Methods here take one vector x or a K × M stack, and do not check it.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.derivatives import central_differences
from invlib.core.errors import InputError
from invlib.core.inputs import as_vector, require
from invlib.core.problem import Problem

__all__ = ["Workspace"]

#: What a forward model may raise to say that a model is impossible.
FAILURES = (ArithmeticError, ValueError)
UNSIZED = (
    " Nothing in the Problem says how many parameters there are, so one is assumed: if there are "
    "more, give bounds with an entry for each."
)


class Workspace:
    """Evaluates a problem for a solver.

    With a `start` (in physical units) it is checked and evaluated, which gives `start` (in working
    parameters) and `start_predicted`. `lower` and `upper` are the working bounds, `log` flags the
    logarithmic parameters, and `evaluations` counts the models given to the forward function.
    """

    def __init__(
        self, problem: Problem, start: ArrayLike | None = None, *, size: int | None = None
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(
                f"problem is a {type(problem).__name__}, but must be invlib.Problem(forward, d)."
            )
        model = None if start is None else as_vector("start", start, problem.size, "parameter")
        if size is not None and problem.size not in (None, size):
            raise InputError(f"A model has {size} entries, but the problem needs {problem.size}.")
        self.problem = problem
        self.size: int = model.size if model is not None else size or problem.size or 1
        #: What else may make forward fail, if the number of parameters is a mere guess.
        self._doubt = UNSIZED if model is None and not size and problem.size is None else ""
        self._failures = (*FAILURES, IndexError) if self._doubt else FAILURES
        self.log = np.broadcast_to(problem.log, self.size)
        self._any_log, self._all_log = bool(self.log.any()), bool(self.log.all())
        lower, upper = problem.bounds or (-np.inf, np.inf)
        self._least = np.where(self.log, np.maximum(lower, 0.0), lower)
        self._most = np.broadcast_to(upper, self.size)
        self.lower, self.upper = self.to_working(self._least), self.to_working(self._most)
        self._prior = None if problem.prior is None else problem.prior.whitener()
        self.evaluations = 0
        if model is not None:
            require("start", model, ~self.log | (model > 0), "with log=True it must be above zero")
            inside = (self._least <= model) & (model <= self._most)
            require("start", model, inside, "it must lie inside the bounds")
            self.start = self.to_working(model)
            self.start_predicted = self.require_finite(self.start, "the start")

    def to_working(self, m: Matrix) -> Matrix:
        """Physical parameters as working ones; NaN where there is no logarithm."""
        with np.errstate(all="ignore"):
            return np.where(self.log, np.log(m), m)

    def to_physical(self, x: Matrix) -> Matrix:
        """Working parameters as physical ones, in a new array."""
        if not self._any_log:
            return np.array(x, dtype=float)
        with np.errstate(all="ignore"):
            m = np.exp(x) if self._all_log else np.where(self.log, np.exp(x), x)
        if self.problem.bounds is None:
            return m
        # exp(log(bound)) can round to just outside the bound.
        return np.minimum(np.maximum(m, self._least), self._most)

    def physical_slope(self, x: Vector) -> Vector:
        """The derivative of each physical parameter with respect to its working one."""
        return np.where(self.log, self.to_physical(x), 1.0)

    def name(self, j: int) -> str:
        """What to call parameter j in a message."""
        return self.problem.names[j] if self.problem.names else f"m[{j}]"

    def require_box(self, purpose: str) -> None:
        """Raise unless every working parameter has two finite bounds, which `purpose` needs."""
        unbounded = np.flatnonzero(~np.isfinite(self.lower) | ~np.isfinite(self.upper))
        if unbounded.size:
            j = unbounded[0]
            raise InputError(
                f"{purpose} needs finite bounds (above zero where log=True), but {self.name(j)} "
                f"runs from {self._least[j]:g} to {self._most[j]:g}. Give the Problem "
                "bounds=(lower, upper)."
            )

    def require_finite(self, x: Vector, where: str) -> Vector:
        """The prediction at x, or an error that says how the forward model fails `where`."""
        self.evaluations += 1
        m = self.to_physical(x)
        shown = np.array2string(m, precision=6, threshold=12, separator=", ")
        advice = "Choose a model at which it works, or set bounds or log=True." + self._doubt
        try:
            with np.errstate(all="ignore"):
                raw = self.problem.forward(m)
        except self._failures as error:
            raise InputError(
                f"forward fails at {where}, {shown}, with {error!r}. {advice}"
            ) from error
        predicted = self._shaped(raw, None)
        if not np.isfinite(self.misfit(x, predicted)):
            i = int(np.argmax(np.abs(predicted)))
            raise InputError(
                f"forward gives {np.ravel(raw)[i]} for datum {i} at {where}, {shown}, so the "
                f"misfit is not a finite real number. {advice}"
            )
        return predicted

    def predict(self, x: Matrix) -> Matrix:
        """The predicted data, with NaN where the forward model fails. Bounds are not checked."""
        with np.errstate(all="ignore"):
            return self._predict(self.to_physical(x))

    def _predict(self, m: Matrix) -> Matrix:
        count = len(m) if m.ndim == 2 else None
        if count is None or (count > 1 and self.problem.vectorized):
            try:
                raw = self.problem.forward(m if count is None else m.copy())
            except self._failures:
                if count is None:
                    self.evaluations += 1
                    return np.full(self.problem.d.size, np.nan)
            else:
                self.evaluations += count or 1
                return self._shaped(raw, count)
        return np.array([self._predict(row) for row in m]).reshape(len(m), self.problem.d.size)

    def _shaped(self, raw: Any, count: int | None) -> Matrix:
        N = self.problem.d.size
        shape = (N,) if count is None else (count, N)
        if type(raw) is np.ndarray and raw.shape == shape and raw.dtype == float:
            return raw.copy()
        array = np.ma.filled(raw, np.nan) if np.ma.is_masked(raw) else np.asarray(raw)
        if array.dtype.kind == "c":
            array = np.where(array.imag == 0, array.real, np.nan)
        if raw is None or array.squeeze().shape != tuple(n for n in shape if n != 1):
            got = "None" if raw is None else f"shape {array.shape}"
            given = "one model" if count is None else f"a stack of {count} models (vectorized=True)"
            raise InputError(
                f"forward returned {got} for {given}, but must return shape {shape}: a value for "
                "each datum."
            )
        return array.astype(float).reshape(shape)

    def residual(self, x: Matrix, predicted: Matrix) -> Matrix:
        """The residuals over their errors, then the prior's. Their squares sum to the objective."""
        problem = self.problem
        scaled = problem.noise.whiten((problem.d - predicted).T).T
        if problem.prior is None or self._prior is None:
            return scaled
        departure = problem.prior.mean - (x if problem.prior.log else self.to_physical(x))
        return np.concatenate([scaled, departure @ self._prior.T], axis=-1)

    def misfit(self, x: Matrix, predicted: Matrix) -> Any:
        """The objective, from predictions already made. Infinite where it is not a number."""
        with np.errstate(all="ignore"):
            r = self.residual(x, predicted)
            return np.fmin(r @ r if r.ndim == 1 else np.einsum("ij,ij->i", r, r), np.inf)

    def objective(self, x: Matrix) -> Any:
        """Chi-squared plus the prior's term. Outside the bounds it is infinite, with no call."""
        inside = ((self.lower <= x) & (x <= self.upper)).all(axis=-1)
        if inside.all():
            return self.misfit(x, self.predict(x))
        if x.ndim == 1:
            return np.inf
        values = np.full(len(x), np.inf)
        values[inside] = self.misfit(x[inside], self.predict(x[inside]))
        return values

    def log_posterior(self, x: Matrix) -> Any:
        """The log of the posterior density of the working parameters, less a constant."""
        density = -0.5 * self.objective(x)
        prior = self.problem.prior
        if self._any_log and prior is not None and not prior.log:
            return density + x[..., self.log].sum(axis=-1)  # dm = m dx
        return density

    def sensitivity(self, x: Vector, predicted: Vector) -> tuple[Matrix, Vector]:
        """The N × M derivatives of the whitened data, and each column's relative error.

        Entries that cannot be had are not finite.
        """
        problem = self.problem
        with np.errstate(all="ignore"):
            if problem.jacobian is None:
                return self.differences(x, predicted)
            J = problem.noise.whiten(self._given_jacobian(self.to_physical(x)))
            return J * self.physical_slope(x), np.full(self.size, EPSILON * max(J.shape))

    def differences(self, x: Vector, predicted: Vector) -> tuple[Matrix, Vector]:
        """`sensitivity` by central differences, whether or not the problem has a Jacobian."""
        whiten = self.problem.noise.whiten
        return central_differences(
            lambda stack: whiten(self.predict(stack).T).T,
            x,
            whiten(predicted),
            level=float(np.abs(whiten(self.problem.d)).max()),
            log=self.log,
            lower=self.lower,
            upper=self.upper,
        )

    def _given_jacobian(self, m: Vector) -> Matrix:
        assert self.problem.jacobian is not None
        shape = (self.problem.d.size, self.size)
        try:
            raw = self.problem.jacobian(m)
        except ArithmeticError:
            return np.full(shape, np.nan)
        J = np.asarray(raw.toarray() if sparse.issparse(raw) else raw, dtype=float)
        if J.shape != shape and not (1 in shape and J.size == max(shape)):
            raise InputError(
                f"jacobian returned shape {J.shape}, but must return {shape}: a row for each datum "
                "and a column for each parameter."
            )
        return J.reshape(shape)

    def with_prior(self, x: Vector, J: Matrix) -> Matrix:
        """J with the prior's rows below: minus the derivative of `residual`."""
        if self.problem.prior is None or self._prior is None:
            return J
        slope = 1.0 if self.problem.prior.log else self.physical_slope(x)
        return np.vstack([J, self._prior * slope])
