"""A student's commands, and those that make a course and an assignment of one's own."""

import hashlib
import shutil
import subprocess
import sys
import tarfile

import pytest

from invlib.course import Homework
from invlib.course.content import ROOT, load_checks
from invlib_app.running.files import write
from invlib_app.running.marking import mark
from invlib_app.running.notebook.cells import Cell
from invlib_app.running.reader import linked_notebook
from invlib_app.running.session import Sandbox
from invlib_app.running.watch import Limits
from tests.course.classroom import Classroom, tiny
from tools.example_class import answered, honest_class, saved, stripped


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    return Classroom(tmp_path / "home")


def test_get_never_overwrites(home):
    assert home.invlib("get", "parabola")[0] == 0
    assert (home.root / "parabola.ipynb").read_bytes() == linked_notebook("parabola")
    write(home.root / "parabola.ipynb", "my work")
    assert "left as it is" in home.invlib("get", "parabola")[1]
    assert (home.root / "parabola.ipynb").read_text() == "my work"
    assert "parabola" in home.invlib("get")[1].split()
    assert "Did you mean parabola?" in home.invlib("get", "parabol")[1]


def test_check_knows_a_notebook_by_its_tasks_alone(home):
    notebook = stripped(answered("s1"))
    notebook["cells"] = [cell for cell in notebook["cells"] if "Homework(" not in cell["source"]]
    write(home.root / "mine.ipynb", saved(notebook))
    assert "parabola: 12 of 12 automatic marks" in home.invlib("check", "mine")[1]
    write(home.root / "mine.ipynb", "%PDF")
    assert home.invlib("check", "mine.ipynb")[0] == 1


def test_check_and_grade_agree_on_the_example_class(room, home):
    students = honest_class()
    rows = room.grade({f"{s}.ipynb": file for s, (file, _) in students.items()}, name="parabola")
    for student, (content, marks) in students.items():
        write(home.root / "parabola.ipynb", content)
        said = home.invlib("check", "parabola.ipynb")[1]
        assert f"parabola: {marks} of 12 automatic" in said
        for task in ("parabola_kernel", "fit_parabola", "parabola_errors", "gravity"):
            assert f"{task}: {rows[student]['task:' + task]} of" in said


def test_submit_writes_a_file_that_the_grader_knows(room, home):
    content = saved(answered("s1"))
    write(home.root / "parabola.ipynb", content)
    said = home.invlib("submit", "parabola.ipynb")[1]
    assert "Warning" not in said
    receipt = (home.root / "parabola-receipt.txt").read_text()
    row = room.grade(home.root / "to-upload", name="parabola")["s1"]
    assert row["sha256"] == hashlib.sha256(content).hexdigest()
    assert row["sha256"] in receipt


def test_submit_to_an_exchange_warns_of_an_empty_id(room, home, monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_USER", "s9")
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(home.root / "jupyter"))
    shutil.copytree(room.root / "release" / "tiny", home.root, dirs_exist_ok=True)
    write(home.root / "tiny.ipynb", tiny())
    assert "no folder named inbound" in home.invlib("submit", "tiny", "--exchange", "hub")[1]
    (home.root / "hub" / "inbound").mkdir(parents=True)
    assert "Warning: STUDENT_ID is empty" in home.invlib("submit", "tiny", "--exchange", "hub")[1]
    assert room.grade(home.root / "hub")["s9"]["auto_score"] == "3"


@pytest.mark.full
def test_a_student_needs_no_extras(home):
    script = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['nbgrader', 'filelock', 'distributed', 'sqlalchemy']))\n"
        "from invlib_app.cli import main\n"
        "print([main(words.split()) for words in ('get parabola', 'submit parabola', 'new c')])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=home.root, capture_output=True, text=True
    )
    assert done.stdout.endswith("[0, 0, 1]\n"), done.stderr
    assert "[course]" in done.stderr


def test_a_release_holds_no_answer_and_new_overwrites_nothing(room):
    (released,) = (room.root / "release" / "parabola").iterdir()
    assert not [it for it in ("SOLUTION", "Rubric", "](#") if it in released.read_text("utf-8")]
    assert not list(room.root.rglob("alternative.py"))
    room.append("source/parabola/checks.py", "# mine\n")
    secret = (room.root / ".invlib" / "secret").read_text()
    assert "Added: linear-systems." in room.invlib("new", ".", "parabola", "linear-systems")[1]
    assert (room.root / "source/parabola/checks.py").read_text().endswith("# mine\n")
    assert (room.root / ".invlib" / "secret").read_text() == secret
    assert room.invlib("new", "other", "no-such-name")[0] == 1
    assert not (room.root / "other").exists()


