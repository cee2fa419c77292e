"""The grader's side of a check: set the inputs, and judge what came back."""

import json
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from invlib.course.checks.compare import difference, numbers, shaped_like, show, wrong_form
from invlib.course.checks.plain import decode, encode
from invlib.course.checks.tasks import Assignment, Mistake, Task, Value
from invlib.course.sections import cite

#: The seeds of a student's own check. Grading adds secret ones.
PUBLIC_SEEDS = (0,)
#: The seeds of ``invlib check``. Grading adds a secret one.
CHECK_SEEDS = (0, 1)

#: Gives a fresh copy of one case's arguments.
Case = Callable[[], dict[str, Any]]


@dataclass(frozen=True)
class Verdict:
    """The outcome of one task. `mistake` is the message of the listed mistake that was made."""

    task: str
    max_marks: int
    passed: bool
    explanation: str = ""
    section: str | None = None
    mistake: str | None = None
    student_id: str = ""

    @property
    def marks(self) -> int:
        return self.max_marks if self.passed else 0

    def __str__(self) -> str:
        unit = "mark" if self.max_marks == 1 else "marks"
        lines = [f"{self.task}: {self.marks} of {self.max_marks} {unit}", self.explanation]
        if self.section:
            lines.append(f"See {cite(self.section)}")
        return "\n".join(filter(None, lines))


@dataclass(frozen=True, eq=False)
class _Drawn:
    """One case of a task. It keeps what the check's own functions gave for it."""

    task: Task
    seed: int
    size: int
    outputs: dict[int, Any] = field(default_factory=dict)

    def __call__(self) -> dict[str, Any]:
        return self.task.arguments(self.seed, self.size)


#: The cases of `CHECK_SEEDS` are the same for a whole class, so they are worked out once.
_public: dict[tuple[int, int, int], _Drawn] = {}


def _drawn(task: Task, seed: int, size: int) -> _Drawn:
    case = _Drawn(task, seed, size)
    return _public.setdefault((id(task), seed, size), case) if seed in CHECK_SEEDS else case


def _cases(task: Task, seeds: Sequence[int]) -> list[Case]:
    """The smallest come first, so that the first failure is the easiest to follow."""
    return [_drawn(task, seed, size) for size in range(task.cases) for seed in seeds]


def request(task: Task | Value, seeds: Sequence[int]) -> bytes:
    """What the student's process needs in order to attempt a task."""
    if isinstance(task, Value):
        return cloudpickle.dumps({"name": task.name, "cases": None})
    cases = [case() for case in _cases(task, seeds)]
    asked = {"name": task.name, "cases": cases, "forbid": tuple(task.forbid), "call": task.call}
    return cloudpickle.dumps(asked)


def judge(assignment: Assignment, task: Task | Value, seeds: Sequence[int], reply: str) -> Verdict:
    """The verdict on a reply to `request`, which may be anything at all."""
    try:
        told = json.loads(reply)
        student_id = str(told["student_id"])[:200]
        results = [
            entry | {"value": decode(entry.get("value"))} for entry in told.get("results", [])
        ]
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        return Verdict(task.name, task.marks, False, "The result could not be read.")
    failed = partial(Verdict, task.name, task.marks, False, student_id=student_id)
    if told.get("missing"):
        return failed(
            f"{task.name} is not defined. Write your answer in its cell, keep the name, "
            "and make sure that the cell runs without an error."
        )
    if told.get("forbidden"):
        used = str(told["forbidden"])[:200]
        return failed(f"This task asks you to write it yourself, without {used}.", task.section)

    if isinstance(task, Task):
        cases = _cases(task, seeds)
    else:
        cases = [lambda: {"data": assignment.data(student_id)}]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for number, case in enumerate(cases):
            result = results[number] if number < len(results) else {"error": "no result"}
            if "error" in result:
                error = str(result["error"])[:1000]
                if error.startswith("NotImplementedError"):
                    return failed("Not answered yet: replace `raise NotImplementedError()`.")
                return failed(f"Your code stopped with {error}\n{_inputs(case)}", task.section)
            if problem := _fault(task, case, result["value"]):
                if mistake := _named(task, cases[number:], results[number:]):
                    section = mistake.section or task.section
                    return failed(mistake.message, section, mistake.message)
                return failed(_details(task, case, result["value"], problem), task.section)
            if "changed" in result:
                return failed(
                    f"Your function changes its argument {str(result['changed'])[:50]}, so its "
                    "caller would lose it. Work on a copy: np.array(x, dtype=float) makes one."
                )
    return Verdict(task.name, task.marks, True, student_id=student_id)


