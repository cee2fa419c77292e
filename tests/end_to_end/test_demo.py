import pytest

from tests.course.classroom import Classroom
from tools import demo
from tools.example_class import honest_class, troubled_class

pytestmark = pytest.mark.full


def test_the_demonstration_gives_the_expected_marks_every_time(tmp_path, capsys):
    room, tables = Classroom(tmp_path / "course"), []
    for _ in range(2):
        demo.main(tmp_path)
        tables.append(room.table("parabola.csv"))
    expected = {student: it[1] for student, it in (honest_class() | troubled_class()).items()}
    assert room.scores(name="parabola") == expected | {"hands-in-nothing": 0}
    assert tables[0] == tables[1]
    assert capsys.readouterr().out.partition("Open these:")[2].count(str(tmp_path)) == 8


def test_the_demonstration_deletes_no_folder_but_its_own(tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    with pytest.raises(SystemExit, match="holds something else"):
        demo.main(tmp_path)
    assert (tmp_path / "thesis.txt").exists()
