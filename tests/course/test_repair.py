"""Notebooks as students and their editors leave them, repaired and run as `parabola`."""

import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from invlib.course.content import packaged_assignment, packaged_notebook
from invlib_app.running.marking import mark
from invlib_app.running.notebook.read import UnreadableError, read_notebook
from invlib_app.running.notebook.repair import repair
from invlib_app.running.session import Sandbox
from invlib_app.running.watch import Limits
from tools.example_class import WRITTEN, answered, saved, stripped

CHECKS = packaged_assignment("parabola")
RELEASED = read_notebook(packaged_notebook("parabola").read_bytes()).cells
NOTEBOOK = answered("s1")
AT = {cell["id"]: i for i, cell in enumerate(NOTEBOOK["cells"])}
TEST, ANSWER, ESSAY = AT["fit_parabola"], AT["answer-fit_parabola"], AT["residuals"]


def new(source, kind="code"):
    return {"cell_type": kind, "source": source, "metadata": {}}


def repaired(change, strip=False):
    notebook = copy.deepcopy(stripped(NOTEBOOK) if strip else NOTEBOOK)
    change(notebook["cells"])
    return repair(read_notebook(saved(notebook)), RELEASED, CHECKS)


def marks(done):
    cells = [cell for cell in done.cells if "plt.subplots" not in cell.source]
    return sum(it.marks for it in mark(cells, CHECKS, Sandbox(Limits(15))).verdicts.values())


def answer_in_the_test_cell(cells):
    cells[TEST]["source"] = cells[ANSWER]["source"] + "\n" + cells[TEST]["source"]
    cells[ANSWER]["source"] = RELEASED[ANSWER].source


def answer_at_the_end(cells):
    cells.append(new(cells[AT["answer-parabola_errors"]]["source"]))
    cells.append(new(cells[AT["answer-gravity"]]["source"]))
    cells[AT["answer-parabola_errors"]]["source"] = "def parabola_errors(z, d):\n    return z"


def only_the_answers(cells):
    cells[:] = [cells[i] for name, i in AT.items() if name.startswith("answer")]


CHANGES = {
    "test deleted": lambda cells: cells.pop(TEST),
    "test duplicated": lambda cells: cells.insert(TEST, cells[TEST]),
    "test moved up": lambda cells: cells.insert(0, cells.pop(TEST)),
    "test moved down": lambda cells: cells.append(cells.pop(TEST)),
    "test edited": lambda cells: cells[TEST].update(source="assert False"),
    "test as markdown": lambda cells: cells[TEST].update(cell_type="markdown"),
    "answer as markdown": lambda cells: cells[ANSWER].update(cell_type="markdown"),
    "answer duplicated": lambda cells: cells.insert(ANSWER, cells[ANSWER]),
    "blank copy below": lambda cells: cells.insert(TEST, new(RELEASED[ANSWER].source)),
    "set-up deleted": lambda cells: cells.pop(AT["set-up"]),
    "id deleted": lambda cells: cells.pop(AT["student-id"]),
    "given emptied": lambda cells: cells[AT["given-data"]].update(source="pass"),
    "name reused below": lambda cells: cells.append(new("gravity = 9.81")),
    "answer in the test cell": answer_in_the_test_cell,
    "answer at the end": answer_at_the_end,
    "only the answers": only_the_answers,
}


def test_a_formatter_is_not_an_edit():
    def reformat(cells):
        for cell in cells:
            cell["source"] = cell["source"].replace('"', "'").replace("std[-1]", "std[ -1 ]")

    assert repaired(reformat).repairs == []
    assert len(repaired(reformat, strip=True).cells) == len(RELEASED)


@pytest.mark.parametrize("strip", [False, True], ids=["labelled", "stripped"])
@pytest.mark.parametrize("change", CHANGES)
def test_right_work_keeps_its_marks(change, strip):
    done = repaired(CHANGES[change], strip)
    labels = sorted(cell.grade_id for cell in done.cells if cell.role)
    assert labels == sorted(cell.grade_id for cell in RELEASED if cell.role)
    assert marks(done) == 12


def test_an_untouched_frame_needs_no_repair():
    done = repaired(lambda cells: cells.insert(TEST, new("print(1)")))
    assert (done.repairs, done.flags, done.unanswered) == ([], [], [])


def test_each_repair_is_told():
    assert repaired(CHANGES["test deleted"]).repairs == [
        "The check of fit_parabola was missing, and was put back."
    ]
    assert "had been edited" in repaired(CHANGES["test edited"]).repairs[0]


def answer_below(cells):
    cells.insert(ESSAY + 1, new(cells[ESSAY]["source"], "markdown"))
    cells[ESSAY]["source"] = "YOUR ANSWER HERE"


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("change", [len, answer_below])
def test_a_written_answer_is_found(change, strip):
    done = repaired(change, strip)
    assert [cell.source for cell in done.cells if cell.is_written] == [WRITTEN]
    assert not done.unanswered


@pytest.mark.parametrize("strip", [False, True])
def test_a_blank_written_answer_is_zero_only_if_it_is_nowhere_else(strip):
    def blank(cells):
        cells[ESSAY]["source"] = "YOUR ANSWER HERE"

    def into_the_question(cells):
        cells[ESSAY - 1]["source"] += WRITTEN
        blank(cells)

    assert repaired(blank, strip).unanswered == ["residuals"]
    done = repaired(into_the_question, strip)
    assert not done.unanswered
    assert "may be the answer" in done.flags[0]


def test_another_assignment_is_refused_and_last_years_release_is_flagged():
    other = read_notebook(packaged_notebook("linear-systems").read_bytes())
    with pytest.raises(UnreadableError, match="wrong assignment: linear-systems"):
        repair(other, RELEASED, CHECKS)
    old = read_notebook(saved(NOTEBOOK).replace(b"version=1", b"version=0"))
    assert "version 0" in repair(old, RELEASED, CHECKS).flags[0]


@given(st.lists(st.sampled_from(range(len(AT))), max_size=30), st.booleans())
def test_any_jumble_has_each_graded_cell_once_and_loses_no_answer(order, strip):
    def jumble(cells):
        cells[:] = [cells[i] for i in (*order, ANSWER)]

    done = repaired(jumble, strip)
    labels = [cell.grade_id for cell in done.cells if cell.role]
    assert sorted(labels) == sorted(cell.grade_id for cell in RELEASED if cell.role)
    text = "\n".join(cell.source for cell in done.cells)
    assert all(NOTEBOOK["cells"][i]["source"] in text for i in order if RELEASED[i].role)
