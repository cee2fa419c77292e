"""Whether the layers of synthetic soundings could exist, and whether their ranges hold the truth.

Run ``python -m benchmarks.layers``. It takes about ten minutes.
"""

import numpy as np

from tests.calibration.soundings import trial

SEEDS = range(200, 400)  # those below served to design the prior and to set the basement's range


def table(*runs: list[dict[str, float]]) -> None:
    print(f"| {len(runs[0])} soundings | as measured | one reading doubled |\n|---|---|---|")
    for name in runs[0][0]:
        columns = [[row[name] for row in rows] for rows in runs]
        if name.startswith(("range", "seconds")):
            cells = [f"median {np.median(each):.2g}, most {max(each):.2g}" for each in columns]
        else:
            cells = [f"{np.mean(each):.1%}" for each in columns]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    table(*([trial(seed, doubled) for seed in SEEDS] for doubled in (False, True)))
