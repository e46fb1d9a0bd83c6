"""The shipped profiles, unedited, from an installed package, for a user with no home folder."""

import json
import re
import shutil
import subprocess

import pytest

from splinter._config.config import load_config
from splinter._plan.plan import make_plan
from splinter._steps.verdicts.table import iterate_search
from splinter._store.kit import prepare_kit
from tests.support.kernels import DE421
from tests.support.pools import POOLS, wait_for
from tests.support.project import (
    START,
    Project,
    StrainProject,
    cli,
    noise_rows,
    starts,
    streams_of,
    write_rows,
)

PROFILES = {"slurm": "slurm", "htcondor": "condor", "htcondor-transfer": "condor"}
GROUPED = ["--groups", "interpolate=pack", "--group-components", "pack=20", "--cores", "1"]
ONCE = ["--retries", "0"]
# The pools poll for memory, so a quick job can slip through. This interpreter takes too much and
# waits to be caught: in one segment after the work is done, and in the other before it starts.
GREEDY = """#!/bin/sh
case "$*" in *H1_{segment}_*) {python} "$@" ;; esac
exec {python} -c 'import time; ballast = b"x" * 1_100_000_000; time.sleep(200)'
"""
# SLURM as it is with a MinJobAge of nothing.
FORGETFUL = """#!/bin/sh
{squeue} "$@" | grep -E 'PENDING|RUNNING|COMPLETING'
exit 0
"""


class Cluster:
    """A project whose data lies outside its output folder, and the pool that runs it."""

    def __init__(self, profile, pool, inputs="in+put {s}, 'quoted'", kind=Project):
        self.profile, self.pool = profile, pool
        folder = pool.folder()
        project = self.project = kind(folder / inputs, output=str(folder / "results"))
        project.folder, project.inputs, project.output = folder, project.folder, folder / "results"
        self.gathers = int(profile != "htcondor-transfer")  # there, gather is local
        self.seen = 0
        self.set_site()

    def set_site(self, **settings):
        (self.project.inputs / "site.yaml").write_text(json.dumps(self.pool.site | settings))

    def script(self, name, text):
        path = self.project.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
        return path

    def run(self, *extra, **options):
        arguments = "--profile", self.profile, "--", *self.pool.quick, *extra
        return self.pool.splinter(self.project, "run", *arguments, **options)

    def snakemake(self, *extra, **options):
        """Without `splinter run`."""
        (shipped,) = self.pool.installed.parent.glob("lib/*/site-packages/splinter/_data")
        arguments = ["--snakefile", shipped / "workflow/Snakefile", *self.pool.quick, *extra]
        arguments += ["--profile", shipped / "profiles" / self.profile]
        arguments += ["--configfile", self.project.config]
        project = self.project
        return self.pool.run(project, "snakemake", *arguments, cwd=project.folder, **options)

    def new_jobs(self):
        """The scheduler's records of the jobs submitted since the last call."""
        jobs = self.pool.records(self.project)[self.seen :]
        self.seen += len(jobs)
        return jobs

    def remove_a_job(self):
        def active():
            return [job for job in self.pool.records(self.project) if job["active"]]

        self.pool.remove(wait_for(active)[0])

    def specs(self):
        paths = self.project.output.glob("work/jobs/interpolate/*.json")
        return [json.loads(path.read_text()) for path in paths]

    def results(self):
        return {p: p.stat().st_mtime_ns for p in self.project.output.glob("work/interpolate/*.out")}

    def assert_local_streams(self, folder):
        """And that no job compiled: one that cannot use the code it was given notes that."""
        logs = [path.read_text() for path in self.project.output.glob("work/jobs/*/*.log")]
        assert len(logs) >= 4 and not any(logs), logs
        assert len(streams_of(self.project.output)) == 3
        assert streams_of(self.project.output) == streams_of(self.project.fresh(folder))


@pytest.fixture(params=PROFILES)
def cluster(request):
    return Cluster(request.param, request.getfixturevalue(PROFILES[request.param]))


