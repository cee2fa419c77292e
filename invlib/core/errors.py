"""Errors and warnings, and the wording that they share."""

import inspect
import warnings
from collections.abc import Sequence

import numpy as np

from invlib.core.arrays import Matrix, Vector

#: Entries of a direction tie within the first share, and print alike within the second.
TIE, SHOWN = 1e-9, 1e-4


class InversionError(ValueError):
    """The problem as it is posed has no trustworthy answer."""


class InputError(InversionError):
    """An argument or a file breaks a rule. The message names the value and the way out."""


class RankDeficientError(InversionError):
    """The data leave some combination of the parameters free.

    Attributes
    ----------
    null_space
        The free combinations, one in each column.
    """

    def __init__(self, message: str, null_space: Matrix | None = None) -> None:
        super().__init__(message)
        self.null_space = null_space


class InversionWarning(UserWarning):
    """A result came back, but it may not be what was asked for."""


def warn(message: str) -> str:
    """Give an `InversionWarning` at the line that called the library. Returns the message."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("invlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InversionWarning, stacklevel=level)
    return message


def listed(items: Sequence[object], most: int = 6) -> str:
    """The first few items, for a message."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def describe_direction(direction: Vector, most: int = 12) -> str:
    """A direction in model space as text, scaled so that its largest entry is 1."""
    size = np.abs(direction)
    leading = np.flatnonzero(size > size.max() * (1 - TIE))[0]
    unit = direction / direction[leading] + 0.0
    if unit.size <= most:
        return "[" + ", ".join(f"{entry:.4g}" for entry in unit) + "]"
    if np.allclose(unit, 1, rtol=SHOWN):
        return "[1, 1, ..., 1]"
    present = np.flatnonzero(unit)
    largest = np.sort(present[np.argsort(-size[present], kind="stable")[:most]])
    entries = ", ".join(f"v[{j}] = {unit[j]:.4g}" for j in largest)
    rest = "smaller ones" if present.size > most else "zeros"
    return f"v, where v has {entries} and {rest} elsewhere"
