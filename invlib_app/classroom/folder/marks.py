"""A task's marks are set in `checks.py` alone. The released notebook follows, in text and cells."""

import re
from typing import Any

from invlib.course.checks.tasks import Assignment
from invlib_app.running.notebook.cells import CHECK_CALL

_HEADING = re.compile(r"^(#+ .*\()[\d.]+ marks?(\) *)$", re.MULTILINE)
_TOTAL = re.compile(r"(\bhas )[\d.]+ marks?()")


def follow_marks(cells: list[dict[str, Any]], assignment: Assignment) -> None:
    """Set the test cells' points, each heading's "(3 marks)", and the title's "has 14 marks"."""
    marks = {task.name: task.marks for task in assignment.tasks}
    total = below = 0.0
    for cell in reversed(cells):
        role, text = cell["metadata"].get("nbgrader", {}), "".join(cell["source"])
        if role.get("grade") or role.get("task"):
            call = None if role.get("solution") else CHECK_CALL.search(text)
            if call and role.get("points") != marks[call[1]]:
                role["points"] = marks[call[1]]
            total, below = total + role.get("points", 0), below + role.get("points", 0)
        elif cell["cell_type"] == "markdown":
            if below and len(_HEADING.findall(text)) == 1:
                text, below = _state(_HEADING, below, text), 0
            cell["source"] = _state(_TOTAL, total, text) if cell is cells[0] else text


def _state(pattern: re.Pattern[str], marks: float, text: str) -> str:
    return pattern.sub(rf"\g<1>{marks:g} mark{'s' * (marks != 1)}\2", text, count=1)
