import numpy as np
import pytest

from benchmarks.nist_problems import MODELS, digits, read
from invlib import Problem, marquardt


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize(
    "units", [None, *(pytest.param(seed, marks=pytest.mark.full) for seed in range(4))]
)
def test_certified_values_with_the_defaults(data_dir, name, start, units):
    case = read(data_dir / "nist-strd-nonlinear" / f"{name}.dat")
    unit = np.ones(case.model.size)
    if units is not None:
        unit = 10 ** np.random.default_rng(units).uniform(-21, 21, unit.size)
    solution = marquardt(
        Problem(lambda b: case.forward(b / unit), case.d), case.starts[start] * unit
    )
    # Other units round differently, which scatters Nelson's far start between 5.8 and 9 digits.
    least = 5.5 if (name, start) == ("Nelson", 0) and units is not None else 6
    assert digits(solution.model / unit, case.model) >= least
    # Lanczos1's residuals are 1e-13 of its data, so double precision holds three digits of them.
    assert digits(solution.std / unit, case.std) >= (2.5 if name == "Lanczos1" else 4)
