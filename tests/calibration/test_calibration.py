import pytest

from tests.calibration.runner import all_cases

CASES = all_cases()


@pytest.mark.full
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.name}: {case.setting}")
def test_a_region_holds_the_truth_as_often_as_it_states(case):
    share, error, passed = case.run()
    assert passed, f"The 95 % region holds the truth {share:.1%} ± {error:.1%} of the time."
