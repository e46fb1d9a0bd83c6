"""What the commands print."""

from pathlib import Path

import click

from splinter._errors import Findings, size_text
from splinter._io.sft import NANO
from splinter._io.snapshots import bands_in_hertz
from splinter._plan.plan import Plan
from splinter._samples import SAMPLE
from splinter._steps import registry
from splinter._store import layout
from splinter._store.lock import is_running
from splinter._store.notes import later_notes
from splinter._store.receipts import INCOMPLETE
from splinter._timing.target import DAY

_FEW_JOBS = 20
_TEXT_ROW_BYTES = 61


def show_outputs(output: Path, already_shown: Findings | None = None) -> None:
    """Say where the results are, after any warnings that arose while they were computed."""
    for line in later_notes(output, already_shown) if already_shown else []:
        click.echo(line, err=True)
    click.echo(f"Results are in {output}:")
    files = [file.name for step in registry.all_steps() for file in step.publishes]
    for name in (layout.STREAMS, layout.ARCHIVES, *files):
        if name != layout.NOTES and (output / name).exists():
            click.echo(f"  {name}{'/' if (output / name).is_dir() else ''}")


def show_plan(plan: Plan, was_verified: bool) -> None:
    from splinter._process import local_cores
    from splinter._workflow.jobs import make_jobs

    plan.findings.show(most=50)
    for detector, segments in plan.segments.items():
        if snapshots := [snapshot for segment in segments for snapshot in segment]:
            start, end = snapshots[0].start_ns / NANO, snapshots[-1].end_ns / NANO
            live = sum(snapshot.length for snapshot in snapshots)
            bands = bands_in_hertz(snapshots)
            gaps = f" in {len(bands)} bands" if len(bands) > 1 else ""
            click.echo(
                f"{detector}: {len(snapshots)} SFTs in {len(segments)} segments, "
                f"{bands[0][0]:g} to {bands[-1][1]:g} Hz{gaps}, GPS {start:.0f} to {end:.0f}, "
                f"{live / DAY:.2f} days ({live / (end - start):.0%} coverage)"
            )
    binaries = sum(target.timing.orbit is not None for target in plan.targets)
    click.echo(
        f"Targets: {len(plan.targets)} ({binaries} in binaries), batches: {len(plan.batches)}"
    )
    tasks = plan.of_step("interpolate")
    samples = sum(task.spec.signals * task.spec.spans for task in tasks)
    each = 2 * SAMPLE.itemsize + _TEXT_ROW_BYTES * ("text" in plan.config.formats)
    click.echo(
        f"Tasks: {len(tasks)} interpolate and {len(plan.of_step('gather'))} gather, "
        f"with {len(plan.pending())} of all {len(plan.tasks)} still to run"
    )
    for step in plan.steps:
        pending = [task for task in plan.of_step(step.name) if not task.done]
        for line in step.describe(pending) if pending else ():
            click.echo(line)
    here, cluster = (
        sum(not job.done for job in make_jobs(plan, cores)) for cores in (local_cores(), None)
    )
    click.echo(f"Jobs: {here} on this machine, or {cluster} on a cluster")
    click.echo(
        f"Size: {samples} samples, about {size_text(samples * each)} of output, "
        f"from {size_text(sum(task.cost.read_bytes for task in tasks))} of SFT reads"
    )
    for advice in _advice(plan):
        click.echo(f"Advice: {advice}")
    click.echo(_verdict(plan.findings, was_verified))


def _verdict(findings: Findings, was_verified: bool) -> str:
    counts = {
        "warning": len(findings.changes + findings.notices()),
        "skipped input": len(findings.skipped),
    }
    remarks = [f"{n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n]
    unread = "" if was_verified else "The SFTs' bins were not read. "
    if remarks:
        return f"{unread}Ready to run, but read the {' and '.join(remarks)} above."
    return f"{unread}All is well: ready to run."


def _advice(plan: Plan) -> list[str]:
    tasks, advice = plan.of_step("interpolate"), []
    mean = sum(task.cost.seconds for task in tasks) / max(len(tasks), 1)
    if not plan.config.bundle and len(tasks) > _FEW_JOBS and mean < 10:
        advice.append(
            f"a job has about {mean:.2g} s of work, and on a cluster some seconds of start-up. "
            "Leave out `bundle: false`, or set `pack_days`."
        )
    fewest = -(-len(plan.targets) // plan.config.batch_size)
    if len(plan.batches) > 2 * fewest + 2:
        advice.append(
            f"targets added over time fill {len(plan.batches)} batches, where {fewest} would do. "
            f"Deleting {plan.config.output / layout.BATCHES} merges them, and recomputes them."
        )
    return advice


def show_status(plan: Plan) -> None:
    from splinter._workflow.status import find_failures

    running = is_running(plan.config.output)
    failures = find_failures(plan.pending(), plan.config.output, running)
    for change in plan.findings.changes:
        click.echo(f"warning: {change}", err=True)
    click.echo(f"{'step':12}{'done':>8}{'pending':>9}{'failed':>8}")
    for step in (step.name for step in plan.steps):
        if not (tasks := plan.of_step(step)):
            continue
        done = sum(task.done for task in tasks)
        failed = sum(failure.task.step == step for failure in failures)
        click.echo(f"{step:12}{done:8}{len(tasks) - done - failed:9}{failed:8}")
    for task, cause, log, _ in failures:
        click.echo(f"\nFailed: {task.label}\n  cause: {cause}\n  log: {log}")
    if not running and (plan.config.output / layout.INCOMPLETE).exists():
        click.echo(f"\n{INCOMPLETE}.")
    if running:
        click.echo("\nA run is going on.")
    elif not plan.pending():
        click.echo("\nEverything is up to date.")
    elif (plan.config.output / layout.INTERRUPTED).exists():
        click.echo("\nThe last run was interrupted. Run again to go on from where it stopped.")
