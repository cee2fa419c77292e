import pytest

from tests.course.classroom import tiny


def handed_in(**times):
    return {f"tiny_{who}_attempt_2030-02-{time}_a.ipynb": tiny(who) for who, time in times.items()}


def test_penalty_grace_extension_and_zone(room):
    room.edit("course.toml", 'timezone = ""', 'timezone = "America/Denver"')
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
    assert "do not say when they were handed in" in room.said
    room.mark("b", 4)
    assert room.grade()["b"]["score"] == "5.6"
    assert "1 day late, which cost 1.4 of 7 marks" in room.feedback("b")
    with room.gradebook() as gradebook:
        assert gradebook.find_submission("tiny", "b").late_submission_penalty == 1.4


def test_a_second_attempt_by_mail_is_flagged_until_its_time_is_given(room):
    room.append("course.toml", "[assignments.tiny]\ndue = 2030-02-14 17:00:00\n")
    room.grade(handed_in(a="15-18-00-00"))
    row = room.grade({"a.ipynb": tiny("a", why="Better.")})["a"]
    assert "did not come through the platform" in row["flags"]
    room.append("course.toml", "handed_in = { a = 2030-02-17 12:00:00 }\n")
    row = room.grade()["a"]
    assert (row["flags"], row["days_late"]) == ("", "3")


def test_nbgraders_own_deadline_and_extension_count(room):
    room.edit("course.toml", 'timezone = ""', 'timezone = "UTC"')
    room.grade(handed_in(a="15-18-00-00", b="15-18-00-00"))
    with room.gradebook() as gradebook:
        gradebook.update_or_create_assignment("tiny", duedate="2030-02-14 17:00:00 UTC")
        gradebook.grant_extension("tiny", "b", days=1)
    room.grade()
    assert room.scores("days_late") == {"a": 2, "b": 1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "upgrade invlib"),
        ("percent_per_day = 0", "percent_per_day = -5", "from 0 to 100"),
        ("percent_per_day", "percent", "'percent' is no setting"),
        ('timezone = ""', 'timezone = "Mars"', "timezone 'Mars' is unknown"),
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
