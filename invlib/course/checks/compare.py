"""Compare a student's result with the expected one."""

from typing import Any

import numpy as np

from invlib.course.checks.show import numbers, show


def difference(
    got: Any, expected: Any, rtol: float = 1e-6, atol: float | None = None
) -> str | None:
    """Say how a result differs from the expected one, or return `None` if it does not.

    A list, a row and a column of the same numbers are equal.
    :class:`~invlib.course.Task` describes the tolerances.

    Returns
    -------
    str or None
        A sentence for the student about what is wrong, or `None` if nothing is.

    Examples
    --------
    >>> difference([[1], [2]], np.array([1.0, 2.0])) is None
    True
    >>> difference([1, 3], np.array([1.0, 2.0]))
    'Entry [1] is 3, but should be 2.'
    """
    return wrong_form(got, expected) or _wrong_value(got, expected, rtol, atol)


def wrong_form(got: Any, expected: Any) -> str | None:
    """Say how a result differs in type or shape, without giving away the expected numbers."""
    if got is None and expected is not None:
        return "The result is None. Is a return statement missing?"
    if isinstance(expected, tuple):
        listed = isinstance(got, (tuple, list)) or (isinstance(got, np.ndarray) and got.ndim > 0)
        if not listed or len(got) != len(expected):
            return f"The result should be {len(expected)} values, separated by commas."
        return _first_part(list(map(wrong_form, got, expected)))
    if expected is None or isinstance(expected, str):
        return None
    want, have = np.asarray(expected), numbers(got)
    if have is None:
        return f"The result should be a number or an array of numbers, but is {show(got)}."
    if shaped_like(have, want).shape != want.shape:
        wanted = f"have shape {want.shape}" if want.ndim else "be a single number"
        return f"The result has shape {have.shape}, but should {wanted}."
    return None


def _wrong_value(got: Any, expected: Any, rtol: float, atol: float | None) -> str | None:
    if isinstance(expected, tuple):
        pairs = zip(got, expected, strict=True)
        return _first_part([_wrong_value(have, want, rtol, atol) for have, want in pairs])
    if expected is None or isinstance(expected, str):
        same = isinstance(got, str) and got.strip().casefold() == str(expected).casefold()
        return None if same or got is expected else "The result is not the expected one."
    want = np.asarray(expected) * 1.0
    have = shaped_like(np.asarray(got) * 1.0, want)
    if atol is None:
        atol = rtol / 1000 * float(np.abs(want[np.isfinite(want)]).max(initial=0))
    wrong = ~np.isclose(have, want, rtol=rtol, atol=atol, equal_nan=True)
    if not wrong.any():
        return None
    index = tuple(np.argwhere(wrong)[0].tolist())
    place = f"Entry {list(index)}" if index else "The result"
    return f"{place} is {have[index]:.8g}, but should be {want[index]:.8g}."


def _first_part(problems: list[str | None]) -> str | None:
    for number, problem in enumerate(problems, start=1):
        if problem:
            return f"In value {number} of {len(problems)}: {problem[0].lower()}{problem[1:]}"
    return None


def shaped_like(have: np.ndarray, want: np.ndarray) -> np.ndarray:
    """A list, row or column in the shape of the expected one; anything else as it is."""
    flat = have.squeeze().ndim <= 1 and want.squeeze().ndim <= 1
    return have.reshape(want.shape) if flat and have.size == want.size else have


def tidy(got: Any, like: Any = None) -> Any:
    """Lists as arrays and columns as flat vectors, unless the expected value says otherwise."""
    if isinstance(like, tuple) and isinstance(got, (tuple, list)) and len(got) == len(like):
        return tuple(map(tidy, got, like))
    if isinstance(got, tuple) and like is None:
        return tuple(map(tidy, got))
    array, want = numbers(got), numbers(like)
    if array is None:
        return tuple(map(tidy, got)) if isinstance(got, list) else got
    if not array.ndim:
        return got
    return shaped_like(array, array.ravel() if want is None else want)


def entries(value: Any) -> np.ndarray:
    """All the numbers of a result in one row. It is empty if the result holds anything else."""
    if (array := numbers(value)) is not None:
        return array.ravel() * 1.0
    parts = [entries(part) for part in value] if isinstance(value, (tuple, list)) else []
    return np.concatenate(parts) if parts and all(map(np.size, parts)) else np.empty(0)


def with_entries(row: np.ndarray, like: Any) -> Any:
    """Undo `entries`."""
    if not isinstance(like, tuple):
        return row.reshape(np.shape(like))[()]
    ends = np.cumsum([entries(part).size for part in like])
    return tuple(map(with_entries, np.split(row, ends[:-1]), like))


def place(values: np.ndarray, digits: int) -> np.ndarray:
    """What the last of so many significant digits is worth."""
    return 10.0 ** (np.floor(np.log10(np.abs(values))) - digits + 1)


def ends_at(values: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Which numbers have no digit below `unit`."""
    return np.abs(values / unit - np.round(values / unit)) < 1e-6


def rounded_from(have: np.ndarray, want: np.ndarray, coarsest: np.ndarray) -> np.ndarray:
    """Which numbers are the wanted ones, rounded at the digit worth `coarsest` or a finer one."""
    units = coarsest * 10.0 ** -np.arange(6)[:, None]
    found = ends_at(have, units) & (np.abs(have - want) <= 0.55 * units)  # 0.55: rounded twice
    return np.asarray(found.any(axis=0))
