"""The checks that several forward problems share: rising positions, and names of stations."""

from typing import Any

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.errors import InputError
from invlib.core.inputs import require

#: How numpy and pandas print an empty cell. As a name it would join unrelated readings.
MISSING = ("", "None", "nan", "inf", "-inf", "<NA>", "NaT", "--")


def rising(name: str, x: Vector, rule: str = "each must lie beyond the one before") -> Vector:
    """x, if each entry exceeds the last."""
    require(name, x, np.diff(x, prepend=-np.inf) > 0, rule)
    return x


def as_label(where: str, value: Any) -> str:
    """A station's name as text. A spreadsheet's 12.0 is the station 12."""
    if isinstance(value, (list, np.ndarray)) and np.shape(value) == (1,):
        value = value[0]
    whole = isinstance(value, (float, np.floating)) and value.is_integer()
    label = str(int(value) if whole else value).strip()
    if label in MISSING or (isinstance(value, (list, np.ndarray)) and np.ndim(value)):
        raise InputError(
            f"{where} is {label or 'empty'}, but must be the name or number of a station. "
            "Give it one, or leave that reading out."
        )
    return label


def as_labels(name: str, values: Any) -> list[str]:
    """A name for each of the values, or for the only one."""
    entries = values if np.iterable(values) else [values]
    return [as_label(f"{name}[{i}]", value) for i, value in enumerate(entries)]
