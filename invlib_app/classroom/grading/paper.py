"""An assignment as a worker needs it: plain data that can travel to another machine."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import invlib
from invlib.course.checks.key import Key
from invlib.course.content import load_checks
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.release import course_checks, keep_released
from invlib_app.running.files import digest, write
from invlib_app.running.handout import extras
from invlib_app.running.notebook.cells import Cell
from invlib_app.running.notebook.read import UnreadableError, read_notebook
from invlib_app.running.notebook.repair import repair
from invlib_app.running.session import Sandbox
from invlib_app.running.watch import Limits

__all__ = ["Paper", "load_paper"]

_loaded: dict[str, Key] = {}


@dataclass(frozen=True)
class Paper:
    """The released cells, the checks, the rubrics by question, and how a submission is run.

    `key` is a digest of all that bears on the marks.
    """

    name: str
    key: str
    released: tuple[Cell, ...]
    checks_path: str
    checks: bytes
    solution: tuple[str, ...]
    rubrics: dict[str, str]
    sandbox: Sandbox

    @property
    def graded(self) -> list[Cell]:
        """The cells that carry marks."""
        return [cell for cell in self.released if cell.role.get("grade") or cell.role.get("task")]

    def assignment(self) -> Key:
        """The checks, loaded once in each process."""
        if self.key not in _loaded:
            path = Path(self.checks_path)
            if path.is_file() and path.read_bytes() == self.checks:
                _loaded[self.key] = load_checks(path)
            else:  # a worker on another machine
                with tempfile.TemporaryDirectory(prefix="invlib-") as folder:
                    for file, body in {**self.sandbox.files, "checks.py": self.checks}.items():
                        write(Path(folder, file), body)
                    loaded = load_checks(Path(folder, "checks.py"))
                    _loaded[self.key] = replace(loaded, solution=self.solution)
        return _loaded[self.key]

    def fault(self, content: bytes) -> str:
        """Why a file cannot be graded as this assignment, or nothing if it can."""
        try:
            repair(read_notebook(content), self.released, self.assignment())
        except UnreadableError as why:
            return str(why)
        return ""


def load_paper(course: Course, name: str, *, seconds: float | None, fork: bool) -> Paper:
    """A course's assignment, released again first if its source has changed."""
    assignment, source = course_checks(course, name), course.source(name)
    keep_released(course, name)
    released = read_notebook((course.release(name) / f"{name}.ipynb").read_bytes()).cells
    cells = read_notebook((source / f"{name}.ipynb").read_bytes()).cells
    rubrics = {
        cell.grade_id: cell.source if cell.kind != "code" else f"```python\n{cell.source}\n```"
        for cell in cells
        if cell.is_written
    }
    checks, files = (source / "checks.py").read_bytes(), extras(course.release(name))
    limits = Limits(float(seconds or assignment.seconds))
    text = [(cell.kind, cell.source, cell.role) for cell in released]
    key = digest(invlib.__version__, name, text, checks, rubrics, files, limits)
    _loaded[key] = assignment
    sandbox = Sandbox(limits, files, [course.root], fork)
    solution = tuple(assignment.solution)
    return Paper(name, key, released, str(source / "checks.py"), checks, solution, rubrics, sandbox)
