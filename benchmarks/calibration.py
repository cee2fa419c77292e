"""How often each stated 95 % region holds the truth: the cases of tests/calibration, as tables.

Words after the script's name choose the functions whose names contain one of them.
"""

import sys
import time
from itertools import groupby

from tests.calibration.runner import all_cases


def main() -> None:
    words = sys.argv[1:] or [""]
    cases = [case for case in all_cases() if any(word in case.name for word in words)]
    cases.sort(key=lambda case: ("." in case.name, case.name))
    results = {}
    print("| Function | Setting | Repeats | Held (%) | Seconds |\n|---|---|---|---|---|")
    for case in cases:
        began = time.process_time()
        share, error, passed = results[case] = case.run()
        held = f"{100 * share:.1f} ± {100 * error:.1f}{'' if passed else ' FAILED'}"
        row = f"`{case.name}`", case.setting, case.repeats, held
        print("|", *(f"{cell} |" for cell in row), f"{time.process_time() - began:.1f} |")
        sys.stdout.flush()
    print("\n| Function | Cases | Held (%), least to most |\n|---|---|---|")
    for name, group in groupby(cases, key=lambda case: case.name):
        shares = [100 * results[case][0] for case in group]
        print(f"| `{name}` | {len(shares)} | {min(shares):.0f} to {max(shares):.0f} |")
    failed = sum(not passed for _, _, passed in results.values())
    print(f"\n{failed} of {len(cases)} cases failed, in {time.process_time():.0f} s.")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
