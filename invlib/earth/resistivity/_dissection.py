"""A sparse factorisation of the finite-element equations, by nested dissection.

The mesh is cut in two, and each half again, down to small boxes. The nodes inside a box touch
nothing outside it, so they are eliminated in favour of those on its faces; two neighbours are then
joined and their common face is eliminated, up to the whole mesh. Every step is a dense matrix
product, taken for all wavenumbers and electrodes at once, which general sparse solvers cannot do.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from invlib.core.arrays import Vector
from invlib.earth.resistivity._mesh import Mesh
from invlib.earth.resistivity.survey import Indices

Stack = NDArray[np.float64]
LEAF_NODES = 100  # a smaller box costs more in Python's overhead than cutting it saves


@dataclass(frozen=True, eq=False)
class Front:
    """A box of elements. Its unknowns are the `inner` nodes, then the `outer` ones on its faces.

    `places` gives the rows among those of each half's outer nodes or, if it has no `halves`, of
    each element's nodes. `electrodes` are those inside the box.
    """

    inner: Indices
    outer: Indices
    halves: tuple["Front", ...]
    places: tuple[Indices, ...]
    elements: Indices
    electrodes: Indices


def dissect(mesh: Mesh) -> Front:
    """The order of elimination for a mesh, as a tree of boxes."""
    sharing = np.bincount(mesh.nodes.ravel())
    row = np.empty(sharing.size, dtype=np.intp)

    def front(box: Indices) -> Front:
        lengths = [n * mesh.order + 1 for n in box.shape]
        elements = box.ravel()
        nodes, within = np.unique(mesh.nodes[elements], return_counts=True)
        inner, outer = nodes[within == sharing[nodes]], nodes[within < sharing[nodes]]
        if math.prod(lengths) <= LEAF_NODES or box.size == 1:
            halves: tuple[Front, ...] = ()
            parts = list(mesh.nodes[elements])
            electrodes = np.flatnonzero(np.isin(mesh.home, elements))
        else:
            axis = int(np.argmax(np.where(np.array(box.shape) > 1, lengths, 0)))
            halves = tuple(front(half) for half in np.array_split(box, 2, axis))
            parts = [half.outer for half in halves]
            inner = np.intersect1d(inner, np.concatenate(parts))
            electrodes = np.concatenate([half.electrodes for half in halves])
        row[np.concatenate([inner, outer])] = np.arange(inner.size + outer.size)
        return Front(inner, outer, halves, tuple(row[part] for part in parts), elements, electrodes)

    return front(np.arange(len(mesh.nodes)).reshape(mesh.shape))


def solve(
    mesh: Mesh, root: Front, stiffness: Stack, mass: Stack, wavenumbers: Vector, currents: Vector
) -> Stack:
    """The potentials of a source at each electrode, as nodes × wavenumbers × electrodes.

    The matrix is the sum of the elements' ``stiffness + wavenumber**2 * diag(mass)``. The
    source at each wavenumber has the strength given in `currents`.
    """
    squares = wavenumbers[:, None] ** 2
    factors: list[tuple[Front, Stack]] = []

    def assemble(front: Front) -> Stack:
        """The box's matrix, with a column of sources beside it for each of its electrodes."""
        size = front.inner.size + front.outer.size
        shape = (size, size + front.electrodes.size)
        if front.halves:
            reduced = [eliminate(half) for half in front.halves]
            system, column = np.zeros((squares.size, shape[0] * shape[1])), size
            for half, rows, block in zip(front.halves, front.places, reduced, strict=True):
                columns = np.append(rows, column + np.arange(half.electrodes.size))
                entries = (rows[:, None] * shape[1] + columns).ravel()
                for target, values in zip(system, block, strict=True):
                    np.add.at(target, entries, values.ravel())
                column += half.electrodes.size
            return system.reshape(-1, *shape)
        places = np.array(front.places)
        entries = (places[:, :, None] * shape[1] + places[:, None, :]).ravel()
        K = np.bincount(entries, stiffness[front.elements].ravel(), math.prod(shape)).reshape(shape)
        for column, i in enumerate(front.electrodes, start=size):
            K[places[front.elements == mesh.home[i]][0], column] = mesh.source[i]
        system, diagonal = np.tile(K, (squares.size, 1, 1)), np.arange(size)
        system[:, :, size:] *= currents[:, None, None]
        system[:, diagonal, diagonal] += squares * np.bincount(
            places.ravel(), mass[front.elements].ravel()
        )
        return system

    def eliminate(front: Front) -> Stack:
        system, n = assemble(front), front.inner.size
        solved = np.linalg.inv(system[:, :n, :n]) @ system[:, :n, n:]
        factors.append((front, solved))
        return system[:, n:, n:] - system[:, n:, :n] @ solved

    eliminate(root)
    fields = np.empty((math.prod(mesh.node_shape), squares.size, len(mesh.home)))
    for front, solved in reversed(factors):
        inside = -solved[:, :, : front.outer.size] @ fields[front.outer].swapaxes(0, 1)
        inside[:, :, front.electrodes] += solved[:, :, front.outer.size :]
        fields[front.inner] = inside.swapaxes(0, 1)
    return fields
