"""Relations between a wrong result and the right one, which serve every task.

A rule only describes. It is reported when it holds for every case, so what it says is true.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from invlib.course.checks.compare import place, rounded_from, shaped_like
from invlib.course.checks.show import numbers

Array = np.ndarray
Near = Callable[[Array, Array], bool]

_FACTORS = {"2": 2, "3": 3, "4": 4, "√2": 2**0.5, "π": np.pi, "2π": 2 * np.pi, "4π": 4 * np.pi}
_FACTORS |= {"ln 10, as between ln and log10": np.log(10), "60": 60, "3600": 3600, "86400": 86400}
_FACTORS |= {"180/π, as between degrees and radians": 180 / np.pi}
_FACTORS |= {f"{10**power:,}": 10**power for power in (1, 2, 3, 4, 5, 6, 8, 9)}
_COUNTS: dict[str, Callable[[int], float]] = {
    "N": lambda n: n,
    "√N": lambda n: n**0.5,
    "N / (N - 1)": lambda n: n / (n - 1),
    "√(N / (N - 1))": lambda n: (n / (n - 1)) ** 0.5,
}
_ARRANGED: dict[str, Callable[[Array], Array]] = {
    "is the transpose of the right one": lambda x: x.T if x.ndim > 1 else x[:0],
    "is in reverse order": lambda x: x[::-1],
    "has its columns in reverse order": lambda x: x[:, ::-1],
    "holds only the diagonal of the right matrix": lambda x: np.diag(x) if x.ndim > 1 else x[:0],
    "is a diagonal matrix, where only its diagonal is wanted": np.diag,
    "lacks its first entry or row: look at where an index starts": lambda x: x[1:],
    "lacks its last entry or row: look at where an index stops": lambda x: x[:-1],
    "lacks its first column": lambda x: x[:, 1:],
    "lacks its last column": lambda x: x[:, :-1],
}
_COMPUTED: dict[str, Callable[[Array], Array]] = {
    "has the wrong sign": np.negative,
    "is the square of the right one": np.square,
    "is the square root of the right one": np.sqrt,
    "is 1 over the right one": lambda x: 1 / x,
    "is the inverse of the right matrix": np.linalg.inv,
    "is the right one without its signs": np.abs,
    "is too large by exactly 1": lambda x: x + 1,
    "is too small by exactly 1": lambda x: x - 1,
    "is 1 minus the right one": lambda x: 1 - x,
}
_CUT: dict[str, Callable[[Array], Array]] = {
    "is the right one cut to whole numbers, as an array of integers or // leaves it": np.trunc,
    "is the right one rounded down to whole numbers, as // leaves it": np.floor,
}
_OVERLAPS = {
    "is shifted one place toward the end: look at an index": (slice(1, None), slice(-1)),
    "is shifted one place toward the start: look at an index": (slice(-1), slice(1, None)),
    "has one entry or row too many, at the start": (slice(1, None), slice(None)),
    "has one entry or row too many, at the end": (slice(-1), slice(None)),
}


@dataclass(frozen=True)
class Pair:
    """A student's result and the right one. `counts` are the lengths of the arguments."""

    have: Any
    want: Any
    counts: dict[str, int]


def describe(
    pairs: Sequence[Pair], near: Near, passes: Near | None, names: Sequence[str]
) -> list[str]:
    """What holds for the whole result; or else for each of its parts, and which of them pass."""
    parts = _parts(pairs, names)
    right = [name for name, part in parts.items() if _always(part, passes or near)]
    if found := relation(pairs, near):
        return [f"Your result {found}."]
    wrong = [name for name in parts if name not in right]
    for a, b in combinations(wrong, 2):
        crossed = [(x.have, y.want) for x, y in zip(parts[a], parts[b], strict=True)]
        crossed += [(y.have, x.want) for x, y in zip(parts[a], parts[b], strict=True)]
        if all(_same(*both, near) or _same(*both, _typed) for both in crossed):
            return [f"Your {a} and {b} are swapped."]
    said = [f"Your {name} {found}." for name in wrong if (found := relation(parts[name], near))]
    if right and wrong and passes:
        said.insert(0, f"Right: {', '.join(right)}. Wrong: {', '.join(wrong)}.")
    return said


def _parts(pairs: Sequence[Pair], names: Sequence[str]) -> dict[str, list[Pair]]:
    """The values of a tuple; or the entries or columns, if there are always the same few."""
    split, word = [], "value"
    for pair in pairs:
        have, want = pair.have, pair.want
        if not isinstance(want, tuple):
            have, want = numbers(have), numbers(want)
            if have is None or want is None or want.ndim not in (1, 2):
                return {}
            have, want, word = shaped_like(have, want).T, want.T, ("entry", "column")[want.ndim - 1]
        if (
            not isinstance(have, (tuple, list, np.ndarray))
            or not np.iterable(have)
            or len(have) != len(want)
        ):
            return {}
        split.append([Pair(*both, pair.counts) for both in zip(have, want, strict=True)])
    count = len(split[0])
    if not 1 < count <= 6 or any(len(it) != count for it in split):
        return {}
    if len(names) != count:
        order = ("first", "second", "third", "fourth", "fifth", "sixth")
        names = [f"{it} {word}" for it in order[:count]]
    return {name: [it[k] for it in split] for k, name in enumerate(names)}


