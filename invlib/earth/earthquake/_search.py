"""Many trial hypocentres at once: for starts, for profiles and at corners of the misfit."""

from collections.abc import Callable
from itertools import product

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.noise import Noise
from invlib.earth.earthquake.crust import Array
from invlib.earth.earthquake.forward import Network
from invlib.earth.earthquake.problems import network_width, search_box

_AROUND = np.array([step for step in product((-1, 0, 1), repeat=3) if any(step)], dtype=float)

# Lengths are in widths of the network.
ASIDE = np.array([0.011, 0.007])  # starts keep off a station, and off any plane of symmetry
TURN = 0.3  # radians by which the ring of five starts is turned, for the same reason
DEPTHS = np.array([0.01, 0.03, 0.1, 0.5, *5 * [0.1]])  # under the first station; then the ring's
THIN = 1e-3  # a depth, or a network's breadth, that counts as none
NARROW = 0.4  # a network's breadth over its length, below which a mirror image may fit as well
MOST_STEPS, MOST_TURNS = 60, 40  # of a descent, and of the search at a corner
FIRST_DAMPING, LEAST_DAMPING = 1e-3, 1e-12  # of the trace; the least keeps the matrix invertible
EASE, STIFFEN = 0.1, 30  # its factors after a good step and a bad one
WORTHWHILE = 1e-6  # the share of chi-squared that a step must promise
NEARBY = 1e-3  # of the step that would double the misfit: where the gradients must balance
UNDERGROUND = 1e-6  # at the surface itself the depth has no slope; this far below, it has one


