"""Run a notebook from the top and mark its tasks. A student's check and the grader both use it."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from invlib.course.checks.judge import CHECK_SEEDS, Verdict, judge, request
from invlib.course.checks.tasks import Assignment, Task, Value
from invlib_app.running.notebook.cells import Cell
from invlib_app.running.notebook.read import pictures
from invlib_app.running.session import Sandbox, Session, Step

__all__ = ["Marked", "mark"]

MOST_TEXT = 25_000
MOST_OUTPUT = 20_000_000
_CUT = "\n[Further output was cut off.]\n"
_CONTROL = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass
class Marked:
    """A notebook with its outputs, its verdicts by task, and what happened on the way."""

    cells: list[Cell]
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    protection: list[str] = field(default_factory=list)

    @property
    def student_id(self) -> str:
        """The ``STUDENT_ID`` with which the checks ran."""
        told = (verdict.student_id for verdict in reversed(self.verdicts.values()))
        return _clean(next((text for text in told if text.strip()), "")).strip()


def mark(
    cells: Sequence[Cell],
    assignment: Assignment,
    sandbox: Sandbox,
    seeds: Sequence[int] = CHECK_SEEDS,
    random_state: int = 0,
) -> Marked:
    """Run repaired cells. A task is checked where its check stands, and again at the end.

    The second try is for answers that were finished or corrected further down.
    """
    marked = Marked(list(cells))
    stopped, room = set(), MOST_OUTPUT
    lacking: set[str] = set()
    with closing(Session(sandbox, assignment.data, random_state)) as session:
        for i, cell in enumerate(cells):
            if cell.is_check and cell.checked:
                task = assignment.task(cell.checked)
                marked.verdicts[task.name], step = _check(session, assignment, task, seeds)
                stopped |= {task.name} if step.stopped else set()
                marked.notes += _incidents(task.name, step)
            elif cell.kind == "code":
                step = session.run(cell.source)
                outputs = _shown(step, room) + _failure(step)
                room -= len(str(outputs))
                marked.cells[i] = replace(cell, outputs=outputs)
                marked.notes += _incidents(_name(cell), step)
                lacking |= _lacking(step)
                if step.stopped:
                    marked.notes.append(f"{_name(cell)} was stopped: {step.stopped}")

        for i, cell in enumerate(cells):
            if not (cell.is_check and cell.checked):
                continue
            task, verdict = assignment.task(cell.checked), marked.verdicts[cell.checked]
            later = [each for each in cells[i:] if each.kind == "code" and not each.is_check]
            again = any(task.name in each.defined() for each in later)
            if not verdict.passed and (again or (later and task.name not in stopped)):
                second, _ = _check(session, assignment, task, seeds)
                if second.passed:
                    marked.notes.append(f"{task.name} is right only at the end of the notebook.")
                verdict = second if second.passed or again else verdict
            if task.name in stopped and not verdict.passed:
                marked.notes.append(f"{task.name}: {verdict.explanation.splitlines()[0]}")
            verdict = marked.verdicts[task.name] = _with_cause(verdict, marked.cells[:i])
            marked.cells[i] = replace(cell, outputs=(_verdict_output(verdict),))
        marked.protection = session.protection
        if lacking:
            names = ", ".join(sorted(lacking)[:10])
            marked.notes.append(f"Imports that the grader does not have were skipped: {names}.")
            if not all(verdict.passed for verdict in marked.verdicts.values()):
                marked.flags.append(f"A task may have failed because the grader lacks {names}.")
        if session.hurried:
            marked.flags.append("The notebook ran so long that its last steps got less time.")
    return marked


def _check(
    session: Session, assignment: Assignment, task: Task | Value, seeds: Sequence[int]
) -> tuple[Verdict, Step]:
    """One step for each seed, so that the time limit is the same however many there are."""
    for seed in seeds if isinstance(task, Task) else seeds[:1]:
        step = session.attempt(request(task, [seed]))
        if step.stopped or step.reply.get("error"):
            (error,) = _failure(step)
            why = "\n".join(error["traceback"])
            why = why if step.stopped else f"Your code stopped with {why}"
            return Verdict(task.name, task.marks, False, why), step
        verdict = judge(assignment, task, [seed], str(step.reply.get("result")))
        if not verdict.passed:
            break
    return replace(verdict, explanation=_clean(verdict.explanation)), step


def _with_cause(verdict: Verdict, above: Sequence[Cell]) -> Verdict:
    """Add the error of the answer's cell, which is the real reason when a name is undefined."""
    answer = next((cell for cell in reversed(above) if cell.is_answer), None)
    error = answer.outputs[-1] if answer and answer.outputs else {}
    if "traceback" not in error or not verdict.explanation.startswith(f"{verdict.task} is not def"):
        return verdict
    if error["ename"] == "NotImplementedError" and len(error["traceback"]) <= 2:
        return replace(
            verdict, explanation="Not answered yet: replace `raise NotImplementedError()`."
        )
    cause = "\n".join(error["traceback"])
    return replace(verdict, explanation=f"{verdict.task} is not defined. Its cell says:\n{cause}")


