"""A course folder in format 1 must stay usable. Never make this fixture again; add a newer one.

It holds two synthetic students. A person has marked s1, and s2 was a day late.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.course.classroom import Classroom, tiny


def test_a_stored_course_is_graded_on(tmp_path):
    stored = Path(__file__).parent / "fixtures" / "format-1"
    room = Classroom(shutil.copytree(stored, tmp_path / "course"))
    with closing(sqlite3.connect(room.root / "gradebook.db")) as gradebook:
        gradebook.executescript((room.root / "gradebook.sql").read_text("utf-8"))
    rows = room.grade({"s3.ipynb": tiny("s3")}, "--force")
    assert room.scores("score") == {"s1": 6.5, "s2": 0.9, "s3": 3}
    assert [row["flags"] for row in rows.values()] == ["", "", ""]
    assert rows["s2"]["file"] == "tiny_s2_attempt_2030-02-15-09-00-00_tiny.ipynb"
    assert "Nearly." in room.feedback("s1")
