"""Calls to a user's forward function: counted, checked for shape, and NaN where it fails."""

from collections.abc import Callable
from typing import Any

import numpy as np

from invlib.core.arrays import Matrix
from invlib.core.errors import InputError

#: What a forward model may raise to say that a model is impossible.
FAILURES = (ArithmeticError, ValueError)


class Forward:
    """A function from models to N data. `evaluations` counts the models given to it."""

    def __init__(self, function: Callable[..., Any], N: int, vectorized: bool) -> None:
        self._function, self._N, self._vectorized = function, N, vectorized
        self._failures: tuple[type[Exception], ...] = FAILURES
        self.evaluations = 0

    def call(self, m: Matrix) -> Matrix:
        """The data of one physical model or of a stack, which the function may scribble on."""
        count = len(m) if m.ndim == 2 else None
        if count is None or (count > 1 and self._vectorized):
            try:
                raw = self._function(m if count is None else m.copy())
            except self._failures:
                if count is None:
                    self.evaluations += 1
                    return np.full(self._N, np.nan)
            else:
                self.evaluations += count or 1
                return self._shaped(raw, count)
        return np.array([self.call(row) for row in m]).reshape(len(m), self._N)

    def _shaped(self, raw: Any, count: int | None) -> Matrix:
        shape = (self._N,) if count is None else (count, self._N)
        if type(raw) is np.ndarray and raw.shape == shape and raw.dtype == float:
            return raw.copy()
        array = np.ma.filled(raw, np.nan) if np.ma.is_masked(raw) else np.asarray(raw)
        if array.dtype.kind == "c":
            array = np.where(array.imag == 0, array.real, np.nan)
        if raw is None or array.squeeze().shape != tuple(n for n in shape if n != 1):
            got = "None" if raw is None else f"shape {array.shape}"
            given = "one model" if count is None else f"a stack of {count} models (vectorized=True)"
            raise InputError(
                f"forward returned {got} for {given}, but must return shape {shape}: a value for "
                "each datum."
            )
        return array.astype(float).reshape(shape)
