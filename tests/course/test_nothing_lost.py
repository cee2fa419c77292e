"""Only what was declared leaves, nothing of a person's is overwritten, and two stay two."""

import errno
import os
import sqlite3
import sys

import pytest

from invlib_app.classroom.folder.gradebook import Gradebook
from invlib_app.running.files import write
from tests.course.classroom import WRONG, settled, tiny
from tools.example_class import honest_class

STRAY = ["solution.py", "marking notes.txt", "tiny.html", "tiny.ipynb.bak", "old/tiny.ipynb"]


def released(room, name="tiny"):
    folder = room.root / "release" / name
    return {it.relative_to(folder).as_posix() for it in folder.rglob("*") if it.is_file()}


def test_a_release_holds_the_declared_files_and_names_the_others(room):
    before = released(room)
    for file in [*STRAY, "maps/coast.txt"]:
        write(room.root / "source/tiny" / file, "double = lambda x: 2 * x")
    room.edit("source/tiny/checks.py", "tasks=", 'files=["maps/coast.txt"], tasks=')
    notes, _, given = room.invlib("release", "tiny")[1].partition("Give students")
    assert released(room) == before | {"maps/coast.txt"}
    assert all(file in notes and file not in given for file in STRAY)
    room.grade({"s1.ipynb": tiny("s1", double="from solution import double")})
    assert room.scores() == {"s1": 1}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_the_course_folder_is_its_owners_alone(room):
    umask = os.umask(0o022)
    try:
        assert room.invlib("new", "../other", "parabola")[0] == 0
    finally:
        os.umask(umask)
    assert (room.root.parent / "other").stat().st_mode & 0o777 == 0o700
    for mode, after in {0o755: 0o700, 0o770: 0o770}.items():
        room.root.chmod(mode)
        room.invlib("new", ".")
        assert room.root.stat().st_mode & 0o777 == after


def test_new_does_not_overwrite_an_assignment_of_ones_own(room):
    write(room.root / "source/svd/svd.ipynb", "mine")
    status, said = room.invlib("new", ".", "matrices", "svd")
    assert (status, "invlib copy svd NEW_NAME" in said) == (1, True)
    assert (room.root / "source/svd/svd.ipynb").read_text() == "mine"
    assert not (room.root / "source/matrices").exists()


def test_whatever_a_person_edited_is_noticed_and_kept(room):
    room.grade({"a_1_71_tiny.ipynb": settled("a")})
    assert "moved aside" not in room.said
    edited = [
        "release/tiny/tiny.ipynb",
        "grades/tiny.csv",
        "grades/tiny-canvas.csv",
        "grades/term-totals.csv",
        "feedback/1/tiny/tiny.html",
        "autograded/1/tiny/tiny.ipynb",
    ]
    for file in edited:
        room.append(file, " \n")
    write(room.root / "release/tiny/hint.txt", "mine")
    before = {file: (room.root / file).read_bytes() for file in [*edited, "release/tiny/hint.txt"]}
    room.edit("source/tiny/tiny.ipynb", "4 marks for sums", "4 marks for any sums")
    room.grade()
    assert {file: (room.root / "kept" / file).read_bytes() for file in before} == before
    assert all(f"kept/{file}" in room.said for file in edited[:2])
    assert "hint.txt" not in released(room)

    room.edit("grades/tiny.csv", "1,3,3,3,7", "1,3,3,7,7")
    room.grade()
    assert "1,3,3,7,7" in (room.root / "kept/grades/tiny-2.csv").read_text("utf-8")
    assert (room.root / "kept/grades/tiny.csv").read_bytes() == before["grades/tiny.csv"]


def test_a_file_that_is_open_in_excel_stops_the_run_and_loses_nothing(room, monkeypatch):
    room.grade({"a.ipynb": tiny("a")})
    room.mark("a", 4)
    replace = os.replace

    def as_on_windows(source, target):
        if str(target).endswith("tiny.csv"):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        status, said = room.invlib("grade", "tiny")
    assert (status, "Close this file and run the command again" in said) == (1, True)
    assert not list(room.root.glob("grades/.*"))
    assert room.grade()["a"]["score"] == "7"


