"""One file that a student handed in, with what its name and place tell about it."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from invlib_app.classroom.intake.unpack import File
from invlib_app.running.notebook.read import UnreadableError, read_notebook

__all__ = ["Attempt"]


@dataclass
class Attempt:
    """A file and its sender.

    Attributes
    ----------
    sender
        The platform's id for the student, or the id in a plain name.
    platform
        "canvas", "moodle" or "blackboard", or empty.
    name
        The student's name, where the platform gives it.
    prefix
        The part of the name by which the platform knows a returned file.
    time, number, late
        When it was handed in, its place in the order of uploads, and the platform's own verdict.
    """

    file: File
    sender: str = ""
    platform: str = ""
    name: str = ""
    prefix: str = ""
    time: datetime | None = None
    number: int = 0
    late: bool = False
    flag: str = ""

    @cached_property
    def is_notebook(self) -> bool:
        """By its name or, if that has been changed, by how it starts."""
        if ".ipynb" in self.file.parts[-1].lower() and not self.file.origin.endswith(".pdf"):
            return True
        start = self.file.read(4000)
        return b"{" in start[:20] and (b'"cells"' in start or b'"nbformat"' in start)

    @cached_property
    def typed_id(self) -> str:
        try:
            return read_notebook(self.file.read()).typed_id() if self.is_notebook else ""
        except UnreadableError:
            return ""

    @property
    def order(self) -> list[float]:
        """Later attempts sort later."""
        return [self.time.timestamp() if self.time else 0, self.number, self.file.modified // 2]
