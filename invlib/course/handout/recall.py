"""Stand in for an earlier task's function without its code: by what it gave to the model answer."""

import inspect
import io
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from invlib.course.checks import flow
from invlib.course.checks.attempt import call_once
from invlib.course.checks.compare import entries
from invlib.course.checks.key import Key
from invlib.course.checks.plain import decode, encode
from invlib.course.checks.tasks import Task, Value

#: How many bytes of results are kept for a task's cases, and for one set of personal data.
ROOM = {Task: 400_000, Value: 40_000}


def _fingerprint(arguments: list[Any]) -> np.ndarray:
    """A few numbers that tell calls apart. A function among the arguments makes them NaN."""
    found = []
    for row in map(entries, arguments):
        weights = 2 + np.cos(np.arange(row.size))
        found += [row.size or np.nan, (np.abs(row) + row / 2) @ weights]
    return np.array(found)


@dataclass
class Recalled:
    """The calls of one function. Like any stand-in, it takes a namespace and gives the function."""

    names: list[str]
    calls: list[tuple[np.ndarray, Any]] = field(default_factory=list)
    incomplete = True

    def fingerprint(self, given: tuple[Any, ...], named: dict[str, Any]) -> np.ndarray:
        return _fingerprint([*given, *(named[it] for it in self.names if it in named)])

    def __call__(self, namespace: dict[str, Any]) -> Callable[..., Any]:
        def recalled(*given: Any, **named: Any) -> Any:
            asked = self.fingerprint(given, named)
            for known, result in self.calls:
                if known.shape == asked.shape and np.allclose(known, asked, 1e-9, 1e-300):
                    return decode(result)
            raise LookupError("no result is stored for these arguments")

        return recalled


class _Enough(BaseException):
    """There is no room for more calls, or they cannot be told apart."""


def record(key: Key, task: Task | Value, data_set: str = "") -> dict[str, Recalled]:
    """Run the model answer, and note its calls of earlier tasks. Empty if they do not all fit."""
    names = [it.name for it in key.tasks]
    earlier = [it for it in key.tasks[: names.index(task.name)] if isinstance(it, Task)]
    homework = SimpleNamespace(data=lambda _: key.own(data_set)[""].arguments()["data"])
    space: dict[str, Any] = {"homework": homework, "STUDENT_ID": ""}
    found, room = dict[str, Recalled](), [ROOM[Task if isinstance(task, Task) else Value]]

    def run(name: str, known: dict[str, Any]) -> None:
        steps = flow.leading_to(name, key.solution, [*known, "homework", "STUDENT_ID"])
        flow.run((step.code for step in steps), space, known)

    def noting(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        table = found[name] = Recalled(list(inspect.signature(function).parameters))

        def noted(*given: Any, **named: Any) -> Any:
            if np.isnan(asked := table.fingerprint(given, named)).any():
                raise _Enough
            result = function(*given, **named)
            if not any(np.array_equal(asked, known) for known, _ in table.calls):
                table.calls.append((asked, encode(result)))
                room[0] -= 100 + len(str(table.calls[-1][1]))
            if room[0] < 0:
                raise _Enough
            return result

        return noted

    known: dict[str, Any] = {}
    with redirect_stdout(io.StringIO()), suppress(_Enough):
        for it in earlier:
            run(it.name, known)
            if callable(space.get(it.name)):
                known[it.name] = noting(it.name, space[it.name])
        if known:
            run(task.name, known)
        cases = key.rounds(task) if isinstance(task, Task) and task.name in space else []
        for case in (case for each in cases for case in each):
            call_once(space[task.name], getattr(task, "call", None), case.arguments())
            for (
                name,
                table,
            ) in found.items():  # a student may use one that the model answer does not
                given = case.arguments()
                if set(table.names) <= set(given) and not case.random:
                    with suppress(_Enough):
                        call_once(known[name], None, {it: given[it] for it in table.names})
        return {name: table for name, table in found.items() if table.calls}
    return {}
