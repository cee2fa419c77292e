"""Which roster holds for an assignment."""

from pathlib import Path

from invlib.core.errors import InputError
from invlib.datasets._readers.text import read_bytes
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.intake.roster import Roster, read_roster
from invlib_app.running.files import digest, write


def class_list(
    course: Course, name: str, given: Path | None = None, encoding: str | None = None
) -> Roster:
    """The roster that is given, else the one last given for this assignment, else the course's."""
    kept = course.state(name) / "roster"
    if given:
        roster = _decoded(course, given, encoding)
        write(kept, given.read_bytes())
        return roster
    found = [kept] if kept.is_file() else sorted(course.root.glob("[Rr]oster.*"))
    if len(found) > 1:
        raise InputError(f"Both {found[0].name} and {found[1].name} could be the roster. Keep one.")
    return _decoded(course, found[0], encoding) if found else Roster()


def _decoded(course: Course, path: Path, encoding: str | None) -> Roster:
    """An encoding is remembered for the very bytes that it was given for, and for no others."""
    noted = course.root / ".invlib" / "encodings" / digest(read_bytes(path))
    roster = read_roster(path, encoding or (noted.read_text("utf-8") if noted.is_file() else None))
    if encoding:
        write(noted, encoding)
    return roster
