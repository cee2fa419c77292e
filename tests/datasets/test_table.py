import csv
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from invlib import InputError, InversionWarning
from invlib.datasets import read_table
from invlib.datasets._readers.text import MAX_BYTES

ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
ENDS = st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", "\n\n"])
ALOUD = pytest.mark.filterwarnings("ignore:.*left out as a title or a comment")
TITLES = st.lists(
    st.sampled_from(["Site 3", "Profil Süd, 12 May 2024", "# a note", ""]), max_size=3
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "f.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def named(encoding):
    return {} if encoding.startswith("utf") else {"encoding": encoding}


def values(table):
    return np.column_stack([table.numbers(j) for j in range(table.width)])


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


@ALOUD
@settings(max_examples=100)
@given(
    seed=st.integers(0, 10**6),
    shape=st.tuples(st.integers(2, 6), st.integers(2, 4)),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ", .", "   ,"]),
    form=st.sampled_from(["{:g}", "{:.2f}", "{:.5e}"]),
    header=st.booleans(),
    title=TITLES,
    end=ENDS,
    encoding=ENCODINGS,
)
def test_numbers_survive_every_way_of_saving(
    read, seed, shape, style, form, header, title, end, encoding
):
    numbers = np.random.default_rng(seed).normal(0, 50, shape).round(2)
    separator, mark = style[:-1], style[-1]
    names = ["Depth (m)", "T (°C)", "sigma", "extra"][: shape[1]]
    rows = [[form.format(x).replace(".", mark) for x in row] for row in numbers]
    lines = [*title, *map(separator.join, [names] * header + rows)]
    table = read(end.join(lines).encode(encoding), expect=["depth", "t"], **named(encoding))
    assert_array_equal(values(table), numbers)
    assert table.names == (tuple(names) if header else ())


@settings(max_examples=100)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["007", "0123", "x9", "1e5", "a.b"]),
            st.sampled_from(["Ann Müller", "Lee, Bo", 'J. "Jo" O\'Neil', "=SUM(A1)", "Q; R", ""]),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    title=TITLES,
    encoding=ENCODINGS,
)
def test_a_roster_stays_text(read, rows, separator, title, encoding):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(
        [("Student ID", "NAME"), *rows]
    )
    content = "\n".join([*title, text.getvalue()]).encode(encoding)
    table = read(content, expect=["student_id", "name"], **named(encoding))
    assert list(zip(table.text("student_id"), table.text("name"), strict=True)) == rows


@ALOUD
@settings(max_examples=100)
@given(st.binary(max_size=40) | st.text('0123.,;\t\n "#%xy-e(', max_size=40), st.booleans())
def test_any_content_gives_a_table_or_an_input_error(read, content, expect):
    try:
        table = read(content, expect=["x", "y"] * expect)
        assert np.isfinite(values(table)).all()
    except InputError as error:
        assert "f.csv" in str(error)


