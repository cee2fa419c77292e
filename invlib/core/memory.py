"""The guards against an array that the machine cannot hold, and a sum too long to wait for."""

import math
import os

from invlib.core.errors import InputError

#: The bytes of memory. Windows and browsers do not say, and are taken for a laptop of 16 GB.
MEMORY = 16e9
if {"SC_PHYS_PAGES", "SC_PAGE_SIZE"} <= set(getattr(os, "sysconf_names", ())):
    MEMORY = max(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), 0) or MEMORY

#: Making an array and working with it takes room for about this many of its size.
COPIES = 3

#: The seconds that one forward model may take. An inversion would call it many times.
LONGEST = 300


def require_room(what: str, shape: tuple[int, ...], advice: str) -> None:
    """Refuse, before any work is done, an array of floats that would not fit in memory.

    `what` names the array, and `advice` is a sentence that gives the way out.
    """
    size = 8 * math.prod(map(int, shape))
    if COPIES * size > MEMORY:
        raise InputError(
            f"{what} would have {' × '.join(f'{n:,}' for n in shape)} entries ({size / 1e9:,.1f} "
            f"GB), which is too large to work with in {MEMORY / 1e9:.0f} GB of memory. {advice}"
        )


def require_time(what: str, seconds: float, advice: str) -> None:
    """Refuse, before any work is done, what would take this many `seconds` on a laptop.

    They come from a count of operations and not from a clock, so every machine refuses the same.
    """
    if seconds > LONGEST:
        span = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
        raise InputError(
            f"{what} would take about {span}, and the limit is {LONGEST // 60} minutes. {advice}"
        )
