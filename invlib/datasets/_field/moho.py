"""Gravity, topography and the depth of the Moho in South America."""

import io
import lzma
from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.datasets._field.download import fetch
from invlib.datasets._readers.cells import is_number
from invlib.datasets._readers.text import read_lines

_SET = "gravity-south-america"


@dataclass(frozen=True, eq=False)
class SouthAmerica:
    """Half-degree maps with a row for each latitude, and seismic depths at scattered places.

    Attributes
    ----------
    longitude, latitude
        The maps' axes, in degrees east and north.
    gravity, height
        The full magnitude of gravity in mGal, and its height in m above the WGS84 ellipsoid.
    topography
        In m above sea level; negative at sea.
    published_moho
        The depth in m that Uieda and Barbosa found from gravity, interpolated to these maps.
    seismic_longitude, seismic_latitude
        Where the crust's thickness was measured seismically.
    seismic_moho, seismic_sigma
        The Moho's depth below sea level there, and its stated uncertainty, in m.
    """

    longitude: Vector
    latitude: Vector
    gravity: Matrix
    height: float
    topography: Matrix
    published_moho: Matrix
    seismic_longitude: Vector
    seismic_latitude: Vector
    seismic_moho: Vector
    seismic_sigma: Vector


def south_america() -> SouthAmerica:
    """The region from 60° S to 20° N and from 90° W to 30° W, fetched when first used.

    Gravity is the model EIGEN-6C4 (Förste et al., 2014) and topography is ETOPO1 (Amante and
    Eakins, 2009), both smoothed and gridded by ICGEM. The seismic thicknesses were compiled by
    Assumpção et al. (2013), doi:10.1016/j.tecto.2012.11.014. They include the land above sea level,
    which is taken off here. The published Moho is that of doi:10.1093/gji/ggw390.

    Returns
    -------
    SouthAmerica
        Maps of `gravity` (mGal), `topography` and `published_moho` (m), and `seismic_moho` (m).
    """
    from scipy.interpolate import RegularGridInterpolator

    field, relief = _maps("gravity-earth-0.5deg.nc.xz"), _maps("etopo1-0.5deg.nc.xz")
    longitude, latitude = field["longitude"], field["latitude"]
    rows, columns = (latitude >= -60) & (latitude <= 20), (longitude >= -90) & (longitude <= -30)
    window = np.ix_(rows, columns)

    north, east, depth = np.loadtxt(fetch(_SET, "south-american-moho.txt")).T
    axes = np.unique(north), np.unique(east) - 360
    published = RegularGridInterpolator(axes, depth.reshape(axes[0].size, -1))

    lines = read_lines(fetch(_SET, "Compilation_SAm.06NOV2012.IXYEHU.dat"))
    cells = [line.split() for line in lines if line.strip()]
    numbers = [row[:5] if is_number(row[0]) else row[1:6] for row in cells]  # some have no name
    east, north, elevation, thickness, sigma = np.array(numbers, dtype=float).T
    return SouthAmerica(
        longitude=longitude[columns],
        latitude=latitude[rows],
        gravity=field["gravity"][window],
        height=float(field["height_over_ell"][0, 0]),
        topography=relief["topography"][window],
        published_moho=published((latitude[rows, None], longitude[columns])),
        seismic_longitude=east,
        seismic_latitude=north,
        seismic_moho=1000 * thickness - np.maximum(elevation, 0),
        seismic_sigma=1000 * sigma,
    )


def _maps(file: str) -> dict[str, Matrix]:
    from scipy.io import netcdf_file

    with netcdf_file(io.BytesIO(lzma.decompress(fetch(_SET, file).read_bytes()))) as content:
        return {name: variable.data.astype(float) for name, variable in content.variables.items()}