class Misfit:
    """Chi-squared of stacks of points (x, y, depth), each with its own best origin time."""

    def __init__(
        self,
        rows: Callable[[Array], tuple[Array, Array]],
        network: Network,
        times: Vector,
        noise: Noise,
    ) -> None:
        self.rows, self.network, self.times, self.noise = rows, network, times, noise
        self.width = network_width(network, times)
        self.lower, self.upper = (side[:3] for side in search_box(network, times))
        self._clock = noise.whiten(np.ones_like(times))
        self.centre = network.stations.mean(axis=0)
        about = network.stations - self.centre
        _, extents, axes = np.linalg.svd(about[:, :2], full_matrices=False)
        #: The network's breadth over its length.
        self.narrowness = extents[1] / (extents[0] or 1.0)
        #: The normals of the planes that all the stations may lie near, with ground on both sides.
        self._mirrors = [np.append(axes[1], 0)] if self.narrowness < NARROW else []
        if self.centre[2] > self.lower[2]:
            self._mirrors.append(np.linalg.svd(about, full_matrices=False).Vh[2])

    def evaluate(
        self, points: Matrix, springs: Matrix | None = None
    ) -> tuple[Matrix, Matrix, Array]:
        """The hypocentres, their whitened residuals (K, N) and sensitivities (K, N, 3).

        A spring is a row (u, target, stiffness), which adds the datum u · m = target ± 1/stiffness.
        """
        predicted, J = self.rows(np.column_stack([points, np.zeros(len(points))]))
        both = np.concatenate([(self.times - predicted)[..., None], J[..., :3]], axis=-1)
        columns = self.noise.whiten(both.transpose(1, 0, 2).reshape(self.times.size, -1))
        weight = self._clock @ self._clock
        absorbed = self._clock @ columns / weight
        left = (columns - np.outer(self._clock, absorbed)).reshape(self.times.size, -1, 4)
        m = np.column_stack([points, absorbed[::4]])
        if springs is not None:
            u, (timed, target, stiffness) = springs[:, :4], springs[:, 3:].T
            give = stiffness**-2 + timed**2 / weight  # the origin time yields too, at a price
            slope = u[:, :3] - timed[:, None] * absorbed.reshape(-1, 4)[:, 1:]
            row = np.column_stack([target - np.vecdot(u, m), slope])
            m[:, 3] += timed * row[:, 0] / (give * weight)
            left = np.vstack([left, [row / np.sqrt(give)[:, None]]])
        return m, left[..., 0].T, left[..., 1:].swapaxes(0, 1)

    def starts(self) -> Matrix:
        """Points under the first station to record, and on a ring round the network."""
        first = self.network.stations[self.times.argmin(), :2] + self.width * ASIDE
        angle = TURN + np.arange(5) * 2 * np.pi / 5
        ring = first + self.width * np.column_stack([np.cos(angle), np.sin(angle)])
        depth = self.lower[2] + self.width * DEPTHS
        depth[:4] += self.network.stations[self.times.argmin(), 2] - self.lower[2]
        return np.column_stack([np.vstack([first, first, first, first, ring]), depth])

    def explore(self, starts: Matrix) -> tuple[Matrix, Vector]:
        """Descend from the starts, and then from the best point's mirror images."""
        m, chi2 = self.descend(starts)
        for normal in self._mirrors:
            best = m[chi2.argmin(), :3]
            other, other_chi2 = self.descend(
                best - 2 * np.outer(normal @ (best - self.centre), normal)
            )
            m, chi2 = np.vstack([m, other]), np.append(chi2, other_chi2)
        return m, chi2

    def descend(
        self, points: Matrix, free: tuple[int, ...] = (1, 1, 1), springs: Matrix | None = None
    ) -> tuple[Matrix, Vector]:
        """Damped Gauss-Newton in the `free` ones of x, y and depth: hypocentres and chi-squared."""
        m, r, J = self.evaluate(np.clip(points, self.lower, self.upper), springs)
        chi2, damping = np.sum(r**2, axis=1), np.full(len(m), FIRST_DAMPING)
        moving = np.arange(len(m))
        for _ in range(MOST_STEPS):
            trial, downhill = m[moving, :3], J[moving].mT @ r[moving, :, None]
            room = np.where(downhill[..., 0] < 0, trial - self.lower, self.upper - trial)
            loose = (room > UNDERGROUND * self.width) * free
            G, downhill = J[moving] * loose[:, None], downhill * loose[..., None]
            normal = G.mT @ G
            ridge = damping[moving] * np.trace(normal, axis1=1, axis2=2) + 1e-200
            step = np.linalg.solve(normal + ridge[:, None, None] * np.eye(3), downhill)
            trial += step[..., 0]
            # A step into the air goes part of the way up: at the surface it would lose its slope.
            trial[:, 2] = np.maximum(trial[:, 2], (3 * self.lower[2] + m[moving, 2]) / 4)
            pulled = None if springs is None else springs[moving]
            new = self.evaluate(np.clip(trial, self.lower, self.upper), pulled)
            fall = chi2[moving] - np.sum(new[1] ** 2, axis=1)
            better = moving[fall > 0]
            m[better], r[better], J[better] = (part[fall > 0] for part in new)
            chi2[better] = np.sum(r[better] ** 2, axis=1)
            factor = np.where(fall > 0, EASE, STIFFEN)
            damping[moving] = np.maximum(damping[moving] * factor, LEAST_DAMPING)
            promised = np.sum(step * downhill, axis=(1, 2))
            moving = moving[(promised > WORTHWHILE * chi2[moving]) & (promised > 1e-20)]
            if not moving.size:
                break
        return m, chi2

    def settle(self, point: Vector) -> tuple[Vector, bool]:
        """Finish a descent at a corner, where a ray changes its path and the gradient jumps.

        The point is a minimum if the gradients close around it balance: some average of them
        vanishes. Until then, the shortest such average is a way down.
        """
        from scipy.optimize import nnls

        for _ in range(MOST_TURNS):
            m, r, J = self.evaluate(point[None])
            if np.linalg.norm(r) <= 1e-12 * np.linalg.norm(self.noise.whiten(self.times - m[0, 3])):
                return m[0], True  # the picks are fitted to rounding error
            # In these coordinates a unit step would double the misfit, or cross the network.
            curvature = J[0].T @ J[0] / np.sum(r**2) + np.eye(3) / self.width**2
            axes = np.linalg.inv(np.linalg.cholesky(curvature))
            near = np.clip(point + NEARBY * _AROUND @ axes, self.lower, self.upper)
            _, r_near, J_near = self.evaluate(near)
            downhill = np.einsum("kn,knj->kj", r_near, J_near) @ axes.T / np.sum(r**2)
            walls = np.eye(3) * (1.0 * (near <= self.lower).any(0) - (near >= self.upper).any(0))
            pushes = np.vstack([downhill, walls @ axes.T])
            averaging = np.r_[np.ones(len(near)), np.zeros(3)]
            shares = nnls(np.vstack([pushes.T, averaging]), np.array([0.0, 0, 0, 1]))[0]
            way = shares @ pushes / (shares @ averaging)
            if np.linalg.norm(way) < NEARBY:
                return m[0], True
            lengths = np.geomspace(1e-4, 1, 17)[:, None] / np.linalg.norm(way)
            line = np.clip(point + lengths * way @ axes, self.lower, self.upper)
            trials = np.vstack([point, line, near])
            best = np.sum(np.vstack([r, self.evaluate(line)[1], r_near]) ** 2, axis=1).argmin()
            if best == 0:
                break
            point = trials[best]
        return self.evaluate(point[None])[0][0], False
