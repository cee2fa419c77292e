"""How probable a layered model is, given the readings and a weak prior."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_positive
from invlib.earth.sounding.data import Sounding
from invlib.earth.sounding.forward import Array, Spread

#: The prior's standard deviations, in ln: of a resistivity, and of a thickness.
RHO, THICK = np.log([6, 4])
#: Its limits: no boundary lies above this share of the least AB/2, or below half the greatest,
#: and no layer is thinner than this share of the depth to its top.
SHALLOWEST, THINNEST = 0.25, 0.15
WALL = 0.05  # how far past a limit, in ln, counts as one standard deviation
USUAL = 0.03  # the relative error of a careful reading
#: The size of the errors is learned from the misfit. Stated ones, or else the usual one, weigh
#: as much in that as this many readings. Stated ones may grow, but never shrink.
TRUST = {True: 10, False: 2}
BLUNDER = 0.02 / 3  # a density: one reading in fifty is bad, and then anywhere within ±1.5 in ln
SHIFTED = 0.25  # the odds for each size of shift, against none

Holds = Mapping[tuple[str, int], float]


def layer_prior(rho: Array, h: Array, level: float, near: float, far: float) -> tuple[Array, Array]:
    """How unusual some layers are, and how far past what can be seen, in standard deviations.

    `level` is the readings' geometric mean, and AB/2 runs from `near` to `far`.
    """
    depth = np.cumsum(h, axis=-1)
    first, ratio = h[..., :1] / near, h[..., 1:] / depth[..., :-1]
    unusual = [np.log(rho / level) / RHO, np.log(first / 2) / THICK, np.log(ratio) / THICK]
    limits = [SHALLOWEST / first, THINNEST / ratio, 2 * depth[..., -1:] / far]  # none may pass 1
    past = np.log(np.concatenate(limits, axis=-1)).clip(min=0) / WALL
    return np.concatenate(unusual, axis=-1), past


@dataclass(frozen=True, eq=False)
class Errors:
    """An account of a sounding's errors: each reading's own, its segment's, and the bad ones."""

    data: Sounding
    spread: Spread
    sigma: Vector
    stated: bool
    shift: float
    by_hand: frozenset[int]
    bad: frozenset[int] = frozenset()

    @cached_property
    def used(self) -> np.ndarray:
        return ~np.isin(np.arange(self.sigma.size), list(self.by_hand | self.bad))

    @cached_property
    def count(self) -> int:
        return int(self.used.sum())

    @cached_property
    def d(self) -> Vector:
        return np.log(self.data.apparent_resistivity)

    @cached_property
    def _segments(self) -> tuple[Matrix, Vector]:
        """Each segment's shift as a unit column of weighted residuals, and their variance."""
        segment = np.unique(self.data.segment[self.used]) if self.shift else np.empty(0)
        columns = (self.data.segment[:, None] == segment) * (self.used / self.sigma)[:, None]
        lengths = np.linalg.norm(columns, axis=0)
        return columns / lengths, 1 + (self.shift * lengths) ** 2

    def whiten(self, residual: Array) -> Array:
        """Residuals, along the last axis, made independent and unit; 0 for those left out."""
        (U, variance), z = self._segments, residual * (self.used / self.sigma)
        return z - (z @ U * (1 - variance**-0.5)) @ U.T if self.shift else z

    def scale(self, chi2: float | Array, fitted: float = 0) -> float:
        """The factor on the errors that a misfit suggests."""
        trust = TRUST[self.stated]
        factor = np.sqrt((chi2 + trust) / (max(self.count - fitted, 0) + trust))
        return float(np.maximum(factor, 1) if self.stated else factor)

    def log_likelihood(self, chi2: Array) -> Array:
        """For the likeliest size of the errors, and times the odds of this account."""
        trust = TRUST[self.stated]
        variance = np.maximum((chi2 + trust) / (self.count + trust), 1 if self.stated else 0)
        misfit = (chi2 + trust) / variance + (self.count + trust) * np.log(variance)
        return self._constant - misfit / 2

    @cached_property
    def _constant(self) -> float:
        volume = np.log(2 * np.pi * self.sigma[self.used] ** 2).sum()
        odds = len(self.bad) * np.log(BLUNDER) + bool(self.shift) * np.log(SHIFTED)
        return odds - (volume + np.log(self._segments[1]).sum()) / 2


