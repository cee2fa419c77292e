"""The Hankel transforms of a whole sounding as one matrix, on one grid of wavenumbers.

A digital filter from a table needs its own wavenumbers for each spacing. Here the weights are
computed for the spacings at hand, so all of them share about 130 wavenumbers. The resistivity
transform is smooth in ``u = ln(wavenumber)``, and so is a sum of waves ``exp(i omega u)`` of low
frequency. The reading that each wave gives is known in closed form, and the weights are the
Fourier transform of those readings.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from invlib.core.arrays import Matrix, Vector

STEP = 0.165  # in u. The error falls as exp(-pi**2 / (2 STEP)), to about 1e-11 of the contrast.
TAPER = 2.2  # the width in omega of the cut at the Nyquist frequency
REACH = 7.6  # the weights vanish where ln(wavenumber * distance) is farther than this from zero


def shared_filter(ab2: Vector, mn2: Vector) -> tuple[Vector, Matrix]:
    """Wavenumbers, and the weights for which ``transform @ weights`` is the sounding curve."""
    return _design(ab2.tobytes(), mn2.tobytes())


@lru_cache(maxsize=16)
def _design(ab2_bytes: bytes, mn2_bytes: bytes) -> tuple[Vector, Matrix]:
    ab2, mn2 = np.frombuffer(ab2_bytes), np.frombuffer(mn2_bytes)
    near, far = np.log(ab2 - mn2), np.log(ab2 + mn2)
    first = -far.max() - REACH
    count = int((far.max() - near.min() + 2 * REACH) / STEP) + 2
    margin = 32  # points on either side, whose tiny weights go to the two ends of the grid
    size = count + 2 * margin

    omega = 2 * np.pi * np.fft.rfftfreq(2 * size, STEP / 2)[:, None]
    taper = special.erfc((omega - np.pi / STEP) / TAPER) / 2
    power = 1 + 1j * omega
    # The integral of k**(i omega) J0(k r) over k is exp(i phase) / r**power.
    phase = omega * np.log(2) + 2 * special.loggamma(power / 2).imag
    middle, gap = (far + near) / 2, np.maximum((far - near) / 2, 1e-9)
    across_mn = np.sinh(power * gap) / np.sinh(gap)
    origin = first - margin * STEP
    readings = taper * across_mn * np.exp(1j * (phase - omega * (middle + origin)))
    padded = 2 * np.fft.irfft(readings.conj(), axis=0)[::2]

    weights = padded[margin:-margin].copy()
    weights[0] += padded[:margin].sum(axis=0)
    weights[-1] += padded[-margin:].sum(axis=0)
    wavenumber = np.exp(first + STEP * np.arange(count))
    wavenumber.flags.writeable = weights.flags.writeable = False
    return wavenumber, weights
