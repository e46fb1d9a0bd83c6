"""A free phase after each glitch: the posterior, the detection statistic and pass 3."""

import numpy as np
import pytest
from scipy import integrate, stats

from splinter._inference import posterior_definition as plain
from splinter._inference.amplitude import NORMAL
from splinter._inference.jumps import Split
from splinter._inference.posterior import (
    Orientation,
    Prior,
    credible_level,
    density,
    dual_limit,
    expected_limit,
    limit,
)
from splinter._inference.stretches import equivalent_two_f, log_chance, total
from splinter._inference.stretches import summed as summed_two_f
from splinter._samples import HOLDS_GLITCH, KEPT, SAMPLE
from tests.support.fine_grid import UNIT, draw_from_prior, make_stretches, summed

WIDE = Prior()
TEN = np.arange(1, 12) / 66
CASES = {
    "noise": ([0.5, 0.5], {}, WIDE),
    "weak": ([0.9, 0.1], {"h": 15 * UNIT}, WIDE),
    "loud": ([0.3, 0.7], {"h": 3000 * UNIT}, WIDE),
    "face-on": ([0.3, 0.7], {"h": 50 * UNIT, "iota": 0}, WIDE),
    "ten glitches": (TEN, {}, WIDE),
    "ten glitches and a signal": (TEN, {"h": 20 * UNIT}, WIDE),
    "lone samples": ([0.5, 0.5], {"h": 10 * UNIT, "balance": 0}, Prior(0, 50 * UNIT)),
    "far above the prior": ([0.5, 0.5], {"h": 3000 * UNIT}, Prior(0, 30 * UNIT)),
    "far below the prior": ([0.5, 0.5], {}, Prior(100 * UNIT, 1e-21)),
    "known": (TEN, {"h": 9 * UNIT}, Prior(orientation=Orientation(1.0, 0.3, 0.1, 0.1, True))),
}


@pytest.mark.parametrize("case", CASES)
def test_the_limit_is_the_plain_sum(case):
    shares, signal, prior = CASES[case]
    fits = make_stretches(np.random.default_rng(1), shares, **signal)
    log_odds, h0_95 = summed([(fits[0], plain.h0_axes)], prior, (40, 24, 150))
    found = limit(fits, prior)
    assert found.log_odds[0] == pytest.approx(log_odds, abs=0.01)
    assert found.h0_95[0] / h0_95 == pytest.approx(1, abs=0.005)


def test_the_dual_limit_is_the_plain_sum():
    rng, shares = np.random.default_rng(2), [0.2, 0.3, 0.5]
    one = make_stretches(rng, shares, 40 * UNIT, axes=plain.c21_axes)
    two = make_stretches(rng, shares, 10 * UNIT, axes=plain.c22_axes)
    log_odds, *limits = summed([(one[0], plain.c21_axes), (two[0], plain.c22_axes)], WIDE)
    found = np.ravel(dual_limit(one, two, WIDE))
    assert found[0] == pytest.approx(log_odds, abs=0.01)
    assert found[1:] / limits == pytest.approx(1, abs=0.005)


def test_the_odds_are_the_mean_of_the_coherent_odds_over_the_jump():
    fits = make_stretches(np.random.default_rng(3), [0.4, 0.6], 12 * UNIT)
    turns = np.exp(2j * np.pi * np.outer(np.arange(32) / 32, [0, 1]))
    coherent = total(fits.repeat(32, axis=0), turns)
    odds, found = np.exp(limit(coherent, WIDE).log_odds), limit(fits, WIDE)
    assert found.log_odds[0] == pytest.approx(np.log(odds.mean()), abs=0.003)
    levels = credible_level(coherent, WIDE, found.h0_95.repeat(32))
    assert np.average(levels, weights=odds) == pytest.approx(0.95, abs=0.001)
    h0, height, _ = density(fits, WIDE)
    below = integrate.cumulative_trapezoid(height, h0, initial=0)
    assert np.interp(found.h0_95[0], h0, below) == pytest.approx(0.95, abs=0.005)


def test_a_stretch_without_data_changes_nothing():
    fits = np.zeros((2, 3), NORMAL)
    fits[0, 1] = make_stretches(np.random.default_rng(4), [1])[0, 0]
    assert np.array_equal(limit(fits, WIDE), limit(fits[:, 1], WIDE), equal_nan=True)
    assert np.array_equal(expected_limit(fits), expected_limit(fits[:, 1]), equal_nan=True)


@pytest.mark.parametrize(("glitches", "count"), [(1, 100), (10, 40)])
def test_credible_levels_are_uniform_with_random_jumps(glitches, count):
    prior = Prior(0, 40 * UNIT)
    fits, h0 = draw_from_prior(np.random.default_rng(5), prior, count, glitches)
    assert stats.kstest(credible_level(fits, prior, h0), "uniform").pvalue > 0.01
    assert np.mean(limit(total(fits), prior).h0_95 > h0) < 0.85  # with a fixed phase


def test_the_expected_limit_is_the_median_in_noise():
    rng = np.random.default_rng(6)
    fits = np.concatenate([make_stretches(rng, [0.3, 0.3, 0.2, 0.15, 0.05]) for _ in range(100)])
    assert np.median(limit(fits, WIDE).h0_95 / expected_limit(fits)) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("count", [1, 2, 11, 200])
def test_the_equivalent_two_f_has_the_chance_of_the_sum(count):
    chances = np.array([0.999, 0.5, 1e-3, 1e-200])
    sums = stats.chi2.isf(chances, 4 * count)
    assert np.exp(log_chance(sums, count)) == pytest.approx(chances, 1e-8, 0)
    assert equivalent_two_f(sums, count) == pytest.approx(stats.chi2.isf(chances, 4), 1e-7)
    silent, loud = equivalent_two_f(np.array([0, 1e9]), count)
    assert 0 <= silent < 1e-6 and loud == pytest.approx(1e9, 1e-4)


def test_the_sum_in_noise_is_chi_squared():
    rng = np.random.default_rng(7)
    fits = np.concatenate([make_stretches(rng, [0.7, 0.1, 0.2, 0]) for _ in range(400)])
    found = summed_two_f(fits)
    assert set(found.stretches) == {3}
    assert stats.kstest(found.equivalent_two_f, stats.chi2(4).cdf).pvalue > 0.01


def test_pass_3_keeps_a_loud_signal_and_vetoes_a_wild_sample_even_in_a_short_stretch():
    rng = np.random.default_rng(8)
    stretch = np.repeat([0, 1, 2, 3, HOLDS_GLITCH, 4, 5], [40, 1, 30, 2, 1, 25, 1])
    times = 1800.0 * np.arange(100)
    response, weights = np.zeros((6, 100)), np.eye(2, 6)[None].repeat(2, axis=0)
    response[:2] = np.cos(times / 7000), np.sin(times / 7000)
    signal = 300 * (response[0] + 0.5j * response[1]) * np.exp(2j * np.pi * rng.random(7))[stretch]
    samples = np.zeros((2, 100), SAMPLE)
    samples["b"], samples["sigma"] = UNIT * (signal + rng.normal(size=(100, 2)) @ [1, 1j]), UNIT
    samples["b"][1, [20, 40]] = 1e5 * UNIT
    split = Split(stretch, times, np.full(100, 1800.0), response)
    split.veto_and_fit(samples, np.zeros(samples.shape, bool), weights, 5.0, "robust")
    assert [np.flatnonzero(row != KEPT).tolist() for row in samples["status"]] == [[], [20, 40]]
