"""Whose each file in a download is."""

import unicodedata
import zipfile
from datetime import UTC, datetime
from pathlib import PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from invlib import InputError
from invlib_app.classroom.intake import unpack as unpacking
from invlib_app.classroom.intake.names import name_senders
from invlib_app.classroom.intake.platforms import from_platforms
from invlib_app.classroom.intake.unpack import File, unpack
from invlib_app.running.files import safe_name, write
from tests.course.classroom import tiny, zipped


def attempts(*paths, known=()):
    files = [File(tuple(path.split("/"))) for path in paths]
    found = from_platforms(files, "parabola", UTC, lambda text: text in known)
    name_senders([it for it in found if not it.sender], "parabola", lambda text: text in known)
    return found


@pytest.mark.parametrize(
    ("path", "sender"),
    [
        ("s1.ipynb", "s1"),
        ("007.ipynb", "007"),
        ("s1 (1).ipynb", "s1"),
        ("s1.ipynb.json", "s1"),
        ("Copy of s1_parabola.ipynb", "s1"),
        ("parabola-s1.IPYNB", "s1"),
        ("Zoë O'Neil.ipynb", "Zoë O'Neil"),
        ("j.smith.ipynb", "j.smith"),
        ("s1/parabola (1).ipynb", "s1"),
        ("s1/my homework v2.ipynb", "s1"),
        ("submitted/s1/parabola/parabola.ipynb", "s1"),
        ("class/monday/s1.ipynb", "s1"),
        ("s1.zip/parabola.ipynb", "s1"),
        ("s1.zip/project/parabola.ipynb", "s1"),
        ("more.zip/s1.ipynb", "s1"),
        ("late/parabola.ipynb", "late"),
        ("solution.ipynb", "solution"),
        ("s1.pdf", "s1"),
        ("s1_1_2.ipynb", "s1_1_2"),
        ("ann_2030_02_14_final.ipynb", "ann_2030_02_14_final"),
        ("ann_20300214_1530_parabola.ipynb", "ann_20300214_1530"),
        ("notes.txt", ""),
        ("s1+parabola+2030-01-02 03:04:05.678901 UTC+aB-_c/parabola.ipynb", "s1"),
    ],
)
def test_plain_names(path, sender):
    assert attempts(path, "other.ipynb")[0].sender == sender


@pytest.mark.parametrize(
    ("paths", "senders"),
    [
        ("geo/ann.ipynb geo/old.ipynb", "ann old"),
        ("geo/ann/parabola.ipynb", "ann"),
        ("geo/ann/parabola.ipynb geo/ann/scratch.ipynb geo/bob/parabola.ipynb", "ann ann bob"),
        ("monday/ann/parabola.ipynb monday/bob/parabola.ipynb friday/cy.ipynb", "ann bob cy"),
    ],
)
def test_a_folder_is_a_students_or_the_classs(paths, senders):
    assert [it.sender for it in attempts(*paths.split())] == senders.split()


def test_a_number_that_two_names_share_is_no_canvas_id():
    found = attempts("ann_410_2_geo.ipynb", "bob_410_2_geo.ipynb", "cy_411_3_geo.ipynb")
    assert [(it.sender, it.platform) for it in found] == [
        ("ann_410_2_geo", ""),
        ("bob_410_2_geo", ""),
        ("411", "canvas"),
    ]


def test_one_name_in_many_folders_is_not_one_student():
    found = attempts("ann/geo.ipynb", "bob/geo.ipynb", "bob/report.pdf", "bob/x/helper.py")
    assert [it.sender for it in found] == ["ann", "bob", "bob", "bob"]


def test_files_that_name_nobody_stay_apart_and_are_flagged():
    found = attempts("downloads/parabola.ipynb", "downloads/parabola (1).ipynb")
    assert len({it.sender for it in found}) == 2
    assert all("does not say whose" in it.flag for it in found)


