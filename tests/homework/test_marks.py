"""Answers to the course's own assignments, and the marks and replies that they must get."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from invlib.course import Assignment, Value
from invlib.course.checks.attempt import attempt
from invlib.course.checks.examiner import Examiner
from tools import trial
from tools.mutate import mutate
from tools.trial import answer_cell, checks, examiner, notebook, verdicts

REVERSED = {"parabola_kernel": "def parabola_kernel(z):\n    return np.vander(z, 3)"}


def changed(name, task, old, new):
    cell = checks(name).solution[answer_cell(checks(name), task)]
    assert old in cell
    return {task: cell.replace(old, new)}


def lost(found):
    return {it.task: it.max_marks - it.marks for it in found.values() if not it.passed}


def test_a_reversed_kernel_costs_the_kernel_alone():
    found = verdicts("parabola", REVERSED)
    assert lost(found) == {"parabola_kernel": 2}
    for task in ("fit_parabola", "parabola_errors", "gravity"):
        assert found[task].explanation.startswith("Right, given your parabola_kernel.")


def test_a_notebooks_own_check_of_a_later_task_says_the_same_and_changes_nothing():
    space = notebook("parabola", REVERSED)
    before = dict(space)
    found = examiner(checks("parabola"), space).verdict("gravity")
    assert found == verdicts("parabola", REVERSED)["gravity"]
    assert all(space[name] is before[name] for name in space | before)


def test_a_second_slip_is_named_as_itself_and_each_costs_a_share():
    answers = REVERSED | changed("parabola", "parabola_errors", "(len(d) - 3)", "len(d)")
    found = verdicts("parabola", answers)
    assert lost(found) == {"parabola_kernel": 2, "parabola_errors": 1.5}
    assert "divided the misfit by N." in found["parabola_errors"].explanation


def test_a_typed_number_earns_nothing_from_a_wrong_earlier_task():
    assert "gravity" in lost(verdicts("parabola", REVERSED | {"gravity": "gravity = 9.8, 0.1"}))


def test_a_value_is_judged_as_if_an_earlier_value_were_right():
    first, second = (
        Value(name, marks=1, section="x", reference=lambda data, it=right: it)
        for name, right in (("a", 1.2345), ("b", 2.469))
    )
    cells = ["a = 5.0", "parts = []\nfor k in range(2):\n    parts.append(a)", "b = sum(parts)"]
    judge = examiner(Assignment(name="x", tasks=[first, second]), trial.run_cells(cells, {}))
    assert (judge.verdict("a").marks, judge.verdict("b").marks) == (0, 1)


def test_the_process_gets_a_model_answer_only_once_that_task_is_marked_and_cannot_show_it():
    thief = "def fit_parabola(z, d):\n    raise ValueError('loot', parabola_kernel(z))"
    space, sent = notebook("parabola", REVERSED | {"fit_parabola": thief}), []
    judge = Examiner(checks("parabola"), lambda it: sent.append(it) or attempt(it, space))
    for task in checks("parabola").tasks:
        judge.trial(task.name)
    assert not any(b"column_stack" in request for request in sent)
    assert "loot" not in "".join(map(str, judge.verdicts().values()))
    for request in sent:  # the solution of a task never goes with a request about that task
        for task, line in (("parabola_kernel", b"column_stack"), ("fit_parabola", b"linalg.solve")):
            assert line not in request or pickle.loads(request)["name"] != task


@pytest.mark.parametrize(
    ("typed", "marks", "message"),
    [
        ((4.965, 0.045), 2, ""),
        ((4.97, 0.05), 2, ""),
        ((4.9652, 0.04532), 2, ""),
        ((5.0, 0.045), 1, "Right, but give more digits: down to the first digit of the error bar"),
        ((4.97, 0.03), 0, "Wrong: standard deviation"),
        ((4.965, 0.0436), 0, "standard deviation is too low"),
        ((4.96518, 0.04532**2), 0, "the square of"),
        ((0.045, 4.965), 0, "swapped"),
        ((7.31, 0.045), 0, "estimate is too high"),
    ],
)
def test_an_estimate_may_be_rounded_as_its_error_bar_warrants(typed, marks, message):
    task = checks("parabola").task("gravity")
    task = replace(task, reference=lambda data: (4.96518, 0.04532), mistakes=())
    found = examiner(Assignment(name="x", tasks=[task]), {"gravity": typed}).verdict("gravity")
    assert found.marks == marks
    assert message in found.explanation
    assert not re.search("earlier task|not the right value", found.explanation)


def test_a_count_is_never_taken_for_rounded():
    task = Value("k", marks=1, section="x", reference=lambda data: 124)
    assert not examiner(Assignment(name="x", tasks=[task]), {"k": 120}).verdict("k").marks


def test_a_value_that_is_close_to_a_mistake_by_chance_is_not_given_its_name(monkeypatch):
    monkeypatch.setattr("invlib.course.checks.attempt.MENDING_SECONDS", 0)
    answer = changed("weighted-fit", "plate_speed", "2 * np.pi * t", "360 * t")
    for number in range(20):
        assert verdicts("weighted-fit", answer, f"id{number}")["plate_speed"].mistake is None


def test_a_neighbouring_index_is_located_even_where_no_mistake_lists_it():
    answer = changed("weighted-fit", "plate_speed", "model[1]", "model[2]")
    assert "<- an index" in verdicts("weighted-fit", answer)["plate_speed"].explanation


def test_a_change_that_mends_a_value_by_chance_is_not_shown():
    code = """ages = np.arange(1000, 3501)
