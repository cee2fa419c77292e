import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

from invlib import InputError
from invlib.datasets import read_table
from invlib_app.cli import main
from invlib_app.cli.own_data.formula import Formula
from invlib_app.cli.own_data.formula_fit import fit_formula
from invlib_app.cli.own_data.points import Points

CASES = [
    ("a*exp(-x/tau)+c", [5, 30, 2], (0, 100)),
    ("a*exp(-lambda*x)", [4e4, 1.2e-4], (0, 2e4)),
    ("a*x^b", [3, -1.5], (1, 50)),
    ("a*sin(2*pi*x/T + phi) + c", [2, 13, 1, 10], (0, 100)),
    ("g0 + A*z/((x - x0)^2 + z^2)", [979_812, 900, 150, 1200], (0, 3000)),
    ("a*exp(-(x - mu)^2/(2*w^2))", [7, 2012, 1.5], (2000, 2020)),
    ("sqrt(t0^2 + x^2/v^2)", [0.4, 1800], (0, 1500)),
    ("T0*erf(x/d)", [1300, 60], (1, 150)),
]


def points(text, truth, span, seed):
    rng, formula = np.random.default_rng(seed), Formula(text)
    x = np.sort(rng.uniform(*span, 40))
    clean = formula(x, truth)
    sigma = np.full(x.size, np.ptp(clean) / 50)
    return Points(x, rng.normal(clean, sigma), sigma, [], ("x", "y"), ("", ""), []), formula


@pytest.mark.parametrize(("text", "truth", "span"), CASES, ids=[case[0] for case in CASES])
def test_with_no_start_it_finds_what_scipy_finds_from_the_truth(text, truth, span):
    data, formula = points(text, truth, span, seed=1)
    curve = fit_formula(data, formula, None, np.linspace(*span, 600))
    model, covariance = curve_fit(
        lambda x, *m: formula(x, m), data.x, data.y, truth, data.sigma, True
    )
    assert_allclose(curve.fit.predicted, formula(data.x, model), atol=data.sigma[0] / 100)
    assert_allclose(np.diag(curve.covariance), np.diag(covariance), rtol=0.02)


def test_the_band_of_a_line_is_the_closed_form():
    data, formula = points("a + b*x", [1, 2], (0, 9), seed=0)
    x, mean = np.linspace(0, 9, 5), data.x.mean()
    variance = 1 / data.x.size + (x - mean) ** 2 / np.sum((data.x - mean) ** 2)
    assert_allclose(fit_formula(data, formula, None, x).spread, data.sigma[0] * variance**0.5, 1e-5)


def test_an_alias_is_not_the_answer_but_is_named():
    x = np.arange(12.0)
    data = Points(x, 3 * np.cos(0.9 * x), np.full(12, 0.1), [], ("x", "y"), ("", ""), [])
    curve = fit_formula(data, Formula("a*cos(w*x)"), None, np.linspace(0, 11, 600))
    assert_allclose(curve.model, [3, 0.9])
    assert "Another curve fits as well" in curve.remarks[-1]


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("a*exp(-k*(x - 2000)) + c", ["mV", "1/s", "mV"]),
        ("a/(1 + (x/w)^2) + b*x^2", ["mV", "s", "mV/s^2"]),
        ("sqrt(t0^2 + x^2/v^2)", ["mV", "s/mV"]),
        ("a*x^b + c*log(x)", ["", "", "mV"]),
        ("a*exp(-x)", [""]),
    ],
)
def test_units_follow_from_the_formula_or_are_left_blank(text, units):
    assert Formula(text).units("s", "mV") == units


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{t},{5 * np.exp(-t / 30) + 2:.6f}\n" for t in range(0, 100, 10))
    (tmp_path / "my.csv").write_text("t (s),V (mV)\n" + rows)

    def run(*options):
        main(["fit", "my.csv", *options])
        return " ".join("".join(capsys.readouterr()).split())

    return run


def test_the_command_names_each_parameter_with_its_unit(run):
    said = run("--model", "V = a*exp(-t/tau)+c", "--error", "0.05", "--start", "tau = 20")
    saved = read_table("my-fit/model.csv")
    assert (saved.text("name"), saved.text("unit")) == (["a", "tau", "c"], ["mV", "s", "mV"])
    assert_allclose(saved.numbers("value"), [5, 30, 2], rtol=1e-5)
    assert "tau 30.0" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["open('made', 'w')"], "may hold only"),
        (["a*x.real"], "may hold only"),
        (["2x + a"], "Write each product with *"),
        (["a*e^x"], "Write exp()"),
        (["a*z + b"], "needs x and a parameter"),
        (["a*b*x"], "cannot tell its parameters apart"),
        (["a*log(-1 - x)"], "gives no number"),
        (["a*x + 9^9^9^9"], "gives no number"),
        (["a*x", "--start", "b=1"], "--start holds 'b=1'"),
    ],
)
def test_a_refusal_says_why_and_nothing_is_run(run, tmp_path, options, message):
    assert message in run("--model", *options)
    assert [path.name for path in tmp_path.iterdir()] == ["my.csv"]


@given(st.lists(st.sampled_from([*"xab2+-*/^(),.", "exp(", "pi", " ", "1e9"]), max_size=12))
def test_any_text_is_a_formula_or_an_input_error(parts):
    try:
        formula = Formula("a*x+" + "".join(parts))
    except InputError as error:
        assert "--model" in str(error)
    else:
        assert formula(np.ones(3), [1.0] * len(formula.parameters)).shape == (3,)
        assert len(formula.units("s", "m")) == len(formula.parameters)
