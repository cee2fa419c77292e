import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError, InversionWarning
from invlib.datasets import myanmar_sounding, read_sounding, read_soundings


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheets") / "site.txt"

    def read(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_sounding(path, encoding=encoding, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "AB/2 (m),MN/2 (m),App. Res. (Ohm m)\n3,1,120.5\n10,1,80\n10,2.5,84",
        "Site 4, 12 May\n\nNo;Rhoa;MN/2;AB/2\n1;120,5;1;3\n2;80;1;10\n\n3;84;2,5;10\n",
        "AB\tMN\tρa (Ωm)\r\n6\t2\t120.5\r\n20\t2\t80\r\n20\t5\t84\r\n",
        "ab2_m mn2_m rhoa_ohmm\n3 1 120.5\n10 1 80\n10 2.5 84\n",
        "AB/2,MN/2,Resistivity,Remarks\n3,1,120.5,dry\n10,,80,\n10,2.5,84,new MN\n",
        "AB/2 (cm),MN/2 (cm),rho (kohm m)\n300,100,0.1205\n1000,100,0.08\n1000,250,0.084\n",
        "AB/2,MN/2,rhoa\nm,m,ohm.m\n3,1,120.5\n10,1,80\n10,2.5,84\n",
        "AB/2,MN/2,V (mV),I (A)\n3,1,958.9085,0.1\n10,1,51.44402,0.1\n10,2.5,142.60283,0.1\n",
        "AB/2,MN/2,R (ohm)\n3,1,9.589085\n10,1,0.5144402\n10,2.5,1.4260283\n",
        "AB/2,MN/2,R (ohm),rhoa\n3,1,9.589085,\n10,1,0.5144402,\n10,2.5,1.4260283,\n",
        "AB/2,MN/2,rhoa\n3 m,1 m,120.5\n10 m,1 m,80\n10 m,2.5 m,84\n",
        "AB/2,Potential electrode spacing MN (m),rhoa\n3,2,120.5\n10,2,80\n10,5,84\n",
        "Current spacing (AB/2),Half spacing MN (m),rhoa\n3,1,120.5\n10,1,80\n10,2.5,84\n",
        "AB/2,MN/2,rhoa\nm,m,kohm.m\n3,1,0.1205\n10,1,0.08\n10,2.5,0.084\n",
        "# a sounding\n3 1 120.5\n10 1 80\n10 2.5 84\n",
    ],
)
def test_one_sounding_in_many_forms(read, text):
    data = read(text)
    assert_allclose(data.ab2, [3, 10, 10])
    assert_allclose(data.mn2, [1, 1, 2.5])
    assert_allclose(data.apparent_resistivity, [120.5, 80, 84], rtol=1e-6)
    assert data.sigma is None


@given(
    st.lists(st.tuples(st.integers(2, 900), st.integers(1, 99999)), min_size=3, max_size=20),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", ".")]),
    st.permutations(range(3)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_readings_survive_any_form(read, readings, marks, order, encoding):
    rows = [["AB/2", "MN/2", "Rhoa"], *([str(s), "0.5", f"{n / 100:.2f}"] for s, n in readings)]
    lines = [marks[0].join(row[j].replace(".", marks[1]) for j in order) for row in rows]
    data = read("\n".join(["Sondage à l'école", *lines]), encoding)
    assert_allclose(np.column_stack([data.ab2, 100 * data.apparent_resistivity]), readings)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Error (%)", (2, 5)),
        ("err %", (2, 5)),
        ("error", ("2%", "5 %")),
        ("err", (0.02, 0.05)),
        ("relative error", (0.02, 0.05)),
        ("sigma", (4, 5)),
        ("std (ohm m)", (4, 5)),
        ("error (kohm m)", (0.004, 0.005)),
    ],
)
def test_errors_become_ohm_metres(read, header, cells):
    assert_allclose(read(f"AB/2,rhoa,{header}\n3,200,{cells[0]}\n9,100,{cells[1]}").sigma, [4, 5])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a (m),rhoa\n2,50\n4,60", {}),
        ("Wenner array\nspacing,rhoa\n2,50\n4,60", {}),
        ("Wenner array\nAB/2,rhoa\n3,50\n6,60", {}),
        ("2,50\n4,60", {"array": "wenner"}),
    ],
)
def test_wenner_spacings(read, text, options):
    data = read(text, **options)
    assert_allclose([data.ab2, data.mn2], [[3, 6], [1, 2]])


