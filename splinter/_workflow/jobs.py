"""Share the tasks among jobs, which are what Snakemake and a scheduler see.

A task that is worth a job gets its own, and smaller ones are bundled. Snakemake knows a job by its
marker alone, so whatever becomes of the job, it never deletes a task's result.

A finished job keeps its name from run to run, so that Snakemake finds its graph up to date. A
pending one takes a name that no marker has, so that Snakemake runs it whatever the files' times.
"""

import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from splinter._io.checksum import digest
from splinter._plan.plan import Plan
from splinter._steps.task import Task
from splinter._store import layout, markers
from splinter._workflow.job_spec import Requests

# Seconds of work: the least that is worth a job of its own, and the most in a bundle.
LOCAL_SECONDS = 5.0, 20.0
CLUSTER_SECONDS = 60.0, 180.0
SLOW_SERVER = 2e6  # bytes a second


@dataclass(eq=False)
class Job:
    name: str
    tasks: list[Task]  # of one step; all done, or all pending
    needs: list["Job"] = field(default_factory=list)

    @property
    def step(self) -> str:
        return self.tasks[0].step

    @property
    def done(self) -> bool:
        return self.tasks[0].done

    def path(self, template: str) -> str:
        return template.format(step=self.step, job=self.name)

    def requests(self, patience: float = 0) -> Requests:
        """With room for slow workers and for orbits, which can take 50 times a task's estimate.

        The tasks run one after another, so their times and results add up, but not their memory.
        A job that downloads may also meet a slow server, and wait `patience` minutes for it.
        """
        costs = [task.cost for task in self.tasks]
        memory = max(cost.memory_bytes for cost in costs)
        disk = sum(cost.result_bytes for cost in costs) + max(cost.scratch_bytes for cost in costs)
        seconds = sum(cost.seconds for cost in costs)
        download = sum(cost.download_bytes for cost in costs)
        waiting = math.ceil(download / SLOW_SERVER / 60 + patience) if download else 0
        return Requests(
            memory=800 + int(memory / 1e6),
            disk=200 + int(disk / 1e6),
            minutes=10 + round(50 * seconds / 60) + waiting,
            downloads=1 if download else 0,
        )


def make_jobs(plan: Plan, cores: int | None) -> list[Job]:
    """Every task's job, each after those that it needs. `cores` is None on a cluster."""
    output, jobs = plan.config.output, []
    for step in (step.name for step in plan.steps):
        unplaced = {task.name: task for task in plan.of_step(step) if task.done}
        earlier = markers.read_all(output, step)
        for name, finished in earlier.items():
            if tasks := [unplaced.pop(task) for task in finished if task in unplaced]:
                jobs.append(Job(name, tasks))
        pending = [task for task in plan.of_step(step) if not task.done]
        for tasks in (list(unplaced.values()), pending):
            bundles = _bundle(tasks, cores) if plan.config.bundle else ([task] for task in tasks)
            jobs += [Job(_new_name(bundle, earlier), bundle) for bundle in bundles]
    job_of = {task: job for job in jobs for task in job.tasks}
    for job in jobs:
        job.needs = list(dict.fromkeys(job_of[need] for task in job.tasks for need in task.needs))
    return jobs


def _new_name(tasks: list[Task], taken: dict[str, list[str]]) -> str:
    """A name that no marker has. It starts with the first task's detector and GPS time, if any."""
    subject = tasks[0].name.split("_")[:-1]
    names = [task.name for task in tasks]
    choices = ("_".join([*subject, digest(names, serial)[:12]]) for serial in itertools.count())
    return next(name for name in choices if name not in taken)


def _cluster_seconds(task: Task) -> float:
    """A worker opens its files, or is sent them, over a network."""
    files = len(task.reads.given) + len(task.reads.made)
    return task.cost.seconds + task.cost.read_bytes / 1e8 + 0.02 * files


def _bundle(tasks: list[Task], cores: int | None) -> Iterator[list[Task]]:
    """Put neighbouring small tasks in one job, since they mostly read the same batch."""
    seconds = {task: task.cost.seconds if cores else _cluster_seconds(task) for task in tasks}
    worth_a_job, longest = LOCAL_SECONDS if cores else CLUSTER_SECONDS
    if cores:
        worth_a_job = min(worth_a_job, sum(seconds.values()) / cores)
    small = [task for task in tasks if seconds[task] < worth_a_job]
    yield from ([task] for task in tasks if seconds[task] >= worth_a_job)

    left = sum(seconds[task] for task in small)
    count = math.ceil(left / longest)
    if cores:  # whole rounds of jobs, so that no core waits for the last
        count += -(count + len(tasks) - len(small)) % cores
    bundle: list[Task] = []
    filled = 0.0
    for index, task in enumerate(small):
        has_its_share = filled + seconds[task] / 2 > left / count
        if bundle and count > 1 and (has_its_share or len(small) - index < count):
            yield bundle
            bundle, left, count, filled = [], left - filled, count - 1, 0.0
        bundle.append(task)
        filled += seconds[task]
    if bundle:
        yield bundle


def mark_finished(jobs: list[Job], folder: Path) -> None:
    """Give each finished job a marker, no older than those of the jobs that it needs."""
    times: dict[Job, int] = {}
    for job in (job for job in jobs if job.done):
        path = folder / job.path(layout.MARKER)
        if not path.exists():
            markers.write(path, [task.name for task in job.tasks])
        times[job] = max([path.stat().st_mtime_ns, *(times[need] for need in job.needs)])
        if times[job] > path.stat().st_mtime_ns:
            os.utime(path, ns=(times[job], times[job]))
