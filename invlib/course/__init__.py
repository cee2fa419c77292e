"""Homework: `Homework` for a student's notebook, and the rest for writing an assignment."""

from invlib.course.checks.compare import difference
from invlib.course.checks.scripted import Scripted
from invlib.course.checks.tasks import Assignment, Mistake, Task, Value
from invlib.course.homework import Homework

__all__ = ["Assignment", "Homework", "Mistake", "Scripted", "Task", "Value", "difference"]
