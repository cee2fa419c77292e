"""The apparent resistivity of a layered earth, and its derivatives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, warn
from invlib.core.inputs import as_array, as_filled, as_vector, require
from invlib.earth.sounding._hankel import shared_filter

Array = NDArray[np.float64]

BATCH = 32  # models at a time, so that a large stack stays in the processor's cache


def koefoed(rho: Array, tanh: Array) -> Array:
    """The transform T at the top of every layer, from its rho and tanh(lambda h).

        T_L = rho_L,   T_i = (T_(i+1) + rho_i tanh_i) / (1 + T_(i+1) tanh_i / rho_i)

    The first axis runs down the layers, and the others over models and wavenumbers.
    """
    T = np.empty((len(rho), *tanh.shape[1:]))
    T[-1] = T_below = rho[-1]
    series, shunt, one = rho[:-1] * tanh, tanh / rho[:-1], np.ones(tanh.shape[1:])
    for T_i, a, b in zip(T[-2::-1], series[::-1], shunt[::-1], strict=True):
        T_below = np.divide(T_below + a, one + T_below * b, T_i)  # also fills T_i
    return T


def koefoed_derivatives(rho: Vector, tanh: Matrix, T: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """For each layer i: dT_1/dT_i, dT_1/d ln rho_i, and q = T_(i+1) / rho_i.

        dT_i/dT_(i+1) = (1 - tanh²) / (1 + q tanh)²
        rho_i dT_i/drho_i = T_i - T_(i+1) dT_i/dT_(i+1)

    dT_1/dh_i is then lambda rho_i (1 - q²) dT_1/dT_(i+1).
    """
    q = T[1:] * (1 / rho[:-1, None])
    by_T = np.ones_like(T)  # by the chain rule, a product over the layers above
    np.multiply.accumulate((1 - tanh**2) / (1 + q * tanh) ** 2, out=by_T[1:])
    by_log_rho = by_T * T
    by_log_rho[:-1] -= by_log_rho[1:]
    return by_T, by_log_rho, q


def filtered_transform(rho: Array, h: Array, wavenumber: Vector, weights: Matrix) -> Array:
    """The curve rho_a = Σ w_j T_1(lambda_j), of one model or of a stack with its layers last.

    The sum stands for the Hankel transform of T_1. There is a column of weights for each reading.
    """
    stack, L = rho.shape[:-1], rho.shape[-1]
    rho = rho.reshape(-1, L)
    h = np.broadcast_to(h, (*stack, L - 1)).reshape(len(rho), L - 1)
    curves = np.empty((len(rho), weights.shape[1]))
    for first in range(0, len(rho), BATCH):
        batch = slice(first, first + BATCH)
        tanh = np.tanh(h[batch].T[..., None] * wavenumber)
        curves[batch] = koefoed(rho[batch].T[..., None], tanh)[0] @ weights
    return curves.reshape(*stack, weights.shape[1])


def apparent_resistivity(
    resistivity: ArrayLike, thickness: ArrayLike, ab2: ArrayLike, mn2: ArrayLike | None = None
) -> Array:
    """The curve that a Schlumberger sounding records over flat layers.

    Parameters
    ----------
    resistivity
        Of the L layers from the top down, in ohm m. The last is a half-space. A stack of K
        models has shape (K, L).
    thickness
        Of all layers but the last, in m: shape (L - 1,), or (K, L - 1).
    ab2
        Half the distance between the current electrodes, in m, for each of N readings. Values
        may repeat, and come in any order.
    mn2
        Half the distance between the potential electrodes, in m: one number, or one for each
        reading. None, or 0, stands for the limit of a very short MN.

    Returns
    -------
    ndarray
        Apparent resistivity in ohm m: shape (N,), or (K, N) for a stack. It is good to 1e-6 up
        to a contrast of 10,000.

    Examples
    --------
    >>> apparent_resistivity([100, 10], [5], [1, 10, 50, 200]).round(5)
    array([99.85241, 51.55889, 10.33623, 10.01868])
    """
    rho, h = as_layers(resistivity, thickness)
    curve = filtered_transform(rho, h, *shared_filter(*as_spacings(ab2, mn2)))
    if np.any(curve < 1e-7 * rho[..., :-1].max(axis=-1, initial=0, keepdims=True)):
        warn(
            "An apparent resistivity is below 1e-7 of a layer's, and may have fewer than four "
            "correct digits. For a perfect conductor, use a contrast of a million."
        )
    return curve[..., 0][()] if np.ndim(ab2) == 0 else curve


def wenner(resistivity: ArrayLike, thickness: ArrayLike, spacing: ArrayLike) -> Array:
    """The curve of a Wenner sounding, whose four electrodes stand `spacing` metres apart.

    It is `apparent_resistivity` with ``ab2 = 1.5 * spacing`` and ``mn2 = 0.5 * spacing``.

    Returns
    -------
    numpy.ndarray
        Apparent resistivity in ohm m, for each spacing.

    Examples
    --------
    >>> wenner([100, 10], [5], [1, 10, 100]).round(2)
    array([99.57, 33.87, 10.04])
    """
    a = as_array("spacing", spacing)
    require("spacing", a, a > 0, "a distance between electrodes must be above zero")
    return apparent_resistivity(resistivity, thickness, 1.5 * a, 0.5 * a)


def jacobian(
    resistivity: ArrayLike, thickness: ArrayLike, ab2: ArrayLike, mn2: ArrayLike | None = None
) -> Matrix:
    """The exact derivatives of :func:`~invlib.earth.sounding.apparent_resistivity`.

    It takes the same arguments.

    Returns
    -------
    ndarray
        A row for each reading, and a column for each of the L resistivities and then for each
        of the L - 1 thicknesses. For a stack of models, a stack of such matrices.

    Examples
    --------
    >>> jacobian([100, 10], [5], [1, 200]).round(2) + 0
    array([[1.  , 0.  , 0.09],
           [0.  , 1.  , 0.01]])
    """
    rho, h = as_layers(resistivity, thickness)
    spread = Spread(ab2, mn2)
    stack = np.empty((*rho.shape[:-1], spread.ab2.size, 2 * rho.shape[-1] - 1))
    for index in np.ndindex(rho.shape[:-1]):
        stack[index] = spread.linearise(rho[index], h[index])[1]
    return stack


def resistivity_transform(
    resistivity: ArrayLike, thickness: ArrayLike, wavenumber: ArrayLike
) -> Array:
    """Koefoed's resistivity transform at the surface, in ohm m, for wavenumbers in 1/m.

    Returns
    -------
    numpy.ndarray
        A value for each wavenumber, or a row of them for each model of a stack.

    Examples
    --------
    >>> resistivity_transform([100, 10], [5], [0, 0.1, 10]).round(2)
    array([ 10.  ,  53.73, 100.  ])
    """
    rho, h = as_layers(resistivity, thickness)
    k = as_vector("wavenumber", wavenumber)
    require("wavenumber", k, k >= 0, "a wavenumber cannot be negative")
    rho, h = np.moveaxis(rho, -1, 0)[..., None], np.moveaxis(h, -1, 0)[..., None]
    return koefoed(rho, np.tanh(h * k))[0]


def geometric_factor(ab2: ArrayLike, mn2: ArrayLike) -> Vector:
    """The factor K, in m, that turns voltage over current into apparent resistivity.

    Returns
    -------
    numpy.ndarray
        A factor for each reading.

    Examples
    --------
    >>> geometric_factor([5, 10], 1).round(2)
    array([ 37.7 , 155.51])
    """
    outer, inner = as_spacings(ab2, mn2)
    require("mn2", inner, inner > 0, "a voltage needs two electrodes some distance apart")
    return np.pi * (outer**2 - inner**2) / (2 * inner)


class Spread:
    """A sounding's electrode spacings, checked once. Its methods trust the models they get.

    An iteration asks for the Jacobian where it last asked for the curve, and often keeps the
    thicknesses fixed, so the latest tanh and transform are remembered.
    """

    def __init__(self, ab2: ArrayLike, mn2: ArrayLike | None = None) -> None:
        self.ab2, self.mn2 = as_spacings(ab2, mn2)
        self.wavenumber, self.weights = shared_filter(self.ab2, self.mn2)
        self._latest: tuple[Any, ...] = (None, None, None, None)

    def curve(self, rho: Array, h: Array) -> Array:
        """The apparent resistivities of one model or of a stack."""
        if rho.ndim == 1:
            return self._transform(rho, h)[1][0] @ self.weights
        return filtered_transform(rho, h, self.wavenumber, self.weights)

    def linearise(self, rho: Vector, h: Vector, *, thickness: bool = True) -> tuple[Vector, Matrix]:
        """One model's curve and Jacobian, with or without the columns for `thickness`."""
        tanh, T = self._transform(rho, h)
        by_T, by_log_rho, q = koefoed_derivatives(rho, tanh, T)
        J = (by_log_rho @ self.weights).T / rho
        if thickness:
            by_h = by_T[1:] * (1 - q**2) * self.wavenumber
            J = np.hstack([J, (by_h @ self.weights).T * rho[:-1]])
        return T[0] @ self.weights, J

    def _transform(self, rho: Vector, h: Vector) -> tuple[Matrix, Matrix]:
        rho_key, h_key, tanh, T = self._latest
        if h.tobytes() != h_key:
            tanh, rho_key = np.tanh(h[:, None] * self.wavenumber), None
        if rho.tobytes() != rho_key:
            T = koefoed(rho[:, None], tanh)
        self._latest = (rho.tobytes(), h.tobytes(), tanh, T)
        return tanh, T


