import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import invlib

# The bulk effective sample size and the rank R-hat that ArviZ 0.23.4 gives for `chains`.
ARVIZ = {
    "independent": (3809.2584, 1.002185),
    "sticky": (89.5614, 1.044933),
    "antithetic": (11247.3540, 1.000196),
    "heavy tails": (3957.4462, 1.000524),
    "one shifted": (28.6973, 1.095941),
    "one wider": (4058.0366, 1.140031),
    "drifting": (19.6001, 1.130106),
    "ties": (463.4090, 1.009746),
    "short": (22.8833, 1.161329),
}


def chains(kind):
    rng = np.random.default_rng(7)
    white = rng.standard_normal((4, 1001))
    return {
        "independent": white,
        "sticky": lfilter([1], [1, -0.95], white),
        "antithetic": lfilter([1], [1, 0.5], white),
        "heavy tails": np.tan(np.pi * (rng.random((4, 1001)) - 0.5)),
        "one shifted": lfilter([1], [1, -0.5], white) + np.c_[[0, 0, 0, 1]],
        "one wider": white * np.c_[[1, 1, 1, 3]],
        "drifting": white + np.linspace(0, 2, 1001),
        "ties": np.round(lfilter([1], [1, -0.8], white)),
        "short": lfilter([1], [1, -0.5], white)[:, :21],
    }[kind]


@pytest.mark.parametrize("kind", ARVIZ)
def test_diagnostics_agree_with_arviz(kind):
    found = [*invlib.effective_sample_size(chains(kind)), *invlib.r_hat(chains(kind))]
    assert_allclose(found, ARVIZ[kind], rtol=1e-5)


def test_effective_size_of_an_autoregression():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((4, 20_000)))
    assert_allclose(invlib.effective_sample_size(draws), draws.size * 0.2 / 1.8, rtol=0.1)


@pytest.mark.parametrize("unit", [1e-21, 1e21])
def test_diagnostics_do_not_depend_on_units(unit):
    draws = chains("sticky")
    assert_allclose(invlib.effective_sample_size(unit * draws), ARVIZ["sticky"][0], rtol=1e-4)
    assert_allclose(invlib.r_hat(unit * draws), ARVIZ["sticky"][1], rtol=1e-4)


@pytest.mark.parametrize(
    ("draws", "words"),
    [
        (np.ones((4, 500)), "Chains 0, 1, 2, 3 never moved"),
        (np.arange(4.0)[:, None] * np.ones(500), "Chains 0, 1, 2, 3 never moved"),
        (chains("independent") * np.c_[[1, 1, 0, 1]], "Chain 2 never moved"),
        (np.dstack([chains("independent"), np.ones((4, 1001))]), r"never moved in m\[1\]"),
        (chains("independent") + np.c_[[9, 0, 9, 0]], "different modes.*1, 3 near.*0, 2 near"),
        (chains("independent") + np.c_[[0, 0, 0, 9]], "different modes.*chain 3 near 9"),
        (chains("short"), "too short"),
        (chains("sticky"), "too short"),
        (chains("independent").cumsum(axis=1), "too short"),
        (chains("independent")[:, :1], "too short"),
        (chains("independent")[0, :5], "too short"),
    ],
)
def test_a_faulty_run_is_named_without_nan(draws, words):
    with pytest.warns(invlib.InversionWarning, match=words):
        samples = invlib.summarise_chains(draws)
    assert not samples.converged
    assert not np.isnan([*samples.ess, *samples.r_hat, *samples.acceptance]).any()
    assert "NOT CONVERGED" in repr(samples)


def test_summary_of_good_chains():
    samples = invlib.summarise_chains(3 + 2 * chains("independent"), names=["<b>"])
    assert_allclose([*samples.mean, *samples.std, *samples.covariance[0]], [3, 2, 4], rtol=0.04)
    assert_allclose(np.ravel(samples.interval(0.6827)), [1, 5], atol=0.15)
    assert "&lt;b&gt;" in samples._repr_html_()


@pytest.mark.parametrize("draws", [[], [[1, 2]], np.ones((2, 5, 2, 2)), [[1, 2, 3, np.nan]]])
def test_bad_chains_are_refused(draws):
    with pytest.raises(invlib.InputError, match="chains"):
        invlib.r_hat(draws)
