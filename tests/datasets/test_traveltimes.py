import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from invlib import InputError, datasets

POINTS = "3 # points\n#x y\n0 1.5\n10 1\n20 -0.5\n"
PLAIN = POINTS + "2\n#s g t\n1 2 0.011\n1 3 0.0175\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("picks") / "line.sgt"

    def read(text):
        path.write_text(text, encoding="utf-8")
        return datasets.read_traveltimes(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeff" + PLAIN.replace(" ", ";").replace(".", ",").replace("\n", "\r\n"),
        "3\n0 1.5\n10 1\n20 -0.5\n2\n1 2 0.011\n1 3 0.0175\n",
        POINTS + "2\n# G S T (ms)\n2 1 11\n3 1 17.5\n",
        "3\n# x y z\n0 0 1.5\n10 0 1\n20 0 -0.5\n3\n# g s err t valid\n"
        "2 1 0 0.011 1\n9 1 0 -1 0\n3 1 0 0.0175 1\n0\n",
    ],
)
def test_spellings_of_one_survey(read, text):
    picks = read(text)
    assert_allclose(picks.sources, [[0, -1.5], [0, -1.5]])
    assert_allclose(picks.receivers, [[10, -1], [20, 0.5]])
    assert_allclose(picks.time, [0.011, 0.0175])
    assert picks.sigma is None


def test_errors_have_their_own_unit(read):
    assert_allclose(read(POINTS + "1\n#s g t err/ms\n1 2 0.011 0.5\n").sigma, [5e-4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("1 3 0", "0 3 0"), "line 9: s and g"),
        (PLAIN.replace("0.011", "-1"), "line 8: the time is negative"),
        (PLAIN.replace("g t", "g t/min"), "not known, 'min'"),
        (PLAIN + "2 3 0.01\n", "more readings"),
        (PLAIN.replace("1 3 0.0175\n", ""), "ends before pick 2"),
        (POINTS + "1\n1 2 0.011 0.5\n", "4 values"),
        (POINTS + "1\n# g s tt\n1 2 11\n", "column named 't'"),
        ("2\n0 0 1\n5 3 1\n1\n1 2 0.01\n", "both y and z"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(st.integers(0, len(PLAIN)), st.integers(0, 4), st.text("0123456789 .,-#\nxsgt/", max_size=4))
def test_damage_gives_picks_or_an_input_error(read, at, removed, added):
    try:
        picks = read(PLAIN[:at] + added + PLAIN[at + removed :])
    except InputError as error:
        assert "line.sgt" in str(error)
    else:
        assert picks.sources.shape == picks.receivers.shape == (picks.time.size, 2)


def test_field_surveys(data_dir):
    line, holes = datasets.koenigsee(), datasets.arrenaes()
    assert (line.time.size, len(np.unique(line.sources, axis=0))) == (714, 15)
    assert_allclose(
        [line.time.min(), line.time.max(), *line.sources[0]], [35e-5, 0.0289, -4.5, -0.9]
    )
    assert holes.time.size == 702
    assert np.mean(holes.distance / holes.time) == pytest.approx(0.143e9, rel=0.005)
