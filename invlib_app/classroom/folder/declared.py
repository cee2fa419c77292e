"""The files that go with an assignment's notebook: those that its `checks.py` names."""

import json
from pathlib import Path

from invlib.core.errors import InputError
from invlib.course.checks.tasks import Assignment
from invlib_app.classroom.folder.course import Course
from invlib_app.running.handout import extras

#: Under format 1 every file was released. This record lists those that an assignment had then.
INHERITED = "inherited.json"


def declared_files(source: Path, assignment: Assignment) -> dict[str, bytes]:
    """The files that students get, by their paths within the source folder."""
    present = {path.relative_to(source).as_posix(): path for path in source.rglob("*")}
    where, found = f"source/{assignment.name}/checks.py", {}
    if isinstance(assignment.files, str):
        raise InputError(f'{where} must give files as a list: files=["{assignment.files}"].')
    for name in map(str, assignment.files):
        if name in ("checks.py", f"{assignment.name}.ipynb"):
            raise InputError(f"{where} lists {name} among its files, but it holds the answers.")
        if name not in present or not present[name].is_file():
            raise InputError(
                f"{where} lists {name!r} among its files, but source/{assignment.name} has no such "
                'file. Name each file by its path in that folder, such as "maps/coast.txt".'
            )
        found[name] = present[name].read_bytes()
    return dict(sorted(found.items()))


def left_out(source: Path, assignment: Assignment) -> list[str]:
    """What else lies in the source folder, apart from the litter of Python and Jupyter."""
    own = {"checks.py", f"{assignment.name}.ipynb", *map(str, assignment.files)}
    paths = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
    names = (it.as_posix() for it in paths if not any(p[0] == "." for p in it.parts))
    return sorted(name for name in names if name not in own and not name.endswith(".pyc"))


def grading_files(course: Course, assignment: Assignment) -> dict[str, bytes]:
    """What lies beside a notebook when it is graded: the files as students got them."""
    name = assignment.name
    files, inherited = (
        declared_files(course.source(name), assignment),
        course.state(name) / INHERITED,
    )
    if not files and inherited.is_file():
        had = json.loads(inherited.read_bytes())
        files = {file: body for file, body in extras(course.source(name)).items() if file in had}
    released = extras(course.release(name))
    return {file: released.get(file, body) for file, body in files.items()}
