"""Minimising the L1 and L∞ norms of ``b - A m`` by linear programming, with Q = A X orthonormal."""

from typing import Any

import numpy as np

from invlib.core.arrays import EPSILON, Matrix, Vector
from invlib.core.errors import InversionError
from invlib.linear._uniqueness import open_direction

#: The tolerance of the programmes, whose numbers are scaled to about 1.
TOLERANCE = 1e-9
#: What they return is trusted to a hundred times that.
SETTLED = 100 * TOLERANCE
#: Only an outlier's sign matters. It is cut to this many typical residuals, or it would swamp
#: the tolerance.
OUTLIER = 1e5
#: Each programme removes up to OUTLIER typical residuals, so these span any range of data.
MOST_PROGRAMMES = 30
#: A residual within this many roundings of its terms cannot be told from zero.
ROUNDINGS = 100


def _programme(
    cost: Vector, equations: Matrix, values: Vector, bounds: Any
) -> tuple[Vector, Vector]:
    """The solution of a linear programme, and the multipliers of its equations."""
    from scipy.optimize import linprog

    tight = {"primal_feasibility_tolerance": TOLERANCE, "dual_feasibility_tolerance": TOLERANCE}
    result = linprog(cost, A_eq=equations, b_eq=values, bounds=bounds, options=tight)
    if not result.success:
        raise InversionError(f"The linear programme failed: {result.message} Try least_power.")
    return result.x, result.eqlin.marginals


def rounding(A: Matrix, b: Vector, model: Vector) -> Vector:
    """The size below which each residual cannot be told from zero."""
    return ROUNDINGS * EPSILON * (np.abs(b) + np.max(np.abs(A) @ np.abs(model)))


def typical(A: Matrix, b: Vector, model: Vector) -> float:
    """The median size of the residuals that are not zero, or 0 if all are."""
    sizes = np.abs(b - A @ model)
    real = sizes[sizes > rounding(A, b, model)]
    return float(np.quantile(real, 0.5, method="lower")) if real.size else 0.0


def l1_programme(G: Matrix, d: Vector) -> tuple[Vector, Vector]:
    """The m with the least Σ |d − G m|, and the force with which each datum pulls.

    This is the dual programme, which has M equations in place of 2 N inequalities:
    find forces f between −1 and 1 that balance, Gᵀf = 0, and make dᵀf greatest.
    Its Lagrange multipliers are the model.
    """
    forces, multipliers = _programme(-d, G.T, np.zeros(G.shape[1]), bounds=(-1, 1))
    return -multipliers, forces


def least_sum(A: Matrix, b: Vector, Q: Matrix, X: Matrix) -> tuple[Vector, bool]:
    """The L1 model, and whether it is the only one."""
    model, signs = np.zeros(len(X)), np.zeros(len(Q))
    for _ in range(MOST_PROGRAMMES):
        scale = typical(A, b, model)
        if not scale:
            return model, True
        residual = np.clip((b - A @ model) / scale, -OUTLIER, OUTLIER)
        step, signs = l1_programme(Q, residual)
        model = model + scale * (X @ step)
        if np.sum(np.abs(residual) - np.abs(residual - Q @ step)) < SETTLED:
            break
    inside = np.abs(signs) < 1 - SETTLED
    touching = ~inside & (np.abs(b - A @ model) <= TOLERANCE * scale + rounding(A, b, model))
    return model, open_direction(Q[inside], -(Q * signs[:, None])[touching]) is None


def minimax_programme(Q: Matrix, residual: Vector) -> tuple[Vector, Vector]:
    """The y with the least largest entry in ``residual - Q y``, and each row's say in it."""
    N, M = Q.shape
    equations = np.vstack([np.hstack([Q.T, -Q.T]), np.ones(2 * N)])
    cost = np.concatenate([-residual, residual])
    weights, multipliers = _programme(cost, equations, np.eye(M + 1)[M], (0, None))
    return -multipliers[:M], weights[:N] + weights[N:]


def least_largest(A: Matrix, b: Vector, Q: Matrix, X: Matrix) -> tuple[Vector, bool]:
    """The L∞ model, and whether it is the only one."""
    model = X @ (Q.T @ b)
    if not typical(A, b, model):
        return model, True
    residual = b - A @ model
    scale = np.abs(residual).max()
    step, weights = minimax_programme(Q, residual / scale)
    left = residual / scale - Q @ step
    deciding = weights > TOLERANCE
    touching = ~deciding & (np.abs(left) > np.abs(left).max() - TOLERANCE)
    unique = open_direction(Q[deciding], (Q * np.sign(left)[:, None])[touching]) is None
    return model + scale * (X @ step), unique
