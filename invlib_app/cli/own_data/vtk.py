"""A volume in VTK's legacy format, which ParaView and its kin open."""

from collections.abc import Mapping

import numpy as np

from invlib.core.arrays import Vector
from invlib.earth.resistivity import Grid, Survey


def structured_grid(survey: Survey, grid: Grid, cells: Mapping[str, Vector]) -> str:
    """The cells under the survey's ground, with these values. VTK counts x fastest, and z up."""
    x, y, depth = (each.T[::-1].ravel() for each in np.meshgrid(*grid.edges, indexing="ij"))
    lines = [
        "# vtk DataFile Version 3.0",
        "A resistivity model by invlib, in m",
        "ASCII",
        "DATASET STRUCTURED_GRID",
        "DIMENSIONS {} {} {}".format(*map(len, grid.edges)),
        f"POINTS {x.size} double",
        *map("{:.12g} {:.12g} {:.12g}".format, x, y, survey.elevation(x, y) - depth),
        f"CELL_DATA {grid.size}",
        f"FIELD cells {len(cells)}",
    ]
    for name, values in cells.items():
        lines.append(f"{name} 1 {grid.size} double")
        lines += map("{:.8g}".format, values.reshape(grid.shape).T[::-1].ravel())
    return "\n".join(lines) + "\n"
