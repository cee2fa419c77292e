"""Read a notebook however it was saved, and rescue what a damaged one still holds.

`nbformat` is no help here: it refuses the files that need rescuing.
"""

import json
import re
from pathlib import Path
from typing import Any

from invlib.core.errors import InputError
from invlib_app.running.notebook.cells import Cell, Notebook

# Far more than any homework needs, and little enough that one file cannot stall a class.
MOST_BYTES = 50_000_000
MOST_CELLS = 2_000
MOST_CHARACTERS = 2_000_000
TOO_LARGE = f"the file is larger than the limit of {MOST_BYTES // 10**6} MB"

_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive or an office document",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"{\\rtf": "a word processor's document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_NOT_UTF8 = (
    "The file is not in UTF-8, as Jupyter saves it, so some letters are shown as \ufffd. That does "
    "no harm in a comment, but check any name or id that has one."
)
# A failed try can cost a pass over the file, so tries are rationed: some free, more for each cell.
_FREE_TRIES, _TRIES_PER_CELL = 50, 10
_BASE64 = re.compile(r"[A-Za-z0-9+/=\n]*")


class UnreadableError(InputError):
    """A file holds no notebook that can be graded. The message is a clause that says why."""


def read_file(path: Path) -> bytes:
    """A notebook's bytes, unless it is past the limit."""
    if path.stat().st_size > MOST_BYTES:
        raise UnreadableError(TOO_LARGE)
    return path.read_bytes()


def read_notebook(content: bytes) -> Notebook:
    """The cells of a notebook, without their outputs.

    The limits are 50 MB, 2,000 cells and 2 million characters of source.
    """
    if len(content) > MOST_BYTES:
        raise UnreadableError(TOO_LARGE)
    if not content.strip(b"\x00\xef\xbb\xbf \t\r\n"):
        raise UnreadableError("the file is empty")
    for start, kind in _OTHER_KINDS.items():
        if content[:200].lstrip().lower().startswith(start.lower()):
            raise UnreadableError(f"the file is {kind}, not a notebook")
    # A byte that is no letter becomes U+FFFD, so that a comment or a string still runs.
    text = content.decode(encoding := json.detect_encoding(content), errors="replace")
    lost = len(text.rstrip("\ufffd")) > len(content.decode(encoding, errors="ignore"))
    damage = _NOT_UTF8 if lost else ""
    try:
        whole = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        whole = {"cells": _rescue(text)}
        if not whole["cells"]:
            raise UnreadableError("the file is damaged, or is not a notebook") from None
        rescued = f"{len(whole['cells'])} whole cells were rescued"
        damage = f"The file is cut off or damaged; {rescued}. {damage}".strip()
    listed = _cell_list(whole)
    if len(listed) > MOST_CELLS:
        raise UnreadableError(f"the notebook has more than the limit of {MOST_CELLS} cells")
    cells = tuple(_cell(entry) for entry in listed if isinstance(entry, dict))
    if sum(len(cell.source) for cell in cells) > MOST_CHARACTERS:
        raise UnreadableError(f"its cells hold more than the limit of {MOST_CHARACTERS} characters")
    if not any(cell.source.strip() for cell in cells):
        raise UnreadableError("the notebook is empty")
    return Notebook(cells, _dictionary(whole.get("metadata")), damage)


def pictures(bundle: Any) -> dict[str, str]:
    """The PNG and JPEG entries of a MIME bundle. Other kinds can carry scripts."""
    found = {kind: _text(_dictionary(bundle).get(kind)) for kind in ("image/png", "image/jpeg")}
    return {kind: data for kind, data in found.items() if data and _BASE64.fullmatch(data)}


def _rescue(text: str) -> list[Any]:
    """Every whole cell in text that is not valid JSON.

    A parser of partial JSON stops at the first fault, and so loses what follows a merge conflict.
    """
    cells: list[Any] = []
    decoder, end = json.JSONDecoder(strict=False), 0
    starts = re.finditer(r'\{\s*"(?:cell_type|attachments|id|metadata|source)"\s*:', text)
    for tried, start in enumerate(starts):
        if len(cells) > MOST_CELLS or tried > _FREE_TRIES + _TRIES_PER_CELL * len(cells):
            break
        if start.start() < end:
            continue
        try:
            found, stop = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError):
            continue
        if "cell_type" in found:
            cells.append(found)
            end = stop
    return cells


def _cell_list(whole: Any) -> list[Any]:
    listed = _dictionary(whole).get("cells")
    if listed is None and "worksheets" in _dictionary(whole):
        raise UnreadableError("it is in the old notebook format 3; open it in Jupyter and save it")
    if not isinstance(listed, list):
        raise UnreadableError("the file is JSON, but not a notebook")
    return listed


def _cell(entry: dict[str, Any]) -> Cell:
    metadata = _dictionary(entry.get("metadata"))
    kind = entry.get("cell_type")
    attached = _dictionary(entry.get("attachments")).items()
    return Cell(
        kind=kind if kind in ("code", "raw") else "markdown",
        source=_text(entry.get("source")).replace("\r\n", "\n"),
        id=_text(entry.get("id") or metadata.get("id")),
        role=_dictionary(metadata.get("nbgrader")),
        attachments={_text(name): kept for name, data in attached if (kept := pictures(data))},
    )


def _dictionary(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    parts = value if isinstance(value, list) else [value]
    text = "".join(part for part in parts if isinstance(part, str))
    return text.encode(errors="replace").decode()
