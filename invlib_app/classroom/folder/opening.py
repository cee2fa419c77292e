"""Open a course folder for work: alone, in today's format, private and guarded."""

import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from invlib.core.errors import InputError
from invlib.course.content import COURSE_FILE, enclosing_course
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.declared import INHERITED
from invlib_app.classroom.folder.ledger import Ledger
from invlib_app.classroom.folder.nbgrader_config import keep_guarded
from invlib_app.classroom.folder.settings import FORMAT, check_format, read_settings
from invlib_app.running.files import write, write_json
from invlib_app.running.handout import extras


@contextmanager
def open_course(folder: Path) -> Iterator[Course]:
    """The course that a folder is, or lies in. Other runs wait until this one ends or dies."""
    root = enclosing_course(folder)
    if root is None:
        raise InputError(
            f"{folder.resolve()} is not a course folder: it has no {COURSE_FILE}. Go to your "
            "course folder, or make one with: invlib new DIR"
        )
    course = Course(root, read_settings(root / COURSE_FILE), Ledger(root))
    (root / ".invlib").mkdir(exist_ok=True)
    lock = FileLock(root / ".invlib" / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print("Another run is at work in this course. Waiting for it.", file=sys.stderr)
        lock.acquire()
    try:
        _upgrade(course)
        _keep_private(course)
        keep_guarded(root)
        yield course
    finally:
        lock.release()


def _upgrade(course: Course) -> None:
    """Format 1 had no record of its format here, and released files that nobody had declared."""
    stated = course.root / ".invlib" / "format"
    if stated.is_file():
        check_format(int(stated.read_text()), stated)
        return
    for name in course.names():
        if had := sorted(extras(course.release(name))):
            write_json(course.state(name) / INHERITED, had)
            course.notes.append(
                f"release/{name} holds {', '.join(had)}. Grading still uses them, but the next "
                f"release leaves out whatever source/{name}/checks.py does not name, as in "
                'Assignment(..., files=["FILE"]).'
            )
    write(stated, f"{FORMAT}\n")


def _keep_private(course: Course) -> None:
    """Close a folder that is open to all. One that is shared with a group alone is meant to be."""
    mode = course.root.stat().st_mode
    if sys.platform != "win32" and mode & stat.S_IRWXO:
        with suppress(OSError):  # some disks have no permissions
            course.root.chmod(stat.S_IMODE(mode) & ~(stat.S_IRWXG | stat.S_IRWXO))
            course.notes.append("The course folder was open to other users. Now it is yours alone.")