def as_spacings(ab2: ArrayLike, mn2: ArrayLike | None) -> tuple[Vector, Vector]:
    """AB/2 and MN/2 of each reading, with zeros for an MN that is not given."""
    outer = as_vector("ab2", ab2)
    require("ab2", outer, outer > 0, "a distance between electrodes must be above zero")
    if mn2 is None:
        return outer, np.zeros_like(outer)
    inner = as_filled("mn2", mn2, outer.size, "value of ab2")
    rule = "MN/2 must be at least 0 and below AB/2. Check that both are half-distances, in order"
    require("mn2", inner, (inner >= 0) & (inner < outer), rule)
    return outer, inner


def as_layers(resistivity: ArrayLike, thickness: ArrayLike) -> tuple[Array, Array]:
    """Resistivities and thicknesses, with the layers along the last axis of like stacks."""
    rho = np.atleast_1d(as_array("resistivity", resistivity))
    h = np.atleast_1d(as_array("thickness", thickness))
    if rho.size == 0:
        raise InputError("resistivity is empty. Give at least that of the half-space.")
    require("resistivity", rho, rho > 0, "a resistivity must be above zero (not its logarithm)")
    require("thickness", h, h >= 0, "a thickness cannot be negative")
    if h.size and rho.shape == (h.size + 1, 1):
        rho, h = rho.ravel(), h.ravel()
    if h.shape[-1] != rho.shape[-1] - 1:
        raise InputError(
            f"thickness has {h.shape[-1]} values for {rho.shape[-1]} resistivities, but needs "
            f"{rho.shape[-1] - 1}: the last layer is a half-space and has none."
        )
    if rho.shape[:-1] == h.shape[:-1]:
        return rho, h
    try:
        stack = np.broadcast_shapes(rho.shape[:-1], h.shape[:-1])
    except ValueError:
        raise InputError(
            f"resistivity has shape {rho.shape} and thickness {h.shape}, but a stack needs a row "
            "for each model in both, or a single row that all models share."
        ) from None
    return np.broadcast_to(rho, stack + rho.shape[-1:]), np.broadcast_to(h, stack + h.shape[-1:])
