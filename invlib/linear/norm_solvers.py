"""Minimising the L1, L∞ and Lp norms of ``b - A m``, given orthonormal columns Q = A X."""

from typing import Any

import numpy as np

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.errors import InversionError
from invlib.linear.iterative import Run
from invlib.linear.uniqueness import open_direction

__all__ = ["by_reweighting", "largest_step", "least_largest", "least_sum"]


def _programme(
    cost: Vector, equations: Matrix, values: Vector, bounds: Any
) -> tuple[Vector, Vector]:
    """The solution of a linear programme, and the multipliers of its equations."""
    from scipy.optimize import linprog

    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    result = linprog(cost, A_eq=equations, b_eq=values, bounds=bounds, options=tight)
    if not result.success:
        raise InversionError(f"The linear programme failed: {result.message} Try least_power.")
    return result.x, result.eqlin.marginals


def _rounding(A: Matrix, b: Vector, model: Vector) -> Vector:
    """The size below which each residual cannot be told from zero."""
    return 100 * EPSILON * (np.abs(b) + np.max(np.abs(A) @ np.abs(model)))


def _typical(A: Matrix, b: Vector, model: Vector) -> float:
    """The median size of the residuals that are not zero, or 0 if all are."""
    sizes = np.abs(b - A @ model)
    real = sizes[sizes > _rounding(A, b, model)]
    return float(np.quantile(real, 0.5, method="lower")) if real.size else 0.0


def least_sum(A: Matrix, b: Vector, Q: Matrix, X: Matrix) -> tuple[Vector, bool]:
    """The L1 model, and whether it is the only one.

    The dual programme has M equations in place of N: find signs s between -1 and 1, with
    ``Q's = 0``, that make ``r's`` greatest. Its multipliers are the step from residuals r.
    """
    model, signs = np.zeros(len(X)), np.zeros(len(Q))
    for _ in range(30):
        scale = _typical(A, b, model)
        if not scale:
            return model, True
        # Only an outlier's sign matters, and its size would swamp the programme's tolerances.
        residual = np.clip((b - A @ model) / scale, -1e5, 1e5)
        signs, multipliers = _programme(-residual, Q.T, np.zeros(len(X)), (-1, 1))
        model = model - scale * (X @ multipliers)
        if np.sum(np.abs(residual) - np.abs(residual + Q @ multipliers)) < 1e-7:
            break
    inside = np.abs(signs) < 1 - 1e-7
    touching = ~inside & (np.abs(b - A @ model) <= 1e-9 * scale + _rounding(A, b, model))
    return model, open_direction(Q[inside], -(Q * signs[:, None])[touching]) is None


def largest_step(Q: Matrix, residual: Vector) -> tuple[Vector, Vector]:
    """The y with the least largest entry in ``residual - Q y``, and each row's say in it."""
    N, M = Q.shape
    equations = np.vstack([np.hstack([Q.T, -Q.T]), np.ones(2 * N)])
    cost = np.concatenate([-residual, residual])
    weights, multipliers = _programme(cost, equations, np.eye(M + 1)[M], (0, None))
    return -multipliers[:M], weights[:N] + weights[N:]


def least_largest(A: Matrix, b: Vector, Q: Matrix, X: Matrix) -> tuple[Vector, bool]:
    """The L∞ model, and whether it is the only one."""
    model = X @ (Q.T @ b)
    if not _typical(A, b, model):
        return model, True
    residual = b - A @ model
    scale = np.abs(residual).max()
    step, weights = largest_step(Q, residual / scale)
    left = residual / scale - Q @ step
    deciding = weights > 1e-9
    touching = ~deciding & (np.abs(left) > np.abs(left).max() - 1e-9)
    unique = open_direction(Q[deciding], (Q * np.sign(left)[:, None])[touching]) is None
    return model + scale * (X @ step), unique


def by_reweighting(A: Matrix, b: Vector, Q: Matrix, X: Matrix, p: float, limit: int) -> Run:
    """The Lp model for 1 < p < ∞: weighted least squares, again and again.

    The weights are those of Newton's method for ``(r^2 + blur^2)^(p/2)``. For p < 2 the blur
    keeps them finite at a residual of zero, and is taken away as the model settles.
    """
    model = X @ (Q.T @ b)
    blur = 0.1 if p < 2 else 1e-10
    for count in range(1, limit + 1):
        residual = b - A @ model
        scale = _typical(A, b, model)
        if not scale:
            return Run(model, True, count)
        if p > 2:
            scale = np.abs(residual).max()
        r = residual / scale
        size = np.hypot(r, blur)
        curvature = size ** (p - 2) * (1 + (p - 2) * (r / size) ** 2)
        root = np.sqrt(np.maximum(curvature, 1e-22 * curvature.max()))
        _, R = np.linalg.qr(Q * root[:, None])
        step = np.linalg.solve(R, np.linalg.solve(R.T, Q.T @ (size ** (p - 2) * r)))
        step *= _best_length(r, Q @ step, p, blur)
        model = model + scale * (X @ step)
        noise = np.median(_rounding(A, b, model)) / scale
        if np.abs(Q @ step).max() <= max(blur, noise):
            if blur <= 1e-10:
                return Run(model, True, count)
            blur /= 10
    return Run(model, False, limit)


def _best_length(r: Vector, change: Vector, p: float, blur: float) -> float:
    """The multiple of `change` that leaves the least norm of ``r - change``."""
    from scipy.optimize import brentq

    def descent(t: float) -> float:
        left = r - t * change
        size = np.hypot(left, blur)
        return float(change @ ((size / size.max()) ** (p - 1) * left / size))

    if descent(0.0) <= 0:
        return 0.0
    far = 1.0
    while descent(far) > 0:
        far *= 4
    return float(brentq(descent, 0.0, far, xtol=1e-300, rtol=1e-8, maxiter=500, disp=False))
