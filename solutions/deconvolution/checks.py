"""Checks for the assignment `deconvolution`."""

import numpy as np

from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import deconvolution

INTERVAL = 0.002


def short_wavelet(rng, size):
    wavelet = rng.permutation(np.arange(1.0, 10))[: 2 + size] * rng.choice([-1, 1], 2 + size)
    return {"wavelet": wavelet, "length": 2 + size}


def misfits(wavelet, length):
    delays = range(wavelet.size + length - 1)
    return np.array([deconvolution.inverse_filter(wavelet, length, delay=k).chi2 for k in delays])


def signals(rng, size):
    return {
        "trace": rng.normal(0, 3, 4 + 8 * size).round(1),
        "wavelet": short_wavelet(rng, size)["wavelet"],
        "level": round(rng.uniform(0.2, 0.5), 2),
    }


def divide(trace, wavelet, level, *, floor=np.add, power=2, relative=True, phase=np.conj, pad=1):
    """Damped division, with a switch for each way to get it wrong."""
    size = trace.size + pad * wavelet.size
    D, W = np.fft.fft(trace, size), np.fft.fft(wavelet, size)
    scale = np.abs(W).max() if relative else 1
    divisor = floor(np.abs(W) ** 2, level**power * scale**2)
    return np.fft.ifft(D * phase(W) / divisor).real[: trace.size]


def ringing_trace(rng):
    """Three synthetic echoes, one of them negative, of a source that rings."""
    rebounds = np.zeros(76)
    rebounds[np.arange(4) * rng.integers(18, 26)] = rng.uniform(0.7, 0.8) ** np.arange(4)
    wavelet = np.convolve(deconvolution.ricker(30, INTERVAL), rebounds)
    reflectivity = np.zeros(350)
    places = np.cumsum(rng.integers(30, 60, 3))
    reflectivity[places] = rng.permutation([0.25, -0.2, 0.16])
    trace = np.convolve(reflectivity, wavelet)[:350] + rng.normal(0, 0.002, 350)
    return {"time": INTERVAL * np.arange(350), "trace": trace, "wavelet": wavelet}


def strongest(values):
    """The times of the three highest peaks that are at least ten samples apart."""
    values, found = values.copy(), []
    for _ in range(3):
        found.append(values.argmax())
        values[np.abs(np.arange(values.size) - found[-1]) < 10] = -np.inf
    return INTERVAL * np.sort(found)


def boundaries(data):
    return strongest(np.abs(deconvolution.water_level(data.trace, data.wavelet, 0.02)))


assignment = Assignment(
    name="deconvolution",
    personal=ringing_trace,
    tasks=[
        Value(
            "pencil_filter",
            marks=2,
            section="sec-inverse-filter",
            reference=lambda data: deconvolution.inverse_filter([3, 1], 2).model,
            mistakes=[
                Mistake(
                    lambda data: [1 / 3, -1 / 9],
                    "These are the first two terms of the exact inverse. They fit two samples and "
                    "ignore the third; least squares shares the error among all three.",
                ),
                Mistake(
                    lambda data: np.linalg.solve([[10, 3], [3, 10]], [3, 1]),
                    "Your right side is the wavelet itself. It should be G.T times the wish, whose "
                    "second entry is 0.",
                ),
                Mistake(
                    lambda data: [30 / 91, 9 / 91],
                    "Check the sign of the second coefficient. It must cancel the wavelet's tail.",
                ),
            ],
        ),
        Task(
            "delay_misfits",
            marks=3,
            section="sec-filter-delay",
            inputs=short_wavelet,
            reference=misfits,
            atol=1e-9,
            mistakes=[
                Mistake(
                    lambda wavelet, length: np.sqrt(misfits(wavelet, length)),
                    "These are the lengths of the residuals. The misfit is the squared length.",
                ),
                Mistake(
                    lambda wavelet, length: misfits(wavelet[::-1], length),
                    "Your misfits are in reverse order, as they are when the wavelet runs up the "
                    "columns of G. It should run down them.",
                    section="sec-convolution-matrix",
                ),
                Mistake(
                    lambda wavelet, length: misfits(wavelet, length)[:length],
                    "You stopped at the filter's length. The spike may be at any sample of the "
                    "output, which is longer.",
                ),
                Mistake(
                    lambda wavelet, length: 1 - misfits(wavelet, length),
                    "These are the energies of the filter's outputs. Subtract each output from its "
                    "wish before squaring.",
                ),
            ],
        ),
        Task(
            "damped_division",
            marks=3,
            section="sec-water-level",
            inputs=signals,
            reference=lambda trace, wavelet, level: divide(trace, wavelet, level),
            mistakes=[
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, floor=np.maximum),
                    "This is the water level, which takes the larger of the two terms. Damping "
                    "adds them.",
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, power=1),
                    "You applied the level to the power spectrum. It is a fraction of the "
                    "amplitude, so it must be squared too.",
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, relative=False),
                    "You used the level itself as the damping. Multiply it by the largest "
                    "amplitude of W first.",
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, phase=np.array),
                    "The conjugate is missing, so the wavelet's phase is doubled and not removed. "
                    "Use W.conj().",
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, pad=0),
                    "You did not pad the trace, so its end wraps round to its start.",
                    section="sec-spectral-division",
                ),
            ],
        ),
        Value(
            "boundaries",
            marks=2,
            section="sec-choosing-water-level",
            reference=boundaries,
            rtol=0,
            atol=1.5 * INTERVAL,
            mistakes=[
                Mistake(
                    lambda data: boundaries(data) + INTERVAL * data.wavelet.argmax(),
                    "These are peaks of the trace, which lag the boundaries as the wavelet's peak "
                    "lags its start. Read the times from the deconvolved trace.",
                ),
                Mistake(
                    lambda data: boundaries(data) / INTERVAL,
                    "These are sample numbers. Look them up in data.time.",
                ),
                Mistake(lambda data: 1000 * boundaries(data), "Give the times in seconds."),
            ],
        ),
    ],
)