@pytest.mark.parametrize(
    "names",
    [
        ("S1", "S2"),
        ("VES 1", "VES 12"),
        ("rhoa1", "rhoa2"),
        ("North (ohm m)", "South (Ωm)"),
        ("1", "2"),
    ],
)
def test_soundings_side_by_side(tmp_path, names):
    path = tmp_path / "line.csv"
    path.write_text(f"No,AB/2,MN/2,{','.join(names)}\n1,3,1,50,9\n2,5,1,60,8", encoding="utf-8")
    first, second = read_soundings(path)
    assert_allclose([first.apparent_resistivity, second.apparent_resistivity], [[50, 60], [9, 8]])
    chosen = read_sounding(path, column=names[1])
    assert_allclose([chosen.ab2, chosen.mn2, chosen.apparent_resistivity], [[3, 5], [1, 1], [9, 8]])
    assert chosen.name == second.name == names[1].partition(" (")[0]


def test_any_column_can_be_named(read):
    assert_allclose(
        read("AB/2,rhoa,Mill\n3,50,9\n5,60,8", column="mill").apparent_resistivity, [9, 8]
    )


def test_feet_and_no_mn(read):
    data = read("AB/2 (ft),rhoa (ohm-ft)\n10,100\n20,200")
    assert_allclose([data.ab2, data.apparent_resistivity], [[3.048, 6.096], [30.48, 60.96]])
    assert data.mn2 is None


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Village well"], [], ["AB/2", "MN/2", "rhoa"], [3, 1, 120.5], [10, None, 80]]:
        book.active.append(row)
    book.save(tmp_path / "well.xlsx")
    assert_allclose(read_sounding(tmp_path / "well.xlsx").mn2, [1, 1])


def test_unused_rows_of_a_field_sheet_are_left_out_aloud(read):
    with pytest.warns(InversionWarning, match="line 4, 5"):
        data = read("AB/2,MN/2,rhoa\n3,1,50\n5,1,60\n8,1,\n12,1,#DIV/0!\n20,1,70\n")
    assert_allclose(data.ab2, [3, 5, 20])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AB/2,rhoa\n3,50\n5,-60", r"line 3: .*rhoa.*above zero"),
        ("AB/2,rhoa\n3,50\n5,6O\n7,60", "line 3.*not a number"),
        ("AB/2,MN/2,rhoa\n3,1,50\n5,5,60", "line 3: .*not shorter"),
        ("AB/2,rhoa,error\n3,50,3\n5,60,3", "what unit"),
        ("AB/2 (yd),rhoa\n3,50\n5,60", "unit that is not known"),
        ("AB/2,rhoa,rhoa\n3,50,51\n5,60,61", "same quantity"),
        ("spacing,rhoa\n3,50\n5,60", "could be AB/2 or Wenner"),
        ("a,n,rhoa\n3,1,50\n3,2,60", "has no n"),
        ("AB/2,MN/2,V,I\n3,1,50,2\n5,1,60,2", "needs units"),
        ("AB/2,MN/2,K\n3,1,12.6\n5,1,37.7", "no column of readings"),
        ("2,50\n4,60", "which array.*--array wenner"),
        ("AB/2,MN/2,S1,S2\n3,1,50,9\n5,1,60,8", "several soundings: S1, S2.*--column"),
        ("AB/2,MN/2,R1,R2\n3,1,50,9\n5,1,60,8", "no column of readings"),
        ("1,3,50\n2,5,60", "no header"),
        ("3,50,0.03\n5,60,0.03", "no header"),
        ("AB/2,rhoa\n" + 2001 * "3,50\n", "limit"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_field_files_keep_their_overlaps_and_show_their_slips(data_dir):
    data = myanmar_sounding("Mawlamyine 1")
    assert data.ab2.size == 26
    assert_allclose(data.mn2[data.ab2 == 40], [1, 5])
    assert_allclose(data.apparent_resistivity[data.ab2 == 40], [102.23, 407.28])
    assert len(data.notes) == 2
    assert "452.79 ohm m is listed, but K V / I is 520.25" in data.notes[1]
    wenner = myanmar_sounding("Aung San 1")
    assert_allclose(wenner.ab2, 3 * wenner.mn2)


@pytest.mark.parametrize("name", ["Potential electrode spacing", "Ecartement MN (m)"])
def test_a_column_that_may_be_mn_is_not_passed_over(read, name):
    with pytest.raises(InputError, match="could be MN or MN/2"):
        read(f"AB/2,{name},rhoa\n3,2,120.5\n10,2,80\n")