def _same(have: Any, want: Any, near: Near) -> bool:
    have, want = numbers(have), numbers(want)
    if have is None or want is None or not want.size or not np.isfinite(want).all():
        return False
    have = shaped_like(have, want)
    return have.shape == want.shape and near(have * 1.0, want * 1.0)


def _typed(have: Array, want: Array) -> bool:
    return bool(rounded_from(have.ravel(), want.ravel(), place(want.ravel(), 2)).all())


def _always(pairs: Sequence[Pair], near: Near) -> bool:
    return all(_same(pair.have, pair.want, near) for pair in pairs)


def relation(pairs: Sequence[Pair], near: Near) -> str | None:
    """The first rule that holds for every pair, in words."""
    arrays = [(numbers(pair.have), numbers(pair.want), pair.counts) for pair in pairs]
    if any(have is None or want is None for have, want, _ in arrays):
        return None
    pairs = [Pair(shaped_like(have, want) * 1.0, want * 1.0, n) for have, want, n in arrays]  # type: ignore[arg-type, operator]
    alike = all(pair.have.shape == pair.want.shape and pair.want.size for pair in pairs)
    if not any(pair.have.any() for pair in pairs):  # zero is any small multiple of anything
        zero = "is zero" if len(pairs) == 1 else "is zero for every input that was tried"
        return zero if alike and any(pair.want.any() for pair in pairs) else None
    for words, rule in _rules(pairs):
        try:
            if all(_same(*rule(pair), near) for pair in pairs):
                return words
        except (ValueError, IndexError, KeyError, TypeError, ArithmeticError):  # not of that shape
            continue
    integers = all(have.dtype.kind == "i" for have, _, _ in arrays if have is not None)
    fractions = any(np.any(pair.want.real % 1) and pair.want.ndim for pair in pairs)
    if alike and integers and fractions and len(pairs) > 1:
        return "is an array of integers, which cannot hold the right one's fractions"
    return None


def _rules(pairs: Sequence[Pair]) -> Iterator[tuple[str, Callable[[Any], tuple[Array, Array]]]]:
    """Words, and a function of a pair that gives two arrays that are equal if the words hold."""

    def made(change: Callable[[Array], Array]) -> Callable[[Pair], tuple[Array, Array]]:
        return lambda pair: (pair.have, change(pair.want))

    def times(factor: Callable[[Pair], float], power: int = 1) -> Any:
        return lambda pair: (pair.have, pair.want * float(factor(pair)) ** power)

    many = sum(pair.want.size for pair in pairs) > 3  # so that no rule holds by chance
    for words, change in (_ARRANGED | _COMPUTED | (_CUT if many else {})).items():
        yield words, made(change)
    for words, (mine, right) in _OVERLAPS.items() if many else ():
        yield words, lambda pair, a=mine, b=right: (pair.have[a], pair.want[b])  # type: ignore[misc]
    for power, size in ((1, "large"), (-1, "small")):
        for name, factor in _FACTORS.items():
            yield f"is too {size} by a factor of {name}", times(lambda _, it=factor: it, power)  # type: ignore[misc]
        for counted in pairs[0].counts if len(pairs) > 1 else ():
            for name, of in _COUNTS.items():
                words = f"is too {size} by a factor of {name}, where N is {counted}"
                yield words, times(lambda pair, of=of, n=counted: of(pair.counts[n]), power)  # type: ignore[misc]
    if len(pairs) > 1 and pairs[0].have.shape == pairs[0].want.shape and pairs[0].want.size:
        largest = np.abs(pairs[0].want).argmax()
        ratio = (pairs[0].have.flat[largest] / pairs[0].want.flat[largest]).real
        for digits in range(1, 7):
            words = f"is the right one rounded to {digits} decimals: return it with all its digits"
            yield words, made(lambda x, digits=digits: x.round(digits))  # type: ignore[misc]
        if ratio:
            yield f"is always {ratio:.6g} times the right one", made(lambda x: ratio * x)


def plain_flaw(have: Array, want: Array) -> str | None:
    """Something plain to see in the right result that the student's lacks."""
    if have.shape != want.shape or want.size < 2:
        return None
    if want.ndim == 2 and want.any(axis=1).all() and (empty := ~have.any(axis=1)).any():
        return (
            f"{empty.sum()} of your {len(have)} rows hold only zeros, first row {empty.argmax()}. "
            "Is every row filled in, whichever way the loop goes?"
        )
    if want.ndim == 2 and want.shape == want.T.shape:
        if np.allclose(want, want.T, atol=0) and not np.allclose(have, have.T):
            return "The right matrix is symmetric, and yours is not."
    elif np.isclose(want.sum(), 1) and want.real.min() > 0 and not np.isclose(have.sum(), 1):
        return "The right entries sum to 1, and yours do not."
    return None
