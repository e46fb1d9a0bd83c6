"""Searches from SFTs to search.csv, of signals that LALSuite has phased."""

import math

import numpy as np
import pytest

import splinter
from splinter._io import sft
from splinter._targets.solution import read_par
from splinter._timing.frequency import wave_in_tdb
from tests.support import judge
from tests.support.project import START, START_MJD, noise_rows, read_rows, starts, write_par
from tests.support.searches import candidate, two_f_by_lalsuite, write_candidates

SKY = {"Alpha": 1.4, "Delta": 0.4}
DAYS = 4
MIDDLE = START + DAYS * 43200
SIX_HOURS = {"orbitasini": 0.5, "orbitPeriod": 21600, "orbitTp": START, "orbitEcc": 0.02}


def fake_data(folder, source, **options):
    source = SKY | {"refTime": MIDDLE, "h0": 1e-24, "cosi": 0.4, "psi": 0.3} | source
    usual = {"IFOs": "H1,L1", "sqrtSX": "1e-23,1e-23", "fmin": 99.7, "Band": 0.6, "randSeed": 1}
    usual |= {"startTime": START, "duration": DAYS * 86400}
    return judge.make_fake_data(folder, [source], **usual | options)


def assert_covers(row, frequency, f1dot):
    assert abs(row["frequency"] - frequency) < 4 * row["frequency_error"] < 1e-5
    assert abs(row["f1dot"] - f1dot) < 4 * row["f1dot_error"]


@pytest.mark.parametrize("orbit", [{}, SIX_HOURS | {"orbitArgp": 1.0}], ids=["isolated", "binary"])
def test_the_peak_has_the_2f_that_lalsuite_finds_there(tmp_path, orbit):
    source = {"Freq": 100.0123, "f1dot": -1.3e-10} | orbit
    # LALSuite cannot follow the orbit through longer SFTs. The test after this one does that.
    sfts = fake_data(tmp_path / "sfts", source, Tsft=240 if orbit else 1800, fmin=99.5, Band=1)
    target = candidate(*SKY.values(), MIDDLE, 100.0, -1e-10)
    table = write_candidates(tmp_path / "t.csv", [target], **{k: [v] for k, v in orbit.items()})
    search = {"frequency": 0.02, "f1dot": 2e-10}
    (row,) = splinter.interpolate(sfts, table, tmp_path / "out", search=search).search
    assert (row["verdict"], row["flags"], row["ref_time"]) == ("outlier", "", MIDDLE)
    assert_covers(row, 100.0123, -1.3e-10)
    peak = candidate(*SKY.values(), MIDDLE, row["frequency"], row["f1dot"])
    theirs = two_f_by_lalsuite(sfts / "*.sft", peak, "1e-23,1e-23", **orbit)
    assert theirs > 400 and row["two_f"] == pytest.approx(theirs, rel=0.03)
    assert math.isnan(row["h0_95"]) and row["false_alarm"] < 1e-50


def test_a_six_hour_orbit_is_followed_through_long_sfts(tmp_path):
    orbit = SIX_HOURS | {"orbitArgp": 1.0}
    source = {"Freq": 100.0123, "f1dot": -1.3e-10, "h0": 4e-25} | orbit
    sfts = fake_data(tmp_path / "sfts", source)
    pair = [candidate(1.4, 0.4, MIDDLE, *spin) for spin in ((100, -1e-10), (100.0123, -1.3e-10))]
    table = write_candidates(tmp_path / "t.csv", pair, **{k: [v, v] for k, v in orbit.items()})
    search = {"frequency": 0.02, "f1dot": 2e-10, "only": ["c0000"]}
    results = splinter.interpolate(sfts, table, tmp_path / "out", search=search)
    assert_covers(results.search[0], 100.0123, -1.3e-10)
    assert results.search[0]["two_f"] > 0.98 * results.summary[-1]["joint_two_f"] > 80


