"""A generator whose numbers are written down, so that a random method has one right result."""

from collections.abc import Sequence
from typing import Any

import numpy as np


class OffScript(Exception):
    """The student draws in a way that the script does not cover. That is no fault."""


class Scripted(np.random.Generator):
    """Stands in for ``rng`` in a trap, to test a method's rule apart from its statistics.

    Each kind of number has its own list, which repeats. So it does not matter whether a student
    draws singly or all at once. The case is left out for a student who draws in any other way.

    Parameters
    ----------
    uniform
        For ``random`` and ``uniform``. A single 0.5 is safest: right methods differ in whether they
        draw for a move that is sure to be accepted, and in whether they use u or 1 - u.
    normal
        For ``standard_normal`` and ``normal``.
    whole
        For ``integers``, as offsets from the lower limit.

    Examples
    --------
    >>> rng = Scripted(normal=[1, -2])
    >>> rng.normal(10, 3, size=3), rng.standard_normal()
    (array([13.,  4., 13.]), -2.0)
    """

    def __init__(
        self, uniform: Sequence[float] = (), normal: Sequence[float] = (), whole: Sequence[int] = ()
    ) -> None:
        super().__init__(np.random.PCG64(0))
        self._lists: dict[str, Any] = {
            "uniform": list(uniform),
            "normal": list(normal),
            "whole": list(whole),
        }
        self._drawn = dict.fromkeys(self._lists, 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scripted, tuple(self._lists.values())

    def __repr__(self) -> str:
        told = (f"the {kind} numbers {it}" for kind, it in self._lists.items() if it)
        return f"a generator that gives {' and '.join(told)}, over and over"

    def followed(self) -> bool:
        """Whether something, and only what the script covers, has been drawn."""
        return any(self._drawn.values()) and self.bit_generator.state == np.random.PCG64(0).state

    def _next(self, kind: str, size: Any, *parameters: Any) -> Any:
        if not self._lists[kind]:
            raise OffScript
        shape = np.broadcast_shapes(*map(np.shape, parameters)) if size is None else size
        count = int(np.prod(shape))
        turns = self._drawn[kind] + np.arange(count)
        self._drawn[kind] += count
        drawn = np.take(self._lists[kind], turns, mode="wrap").reshape(shape)
        drawn = drawn if kind == "whole" else drawn * 1.0
        return drawn if drawn.ndim else drawn.item()

    def random(self, size: Any = None, *_: Any, **__: Any) -> Any:
        return self._next("uniform", size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + np.subtract(high, low) * self._next("uniform", size, low, high)

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        return self._next("normal", size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + np.multiply(scale, self._next("normal", size, loc, scale))

    def integers(self, low: Any, high: Any = None, size: Any = None, *_: Any, **__: Any) -> Any:
        low, high = (0, low) if high is None else (low, high)
        return low + self._next("whole", size, low, high)
