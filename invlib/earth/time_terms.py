"""Refraction time terms: a head wave takes a delay at each end, plus distance times slowness.

Times and distances may be in any units. Velocities and depths come back in the same ones.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.core.inputs import as_array, as_number, as_vector, require
from invlib.core.memory import require_room
from invlib.core.solution import Solution
from invlib.earth._inputs import as_labels, rising
from invlib.linear._network import network_fit
from invlib.linear.operators import dense
from invlib.linear.system import System

__all__ = ["delay", "depth", "invert", "kernel", "line_kernel", "parameter_names"]


def time_term_rows(i: NDArray[np.intp], j: NDArray[np.intp], X: Vector) -> sparse.csr_array:
    """G for picks whose source's delay is in column i, and whose receiver's is in j.

    t = delta_i + gamma_j + s X,   with the slowness s in the last column

    Only the three entries of each row are stored.
    """
    picks, ones = np.arange(len(X)), np.ones(len(X))
    last = np.full(len(X), max(i.max(), j.max()) + 1)
    rows, columns = np.r_[picks, picks, picks], np.r_[i, j, last]
    return sparse.csr_array((np.r_[ones, ones, X], (rows, columns)))


def delay(depth: ArrayLike, upper: ArrayLike, lower: ArrayLike) -> Any:
    """The time term of a refractor at a `depth`, between the velocities `upper` and `lower`.

    Returns
    -------
    numpy.ndarray
        The time, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> print(delay(10, 600, 1000).round(6))
    0.013333
    """
    return as_array("depth", depth) * _vertical_slowness(upper, lower)


def depth(delay: ArrayLike, upper: ArrayLike, lower: ArrayLike) -> Any:
    """The depth of the refractor that causes a time term: the inverse of `delay`.

    Returns
    -------
    numpy.ndarray
        The depth, in the shape to which the arguments broadcast.
    """
    return as_array("delay", delay) / _vertical_slowness(upper, lower)


def parameter_names(
    source: Iterable[Hashable], receiver: Iterable[Hashable], *, shared: bool = False
) -> list[str]:
    """The meaning of each column of `kernel`. Labels come in the order of their first pick.

    Returns
    -------
    list of str
        The names of the delays, and then ``"slowness"``.

    Examples
    --------
    >>> parameter_names("AAB", [7, 8, 7])
    ['source A', 'source B', 'receiver 7', 'receiver 8', 'slowness']
    """
    return [*dict.fromkeys(_ends(source, receiver, shared)), "slowness"]


def kernel(
    source: Iterable[Hashable],
    receiver: Iterable[Hashable],
    distance: ArrayLike,
    *,
    shared: bool = False,
) -> Matrix:
    """The kernel of any survey: a column for each delay, then one for the refractor's slowness.

    Parameters
    ----------
    source, receiver
        For each pick, the labels of its two ends: numbers or text.
    distance
        For each pick, the distance between them.
    shared
        Whether a source and a receiver with the same label are one site, with one delay.

    Returns
    -------
    numpy.ndarray
        A row for each pick, and a column for each of the
        :func:`~invlib.earth.time_terms.parameter_names`.

    Examples
    --------
    >>> kernel("AAB", [7, 8, 7], [10, 20, 15])
    array([[ 1.,  0.,  1.,  0., 10.],
           [ 1.,  0.,  0.,  1., 20.],
           [ 0.,  1.,  1.,  0., 15.]])
    """
    return dense("The kernel", time_term_rows(*_survey(source, receiver, distance, shared)[1:]))


def line_kernel(
    source_x: ArrayLike, receiver_x: ArrayLike, nodes: ArrayLike, *, breaks: ArrayLike = ()
) -> Matrix:
    """The kernel of a straight line on which sources and receivers share one curve of delays.

    Parameters
    ----------
    source_x, receiver_x
        For each pick, the positions of its two ends along the line.
    nodes
        The rising positions whose delays are the first parameters. Between them the delay is
        interpolated linearly. They must span every source and receiver.
    breaks
        The rising positions at which the refractor's slowness changes. One slowness for each
        stretch follows the delays.

    Returns
    -------
    numpy.ndarray
        A row for each pick, and a column for each node and then for each stretch.

    Examples
    --------
    >>> line_kernel([0], [15], [0, 10, 20], breaks=[12])
    array([[ 1. ,  0.5,  0.5, 12. ,  3. ]])
    """
    start = as_vector("source_x", source_x)
    end = as_vector("receiver_x", receiver_x, start.size, "pick")
    nodes = rising("nodes", as_vector("nodes", nodes))
    limits = np.r_[-np.inf, rising("breaks", as_array("breaks", breaks).ravel()), np.inf]
    for name, x in (("source_x", start), ("receiver_x", end)):
        rule = f"the nodes span only {nodes[0]:g} to {nodes[-1]:g}. Add a node there"
        require(name, x, (nodes[0] <= x) & (x <= nodes[-1]), rule)
    require_room("The kernel", (start.size, nodes.size), "Use fewer nodes.")
    delays = [
        np.interp(start, nodes, hat) + np.interp(end, nodes, hat) for hat in np.eye(nodes.size)
    ]
    reached = [np.clip(x[:, None], limits[:-1], limits[1:]) for x in (start, end)]
    return np.column_stack([*delays, np.abs(reached[1] - reached[0])])


def invert(
    source: Iterable[Hashable],
    receiver: Iterable[Hashable],
    distance: ArrayLike,
    time: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    shared: bool = False,
    known: Mapping[str, float] | None = None,
) -> Solution:
    """The delays and the slowness that fit the head waves of a survey best.

    Times alone cannot tell the sources' delays from the receivers'. Wherever neither a shared site
    nor a known delay settles that, the two groups get the same mean, and the result says so.

    Parameters
    ----------
    source, receiver, distance, shared
        The survey, which :func:`~invlib.earth.time_terms.kernel` describes.
    time, sigma
        The travel times and their standard deviations.
    known
        Values to hold fixed, by their `parameter_names`: ``{"source A": 0.433}``.

    Returns
    -------
    Solution
        Its `model` holds the delays and then the slowness, and its `names` say which is which.

    Raises
    ------
    RankDeficientError
        If the layout leaves more undetermined, as when every shot is on one side of the spread.
    """
    column, i, j, X = _survey(source, receiver, distance, shared)
    names, time = list(column), as_vector("time", time, X.size, "pick")
    known = dict(known or {})
    for name in known:
        if name not in column:
            raise InputError(f"known has {name!r}, but the parameters have names like {names[:3]}.")
    held = {column[name]: as_number(f"known[{name!r}]", value) for name, value in known.items()}
    seesaws = _seesaws(i, j, list(held))
    system = System.of(time_term_rows(i, j, X), time, sigma, names=names)
    fit = network_fit(system, held, "Time terms", seesaws)
    notes = [
        f"The times cannot tell the delays on the side of {names[up]} from those on the side of "
        f"{names[down]}: their means were made equal."
        for up, down in (
            zip(seesaws.argmax(0), seesaws.argmin(0), strict=True) if seesaws.nnz else ()
        )
    ]
    if fit.model[-1] > 0:
        notes.append(f"Refractor velocity {1 / fit.model[-1]:.4g}.")
    else:
        notes.append("The slowness is not positive: these times are not those of a head wave.")
    return replace(fit, method="Time terms", notes=(*fit.notes, *notes))


def _seesaws(i: NDArray[np.intp], j: NDArray[np.intp], held: list[int]) -> sparse.csc_array:
    """Null vectors of +1 and −1: one for each unheld group whose picks all join two sides."""
    size = max(i.max(), j.max()) + 2
    # Each site appears once for each sign, and a pick joins opposite signs. A held one joins both.
    a, b = (np.r_[ends, held, size - 1].astype(int) for ends in (i, j))
    joined = sparse.coo_array(
        (np.ones(2 * a.size), (np.r_[a, b], size + np.r_[b, a])), [2 * size] * 2
    )
    plus, minus = connected_components(joined, directed=False)[1].reshape(2, size)
    loose = np.flatnonzero(plus != minus)
    groups, group = np.unique(np.minimum(plus, minus)[loose], return_inverse=True)
    signs = np.sign(minus - plus)[loose] * 1.0
    return sparse.csc_array((signs, (loose, group)), (size, groups.size))


def _survey(
    source: Iterable[Hashable], receiver: Iterable[Hashable], distance: ArrayLike, shared: bool
) -> tuple[dict[str, int], NDArray[np.intp], NDArray[np.intp], Vector]:
    """The column of each parameter; and each pick's two columns and its distance."""
    ends = _ends(source, receiver, shared)
    X = as_vector("distance", distance, len(ends) // 2, "pick")
    require("distance", X, X >= 0, "cannot be negative. Pass np.abs(offset)")
    column = {name: k for k, name in enumerate(dict.fromkeys([*ends, "slowness"]))}
    i, j = np.reshape([column[name] for name in ends], (2, -1))
    return column, i, j, X


def _ends(source: Iterable[Hashable], receiver: Iterable[Hashable], shared: bool) -> list[str]:
    """The name of the delay at the source of every pick, and then at the receiver of every pick."""
    starts, ends = as_labels("source", source), as_labels("receiver", receiver)
    if len(starts) != len(ends) or not starts:
        raise InputError(
            f"source has {len(starts)} labels and receiver {len(ends)}, but each pick needs one "
            "of each."
        )
    kinds = ("site", "site") if shared else ("source", "receiver")
    return [f"{kinds[0]} {label}" for label in starts] + [f"{kinds[1]} {label}" for label in ends]


def _vertical_slowness(upper: ArrayLike, lower: ArrayLike) -> Any:
    slow, fast = np.broadcast_arrays(as_array("upper", upper), as_array("lower", lower))
    require("upper", slow, slow > 0, "a velocity must be above zero")
    require("lower", fast, fast > slow, "a head wave needs a refractor faster than the layer above")
    return np.sqrt(1 / slow**2 - 1 / fast**2)
