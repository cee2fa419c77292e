"""Minimising the Lp norm of ``b - A m`` by reweighting, with Q = A X orthonormal."""

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.linear._iterative import Run
from invlib.linear.programmes import rounding, typical

#: For p < 2 the floor under the residuals starts at the first share of a typical one, and falls
#: tenfold at a time to the second, which sets the model's accuracy.
FIRST_FLOOR, LAST_FLOOR = 0.1, 1e-10
#: No weight is less than this share of the largest, so that the weighted columns stay independent.
LEAST_WEIGHT = 1e-22
#: The relative accuracy of a step's length; the next step mends what is left.
STEP_ACCURACY = 1e-8


def reweighted_step(G: Matrix, e: Vector, p: float, floor: float) -> Vector:
    """Solve GᵀW G Δm = GᵀW e / (p − 1), with the weights W = |e|ᵖ⁻².

    This is Newton's step for Σ |e|ᵖ. In place of |e| it uses √(e² + floor²),
    so that a residual of zero has a finite weight and the factor 1 for p − 1.
    """
    size = np.hypot(e, floor)
    W = size ** (p - 2)
    stiffness = W * (1 + (p - 2) * (e / size) ** 2)  # (p - 1) W, above the floor
    root = np.sqrt(np.maximum(stiffness, LEAST_WEIGHT * stiffness.max()))
    _, R = np.linalg.qr(G * root[:, None])
    return np.linalg.solve(R, np.linalg.solve(R.T, G.T @ (W * e)))


def by_reweighting(A: Matrix, b: Vector, Q: Matrix, X: Matrix, p: float, limit: int) -> Run:
    """The Lp model for 1 < p < ∞: weighted least squares, again and again."""
    model = X @ (Q.T @ b)
    floor = FIRST_FLOOR if p < 2 else LAST_FLOOR
    for count in range(1, limit + 1):
        residual = b - A @ model
        scale = typical(A, b, model)
        if not scale:
            return Run(model, True, count)
        if p > 2:
            scale = np.abs(residual).max()
        r = residual / scale
        step = reweighted_step(Q, r, p, floor)
        step *= _best_length(r, Q @ step, p, floor)
        model = model + scale * (X @ step)
        noise = np.median(rounding(A, b, model)) / scale
        if np.abs(Q @ step).max() <= max(floor, noise):
            if floor <= LAST_FLOOR:
                return Run(model, True, count)
            floor /= 10
    return Run(model, False, limit)


def _best_length(r: Vector, change: Vector, p: float, floor: float) -> float:
    """The multiple of `change` that leaves the least norm of ``r - change``."""
    from scipy.optimize import brentq

    def descent(t: float) -> float:
        left = r - t * change
        size = np.hypot(left, floor)
        return float(change @ ((size / size.max()) ** (p - 1) * left / size))

    if descent(0.0) <= 0:
        return 0.0
    far = 1.0
    while descent(far) > 0:
        far *= 4
    least = np.finfo(float).tiny
    return brentq(descent, 0.0, far, xtol=least, rtol=STEP_ACCURACY, maxiter=500, disp=False)
