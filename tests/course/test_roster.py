import csv
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invlib import InputError
from invlib_app.classroom.intake.roster import read_roster

CLASS = [("007", "Zoë O'Neil"), ("012", "Li Wei")]


def roster(tmp_path, text, encoding="utf-8"):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    return read_roster(tmp_path / "roster.csv", encoding)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("student_id,name\n007,Zoë O'Neil\n012,Li Wei\n", "utf-8-sig"),
        ("Geophysics;;\n\nFirst Name;Surname;ID\nZoë;O'Neil;007\n;;\nLi;Wei;012\n", "cp1252"),
        ("007\tZoë O'Neil\r\n012\tLi Wei\r\n", "utf-16"),
        ("No.,Student Number,Name\n1,007,Zoë O'Neil\n2,012,Li Wei\n", "utf-8"),
    ],
)
def test_rosters_as_people_save_them(tmp_path, text, encoding):
    assert [(it.id, it.name) for it in roster(tmp_path, text, encoding).students] == CLASS


def test_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("Student ID", "Name"), *CLASS]:
        workbook.active.append(row)
    workbook.save(tmp_path / "roster.xlsx")
    assert [(it.id, it.name) for it in read_roster(tmp_path / "roster.xlsx").students] == CLASS


def test_a_bare_list_of_ids(tmp_path):
    assert [it.id for it in roster(tmp_path, "ann\nbob\n").students] == ["ann", "bob"]


def test_a_canvas_export(tmp_path):
    found = roster(
        tmp_path,
        "Student,ID,SIS User ID,SIS Login ID,Section,tiny (55)\n"
        ",,,,,Manual Posting\n    Points Possible,,,,,7.00\n"
        '"O\'Neil, Zoë",901,007,zoe,A,\n"Wei, Li",902,012,lwei,A,3.00\n'
        '"Student, Test",903,,f3a,A,\n',
    )
    assert [it.id for it in found.students] == ["007", "012"]
    assert found.columns[-1] == "tiny (55)"
    zoe = found.students[0]
    assert found.on_platform("canvas", "901") == found.find("ZOE") == found.named("oneilzoe") == zoe
    assert found.find("901") is None


def test_a_student_is_found_only_where_one_fits(tmp_path):
    found = roster(tmp_path, "id,name\n007,Li Wei\n07,Li Wei\n12,Ann Lee\n")
    assert (found.find("07").id, found.find("0012").id) == ("07", "12")
    assert found.find("7") is found.named("Li Wei") is None
    assert found.named("Lee, Ann").id == "12"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,name\n1,Ann\n1,Bob\n", "line 3: the id '1' belongs to both"),
        ("name,group\nAnn,A\n", "no column named 'student id'"),
    ],
)
def test_a_bad_roster_says_why(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        roster(tmp_path, text)


@given(
    st.lists(st.from_regex(r"[a-c0]?[0-9]{1,6}", fullmatch=True), min_size=1, unique=True),
    st.sampled_from(",;\t"),
)
def test_ids_come_back_as_written(tmp_path_factory, ids, separator):
    text = io.StringIO()
    rows = [["Name", "Student ID"], *(["Doe, Jo", student] for student in ids)]
    csv.writer(text, delimiter=separator).writerows(rows)
    found = roster(tmp_path_factory.mktemp("roster"), text.getvalue())
    assert [found.find(student).id for student in ids] == ids


def test_a_german_list_as_excel_saves_it(tmp_path):
    text = "Kursliste\r\n\r\nNachname;Vorname;Matrikelnummer\r\nMüller;Jürgen;00123\r\n;;\r\n"
    (tmp_path / "roster.csv").write_bytes(text.encode("cp1252"))
    assert read_roster(tmp_path / "roster.csv", "cp1252").named("Jürgen Müller").id == "00123"
