"""Try answers on an assignment's checks in this process, as a notebook would.

python -m tools.trial FILE [NAME ...]    the checker's reply to each answer in a file

In the file, a line `#%% ASSIGNMENT TASK LABEL` opens an answer. The code below it takes the place
of the task's cell in the solution. The label is `right`, or the true mistake in a few words.
"""

import ast
import linecache
import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout, suppress
from functools import cache
from io import StringIO
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from invlib.course.checks import flow
from invlib.course.checks.attempt import attempt
from invlib.course.checks.examiner import Examiner, Verdict
from invlib.course.checks.key import Key
from invlib.course.content import packaged_assignment

checks = cache(packaged_assignment)


def run_cells(cells: Iterable[str], namespace: dict[str, Any]) -> dict[str, Any]:
    """Run cells as IPython does: their text is kept, and an error ends only its own cell."""
    namespace.setdefault("__name__", "__main__")
    quiet = redirect_stdout(StringIO()), warnings.catch_warnings(action="ignore")
    with quiet[0], quiet[1], np.errstate(all="ignore"):
        for text in cells:
            file = f"<cell {hash(text)}>"
            linecache.cache[file] = (0, None, text.splitlines(keepends=True), file)
            namespace["_ih"] = [*namespace.get("_ih", []), text]
            with suppress(Exception):
                exec(compile(text, file, "exec"), namespace)
    return namespace


def examiner(key: Key, namespace: dict[str, Any], secret: int | None = None) -> Examiner:
    return Examiner(key, lambda request: attempt(request, namespace), secret)


def answer_cell(key: Key, task: str) -> int:
    """The number of the solution's cell that answers a task."""
    answers = [k for k, text in enumerate(key.solution) if "### BEGIN SOLUTION" in text]
    makes = (
        k for k in answers if any(task in it.alters for it in flow.statements(key.solution[k]))
    )
    return next(makes)


@cache
def _lean(name: str, also: frozenset[str]) -> list[str]:
    """The solution's cells, with no set-up, and only the given code that answers or `also` need."""
    key = checks(name)
    wanted = also | {it.name for it in key.tasks}
    steps = [flow.leading_to(it, key.solution, ("homework", "STUDENT_ID")) for it in wanted]
    needed = {id(step) for each in steps for step in each}
    cells = []
    for text in key.solution:
        kinds = (ast.FunctionDef, ast.Import, ast.ImportFrom)
        kept = [it for it in flow.statements(text) if id(it) in needed or type(it.node) in kinds]
        lean = "\n".join(ast.unparse(it.node) for it in kept)
        cells.append(text if "### BEGIN SOLUTION" in text else lean)
    return cells


def notebook(
    name: str, answers: Mapping[str, str], student_id: str = "s001", key: Key | None = None
) -> dict[str, Any]:
    """The variables of the solution, with these cells in place of the tasks' own."""
    given = [it for code in answers.values() for it in flow.statements(code)]
    read = set().union(*(it.reads for it in given)).difference(*(it.sets for it in given))
    cells = list(_lean(name, frozenset(read)))
    for task, code in answers.items():
        cells[answer_cell(checks(name), task)] = code
    homework = SimpleNamespace(data=(key or checks(name)).data)
    start = {"STUDENT_ID": student_id, "homework": homework, "data": homework.data(student_id)}
    return run_cells(cells, start)


def verdicts(
    name: str, answers: Mapping[str, str], student_id: str = "s001", key: Key | None = None
) -> dict[str, Verdict]:
    """What every task earns in that notebook."""
    judge = examiner(key or checks(name), notebook(name, answers, student_id, key))
    for task in checks(name).tasks:
        judge.trial(task.name)
    return judge.verdicts()


def read_answers(text: str) -> list[tuple[str, str, str, str]]:
    """The assignment, task, label and code of each answer."""
    parts = re.split(r"^#%% +(\S+) +(\w+) +(.+)\n", text, flags=re.MULTILINE)[1:]
    return list(zip(parts[::4], parts[1::4], map(str.strip, parts[2::4]), parts[3::4], strict=True))


def main(file: str, *names: str) -> None:
    counts = dict.fromkeys(["right", "right but failed", "wrong", "wrong but passed"], 0)
    for number, (name, task, label, code) in enumerate(read_answers(Path(file).read_text("utf-8"))):
        if names and name not in names:
            continue
        with redirect_stdout(StringIO()):
            found = verdicts(name, {task: code})
        print(f"=== {number + 1}. {name} {task}: {label}\n{found[task]}")
        if lost := [it.task for it in found.values() if not it.passed and it.task != task]:
            print(f"ALSO LOST: {', '.join(lost)}")
        kind = "right" if label.split()[0].strip(":,") == "right" else "wrong"
        counts[kind] += 1
        if found[task].passed != (kind == "right"):
            counts["right but failed" if kind == "right" else "wrong but passed"] += 1
            print("MISJUDGED")
    print(", ".join(f"{kind}: {count}" for kind, count in counts.items()))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else print(__doc__)
