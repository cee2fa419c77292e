"""The text of a function, and the names that code takes from outside itself."""

import ast
import dis
import linecache
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

#: The ``__name__`` under which a `checks.py` runs.
CHECKS_MODULE = "invlib_checks"


def definition(function: FunctionType) -> ast.FunctionDef | ast.Lambda | None:
    """The `def` or `lambda` of a function, if its file or cell can still be read."""
    code, file = function.__code__, function.__code__.co_filename
    if function.__module__ == CHECKS_MODULE:  # pickling may have dropped the code's own file name
        file = function.__globals__["__file__"]
    spans = [
        ((line, column), (last, end))
        for line, last, column, end in code.co_positions()
        if (line, column) != (last, end) and end
    ]
    found: ast.FunctionDef | ast.Lambda | None = None
    for node in _functions("".join(linecache.getlines(file))):
        if isinstance(node, ast.FunctionDef):
            first = min([node.lineno, *(it.lineno for it in node.decorator_list)])
            if (node.name, first) == (code.co_name, code.co_firstlineno):
                return node
        elif ("<lambda>", node.lineno) == (code.co_name, code.co_firstlineno):
            start = node.body.lineno, node.body.col_offset
            stop = node.body.end_lineno, node.body.end_col_offset
            if all(start <= a and b <= stop for a, b in spans):
                found = node  # an inner lambda comes later, and wins
    return found


@lru_cache(maxsize=8)
def _functions(text: str) -> list[ast.FunctionDef | ast.Lambda]:
    try:
        return [it for it in ast.walk(ast.parse(text)) if type(it) in _KINDS]  # type: ignore[misc]
    except SyntaxError:
        return []


_KINDS = (ast.FunctionDef, ast.Lambda)


def global_names(code: CodeType) -> set[str]:
    """The global names that this code reads, and the functions inside it."""
    steps = dis.get_instructions(code)
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return names.union(*(global_names(it) for it in code.co_consts if isinstance(it, CodeType)))


def surroundings(function: FunctionType) -> dict[str, Any]:
    """The values of the global and enclosing variables that a function reads."""
    code, known = function.__code__, function.__globals__
    found = {name: known[name] for name in sorted(global_names(code)) if name in known}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            found[name] = cell.cell_contents
    return found