@pytest.mark.parametrize("profile", PROFILES)
def test_from_strain_to_limits_and_a_search(profile, request, tmp_path):
    cluster = Cluster(profile, request.getfixturevalue(PROFILES[profile]), kind=StrainProject)
    cluster.project.configure(limits={"sky_shifts": 50}, search=True)
    cluster.project.output.mkdir()  # a job must import nothing from the folder that it starts in
    (cluster.project.output / "snakemake.py").write_text("raise SystemExit('the wrong module')")
    cluster.run(*ONCE)
    assert len(cluster.new_jobs()) == 4 + cluster.gathers
    assert len(list(cluster.project.output.glob("sfts/H1/*.sft"))) == 4
    cluster.assert_local_streams(tmp_path / "fresh")
    limits = (cluster.project.output / "limits.csv").read_text()
    assert limits == (tmp_path / "fresh/limits.csv").read_text()
    # The search calls BLAS, so its last digits are not promised.
    theirs, ours = (list(iterate_search(f)) for f in (cluster.project.output, tmp_path / "fresh"))
    assert len(theirs) == len(ours) == 3
    for there, here in zip(theirs, ours):
        for name, value in here.items():
            same = value if isinstance(value, str) else pytest.approx(value, 1e-5, nan_ok=True)
            assert there[name] == same, name
        assert abs(there["frequency"] - here["frequency"]) < 1e-3 * here["frequency_error"]


def test_sixty_segments_with_a_corrupt_sft_then_mended_with_a_removed_job(cluster, tmp_path):
    project, pool = cluster.project, cluster.pool
    write_rows(project.inputs / "sfts/other band.sft", noise_rows(4), first=900_000)
    times = starts(58, first=20, step=3600)
    paths = [
        write_rows(project.inputs / f"sfts/{time}.sft", noise_rows(1, seed=time), [time])
        for time in times
    ]
    content = paths[30].read_bytes()
    paths[30].write_bytes(content[:-1] + b"\1")
    assert project.pending() == (60, 1)

    text = cluster.run(*ONCE, status=1)
    assert "1 of the tasks failed" in text, text
    assert re.search(f"H1.*{times[30]}.*{paths[30].name}.*checksum", text), text
    kept = cluster.results()
    assert len(kept) == 59
    (job,), (spec,) = cluster.new_jobs(), cluster.specs()
    pool.check(job, cluster.profile)
    assert len(spec["tasks"]) == 60
    assert (job["memory"], job["minutes"]) == (800, spec["requests"]["minutes"])
    if cluster.profile == "htcondor-transfer":
        assert job["TransferInput"].count(".sft") == 4 + 3 + 58

    paths[30].write_bytes(content)
    cluster.run(meanwhile=cluster.remove_a_job)
    cluster.assert_local_streams(tmp_path)
    assert kept.items() < cluster.results().items()
    removed, retried, *rest = cluster.new_jobs()
    assert removed["removed"] and (retried["memory"], retried["minutes"]) == (1600, 20)
    assert len(rest) == cluster.gathers
    logs = [path.read_text() for path in project.output.glob("work/logs/*/*.log")]
    assert len(logs) == 63 and all("finished" in log for log in logs)
    if cluster.profile != "slurm":  # the plugin can hang on an event log that holds an earlier run
        logs = sorted(project.output.glob(".snakemake/htcondor/*.log"))
        assert [log.read_text().count("Job submitted") for log in logs] == [1, 2 + len(rest)]


def test_jobs_over_their_memory_are_explained(cluster):
    project, pool = cluster.project, cluster.pool
    project.configure(jobs={"bundle": False})
    greedy = cluster.script(
        "greedy", GREEDY.format(python=pool.installed / "python", segment=START)
    )
    cluster.set_site(python=str(greedy), memory_factor=1.25)
    text = cluster.run(*ONCE, status=1)
    # A result that was written stays, unless it was still on the worker.
    lost = 2 if cluster.profile == "htcondor-transfer" else 1
    assert f"{lost} of the tasks failed" in text and len(cluster.results()) == 2 - lost, text
    text = pool.splinter(project, "status")
    causes = re.findall(r"cause: (.*)", text)
    assert len(causes) == lost and all("memory" in cause for cause in causes), text
    assert "without a message" not in text
    jobs = cluster.new_jobs()
    assert [job["memory"] for job in jobs] == [1000, 1000]
    if cluster.profile == "htcondor-transfer":
        assert sorted(job["TransferInput"].count(".sft") for job in jobs) == [3, 4]
    wait_for(lambda: not any(job["active"] for job in pool.records(project)), 30)


