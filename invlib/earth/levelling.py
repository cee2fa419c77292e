"""Levelling networks: the heights of stations from the height differences along lines.

Line i runs from station ``start[i]`` to station ``end[i]``, and its datum is the height of the
end minus that of the start. A station's name is a label, never an index: 12 and "12" are the same
station.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError, RankDeficientError
from invlib.core.inputs import as_number, as_vector
from invlib.core.solution import Solution
from invlib.core.summary import counted
from invlib.earth._blunders import standardised
from invlib.earth._inputs import as_label, as_labels
from invlib.linear._network import network_fit
from invlib.linear.operators import dense
from invlib.linear.system import System

__all__ = ["adjust", "kernel", "normalised_residuals", "pieces", "stations"]

MOST_SHOWN = 100  # pieces without a datum, in an error


def stations(start: Iterable[Any], end: Iterable[Any]) -> list[str]:
    """The stations in the order of their first mention, which is the order of the model.

    Returns
    -------
    list of str
        Each name once.

    Examples
    --------
    >>> stations(["B", "C"], ["A", "B"])
    ['B', 'A', 'C']
    """
    return _network(start, end)[0]


def kernel(start: Iterable[Any], end: Iterable[Any]) -> Matrix:
    """The matrix with a row for each line: −1 for its start and +1 for its end.

    Returns
    -------
    numpy.ndarray
        Its columns are in the order of :func:`~invlib.earth.levelling.stations`.

    Examples
    --------
    >>> kernel(["A", "B", "C"], ["B", "C", "A"])
    array([[-1.,  1.,  0.],
           [ 0., -1.,  1.],
           [ 1.,  0., -1.]])
    """
    return dense("The kernel", _kernel(*_network(start, end)))


def pieces(start: Iterable[Any], end: Iterable[Any]) -> list[list[str]]:
    """The groups of stations that lines join, largest first. Each needs one known height.

    Returns
    -------
    list of list of str
        The names in each group.

    Examples
    --------
    >>> pieces(["A", "X", "Y"], ["B", "Y", "Z"])
    [['X', 'Y', 'Z'], ['A', 'B']]
    """
    return _pieces(*_network(start, end))


def adjust(
    start: Iterable[Any],
    end: Iterable[Any],
    difference: ArrayLike,
    held: Mapping[Any, float],
    *,
    sigma: ArrayLike | None = None,
) -> Solution:
    """The heights that fit the levelled differences best, with some stations held fixed.

    Parameters
    ----------
    start, end
        The names of the stations at which each line starts and ends.
    difference
        The measured height of the end minus that of the start, in m.
    held
        The datum: known heights in m by station, at least one in each piece of the network.
    sigma
        The standard deviation of each line, in m. It grows as the square root of a line's length.

    Returns
    -------
    Solution
        Its `model` holds the heights of the stations in its `names`, and its `predicted` the
        adjusted differences. The errors are relative to the held stations.

    Raises
    ------
    RankDeficientError
        If a piece of the network has no held station. The message names such pieces.

    Examples
    --------
    >>> loop = adjust(["A", "B", "C"], ["B", "C", "A"], [25.42, 10.34, -35.54], {"A": 100},
    ...               sigma=0.03 * np.sqrt([18.1, 9.4, 14.2]))
    >>> loop.names, loop.model.round(3)
    (('A', 'B', 'C'), array([100.   , 125.325, 135.615]))
    """
    names, lines = _network(start, end)
    d = as_vector("difference", difference, len(lines), "line")
    known = _known_heights(held, names)
    _require_datum(_pieces(names, lines), known, names)
    fixed = {j: known[name] for j, name in enumerate(names) if name in known}
    system = System.of(_kernel(names, lines), d, sigma, names=names)
    return network_fit(system, fixed, "Levelling adjustment")


def normalised_residuals(solution: Solution) -> Vector:
    """Each line's residual divided by the standard deviation of that residual.

    A good line gives a standard Gaussian number, so one beyond about 3 is suspect. A line that
    lies on no loop, nor between held stations, is fitted exactly whatever its error: nothing
    checks it, and it gets NaN.

    Parameters
    ----------
    solution
        The result of `adjust`.

    Returns
    -------
    numpy.ndarray
        A pure number for each line.

    Examples
    --------
    A line levelled twice, and a spur:

    >>> fit = adjust(["A", "A", "B"], ["B", "B", "C"], [1.00, 1.02, 5], {"A": 0}, sigma=0.01)
    >>> normalised_residuals(fit).round(2)
    array([-1.41,  1.41,   nan])
    """
    if not isinstance(solution, Solution) or solution._noise.correlated:
        raise InputError("solution must be a fit to independent data, such as adjust returns.")
    return standardised(solution)


def _network(start: Any, end: Any) -> tuple[list[str], NDArray[np.intp]]:
    """The stations' names, and for each line the positions of its two ends among them."""
    first = as_labels("start", [start] if isinstance(start, str) else start)
    last = as_labels("end", [end] if isinstance(end, str) else end)
    if not first or len(first) != len(last):
        raise InputError(
            f"start has {len(first)} entries and end has {len(last)}, but each needs one for every "
            "line, and a network needs at least one line."
        )
    column: dict[str, int] = {}
    for i, (a, b) in enumerate(zip(first, last, strict=True)):
        if a == b:
            raise InputError(
                f"start[{i}] and end[{i}] are both {a!r}, but a line joins two stations. "
                "Correct a name, or give a loop as its separate lines."
            )
        column.setdefault(a, len(column))
        column.setdefault(b, len(column))
    return list(column), np.array([[column[a] for a in first], [column[b] for b in last]]).T


