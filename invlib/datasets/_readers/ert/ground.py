"""Where the electrodes and the ground are: along a line or over an area, on top or buried."""

from dataclasses import replace

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import InputError
from invlib.datasets._readers.columns import LENGTH, Column, find_columns, spellings
from invlib.datasets._readers.ert.readings import Readings
from invlib.datasets._readers.table import Table, read_table, require
from invlib.datasets._readers.text import FilePath

SAY_WHICH = (
    "If they lie on the ground, add --topography (surface=None in Python). If they are buried or "
    "under water, give the elevation of the level surface, as in --surface 0 (surface=0)."
)
_STRAY = 0.02  # of its length: a line that strays no more changes its distances by about 1 %
_DEGREES = 0.05  # a survey this small, far from its origin, is in degrees and not in metres
_PLACES = {
    "electrode": ("electrode electrodenumber number no id label", {}),
    "x": ("x easting east", LENGTH),
    "y": ("y northing north", LENGTH),
    "z": ("z elevation elev height altitude h topography", LENGTH),
    "taped": ("taped tapeddistance distancealongtheground", LENGTH),
}


def line_or_area(name: str, places: Matrix, notes: list[str]) -> Matrix:
    """Rows of x, y and z as they are, or as x and z if they lie along one line on the map."""
    plan, z = places[:, :2], places[:, 2]
    if 0 < np.ptp(plan, axis=0).max() < _DEGREES and np.abs(plan).max() > 1:
        raise InputError(f"{name}: the places look like degrees. Convert them to metres.")
    if not np.ptp(plan[:, 1]):
        return places[:, [0, 2]]
    if not np.ptp(plan[:, 0]):
        notes.append("All electrodes share one x, so y is taken as x.")
        return places[:, 1:]
    centred = plan - plan.mean(axis=0)
    along, across = np.linalg.svd(centred, full_matrices=False)[2] @ centred.T
    order, stray = np.argsort(along), float(np.abs(across).max())
    # Two lines side by side may be narrow too, but there the next electrode is off to the side.
    onward = np.abs(np.diff(across[order])) <= np.diff(along[order]) / 2
    if stray > _STRAY * np.ptp(along) or not onward.all():
        return places
    along = along if along[0] < along[-1] else -along
    notes.append(
        f"The electrodes lie within {stray:.2f} m of a straight line on the map. x is the distance "
        "along it from the end where they start."
    )
    return np.column_stack([(along - along.min()).round(6), z])


def horizontal_x(name: str, electrodes: Matrix) -> Vector:
    """Horizontal positions, from rows of distance along the ground and elevation."""
    order = np.argsort(electrodes[:, 0])
    along, rise = np.diff(electrodes[order], axis=0).T
    if np.any(steep := np.abs(rise) >= along):
        i = np.argmax(steep)
        raise InputError(
            f"{name}: after x = {electrodes[order[i], 0]:g} m the elevation changes by {rise[i]:g} "
            f"m in {along[i]:g} m along the ground, which cannot be. Check the elevations."
        )
    steps = np.concatenate([[electrodes[:, 0].min()], np.sqrt(along**2 - rise**2)])
    return np.cumsum(steps)[np.argsort(order)]


def heights_at(name: str, x: Vector, listed: Matrix) -> Vector:
    """The elevations at x, between listed rows of x and z that must reach both ends."""
    known, z = np.unique(listed, axis=0).T
    if np.any(twice := np.diff(known) == 0):
        raise InputError(f"{name} has two heights at x = {known[np.argmax(twice)]:g} m. Keep one.")
    if max(known[0] - x.min(), x.max() - known[-1]) > _STRAY * np.ptp(x):
        raise InputError(
            f"{name} has heights from x = {known[0]:g} to {known[-1]:g} m, but the electrodes run "
            f"from {x.min():g} to {x.max():g} m. Give heights out to both ends, in the same x."
        )
    return np.interp(x, known, z)


