"""Slips in the nonlinear assignments that random inputs miss, and the tasks with many answers."""

from itertools import product

import pytest

from tools.trial import checks, examiner, notebook, verdicts

LOCATE = """
def locate(times, stations, speeds, sigma, start):
    m, W = {start}.copy(), np.diag(sigma**-2)
    for _ in range(50):
        t, G = linearise(m, stations, speeds)
        e = {residual}
        dm = np.linalg.solve(G.T @ W @ G, G.T @ W @ e)
        m += dm
        if {size} < 1e-6:
            break
    return m
"""
SEARCH = """
def marquardt_search(forward, jacobian, d, sigma, start, dampings, iterations):
    m = start
    for _ in range(iterations):
        best = m
        for step in damped_steps(jacobian(m), d - forward(m), sigma, dampings):
            if np.sum(((d - forward(m + step)){weight}) ** 2) < np.sum(
                ((d - forward(best)){weight}) ** 2
            ):
                best = m + step
        m = best
    return m
"""


def locate(start="start", residual="times - t", size="np.abs(dm).max()"):
    return {"locate": LOCATE.format(start=start, residual=residual, size=size)}


def lost(found):
    return [name for name, it in found.items() if not it.passed]


def test_the_answers_that_are_spoiled_below_are_right():
    assert not lost(verdicts("earthquake", locate()))
    assert not lost(verdicts("marquardt", {"marquardt_search": SEARCH.format(weight=" / sigma")}))


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"size": "np.max(dm)"}, "no entry of the step is positive"),
        ({"size": "abs(dm.max())"}, "highest entry of the step"),
        ({"size": "np.abs(dm).min()"}, "still changing"),
        ({"residual": "t - times"}, "e = t - times    <- a sign"),
        ({"start": "data.start"}, "when start does"),
    ],
)
def test_a_slip_in_the_locator_is_named_and_costs_once(slip, words):
    found = verdicts("earthquake", locate(**slip))
    assert lost(found) == ["locate"]
    assert words in found["locate"].explanation


@pytest.mark.parametrize("secret", [None, 1, 2])
def test_a_search_that_ignores_sigma_earns_the_same_for_every_secret(secret):
    work = notebook("marquardt", {"marquardt_search": SEARCH.format(weight="")}, f"s{secret}")
    found = examiner(checks("marquardt"), work, secret).verdict("marquardt_search")
    assert found.marks == 1.5
    assert "ignores sigma" in found.mistake


def test_a_failing_search_is_shown_with_all_its_numbers():
    stuck = "def marquardt_search(f, J, d, sigma, start, dampings, n):\n    return start + 0.123"
    said = verdicts("marquardt", {"marquardt_search": stuck})["marquardt_search"].explanation
    assert "forward = def " in said
    assert "..." not in said


def test_every_valley_can_hide_its_sand_but_not_under_all_the_clay():
    task, data = checks("sounding").task("hidden_sand"), checks("sounding").data("s001")
    for data.clay, data.sand in product(range(8, 17), range(90, 131, 10)):
        bed = data.clay / 2
        assert task.judge((data.clay - 20 * bed / data.sand, bed), data) is None
        assert "lower" in task.judge((data.clay, bed), data)
        assert "higher" in task.judge((bed, bed), data)


def test_every_lake_has_a_good_network_and_one_near_station_is_too_few():
    task = checks("earthquake").task("swarm_network")
    for number in range(100):
        data = checks("earthquake").data(f"id{number}")
        assert task.judge(task.reference(data), data) is None
        lone = [[data.lake, 0], [50, 0], [0, 50], [-50, 0], [0, -50]]
        assert "is wanted" in task.judge(lone, data)