def test_any_window_and_mixed_lengths_add_up(tmp_path):
    """Each detector has half of the time in Hann SFTs of 600 s, and half in long Tukey ones."""
    source, half = {"Freq": 100.0123, "f1dot": -1.3e-10, "h0": 7e-25}, DAYS * 43200
    early = {"Tsft": 600, "SFTWindowType": "hann", "duration": half}
    late = {"SFTWindowType": "tukey", "SFTWindowParam": 0.1, "duration": half, "startTime": MIDDLE}
    for name, options in (("early", early), ("late", late)):
        fake_data(tmp_path / "sfts" / name, source, **options)
    target = candidate(*SKY.values(), MIDDLE, 100.0, -1e-10)
    truth = candidate(*SKY.values(), MIDDLE, 100.0123, -1.3e-10)
    table = write_candidates(tmp_path / "t.csv", [target, candidate(1, 1, MIDDLE, 100.15), truth])
    search = {"frequency": 0.02, "f1dot": 2e-10, "only": ["c0000", "c0001"]}
    results = splinter.interpolate(tmp_path / "sfts", table, tmp_path / "out", search=search)
    found, elsewhere = results.search
    assert_covers(found, 100.0123, -1.3e-10)
    assert found["two_f"] > 0.98 * results.summary[-1]["joint_two_f"] > 200
    assert elsewhere["verdict"] == "noise" and "excess_noise" not in elsewhere["flags"]


def test_a_glitch_splits_the_search_and_each_peak_is_a_target(tmp_path):
    """The wave is off the radio timing, with WAVE terms, in TCB. Its phase jumps at the glitch."""
    keys = {"F0": 50.25, "F1": -1e-10, "PEPOCH": START_MJD - 300, "UNITS": "TCB", "DIST": 1}
    keys |= {"GLEP_1": START_MJD + 1.5, "GLF0_1": 1e-5, "GLF0D_1": 3e-5, "GLTD_1": 1}
    keys |= {"WAVEEPOCH": START_MJD, "WAVE_OM": 2.0, "WAVE1": "0.01 -0.02"}
    radio = write_par(tmp_path / "A.par", **keys)
    wave = write_par(tmp_path / "wave.par", **keys | {"F0": 50.26, "GLPH_1": 0.2})
    path, times = tmp_path / "H1.sft", starts(144)
    judge.Pulsar(wave).write_sfts(path, times, (100, 101), points=2048, h0=2.5e-24)
    rows = read_rows(path) + noise_rows(144)
    path.write_bytes(b"".join(sft.encode("H1", t, 1800, 180_000, r) for t, r in zip(times, rows)))

    results = splinter.interpolate(path, radio, tmp_path / "out", search=True)
    before, after = results.search
    assert before["end"] < START + 1.5 * 86400 < after["start"]
    for row in (before, after):
        assert row["verdict"] == "outlier"
        assert_covers(row, *wave_in_tdb(read_par(wave, print).timing, row["ref_time"])[:2])
        data = {"start": row["start"], "end": row["end"], "limits": True}
        again = splinter.interpolate(
            path, [wave, tmp_path / "out/peaks.json"], tmp_path / "b", **data
        )
        limits = {one["target"]: one for one in again.limits}
        assert limits[row["peak"]]["two_f"] == pytest.approx(row["two_f"], rel=0.03)
        assert limits[row["peak"]]["two_f"] == pytest.approx(limits["wave"]["two_f"], rel=0.03)
        assert limits[row["peak"]]["distance"] == 1


@pytest.mark.parametrize("most", [3e10, 2e4], ids=["coherent", "ladder"])
def test_neighbours_in_a_toplist_reach_one_peak_on_the_sky(tmp_path, most):
    sfts = fake_data(tmp_path / "sfts", {"Freq": 100.0, "f1dot": -1e-10, "h0": 6e-25})
    misses = np.array([[0.02, -0.03, 1e-4, 2e-10], [-0.03, 0.01, -2e-4, -1e-10], [0, 0, 0.05, 0]])
    near = [candidate(1.4 + a, 0.4 + b, MIDDLE, 100 + c, -1e-10 + d) for a, b, c, d in misses]
    table = write_candidates(tmp_path / "t.csv", near, sky_width=[0.05, 0.05, ""])
    search = {"frequency": 3e-4, "f1dot": 3e-10, "most_templates": most}
    *loud, quiet = splinter.interpolate(sfts, table, tmp_path / "out", search=search).search
    first, second = sorted(loud, key=lambda row: row["verdict"], reverse=True)
    assert (first["verdict"], second["verdict"]) == ("outlier", "duplicate")
    assert second["same_as"] == first["target"] and (first["segments"] > 1) == (most < 1e9)
    truth = two_f_by_lalsuite(
        sfts / "*.sft", candidate(1.4, 0.4, MIDDLE, 100, -1e-10), "1e-23,1e-23"
    )
    assert first["two_f"] > 0.98 * truth > 150
    assert abs(first["ra"] - 1.4) < 4 * first["ra_error"]
    assert abs(first["dec"] - 0.4) < 4 * first["dec_error"]
    assert (quiet["verdict"], quiet["sky_width"], quiet["segments"]) == ("noise", 0, 1)
    assert 1e-25 < quiet["h0_95"] < 1e-24
