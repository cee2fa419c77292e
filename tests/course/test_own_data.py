from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from PIL import Image

from invlib.earth import pumping, sounding
from invlib.earth import resistivity as ert
from invlib_app.cli import main
from invlib_app.cli.own_data.verdicts import rounded
from invlib_app.cli.own_data.vtk import structured_grid

LINE = "x,y,sigma\n0,0,1\n1,1.01,1\n2,2,1\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command on a file `my.csv` with this content; returns the status and the words."""
    monkeypatch.chdir(tmp_path)

    def run(command, content, *options, encoding="utf-8"):
        Path("my.csv").write_bytes(content.encode(encoding))
        status = main([*command.split(), "my.csv", *options])
        return status, " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.fixture
def quick(run, monkeypatch):
    """The same, but figures are not rendered."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    return run


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def unified(survey, readings):
    electrodes = "\n".join(" ".join(map(str, point)) for point in survey.electrodes)
    rows = (
        f"{a} {b} {m} {n} {x}" for (a, b, m, n), x in zip(survey.abmn + 1, readings, strict=True)
    )
    return "\n".join([str(len(survey.electrodes)), electrodes, str(len(survey)), *rows])


def test_a_line_keeps_the_errors_that_were_given(run):
    status, said = run("fit", LINE.replace("x,y", r"$\bad{$,深度"))
    assert status == 0 and "m1 1.00 0.71" in said
    assert_allclose(table("my-fit/model.csv")["std"][1], 0.5**0.5)
    assert_allclose(table("my-fit/data.csv")["line"], [2, 3, 4])
    assert "m1" in Path("my-fit/report.txt").read_text(encoding="utf-8")
    assert Image.open("my-fit/figure.png").width > 1000


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Versuch Süd;;\n\nZeit (s);Weg (m);± (m)\n0;0;1\n1;1,01;1\n2;2;1", []),
        ("0 0 1\n1 1.01 1\n2 2 1", []),
        ("site,Y,sd x,X,sd y\na,0,9,0,1\nb,1.01,9,1,1\nc,,9,7,1\nd,2,9,2,1", []),
        ("t,t_err,h,h_err\n0,9,0,1\n1,9,1.01,1\n2,9,2,1", []),
        ("n,a,b,c\n1,0,0,1\n2,1,1.01,1\n3,2,2,1", ["--x", "A", "--y", "3", "--sigma", "c"]),
        ("0\t0\n1\t1.01\n2\t2", ["--error", "1,0"]),
    ],
)
def test_files_as_people_save_them_give_the_same_line(quick, content, options):
    assert quick("fit", content, *options, "--encoding", "cp1252", encoding="cp1252")[0] == 0
    model = table("my-fit/model.csv")
    assert_allclose([*model["value"], model["std"][1]], [0.01 / 3, 1, 0.5**0.5])


def test_a_gap_in_the_first_row_keeps_the_header(quick):
    rows = "".join(f"North,{x},{y},2\n" for x, y in enumerate(["", 400, 502, 599, 700], start=1))
    said = quick("fit", "Site,Depth,T,Error (%)\n" + rows)[1]
    assert "m1 99.8 4.8" in said and "left out: line 2." in said


def test_a_total_is_not_fitted(quick):
    said = quick("fit", "Site,x,y\nA,1,3.1\nB,2,3.9\nC,3,5.0\nD,4,6.1\nE,5,6.9\nTotal,15,25")[1]
    assert "m1 0.980" in said and said.count("as a total or a mean: line 7") == 1


@pytest.mark.parametrize("head", ["Depth,Temperature,Error\nm,K,K", "z,t (c),ERROR (C)"])
def test_the_errors_are_found_under_any_header(quick, head):
    assert "m1 1.00 0.71" in quick("fit", LINE.replace("x,y,sigma", head))[1]


@pytest.mark.parametrize("command", ["fit", "invert sounding", "invert ert"])
def test_every_command_asks_for_an_unknown_encoding(quick, command):
    assert "--encoding" in quick(command, "Süd\n" + LINE, encoding="cp1252")[1]
    assert "--encoding" not in quick(command, "Süd\n", "--encoding", "cp1252", encoding="cp1252")[1]


def test_percentages_are_relative_to_y(quick):
    quick("fit", "x,y,err (%)\n0,10,10\n1,-40,5", "--degree", "0")
    assert_allclose(table("my-fit/data.csv")["sigma"], [1, 2])


def test_a_cubic_in_calendar_years(quick):
    x = np.arange(2000.0, 2011)
    quick("fit", "\n".join(f"{t},{(t - 2005) ** 3}" for t in x), "--degree", "3")
    assert_allclose(table("my-fit/model.csv")["value"], [-(2005**3), 3 * 2005**2, -3 * 2005, 1])


def test_the_certified_polynomial_of_degree_ten(quick, data_dir):
    text = (data_dir / "nist-strd-linear/Filip.dat").read_text()
    quick("fit", "\n".join(text.splitlines()[60:]), "--degree", "10", "--x", "2", "--y", "1")
    certified = np.array([line.split()[1:] for line in text.splitlines()[30:41]], dtype=float)
    model = table("my-fit/model.csv")
    assert_allclose(np.column_stack([model["value"], model["std"]]), certified, rtol=1e-10)


def test_the_verdict_follows_the_fit(quick):
    x = np.arange(40.0)
    y = 0.02 * x**2 + np.random.default_rng(1).normal(0, 0.5, 40)
    y[17] += 9

    def said(y, *options):
        return quick("fit", "\n".join(f"{a},{b}" for a, b in zip(x, y, strict=True)), *options)[1]

    assert "line 18 (+" in said(y, "--degree", "2", "--error", "0.5")
    y[17] -= 9
    line = said(y, "--error", "0.5")
    assert "does NOT fit" in line and "Try --degree 2" in line
    assert "The model fits within" in said(y, "--degree", "2", "--error", "0.5")
    assert "probably too large" in said(y, "--degree", "2", "--error", "5")
    assert "m3 cannot be told from zero" in said(y, "--degree", "3")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b,c\n1,2,3\n2,3,5\n3,4,4", [], "Choose with --x and --y"),
        ("day,y\n1 May,2\n2 May,3\n3 May,4", [], "Dates and times must be numbers"),
        ("x,y\n1,2\n2,3", [], "one more point"),
        ("x,y\n1,2\n1,3\n1,4", [], "at 1 value(s) of x"),
        ("x,y,sd\n1,2,1\n2,3,0\n3,4,1", [], "line 3: the standard deviation is 0"),
        ("x,y (m),sd (mm)\n1,2,1\n2,3,1\n3,4,1", [], "not in the unit of"),
        ("x,y\n1,2\n2,3..\n3,4\n4,5", [], "line 3: column 2 ('y') holds '3..'"),
        (LINE, ["--y", "9"], "columns 1 to 3"),
        (LINE, ["--y", "z"], "no column named 'z'"),
        (LINE, ["--degree", "-1"], "from 0 to 15"),
        (LINE, ["--error", "lots"], "--error is 'lots'"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(run, content, options, message):
    status, said = run("fit", content, *options)
    assert status == 1 and message in said
    assert [path.name for path in Path().iterdir()] == ["my.csv"]


def test_nothing_is_replaced_unasked(quick):
    quick("fit", LINE)
    (report := Path("my-fit/report.txt")).write_text("my notes")
    assert quick("fit", LINE)[1].endswith("in my-fit-2")
    assert "add --overwrite" in quick("fit", LINE, "--out", "my-fit")[1]
    assert report.read_text() == "my notes"
    assert main(["fit", "my-fit/data.csv", "--out", "my-fit", "--overwrite"]) == 1
    assert quick("fit", LINE, "--overwrite")[0] == 0 and "m1" in report.read_text()


@given(st.floats(-1e12, 1e12), st.floats(1e-9, 1e9))
def test_rounding_loses_little_of_the_error(value, error):
    shown, _ = rounded(value, error)
    assert abs(float(shown) - value) <= 0.06 * error + 1e-11 * abs(value)


def test_a_sounding_gives_its_layers(run):
    ab2 = np.geomspace(1, 200, 16)
    rho = sounding.apparent_resistivity([100, 10], [5], ab2, 0.3)
    rho *= np.exp(np.random.default_rng(0).normal(0, 0.02, 16))
    rows = "".join(f"{a:.4f};0.3;{r:.3f}\n" for a, r in zip(ab2, rho, strict=True))
    status, said = run(
        "invert sounding", "AB/2;MN/2;Rhoa\n" + rows.replace(".", ","), "--error", "2%"
    )
    model = table("my-sounding/model.csv")
    assert status == 0 and "The model fits within" in said
    assert_allclose([*model["resistivity_ohm_m"], model["thickness_m"][0]], [100, 10, 5], rtol=0.03)
    assert 0 < model["thickness_relative_std"][0] < 0.03
    assert table("my-sounding/smooth.csv")["resolution"].sum() > 2


@pytest.fixture(scope="module")
def layered_line():
    survey = ert.line_survey("wenner", 12, 2.0)
    return survey, ert.two_layers(survey, [100, 20], 2)


def test_a_line_gives_its_section(run, layered_line):
    survey, readings = layered_line
    status, said = run("invert ert", unified(survey, [-5, *readings[1:]]))
    assert status == 0 and "3 % is assumed" in said and "1,4,2,3 -5 not above zero" in said
    assert "The model fits within" in said
    model = table("my-ert/model.csv")
    column = model[model["x_m"] == 11]
    assert_allclose(column["resistivity_ohm_m"][[0, -1]], [100, 20], rtol=0.3)
    assert column["doi_index"][0] < 0.2 < column["doi_index"][-1]


@pytest.mark.full
def test_a_line_that_cannot_be_fitted_says_so(quick, layered_line):
    survey, readings = layered_line
    twice = ert.Survey(survey.electrodes, np.vstack([survey.abmn, survey.abmn[:1]]))
    said = quick("invert ert", unified(twice, [*readings, 2 * readings[0]]), "--keep-all")[1]
    assert "does NOT fit" in said and "left out" not in said
    said = quick("invert ert", unified(twice, [*readings, 2 * readings[0]]), "--drop-outliers")[1]
    assert "The model fits within" in said and "are left out" in said


@pytest.mark.full
def test_a_survey_in_three_dimensions(run):
    places = np.indices((4, 2, 1)).reshape(3, -1).T
    survey = ert.Survey(places, [[0, 6, 2, 4], [1, 7, 3, 5], [0, 1, 2, 3], [2, 3, 6, 7]])
    assert "Uniform ground of 40 ohm m" in run("invert ert", unified(survey, [40] * 4))[1]
    assert_allclose(table("my-ert/model.csv")["resistivity_ohm_m"], 40)
    assert "resistivity_ohm_m" in Path("my-ert/model.vtk").read_text()


def test_a_vtk_file_holds_each_value_in_its_cell():
    grid = ert.Grid([5e5, 5e5 + 1, 5e5 + 3], [0, 1, 5], [0, 2, 3, 7])
    x, y, depth = (centre.ravel() for centre in grid.centres)
    survey = ert.line_survey("wenner", 4, elevation=50)
    lines = structured_grid(survey, grid, {"v": x - 5e5 + 10 * y + 100 * depth}).splitlines()
    assert lines[4:6] == ["DIMENSIONS 3 4 3", "POINTS 36 double"]
    points = np.loadtxt(lines[6:42]).reshape(3, 4, 3, 3) - [5e5, 0, 50]
    centres = (points[1:, 1:, 1:] + points[:-1, :-1, :-1]) / 2
    assert_allclose(np.loadtxt(lines[-12:]), (centres @ [1, 10, -100]).ravel())


def test_readings_are_left_out_by_hand(quick, layered_line):
    content = unified(layered_line[0], [100] * 18)
    said = quick("invert ert", content, "--leave-out", "2,5,3,4", "12")[1]
    assert "4 reading(s) are left out" in said and "2,5,3,4 100 as asked" in said
    assert "Uniform ground of 100 ohm m" in said and "0 to 1 83 % 100 100 100" in said
    assert "names no reading" in quick("invert ert", content, "--leave-out", "2,5,3,9")[1]


def test_a_valley_is_asked_about_and_then_leaves_no_structure(quick):
    survey = ert.line_survey("wenner", 12, 2.0, elevation=np.abs(np.arange(12) - 5.5) / 2 - 2.75)
    content = unified(survey, ert.Forward(survey, ert.Grid([0, 1], [0, 1]))(100))
    assert "--topography" in quick("invert ert", content)[1]
    quick("invert ert", content, "--topography")
    assert_allclose(table("my-ert/model.csv")["resistivity_ohm_m"], 100, rtol=0.005)


def test_unusable_surveys_are_refused(run, layered_line):
    survey, readings = layered_line
    assert "sign of the voltages" in run("invert ert", unified(survey, -readings))[1]
    assert "no readings" in run("invert ert", unified(survey, [""] * len(survey)))[1]
    assert "err/%" in run("invert ert", unified(survey, [f"{x} 3" for x in readings]))[1]


@pytest.mark.parametrize("mark", ["-999", "-999.25", "-9999.0", "9999", "-32768", "1e30"])
@pytest.mark.parametrize("level", [0, 979_812])
def test_a_loggers_mark_for_a_gap_is_left_out_and_named(quick, mark, level):
    rows = "".join(f"{x},{mark if x == 3 else level + 2 * x},1\n" for x in range(1, 7))
    said = quick("fit", "x,y,Erreur\n" + rows)[1]
    assert "m1 2.00" in said and "): line 4." in said and "are column 3 ('Erreur')" in said


@pytest.mark.parametrize("rows", ["1,-1001\n2,-999\n3,-996", "1,1\n10,2\n100,3\n999,5"])
def test_nines_among_their_like_are_readings(quick, rows):
    assert "left out" not in quick("fit", "x,y\n" + rows)[1]


def test_units_and_true_values_are_shown(run, monkeypatch):
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda it, *_, **__: figures.append(it))
    rows = "".join(f"{x},{979_812.3 - 0.3 * x + 0.01 * (-1) ** x}\n" for x in range(5))
    said = run("fit", "Height (m),g (mGal)\n" + rows)[1]
    assert "0.0040 mGal/m" in said and "by 0.0126 mGal." in said
    figures[0].draw_without_rendering()
    top, bottom = figures[0].axes
    assert bottom.get_ylabel() == "residual (mGal)"
    assert all(label.get_text().startswith("97981") for label in top.get_yticklabels())


def test_a_plain_table_with_heights_gives_its_section(quick, layered_line):
    survey, readings = layered_line
    rows = [",".join(map(str, [*row, x])) for row, x in zip(survey.abmn + 1, readings, strict=True)]
    content = "\n".join(["a,b,m,n,rhoa", *rows])
    assert "--spacing 2" in quick("invert ert", content)[1]
    Path("z.csv").write_text("x,z\n0,50\n22,51")
    assert "fits within" in quick("invert ert", content, "--spacing", "2", "--heights", "z.csv")[1]
    assert 50 < table("my-ert/model.csv")["elevation_m"].max() < 51


def test_one_of_several_soundings_is_chosen(quick):
    content = "AB/2,MN/2,S1,S2\n" + "".join(f"{s},0.5,30,70\n" for s in (2, 4, 8, 16))
    assert "--column" in quick("invert sounding", content, "--hold", "top2=3")[1]
    quick("invert sounding", content, "--column", "S2", "--error", "3", "--layers", "1")
    assert_allclose(table("my-sounding/model.csv")["resistivity_ohm_m"], 70, rtol=1e-4)


@pytest.mark.full
def test_soundings_side_by_side_give_a_result_each(run):
    ab2 = np.geomspace(1, 100, 10)
    curves = sounding.apparent_resistivity([100, 20], [[3], [8]], ab2, 0.3)
    rows = "".join(map("{},0.3,{},{}\n".format, ab2, *curves))
    said = run("invert sounding", "AB/2,MN/2,S1,S2\n" + rows)[1]
    assert "S1: 10 readings" in said and "S2: 10 readings" in said
    assert_allclose(table("my-sounding/model.csv")["top_m"], [0, 3, 0, 8], rtol=0.01)


def test_a_sounding_takes_what_is_known_and_what_is_doubted(quick):
    ab2, mn2 = [2, 4, 8, 8, 16, 32, 64], [0.5] * 3 + [2] * 4
    rho = sounding.apparent_resistivity([100, 20], [5], ab2, mn2)
    content = "AB/2,MN/2,rhoa\n" + "".join(map("{},{},{}\n".format, ab2, mn2, rho))
    assert "8/0.5, 8/2" in quick("invert sounding", content, "--leave-out", "8")[1]
    assert "top3=18" in quick("invert sounding", content, "--hold", "top2")[1]
    said = quick("invert sounding", content, "--leave-out", "8/2", "32", "--hold", "top2=5")[1]
    assert "2 5 held" in said and said.count("Left out by hand") == 2
    assert_allclose(table("my-sounding/data.csv")["used"], [1, 1, 1, 0, 1, 0, 1])


def test_two_bare_columns_are_asked_about(quick):
    a = np.geomspace(1, 60, 9)
    rho = sounding.apparent_resistivity([100, 20], [5], 1.5 * a, a / 2)
    content = "".join(map("{},{}\n".format, a, rho))
    status, said = quick("invert sounding", content)
    assert status != 0 and "--array wenner" in said
    quick("invert sounding", content, "--array", "wenner")
    assert_allclose(table("my-sounding/model.csv")["top_m"], [0, 5], rtol=0.01)


MINUTES = np.array([1, 2, 5, 10, 30, 100, 300, 1000])
NEAR, FAR = pumping.theis(500, 2e-4, MINUTES / 1440, [[30], [90]], 864)


@pytest.mark.parametrize(
    ("head", "columns", "options"),
    [
        ("Time (min),P1 (m),P2 (cm)", [MINUTES, NEAR, 100 * FAR], "--distance 30 90"),
        ("t (s),head (m)", [60 * MINUTES, -NEAR], "--distance 30"),
        ("t (h),depth to water (m)", [[0, *MINUTES / 60], [4, *4 + FAR]], "--distance 90"),
        ("t (min),drawdown (m)", [[*MINUTES, 2000], [*NEAR, -9999]], "--distance 30"),
        ("r (m),t (min),s (m)", [[30] * 8 + [90] * 8, [*MINUTES] * 2, [*NEAR, *FAR]], ""),
    ],
)
def test_a_pumping_test_in_any_layout(quick, head, columns, options):
    content = "\n".join([head, *(",".join(map(str, row)) for row in np.transpose(columns))])
    said = quick("invert pumping", content, "--rate", "10 L/s", *options.split())[1]
    assert "Transmissivity: 500," in said and "Storativity: 2.00e-04" in said


@pytest.mark.parametrize(
    ("head", "options", "message"),
    [
        ("t (min),s (m)", "--rate 800 --distance 30", "788m3/d"),
        ("t (min),s (m)", "--rate 800m3/d", "--distance gives 0"),
        ("t,s (m)", "--rate 800m3/d --distance 30", "with its unit"),
        ("t (min),s", "--rate 800m3/d --distance 30", "unit of length"),
        ("t (min),level (m)", "--rate 800m3/d --distance 30", "a row for time 0"),
    ],
)
def test_a_pumping_test_is_not_guessed_at(quick, head, options, message):
    content = "\n".join([head, *map("{},{}".format, MINUTES, 12 - NEAR)])
    status, said = quick("invert pumping", content, *options.split())
    assert status != 0 and message in said


def test_the_range_for_oude_korendijk_spans_its_models(run, data_dir):
    near, far = (data_dir / f"pumping-oude-korendijk/piezometer_h{r}.txt" for r in (30, 90))
    options = [str(far), "--distance", "30", "90", "--rate", "788m3/d"]
    said = run("invert pumping", near.read_text(), *options)[1]
    assert "NOT noise" in said and "from 362 to 524" in said
    assert table("my-pumping/data.csv").size == 69
