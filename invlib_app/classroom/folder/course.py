"""Where things are in a course folder."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from invlib.core.errors import InputError
from invlib.course.content import COURSE_FILE, enclosing_course
from invlib_app.classroom.folder.settings import Settings, read_settings

__all__ = ["Course", "open_course"]


@dataclass(frozen=True)
class Course:
    """A normal nbgrader course, with `course.toml` and the folder `.invlib` added."""

    root: Path
    settings: Settings

    def names(self) -> list[str]:
        """The course's assignments."""
        return sorted(path.parent.name for path in self.root.glob("source/*/checks.py"))

    def source(self, name: str) -> Path:
        """The folder of an assignment that the course has."""
        folder = self.root / "source" / name
        if not re.fullmatch(r"\w[\w.-]*", name) or not (folder / f"{name}.ipynb").is_file():
            raise InputError(
                f"This course has no source/{name}/{name}.ipynb. Its assignments are "
                f"{', '.join(self.names()) or 'none'}. Add one with: invlib new . NAME"
            )
        if not (folder / "checks.py").is_file():
            raise InputError(
                f"{folder} has no checks.py. Write one, or grade it with nbgrader autograde."
            )
        return folder

    def release(self, name: str) -> Path:
        return self.root / "release" / name

    def submitted(self, name: str, student: str) -> Path:
        return self.root / "submitted" / student / name / f"{name}.ipynb"

    def autograded(self, name: str, student: str) -> Path:
        return self.root / "autograded" / student / name / f"{name}.ipynb"

    def feedback(self, name: str, student: str) -> Path:
        return self.root / "feedback" / student / name / f"{name}.html"

    def grades(self, file: str) -> Path:
        return self.root / "grades" / file

    def state(self, name: str) -> Path:
        """What grading remembers about an assignment."""
        return self.root / ".invlib" / "assignments" / name

    def secret(self) -> str:
        """What the grader's own seeds derive from."""
        path = self.root / ".invlib" / "secret"
        if not path.is_file():
            raise InputError(
                f"{path} is missing. Restore it from a backup, or make a new one with "
                "`invlib new .`, after which everything is graded again on new inputs."
            )
        return path.read_text(encoding="utf-8").strip()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The system frees the lock however this process ends."""
        from filelock import FileLock, Timeout

        (self.root / ".invlib").mkdir(exist_ok=True)
        lock = FileLock(self.root / ".invlib" / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print("Another run is at work in this course. Waiting for it.", file=sys.stderr)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()


def open_course(folder: Path) -> Course:
    """The course that a folder is, or lies in."""
    root = enclosing_course(folder)
    if root is None:
        raise InputError(
            f"{folder.resolve()} is not a course folder: it has no {COURSE_FILE}. Go to your "
            "course folder, or make one with: invlib new DIR"
        )
    return Course(root, read_settings(root / COURSE_FILE))
