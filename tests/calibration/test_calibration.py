import inspect

import pytest

import invlib
from tests.calibration.runner import Case, all_cases

CASES = all_cases()


@pytest.mark.full
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.name}: {case.setting}")
def test_a_region_holds_the_truth_as_often_as_it_states(case):
    share, error, passed = case.run()
    assert passed, f"The 95 % region holds the truth {share:.1%} ± {error:.1%} of the time."


def test_no_function_that_states_an_error_is_missing():
    results = {"Solution", "Samples", "Evidence", "GridDensity", "Ellipse", "TradeOff"}
    stating = {"extreme_models", "draw_posterior", "effective_sample_size"}  # as bare arrays
    for name, function in inspect.getmembers(invlib, inspect.isfunction):
        returned = function.__annotations__.get("return")
        if getattr(returned, "__name__", returned) in results:
            stating.add(name)
    assert len(stating) > 30
    assert not stating - {case.name for case in CASES}


@pytest.mark.parametrize(("reach", "passes"), [(1.5, False), (1.96, True), (9, False)])
def test_the_runner_fails_a_region_that_is_too_narrow_or_too_wide(reach, passes):
    assert Case(abs, "", lambda rng: abs(rng.normal(size=20)) < reach).run()[2] == passes