def _name(cell: Cell) -> str:
    if cell.grade_id:
        return f"The cell {cell.grade_id}"
    return f"The cell that starts {cell.source.strip()[:40]!r}"


def _clean(text: object) -> str:
    """Text from the student's process, without what could steer a terminal."""
    return _CONTROL.sub("", str(text)[:MOST_TEXT])


def _shown(step: Step, room: int) -> tuple[dict[str, Any], ...]:
    """A step's text and pictures as notebook outputs. Nothing else is let through."""
    outputs: list[dict[str, Any]] = []
    items = step.reply.get("outputs")
    for item in items[:250] if isinstance(items, list) else ():
        told = item if isinstance(item, dict) else {}
        if shown := pictures(told.get("data")):
            outputs.append({"output_type": "display_data", "data": shown, "metadata": {}})
        else:
            outputs.append(_printed(_clean(told.get("text", ""))))
        room -= len(str(outputs[-1]))
        if room < 0:
            return (*outputs[:-1], _printed(_CUT))
    return (*outputs, *([_printed(_CUT)] if step.reply.get("cut") else []))


def _incidents(who: str, step: Step) -> list[str]:
    """What the grader did about a step, at no cost in marks."""
    told = {
        "cut": f"{who} printed or drew more than the limit, and its output was cut off.",
        "children": f"{who} left a process running, which was ended.",
    }
    return [note for key, note in told.items() if step.reply.get(key)]


def _lacking(step: Step) -> set[str]:
    names = step.reply.get("lacking")
    return {_clean(name)[:60] for name in names[:10]} if isinstance(names, list) else set()


def _failure(step: Step) -> tuple[dict[str, Any], ...]:
    error = step.reply.get("error")
    if not error and not step.stopped:
        return ()
    told = error if isinstance(error, dict) else {}
    name, message, where = (
        _clean(told.get(key, ""))[:2000] for key in ("name", "message", "where")
    )
    if step.stopped:
        return (_error("Stopped", f"Your code was stopped: {step.stopped}\n{where}"),)
    return (_error(name, f"{name}: {message}".removesuffix(": ") + f"\n{where}"),)


def _printed(text: str) -> dict[str, Any]:
    return {"output_type": "stream", "name": "stdout", "text": text}


def _error(name: str, text: str) -> dict[str, Any]:
    lines = text.rstrip().splitlines() or [""]
    return {"output_type": "error", "ename": name, "evalue": lines[0], "traceback": lines}


def _verdict_output(verdict: Verdict) -> dict[str, Any]:
    """As the check would show it in a notebook, so that nbgrader reads the same marks from it."""
    return _printed(f"{verdict}\n") if verdict.passed else _error("NotYetRight", str(verdict))
