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


def divide(trace, wavelet, level, *, floor=np.add, power=2, scale=np.max, phase=np.conj, size=None):
    """Damped division, with a switch for each way to get it wrong."""
    size = size or trace.size + wavelet.size
    D, W = np.fft.fft(trace, size), np.fft.fft(wavelet, size)
    divisor = floor(np.abs(W) ** 2, level**power * scale(np.abs(W)) ** 2)
    return np.fft.ifft(D * phase(W) / divisor).real[: trace.size]


def without_the_size(trace, wavelet, level):
    size = trace.size + wavelet.size
    D, W = (np.fft.rfft(it, size) for it in (trace, wavelet))
    return np.fft.irfft(D * W.conj() / (abs(W) ** 2 + (level * abs(W).max()) ** 2))[: trace.size]


def short(trace, wavelet):
    return {"trace": np.array(trace, float), "wavelet": np.array(wavelet, float), "level": 0.5}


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


def positive_only(data):
    """The boundaries, with the end of the trace in place of the one whose echo is negative."""
    times, found = boundaries(data), deconvolution.water_level(data.trace, data.wavelet, 0.02)
    return np.append(times[found[np.rint(times / INTERVAL).astype(int)] > 0], data.time[-1])


def lacks_the_negative(times, data, expected, mistaken):
    found = all(np.abs(times - it).min() <= 1.5 * INTERVAL for it in mistaken[:2])
    negative = np.setdiff1d(expected, mistaken)[0]
    return found and len(times) <= 3 and np.abs(times - negative).min() > 5 * INTERVAL


