"""The error of a mesh over layered ground, where the potential is a sum of separate modes."""

import numpy as np
from scipy import sparse, special

from invlib.core.arrays import Matrix, Vector
from invlib.earth.resistivity._mesh import Mesh, lobatto, shape_functions

EXACT_ORDER = 6  # in depth alone this costs nothing, and errs by under 1e-5


def modes(
    lines: Vector, order: int, sigma: Vector, at: Vector, first: int
) -> tuple[Vector, Matrix]:
    """The eigenvalues k² of -(σ f')' = k² σ f along one axis, and each f at some places.

    f is zero at the last node, and also before the node `first`. Singular values give k to many
    more digits than eigenvalues would.
    """
    places, weights = lobatto(order)
    sides, slopes = np.diff(lines), shape_functions(order, places)[1]
    count = np.arange(sides.size)
    nodes = np.eye(order * sides.size + 1)[order * count[:, None] + np.arange(order + 1), first:-1]
    mass = np.outer(sigma * sides, weights)
    nodes /= np.sqrt(np.tensordot(mass, nodes, 2))
    root = (np.sqrt(mass) / sides[:, None])[..., None] * slopes @ nodes
    _, k, f = np.linalg.svd(root.reshape(mass.size, -1), full_matrices=False)
    home = np.searchsorted(lines[1:-1], at)
    values = shape_functions(order, (at - lines[home]) / sides[home])[0]
    return k**2, np.einsum("in,inm->im", values, nodes[home]) @ f.T


class Layered:
    """Readings over level layers, exactly and by a mesh, for electrodes on the ground."""

    def __init__(
        self, mesh: Mesh, points: Matrix, voltages: sparse.csr_array, k: Vector, w: Vector
    ) -> None:
        pairs = np.unique(voltages.indices)
        a, b = np.divmod(pairs, len(points))
        self.mesh, self.voltages = mesh, voltages[:, pairs]
        r = np.linalg.norm(points[a] - points[b], axis=1)
        self.r, self.which = np.unique(r, return_inverse=True)
        self.squares, self.products = [], []
        for lines, places in zip(mesh.lines[:-1], points.T, strict=False):
            squares, f = modes(lines, mesh.order, np.ones(lines.size - 1), places, 1)
            self.squares.append(squares)
            self.products.append(f[a] * f[b])
        if len(mesh.lines) == 2:  # across a section, the modes are the cosines
            self.squares.append(k**2)
            self.products.append(w[None])
        self.uniform = self._ratio(np.zeros(mesh.cell.max() + 1))

    def __call__(self, log_rho: Vector) -> Vector:
        """The further correction that layers with these logarithms need, after uniform ground's."""
        return self._ratio(log_rho) / self.uniform

    def _ratio(self, log_rho: Vector) -> Vector:
        """Exact over computed readings."""
        z, top = self.mesh.lines[-1], np.zeros(1)
        sigma = np.exp(log_rho[0] - log_rho)[self.mesh.cell[: z.size - 1]]
        squares, f = modes(z, EXACT_ORDER, sigma, top, 0)
        exact = special.k0(np.outer(self.r, np.sqrt(squares))) @ f[0] ** 2 / (2 * np.pi)
        squares, f = modes(z, self.mesh.order, sigma, top, 0)
        spectrum = 1 / (np.add.outer(*self.squares)[..., None] + squares) @ f[0] ** 2
        computed = np.sum(self.products[0] @ spectrum * self.products[1], axis=1)
        return (self.voltages @ exact[self.which]) / (self.voltages @ computed)
