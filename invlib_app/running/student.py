"""A student's commands: get, check and submit. They need nothing but a plain install."""

import getpass
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from invlib.core.errors import InputError
from invlib.course import content
from invlib.course.checks.tasks import Assignment
from invlib_app.running.files import digest, safe_name, write
from invlib_app.running.handout import extras, read_handout
from invlib_app.running.marking import Marked, mark
from invlib_app.running.notebook.cells import Cell, Notebook
from invlib_app.running.notebook.read import UnreadableError, read_file, read_notebook
from invlib_app.running.notebook.repair import Repaired, repair
from invlib_app.running.session import Sandbox
from invlib_app.running.watch import Limits

__all__ = ["Checked", "check", "get", "submit"]

UPLOAD_FOLDER = "to-upload"


@dataclass(frozen=True)
class Checked:
    """A notebook's bytes, and what came of running them."""

    content: bytes
    assignment: Assignment
    repaired: Repaired
    marked: Marked

    @property
    def score(self) -> float:
        return sum(verdict.marks for verdict in self.marked.verdicts.values())

    def __str__(self) -> str:
        parts = [str(verdict) for verdict in self.marked.verdicts.values()]
        for cell in filter(lambda cell: cell.is_written, self.marked.cells):
            blank = cell.grade_id in self.repaired.unanswered
            state = "not answered yet" if blank else "a person will mark it"
            parts.append(f"{cell.grade_id} (written, {cell.role['points']:g} marks): {state}")
        remarks = [*self.repaired.flags, *self.repaired.repairs, *self.marked.flags]
        remarks += self.marked.notes
        if not self.marked.student_id:
            remarks.append("STUDENT_ID is empty. Type your id near the top of the notebook.")
        parts += ["\n".join(f"Note: {remark}" for remark in remarks)] if remarks else []
        most = sum(task.marks for task in self.assignment.tasks)
        parts.append(f"{self.assignment.name}: {self.score:g} of {most} automatic marks")
        return "\n\n".join(parts)


def get(name: str, folder: Path) -> str:
    """Put an assignment's notebook in a folder, unless one is there. Returns what to say."""
    released = content.packaged_notebook(name.removesuffix(".ipynb"))
    target = folder / released.name
    try:
        with target.open("xb") as file:
            file.write(released.read_bytes())
    except FileExistsError:
        return f"{target} is here already and was left as it is. For a fresh copy, rename it first."
    return f"Wrote {target}. Open it with: jupyter lab {target}"


def check(path: Path, *, seconds: float | None = None) -> Checked:
    """Run a notebook as the grader will. The file is not changed."""
    if not path.is_file() and Path(f"{path}.ipynb").is_file():
        path = Path(f"{path}.ipynb")
    if not path.is_file():
        raise InputError(f"There is no notebook {path}. Give the path of your .ipynb file.")
    try:
        saved = read_file(path)
        notebook = read_notebook(saved)
        name = notebook.identity()[0] or _recognise(notebook)
        assignment = content.find_assignment(name, path.parent)
        released, files = _release(notebook, assignment, path.parent)
        repaired = repair(notebook, released, assignment)
    except UnreadableError as why:
        raise InputError(f"{path} cannot be graded: {why}. Save it again from Jupyter.") from None
    sandbox = Sandbox(Limits(seconds or assignment.seconds), files)
    return Checked(saved, assignment, repaired, mark(repaired.cells, assignment, sandbox))


def _recognise(notebook: Notebook) -> str:
    """The assignment of a notebook that has lost both its set-up cell and its metadata."""
    names = {cell.checked for cell in notebook.cells}.union(*(c.defined() for c in notebook.cells))
    shared = {}
    for name in content.assignment_names():
        released = read_notebook(content.packaged_notebook(name).read_bytes())
        tasks = {cell.checked for cell in released.cells if cell.is_check}
        shared[name] = len(tasks & names) / len(tasks)
    best = max(shared, key=lambda name: shared[name])
    if not shared[best]:
        raise UnreadableError("it is not one of the course's assignments")
    return best


