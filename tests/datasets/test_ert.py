import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from invlib import InputError
from invlib.datasets import read_ert
from invlib.earth import resistivity as ert

LINE = "4# Number of electrodes\n# x z\n0 0\n1 0\n2 0\n3 0\n"
GENERAL = "Line 7\n2\n11\n0\nType of measurement (0=app. resistivity,1=resistance)\n"
FAR = np.nan


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("surveys") / "f.dat"

    def read(content, encoding="utf-8", **options):
        path.write_bytes(content.encode(encoding))
        return read_ert(path, encoding=encoding, **options)

    return read


def places(survey):
    return np.where(survey.abmn < 0, FAR, survey.electrodes[survey.abmn, 0])


@settings(max_examples=100)
@given(
    seed=st.integers(0, 10**6),
    array=st.sampled_from(["wenner", "dipole-dipole", "pole-dipole", "pole-pole"]),
    res2dinv=st.booleans(),
    style=st.sampled_from([" .", "\t.", ",.", ", .", " ,", ";,", "\t,"]),
    end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_survey_survives_both_formats(read, seed, array, res2dinv, style, end, encoding):
    rng = np.random.default_rng(seed)
    survey = ert.line_survey(array, 6, 2.5, elevation=rng.uniform(10, 11, 6).round(2))
    rho = rng.uniform(5, 2000, len(survey)).round(3)

    def row(*cells):
        return style[:-1].join(f"{cell:.9g}".replace(".", style[-1]) for cell in cells)

    if res2dinv:
        lines = ["Süd 1", row(2.5), "11", "0", "Type of measurement", "0", row(len(rho)), "1", "0"]
        lines += ["Error estimate for data present", "Type of error estimate", "0"]
        for abmn, value in zip(survey.abmn, rho, strict=True):
            near = survey.electrodes[abmn[abmn >= 0]]
            lines.append(row(len(near), *near.ravel(), value, value / 20))
        lines += ["0"] * 4
    else:
        lines = ["6", "# X Z", *(row(*point) for point in survey.electrodes), row(len(rho))]
        lines += ["#A B M N Rhoa err/%"]
        lines += [row(*abmn + 1, value, 5) for abmn, value in zip(survey.abmn, rho, strict=True)]
    found = read(end.join(lines), encoding)
    assert_array_equal(found.abmn, survey.abmn)
    assert_allclose(found.electrodes, survey.electrodes)
    assert_allclose([found.apparent_resistivity, found.sigma], [rho, rho / 20])


@settings(max_examples=100)
@given(
    st.sampled_from(
        [
            LINE + "2\n# a b m n u i/mA err\n1 2 3 4 -1 50 0.1\n1 4 2 3 1 50 0.1\n0",
            GENERAL + "1\n1\n2\n0\n4 0 0 6 1 2 0 4 0 5.5\nTopography\n2\n2\n0,5\n6,6\n1\n0",
            "T\n1\n6\n2\n1\n1\nIP\nmV/V\n0,1\n3,1,2,50,1\n4,1,-2,60,1\n1\n2\n0,5\n6,6\n1",
        ]
    ),
    st.integers(0, 200),
    st.integers(0, 8),
    st.text("0123456789 -.,\n#xk", max_size=4),
)
def test_a_damaged_file_gives_a_survey_or_an_input_error(read, text, at, cut, insert):
    at %= len(text)
    try:
        survey = read(text[:at] + insert + text[at + cut :])
        assert np.isfinite(survey.factor).all()
    except InputError as error:
        assert "f.dat" in str(error)


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("", "1 2 3 4 188.4956 0.02"),
        ("# a b m n r err", "1 2 3 4 -10 0.02"),
        ("# C1 C2 P1 P2 U/mV I/mA err/%", "1 2 3 4 -500 50 2"),
        ("a b m n u (V) i (mA) std/Ohm", "1 2 3 4 -0.5 50 0.2"),
        ("# err m n a b rhoa R k valid", "0.02 3 4 1 2 0 -10 0 1"),
    ],
)
def test_a_negative_factor_gives_a_positive_resistivity(read, columns, row):
    survey = read(f"{LINE}1\n{columns}\n{row}")
    assert survey.abmn.tolist() == [[0, 1, 2, 3]]
    assert_allclose(survey.factor, -6 * np.pi)
    assert_allclose([survey.apparent_resistivity, 50 * survey.sigma], 60 * np.pi, rtol=1e-6)


def test_a_stated_factor_is_kept_and_invalid_readings_are_not(read):
    survey = read(f"{LINE}2\n# a b m n r k valid\n1 4 2 3 10 7 1\n1 1 1 1 0 0 0")
    assert (survey.apparent_resistivity.tolist(), survey.factor.tolist()) == ([70], [7])
    assert survey.sigma is None and "1 reading(s)" in survey.notes[0]


