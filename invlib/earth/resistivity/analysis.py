"""From a survey as it left the field to an image: its errors, its bad readings, and the fit."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.progress import progress_bar
from invlib.earth.resistivity import _screening as screening
from invlib.earth.resistivity._screening import LEAST_ERROR, Mask
from invlib.earth.resistivity.grid import Grid
from invlib.earth.resistivity.inversion import Image, Imaging, log_data
from invlib.earth.resistivity.survey import Indices, Survey, as_survey, picked

USUAL_ERROR = 0.03
LEAST_PAIRS = 8  # fewer tell the size of the errors to no better than a quarter
PASSES = 2  # of judging over an image; a further one would trade only readings on the verge
STEPS = 12  # of an inversion: what they do not fit, more seldom do
NONLINEAR = 0.3  # of the readings' spread: how far a linearisation over uniform ground may err
FITS, RELAXED = 1.1, 1.3  # a chi-squared this far above N fits; a new target over the best found


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """An image, and what became of each reading of the survey.

    Attributes
    ----------
    survey
        All the readings.
    image
        The inversion of the sound ones, with each reciprocal pair as one reading.
    fits
        Whether it fits them within their errors. If not, it is a smooth image near the best fit.
    left_out
        The reason for each reading that was not used, by its index in `survey`.
    predicted
        What the image predicts for each reading of `survey`, in ohm m. It is NaN for one that was
        left out before the inversion.
    error
        Likewise the relative error of each, or of its pair.
    notes
        Where the errors come from.
    """

    survey: Survey
    image: Image
    fits: bool
    left_out: dict[int, str]
    predicted: Vector
    error: Vector
    notes: tuple[str, ...]

    @cached_property
    def doubt(self) -> Matrix:
        """The image's depth-of-investigation index. Believe the cells where it is below 0.2."""
        return self.image.depth_of_investigation()

    def __repr__(self) -> str:
        verdict = "fits" if self.fits else "does NOT fit"
        return "\n".join(
            [
                *self.notes,
                f"{len(self.left_out)} of {len(self.survey)} readings are left out.",
                *(f"  reading {i}: {why}" for i, why in self.left_out.items()),
                f"The image {verdict}: chi-squared is {self.image.chi2:.0f} for "
                f"{len(self.image.survey)} readings.",
            ]
        )


def analyse(
    survey: Survey,
    grid: Grid | None = None,
    *,
    error: ArrayLike | None = None,
    leave_out: ArrayLike = (),
    keep_all: bool = False,
    vertical: float = 1.0,
    order: int | None = None,
    progress: bool | None = None,
) -> Analysis:
    """Settle a survey's errors, find its bad readings, and invert the rest.

    A reading and its reciprocal count as one. A reading is bad if it is not above zero, if it
    disagrees with its reciprocal, or if a blunder explains it better than any ground that also
    explains the others. It is left out, and so has no share in the image.

    Parameters
    ----------
    survey, grid, vertical, order, progress
        See :func:`~invlib.earth.resistivity.invert`.
    error
        The readings' relative standard deviations (0.03 for 3 %). By default eight or more
        reciprocal pairs set them, or else the survey's `sigma`, but to no less than 1 %. With
        neither they are 3 %.
    leave_out
        Readings not to use: their indices, or a flag for each.
    keep_all
        Whether to use all other readings above zero, however they disagree.

    Returns
    -------
    Analysis
        The image, with the readings that were left out and why.
    """
    readings, index = as_survey(survey).apparent_resistivity, np.arange(len(survey))
    if readings is None:
        raise InputError("The survey has no readings. Add them with survey.with_data(...).")
    if 2 * np.sum(readings > 0) <= readings.size:
        raise InputError(
            f"{np.sum(readings <= 0)} of {readings.size} apparent resistivities are not above "
            "zero. Check the order of A, B, M and N, and the sign of the voltages."
        )
    why = dict.fromkeys(index[readings <= 0].tolist(), "not above zero")
    if np.size(leave_out):
        why |= dict.fromkeys(picked(survey, leave_out, "leave_out").tolist(), "as asked")
    rest = np.setdiff1d(index, list(why))
    if not rest.size:
        raise InputError(f"All {len(survey)} readings would be left out. Keep some.")
    pairs = rest[screening.reciprocal_pairs(survey.abmn[rest])]
    positive = survey.with_data(np.where(readings > 0, readings, 1))
    sigma, bad, notes = _errors(survey, positive, pairs, error)
    for i, j in [] if keep_all else pairs[bad].tolist():
        why |= {a: f"its reciprocal reads {readings[b]:.4g}" for a, b in [(i, j), (j, i)]}

    partner = index.copy()
    partner[pairs] = pairs[:, ::-1]
    rows = np.setdiff1d(index[partner >= index], list(why))
    if not rows.size:
        raise InputError("Every reading disagrees with its reciprocal. Check their errors.")
    mean = np.sqrt(readings[rows] * readings[partner[rows]])
    halved = np.hypot(sigma, sigma[partner]) / 2
    relative = np.where(partner == index, sigma, np.maximum(halved, sigma.clip(max=LEAST_ERROR)))
    merged = survey.select(rows).with_data(mean)
    with progress_bar(None, "Inverting", progress) as bar, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*target was missed", InversionWarning)
        imaging = Imaging(merged, grid, relative[rows], vertical, bar, order)
        image, used = _without_blunders(imaging, keep_all)
        mesh = imaging.forward._uncorrected(image.model)
        if np.mean((mesh / imaging.sigma) ** 2) > 1:
            notes.append(
                f"Under this patchy cover the elements err by up to {100 * mesh.max():.2g} %, "
                "which is added to the errors. A higher order would allow a closer fit."
            )
            imaging.sigma = np.hypot(imaging.sigma, mesh)
            image = imaging.run(used, image.model)
        if not (fits := bool(image.chi2 <= FITS * used.sum())):
            # Chasing a target out of reach leaves a needlessly rough model.
            image = imaging.run(used, image.model, RELAXED * image.chi2)
    predicted, sigma = np.full((2, len(survey)), np.nan)
    for each in (rows, partner[rows]):
        predicted[each], sigma[each] = imaging.forward(image.model), imaging.sigma
    for i in np.union1d(rows[~used], partner[rows[~used]]).tolist():
        why[i] = f"the image of the others predicts {predicted[i]:.4g}"
    return Analysis(survey, image, fits, dict(sorted(why.items())), predicted, sigma, tuple(notes))


