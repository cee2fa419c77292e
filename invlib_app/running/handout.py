"""What students get beside the notebook of an instructor's own assignment.

The handout is a module that defines `assignment` from stored cases. A comment at its end holds the
released notebook and the names of its data files. With these ``invlib check`` repairs and runs a
notebook exactly as the grader does.
"""

import base64
import json
import zlib
from collections.abc import Iterable
from pathlib import Path

_MARK = "# For `invlib check`, the notebook as released: "


def make_handout(name: str, sealed: str, notebook: str, files: Iterable[str]) -> str:
    packed = zlib.compress(json.dumps([notebook, sorted(files)]).encode())
    return (
        f'"""The checks of {name}. Keep this file beside the notebook."""\n\n'
        "from invlib.course.handout import unseal\n\n"
        f'assignment = unseal("{sealed}")\n\n'
        f"{_MARK}{base64.b64encode(packed).decode()}\n"
    )


def read_handout(path: Path) -> tuple[str, list[str]] | None:
    """The released notebook and its files' names, or None if these are plain checks."""
    _, mark, packed = path.read_text(encoding="utf-8").rpartition(_MARK)
    return tuple(json.loads(zlib.decompress(base64.b64decode(packed)))) if mark else None


def extras(release: Path) -> dict[str, bytes]:
    """The data files and modules in a released assignment's folder."""
    return {
        path.relative_to(release).as_posix(): path.read_bytes()
        for path in sorted(release.rglob("*"))
        if path.is_file()
        and not path.name.endswith((".ipynb", ".pyc", "checks.py", "alternative.py"))
    }