@pytest.mark.parametrize(
    ("path", "platform", "sender", "name", "late"),
    [
        ("doejane_123_456_parabola.ipynb", "canvas", "123", "doejane", False),
        ("doejane_LATE_123_456_my_7_8_work-1.ipynb", "canvas", "123", "doejane", True),
        ("müllerzoë_123_456_work.zip/a_1_2_b/parabola.ipynb", "canvas", "123", "müllerzoë", False),
        ("doe_jane_123_456_parabola.ipynb", "canvas", "123", "doe_jane", False),
        ("o'neil-smith_123_456_parabola.ipynb", "canvas", "123", "o'neil-smith", False),
        ("anon_a1B2c_456_parabola.ipynb", "canvas", "anon_a1B2c", "", False),
        ("LATE_anon_12345_456_parabola.ipynb", "canvas", "anon_12345", "", True),
        ("doejane_123_text.html", "canvas", "123", "doejane", False),
        ("Jane O'Doe_77_assignsubmission_file/parabola.ipynb", "moodle", "77", "Jane O'Doe", False),
        ("x/Jane Doe_77_assignsubmission_file_/a_1_2_b.ipynb", "moodle", "77", "Jane Doe", False),
        ("Jane Doe_77_assignsubmission_file_parabola.ipynb", "moodle", "77", "Jane Doe", False),
        ("Participant_77_assignsubmission_file_/p.ipynb", "moodle", "77", "Participant", False),
        ("Homework 1_0042_attempt_2030-01-02-03-04-05_p.ipynb", "blackboard", "0042", "", False),
        ("parabola_j_doe_attempt_2030-01-02-03-04-05_p.ipynb", "blackboard", "j_doe", "", False),
    ],
)
def test_platform_names(path, platform, sender, name, late):
    (it,) = attempts(path)
    assert (it.platform, it.sender, it.name, it.late) == (platform, sender, name, late)


def test_blackboard_usernames_with_underscores_stay_apart():
    found = attempts(*(f"hw_1_{who}_doe_attempt_2030-01-02-03-04-05_p.ipynb" for who in "jk"))
    assert [it.sender for it in found] == ["j_doe", "k_doe"]
    assert found[0].time == datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC)


def unpacked(tmp_path, content):
    write(tmp_path / "download.zip", content)
    (tmp_path / "scratch").mkdir()
    return {it.origin: it for it in unpack(tmp_path / "download.zip", tmp_path / "scratch")}


def test_litter_is_left_and_zips_are_opened(tmp_path):
    files = {
        "__MACOSX/._a.ipynb": "",
        "x/.ipynb_checkpoints/a-checkpoint.ipynb": "",
        ".DS_Store": "",
        "x\\a.ipynb": "A",
        unicodedata.normalize("NFD", "é.zip"): zipped({"b.ipynb": "B"}),
    }
    found = unpacked(tmp_path, zipped(files))
    assert {name: it.read() for name, it in found.items()} == {
        "x/a.ipynb": b"A",
        "é.zip/b.ipynb": b"B",
    }


def test_a_bad_member_has_a_problem_and_stops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 1000)
    monkeypatch.setattr(unpacking, "MOST_INNER_UNPACKED", 5000)
    deep = b""
    for _ in range(5):
        deep = zipped({"deep.zip": deep})
    files = {
        "../out.ipynb": "x",
        f"{tmp_path}/absolute.ipynb": "x",
        "large.ipynb": "x" * 1001,
        "many.zip": zipped({f"{n}.ipynb": "x" * 900 for n in range(6)}),
        "broken.zip": "PK",
        "deep.zip": deep,
        "good.ipynb": "x",
    }
    problems = [it.problem for it in unpacked(tmp_path, zipped(files)).values()]
    wanted = ["leaves the", "leaves the", "larger than", "unpacks past", "damaged", "nested", ""]
    assert all(part in problem for part, problem in zip(wanted, problems, strict=True))
    assert not problems[-1]
    assert {path.name for path in tmp_path.iterdir()} == {"download.zip", "scratch"}


def test_a_download_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_UNPACKED", 1000)
    with pytest.raises(InputError, match="past the limit"):
        unpacked(tmp_path, zipped({f"{n}.ipynb": "x" * 600 for n in range(2)}))
    assert not list((tmp_path / "scratch").iterdir())


def test_a_cut_off_download_is_refused(tmp_path):
    with pytest.raises(InputError, match="whole zip archive"):
        unpacked(tmp_path, zipped({"a.ipynb": tiny()})[:-30])


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    write(tmp_path / "solution.ipynb", "x")
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "s1.ipynb").symlink_to(tmp_path / "solution.ipynb")
    (file,) = unpack(tmp_path / "in", tmp_path)
    assert (file.read(), file.problem) == (b"", "the file is a link to somewhere else")


def test_a_member_with_no_date_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.ipynb", (1980, 0, 0, 0, 0, 0)), "A")
    assert unpack(tmp_path / "a.zip", tmp_path)[0].read() == b"A"


@given(st.text(), st.text())
def test_any_id_is_one_folder_of_its_own(one, other):
    name = safe_name(one)
    assert PurePosixPath(name).parts == (name,)
    assert name == safe_name(name)
    assert not set(name) & set('<>"*\\')
    same = unicodedata.normalize("NFC", one).strip() == unicodedata.normalize("NFC", other).strip()
    assert same == (name == safe_name(other))