def test_a_private_variant_with_a_data_file(room, home, monkeypatch, capsys):
    assert room.invlib("copy", "tiny", "triple")[0] == 0
    room.edit("source/triple/checks.py", "lambda x: 2 * x", "lambda x: 3 * x")
    write(room.root / "source/triple/factor.txt", "3")
    room.edit("source/triple/checks.py", "tasks=", 'files=["factor.txt"], tasks=')
    said = room.invlib("release", "triple")[1]
    assert said.split()[4:] == [
        f"release/triple/{file}" for file in ("factor.txt", "triple.ipynb", "triple_checks.py")
    ]
    answer = "def double(x):\n    return np.loadtxt('factor.txt') * x"
    content = tiny("s1", double=answer).replace(b"tiny", b"triple")
    write(home.root / "work.ipynb", content)
    assert "put the file triple_checks.py beside" in home.invlib("check", "work.ipynb")[1]
    shutil.copytree(room.root / "release" / "triple", home.root, dirs_exist_ok=True)
    assert "triple: 3 of 3 automatic" in home.invlib("check", "work.ipynb")[1]
    assert room.grade({"s1.ipynb": content}, name="triple")["s1"]["auto_score"] == "3"

    plain = room.download({"checks.py": (room.root / "source/tiny/checks.py").read_bytes()})
    write(plain / "tiny.ipynb", tiny("s1"))
    assert "tiny: 3 of 3 automatic" in Classroom(plain).invlib("check", "tiny")[1]

    monkeypatch.chdir(home.root)
    exec("homework.check('double')", {"homework": Homework("triple"), "double": lambda x: 3 * x})
    assert capsys.readouterr().out.endswith("double: 2 of 2 marks\n")


def test_a_courses_own_checks_win_over_the_packages(room):
    room.edit("source/parabola/checks.py", "reference=kernel", "reference=lambda z: -kernel(z)")
    download = room.download({"s1.ipynb": saved(answered("s1"))})
    assert room.grade(download, name="parabola")["s1"]["auto_score"] == "10"
    assert "10 of 12 automatic" in room.invlib("check", download / "s1.ipynb")[1]
    assert (room.root / "release/parabola/parabola_checks.py").is_file()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("checks.py", '"double"', '"twice"', "Each task needs one test cell"),
        ("checks.py", "tasks=", 'files=["gone.csv"], tasks=', "has no such file"),
        ("checks.py", "tasks=", 'files=["../../course.toml"], tasks=', "has no such file"),
        ("checks.py", "tasks=", 'files=["checks.py"], tasks=', "holds the answers"),
        ("checks.py", "tasks=", 'files="a.csv", tasks=', "as a list"),
        ("checks.py", "data.x.sum()", "data.y.sum()", "tiny_checks.py cannot be made"),
        ("checks.py", "name=", "nam=", "line 5, fails with TypeError"),
        ("checks.py", "tasks=", "version=2, tasks=", "version=2"),
        ("tiny.ipynb", "    ### END SOLUTION", "", "no end solution statement"),
    ],
)
def test_a_source_that_does_not_hold_together_is_not_released(room, file, old, new, message):
    room.edit(f"source/tiny/{file}", old, new)
    status, said = room.invlib("release", "tiny")
    assert status == 1
    assert message in said
    assert (room.root / "release/tiny/tiny.ipynb").is_file()


def test_the_checks_in_the_guide_work(tmp_path):
    guide = (ROOT / "book" / "guides" / "own-assignments.md").read_text("utf-8")
    write(tmp_path / "checks.py", guide.partition("```python")[2].partition("```")[0])
    checks = load_checks(tmp_path / "checks.py")
    answers = (
        "def weighted_mean(d, sigma):\n    return (d / sigma).sum() / (1 / sigma).sum()\n"
        "from invlib.course import Homework\ndata = Homework('cooling').data('')\n"
        "temperature = (data.d / data.sigma**2).sum() / (data.sigma**-2).sum()"
    )
    tests = [
        Cell("code", f"homework.check({task.name!r})", role={"grade": True})
        for task in checks.tasks
    ]
    verdicts = mark([Cell("code", answers), *tests], checks, Sandbox(Limits(15))).verdicts
    assert verdicts["weighted_mean"].mistake.startswith("You weighted by 1/sigma")
    assert verdicts["temperature"].passed


def test_a_notebook_from_before_a_task_was_added_keeps_its_marks(home):
    with tarfile.open(ROOT / "tests/promises/fixtures/format-1-term.tar.xz") as archive:
        member = next(
            it for it in archive if it.name.endswith("submitted/s1/parabola/parabola.ipynb")
        )
        write(home.root / "old.ipynb", archive.extractfile(member).read())
    said = home.invlib("check", "old.ipynb")[1]
    assert "parabola: 10 of 12 automatic" in said
    assert "no trace of frames, so it may be older than that task" in said
