"""The one set of input checks. Each returns a fresh float array, so inputs are never changed."""

import operator
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.linalg.lapack import dpotrf

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.memory import require_room

#: A correlation may differ from its mirror image by this much, which allows for rounding.
ASYMMETRY = 1e-8


def first_entry(name: str, wrong: NDArray[np.bool_]) -> tuple[str, tuple[int, ...]]:
    """The first entry flagged in `wrong`, as text like ``G[2, 0]`` and as an index."""
    index = tuple(int(i) for i in np.argwhere(wrong)[0])
    return (f"{name}[{', '.join(map(str, index))}]" if index else name), index


def require(name: str, values: NDArray[Any], holds: NDArray[np.bool_], rule: str) -> None:
    """Raise, naming the first entry of `values` at which `holds` is false."""
    if not np.all(holds):
        entry, index = first_entry(name, ~np.asarray(holds))
        raise InputError(f"{entry} is {values[index]:g}, but {rule}.")


def as_array(name: str, value: Any, *, infinite: bool = False) -> NDArray[np.float64]:
    """Real numbers of any shape, finite unless `infinite` allows otherwise."""
    if value is None:
        raise InputError(f"{name} is None. Pass an array of numbers.")
    if isinstance(value, (list, tuple)) and any(np.ma.is_masked(item) for item in value):
        value = np.ma.stack(value)
    if np.ma.is_masked(value):
        entry, _ = first_entry(name, np.ma.getmaskarray(value))
        raise InputError(f"{entry} is masked. Leave that datum out, or give it a value.")
    try:
        raw = np.asarray(value)
        if raw.dtype.kind in "cmM":
            raise TypeError(f"it holds values of type {raw.dtype}")
        array = raw.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be a rectangular array of real numbers ({error}). Convert it first."
        ) from None
    holds = ~np.isnan(array) if infinite else np.isfinite(array)
    kind = "a number" if infinite else "a finite number"
    require(name, array, holds, f"every entry must be {kind}. Leave it out or correct it")
    return array


def as_vector(
    name: str, value: ArrayLike, size: int | None = None, per: str = "", *, infinite: bool = False
) -> Vector:
    """A list, row or column as a flat vector; of `size` entries, one for each `per`, if given."""
    array = as_array(name, value, infinite=infinite)
    if sum(length != 1 for length in array.shape) > 1:
        raise InputError(f"{name} has shape {array.shape}, but must be a single row or column.")
    if array.size == 0:
        raise InputError(f"{name} is empty. Give at least one value.")
    if size is not None and array.size != size:
        reason = f", one for each {per}" if per else ""
        raise InputError(f"{name} has {array.size} entries, but needs {size}{reason}.")
    return array.ravel()


def as_filled(
    name: str, value: ArrayLike, size: int, per: str = "", *, infinite: bool = False
) -> Vector:
    """Like `as_vector`, but a single number stands for all `size` entries."""
    array = as_array(name, value, infinite=infinite)
    if array.ndim == 0:
        return np.full(size, array)
    return as_vector(name, array, size, per, infinite=infinite)


def _expanded(name: str, value: Any) -> Any:
    if not sparse.issparse(value):
        return value
    advice = "Use fewer rows or columns, or for independent errors give sigma in place of cov."
    require_room(f"As a dense matrix, {name}", value.shape, advice)
    return value.toarray()


def as_matrix(name: str, value: Any, columns: int | None = None) -> Matrix:
    """A dense matrix. Where `columns` is given it must match, and a flat list is one row."""
    array = as_array(name, _expanded(name, value))
    if array.ndim == 1 and columns is not None:
        array = array[None, :]
    if array.size == 0:
        raise InputError(f"{name} is empty (shape {array.shape}). Give it a row and a column.")
    if array.ndim != 2:
        raise InputError(
            f"{name} has shape {array.shape}, but must have rows and columns. "
            f"For a single column pass np.reshape({name}, (-1, 1))."
        )
    if columns is not None and array.shape[1] != columns:
        raise InputError(
            f"{name} has {array.shape[1]} columns, but needs {columns}, one for each parameter."
        )
    return array


def as_square(name: str, value: Any, advice: str = "") -> Matrix:
    """A dense matrix with as many rows as columns."""
    A = as_matrix(name, value)
    if A.shape[0] != A.shape[1]:
        raise InputError(f"{name} has shape {A.shape}, but must be square. {advice}".strip())
    return A


def require_symmetric(name: str, A: Matrix, advice: str = "") -> None:
    """Raise unless a square matrix equals its transpose, but for rounding."""
    size = np.sqrt(np.abs(np.diag(A)))
    mirrored = np.abs(A - A.T) <= ASYMMETRY * np.outer(size, size)
    require(name, A, mirrored, f"it must equal its mirror image across the diagonal{advice}")


