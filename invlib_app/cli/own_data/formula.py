"""A user's formula. Python's parser reads it, but only arithmetic is taken from the result."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from invlib.core.errors import InputError

FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(np, name)
    for name in ("exp", "log", "log10", "sqrt", "abs", "sin", "cos", "tan", "sinh", "cosh", "tanh")
}
FUNCTIONS |= {
    f"{a}{name}": getattr(np, f"arc{name}") for a in ("a", "arc") for name in ("sin", "cos", "tan")
}
FUNCTIONS |= {"ln": np.log, "erf": special.erf, "erfc": special.erfc, "exp1": special.exp1}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_TYPED = {"^": "**", "−": "-", "×": "*", "·": "*", "²": "**2", "³": "**3", "π": "pi"}
MOST_CHARACTERS = 300  # several lines of algebra, and too few to nest past Python's limit


class Formula:
    """A function of x, and of the `parameters`, which are its other names.

    Examples
    --------
    >>> decay = Formula("a*exp(-t/tau) + c", "t")
    >>> decay.parameters, decay.linear(), float(decay(0.0, [2, 5, 1]))
    (['a', 'tau', 'c'], [0, 2], 3.0)
    >>> decay.units("s", "mV")
    ['mV', 's', 'mV']
    """

    def __init__(self, text: str, column: str = "x") -> None:
        self.text = re.sub(r"^\s*\w+(\(\w+\))?\s*=", "", text).strip()  # less any "y ="
        source = re.sub(r"\blambda\b", "λ", self.text.translate(str.maketrans(_TYPED)))
        if len(source) > MOST_CHARACTERS:
            raise InputError(f"--model is longer than the limit of {MOST_CHARACTERS} characters.")
        try:
            self.tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError):
            raise InputError(
                f"--model {text!r} is not a formula. Write each product with *, and close each "
                'bracket, as in "a*exp(-x/tau) + c".'
            ) from None
        names = list(dict.fromkeys(self._names(self.tree)))
        self.x = "x" if "x" in names else next((n for n in names if n == column), "")
        self.parameters = [name for name in names if name != self.x]
        if not self.x or not self.parameters:
            raise InputError(f'--model {text!r} needs x and a parameter, as in "a*exp(-x/tau)".')

    def __call__(self, x: Any, m: Any) -> Any:
        """The values at x. The parameters may be arrays, which are broadcast against it."""
        with np.errstate(all="ignore"):
            return self._value(self.tree, {self.x: x, **dict(zip(self.parameters, m, strict=True))})

    def linear(self) -> list[int]:
        """The places of parameters on which, together, the formula depends linearly."""
        chosen: set[str] = set()
        for name in self.parameters:
            if _degree(self.tree, chosen | {name}) <= 1:
                chosen.add(name)
        return [j for j, name in enumerate(self.parameters) if name in chosen]

    def units(self, x_unit: str, y_unit: str) -> list[str]:
        """Each parameter's unit, where those of x and y settle it; otherwise empty.

        A unit is a power of x's times a power of y's. Terms of a sum share one, and the argument
        of a function has none. These rules are linear equations for the powers.
        """
        names = [self.x, "y of the data", *self.parameters]
        own = np.eye(len(names) + sum(1 for _ in ast.walk(self.tree)))
        spare, rules = iter(own[len(names) :]), []

        def unit(node: ast.expr) -> Any:
            match node:
                case ast.Name(id=name) if name in names:
                    return own[names.index(name)]
                case ast.UnaryOp(operand=inner) | ast.Call(func=ast.Name(id="abs"), args=[inner]):
                    return unit(inner)
                case ast.Call(func=ast.Name(id="sqrt"), args=[inner]):
                    return unit(inner) / 2
                case ast.Call(func=ast.Name(id=name), args=[inner]):
                    rules.append(unit(inner) * (name not in ("log", "ln", "log10")))
                case ast.BinOp(left=left, op=ast.Pow(), right=right):
                    if not self._names(right):
                        return unit(left) * np.nan_to_num(
                            self._value(right, {}), posinf=0, neginf=0
                        )
                    rules.append(unit(right))
                    return next(spare) if unit(left).any() else 0 * own[0]
                case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as op, right=right):
                    return unit(left) + unit(right) * (1 if isinstance(op, ast.Mult) else -1)
                case ast.BinOp(left=left, right=right):
                    first, second = unit(left), unit(right)
                    if not (isinstance(right, ast.Constant) and np.array_equal(first, own[0])):
                        rules.append(first - second)  # but x - 2000 only moves the origin
                    return first
            return 0 * own[0]

        rules.append(unit(self.tree) - own[1])
        A, b = np.array(rules)[:, 2:], -np.array(rules)[:, :2]
        inverse = np.linalg.pinv(A)
        settled = np.isclose(np.diag(inverse @ A), 1) & np.allclose(A @ inverse @ b, b)
        powers = (inverse @ b).round(6)[: len(self.parameters)]
        return [product(x_unit, p, y_unit, q) * bool(settled[j]) for j, (p, q) in enumerate(powers)]

    def _names(self, node: ast.expr) -> list[str]:
        """The names below a node, in order. Anything but arithmetic is refused."""
        match node:
            case ast.Constant(value=value) if type(value) in (int, float):
                return []
            case ast.Name(id=name) if name not in FUNCTIONS:
                return [] if name == "pi" else [name]
            case ast.BinOp(left=ast.Name(id="e"), op=ast.Pow()):
                raise InputError("--model has a power of e, which may be a parameter. Write exp().")
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return self._names(left) + self._names(right)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=inner):
                return self._names(inner)
            case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in FUNCTIONS:
                return self._names(inner)
        raise InputError(
            f"--model holds {ast.unparse(node)[:40]!r}, but may hold only numbers with a decimal "
            f"point, names, + - * / ^, and these functions of one argument: {', '.join(FUNCTIONS)}."
        )

    def _value(self, node: ast.expr, values: Mapping[str, Any]) -> Any:
        match node:
            case ast.Name(id=name):
                return np.pi if name == "pi" else values[name]
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](self._value(left, values), self._value(right, values))
            case ast.UnaryOp(op=sign, operand=inner):
                return _OPERATORS[type(sign)](self._value(inner, values))
            case ast.Call(func=ast.Name(id=name), args=[inner]):
                return FUNCTIONS[name](self._value(inner, values))
        return float(ast.literal_eval(node))


def product(x_unit: str, x_power: float, y_unit: str, y_power: float) -> str:
    """A product of powers of two units; empty if one that it needs is not known.

    Examples
    --------
    >>> product("m", -2, "°C", 1), product("km/s", -1, "", 0), product("", -1, "°C", 1)
    ('°C/m^2', '1/(km/s)', '')
    """
    powers = {x_unit: x_power + y_power} if x_unit == y_unit else {y_unit: y_power, x_unit: x_power}
    powers = {unit: power for unit, power in powers.items() if power}
    if "" in powers or list(powers.values()) == [1]:
        return "" if "" in powers else next(iter(powers))
    above, below = (
        [
            (f"({unit})" if re.search(r"[ /^²³*·]", unit) else unit)
            + f"^{abs(p):g}".removesuffix("^1")
            for unit, p in powers.items()
            if sign * p > 0
        ]
        for sign in (1, -1)
    )
    return "/".join([" ".join(above) or "1", *below]) if powers else ""


def _degree(node: ast.AST, names: set[str]) -> int:
    """0 if a node is free of these names, 1 if it is linear in them, and otherwise more."""
    match node:
        case ast.Name(id=name):
            return int(name in names)
        case ast.UnaryOp(operand=inner):
            return _degree(inner, names)
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
            return max(_degree(left, names), _degree(right, names))
        case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as op, right=right):
            return _degree(left, names) + _degree(right, names) * (
                1 if isinstance(op, ast.Mult) else 2
            )
    return 2 * any(isinstance(each, ast.Name) and each.id in names for each in ast.walk(node))