def _kernel(names: list[str], lines: NDArray[np.intp]) -> sparse.csr_array:
    entries = np.tile([-1.0, 1.0], len(lines)), (np.arange(lines.size) // 2, lines.ravel())
    return sparse.csr_array(entries, shape=(len(lines), len(names)))


def _pieces(names: list[str], lines: NDArray[np.intp]) -> list[list[str]]:
    from scipy.sparse.csgraph import connected_components

    joined = sparse.coo_array((np.ones(len(lines)), tuple(lines.T)), shape=(len(names),) * 2)
    count, piece = connected_components(joined, directed=False)
    groups: list[list[str]] = [[] for _ in range(count)]
    for name, k in zip(names, piece, strict=True):
        groups[k].append(name)
    return sorted(groups, key=len, reverse=True)


def _known_heights(held: Any, names: list[str]) -> dict[str, float]:
    if held is None:
        return {}
    if not hasattr(held, "items"):
        raise InputError(
            f"held is a {type(held).__name__}, but must give heights by station, "
            f"such as {{{names[0]!r}: 100.0}}."
        )
    known: dict[str, float] = {}
    present = set(names)
    for key, value in held.items():
        station, height = as_label("A key of held", key), as_number(f"held[{key!r}]", value)
        if station not in present:
            raise InputError(
                f"held names station {station!r}, which is on no line. Check its spelling, or "
                f"leave it out. The stations are {_listed(names)}."
            )
        if known.setdefault(station, height) != height:
            raise InputError(
                f"held gives station {station!r} two heights, {known[station]} and {height}. "
                "Keep one."
            )
    return known


def _require_datum(groups: list[list[str]], known: dict[str, float], names: list[str]) -> None:
    adrift = [group for group in groups if known.keys().isdisjoint(group)]
    if not adrift:
        return
    subject = "The network has no datum"
    if len(groups) > 1:
        lack = counted(len(adrift), "of them lacks", "of them lack")
        subject = f"The network is in {len(groups)} pieces that no line joins, and {lack} a datum"
    shown = adrift[:MOST_SHOWN]
    listing = "".join(f"\n  {len(group)} stations: {_listed(group)}" for group in shown)
    free = np.column_stack([np.isin(names, group) / np.sqrt(len(group)) for group in shown])
    raise RankDeficientError(
        f"{subject}:{listing}\nLevelling gives only differences, so such a group can move up or "
        "down as a whole. Put the height of one station of each group into held.",
        free,
    )


def _listed(names: list[str], most: int = 10) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
