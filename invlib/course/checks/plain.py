"""A student's result as JSON and back. Only numbers, text and containers survive the trip."""

import base64
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

MOST_ENTRIES = 2_000_000
_DTYPES = {"b": "|b1", "i": "<i8", "u": "<i8", "f": "<f8", "c": "<c16"}


@dataclass(frozen=True)
class Opaque:
    """Stands for a result that is not plain data."""

    kind: str

    def __repr__(self) -> str:
        return f"<{self.kind}>"


def encode(value: Any, depth: int = 0) -> Any:
    """Something that `json.dumps` takes."""
    if value is None or type(value) in (bool, float):
        return value
    if isinstance(value, str):
        return value[:1000]
    if depth > 6:
        return {"opaque": "a value that is nested too deeply"}
    if isinstance(value, (list, tuple, range, dict)) and len(value) > MOST_ENTRIES:
        return {"opaque": f"a {type(value).__name__} of {len(value)} entries"}
    if isinstance(value, (list, tuple, range)):
        kind = "tuple" if isinstance(value, tuple) else "list"
        return {kind: [encode(item, depth + 1) for item in value]}
    if isinstance(value, dict):
        return {"dict": {str(key): encode(item, depth + 1) for key, item in value.items()}}
    if sparse.issparse(value) and np.prod(value.shape, dtype=float) <= MOST_ENTRIES:
        value = value.toarray()
    array = np.asarray(value)
    if array.dtype.kind == "O" and hasattr(value, "__float__") and array.ndim == 0:
        with suppress(OverflowError):
            array = np.asarray(float(value))  # a Fraction, a Decimal, a very large int
    if array.dtype.kind in "OU" and array.ndim and array.size <= MOST_ENTRIES:
        return encode(array.tolist(), depth + 1)
    if array.dtype.kind not in _DTYPES:
        return {"opaque": f"an object of type {type(value).__name__}"}
    if array.size > MOST_ENTRIES:
        return {"opaque": f"an array of shape {array.shape}"}
    data = base64.b64encode(array.astype(_DTYPES[array.dtype.kind]).tobytes()).decode()
    return {"array": [array.dtype.kind, list(array.shape), data]}


def decode(value: Any) -> Any:
    """Undo `encode`. Anything that it could not have written raises."""
    if not isinstance(value, (dict, list)):
        return value
    ((kind, content),) = dict(value).items()
    if kind == "list":
        return [decode(item) for item in content]
    if kind == "tuple":
        return tuple(decode(item) for item in content)
    if kind == "dict":
        return {key: decode(item) for key, item in content.items()}
    if kind == "opaque":
        return Opaque(str(content)[:200])
    dtype, shape, data = content
    array = np.frombuffer(base64.b64decode(data), _DTYPES[dtype]).reshape(shape).copy()
    return array if array.ndim else array.item()
