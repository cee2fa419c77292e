"""Small changes to code. One that mends a student's answer shows where its slip is.

The same changes, made to the model answers, test that the checks notice them.
"""

import ast
import copy
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import combinations, product
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.linalg import _umath_linalg as lapack

Changes = Iterator[tuple[str, ast.AST]]

#: The changes that may mend an answer, in the order in which they are tried.
WIDTHS = ("likely", "far-fetched")

#: Nothing is done to an array with more entries: by broadcasting it could fill the memory.
LARGEST = 3000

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
_LOOK_ALIKES = {"tan": "tanh arctan", "inner": "outer", "dot": "outer", "outer": "dot"}
_LOOK_ALIKES |= {"sum": "diag trace cumsum max", "mean": "median", "median": "mean", "exp": "log"}
_LOOK_ALIKES |= {"max": "argmax sum", "argmax": "max", "min": "argmin", "argmin": "min"}
_LOOK_ALIKES |= {"random": "standard_normal", "uniform": "normal", "inv": "pinv", "log2": "log"}
_LOOK_ALIKES |= {"linspace": "geomspace", "arctan": "arctan2 tan", "diag": "trace", "floor": "ceil"}
_WRAPS = {"minus sign": "-({})", "square": "({}) ** 2", "square root": "({}) ** 0.5"}
_WRAPS |= {"transpose": "({}).T", "complement": "1 - ({})", "reciprocal": "1 / ({})"}
_WRAPS |= {"factor of 2": "2 * ({})", "factor of 1/2": "({}) / 2", "absolute value": "abs({})"}
_WRAPS |= {"factor of 2π": "2 * _np_.pi * ({})", "factor of 1000": "1000 * ({})"}
_WRAPS |= {"division by 1000": "({}) / 1000", "inverse": "_np_.linalg.inv({})", "index": "({})[0]"}
_WRAPS |= {
    f"np.{it}": f"_np_.{it}({{}})" for it in ("log", "exp", "diag", "sort", "copy", "radians")
}
_SCALES = ("* 10", "/ 10", "* 1000", "/ 1000")


def _name(node: ast.AST) -> str:
    return getattr(node, "attr", None) or getattr(node, "id", "")


def _written(template: str, part: ast.AST | None = None) -> Any:
    """The expression, with the part in the place of ``{}``."""

    class Fill(ast.NodeTransformer):
        def visit_Dict(self, _: ast.Dict) -> Any:
            return part

    return Fill().visit(ast.parse(template, mode="eval").body)


def _with(node: Any, **fields: Any) -> Any:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _changes(node: ast.AST, parent: ast.AST, field: str) -> Changes:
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


def _additions(node: ast.AST, parent: ast.AST, field: str) -> Changes:
    """Likewise, for what a student may have left out."""
    if not isinstance(node, ast.expr) or isinstance(node, (ast.Constant, ast.Tuple, ast.List)):
        return
    whole = isinstance(parent, (ast.Assign, ast.Return)) and field == "value"
    if whole and isinstance(node, (ast.Name, ast.Subscript)):
        yield "a missing copy", _written("({}).copy()", node)
    if whole or (isinstance(parent, ast.BinOp) and isinstance(node, ast.Name)):
        yield "a missing square", _written("_tame_({}) ** 2", node)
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


