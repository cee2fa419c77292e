"""Where things are in a course folder."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from invlib.core.errors import InputError
from invlib_app.classroom.folder.ledger import Ledger
from invlib_app.classroom.folder.settings import Settings


@dataclass(frozen=True)
class Course:
    """A normal nbgrader course, with `course.toml` and the folder `.invlib` added.

    Every file that a person may open is written through the `ledger`. `notes` collects what the
    instructor is to be told.
    """

    root: Path
    settings: Settings
    ledger: Ledger
    notes: list[str] = field(default_factory=list)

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
            raise InputError(f"{folder} has no checks.py. Write one, as the guide shows.")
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
