"""The data format of Res2DInv: its standard arrays (1 to 7) and its general array (11, 15)."""

import numpy as np

from invlib.core.arrays import Matrix
from invlib.datasets._readers.cursor import Cursor, Line
from invlib.datasets._readers.ert.ground import horizontal_x
from invlib.datasets._readers.ert.readings import FAR, Readings

GENERAL = 11  # the array type that lists the place of each electrode
GRADIENT = 15  # laid out as the general array is
_SAME_PLACE = 0.05  # of the spacing: more than rounding moves an electrode, less than a crew does
UNREAD = "The file's last sections, such as a water layer or fixed regions, are NOT used."


def read_res2dinv(cursor: Cursor) -> Readings:
    """Read a file from its start."""
    # The title may itself be a number, such as that of the line.
    if not cursor.words() and cursor.lines[:1] and cursor.lines[0].number == 1:
        cursor.at = 1
    line = cursor.take("the electrode spacing")
    spacing = cursor.value(line, line.cells[0])
    if spacing <= 0:
        raise cursor.fault(line, f"the electrode spacing is {spacing:g}, but must be above zero.")
    array = cursor.whole("the Res2DInv array type", 1, 99)
    array = GENERAL if array == GRADIENT else array
    if array > 7 and array != GENERAL:
        raise cursor.fault(
            cursor.lines[cursor.at - 1],
            f"array type {array} is not read. Export the survey as a general array (type 11).",
        )
    resistances = False
    if array == GENERAL:
        cursor.whole("the type of sub-array", 0, 99)
    remarks = cursor.words()
    if "remote" in _text(remarks):
        raise cursor.fault(
            remarks[0],
            "the places of remote electrodes are not read. Export the survey as a general array "
            "(type 11).",
        )
    if remarks or array == GENERAL:
        resistances = cursor.whole("the type of measurement", 0, 1) == 1
    size = cursor.whole("the number of readings", 1)
    location = cursor.whole("the type of x-location", 0, 2)
    charged = cursor.whole("the flag for IP data", 0, 99) > 0
    for what in ("the IP quantity", "its unit", "its timing") if charged else ():
        cursor.take(what)
    has_errors = "error" in _text(cursor.words())
    if has_errors:
        cursor.whole("the type of error estimate", 0, 0)

    read = _general_reading if array == GENERAL else _standard_reading
    lines = [cursor.take(f"reading {i + 1} of {size}") for i in range(size)]
    cursor.refuse_more(size)
    places, values, errors = np.empty((size, 4, 2)), np.empty(size), np.empty(size)
    for i, line in enumerate(lines):
        numbers = [cursor.value(line, cell) for cell in line.cells]
        found = read(numbers, array, location == 1)
        needed = (1 + charged) * (1 + has_errors)
        if found is None or len(found[1]) < needed or (len(found[1]) > needed and not charged):
            raise cursor.fault(
                line,
                f"this is not reading {i + 1} of {size} in an array of type {array}. Check its "
                f"{len(numbers)} value(s), and the number of readings.",
            )
        places[i], rest = found
        values[i], errors[i] = rest[0], rest[1 + charged] if has_errors else 0.0

    electrodes, abmn = _number_electrodes(places, spacing)
    along_ground = array != GENERAL or location == 2
    if (topography := _topography(cursor)) is not None:
        (x, z), horizontal, first = topography
        if horizontal and np.isin(electrodes[:, 0], x).all():
            along_ground = False  # the list and the readings plainly share their x
        elif horizontal and along_ground:
            taped = np.concatenate([[0], np.cumsum(np.hypot(np.diff(x), np.diff(z)))])
            x = taped - taped[first] + electrodes[0, 0]
        along_ground = along_ground or not horizontal
        electrodes[:, 1] = np.interp(electrodes[:, 0], x, z)
    if along_ground and np.ptp(electrodes[:, 1]):
        electrodes[:, 0] = horizontal_x(cursor.name, electrodes)
    left = [line for line in cursor.lines[cursor.at :] if line.numeric]
    unread = any(cursor.value(line, line.cells[0]) for line in left)
    return Readings(
        electrodes,
        abmn,
        [line.number for line in lines],
        apparent=None if resistances else values,
        resistance=values if resistances else None,
        error=errors / np.where(values == 0, np.inf, np.abs(values)) if errors.any() else None,
        on_ground=True,
        notes=[UNREAD] * unread,
    )