assignment = Assignment(
    name="deconvolution",
    personal=ringing_trace,
    tasks=[
        Value(
            "pencil_filter",
            marks=2,
            section="sec-inverse-filter",
            reference=lambda data: deconvolution.inverse_filter([3, 1], 2).model,
            parts=("f0", "f1"),
            hints=[
                "Write the convolution as a 3 x 2 matrix, whose columns are the wavelet and the "
                "wavelet delayed by one sample.",
                "G.T @ G holds the wavelet's autocorrelation, and the right side is G.T times the "
                "wish.",
                "Solve those two equations. The determinant is 91.",
            ],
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: [3 / 10, 0],
                    "This is the best filter of one coefficient. The two columns of G overlap, so "
                    "G.T @ G is not diagonal.",
                ),
                Mistake(
                    lambda data: deconvolution.inverse_filter([1, 3], 2).model,
                    "This is a third of the right filter. Either G.T @ d has lost the wavelet's "
                    "first sample, or the wavelet stands upside down in the columns of G.",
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
            traps={
                "the wavelet is that of the task's example": {
                    "wavelet": np.array([2, -1]),
                    "length": 2,
                },
                "the filter is longer than the wavelet": {
                    "wavelet": np.array([0.5, 1.5]),
                    "length": 3,
                },
                "the filter is shorter than the wavelet": {
                    "wavelet": np.array([1.0, -2, 0.5]),
                    "length": 1,
                },
            },
            hints=[
                "The matrix is the same for every delay. Only the wish changes.",
                "It has a column for each coefficient: the wavelet, moved down by one sample each "
                "time.",
                "Each wish is a column of the identity matrix. Solve by least squares, and sum "
                "the squares of wish less output.",
            ],
            mistakes=[
                Mistake(
                    lambda wavelet, length: np.sqrt(misfits(wavelet, length)),
                    "These are the lengths of the residuals. The misfit is the squared length.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda wavelet, length: misfits(wavelet[::-1], length),
                    "Your misfits are in reverse order. One cause is a wavelet that runs up the "
                    "columns of G, as in a correlation. It should run down them.",
                    keeps=0.5,
                    section="sec-convolution-matrix",
                ),
                Mistake(
                    lambda wavelet, length: misfits(wavelet, length)[:length],
                    "You stopped at the filter's length. The spike may be at any sample of the "
                    "output, which is longer.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda wavelet, length: 1 - misfits(wavelet, length),
                    "These are 1 minus the misfits, as the energies of the filter's outputs are. "
                    "Subtract each output from its wish before squaring.",
                ),
                Mistake(
                    lambda wavelet, length: misfits(wavelet, length) / (wavelet.size + length - 1),
                    "These are mean squares. The misfit is the sum.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda wavelet, length: misfits(wavelet, wavelet.size),
                    "Your filter is as long as the wavelet. Give G one column for each of its "
                    "length coefficients.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "damped_division",
            marks=3,
            section="sec-water-level",
            inputs=signals,
            reference=lambda trace, wavelet, level: divide(trace, wavelet, level),
            traps={
                "the wavelet's spectrum has a zero": short([1, 2], [1, -1]),
                "the padded length is odd": short([0, 2, -1], [1, -2]),
            },
            hints=[
                "Transform both signals at the same padded size, apply the formula at each "
                "frequency, and transform back.",
                "W is complex. Take its absolute value both for the power and for the largest "
                "amplitude.",
                "The numerator holds the conjugate of W. Cut the result to the trace's length "
                "only after the inverse transform.",
            ],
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
                    keeps=0.5,
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(
                        trace, wavelet, level, scale=lambda amplitudes: 1
                    ),
                    "You used the level itself as the damping. Multiply it by the largest "
                    "amplitude of W first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, phase=np.array),
                    "The conjugate is missing, so the wavelet's phase is doubled and not removed. "
                    "Use W.conj().",
                    keeps=0.5,
                ),
                Mistake(
                    lambda trace, wavelet, level: divide(trace, wavelet, level, size=trace.size),
                    "You did not pad the trace, so its end wraps round to its start.",
                    keeps=0.5,
                    section="sec-spectral-division",
                ),
                Mistake(
                    lambda t, w, level: divide(t, w, level, size=t.size + w.size - 1),
                    "You padded to one sample fewer than the task asks for. The result depends a "
                    "little on the size.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda t, w, level: divide(
                        t, w, level, size=2 ** int(np.ceil(np.log2(t.size + w.size)))
                    ),
                    "You padded to a power of two. Use exactly the size that the task asks for.",
                    keeps=0.5,
                ),
                Mistake(
                    without_the_size,
                    "This goes wrong when the padded size is odd, because np.fft.irfft then "
                    "guesses it. Give it the size.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: np.abs(divide(*given)),
                    "You took the absolute value, which loses the sign of each echo. Take the "
                    "real part.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda t, w, level: divide(
                        t, w, level, scale=lambda amplitudes: np.abs(w).max()
                    ),
                    "Your damping is scaled by the wavelet's largest sample. Scale it by the "
                    "largest amplitude of its spectrum.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: divide(*given, floor=lambda power, it: power + np.sqrt(it)),
                    "You added the damping to the power without squaring it.",
                    keeps=0.5,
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
            parts=("first time", "second time", "third time"),
            properties={
                "the times rise, and are at least 0.02 s apart": lambda times, data: (
                    min(np.diff(times)) > 0.02
                )
            },
            hints=[
                "Where the trace's spectrum levels off while the wavelet's keeps falling, it "
                "holds only noise. Set the level a little above that floor.",
                "In the deconvolved trace each boundary is one narrow pulse, which may point up "
                "or down.",
                "Look for the three largest peaks of the absolute value. Samples next to a peak "
                "belong to the same boundary.",
            ],
            mistakes=[
                Mistake(
                    lambda data: boundaries(data) + INTERVAL * data.wavelet.argmax(),
                    "These are all late by as much as the wavelet's peak lags its start, as the "
                    "trace's own peaks are. Read the times from the deconvolved trace, with the "
                    "wavelet's first sample at time zero.",
                ),
                Mistake(
                    lambda data: boundaries(data) / INTERVAL,
                    "These are sample numbers. Look them up in data.time.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: 1000 * boundaries(data), "Give the times in seconds.", keeps=0.5
                ),
                Mistake(
                    positive_only,
                    "You have both boundaries whose echoes are positive, but not the one whose "
                    "echo is negative.",
                    keeps=0.5,
                    recognise=lacks_the_negative,
                ),
            ],
        ),
    ],
)
