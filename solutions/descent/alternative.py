"""Right answers, written differently from the notebook's."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

EQUIVALENT = {
    "(blur(model) - data.d)": "the residuals are squared",
}


a, b = data.H[0]
fixed_step = [float(f"{value:.4g}") for value in (2 / (a + b), 1 / a, b / a)]


def steepest_descent(forward, transpose, d, steps):
    total = 0
    for _ in range(steps):
        downhill = transpose(d)
        change = forward(downhill)
        alpha = (change @ d) / (change @ change)
        total, d = total + alpha * downhill, d - alpha * change
    return list(total)


def conjugate_gradients(forward, transpose, d, damping, steps):
    G = LinearOperator((len(d), len(transpose(d))), forward, transpose, dtype=float)
    return lsqr(G, d, damping, atol=0, btol=0, iter_lim=steps)[0]


def smear(m):
    window = np.exp(-(np.arange(-20, 21) ** 2) / 50)
    return np.convolve(m, window, "same") / window.sum()


steps_to_fit = next(
    k
    for k in range(1, 80)
    if np.mean((data.d - smear(conjugate_gradients(smear, smear, data.d, 0, k))) ** 2)
    <= data.sigma**2
)
