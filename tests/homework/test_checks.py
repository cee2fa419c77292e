"""How a check treats right, wrong and devious answers."""

import json

import numpy as np
import pytest

from invlib.course import Assignment, Mistake, Task, Value, address, difference
from invlib.course.checks.attempt import attempt
from invlib.course.checks.judge import judge, request
from invlib.course.sections import cite, resolve_links

LINKED = {"marks": 2, "section": "sec-normal-equations"}
SOLVE = Task(
    "solve",
    inputs=lambda rng, size: {
        "A": rng.normal(size=(size + 2,) * 2),
        "b": rng.normal(size=size + 2),
    },
    reference=np.linalg.solve,
    mistakes=[Mistake(lambda A, b: np.linalg.solve(A.T, b), "Transposed.")],
    forbid=("invlib", "numpy.linalg.lstsq", "scipy.linalg", "@", ".dot"),
    **LINKED,
)
APPLY = Task(
    "apply",
    inputs=lambda rng, size: {"f": lambda x, a=rng.normal(): a * x, "rng": rng},  # noqa: B008
    reference=lambda f, rng: f(rng.normal()),
    **LINKED,
)
TOTAL = Value("total", reference=lambda data: data.x.sum(), **LINKED)
ASSIGNMENT = Assignment(
    name="example", tasks=[SOLVE, APPLY, TOTAL], personal=lambda rng: {"x": rng.normal(size=3)}
)


def verdict(code, task=SOLVE, seeds=(0,), **variables):
    namespace = {"np": np, "__name__": "__main__", **variables}
    exec(code, namespace)
    return judge(ASSIGNMENT, task, seeds, attempt(request(task, seeds), namespace))


@pytest.mark.parametrize(
    "result",
    [
        "x",
        "list(x)",
        "x[:, None]",
        "[x]",
        "tuple(x)",
        "np.matrix(x)",
        "x + 0 * np.exp(-1 / (0 * x[0] ** 2))",
    ],
)
def test_any_form_of_the_right_answer_passes(result):
    code = f"def solve(A, b):\n    x = np.linalg.solve(A, b)\n    return {result}"
    with np.errstate(all="raise"):
        assert verdict(code).marks == 2


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("", "solve is not defined"),
        ("def solve(A, b): raise NotImplementedError()", "Not answered yet"),
        ("def solve(A, b): pass", "return statement"),
        ("def solve(A, b): return np.linalg.solve(A.T, b)", "Transposed."),
        ("def solve(A, b): return b", "The smallest input that fails"),
        ("def solve(A, b): return A", "shape (2, 2), but should have shape (2,)"),
        ("def solve(A, b): return b[9]", "IndexError"),
        ("def solve(A, b): raise SystemExit", "SystemExit"),
        ("def solve(A, b): b[:] = np.linalg.solve(A, b); return b", "changes its argument b"),
        ("def solve(A, b): return np.linalg.solve(A, b) * np.nan", "is nan"),
        ("from unittest.mock import ANY\ndef solve(A, b): return ANY", "array of numbers"),
        (
            "import invlib\ndef solve(A, b): return invlib.least_squares(A, b).model",
            "without invlib",
        ),
        ("from scipy.linalg import solve", "without scipy.linalg"),
        ("from numpy.linalg import lstsq as f\ndef solve(A, b): return f(A, b)[0]", "lstsq"),
        ("def h(A, b): return np.linalg.inv(A) @ b\ndef solve(A, b): return h(A, b)", "without @"),
        ("def solve(A, b): return np.linalg.inv(A).dot(b)", "without .dot"),
    ],
)
def test_a_wrong_answer_earns_nothing_and_is_told_why(code, message):
    found = verdict(code)
    assert found.marks == 0
    assert message in str(found)


def test_a_memorised_answer_fails_on_other_seeds():
    known = {size + 2: np.linalg.solve(*SOLVE.arguments(0, size).values()) for size in range(4)}
    code = "def solve(A, b): return known[len(b)]"
    assert verdict(code, known=known).passed
    assert not verdict(code, seeds=(0, 731), known=known).passed


def test_functions_and_generators_can_be_inputs():
    assert verdict("def apply(f, rng): return f(rng.normal())", APPLY).passed
    assert not verdict("def apply(f, rng): return rng.normal()", APPLY).passed


def test_a_value_is_judged_on_the_students_own_data_and_not_given_away():
    total = ASSIGNMENT.data("ab12").x.sum()
    assert verdict("", TOTAL, total=total, STUDENT_ID=" AB12 ").passed
    copied = verdict("", TOTAL, total=total, STUDENT_ID="cd34")
    assert not copied.passed
    assert f"{ASSIGNMENT.data('cd34').x.sum():.8g}"[:5] not in str(copied)


@pytest.mark.parametrize(
    "reply",
    [
        "",
        "solve: 2 of 2 marks",
        "[]",
        json.dumps({"student_id": "", "passed": True}),
        json.dumps({"student_id": "", "results": [1]}),
        json.dumps({"student_id": "", "results": [{"value": {"array": ["O", [2], ""]}}]}),
    ],
)
def test_a_forged_reply_earns_nothing(reply):
    assert not judge(ASSIGNMENT, SOLVE, (0,), reply).passed


def test_a_zero_may_be_rounded_unless_the_task_says_otherwise():
    assert difference([1e20, 3.0], np.array([1e20, 0.0])) is None
    assert "Entry [1]" in difference([1e20, 3.0], np.array([1e20, 2.0]), atol=0)


def test_references_become_links_once_the_course_is_published(monkeypatch):
    text = "the [kernel](#eq-parabola-kernel)"
    monkeypatch.setattr(address, "REPOSITORY", "")
    assert resolve_links(text) == "the kernel (book: *Least squares › Too many equations*)"
    assert cite("sec-projection").startswith('"Least squares", section "Least squares is a proj')
    monkeypatch.setattr(address, "REPOSITORY", "https://github.com/Owner/course")
    page = "https://owner.github.io/course/book/linear/least-squares.html"
    assert resolve_links(text) == f"the [kernel]({page}#equation-eq-parabola-kernel)"
    assert cite("sec-projection").endswith(f"{page}#sec-projection")
