"""Decide whether a release needs a handout of its checks, and keep that file up to date."""

import json
import re
from contextlib import chdir
from dataclasses import asdict, dataclass, replace
from typing import Any

from invlib.core.errors import InputError
from invlib.course import content
from invlib.course.checks.key import Key
from invlib.course.handout import seal
from invlib_app.classroom.folder.course import Course
from invlib_app.running.files import digest, write_json
from invlib_app.running.handout import make_handout
from invlib_app.running.notebook.read import read_notebook

_ANSWER = re.compile(r"### BEGIN SOLUTION.*?### END SOLUTION", re.DOTALL)
_SET_UP = re.compile(r"""(\bHomework\(\s*["'][^()]*?)(?:,\s*handout=True)?[,\s]*\)""")


class HandoutError(InputError):
    """The checks fail while their answers are being stored."""


@dataclass(frozen=True)
class Wishes:
    """What the instructor last asked for, and a digest of what the handout was made from."""

    kit: bool = False
    hints: bool = False
    made_from: str = ""


def wishes(course: Course, name: str) -> Wishes:
    path = course.state(name) / "handout.json"
    return Wishes(**json.loads(path.read_bytes())) if path.is_file() else Wishes()


def wish(course: Course, name: str, **changes: Any) -> None:
    write_json(
        course.state(name) / "handout.json", asdict(replace(wishes(course, name), **changes))
    )


def needs_handout(course: Course, key: Key) -> bool:
    """Students need one unless the package that they have installed says the same."""
    if wishes(course, key.name).kit or key.files or key.name not in content.assignment_names():
        return True
    own, stock = (
        (
            (folder / "checks.py").read_bytes(),
            _given_code((folder / f"{key.name}.ipynb").read_bytes()),
        )
        for folder in (course.source(key.name), content.packaged_folder(key.name))
    )
    return own != stock


def _given_code(notebook: bytes) -> list[tuple[str, str]]:
    cells = (cell for cell in read_notebook(notebook).cells if cell.role)
    return [(it.grade_id, "" if it.is_written else _ANSWER.sub("", it.source)) for it in cells]


def ask_for_handout(source: bytes) -> bytes:
    """Make a notebook's set-up insist on the handout, and never fall back on the stock checks."""
    notebook = json.loads(source)
    notebook["metadata"].setdefault("invlib", {})["handout"] = True
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["source"] = _SET_UP.sub(r"\1, handout=True)", "".join(cell["source"]))
    return json.dumps(notebook).encode()


def handout_is_current(course: Course, key: Key) -> bool:
    """One that is not on record is taken as current, and stays as students got it."""
    if not wishes(course, key.name).made_from:
        wish(course, key.name, made_from=_made_from(course, key))
    return wishes(course, key.name).made_from == _made_from(course, key)


def _made_from(course: Course, key: Key) -> str:
    checks = (course.source(key.name) / "checks.py").read_bytes()
    return digest(checks, list(key.solution), wishes(course, key.name).hints)


def hand_out(course: Course, key: Key) -> None:
    """Write the handout beside the released notebook, or take away one that is not needed."""
    name, folder = key.name, course.release(key.name)
    path = folder / content.handout_name(name)
    if needs_handout(course, key):
        try:
            with chdir(course.source(name)):  # where the model answers find their data files
                sealed, left_out = seal(key, hints=wishes(course, name).hints)
        except Exception as error:
            raise HandoutError(
                f"{path.name} cannot be made: source/{name}/checks.py fails with "
                f"{type(error).__name__}: {error}"
            ) from error
        notebook = (folder / f"{name}.ipynb").read_text(encoding="utf-8")
        course.ledger.write(path, make_handout(name, sealed, notebook, map(str, key.files)))
        course.notes.extend(left_out)
    else:
        course.ledger.remove(path)
    wish(course, name, made_from=_made_from(course, key))