def test_unsigned_resistances_are_recognised(read):
    survey = read(f"{LINE}5\n# a b m n r\n" + "1 2 3 4 10\n" * 5)
    assert_allclose(survey.apparent_resistivity, 60 * np.pi)
    assert "unsigned" in survey.notes[0]


@pytest.mark.parametrize(
    ("header", "rows", "expected", "surface"),
    [
        ("x y z", "0 0 5;1 0 6;2 0 6;3 0 5", [3, 5], None),
        ("x y z", "0 5 0;1 6 0;2 6 0;3 5 0", [3, 5], None),
        ("x y z", "0 0 0;1 0 0;0 1 0;1 2 0", [1, 2, 0], None),
        ("x/cm z/cm", "0 0;100 -10;200 -20;300 -30", [3, -0.3], None),
        ("x z", "0 -1;0 -2;3 -1;3 -4", [3, -4], 0),
        ("x", "0;1;2;3", [3, 0], None),
    ],
)
def test_coordinates_and_the_surface(read, header, rows, expected, surface):
    survey = read(f"4\n# {header}\n{rows.replace(';', chr(10))}\n1\n1 4 2 3 10")
    assert_allclose(survey.electrodes[-1], expected)
    assert survey.surface == surface


@pytest.mark.parametrize(
    ("array", "row", "expected", "middle"),
    [
        (1, "10,2,50", [10, 16, 12, 14], 3),
        (2, "10,2,50", [10, FAR, 12, FAR], 1),
        (3, "10,2,3,50", [12, 10, 18, 20], 5),
        (4, "10,2,50", [12, 10, 14, 16], 3),
        (5, "10,2,50", [10, 14, 12, 16], 3),
        (6, "10,2,3,50", [10, FAR, 16, 18], 3),
        (6, "10,2,-3,50", [18, FAR, 12, 10], 5),
        (7, "10,2,3,50", [10, 24, 16, 18], 7),
    ],
)
def test_the_standard_arrays_of_res2dinv(read, array, row, expected, middle):
    for title, centred in [("Line", 0), ("12", 1), ("", 0), ("3 May 2024", 1), ("#x 5", 0)]:
        survey = read(f"{title}\n2.0\n{array}\n1\n{centred}\n0\n{row}\n0,0,0,0\n")
        assert_allclose(places(survey), [np.subtract(expected, centred * middle)])
        assert survey.apparent_resistivity == 50 and survey.factor > 0


def test_rounded_factors_name_the_same_electrodes(read):
    survey = read("Line\n1\n3\n2\n0\n0\n0 3 1.33 50\n0 3 1.3333 50\n0")
    assert len(survey.electrodes) == 4


def test_resistances_with_ip_and_errors(read):
    errors = "Error estimate for data present\nType of error estimate\n0\n"
    survey = read(f"{GENERAL}1\n1\n1\n1\nPhase\nmrad\n0,1\n{errors}4 0 0 6 0 2 0 4 0 10 7 0.5 1")
    assert_allclose([survey.apparent_resistivity, 20 * survey.sigma], 40 * np.pi)


@pytest.mark.parametrize("listed", ["2\n2\n0,100\n15,109", "1\n2\n0,100\n12,109"])
def test_distances_along_the_ground_become_horizontal(read, listed):
    survey = read(f"Line\n5\n1\n1\n0\n0\n0,5,50\n{listed}\n1\n0\n0")
    assert_allclose(survey.electrodes, [[0, 100], [4, 103], [8, 106], [12, 109]])
    assert not survey.notes
    assert "water" in read(f"Line\n5\n1\n1\n0\n0\n0,5,50\n{listed}\n1\n0\n1\n22.5").notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LINE + "2\n1 4 2 3 10", "ends before reading 2 of 2"),
        (LINE + "1\n1 4 2 3 10\n1 2 3 4 10", "line 9: there are more readings"),
        (LINE + "1\n1 5 2 3 10", "line 8: electrode 5 does not exist"),
        (LINE + "1\n1 2 2 3 10", "line 8: a current and a potential electrode"),
        (LINE + "1\n2 0 1 3 10", "line 8: these electrodes give no voltage"),
        (LINE + "1\n1 4 2 3 1O", "line 8: .* '1O', which is not a number"),
        (LINE + "1\n1 4 2 3 10 -0.1", "line 8: the error is negative"),
        (LINE + "1\n# a b m n u i/kA\n1 4 2 3 1 1", "unit that is not known, 'kA'"),
        (LINE + "1\n# a b m n rhoa\n1 4 2 3 1 1", "6 values, but these are named"),
        (LINE + "2\n# a b m n u i\n1 4 2 3 1 1\n1 2 3 4 1 0", "line 10: the current is zero"),
        (LINE.replace("4#", "3#") + "1\n1 4 2 3 10", "line 6: the number of readings"),
        (LINE + "300000\n", "from 1 to 200,000"),
        ("4\n# x z\n0 1\n0 2\n3 1\n3 4\n1\n1 4 2 3 10", "elevation of the ground"),
        ("L\n1\n2\nRemote electrodes included\nC2\n-25,10,0\nP2\n60,0,0", "remote electrodes are"),
        ("Line\n1\n12\n1\n0\n0\n", "array type 12 is not read"),
        ("Line\n1\n1\n2\n0\n0\n0,1,50\n0\n0", "line 8: this is not reading 2 of 2"),
        ("AB/2,rhoa\n1,50\n2,60", "unknown format.*res2dinv, syscal.*--format"),
        ("Meter 5\n1,USER,3\n2,USER,4", "unknown format"),
        ("7\n1 2\n3\n4 5 6\n8", "in the unified format at all.*--format"),
        ("4\n0 0\n1 -1\n2 -1\n3 0\n1\n1 4 2 3 10", "valley.*--topography.*--surface 0"),
        ("4\n0 0 0\n3 4 0\n6 8 0\n9 12 0\n1\n1 4 2 3 10", "If y is the elevation"),
        (
            "4\n" + "".join(f"8.000{i} 47.000{i} 9\n" for i in range(4)) + "1\n1 4 2 3 10",
            "degrees",
        ),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_res2dinv_comments_and_the_gradient_array(read):
    body = "0\n1\n1\n0\n; the first day\n4 0 0 6 0 2 0 4 0 50\n ;4 0 0 6 0 2 0 4 0 70\n0\n"
    survey = read(GENERAL.replace("11", "15") + body)
    assert (places(survey).tolist(), survey.apparent_resistivity.tolist()) == ([[0, 6, 2, 4]], [50])


