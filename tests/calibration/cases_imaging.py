"""Reflections, filters and images. An image states the effect of the noise alone."""

from functools import partial

import numpy as np

import invlib
from invlib.earth import avo, deconvolution, resistivity, tomography
from tests.calibration.cases_linear import SIGMA, repeated
from tests.calibration.runner import Case, holds

UPPER, LOWER = [3000, 1500, 2400], np.array([2800, 1700, 2200])


def contrasts(angles, rng):
    truth = np.array([-0.08, 0.25, -0.11])
    d = rng.normal(avo.aki_richards_kernel(angles) @ truth, 0.002)
    return holds(avo.linear_inversion(angles, d), truth)


def rock(angles, rng):
    """The amplitudes have a complex type, but no imaginary part."""
    d = avo.zoeppritz(*UPPER, *LOWER, angles) + rng.normal(0, 2e-4, angles.size)
    return holds(invlib.marquardt(avo.problem(UPPER, angles, d), 1.02 * LOWER), LOWER)


def shaped(samples, rng):
    wavelet, truth = rng.normal(size=samples), np.array([1, -0.5, 0.2])
    desired = rng.normal(np.convolve(wavelet, truth), SIGMA)
    return holds(deconvolution.shaping_filter(wavelet, desired, 3), truth)


def crosshole(side):
    edges, z = np.arange(side + 1), np.arange(side) + 0.5
    ends = tomography.all_pairs(*(np.column_stack([0 * z + x, z]) for x in (0, side)))
    G, true = tomography.ray_lengths(*ends, edges, edges), np.linspace(1, 2, side**2)
    for function, options in [
        (tomography.art, {"sweeps": 3, "start": 1.5}),
        (tomography.sirt, {"sweeps": 10, "start": 1.5}),
        (tomography.smooth_inversion, {"shape": (side, side), "damping": 10}),
    ]:
        fit = partial(function, sigma=SIGMA, **options)
        trial = repeated(fit, G, true, fit(G, G @ true).model)
        yield Case(function, f"{side**2} rays and cells, noise only", trial, 40)


def section(electrodes, rng):
    """The truth is what exact readings give at the damping that the noisy ones chose."""
    survey = resistivity.line_survey("wenner", electrodes)
    grid = resistivity.Grid(np.linspace(0, electrodes - 1, electrodes // 2), [0, 0.5, 1, 2, 4])
    forward = resistivity.Forward(survey, grid, order=1)
    exact = forward(np.resize([100, 60, 30, 30], grid.shape))
    noisy = survey.with_data(exact * rng.lognormal(0, 0.02, exact.size))
    image = resistivity.invert(noisy, grid, error=0.02, order=1, target=2 * exact.size)
    problem = resistivity.log_problem(
        resistivity.Forward(survey.with_data(exact), grid, order=1), error=0.02
    )
    D = grid.roughening(1)
    return holds(image, invlib.jumping(problem, image.model, image.damping, roughening=D).model)


def cases():
    for count in (21, 210):
        angles = np.linspace(0, 40, count)
        yield Case(avo.linear_inversion, f"{count} angles", partial(contrasts, angles))
        yield Case(avo.problem, f"{count} angles, complex type", partial(rock, angles), 60)
        yield Case(deconvolution.shaping_filter, f"{count} samples", partial(shaped, count))
    yield from (*crosshole(5), *crosshole(16))
    yield Case(resistivity.invert, "12 electrodes, noise only", partial(section, 12), 12, True)


CASES = list(cases())
