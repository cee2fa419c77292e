"""`invlib grade`: rows, attempts, regrades and a person's marks."""

import json
import os

import pytest

from invlib.course.content import packaged_notebook
from invlib_app.running.files import write
from tests.course.classroom import WRONG, tiny, zipped


def test_every_submission_gets_a_row_and_a_page(room):
    files = {
        "right.ipynb": tiny("right"),
        "wrong.ipynb": tiny("wrong", double=WRONG),
        "empty.ipynb": b"",
        "pdf.pdf": b"%PDF-1.4",
        "other.ipynb": packaged_notebook("parabola").read_bytes(),
        "packed.zip": zipped({"tiny (1).ipynb.json": b"\xef\xbb\xbf" + tiny("packed")}),
        "README.txt": "hello",
    }
    download = room.download(files)
    before = {path: path.read_bytes() for path in download.iterdir()}
    rows = room.grade(download)
    first = ["student_id", "auto_score", "auto_max", "score", "max_score", "status"]
    assert room.table("tiny.csv")[0][:6] == first
    assert {student: [row[key] for key in first[1:]] for student, row in rows.items()} == {
        "right": ["3", "3", "3", "7", "graded"],
        "packed": ["3", "3", "3", "7", "graded"],
        "wrong": ["1", "3", "1", "7", "graded"],
        "empty": ["0", "3", "0", "7", "not graded: the file is empty"],
        "pdf": ["0", "3", "0", "7", "not graded: a PDF was handed in (pdf.pdf)"],
        "other": ["0", "3", "0", "7", "not graded: it is the wrong assignment: parabola, not tiny"],
    }
    assert "You squared x." in room.feedback("wrong")
    assert "the file is empty" in room.feedback("empty")
    assert "README.txt" in room.said
    assert "Protection: limits on time" in room.said
    assert {path: path.read_bytes() for path in download.iterdir()} == before
    with room.gradebook() as gradebook:
        assert gradebook.find_submission("tiny", "wrong").score == 1
        assert gradebook.find_submission("tiny", "right").needs_manual_grade


def test_only_what_changed_is_redone(room):
    download = room.download({"a.ipynb": tiny("a", double=WRONG), "b.ipynb": tiny("b")})
    room.grade(download)
    room.grade(download)
    assert "New or changed: 0; unchanged: 2" in room.said
    dates = (download / "a.ipynb").stat()
    write(download / "a.ipynb", tiny("a"))
    os.utime(download / "a.ipynb", (dates.st_atime, dates.st_mtime))
    room.grade(download)
    assert "New or changed: 1; unchanged: 1" in room.said
    room.grade({"c.ipynb": tiny("c")})
    assert room.scores() == {"a": 3, "b": 3, "c": 3}
    room.edit("source/tiny/checks.py", "lambda x: 2 * x", "lambda x: 3 * x")
    room.grade()
    assert room.scores() == {"a": 1, "b": 1, "c": 1}


def test_a_persons_marks_survive_and_are_flagged_where_the_work_changed(room):
    room.grade({"a.ipynb": tiny("a"), "b.ipynb": tiny("b")})
    for student in "ab":
        room.mark(student, 3.5, "Nearly.")
    changed = {"a.ipynb": tiny("a", why="New words."), "b.ipynb": tiny("b", double=WRONG)}
    rows = room.grade(changed, "--force")
    assert room.scores("score") == {"a": 6.5, "b": 4.5}
    assert "changed since a person marked or commented on why" in rows["a"]["flags"]
    assert rows["b"]["flags"] == ""
    assert "Nearly." in room.feedback("a")
    assert room.grade(None, "--force")["a"]["flags"] == rows["a"]["flags"]
    room.mark("a", 4)
    assert room.grade()["a"]["flags"] == ""
    assert "7 of 7 marks" in room.feedback("a")


def test_the_latest_attempt_counts_and_the_others_are_kept(room):
    name = "tiny_s1_attempt_2030-01-0{}-12-00-00_tiny.ipynb".format
    old = room.download({name(1): tiny("s1", double=WRONG)})
    room.grade(old)
    row = room.grade({name(3): tiny("s1"), name(2): tiny("s1", total="")})["s1"]
    assert (row["auto_score"], row["file"]) == ("3", name(3))
    assert "3 attempts, the latest counts" in row["status"]
    assert room.grade(old)["s1"] == row
    (kept,) = (room.root / ".invlib/assignments/tiny/replaced/s1").iterdir()
    assert kept.read_bytes() == tiny("s1", double=WRONG)


def test_copies_and_ids_in_another_case_are_one_student(room):
    files = {"S1.ipynb": tiny("s1", double=WRONG), "s1 (1).ipynb": tiny("s1")}
    ((student, row),) = room.grade(files, as_zip=True).items()
    assert (student, row["auto_score"], row["attempts"]) == ("S1", "3", "2")
    assert "Only the files' dates and names" in row["flags"]


@pytest.mark.parametrize("later", ["s1.ipynb", "s1.pdf"])
def test_a_broken_later_file_does_not_wipe_out_a_good_one(room, later):
    room.grade({"s1.ipynb": tiny("s1")})
    row = room.grade({later: b"%PDF"})["s1"]
    assert row["auto_score"] == "3"
    assert "the earlier one counts" in row["flags"]
    assert "earlier one" not in room.grade({"s1.ipynb": tiny("s1", why="Again.")})["s1"]["flags"]


def test_a_file_that_the_instructor_mended_stays_mended(room):
    download = room.download({"s1.ipynb": b"{"})
    room.grade(download)
    write(room.root / "submitted/s1/tiny/tiny.ipynb", tiny("s1"))
    row = room.grade(download)["s1"]
    assert row["auto_score"] == "3"
    assert "has been replaced" in row["notes"]