def _text(lines: list[Line]) -> str:
    return " ".join(cell for line in lines for cell in line.cells).lower()


def _general_reading(numbers: list[float], *_: int) -> tuple[Matrix, list[float]] | None:
    """The x and z of A, B, M and N, and the values that follow them."""
    present = {4.0: [0, 1, 2, 3], 3.0: [0, 2, 3], 2.0: [0, 2]}.get(numbers[0], [])
    end = 1 + 2 * len(present)
    if not present or len(numbers) <= end:
        return None
    places = np.full((4, 2), FAR)
    places[present] = np.reshape(numbers[1:end], (-1, 2))
    return places, numbers[end:]


def _standard_reading(
    numbers: list[float], array: int, centred: bool
) -> tuple[Matrix, list[float]] | None:
    """The same from a row of x, the spacing a, and for some arrays the factor n."""
    end = 3 if array in (3, 6, 7) else 2
    if len(numbers) <= end:
        return None
    x, a, n = numbers[0], numbers[1], numbers[2] if end == 3 else 1.0
    if a <= 0 or n == 0 or (n < 0 and array != 6):
        return None
    steps = np.array(
        {
            1: (0, 3, 1, 2),  # Wenner
            2: (0, FAR, 1, FAR),  # pole-pole
            3: (1, 0, n + 1, n + 2),  # dipole-dipole
            4: (1, 0, 2, 3),  # Wenner beta
            5: (0, 2, 1, 3),  # Wenner gamma
            6: (0, FAR, n, n + 1) if n > 0 else (1 - n, FAR, 1, 0),  # pole-dipole, or reversed
            7: (0, 2 * n + 1, n, n + 1),  # Wenner-Schlumberger
        }[array]
    )
    if centred:  # a pole-dipole array is placed by the middle of A and M
        steps = steps - ((steps[0] + steps[2]) / 2 if array == 6 else np.nanmax(steps) / 2)
    return np.column_stack([x + a * steps, 0 * steps]), numbers[end:]


def _number_electrodes(places: Matrix, spacing: float) -> tuple[Matrix, Matrix]:
    """Electrodes in order of x. Places that differ by rounding, as when n is 1.33, are one."""
    near = ~np.isnan(places[..., 0])
    distinct, which, uses = np.unique(places[near], axis=0, return_inverse=True, return_counts=True)
    apart = np.abs(np.diff(distinct, axis=0)).max(axis=1) > _SAME_PLACE * spacing
    group = np.concatenate([[0], np.cumsum(apart)])
    commonest = np.lexsort((-uses, group))[np.flatnonzero(np.diff(group, prepend=-1))]
    abmn = np.full(near.shape, -1.0)
    abmn[near] = group[which]
    return distinct[commonest], abmn


def _topography(cursor: Cursor) -> tuple[Matrix, bool, int] | None:
    """The listed x and z, whether x is horizontal, and the point at the first electrode."""
    cursor.words()
    flag = cursor.peek()
    if flag is None or not cursor.value(flag, flag.cells[0]):
        return None
    kind = cursor.whole("the type of topography", 1, 2)
    if cursor.peek() is None or not (count := cursor.whole("the number of topography points")):
        return None
    lines = cursor.block(count, "topography point")
    points = np.array([[cursor.value(line, cell) for cell in line.cells] for line in lines])
    if points.shape[1] != 2:
        raise cursor.fault(lines[0], "a topography point needs two values, x and the elevation.")
    if np.any(back := np.diff(points[:, 0]) <= 0):
        raise cursor.fault(lines[np.argmax(back) + 1], "x must grow from each point to the next.")
    first = cursor.whole("the point at the first electrode", 0, count) if cursor.peek() else 1
    return points.T, kind == 1, max(first - 1, 0)
