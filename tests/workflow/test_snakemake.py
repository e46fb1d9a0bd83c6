"""The workflow as Snakemake's users meet it: with no profile, drawn, forced, and as a module."""

import re
import sys

import pytest

import splinter
from tests.support import manual
from tests.support.project import REPOSITORY, Project, cli, starts, streams_of

RULES = {"interpolate", "gather", "summary", "report"}


def snakemake(folder, *arguments, **options):
    return cli(*arguments, program="snakemake", cwd=folder, **options)


def times(folder, pattern="**/*"):
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern)}


def drawn(text):
    return set(re.findall(r'label = "(\w+)', text))


def test_plain_snakemake_runs_draws_and_forces(tmp_path):
    project = Project(tmp_path / "a project")
    flags = ["-s", REPOSITORY / "Snakefile", "--configfile", project.config, "--cores", 1]
    snakemake(tmp_path, *flags)
    expected = streams_of(project.fresh(tmp_path / "fresh"))
    assert streams_of(project.output) == expected and project.pending() == (0, 0)
    assert "Nothing to be done" in snakemake(tmp_path, *flags)

    before = times(project.output)
    assert drawn(snakemake(tmp_path, *flags, "--rulegraph")) >= RULES
    assert times(project.output) == before

    snakemake(tmp_path, *flags, "-R", "interpolate")
    results = times(project.output, "work/*/*.out")
    assert len(results) == 5 and not results.items() & before.items()
    assert streams_of(project.output) == expected


def test_run_draws_and_forces_work_that_no_job_did(tmp_path):
    project = Project(tmp_path)
    project.run(report=True)
    before = times(project.output)
    graph = cli("run", project.config, "--", "--dag")
    assert drawn(graph) > RULES and 'style="rounded"' not in graph  # dashed is up to date
    assert times(project.output) == before
    cli("run", project.config, "--", "--forceall")
    assert not times(project.output, "work/*/*.out").items() & before.items()


def documented_module():
    _, code = manual.blocks("clusters.md", languages=["snakemake"])[0]
    return code


def test_the_documented_module(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "sfts").rename(tmp_path / "data/H1")
    (tmp_path / "Snakefile").write_text(documented_module().replace("J0534+2200", "A"))
    snakemake(tmp_path, "--cores", 1)
    assert (tmp_path / "rows.txt").read_text() == "7\n"
    assert (tmp_path / "ranked.csv").read_text().count("\n") == 3
    assert "# bandwidth: 0.2" in (tmp_path / "search/streams/A_H1_2f.txt").read_text()
    assert "Nothing to be done" in snakemake(tmp_path, "--cores", 1)

    (new,) = project.add_sfts(starts(1, first=20))
    new.rename(tmp_path / "data/H1" / new.name)
    snakemake(tmp_path, "--cores", 1, "rows.txt")
    assert (tmp_path / "rows.txt").read_text() == "8\n"
    text = snakemake(tmp_path, "-n", "search/streams/Q_H1_2f.txt", status=1, tracebacks=True)
    assert "Q_H1_2f.txt: not a stream of this run" in text


def test_the_workflow_is_clean_under_lint(tmp_path):
    assert "good condition" in snakemake(tmp_path, "--lint", "-s", REPOSITORY / "Snakefile")


def test_run_in_python(tmp_path, monkeypatch, capfd):
    project = Project(tmp_path)
    monkeypatch.chdir(tmp_path)
    config = {"detectors": {"H1": {"sfts": tmp_path / "sfts"}}, "targets": ("pulsars",)}
    results = splinter.run(config, cores=1)
    assert len(results.summary) == 3 and (results.output / "report.html").exists()
    assert capfd.readouterr() == ("", "")
    assert splinter.run(project.config) == results
    for wrong in ({"targets": ["pulsars"]}, config | {"bandwith": 1}, 3, "missing.yaml"):
        with pytest.raises(splinter.SplinterError):
            splinter.run(wrong)


def test_the_terminal_shows_progress_and_not_snakemake(tmp_path):
    project = Project(tmp_path)
    lines = cli("run", project.config).splitlines()
    assert lines[5:] == ["0 of 5 tasks done", "5 of 5 tasks done"]
    assert "rule gather" in (project.output / "work/snakemake.log").read_text()

    (project.output / "summary.csv").unlink()
    assert "rule summary" in cli("run", project.config, "--verbose")

    (project.output / "summary.csv").unlink()
    terminal = "import pty, sys; pty.spawn(sys.argv[1:])"
    command = [sys.executable, "-m", "splinter", "run", project.config]
    text = cli("-c", terminal, *command, program="python")
    assert re.search(r"2 of 2 tasks done 100%.* gone", text) and "rule" not in text
