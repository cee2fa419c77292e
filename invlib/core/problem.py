"""A nonlinear inverse problem, stated once for every method that can solve it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_triangular

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.forward import Forward
from invlib.core.inputs import as_array, as_bounds, as_filled, as_vector, covariance_root, require
from invlib.core.noise import Noise


@dataclass(frozen=True, eq=False, init=False)
class Gaussian:
    """A Gaussian prior on the parameters.

    Parameters
    ----------
    mean
        The M prior values, in the parameters' physical units.
    cov
        Their M × M covariance. One variance, or a list of M, stands for a diagonal matrix.
    log
        By default the prior is Gaussian in the physical parameters, whether or not the `Problem`
        steps in their logarithms. With ``log=True`` it is log-normal: for each parameter that the
        `Problem` takes in its logarithm, `mean` and `cov` describe the natural logarithm.

    Examples
    --------
    100 ± 20 Ω m, and then 100 Ω m within a factor of 3:

    >>> Gaussian([100], [[20**2]]).std
    array([20.])
    >>> prior = Gaussian(np.log([100]), np.log(3) ** 2, log=True)
    """

    mean: Vector
    cov: Matrix
    log: bool

    def __init__(self, mean: ArrayLike, cov: ArrayLike, *, log: bool = False) -> None:
        mean, cov = as_vector("mean", mean), as_array("cov", cov)
        if cov.ndim < 2:
            cov = np.diag(as_filled("cov", cov, mean.size, "parameter"))
        root = covariance_root("cov", cov, mean.size, "parameter")
        inverse = solve_triangular(root, np.eye(mean.size), lower=True)
        vars(self).update(mean=mean, cov=cov, log=bool(log), _root=root, _inverse=inverse)

    @property
    def std(self) -> Vector:
        """The prior standard deviation of each parameter."""
        return np.sqrt(np.diag(self.cov))

    @property
    def root(self) -> Matrix:
        """The lower triangular L for which ``L @ L.T`` is `cov`."""
        return vars(self)["_root"]

    def whitener(self) -> Matrix:
        """The inverse of `root`, which makes departures from the mean independent and unit."""
        return vars(self)["_inverse"].copy()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Data, their errors and the forward model: what every nonlinear method takes.

    Optimisers minimise the *objective*: chi-squared, plus the squared distance from the prior's
    mean in prior standard deviations if there is a prior. Its least value marks the most probable
    model (the MAP). Samplers draw from the posterior.

    Parameters
    ----------
    forward
        ``forward(m)`` returns the N data that the M parameters predict. Where a model is
        impossible it may return NaN, or raise `ValueError` or `ArithmeticError`.
    d
        The N data. Complex ones must have no imaginary part.
    sigma
        The standard deviation of each datum, or one for all. With neither `sigma` nor `cov`, the
        noise is estimated from the residuals.
    cov
        The N × N covariance of the data, in place of `sigma`.
    jacobian
        ``jacobian(m)`` returns the N × M derivatives of `forward` with respect to the physical
        parameters. Without it they are found by central differences.
    bounds
        ``(lower, upper)``, each one number or M of them. Use ``np.inf`` for no bound. Equal bounds
        hold a parameter at that value, with an error of 0, whatever the start says of it. A list of
        two tuples is refused if it could be two parameters' ranges, as scipy writes them.
    prior
        A `Gaussian`. Without one the prior is uniform inside the bounds, and uniform in the
        logarithm where `log` says so.
    log
        True, or a list of M booleans, or a list of `names`: the parameters that are stepped,
        smoothed and sampled in their natural logarithm, and so stay positive. `forward`,
        `jacobian`, `bounds`, starts, models and errors stay in physical units. A solution's
        `resolution` relates relative changes of these parameters.
    vectorized
        Whether `forward` also takes a K × M stack of models and returns K × N data.
    names
        The parameters' names, for tables and figures.

    Attributes
    ----------
    size
        M, if `bounds`, `prior`, `log` or `names` reveal it; otherwise None, and the start decides.

    Examples
    --------
    >>> problem = Problem(lambda m: 2 * m**3, [16], sigma=2)
    >>> problem.objective([1])
    49.0
    """

    forward: Callable[..., Any]
    d: Vector
    noise: Noise
    jacobian: Callable[..., Any] | None
    bounds: tuple[Vector, Vector] | None
    prior: Gaussian | None
    log: NDArray[np.bool_]
    vectorized: bool
    names: tuple[str, ...] | None
    size: int | None
    #: The prior of the parameters that vary, given those that are held.
    _prior: Gaussian | None
    #: An index for the parameters that it describes.
    _varied = ...

    def __init__(
        self,
        forward: Callable[..., Any],
        d: ArrayLike,
        *,
        sigma: ArrayLike | None = None,
        cov: ArrayLike | None = None,
        jacobian: Callable[..., Any] | None = None,
        bounds: Sequence[ArrayLike] | NDArray[Any] | None = None,
        prior: Gaussian | None = None,
        log: bool | ArrayLike = False,
        vectorized: bool = False,
        names: Sequence[str] | None = None,
    ) -> None:
        for name, function in {"forward": forward, "jacobian": jacobian}.items():
            if not callable(function) and (name == "forward" or function is not None):
                raise InputError(
                    f"{name} is a {type(function).__name__}, but must be a function of the model. "
                    "Pass the function itself, without calling it."
                )
        d = as_vector("d", real_if_possible(d))
        noise = Noise.of(d.size, sigma, cov)
        if prior is not None:
            if not isinstance(prior, Gaussian):
                raise InputError(f"prior is {prior!r}, but must be invlib.Gaussian(mean, cov).")
            noise.require("Weighing the data against a prior")
        labels = None if names is None else tuple(map(str, np.atleast_1d(names)))
        mask = _log_mask(log, labels)
        lower, upper = limits = as_bounds((None, None) if bounds is None else bounds)
        mean = None if prior is None else prior.mean
        size = _common_size(names=labels, log=mask, prior=mean, lower=lower, upper=upper)
        lower, upper, logged = np.broadcast_arrays(lower, upper, mask)
        if np.all(held := lower == upper):
            raise InputError("The bounds hold every parameter. Leave one of them some room.")
        require("upper", upper, ~logged | (upper > 0), "a parameter with log=True is positive")
        if prior is not None and prior.log and not mask.any():
            raise InputError(
                "The prior has log=True, but the Problem has not. Give both or neither."
            )
        vars(self).update(
            forward=forward,
            d=d,
            noise=noise,
            jacobian=jacobian,
            bounds=None if bounds is None else limits,
            prior=prior,
            log=mask,
            vectorized=bool(vectorized),
            names=labels,
            size=size,
            _prior=prior,
        )
        if prior is not None and held.any():
            values = np.log(lower, lower.copy(), where=logged & prior.log & held)
            vars(self).update(_prior=_conditional(prior, ~held, values[held]), _varied=~held)

    def objective(self, m: ArrayLike) -> Any:
        """What optimisers minimise, for one model or for any stack with parameters last.

        Returns
        -------
        float or ndarray
            A value for each model. It is infinite outside the bounds and where `forward` fails.
        """
        models = np.atleast_1d(as_array("m", m))
        M = models.shape[-1]
        if self.size not in (None, M):
            raise InputError(f"A model has {M} entries, but the problem needs {self.size}.")
        lower, upper = self.bounds or (-np.inf, np.inf)
        inside = ((lower <= models) & (models <= upper) & ~(self.log & (models < 0))).all(axis=-1)
        values = np.full(inside.shape, np.inf)
        forward = Forward(self.forward, self.d.size, self.vectorized)
        with np.errstate(all="ignore"):
            e = self._residual(models[inside], forward.call(models[inside]))
            values[inside] = np.fmin(np.vecdot(e, e), np.inf)
        return values if models.ndim > 1 else float(values)

    def _residual(self, m: Matrix, predicted: Matrix) -> Matrix:
        """The residuals over their errors, and then the prior's."""
        e, prior = self.noise.whiten((self.d - predicted).T).T, self._prior
        if prior is None:
            return e
        m = np.log(m, m.copy(), where=self.log) if prior.log else m
        departure = prior.mean - m.T[self._varied].T
        return np.concatenate([e, departure @ prior.whitener().T], axis=-1)

    def __repr__(self) -> str:
        parameters = "" if self.size is None else f", M = {self.size}"
        return f"<Problem with N = {self.d.size}{parameters}>"