class Posterior:
    """For L layers. Its unknowns x are the logarithms of the parameters that are not held.

    Where the top of a layer is held, that depth takes the place of the thickness above it.
    """

    def __init__(self, errors: Errors, L: int, holds: Holds | None = None) -> None:
        self.errors, self.L = errors, L
        self.held, sums = np.zeros(2 * L - 1), np.eye(2 * L - 1)
        for (kind, layer), value in (holds or {}).items():
            j = layer + {"resistivity": -1, "thickness": L - 1, "top": L - 2}[kind]
            self.held[j] = value
            if kind == "top":
                sums[j, L:j] = 1
        self.free, self.to_model = self.held == 0, np.linalg.inv(sums)
        ab2 = errors.data.ab2[errors.used]
        far = max(ab2.max(), 6 * self.held[L:].sum())  # a borehole sees deeper, and thinner layers
        self._survey = np.exp(errors.d[errors.used].mean()), ab2.min(), far
        self._limited = np.append(self.free[L:], True)[: L * (L > 1)]
        self._log_volume = _log_volume(L, ab2.min(), far)

    def model(self, x: Array) -> Array:
        """The resistivities and thicknesses; NaN for a thickness that a held top squeezes out."""
        values = np.empty((*x.shape[:-1], self.free.size))
        values[...] = self.held
        values[..., self.free] = np.exp(x)
        m = values @ self.to_model.T
        return np.where(m > 0, m, np.nan)

    def unknowns(self, model: Vector) -> Vector:
        """The x of a model, with its layers thinned until they fit above any held top."""
        x = np.log(model)
        for _ in range(40):
            if np.isfinite(self.model(x[self.free])).all():
                return x[self.free]
            x[self.L :] -= 0.5
        raise InputError("hold puts a layer's top above the bottom of a layer that lies over it.")

    def residuals(self, x: Array) -> tuple[Array, Array, Array]:
        """Of the readings, of the prior and of its limits, all in standard deviations."""
        m = self.model(x)
        curve = self.errors.spread.curve(m[..., : self.L], m[..., self.L :])
        return self.errors.whiten(np.log(curve) - self.errors.d), *self._prior(m)

    def slopes(self, x: Vector) -> tuple[Matrix, Matrix, Matrix]:
        """The Jacobians of the three `residuals`."""
        step = 1e-7
        m = self.model(np.vstack([x, x + step * np.eye(x.size)]))
        curve, J = self.errors.spread.linearise(m[0, : self.L], m[0, self.L :])
        G = J / curve[:, None] @ self.to_model[:, self.free] * np.exp(x)
        unusual, past = ((rows[1:] - rows[0]).T / step for rows in self._prior(m))
        return self.errors.whiten(G.T).T, unusual, past

    def log_density(self, x: Array) -> Array:
        """The log of likelihood times prior."""
        with np.errstate(all="ignore"):
            chi2, unusual, past = (np.sum(part**2, axis=-1) for part in self.residuals(x))
            log_p = self.errors.log_likelihood(chi2) - (unusual + past) / 2 - self._log_volume
        return np.where(np.isnan(log_p), -np.inf, log_p)

    def _prior(self, m: Array) -> tuple[Array, Array]:
        unusual, past = layer_prior(m[..., : self.L], m[..., self.L :], *self._survey)
        return unusual, past * self._limited


@lru_cache(maxsize=64)
def _log_volume(L: int, near: float, far: float) -> float:
    """The integral of the prior, which makes every count of layers equally likely beforehand."""
    steps = np.random.default_rng(0).lognormal(0, THICK, (2000, L - 1))
    depth = 2 * near * np.cumprod(steps + (np.arange(L - 1) > 0), axis=1)
    past = layer_prior(np.ones((len(steps), L)), np.diff(depth, prepend=0), 1, near, far)[1]
    allowed = max(np.exp(-np.sum(past**2, axis=1) / 2).mean(), 0.01)
    return np.log(allowed * RHO**L * THICK ** (L - 1)) + (L - 0.5) * np.log(2 * np.pi)


def as_holds(hold: Mapping[str, float] | None) -> Holds:
    """``{"top 3": 18}`` as ``{("top", 3): 18.0}``."""
    holds: dict[tuple[str, int], float] = {}
    for name, value in dict(hold or {}).items():
        found = re.fullmatch(r"(resistivity|thickness|top)[ _]?([1-9]\d?)", str(name).lower())
        if not found or (key := (found[1], int(found[2]))) == ("top", 1):
            raise InputError(
                f"hold names {name!r}, but takes resistivity, thickness or top and the number of a "
                "layer from 1, such as 'resistivity2' or 'top3'. The top of layer 1 is the surface."
            )
        holds[key] = as_positive(f"the held {name}", value)
    for kind, layer in holds:
        if kind == "thickness" and ("top", layer + 1) in holds:
            raise InputError(
                f"hold has thickness {layer} and top {layer + 1}, which both set the bottom of "
                f"layer {layer}. Hold only tops."
            )
    return holds
