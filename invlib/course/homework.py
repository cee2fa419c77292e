"""The object that a student's notebook talks to."""

import sys
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

from invlib.course.checks.attempt import attempt
from invlib.course.checks.judge import PUBLIC_SEEDS, judge, request
from invlib.course.checks.tasks import plain_id
from invlib.course.content import find_assignment

__all__ = ["Homework", "NotYetRight"]

#: Set in the process in which a notebook is graded. That process may read no checks, so it asks
#: the grader for a student's data, and leaves the checking to the grader.
ask_grader: Callable[[object], SimpleNamespace] | None = None


class NotYetRight(AssertionError):
    """A check failed. A notebook shows its feedback, and no traceback."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


class Homework:
    """One assignment, as its notebook's set-up cell creates it."""

    def __init__(self, name: str, version: int = 1) -> None:
        if ask_grader:
            return
        self._assignment = find_assignment(name, Path.cwd())
        if version != self._assignment.version:
            print(
                f"This notebook is version {version} of {name}, but the checks are for version "
                f"{self._assignment.version}. Ask your instructor which one the class uses."
            )

    def data(self, student_id: object) -> SimpleNamespace:
        """Your own data, which follow from your id."""
        if not plain_id(student_id):
            print("STUDENT_ID is still empty, so these are not yet your own data. Type it above.")
        return (ask_grader or self._assignment.data)(student_id)

    def check(self, name: str) -> None:
        """Check one task, and print its marks or raise with the feedback."""
        if ask_grader:
            return
        task = self._assignment.task(name)
        reply = attempt(request(task, PUBLIC_SEEDS), sys._getframe(1).f_globals)
        verdict = judge(self._assignment, task, PUBLIC_SEEDS, reply)
        if not verdict.passed:
            raise NotYetRight(str(verdict))
        print(verdict)
