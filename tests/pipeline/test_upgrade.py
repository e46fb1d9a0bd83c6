"""An output folder that a release wrote, work/ included, can be run again."""

import shutil

import numpy as np
import pytest

import splinter
from splinter._config.config import load_config
from splinter._plan.plan import make_plan
from splinter._steps.interpolate import Interpolate
from tests.support.project import REPOSITORY, Project, StrainProject, cli, starts, write_par


def test_a_folder_of_1_0_0_is_reused(tmp_path):
    project = Project(tmp_path, noise="white")
    shutil.copytree(REPOSITORY / "tests/data/format-1-work", project.output)
    old = splinter.Results(project.output).stream("C", "H1")
    project.add_sfts(starts(1, first=20))
    assert project.pending() == (1, 1)
    cli("run", project.config)
    new = splinter.read_stream(project.output / "streams/C_H1_2f.txt")
    assert len(new.b) == 8 and np.array_equal(new.b[:7].astype("c8"), old.b)
    cli("clean", project.config)
    assert project.pending() == (0, 0) and len(list(project.output.glob("archive/*"))) == 1


@pytest.mark.parametrize(("length", "is_slight"), [(1000, True), (500, False)])
def test_white_results_under_a_slight_taper_are_not_reused(
    tmp_path, monkeypatch, length, is_slight
):
    project = StrainProject(
        tmp_path,
        noise="white",
        make_sfts={"length": length},
        limits={"sky_shifts": 9},
        targets=["pulsars/A.par"],
    )
    with monkeypatch.context() as released:
        released.setattr(Interpolate, "version", 1)
        project.run()
    pending = {task.step for task in make_plan(load_config(project.config)).pending()}
    assert ("interpolate" in pending) == ("sky_shifts" in pending) == is_slight
    assert "make_sfts" not in pending


def test_a_folder_of_1_1_0_is_run_again(tmp_path):
    project = StrainProject(tmp_path, limits={"sky_shifts": 9}, targets=["pulsars/A.par"])
    project.add_strain(1000, 1000, glitch_at=300)
    write_par(tmp_path / "pulsars/A.par", F1=-1e-12, DIST=2.5)
    shutil.copytree(REPOSITORY / "tests/data/release-1.1.0", project.output)
    (old,), (new,) = splinter.Results(project.output).limits, project.run().limits
    assert new["ellipticity"] == pytest.approx(2 * old["ellipticity"], 0.01)
    assert len(list(project.output.glob("streams/*"))) == 1