def _release(
    notebook: Notebook, assignment: Assignment, folder: Path
) -> tuple[Sequence[Cell], dict[str, bytes]]:
    """The released cells that go with these checks, and the files that go with the notebook."""
    name = assignment.name
    checks = content.own_checks(name, folder)
    if checks is not None:
        if handout := read_handout(checks):
            text, names = handout
            beside = {it: (folder / it).read_bytes() for it in names if (folder / it).is_file()}
            return read_notebook(text.encode()).cells, beside
        course = content.enclosing_course(checks.parent)
        if course and (released := course / "release" / name / f"{name}.ipynb").is_file():
            return read_notebook(released.read_bytes()).cells, extras(released.parent)
        if checks.resolve().parent != content.ROOT / "solutions" / name:
            return _own_frame(notebook, assignment), {}
    return read_notebook(content.packaged_notebook(name).read_bytes()).cells, {}


def _own_frame(notebook: Notebook, assignment: Assignment) -> list[Cell]:
    """Where only the checks were handed out, the notebook must stand in for its release."""
    cells = [replace(cell, role={}) for cell in notebook.cells if not cell.checked]
    for task in assignment.tasks:
        role = {"grade": True, "grade_id": task.name, "points": task.marks}
        cells.append(Cell("code", f'homework.check("{task.name}")', role=role))
    return cells


def submit(checked: Checked, folder: Path, exchange: Path | None = None) -> str:
    """Hand a notebook in at an exchange, or write the file to upload. Returns the receipt."""
    name, typed, now = checked.assignment.name, checked.marked.student_id, datetime.now(UTC)
    stem = f"{safe_name(typed)}_{name}" if typed else name
    if exchange is None:
        target = folder / UPLOAD_FOLDER / f"{stem}.ipynb"
        write(target, checked.content)
        outcome = f"Not handed in yet: upload {target} to your course's platform."
    else:
        outcome = f"Handed in at {_hand_in(checked, exchange, now)}"
    most = sum(task.marks for task in checked.assignment.tasks)
    lines = [
        f"Receipt for {name}, version {checked.assignment.version}",
        f"Student id: {typed or '(empty)'}",
        f"Time: {now:%Y-%m-%d %H:%M:%S} UTC",
        f"Automatic marks in your own check: {checked.score:g} of {most}",
        f"SHA-256: {digest(checked.content)}",
        outcome,
    ]
    if not typed:
        lines.append(
            "Warning: STUDENT_ID is empty. That costs no marks, but your instructor will be "
            "asked to look. Type your id, save, and submit again."
        )
    write(folder / f"{name}-receipt.txt", "\n".join(lines) + "\n")
    return "\n".join(lines)


def _hand_in(checked: Checked, exchange: Path, now: datetime) -> Path:
    """Write a submission as ``nbgrader submit`` does."""
    if not (exchange / "inbound").is_dir():
        raise InputError(
            f"{exchange} is not a course's exchange: it has no folder named inbound. Nothing was "
            "handed in. Ask your instructor for the path."
        )
    name, stamp = checked.assignment.name, f"{now:%Y-%m-%d %H:%M:%S.%f} UTC"
    user = os.environ.get("JUPYTERHUB_USER") or getpass.getuser()
    label = stamp.replace(":", ".") if os.name == "nt" else stamp
    target = exchange / "inbound" / f"{user}+{name}+{label}+{secrets.token_hex(9)}"
    files = {
        "timestamp.txt": stamp.encode(),
        "submission_secret.txt": secrets.token_hex(64).encode(),
        f"{name}.ipynb": checked.content,
    }
    for file, body in files.items():
        write(target / file, body)
        (target / file).chmod(0o644)
    target.chmod(0o777)  # the instructor may read and delete it; its random name hides it
    return target
