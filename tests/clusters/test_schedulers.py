"""The shipped profiles, unedited, from an installed package."""

import json
import re
import subprocess

import pytest

from tests.support.pools import wait_for
from tests.support.project import START, Project, cli, noise_rows, starts, streams_of, write_rows

PROFILES = {"slurm": "slurm", "htcondor": "condor", "htcondor-transfer": "condor"}
QUICK = ["--", "--seconds-between-status-checks", "1"]
GROUPED = ["--groups", "interpolate=pack", "--group-components", "pack=20", "--cores", "1"]
# The pools poll for memory, so a quick job can slip through. This interpreter takes too much and
# waits to be caught: in one segment after the work is done, and in the other before it starts.
GREEDY = """#!/bin/sh
case "$*" in *H1_{segment}_*) {python} "$@" ;; esac
exec {python} -c 'import time; ballast = b"x" * 1_500_000_000; time.sleep(200)'
"""


@pytest.fixture(params=PROFILES)
def cluster(request):
    """The pool, a project whose data lies outside its output folder, and a way to run it."""
    pool = request.getfixturevalue(PROFILES[request.param])
    folder = pool.folder()
    project = Project(folder / "in+put {s}, 'quoted'", output=str(folder / "results"))
    project.folder, project.inputs, project.output = folder, project.folder, folder / "results"
    write_rows(project.inputs / "sfts/other band.sft", noise_rows(4), first=900_000)
    (project.inputs / "site.yaml").write_text(json.dumps(pool.site))

    def run(*extra, **options):
        return pool.splinter(project, "run", "--profile", request.param, *QUICK, *extra, **options)

    return request.param, pool, project, run


def assert_local_streams(project, folder):
    assert len(streams_of(project.output)) == 3
    assert streams_of(project.output) == streams_of(project.fresh(folder))


def test_a_run_then_new_data_with_a_removed_job(cluster, tmp_path):
    profile, pool, project, run = cluster
    run()
    assert_local_streams(project, tmp_path / "first")
    jobs = pool.records(project)
    assert len(jobs) == (2 if profile == "htcondor-transfer" else 3)  # there, gather is local
    for job in jobs:
        assert (job["memory"], job["minutes"]) == (800, 10)
        pool.check(job, profile)
    logs = [path.read_text() for path in project.output.glob("work/logs/*/*.log")]
    assert len(logs) == 5 and all("finished" in log for log in logs)
    if profile == "htcondor-transfer":
        assert sorted(job["TransferInput"].count(".sft") for job in jobs) == [3, 4]

    def remove_one():
        pool.remove(wait_for(lambda: [job for job in pool.records(project) if job["active"]])[0])

    write_rows(project.inputs / "sfts/new.sft", noise_rows(1), starts(1, first=13))
    run(meanwhile=remove_one)
    assert_local_streams(project, tmp_path / "second")
    removed, retried, *rest = pool.records(project)[len(jobs) :]
    assert removed["removed"] and (retried["memory"], retried["minutes"]) == (1600, 20)
    assert len(rest) == len(jobs) - 2
    if profile != "slurm":  # the plugin can hang on an event log that holds an earlier run
        logs = sorted(project.output.glob(".snakemake/htcondor/*.log"))
        assert [log.read_text().count("Job submitted") for log in logs] == [len(jobs)] * 2


def test_failures_are_explained_and_a_job_group_then_finishes(cluster, tmp_path):
    _, pool, project, run = cluster
    path = sorted(project.inputs.glob("sfts/H-*"))[0]
    content = path.read_bytes()
    path.write_bytes(content[:-1] + b"\1")
    project.configure(end=starts(5)[-1])
    text = run("--retries", "0", status=1)
    assert path.name in text and "checksum" in text
    project.configure(end=None)
    text = run("--retries", "0", *GROUPED, status=1).rpartition("of the jobs failed")[2]
    assert path.name in text and "checksum" in text and "its job group failed" in text
    path.write_bytes(content)

    greedy = project.folder / "greedy-python"
    greedy.write_text(GREEDY.format(python=pool.installed / "python", segment=START))
    greedy.chmod(0o755)
    site = pool.site | {"python": str(greedy), "memory_factor": 1.25}
    (project.inputs / "site.yaml").write_text(json.dumps(site))
    assert "2 of the jobs failed" in run("--retries", "0", status=1)
    text = pool.splinter(project, "status")
    causes = re.findall(r"Failed: interpolate .*\n  cause: (.*)", text)
    assert len(causes) == 2 and all("memory" in cause for cause in causes), text
    assert "without a message" not in text
    assert [job["memory"] for job in pool.records(project)[-2:]] == [1000, 1000]
    wait_for(lambda: not any(job["active"] for job in pool.records(project)), 30)

    (project.inputs / "site.yaml").write_text(json.dumps(pool.site))
    before = len(pool.records(project))
    run(*GROUPED)
    assert len(pool.records(project)) - before <= 2
    assert_local_streams(project, tmp_path / "fresh")


def test_a_disk_that_is_really_full(tmp_path):
    project = Project(tmp_path)
    expected = streams_of(project.fresh(tmp_path / "fresh"))
    project.output.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100k", "tmpfs", project.output], check=True)
    try:
        assert "No space left" in cli("run", project.config, status=1)
        done = {path: path.stat().st_mtime_ns for path in project.output.glob("work/interpolate/*")}
        subprocess.run(["mount", "-o", "remount,size=20m", project.output], check=True)
        cli("run", project.config)
        assert streams_of(project.output) == expected
        assert done and all(path.stat().st_mtime_ns == time for path, time in done.items())
    finally:
        subprocess.run(["umount", project.output], check=True)
