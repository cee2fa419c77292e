"""What a student hands in: one file, with their own modules."""

import shutil

import pytest

from invlib_app.running.files import write
from tests.course.classroom import Classroom, settled

MODULES = {"mytools.py": "from two import TWO\ndouble = lambda x: TWO * x", "two.py": "TWO = 2"}
USES = "import mytools\ndef double(x):\n    return mytools.double(x)"


@pytest.fixture
def home(room, tmp_path):
    return Classroom(shutil.copytree(room.root / "release/tiny", tmp_path / "home"))


def uploads(home):
    return [path.name for path in (home.root / "to-upload").iterdir()]


@pytest.mark.parametrize("typed", ["00123", "s123"])
def test_an_id_without_quotes_is_told_so_and_a_second_submit_leaves_one_file(home, typed):
    write(home.root / "tiny.ipynb", settled(id=f"STUDENT_ID = {typed}"))
    said = home.invlib("submit", "tiny.ipynb")[1]
    assert (f'Write: STUDENT_ID = "{typed}"' in said, "is empty" in said) == (True, False)
    write(home.root / "tiny.ipynb", settled(typed))
    home.invlib("submit", "tiny.ipynb")
    assert uploads(home) == [f"{typed}_tiny.ipynb"]
    assert (home.root / "tiny-receipt.txt").read_text().count("Receipt for") == 2


def test_work_that_was_done_in_the_file_to_upload_is_kept(home):
    write(home.root / "tiny.ipynb", settled("s1"))
    write(home.root / "to-upload/s1_tiny.ipynb", "an hour's work")
    assert "You had changed" in home.invlib("submit", "tiny.ipynb")[1]
    (kept,) = home.root.glob("s1_tiny-edited-*.ipynb")
    assert (kept.read_text(), uploads(home)) == ("an hour's work", ["s1_tiny.ipynb"])


def test_a_students_own_modules_are_checked_and_handed_in_with_the_notebook(room, home):
    for file, text in (MODULES | {"tiny.ipynb": settled("s1", double=USES), "x.py": ""}).items():
        write(home.root / file, text)
    assert "3 of 3 automatic" in home.invlib("submit", "tiny.ipynb")[1]
    assert uploads(home) == ["s1_tiny.zip"]
    room.grade(home.root / "to-upload")
    assert room.scores() == {"s1": 3}
    assert {path.name for path in room.root.glob("submitted/s1/tiny/*.py")} == set(MODULES)


@pytest.mark.parametrize(
    "pattern",
    [
        "s1/{}",
        "ann_1_7{n}_{}",
        "Ann_7_assignsubmission_file/{}",
        "Ann_7_assignsubmission_file_{}",
        "tiny_s1_attempt_2030-02-14-16-00-00_{}",
    ],
)
def test_modules_come_with_a_notebook_from_any_platform(room, pattern):
    files = MODULES | {"tiny.ipynb": settled("s1", double=USES)}
    room.grade({pattern.format(it, n=n): body for n, (it, body) in enumerate(files.items())})
    assert list(room.scores().values()) == [3]


def test_a_module_is_its_senders_alone_and_a_corrected_one_counts(room):
    files = {f"{who}/tiny.ipynb": settled(who, double=USES) for who in "ab"}
    room.grade(files | {"a/mytools.py": "double = abs"})
    assert room.scores() == {"a": 1, "b": 1}
    room.grade(files | {f"a/{file}": text for file, text in MODULES.items()})
    assert room.scores() == {"a": 3, "b": 1}
