"""The density of a planet made of uniform shells, from its mass and moment of inertia."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from invlib.core.arrays import Matrix, Vector
from invlib.core.inputs import as_array, as_vector, require

__all__ = ["CORE_RADIUS", "INERTIA", "MASS", "RADIUS", "kernel", "prem"]

#: The Earth's mean radius, in m.
RADIUS = 6371e3
#: The radius of the Earth's core, in m.
CORE_RADIUS = 3480e3
#: The Earth's mass, in kg.
MASS = 5.972e24
#: The Earth's moment of inertia, in kg m².
INERTIA = 0.3307 * MASS * RADIUS**2

# For each region of PREM: its outer radius in km, and its density in g/cm³ as a polynomial in
# r / RADIUS (Dziewonski and Anderson, 1981).
_PREM = (
    (1221.5, (13.0885, 0.0, -8.8381)),
    (3480.0, (12.5815, -1.2638, -3.6426, -5.5281)),
    (5701.0, (7.9565, -6.4761, 5.5283, -3.0807)),
    (5771.0, (5.3197, -1.4836)),
    (5971.0, (11.2494, -8.0298)),
    (6151.0, (7.1089, -3.8045)),
    (6346.6, (2.6910, 0.6924)),
    (6356.0, (2.9,)),
    (6371.0, (2.6,)),
)


def kernel(radii: ArrayLike) -> Matrix:
    """The 2 × M matrix that takes the densities of M shells to mass and moment of inertia.

    Parameters
    ----------
    radii
        The outer radius of each shell in m, from the centre outward. The first shell is a ball.

    Returns
    -------
    Matrix
        Times densities in kg/m³, its first row gives kg and its second kg m².

    Examples
    --------
    The mean densities of the core and the mantle:

    >>> G = kernel([CORE_RADIUS, RADIUS])
    >>> np.linalg.solve(G, [MASS, INERTIA]).round(1)
    array([12505.1,  4151.9])
    """
    outer = as_vector("radii", radii)
    edges = np.concatenate([[0.0], outer])
    rule = (
        "each radius must be above zero and above the one before it. "
        "List the outer radii of the shells, from the centre outward"
    )
    require("radii", outer, np.diff(edges) > 0, rule)
    return np.array([4 * np.pi / 3 * np.diff(edges**3), 8 * np.pi / 15 * np.diff(edges**5)])


def prem(radius: ArrayLike) -> Vector:
    """The density in kg/m³ of the Preliminary Reference Earth Model, without its ocean.

    Parameters
    ----------
    radius
        Distances from the centre in m, of any shape. On a boundary the deeper side counts.

    Returns
    -------
    numpy.ndarray
        The density at each radius.

    Examples
    --------
    >>> prem([0, CORE_RADIUS, RADIUS]).round()
    array([13088.,  9903.,  2600.])
    """
    r = as_array("radius", radius)
    rule = f"it must lie between the centre, 0, and the surface, {RADIUS:.0f} m"
    require("radius", r, (r >= 0) & (r <= RADIUS), rule)
    inside = [r <= 1e3 * top for top, _ in _PREM]
    regions = [1e3 * polyval(r / RADIUS, terms) for _, terms in _PREM]
    return np.select(inside, regions).astype(float)
