"""Surveys as tables and as meters export them. Every sample is synthetic."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError
from invlib.datasets import read_ert

# A Wenner and a dipole-dipole reading over 100 ohm m, 2 m apart: k is 4 pi and -12 pi.
PLACES, R = [[0, 6, 2, 4], [0, 2, 4, 6]], [7.957747, -2.652582]
NUMBERS = "a,b,m,n,rhoa\n1,4,2,3,100\n1,2,3,4,100\n"
SYSCAL = (
    ",El-array,Spa.1,Spa.2,Spa.3,Spa.4,Rho ,Dev., M  ,Sp  ,Vp  ,In  \n"
    ",Wenner,0.00,6.00,2.00,4.00,100.00,0.1,0.00,3.1,795.7747,100.000\n"
    ",Mixed / non conventional,0.00,2.00,4.00,6.00,100.00,0.2,0.00,-1.0,-132.6291,50.000\n"
)


def stg(unit="meter", size=1.0):
    records = [
        f"{i + 1:4},USER   ,20240501,10:00:00,{r: .6E},   2,200, 1.00000E+02,LINE1    ,"
        + "".join(f"{x / size: .6E}, 0.00000E+00, 0.00000E+00," for x in row)
        + "Cmd=1,HV=200,Cyk=2,MTime=1.2,Gain=1,Ch=1"
        for i, (row, r) in enumerate(zip(PLACES, R, strict=True))
    ]
    title = "Advanced Geosciences, Inc. SuperSting R8-IP Resistivity meter. S/N: SS0 Type: 3D"
    return "\n".join([title, "Firmware version: 0 Records: 2", f"Unit: {unit}", *records])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")

    def read(content, **options):
        (folder / "f.txt").write_text(content, encoding="utf-8")
        for name in {"heights", "electrodes"} & set(options):
            (folder / name).write_text(options[name], encoding="utf-8")
            options[name] = folder / name
        return read_ert(folder / "f.txt", **options)

    return read


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (NUMBERS, {"spacing": 2}),
        (NUMBERS, {"electrodes": "No;x (cm)\n2;200\n1;0\n3;400\n4;600"}),
        ("Line 3\nC1;C2;P1;P2;App. Res. (Ωm)\n0;3;1;2;100\n0;1;2;3;100", {"spacing": 2}),
        ("a,b,m,n,rhoa\n0,6,2,4,100\n0,2,4,6,100", {"format": "positions"}),
        ("a,b,m,n,rhoa\nm,m,m,m,ohm m\n0,6,2,4,100\n0,2,4,6,100", {}),
        (f"A(x) B(x) M(x) N(x) R(Ohm)\n0 6 2 4 {R[0]}\n0 2 4 6 {R[1]}", {}),
        (f"xA,xB,xM,xN,V (mV),I (A)\n0,6,2,4,{R[0]},.001\n0,2,4,6,{R[1]},.001", {}),
        (SYSCAL, {}),
        (SYSCAL.replace(",", ";").replace(".", ","), {}),
        (
            SYSCAL.replace("Spa.1,Spa.2,Spa.3,Spa.4", "xA (m),xB (m),xM (m),xN (m)").replace(
                "Vp  ,In", "VMN (mV),IAB (mA)"
            ),
            {"format": "syscal"},
        ),
        (stg(), {}),
        (stg("feet", 0.3048), {}),
        (stg().replace(",", ";").replace(".", ","), {}),
    ],
    ids=range(13),
)
def test_one_survey_in_every_form(read, content, options):
    survey = read(content, **options)
    assert_allclose(survey.electrodes[survey.abmn, 0], PLACES, rtol=1e-5)
    assert_allclose(survey.apparent_resistivity, 100, rtol=1e-5)
    assert survey.electrodes.shape == (4, 2) and survey.sigma is None


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in NUMBERS.split():
        book.active.append(row.split(","))
    book.save(tmp_path / "line.xlsx")
    assert_allclose(read_ert(tmp_path / "line.xlsx", spacing=2).factor / np.pi, [4, -12])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a,b,m,n,r\n1,0,2,3,1", {"spacing": 2}),
        ("a,m,n,r\n1,2,3,1", {"spacing": 2}),
        ("xA,xB,xM,xN,r\n0,9999999,2,4,1", {}),
    ],
)
def test_a_remote_electrode(read, content, options):
    survey = read(content, **options)
    assert survey.abmn.tolist() == [[0, -1, 1, 2]]
    assert_allclose(survey.apparent_resistivity, 8 * np.pi)


def test_a_reading_that_is_none_is_left_out_and_named(read):
    assert "at one place: line 3" in read(SYSCAL.replace("2.00,4.00,6.00", "2,2,6")).notes[-1]
    survey = read(SYSCAL.replace("50.000", "0.000"))
    assert len(survey) == 1 and "lack of a reading: line 3" in survey.notes[0]


@pytest.mark.parametrize(
    ("heights", "x"),
    [
        ("x,elevation\n0,10\n6,13.6", [0, 2, 4, 6]),
        ("6 13.6\n0 10", [0, 2, 4, 6]),
        ("taped;z\n0;10\n6;13,6", [0, 1.6, 3.2, 4.8]),
        ("electrode,height\n1,10\n2,11.2\n4,13.6\n3,12.4", [0, 1.6, 3.2, 4.8]),
    ],
)
def test_heights_from_a_second_file_leave_the_resistances_as_measured(read, heights, x):
    for survey in (read(NUMBERS, spacing=2, heights=heights), read(SYSCAL, heights=heights)):
        assert_allclose(survey.electrodes.T, [x, [10, 11.2, 12.4, 13.6]])
        assert_allclose(survey.apparent_resistivity / survey.factor, R, rtol=1e-6)


def test_true_places_correct_the_meters_own(read):
    places = "x,y,z\n" + "".join(f"{5e5 + 6 * i},{4e6 + 8 * i},20\n" for i in range(4))
    for content in (SYSCAL, "xA,xB,xM,xN,rhoa\n0,6,2,4,100\n0,2,4,6,100"):
        assert_allclose(read(content, electrodes=places).apparent_resistivity, 500, rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (NUMBERS, {}, "numbers or their places.*--spacing.*--format positions"),
        (NUMBERS + "1,0,2,3,9", {"spacing": 2}, "line 4: 0 may be the first electrode or a remote"),
        (NUMBERS + "1,4.5,2,3,9", {"spacing": 2}, "line 4: these are not electrode numbers"),
        (NUMBERS + "1,,2,3,9", {"spacing": 2}, "line 4: column 2 .* is empty"),
        (NUMBERS, {"electrodes": "x,z\n0,0\n1,0\n2,0"}, "only 3 electrodes"),
        (NUMBERS, {"spacing": 2, "heights": "1,5\n2,5\n3,6\n4,6"}, "needs a header"),
        (SYSCAL, {"spacing": 2}, "takes no spacing"),
        (SYSCAL, {"heights": "x,z\n0,5\n4,6"}, "out to both ends"),
        (SYSCAL, {"heights": "z\n5\n6"}, "2 heights for 4 electrodes"),
        (SYSCAL, {"electrodes": "x,z\n0,5\n4,6"}, "has 4 electrodes, but"),
        (SYSCAL, {"format": "abem"}, "format"),
        (stg()[:-100], {}, "line 5 is not a record"),
        (stg("yard"), {}, "Unit: meter"),
    ],
    ids=range(13),
)
def test_what_can_mean_two_things_is_asked(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@given(
    st.sampled_from([(NUMBERS, {"spacing": 2}), (SYSCAL, {}), (stg(), {})]),
    st.integers(0, 600),
    st.integers(0, 30),
    st.text("0123456789 -.,\n#x", max_size=4),
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_damaged_export_gives_a_survey_or_an_input_error(read, case, at, cut, insert):
    text, options = case
    at %= len(text)
    try:
        assert np.isfinite(read(text[:at] + insert + text[at + cut :], **options).factor).all()
    except InputError as error:
        assert "f.txt" in str(error)
