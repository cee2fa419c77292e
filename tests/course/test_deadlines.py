import os
import subprocess
import sys

import pytest

from invlib_app.running.files import write
from tests.course.classroom import settled, tiny


def handed_in(**times):
    return {f"tiny_{who}_attempt_2030-02-{time}_a.ipynb": tiny(who) for who, time in times.items()}


def test_penalty_grace_extension_and_zone(room):
    room.edit("course.toml", '"UTC"', '"America/Denver"')
    room.edit("course.toml", "percent_per_day = 0", "percent_per_day = 20")
    room.edit("course.toml", "grace_minutes = 0", "grace_minutes = 10")
    room.append(
        "course.toml",
        "[assignments.tiny]\ndue = 2030-02-14 17:00:00\n"
        "extensions = { D = 2030-02-16, nobody = 2030-02-16 }\nhanded_in = { f = 2030-02-16 }\n",
    )
    times = handed_in(a="14-17-10-00", b="14-17-10-01", c="28-00-00-00", d="16-23-00-00")
    rows = room.grade(times | {"e.ipynb": tiny("e"), "f.ipynb": tiny("f")})
    assert room.scores("score") == {"a": 3, "b": 2.4, "c": 0, "d": 3, "e": 3, "f": 1.2}
    assert set(room.scores().values()) == {3}
    assert rows["a"]["handed_in"] == "2030-02-15 00:10:00 UTC"
    assert "'nobody', but there is no such student" in room.said
    assert "time of handing in is unknown" in rows["e"]["held"]
    room.mark("b", 4)
    assert room.grade()["b"]["score"] == "5.6"
    assert "1 day late, which cost 1.4 of 7 marks" in room.feedback("b")
    with room.gradebook() as gradebook:
        assert gradebook.find_submission("tiny", "b").late_submission_penalty == 1.4


def test_a_later_attempt_never_inherits_an_earlier_ones_time(room):
    room.deadline()
    room.grade({"tiny_a_attempt_2030-02-14-16-00-00_a.ipynb": settled("a", total="")})
    assert room.uploaded("blackboard") == {"a": 2}
    room.grade({"a.ipynb": settled("a")})
    assert (room.uploaded("blackboard"), list(room.held())) == ({}, ["a"])
    room.append("course.toml", "handed_in = { a = 2030-02-17 12:00:00 }\n")
    assert room.grade()["a"]["days_late"] == "3"
    assert room.uploaded("blackboard") == {"a": 2.1}
    room.grade({"a.ipynb": settled("a", total="total = sum(data.x)")})
    assert "an earlier attempt's" in room.held()["a"]


def test_canvas_late_files_wait_for_their_times_in_one_table(room):
    room.deadline()
    late = {f"{who}_LATE_{n}_7{n}_tiny.ipynb": settled(who) for n, who in enumerate("ab", start=1)}
    rows = room.grade(late | {"c_3_73_tiny.ipynb": settled("c")})
    assert room.uploaded() == {"3": 3}
    assert (rows["1"]["days_late"], rows["1"]["late_penalty"]) == ("", "0")
    table = room.said[room.said.index("[assignments.tiny.handed_in]") :].splitlines()[:3]
    room.append(
        "course.toml", "\n".join(table).replace("YYYY-MM-DD HH:MM:SS", "2030-02-16 18:00:00")
    )
    room.grade()
    assert room.uploaded() == {"1": 2.1, "2": 2.1, "3": 3}


def test_an_unknown_time_holds_nothing_back_where_lateness_is_free(room):
    room.append("course.toml", "[assignments.tiny]\ndue = 2030-02-14 17:00:00\n")
    rows = room.grade({"a_LATE_1_71_tiny.ipynb": settled("a")})
    assert (room.uploaded(), rows["1"]["days_late"]) == ({"1": 3}, "")