given = data.z, data.y, data.sigma_y, data.sigma_z, data.rho
chi2 = [york_misfit(np.exp(1.4e-5 * t) - 1, *given)[1] for t in ages]
age = ages[np.argmin(chi2)]"""
    said = verdicts("errors-in-both", {"age": code}, "s20417")["age"].explanation
    assert "too large by exactly 1" in said  # so a neighbouring index would mend it, for this id
    assert "small change" not in said


def test_a_value_is_told_of_what_it_leaves_unused():
    code = """steps_to_fit = 1
while np.sum((data.d - blur(conjugate_gradients(blur, blur, data.d, 0, steps_to_fit))) ** 2) > 300:
    steps_to_fit += 1"""
    said = verdicts("descent", {"steps_to_fit": code})["steps_to_fit"].explanation
    assert "makes use of data.sigma, and yours does not" in said


def test_an_argument_that_cannot_matter_is_not_missed():
    assert checks("avo").idle(checks("avo").task("reach_needed")) == ["kappa"]


def test_a_judge_sees_the_shape_that_was_returned():
    code = "def null_vectors(G):\n    return np.ones((G.shape[1], 1))"
    space = trial.run_cells([code], {"np": np})
    assert "shape (3, 1)" in str(examiner(checks("svd"), space).verdict("null_vectors"))


def test_a_case_with_functions_shows_their_text_and_numbers():
    space = trial.run_cells(["def marquardt_search(*given):\n    return given[4]"], {})
    said = str(examiner(checks("marquardt"), space).verdict("marquardt_search"))
    assert "return m ** 2 + 2" in said
    assert "start = [1.5]" in said
    assert "..." not in said


def test_the_mutation_tester_finds_a_check_that_is_blind(monkeypatch):
    key = checks("parabola")
    blind = [replace(key.tasks[0], judge=lambda *_: None), *key.tasks[1:]]
    key = replace(key, tasks=blind, kept={})
    for module in ("tools.mutate", "tools.trial"):
        monkeypatch.setattr(f"{module}.checks", lambda _: key)
    assert "survives under every id: parabola_kernel: z = z * 0 + 1" in mutate("parabola").faults


def test_a_file_of_answers_gets_its_replies(tmp_path, capsys):
    text = f"#%% parabola parabola_kernel reversed columns\n{REVERSED['parabola_kernel']}\n"
    (tmp_path / "a.txt").write_text(text + "#%% parabola gravity right\ngravity = 1, 2\n")
    trial.main(str(tmp_path / "a.txt"))
    said = capsys.readouterr().out
    assert "reversed columns\nparabola_kernel: 0 of 2 marks\nYour columns run" in said
    assert said.endswith("right: 1, right but failed: 1, wrong: 1, wrong but passed: 0\n")


@pytest.mark.parametrize(
    ("body", "slip"),
    [
        ("e @ e / len(d) - 3", "brackets"),
        ("np.var(d, ddof=3)", "the use of d"),
    ],
)
def test_a_far_fetched_slip_is_located(body, slip):
    code = f"""def parabola_errors(z, d):
    G = parabola_kernel(z)
    e = d - G[:, :3] @ fit_parabola(z, d)
    variance = {body}
    return np.sqrt(variance * np.diag(np.linalg.inv(G.T @ G)))"""
    said = verdicts("parabola", {"parabola_errors": code})["parabola_errors"].explanation
    assert f"variance = {body}    <- {slip}" in said


def test_the_search_for_a_slip_keeps_infinities_from_lapack(capfd):
    code = "def fit_parabola(z, d):\n    G = parabola_kernel(z)\n    return np.linalg.lstsq(G, d)"
    assert not verdicts("parabola", {"fit_parabola": code})["fit_parabola"].passed
    assert "illegal value" not in "".join(capfd.readouterr())


def test_a_value_that_passed_rounded_costs_no_later_task():
    key = checks("sounding")
    code = key.solution[answer_cell(key, "rho_a")] + "\nrho_a = np.round(rho_a, 1)"
    found = verdicts("sounding", {"rho_a": code})
    assert all(it.passed for it in found.values())
    assert "given your rounded rho_a" in found["misfits"].explanation


@pytest.mark.parametrize(
    ("name", "task", "code", "false"),
    [
        ("parabola", "frames", "frames = [0] * 6 + [1] * 6", "integers"),
        ("tomography", "extra_rays", "extra_rays = [[1, 0, 1, 2], [0, 1, 3, 1]]", "reverse"),
        ("sounding", "log_jacobian", "log_jacobian = lambda f, m: np.outer(f(m), m) * 0", "factor"),
    ],
)
def test_a_general_rule_does_not_hold_by_chance(name, task, code, false):
    found = verdicts(name, {task: code})[task]
    assert not found.passed and false not in found.explanation
