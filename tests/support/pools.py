"""Start the test pools, submit to them, and read their own records."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.project import REPOSITORY

PATIENCE = 300  # seconds for one command


def wait_for(condition, seconds=240, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return found


class Pool:
    def __init__(self, home, installed):
        self.home, self.installed = home, installed
        self.script = [REPOSITORY / f"tests/clusters/pools/{self.name}-pool"]

    def __enter__(self):
        start = 'settings=$("$0" start "$1") && eval "$settings" && env -0'
        command = ["bash", "-c", start, *self.script, self.home / self.name]
        listing = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        found = dict(item.split("=", 1) for item in listing.split("\0") if item)
        self.user = found.get("POOL_USER", "root")
        keys = ("PATH", "CONDOR_CONFIG", "SLURM_CONF")
        self.env = {key: found[key] for key in keys if key in found}
        self.env |= {"HOME": os.path.expanduser(f"~{self.user}"), "USER": self.user}
        return self

    def __exit__(self, *error):
        subprocess.run([*self.script, "stop", self.home / self.name], check=True)

    def folder(self):
        return Path(tempfile.mkdtemp(prefix="run-", dir=self.home))

    def start(self, *command, **options):
        identity = {"user": self.user, "group": self.user, "extra_groups": []}
        return subprocess.Popen(
            list(map(str, command)), env=self.env, cwd=self.home, text=True, **identity, **options
        )

    def call(self, *command):
        process = self.start(*command, stdout=subprocess.PIPE)
        text = process.communicate()[0]
        assert process.returncode == 0, command
        return text

    def splinter(self, project, *arguments, status=0, meanwhile=None):
        for path in (project.folder, *project.folder.rglob("*")):
            if not path.is_symlink():
                shutil.chown(path, self.user)
        with tempfile.TemporaryFile("w+") as log:
            command = self.installed / "splinter", arguments[0], project.config, *arguments[1:]
            hung = ""
            with self.start(*command, stdout=log, stderr=log) as run:
                try:
                    if meanwhile:
                        meanwhile()
                    run.wait(PATIENCE)
                except subprocess.TimeoutExpired:
                    hung = "\n".join(["The run hung.", *(self.call(*view) for view in self.views)])
                finally:
                    run.terminate()
            log.seek(0)
            text = log.read()
        assert not hung and run.returncode == status, text[-6000:] + hung
        return text


class Slurm(Pool):
    name = "slurm"
    views = [["squeue", "-l"], ["sinfo", "-lN"]]
    site = {"partition": "main", "account": "pulsars"}

    def records(self, project):
        fields = {"id": "%i", "state": "%T", "memory": "%m", "time": "%l", "folder": "%Z"}
        fields |= {"account": "%a", "partition": "%P", "comment": "%k"}
        lines = self.call("squeue", "-h", "-t", "all", "-S", "i", "-o", "|".join(fields.values()))
        jobs = [dict(zip(fields, line.split("|"))) for line in lines.splitlines()]
        return [
            job
            | {
                "memory": int(job["memory"].rstrip("M")),
                "minutes": int(job["time"].split(":")[-2]),
                "active": job["state"] in ("PENDING", "RUNNING"),
                "removed": job["state"] == "CANCELLED",
            }
            for job in jobs
            if job["folder"] == str(project.output)
        ]

    def remove(self, job):
        self.call("scancel", job["id"])

    def check(self, job, profile):
        assert (job["account"], job["partition"]) == ("pulsars", "main")


class Condor(Pool):
    name = "htcondor"
    views = [["condor_q", "-nobatch"], ["condor_q", "-better-analyze"], ["condor_status"]]
    site = {
        "accounting_group": "ligo.dev.o4.cw.targeted.bayesian",
        "accounting_group_user": "tester",
    }

    def records(self, project):
        ours = ["-json", "-constraint", f'Iwd == "{project.output}"']
        found = (
            json.loads(self.call(tool, *ours) or "[]") for tool in ("condor_q", "condor_history")
        )
        jobs = {job["ClusterId"]: job for listing in found for job in listing}
        return [
            job
            | {
                "id": number,
                "memory": job["RequestMemory"],
                "minutes": job["AllowedExecuteDuration"] // 60,
                "active": job["JobStatus"] in (1, 2, 5),
                "removed": job["JobStatus"] == 3,
            }
            for number, job in sorted(jobs.items())
        ]

    def remove(self, job):
        self.call("condor_rm", job["id"])

    def check(self, job, profile):
        assert job["AccountingGroup"] == ".".join(self.site.values())
        assert job["AcctGroupUser"] == "tester" and job["RequestDisk"] >= 200 * 1024
        assert "CONDOR_CONFIG" not in job.get("Environment", "")  # so getenv is off
        assert (job["ShouldTransferFiles"] == "YES") == (profile == "htcondor-transfer")
