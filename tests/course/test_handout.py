"""What an instructor releases: no answer in it, and the same replies from it."""

import base64
import lzma
import os
import pickletools
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from contextlib import chdir
from dataclasses import replace

import pytest

from invlib import InputError
from invlib.course import Homework
from invlib.course.content import ROOT, assignment_names, load_checks
from invlib.course.handout import seal, unseal
from invlib_app.running.files import write
from tests.course.classroom import Classroom, tiny
from tests.homework.test_assignments import secret_lines
from tools.example_class import HONEST, answered, saved
from tools.trial import checks, examiner, verdicts

GUIDE = (ROOT / "book" / "guides" / "own-assignments.md").read_text("utf-8")


def opened(handout):
    """The pickle inside a handout's text."""
    return lzma.decompress(base64.b64decode(re.search(r'unseal\("(.*)"\)', handout)[1]))


def with_handout(notebook):
    return notebook.replace(b"version=1)", b"version=1, handout=True)")


def own_checks(tmp_path, text):
    write(tmp_path / "checks.py", "import numpy as np\nfrom invlib.course import *\n" + text)
    return load_checks(tmp_path / "checks.py")


@pytest.fixture
def kit(room, tmp_path):
    """A student's folder with the unpacked kit of `parabola`."""
    status, said = room.invlib("release", "parabola", "--kit", tmp_path / "kit.zip")
    assert status == 0, said
    shutil.unpack_archive(tmp_path / "kit.zip", tmp_path / "student")
    return Classroom(tmp_path / "student" / "parabola")


def test_a_kit_holds_no_answer_hint_or_bytecode_and_no_value_to_read_off(kit):
    (wheel,) = kit.root.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert [it for it in names if it.startswith("invlib_content")] == [
        "invlib_content/sections.json"
    ]
    assert not [it for it in names if it.endswith((".pyc", ".ipynb", ".md", "/checks.py"))]
    handout = (kit.root / "parabola_checks.py").read_text()
    held = opened(handout).decode("latin-1") + (kit.root / "parabola.ipynb").read_text("utf-8")
    hints = [hint for task in checks("parabola").tasks for hint in task.hints]
    for secret in (*secret_lines("parabola"), *hints, "Rubric", "np.vander(z, 3", "CodeType"):
        assert secret not in held
    assert "cloudpickle" not in {
        it for _, it, _ in pickletools.genops(opened(handout)) if type(it) is str
    }
    key = load_checks(kit.root / "parabola_checks.py")
    assert f"{key.own(key.data_set('s1'))['gravity'].output()[0]:.6f}"[:5] not in handout


def test_a_number_typed_from_either_release_earns_its_marks_in_the_grader(room, kit, capsys):
    files = {}
    for student, pooled in (("old", False), ("new", True), ("mixed", True)):
        key = replace(checks("parabola"), pooled=pooled)
        g, error = key.own(key.data_set(student))["gravity"].output()
        typed = answered(student, {"gravity = (\n": f"gravity = {g:.3f}, {error:.3f}\n_ = (\n"})
        files[f"{student}.ipynb"] = with_handout(saved(typed)) if student == "new" else saved(typed)
    rows = room.grade(files, name="parabola")
    assert {float(row["auto_score"]) for row in rows.values()} == {HONEST["right"][1]}
    assert "edited" not in room.feedback("old", "parabola")
    for file in ("new.ipynb", "mixed.ipynb"):  # the second is an old notebook with new checks
        write(kit.root / file, files[file])
        assert "gravity: 2 of 2" in kit.invlib("check", file)[1]
    with chdir(kit.root):
        Homework("parabola", version=1)
    assert "older than the checks beside it" in capsys.readouterr().out


def test_a_notebook_without_its_instructors_checks_says_so(room, kit):
    (kit.root / "parabola_checks.py").unlink()
    assert "instructor's checks are missing" in kit.invlib("check", "parabola.ipynb")[1]
    with chdir(kit.root), pytest.raises(InputError, match="instructor's checks are missing"):
        Homework("parabola", version=1, handout=True)
    unmarked = saved(answered("s1")).replace(b'"points": 3', b'"points": 4', 1)
    write(kit.root / "older.ipynb", unmarked)
    assert "instructor's checks are missing" in kit.invlib("check", "older.ipynb")[1]


def test_hints_are_handed_out_only_when_asked_for_and_answers_never(room, kit):
    assert "comes without hints" in kit.invlib("hint", "parabola", "gravity")[1]
    assert kit.invlib("solution", "parabola")[0] == 1
    room.invlib("release", "parabola", "--hints")
    shutil.copytree(room.root / "release" / "parabola", kit.root, dirs_exist_ok=True)
    assert "Hint 1 of 3" in kit.invlib("hint", "parabola", "gravity")[1]