def _errors(
    survey: Survey, positive: Survey, pairs: Indices, error: ArrayLike | None
) -> tuple[Vector, Mask, list[str]]:
    """Each reading's relative error, the pairs that disagree, and a sentence or two on both."""
    d, sigma = log_data(positive, USUAL_ERROR if error is None else error)
    difference, resistance = np.subtract(*d[pairs.T]), np.exp(d) / np.abs(survey.factor)
    notes = [f"{len(pairs)} reciprocal pair(s) count as one reading each."] * bool(len(pairs))
    if error is None and len(pairs) >= LEAST_PAIRS:
        a, b, bad = screening.error_model(difference, resistance[pairs].max(axis=1))
        notes.append(
            f"They set the errors: {100 * a:.1f} % and {b:.2g} ohm in quadrature, but at least "
            f"{100 * LEAST_ERROR:g} %."
        )
        return np.hypot(a, b / resistance).clip(LEAST_ERROR), bad, notes
    if error is not None:
        notes.append(f"The errors are as given, typically {100 * np.median(sigma):.2g} %.")
    elif survey.sigma is None:
        notes.append(f"The survey has no errors, so {100 * USUAL_ERROR:g} % is assumed.")
    else:
        sigma = survey.sigma / np.exp(d)
        if np.median(sigma) >= 0.5:
            raise InputError(
                f"The errors are about {np.median(sigma):g} times the readings. If they are "
                "percentages, head their column err/%, or use --error (error= in Python)."
            )
        note = f"The errors are the survey's own, typically {100 * np.median(sigma):.2g} %"
        if raised := np.sum(sigma < LEAST_ERROR):
            note += f", of which {raised} are raised to {100 * LEAST_ERROR:g} %"
        sigma = sigma.clip(LEAST_ERROR)
        notes.append(note + ".")
    return sigma, screening.disagree(difference, np.hypot(*sigma[pairs.T]) / np.sqrt(2)), notes


def _without_blunders(imaging: Imaging, keep_all: bool) -> tuple[Image, Mask]:
    """The image, and the readings that it rests on.

    The readings are first judged over uniform ground, before a bad one can bend the model. But a
    shallow body too looks like blunders there, so only lone, large ones are left out. Then all are
    judged anew over each image, until the verdict stands.
    """
    grid, abmn = imaging.forward.grid, imaging.forward.survey.abmn

    def blunders(model: Vector) -> Vector:
        if keep_all:
            return np.zeros(len(abmn))
        G, d = imaging.linearised(model)
        return screening.blunders(G, d, imaging.sigma, imaging.D, grid.shape[-1])

    off, spread = blunders(np.ones(grid.size)), np.subtract(*np.percentile(imaging.d, [90, 10]))
    used = ~(screening.lone(off, abmn) & (off > NONLINEAR * spread))
    image = imaging.run(used, max_iterations=STEPS)
    for _ in range(PASSES):
        if np.array_equal(sound := blunders(image.model) == 0, used):
            break
        start = None if np.any(used & ~sound) else image.model  # not what a bad one has bent
        image = imaging.run(used := sound, start, max_iterations=STEPS)
    return image, used
