"""The adaptive sum against the plain one, against closed forms, and against injections."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, special, stats

from splinter._inference.amplitude import NORMAL, answer
from splinter._inference.posterior import (
    Orientation,
    Prior,
    credible_level,
    density,
    dual_limit,
    expected_limit,
    limit,
)
from splinter._inference.posterior_definition import c21_axes, c22_axes, h0_axes
from tests.support.fine_grid import UNIT, draw_from_prior, make_fit, summed

WIDE = Prior()
NOTHING = np.zeros(1, NORMAL)


def known(*values, **more):
    return Prior(orientation=Orientation(*values, **more))


CASES = {
    "noise": ({}, WIDE),
    "weak": ({"snr": 5}, WIDE),
    "loud": ({"snr": 1000}, WIDE),
    "face-on": ({"snr": 30, "iota": 0}, WIDE),
    "loud and face-on": ({"snr": 1000, "iota": np.pi}, WIDE),
    "loud and edge-on": ({"snr": 1000, "iota": np.pi / 2}, WIDE),
    "deafening": ({"snr": 1e5}, Prior(0, 1e-18)),
    "short data": ({"snr": 10, "balance": 0.01}, WIDE),
    "one sample": ({"snr": 3, "balance": 0}, Prior(0, 30 * UNIT)),
    "cut by the prior": ({"h": 20 * UNIT}, Prior(0, 19 * UNIT)),
    "far above the prior": ({"snr": 1000}, Prior(0, 30 * UNIT)),
    "far below the prior": ({"snr": 3}, Prior(100 * UNIT, 1e-21)),
    "raised floor": ({"snr": 3}, Prior(5 * UNIT, 1e-21)),
    "fixed": ({"snr": 8}, known(1.0, 0.3)),
    "fixed, either sense": ({"snr": 3}, known(np.pi - 1.0, 0.3 - 2 * np.pi, either_sense=True)),
    "fixed iota": ({"snr": 8}, known(1.0, 0.3, psi_error=0.1)),
    "fixed psi": ({"snr": 8}, known(1.0, 0.3 + np.pi / 2, iota_error=0.1)),
    "errors": ({}, known(1.0, 2.2, 0.02, 0.002)),
    "errors, either sense": ({"snr": 50}, known(np.pi - 1.0, 0.3, 0.02, 0.002, True)),
    "errors that wrap": ({"snr": 5}, known(0.2, 1.5, 0.8, 0.6)),
    "errors that say nothing": ({"snr": 5}, known(0.2, 1.5, 6.0, 2.0, True)),
    "disagrees": ({"snr": 300}, known(2.0, 0.9, 0.02, 0.002)),
    "disagrees with fixed": ({"snr": 1000}, known(2.0, 0.9)),
}


@pytest.mark.parametrize("case", CASES)
def test_the_limit_is_the_plain_sum(case):
    signal, prior = CASES[case]
    fit = make_fit(np.random.default_rng(1), **signal)
    log_odds, h0_95 = summed([(fit[0], h0_axes)], prior)
    found = limit(fit, prior)
    assert found.log_odds[0] == pytest.approx(log_odds, abs=0.01)
    assert found.h0_95[0] / h0_95 == pytest.approx(1, abs=0.004)


@pytest.mark.parametrize(
    ("snrs", "prior"),
    [
        ((0, 0), Prior(0, 100 * UNIT)),
        ((0, 30), WIDE),
        ((300, 4), WIDE),
        ((1000, 1000), WIDE),
        ((5, 5), known(1.0, 0.3, 0.1, 0.1, True)),
    ],
)
def test_the_dual_limit_is_the_plain_sum(snrs, prior):
    rng = np.random.default_rng(2)
    one, two = make_fit(rng, snrs[0], axes=c21_axes), make_fit(rng, snrs[1])
    log_odds, *limits = summed([(one[0], c21_axes), (two[0], c22_axes)], prior)
    found = np.ravel(dual_limit(one, two, prior))
    assert found[0] == pytest.approx(log_odds, abs=0.01)
    assert found[1:] / limits == pytest.approx(1, abs=0.004)


def test_a_harmonic_without_data_leaves_the_other():
    fit = make_fit(np.random.default_rng(3), 6, axes=c21_axes)
    found = dual_limit(np.r_[fit, NOTHING, NOTHING], np.r_[NOTHING, fit, NOTHING], WIDE)
    assert np.isnan(found).tolist() == [[0, 0, 1], [0, 1, 1], [1, 0, 1]]
    log_odds, c21_95 = summed([(fit[0], c21_axes)], WIDE, (400, 12, 200))
    assert (found.log_odds[0], found.c21_95[0] / c21_95) == pytest.approx((log_odds, 1), abs=0.004)
    alone = limit(fit, Prior(0, 2 * WIDE.highest))  # h0 = 2 C22
    assert found.log_odds[1] == pytest.approx(alone.log_odds[0], abs=0.002)
    assert 2 * found.c22_95[1] / alone.h0_95[0] == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("rho", [0, 0.5, 1.5, 2.6, 4, 5.2, 9, 40])
@pytest.mark.parametrize("span", [(0, 100), (0, 0.01), (0, 3), (2, 6), (20, 21)])
def test_one_orientation_is_an_integral_of_a_bessel_function(rho, span):
    # Edge-on at psi = 0 the signal is h0 F_plus / 4, so its SNR here is h0.
    fit = np.array([(16, 16, 0, 4j * rho, 0)], NORMAL)
    found = limit(fit, Prior(*span, Orientation(np.pi / 2, 0)))
    x = np.linspace(*span, 20001)
    log = rho * x - x**2 / 2 + np.log(special.i0e(rho * x))
    below = integrate.cumulative_simpson(np.exp(log - log.max()), x=x, initial=0)
    assert found.log_odds[0] == pytest.approx(log.max() + np.log(below[-1] / np.ptp(x)), abs=3e-4)
    assert np.interp(found.h0_95[0], x, below / below[-1]) == pytest.approx(0.95, abs=3e-4)


def test_one_loud_sample_gives_the_distribution_of_its_antenna_pattern():
    """It measures h0 |y(orientation)| exactly, so each orientation stands for one h0."""
    rng = np.random.default_rng(4)
    cos, psi = rng.uniform(-1, 1, 400_000), rng.uniform(0, np.pi / 2, 400_000)
    h0 = np.sort(1000 / np.hypot((1 + cos**2) / 4 * np.cos(2 * psi), cos / 2 * np.sin(2 * psi)))
    h0 = h0[h0 < 30_000]
    found = limit(np.array([(1, 0, 0, 1000, 0)], NORMAL), Prior(0, 30_000))
    assert h0[h0 < found.h0_95[0]].sum() / h0.sum() == pytest.approx(0.95, abs=0.003)


@pytest.mark.parametrize("orientation", [None, Orientation(3.0, -1.0, 0.5, 1e-5, True)])
def test_useless_data_return_the_prior(orientation):
    fit, prior = make_fit(np.random.default_rng(5)), Prior(1e-31, 2e-31, orientation)
    assert np.ravel(limit(fit, prior)) / [1, 1.95e-31] == pytest.approx([0, 1], abs=1e-3)
    dual = np.ravel(dual_limit(fit, fit, prior))
    assert dual / [1, 1.95e-31, 1.95e-31] == pytest.approx([0, 1, 1], abs=1e-3)


def test_a_vanishing_error_is_a_fixed_angle():
    fit = make_fit(np.random.default_rng(6), 20)
    fixed = np.ravel(limit(fit, known(1.0, 0.3, either_sense=True)))
    for error in (1e-5, 2e-8, 1e-300):
        found = np.ravel(limit(fit, known(1.0, 0.3, error, error, True)))
        assert (found[0], found[1] / fixed[1]) == pytest.approx((fixed[0], 1), abs=2e-3)


def test_any_data_and_prior_give_a_sane_answer():
    rng = np.random.default_rng(7)
    for _ in range(150):
        iota, psi = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]), rng.uniform(-5, 5)
        balance = rng.choice([0, 1e-9, 1e-3, 1], p=[0.05, 0.05, 0.2, 0.7])
        fit = make_fit(rng, 10 ** rng.uniform(-1, 5), iota, psi, balance)
        errors = rng.choice([0, 1e-4, 0.1, 3], 2)
        orientation = Orientation(rng.choice([0, iota]), 0.0, *errors, rng.random() < 0.5)
        highest = 10 ** rng.uniform(-28, -15)
        prior = Prior(highest * rng.choice([0, 0.5]), highest, [None, orientation][rng.integers(2)])
        (log_odds,), (h0_95,) = limit(fit, prior)
        assert np.isfinite(log_odds) and prior.lowest <= h0_95 <= highest
        assert not log_odds > answer(fit).two_f[0] / 2 * (1 + 1e-6) + 0.01


@pytest.mark.parametrize("highest", [20 * UNIT, 2000 * UNIT])
def test_credible_levels_are_uniform(highest):
    prior = Prior(0, highest)
    fits, h0 = draw_from_prior(np.random.default_rng(8), prior, 1000)
    assert stats.kstest(credible_level(fits, prior, h0), "uniform").pvalue > 0.01


@pytest.mark.parametrize("balance", [0.8, 0.1])
def test_the_expected_limit_is_the_median_in_noise(balance):
    rng = np.random.default_rng(9)
    fits = np.concatenate([make_fit(rng, balance=balance) for _ in range(400)])
    ratios = limit(fits, WIDE).h0_95 / expected_limit(fits)
    assert np.median(ratios) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("case", ["noise", "loud and face-on", "far above the prior", "fixed"])
def test_the_density_holds_the_posterior(case):
    signal, prior = CASES[case]
    fit = make_fit(np.random.default_rng(10), **signal)
    h0, height, _ = density(fit, prior)
    below = integrate.cumulative_trapezoid(height, h0, initial=0)
    assert below[-1] == pytest.approx(1, abs=0.005)
    assert np.interp(limit(fit, prior).h0_95[0], h0, below) == pytest.approx(0.95, abs=0.005)
    assert abs(np.diff(height)).sum() < 2.1 * height.max()  # one rise and one fall, with no ripple


def test_no_data_give_no_numbers():
    fits = np.array([(0, 0, 0, 0, 0), (1, 1, 0, np.nan, 0), (np.nan, 1, 0, 0, 0)], NORMAL)
    assert np.isnan([*limit(fits, WIDE), expected_limit(fits)]).all()
    assert np.shape(density(NOTHING, WIDE)[:2]) == np.shape(limit(fits[:0], WIDE)) == (2, 0)


@pytest.mark.parametrize(
    "prior", [Prior(1, 1), Prior(-1, 1), Prior(0, np.inf), known(np.nan, 0), known(0, 0, -1)]
)
def test_an_impossible_prior_is_refused(prior):
    with pytest.raises(ValueError, match=r"cannot range|finite angles"):
        limit(make_fit(np.random.default_rng(11)), prior)


def test_batches_and_threads_change_no_bit():
    rng = np.random.default_rng(12)
    fits = np.concatenate([make_fit(rng, snr, balance=b) for snr in (300, 0, 9) for b in (0, 1)])
    with ThreadPoolExecutor(3) as pool:
        apart = list(pool.map(lambda fit: limit(fit, WIDE), fits[:, None]))
    assert np.array_equal(np.concatenate(apart, axis=1), limit(fits, WIDE))


def test_importing_needs_neither_scipy_nor_a_compiler():
    code = (
        "import sys, splinter._inference.posterior; print({'scipy', 'llvmlite'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
