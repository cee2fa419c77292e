"""How the cost of levelling and of time terms grows with ten times the data, on synthetic surveys.

Run ``python -m benchmarks.networks``. Memory is the rise in a fresh process's peak (Linux only).
"""

import multiprocessing
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from invlib import Solution
from invlib.earth import levelling, time_terms

Job = Callable[[], Solution]


def levelled(kind: str, stations: int) -> Job:
    """A chain with a loop every ten stations, a square grid, or lines between any two stations."""
    rng, k = np.random.default_rng(0), np.arange(stations)
    reach = {"chain": 10, "grid": round(stations**0.5)}.get(kind)
    near = k[: -reach : 10 if kind == "chain" else 1] if reach else k
    far = near + reach if reach else (k + rng.integers(1, stations, stations)) % stations
    start, end = np.r_[k[:-1], near], np.r_[k[1:], far]
    rise = rng.normal(0.1 * (end - start), 0.002)
    return partial(levelling.adjust, start, end, rise, {0: 0}, sigma=0.002)


def shot(kind: str, picks: int) -> Job:
    """A spread of 48 that rolls along a line, or a map on which every receiver hears every shot."""
    rng = np.random.default_rng(0)
    if kind == "rolling":
        source, channel = np.divmod(np.arange(picks), 48)
        receiver, distance = 4 * source + channel, np.abs(channel - 23.5)
    else:
        source, receiver = np.divmod(np.arange(picks), round((6 * picks) ** 0.5))
        places = rng.uniform(0, 100, (2, receiver.max() + 1, 2))
        distance = np.linalg.norm(places[0, source] - places[1, receiver], axis=1)
    times = rng.normal(10 + distance / 2, 0.5)
    return partial(time_terms.invert, source, receiver, distance, times, sigma=0.5)


def megabytes(key: str) -> float:
    return int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3


def cost(make: Callable[[str, int], Job], kind: str, size: int) -> tuple[float, float, float]:
    """Seconds for the fit, and with every error and importance, as medians of five; and MB."""
    repr(make(kind, 200)())  # loads the code
    job, seconds, before = make(kind, size), [], megabytes("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    for _ in range(5):
        began = time.process_time()
        fit = job()
        fitted = time.process_time()
        assert np.isfinite(fit.std).all() and np.isclose(
            fit.importance.sum() + fit.dof, fit.residual.size
        )
        seconds.append([fitted - began, time.process_time() - began])
        del fit
    fit_only, whole = np.median(seconds, axis=0)
    return fit_only, whole, megabytes("VmHWM") - before


if __name__ == "__main__":
    print("| Survey | sizes | fit (s) | with errors (s) | memory (MB) |\n|---|---|---|---|---|")
    cases = [(levelled, kind, 300) for kind in ("chain", "grid", "random")]
    cases += [(shot, kind, 2400) for kind in ("rolling", "map")]
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for make, kind, size in cases:
            sizes = [size, 10 * size, 100 * size][: 2 if kind == "random" else 3]
            costs = np.array([pool.apply(cost, (make, kind, each)) for each in sizes])
            cells = [", ".join(f"{value:.3g}" for value in column) for column in costs.T]
            print(f"| {make.__name__}, {kind} | {sizes} | {' | '.join(cells)} |", flush=True)