def test_one_slip_costs_once_with_stored_answers_too():
    live = replace(checks("parabola"), pooled=True, data_sets=3, kept={})
    stored = unseal(seal(live)[0])
    reversed_kernel = "def parabola_kernel(z):\n    return np.vander(z, 3)"
    unsquared = "def parabola_errors(z, d):\n    return abs(fit_parabola(z, d))"
    for answers in ({"parabola_kernel": reversed_kernel}, {"parabola_errors": unsquared}):
        for student in ("a", "Zoë", "00123", ""):
            found = verdicts("parabola", answers, student, stored)
            assert found == verdicts("parabola", answers, student, live)
            assert found["gravity"].explanation.startswith("Right, given your")
    shifted = "def fit_parabola(z, d):\n    return np.linalg.lstsq(parabola_kernel(z + 1), d)[0]"
    found = verdicts(
        "parabola", {"parabola_kernel": reversed_kernel, "fit_parabola": shifted}, "a", stored
    )
    assert "Put that right first" in found["fit_parabola"].explanation


def test_a_judge_that_calls_the_reference_stays_behind(tmp_path):
    key = own_checks(
        tmp_path,
        "def secret(x):\n    return 41.5 * x\n"
        "assignment = Assignment(name='a', tasks=[\n"
        "    Task('f', marks=1, section='s', inputs=lambda rng, size: {'x': size + 1.0},\n"
        "         reference=secret, judge=lambda y, x: None if y >= secret(x) else 'Low.'),\n"
        "    Task('g', marks=1, section='s', inputs=lambda rng, size: {'h': secret},\n"
        "         reference=lambda h: h(2))])",
    )
    text, left_out = seal(key)
    assert b"41.5" not in lzma.decompress(base64.b64decode(text))
    assert [line.split(" uses ")[0] for line in left_out] == [
        "The judge or view of f",
        "An input of g",
    ]
    judge = examiner(unseal(text), {"f": lambda x: 41.5 * x, "g": lambda h: h(2)})
    assert judge.verdict("f").passed
    assert "Only your instructor's grader" in judge.verdict("g").explanation


def test_closures_and_lambdas_on_one_line_are_stored_as_they_are(tmp_path):
    key = own_checks(
        tmp_path,
        "def given(rng, size):\n    a = size + 2.0\n"
        "    def power(n):\n        return a * power(n - 1) if n else 1\n"
        "    return {'f': lambda x, b=size: np.sin(x) + b, 'g': lambda x: power(x), 'rng': rng}\n"
        "assignment = Assignment(name='a', tasks=[Task('t', marks=1, section='s', inputs=given,\n"
        "    reference=lambda f, g, rng: [f(1), g(3), rng.normal()])])",
    )
    text, left_out = seal(key)
    right = {"t": lambda f, g, rng: [f(1), g(3), rng.normal()]}
    assert not left_out
    assert examiner(unseal(text), right).verdict("t").passed


def test_a_handout_of_release_1_0_still_checks(tmp_path):
    with tarfile.open(ROOT / "tests/promises/fixtures/format-1-term.tar.xz") as archive:
        archive.extractall(tmp_path / "course", filter="tar")
    home = Classroom(shutil.copytree(tmp_path / "course/release/tiny", tmp_path / "home"))
    write(home.root / "tiny.ipynb", tiny("s1"))
    assert "tiny: 3 of 3 automatic" in home.invlib("check", "tiny.ipynb")[1]


def test_the_guides_commands_run_and_its_checks_are_not_given_away(room, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", GUIDE, flags=re.DOTALL)
    for line in "".join(blocks).splitlines():
        status, said = room.invlib(*shlex.split(line, comments=True)[1:])
        assert status == 0, said
    assert (room.root / "cooling.zip").is_file()
    write(tmp_path / "checks.py", GUIDE.partition("```python")[2].partition("```")[0])
    text, left_out = seal(load_checks(tmp_path / "checks.py"))
    assert not left_out
    assert b"average" not in lzma.decompress(base64.b64decode(text))


@pytest.mark.full
def test_a_student_with_only_the_kit_gets_the_graders_replies(room, kit, tmp_path):
    home, (wheel,) = tmp_path / "environment", kit.root.glob("*.whl")
    venv.create(home, symlinks=True)
    bare = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    install = ["-m", "uv", "pip", "install", "--offline", "--python", home, "--no-deps", wheel]
    subprocess.run([sys.executable, *install], check=True, env=bare)
    write(next(home.glob("lib/*/site-packages")) / "borrowed.pth", sysconfig.get_path("purelib"))

    def invlib(*words):
        command = [home / "bin" / "invlib", *words]
        done = subprocess.run(command, cwd=kit.root, env=bare, capture_output=True, text=True)
        return done.stdout + done.stderr

    assert "holds neither the book's assignments" in invlib("get", "svd")
    for kind in ("divides-by-n", "reverses-the-columns"):
        write(kit.root / "work.ipynb", with_handout(saved(answered(kind, HONEST[kind][0]))))
        said = invlib("check", "work.ipynb")
        assert f"parabola: {HONEST[kind][1]} of" in said
        assert said == room.invlib("check", kit.root / "work.ipynb")[1]
        assert '"Least squares", section' in said


@pytest.mark.full
def test_the_kits_wheel_holds_no_line_of_a_solution_but_the_librarys(kit):
    with zipfile.ZipFile(next(kit.root.glob("*.whl"))) as archive:
        names = [it for it in archive.namelist() if not re.match(r"invlib/(?!course)", it)]
        held = b"".join(map(archive.read, names)).decode()
    lines = {line.strip() for line in held.splitlines()}
    assert not [it for name in assignment_names() for it in secret_lines(name) if it in lines]
