"""Sets of SFTs as people have them."""

import numpy as np
import pytest

import splinter
from splinter import SplinterError
from tests.support import judge
from tests.support.project import (
    START,
    START_MJD,
    noise_rows,
    only_stream,
    read_rows,
    starts,
    write_par,
    write_rows,
)

ROWS = noise_rows(6)


@pytest.fixture
def run(tmp_path):
    def results(sfts="s", **options):
        return splinter.interpolate(tmp_path / sfts, tmp_path / "p", tmp_path / "out", **options)

    write_par(tmp_path / "p/a.par")
    return results


def assert_same(one, other):
    assert all(np.array_equal(getattr(one, n), getattr(other, n)) for n in ("time", "b", "sigma"))


@pytest.fixture
def whole(run, tmp_path):
    write_rows(tmp_path / "whole.sft", ROWS)
    return only_stream(run("whole.sft"))


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize(
    "bands",
    [
        [(0, 890), (890, 1800)],
        [(0, 950), (800, 1800)],
        [(0, 700), (700, 900), (850, 1800), (10, 50)],
    ],
)
def test_files_split_by_frequency(run, whole, tmp_path, bands, verify):
    for index, (first, end) in enumerate(bands):
        header = {"order": "<>"[index % 2], "version": 3 - index % 2}
        write_rows(tmp_path / f"s/{index}", ROWS[:, first:end], first=180_000 + first, **header)
    assert_same(only_stream(run(verify_checksums=verify)), whole)


def test_files_split_by_lalsuite(run, whole, tmp_path):
    name = f"H-6_H1_1800SFT_test-{START}-10800.sft"
    (tmp_path / "whole.sft").rename(tmp_path / name)
    (tmp_path / "s").mkdir()
    judge.run(
        "lalpulsar_splitSFTs", *f"-fs 100 -fe 101 -fb 0.25 -n s -- {name}".split(), cwd=tmp_path
    )
    assert len(list((tmp_path / "s").iterdir())) == 4
    assert_same(only_stream(run()), whole)


def test_duplicates_count_once_and_conflicts_are_refused(run, whole, tmp_path):
    write_rows(tmp_path / "s/one", ROWS)
    write_rows(tmp_path / "s/copy", ROWS)
    write_rows(tmp_path / "s/other comment", ROWS[:3], comment="again", order=">")
    assert_same(only_stream(run()), whole)
    for rows in (ROWS[1:2], ROWS[1:2, :500]):
        write_rows(tmp_path / "s/wrong", rows)
        with pytest.raises(SplinterError, match="wrong.*same time and band"):
            run()


def test_overlapping_sfts_give_a_subset_that_later_data_keeps(run, tmp_path):
    rows, times = noise_rows(9), starts(9, step=900)
    for count in (4, 9):
        write_rows(tmp_path / "s", rows[:count], times, taper=1.0)
        results = run()
        assert (only_stream(results).time - 900).tolist() == times[:count:2]
        assert any("overlap in time" in note for note in results.notes)


def test_overlaps_in_different_bands_are_settled_for_each_target(run, tmp_path):
    write_par(tmp_path / "p/b.par", F0=50.75)
    write_rows(tmp_path / "s/low", ROWS)
    write_rows(tmp_path / "s/wide", noise_rows(6, 3600), [time + 600 for time in starts(6)])
    # `a` takes the first SFT of `low`, which rules out the first of `wide`.
    assert [(row["samples"], row["overlap"]) for row in run().summary] == [(6, 1), (6, 0)]


def test_version_2_takes_its_window_from_the_config(run, tmp_path):
    truth = judge.Pulsar(tmp_path / "p/a.par").write_sfts(
        tmp_path / "s", starts(6), (100, 101), taper=1
    )
    write_rows(tmp_path / "s", read_rows(tmp_path / "s"), version=2)
    assert any("state no window" in note for note in run().notes)
    assert judge.error(only_stream(run(window="hann")).b, truth) <= 5e-3


def test_a_target_that_drifts_out_of_the_band(run, tmp_path):
    par = write_par(tmp_path / "p/a.par", F0=50.48, F1=1e-7, PEPOCH=START_MJD)
    truth = judge.Pulsar(par).write_sfts(tmp_path / "s", starts(48, step=7200), (100, 101))
    results = run()
    (row,), stream = results.summary, only_stream(results)
    assert 20 < row["samples"] < 40 and row["samples"] + row["out_of_band"] == 48
    assert judge.error(stream.b, truth[: row["samples"]]) <= 1e-3


def test_mixed_lengths_and_detectors_in_one_folder(run, tmp_path):
    write_rows(tmp_path / "s/long", ROWS)
    short = noise_rows(4, 120, length=120)
    write_rows(tmp_path / "s/short", short, starts(4, 100, step=120), 12_000, 120)
    write_rows(tmp_path / "s/other", ROWS, detector="V1")
    results = run()
    assert [(row["detector"], row["samples"]) for row in results.summary] == [("H1", 10), ("V1", 6)]
    scaled = results.stream("a", "H1").sigma * np.sqrt([1800] * 6 + [120] * 4)
    assert scaled / 5e-24 == pytest.approx(1, abs=0.25)
    with pytest.raises(SplinterError, match="short.*too narrow for a noise estimate"):
        run(bandwidth=0.1)


def test_only_sfts_wholly_inside_segments_and_limits(run, tmp_path):
    write_rows(tmp_path / "s", ROWS)
    (tmp_path / "seg").write_text(f"{START} {START + 5399}\n{START + 5400} {START + 99999}\n")
    times = only_stream(run(segments=tmp_path / "seg", start=START + 1, end=START + 9000)).time
    assert (times - START).tolist() == [2700, 6300, 8100]


def test_zeros_and_absent_bands_are_skipped_and_shown(run, tmp_path):
    write_par(tmp_path / "p/far.par", F0=300)
    write_rows(tmp_path / "s", ROWS * np.array([1, 0, 0, 1, 1, 1])[:, None])
    shown = [(r["status"], r["samples"], r["zero_data"], r["out_of_band"]) for r in run().summary]
    assert shown == [("ok", 4, 2, 0), ("out_of_band", 0, 0, 6)]
    assert [path.name for path in (tmp_path / "out/streams").iterdir()] == ["a_H1_2f.txt"]
