"""Gravity and reflection against exact answers, and tomography at scale."""

import multiprocessing
import resource
import sys
import time

import numpy as np
from scipy import sparse

from invlib.earth import avo, gravity, tomography


def row(task: str, measured: str, target: str = "") -> None:
    print(f"| {task} | {measured} | {target} |", flush=True)


def trace(rays: int, size: int) -> sparse.csr_array:
    """Rays between random points on different sides of a square."""
    rng = np.random.default_rng(0)
    corners = size * np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    first = rng.integers(0, 4, rays)
    sides = np.array([first, (first + rng.integers(1, 4, rays)) % 4])
    ends = corners[sides] + rng.random((2, rays, 1)) * np.diff(corners, axis=0)[sides]
    return tomography.ray_lengths(*ends, np.arange(size + 1), np.arange(size + 1))


def tracing_time(rays: int, size: int) -> float:
    start = time.process_time()
    trace(rays, size)
    return time.process_time() - start


def large_tomography(rays: int = 100_000, size: int = 256) -> None:
    # Within one process the small kernel reuses memory, while the large one is given new pages
    # that the system must clear. A fresh process for each run treats the two alike.
    runs = [(rays // 10, size), (rays, size)] * 3
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        few, many = np.reshape(pool.starmap(tracing_time, runs, 1), (3, 2)).min(axis=0)
    warm = np.reshape([tracing_time(*run) for run in runs], (3, 2)).min(axis=0)
    G = trace(rays, size)
    row(f"Trace {rays:,} rays through {size} × {size} cells", f"{many:.2f} s, {G.nnz:,} lengths")
    row("Time for ten times the rays, each in a fresh process", f"{many / few:.1f}", "at most 12")
    row("The same, repeated in one process", f"{warm[1] / warm[0]:.1f}")

    rng = np.random.default_rng(1)
    wave = np.sin(2 * np.pi * (np.arange(size) + 0.5) / 64)
    truth = (1 + 0.1 * np.outer(wave, wave)).ravel()
    times = G @ truth + rng.normal(0, 0.2, rays)
    start = time.process_time()
    fit = tomography.smooth_inversion(G, times, (size, size), 100, sigma=0.2)
    elapsed = time.process_time() - start
    error = np.std(fit.model - truth) / np.std(truth)
    row("Smooth inversion", f"{elapsed:.1f} s, χ²/N = {fit.chi2 / rays:.2f}, error {error:.1%}")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    row("Peak memory of tracing and inverting", f"{peak / 1e9:.2f} GB", "under 2 GB")


def parker_against_prisms() -> None:
    x = 1000.0 * np.arange(-512, 512)
    east, north = np.meshgrid(*2 * [1500.0 * np.arange(-28, 28)])
    cases = {
        "profile of 1,024 points": (8000 * np.exp(-((x / 40e3) ** 2)), 1000),
        "map of 56 × 56 points": (8000 * np.exp(-(east**2 + north**2) / 12e3**2), 1500),
    }
    for name, (relief, spacing) in cases.items():
        anomalies, seconds = [], []
        for method in (gravity.parker, gravity.prisms):
            start = time.process_time()
            anomalies.append(method(relief, spacing, 30e3, 400))
            seconds.append(time.process_time() - start)
        error = np.abs(anomalies[0] - anomalies[1]).max() / anomalies[1].max()
        speed = f"{seconds[0]:.3f} s against {seconds[1]:.2f} s"
        row(f"Parker against prisms, {name}", f"{error:.3%} of the peak; {speed}", "0.1 %")


def zoeppritz_energy(pairs: int = 5000) -> None:
    """Random rocks, a tenth of them fluids, at every whole degree."""
    rng = np.random.default_rng(0)
    vp, rho = rng.uniform(300, 8000, (2, pairs)), rng.uniform(1000, 3400, (2, pairs))
    vs = vp * rng.uniform(0.05, 0.85, vp.shape) * (rng.random(vp.shape) > 0.1)
    shares = avo.energy_shares(vp[0], vs[0], rho[0], vp[1], vs[1], rho[1], np.arange(91))
    worst = np.abs(np.sum(shares, axis=0) - 1).max()
    row(f"Zoeppritz energy, {pairs:,} boundaries from 0° to 90°", f"{worst:.1e}", "1e-10")


if __name__ == "__main__":
    print("| Task | Measured | Target |\n|---|---|---|")
    large_tomography()
    parker_against_prisms()
    zoeppritz_energy()
