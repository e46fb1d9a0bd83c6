"""The compiled kernel against the numpy definition, and the definition against closed forms."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fresnel

from splinter._estimator import definition, kernel
from splinter._estimator.fit import VECTOR, Cuts
from splinter._estimator.windows import mean_fourth_power, window
from splinter._io.digits import format_rows
from splinter._io.streams import time_characters
from splinter._samples import KEPT, SAMPLE
from splinter._timing.tracks import PIECE, TRACK, phase_of

LENGTH, FIRST, BINS = 1800.0, 900_000, 4000


def test_definition_is_the_sinc():
    bins = np.arange(90, 110)
    mu = definition.signal_shape(lambda u: 0.2 + 100.3 * u, bins, LENGTH)
    expected = LENGTH * (-1.0) ** bins * np.exp(0.4j * np.pi) * np.sinc(100.3 - bins)
    np.testing.assert_allclose(mu, expected, atol=1e-6 * LENGTH)


@pytest.mark.parametrize("a", [-7.0, 0.05, 1.5])
def test_definition_is_the_fresnel_form(a):
    bins = np.arange(90, 110)
    x, root = 100.3 - bins, np.sqrt(2 * abs(a))
    sine, cosine = np.subtract(fresnel(root * (x / a + 0.5)), fresnel(root * (x / a - 0.5)))
    expected = np.exp(-1j * np.pi * x**2 / a) / root * (cosine + 1j * np.sign(a) * sine)
    mu = definition.signal_shape(lambda u: 100.3 * u + a * u**2 / 2, bins, 1.0)
    np.testing.assert_allclose(mu, (-1.0) ** bins * expected, atol=1e-6)


@given(st.floats(0.001, 1))
def test_window_moments(taper):
    w = window((np.arange(200_000) + 0.5) / 200_000 - 0.5, taper)
    assert np.mean(w**2) == pytest.approx(1, abs=1e-6)
    assert np.mean(w**4) == pytest.approx(mean_fourth_power(taper), abs=1e-6)


def make_track(phase, frequency, chirp, cubic):
    """A chirp; or with a cubic term, one piece."""
    tracks, pieces = np.zeros((1, 1), TRACK), np.zeros(1, PIECE)
    u = np.linspace(-0.5, 0.5, 101)
    sweep = frequency + chirp * u + 3 * (cubic or 0) * u**2
    steepest = chirp if cubic is None else abs(chirp) + 3 * abs(cubic)
    tracks[0, 0] = (phase, frequency, steepest, sweep.min(), sweep.max(), 0, cubic is not None)
    pieces[0] = (-0.5, 0.5, [phase, frequency / 2, chirp / 8, (cubic or 0) / 8, 0, 0, 0, 0, 0])
    return tracks, pieces


def compare(tracks, pieces, taper, half_band, seed, strength, scale=1e-22):
    rng = np.random.default_rng(seed)
    bands = kernel.choose_bands(tracks, np.array([[FIRST, FIRST + BINS]]), half_band)
    first, count, low, high = bands.each[0, 0].tolist()
    index = np.arange(count)
    mu = definition.signal_shape(
        lambda u: phase_of(tracks[0, 0], pieces, u), first + index, LENGTH, taper
    )
    data = rng.normal(size=(count, 2)) @ [1, 1j] + strength * np.exp(1j) * mu / LENGTH
    data[rng.choice(count, 3)] += [900, 40j, -9]
    row = np.zeros((1, count + VECTOR), np.complex64)
    row[0, :count] = data * scale
    spectra = kernel.Spectra(row, np.array([-first]))
    cuts = Cuts(10.0, 5.0)
    samples, _ = kernel.interpolate(tracks, pieces, bands, spectra, LENGTH, taper, half_band, cuts)
    distance = np.maximum(np.maximum(low - index, index - high), 0)
    expected = definition.estimate(row[0, :count], mu, distance, taper, *cuts)
    (sample,) = samples[0]
    assert sample["status"] == KEPT
    assert sample["dropped_bins"] == np.count_nonzero(~expected.kept)
    assert sample["sigma"] == pytest.approx(expected.sigma, rel=2e-3, abs=0)
    assert abs(sample["b"] - expected.b) < 3e-4 * abs(expected.b) + 0.03 * expected.sigma


COMMON = {
    "phase": st.floats(-1e6, 1e6),
    "taper": st.sampled_from([0.0, 0.001, 0.05, 1.0]),
    "half_band": st.sampled_from([9, 40, 270]),
    "seed": st.integers(0, 1000),
    "strength": st.sampled_from([0, 30, 300]),
}


@given(offset=st.floats(7, BINS - 8), chirp=st.floats(-2, 2), **COMMON)
def test_chirps(phase, offset, chirp, **case):
    compare(*make_track(phase, FIRST + offset, chirp, None), **case)


@given(
    offset=st.floats(1500, 2500), chirp=st.floats(-900, 900), cubic=st.floats(-300, 300), **COMMON
)
def test_sampled_tracks(phase, offset, chirp, cubic, **case):
    compare(*make_track(phase, FIRST + offset, chirp, cubic), **case)


@pytest.mark.parametrize("taper", [0.0, 0.0002, 0.001, 0.002, 0.0021, 0.01, 0.5, 1.0])
@pytest.mark.parametrize("half_band", [40, 270, 600, 1500])
@pytest.mark.parametrize(("chirp", "cubic"), [(0.0, None), (-1.9, None), (9.0, 2.0), (700.0, 90.0)])
def test_every_window_is_within_a_thousandth_of_sigma(taper, half_band, chirp, cubic):
    rng = np.random.default_rng(2)
    for offset in (2000.0, 2000.3, 2000.5, 400.8):
        track, pieces = make_track(rng.random(), FIRST + offset, chirp, cubic)
        tracks = np.repeat(track, 10, axis=0)
        bands = kernel.choose_bands(tracks, np.array([[FIRST, FIRST + BINS]]), half_band)
        first, count = bands.each[0, 0].tolist()[:2]
        rows = (rng.normal(size=(10, count + VECTOR, 2)) @ [1e-22, 1e-22j]).astype(np.complex64)
        spectra, cuts = kernel.Spectra(rows, np.array([-first])), Cuts(np.inf, np.inf)
        fitted = kernel.interpolate(tracks, pieces, bands, spectra, LENGTH, taper, half_band, cuts)
        phase = partial(phase_of, track[0, 0], pieces)
        mu = definition.signal_shape(phase, first + np.arange(count), LENGTH, taper)
        for row, sample in zip(rows, fitted.samples[0]):
            expected = definition.estimate(row[:count], mu, np.zeros(count), taper)
            assert abs(sample["b"] - expected.b) < 1e-3 * expected.sigma
            assert abs(sample["sigma"] - expected.sigma) < 1e-3 * expected.sigma


@pytest.mark.parametrize("scale", [1e-32, 1.0, 1e30])
def test_any_scale_of_data(scale):
    compare(*make_track(0.1, FIRST + 2000.0, 0.0, None), 0.0, 270, 1, 30, scale)


@given(st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False), min_size=3, max_size=3))
def test_text_gives_back_every_number(values):
    samples, out = np.zeros(2, SAMPLE), np.zeros(200, np.uint8)
    samples[0] = (complex(*values[:2]), values[2], 0, KEPT, 0)
    samples[1]["status"] = KEPT + 1
    times = time_characters(np.array([1_000_000_900_250_000_000, 5]))
    line = out[: format_rows(times, samples, out)].tobytes().decode()
    assert line.endswith("\n") and line.split()[0] == "1000000900.25"
    assert [np.float32(word) for word in line.split()[1:]] == values
