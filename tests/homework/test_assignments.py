"""The one test that every assignment passes. It finds them by their folders."""

import re
from functools import cache

import matplotlib.pyplot as plt
import nbformat
import pytest

from invlib.course import Task, Value
from invlib.course.checks.attempt import attempt
from invlib.course.checks.judge import judge, request
from invlib.course.content import ROOT, assignment_names, packaged_assignment
from invlib.course.sections import places
from tools.assignment import exercise_path, from_text, source_path, student_version, to_text

pytestmark = [
    pytest.mark.parametrize("name", assignment_names()),
    pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:FigureCanvasAgg"),
]
checks = cache(packaged_assignment)


def read(path):
    return nbformat.read(path, as_version=4)


def run_notebook(path, student_id, tolerate=()):
    """The notebook's variables after all cells but its checks."""
    namespace = {"__name__": "__main__"}
    with plt.rc_context():
        for cell in read(path).cells:
            if cell.cell_type == "code" and not cell.metadata.get("nbgrader", {}).get("grade"):
                try:
                    exec(cell.source.replace('_ID = ""', f'_ID = "{student_id}"'), namespace)
                except tolerate:
                    continue
    plt.close("all")
    return namespace


def run_alternative(name, student_id):
    namespace = {"STUDENT_ID": student_id, "data": checks(name).data(student_id)}
    exec((ROOT / "solutions" / name / "alternative.py").read_text(encoding="utf-8"), namespace)
    return namespace


def verdict(name, task, namespace, *seeds):
    return judge(checks(name), task, seeds, attempt(request(task, seeds), namespace))


def failures(name, namespace, seed, kind=(Task, Value)):
    tasks = [task for task in checks(name).tasks if isinstance(task, kind)]
    verdicts = [verdict(name, task, namespace, seed) for task in tasks]
    return "\n".join(f"seed {seed}: {found}" for found in verdicts if not found.passed)


def test_the_solution_gets_full_marks(name):
    solution = run_notebook(source_path(name), "s001")
    for seed in (0, 1):
        assert not failures(name, solution, seed)


def test_a_differently_written_answer_gets_full_marks(name):
    assert not failures(name, run_alternative(name, ""), 0)


def test_the_blank_notebook_gets_none(name):
    blank = run_notebook(exercise_path(name), "s001", (NotImplementedError, NameError))
    assert not [task.name for task in checks(name).tasks if verdict(name, task, blank, 0).passed]


def test_nonsense_gets_none(name):
    for task in checks(name).tasks:
        for nonsense in (None, float("nan"), "right", [], ([], [])):
            answer = nonsense if isinstance(task, Value) else lambda *_, it=nonsense, **__: it
            assert not verdict(name, task, {task.name: answer}, 0).passed, (task.name, nonsense)


def test_each_listed_mistake_gets_its_own_message(name):
    for task in checks(name).tasks:
        assert task.mistakes, f"{task.name} lists no mistake"
        assert len({mistake.message for mistake in task.mistakes}) == len(task.mistakes)
        for mistake in task.mistakes:
            wrong = mistake.function
            answer = wrong(checks(name).data("s001")) if isinstance(task, Value) else wrong
            found = verdict(name, task, {task.name: answer, "STUDENT_ID": "s001"}, 0)
            assert found.mistake == mistake.message, f"{mistake.message}\nbut got:\n{found}"


def test_the_notebooks_are_in_step_with_the_checks(name):
    source = read(source_path(name))
    assert checks(name).name == name
    assert source == from_text(checks(name), to_text(source)), "run `make exercises`"
    assert read(exercise_path(name)) == student_version(name), "run `make exercises`"
    graded = [cell for cell in source.cells if cell.metadata.get("nbgrader", {}).get("grade")]
    checked = [cell.id for cell in graded if cell.cell_type == "code"]
    assert checked == [task.name for task in checks(name).tasks]
    written = [cell.source for cell in graded if cell.cell_type == "markdown"]
    assert written
    assert all("**Model answer.**" in text and "**Rubric.**" in text for text in written)


def test_every_reference_to_the_book_exists(name):
    text = "\n".join(cell.source for cell in read(source_path(name)).cells)
    labels = set(re.findall(r"\]\(#([\w-]+)\)", text))
    assert labels, "the notebook links to no part of the book"
    for task in checks(name).tasks:
        labels |= {task.section} | {mistake.section or task.section for mistake in task.mistakes}
    assert not labels - set(places())


@pytest.mark.full
def test_no_right_answer_fails_on_any_seed(name):
    solution = run_notebook(source_path(name), "s002")
    alternative = run_alternative(name, "s002")
    for seed in range(alternative.get("SEEDS", 200)):
        assert not failures(name, solution, seed, Task)
        assert not failures(name, alternative, seed, Task)
    for number in range(alternative.get("STUDENTS", 30) if checks(name).personal else 0):
        assert not failures(name, run_alternative(name, f"id{number}"), 0, Value)
