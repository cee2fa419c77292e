"""Public surveys that come in the formats of users' files: levelling, soundings and picks."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Vector
from invlib.core.inputs import as_choice
from invlib.datasets._field.download import fetch
from invlib.datasets._readers.levelling import LevelledLines, read_levelling
from invlib.datasets._readers.soundings import read_sounding
from invlib.datasets._readers.text import read_lines
from invlib.datasets._readers.traveltimes import TravelTimes, read_traveltimes
from invlib.earth.sounding import Sounding

MYANMAR = {f"Mawlamyine {i}": f"Mawlamyine_data_locations_{i}.csv" for i in (1, 2, 3, 4)} | {
    "Aung San 1": "Aung_San_Location_1_raw.csv",
    "Aung San 2": "Aung_San_Feb_07_raw.csv",
}


@dataclass(frozen=True, eq=False)
class SurveyNetwork:
    """A network's levelling, its stations, and a published adjustment of all its measurements.

    Attributes
    ----------
    lines
        The levelled lines.
    position
        The easting and northing of each station, in m.
    listed_height
        The height that the list of stations gives each, in m. Most are only starting values.
    held
        The heights that the list marks as fixed.
    published_height, published_std
        Each station's height in the published adjustment, and its standard deviation, in m.
    published_normalised
        Each line's normalised residual in that adjustment, as measured minus adjusted.
    """

    lines: LevelledLines
    position: dict[str, tuple[float, float]]
    listed_height: dict[str, float]
    held: dict[str, float]
    published_height: dict[str, float]
    published_std: dict[str, float]
    published_normalised: Vector


def melbourne_network() -> SurveyNetwork:
    """A survey in Melbourne with 89 levelled lines, and DynAdjust's adjustment of the whole of it.

    The files are DynAdjust's sample data, from the Intergovernmental Committee on Surveying and
    Mapping. They are downloaded on first use.

    Returns
    -------
    SurveyNetwork
        The `lines`, each station's `position` and heights, and the published results, in m.
    """
    folder = "levelling-melbourne"
    listing = read_lines(fetch(folder, "urban-network.stn"))
    listed = [line.split() for line in listing if line.strip() and line[0] not in "!*"]
    report = read_lines(fetch(folder, "urban.phased.adj.expected"))
    adjusted = [line.split() for line in report[report.index("Adjusted Coordinates") + 5 :] if line]
    levelled = [line.split() for line in report if line.startswith("L ")]
    return SurveyNetwork(
        lines=read_levelling(fetch(folder, "urban-network.msr")),
        position={row[0]: (float(row[3]), float(row[4])) for row in listed},
        listed_height={row[0]: float(row[5]) for row in listed},
        held={row[0]: float(row[5]) for row in listed if row[1][2] == "C"},
        published_height={row[0]: float(row[4]) for row in adjusted},
        published_std={row[0]: float(row[11]) for row in adjusted},
        published_normalised=-np.array([float(row[9]) for row in levelled]),
    )


def myanmar_sounding(site: str) -> Sounding:
    """A groundwater sounding from Myanmar, fetched when first used.

    The sites are "Mawlamyine 1" to "Mawlamyine 4" (Schlumberger), and "Aung San 1" and
    "Aung San 2" (Wenner). They come from a Geoscientists Without Borders project.

    Returns
    -------
    invlib.earth.sounding.Sounding
        The readings as listed, without errors.
    """
    as_choice("site", site, tuple(MYANMAR))
    data = read_sounding(fetch("ves-myanmar", MYANMAR[site]))
    return Sounding(data.ab2, data.apparent_resistivity, mn2=data.mn2, name=site, notes=data.notes)


def koenigsee() -> TravelTimes:
    """714 seismic picks from 15 shots into 48 geophones, fetched when first used.

    The line is among pyGIMLi's example data, to which Florian Wagner added it in 2019.

    Returns
    -------
    TravelTimes
        The `sources` and `receivers` (x and z in m, z down) and the `time` (s) of each pick.
    """
    return read_traveltimes(fetch("refraction-koenigsee", "koenigsee.sgt"))


def arrenaes() -> TravelTimes:
    """702 radar picks between two boreholes at Arrenæs, Denmark, fetched when first used.

    They are from Looms et al. (2010), doi:10.1190/1.3496001. The file's header misnames its
    columns, and its times are in nanoseconds; both are put right here. Repeated rows are kept.

    Returns
    -------
    TravelTimes
        The `sources` and `receivers` (x and z in m, z down), `time` and `sigma` (s) of each pick.
    """
    rows = np.loadtxt(fetch("crosshole-arrenaes", "AM13_data.eas"), skiprows=8)
    return TravelTimes(rows[:, :2], rows[:, 2:4], rows[:, 4] * 1e-9, rows[:, 5] * 1e-9)
