"""Make a course folder, and put assignments into it."""

import json
import re
import secrets
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from invlib.core.errors import InputError
from invlib.course import content
from invlib.course.sections import resolve_links
from invlib_app.classroom.folder.course import Course, open_course
from invlib_app.classroom.folder.release import release
from invlib_app.classroom.folder.settings import NEW_SETTINGS
from invlib_app.running.files import write, write_json
from invlib_app.running.handout import extras

__all__ = ["copy_assignment", "new_course"]

_NBGRADER_CONFIG = '''\
"""nbgrader's settings for this course. `invlib grade` expects its usual folders and gradebook."""

from pathlib import Path

c = get_config()  # noqa: F821

c.CourseDirectory.root = str(Path(__file__).resolve().parent)
c.CourseDirectory.course_id = "{course_id}"
c.CourseDirectory.ignore = [".ipynb_checkpoints", "*.pyc", "__pycache__", "alternative.py"]

# So that `nbgrader autograde` gives the marks of `invlib grade`.
c.Execute.timeout = 120
c.OverwriteCells.add_missing_cells = True


def without_rubrics(notebook, resources):
    """A graded notebook shows the marker each rubric. Keep those out of nbgrader's feedback."""
    notebook.cells = [it for it in notebook.cells if "rubric" not in it.metadata.get("tags", [])]
    return notebook, resources


c.GenerateFeedback.preprocessors = [
    without_rubrics,
    "nbgrader.preprocessors.GetGrades",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]

# On JupyterHub, a folder that every student can reach:
# c.Exchange.root = "/srv/nbgrader/exchange"
'''


def new_course(root: Path, names: Sequence[str]) -> tuple[Course, list[str]]:
    """Make a course with these assignments, or all; or add to one. Nothing is overwritten.

    Returns the course and the assignments that were added.
    """
    existing = (root / content.COURSE_FILE).is_file()
    sources = [content.packaged_folder(name) for name in dict.fromkeys(names)]
    if not names and not existing:
        sources = [content.packaged_folder(name) for name in content.assignment_names()]
    if root.is_file() or (not existing and (root / "nbgrader_config.py").exists()):
        raise InputError(f"{root} is in use for something else. Name a new folder.")
    course_id = re.sub(r"[^\w-]+", "-", root.resolve().name).strip("-") or "course"
    first_files = {
        content.COURSE_FILE: NEW_SETTINGS,
        "nbgrader_config.py": _NBGRADER_CONFIG.format(course_id=course_id),
        ".invlib/secret": secrets.token_hex(32) + "\n",
    }
    for file, text in first_files.items():
        if not (root / file).exists():
            write(root / file, text)
    (root / ".invlib" / "secret").chmod(0o600)
    course, added = open_course(root), []
    with course.locked():
        for source in tqdm(sources, "Releasing", leave=False, disable=None):
            if source.name not in course.names():
                _copy_source(source, course.root / "source" / source.name)
                added.append(source.name)
            if not course.release(source.name).is_dir():
                release(course, source.name)
    return course, added


def copy_assignment(course: Course, name: str, new_name: str) -> Path:
    """Start an assignment of one's own from one of the course's or the package's."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,60}", new_name):
        raise InputError(f"The name {new_name!r} must be letters, digits, hyphens and underscores.")
    source = course.source(name) if name in course.names() else content.packaged_folder(name)
    target = course.root / "source" / new_name
    if target.exists():
        raise InputError(f"{target} exists already. Choose another name.")
    with course.locked():
        _copy_source(source, target)
        release(course, new_name)
    return target


def _copy_source(source: Path, target: Path) -> None:
    """Copy an assignment under the target's name. The checks go last: they mark it as whole."""
    old, new = source.name, target.name
    notebook = json.loads((source / f"{old}.ipynb").read_bytes())
    notebook["metadata"].setdefault("invlib", {})["assignment"] = new
    for cell in notebook["cells"]:
        text = "".join(cell["source"]).replace(f'Homework("{old}"', f'Homework("{new}"')
        if cell["cell_type"] == "markdown":
            text = resolve_links(text).replace(f" {old}.ipynb", f" {new}.ipynb")
        cell["source"] = text.splitlines(keepends=True)
    write_json(target / f"{new}.ipynb", notebook)
    for file, body in extras(source).items():
        write(target / file, body)
    named = rf"""(\bname\s*=\s*["']){re.escape(old)}(["'])""".encode()
    checks = re.sub(named, rf"\g<1>{new}\2".encode(), (source / "checks.py").read_bytes())
    write(target / "checks.py", checks)
