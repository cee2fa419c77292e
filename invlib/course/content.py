"""Find the assignments and the book's text: in the wheel, or in a checkout."""

import runpy
from pathlib import Path

from invlib.core.errors import InputError
from invlib.course.checks.tasks import Assignment

_BESIDE = Path(__file__).resolve().parents[2]

#: The folder that holds book/, exercises/ and solutions/.
ROOT = _BESIDE / "invlib_content" if (_BESIDE / "invlib_content").is_dir() else _BESIDE


def assignment_names() -> list[str]:
    """The assignments that come with the package."""
    return sorted(path.parent.name for path in ROOT.glob("solutions/*/checks.py"))


def load_checks(path: Path) -> Assignment:
    """The assignment in a `checks.py`.

    The file does not become an importable module. Functions among a task's inputs therefore
    travel to the student's process by value, and bring along only what they use.
    """
    assignment = runpy.run_path(str(path), run_name="invlib_checks").get("assignment")
    if not isinstance(assignment, Assignment):
        raise InputError(f"{path} must define `assignment = Assignment(...)`.")
    return assignment


def packaged_assignment(name: str) -> Assignment:
    """The checks of an assignment that comes with the package."""
    if name not in assignment_names():
        raise InputError(
            f"There is no assignment {name!r}. The assignments are {', '.join(assignment_names())}."
        )
    return load_checks(ROOT / "solutions" / name / "checks.py")
