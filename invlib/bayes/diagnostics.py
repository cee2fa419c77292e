"""Whether Markov chains agree, and how many independent draws they are worth.

Both measures work on the ranks of the draws in chains cut in half, so they need no finite
variance, do not depend on units, and notice a chain that drifts.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array

FEWEST_DRAWS = 4  # each half of a chain needs two, to have a variance


def r_hat(chains: ArrayLike) -> Vector:
    """The rank-normalised split R-hat of each parameter: 1 when the chains agree.

    It compares the spread of all draws with the spread inside each half chain, once for the
    values and once for their distances from the median, and is the larger of the two ratios.

    Parameters
    ----------
    chains
        Draws in an array of chains × draws × M, or chains × draws for one parameter.

    Returns
    -------
    numpy.ndarray
        M values. Above 1.01, run longer. It is infinite, never NaN, where no chain moved.

    Examples
    --------
    >>> draws = np.random.default_rng(0).normal(size=(4, 1000))
    >>> r_hat(draws).round(2)
    array([1.])
    >>> r_hat(draws + [[0], [0], [0], [3]]).round(1)
    array([1.5])
    """
    values = []
    for halves in _halves(chains):
        folded = np.abs(halves - np.median(halves))
        ratios = [_spread_ratio(_normal_scores(halves))]
        if np.ptp(folded) > 0:
            ratios.append(_spread_ratio(_normal_scores(folded)))
        values.append(max(ratios))
    return np.array(values)


def effective_sample_size(chains: ArrayLike) -> Vector:
    """How many independent draws would pin down the bulk of each parameter as well as these do.

    Parameters
    ----------
    chains
        Draws in an array of chains × draws × M, or chains × draws for one parameter.

    Returns
    -------
    numpy.ndarray
        M values, for all chains together. Draws that are all the same count as one.

    Examples
    --------
    Each of 4,000 independent draws is repeated five times, which adds nothing:

    >>> draws = np.random.default_rng(0).normal(size=(4, 1000)).repeat(5, axis=1)
    >>> effective_sample_size(draws).round(-3)
    array([4000.])
    """
    return np.array(
        [
            halves.size / _correlation_time(_normal_scores(halves)) if np.ptp(halves) > 0 else 1.0
            for halves in _halves(chains)
        ]
    )


def autocovariance(series: Matrix) -> Matrix:
    """The covariance of each row with itself, at lags 0, 1, 2, ..."""
    length = series.shape[1]
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(series - series.mean(axis=1, keepdims=True), padded)
    return fft.irfft(np.abs(spectrum) ** 2, padded)[:, :length] / length


def _halves(chains: ArrayLike) -> NDArray[np.float64]:
    """The draws as parameters × half chains × draws."""
    draws = np.atleast_3d(as_array("chains", chains))
    if draws.ndim > 3 or draws.size == 0 or draws.shape[1] < FEWEST_DRAWS:
        raise InputError(
            f"chains has shape {np.shape(chains)}, but must be chains × draws × parameters, "
            f"with at least {FEWEST_DRAWS} draws. For one chain pass [chain]."
        )
    half = draws.shape[1] // 2
    return np.moveaxis(np.concatenate([draws[:, :half], draws[:, -half:]]), 2, 0)


def _normal_scores(draws: Matrix) -> Matrix:
    """Each draw replaced by the Gaussian quantile of its rank. Ties share their mean rank."""
    _, which, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def _variances(draws: Matrix) -> tuple[float, float]:
    """The variance within a chain, and that of all chains together."""
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + draws.mean(axis=1).var(ddof=1)


def _spread_ratio(draws: Matrix) -> float:
    if not np.ptp(draws, axis=1).any():
        return np.inf
    within, overall = _variances(draws)
    return float(np.sqrt(overall / within))


def _correlation_time(draws: Matrix) -> float:
    """The sum of the autocorrelation over all lags, cut off where noise takes over.

    For a reversible chain the sums of neighbouring lags are positive and fall, so the sum stops
    at the first pair that is not positive, and no pair may exceed the one before.
    """
    within, overall = _variances(draws)
    correlation = 1 - (within - autocovariance(draws).mean(axis=0)) / overall
    correlation[0] = 1
    count = max((correlation.size - 1) // 2, 1)
    pairs = correlation[: 2 * count].reshape(count, 2).sum(axis=1)
    stop = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    time = 2 * np.minimum.accumulate(pairs[:stop]).sum() - 1 + max(correlation[2 * stop], 0)
    return max(float(time), 1 / np.log10(draws.size))