def test_a_full_disk_is_one_line(room, monkeypatch):
    def full(*_, **__):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(Gradebook, "store", full)
    status, said = room.invlib("grade", "tiny", room.download({"a.ipynb": tiny("a")}), "-j", 1)
    assert (status, said.count("\n"), "disk is full" in said) == (1, 1, True)


@pytest.mark.parametrize("file", ["hw1.ipynb", "tiny.ipynb", "Untitled.ipynb"])
def test_two_mailed_notebooks_of_one_name_are_two_students(room, file):
    room.grade({file: settled("s5")})
    room.grade({file: settled("s6", double=WRONG)})
    assert (room.scores(), room.held()) == ({"s5": 3, "s6": 1}, {})
    assert room.grade({file: settled("s6")})["s6"]["attempts"] == "2"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("geo.ipynb", "s5"), ("geo.ipynb", "s6")),
        (("Li Wei.ipynb", "s5"), ("Li Wei.ipynb", "s6")),
        (("hw1.ipynb", ""), ("hw1.ipynb", "")),
        (("s5.ipynb", "s5"), ("s5.ipynb", "s6")),
        (("s5.ipynb", "s5"), ("hw1.ipynb", "s5")),
        (("hw1.ipynb", "s5"), ("s5.ipynb", "s5")),
    ],
)
def test_a_file_that_may_be_someone_elses_replaces_nobodys_work(room, first, second):
    room.grade({first[0]: settled(first[1])})
    download = room.download({second[0]: settled(second[1], double=WRONG)})
    for _ in range(2):
        room.grade(download)
        assert sorted(room.scores().values()) == [1, 3]
        (reason,) = room.held().values()
        assert "may or may not be" in reason


def test_the_wrong_download_is_refused_and_any_grading_can_be_withdrawn(room):
    other = room.download({f"{who}.ipynb": file for who, (file, _) in honest_class(3).items()})
    status, said = room.invlib("grade", "tiny", other)
    assert (status, "are parabola, not tiny" in said) == (1, True)
    assert not (room.root / "submitted").exists()

    room.grade({"a_1_71_tiny.ipynb": tiny("a"), "b_2_72_tiny.ipynb": settled("b")})
    room.mark("1", 4, "Good.")
    assert room.invlib("withdraw", "tiny", "nobody")[0] == 1
    assert room.invlib("withdraw", "tiny", "2")[0] == 0
    room.grade()
    assert room.uploaded() == {"1": 7}
    assert room.invlib("withdraw", "tiny")[0] == 0
    assert [path.name for path in (room.root / "grades").iterdir()] == ["term-totals.csv"]
    assert len(room.table("term-totals.csv")) == 1
    kept = room.root / "kept/tiny-withdrawn-2"
    assert (kept / "submitted/1/tiny/tiny.ipynb").read_bytes() == tiny("a")
    assert b"Good." in (kept / "gradebook.db").read_bytes()
    assert room.grade({"a_1_71_tiny.ipynb": tiny("a")})["1"]["to_mark"] == "1"


def test_raising_a_tasks_marks_is_one_edit(room):
    room.edit("source/parabola/checks.py", "marks=2", "marks=3")
    assert room.invlib("release", "parabola")[0] == 0
    text = (room.root / "release/parabola/parabola.ipynb").read_text("utf-8")
    assert ("has 19 marks" in text, "16 marks" in text, "(2 marks)" in text) == (True, False, False)
    ((student, (content, _)),) = honest_class(1).items()
    row = room.grade({f"{student}.ipynb": content}, name="parabola")[student]
    assert (row["auto_score"], row["auto_max"], row["max_score"]) == ("15", "15", "19")