def test_an_id_is_found_among_other_words_of_a_files_name(room):
    typed = {"s1_hw2_final": "s1", "s2_2030_02_14": "s2", "ann_lee": "ann", "ann_wu": "ann"}
    rows = room.grade({f"{file}.ipynb": tiny(student) for file, student in typed.items()})
    assert set(rows) == {"s1", "s2", "ann_lee", "ann_wu"}


def test_files_named_after_people_flag_nobody_until_a_roster_disagrees(room):
    download = room.download({"Ann Lee.ipynb": tiny("s1"), "Bo Wu s2.ipynb": tiny("s2")})
    assert {row["flags"] for row in room.grade(download).values()} == {""}
    (room.root / "class.csv").write_text("id,name\ns3,Ann Lee\n")
    assert room.invlib("grade", "tiny", "--roster", "class.csv", download)[0] == 0
    assert "not this student's" in room.rows()["s3"]["flags"]


def test_ids_are_flagged_and_never_cost_marks(room):
    files = {
        "a": tiny("a"),
        "b": tiny("a"),
        "c": tiny("A", why="Mine."),
        "d": tiny(),
        "e": tiny("e"),
    }
    rows = room.grade({f"{student}.ipynb": content for student, content in files.items()})
    assert set(room.scores().values()) == {3}
    assert rows["a"]["flags"] == "The same notebook as b. The same STUDENT_ID as b, c."
    assert "not this student's" in rows["c"]["flags"]
    assert (rows["d"]["flags"], rows["e"]["flags"]) == ("STUDENT_ID is empty.", "")
    assert "same notebook" not in room.feedback("a")


def test_a_roster_adds_the_absent_and_flags_strangers(room):
    write(room.root / "roster.csv", "Student ID;Name\n007;Zoë O'Neil\nAB1;Li Wei\n9;Ann Lee\n")
    rows = room.grade({"7.ipynb": tiny("7"), "ab1.ipynb": tiny("ab1"), "x.ipynb": tiny("x")})
    assert room.scores() == {"007": 3, "AB1": 3, "9": 0, "x": 3}
    assert (rows["007"]["name"], rows["007"]["flags"]) == ("Zoë O'Neil", "")
    assert (rows["9"]["status"], rows["x"]["flags"]) == ("not submitted", "Not on the roster.")


def test_a_rosters_encoding_is_asked_for_and_remembered_with_it(room):
    (listed := room.root / "class.csv").write_bytes("id,name\ns1,Иван Петров\n".encode("cp1251"))
    command = ("grade", "tiny", room.download({"s1.ipynb": tiny("s1")}), "--roster", listed)
    assert "--encoding" in room.invlib(*command)[1]
    assert room.invlib(*command, "--encoding", "cp1251")[0] == room.invlib("grade", "tiny")[0] == 0
    assert room.rows()["s1"]["name"] == "Иван Петров"
    listed.write_bytes("id,name\ns1,Łukasz\n".encode("cp1250"))
    assert "--encoding" in room.invlib(*command)[1]


def test_memorised_answers_pass_the_students_check_but_not_the_grader(room):
    memorised = (
        "from invlib.course.checks.tasks import _generator as g\n"
        "seen = [g('double', s, n).uniform(3, 9, n + 1) for s in (0, 1) for n in range(4)]\n"
        "table = {x.tobytes(): 2 * x for x in seen}\n"
        "def double(x):\n    return table.get(x.tobytes(), x)"
    )
    download = room.download({"s1.ipynb": tiny("s1", double=memorised)})
    assert "3 of 3 automatic" in room.invlib("check", download / "s1.ipynb")[1]
    assert room.grade(download)["s1"]["auto_score"] == "1"


def test_a_fault_in_the_checks_is_loud_and_is_tried_again(room):
    room.edit("source/tiny/checks.py", "data.x.sum()", "data.y.sum()")
    status, said = room.invlib("grade", "tiny", room.download({"s1.ipynb": tiny("s1")}))
    assert status == 1
    assert "the grader failed with AttributeError" in said


def test_a_graded_notebook_is_valid_and_nbgrader_reads_the_same_marks_from_it(room):
    import nbformat
    from nbgrader.utils import determine_grade, is_grade

    notebook = json.loads(tiny("s1", double=WRONG))
    notebook["metadata"]["kernelspec"] = {"name": "conda-env-geo", "display_name": "geo"}
    room.grade({"s1.ipynb": json.dumps(notebook)})
    graded = nbformat.read(room.root / "autograded/s1/tiny/tiny.ipynb", 4)
    nbformat.validate(graded)
    assert [determine_grade(cell)[0] for cell in graded.cells if is_grade(cell)] == [0, 1, None]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tiny"], "Nothing has been handed in"),
        (["tiny", "nowhere"], "There is no nowhere"),
        (["tiny", ".."], "holds the course folder itself"),
        (["tiny", "course.toml"], "neither a folder nor"),
        (["../tiny", "x"], "Its assignments are parabola, tiny"),
    ],
)
def test_a_wrong_command_says_the_way_out(room, words, message):
    status, said = room.invlib("grade", *words)
    assert status == 1
    assert message in said


def test_marks_follow_a_student_to_the_rosters_id(room):
    download = room.download({"jdoe.ipynb": tiny("jdoe")})
    room.grade(download)
    room.mark("jdoe", 4)
    write(room.root / "roster.csv", "id,username\n007,jdoe\n")
    room.grade(download)
    assert room.scores("score") == {"007": 7}
