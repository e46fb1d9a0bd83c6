"""The fit from sums over blocks, against the numpy definitions and the fit that goes bin by bin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from splinter._estimator import block_fit, definition, kernel, noise_definition
from splinter._estimator.arrays import Spectra
from splinter._estimator.block_sums import BLOCK, MOST_BLOCKS
from splinter._estimator.fit import VECTOR, Cuts
from splinter._estimator.shapes import NEAR_BINS, describe_window
from splinter._samples import SAMPLE
from splinter._timing.tracks import PIECE, TRACK

LENGTH, FIRST, BINS, NOISE = 1800.0, 900_005, 3000, 2e-22
CUTS = Cuts(10.0, 5.0)


def chirps(offsets, chirp=0.0, phase=0.0):
    tracks = np.zeros(np.shape(offsets), TRACK)
    tracks["phase"], tracks["frequency"], tracks["chirp"] = phase, FIRST + np.array(offsets), chirp
    tracks["lowest"] = tracks["frequency"] - abs(tracks["chirp"]) / 2
    tracks["highest"] = tracks["frequency"] + abs(tracks["chirp"]) / 2
    return tracks


def noise(rng, sfts, bins=BINS):
    return rng.normal(size=(sfts, bins, 2)) @ [NOISE, 1j * NOISE]


def inputs(tracks, data, half_band):
    """The spare bins hold NaN, which would spoil any sample that used them."""
    bands = kernel.choose_bands(tracks, np.array([[FIRST, FIRST + data.shape[1]]]), half_band)
    rows = np.pad(data, ((0, 0), (0, VECTOR)), constant_values=np.nan).astype(np.complex64)
    return bands, Spectra(rows, np.full(tracks.shape[1], -FIRST))


def from_blocks(tracks, bands, spectra, taper=0.0, half_band=270, cuts=CUTS):
    """The samples and whether each was fitted, both with the shape of `tracks`."""
    samples, window = np.zeros(tracks.T.shape, SAMPLE), describe_window(taper, half_band)
    is_fitted = block_fit.fit_weak_chirps(tracks, bands, spectra, LENGTH, window, cuts, samples)
    return samples.T, is_fitted.astype(bool)


def shape_of(track, bins, taper):
    def phase(u):
        return track["phase"] + track["frequency"] * u + track["chirp"] * u**2 / 2

    return definition.signal_shape(phase, bins, LENGTH, taper)


@given(
    offset=st.floats(7, BINS - 8)
    | st.floats(7, 300)
    | st.floats(BINS - 300, BINS - 8)
    | st.sampled_from([1498.5, 1499.0, 1498.0, 1506.5, 1507.0]),  # bin 1499 starts a block
    chirp=st.floats(-2, 2),
    phase=st.floats(-1e3, 1e3),
    taper=st.sampled_from([0.0, 0.001, 0.002]),
    half_band=st.sampled_from([18, 63, 64, 100, 270, 600, 1000]),
    seed=st.integers(0, 1000),
)
def test_blocks_follow_the_definition(offset, chirp, phase, taper, half_band, seed):
    strengths = np.array([0, 0, 0, 1, 2, 3, 5, 8, 30])
    tracks = chirps(np.full((len(strengths), 1), offset), chirp, phase)
    data = noise(np.random.default_rng(seed), len(strengths))
    first, count, low, high = inputs(tracks, data, half_band)[0].each[0, 0].tolist()
    index = np.arange(count)
    mu = shape_of(tracks[0, 0], first + index, taper)
    data[:, first - FIRST + index] += strengths[:, None] * NOISE * np.exp(1j) * mu / LENGTH
    bands, spectra = inputs(tracks, data, half_band)
    samples, is_fitted = from_blocks(tracks, bands, spectra, taper, half_band)

    if count >= 128 and 40 < offset < BINS - 41 and taper * half_band <= 0.6:
        assert is_fitted.any()
    distance = np.maximum(np.maximum(low - index, index - high), 0)
    for sft in np.flatnonzero(is_fitted):
        band, sample = spectra.data[sft, first - FIRST + index], samples[sft, 0]
        expected = definition.estimate(band, mu, distance, taper, *CUTS)
        assert expected.kept.all()
        assert noise_definition.screen(band, mu, low, high, taper, *CUTS).is_white
        assert abs(sample["b"] - expected.b) < (1e-3 if taper else 3e-4) * expected.sigma
        assert sample["sigma"] == pytest.approx(expected.sigma, rel=1e-4, abs=0)


def disturb(rng, data, kind):
    """Add to each SFT a disturbance whose size is about that at which it is noticed."""
    j, size = np.arange(BINS), rng.uniform(0, 1, (len(data), 1))
    if kind == "peaks":
        data[:, ::293] += 5 * NOISE * size
    elif kind == "leakage":
        data += 0.3 * NOISE * size
    elif kind == "transient":
        data += 0.9 * NOISE * size * np.exp(-0.8j * np.pi * j)
    elif kind == "colour":
        data *= 1 + 0.6 * size * np.sin(j / 25)
    elif kind == "dips":
        data *= 1 - 0.6 * size * (j % 500 < 50)
    elif kind == "steep":
        data *= 10 ** (12 * size * (j / BINS - 0.5))
    return data


@pytest.mark.parametrize("kind", ["peaks", "leakage", "transient", "colour", "dips", "steep"])
@pytest.mark.parametrize(
    ("taper", "half_band", "cuts"),
    [(0.0, 270, CUTS), (0.001, 270, Cuts(np.inf, np.inf)), (0.002, 70, Cuts(3.0, np.inf))],
)
def test_blocks_leave_all_that_is_dropped_or_refitted(monkeypatch, kind, taper, half_band, cuts):
    rng, size = np.random.default_rng(3), (40, 150)
    tracks = chirps(rng.uniform(0, BINS, size), rng.uniform(-2, 2, size), rng.random(size))
    bands, spectra = inputs(tracks, disturb(rng, noise(rng, len(tracks)), kind), half_band)
    samples, is_fitted = from_blocks(tracks, bands, spectra, taper, half_band, cuts)

    spectra.data[:, BINS:] = 0
    monkeypatch.setattr(kernel, "fit_weak_chirps", lambda *_: np.zeros(size, np.uint8))
    by_bins = kernel.interpolate(
        tracks, np.zeros(0, PIECE), bands, spectra, LENGTH, taper, half_band, cuts, "auto"
    )
    expected = by_bins.samples.T
    is_plain = (expected["dropped_bins"] == 0) & (by_bins.noise.T == 0)
    assert np.count_nonzero(~is_plain) > 30
    assert is_plain[is_fitted].all()
    assert is_fitted[is_plain].mean() > 0.85
    samples, expected = samples[is_fitted], expected[is_fitted]
    assert np.max(abs(samples["b"] - expected["b"]) / expected["sigma"]) < 2e-4
    np.testing.assert_allclose(samples["sigma"], expected["sigma"], rtol=2e-5)


def test_nearly_all_clean_samples_come_from_blocks():
    rng = np.random.default_rng(4)
    tracks = chirps(rng.uniform(300, BINS - 300, (1000, 5)))
    assert from_blocks(tracks, *inputs(tracks, noise(rng, 1000), 270))[1].mean() > 0.99


@pytest.mark.parametrize("scale", [0.0, 1e-12, 1e12, 1e22])
def test_data_far_from_the_size_of_strain_is_left(scale):
    tracks = chirps([[1500.2]])
    data = scale * noise(np.random.default_rng(5), 1)
    assert not from_blocks(tracks, *inputs(tracks, data, 270))[1].any()


def test_a_sample_depends_only_on_its_own_band():
    """Together the signals fill the table twice over. Alone, each is read among wild numbers."""
    rng, bins = np.random.default_rng(6), 2 * MOST_BLOCKS * BLOCK + 3000
    offsets = np.append(rng.uniform(0, bins, 400), [50.0, bins - 50.0])
    tracks = chirps(offsets + rng.uniform(-40, 40, (2, len(offsets))), 0.3)
    bands, spectra = inputs(tracks, noise(rng, 2, bins), 270)
    together, is_fitted = from_blocks(tracks, bands, spectra)
    assert is_fitted.mean() > 0.95
    for sft, signal in np.ndindex(tracks.shape):
        track = tracks[sft : sft + 1, signal : signal + 1].copy()
        alone = kernel.choose_bands(track, np.array([[FIRST, FIRST + bins]]), 270)
        first, count = alone.each[0, 0].tolist()[:2]
        before = rng.integers(40)
        row = np.full((1, before + count + VECTOR), rng.choice([0, 1e30, np.nan]), np.complex64)
        row[0, before : before + count] = spectra.data[sft, first - FIRST :][:count]
        sample, _ = from_blocks(track, alone, Spectra(row, np.array([before - first])))
        assert sample.tobytes() == together[sft, signal].tobytes()


def test_ranges_that_were_read_apart_share_no_sums():
    rng = np.random.default_rng(7)
    tracks = chirps([[400.0, 950.0, 1530.0]])
    bands, spectra = inputs(tracks, noise(rng, 1), 270)
    rows = [spectra.data[0, a - FIRST : b - FIRST] for a, b in zip(bands.first, bands.end)]
    packed = np.concatenate([*rows, np.zeros(VECTOR, np.complex64)])[None]
    samples, is_fitted = from_blocks(
        tracks, bands, Spectra(packed, 541 * np.arange(3) - bands.first)
    )
    assert is_fitted.all()
    assert samples.tobytes() == from_blocks(tracks, bands, spectra)[0].tobytes()


@pytest.mark.parametrize("half_band", [64, 270])
def test_the_machine_code_follows_its_python(monkeypatch, half_band):
    """Run as Python, the lanes are numpy arrays, and a load outside an array is an error."""
    rng = np.random.default_rng(8)
    tracks = chirps([[45.0, *rng.uniform(0, BINS, 20), BINS - 45.0]], -1.7, 0.3)
    bands, spectra = inputs(tracks, noise(rng, 1), half_band)
    compiled, is_fitted = from_blocks(tracks, bands, spectra, 0.001, half_band)
    plain = block_fit._fit_weak_chirps.__wrapped__

    def run_as_python(*arguments):
        plain(*(each.view(np.recarray) if has_fields(each) else each for each in arguments))

    def has_fields(argument):
        return isinstance(argument, np.ndarray) and argument.dtype.names

    monkeypatch.setattr(block_fit, "_fit_weak_chirps", run_as_python)
    samples, is_fitted_too = from_blocks(tracks, bands, spectra, 0.001, half_band)
    assert is_fitted.sum() > 15 and (is_fitted == is_fitted_too).all()
    np.testing.assert_allclose(samples["sigma"], compiled["sigma"], rtol=1e-6)
    assert (abs(samples["b"] - compiled["b"]) <= 1e-5 * compiled["sigma"]).all()


@given(offset=st.floats(-0.5, 0.5), chirp=st.floats(-2, 2), taper=st.sampled_from([0.0, 0.002]))
def test_the_bounds_on_the_shape_outside_the_core(offset, chirp, taper):
    away = np.arange(-2000, 2000)
    size = abs(shape_of(chirps(offset, chirp), FIRST + away, taper)) / LENGTH
    outside = size[(away < -NEAR_BINS) | (away >= NEAR_BINS)]
    assert outside.max() < block_fit.FAR_SHAPE
    assert np.sum(outside**4) < block_fit.FAR_ROOT**4
