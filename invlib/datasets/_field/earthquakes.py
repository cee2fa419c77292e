"""The picks of an earthquake sequence on the Calaveras fault, California."""

from dataclasses import dataclass

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.datasets._field.download import fetch
from invlib.earth.earthquake import Crust, local_coordinates

CENTRE = (37.2886, -121.6671)  # the latitude and longitude from which the map's km count
# The crust of hypoDD's example: the top of each layer in km, and its P velocity in km/s.
TOPS = [0, 0.6, 1.2, 1.8, 2.4, 3, 3.6, 4.2, 4.8, 5.4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26]
SPEEDS = [
    *(2.5, 3.16, 3.82, 4.48, 4.7428, 4.807, 4.8712, 4.9354, 4.9996, 5.0638, 5.128),
    *(5.342, 5.556, 5.77, 5.8283, 5.8867, 5.945, 6.0033, 6.0617, 6.12, 7.95),
]


@dataclass(frozen=True, eq=False)
class Event:
    """One earthquake's picks, with two published locations.

    Attributes
    ----------
    id, magnitude
        As in the network's catalogue.
    codes, stations, phases
        For each pick: the station's name, its east and north in km, and "P" or "S".
    times
        The picks, in s after the catalogue's origin time.
    quality
        The analyst's class for each pick: 1 for the best, then 0.5, 0.2 and 0.1.
    catalogue
        The network's own east, north and depth, in km.
    relocated
        The same from a double-difference relocation, which also used waveform correlation.
    """

    id: int
    magnitude: float
    codes: np.ndarray
    stations: Matrix
    phases: np.ndarray
    times: Vector
    quality: Vector
    catalogue: Vector
    relocated: Vector


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue:
    """The `events`, a published `crust`, and the latitude and longitude of the map's `origin`."""

    events: tuple[Event, ...]
    crust: Crust
    origin: tuple[float, float]

    def __repr__(self) -> str:
        picks = sum(event.times.size for event in self.events)
        return f"<Catalogue: {len(self.events)} events, {picks} picks>"


def calaveras() -> Catalogue:
    """308 earthquakes of 1984 to 1997 on a short stretch of the fault, fetched when first used.

    The Northern California Seismic Network recorded and picked them. Felix Waldhauser and Fred
    Klein assembled them as an example for hypoDD, whose relocations and layered crust come with
    them. Thirty picks at stations of unknown position are left out.

    Returns
    -------
    Catalogue
        The `events` with their picks, the `crust`, and the map's `origin` in degrees.
    """
    listed = _words("station.dat")
    where = {row[0]: (float(row[1]), float(row[2])) for row in listed}
    relocated = {int(row[0]): _hypocentre(row[1:4]) for row in _words("hypoDD.reloc")}
    blocks: list[tuple[list[str], list[list[str]]]] = []
    for row in _words("Calaveras.pha"):
        if row[0] == "#":
            blocks.append((row, []))
        elif row[0] in where:
            blocks[-1][1].append(row)
    events = []
    for head, picks in blocks:
        codes, times, quality, phases = np.array(picks).T
        latitude, longitude = np.array([where[code] for code in codes]).T
        events.append(
            Event(
                id=int(head[14]),
                magnitude=float(head[10]),
                codes=codes,
                stations=local_coordinates(latitude, longitude, CENTRE),
                phases=phases,
                times=times.astype(float),
                quality=np.abs(quality.astype(float)),  # a minus sign only flags a pick
                catalogue=_hypocentre(head[7:10]),
                relocated=relocated[int(head[14])],
            )
        )
    return Catalogue(tuple(events), Crust(TOPS, SPEEDS, vp_vs=1.73), CENTRE)


def _words(file_name: str) -> list[list[str]]:
    text = fetch("quakes-calaveras", file_name).read_text(encoding="ascii")
    return [words for line in text.splitlines() if (words := line.split())]


def _hypocentre(words: list[str]) -> Vector:
    latitude, longitude, depth = map(float, words)
    return np.append(local_coordinates(latitude, longitude, CENTRE), depth)
