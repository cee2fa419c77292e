import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invlib
from invlib.earth import avo

HARD = (2000, 1000, 2100, 4000, 2200, 2400)
ANGLES = np.linspace(0, 89.5, 60)


def random_media(seed):
    rng = np.random.default_rng(seed)
    vp = rng.uniform(1400, 7000, 2)
    return np.column_stack([vp, vp * rng.uniform(0.1, 0.8, 2), rng.uniform(1000, 3300, 2)]).ravel()


def by_boundary_conditions(vp1, vs1, rho1, vp2, vs2, rho2, angle):
    """Match displacement and traction of plane waves exp(i w (p x + q z - t)), with z down."""
    p = np.sin(np.radians(angle)) / vp1

    def wave(vp, vs, rho, shear, down):
        speed = vs if shear else vp
        q = down * np.sqrt(complex(1 / speed**2 - p**2))
        ux, uz = speed * (down * np.array([q, -p]) if shear else np.array([p, q]))
        mu, lame = rho * vs**2, rho * (vp**2 - 2 * vs**2)
        return np.array(
            [ux, uz, mu * (q * ux + p * uz), lame * (p * ux + q * uz) + 2 * mu * q * uz]
        )

    above, below = (vp1, vs1, rho1), (vp2, vs2, rho2)
    leaving = [-wave(*above, s, -1) for s in (0, 1)] + [wave(*below, s, 1) for s in (0, 1)]
    return np.linalg.solve(np.column_stack(leaving), wave(*above, 0, 1))


@given(st.integers(0, 2**32 - 1), st.floats(0, 89))
def test_coefficients_meet_the_boundary_conditions(seed, angle):
    media = random_media(seed)
    assert_allclose(
        avo.coefficients(*media, angle), by_boundary_conditions(*media, angle), atol=1e-8
    )


@given(st.integers(0, 2**32 - 1), st.booleans(), st.booleans())
def test_energy_is_conserved_in_solids_and_fluids(seed, solid_above, solid_below):
    media = random_media(seed) * [1, solid_above, 1, 1, solid_below, 1]
    assert_allclose(sum(avo.energy_shares(*media, ANGLES)), 1, rtol=0, atol=1e-12)


def test_past_the_critical_angle():
    R = avo.zoeppritz(*HARD, 40)
    assert pytest.approx(by_boundary_conditions(*HARD, 40)[0]) == R
    assert abs(R.imag) > 0.1
    assert avo.energy_shares(*HARD, 40).transmitted_p == 0


def test_two_fluids_reflect_totally_with_a_phase_lag_for_this_sign_of_time():
    theta = np.radians(50)
    decay = np.sqrt(np.sin(theta) ** 2 - (1500 / 2500) ** 2)
    expected = np.exp(-2j * np.arctan(1000 * decay / (2000 * np.cos(theta))))
    assert avo.zoeppritz(1500, 0, 1000, 2500, 0, 2000, 50) == pytest.approx(expected)


def test_special_angles_and_equal_media():
    assert_allclose(avo.zoeppritz(*HARD, [0, 90]), [(9.6 - 4.2) / (9.6 + 4.2), -1])
    assert_allclose(sum(avo.energy_shares(*HARD, [30, np.degrees(np.arcsin(2 / 2.2)), 90])), 1)
    assert_allclose(avo.zoeppritz(*HARD[:3], *HARD[:3], [0, 45, 90]), 0, atol=1e-15)
    assert avo.zoeppritz(*HARD, -20) == avo.zoeppritz(*HARD, 20)


def test_stacks_of_media_and_other_units():
    stack = avo.zoeppritz(2000, 1000, 2100, [3000, 4000], [1500, 2200], 2400, ANGLES)
    assert stack.shape == (2, ANGLES.size)
    assert_allclose(stack[1], avo.zoeppritz(*np.divide(HARD, 1000), ANGLES))


def test_aki_richards_is_the_derivative_of_zoeppritz():
    upper, direction, angles = np.array([3000, 1400, 2300]), np.array([1, -2, 0.7]), [0, 15, 30, 45]
    G = avo.aki_richards_kernel(angles, 1400 / 3000)

    def errors(h):
        lower = upper * (1 + h * direction)
        exact = avo.zoeppritz(*upper, *lower, angles).real
        guesses = (h * G @ direction, avo.aki_richards(*upper, *lower, angles))
        return np.array([np.linalg.norm(exact - guess) for guess in guesses])

    assert_allclose(errors(1e-3) / errors(1e-4), 100, rtol=0.02)


def test_linear_inversion_recovers_small_contrasts():
    upper, contrasts, angles = (
        np.array([3000, 1500, 2300]),
        np.array([2, -1, 1]) * 1e-4,
        ANGLES[:30],
    )
    amplitudes = avo.zoeppritz(*upper, *upper * (1 + contrasts), angles)
    assert_allclose(avo.linear_inversion(angles, amplitudes).model, contrasts, rtol=0.02)


@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_problem_is_least_at_the_truth_and_refuses_impossible_rock(part):
    amplitudes = part(avo.zoeppritz(*HARD, ANGLES))
    problem = avo.problem(HARD[:3], ANGLES, amplitudes, sigma=np.full(ANGLES.size, 0.01))
    values = problem.objective([HARD[3:], (3900, 2200, 2400), (2000, 2500, 2400)])
    assert values[0] < 1e-15 < 10 < values[1] < values[2] == np.inf
    # Near 3960 m/s a datum passes the critical angle, and that ridge hides a local minimum.
    assert_allclose(invlib.marquardt(problem, [3980, 2100, 2300]).model, HARD[3:], rtol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: avo.zoeppritz(1000, 2000, 2100, *HARD[3:], 0), "vs1 is 2000.*order"),
        (lambda: avo.zoeppritz(*HARD[:5], 0, 0), "rho2 is 0"),
        (lambda: avo.zoeppritz(*HARD, [10, 95]), r"angles\[1\] is 95"),
        (lambda: avo.zoeppritz([1, 2], 0, 1, [1, 2, 3], 0, 1, 0), "broadcast"),
        (lambda: avo.aki_richards(*HARD, [10, 40]), r"angles\[1\] is 40.*critical"),
        (lambda: avo.aki_richards_kernel([10], 2), "reciprocal"),
        (lambda: avo.linear_inversion([0, 20, 40], avo.zoeppritz(*HARD, [0, 20, 40])), "critical"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(invlib.InputError, match=message):
        call()


def test_real_amplitudes_of_a_complex_type_count_once():
    upper, angles = [3000, 1500, 2400], np.linspace(0, 40, 21)
    d = avo.zoeppritz(*upper, 2800, 1700, 2200, angles)
    d += np.random.default_rng(0).normal(0, 0.002, 21)
    assert np.iscomplexobj(d)
    assert_allclose(avo.problem(upper, angles, d).d, d.real)
