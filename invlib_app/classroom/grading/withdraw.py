"""``invlib withdraw``: take submissions and their marks out of the course, and lose nothing."""

from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from invlib.core.errors import InputError
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.gradebook import Gradebook
from invlib_app.classroom.folder.records import Receipt, Result, handed_in
from invlib_app.classroom.reports.platforms import PLATFORMS, upload_files
from invlib_app.classroom.reports.publish import write_term
from invlib_app.running.files import move


def withdraw(course: Course, name: str, students: Sequence[str]) -> Path:
    """Move these students' work, or everyone's, to a folder under `kept`, which it returns.

    The assignment's tables go there too, since they hold the marks that are withdrawn.
    """
    course.source(name)
    everyone = handed_in(course, name)
    if not everyone:
        raise InputError(f"Nothing has been handed in for {name}, so nothing was withdrawn.")
    if unknown := set(students) - set(everyone):
        raise InputError(
            f"{min(unknown)!r} has no submission of {name}, so nothing was withdrawn. The first "
            f"column of grades/{name}.csv has the ids."
        )
    names = (course.root / "kept" / f"{name}-withdrawn-{number}" for number in count(1))
    kept = next(folder for folder in names if not folder.exists())
    kept.mkdir(parents=True)
    paths = [course.grades(f"{name}.csv"), course.grades(f"{name}-report.html")]
    paths += [path for platform in PLATFORMS for path in upload_files(course, name, platform)]
    for student in students or everyone:
        places = (course.feedback, course.autograded, course.submitted)
        paths += [place(name, student).parent for place in places]
        paths += [kind.path(course, name, student) for kind in (Result, Receipt)]
    paths += [] if students else [course.state(name) / it for it in ("roster", "times.json")]
    with closing(Gradebook(course.root, name)) as gradebook:
        for path in filter(Path.exists, paths):
            move(path, kept / path.relative_to(course.root))
            with suppress(OSError):
                path.parent.rmdir()
        gradebook.remove(students or everyone, backup=kept / "gradebook.db")
    write_term(course, {})
    return kept