def as_edges(name: str, value: ArrayLike, cells: int | None = None) -> Vector:
    """The rising coordinates of the sides of a row of cells, so many of them if that is given."""
    edges = as_vector(name, value, cells and cells + 1, "boundary of a cell, both ends included")
    if edges.size < 2:
        raise InputError(f"{name} has one entry, but n cells need the n + 1 edges that bound them.")
    rising = np.diff(edges, prepend=-np.inf) > 0
    require(name, edges, rising, "each edge must lie beyond the one before. Sort them")
    return edges


def as_bounds(bounds: Any) -> tuple[Vector, Vector]:
    """``(lower, upper)``, each one number or a list. None stands for no bound."""
    try:
        lower, upper = bounds
    except (TypeError, ValueError):
        raise InputError(
            "bounds must be the pair (lower, upper), such as (0, None). If you have a pair for "
            "each parameter, pass np.transpose(bounds)."
        ) from None
    _refuse_ranges(bounds)
    lower = as_array("lower", -np.inf if lower is None else lower, infinite=True)
    upper = as_array("upper", np.inf if upper is None else upper, infinite=True)
    size = lower.size if lower.ndim else None
    lower = as_vector("lower", lower, infinite=True) if lower.ndim else lower
    upper = as_vector("upper", upper, size, "lower bound", infinite=True) if upper.ndim else upper
    room = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    rule = "bounds are (lower, upper), in that order, and must leave a finite value"
    require("lower", np.broadcast_to(lower, room.shape), room, rule)
    return lower, upper


def _refuse_ranges(bounds: Any) -> None:
    """Raise if these may be two parameters' ranges, as scipy writes them, not (lower, upper)."""
    try:
        (a, b), (c, d) = np.array(bounds, dtype=float)  # None becomes NaN
    except (TypeError, ValueError):
        return
    (lower, upper), form = bounds, (type(bounds), type(bounds[0]))
    # Other forms are in doubt only where they would hold a parameter, as [[0, 5], [0, 9]] would.
    holding = form in ((list, list), (tuple, tuple)) and (a == c or b == d)
    if (form == (list, tuple) or holding) and not (a > b or c > d):
        raise InputError(
            f"bounds is {bounds}, which is ambiguous. If these are the ranges of two parameters, "
            f"pass {([lower[0], upper[0]], [lower[1], upper[1]])}. If they are the lower and the "
            f"upper bounds, pass {(list(lower), list(upper))}."
        )


def as_number(name: str, value: ArrayLike) -> float:
    """One finite real number."""
    array = as_array(name, value)
    if array.size != 1:
        raise InputError(f"{name} has shape {array.shape}, but must be a single number.")
    return float(array.item())


def as_positive(name: str, value: ArrayLike) -> float:
    """One number above zero."""
    number = as_number(name, value)
    if number <= 0:
        raise InputError(f"{name} is {number:g}, but must be above zero.")
    return number


def as_share(name: str, value: ArrayLike) -> float:
    """One number above zero and below 1, such as a tolerance."""
    if (share := as_positive(name, value)) >= 1:
        raise InputError(f"{name} is {share:g}, but is a share and must be below 1. Try 1e-6.")
    return share


def as_probability(name: str, value: ArrayLike) -> float:
    """One number between 0 and 1, and neither of those."""
    number = as_number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} is {number:g}, but must lie between 0 and 1: 0.95 for 95 %.")
    return number


def as_count(name: str, value: Any, least: int = 1) -> int:
    """A whole number, `least` or more."""
    try:
        count = operator.index(value)
    except TypeError:
        raise InputError(f"{name} is {value!r}, but must be a whole number (an int).") from None
    if count < least:
        raise InputError(f"{name} is {count}, but must be at least {least}.")
    return count


def as_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{name} is {value!r}, but must be one of {', '.join(map(repr, choices))}."
        )
    return value


def covariance_root(name: str, value: Any, size: int, per: str) -> Matrix:
    """The lower triangular L with L L' equal to a covariance matrix, which is checked."""
    cov = as_array(name, _expanded(name, value))
    if cov.shape != (size, size):
        raise InputError(
            f"{name} has shape {cov.shape}, but needs {(size, size)}, a row and a column for "
            f"each {per}. For a list of variances pass np.diag(variances)."
        )
    diagonal = np.eye(size, dtype=bool)
    require(name, cov, ~diagonal | (cov > 0), "a variance must be above zero")
    require_symmetric(name, cov)
    std = np.sqrt(np.diag(cov))
    root, failed = dpotrf(cov / std / std[:, None], lower=True)
    vanishing = np.flatnonzero(np.diag(root) ** 2 <= size * np.finfo(float).eps)
    if failed or vanishing.size:
        row = failed - 1 if failed else vanishing[0]
        raise InputError(
            f"{name} is not positive definite: given the rows above it, row {row} has no variance "
            f"left. Check its correlations, drop a repeated {per}, or add to the diagonal."
        )
    return std[:, None] * root


def as_names(names: Any, size: int) -> tuple[str, ...] | None:
    """A name for each of `size` parameters, or None."""
    if names is None:
        return None
    listed = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
    if len(listed) != size:
        raise InputError(
            f"names has {len(listed)} entries, but needs {size}, one for each parameter."
        )
    return tuple(map(str, listed))
