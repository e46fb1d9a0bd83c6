"""The search's fast path, against its definition and against the geometry that it claims."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from splinter._estimator.windows import window
from splinter._io.sft import NANO
from splinter._search import definition, series
from splinter._search.found import Efficiency
from splinter._search.grid import make_grid
from splinter._search.limit import efficiency, upper_limit
from splinter._search.nearby import Nearby
from splinter._search.region import Region
from splinter._search.scan import scan
from splinter._search.series import make_spectrum
from splinter._search.size import SftCounts, sampling_of
from splinter._search.threshold import Background
from splinter._search.weights import Sfts, bin_weights
from splinter._timing.frequency import spin_at, wave_in_tdb
from splinter._timing.phase import evaluate
from splinter._timing.target import DAY, Glitch, Timing
from tests.support.project import START, starts
from tests.support.searches import LENGTH, Scene, Signal, any_orientation, candidate

TIMES = {"H1": starts(90) + starts(110, first=130), "L1": starts(200, first=20)}
END = TIMES["H1"][-1] + LENGTH
TARGET = candidate(1.4, 0.4, (START + END) / 2, 100.0, -1e-10)
WIDTHS = {
    "spin": (1e-3, 3e-10, 0, 0, 0),
    "f2dot": (1e-4, 1e-10, 2e-15, 0, 0),
    "sky": (1e-4, 1e-10, 0, 0.05, 0.05),
}


def groups_of(scene, taper=0.0):
    return [
        Sfts(name, scene.starts[name] * NANO, LENGTH, taper, scene.first, scene.data[name])
        for name in scene.starts
    ]


def spectrum_of(region, scene, taper=0.0):
    counts = SftCounts(tuple(TIMES), sum(map(len, TIMES.values())), LENGTH, LENGTH)
    sampling = sampling_of(region, counts)
    return make_spectrum(region, sampling, list(TIMES), counts.sfts, groups_of(scene, taper))


def with_signal(region, rng, snr):
    scene = Scene(TIMES, (99.9, 100.1), rng.integers(1000), {"H1": 1e-23, "L1": 2e-23})
    offset = rng.uniform(-1, 1, 5) * region.half_widths
    scene.add_signal(
        scene.with_snr(Signal(region.moved(offset), 1e-25, *any_orientation(rng)), snr)
    )
    return scene, offset


def two_f_at(spectrum, offset):
    return Nearby(spectrum, offset).two_f(spectrum.blocks.phase(offset))[0]


def fast_over_definition(region, scene, offset):
    expected = definition.two_f(region.moved(offset), TARGET, groups_of(scene), 400)
    return two_f_at(spectrum_of(region, scene), offset) / expected


@pytest.mark.parametrize("kind", WIDTHS)
def test_without_noise_the_fast_path_keeps_99_percent_of_the_definitions_2f(kind, monkeypatch):
    def uneven_weights(data, _):
        pattern = np.outer(2 + np.sin(np.arange(len(data))), np.linspace(1, 3, data.shape[1]))
        return (pattern / np.mean(abs(data) ** 2)).astype(np.float32)

    for module in (definition, series):
        monkeypatch.setattr(module, "bin_weights", uneven_weights)
    region, scene = Region(TARGET, START, END, WIDTHS[kind]), Scene(TIMES, (99.9, 100.1), 0, 1e-29)
    offset = np.random.default_rng(1).uniform(-1, 1, 5) * region.half_widths
    scene.add_signal(Signal(region.moved(offset), 1e-24))
    assert fast_over_definition(region, scene, offset) == pytest.approx(0.995, abs=0.01)


def test_beside_a_line_and_when_weighted_as_one_a_signal_keeps_most_of_that_2f():
    """The normal matrix is only approximate in bins whose weights differ so much."""
    region = Region(TARGET, START, END, WIDTHS["spin"])
    scene, offset = with_signal(region, np.random.default_rng(1), snr=20)
    scene.add_line("H1", 100.03, 1e-24)
    assert 0.8 < fast_over_definition(region, scene, offset) < 1.02


@pytest.mark.parametrize("kind", WIDTHS)
@pytest.mark.parametrize("mismatch", [0.05, 0.3])
def test_no_signal_loses_more_than_the_mismatch_on_the_grid(kind, mismatch):
    region, rng, losses = Region(TARGET, START, END, WIDTHS[kind]), np.random.default_rng(2), []
    for _ in range(8):
        scene, offset = with_signal(region, rng, snr=30)
        spectrum = spectrum_of(region, scene)
        maxima = scan(spectrum, make_grid(spectrum.blocks, spectrum.weights, mismatch))
        peak = Nearby(spectrum, offset).climb(offset)[1]
        assert peak >= two_f_at(spectrum, offset)
        losses.append(1 - maxima.two_f.max() / peak)
    assert mismatch / 20 < max(losses) < mismatch


@pytest.mark.parametrize("segments", [1, 4])
def test_a_scan_names_the_templates_whose_2f_it_gives(segments):
    region = Region(TARGET, START, END, (0.02, 3e-10, 0, 0, 0))
    spectrum = spectrum_of(region, Scene(TIMES, (99.9, 100.1)))
    maxima = scan(spectrum, make_grid(spectrum.blocks, spectrum.weights, 0.2, segments), 2000)
    is_filled = maxima.two_f > 0
    for two_f, offset in zip(maxima.two_f[is_filled][::37], maxima.offsets[is_filled][::37]):
        nearby = Nearby(spectrum, offset)
        assert nearby.two_f(nearby.own_phase, segments)[0] == pytest.approx(two_f, rel=0.1)


def test_in_noise_of_any_level_and_slope_2f_has_a_mean_of_four():
    wander = {name: 1e-23 * 3 ** np.sin(np.arange(len(own))) for name, own in TIMES.items()}
    scene = Scene(TIMES, (99.8, 100.2), root_psd=wander)
    for data in scene.data.values():
        data *= np.geomspace(1, 3, scene.bins).astype(np.float32)
    spectrum = spectrum_of(Region(TARGET, START, END, (0.1, 0, 0, 0, 0)), scene)
    for part in np.array_split((abs(spectrum.bins[0]) ** 2).sum(0), 4):
        assert part.mean() == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize("taper", [0.1, 1.0])
def test_under_a_window_2f_has_a_mean_of_four(taper):
    scene = Scene(TIMES, (99.8, 100.2))
    shape = window((np.arange(scene.bins) + 0.5) / scene.bins - 0.5, taper)
    for name, data in scene.data.items():
        scene.data[name] = np.fft.fft(np.fft.ifft(data) * shape).astype(np.complex64)
    spectrum = spectrum_of(Region(TARGET, START, END, (0.1, 0, 0, 0, 0)), scene, taper)
    assert (abs(spectrum.bins[0]) ** 2).sum(0).mean() == pytest.approx(4, rel=0.03)


def test_nothing_is_loud_where_the_data_end():
    scene = Scene(TIMES, (99.8, 100.0))
    spectrum = spectrum_of(Region(TARGET, START, END, (0.05, 0, 0, 0, 0)), scene)
    parts = np.array_split((abs(spectrum.bins[0]) ** 2).sum(0), 100)
    assert max(part.mean() for part in parts) < 5


def test_a_line_is_given_its_own_power_and_absent_bins_no_weight():
    scene = Scene({"H1": starts(150)}, (99.9, 100.1), root_psd=1.0)
    scene.add_line("H1", 100.0, 3.0)
    scene.data["H1"][:, :20] = 0
    weights = bin_weights(scene.data["H1"], 150).mean(0) * LENGTH / 2
    assert not weights[:20].any()
    assert weights[180] == pytest.approx(1 / (1 + 3.0**2 * LENGTH / 2), rel=0.05)
    assert np.median(weights) == pytest.approx(1, rel=0.03)


def test_the_threshold_of_one_template_is_chi_squared_and_rises_with_the_region():
    thresholds = [Background.of(size * np.eye(2), 1).threshold(0.01) for size in (1e-9, 10, 1e3)]
    assert thresholds[0] == pytest.approx(chi2.isf(0.01, 4), rel=1e-3)
    assert thresholds == sorted(thresholds)
    scaled = Background.of(1e3 * np.eye(2), 1.5)
    assert scaled.threshold(0.01) == pytest.approx(1.5 * thresholds[2])
    assert scaled.peaks_above(1.5 * thresholds[2]) == pytest.approx(0.01, rel=1e-2)


@pytest.mark.parametrize(("threshold", "depth"), [(13.3, 18), (43.1, 31), (57.4, 36)])
def test_the_limit_is_the_usual_multiple_of_the_noise(threshold, depth):
    """With the sky's mean F_plus^2 of 1 / 5, and 4 T / S_n = 4."""
    normals, levels = np.array([[0.8], [0.8], [0.0]]), np.array([threshold])
    h0, found = efficiency(normals, levels, threshold, np.zeros((1, 1)))
    limit = upper_limit([Efficiency(h0.tolist(), found.tolist(), 1.0)])
    assert limit == pytest.approx(depth, rel=0.06)


