"""Have nbgrader make an assignment's student version, and enter it in the gradebook."""

import io
import logging
import os
import shutil
import sysconfig
from pathlib import Path

from invlib.core.errors import InputError
from invlib.course import content
from invlib.course.checks.key import Key
from invlib_app.classroom.folder.course import Course
from invlib_app.running.files import digest, write
from invlib_app.running.handout import extras, make_handout
from invlib_app.running.notebook.read import UnreadableError, read_notebook

__all__ = ["course_checks", "keep_released", "release"]

_STAGING = ".invlib/staging"


def course_checks(course: Course, name: str) -> Key:
    """An assignment's checks, once it is sure that they fit its notebook."""
    source = course.source(name)
    try:
        assignment = content.load_checks(source / "checks.py")
        notebook = read_notebook((source / f"{name}.ipynb").read_bytes())
    except UnreadableError as why:
        raise InputError(f"source/{name}/{name}.ipynb cannot be used: {why}.") from None
    if assignment.name != name:
        raise InputError(f'source/{name}/checks.py says name="{assignment.name}". Write "{name}".')
    cells = [(c.checked or c.grade_id, c.role.get("points")) for c in notebook.cells if c.is_check]
    tasks = [(task.name, task.marks) for task in assignment.tasks]
    if len(cells) != len(tasks) or set(cells) != set(tasks):
        raise InputError(
            f"The test cells of source/{name}/{name}.ipynb are {cells}, but checks.py has the "
            f'tasks {tasks}. Each task needs one test cell, homework.check("TASK"), that is worth '
            "the same marks."
        )
    if notebook.identity() != (name, assignment.version):
        raise InputError(
            f"source/{name}/{name}.ipynb says that it is {notebook.identity()}. Its set-up cell "
            f'must have: homework = Homework("{name}", version={assignment.version})'
        )
    return assignment


def keep_released(course: Course, name: str) -> None:
    """Release an assignment again if its source has changed."""
    stamp = course.state(name) / "released"
    notebook = course.release(name) / f"{name}.ipynb"
    if not (notebook.is_file() and stamp.is_file() and stamp.read_text() == _stamp(course, name)):
        release(course, name)
    else:
        _hand_out(course, name)


def release(course: Course, name: str) -> list[Path]:
    """Make `release/NAME`. Returns the files that students need."""
    course_checks(course, name)
    shutil.rmtree(course.root / _STAGING, ignore_errors=True)
    _generate(course, name)  # nbgrader deletes its output when it fails, so not in place
    staged, target = course.root / _STAGING / name, course.release(name)
    (staged / "checks.py").unlink(missing_ok=True)
    shutil.rmtree(target, ignore_errors=True)
    target.parent.mkdir(exist_ok=True)
    staged.replace(target)
    _hand_out(course, name)
    write(course.state(name) / "released", _stamp(course, name))
    return sorted(path for path in target.rglob("*") if path.is_file())


def _stamp(course: Course, name: str) -> str:
    source = course.source(name)
    cells = read_notebook((source / f"{name}.ipynb").read_bytes()).cells
    return digest([(cell.kind, cell.source, cell.role) for cell in cells], extras(source))


def _hand_out(course: Course, name: str) -> None:
    """Students need a handout unless the package that they have installed says the same."""
    folder, checks = course.release(name), (course.source(name) / "checks.py").read_bytes()
    notebook = (folder / f"{name}.ipynb").read_bytes()
    path = folder / content.handout_name(name)
    if name in content.assignment_names() and not extras(folder):
        same_checks = checks == (content.packaged_folder(name) / "checks.py").read_bytes()
        if same_checks and _code(notebook) == _code(content.packaged_notebook(name).read_bytes()):
            path.unlink(missing_ok=True)
            return
    write(path, make_handout(checks.decode("utf-8-sig"), notebook.decode(), extras(folder)))


def _code(notebook: bytes) -> list[tuple[str, str]]:
    return [(cell.grade_id, cell.source) for cell in read_notebook(notebook).cells if cell.role]


def _generate(course: Course, name: str) -> None:
    from nbgrader.converters import GenerateAssignment, NbGraderException
    from nbgrader.coursedir import CourseDirectory
    from traitlets.config.loader import PyFileConfigLoader

    config = PyFileConfigLoader("nbgrader_config.py", str(course.root)).load_config()
    config.CourseDirectory.assignment_id = config.CourseDirectory.notebook_id = name
    config.CourseDirectory.release_directory = _STAGING
    config.CourseDirectory.ignore = [*config.CourseDirectory.get("ignore", []), "alternative.py"]
    config.GenerateAssignment.force = True
    said, log = io.StringIO(), logging.Logger("nbgrader", logging.ERROR)
    log.addHandler(logging.StreamHandler(said))
    # nbgrader calls `alembic` by name, which fails unless the environment has been activated.
    path, folder = os.environ.get("PATH", ""), Path.cwd()
    os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + path
    try:
        GenerateAssignment(CourseDirectory(config=config), config=config, log=log).start()
    except NbGraderException:
        causes = [line for line in said.getvalue().splitlines() if "Error: " in line]
        cause = causes[-1] if causes else said.getvalue().strip()
        raise InputError(f"nbgrader cannot release {name}. {cause}") from None
    finally:
        os.environ["PATH"] = path
        os.chdir(folder)
