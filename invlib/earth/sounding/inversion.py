"""Two ready-made inversions of a sounding: into a few layers, and into a smooth profile."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from invlib.core.arrays import Vector
from invlib.core.differences import difference_matrix
from invlib.core.errors import InputError
from invlib.core.inputs import as_count, as_vector
from invlib.core.solution import Solution
from invlib.core.summary import counted
from invlib.earth.sounding._growth import grow_layers
from invlib.earth.sounding.data import Sounding
from invlib.earth.sounding.problems import layered_problem, noise_of, relative_error, smooth_problem
from invlib.nonlinear.marquardt import marquardt
from invlib.nonlinear.occam import occam

FINEST = 0.01  # the least relative error that is estimated from residuals for a smooth model
LOOSE = 0.1  # a relative error of both h and rho beyond which a layer may be called equivalent
TIGHT, BETTER = 0.5, 3  # if that of h rho or h / rho is under the first, and so many times less
UNLIKELY = 1e-3  # a chi-squared that chance exceeds less often than this earns a note
TOLERANCE, ITERATIONS = 1e-4, 500  # the floor of an equivalence valley is long and all but level
LAYERS = 30  # of a smooth model: each is far thinner than the readings can resolve
JUMP_STDS, JUMP = 4, 0.3  # a step between segments beyond either of these is more than noise


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SoundingFit(Solution):
    """A `invlib.Solution` of a sounding, with its layers and its curve in physical units.

    The data that were fitted are natural logarithms, so `predicted` holds logarithms too, and
    `residual` and `sigma` are relative.

    Attributes
    ----------
    data
        The readings.
    resistivity
        Of each layer, in ohm m.
    thickness
        Of each layer but the last, in m.
    shifts
        For each reading, the estimated factor by which its segment is displaced from the layered
        earth's curve. All are 1 unless a `shift` was allowed.
    """

    data: Sounding
    resistivity: Vector
    thickness: Vector
    shifts: Vector

    @property
    def top(self) -> Vector:
        """The depth of the top of each layer, in m."""
        return np.r_[0, np.cumsum(self.thickness)]

    @property
    def apparent_resistivity(self) -> Vector:
        """What the model predicts for each reading, with its segment's shift, in ohm m."""
        return np.exp(self.predicted) * self.shifts

    @property
    def rms(self) -> float:
        """The root mean square of the relative misfit to the readings (0.03 for 3 %)."""
        return float(np.sqrt(np.mean((self.residual - np.log(self.shifts)) ** 2)))


def invert_layers(
    data: Sounding,
    layers: int | None = None,
    *,
    error: ArrayLike | None = None,
    shift: float = 0.0,
    start: ArrayLike | None = None,
) -> SoundingFit:
    """The few layers that fit a sounding best.

    No start is needed. Layers are added one at a time, by splitting each layer of the best
    simpler model in turn, and `invlib.marquardt` fits every such start. The `notes` name any
    layer of which the readings fix only the conductance or only the transverse resistance.

    Parameters
    ----------
    data, error, shift
        See :func:`~invlib.earth.sounding.layered_problem`.
        With no errors at all, they are estimated from the residuals.
    layers
        How many, counting the half-space. By default a layer is added, up to seven, for as long
        as its two parameters improve the Bayesian information criterion.
    start
        Resistivities and then thicknesses to start from, in place of the search.

    Returns
    -------
    SoundingFit
        With the layers' `resistivity` and `thickness`, and the curve that they predict.

    Examples
    --------
    >>> data = Sounding([1, 10, 50, 200], [99.85241, 51.55889, 10.33623, 10.01868])
    >>> fit = invert_layers(data, 2, error=0.01)
    >>> fit.resistivity.round(1), fit.thickness.round(2)
    (array([100.,  10.]), array([5.]))
    """
    if start is not None and layers is None:
        layers = (as_vector("start", start).size + 1) // 2
    count = None if layers is None else as_count("layers", layers)
    noise_of(data, error, shift)  # checks all three before they are used
    if count is not None and 2 * count - 1 > data.ab2.size:
        raise InputError(
            f"layers is {count}, which makes {2 * count - 1} unknowns for {data.ab2.size} "
            "readings. Ask for fewer, or use invert_smooth."
        )
    if start is None:
        start = grow_layers(data, count, error, shift).model
    L = count or (np.size(start) + 1) // 2
    problem = layered_problem(data, L, error=error, shift=shift)
    solution = marquardt(problem, start, tolerance=TOLERANCE, max_iterations=ITERATIONS)
    notes = list(_equivalences(solution, L))
    if layers is None:
        notes.insert(0, f"Layers chosen by the Bayesian information criterion: {L}.")
    if problem.noise.given and special.chdtrc(max(solution.dof, 1), solution.chi2) < UNLIKELY:
        notes.append("Chi-squared is too large for the stated errors, so the std are too small.")
    method = f"Sounding, {counted(L, 'layer', 'layers')}"
    return _as_fit(solution, data, solution.model[L:], shift, method, notes)


