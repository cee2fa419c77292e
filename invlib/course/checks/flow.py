"""Which statements of a notebook a name rests on, so that those alone can be run again."""

import ast
import dis
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from invlib.course.checks.source import global_names

#: A statement that only calls one of these shows something, and computes nothing.
_SHOWING = {"plt", "ax", "axes", "fig", "print", "display", "homework", "invlib", "get_ipython"}


@dataclass(frozen=True)
class Statement:
    """A top-level statement of the cell `text`. It `sets` names anew, or `alters` their values."""

    text: str
    node: ast.stmt
    code: CodeType
    reads: set[str]
    sets: set[str]
    alters: set[str]


def _root(node: ast.AST) -> str:
    """The `a` of ``a.b[0].c()``."""
    while isinstance(node, (ast.Attribute, ast.Subscript, ast.Call)):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else ""


class _Quiet(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        kept = isinstance(node.value, ast.Call) and _root(node.value) not in _SHOWING
        return node if kept else ast.copy_location(ast.Pass(), node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.stmt:
        return node


def compiled(node: ast.stmt) -> CodeType:
    return compile(ast.fix_missing_locations(ast.Module([node], [])), "<cell>", "exec")


@lru_cache(maxsize=256)
def statements(text: str) -> list[Statement]:
    """Those of one cell, without what it prints or draws. A syntax error leaves none."""
    found = []
    with suppress(SyntaxError, ValueError):
        for node in _Quiet().visit(ast.parse(_without_magics(text))).body:
            code = compiled(node)
            stored = {it.argval for it in dis.get_instructions(code) if it.opname == "STORE_NAME"}
            inner = [] if isinstance(node, ast.FunctionDef) else list(ast.walk(node))
            alters = {_root(it.value) for it in inner if isinstance(it, ast.Expr)}
            alters |= {_root(it) for it in inner if type(getattr(it, "ctx", 0)) is ast.Store}
            sure = not isinstance(node, (ast.If, ast.For, ast.While, ast.Try, ast.With))
            sets = stored if sure else set()
            found.append(Statement(text, node, code, global_names(code), sets, alters | stored))
    return found


def _without_magics(text: str) -> str:
    """Only a line at the margin: further in, a % may be the remainder of a division."""
    return "\n".join("" if line.startswith(("%", "!")) else line for line in text.split("\n"))


def leading_to(name: str, cells: Sequence[str], known: Collection[str] = ()) -> list[Statement]:
    """The statements that make a name's last value, apart from those that make `known` names."""
    every = [it for text in cells for it in statements(text)]
    bodies = {it.node.name: it.reads for it in every if isinstance(it.node, ast.FunctionDef)}

    def with_bodies(names: set[str]) -> set[str]:  # a function reads its globals when it is called
        more = names.union(*(bodies.get(it, ()) for it in names.difference(known)))
        return with_bodies(more) if more != names else names.difference(known)

    needed, kept = with_bodies({name}), []
    for statement in reversed(every):
        if statement.alters & needed:
            kept.append(statement)
            needed = needed - statement.sets | with_bodies(statement.reads)
    return kept[::-1]


def read_by(steps: Sequence[Statement]) -> set[str]:
    """The names that statements read, and the fields of the student's data, as ``data.sigma``."""
    nodes = (it for step in steps for it in ast.walk(step.node) if isinstance(it, ast.Attribute))
    fields = {f"data.{it.attr}" for it in nodes if getattr(it.value, "id", "") == "data"}
    return fields.union(*(step.reads for step in steps))


def run(code: Iterable[CodeType], namespace: dict[str, Any], known: dict[str, Any]) -> None:
    """Run statements, while the `known` names keep their values. One that fails is passed over."""
    for each in code:
        namespace.update(known)
        with suppress(Exception):
            exec(each, namespace)
    namespace.update(known)


def reached(name: str, namespace: dict[str, Any]) -> list[str]:
    """A function's name, and the notebook's names that it reads, also through other functions."""
    names = [name]
    for each in names:
        function = namespace.get(each)
        if isinstance(function, FunctionType) and function.__globals__ is namespace:
            names += sorted((global_names(function.__code__) & namespace.keys()) - set(names))
    return names