def test_one_time_for_everyone_else_covers_only_those_who_were_there(room):
    room.deadline(more='handed_in = { "*" = 2030-02-14 12:00:00, b = 2030-02-15 }\n')
    room.grade({"a.ipynb": settled("a"), "b.ipynb": settled("b")})
    assert (room.scores("score"), room.held()) == ({"a": 3, "b": 2.4}, {})
    room.grade({"c.ipynb": settled("c")})
    assert list(room.held()) == ["c"]


@pytest.mark.parametrize(
    ("time", "uploaded"),
    [
        ("Friday, 15 February 2030, 9:00 AM", {"Participant 7": 2.7}),
        ("2030-03-02 09:00", {"Participant 7": 0}),
        ("03/02/2030 09:00", {}),
        ("Freitag, 15. Februar 2030, 09:00", {}),
        ("-", {}),
    ],
)
def test_moodle_waits_for_a_worksheet_that_tells_the_time(room, time, uploaded):
    room.deadline()
    room.grade({"Ann Lee_7_assignsubmission_file/tiny.ipynb": settled("s1")})
    assert room.uploaded("moodle") == {}
    assert "grading worksheet" in room.held()["Ann Lee"]
    sheet = f'Identifier,Full name,Last modified (submission)\nParticipant 7,Ann Lee,"{time}"\n'
    write(room.root / "sheet.csv", sheet)
    room.grade(None, "--roster", "sheet.csv")
    assert room.uploaded("moodle") == uploaded


def test_new_writes_the_zone_and_the_marks_are_the_same_in_any_other(room, tmp_path, monkeypatch):
    denver = os.environ | {"TZ": "America/Denver"}
    script = "from invlib_app.classroom.folder.settings import *; print(new_settings())"
    text = subprocess.check_output([sys.executable, "-c", script], env=denver, text=True)
    assert 'timezone = "America/Denver"' in text
    text = text.replace("percent_per_day = 0", "percent_per_day = 10")
    write(room.root / "course.toml", text + "[assignments.tiny]\ndue = 2030-02-14 17:00:00\n")
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    files = {"a+tiny+2030-02-14 23:30:00.000000 UTC/tiny.ipynb": settled("a")}
    room.finish("grade", "tiny", room.download(files))
    assert (room.scores("score"), room.held()) == ({"a": 3}, {})


def test_without_a_zone_none_is_guessed(room):
    room.deadline(zone="")
    files = {"a+tiny+2030-02-14 23:30:00.000000 UTC/tiny.ipynb": settled("a")}
    room.grade(files | {"tiny_b_attempt_2030-02-14-17-30-00_b.ipynb": settled("b")})
    assert list(room.held()) == ["a"]
    assert "set timezone" in room.held()["a"]
    room.deadline(zone="America/Denver")
    room.grade()
    assert (room.scores("score"), room.held()) == ({"a": 3, "b": 2.7}, {})


def test_nbgraders_own_deadline_and_extension_count(room):
    room.grade(handed_in(a="15-18-00-00", b="15-18-00-00"))
    with room.gradebook() as gradebook:
        gradebook.update_or_create_assignment("tiny", duedate="2030-02-14 17:00:00 UTC")
        gradebook.grant_extension("tiny", "b", days=1)
    room.grade()
    assert room.scores("days_late") == {"a": 2, "b": 1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 3", "upgrade invlib"),
        ("percent_per_day = 0", "percent_per_day = -5", "from 0 to 100"),
        ("percent_per_day", "percent", "'percent' is no setting"),
        ('"UTC"', '"Mars"', "timezone 'Mars' is unknown"),
        ("[late]", "[late", "not valid TOML"),
        ("[late]", '[assignments.tiny]\ndue = "Friday"\n[late]', "is not a time"),
        ("[late]", "[assignments.tiyn]\ndue = 2030-01-01\n[late]", "no such assignment"),
    ],
)
def test_a_slip_in_the_settings_stops_the_run(room, old, new, message):
    room.edit("course.toml", old, new)
    status, said = room.invlib("grade", "tiny", room.download({"a.ipynb": tiny("a")}))
    assert status == 1
    assert message in said