def real_if_possible(d: Any) -> Any:
    """Data of a complex type as real ones, if they have no imaginary part. Zeros are not data."""
    with suppress(ValueError):  # ragged data are left to the input checks
        if np.iscomplexobj(d) and not np.any(np.imag(d)):
            return np.real(d)
    return d


def _conditional(prior: Gaussian, varied: NDArray[np.bool_], held: Vector) -> Gaussian:
    """The prior of the varied parameters, given the values of the others."""
    C = prior.cov
    gain = np.linalg.solve(C[~varied][:, ~varied], C[~varied][:, varied]).T
    mean = prior.mean[varied] + gain @ (held - prior.mean[~varied])
    return Gaussian(mean, C[varied][:, varied] - gain @ C[~varied][:, varied], log=prior.log)


def _log_mask(log: Any, names: tuple[str, ...] | None) -> NDArray[np.bool_]:
    mask = np.array(log)
    if mask.dtype.kind == "b" and mask.ndim <= 1:
        return mask
    if mask.dtype.kind in "UO" and names and set(mask.ravel().tolist()) <= set(names):
        return np.isin(names, mask)
    raise InputError(
        f"log is {log!r}, but must be True, False, a list with True or False for each parameter, "
        "or a list of some of the names."
    )


def _common_size(**lists: Any) -> int | None:
    sizes = {name: len(value) for name, value in lists.items() if np.ndim(value)}
    if len(set(sizes.values())) > 1:
        counts = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise InputError(f"Each needs one entry for each parameter, but {counts}.")
    return next(iter(sizes.values()), None)
