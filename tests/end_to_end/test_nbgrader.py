"""The course folder is a normal nbgrader course."""

import shutil

import nbformat
import pytest

from invlib.course.content import ROOT
from invlib_app.running.files import write
from tests.course.classroom import WRONG, Classroom, tiny
from tools.example_class import honest_class

pytestmark = pytest.mark.full


def automatic_marks(room, name):
    with room.gradebook() as gradebook:
        return {
            (submission.student.id, grade.name): grade.auto_score
            for submission in gradebook.notebook_submissions(name, name)
            for grade in submission.grades
        }


def test_plain_autograde_gives_the_same_marks(make_room, monkeypatch):
    monkeypatch.setenv("INVLIB_UNCONFINED", "1")
    ours, stock = make_room("ours"), make_room("stock")
    warns = "def double(x):\n    np.log(0 * x)\n    return x + x"
    classes = {
        "parabola": {student: file for student, (file, _) in honest_class(3).items()},
        "tiny": {
            "a": tiny("a", double=warns),
            "b": tiny("b", double=WRONG, why="YOUR ANSWER HERE"),
        },
    }
    for name, students in classes.items():
        for student, content in students.items():
            write(stock.root / "submitted" / student / name / f"{name}.ipynb", content)
        stock.finish("autograde", name, program="nbgrader")
        ours.grade(stock.root / "submitted", name=name)
        assert len(ours.rows(name)) == len(students)
        assert automatic_marks(ours, name) == automatic_marks(stock, name)
    stock.grade()
    assert stock.scores() == ours.scores() == {"a": 3, "b": 1}


def test_feedback_returns_through_the_exchange_though_a_notebook_came_by_mail(
    room, tmp_path, monkeypatch
):
    monkeypatch.setenv("JUPYTERHUB_USER", "s1")
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    (tmp_path / "exchange").mkdir()
    room.append("nbgrader_config.py", f"c.Exchange.root = {str(tmp_path / 'exchange')!r}\n")
    room.finish("release_assignment", "tiny", program="nbgrader")
    student = Classroom(shutil.copytree(room.root / "release/tiny", tmp_path / "home"))
    write(student.root / "tiny.ipynb", tiny("s1"))
    assert student.invlib("submit", "tiny", "--exchange", tmp_path / "exchange/course")[0] == 0
    room.finish("collect", "tiny", program="nbgrader")
    room.grade({"a-guest.ipynb": tiny("a-guest")})
    assert room.scores() == {"a-guest": 3, "s1": 3}
    room.finish("release_feedback", "tiny", program="nbgrader")
    where = ["--course=course", f"--Exchange.root={tmp_path / 'exchange'}"]
    student.finish("fetch_feedback", "tiny", *where, program="nbgrader")
    (returned,) = student.root.glob("tiny/feedback/*/tiny.html")
    assert returned.read_text("utf-8") == room.feedback("s1")

    monkeypatch.setenv("INVLIB_UNCONFINED", "1")
    room.finish("generate_feedback", "tiny", "--force", "--student=s1", program="nbgrader")
    assert "Because it is." in room.feedback("s1")
    assert "4 marks for sums" not in room.feedback("s1")


def test_the_repositorys_own_settings_release_the_committed_exercise(tmp_path):
    shutil.copytree(ROOT / "solutions/parabola", tmp_path / "solutions/parabola")
    shutil.copy(ROOT / "nbgrader_config.py", tmp_path)
    Classroom(tmp_path).finish("generate_assignment", "parabola", program="nbgrader")
    (released,) = (tmp_path / "exercises/parabola").iterdir()
    committed = nbformat.read(ROOT / "exercises/parabola/parabola.ipynb", 4)
    assert nbformat.read(released, 4).cells == committed.cells
