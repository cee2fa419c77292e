"""Show a value so that a student can work with it: arrays whole, and functions as their text."""

import ast
import textwrap
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from invlib.course.checks.scripted import Scripted
from invlib.course.checks.source import CHECKS_MODULE, definition, surroundings

MOST_SHOWN = 150


def numbers(value: Any) -> np.ndarray | None:
    """The value as a numeric array, if it is one."""
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    return array if array.dtype.kind in "biufc" else None


def labelled(label: str, value: Any, depth: int = 0) -> str:
    """A value after its label, with its further lines in line with the first."""
    return f"  {label} " + textwrap.indent(show(value, depth), " " * (len(label) + 3)).lstrip()


def show(value: Any, depth: int = 0) -> str:
    """A value in a few lines."""
    if isinstance(value, np.random.Generator):
        return repr(value) if isinstance(value, Scripted) else "a random generator"
    if callable(value):
        return _function(value, depth)
    array = numbers(value)
    if isinstance(value, tuple) or (isinstance(value, list) and array is None):
        parts = [show(part, depth) for part in value[:12]] + ["..."] * (len(value) > 12)
        between = ",\n" if any("\n" in part for part in parts) else ", "
        text = between.join(parts).replace("\n", "\n ")
        return f"({text})" if isinstance(value, tuple) else f"[{text}]"
    if array is None:
        return textwrap.shorten(repr(value), 300, placeholder=" ...")
    digits: Any = {"float_kind": "{:.8g}".format, "complex_kind": "{:.8g}".format}
    with np.printoptions(formatter=digits, threshold=MOST_SHOWN, edgeitems=3, linewidth=88):
        text = np.array2string(array, separator=", ")
    return f"{text} (shape {array.shape})" if array.size > MOST_SHOWN else text


def _function(function: Any, depth: int) -> str:
    """Its text, and the numbers and functions that the text names."""
    if isinstance(function, partial):
        given = [labelled("given", it, depth) for it in function.args]
        given += [labelled(f"where {k} =", it, depth) for k, it in function.keywords.items()]
        return "\n".join([_function(function.func, depth), *given])
    own = isinstance(function, FunctionType) and function.__module__ == CHECKS_MODULE
    node = definition(function) if own and depth < 3 else None
    if node is None:
        return f"the function {getattr(function, '__name__', type(function).__name__)}"
    defaults = (it.arg for it in reversed(node.args.args))
    named = dict(zip(defaults, reversed(function.__defaults__ or ()), strict=False))
    lines = [ast.unparse(node)]
    for name, value in (surroundings(function) | named).items():
        helper = getattr(value, "__module__", "") == CHECKS_MODULE or isinstance(value, partial)
        if helper or numbers(value) is not None:
            lines.append(labelled(f"where {name} =", value, depth + 1))
    return "\n".join(lines)
