import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from invlib import InputError, RankDeficientError
from invlib.datasets import melbourne_network, read_levelling
from invlib.earth import levelling

HEADER = "!#=DNA 3.01 MSR    01.01.2020         GDA94    01.01.1994         3\r\n"


def record(start, end, difference, sigma, kind="L ", tail=""):
    return f"{kind}{start:20}{end:20}{'':20}{difference:14.4f}{'':14}{sigma:9.6f}{tail}\r\n"


def read(folder, text, name="lines.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return read_levelling(folder / name)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,difference,sigma,length\n007,B,1.25,0.002,0.5\nB,C,-0.5,0.004,2\n",
        "Loop 1\n\nFrom;To;dH (m);SD (mm);Distance (m)\n007;B;1,25;2;500\nB;C;-0,5;4;2000\n",
        "length_km\tsigma_mm\tend\tstart\trise_cm\n0.5\t2\tB\t007\t125\n2\t4\tC\tB\t-50\n",
        "from,to,Δh [metres],σ [Millimeters],length\n007,B,1.25,2,0.5\nB,C,-0.5,4,2\n",
    ],
)
def test_tables_as_people_write_them(tmp_path, text):
    lines = read(tmp_path, text, encoding="utf-8-sig")
    assert (lines.start, lines.end) == (("007", "B"), ("B", "C"))
    assert_allclose(lines.difference, [1.25, -0.5])
    assert_allclose([lines.sigma, lines.length], [[0.002, 0.004], [0.5, 2]])


def test_three_columns_need_no_header(tmp_path):
    lines = read(tmp_path, "A B 1.5\nB C -2\n")
    assert (lines.start, lines.sigma, lines.length) == (("A", "B"), None, None)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "dh"], [2215, 7, 0.25]):
        book.active.append(row)
    book.save(tmp_path / "lines.xlsx")
    lines = read_levelling(tmp_path / "lines.xlsx")
    assert (lines.start, lines.end, lines.difference.tolist()) == (("2215",), ("7",), [0.25])


def test_only_levelling_in_use_is_taken_from_a_dna_file(tmp_path):
    text = (
        HEADER
        + "* L is for levelling\r\n"
        + record("A", "B", 1.5, 0.002)
        + record("A", "B", 9.9, 0.002, kind="L*")
        + record("A", "B", 80.1, 0.005, kind="S ")
        + record("BM 12", "A", -0.25, 0.01, tail="   17    4")
    )
    lines = read(tmp_path, text, "survey.txt")
    assert (lines.start, lines.end) == (("A", "BM 12"), ("B", "A"))
    assert_array_equal([lines.difference, lines.sigma], [[1.5, -0.25], [0.002, 0.01]])


NAMES = st.from_regex(r"[A-Z]{0,3} ?[0-9]{1,5}", fullmatch=True).map(str.strip)
LINES = st.tuples(NAMES, NAMES, st.integers(-(10**7), 10**7), st.integers(1, 10**5))


@given(rows=st.lists(LINES.filter(lambda row: row[0] != row[1]), min_size=1, max_size=8))
def test_what_is_written_is_read_back(tmp_path_factory, rows):
    rows = [(a, b, rise / 1e4, sigma / 1e6) for a, b, rise, sigma in rows]
    table = "from,to,dh,sigma\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    for text in (table, HEADER + "".join(record(*row) for row in rows)):
        lines = read(tmp_path_factory.mktemp("lines"), text)
        assert list(zip(lines.start, lines.end, lines.difference, lines.sigma, strict=True)) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,dh\nA,B,1\nB,B,2\n", "line 3: .* two different stations.*'B, B"),
        ("from,to,dh\nA,B,1\n,C,2\n", "line 3: .* two different stations"),
        ("from,to,dh\nA,B,1\nB,C,two\n", "line 3.*'two'"),
        ("from,to,dh,sigma\nA,B,1,0\n", "line 2.*above zero"),
        ("from,to,dh (fathoms)\nA,B,1\n", "'fathoms'"),
        ("from,to,height\nA,B,1\n", "no column named 'difference'"),
        ("A,B,1,0.5\nB,C,2,0.5\n", "no header"),
        (HEADER + "L A B 1.5\r\n", "line 2 has 3 fields"),
        (HEADER + "L A B 1.5 x\r\n", "line 2.*'x'"),
        (HEADER + record("A", "B", 1, 1, kind="S "), "no levelling"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_melbourne_agrees_with_dynadjust(data_dir):
    survey = melbourne_network()
    lines = survey.lines
    given = lines.start, lines.end, lines.difference
    pieces = levelling.pieces(lines.start, lines.end)
    assert [len(piece) for piece in pieces] == [28, 15, 4]
    assert survey.held["2215"] == 57.065
    with pytest.raises(RankDeficientError, match="2 of them lack"):
        levelling.adjust(*given, {"2215": 57.065}, sigma=lines.sigma)

    held = {station: survey.published_height[station] for station in ("2215", "4", "1002")}
    fit = levelling.adjust(*given, held, sigma=lines.sigma)
    assert (fit.residual.size, fit.rank, fit.dof) == (89, 44, 45)
    assert fit.chi2 == pytest.approx(26.26, abs=0.005)
    gap = np.abs(fit.model - [survey.published_height[station] for station in fit.names])
    assert gap[np.isin(fit.names, pieces[0])].max() < 0.0007
    assert np.all(gap <= 1.5 * fit.std + 1e-9)
    w, outliers = levelling.normalised_residuals(fit), np.abs(survey.published_normalised) > 1.96
    assert_array_equal(np.abs(w) > 1.96, outliers)
    assert_allclose(w[outliers], survey.published_normalised[outliers], atol=0.02)
