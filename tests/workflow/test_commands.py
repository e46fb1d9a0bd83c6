"""The commands, through Snakemake."""

import re
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

import splinter
from tests.support.project import REPOSITORY, Project, cli, starts, streams_of, write_par


def test_run_equals_interpolate_for_any_batch_size_and_any_paths(tmp_path):
    folder = tmp_path / """a b+c {d} 'e' "f" $g [é]"""
    project = Project(folder, ("H1", "L1"), harmonics=[1, 2], jobs={"pack_days": 1})
    write_par(folder / "pulsars/{x}'s+1.par", F0=100.5)
    assert re.search(r"^interpolate +2$", cli("run", project.config, "-n", "-c", 2), re.M)
    assert not project.output.exists()
    cli("run", project.config)
    streams = streams_of(project.output)
    assert len(streams) == 8 and "{x}'s+1_L1_1f.txt" in streams
    assert len(list(project.output.glob("work/logs/*/*.log"))) == 6
    assert (project.output / "report.html").exists()
    assert "Nothing to be done" in cli("run", project.config)
    assert "Everything is up to date" in cli("status", project.config)
    for size, threads in ((1, 1), (3, 2)):
        inputs = [
            "--sfts",
            *project.sft_files(),
            "--targets",
            folder / "pulsars",
            "--harmonics",
            1,
            2,
        ]
        output = tmp_path / f"batches of {size}"
        cli("interpolate", *inputs, "--output", output, "--batch-size", size, "--threads", threads)
        assert streams_of(output) == streams


def test_threads_change_no_number(tmp_path):
    project = Project(tmp_path)
    project.add_sfts(starts(90, first=20))
    inputs = tmp_path / "sfts", tmp_path / "pulsars"
    one, four = (splinter.interpolate(*inputs, tmp_path / f"{n}", threads=n) for n in (1, 4))
    assert streams_of(one.output) == streams_of(four.output)


def test_an_installed_wheel_runs_the_demo_from_any_folder(tmp_path):
    def call(*command):
        subprocess.run(command, check=True, capture_output=True)

    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, REPOSITORY)
    (wheel,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", wheel)
    path = {"PYTHONPATH": f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"}
    where = "from splinter._locations import SHIPPED; print(SHIPPED)"
    assert str(tmp_path) in cli("-c", where, program="python", cwd=tmp_path, env=path)
    said = cli("demo", "demo", cwd=tmp_path, env=path)
    assert "warning" not in said and "report.html in a browser" in said
    results = splinter.Results(tmp_path / "demo/results")
    assert all(row["vetoed"] == 3 for row in results.summary) and len(results.limits) == 9
    for row in results.limits:
        has_signal = row["target"] in ("J0900+4000", "J1700-2000")
        assert (row["two_f"] > 100) == (row["sky_shift_p"] < 0.005) == has_signal
        assert re.search(rf"{re.escape(row['target'])} .* {row['h0_95']:.2e} ", said)
    ratios = [row["spin_down_ratio"] for row in results.limits]
    assert sum(ratio < 1 for ratio in ratios) >= 3 and sum(ratio > 1 for ratio in ratios) >= 3
    outliers = [row["target"] for row in results.search if row["verdict"] == "outlier"]
    assert outliers == ["J0200+6000", "J0900+4000", "J1700-2000"]
    assert said.count("Only the search finds") == said.count("finds J0200+6000") == 1
    assert "not empty" in cli("demo", tmp_path, status=1)


def test_init_and_check(tmp_path):
    project = Project(tmp_path)
    assert "already exists" in cli("init", tmp_path, status=1)
    project.config.unlink()
    cli("init", cwd=tmp_path)
    project.config.write_text(project.config.read_text().replace("data/H1", "sfts"))
    project.add_sfts(starts(25, first=20, step=3600))
    write_par(tmp_path / "pulsars/Far.par", F0=300)
    text = cli("check", project.config)
    for words in ("32 SFTs in 27 segments", "Far (600 Hz): outside", "27 interpolate"):
        assert words in text
    assert "Ready to run, but read the 1 warning above.\nwarning: Far" in text
    (tmp_path / "pulsars/Far.par").unlink()
    assert cli("check", project.config).endswith("All is well: ready to run.\n")
    write_par(tmp_path / "pulsars/Far.par", F0=None)
    assert cli("check", project.config, status=1).endswith("Not ready: a run would stop here.\n")


@pytest.mark.parametrize("suffix", ["txt", "hdf5"])
def test_streams_read_back_as_the_archive_holds_them(tmp_path, suffix):
    project = Project(tmp_path, formats=["text", "cwinpy"])
    kept = project.run().stream("B", "H1")
    read = splinter.read_stream(project.output / f"streams/B_H1_2f.{suffix}")
    assert np.array_equal(read.time, kept.time)
    assert np.array_equal(read.b.astype("c8"), kept.b) and np.array_equal(
        read.sigma.astype("f4"), kept.sigma
    )
    assert (read.header["time_scale"], read.header["ephemeris"]) == ("TCB", "DE405")


def test_plot(tmp_path):
    project = Project(tmp_path)
    project.run()
    stream = project.output / "streams/C_H1_2f.txt"
    (tmp_path / "alone.txt").write_bytes(stream.read_bytes())
    for arguments in ([project.config, "C"], [stream, "--sft", starts(1)[0]], ["alone.txt"]):
        cli("plot", *arguments, cwd=tmp_path)
    pictures = [path.read_bytes() for path in tmp_path.glob("*.png")]
    assert len(pictures) == 3 and all(picture.startswith(b"\x89PNG") for picture in pictures)
    assert "no target Q" in cli("plot", project.output, "Q", status=1)