def invert_smooth(
    data: Sounding,
    *,
    error: ArrayLike | None = None,
    shift: float = 0.0,
    thickness: ArrayLike | None = None,
    target: float | None = None,
) -> SoundingFit:
    """The flattest profile of log resistivity that fits a sounding, by `invlib.occam`.

    Parameters
    ----------
    data, error, shift
        See :func:`~invlib.earth.sounding.layered_problem`.
        With no errors at all, the relative error is estimated from the residuals of
        :func:`~invlib.earth.sounding.invert_layers`, and is at least 1 %.
    thickness
        Of the fixed layers, in m. By default there are 30 layers, whose boundaries are evenly
        spaced in log depth from a quarter of the least AB/2 to half of the greatest.
    target
        The chi-squared to reach; by default the number of readings. If it cannot be reached, a
        warning says by how much it was missed.

    Returns
    -------
    SoundingFit
        With the layers' `resistivity` and `thickness`, and the curve that they predict.
    """
    notes = []
    if relative_error(data, error) is None and not shift:
        if data.ab2.size < 4:
            raise InputError(f"{data.ab2.size} readings cannot show their own noise. Give error.")
        blocky = grow_layers(data, None, None, 0.0)
        error = min(max(float(blocky.sigma[0]), FINEST), 0.9)
        notes.append(f"No errors were given: {100 * error:.2g} % is estimated from a layered fit.")
    if thickness is None:
        bottoms = np.geomspace(data.ab2.min() / 4, data.ab2.max() / 2, LAYERS - 1)
        thickness = np.diff(bottoms, prepend=0)
    h = as_vector("thickness", thickness)
    problem = smooth_problem(data, h, error=error, shift=shift)
    uniform = np.full(h.size + 1, np.exp(problem.d.mean()))
    solution = occam(problem, uniform, difference_matrix(h.size + 1), target=target)
    return _as_fit(solution, data, h, shift, "Sounding, smooth", notes)


def _equivalences(solution: Solution, L: int) -> Iterator[str]:
    """Remarks on the layers whose thickness and resistivity trade off."""
    if solution.noise_estimated and solution.dof < 1:
        return
    relative = solution.covariance / np.outer(solution.model, solution.model)
    for i in range(L - 1):
        (by_rho, both), (_, by_h) = relative[np.ix_([i, L + i], [i, L + i])]
        if np.isfinite(by_rho + by_h) and min(by_rho, by_h) > LOOSE**2:
            variance = by_rho + by_h - 2 * abs(both)
            if 0 < variance < min(by_rho / BETTER**2, by_h / BETTER**2, TIGHT**2):
                rho, h = solution.model[[i, L + i]]
                known = (
                    f"h / rho = {h / rho:.3g} S" if both > 0 else f"h rho = {h * rho:.3g} ohm m²"
                )
                yield (
                    f"Layer {i + 1}: {known} is known to {100 * variance**0.5:.2g} %, far better "
                    "than h or rho alone."
                )


def _as_fit(
    solution: Solution, data: Sounding, h: Vector, shift: float, method: str, notes: Sequence[str]
) -> SoundingFit:
    segment, noise = data.segment, solution._noise
    pull = noise.whiten(noise.whiten(solution.residual), transpose=True)
    shifts = np.exp(float(shift) ** 2 * np.bincount(segment, pull))[segment]
    remarks = [*solution.notes, *notes, *data.notes]
    if not shift and (solution.dof >= 1 or noise.given):
        order = np.lexsort((segment, data.ab2))
        overlap = (np.diff(data.ab2[order]) == 0) & (np.diff(segment[order]) > 0)
        jumps = np.abs(np.diff(solution.residual[order]))[overlap]
        if np.any(jumps > np.minimum(JUMP_STDS * solution.sigma[order][1:][overlap], JUMP)):
            remarks.append(
                f"The curve jumps by a factor of {np.exp(jumps.max()):.2f} where MN changes, which "
                "flat layers cannot explain. Allow for it with shift."
            )
    fields = {field.name: getattr(solution, field.name) for field in dataclasses.fields(solution)}
    fields |= {"method": method, "notes": tuple(remarks)}
    resistivity = solution.model[: h.size + 1]
    return SoundingFit(**fields, data=data, resistivity=resistivity, thickness=h, shifts=shifts)