def _far_fetched(node: ast.AST, parent: ast.AST, field: str, names: list[str]) -> Changes:
    """Likewise, for the slips of which there are many to try. `names` hold numbers."""
    if isinstance(node, (ast.For, ast.While)) and len(node.body) > 2:
        apart = [_with(node, body=node.body[:-1]), node.body[-1]]
        yield "the indentation of the loop's last line", ast.If(ast.Constant(True), apart, [])
    if not isinstance(node, ast.expr) or field in ("func", "target", "targets"):
        return
    if isinstance(getattr(node, "ctx", None), ast.Store):
        return
    for held in ("args", "elts"):
        items = getattr(node, held, None) if not isinstance(node, ast.Lambda) else None
        for a, b in combinations(range(len(items or [])), 2):
            swapped = [items[{a: b, b: a}.get(k, k)] for k in range(len(items))]  # type: ignore[index, arg-type]
            yield "the order of two items", _with(node, **{held: swapped})
    if isinstance(node, ast.Call):
        for other in _LOOK_ALIKES.get(name := _name(node.func), "").split():
            yield f"the choice of {name}", _with(node, func=_with(node.func, id=other, attr=other))
    if isinstance(node, ast.BinOp) and isinstance(inner := node.left, ast.BinOp):
        yield "brackets", _with(inner, right=_with(node, left=inner.right))
    if isinstance(node, ast.BinOp) and isinstance(inner := node.right, ast.BinOp):
        yield "brackets", _with(inner, left=_with(node, right=inner.left))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        yield "a power, for an exponential", _written("_np_.exp({})", node.right)
        yield "a power, for an inverse", _written("_np_.linalg.inv({})", node.left)
    if isinstance(node, ast.Constant):
        if type(node.value) in (int, float) and not isinstance(parent, (ast.Subscript, ast.Slice)):
            yield from (("a number", _written(f"{{}} {by}", node)) for by in _SCALES)
        return
    tame = _written("_tame_({})", node)
    if (own := ast.unparse(node)) in names:
        yield from ((f"the use of {own}", _written(it)) for it in names if it != own)
    if own in names or isinstance(node, (ast.Call, ast.BinOp, ast.Subscript)):
        yield from ((f"a missing {kind}", _written(it, tame)) for kind, it in _WRAPS.items())
    if isinstance(node, (ast.BinOp, ast.Name)) and not isinstance(parent, ast.Attribute):
        for name, by in product(names, ("({}) / NAME", "({}) * NAME", "NAME @ ({})")):
            yield "a missing factor", _written(by.replace("NAME", name), tame)


def variables(*trees: ast.AST, numeric: Collection[str] = ()) -> list[str]:
    """The names that this code sets or is given, and those of the `numeric` ones that it reads."""
    found = []
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.arg):
            found.append(node.arg)
        elif isinstance(node, (ast.Name, ast.Attribute)):
            name = ast.unparse(node)
            found += [name] * (isinstance(node.ctx, ast.Store) or name in numeric)
    return [name for name in dict.fromkeys(found) if name != "_"]


def mutants(
    tree: ast.AST, width: str | None = None, names: list[str] | None = None
) -> Iterator[tuple[str, int]]:
    """Change the tree in place, one way at a time. Yields what is changed, and on which line.

    Without a `width`, something is only altered or taken away.
    """
    ways: dict[str | None, list[Callable[..., Changes]]] = {
        None: [_changes],
        "likely": [_changes, _additions],
        "far-fetched": [partial(_far_fetched, names=names or [])],
    }
    for parent in list(ast.walk(tree)):
        for field, held in ast.iter_fields(parent):
            for number, node in enumerate(held if isinstance(held, list) else [held]):
                if not isinstance(node, (ast.expr, ast.stmt)) or "_tick_" in _name(node):
                    continue
                for kind, new in [it for way in ways[width] for it in way(node, parent, field)]:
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


def _tame(value: Any) -> Any:
    """What may be scaled or squared. A whole number may be the size of an array."""
    if isinstance(value, (int, np.integer)) or np.size(value) > LARGEST:
        raise TypeError
    return value


def _if_finite(routine: Callable[..., Any], *arrays: Any, **options: Any) -> Any:
    return routine(*map(np.asarray_chkfinite, arrays), **options)


@contextmanager
def harmless(namespace: dict[str, Any]) -> Iterator[None]:
    """Supply what the mutants call, and keep infinities from LAPACK, which may never return."""
    with ExitStack() as stack:
        for name in dir(lapack):
            if name.startswith(("lstsq", "svd", "eig")):
                checked = partial(_if_finite, getattr(lapack, name))
                stack.enter_context(patch.object(lapack, name, checked))
        namespace.update(_np_=np, _tame_=_tame)
        yield
