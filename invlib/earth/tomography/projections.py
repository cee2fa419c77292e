"""Parallel projections of an image, and the direct formulas that invert them.

An image is indexed ``[z, x]``, with the origin at its centre. The projection at angle θ holds the
integrals along the lines ``x cos θ + z sin θ = s``, for offsets s one pixel apart.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, sparse

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, InversionWarning
from invlib.core.inputs import as_count, as_matrix, as_number, as_positive, as_vector
from invlib.core.memory import require_room, require_time
from invlib.core.progress import progress_bar
from invlib.earth.tomography.rays import CROSSING_SECONDS, ray_lengths

WIDE_GAP, LEAST_GAP = 3, 20  # angles are missing from a gap of so many usual ones, and degrees
OVERSAMPLING = 8  # of a projection's spectrum, so that linear interpolation loses little
SMEAR_SECONDS = 1.5e-8  # that it takes to add one projection to one pixel
FULL_TURN = 6.3  # 2π, rounded up
SMALLER = "Use fewer angles, or average the pixels into larger ones."


def offsets(size: int, *, spacing: float = 1.0) -> Vector:
    """The offsets s of the lines of one projection, enough to span an image's diagonal.

    Returns
    -------
    numpy.ndarray
        Rising offsets about zero, in the unit of `spacing`.

    Examples
    --------
    >>> offsets(4)
    array([-2.5, -1.5, -0.5,  0.5,  1.5,  2.5])
    """
    size = as_count("size", size)
    require_room("The offsets", (_span(size),), "Use fewer pixels.")
    return _centred(_span(size)) * as_positive("spacing", spacing)


def radon_matrix(size: int, angles: ArrayLike, *, spacing: float = 1.0) -> sparse.csr_array:
    """The Radon transform of a `size` × `size` image as a kernel, one angle after another.

    `angles` are in degrees, and `spacing` is the side of a pixel.

    Returns
    -------
    scipy.sparse.csr_array
        A row for each line, and a column for each pixel in the order of ``ravel``.
    """
    size, theta = as_count("size", size), np.radians(_as_degrees(angles))
    _require_tracing(size, theta.size)
    require_room("The Radon matrix", (theta.size, size, size), SMALLER)
    s = offsets(size, spacing=spacing)
    across = np.column_stack([np.cos(theta), np.sin(theta)])[:, None, :]
    along = across[..., ::-1] * [-1, 1] * size * spacing
    middle = s[:, None] * across
    edges = _centred(size + 1) * spacing
    starts, ends = (middle - along).reshape(-1, 2), (middle + along).reshape(-1, 2)
    return ray_lengths(starts, ends, edges, edges, clip=True)


def radon(image: ArrayLike, angles: ArrayLike, *, spacing: float = 1.0) -> Matrix:
    """The sinogram of a square image: a row for each angle, a column for each of the `offsets`.

    Parameters
    ----------
    image
        The values of square pixels, each uniform inside.
    angles
        In degrees. At 0 the lines run along z, and the projection holds the sums of columns.
    spacing
        The side of a pixel.

    Returns
    -------
    numpy.ndarray
        The integrals, in the unit of the image times that of `spacing`.

    Examples
    --------
    >>> radon([[1, 2], [3, 4]], [0, 90]).round(9)
    array([[0., 4., 6., 0.],
           [0., 3., 7., 0.]])
    """
    image, degrees = _as_square(image), _as_degrees(angles)
    _require_tracing(len(image), degrees.size)
    return np.array(
        [
            radon_matrix(len(image), angle, spacing=spacing) @ image.ravel()
            for angle in progress_bar(degrees, "Projections", None)
        ]
    )


def spectrum_slice(
    image: ArrayLike, angle: float, wavenumbers: ArrayLike, *, spacing: float = 1.0
) -> NDArray[np.complex128]:
    """The 2-D Fourier transform of a square image, along a line through the origin.

    By the projection-slice theorem this is the 1-D transform of the projection at `angle`
    (degrees). The `wavenumbers` k are in radians per unit length, and the kernel is
    ``exp(-i k s)``.

    Returns
    -------
    numpy.ndarray
        A complex value for each wavenumber.
    """
    image = _as_square(image)
    theta = np.radians(as_number("angle", angle))
    k = as_vector("wavenumbers", wavenumbers)[:, None] * as_positive("spacing", spacing)
    require_room("The waves of the slice", (k.size, len(image), 4), "Use fewer wavenumbers.")
    across, down = (
        np.exp(-1j * part * _centred(len(image))) * np.sinc(part / (2 * np.pi))
        for part in (k * np.cos(theta), k * np.sin(theta))
    )
    return np.sum((down @ image) * across, axis=1) * spacing**2


def backprojection(sinogram: ArrayLike, angles: ArrayLike) -> Matrix:
    """Smear every projection back along its lines, and integrate over the angle (in radians).

    The result is the image blurred by 1/r.
    :func:`~invlib.earth.tomography.filtered_backprojection` describes the arguments.

    Returns
    -------
    numpy.ndarray
        The largest square image that the offsets span, indexed ``[z, x]``.
    """
    sinogram, degrees, size = _as_sinogram(sinogram, angles)
    x, s = _centred(size), _centred(sinogram.shape[1])
    image = np.zeros((size, size))
    views = zip(sinogram, np.radians(degrees), _angle_shares(degrees), strict=True)
    for projection, theta, share in progress_bar(views, "Backprojection", None, degrees.size):
        image += share * np.interp(x * np.cos(theta) + x[:, None] * np.sin(theta), s, projection)
    return image


def filtered_backprojection(
    sinogram: ArrayLike, angles: ArrayLike, *, spacing: float = 1.0, cutoff: float | None = None
) -> Matrix:
    """Invert the Radon transform: filter each projection with a ramp, then backproject.

    Parameters
    ----------
    sinogram
        A row for each angle and a column for each of the `offsets`, as `radon` returns it.
    angles
        In degrees. They may be unevenly spaced; a wide gap in the half circle draws a warning.
        Angles that all lie within 2π of zero are refused, as radians.
    spacing
        The side of a pixel.
    cutoff
        For noisy data, taper the ramp with a Hann window that reaches zero at this fraction of
        the highest wavenumber. `None` keeps the whole ramp.

    Returns
    -------
    numpy.ndarray
        The largest square image that the offsets span, indexed ``[z, x]``.
    """
    sinogram, degrees, _ = _as_sinogram(sinogram, angles)
    count = sinogram.shape[1]
    # The ramp is built from its samples in space: sampling it in wavenumber would bias the mean.
    lag = np.abs(np.arange(-count, count))
    pulse = np.where(lag == 0, 0.25, -(lag % 2) / (np.pi * np.maximum(lag, 1)) ** 2)
    ramp = fft.rfft(fft.ifftshift(pulse)).real / as_positive("spacing", spacing)
    if cutoff is not None:
        reach = np.linspace(0, 1, ramp.size) / as_positive("cutoff", cutoff)
        ramp *= (1 + np.cos(np.pi * np.minimum(reach, 1))) / 2
    filtered = fft.irfft(fft.rfft(sinogram, 2 * count) * ramp)[:, :count]
    return backprojection(filtered, degrees)


def fourier_reconstruction(
    sinogram: ArrayLike, angles: ArrayLike, *, spacing: float = 1.0
) -> Matrix:
    """Invert the Radon transform by the projection-slice theorem itself.

    The projections' spectra are laid along their lines in the wavenumber plane, interpolated to a
    grid, and transformed back.
    :func:`~invlib.earth.tomography.filtered_backprojection` describes the arguments.

    Returns
    -------
    numpy.ndarray
        The largest square image that the offsets span, indexed ``[z, x]``.
    """
    from scipy.interpolate import RegularGridInterpolator

    sinogram, degrees, size = _as_sinogram(sinogram, angles)
    require_room("The spectra", (2 * OVERSAMPLING * size, max(sinogram.shape)), SMALLER)
    _angle_shares(degrees)
    radial = np.linspace(0, np.pi, OVERSAMPLING * size + 1)
    slices = sinogram @ np.exp(-1j * np.outer(_centred(sinogram.shape[1]), radial))
    # The opposite half of each line holds the complex conjugate, since the image is real.
    around, kept = np.unique(np.concatenate([degrees, degrees + 180]) % 360, return_index=True)
    slices = np.vstack([slices, slices.conj()])[kept]
    spectrum = RegularGridInterpolator(
        (np.r_[around[-1] - 360, around, around[0] + 360], radial),
        np.vstack([slices[-1:], slices, slices[:1]]),
        bounds_error=False,
        fill_value=0,
    )
    k = 2 * np.pi * fft.fftfreq(2 * size)
    grid = spectrum((np.degrees(np.arctan2(k[:, None], k)) % 360, np.hypot(k[:, None], k)))
    back = np.exp(1j * np.outer(_centred(size), k)) / k.size
    return (back @ grid @ back.T).real / as_positive("spacing", spacing)


def _centred(count: int) -> Vector:
    return np.arange(count, dtype=float) - (count - 1) / 2


def _span(size: int) -> int:
    """The number of offsets that span the diagonal of an image."""
    return size + 2 * int(np.ceil(size * (np.sqrt(2) - 1) / 2))


def _require_tracing(size: int, count: int) -> None:
    seconds = CROSSING_SECONDS * count * _span(size) * 2 * size
    require_time(f"Projecting {size:,} × {size:,} pixels at {count:,} angles", seconds, SMALLER)


def _as_degrees(angles: ArrayLike, rows: int | None = None) -> Vector:
    """The angles, unless they are radians.

    A few degrees make no image, so the `rows` of a sinogram must span more. A projection may be
    wanted at any angle, so there the step must also be a round one in radians.
    """
    degrees = as_vector("angles", angles, rows, "row of sinogram")
    step = np.diff(np.unique(degrees)).max(initial=0)
    if step > 0 and np.abs(degrees).max() <= FULL_TURN:
        tidy = np.array([np.degrees(step), 2 * np.pi / step])
        if rows is not None or np.isclose(tidy, tidy.round(), rtol=1e-9, atol=0).any():
            raise InputError(
                f"angles run from {degrees.min():.4g} to {degrees.max():.4g}, which looks like "
                "radians, but they must be in degrees. Pass np.degrees(angles)."
            )
    return degrees


def _angle_shares(degrees: Vector) -> Vector:
    """The part of the half circle, in radians, that each projection stands for."""
    distinct, which, repeats = np.unique(
        np.round(degrees % 180, 9) % 180, return_inverse=True, return_counts=True
    )
    gaps = np.diff(distinct, append=distinct[0] + 180)
    usual = np.median(gaps)
    missing = gaps > max(WIDE_GAP * usual, LEAST_GAP)
    if missing.any():
        begin, width = distinct[gaps.argmax()], gaps.max()
        warnings.warn(
            f"No projection lies between {begin:g}° and {begin + width:g}°, "
            "so edges that run along the missing lines are lost and amplitudes are wrong. For such "
            "coverage invert radon_matrix with smooth_inversion.",
            InversionWarning,
            stacklevel=3,
        )
    gaps[missing] = usual
    return np.radians((gaps + np.roll(gaps, 1)) / 2 / repeats)[which]


def _as_square(image: ArrayLike) -> Matrix:
    image = as_matrix("image", image)
    if image.shape[0] != image.shape[1]:
        raise InputError(f"image has shape {image.shape}, but must be square. Pad it with zeros.")
    return image


def _as_sinogram(sinogram: ArrayLike, angles: ArrayLike) -> tuple[Matrix, Vector, int]:
    """The checked arguments, and the side of the largest image that the offsets span."""
    sinogram = as_matrix("sinogram", sinogram)
    degrees = _as_degrees(angles, len(sinogram))
    count = sinogram.shape[1]
    size = next((n for n in range(count, 0, -1) if _span(n) <= count), None)
    if size is None:
        raise InputError(f"sinogram has {count} columns, but an image needs at least 3 offsets.")
    require_room("The image", (size, size), SMALLER)
    what = f"Imaging {size:,} × {size:,} pixels from {degrees.size:,} angles"
    require_time(what, SMEAR_SECONDS * degrees.size * size**2, SMALLER)
    return sinogram, degrees, size
