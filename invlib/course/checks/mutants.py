"""Small changes to code. One that mends a student's answer shows where its slip is.

The same changes, made to the model answers, test that the checks notice them.
"""

import ast
import copy
from collections.abc import Iterator
from typing import Any

_OPERATORS: dict[type, list[tuple[str, type]]] = {
    ast.Add: [("a sign", ast.Sub)],
    ast.Sub: [("a sign", ast.Add)],
    ast.Mult: [("an operator", ast.Div), ("an operator", ast.MatMult)],
    ast.Div: [("an operator", ast.Mult)],
    ast.FloorDiv: [("an operator", ast.Div)],
    ast.MatMult: [("an operator", ast.Mult)],
    ast.BitXor: [("an operator", ast.Pow)],
}
_OPPOSITES = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Eq: ast.NotEq}
_OPPOSITES |= {b: a for a, b in _OPPOSITES.items()}
_BOUNDS = {ast.Lt: ast.LtE, ast.Gt: ast.GtE, ast.LtE: ast.Lt, ast.GtE: ast.Gt}
_TWINS = {"min": "max", "argmin": "argmax", "minimum": "maximum", "sin": "cos", "sum": "mean"}
_TWINS |= {"log": "log10", "std": "var", "any": "all", "zeros": "ones", "sf": "cdf"}
_TWINS |= {b: a for a, b in _TWINS.items()}


def _name(node: ast.AST) -> str:
    return getattr(node, "attr", None) or getattr(node, "id", "")


def _written(template: str, *parts: ast.AST) -> ast.expr:
    return ast.parse(template.format(*map(ast.unparse, parts)), mode="eval").body


def _with(node: Any, **fields: Any) -> Any:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _changes(node: ast.AST, parent: ast.AST, field: str) -> Iterator[tuple[str, ast.AST]]:
    """What kind of thing is changed, and what then stands in the node's place."""
    if isinstance(node, (ast.BinOp, ast.AugAssign)):
        for kind, operator in _OPERATORS.get(type(node.op), []):
            yield kind, _with(node, op=operator())
    if isinstance(node, ast.BinOp):
        if isinstance(node.op, (ast.Sub, ast.Div, ast.MatMult)):
            kind = "a sign" if isinstance(node.op, ast.Sub) else "the order of two factors"
            yield kind, _with(node, left=node.right, right=node.left)
        kind = {ast.Add: "a term", ast.Sub: "a term", ast.Pow: "a power"}.get(type(node.op), "")
        yield kind or "a factor", node.left
        if isinstance(node.op, (ast.Add, ast.Mult, ast.MatMult)):
            yield kind or "a factor", node.right
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield "a sign", node.operand
    elif isinstance(node, ast.Compare) and len(node.ops) == 1:
        for kind, table in (("a comparison", _OPPOSITES), ("a limit", _BOUNDS)):
            if other := table.get(type(node.ops[0])):
                yield kind, _with(node, ops=[other()])
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        kind = "an index" if isinstance(parent, (ast.Subscript, ast.Slice)) else "a number"
        yield from ((kind, ast.Constant(node.value + by)) for by in (-1, 1))
    elif isinstance(node, ast.Attribute) and node.attr == "T":
        yield "a transpose", node.value
    elif isinstance(node, ast.Call):
        if (name := _name(node.func)) in ("abs", "sqrt") and node.args:
            yield "an absolute value" if name == "abs" else "a square root", node.args[0]
        if twin := _TWINS.get(name):
            yield f"the choice of {name}", _with(node, func=_with(node.func, id=twin, attr=twin))
        for keyword in node.keywords:
            others = [it for it in node.keywords if it is not keyword]
            yield "an argument", _with(node, keywords=others)
    counts = isinstance(parent, ast.Call) and _name(parent.func) in ("range", "arange")
    indexes = field == "slice" or isinstance(parent, ast.Slice) or (counts and field == "args")
    if indexes and isinstance(node, (ast.Name, ast.Call, ast.BinOp)):
        yield from (("an index", _written(f"({{}}) {by}", node)) for by in ("- 1", "+ 1"))


def _additions(node: ast.AST, parent: ast.AST, field: str) -> Iterator[tuple[str, ast.AST]]:
    """Likewise, for what a student may have left out."""
    if not isinstance(node, ast.expr) or isinstance(node, (ast.Constant, ast.Tuple, ast.List)):
        return
    whole = isinstance(parent, (ast.Assign, ast.Return)) and field == "value"
    if whole or (isinstance(parent, ast.BinOp) and isinstance(node, ast.Name)):
        yield "a missing square", _written("({}) ** 2", node)
        yield "a missing square root", _written("({}) ** 0.5", node)
        yield "a missing transpose", _written("({}).T", node)
    if whole:
        yield "a missing minus sign", _written("-({})", node)
        yield from (
            ("a missing factor of 2 or 1/2", _written(f"({{}}) {by} 2", node)) for by in "*/"
        )
    reduced = isinstance(parent, ast.Call) and _name(parent.func) in ("max", "min", "sum", "all")
    if (reduced and field == "args") or (isinstance(parent, ast.Compare) and field == "left"):
        yield "a missing absolute value", _written("abs({})", node)


def mutants(tree: ast.AST, *, mending: bool = False) -> Iterator[tuple[str, int]]:
    """Change the tree in place, one way at a time. Yields what is changed, and on which line."""
    for parent in list(ast.walk(tree)):
        for field, held in ast.iter_fields(parent):
            for number, node in enumerate(held if isinstance(held, list) else [held]):
                if not isinstance(node, (ast.expr, ast.stmt)):
                    continue
                found = list(_changes(node, parent, field))
                for kind, new in found + list(_additions(node, parent, field) if mending else ()):
                    listed = isinstance(held, list) and [*held[:number], new, *held[number + 1 :]]
                    setattr(parent, field, listed or new)
                    try:
                        yield kind, node.lineno
                    finally:
                        setattr(parent, field, held)


def guarded(tree: ast.AST) -> ast.AST:
    """A copy whose loops call ``_tick_()`` on each turn, so that an endless one can be stopped."""
    tree = copy.deepcopy(tree)
    for node in list(ast.walk(tree)):
        if isinstance(node, (ast.For, ast.While)):
            node.body.insert(0, ast.copy_location(ast.Expr(_written("_tick_()")), node))
    return tree