@pytest.mark.parametrize("z", [250, 0])
@pytest.mark.parametrize(("east", "north"), [(1.2, 1.6), (-1.6, 1.2), (1.2, -1.6)])
def test_a_line_in_map_coordinates_is_a_line(read, z, east, north):
    wobble = np.random.default_rng(0).normal(0, 0.03, 12)
    rows = [f"{5e5 + east * i + w:.3f} {4e6 + north * i:.3f} {z}" for i, w in enumerate(wobble)]
    survey = read("\n".join(["12", "# x y z", *rows, "1", "1 4 2 3 100"]))
    assert_allclose(survey.electrodes, [[2 * i, z] for i in range(12)], atol=0.1)


def test_two_lines_side_by_side_are_not_one(read):
    rows = [f"{5e5 + i} {4e6 + i + j} 9" for j in (0, 1) for i in range(60)]
    assert read("\n".join(["120", *rows, "1", "1 4 2 3 100"])).electrodes.shape == (120, 3)


@pytest.mark.parametrize("shape", ["circle", "square"])
@pytest.mark.parametrize("form", ["# x y|{} {}", "# x z|{} {}", "# x y z|{} {} 0"])
def test_a_closed_body_is_refused(read, shape, form):
    ring = np.exp(2j * np.pi * np.arange(12) / 12)
    ring = ring if shape == "circle" else ring / np.maximum(abs(ring.real), abs(ring.imag))
    head, row = form.split("|")
    rows = [row.format(point.real, point.imag) for point in ring.round(4)]
    with pytest.raises(InputError, match=r"a ring.*closed body"):
        read("\n".join(["12", head, *rows, "1", "1 2 3 4 100"]))


def test_topography_after_the_readings_is_used(read):
    reading, ground = "1\n1 4 2 3 10\n", "3\n# x z\n0 0\n1.5 -0.6\n3 0\n"
    valley = "4\n0 0\n1 -0.4\n2 -0.4\n3 0\n"
    for electrodes in (LINE, valley):
        survey = read(electrodes + reading + ground)
        assert_allclose(survey.electrodes[:, 1], [0, -0.4, -0.4, 0])
        assert survey.surface is None
    with pytest.raises(InputError, match="not on the topography"):
        read(valley + reading + "2\n0 0\n3 0\n")
    assert read(valley + reading + "2\n0 0\n3 0\n", surface=0).surface == 0


def test_the_field_files(data_dir):
    line = read_ert(data_dir / "ert-profiles/bedrock.dat")
    assert (line.electrodes.shape, line.abmn[0].tolist()) == ((64, 2), [0, 3, 1, 2])
    assert_allclose([len(line), line.sigma[0]], [1223, 23.21 * 0.0313538])
    lake = read_ert(data_dir / "ert-profiles/lake.ohm", surface=0)
    assert lake.surface == 0 and lake.apparent_resistivity.min() > 20
    assert read_ert(data_dir / "ert-profiles/lake.ohm", surface=None).surface is None
    holes = read_ert(data_dir / "ert-3d/crosshole3d.dat").apparent_resistivity
    assert holes.min() > 80 and holes.max() < 550
    plot = read_ert(data_dir / "ert-3d/huebner2017-000.dat")
    assert plot.electrodes.shape == (392, 3) and plot.apparent_resistivity.min() > 0
