import os

import numpy as np
import pytest

from splinter import SplinterError, interpolate
from tests.support.project import (
    Project,
    cli,
    noise_rows,
    starts,
    streams_of,
    write_par,
    write_rows,
)


def corrupt(path, place=-100):
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)


def new_sft(project, rows=None, times=None):
    rows = noise_rows(1) if rows is None else rows
    return write_rows(project.folder / "sfts/new.sft", rows, times or starts(1, first=4))


def new_par(project, **keys):
    return write_par(project.folder / "pulsars/new.par", **keys)


FAULTS = {
    "new.sft.*truncated": lambda p: os.truncate(new_sft(p), 5000),
    "new.sft.*too few": lambda p: os.truncate(new_sft(p), 0),
    "new.sft.*checksum": lambda p: corrupt(new_sft(p)),
    "new.sft.*non-finite": lambda p: new_sft(p, noise_rows(1) * np.nan),
    "new.sft.*outside the ephemeris": lambda p: new_sft(p, times=[2_000_000_000]),
    "new.par.*F0 is malformed": lambda p: new_par(p, F0="x"),
    "new.par.*two targets are named a": lambda p: new_par(p, PSRJ="a"),
    "new.par.*'../x' is unfit": lambda p: new_par(p, PSRJ="../x"),
    "new.par.*'@SUM' is unfit": lambda p: new_par(p, PSRJ="@SUM"),
    "config.yaml.*Did you mean 'harmonics'": lambda p: p.configure(harmonic=[1]),
    "pipe.sft: not an ordinary file": lambda p: os.mkfifo(p.folder / "sfts/pipe.sft"),
    "nowhere: no such file": lambda p: p.configure(targets=["nowhere"]),
    "nothing can be computed": lambda p: p.configure(harmonics=[7]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_earlier_results_stay(tmp_path, fault):
    project = Project(tmp_path)
    project.run()
    before = streams_of(project.output), (project.output / "summary.csv").read_bytes()
    FAULTS[fault](project)
    with pytest.raises(SplinterError, match=fault):
        project.run()
    assert (streams_of(project.output), (project.output / "summary.csv").read_bytes()) == before


@pytest.mark.parametrize(
    "option", [{"bandwidth": np.nan}, {"harmonics": [2, np.nan]}, {"shape": "x"}]
)
def test_bad_arguments(tmp_path, option):
    with pytest.raises(SplinterError, match=next(iter(option))):
        interpolate("sfts", "pulsars", tmp_path, **option)


def test_check_reports_every_problem_at_once(tmp_path):
    project = Project(tmp_path)
    corrupt(project.sft_files()[0])
    os.truncate(project.sft_files()[1], 100)
    new_par(project, IFUNC1="58000 1")
    text = cli("check", project.config, status=1)
    assert all(word in text for word in ("3 problems", "checksum", "truncated", "IFUNC1"))
    assert not project.output.exists()


def test_a_run_of_nothing_but_zeros_is_an_error(tmp_path):
    write_rows(tmp_path / "s", noise_rows(2) * 0)
    write_par(tmp_path / "a.par")
    text = cli(
        "interpolate", "--sfts", "s", "--targets", "a.par", "--output", "o", cwd=tmp_path, status=1
    )
    assert "nothing could be computed" in text and "zero_data" in text


def test_skipped_inputs_are_listed_and_used_once_mended(tmp_path):
    project = Project(tmp_path, skip_bad_inputs=True)
    corrupt(project.sft_files()[1])
    os.truncate(new_sft(project), 100)
    new_par(project, F0="x")
    results = project.run()
    assert [(row["samples"], row["bad_sft"]) for row in results.summary] == [(6, 1)] * 3
    assert sum(note.startswith("skipped: ") for note in results.notes) == 3
    assert project.pending() == (0, 0)
    corrupt(project.sft_files()[1])
    assert [row["samples"] for row in project.run().summary] == [7] * 3


@pytest.mark.parametrize("verify", [True, False])
def test_a_preallocated_copy_is_never_half_used(tmp_path, verify):
    project = Project(tmp_path, verify_checksums=verify)
    path = new_sft(project)
    content = path.read_bytes()
    path.write_bytes(content[:7300].ljust(len(content), b"\0"))
    with pytest.raises(SplinterError, match="new.sft.*still being copied"):
        project.run()
    path.write_bytes(content)
    assert project.run().summary[0]["samples"] == 8