def read_electrodes(path: FilePath, encoding: str | None, notes: list[str]) -> Matrix:
    """The places in a table with a row for each electrode."""
    table, columns = _read_places(path, encoding, notes)
    if "x" not in columns:
        table.column("x", "easting")
    if "y" in columns and "z" not in columns:
        raise InputError(f"{table.source} has y but no z. Head heights 'z', or add them.")
    zeros = np.zeros(len(table))
    places = np.column_stack([columns[a].values(table) if a in columns else zeros for a in "xyz"])
    return line_or_area(table.source, places[_in_order(table, columns)], notes)


def with_heights(found: Readings, path: FilePath, encoding: str | None) -> Readings:
    """The readings of a level line, with its electrodes raised to the heights in a table."""
    table, columns = _read_places(path, encoding, found.notes)
    if found.electrodes.shape[1] != 2 or np.ptp(found.electrodes[:, 1]) or "y" in columns:
        raise InputError(
            f"{table.source}: heights are for a line that has none, and are listed by x alone. "
            "Give the x, y and z of each electrode with --electrodes (electrodes= in Python)."
        )
    x = found.electrodes[:, 0]
    z = (columns.get("z") or Column(table.column("z", "elevation"))).values(table)
    if along := columns.get("taped") or columns.get("x"):
        listed = along.values(table)
        if not table.names and np.array_equal(listed, np.arange(1, x.size + 1)):
            raise InputError(f"{table.source} needs a header: 'x, z' or 'electrode, z'.")
        z = heights_at(table.source, x, np.column_stack([listed, z]))
    elif z.size == x.size:
        z = z[_in_order(table, columns)]
    else:
        raise InputError(
            f"{table.source} has {z.size} heights for {x.size} electrodes. Give one for each, or "
            "add a column 'x' (measured on the level) or 'taped' (along the ground)."
        )
    if "x" in columns and "taped" not in columns:
        how = "x is taken as horizontal. If it was measured along the ground, head it 'taped'"
    else:
        x = horizontal_x(table.source, np.column_stack([x, z]))
        how = "the electrodes' spacing is taken as measured along the ground"
    found.notes.append(f"The heights are from {table.source}, and {how}.")
    return replace(found, electrodes=np.column_stack([x, z]), on_ground=True, doubt="")


def find_surface(name: str, found: Readings) -> float | None:
    """The level surface above buried electrodes, or None. A doubt is put to the user."""
    electrodes, z = found.electrodes, found.electrodes[:, -1]
    if found.doubt:
        raise InputError(f"{name}: {found.doubt} {SAY_WHICH}")
    if len(np.unique(electrodes[:, :-1], axis=0)) < len(np.unique(electrodes, axis=0)):
        if z.max() > 0:
            raise InputError(
                f"{name} has electrodes one above the other, up to z = {z.max():g} m. Give the "
                "elevation of the ground above them with --surface (surface= in Python); z is up."
            )
        found.notes.append("The electrodes are taken to be buried below level ground at z = 0.")
        return 0.0
    if found.on_ground or z.max() > 0 or not np.ptp(z):
        return None
    if z[[electrodes[:, 0].argmin(), electrodes[:, 0].argmax()]].any():
        found.notes.append("z is taken as topography. For buried electrodes add --surface 0.")
        return None
    raise InputError(
        f"{name}: between ends at z = 0 the electrodes dip to {z.min():g} m, as they would in a "
        f"valley or on the bed of a lake. {SAY_WHICH}"
    )


def _read_places(
    path: FilePath, encoding: str | None, notes: list[str]
) -> tuple[Table, dict[str, Column]]:
    table = read_table(path, expect=spellings(_PLACES), encoding=encoding)
    notes += table.notes
    if table.names:
        return table, find_columns(table, _PLACES)
    if table.width != 2:
        raise InputError(f"{table.source} needs a header, such as 'x, z' or 'x, y, z'.")
    return table, {"x": Column(0), "z": Column(1)}


def _in_order(table: Table, columns: dict[str, Column]) -> np.ndarray:
    if "electrode" not in columns:
        return np.arange(len(table))
    numbers = columns["electrode"].values(table)
    order = np.argsort(numbers)
    rank = np.argsort(order) + 1
    require(table, numbers == rank, "the electrodes must count from 1, each once, with no gap")
    return order