@ALOUD
@pytest.mark.parametrize(
    "content",
    [
        "x;y\n1,5;1.234,5\n2;3",
        'x,y\n"1,5","1234,5"\n2,3',
        'x,y\n1.5,"1,234.5"\n2,3',
        "sep=;\nx;y\n1.5;1'234.5\n2;3",
        "Title;;;\n;;;\n;x;y;\n;m;s;\n;1,5;1234,5;\n;;;\n;2;3;\n",
        "# x y\n1.5 1.2345D3 # doubtful\n# 9 9\n2\u00a03\n",
        "x\t\ty\n1.5\t1234.5\n2\t\t3",
        "```\n| x | y |\n|---|---|\n| 1.5 | 1234.5 |\n| 2 | 3 |\n```",
        "x,y\n１.５,1234.5\nx,y\n2,3\n\x1a",
    ],
)
def test_other_spellings(read, content):
    table = read(content, expect=["x", "y"])
    assert_array_equal([table.numbers("x"), table.numbers("Y")], [[1.5, 2], [1234.5, 3]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n\n3,4.O\n5,6", r"line 4: column 2 \('y'\) holds '4.O'"),
        ("1.O,2\n3,4\n5,6\n7,8", "line 1: column 1 holds '1.O'"),
        ("n/a,2\n3,4\n5,6\n7,8", "line 1: column 1 holds 'n/a'"),
        ("x,y\n1,\n3,4", "line 2: column 2 .* is empty"),
        ("x,y\n1,1e999\n3,4", "too large"),
        ("x y z\n1 2 3\n4 5\n6 7 8\n1 2 3", "line 3 has 2 cells"),
        ("x,y\n1,5,2,5\n2,5,3,5", "line 2 has 4 cells.*semicolons"),
        ('x,y\n1.5,"1,234"\n2,3', "may mean 1.234 or 1234"),
        ("x;y\n1,5;1.234\n2;3", "may mean 1.234 or 1234"),
        ('x,y\n"1,2\n3,4', "line 2: a quotation mark"),
        ("x my y\n1 2\n3 4", "line 2 has 2 cells, but the header has 3"),
        ("x (m),y (s)\nm,ms\n1,2\n3,4", "line 2: .* a second unit, 'ms'"),
        ("x,y\n", "no data"),
        ("# nothing\n", "only comments"),
        ("\ufeff\n \n", "is empty"),
        ("%PDF-1.7", "is a PDF"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        (b"PK\x03\x04 cut off", "cannot be read as an .xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        values(read(content, expect=["x", "y"]))


def test_columns_are_found_by_any_spelling(read):
    table = read(
        "AB/2 (m),App. Res. [Ωm],err (%),err (ohm),2024\n1,2,3,4,n/a", expect=["ab2", "appres"]
    )
    assert (table.find("ab2"), table.column("rhoa", "app_res"), table.find("mn2")) == (0, 1, None)
    assert table.unit("appres") == "Ωm" and table.find("err ohm") == 3
    assert np.isnan(table.numbers("2024", gaps=True)).all()
    with pytest.raises(InputError, match="could both be 'rho'"):
        read("rho (a),rho (b)\n1,2").find("rho")
    with pytest.raises(InputError, match=r"no column named 'mn2'.*AB/2"):
        table.column("mn2")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иван Петров", "cp1251"), ("Łukasz", "cp1250"), ("Zoë", "cp1252"), ("山田", "cp932")],
)
def test_a_code_page_is_asked_for_and_never_guessed(read, name, encoding):
    content = f"id;name\n1;{name}\n"
    with pytest.raises(InputError, match=r"--encoding \(encoding="):
        read(content.encode(encoding))
    for saved_as in (encoding, "utf-8-sig", "utf-16"):  # a byte-order mark knows best
        assert read(content.encode(saved_as), encoding=encoding).text("name") == [name]
    with pytest.raises(InputError, match="no encoding 'excel'"):
        read(content, encoding="excel")


@pytest.mark.parametrize("first", ["North,1,,2", "North,,,", "North,1,n/a,", "North,1,lost,2"])
@pytest.mark.parametrize("head", ["Site,Depth,T,Error (%)\n", ""])
def test_a_gap_in_the_first_row_costs_neither_the_row_nor_the_header(read, head, first):
    table = read(f"{head}{first}\nNorth,2,400,2\nNorth,3,502,2\nNorth,4,599,2")
    assert (len(table), ",".join(table.names), table.title) == (4, head.strip(), ())


@pytest.mark.parametrize(
    "last", ["Total,15,28", "Mean:,3,5.6", "Yhteensä,15,28", ",15,28", "Sum,,28\nMax,5,9"]
)
def test_a_total_is_left_out_aloud(read, last):
    content = f"Site,x,y\nA,1,3\nB,2,4\nC,3,5\nD,4,7\nE,5,9\n{last}"
    with pytest.warns(InversionWarning, match="as a total or a mean: line 7"):
        assert read(content).text("site") == list("ABCDE")
    assert len(read(content, text=True)) > 5


@pytest.mark.parametrize(
    "units",
    ["m,K,K", "yr,nT,nT", "km/s,ppm,kPa", "(m),[°C],", "m,kelvin,kelvin", "Feet,Kelvin,Percent"],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_row_of_units_needs_no_list_of_them(read, units, separator):
    table = read(f"Well 7\nDepth,Temperature,Error\n{units}\n1,2,3\n4,5,6".replace(",", separator))
    assert [table.unit(name) for name in ("depth", "temperature", "error")] == [
        unit.strip("()[]") for unit in units.split(",")
    ]
    assert table.lines == (4, 5) and "line 3 is taken as the units" in table.notes[0]


def test_a_doubt_about_the_header_is_noted_and_can_be_settled(read):
    table = read("Operator,Ann\nDepth,Heat\n1,2\n3,4")
    assert table.names == ("Depth", "Heat") and "line 1 is taken as a title" in table.notes[0]
    assert read("Operator,Ann\nx,y\n1,2\n3,4", header=2).names == ("x", "y")
    assert read("Site,2019,2020\nA,1,2\nB,3,4", header=1).text("2020") == ["2", "4"]
    assert len(read("ann,Ann\nbob,Bob", header=0)) == 2
    with pytest.raises(InputError, match="no header on line 9"):
        read("x,y\n1,2", header=9)
    with pytest.raises(InputError, match="the header has 2"):
        read("x,y\n1,2,5\n2,3,5")


@pytest.mark.parametrize("content", ["x,y\n1,2\n#2,3\n3,4\n5,6", "\nca 2\n1 2\n3 4\n5 6"])
def test_a_row_of_numbers_is_not_passed_over_in_silence(read, content):
    with pytest.warns(InversionWarning, match="as a title or a comment: line [23]"):
        assert len(read(content)) == 3


@pytest.mark.parametrize("head", ["Depth,Heat\nmetres,kelvin", "Depth,Heat\n\nkelvin,kelvin"])
def test_units_may_be_spelt_out(read, head):
    assert read(head + "\n1,2\n3,4").unit("heat") == "kelvin"


def test_a_comma_after_a_numbered_name_is_no_decimal_mark(read):
    assert read("name,x\nBM 12,5\nBM 13,6").rows == (("BM 12", "5"), ("BM 13", "6"))


def test_an_id_in_letters_among_numbers_is_no_unit(read):
    assert read("id,name\nab,Ann\n12,Bo\n13,Cy", expect=["id"]).text("id") == ["ab", "12", "13"]


def test_a_workbook_keeps_what_its_cells_show(read):
    book = workbook(
        About=[["Read me"]], Data=[["Class list"], [], ["id", "x"], [7, 1.125], ["012", 3]]
    )
    book["Data"]["A4"].number_format = "000"
    table = read(saved(book), expect=["id"])
    assert (table.text("id"), table.lines, table.title) == (["007", "012"], (4, 5), ("Class list",))
    assert_array_equal(table.numbers("x"), [1.125, 3])


def test_a_workbook_with_two_tables_needs_a_sheet(read):
    content = saved(workbook(North=[["x"], [1]], South=[["x"], [2]]))
    with pytest.raises(InputError, match=r"North.*South"):
        read(content, expect=["x"])
    assert read(content, sheet="South").text("x") == ["2"]


def test_sizes_past_the_limits_are_refused(read, tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit is 20 MB"):
        read_table(tmp_path / "big.csv")
    for content in ["1,2\n" * 200_001, "1," * 1_001]:
        with pytest.raises(InputError, match="200,000 rows of 1,000 columns"):
            read(content)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_BYTES + 1))
    with pytest.raises(InputError, match="unpacks to"):
        read(packed.getvalue())


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
