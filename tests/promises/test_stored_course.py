"""A course folder of every format must stay usable. Never make a fixture again; add a newer one.

All students are synthetic. In `format-1`, a person has marked s1, and s2 was a day late.
`format-1-term` is a whole folder as release 1.0 left it: `parabola` from Canvas and by mail, and an
assignment of the instructor's own with a data file, with marks and comments given by hand.
`format-2` has a kit, a time limit, a withdrawn and a late student, and two rows that are held back.
"""

import shutil
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.course.classroom import Classroom, tiny

FIXTURES = Path(__file__).parent / "fixtures"
BY_HAND = """
    SELECT s.student_id, c.name, g.manual_score, g.extra_credit, m.manual_comment
    FROM submitted_assignment s JOIN submitted_notebook n ON n.assignment_id = s.id
    JOIN base_cell c ON c.notebook_id = n.notebook_id
    LEFT JOIN grade g ON (g.notebook_id, g.cell_id) = (n.id, c.id)
    LEFT JOIN comment m ON (m.notebook_id, m.cell_id) = (n.id, c.id)
    WHERE coalesce(g.manual_score, m.manual_comment) IS NOT NULL ORDER BY 1, 2, 3, 5
"""


def unpacked(name, tmp_path):
    with tarfile.open(FIXTURES / f"{name}.tar.xz") as archive:
        archive.extractall(tmp_path / "course", filter="tar")
    return Classroom(tmp_path / "course")


@pytest.fixture
def term(tmp_path):
    return unpacked("format-1-term", tmp_path)


def by_hand(room):
    with closing(sqlite3.connect(room.root / "gradebook.db")) as gradebook:
        return gradebook.execute(BY_HAND).fetchall()


def marks(rows):
    wanted = ("auto_score", "max_score", "days_late", "late_penalty", "task:")
    return {
        student: {key: value for key, value in row.items() if key.startswith(wanted)}
        for student, row in rows.items()
        if row["status"].startswith("graded")
    }


def test_a_stored_course_is_graded_on(tmp_path):
    room = Classroom(shutil.copytree(FIXTURES / "format-1", tmp_path / "course"))
    with closing(sqlite3.connect(room.root / "gradebook.db")) as gradebook:
        gradebook.executescript((room.root / "gradebook.sql").read_text("utf-8"))
    rows = room.grade({"s3.ipynb": tiny("s3")}, "--force")
    assert room.scores("score") == {"s1": 6.5, "s2": 0.9, "s3": 3}
    assert [row["flags"] for row in rows.values()] == ["", "", ""]
    assert rows["s2"]["file"] == "tiny_s2_attempt_2030-02-15-09-00-00_tiny.ipynb"
    assert "Nearly." in room.feedback("s1")


def test_a_stored_term_opens_with_every_mark_and_comment(term):
    given = by_hand(term)
    assert len(given) == 13
    for name in ("parabola", "tiny"):
        before = marks(term.rows(name))
        assert marks(term.grade(name=name)) == before
        assert "New or changed: 0;" in term.said
    totals = [row[-3] for row in term.table("term-totals.csv")[1:]]
    assert totals == ["21", "10", "2.4", "", "11", "", "0"]  # s4 sent a PDF, and s6 is unmarked
    assert by_hand(term) == given
    assert term.root.stat().st_mode & 0o077 == 0
    config = (term.root / "nbgrader_config.py").read_text()
    assert all(line in config for line in ("the instructor added this line", "formgrader.Guard"))
    assert term.rows("parabola")["s1"]["score"] == "14.5"
    assert "Only the divisor is wrong." in term.feedback("s2", "parabola")
    assert "Gut erklärt." in term.feedback("s3", "parabola")


def test_a_stored_term_keeps_a_persons_marks_and_its_data_file_through_a_regrade(term):
    given, before = by_hand(term), marks(term.rows())
    assert term.invlib("release", "tiny")[0] == 0
    assert not (term.root / "release/tiny/factor.txt").exists()
    assert marks(term.grade(None, "--force")) == before
    term.grade(None, "--force", name="parabola")
    assert by_hand(term) == given


def test_a_course_of_format_2_opens_whole_and_regrades_alike(tmp_path):
    room = unpacked("format-2", tmp_path)
    given, before = by_hand(room), marks(room.rows())
    for options in ((), ("--force",)):
        assert marks(room.grade(None, *options)) == before
        assert room.scores("score") == {"s1": 6.5, "s2": 1.8, "s3": 3, "s5": 3}
        assert list(room.held()) == ["s3", "s5"]
        assert "The time limit is 40 seconds" in room.said
        assert "moved aside" not in room.said
    assert by_hand(room) == given
    assert "Gut erklärt." in room.feedback("s2")