def test_a_job_group_asks_for_all_its_jobs_and_fails_then_finishes(cluster, tmp_path):
    project = cluster.project
    # The user's own kernel, of which a worker gets only the kit's copy.
    shutil.copy(DE421, project.inputs / "own.bsp")
    project.configure(jobs={"bundle": False}, ephemerides={"DE405": "own.bsp"})
    path = sorted(project.inputs.glob("sfts/H-*"))[0]
    content = path.read_bytes()
    path.write_bytes(content[:-1] + b"\1")
    text = cluster.run(*ONCE, *GROUPED, status=1)
    assert path.name in text and "checksum" in text
    (group,) = cluster.new_jobs()
    assert (group["memory"], group["minutes"]) == (800, 2 * 10)
    assert cluster.profile == "slurm" or group["disk"] == 2 * 200

    path.write_bytes(content)
    write_rows(project.inputs / "sfts/new.sft", noise_rows(1), starts(1, first=20))
    cluster.run(*GROUPED)
    assert len(cluster.new_jobs()) == 1 + cluster.gathers
    cluster.assert_local_streams(tmp_path)


def test_a_container_is_given_what_its_job_needs(cluster, tmp_path):
    """The stand-in hides the whole project, and one SFT is a link to another folder."""
    if cluster.profile == "htcondor":  # which cannot bind a folder of such a name
        cluster.set_site(container=str(cluster.script("image.sif", "")))
        assert "use the profile htcondor-transfer" in cluster.run(status=1)
        assert not cluster.new_jobs()
        cluster = Cluster(cluster.profile, cluster.pool, inputs="input")
    project, pool = cluster.project, cluster.pool
    link = sorted(project.inputs.glob("sfts/H-*"))[0]
    store = project.folder / ("store" if cluster.profile == "htcondor" else 'a:b, "c"')
    store.mkdir()
    link.rename(store / "content")
    link.symlink_to(f"../../{store.name}/content")

    image = pool.home / f"{project.folder.name}.sif"
    image.write_text(str(project.folder))
    python = pool.home / f"{project.folder.name}.python"
    python.write_text(
        f'#!/bin/sh\n[ ! -e {project.folder}/bin ] && exec {pool.installed}/python "$@"\n'
    )
    python.chmod(0o755)
    tools = cluster.script("bin/apptainer", (POOLS / "apptainer").read_text()).parent
    site = {"container": str(image), "python": str(python)}
    if cluster.profile == "htcondor":
        cluster.set_site(**site, resources={"classad_NoBinds": 1})
        assert "sfts: the container was not given this folder" in cluster.run(*ONCE, status=1)
    cluster.set_site(**site)
    cluster.run(*ONCE, env={"PATH": f"{tools}:{pool.env['PATH']}", "HOME": None})
    cluster.assert_local_streams(tmp_path)


def test_an_interpreter_that_the_worker_lacks_is_named(condor):
    cluster = Cluster("htcondor", condor)
    cluster.set_site(python="/missing/python")
    assert "/missing/python: not found" in cluster.run(*ONCE, status=1)


def test_plain_snakemake_on_a_slurm_that_forgets_its_jobs(slurm, tmp_path):
    cluster = Cluster("slurm", slurm, inputs="input")
    tools = cluster.script("bin/squeue", FORGETFUL.format(squeue=shutil.which("squeue"))).parent
    env = {"PATH": f"{tools}:{slurm.env['PATH']}"}
    text = cluster.snakemake("--latency-wait", "3", env=env, meanwhile=cluster.remove_a_job)
    assert text.count("left the queue without finishing") == 1
    assert [job["removed"] for job in cluster.new_jobs()] == [True, False, False]
    cluster.assert_local_streams(tmp_path)


def test_a_disk_that_is_really_full(tmp_path):
    project = Project(tmp_path)
    expected = streams_of(project.fresh(tmp_path / "fresh"))
    project.output.mkdir()
    modules = make_plan(load_config(project.config)).compiled_modules()
    (code,) = prepare_kit(tmp_path, modules, [], for_workers=False)
    size = f"size={(tmp_path / code).stat().st_size + 160_000}"
    subprocess.run(["mount", "-t", "tmpfs", "-o", size, "tmpfs", project.output], check=True)
    try:
        assert "No space left" in cli("run", project.config, status=1)
        done = {path: path.stat().st_mtime_ns for path in project.output.glob("work/interpolate/*")}
        subprocess.run(["mount", "-o", "remount,size=20m", project.output], check=True)
        cli("run", project.config)
        assert streams_of(project.output) == expected
        assert done and all(path.stat().st_mtime_ns == time for path, time in done.items())
    finally:
        subprocess.run(["umount", project.output], check=True)
