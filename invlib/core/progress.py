"""The progress bar of a long run."""

import os
from collections.abc import Iterable
from typing import Any

#: Seconds that a run may take before it shows a bar unasked.
PATIENCE = 3


def progress_bar(
    items: Iterable[Any] | None, label: str, show: bool | None, total: int | None = None
) -> Any:
    """A tqdm bar that vanishes when done.

    With `show` None it appears only once the run has proved long, and never where the
    environment sets ``TQDM_DISABLE``.
    """
    from tqdm import tqdm

    hidden = bool(os.environ.get("TQDM_DISABLE")) if show is None else not show
    delay = 0 if show else PATIENCE
    return tqdm(items, label, total, leave=False, disable=hidden, delay=delay)
