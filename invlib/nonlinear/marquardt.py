"""Marquardt's method: Gauss-Newton with a damped step."""

from numpy.typing import ArrayLike

from invlib.core.errors import InputError
from invlib.core.problem import Problem
from invlib.core.solution import Solution
from invlib.nonlinear.damping_rules import ArnasonHersir, Classic, Damped, Johansen, Meju, Trace
from invlib.nonlinear.loop import iterate
from invlib.nonlinear.trust_region import TrustRegion

__all__ = ["marquardt"]

RULES: dict[str, type[Damped]] = {
    "trust-region": TrustRegion,
    "marquardt": Classic,
    "johansen": Johansen,
    "arnason-hersir": ArnasonHersir,
    "meju": Meju,
    "trace": Trace,
}


def marquardt(
    problem: Problem,
    start: ArrayLike,
    *,
    rule: str = "trust-region",
    tolerance: float = 1e-9,
    max_iterations: int = 5000,
) -> Solution:
    """Fit a nonlinear model by damped Gauss-Newton steps. This is the method to try first.

    Each step minimises ``|r - G step|² + damping² |S step|²``, where r and G are the residuals
    and sensitivities divided by the data's errors, and the diagonal S holds the lengths of G's
    columns, so that units do not matter. The damping steadies the way and leaves no trace in the
    result, which is the local minimum that the start leads to.

    Parameters
    ----------
    problem
        The data, their errors and the forward model.
    start
        A first guess at the M parameters, in physical units.
    rule
        How the damping is set; s stands for the singular values of the scaled G. Every rule damps
        harder for as long as its step fails to lower the objective.

        - ``"trust-region"``: just enough to keep the step as short as the linearisation has been
          proving reliable. If large residuals make the last steps crawl, it tries Newton's.
        - ``"marquardt"``: its square starts large and falls tenfold after each success.
        - ``"johansen"``: the smallest s, then the next larger.
        - ``"arnason-hersir"``: the k-th largest s times the k-th root of the last relative fall in
          the misfit, for k = 1, 2, ...
        - ``"meju"``: the best of eleven values from ten times the largest s down to zero.
        - ``"trace"``: its square is the mean of s², times 0.001 of the RMS residual (at most 1).
    tolerance
        The iteration has converged once a step could remove no more than this share of the
        residual's length. That is a test of the gradient; a short step never counts. Where
        rounding blocks all progress before then, a share of 0.001 is accepted.
    max_iterations
        The most steps to take.

    Returns
    -------
    Solution
        With errors linearised at the result, or the posterior's if the problem has a prior, and a
        `History`.

    Warns
    -----
    InversionWarning
        If it did not converge. The solution's `stop_reason` says why.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.array([0, 1, 2, 3])
    >>> problem = Problem(lambda m: m[0] * np.exp(-m[1] * t), [8.1, 3.9, 2.1, 1.0], sigma=0.1)
    >>> solution = marquardt(problem, [1, 1])
    >>> solution.model.round(3), solution.std.round(3)
    (array([8.072, 0.699]), array([0.098, 0.018]))
    """
    if not isinstance(rule, str) or rule not in RULES:
        raise InputError(f"rule is {rule!r}, but must be one of {', '.join(map(repr, RULES))}.")
    return iterate(RULES[rule](problem, start, tolerance), max_iterations)