def _output(task: Task | Value, function: Callable[..., Any], case: Case) -> Any:
    """What one of the check's own functions gives, in the form of a student's result."""
    kept = case.outputs if isinstance(case, _Drawn) else {}
    if id(function) not in kept:
        arguments = case().values()
        call = task.call if isinstance(task, Task) else None
        kept[id(function)] = encode(call(function, *arguments) if call else function(*arguments))
    return decode(kept[id(function)])


def _compare(task: Task | Value, case: Case, got: Any, expected: Any) -> str | None:
    if task.view is not None:
        seen = task.view(expected, *case().values())
        try:
            got = task.view(_tidy(got, expected), *case().values())
        except Exception:  # the student's result has a form that the view cannot take
            return wrong_form(got, expected) or "The result has a wrong form."
        expected = seen
    return difference(got, expected, task.rtol, task.atol)


def _tidy(got: Any, like: Any = None) -> Any:
    """Lists as arrays and columns as flat vectors, unless the expected value says otherwise."""
    if isinstance(like, tuple) and isinstance(got, (tuple, list)) and len(got) == len(like):
        return tuple(map(_tidy, got, like))
    if isinstance(got, tuple) and like is None:
        return tuple(map(_tidy, got))
    array, want = numbers(got), numbers(like)
    if array is None:
        return tuple(map(_tidy, got)) if isinstance(got, list) else got
    if not array.ndim:
        return got
    return shaped_like(array, array.ravel() if want is None else want)


def _fault(task: Task | Value, case: Case, got: Any) -> str | None:
    if task.judge is None:
        return _compare(task, case, got, _output(task, task.reference, case))
    arguments = case().values()
    try:
        if not _holds_nan(got):
            return task.judge(_tidy(got), *arguments)
        return "The result holds NaN."
    except Exception:  # likewise for a judge
        expected = _output(task, task.reference, case)
        return wrong_form(got, expected) or "The result has a wrong form."


def _holds_nan(value: Any) -> bool:
    """NaN fails every comparison, so it would slip through a judge's ``if error > limit``."""
    if isinstance(value, dict):
        value = list(value.values())
    if (array := numbers(value)) is not None:
        return bool(np.isnan(array).any())
    return isinstance(value, (tuple, list)) and any(map(_holds_nan, value))


def _named(task: Task | Value, cases: list[Case], results: list[dict[str, Any]]) -> Mistake | None:
    """The listed mistake that explains the first failure, and the later results too."""
    pairs = [
        (case, result["value"])
        for case, result in zip(cases, results, strict=False)
        if "error" not in result
    ]
    for mistake in task.mistakes:
        try:
            if mistake.recognise is not None:
                case, got = pairs[0]
                if mistake.recognise(_tidy(got), *case().values()):
                    return mistake
            elif not any(
                _compare(task, case, got, _output(task, mistake.function, case))
                for case, got in pairs
            ):
                return mistake
        except Exception:  # a wrong method may itself fail on these inputs; then it is no match
            continue
    return None


def _labelled(label: str, value: Any) -> str:
    return f"  {label} " + textwrap.indent(show(value), " " * (len(label) + 3)).lstrip()


def _inputs(case: Case) -> str:
    lines = (_labelled(f"{name} =", value) for name, value in case().items())
    return "\n".join(["The smallest input that fails:", *lines])


def _details(task: Task | Value, case: Case, got: Any, problem: str) -> str:
    if isinstance(task, Value):  # the expected number is the whole answer, so it is not shown
        if task.judge is None:
            expected = _output(task, task.reference, case)
            problem = wrong_form(got, expected) or (
                "That is not the right value. If it rests on an earlier task, get that right first."
            )
        return f"{problem}\n{_labelled('yours:', got)}"
    lines = [problem, _inputs(case), _labelled("yours:   ", got)]
    if task.judge is None:
        lines.append(_labelled("expected:", _output(task, task.reference, case)))
    return "\n".join(lines)