def test_there_is_no_limit_if_a_tenth_of_the_band_is_deaf():
    normals = np.array([[1.0] * 9 + [1e-9], [1.0] * 9 + [1e-9], [0.0] * 10])
    h0, found = efficiency(normals, np.full(10, 40.0), 40, np.eye(1))
    assert math.isnan(upper_limit([Efficiency(h0.tolist(), found.tolist(), 1.0)]))


@given(st.tuples(*[st.floats(-1, 1)] * 3), st.booleans())
def test_a_moved_model_differs_in_phase_by_the_offsets_alone(place, tcb):
    timing = Timing(1.4, 0.4, START - 3e8, (30.0, -3e-10, 1e-20), tcb=tcb)._replace(
        glitches=(Glitch(START - 1e7, 0.3, 1e-6, -1e-13, 0, 1e-7, 1e6),),
        wave_frequency=1e-7,
        waves=(2.0, -1.0),
    )
    region, offset = Region(timing, START, END, (1, 0, 0, 0, 0)), np.array([*place, 0, 0])
    offset *= [0.05, 1e-11, 1e-18, 0, 0]
    gps = np.linspace(START, END, 20)
    old, new = (evaluate(one, "H1", gps) for one in (timing, region.moved(offset)))
    time = gps - region.ref_time + old.barycentric_delay
    cycles = new.phase - old.phase - np.polyval([offset[2] / 6, offset[1] / 2, offset[0], 0], time)
    assert abs(np.exp(2j * np.pi * cycles).mean()) > 1 - 1e-6


def test_a_frequency_in_tcb_is_given_in_tdb():
    timing = Timing(1.4, 0.4, START, (300.0, -1e-9), tcb=True)
    frequency, f1dot, _ = wave_in_tdb(timing, START + DAY)
    same = candidate(1.4, 0.4, START + DAY, frequency, f1dot)
    gps = np.linspace(START, START + 100 * DAY, 50)
    cycles = evaluate(timing, "H1", gps).phase - evaluate(same, "H1", gps).phase
    assert abs(np.exp(2j * np.pi * cycles).mean()) > 1 - 1e-6
    assert frequency != pytest.approx(2 * spin_at(timing, START + DAY), rel=1e-8)
