"""Oldenburg's iteration: the relief of an interface from its gravity anomaly."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.inputs import as_count, as_number, as_positive, as_vector
from invlib.core.memory import require_time
from invlib.core.noise import Noise
from invlib.core.solution import LEAST_DOF, Solution
from invlib.earth.gravity.appraisal import FourierAppraisal
from invlib.earth.gravity.interface import Grid, as_grid, slab
from invlib.earth.gravity.series import parker_series
from invlib.earth.gravity.waves import (
    choose_high_cut,
    from_waves,
    high_cut_filter,
    to_waves,
    wavenumbers,
)

MOST_EXPONENT = 200  # of the downward continuation, so that its square cannot overflow
MOST_GROWTH = 30  # of k h: terms of the series as large as exp(30) would cancel to three digits
OVERSHOOT = 0.6  # a change that undoes more than this of the last one shows a step too long
SHORTER, SHORTEST = 0.7, 0.05  # the factor on the steps after that, and where to give up
LONGER, RETREATS = 1.25, 10  # by how much and how often a chosen filter yields, if the steps fail
HARMLESS = 3  # an amplification below this is not why they fail
SECONDS = 1e-5  # that the iterations take for each point
TINY = 1e-100  # stands for the variance of a perfect fit, so that it can be divided by


def oldenburg_step(h: Grid, first: Grid, k: Grid, B: Grid) -> Grid:
    """The next relief after h, under the high-cut filter B.

        F[h_next] = B (exp(k z_0) F[Δg] / (2 pi gamma Δrho)
                       - sum over n ≥ 2 of k^(n - 1) / n! F[h^n])

    `first` is the relief from the first term alone. F is the cosine transform, which
    is the Fourier transform of the grid together with its mirror images.
    """
    higher_terms = parker_series(h, k, B, to_waves) - B * to_waves(h)
    return first - from_waves(higher_terms)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterfaceSolution(Solution):
    """A `Solution` for an interface. Its vectors run over a map in the order of ``ravel``.

    Attributes
    ----------
    relief
        `model` in the shape of the anomaly: m above the reference depth.
    high_cut
        The filter's two wavelengths in m, as given or chosen.
    """

    relief: Grid
    high_cut: tuple[float, float]


def oldenburg(
    anomaly: ArrayLike,
    spacing: ArrayLike,
    depth: float,
    contrast: float,
    *,
    high_cut: ArrayLike | None = None,
    sigma: float | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 200,
) -> InterfaceSolution:
    """The relief of an interface that explains the long waves of a gravity anomaly.

    The grid is padded with its mirror images. That is a guess, so ``std`` holds its error as well
    as the noise's: it allows the interface to vary as much beyond each edge as it does inside,
    and a slope of the anomaly at an edge to come from outside. A step that overshoots is
    shortened, which leaves the answer as it is.

    Parameters
    ----------
    anomaly
        In mGal, along a profile or on a map. Its mean is kept, and lifts the whole interface. If
        `depth` is the interface's mean depth, subtract the anomaly's mean first.
    spacing, depth, contrast
        The grid and the interface, which :func:`~invlib.earth.gravity.parker` describes.
    high_cut
        The wavelengths in m between which the filter falls from 1 to 0, the longer first. `None`
        keeps the waves that stand above `sigma` and still shrink when continued down by `depth`,
        or fewer if the iteration needs it.
    sigma
        The standard deviation in mGal of the data's errors, taken as equal and independent.
    tolerance
        Stop when an iteration moves no point by more than this fraction of the relief's range.
    max_iterations
        Give up after this many, with a warning.

    Returns
    -------
    InterfaceSolution
        ``history`` holds the largest change in m that each iteration called for. The errors
        leave out the detail that the filter removes, and any error in `depth` or `contrast`.

    Raises
    ------
    InversionError
        If the iteration diverges.
    """
    gravity, steps = as_grid("anomaly", anomaly, spacing)
    require_time(f"A fit of {gravity.size:,} data", SECONDS * gravity.size, "Use a coarser grid.")
    depth, tolerance = as_positive("depth", depth), as_positive("tolerance", tolerance)
    max_iterations = as_count("max_iterations", max_iterations)
    noise = Noise.of(gravity.size, None if sigma is None else as_positive("sigma", sigma))
    if as_number("contrast", contrast) == 0:
        raise InputError("contrast is 0, but an interface without a contrast causes no anomaly.")
    per_metre = float(slab(1, contrast))
    uplift = gravity.mean() / per_metre
    mean_depth = depth - uplift
    if mean_depth <= 0:
        raise InversionError(
            f"The mean anomaly of {gravity.mean():.4g} mGal needs an uplift of {uplift:.4g} m, but "
            f"the interface is {depth:g} m deep. Remove the regional level, and check that depth "
            "is in m and contrast in kg/m³."
        )

    k, waves = wavenumbers(gravity.shape, steps), to_waves(gravity / per_metre - uplift)
    unit = noise.root[0] / abs(per_metre)
    if high_cut is None:
        chosen = choose_high_cut(waves, k, mean_depth, unit * noise.given)
        cuts = [(chosen[0] * LONGER**n, chosen[1] * LONGER**n) for n in range(RETREATS + 1)]
    else:
        cuts = [tuple(as_vector("high_cut", high_cut, 2, "end of the taper").tolist())]
    for cut in cuts:
        kept = high_cut_filter(k, cut)
        if not kept.ravel()[1:].any():
            raise InputError(
                f"A high_cut of ({cut[0]:g}, {cut[1]:g}) removes every wave that fits on a grid "
                f"{max(gravity.shape * steps):g} m long. Give every length in metres."
            )
        gain = kept * np.exp(np.minimum(k * mean_depth, MOST_EXPONENT))
        first = from_waves(gain * waves)
        enough = max(tolerance * np.ptp(first), 1e-12 * depth)
        relief, changes = _iterate(first, k, kept, mean_depth, enough, max_iterations)
        converged = changes[-1] <= enough
        if converged or gain.max() < HARMLESS:
            break
    if changes[-1] == np.inf:
        raise _divergence(k, gain, mean_depth, relief, cut)

    reason = f"iteration {len(changes) - 1} changed the relief by at most {changes[-1]:.2g} m."
    if not converged:
        warnings.warn(
            f"Oldenburg's iteration has not converged: {reason} Lengthen the wavelengths of "
            "high_cut, or raise max_iterations.",
            InversionWarning,
            stacklevel=2,
        )
    level = (relief.max() + relief.min()) / 2
    waves = parker_series(relief - level, k, np.exp(-k * (mean_depth - level)), to_waves)
    predicted = per_metre * (uplift + level + from_waves(waves)).ravel()
    residual, spare = gravity.ravel() - predicted, gravity.size - kept.sum()
    factor = 1.0 if noise.given else max(residual @ residual / max(spare, TINY), TINY)
    return InterfaceSolution(
        model=(uplift + relief).ravel(),
        relief=(uplift + relief).reshape(np.shape(anomaly)),
        predicted=predicted,
        residual=residual,
        high_cut=cut,
        method="Oldenburg's iteration",
        notes=(
            f"The filter {'was chosen to fall' if high_cut is None else 'falls'} from {cut[0]:.0f} "
            f"to {cut[1]:.0f} m. Continuing {mean_depth:.0f} m downward amplifies the data up to "
            f"{gain.max():.3g} times.",
        ),
        converged=converged,
        stop_reason=reason,
        history=np.array(changes[1:]),
        evaluations=len(changes),
        _noise=noise,
        _appraisal=FourierAppraisal(
            relief, gravity / per_metre, steps, mean_depth, kept, unit, factor
        ),
        _noise_variance=factor if spare > LEAST_DOF else np.nan,
    )


def _iterate(
    first: Grid, k: Grid, kept: Grid, depth: float, enough: float, most: int
) -> tuple[Grid, list[float]]:
    """The last relief and each step's largest change, which ends in infinity if they diverge."""
    relief, stride, changes = first, 1.0, [float(np.abs(first).max())]
    previous = np.zeros_like(first)
    while True:
        growth = k[kept > 0].max() * np.abs(relief).max()
        if relief.max() >= depth or growth > MOST_GROWTH or stride < SHORTEST:
            return relief, [*changes, np.inf]
        if changes[-1] <= enough or len(changes) > most:
            return relief, changes
        change = oldenburg_step(relief, first, k, kept) - relief
        changes.append(float(np.abs(change).max()))
        if np.vdot(change, previous) < -OVERSHOOT * np.vdot(previous, previous):
            stride *= SHORTER
        relief, previous = relief + stride * change, change


def _divergence(
    k: Grid, gain: Grid, depth: float, relief: Grid, high_cut: tuple[float, float]
) -> InversionError:
    worst = gain.argmax()
    if gain.flat[worst] < HARMLESS:
        cause = "The filter is not to blame: the anomaly is too large for this interface."
    else:
        stop = max(2 * depth, 1.5 * high_cut[1])
        stop = float(f"{stop:.2g}")
        cause = (
            f"Continuing {depth:.0f} m downward amplifies wavelengths near "
            f"{2 * np.pi / k.flat[worst]:.4g} m at least {gain.flat[worst]:.2g} times, noise "
            f"included. Filter them out: set high_cut=({1.5 * stop:g}, {stop:g}) or longer."
        )
    return InversionError(
        f"Oldenburg's iteration diverges, with relief of {np.abs(relief).max():.3g} m. {cause} If "
        "the relief still reaches the surface, the depth (m) or the contrast (kg/m³) is too small."
    )
