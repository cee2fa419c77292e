"""Right answers, written differently from the notebook's."""

import math

import numpy as np

SEEDS, STUDENTS = 30, 15

EQUIVALENT = {
    "swarm_network: shore =": "for some lakes this is another layout that is good enough",
    "swarm_network: swarm_network =": "for some lakes this is another layout that is good enough",
}


delay = data.times[7] - data.times[0]
first_guess = [round(8.4 * delay, 1), round(data.times[7] - 2.4 * delay, 2)]


def linearise(m, stations, speeds):
    times, rows = [], []
    for (east, north, up), speed in zip(stations, speeds, strict=True):
        ray = [m[0] - east, m[1] - north, m[2] + up]
        times.append(m[3] + math.hypot(*ray) / speed)
        rows.append([part / math.hypot(*ray) / speed for part in ray] + [1])
    return times, rows


def locate(times, stations, speeds, sigma, start):
    m, W = np.array(start), np.diag(sigma**-2)
    for _ in range(20):
        predicted, G = map(np.array, linearise(m, stations, speeds))
        m += np.linalg.solve(G.T @ W @ G, G.T @ W @ (times - predicted))
    return list(m)


def epicentre_ellipse(G, sigma):
    return 2.45 * np.linalg.svd(np.linalg.pinv(G / sigma[:, None])[:2], compute_uv=False)


best = locate(data.times, data.stations, data.speeds, data.sigma, data.start)
depth_errors = []
for site in data.sites:
    G = np.array(linearise(best, [*data.stations, site], [*data.speeds, 6])[1])
    row = np.linalg.pinv(G / np.array([*data.sigma, 0.05])[:, None])[2]
    depth_errors.append(round(np.linalg.norm(row), 3))

swarm_network = [
    (round(r * math.sin(turn), 1), round(r * math.cos(turn), 1))
    for r, turn in [(data.lake, 0.3), (data.lake, 2.4), (data.lake, 4.5), (49, 1), (49, 4.1)]
]
