"""A sounding stated as a `Problem`, for a few free layers or for many fixed ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_count, as_filled, as_number, as_vector, require
from invlib.core.problem import Gaussian, Problem
from invlib.earth.sounding.data import Sounding
from invlib.earth.sounding.forward import Array, Spread


def layered_problem(
    data: Sounding,
    layers: int,
    *,
    error: ArrayLike | None = None,
    shift: float = 0.0,
    bounds: Sequence[ArrayLike] | None = None,
    prior: Gaussian | None = None,
) -> Problem:
    """The problem of finding the resistivities and thicknesses of a few layers.

    The model is the L resistivities in ohm m, then the L - 1 thicknesses in m, all with
    ``log=True``. The data are the natural logarithms of the apparent resistivities, whose
    standard deviations are the relative errors.

    Parameters
    ----------
    data
        The readings.
    layers
        L, counting the half-space.
    error
        The relative error of the readings, as one number or one for each: 0.03 for 3 %. By
        default it comes from the sounding's `sigma`, if it has one.
    shift
        The relative error that all readings with the same MN share, because the ground at the
        potential electrodes is not uniform. It lets the curve jump where MN changes.
    bounds
        ``(lower, upper)``. By default resistivities stay within a factor of 100 of the readings,
        and thicknesses between a twentieth of the least AB/2 and the greatest AB/2.
    prior
        Passed to :class:`~invlib.Problem`.

    Returns
    -------
    Problem
        With its exact Jacobian. It predicts the logarithms of the readings.

    Examples
    --------
    >>> data = Sounding([1, 10, 50, 200], [99.85241, 51.55889, 10.33623, 10.01868])
    >>> round(layered_problem(data, 2, error=0.01).objective([100, 10, 5]), 6)
    0.0
    """
    noise = noise_of(data, error, shift)
    L = as_count("layers", layers)
    spread = Spread(data.ab2, data.mn2)

    def forward(m: ArrayLike) -> Array:
        model = _as_model(m, 2 * L - 1)
        return np.log(spread.curve(model[..., :L], model[..., L:]))

    def jacobian(m: ArrayLike) -> Matrix:
        model = _as_model(m, 2 * L - 1)
        curve, J = spread.linearise(model[:L], model[L:])
        return J / curve[:, None]

    if bounds is None:
        rho, counts = data.apparent_resistivity, [L, L - 1]
        lower = np.repeat([rho.min() / 100, data.ab2.min() / 20], counts)
        bounds = (lower, np.repeat([rho.max() * 100, data.ab2.max()], counts))
    names = [f"resistivity {i + 1}" for i in range(L)]
    names += [f"thickness {i + 1}" for i in range(L - 1)]
    return Problem(
        forward,
        np.log(data.apparent_resistivity),
        jacobian=jacobian,
        bounds=bounds,
        prior=prior,
        log=True,
        vectorized=True,
        names=names,
        **noise,
    )


def smooth_problem(
    data: Sounding, thickness: ArrayLike, *, error: ArrayLike | None = None, shift: float = 0.0
) -> Problem:
    """The problem of finding the resistivities of layers whose `thickness` (in m) is fixed.

    The model has one entry more than `thickness`, for the half-space. It has no bounds.
    :func:`~invlib.earth.sounding.layered_problem` describes the data and the other arguments.

    Returns
    -------
    Problem
        With its exact Jacobian. It predicts the logarithms of the readings.
    """
    noise = noise_of(data, error, shift)
    h = as_vector("thickness", thickness)
    require("thickness", h, h > 0, "a thickness must be above zero")
    spread = Spread(data.ab2, data.mn2)

    def forward(m: ArrayLike) -> Array:
        return np.log(spread.curve(_as_model(m, h.size + 1), h))

    def jacobian(m: ArrayLike) -> Matrix:
        curve, J = spread.linearise(_as_model(m, h.size + 1), h, thickness=False)
        return J / curve[:, None]

    names = [f"from {top:.3g} m" for top in np.r_[0, np.cumsum(h)]]
    d = np.log(data.apparent_resistivity)
    return Problem(forward, d, jacobian=jacobian, log=True, vectorized=True, names=names, **noise)


def relative_error(data: Sounding, error: ArrayLike | None) -> Vector | None:
    """The relative error of each reading: as given, or from the sounding, or None."""
    if not isinstance(data, Sounding):
        raise InputError(
            f"data is a {type(data).__name__}, but must be a Sounding(ab2, apparent_resistivity), "
            "such as invlib.datasets.read_sounding returns."
        )
    if error is None:
        return None if data.sigma is None else data.sigma / data.apparent_resistivity
    share = as_filled("error", error, data.ab2.size, "reading")
    rule = "a relative error lies between 0 and 1. Write 0.03 for 3 %"
    require("error", share, (share > 0) & (share < 1), rule)
    return share


def noise_of(data: Sounding, error: ArrayLike | None, shift: float) -> dict[str, Any]:
    """The `sigma` or `cov` of the logarithms of the readings."""
    sigma, shift = relative_error(data, error), as_number("shift", shift)
    if not 0 <= shift <= 1:
        raise InputError(f"shift is {shift:g}, but must lie between 0 and 1. Write 0.2 for 20 %.")
    if shift == 0:
        return {"sigma": sigma}
    if sigma is None:
        raise InputError("A shift is weighed against each reading's own error. Give error too.")
    segment = data.segment
    return {"cov": np.diag(sigma**2) + shift**2 * (segment[:, None] == segment)}


def _as_model(m: ArrayLike, size: int) -> Array:
    model = np.asarray(m, dtype=float)
    if model.shape[-1:] != (size,):
        raise InputError(f"m has shape {model.shape}, but this problem has {size} parameters.")
    if not model.min() >= 0:
        require("m", model, model >= 0, "it cannot be negative. Pass values, not logarithms")
    return model
