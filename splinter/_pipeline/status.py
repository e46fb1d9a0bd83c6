"""Why jobs failed, and which of their files are superseded."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from splinter._io.atomic import PARTIAL
from splinter._pipeline import layout
from splinter._pipeline.jobs import Job
from splinter._pipeline.plan import Plan
from splinter._pipeline.steps import FINISHED

_KILLED = "stopped without a message: it was killed, or ran out of memory, time or disk"
_SNAKEMAKE_ERROR = re.compile(r"^Error in (?:rule|group) .*\n((?:[ \t].*\n|\n(?=[ \t]))+)", re.M)


class Failure(NamedTuple):
    job: Job
    cause: str
    log: Path


def find_failures(unfinished: list[Job], output: Path, is_running: bool) -> list[Failure]:
    """The jobs that were tried and did not finish, by their own logs and by Snakemake's."""
    snakemake_log, reported = _scheduler_reports(output)
    failures = []
    for job in unfinished:
        log = output / job.path(layout.LOG)
        text = log.read_text(errors="replace").strip() if log.exists() else None
        if text and text.splitlines()[-1].startswith(FINISHED):
            continue
        if text and "error: " in text:
            failures.append(Failure(job, text.partition("error: ")[2], log))
        elif text and "Traceback" in text:
            failures.append(Failure(job, text.splitlines()[-1], log))
        elif job.name in reported:
            where = snakemake_log if text is None else log
            failures.append(Failure(job, reported[job.name] or _KILLED, where))
        elif text is not None and not is_running:
            failures.append(Failure(job, _KILLED, log))
    return failures


def _scheduler_reports(output: Path) -> tuple[Path, dict[str, str]]:
    """Snakemake's latest log, and what it says of each job that failed."""
    latest = max(output.glob(".snakemake/log/*.log"), default=None)
    if latest is None:
        return output, {}
    reports = {}
    for block in _SNAKEMAKE_ERROR.findall(latest.read_text(errors="replace")):
        message = re.search(r"message: (?!None)(.*)", block)
        cause = _slurm_cause(block, output) or (
            message[1].partition("For further")[0] if message else ""
        )
        for name in re.findall(r"output: \S*?(\w+)\.out", block):
            reports[name] = cause.strip()
    return latest, reports


def _slurm_cause(block: str, output: Path) -> str | None:
    """SLURM says why it ended a job only in that job's output."""
    for name in re.findall(r"\.snakemake/slurm_logs/\S+\.log", block):
        text = (output / name).read_text(errors="replace") if (output / name).exists() else ""
        if found := re.search(r"slurmstepd.*?error: (.*)", text):
            return f"SLURM: {found[1]}"
    return None


def superseded(plan: Plan) -> Iterator[Path]:
    """Files under work/ that no job of this plan uses, and half-written files of killed jobs."""
    output = plan.config.output
    templates = (layout.RESULT, layout.SPEC, layout.LOG)
    current = {job.path(template) for job in plan.jobs for template in templates}
    current |= {layout.BATCH.format(batch=batch.name) for batch in plan.batches}
    patterns = [t.format(step=step, job="*") for t in templates for step in layout.STEPS]
    patterns += [layout.BATCH.format(batch="*"), layout.LINK.format(link="*")]
    patterns += [f"{folder}{PARTIAL}*" for folder in ("", "*/", "work/*/", "work/jobs/*/")]
    for pattern in patterns:
        for path in output.glob(pattern):
            if path.relative_to(output).as_posix() not in current:
                yield path
