"""Write files so that an interrupted run never leaves half of one, and name them safely."""

import hashlib
import json
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

__all__ = ["digest", "safe_name", "write", "write_json"]

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def write(path: Path, content: bytes | str) -> None:
    """Replace a file in one step, making its folders."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    os.replace(draft, path)


def write_json(path: Path, value: Any) -> None:
    write(path, json.dumps(value, indent=1) + "\n")


def digest(*parts: object) -> str:
    """The SHA-256 of bytes, or of values by their `repr`."""
    found = hashlib.sha256()
    for part in parts:
        found.update(part if isinstance(part, bytes) else ascii(part).encode())
    return found.hexdigest()


def safe_name(text: str) -> str:
    """A student's id as a name that is harmless as a folder, in a glob and in a page.

    A name that has to change gains a short code, so that two such names stay apart.

    Examples
    --------
    >>> safe_name("Zoë O'Neil"), safe_name("../x")
    ("Zoë O'Neil", '_x-551622')
    """
    text = unicodedata.normalize("NFC", text).strip()
    safe = re.sub(r'[<>:"/\\|?*\[\]{}\x00-\x1f\x7f-\x9f\ud800-\udfff]', "_", text).strip(". ")
    if 0 < len(safe.encode()) <= 100 and safe == text and not _RESERVED.fullmatch(safe):
        return safe
    start = safe.replace(".", "_").encode()[:80].decode(errors="ignore").lstrip()
    return f"{start}-{digest(text)[:6]}"
