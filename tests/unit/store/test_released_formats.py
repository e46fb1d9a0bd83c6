"""Outputs of each released format stay readable. The files are never made again."""

import json
import shutil

import h5py
import pytest

import splinter
from splinter._io import sft
from splinter._paper.tables import write_table
from splinter._steps.search.spec import read_outcome
from splinter._steps.sky_shifts.results import shifted_two_f
from splinter._steps.sky_shifts.spec import ShiftGroup
from splinter._store import history
from splinter._store.lookup import find_signal
from splinter._strain import made_sfts
from splinter._targets.peaks import read_peaks
from splinter._targets.solution import read_par
from tests.support.project import REPOSITORY

FORMAT_1 = REPOSITORY / "tests/data/format-1"
RELEASE_1_1 = REPOSITORY / "tests/data/release-1.1.0"
RELEASE_1_2 = REPOSITORY / "tests/data/release-1.2.0"


def test_format_1():
    results = splinter.Results(FORMAT_1)
    streams = [splinter.read_stream(path) for path in sorted(FORMAT_1.glob("streams/*"))]
    assert len(streams) == 2
    for stream in (*streams, results.stream("C", "H1")):
        assert (len(stream.time), stream.time[0], stream.header["target"]) == (7, 1238112900, "C")
        first = stream.b[0].real, stream.b[0].imag, stream.sigma[0]
        assert first == pytest.approx((1.08980284e-25, 5.54912248e-26, 1.15172534e-25), 1e-8, 0)
    assert (results.summary[0]["two_f"], results.notes) == (7.08309, [])
    signal = find_signal(FORMAT_1, "C", "H1", 2)
    assert (signal.timing.orbit.a1, signal.snapshot(0).blocks[0].bins) == (0.2, 1800)


def test_the_published_files_of_1_1_0():
    results = splinter.Results(RELEASE_1_1)
    files = [RELEASE_1_1 / f"streams/A_H1_2f.{suffix}" for suffix in ("txt", "hdf5")]
    for stream in (*map(splinter.read_stream, files), results.stream("A", "H1")):
        assert (len(stream.time), stream.time[0]) == (6, 1238112300)
        first = stream.b[0].real, stream.b[0].imag, stream.sigma[0]
        assert first == pytest.approx((3.22544753e-24, 5.31384841e-25, 1.80970608e-24), 1e-8, 0)
    (summary,), (limits,) = results.summary, results.limits
    assert (summary["two_f"], summary["scatter"], summary["flags"]) == (5.040134, 0.9521795, "")
    assert (limits["h0_95"], limits["distance"], limits["sky_shift_p"]) == (3.39957e-23, 1.25, 0.4)
    assert find_signal(RELEASE_1_1, "A", "H1", 2).noise.tolist() == [0] * 6
    assert read_par(RELEASE_1_1 / "streams/A_H1_2f.par", print).timing.spin == (50.25, -1e-12)
    blocks = [block for path in made_sfts.all_files(RELEASE_1_1) for block in sft.validate(path)]
    assert sorted(block.length for block in blocks) == [200, 400, 600, 600, 600, 600]


def test_the_work_files_of_1_1_0():
    receipts = sorted(RELEASE_1_1.glob("work/make_sfts/*.out"))
    made = made_sfts.read_receipt(receipts[0], RELEASE_1_1)
    ((start, end),) = [gate for gates in made.gates.values() for gate in gates]
    assert f"H1,{start:.4f},{end:.4f},1" in (RELEASE_1_1 / "sfts/gates.csv").read_text()
    assert len(made.files) == 2
    index = made_sfts.load_index(RELEASE_1_1)
    assert len(index.local_files) == 3
    assert index.to_json() == json.loads((RELEASE_1_1 / "work/strain.json").read_text())["content"]
    assert history.last_finished(RELEASE_1_1).superseded == []
    group = ShiftGroup(1, {"A": 0}, [[*RELEASE_1_1.glob("work/sky_shifts/*")]])
    ((_, two_f),) = shifted_two_f(RELEASE_1_1, [group], {"A"})
    assert (len(two_f), sum(two_f > 5.040134)) == (9, 3)


def test_the_files_of_1_2_0():
    results = splinter.Results(RELEASE_1_2)
    (search,), (_, glitching) = results.search, results.limits
    assert (search["verdict"], search["two_f"], search["threshold"]) == (
        "outlier",
        409.6357,
        25.31815,
    )
    assert (glitching["h0_95"], glitching["orientation"]) == (6.680005e-24, "restricted")
    assert results.summary[1]["summed_two_f"] == 11.51618
    assert set(find_signal(RELEASE_1_2, "G", "H1", 2).stretch) == {-1, 0, 1}
    assert len(results.posterior("G")[0]) > 100  # which needs its stored prior and its stretches
    assert len(results.plot("search").axes) == 2 and results.plot("sky_shifts", "G").axes
    (peak,) = read_peaks(RELEASE_1_2 / "peaks.json", [])
    assert (peak.name, peak.star.distance) == ("A-peak", 1.25)
    assert 2 * peak.timing.spin[0] == pytest.approx(search["frequency"], rel=1e-9)
    (result,) = RELEASE_1_2.glob("work/search/*.out")
    assert read_outcome(result).found.peak.two_f == pytest.approx(409.6357)
    (receipt,) = made_sfts.receipts(RELEASE_1_2)
    assert len(made_sfts.read_receipt(receipt, RELEASE_1_2).files) == 1
    assert len(made_sfts.load_index(RELEASE_1_2).local_files) == 1


def test_earlier_releases_give_tables_and_figures(tmp_path):
    for folder, name in ((FORMAT_1, "summary"), (RELEASE_1_1, "summary"), (RELEASE_1_1, "limits")):
        results = splinter.Results(folder)
        assert len(results.table(name)) == 1 and results.plot("growth").axes
        assert "1 target in H1" in repr(results)
        write_table(folder, name, tmp_path / "t.tex")
    assert "$3.40{\\times}10^{-23}$" in (tmp_path / "t.tex").read_text()
    assert results.plot("limits").axes and len(results.posterior("A")[0]) > 100


def test_a_later_format_is_refused(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "streams/C_H1_2f.txt"
    path.write_text(path.read_text().replace("format_version: 1", "format_version: 99"))
    with h5py.File(next(tmp_path.glob("archive/*")), "r+") as archive:
        archive.attrs["format_version"] = 99
    with pytest.raises(splinter.SplinterError, match="later SplInter"):
        splinter.read_stream(path)
    with pytest.raises(splinter.SplinterError, match="later SplInter"):
        splinter.Results(tmp_path).stream("C", "H1")
