"""`splinter-lal`, with the flags that lalpulsar_knope passes."""

import numpy as np
import pytest

import splinter
from tests.support.project import START, Project, cli


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "seg.txt").write_text(f"{START} {START + 7200}\n{START + 18000} {START + 23400}\n")
    lines = (f"H H1_1800SFT 0 1800 file://localhost{path}\n" for path in project.sft_files())
    (tmp_path / "cache.lcf").write_text("".join(lines))
    return project


def test_knopes_flags(project):
    flags = "--sft-lalcache cache.lcf --output-dir out --param-dir pulsars --seg-file seg.txt "
    flags += (
        "--freq-factor 2.0 --ifo H1 --bandwidth 0.3 --min-seg-length 7200 --max-seg-length 21600 "
    )
    flags += "--start-freq 30 --end-freq 100.55 --stddevthresh 5 --ephem-dir /nowhere --gzip "
    flags += f"--starttime {START + 1800} --endtime {START + 86400}"
    cli(*flags.split(), program="splinter-lal", cwd=project.folder)
    files = sorted((project.folder / "out").iterdir())
    assert [path.name for path in files] == ["SplInter_A_H1.gz", "SplInter_B_H1.gz"]
    ours = project.run().stream("A", "H1")
    expected = np.column_stack([ours.time, ours.b.real, ours.b.imag, ours.sigma])[1:4]
    np.testing.assert_allclose(np.loadtxt(files[0]), expected, rtol=1e-8)


def test_the_output_does_not_start_with_a_gap(project):
    project.sft_files()[1].unlink()
    flags = ["-i", "H1", "-o", "out", "-l", "seg.txt", "-d", "pulsars", "-C", "sfts"]
    assert "1 lone samples" in cli(*flags, program="splinter-lal", cwd=project.folder)
    assert np.loadtxt(project.folder / "out/SplInter_A_H1")[0, 0] == START + 4500


def test_short_flags_and_the_refused_ones(project):
    flags = ["-i", "H1", "-o", "out", "-l", "seg.txt", "-P", "pulsars/C.par", "-F", "sfts/*.sft"]
    cli(*flags, "-N", "mine", "-t", program="splinter-lal", cwd=project.folder)
    assert len(splinter.read_stream(project.folder / "out/SplInter_mine_H1").time) == 7
    for flag, name in (("-g", "--geocentreFlag"), ("-B", "--baryFlag")):
        assert name in cli(*flags, flag, program="splinter-lal", cwd=project.folder, status=1)
